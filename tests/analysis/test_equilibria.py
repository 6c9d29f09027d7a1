import json
import math

import numpy as np
import pytest
from pytest import approx

from kbcompiler.analysis.equilibria import equilibria


def states(result):
    return sorted(tuple(point.state.values()) for point in result)


def test_the_flagship_has_its_three_reference_equilibria(shipped):
    result = equilibria(shipped("keen_bubble", rho_1=0).derivation)
    good, bad, empty = result
    assert result.left_out == ("S",)
    assert list(good.state.values())[:4] == approx(
        [0.555386, 0.666938, 6.349035, 3.987802], abs=1e-6
    )
    assert good.state["mu"] == approx(0.014438, abs=1e-6)
    assert good.eigenvalues == approx(
        [-0.011305 + 0.191768j, -0.011305 - 0.191768j, -0.047939, -0.055724, -0.5], abs=1e-6
    )
    assert good.period == approx(2 * math.pi / 0.191768, rel=1e-5)
    assert good.growth == approx({"S": 0.02})
    assert list(bad.state.values())[:4] == approx(
        [0.400988, 0.655086, -12.54902, 2.258703], abs=1e-6
    )
    assert bad.eigenvalues == approx(
        [0.05257, 0.00764, -0.01844 + 0.16553j, -0.01844 - 0.16553j, -0.5], abs=1e-5
    )
    assert list(empty.state.values())[:4] == approx([0, 0, -3.088082, -0.029779], abs=1e-6)
    assert empty.eigenvalues == approx([0.13089, 0.12089, 0.03111, -0.2928, -0.5], abs=1e-5)
    assert [point.stable for point in result] == [True, False, False]
    assert empty.boundary == ("omega", "e")
    assert empty.saturated["kappa(pi)"] == "kappa_max"
    assert "kappa(pi)" not in good.saturated


def test_keen_has_the_equilibria_of_grasselli_and_costa_lima(shipped):
    good, low, high, beyond_the_pole = equilibria(shipped("keen").derivation)
    assert list(good.state.values()) == approx([0.8361, 0.9686, 0.0702], abs=5e-5)
    assert good.eigenvalues == approx(
        [-0.0352276 + 1.9580805j, -0.0352276 - 1.9580805j, -0.0450372], abs=1e-7
    )
    assert good.stable and not good.notes
    assert list(low.state.values()) == approx([0, 0, 2.999995114], abs=1e-9)
    assert list(high.state.values()) == approx([0, 0, 30.76701645], abs=1e-8)
    assert high.eigenvalues == approx([0.20619779, -0.04669228, -0.065], abs=1e-8)
    assert "1 - lambda" in beyond_the_pole.notes[0]


def test_the_ponzi_point_is_unstable(shipped):
    point = equilibria(shipped("keen_ponzi").derivation)[0]
    assert list(point.state.values()) == approx([0.8361, 0.9686, 0.0702, 0], abs=5e-5)
    assert point.eigenvalues[0] == approx(0.0043, abs=5e-5)
    assert not point.stable


def test_goodwin_has_a_centre(shipped):
    centre = equilibria(shipped("goodwin").derivation)[0]
    assert list(centre.state.values()) == approx([0.8350, 0.9686], abs=5e-5)
    assert centre.stability == "marginal"
    assert [z.real for z in centre.eigenvalues] == [0, 0]


def test_sim_rests_at_the_textbook_stock_of_money(shipped):
    (point,) = equilibria(shipped("sim").derivation)
    assert point.state["H"] == approx(80)
    assert point.eigenvalues == approx([-2 / 13])


def test_lorenz(flow):
    rates = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}
    result, side = equilibria(flow(rates)), math.sqrt(72)
    assert np.array(states(result)) == approx(
        np.array([(-side, -side, 27), (0, 0, 0), (side, side, 27)])
    )
    origin = next(point for point in result if point.state["z"] == 0)
    root = math.sqrt(1201)
    assert origin.eigenvalues == approx([(root - 11) / 2, -8 / 3, (-root - 11) / 2])


@pytest.mark.parametrize(
    ("rate", "roots"),
    [
        ("1 + x^2", {}),
        ("exp(-x)", {}),
        ("1 - tanh(x)", {}),
        ("1 - 1/(1 + exp(-x))", {}),
        ("1 - x^2/(1 + x^2)", {}),
        ("1 + sqrt(x)", {}),
        ("1/x", {}),
        ("1", {}),
        ("ifelse(x > 1, -1, 1)", {}),
        ("1e-20*(1 + x^2)", {}),
        ("max(x, sqrt(x - 5)) - 1", {}),
        ("x^2", {0: "marginal"}),
        ("-x^3", {0: "marginal"}),
        ("x^2 - 2*x + 1", {1: "marginal"}),
        ("(x - 0.3)^3", {0.3: "marginal"}),
        ("(x - 1)*(x - 1.0001)", {1: "stable", 1.0001: "unstable"}),
        ("1e-15*(3 - x)", {3: "stable"}),
        ("2e6 - x", {2e6: "stable"}),
        ("1e-9 - x", {1e-9: "stable"}),
        ("log(2/x)", {2: "stable"}),
        ("x - x^3", {-1: "stable", 0: "unstable", 1: "stable"}),
        ("abs(x) - 1", {-1: "stable", 1: "unstable"}),
        ("abs(x)", {0: "marginal"}),
        ("-x - max(x, 0)", {0: "stable"}),
        ("clip(1000*(x - 40), -1, 1)", {40: "unstable"}),
        ("clip(3*x, -1, 1) - x", {-1: "stable", 0: "unstable", 1: "stable"}),
        ("min(x, 2, 5 - x) - 1", {1: "unstable", 4: "stable"}),
        ("ifelse(x > 1 and not x > 5, 3 - x, -x)", {0: "stable", 3: "stable"}),
    ],
)
def test_one_variable(flow, rate, roots):
    found = sorted(equilibria(flow({"x": rate})), key=lambda point: point.state["x"])
    assert [point.state["x"] for point in found] == approx(list(roots), rel=1e-7, abs=0)
    assert [point.stability for point in found] == list(roots.values())
    assert not any(point.dimension for point in found)


