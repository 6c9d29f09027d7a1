import math
import tracemalloc
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime import tally
from kbcompiler.runtime.reach import Reach
from kbcompiler.runtime.subject import Request
from kbcompiler.runtime.sweep import sweep
from tests.runtime.models import BISTABLE, GBM, OU, handle, table


def ruin_by(time, s, floor=0.7):
    """The first passage of geometric Brownian motion, by reflection."""
    drift, level, spread = 0.05 - s**2 / 2, np.log(floor), s * np.sqrt(time)
    direct, reflected = (stats.norm.cdf((level + sign * drift * time) / spread) for sign in (-1, 1))
    return direct + np.exp(2 * drift * level / s**2) * reflected


def test_probabilities_over_a_grid(kbc, write_spec):
    grid = "--vary", "s=0.2:0.4:3", "--vary", "X=1,1.2"
    header, rows = table(kbc("sweep", write_spec(GBM), *grid, "--paths", 20_000).out)
    assert header == ["s", "X", "probability", "low", "high", "paths", "failed"]
    assert rows[:, :2].tolist() == [[s, x] for s in (0.2, 0.3, 0.4) for x in (1, 1.2)]
    truth = ruin_by(2, rows[:, 0], 0.7 / rows[:, 1])
    assert np.all(np.abs(rows[:, 2] - truth) < 4 * np.sqrt(truth * (1 - truth) / 20_000))


@pytest.mark.parametrize(("hits", "paths"), [(0, 10), (3, 10), (10, 10), (144, 10_000)])
def test_the_interval_is_wilsons(hits, paths):
    expected = stats.binomtest(hits, paths).proportion_ci(method="wilson")
    assert tally.wilson(hits, paths) == pytest.approx(tuple(expected), abs=1e-14)


def test_merged_summaries_equal_those_of_the_whole():
    values = np.random.default_rng(0).lognormal(0, 3, 3000)
    a, b = values[:1000], values[1000:]
    moments = tally.Moments.of(a) + tally.Moments.of(np.append(b, np.nan))
    assert (moments.mean, moments.error) == pytest.approx((values.mean(), stats.sem(values)))
    times, levels = tally.Histogram.of(a) + tally.Histogram.of(b), [0, 0.1, 0.5, 0.999, 1]
    assert times.quantiles(levels) == pytest.approx(np.quantile(values, levels), rel=5e-4)
    assert tally.Histogram.of(np.array([0, 5.3, 5.3])).quantiles([0, 0.5]) == [0, 5.3]


def test_common_random_numbers_make_a_monotone_curve():
    result = sweep(handle(GBM), vary={"floor": "0.6:0.7:40"}, paths=200)
    assert np.all(np.diff(result.probability) >= 0)
    assert result.probability[0] < result.probability[-1]


def test_a_point_has_the_same_bits_alone_and_on_any_threads():
    asked = {"paths": 30_000, "mean": "X", "quantiles": [0.5]}
    among = sweep(handle(GBM), vary={"s": [0.2, 0.4]}, threads=3, **asked)
    alone = sweep(handle(GBM, s=0.4), threads=1, **asked)
    assert alone.probability == among.probability[1]
    assert all(alone.statistics[name] == values[1] for name, values in among.statistics.items())


def test_quantiles_and_means():
    result = sweep(handle(GBM), paths=40_000, quantiles=[0.25, 0.5], mean="X,square")
    found = result.statistics
    assert list(found) == ["time_q25", "time_q50", "mean_X", "se_X", "mean_square", "se_square"]
    for level, name in ((0.25, "time_q25"), (0.5, "time_q50")):
        share = ruin_by(found[name], 0.3) / ruin_by(2, 0.3)
        assert abs(share - level) < 4 * 0.5 / math.sqrt(40_000 * result.probability)
    assert abs(found["mean_X"] - math.exp(0.1)) < 4 * found["se_X"]
    assert abs(found["mean_square"] - math.exp(0.38)) < 4 * found["se_square"]
    deviation = math.sqrt(math.exp(0.38) - math.exp(0.2))
    assert found["se_X"] == pytest.approx(deviation / 200, rel=0.03)


def test_means_without_an_event_control_the_step():
    k = np.array([1, 20, 100])
    result = sweep(handle(OU), vary={"k": k}, mean="square", paths=10_000)
    truth = np.exp(-4 * k) - np.expm1(-4 * k) / (2 * k)
    assert np.all(
        np.abs(result.statistics["mean_square"] - truth) < 4 * result.statistics["se_square"]
    )
    assert np.isnan(result.probability).all()
    assert result.step[0] > result.step[1] > result.step[2]


