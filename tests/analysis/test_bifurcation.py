import json
import math

import numpy as np
import pytest
from pytest import approx

from kbcompiler.analysis.bifurcation import bifurcate
from kbcompiler.render.figures.bifurcation import bifurcation_figure


def kinds(diagram):
    return [(point.kind, point.value) for point in diagram.points]


def located(expected):
    return [(kind, approx(value, abs=1e-7)) for kind, value in expected]


def test_the_flagship_folds_just_below_its_long_run_rate(shipped):
    diagram = bifurcate(shipped("keen_bubble", rho_1=0).derivation, "r_L", 0.01, 0.05)
    assert kinds(diagram) == located([("fold", 0.0291423)])
    assert diagram.points[0].state["omega"] == approx(0.484153, abs=1e-6)
    assert diagram.points[0].changes_stability
    (stable,) = (branch for branch in diagram.branches if branch.stable)
    assert stable.values[[0, -1]] == approx([0.01, 0.0291423], abs=1e-7)
    assert np.interp(0.02, stable.values, stable.states["m"]) == approx(6.349035, rel=1e-3)


CUSP = 2 / math.sqrt(27)
HOPF = {"x": "a*x - 2*y - x*(x^2 + y^2)", "y": "2*x + a*y - y*(x^2 + y^2)"}


@pytest.mark.parametrize(
    ("rates", "points", "stable", "unstable"),
    [
        ({"x": "a - x^2"}, [("fold", 0)], 1, 1),
        ({"x": "a - 0.25 - (x - 3)^2", "y": "-y"}, [("fold", 0.25)], 1, 1),
        ({"x": "a*x - x^2"}, [("branch", 0)], 2, 2),
        ({"x": "(x - 1 - a)*(0.3*a + 1.14 - x)"}, [("branch", 0.2)], 2, 2),
        ({"x": "a*x - x^3"}, [("branch", 0)], 2, 1),
        ({"x": "a*x + x^3"}, [("branch", 0)], 1, 2),
        ({"x": "(a - 0.1)*(x - 2 - a) - (x - 2 - a)^3"}, [("branch", 0.1)], 2, 1),
        ({"x": "2*a*tanh(x) - x"}, [("branch", 0.5)], 2, 1),
        ({"x": "a + x - x^3"}, [("fold", -CUSP), ("fold", CUSP)], 2, 1),
        ({"x": "a - x^3"}, [], 1, 0),
        ({"x": "0.25 - x^2 - a^2"}, [("fold", -0.5), ("fold", 0.5)], 1, 1),
        ({"x": "1 - a*x"}, [], 1, 1),
        (HOPF, [("hopf", 0)], 1, 1),
        ({"x": "y", "y": "(1e-4 - (a - 0.3)^2)*y - x"}, [("hopf", 0.29), ("hopf", 0.31)], 2, 1),
        ({"x": "y", "y": "x + a*y"}, [], 0, 1),  # A neutral saddle is no Hopf point.
        ({"x": "a - abs(x)"}, [("fold", 0)], 1, 1),
        ({"x": "a + clip(2*x, -1, 1) - x"}, [("fold", -0.5), ("fold", 0.5)], 2, 1),
        ({"x": "a - x - 3*max(x - 0.2, 0)"}, [], 1, 0),
        ({"x": "a - clip(x, -0.5, 0.5)"}, [("kink", -0.5), ("kink", 0.5)], 1, 0),
        ({"x": "y - x + 2*max(x, 0)", "y": "3*(a - x)"}, [("kink", 0)], 1, 1),
        ({"x": "a - x + ifelse(x > 0, 0.5, 0)"}, [("kink", -0.5), ("kink", 0)], 2, 0),
        ({"x": "max(a - x, 0) + 2*min(a - x, 0)"}, [], 1, 0),
    ],
)
def test_normal_forms(flow, rates, points, stable, unstable):
    diagram = bifurcate(flow(rates, "a: 0.7"), "a", -1, 1)
    assert kinds(diagram) == located(points)
    verdicts = [branch.stability for branch in diagram.branches]
    assert sorted(verdicts) == ["stable"] * stable + ["unstable"] * unstable
    assert not any("could not" in note for note in diagram.notes)


