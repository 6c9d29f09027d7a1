"""Every section and key of a spec, declared once for validation, merging and the JSON Schema."""

from __future__ import annotations

from kbcompiler.spec.figure_layout import FIGURES
from kbcompiler.spec.shapes import Entries, Leaf, Names, Record, Shape

FORMAT_VERSION = 1
LAWS = ("rate", "growth", "d")
NOTES: dict[str, Shape] = {
    "doc": Leaf("text", "What this is, in words."),
    "unit": Leaf("text", "A product of powers of any words: 1, 1/year, goods/(worker*year)."),
    "latex": Leaf("text", "How to typeset the name, in single quotes: '\\bar\\nu'."),
}


def _valued(doc: str, example: str) -> Record:
    fields = {"is": Leaf("expression", doc), **NOTES}
    return Record(doc, fields, example, bare="is", synonym="value")


_PARAMETER = Record(
    "A constant. It may use other parameters.",
    {
        "value": Leaf("expression", "A number, or an expression in other parameters."),
        "range": Leaf("range", 'The values allowed: "(0, 1]" in quotes, or a list [0, 1].'),
        **NOTES,
    },
    "alpha: 0.02",
    bare="value",
    synonym="is",
)
_STOCK = Record(
    "An integrated level, with exactly one of rate, growth and d.",
    {
        "rate": Leaf("expression", "dx/dt."),
        "growth": Leaf("expression", "(dx/dt)/x."),
        "d": Leaf("expression", "The Itô differential, linear in dt and the shocks."),
        "positive": Leaf("flag", "Whether the stock stays above zero."),
        **NOTES,
    },
    "K: {rate: I - delta*K}",
    rivals=LAWS,
)
_BROWNIAN = Record(
    "A Brownian increment.",
    {
        "correlation": Entries(
            "Its correlation with other increments.", _valued("A correlation.", "dW: rho")
        ),
        **NOTES,
    },
    "dZ: {correlation: {dW: rho}}",
)
_JUMP = Record(
    "A counting process.",
    {
        "intensity": Leaf("expression", "Expected jumps per unit of time."),
        "marks": Entries(
            "Draws made at each jump.",
            _valued(
                "normal(mean, sd), lognormal(mu, sigma), exponential(mean) or uniform(low, high).",
                "J: exponential(0.1)",
            ),
        ),
        **NOTES,
    },
    "dN: {intensity: 0.5}",
)
BALANCE_ROW = Record(
    "What each sector holds. Assets are positive.",
    {
        "kind": Leaf("text", "The kind of asset.", ("financial", "real", "equity")),
        "price": Leaf("expression", "The price of one unit; the cells hold values."),
        "built_by": Names("The transactions rows that build this real asset."),
        **NOTES,
    },
    "Loans: {firms: -D, banks: D}",
    others=_valued("The value that this sector holds.", "banks: D"),
)
_TRANSACTION = Record(
    "What each sector, or sector.account, receives. Payments are negative.",
    NOTES,
    "Wages: {households: W, firms: -W}",
    others=_valued("A rate, or a differential.", "households: W"),
)
SCENARIO = Record(
    "Parameters and initial values to change.",
    NOTES,
    "slump: {alpha: 0.01}",
    others=_valued("The new value.", "alpha: 0.01"),
)
_DEFINITION = _valued("An algebraic definition.", "Y: K/nu")

SPEC = Record(
    "A stock-flow consistent model, for kbcompiler.",
    {
        "kbc": Leaf("expression", f"The version of the spec format: {FORMAT_VERSION}."),
        "extends": Leaf("text", "A base: a path relative to this file, or a shipped spec's name."),
        "title": Leaf("text", "The model's title."),
        "doc": Leaf("text", "What the model shows."),
        "time_unit": Leaf("text", "The unit of t. Default: year."),
        "parameters": Entries("Constants.", _PARAMETER),
        "functions": Entries(
            "Behavioural functions, as name(arguments): expression.",
            _valued("It sees its arguments, parameters and other functions.", "Phi(x): a + b*x"),
            signed=True,
        ),
        "stocks": Entries("Integrated levels.", _STOCK),
        "flows": Entries("Definitions, shown as flows.", _DEFINITION),
        "auxiliaries": Entries("Other definitions.", _DEFINITION),
        "brownians": Entries("Brownian increments.", _BROWNIAN, listable=True),
        "jumps": Entries("Counting processes.", _JUMP),
        "sectors": Names("The columns of the matrices."),
        "balance_sheet": Entries("One row for each asset.", BALANCE_ROW),
        "transactions": Entries("One row for each kind of payment.", _TRANSACTION),
        "ratios": Entries("The variables of the reduced system.", _DEFINITION),
        "keep": Names("Stocks that stay in the reduced system."),
        "identities": Entries(
            "Claims that the compiler must prove.", _valued("left == right.", "output: Y == C + I")
        ),
        "initial": Entries(
            "Values at t = 0.", _valued("In numbers, parameters and other variables.", "K: 100")
        ),
        "events": Entries(
            "Conditions whose first time is recorded.", _valued("A condition.", "crisis: d > 10")
        ),
        "scenarios": Entries("Named sets of values.", SCENARIO),
        "simulation": Record(
            "Defaults for a run.",
            {
                "until": Leaf("expression", "The horizon."),
                "dt": Leaf("expression", "The step."),
                **NOTES,
            },
            "simulation: {until: 100, dt: 0.1}",
        ),
        "figures": FIGURES,
    },
    "stocks: {K: {growth: 0.02}}",
)
