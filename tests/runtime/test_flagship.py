"""The flagship's reference values, from the command line with default settings."""

import json

import numpy as np
import pytest

from kbcompiler.cache.handle import Handle
from kbcompiler.runtime.simulate import simulate
from tests.runtime.models import table

RATIOS = ["omega", "e", "m", "ell"]
NO_SHOCKS = "sigma=0 lambda_plus=0 lambda_minus=0"


def setting(text):
    return [word for item in text.split() for word in ("--set", item)]


@pytest.mark.parametrize(
    ("changes", "until", "expected"),
    [
        ("rho_1=0", 50, [0.5196380, 0.5415283, 5.3461993, 3.3139394]),
        ("rho_1=0", 300, [0.5637062, 0.6727065, 6.3706650, 4.0023491]),
        (NO_SHOCKS, 150, [0.5212735, 0.6436866, 10.5907564, 6.2953469]),
    ],
)
def test_trajectories(kbc, changes, until, expected):
    done = kbc("simulate", "keen_bubble", *setting(changes), "--until", until, "-o", "-")
    header, rows = table(done.out)
    assert header == ["path", "t", *RATIOS, "S", "mu"]
    assert rows[-1, :6] == pytest.approx([0, until, *expected], abs=1e-7)


@pytest.mark.parametrize(
    ("changes", "until", "time", "digits"),
    [
        (NO_SHOCKS, 420, 413.909, 3),
        ("rho_1=0 r_L=0.15", 100, 23.8495, 4),
        ("rho_1=0 r_L=0.15 kappa_L=r_L", 100, 95.4198, 4),
    ],
)
def test_crisis_times(kbc, changes, until, time, digits):
    done = kbc("simulate", "keen_bubble", *setting(changes), "--until", until, "--json")
    assert round(json.loads(done.out)["events"]["crisis"][0], digits) == time


@pytest.mark.parametrize(
    ("changes", "truth", "error"),
    [
        ("", 0.0144, 0.0002),
        ("sigma=0.15", 0.4226, 0.0008),
        ("sigma=0.25", 0.9869, 0.0002),
        ("eta_mu=0.2", 0.5111, 0.0008),
        ("r_L=0.03", 0.99995, 0.00005),
        ("lambda_plus=10 lambda_minus=10", 0.1938, 0.0006),
        ("eta_mu=5 rho_2=20", 0.0242, 0.0003),
        ("eta_mu=10 rho_2=25", 0.00005, 0.00005),
    ],
)
def test_crisis_probabilities(kbc, changes, truth, error):
    paths = 3000 if "rho_2" in changes else 8000
    done = kbc("sweep", "keen_bubble", *setting(changes), "--paths", paths)
    header, ((probability, _, _, count, failed),) = table(done.out)
    assert header == ["probability", "low", "high", "paths", "failed"]
    assert (count, failed) == (paths, 0)
    assert abs(probability - truth) <= 3 * np.hypot(np.sqrt(truth * (1 - truth) / paths), error)
    assert "warning" not in done.err


@pytest.mark.parametrize("changes", ["eta_mu=5 rho_2=20", "eta_mu=10 rho_2=25"])
@pytest.mark.parametrize("command", ["sweep", "simulate"])
def test_a_coarse_step_is_kept_and_warned_of(kbc, command, changes):
    done = kbc(command, "keen_bubble", *setting(changes), "--dt", 0.1, "--json")
    assert "the step 0.1 is too coarse" in done.err
    assert "step: 0.1\n" in done.err


def test_levels_and_ratios_meet_as_the_step_shrinks():
    model = Handle("keen_bubble")

    def gap(dt):
        both = [
            simulate(model, paths=16, until=20, dt=dt, output=RATIOS, levels=levels, seed=3).values
            for levels in (False, True)
        ]
        return max(np.median(np.abs(both[0][n] - both[1][n])[:, -1]) for n in RATIOS)

    coarse, fine = gap(0.05), gap(0.00625)
    assert 0 < fine < coarse / 16
    assert fine < 1e-5


def test_a_path_depends_on_its_seed_and_number_alone():
    model = Handle("keen_bubble")
    few = simulate(model, paths=10, until=10, every=0.5, threads=1)
    many = simulate(model, paths=10_000, until=10, every=5, threads=3)
    other = simulate(model, paths=10, until=10, every=0.5, output="mu,Y,omega")
    assert few.step == many.step == other.step
    for name, values in few.values.items():
        np.testing.assert_array_equal(values[7, ::10], many.values[name][7])
    for name in ("mu", "omega"):
        np.testing.assert_allclose(other.values[name], few.values[name], rtol=1e-11)
    reseeded = simulate(model, paths=10, until=10, every=0.5, seed=1)
    assert not np.any(reseeded.values["mu"][:, 1:] == few.values["mu"][:, 1:])
