"""Ratio systems with known answers, and what is said when the ratios do not close."""

import pytest
import sympy

from kbcompiler.diagnostics import CheckError
from tests.compiling import compiled, equal, formula

SOLOW = """
parameters: {alpha: 0.3, s: 0.2, delta: 0.05, n: 0.01, sigma: 0.1}
brownians: [dW]
stocks:
  K: {rate: s*Y - delta*K, positive: true}
  L: {%(labour)s, positive: true}
flows: {Y: "%(output)s"}
initial: {K: 1, L: 1}
"""
COBB_DOUGLAS = "K^alpha*L^(1 - alpha)"
CES = "(K^alpha + L^alpha)^(1/alpha)"


def solow(labour="growth: n", output=COBB_DOUGLAS, more="ratios: {k: K/L}"):
    return compiled(SOLOW % {"labour": labour, "output": output} + more)


def test_solow():
    assert equal(solow().derivation.laws["k"].drift, "s*k^alpha - (n + delta)*k")


def test_solow_in_the_capital_output_ratio():
    law = solow(more="ratios: {v: K/Y}").derivation.laws["v"]
    assert equal(law.drift, "(1 - alpha)*(s - (n + delta)*v)")


def test_mertons_stochastic_solow_gains_an_ito_term():
    law = solow(labour="d: n*L*dt + sigma*L*dW").derivation.laws["k"]
    assert equal(law.drift, "s*k^alpha - (n + delta - sigma^2)*k")
    assert equal(law.plain.brownians["dW"], "-sigma*k")


def test_a_level_leaves_a_kink():
    law = solow(output="min(K/3, L)").derivation.laws["k"]
    assert equal(law.drift, "s*min(k/3, 1) - (n + delta)*k")


def test_correlation_and_jumps_enter_a_quotient():
    law = compiled("""
        parameters: {u: 0.2, v: 0.1, rho: 0.3, J: 0.1}
        brownians: {dW: {correlation: {dZ: rho}}, dZ: }
        jumps: {dN: {intensity: 2}}
        stocks: {A: {d: u*A*dW, positive: true}, B: {d: v*B*dZ + J*B*dN, positive: true}}
        ratios: {q: A/B}
        initial: {q: 1}
    """).derivation.laws["q"]
    assert equal(law.plain.dt, "q*(v^2 - rho*u*v)")
    assert equal(law.plain.jumps["dN"], "q/(1 + J) - q")
    assert equal(law.drift, "q*(v^2 - rho*u*v - 2*J/(1 + J))")


def test_the_state_has_the_stocks_that_need_no_level():
    system = compiled("""
        stocks:
          A: {growth: x, positive: true}
          B: {growth: 0.1, positive: true}
          x: {rate: q - x}
          total: {rate: A}
        ratios: {q: A/B}
        initial: {q: 1, x: 0}
    """).system()
    assert system.columns == ("q", "x")


def test_a_level_that_matters_is_named_and_can_be_kept():
    labour = "growth: n*(1 - L/100)"
    with pytest.raises(CheckError, match=r"`L` does not cancel(.|\n)*keep: \[L\]"):
        solow(labour).system()
    laws = solow(labour, more="ratios: {k: K/L}\nkeep: [L]").derivation.laws
    assert list(laws) == ["k", "L"]
    assert equal(laws["k"].drift, "s*k^alpha - (n*(1 - L/100) + delta)*k")


def test_a_kept_level_still_cancels_from_the_other_equations():
    text = "extends: keen\nstocks: {N: {growth: beta*(1 - N/1000)}}\nkeep: [N]"
    assert compiled(text).derivation.laws["omega"].drift == formula("omega*(Phi(lambda) - alpha)")


@pytest.mark.parametrize(
    ("edit", "fault", "remedy"),
    [
        (
            "ratios: {d: null}\nauxiliaries: {d: D/Y}",
            "`D` does not cancel from `pi`, in the term `-r*D/Y`",
            "move `d` to `ratios`",
        ),
        (
            "stocks: {D: {rate: inherited + r*M}}",
            "`M` does not cancel from the equation of `d`, in the term `r*M/Y`",
            "add `m: M/Y` to `ratios`",
        ),
        (
            "stocks: {u: {growth: alpha*pi, positive: true}}\nflows: {Y: u*K/nu}",
            "from the equation of `lambda`",
            "hint: write `keep: [u]`",
        ),
        ("flows: {I: inherited + 1}", "from the equation of `d`", "hint: write `keep: [K]`"),
    ],
)
def test_a_leak_is_shown_in_the_users_names_with_its_remedy(edit, fault, remedy):
    with pytest.raises(CheckError) as refusal:
        compiled(f"extends: keen\n{edit}").system()
    assert fault in str(refusal.value)
    assert remedy in str(refusal.value)


@pytest.mark.parametrize(
    "edit",
    [
        "keep: [K]\nflows: {I: inherited + 1}",
        "auxiliaries: {lambda: L/N}\nratios: {lambda: null, u: 1 - L/N}",
        "keep: [K, T]\nstocks: {T: {rate: Y - T}}\nflows: {Y: inherited/(1 + r*T^2)}",
    ],
)
def test_an_edit_elsewhere_leaves_the_wage_equation_as_it_reads(edit):
    law = compiled(f"extends: keen\n{edit}").derivation.laws["omega"]
    assert law.drift == formula("omega*(Phi(lambda) - alpha)")


def test_proposals_prefer_the_specs_own_definitions():
    text = "extends: keen\nratios: null\nauxiliaries: {lambda: L/N, omega: W/Y, d: D/Y}"
    assert [r.name for r in compiled(text).derivation.proposals] == ["lambda", "omega", "d", "m"]


@pytest.mark.parametrize("output", [COBB_DOUGLAS, CES, "min(K, L)"])
def test_constant_returns_are_a_symmetry_and_suggest_a_ratio(output):
    derivation = solow(output=output, more="").derivation
    assert list(derivation.symmetries.values()) == [{"K": 1, "L": 1}]
    assert [ratio.value for ratio in derivation.proposals] == [formula("L/K")]


@pytest.mark.parametrize("output", ["K^alpha*L", "K + L^2 + 1", "K^alpha + L^alpha"])
def test_other_returns_are_not(output):
    assert {"K": 1, "L": 1} not in solow(output=output, more="").derivation.symmetries.values()


def test_the_flagship_has_four_symmetries_and_its_ratios_keep_them():
    derivation = compiled("extends: keen_bubble").derivation
    assert len(derivation.symmetries) == 4
    for powers in derivation.symmetries.values():
        scaled = {
            sympy.Symbol(n): 2 ** sympy.Rational(p) * sympy.Symbol(n) for n, p in powers.items()
        }
        for ratio in map(formula, ("w/(a*p)", "K/(a*N)", "M_f/(p*K)", "L/(p*K)")):
            assert ratio.xreplace(scaled) == ratio
