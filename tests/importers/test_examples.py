"""Six of Minsky's own examples, against Minsky's own output.

They are under the GPL, so they are not in this repository, and these tests skip without them.
Set KBC_MINSKY_EXAMPLES to a folder that holds each model and its log.
"""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import sympy

from kbcompiler.compiler import Compilation
from kbcompiler.model.substitution import inline

FOLDER = Path(os.environ.get("KBC_MINSKY_EXAMPLES", "minsky-examples"))
TOLERANCES = {
    "EndogenousMoney": 1e-5,
    "GoodwinLinear": 1e-5,
    "MinskyNonLinear": 1e-5,
    "MonetaryMinskyNeoPrices": 1e-2,
    "Solow": 1e-5,
    "Steve": 1e-5,
}
EVERYTHING = ["stocks", "flows", "auxiliaries"]
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="Minsky's examples are not here")


def logged(model, spec, sections):
    """Each line of the log: the time, and the values of these sections by their plain names."""
    names = {
        (entry.get("latex", name) if isinstance(entry, dict) else name): name
        for section in sections
        for name, entry in spec.get(section, {}).items()
    }
    lines = (FOLDER / f"{model}.mky.log").read_text().splitlines()
    for time, *pairs in csv.reader(lines[1:]):
        values = dict(
            zip((n.lstrip(":") for n in pairs[::2]), map(float, pairs[1::2]), strict=True)
        )
        yield float(time), {names[name]: values[name] for name in names if name in values}


@pytest.mark.parametrize("model", TOLERANCES)
def test_variables_match_the_log(imported, model):
    result = imported(FOLDER / f"{model}.mky")
    assert "warning" not in result.warnings
    assert result.check().status == (1 if model == "Steve" else 0)
    # Some flows of this model magnify Minsky's own step error a hundredfold; see the last test.
    sections = ["stocks"] if model == "MonetaryMinskyNeoPrices" else EVERYTHING
    *_, (time, expected) = logged(model, result.spec, sections)
    assert set(result.spec["stocks"]) <= set(expected)
    found = result.at(time, *expected, options=["--unchecked"])
    for name, value in expected.items():
        # A flow may be a small difference of stocks.
        slack = 1 if name in result.spec["stocks"] else 10
        assert found[name] == pytest.approx(value, rel=slack * TOLERANCES[model]), name


def test_the_rows_of_steve_that_do_not_balance_are_named(imported):
    verdicts = Compilation.of(imported(FOLDER / "Steve.mky").path).report.verdicts
    rows = {verdict.subject for verdict in verdicts if verdict.status == "refuted"}
    assert rows == {"Record Loan", "Compound", "Record Payment", "Record Repay", "table"}


FEHLBERG = [
    [],
    [1 / 4],
    [3 / 32, 9 / 32],
    [1932 / 2197, -7200 / 2197, 7296 / 2197],
    [439 / 216, -8, 3680 / 513, -845 / 4104],
    [-8 / 27, 2, -3544 / 2565, 1859 / 4104, -11 / 40],
]
FIFTH = np.array([16 / 135, 0, 6656 / 12825, 28561 / 56430, -9 / 50, 2 / 55])
FOURTH = np.array([25 / 216, 0, 1408 / 2565, 2197 / 4104, -1 / 5, 0])


def minsky_steps(rates, state, longest=0.1, relative=1e-2, absolute=1e-3):
    """Runge-Kutta-Fehlberg steps under the step control of GSL, which Minsky uses."""
    time, step = 0.0, longest
    while True:
        slopes = []
        for weights in FEHLBERG:
            slopes.append(rates(*(state + step * np.dot(weights, slopes))))
        moved = state + step * FIFTH @ slopes
        error = max(abs(step * (FIFTH - FOURTH) @ slopes) / (absolute + relative * abs(moved)))
        if error > 1.1:
            step *= max(0.2, 0.9 * error ** (-1 / 5))
            continue
        time, state = time + step, moved
        yield time, state
        if error < 0.5:
            step = min(longest, step * np.clip(0.9 * error ** (-1 / 6), 1, 5))


def test_the_gap_in_neo_prices_is_minskys_own_step_error(imported):
    """Minsky's solver, run on the imported equations, gives the log's times and values."""
    name = "MonetaryMinskyNeoPrices"
    result = imported(FOLDER / f"{name}.mky")
    system = Compilation.of(result.path).system()
    values = {sympy.Symbol(n): parameter.value for n, parameter in system.parameters.items()}

    def of_state(expressions):
        written_out = [inline(expression, system).xreplace(values) for expression in expressions]
        return sympy.lambdify([sympy.Symbol(n) for n in system.state], written_out, "math")

    rates = of_state(stock.law.dt for stock in system.state.values())
    flows = of_state(definition.value for definition in system.definitions.values())
    steps = minsky_steps(rates, np.array([float(result.spec["initial"][n]) for n in system.state]))
    for time, expected in logged(name, result.spec, EVERYTHING):
        reached, state = next(step for step in steps if step[0] > time - 1e-9)
        assert reached == pytest.approx(time, abs=1e-9)
        found = dict(
            zip([*system.state, *system.definitions], [*state, *flows(*state)], strict=True)
        )
        assert {n: found[n] for n in expected} == pytest.approx(expected, rel=1e-9, abs=1e-9)
