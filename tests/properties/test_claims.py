"""Claims whose truth is known from algebra and from the textbook moments of each law."""

import pytest

from kbcompiler.diagnostics import InputError
from tests.properties.specs import compiled, statuses

ALGEBRA = """
parameters:
  a: 0.3
  n: {value: 2, range: "(0, inf)"}
  s: {value: 0.5, range: [0, 1]}
  u: {value: 0.5, range: "(0, 1)"}
functions: {g(y): a*y, f(a): g(1)*a}
stocks:
  x: {rate: 1}
  y: {rate: 2}
  K: {growth: a, positive: true}
  L: {growth: a, positive: true}
initial: {x: 1, y: 1, K: 1, L: 1}
"""
ALGEBRA_CLAIMS = {
    "f(3) == 3*a": "proved",
    "f(3) == 9": "refuted",
    "sqrt(K^2) == K": "proved",
    "sqrt(x^2) == x": "refuted",
    "K^a*L^(1 - a)/L == (K/L)^a": "proved",
    "(K^(-n) + L^(-n))^(-1/n) == K*L*(K^n + L^n)^(-1/n)": "proved",
    "log((1 - u)*K) == log(1 - u) + log(K)": "proved",
    "log(K + L) == log(K) + log(L)": "refuted",
    "max(K*x, K*y)/K == max(x, y)": "proved",
    "max(y*x, 0)/y == max(x, 0)": "refuted",
    "max(x, y, 0) == max(max(0, y), x)": "proved",
    "max(x, tanh(y)) == x": "refuted",
    "min(s*K, K) == s*K": "proved",
    "ifelse(u > 0, 1, 0) == 1": "proved",
    "ifelse(s > 0, 1, 0) == 1": "refuted",
    "ifelse(t > 2000, 1, 0) == 0": "refuted",
    "dot(max(x, 0) + min(x, 0)) == 1": "proved",
    "dot(x^t) == x^t*(log(x) + t/x)": "proved",
    "0.1 + 0.2 == 0.3": "proved",
    "x + 1e-30 == x": "refuted",
}

SHOCKS = """
parameters: {m: 0.05, s: 0.2, v: 0.1, rho: 0.3, lam: 0.5, j: 0.1, g: 2}
brownians: {dW: {}, dZ: {correlation: {dW: rho}}}
jumps:
  dN: {intensity: lam*S, marks: {A: "normal(m, s)", B: "uniform(0, j)"}}
  dM: {intensity: 1 + t, marks: {C: "lognormal(m, s)", D: "exponential(j)"}}
stocks:
  S: {d: m*S*dt + s*S*dW, positive: true}
  Q: {d: v*Q*dZ, positive: true}
  x: {d: A*dN + C*dM}
  y: {d: B*dN + D*dM}
  P: {d: (exp(A) - 1)*P*dN, positive: true}
  R: {d: (C - 1)*R*dM, positive: true}
initial: {S: 1, Q: 1, x: 0, y: 0, P: 1, R: 1}
"""
SHOCK_CLAIMS = {
    "drift(S*Q) == (m + rho*s*v)*S*Q": "proved",
    "drift(S*Q) == m*S*Q": "refuted",
    "drift(S/Q) == (m + v^2 - rho*s*v)*S/Q": "proved",
    "drift(S^g) == (g*m + g*(g - 1)*s^2/2)*S^g": "proved",
    "drift(exp(-m*t)*S) == 0": "proved",
    "drift(drift(S)) == m^2*S": "proved",
    "noise(log(S)) == s*dW": "proved",
    "noise(log(S)) == s*dZ": "refuted",
    "drift(x) == lam*S*m + (1 + t)*exp(m + s^2/2)": "proved",
    "drift(x) == lam*S*m + (1 + t)*exp(m)": "refuted",
    "drift(y^2) == lam*S*(y*j + j^2/3) + (1 + t)*(2*y*j + 2*j^2)": "proved",
    "drift(log(P)) == lam*S*m": "proved",
    "drift(R^g) == (1 + t)*R^g*(exp(g*m + g^2*s^2/2) - 1)": "proved",
}


def with_claims(spec, *claims):
    return spec + "identities:\n" + "".join(f'  "{claim}": "{claim}"\n' for claim in claims)


@pytest.mark.parametrize(
    ("spec", "claims"),
    [(ALGEBRA, ALGEBRA_CLAIMS), (SHOCKS, SHOCK_CLAIMS)],
    ids=["algebra", "shocks"],
)
def test_true_claims_are_proved_and_false_ones_refuted(spec, claims):
    assert statuses(with_claims(spec, *claims), "identities") == claims


def test_a_power_of_a_negative_number_is_not_taken_for_a_square():
    claim = "abs(x^(2*n)) == x^(2*n)"  # False at n = 1/2 and x = -1.
    assert statuses(with_claims(ALGEBRA, claim), "identities")[claim] != "proved"


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("abs(S - 1)", "local-time"),
        ("min(S, Q)", "local-time"),
        ("sqrt((S - 1)^2)", "local-time"),
        ("sqrt(S^2 - 2*S + 1)", "local-time"),
        ("ifelse(t > 5, 2, 1)", "leaps"),
        ("ifelse(max(t - 5, 0) > 0, 1, 0)", "leaps"),
    ],
)
def test_what_has_no_differential_has_no_drift(expression, cause):
    with pytest.raises(InputError, match=cause):
        _ = compiled(with_claims(SHOCKS, f"drift({expression}) == 0")).model


UNITS = """
parameters: {eta: 0.5, b: 0.3, r: {value: 0.1, unit: 1/year}}
functions: {floored(x): "max(x, 0)"}
stocks:
  K: {growth: r, positive: true, unit: goods}
  V: {growth: r, positive: true, unit: goods}
  L: {growth: r, positive: true, unit: worker}
initial: {K: 1, V: 1, L: 1}
"""


@pytest.mark.parametrize(
    ("expression", "status"),
    [
        ("K^b*V^(1 - b)", "proved"),
        ("K^b*L^(1 - b)", "refuted"),
        ("(b*K^(-eta) + (1 - b)*V^(-eta))^(-1/eta)", "proved"),
        ("(b*K^(-eta) + (1 - b)*L^(-eta))^(-1/eta)", "refuted"),
        ("floored(K)*floored(L)/L", "proved"),
        ("K*dot(log(L))/r", "proved"),
        ("K*exp(r*t)", "proved"),
        ("K*exp(t)", "refuted"),
        ("K + L - L", "refuted"),
        ("ifelse(t > 1, K, L)", "refuted"),
    ],
)
def test_whether_an_expression_is_in_goods(expression, status):
    spec = UNITS + f'flows: {{Y: {{is: "{expression}", unit: goods}}}}'
    assert set(statuses(spec, "units").values()) == {status}
