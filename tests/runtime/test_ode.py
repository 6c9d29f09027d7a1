"""Models without shocks, against closed forms."""

import math

import numpy as np
import pytest

from kbcompiler.cache.handle import Handle
from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime.simulate import simulate
from tests.runtime.models import handle

pytestmark = pytest.mark.filterwarnings("error")


def solve(stocks, initial, until, more="", **options):
    text = f"stocks: {{{stocks}}}\ninitial: {{{initial}}}\n{more}"
    return simulate(handle(text), until=until, **options)


@pytest.mark.parametrize(
    ("stocks", "initial", "until", "exact"),
    [
        ("x: {rate: -x}", "x: 1", 50, lambda t: np.exp(-t)),
        ("x: {rate: 1e-20 - x}", "x: 0", 5, lambda t: -1e-20 * np.expm1(-t)),
        ("x: {growth: 2, positive: true}", "x: 1e100", 200, lambda t: 1e100 * np.exp(2 * t)),
        ("x: {rate: v}, v: {rate: 2 - x}", "x: 3, v: 0", 100, lambda t: 2 + np.cos(t)),
        ("x: {rate: -1e9*(x - 2 - cos(t)) - sin(t)}", "x: 3", 20, lambda t: 2 + np.cos(t)),
        (
            "x: {rate: 'min(x, 2)'}",
            "x: 1",
            5,
            lambda t: np.where(t < math.log(2), np.exp(t), 2 + 2 * (t - math.log(2))),
        ),
        (
            "x: {rate: 'ifelse(t > 40.01 and t < 40.0101, 1e4, 0)'}",
            "x: 0",
            100,
            lambda t: 1.0 * (t > 40.01),
        ),
        (
            "x: {rate: 'ifelse(y > 1.005, 1, 0)'}, y: {rate: 1}",
            "x: 0, y: 0",
            10,
            lambda t: np.maximum(t - 1.005, 0),
        ),
        (
            "x: {rate: 1/(1 + exp(1000*t))}",
            "x: 1",
            10,
            lambda t: 1 + (math.log(2) - np.log1p(np.exp(-1000 * t))) / 1000,
        ),
        (
            "x: {rate: 1 - x}, z: {rate: (x + 0.1)^2 - x^2 - 0.2*x - 0.01}",
            "x: 3, z: 0",
            40,
            lambda t: 1 + 2 * np.exp(-t),
        ),
    ],
    ids=[
        "decay",
        "tiny",
        "huge",
        "cycle",
        "stiff",
        "kink",
        "pulse",
        "switch",
        "overflow",
        "rounding",
    ],
)
def test_nine_digits(stocks, initial, until, exact):
    result = solve(stocks, initial, until)
    np.testing.assert_allclose(result.values["x"][0], exact(result.t), rtol=2e-9)
    assert result.step is None


def test_robertsons_stiff_reactions():
    stocks = (
        "a: {rate: -0.04*a + 1e4*b*c}, b: {rate: 0.04*a - 1e4*b*c - 3e7*b^2}, c: {rate: 3e7*b^2}"
    )
    result = solve(stocks, "a: 1, b: 0, c: 0", 40)
    last = [values[0, -1] for values in result.values.values()]
    # Hairer and Wanner's values at t = 40.
    assert last == pytest.approx([0.7158270687, 0.9185534765e-5, 0.2841637457], rel=2e-9)


def test_event_times():
    events = """events:
      crossing: x <= 0
      band: x < 0.5 and x > 0.4999999
      graze: x <= -0.999999
      at once: x > 0
      never: not x < 2
      late: t >= 3.3 and v > 0
    """
    result = solve("x: {rate: v}, v: {rate: -x}", "x: 1, v: 0", 50, events)
    times = [float(time[0]) for time in result.event_times.values()]
    exact = [math.pi / 2, math.pi / 3, math.acos(-0.999999), 0, math.nan, 3.3]
    assert times == pytest.approx(exact, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize(
    ("stocks", "more", "time", "words"),
    [
        ("x: {rate: x^2}", "", 1, ["`x`", "x^2", "runs away"]),
        ("x: {rate: -1}, y: {rate: root}", "flows: {root: sqrt(x)}", 1, ["`root`", "sqrt(x)"]),
        ("x: {rate: -2, positive: true}", "", 0.5, ["`x`", "falls to zero"]),
        ("x: {growth: 100, positive: true}", "", 7.0978, ["`x`"]),
        ("x: {rate: 1/(2 - t)}", "", 2, ["`x`", "t = 2"]),
    ],
    ids=["explosion", "domain", "sign", "overflow", "pole"],
)
def test_a_failure_has_its_time_and_equation(stocks, more, time, words):
    with pytest.warns(KbcWarning, match="path 0 failed at t = ") as caught:
        result = solve(stocks, "x: 1" + ", y: 0" * ("y:" in stocks), 10, more)
    assert result.failure_times[0] == pytest.approx(time, rel=1e-3)
    assert all(word in str(caught[0].message) for word in words)
    x = result.values["x"][0]
    assert np.isfinite(x[result.t < 0.99 * time]).all()
    assert np.isnan(x[result.t > 1.01 * time]).all()


def test_endless_switching_ends_with_a_warning():
    with pytest.warns(KbcWarning, match="switches back and forth"):
        result = solve("x: {rate: 'ifelse(x > 0, -1, 1)'}", "x: 1", 1.2)
    np.testing.assert_allclose(result.values["x"][0], np.maximum(1 - result.t, 0), atol=1e-3)


def test_an_undefined_output_is_named():
    with pytest.warns(KbcWarning, match=r"output `y` is undefined at t = 1\.5"):
        result = solve("x: {rate: -1}", "x: 1.2", 2, "flows: {y: log(x)}", every=0.5, output="y")
    assert result.failed == 0


def test_a_staircase_in_time_and_the_inverse_functions():
    result = solve("x: {rate: floor(t) + asin(0.5) + acos(0.5) + atan(1)}", "x: 0", 4)
    assert result.values["x"][0, -1] == pytest.approx(6 + 3 * math.pi, rel=1e-11)


def test_an_event_that_becomes_undefined_fails_the_path():
    with pytest.warns(KbcWarning, match="the event `odd` is undefined"):
        result = solve("x: {rate: -1}", "x: 1", 2, "events: {odd: sqrt(x) > 2}")
    assert result.failure_times[0] == pytest.approx(1)


def test_a_brief_event_is_found_late_in_a_long_quiet_run():
    events = "events: {dip: (x - 77.7)^2 < 1e-8}"
    result = solve("x: {rate: 1}", "x: 0", 100, events, dt=0.01)
    assert result.event_times["dip"][0] == pytest.approx(77.6999, rel=1e-10)


def test_keens_cycle_ends_where_an_independent_integration_does():
    result = simulate(Handle("keen"))
    last = [values[0, -1] for values in result.values.values()]
    assert last == pytest.approx([0.8358673, 0.9687427, 0.0716720], abs=1e-7)
    assert np.isnan(result.event_times["collapse"]).all()
    assert np.isfinite(simulate(Handle("keen", "slump")).event_times["collapse"]).all()
