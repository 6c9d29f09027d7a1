"""What the paper finds by simulation."""

import numpy as np
import pytest

from kbcompiler.cache.handle import Handle
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.sweep import sweep


def crises(scenario=None, settings=None, **options):
    spec = Handle("keen_bubble_paper").spec
    if scenario:
        settings = {name: e.formula.text for name, e in spec.scenarios[scenario].settings.items()}
    return sweep(Handle(spec, None, settings), paths=400, threads=1, **options)


def rises(result):
    """Each 95% interval lies wholly above the one before."""
    return bool(np.all(result.low[1:] > result.high[:-1]))


@pytest.mark.parametrize(
    ("name", "values"),
    [("r_L", [0.02, 0.023, 0.03]), ("sigma", [0.1, 0.15, 0.25]), ("rho_2", [5, 8, 15])],
)
def test_crises_grow_more_likely_with(name, values):
    assert rises(crises(vary={name: values}))


def test_crises_grow_less_likely_with_eta_mu():
    assert rises(crises(vary={"eta_mu": [0.7, 0.3, 0.1]}))


def test_tying_repayment_to_the_rate_moves_the_curve_to_the_right():
    tied = crises(settings={"kappa_L": "r_L"}, vary={"r_L": [0.02, 0.03, 0.05]})
    assert rises(tied)
    assert tied.high[1] < crises(vary={"r_L": [0.03]}).low[0]


def test_a_milder_premium_helps_when_the_trend_reverts_slowly():
    assert crises("slow_mild", until=200).high < crises("slow", until=200).low


def test_with_no_noise_at_all_the_premium_ends_in_a_crisis():
    calm = {"sigma": 0, "lambda_plus": 0, "lambda_minus": 0}
    result = simulate(Handle("keen_bubble_paper", None, calm), until=420, output="r,e")
    assert result.values["r"][0, -1] == pytest.approx(0.02 + 0.01)
    assert result.event_times["crisis"][0] == pytest.approx(413.909, abs=2e-3)
