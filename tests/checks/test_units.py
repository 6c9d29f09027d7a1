import pytest

from tests.compiling import compiled, failures

BASE = """
parameters:
  r: {value: 0.1, unit: 1/year}
  c: {value: 1, unit: USD}
  s: {value: 0.1, unit: year^(-1/2)}
  a: {value: 0.3, unit: 1}
  free: 2
functions: {twice(x): 2*x}
brownians: [dW]
jumps: {dN: {intensity: r}}
stocks:
  D: {%s, unit: USD, positive: true}
initial: {D: 1}
"""


@pytest.mark.parametrize(
    "law",
    [
        "rate: r*D + r*c",
        "rate: r*D + 1",
        "growth: r",
        "d: r*D*dt + s*D*dW + c*dN",
        "rate: 'r*max(D, 0)'",
        "rate: 'ifelse(D > 3, r*c, 0)'",
        "rate: r*c*exp(D/c)",
        "rate: r*sqrt(D*c)",
        "rate: r*D^a*c^(1 - a)",
        "rate: r*(free*D^(-a) + (1 - free)*c^(-a))^(-1/a)",
        "rate: r*(D^((a - 1)/a) + c^(1 - 1/a))^(a/(a - 1))",
        "rate: free*D",
        "rate: twice(r)*twice(D)",
    ],
)
def test_sound_units(law):
    assert not failures(BASE % law)


@pytest.mark.parametrize(
    "law",
    [
        "rate: r*D + c",
        "rate: 2*D",
        "growth: r*D",
        "d: r*D*dW",
        "d: r*c*dN",
        "rate: 'r*max(D, r)'",
        "rate: 'ifelse(D > r, r*c, 0)'",
        "rate: r*c*exp(D)",
        "rate: r*sqrt(D)",
        "rate: r*D^a*c",
        "rate: free*D + free*r*D",
        "rate: twice(D)",
        "rate: r*(D^a + c^a)^(2/a)",
        "rate: r*(D^a + c)^(1/a)",
    ],
)
def test_unsound_units(law):
    assert {(status, rule) for status, rule, _ in failures(BASE % law)} == {("refuted", "units")}


def test_the_message_gives_both_units():
    (message,) = failures(BASE % "rate: r*D + c").values()
    assert "`USD`" in message
    assert "`USD/year`" in message


def test_time_has_the_specs_unit():
    assert failures("time_unit: quarter" + BASE % "growth: r")


def test_a_spec_with_no_unit_skips_the_check():
    report = compiled("stocks: {x: {rate: x + x^2}}\ninitial: {x: 1}").report
    assert [v.status for v in report.verdicts if v.rule == "units"] == ["not checked"]


def test_one_clash_of_inferred_units_is_reported_once():
    report = compiled("""
        parameters: {r: {value: 0.04, unit: 1/year}}
        stocks: {D: {rate: C + r*D}, M: {rate: C + r*M + r*D}}
        flows: {C: 0.05*D}
        initial: {D: 1, M: 1}
    """).report
    (clash,) = report.failures
    assert "`1/year` too many" in clash.message
    assert "bare number" in clash.hint
