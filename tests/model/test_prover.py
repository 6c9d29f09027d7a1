"""What is proved must be true. The false claims here are each true on part of the domain."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from kbcompiler.api.standard import standard
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.prover import Prover
from tests.compiling import compiled


def status(claim):
    report = compiled(f"""
        parameters: {{a: 0.3, share: {{value: 0.5, range: [0, 1]}}}}
        functions: {{f(u): "clip(a*u, 0, 1)"}}
        stocks: {{x: {{rate: 1}}, y: {{rate: 1}}, k: {{rate: 1, positive: true}}}}
        identities: {{claim: "{claim}"}}
        initial: {{x: 1, y: 2, k: 1}}
    """).report
    return next(v.status for v in report.verdicts if v.subject == "claim")


@pytest.mark.parametrize(
    "claim",
    [
        "(x + y)^2 == x^2 + 2*x*y + y^2",
        "x/(x + y) + y/(x + y) == 1",
        "(x^2 - y^2)/(x - y) == x + y",
        "0.1 + 0.2 == 0.3",
        "max(k*x, k*y)/k == max(x, y)",
        "max(x, 0) - max(-x, 0) == x",
        "min(x, y) + max(x, y) == x + y",
        "abs(x)^2 == x^2",
        "max(x, y) == max(y, x)",
        "clip(x, 0, 1) == min(1, max(0, x))",
        "ifelse(x > y, x, y) == max(x, y)",
        "ifelse(x > 0, 1, 0) + ifelse(x <= 0, 1, 0) == 1",
        "f((x*k + y*k)/k) == f(y + x)",
        "f(x) == clip(a*x, 0, 1)",
        "exp(x + y) == exp(x)*exp(y)",
        "log(k*exp(x)) == log(k) + x",
        "k^a*k^(1 - a) == k",
        "sqrt(k^2) == k",
        "sin(x)^2 + cos(x)^2 == 1",
        "tanh(x) == (exp(2*x) - 1)/(exp(2*x) + 1)",
        "clip(share, 0, 1) == share",
        "min(share*k, k) == share*k",
        "max(x, tanh(y)) + min(x, tanh(y)) == x + tanh(y)",
        "max(x, y, 0) == max(max(0, y), x)",
    ],
)
def test_true_claims_are_proved(claim):
    assert status(claim) == "proved"


@pytest.mark.parametrize(
    "claim",
    [
        "sqrt(x^2) == x",
        "(x^2)^(3/2) == x^3",
        "abs(x) == x",
        "max(y*x, y*k)/y == max(x, k)",
        "max(a, 0) == a",
        "f(x) == a*x",
        "f(x) == f(y)",
        "(x^2)^a == (x^4)^(a/2) + x - abs(x)",
        "clip(x, 0, y) == max(0, min(y, x))",
        "log(x^2) == 2*log(abs(x)) + x - max(x, 0)",
        "1/3 == 0.3333333333333333",
        "min(2*share, 1) == 2*share",
        "ifelse(share < 1, 1, 0) == 1",
        "ifelse(x > 0, 1, 0) + ifelse(x < 0, 1, 0) == 1",
        "ifelse(t > 2000, 1, 0) == 0",
    ],
)
def test_false_claims_are_refuted(claim):
    assert status(claim) == "refuted"


@pytest.mark.parametrize(
    "claim",
    [
        "abs(x^(2*a)) == x^(2*a)",
        "ifelse(x >= y, 1, 0) == ifelse(x > y, 1, 0)",
        "min(x, 1e40) == x",
    ],
)
def test_claims_false_only_where_no_sample_falls_are_not_proved(claim):
    assert status(claim) != "proved"


X, Y, K = sympy.symbols("x y k")
EXPRESSIONS = st.recursive(
    st.sampled_from([X, Y, K, op.ONE, -op.ONE, op.ZERO, sympy.Integer(2)]),
    lambda parts: st.one_of(
        st.builds(sympy.Add, parts, parts),
        st.builds(sympy.Mul, parts, parts),
        st.builds(op.Greatest, parts, parts),
        st.builds(op.Least, parts, parts),
        st.builds(op.Magnitude, parts),
        st.builds(op.Clip, parts, parts, parts),
    ),
    max_leaves=5,
)
POINTS = [{X: x, Y: y, K: k} for x in (-3, 0, 1, 5) for y in (-2, 0, 4) for k in (op.ONE / 2, 3)]


@pytest.mark.filterwarnings("ignore:Generating overly large repr")
@settings(max_examples=300)
@given(EXPRESSIONS, st.sampled_from([X, Y, K, op.ZERO, op.ONE, -X]), st.booleans())
def test_whatever_is_proved_is_zero_by_sympys_evaluation(left, right, bounded):
    gap = (op.Greatest(left, right) if bounded else left) - right
    if Prover({"k": sg.POSITIVE}, {}, {}).is_zero(gap):
        assert {standard(gap.xreplace(point)) for point in POINTS} == {0}