def test_solow_rests_at_zero_where_it_has_no_slope(flow):
    inside, origin = equilibria(flow({"k": "0.2*k^0.5 - 0.1*k"}, positive="k"))
    assert (inside.state["k"], inside.eigenvalues) == (approx(4), approx([-0.05]))
    assert (origin.state["k"], origin.eigenvalues, origin.stability) == (0, (), "unstable")


def test_a_positive_variable_has_no_negative_rest_point(flow):
    assert states(equilibria(flow({"x": "1 - x^2"}, positive="x"))) == [(approx(1),)]


@pytest.mark.parametrize(
    ("rates", "dimensions"),
    [
        ({"x": "y - x", "y": "x - y"}, [1]),
        ({"x": "(y - x)*(1 + x^2)", "y": "x - y"}, [1]),
        ({"x": "y - x^2", "y": "x*(x^2 - y)"}, [1]),
        ({"x": "x*(1 - x^2 - y^2)", "y": "y*(1 - x^2 - y^2)"}, [0, 1]),
        ({"x": "(1 - x^2)*(2 + sin(y))", "y": "(1 - x^2)*y"}, [1, 1]),
        ({"x": "clip(x, -1, 1) - x"}, [1]),
        ({"x": "0"}, [1]),
        ({"s": "-s*i", "i": "s*i - i/4", "r": "i/4"}, [1]),
        ({"x": "y + z - x", "y": "x - y - z", "z": "2*(x - y - z)"}, [2]),
    ],
)
def test_a_continuum_is_reported_as_one(flow, rates, dimensions):
    assert sorted(point.dimension for point in equilibria(flow(rates))) == dimensions


def test_a_continuum_is_shown_at_the_point_that_the_start_leads_to(flow):
    (point,) = equilibria(flow({"x": "y - 2*x", "y": "2*x - y"}, start={"x": 1, "y": 8}))
    assert point.state == approx({"x": 3, "y": 6})
    assert point.eigenvalues == approx([0, -3])
    assert "x + y = 9" in point.notes[0]


@pytest.mark.parametrize(
    ("rates", "left_out"),
    [
        ({"x": "1 - x", "y": "0.02*y"}, ("y",)),
        ({"x": "1 - x", "y": "x*y", "z": "y*exp(-t)"}, ("y", "z")),
        ({"x": "1 - x", "y": "-y"}, ()),
        ({"x": "1 - x", "y": "x - y"}, ()),
        ({"x": "x", "y": "-y"}, ()),
        ({"x": "ifelse(y > 1, 2, 1) - x", "y": "y"}, ()),
    ],
)
def test_only_what_grows_and_feeds_nothing_back_is_left_out(flow, rates, left_out):
    assert equilibria(flow(rates)).left_out == left_out


def test_jumps_count_by_their_mean(kbc, write_spec):
    spec = write_spec("""
        jumps: {dN: {intensity: 3, marks: {Z: exponential(2)}}}
        stocks: {x: {d: -x*dt + Z*dN}}
        initial: {x: 1}
    """)
    (point,) = json.loads(kbc("equilibria", spec, "--json").out)["equilibria"]
    assert (point["state"], point["eigenvalues"], point["stable"]) == (
        {"x": approx(6)},
        [[-1, 0]],
        True,
    )


def test_the_text_says_what_the_search_may_miss(kbc):
    out = kbc("equilibria", "sim").out
    assert "1. stable, interior" in out and "H = 80" in out and "may miss" in out


def test_a_drift_that_depends_on_time_is_refused(kbc, write_spec):
    outcome = kbc("equilibria", write_spec("stocks: {x: {rate: sin(t) - x}}\ninitial: {x: 1}"))
    assert outcome.status == 1 and "model.yaml:1" in outcome.err and "depends on `t`" in outcome.err


def test_a_value_outside_its_range_is_refused(kbc):
    outcome = kbc("equilibria", "keen", "--set", "nu=-1")
    assert outcome.status == 1 and "outside its range" in outcome.err


@pytest.mark.parametrize("start", [0, 1])
def test_stocks_may_be_counted_in_dollars(flow, start):
    rates = {"x": "2e13 - x/4", "y": "x - 2*y"}
    result = equilibria(flow(rates, start={"x": start, "y": 0}))
    assert states(result) == [(approx(8e13), approx(4e13))] and result[0].stable


def test_a_root_with_a_small_basin_is_found(flow):
    rates = {
        "x": "9*y^2 - 2*x^2 - x*y + 2*x + 5*y - 5",
        "y": "4*x^2 + 9*x*y + 9*x + 3*y^2 - 2*y + 6",
    }
    resultant = np.roots([196, 2562, 1222, 3858, 1807])
    found = states(equilibria(flow(rates, start={"x": 1, "y": 1})))
    assert [x for x, _ in found] == approx(sorted(resultant[resultant.imag == 0].real))
