import numpy as np
import pytest
from scipy import stats

from tests.codegen.harness import built, standard_errors

WALK = """
    brownians: [dU, dV]
    stocks: {x: {d: dU}, y: {d: dV}}
    initial: {x: 0, y: 0}
    events:
      above: x >= 1
      further: x >= 1.05
      negated: not (x < 1 and t < 5)
      band: x > 1 and x < 1.001
      late: x >= 1 and t >= 0.5
      one_of: x >= 1 or y <= -1
      outside: abs(x) >= 1.5
      at_once: x <= 0
      never: x >= 1 and x <= -1
"""
REACHED = 2 * stats.norm.sf(1)


@pytest.fixture(scope="module")
def walk():
    return built(WALK).first_times(1, 4, 200_000)


def test_first_passage_of_geometric_brownian_motion_on_a_coarse_step():
    model = built("""
        brownians: [dW]
        stocks: {S: {d: 0.05*S*dt + 0.3*S*dW, positive: true}}
        initial: {S: 1}
        events: {down: S <= 0.7, up: S >= 1.5}
    """)
    times = model.first_times(2, 4, 400_000)
    for event, distance, drift in (("down", -np.log(0.7), -0.005), ("up", np.log(1.5), 0.005)):
        for t in (0.3, 1.2, 2):  # Inside steps too, which tests the time of the crossing.
            low, high = stats.norm.cdf((np.array([1, -1]) * drift * t - distance) / (0.3 * t**0.5))
            truth = low + np.exp(2 * drift * distance / 0.09) * high
            assert standard_errors(times[event] <= t, truth) < 4


def test_crossings_inside_and_or_not(walk):
    for event in ("above", "negated", "band"):
        assert standard_errors(walk[event] <= 1, REACHED) < 4
    assert standard_errors(walk["one_of"] <= 1, 1 - (1 - REACHED) ** 2) < 4
    assert standard_errors(walk["outside"] <= 1, 4 * (stats.norm.sf(1.5) - stats.norm.sf(4.5))) < 4
    assert np.isinf(walk["never"]).all()


def test_a_barrier_that_opens_late(walk):
    def reached_from(x):
        return min(1, 2 * stats.norm.sf((1 - x) / 0.5**0.5))

    assert standard_errors(walk["late"] <= 1, stats.norm(0, 0.5**0.5).expect(reached_from)) < 4
    assert walk["late"].min() == 0.5


def test_no_path_reaches_the_further_barrier_alone(walk):
    assert (walk["above"][walk["further"] <= 1] <= 1).all()


def test_an_event_that_holds_at_the_start(walk):
    assert (walk["at_once"] == 0).all()


def test_an_event_is_seen_right_after_a_jump_that_fades_within_the_step():
    model = built("""
        jumps: {dN: {intensity: 1}}
        stocks: {x: {d: -20*x*dt + dN}}
        initial: {x: 0}
        events: {spike: x > 0.99}
    """)
    assert stats.kstest(model.first_times(20, 2, 20_000)["spike"], "expon").pvalue > 0.001


def test_times_without_noise_are_exact_on_a_long_step():
    model = built("""
        stocks: {x: {growth: 1}}
        initial: {x: 1}
        events: {ten: x >= 10, band: x > 3 and x < 3.0001, horizon: t >= 5, beyond: t > 5}
    """)
    times = {name: time.item() for name, time in model.first_times(5, 1).items()}
    truth = {"ten": np.log(10), "band": np.log(3), "horizon": 5, "beyond": np.inf}
    assert times == pytest.approx(truth, rel=1e-7)


def test_an_event_on_time_alone():
    model = built(WALK.split("events")[0] + "events: {noon: t >= 0.55}")
    assert model.first_times(1, 10, 20)["noon"] == pytest.approx(0.55)


def test_a_threshold_on_whole_numbers_is_met_exactly():
    """49 * (1/49) is less than 1."""
    model = built("""
        parameters: {N: 49}
        jumps: {dI: {intensity: 100*(1 - n/N)}}
        stocks: {n: {d: dI}}
        initial: {n: 0}
        events: {everyone: n/N >= 1}
    """)
    assert np.isfinite(model.first_times(50, 5, 100)["everyone"]).all()
    assert (model.final(50, 5, 100)["n"] == 49).all()
