"""Random expressions, through the parser and the generator, against SymPy's own evaluation."""

import random

import numpy as np
import pytest
import sympy

from tests.codegen.harness import built

x, y, a, b = SYMBOLS = sympy.symbols("x y a b", real=True)
HALF = sympy.Rational(1, 2)

# Each form is its text and its meaning. All are defined everywhere.
ARITHMETIC = [
    ("({0} + {1})", lambda u, v, w: u + v),
    ("({0} - {1})", lambda u, v, w: u - v),
    ("({0}*{1})", lambda u, v, w: u * v),
    ("(-{0})", lambda u, v, w: -u),
    ("(a*({0} - b) - {1}/b)", lambda u, v, w: a * (u - b) - v / b),
    ("({0}*{1} - {2}*{0})", lambda u, v, w: u * v - w * u),
    ("({0}/(a + {1}^2))", lambda u, v, w: u / (a + v**2)),
]
FUNCTIONS = [
    ("{0}^3", lambda u, v, w: u**3),
    ("(1 + {0}^2)^-1.5", lambda u, v, w: (1 + u**2) ** (-3 * HALF)),
    ("(a + abs({0}))^sin({1})", lambda u, v, w: (a + abs(u)) ** sympy.sin(v)),
    ("exp(-{0}^2/9)", lambda u, v, w: sympy.exp(-(u**2) / 9)),
    ("log(a + {0}^2)", lambda u, v, w: sympy.log(a + u**2)),
    ("sqrt(b + abs({0}))", lambda u, v, w: sympy.sqrt(b + abs(u))),
    ("cos({0})", lambda u, v, w: sympy.cos(u)),
    ("tan(tanh({0}))", lambda u, v, w: sympy.tan(sympy.tanh(u))),
    ("sinh(atan({0}))", lambda u, v, w: sympy.sinh(sympy.atan(u))),
    ("cosh(asin(sin({0})/2))", lambda u, v, w: sympy.cosh(sympy.asin(sympy.sin(u) / 2))),
    ("acos(cos({0})/2)", lambda u, v, w: sympy.acos(sympy.cos(u) / 2)),
    ("floor({0} + x)", lambda u, v, w: sympy.floor(u + x, evaluate=False)),
    ("min({0}, {1}, {2})", lambda u, v, w: sympy.Min(u, v, w)),
    ("max({0}, {1})", lambda u, v, w: sympy.Max(u, v)),
    ("clip({0}, -a, b)", lambda u, v, w: sympy.Min(b, sympy.Max(-a, u))),
    ("F({0}, {1})", lambda u, v, w: a * u - sympy.Max(v, 0)),
    (
        "ifelse(x < {0} and not (y >= b or x > 1), {1}, {2})",
        lambda u, v, w: sympy.Piecewise((v, (x < u) & ~((y >= b) | (x > 1))), (w, True)),
    ),
]
LEAVES = [*((s.name, s) for s in (x, x, y, y, a, b)), ("2", 2), ("0.3", sympy.Rational(3, 10))]


def expression(rng, depth, form=None):
    """Its text, and a function that gives its value at a point to 30 digits."""
    if depth == 0:
        text, leaf = rng.choice(LEAVES)
        return f"({text})", lambda point: sympy.sympify(leaf).subs(point)
    text, meaning = form or rng.choice(rng.choice([ARITHMETIC, ARITHMETIC, FUNCTIONS]))
    parts = [expression(rng, rng.randrange(depth)) for _ in range(3)]

    def value(point):
        return sympy.sympify(meaning(*(part(point) for _, part in parts))).subs(point).evalf(30)

    return f"({text.format(*(part for part, _ in parts))})", value


@pytest.mark.parametrize("noise", ["0", "dW"], ids=["as written", "regrouped"])
@pytest.mark.parametrize("seed", range(2))
def test_compiled_expressions_agree_with_sympy(seed, noise):
    """Each is the constant rate of a stock, which therefore ends at the expression's value."""
    rng = random.Random(f"{seed} {noise}")
    forms = FUNCTIONS[seed::2] + ARITHMETIC
    cases = {f"z{i}": expression(rng, 4, form) for i, form in enumerate(forms)}
    stocks = {name: f'{{rate: "{text}"}}' for name, (text, _) in cases.items()}
    stocks |= {"x": "{rate: 0}", "y": "{rate: 0}", "w": f"{{d: dt + {noise}}}"}
    model = built(f"""
        parameters: {{a: 1, b: 1}}
        functions: {{"F(p, q)": "a*p - max(q, 0)"}}
        brownians: [dW]
        stocks: {{{", ".join(f"{name}: {law}" for name, law in stocks.items())}}}
        initial: {{{", ".join(f"{name}: 0" for name in stocks)}}}
    """)
    for _ in range(4):
        values = {s: rng.uniform(0.2 if s in (a, b) else -2, 2) for s in SYMBOLS}
        ends = model.final(1, 1, 1, {s.name: value for s, value in values.items()})
        point = {s: sympy.Float(value, 30) for s, value in values.items()}
        for name, (text, value) in cases.items():
            truth = float(value(point))
            assert ends[name].item() == pytest.approx(truth, rel=1e-11, abs=1e-12), (text, values)


def test_powers_and_logarithms_of_a_variable_kept_in_logs():
    model = built("""
        parameters: {a: 0.37, sigma: 0}
        brownians: [dW]
        stocks:
          S: {d: sigma*S*dW, positive: true}
          power: {rate: S^a}
          tower: {rate: S^S}
          logarithm: {rate: log(S)}
        initial: {S: 2.5, power: 0, tower: 0, logarithm: 0}
    """)
    ends = np.ravel(list(model.final(1, 1).values()))
    assert ends == pytest.approx([2.5, 2.5**0.37, 2.5**2.5, np.log(2.5)], rel=1e-14)
