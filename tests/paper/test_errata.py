"""Each erratum of docs/paper.md: the printed value or formula fails; the corrected one holds."""

import warnings
from math import exp, log, sqrt

import mpmath
import numpy as np
import pytest
import sympy

from kbcompiler.analysis.moments import moments
from kbcompiler.cache.handle import Handle
from kbcompiler.checks.verdict import Rule, Status
from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import RunError
from kbcompiler.runtime.simulate import simulate
from kbcompiler.spec.reader import read_text

R_L, SIGMA, ETA, RHO_1, RHO_2 = 0.02, 0.1, 0.5, 0.01, 5


@pytest.fixture(scope="module")
def derivation():
    return Compilation.of("keen_bubble").derivation


def variant(text):
    return read_text(f"extends: keen_bubble\n{text}", "variant")


def last(name, until, spec="keen_bubble", paths=1, **settings):
    result = simulate(
        Handle(spec, None, settings), paths=paths, until=until, every=until, output=name
    )
    return result.values[name][:, -1]


@pytest.fixture(scope="module")
def claims():
    spec = variant("""
identities:
  interest on M: W + r_M*M + Pi_d + Pi_b - p*C + Pi_r - I_net == 0
  interest on M_h: W + r_M*M_h + Pi_d + Pi_b - p*C + Pi_r - I_net == 0
  all profit: dot(E_f) == Pi + dot(p)*K
  retained profit: dot(E_f) == Pi_r + dot(p)*K
  saving alone: dot(M_h + E_f + E_b) == balance(households)
  saving and equity: dot(M_h + E_f + E_b) == balance(households) + Pi_r + dot(p)*K
""")
    return {v.subject: v for v in Compilation(spec).report.by_rule()[Rule.IDENTITIES]}


def test_1_the_trend_reverts_to_0_015_not_0_025(derivation):
    assert moments(derivation, "mu", fix={"f": 0}).mean == pytest.approx(0.015)


def test_2_the_speculative_flow_settles_at_0_1048_not_0_0566(derivation):
    (flow,) = last("f", 1500, rho_1=0)
    assert flow == pytest.approx(0.104772, abs=1e-6)
    assert moments(derivation, "mu", fix={"f": flow}).mean == pytest.approx(0.014438, abs=1e-6)


def test_2_the_captions_would_fit_a_base_rate_of_0_03():
    assert last("f", 300, rho_1=0, r_L=0.03, kappa_L=0.03) == pytest.approx(0.0558, abs=1e-4)
    higher = Compilation.of("keen_bubble", settings={"r_L": "0.03"}).derivation
    assert moments(higher, "mu", fix={"f": 0}).mean == pytest.approx(0.025)
    assert moments(higher, "mu", fix={"f": 0.0566}).mean == pytest.approx(0.02469, abs=1e-5)


def test_3_in_a_collapse_the_trend_reverts_to_0_1443_not_0_1435():
    (flow,) = last("f", 100, rho_1=0, r_L=0.15)
    high = Compilation.of("keen_bubble", settings={"r_L": "0.15"}).derivation
    assert flow == -0.15
    assert moments(high, "mu", fix={"f": flow}).mean == pytest.approx(0.144297, abs=1e-6)


@pytest.mark.parametrize(("flow", "jump"), [(0.1, log(0.9)), (-0.15, log(1.1))])
def test_4_skewness_and_kurtosis_contradict_the_characteristic_function(derivation, flow, jump):
    rate = abs(flow)
    spread = SIGMA**2 + rate * jump**2
    printed_skewness = -(2**1.5) * rate * jump**3 / (3 * spread**1.5)
    printed_excess = 4 * ETA * rate * jump**4 / spread**2

    def cumulant(order):
        """From the jumps' term in the paper's own log phi(u), differentiated under the integral."""
        return float(rate * mpmath.quad(lambda s: (jump * exp(-ETA * s)) ** order, [0, 10, 200]))

    variance = SIGMA**2 / (2 * ETA) + cumulant(2)
    skewness, excess = cumulant(3) / variance**1.5, cumulant(4) / variance**2
    assert skewness == pytest.approx(-sqrt(ETA) * printed_skewness)
    assert excess == pytest.approx(printed_excess / 4)
    law = moments(derivation, "mu", fix={"f": flow})
    assert (law.variance, law.skewness) == pytest.approx((variance, skewness))
    assert law.kurtosis - 3 == pytest.approx(excess)


def test_5_the_premium_has_log_rho_1_in_its_location():
    premiums = last("premium", 20, paths=4000, lambda_plus=0, lambda_minus=0)
    printed_location = RHO_2 * SIGMA**2 / 2
    printed_mean = RHO_1 * exp(printed_location + RHO_2**2 * SIGMA**2 / (4 * ETA))
    for sample, mean in (
        (np.log(premiums), log(RHO_1) + printed_location),
        (premiums, printed_mean),
    ):
        assert sample.mean() == pytest.approx(mean, abs=4 * sample.std() / sqrt(4000))


def test_6_households_earn_interest_on_their_own_deposits(claims):
    assert claims["interest on M"].status is Status.REFUTED
    assert claims["interest on M"].residual == sympy.Symbol("r_M") * sympy.Symbol("M_f")
    assert claims["interest on M_h"].status is Status.PROVED


def test_7_equity_grows_by_retained_profit_and_accrues_to_households(claims):
    assert claims["all profit"].status is claims["saving alone"].status is Status.REFUTED
    assert claims["retained profit"].status is claims["saving and equity"].status is Status.PROVED


def test_8_the_trend_needs_a_gain_with_a_unit():
    (failure,) = Compilation(variant("parameters: {trend_gain: {unit: 1}}")).report.failures
    assert (failure.rule, failure.status) == (Rule.UNITS, Status.REFUTED)


def test_8_without_it_the_premium_depends_on_the_unit_of_time(derivation):
    quarterly = {"sigma": "0.05", "eta_mu": "0.125", "r_L": "0.005"}

    def spread(gain):
        """Of the trend, with time in quarters, turned back into a yearly rate."""
        model = Compilation.of("keen_bubble", settings={**quarterly, "trend_gain": gain})
        return 4 * sqrt(moments(model.derivation, "mu", fix={"f": 0}).variance)

    yearly = sqrt(moments(derivation, "mu", fix={"f": 0}).variance)
    assert (spread("1"), spread("1/4")) == pytest.approx((4 * yearly, yearly))


def test_9_above_gamma_1_the_wage_share_can_explode():
    spec = variant('parameters: {gamma: {range: "(-inf, inf)"}}')
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ends = [last("omega", 2.4, spec, rho_1=0, omega=2, gamma=gamma)[0] for gamma in (1, 2)]
    # At gamma = 2, omega' >= omega*(0.36*omega - 0.504), which from 2 is infinite by t = 2.39.
    assert np.isfinite(ends).tolist() == [True, False]


def test_9_a_crash_of_the_whole_price_leaves_the_trend_undefined():
    spec = variant("parameters: {J_plus: {value: 1, range: [0, 1]}}")
    with pytest.raises(RunError, match=r"log\(1 - J_plus\)"):
        last("mu", 1, spec)


def test_10_the_appendix_bound_on_growth_needs_a_plus_sign():
    settings = {"rho_1": 0, "delta": 0.1}
    growth = simulate(Handle("keen_bubble", None, settings), until=50, output="g").values["g"]
    assert abs(0.3 / 2.7 - 0.1) < np.abs(growth).max() <= 0.3 / 2.7 + 0.1
