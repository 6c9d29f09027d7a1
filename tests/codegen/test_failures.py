"""A path that goes wrong says so: when, why, and in what state."""

import threading

import numpy as np
import pytest

from kbcompiler.codegen.interface import CancelledError, Failure
from tests.codegen.harness import built

HIDING_PLACES = """
    parameters: {c: 1}
    stocks:
      x: {rate: -1}
      least: {rate: "min(1, sqrt(x))"}
      greatest: {rate: "max(sqrt(x), c)"}
      both: {rate: "max(sqrt(x), x) + min(x, sqrt(x))"}
      clipped: {rate: "clip(sqrt(x), 0, c)"}
      bound: {rate: "min(x, sqrt(c - 2))"}
      chosen: {rate: "ifelse(sqrt(x) > 2, 1, 0)"}
      guarded: {rate: "ifelse(x > 0 and sqrt(x) > 0.5, sqrt(x), 0)"}
    initial: {x: 1, least: 0, greatest: 0, both: 0, clipped: 0, bound: 0, chosen: 0, guarded: 0}
    events: {undefined: sqrt(x) > 2}
"""


@pytest.mark.parametrize("name", ["least", "greatest", "both", "clipped", "chosen"])
def test_no_kink_hides_a_nan(name):
    result = built(HIDING_PLACES).run(2, 5, keep=["x", name], record=range(6))
    assert result.failure.item() == Failure.NOT_FINITE
    assert result.failure_time.item() == pytest.approx(1, abs=1e-3)
    assert -1e-3 < result.failure_state[0, 0] < 0
    assert np.isnan(result.values[0, 0, :, 1]).tolist() == [False] * 3 + [True] * 3


def test_a_nan_in_a_bound_or_an_event_fails_the_path():
    model = built(HIDING_PLACES)
    assert model.run(2, 5, keep=["bound"], record=[5]).failure_time.tolist() == [0]
    assert model.run(2, 5, events=["undefined"]).failure.item() == Failure.NOT_FINITE


def test_a_branch_not_taken_may_be_undefined():
    result = built(HIDING_PLACES).run(2, 5, keep=["guarded"], record=[5])
    assert result.values.item() == pytest.approx(2 / 3 * (1 - 0.125), abs=1e-4)


def test_a_blow_up_is_dated():
    model = built("{stocks: {x: {rate: x^2}}, initial: {x: 1}}")
    result = model.run(2, 20, keep=["x"], record=[20])
    assert result.failure.item() == Failure.NOT_FINITE
    assert result.failure_time.item() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("law", ["x*dt/(1.0001 - t)", "x*dt/(1.0001 - t) + x*dW/1e6"])
def test_a_step_does_not_leap_on_the_slope_of_a_pole(law):
    """x = 1.0001/(1.0001 - t). One plain step in logs would give exp(5,000)."""
    model = built(f"""
        brownians: [dW]
        stocks: {{x: {{d: {law}, positive: true}}, w: {{d: dW}}}}
        initial: {{x: 1, w: 0}}
    """)
    assert 0.1 < model.final(1, 1)["x"].item() / 10_001 < 100


@pytest.mark.parametrize("noise", ["0", "1"])
def test_a_negative_intensity(noise):
    model = built(f"""
        brownians: [dW]
        jumps: {{dN: {{intensity: 1 - t}}}}
        stocks: {{x: {{d: dN + {noise}*dW}}}}
        initial: {{x: 0}}
    """)
    result = model.run(2, 20, 50, keep=["x"], record=[20])
    assert (result.failure == Failure.NEGATIVE_INTENSITY).all()
    assert ((result.failure_time > 1) & (result.failure_time < 1.11)).all()


@pytest.mark.parametrize("law", ["-dt", "-dt + dW/100", "-0.3*dN"])
def test_a_false_claim_of_positivity_is_not_covered_up(law):
    model = built(f"""
        brownians: [dW]
        jumps: {{dN: {{intensity: 20}}}}
        stocks: {{x: {{d: {law}, positive: true}}}}
        initial: {{x: 1}}
    """)
    assert (model.run(2, 20, 50, keep=["x"], record=[20]).failure == Failure.NOT_POSITIVE).all()


EXPLOSIVE = "{jumps: {dN: {intensity: n^2}}, stocks: {n: {d: dN}}, initial: {n: 1}}"


def test_explosive_jumps_meet_the_limit():
    result = built(EXPLOSIVE).run(50, 5, 20, keep=["n"], record=[5], max_jumps=1000)
    assert (result.failure == Failure.TOO_MANY_JUMPS).all()
    assert (result.failure_state == 1001).all()


def test_a_run_can_be_cancelled_inside_a_step():
    model, cancel = built(EXPLOSIVE), np.zeros(1, np.int64)
    model.kernel.prepare(keep=["n"])
    threading.Timer(0.05, cancel.fill, [1]).start()
    with pytest.raises(CancelledError):
        model.run(50, 1, 1000, keep=["n"], record=[1], max_jumps=2**31, cancel=cancel)


@pytest.mark.parametrize(
    "call",
    [
        {"record": [7]},
        {"record": [2, 1]},
        {"halvings": -1},
        {"halvings": 31},
        {"seed": -1},
        {"paths": range(2**32, 2**32 + 1)},
    ],
)
def test_a_call_that_would_corrupt_memory_or_repeat_noise_is_refused(call):
    with pytest.raises(ValueError, match="must"):
        built(EXPLOSIVE).run(1, 5, keep=["n"], **call)
