"""Ranges, and the state at t = 0."""

import pytest

from tests.compiling import failures

ONE_STOCK = "stocks: {x: {rate: -x}}\ninitial: {x: 1}\n"


@pytest.mark.parametrize(
    ("value", "interval", "inside"),
    [
        ("1", "(0, 1]", True),
        ("0", "(0, 1]", False),
        ("1 + 1e-20", "(0, 1]", False),
        ("0.1 + 0.2", "[0, 0.3]", True),
        ("1e300", "[0, inf)", True),
        ("2", "[0, cap]", True),
        ("2", "[0, cap)", False),
        ("sqrt(cap)^2", "[0, cap)", False),
    ],
)
def test_ranges(value, interval, inside):
    found = failures(
        f"{ONE_STOCK}parameters: {{cap: 2, p: {{value: {value}, range: '{interval}'}}}}"
    )
    assert list(found) == ([] if inside else [("refuted", "ranges", "p")])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("stocks: {x: {rate: 1, positive: true}}\ninitial: {x: 0}", "`x` must be positive"),
        ("stocks: {x: {rate: log(x)}}\ninitial: {x: -1}", "logarithm"),
        ("stocks: {x: {rate: y}}\nflows: {y: 1/x}\ninitial: {x: 0}", "`y` has no value"),
        ("stocks: {x: {rate: exp(x)}}\ninitial: {x: 1000}", "too large"),
    ],
)
def test_a_start_that_cannot_be_run(text, cause):
    assert cause in failures(text)["refuted", "initial values", "t = 0"]


def test_a_guarded_division_is_no_fault():
    assert not failures("stocks: {x: {rate: 'ifelse(x > 0, 1/x, 0)'}}\ninitial: {x: 0}")


@pytest.mark.parametrize(("rho", "possible"), [("-0.5", True), ("-0.51", False), ("1", True)])
def test_three_equal_correlations_are_at_least_minus_a_half(rho, possible):
    found = failures(f"""
        brownians:
          dA: {{correlation: {{dB: {rho}, dC: {rho}}}}}
          dB: {{correlation: {{dC: {rho}}}}}
          dC:
        stocks: {{x: {{d: dA + dB + dC}}}}
        initial: {{x: 0}}
    """)
    assert bool(found) is not possible
