"""Each variant of the bubble economy does what its doc says. Margins are in standard errors."""

import numpy as np
import pytest

PATHS = 256
VOLATILE = {"sigma": 0.15}  # The base then has a crisis on four paths in ten.
RATIOS = ["omega", "e", "m", "ell"]


@pytest.fixture(scope="module")
def sample(run):
    def call(variant="", scenario=None, **settings):
        name = f"keen_bubble_{variant}".rstrip("_")
        return run(name, VOLATILE | settings, scenario, paths=PATHS, every=1)

    return call


@pytest.fixture(scope="module")
def base(sample):
    return sample()


def crises(result):
    return np.isfinite(result.event_times["crisis"]).astype(float)


def exceeds(these, those):
    """Whether the mean of paired samples is surely greater."""
    gap = these - those
    return gap.mean() > 4 * gap.std() / np.sqrt(gap.size)


def assert_near(samples, mean):
    assert abs(samples.mean() - mean) < 4 * samples.std() / np.sqrt(samples.size)


def assert_same_early_ratios(result, base):
    """Two runs may choose different steps, and an unstable path then drifts apart."""
    for name in RATIOS:
        assert np.median(abs(result.values[name] - base.values[name])[:, 30]) < 0.01


def test_support_to_firms_damps_the_cycle_and_averts_crises(sample, base):
    result = sample("government")
    assert exceeds(*(r.values["e"][:, :50].std(axis=1) for r in (base, result)))
    assert exceeds(crises(base), crises(result))


def test_purchases_and_taxes_move_only_the_public_debt(sample, base):
    small, large = (sample("government", s_U=0, s_G=share) for share in (0.1, 0.3))
    assert_same_early_ratios(large, base)
    assert np.all(large.values["b"][:, 1:] > small.values["b"][:, 1:])


def test_a_capital_requirement_lowers_loans_and_averts_crises(sample, base):
    result = sample("bank_capital")
    assert exceeds(base.values["ell"][:, 30], result.values["ell"][:, 30])
    assert exceeds(crises(base), crises(result))


def test_banks_short_of_capital_lend_nothing_for_speculation(run):
    values = run("keen_bubble_bank_capital", {"k": 0.01}, every=1, output="f,k,ell").values
    short = values["k"] < 0.08 * values["ell"]
    assert short.any() and values["f"][short].max() <= 0 < values["f"][~short].max()


def test_the_taylor_rule_tightens_late_and_makes_crises_likelier(sample):
    rule, peg = sample("taylor", sigma=0.1), sample("taylor", "peg", sigma=0.1)
    rate, employment = (np.median(rule.values[name][:, :25], axis=0) for name in ("r_P", "e"))
    assert employment.argmax() < rate.argmax() < employment.argmin() and rate.min() < 0
    assert crises(rule).mean() > 0.5 > 0.1 > crises(peg).mean()


def test_a_pegged_policy_rate_is_an_ornstein_uhlenbeck_process(sample):
    rates = sample("taylor", "peg").values["r_P"][:, 10::10]
    assert_near(rates, 0.02)
    assert_near((rates - 0.02) ** 2, 0.005**2 / 2)


def test_two_assets_that_move_together_make_crises_likelier(sample):
    apart, together = (sample("two_assets", rho_SQ=rho, sigma_Q=0.15) for rho in (0, 1))
    assert exceeds(crises(together), crises(apart))


def test_two_assets_are_correlated_between_jumps(sample):
    values = sample("two_assets", lambda_plus=0, lambda_minus=0).values
    stocks, houses = (np.diff(np.log(values[name])).ravel() for name in "SQ")
    assert abs(np.corrcoef(stocks, houses)[0, 1] - 0.5) < 4 * 0.75 / np.sqrt(stocks.size)


def test_crashes_have_random_sizes_and_leave_the_mean_return(run):
    calm = {"sigma": 0, "sigma_Q": 0, "J_Q": 0.2}
    values = run("keen_bubble_two_assets", calm, paths=PATHS, until=20, every=0.1).values
    for name, largest in (("S", 0.2), ("Q", 0.4)):
        assert_near(values[name][:, -1], np.exp(0.02 * 20))
        losses = 1 - values[name][:, 1:] / values[name][:, :-1]
        quartiles = np.quantile(losses[losses > 0.001], [0.25, 0.75]) / largest
        assert quartiles == pytest.approx([0.25, 0.75], abs=0.08)


def test_write_offs_avert_crises_at_the_banks_cost(sample, base):
    result = sample("write_offs")
    assert exceeds(crises(base), crises(result))
    spared = sample("write_offs", chi=0)
    assert exceeds(*(r.values["k"][:, 10] / r.values["ell"][:, 10] for r in (spared, result)))


def test_banks_lose_what_is_written_off(run):
    """With no retained profit, banks' equity moves only when loans are written off."""
    options = {"levels": True, "until": 20, "every": 0.1, "paths": 8, "output": "L,E_b"}
    values = run("keen_bubble_write_offs", {"eta_b": 0}, **options).values
    losses = -np.diff(values["E_b"]) / values["L"][:, :-1]
    crashed = losses > 1e-3
    assert crashed.any() and abs(losses[~crashed]).max() < 1e-9
    assert np.median(losses[crashed]) == pytest.approx(0.05, rel=0.05)


def test_a_logistic_workforce_levels_off_and_averts_crises(sample, base):
    result = sample("logistic")
    assert result.values["N"][0] == pytest.approx(200 / (1 + np.exp(-0.02 * result.t)), rel=1e-6)
    assert exceeds(crises(base), crises(result))


def test_growth_slows_to_that_of_productivity(run):
    result = run("keen_bubble_logistic", {"rho_1": 0}, until=1000, every=1000, output="g")
    assert result.values["g"][0, -1] == pytest.approx(0.02, abs=1e-4)