def test_the_brusselator_cycles_from_its_textbook_threshold(flow):
    rates = {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}
    (point,) = bifurcate(flow(rates, "a: 1.5, b: 1", positive="xy"), "b", 0.1, 6).points
    assert (point.kind, point.value) == ("hopf", approx(1 + 1.5**2, abs=1e-8))
    assert point.period == approx(2 * math.pi / 1.5)


def test_lorenz(flow):
    rates = {"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8*z/3"}
    diagram = bifurcate(flow(rates, "r: 28"), "r", 0, 1000)
    assert kinds(diagram) == located([("branch", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)])


def test_a_predator_invades_from_the_boundary_and_then_cycles(flow):
    rates = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    diagram = bifurcate(flow(rates, "K: 2", positive="xy"), "K", 0.2, 5)
    assert kinds(diagram) == located([("branch", 1), ("hopf", 3)])
    assert min(branch.states["y"].min() for branch in diagram.branches) == 0


def test_a_conserved_sum_keeps_its_starting_value(flow):
    rates = {"s": "i - b*s*i", "i": "b*s*i - i"}
    diagram = bifurcate(flow(rates, "b: 1", positive="si", start={"s": 3, "i": 1}), "b", 0.1, 1)
    assert kinds(diagram) == located([("branch", 0.25)])
    assert "s + i = 4" in diagram.notes[0]


def test_a_centre_has_no_hopf_points(shipped):
    diagram = bifurcate(shipped("goodwin").derivation, "alpha", 0.01, 0.05)
    assert not diagram.points
    assert "marginal" in {branch.stability for branch in diagram.branches}


def test_a_parameter_follows_the_one_that_is_varied(flow):
    diagram = bifurcate(flow({"x": "b - x^2"}, "a: 1, b: 2*a - 1"), "a", 0, 1)
    assert kinds(diagram) == located([("fold", 0.5)])


def test_stable_parts_are_solid(flow):
    derivation = flow({"x": "a - x^2"}, "a: 2")
    (axes,) = bifurcation_figure(bifurcate(derivation, "a", -1, 1), derivation).axes
    styles = {line.get_linestyle(): np.mean(line.get_ydata()) for line in axes.lines}
    assert styles["-"] > 0 > styles["--"]


FOLD = """
    parameters: {a: {value: 1, range: [-2, 2]}}
    stocks: {x: {rate: a - 0.5 - x^2}}
    initial: {x: 1}
"""


def test_the_command(kbc, write_spec, tmp_path):
    plot = tmp_path / "fold.svg"
    outcome = kbc("bifurcate", write_spec(FOLD), "--vary", "a=-1:3/2", "--json", "--plot", plot)
    (point,) = json.loads(outcome.out)["points"]
    assert (point["kind"], point["value"], point["state"]) == (
        "fold",
        approx(0.5),
        {"x": approx(0, abs=1e-9)},
    )
    assert "<svg" in plot.read_text()
    assert "fold at a = 0.5," in kbc("bifurcate", write_spec(FOLD), "--vary", "a=0:1").out


@pytest.mark.parametrize(
    ("vary", "status", "words"),
    [
        ("a", 2, "name=low:high"),
        ("a=0:1:50", 2, "name=low:high"),
        ("a=1:0", 2, "the lower first"),
        ("a=0:inf", 2, "finite"),
        ("A=0:1", 2, "did you mean `a`"),
        ("x=0:1", 2, "not a parameter"),
        ("a=0:3", 1, "outside its range"),
    ],
)
def test_a_bad_span_is_refused(kbc, write_spec, vary, status, words):
    outcome = kbc("bifurcate", write_spec(FOLD), "--vary", vary)
    assert outcome.status == status and words in outcome.err


def test_a_branch_far_from_the_start_is_followed_to_both_ends(flow):
    (branch,) = bifurcate(flow({"x": "2e13 - a*x"}, "a: 1", start={"x": 1}), "a", 1, 2).branches
    assert branch.states["x"][[0, -1]] == approx([2e13, 1e13])
