import json
import math

import numpy as np
import pytest

from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime.simulate import simulate
from tests.runtime.models import GBM, OU, handle, table


@pytest.mark.parametrize("k", [1, 20, 300])
def test_the_step_follows_the_stiffness(k):
    """At k = 20, a step of 0.1 sits on the edge of stability and shows no noise at all."""
    result = simulate(handle(OU, k=k), paths=8000, every=2)
    last = result.values["x"][:, -1]
    variance = -math.expm1(-4 * k) / (2 * k)
    assert abs(last.mean() - math.exp(-2 * k)) < 4 * math.sqrt(variance / 8000)
    assert abs(last.var() / variance - 1) < 4 * math.sqrt(2 / 8000)
    assert 0.01 < result.step * k < 0.5


def test_a_given_step_repeats_the_run_that_chose_it():
    chosen = simulate(handle(OU, k=20), paths=3)
    given = simulate(handle(OU, k=20), paths=3, dt=chosen.step)
    np.testing.assert_array_equal(chosen.values["x"], given.values["x"])


def test_rows_between_steps_have_the_right_law():
    result = simulate(handle(OU, k=0), paths=8000, until=1, every=0.35)
    assert result.t.tolist() == [0, 0.35, 0.7, 1]
    assert result.redrawn
    assert result.values["x"].var(axis=0) == pytest.approx(result.t, rel=4 * math.sqrt(2 / 8000))


def test_a_pulse_between_steps_is_not_missed():
    pulse = OU.replace("-k*x*dt", "'ifelse(t > 1.01 and t < 1.02, 100, 0)*dt").replace(
        "dW}", "dW'}"
    )
    assert simulate(handle(pulse, s=1e-9)).values["x"][0, -1] == pytest.approx(2, abs=1e-5)


def test_csv_has_full_precision_and_round_times(kbc, write_spec):
    done = kbc("simulate", write_spec(GBM), "--paths", 2, "--output", "square,X,s", "-o", "-")
    header, rows = table(done.out)
    assert header == ["path", "t", "square", "X", "s"]
    assert done.out.splitlines()[4].startswith("0,0.3,")
    assert rows[:, 3].tolist() == simulate(handle(GBM), paths=2).values["X"].ravel().tolist()
    np.testing.assert_array_equal(rows[:, 2], rows[:, 3] ** 2)
    assert "step: " in done.err


def test_a_failed_run_writes_what_there_is(kbc, write_spec):
    spec = write_spec(OU.replace("-k*x*dt", "(log(x) - 2)*dt"))
    done = kbc("simulate", spec, "--set", "s=0.1", "--paths", 4, "--json")
    document = json.loads(done.out)
    assert done.status == 1
    assert "the rate of `x` is nan: `log(x) - 2` with x = -" in done.err
    assert "4 of 4 paths failed" in done.err
    assert all(path[1] > 0 and path[-1] is None for path in document["values"]["x"])


def test_python_gets_a_warning_and_the_rows():
    with pytest.warns(KbcWarning, match="failed at t = "):
        result = simulate(handle(OU.replace("-k*x*dt", "x^2*dt"), s=0.01))
    assert result.failure_times[0] == pytest.approx(1, abs=0.1)


def test_an_output_that_cannot_fit_is_refused_at_once(kbc, write_spec):
    done = kbc("simulate", write_spec(GBM), "--paths", 10**9)
    assert done.status == 1
    assert "200.0 GB" in done.err
    assert "--every" in done.err


def test_two_specs_alongside_each_other_have_the_same_noise():
    base = handle(OU, k=0)
    text = OU.replace("dW}", "dW}\n      y: {rate: 'ifelse(t > 0.55, 1, 0)'}")
    other = handle(text.replace("{x: 1}", "{x: 1, y: 0}").replace("dt: 0.1", "dt: 0.04"), k=0)
    first, second = (
        simulate(a, alongside=[b], paths=3).values["x"] for a, b in ((base, other), (other, base))
    )
    np.testing.assert_allclose(first, second, atol=1e-12)
    assert np.abs(simulate(base, paths=3).values["x"][:, -1] - first[:, -1]).max() > 0.1


def test_a_bias_that_chaos_would_hide_is_warned_of():
    lorenz = """
        brownians: [dW]
        stocks:
          x: {d: 10*(y - x)*dt + dW}
          y: {rate: x*(28 - z) - y}
          z: {rate: x*y - 8/3*z}
        initial: {x: 1, y: 1, z: 20}
    """
    with pytest.warns(KbcWarning, match="quite different paths"):
        simulate(handle(lorenz), paths=300, until=25, every=25, dt=0.002)


def test_a_runaway_is_not_blamed_on_an_unrelated_event(kbc, write_spec):
    path = write_spec("""
        brownians: [dW]
        stocks: {x: {d: -x*dt + dW}, boom: {rate: boom^2/10}}
        auxiliaries: {y: 2*x}
        initial: {x: 1, boom: 0.6}
        events: {high: y > 2}
    """)
    outcome = kbc("simulate", path, "--until", 30, "--output", "boom,x")
    assert "failed at t = 16.6667: `boom`" in outcome.err
