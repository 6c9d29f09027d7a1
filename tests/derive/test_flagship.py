"""The derived system against the paper's printed equations, compared by SymPy."""

import pytest
import sympy

from kbcompiler.compiler import Compilation
from tests.compiling import equal, formula

DOWN, UP = "lambda_plus*max(f, 0)", "lambda_minus*max(-f, 0)"
MEAN_RETURN = (
    f"r_L - sigma^2/2 + (log(1 - J_plus) + J_plus)*{DOWN} + (log(1 + J_minus) - J_minus)*{UP}"
)


@pytest.fixture(scope="module")
def derivation():
    return Compilation.of("keen_bubble").derivation


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("omega", "omega*(Phi(e) - alpha - (1 - gamma)*i)"),
        ("e", "e*(g - alpha - beta)"),
        ("m", "pi - (1 - zeta)*nu*g + (r - kappa_L)*ell - Delta(pi) + f - (g + i)*m"),
        ("ell", "zeta*(kappa(pi) - delta*nu) + (r - kappa_L)*ell + f - (g + i)*ell"),
    ],
)
def test_ratio_equations(derivation, name, printed):
    law = derivation.laws[name].plain
    growth = {sympy.Symbol("g"): formula("kappa(pi)/nu - delta")}
    assert not law.has_shocks
    assert equal(law.dt.subs(growth), formula(printed).subs(growth))


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("pi", "1 - omega - delta*nu + r_M*m - r*ell"),
        ("g", "kappa(pi)/nu - delta"),
        ("i", "eta_p*(xi*omega - 1)"),
        ("f", "Psi(g + i)"),
        ("r", "min(r_max, r_L + premium)"),
    ],
)
def test_definitions_keep_the_papers_names(derivation, name, printed):
    assert equal(derivation.definitions[name].value, printed)


def test_log_price(derivation):
    law = derivation.logs["S"]
    assert equal(law.plain.dt, f"r_L - sigma^2/2 + J_plus*{DOWN} - J_minus*{UP}")
    assert equal(law.drift, MEAN_RETURN)
    assert law.plain.brownians == {"dW": formula("sigma")}
    assert law.plain.jumps == {
        "dN_plus": formula("log(1 - J_plus)"),
        "dN_minus": formula("log(1 + J_minus)"),
    }


def test_trend(derivation):
    law = derivation.laws["mu"]
    assert equal(law.drift, f"eta_mu*({MEAN_RETURN} - mu)")
    assert equal(law.plain.brownians["dW"], "trend_gain*sigma")
    assert equal(law.plain.jumps["dN_plus"], "trend_gain*log(1 - J_plus)")
    assert equal(law.plain.jumps["dN_minus"], "trend_gain*log(1 + J_minus)")


def test_the_comparison_can_fail(derivation):
    assert not equal(derivation.laws["e"].plain.dt, "e*(g - alpha)")


def test_the_state_is_the_papers(derivation):
    assert list(derivation.laws) == ["omega", "e", "m", "ell", "S", "mu"]


def test_the_trend_follows_an_edit_of_the_price(write_spec):
    path = write_spec("extends: keen_bubble\nstocks: {S: {d: inherited + sigma*S*dW}}")
    law = Compilation.of(path).derivation.laws["mu"]
    assert equal(law.plain.brownians["dW"], "2*trend_gain*sigma")
    assert equal(law.drift, f"eta_mu*({MEAN_RETURN} - 3*sigma^2/2 - mu)")
