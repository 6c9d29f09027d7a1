"""Derived equations agree with finite differences of the levels, across the language."""

import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.properties.oracle import disagreements
from tests.properties.specs import compiled

SOLOW = """
parameters: {s: 0.2, alpha: {value: 0.3, range: "(0, 1)"}, n: 0.01, g: 0.02, eta: 0.5}
stocks:
  K: {rate: s*Y - 0.05*K, positive: true}
  L: {growth: n, positive: true}
flows: {E: exp(g*t)*L, Y: "%s"}
ratios: {x: %s}
initial: {x: 1}
"""
COBB_DOUGLAS = "K^alpha*E^(1 - alpha)"
SHARES = """
brownians: {dW: {}, dZ: {correlation: {dW: -0.5}}}
jumps: {dN: {intensity: a^2, marks: {J: "uniform(0, 0.3)"}}}
stocks:
  A: {d: 0.1*A*dt + 0.2*A*dW - J*A*dN, positive: true}
  B: {d: 0.05*B*dt + 0.1*B*dZ, positive: true}
  C: {rate: 0.1*A - 0.1*C, positive: true}
ratios: {a: A/(A + B + C), b: B/(A + B + C)}
initial: {a: 0.3, b: 0.3}
"""
CLOSED = {
    "capital per effective worker": SOLOW % (COBB_DOUGLAS, "K/E"),
    "its logarithm": SOLOW % (COBB_DOUGLAS, "log(K/E)"),
    "capital over output": SOLOW % (COBB_DOUGLAS, "K/Y"),
    "output per effective worker": SOLOW % (COBB_DOUGLAS, "Y/E"),
    "CES": SOLOW % ("(alpha*K^(-eta) + (1 - alpha)*E^(-eta))^(-1/eta)", "K/E"),
    "Leontief": SOLOW % ("min(K, E)", "K/E"),
    "shares of a total, with shocks": SHARES,
    "a loop through a ratio": """
        stocks: {K: {rate: I - 0.05*K, positive: true}, D: {rate: I - 0.3*Y}}
        flows: {Y: C + I, C: 0.7*Y + 0.01*D, I: (0.05 + 0.1*u)*K, u: Y/K}
        ratios: {d: D/K}
        initial: {d: 0.1}
        """,
    "a loop through a rate of change": """
        extends: keen
        stocks: {w: {growth: inherited + 0.2*dot(omega)/omega}}
        identities: null
        """,
    "a ratio that needs the hidden equation": """
        stocks: {Y: {growth: 0.02}, H: {rate: G}, H_s: {rate: G}}
        flows: {G: 0.1*Y - 0.2*H}
        sectors: [households, government]
        balance_sheet: {Money: {households: H, government: -H_s}}
        transactions: {Deficit: {households: G, government: -G}}
        ratios: {h: H_s/Y}
        initial: {h: 1, Y: 100, H: H_s}
        """,
    "leverage for debt": """
        extends: keen
        auxiliaries: {d: D/Y}
        ratios: {d: null, leverage: D/(K - D)}
        """,
    "climate damage": """
        extends: keen
        parameters: {intensity: 0.001, damage: 0.002, horizon: 50}
        stocks: {CO2: {rate: intensity*Y*exp(-t/horizon) - delta*CO2}}
        flows: {Y: inherited/(1 + damage*CO2^2)}
        keep: [K, CO2]
        initial: {CO2: 1}
        """,
}


@pytest.mark.parametrize("name", CLOSED)
def test_the_ratios_close_and_follow_the_levels(name):
    compilation = compiled(CLOSED[name])
    compilation.require_proofs()
    assert disagreements(compilation) == []


def random_spec(source):
    """Three levels whose laws have degree one, so that any two independent ratios close."""

    def flow():
        shapes = ["{0}", "sqrt({0}*{1})", "max({0}, {1})", "{0}*{1}/({0} + {2})", "{0}*sin(t)"]
        shapes += ["{0}^b*{1}^(1 - b)", "{0}*tanh({1}/{2})", "ifelse({0} > {1}, {2}, {0})"]
        return f"0.{source.randint(1, 9)}*" + source.choice(shapes).format(*source.sample("XYZ", 3))

    def law(level):
        shocks = source.sample([f"{flow()}*dW", f"0.1*{level}*dZ", f"J*{level}*dN"], 2)
        return f'{{d: "({flow()} - {flow()})*dt + {" + ".join(shocks)}", positive: true}}'

    first = source.choice(["X/Y", "Y/X", "log(X/Y)", "(X/Y)^2", "(X - Y)/Y"])
    return f"""
        parameters: {{b: 0.3}}
        brownians: {{dW: {{}}, dZ: {{correlation: {{dW: 0.4}}}}}}
        jumps: {{dN: {{intensity: X/Z, marks: {{J: "exponential(0.1)"}}}}}}
        stocks: {{X: {law("X")}, Y: {law("Y")}, Z: {law("Z")}}}
        ratios: {{p: {first}, q: {source.choice(["Z/Y", "X/Z", "Z/(X + Y)", "Z/sqrt(X*Y)"])}}}
        initial: {{X: 1, Y: 1, Z: 1}}
        """


@pytest.mark.parametrize("seed", range(2))
def test_random_laws_reduce_rightly(seed):
    assert disagreements(compiled(random_spec(random.Random(seed))), points=2) == []


def test_the_oracle_notices_a_lost_correlation():
    right, wrong = compiled(SHARES), compiled(SHARES.replace("-0.5", "0"))
    derivation = replace(right.derivation, laws=wrong.derivation.laws)
    found = disagreements(SimpleNamespace(model=right.model, derivation=derivation), points=1)
    assert [text.split(" is ")[0] for text in found] == ["the dt term of a", "the dt term of b"]


@pytest.mark.parametrize(
    ("change", "hint", "remedy"),
    [
        (
            "stocks: {u: {growth: alpha*pi, positive: true}}\nflows: {Y: u*K/nu}",
            "`keep: [u]`",
            "keep: [u]",
        ),
        ("flows: {I: inherited + alpha*M}", "`m: M/Y`", "ratios: {m: M/Y}"),
    ],
)
def test_the_proposed_remedy_closes_the_system(change, hint, remedy):
    spec = f"extends: keen\n{change}\n"
    leaks = [v for v in compiled(spec).report.failures if v.rule == "closure"]
    assert leaks and all(hint in leak.hint for leak in leaks)
    assert disagreements(compiled(spec + remedy)) == []
