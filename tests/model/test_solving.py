"""Linear loops and initial values."""

import pytest
import sympy

from kbcompiler.diagnostics import CheckError, InputError
from kbcompiler.model.substitution import inline
from tests.compiling import compiled, equal

GROWTH = """
parameters: {nu: 3}
stocks: {K: {growth: 0.1, positive: true}, N: {growth: 0.01, positive: true}, D: {rate: K}}
flows: {Y: K/nu}
ratios: {d: D/Y, k: K/N}
initial: {%s}
"""


def start(text, levels):
    system = compiled(text).system(levels)
    values = {sympy.Symbol(name): p.value for name, p in system.parameters.items()}
    for name, step in system.start.steps.items():
        values[sympy.Symbol(name)] = step.value.subs(values)
    return {name: values[sympy.Symbol(name)] for name in system.state}


def test_the_multiplier_solves_the_loop():
    model = compiled("""
        parameters: {c: 0.6, G: 20}
        stocks: {H: {rate: Y - C}}
        flows: {Y: C + G, C: c*Y + H^2}
        initial: {H: 0}
    """).model
    assert equal(sympy.Symbol("Y"), "(G + H^2)/(1 - c)", model)


def test_rates_may_depend_on_each_other():
    model = compiled("""
        stocks: {x: {rate: 1 + dot(y)/2}, y: {rate: dot(x)/2 + y}}
        initial: {x: 0, y: 0}
    """).model
    assert equal(inline(model.stocks["x"].law.dt, model), "4/3 + 2*y/3")


@pytest.mark.parametrize(
    "loop", ["{Y: C + 1, C: Y^2}", "{Y: C + 1, C: Y}", "{Y: C, C: 'max(Y, H)'}"]
)
def test_any_other_loop_is_named(loop):
    with pytest.raises(InputError, match="`Y` and `C`"):
        _ = compiled(f"stocks: {{H: {{rate: Y}}}}\nflows: {loop}\ninitial: {{H: 0}}").model


def test_levels_follow_from_ratios():
    assert start(GROWTH % "d: 2, k: 5, K: 30", levels=True) == {"K": 30, "N": 6, "D": 20}


def test_ratios_follow_from_levels():
    assert start(GROWTH % "K: 30, N: 6, D: 2*Y", levels=False) == {"d": 2, "k": 5}


def test_a_run_needs_only_the_values_that_it_uses():
    assert start(GROWTH % "d: 2, k: 5", levels=False) == {"d": 2, "k": 5}
    with pytest.raises(CheckError, match="the initial value of `K` is missing"):
        start(GROWTH % "d: 2, k: 5", levels=True)


@pytest.mark.parametrize(("workers", "agrees"), [(6, True), (7, False)])
def test_a_value_given_twice_over_must_agree(workers, agrees):
    assert compiled(GROWTH % f"d: 2, k: 5, K: 30, N: {workers}").report.ok is agrees
