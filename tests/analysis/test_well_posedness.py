import subprocess
import sys

import pytest

from kbcompiler.analysis.well_posedness import well_posedness
from kbcompiler.compiler import Compilation
from kbcompiler.spec.reader import read_text


def verdicts(text):
    derivation = Compilation(read_text(text, "model", None)).derivation
    return {v.subject: v for v in well_posedness(derivation.model, derivation.system)}


def proved(text):
    return {subject for subject, verdict in verdicts(text).items() if verdict.status == "proved"}


def spec(laws, ranges="", jump=""):
    """`X` is positive and `x` is not; `ranges` is like "a [0, 1]; b (0, inf)"."""
    stated = dict(entry.strip().split(" ", 1) for entry in ranges.split(";") if entry)
    parameters = [
        f"  {n}: {{value: 0.5, range: '{stated[n]}'}}" if n in stated else f"  {n}: 0.5"
        for n in "abc"
    ]
    stocks = [
        f"  {n}: {{d: '{law}', positive: {str(n.isupper()).lower()}}}" for n, law in laws.items()
    ]
    shocks = ["brownians: [dW]", f"jumps: {{dN: {{{jump}}}}}" if jump else ""]
    initial = f"initial: {{{', '.join(f'{name}: 1' for name in laws)}}}"
    return "\n".join(["parameters:", *parameters, "stocks:", *stocks, *shocks, initial])


def test_all_three_are_proved_for_the_flagship(shipped):
    derivation = shipped("keen_bubble").derivation
    found = well_posedness(derivation.model, derivation.system)
    assert [(v.subject, v.status) for v in found] == [
        ("positivity", "proved"),
        ("intensities", "proved"),
        ("non-explosion", "proved"),
    ]
    assert all(v.advisory and 1 <= len(v.argument) <= 6 for v in found)
    assert "1 - gamma" in " ".join(found[2].argument)


@pytest.mark.parametrize(
    ("change", "lost", "culprit"),
    [
        ("gamma: {range: [0, 1.001]}", {"non-explosion"}, "gamma"),
        ("J_plus: {range: [0, 1]}", {"positivity", "non-explosion"}, "1 - J_plus"),
        ("lambda_plus: {range: [-1, 1]}", {"intensities"}, "lambda_plus"),
    ],
)
def test_a_wider_range_loses_the_claims_that_it_makes_false(change, lost, culprit):
    found = verdicts(f"extends: keen_bubble\nparameters:\n  {change}")
    assert {subject for subject, v in found.items() if v.status != "proved"} == lost
    assert all(culprit in found[subject].message and not found[subject].fails for subject in lost)


@pytest.mark.parametrize(
    ("laws", "ranges", "jump"),
    [
        ({"x": "x^2*dt"}, "", ""),
        ({"X": "X^2*dt"}, "", ""),
        ({"x": "-x^2*dt"}, "", ""),
        ({"x": "(x^2 - x^4)*dt"}, "", ""),
        ({"x": "-a*x^3*dt"}, "", ""),
        ({"x": "(x^2 - a*x^3)*dt"}, "a [0, 1]", ""),
        ({"X": "(X^2 - X^3*exp(-X))*dt"}, "", ""),
        ({"X": "X^a*dt"}, "a [0, 1.01]", ""),
        ({"X": "X*log(2 + X)^2*dt"}, "", ""),
        ({"X": "X*log(X)^2*dt"}, "", ""),
        ({"X": "(a - b)*X^2*dt"}, "a [0, 1]; b [0, 1]", ""),
        ({"X": "(a*b - b)*X^2*dt"}, "a [0, 1]; b [-1, 1]", ""),
        ({"X": "X^3/(1 + X)*dt"}, "", ""),
        ({"x": "exp(x)*dt"}, "", ""),
        ({"x": "2^x*dt"}, "", ""),
        ({"x": "cosh(x)*dt"}, "", ""),
        ({"x": "tan(t)*dt"}, "", ""),
        ({"x": "dt/(1 - t)"}, "", ""),
        ({"x": "-dt/x"}, "", ""),
        ({"x": "(sqrt(x) - 5)*dt"}, "", ""),
        ({"x": "max(x^2, 1)*dt"}, "", ""),
        ({"x": "min(-x^2, 1)*dt"}, "", ""),
        ({"x": "clip(x^2, 0, x^4)*dt"}, "", ""),
        ({"x": "ifelse(x > 0, x^2, 0)*dt"}, "", ""),
        ({"x": "x*abs(x)*dt"}, "", ""),
        ({"x": "x*floor(x)*dt"}, "", ""),
        ({"x": "x*y*dt", "y": "x*dt"}, "", ""),
        ({"X": "-dt", "y": "dt/X^2"}, "", ""),
        ({"X": "-dt", "Y": "-X*Y^2*dt"}, "", ""),
        ({"x": "x^2*dW + x^3*dt"}, "", ""),
        ({"X": "dN"}, "", "intensity: X^2"),
        ({"X": "X*dN"}, "", "intensity: X"),
        ({"X": "Z*dN"}, "", "intensity: X, marks: {Z: exponential(X)}"),
        ({"X": "exp(Z)*dN"}, "", "intensity: X, marks: {Z: 'lognormal(0, 1)'}"),
    ],
)
def test_no_bound_is_claimed_where_a_path_can_end(laws, ranges, jump):
    assert "non-explosion" not in proved(spec(laws, ranges, jump))