def test_precision_spends_paths_where_they_are_needed():
    result = sweep(handle(GBM), vary={"s": [0.1, 0.4]}, precision=0.002)
    half = (result.high - result.low) / 2
    assert np.all((half > 0.0015) & (half <= 0.002))
    assert result.paths[1] > 10 * result.paths[0]


def test_an_expression_follows_a_varied_parameter():
    followed = sweep(handle(GBM, floor="1 - s"), vary={"s": [0.2, 0.3]})
    assert followed.probability[0] == sweep(handle(GBM, floor=0.8, s=0.2)).probability
    assert followed.probability[1] == sweep(handle(GBM)).probability


def test_failed_paths_count_and_are_explained():
    text = OU.replace("-k*x*dt", "k*sqrt(x)*dt") + "    events: {high: x > 100}\n"
    with pytest.warns(KbcWarning, match=r"count towards the event.*`k\*sqrt\(x\)` with"):
        result = sweep(handle(text, k=0.01), paths=500)
    assert 150 < result.failed == round(500 * float(result.probability)) < 300


def test_memory_does_not_grow_with_the_paths():
    def peak(paths):
        tracemalloc.start()
        sweep(handle(GBM), paths=paths, mean="X", dt=0.5, until=1, threads=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    with warnings.catch_warnings(action="ignore", category=KbcWarning):
        small, large = peak(100_000), peak(500_000)
    assert large < 1.5 * small
    assert len(tally.Histogram.of(np.linspace(1, 2, 100_000)).bins) == 2049


def test_basins_have_one_path_a_point():
    """x grows as (x + y/2)*exp(t), so the basins meet on the line x = -y/2."""
    result = sweep(handle(BISTABLE), vary={"x": "-1:1:30", "y": "-1.01:1.01:20"})
    x, y = np.meshgrid(*result.axes.values(), indexing="ij")
    np.testing.assert_array_equal(result.probability, x + y / 2 > 0)
    np.testing.assert_array_equal(result.low, result.high)
    assert result.certain and result.settled.all() and np.all(result.paths == 1)


@pytest.mark.parametrize(("count", "accuracy"), [(3, 1e-9), (12, 1e-4)], ids=["scipy", "kernel"])
def test_certain_event_times_and_means(count, accuracy):
    result = sweep(handle(BISTABLE), vary={"x": f"0.1:1:{count}"}, quantiles=[0.5], mean="x")
    for x, time in zip(result.axes["x"], result.statistics["time_q50"], strict=True):
        exact = optimize.brentq(lambda t, x=x: (x + 0.05) * np.exp(t) - 0.05 * np.exp(-t) - 5, 0, 9)
        assert time == pytest.approx(exact, rel=accuracy)
    last = (result.axes["x"] + 0.05) * math.exp(20)
    assert result.statistics["mean_x"] == pytest.approx(last, rel=accuracy)


@pytest.mark.filterwarnings("error")
def test_a_sound_step_is_not_blamed_for_its_double():
    """Of Heun's stationary variance, 1.9% is lost at k*dt = 0.25, and 7.7% at 0.5."""
    result = sweep(handle(OU, k=20), mean="square", paths=4000, dt=0.0125)
    assert result.settled
    with pytest.warns(KbcWarning, match=r"the step 0\.05 is too coarse"):
        assert not sweep(handle(OU, k=20), mean="square", paths=4000, dt=0.05).settled


def test_only_a_smooth_event_counts_on_second_order():
    text = OU.replace("dW}", "dW}\n      y: {rate: x}\n      z: {rate: 'ifelse(x > 0, 1, 0)'}")
    model = handle(text.replace("{x: 1}", "{x: 1, y: 0, z: 0}"))
    reach = Reach(model.program(Request()), {})
    smooth = {name: reach.is_smooth((">", name, 1.0)) for name in ("x", "square", "y", "z")}
    assert smooth == {"x": False, "square": False, "y": True, "z": False}


@pytest.mark.filterwarnings("error")
def test_the_date_of_a_policy_can_be_varied():
    text = OU.replace("-k*x*dt + s*dW", "'ifelse(t > k, 1, 0)*dt + s*dW'")
    result = sweep(handle(text, s=1e-9), vary={"k": [0.33, 1.07]}, mean="x", paths=100)
    assert result.statistics["mean_x"] == pytest.approx([3 - 0.33, 3 - 1.07], abs=1e-6)
    assert np.all(result.step == 0.1)


def test_a_mean_sees_each_points_own_parameters():
    text = GBM.replace("X^2", "s + 10*m + 0*X")
    result = sweep(handle(text), vary={"s": [0.2, 0.3]}, mean="square,X", paths=10)
    assert result.statistics["mean_square"] == pytest.approx([0.7, 0.8])