@pytest.mark.parametrize(
    ("laws", "ranges", "jump"),
    [
        ({"x": "(a*x + b)*dt + c*x*dW"}, "", ""),
        ({"x": "-a*x^3*dt"}, "a [0, inf)", ""),
        ({"x": "(x^2 - a*x^3)*dt"}, "a (0, 1]", ""),
        ({"X": "X*(1 - X/a)*dt"}, "a (0, inf)", ""),
        ({"X": "(b*X^a - c*X)*dt"}, "a (0, 1); b [0, 1]", ""),
        ({"X": "(a - b)*X^2*dt"}, "a [0, b]; b [0, inf)", ""),
        ({"X": "(a*b - b)*X^2*dt"}, "a [0, 1]; b [0, inf)", ""),
        ({"X": "a*X*(b - log(X))*dt + c*X*dW"}, "", ""),
        ({"X": "(1 - X)*dt + sqrt(X)*dW"}, "", ""),
        ({"X": "X*(1 - Y)*dt", "Y": "Y*(X - 1)*dt"}, "", ""),
        ({"X": "X*dt", "y": "(X^5*y + exp(t)/X)*dt"}, "", ""),
        ({"X": "X^2/(1 + X)*dt"}, "", ""),
        ({"x": "x*tanh(x^3)*dt + clip(x^2, a, b)*dW"}, "", ""),
        ({"X": "(1 - X)*dt + Z*dN"}, "", "intensity: X, marks: {Z: exponential(2)}"),
        ({"X": "-Z*X*dN"}, "a (0, 1]", "intensity: 2, marks: {Z: 'uniform(0, a)'}"),
        ({"X": "X*(exp(Z) - 1)*dN"}, "", "intensity: 2, marks: {Z: 'normal(a, 1)'}"),
    ],
)
def test_textbook_models_are_proved(laws, ranges, jump):
    expected = {"non-explosion", "positivity"} if "X" in laws else {"non-explosion"}
    assert proved(spec(laws, ranges, jump)) >= expected


@pytest.mark.parametrize(
    ("laws", "ranges", "jump"),
    [
        ({"X": "-dt"}, "", ""),
        ({"X": "a*dt"}, "", ""),
        ({"X": "-sqrt(X)*dt"}, "", ""),
        ({"X": "-X^a*dt"}, "a [0.5, 2]", ""),
        ({"X": "-X*log(X)^2*dt"}, "", ""),
        ({"X": "dt + dW"}, "", ""),
        ({"X": "(0.49 - X)*dt + sqrt(X)*dW"}, "", ""),  # Just short of Feller's condition.
        ({"X": "Y*dt", "Y": "-dt"}, "", ""),
        ({"X": "-X/Y*dt", "Y": "-Y/X*dt"}, "", ""),
        ({"X": "-a*X*dN"}, "a [0, 1]", "intensity: 1"),
        ({"X": "-0.1*dN"}, "", "intensity: 1"),
        ({"X": "-X/2*dN"}, "", "intensity: 1/X"),
        ({"X": "Z*X*dN"}, "", "intensity: 1, marks: {Z: 'normal(0, 0.01)'}"),
        ({"X": "-Z*X*dN"}, "", "intensity: 1, marks: {Z: exponential(0.01)}"),
        ({"X": "-Z*X*dN"}, "a [0, 1]", "intensity: 1, marks: {Z: 'uniform(a, 1)'}"),
    ],
)
def test_positivity_is_not_claimed_where_zero_can_be_reached(laws, ranges, jump):
    assert "positivity" not in proved(spec(laws, ranges, jump))


@pytest.mark.parametrize(
    ("intensity", "holds"),
    [
        ("a", True),
        ("clip(x, 0, a)", True),
        ("a/(1 + exp(x))", True),
        ("1 + sin(t)", True),
        ("b", False),
        ("t", False),
        ("max(x, 0)", False),
        ("min(x, 1)", False),
        ("clip(x, 0, b)", False),
        ("0.9 + sin(t)", False),
        ("min(1, sqrt(x))", False),
    ],
)
def test_intensities(intensity, holds):
    text = spec({"x": "dW + dN"}, "a [0, inf)", f"intensity: '{intensity}'")
    assert ("intensities" in proved(text)) is holds


def test_a_stock_outside_the_state_may_not_explode_either():
    text = """
stocks:
  x: {growth: 1, positive: true}
  y: {growth: 2, positive: true}
  z: {rate: x*z^2}
ratios: {share: x/y}
initial: {x: 1, y: 1, z: 1}
"""
    assert "`z`" in verdicts(text)["non-explosion"].message


def test_a_long_chain_is_bounded_in_turn():
    laws = {f"x{i}": f"x{i}*x{i - 1}*dt" if i else "dt" for i in range(40)}
    verdict = verdicts(spec(laws))["non-explosion"]
    assert verdict.status == "proved" and len(verdict.argument) <= 6


def test_nothing_heavy_is_imported():
    code = "import sys, kbcompiler.analysis.well_posedness\n"
    code += "print({'scipy', 'numba'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )
