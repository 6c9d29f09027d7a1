"""Textbook devices are proved. Each has a slip, which must fail just the checks that it breaks."""

from typing import NamedTuple

import pytest

from tests.properties.specs import compiled, statuses


class Book(NamedTuple):
    spec: str
    right: str
    wrong: str
    broken: set[str]


BOOKS = {
    "portfolio choice with a central bank": Book(
        """
        parameters: {a_1: 0.6, a_2: 0.4, theta: 0.2, G: 20, r: 0.025, share: 0.75}
        stocks:
          V: {rate: YD - C}
          B_h: {rate: share*V - B_h}
          B_s: {rate: G + r*B_s - T - r*B_cb}
          H_s: {rate: dot(B_cb)}
        flows: {Y: C + G, YD: Y - T + r*B_h, T: theta*(Y + r*B_h), C: a_1*YD + a_2*V}
        auxiliaries: {H_h: V - B_h, B_cb: B_s - B_h}
        sectors: [households, firms, government, bank]
        balance_sheet:
          Money: {households: H_h, bank: -H_s}
          Bills: {households: B_h, government: -B_s, bank: B_cb}
        transactions:
          Consumption: {households: -C, firms: C}
          Spending: {government: -G, firms: G}
          Wages: {households: Y, firms: -Y}
          Interest: {households: r*B_h, government: -r*B_s, bank: r*B_cb}
          Profit: {government: r*B_cb, bank: -r*B_cb}
          Taxes: {households: -T, government: T}
        initial: {V: 10, B_h: 5, B_s: V, H_s: B_cb}
        """,
        "- T - r*B_cb}",
        "- T}",
        {"Money", "government"},
    ),
    "perpetuities at a random price": Book(
        """
        brownians: [dW]
        jumps: {dN: {intensity: 0.1, marks: {J: "uniform(0, 0.3)"}}}
        stocks: {p: {d: 0.1*p*dW - J*p*dN, positive: true}, B: {rate: B/p}}
        sectors: [households, government]
        balance_sheet: {Bonds: {households: p*B, government: -p*B, price: p}}
        transactions: {Coupons: {households: B, government: -B}}
        initial: {p: 1, B: 1}
        """,
        ", price: p",
        "",
        {"households", "government"},
    ),
    "a self-financing portfolio": Book(
        """
        parameters: {w: 0.6, m: 0.05, s: 0.2}
        brownians: [dW]
        stocks:
          S: {d: m*S*dt + s*S*dW, positive: true}
          X: {d: w*m*X*dt + w*s*X*dW, positive: true}
        sectors: [fund, market]
        balance_sheet:
          Shares: {fund: w*X, market: -w*X, price: S}
          Cash: {fund: (1 - w)*X, market: -(1 - w)*X}
        initial: {S: 1, X: 1}
        """,
        "w*s*X*dW",
        "s*X*dW",
        {"fund", "market"},
    ),
    "a sale in a crash, at the price after it": Book(
        """
        jumps: {dN: {intensity: 1}}
        stocks: {p: {d: -0.2*p*dN}, q: {d: -0.5*q*dN}, M: {d: 0.5*q*0.8*p*dN}}
        sectors: [fund, market]
        balance_sheet:
          Bonds: {fund: p*q, market: -p*q, price: p}
          Cash: {fund: M, market: -M}
        initial: {p: 1, q: 1, M: 0}
        """,
        "0.8*p",
        "p",
        {"fund", "market"},
    ),
    "a write-off, which its mean cannot stand for": Book(
        """
        jumps: {dN: {intensity: 0.1}}
        stocks: {L: {d: -0.1*L*dN}}
        sectors: [firms, banks]
        balance_sheet: {Loans: {firms: -L, banks: L}}
        transactions: {Losses: {firms: 0.1*L*dN, banks: -0.1*L*dN}}
        initial: {L: 1}
        """,
        "{firms: 0.1*L*dN, banks: -0.1*L*dN}",
        "{firms: 0.01*L, banks: -0.01*L}",
        {"firms", "banks"},
    ),
    "capital lost in disasters": Book(
        """
        jumps: {dN: {intensity: 0.1, marks: {J: "uniform(0, 0.2)"}}}
        stocks: {K: {d: 0.1*K*dt - J*K*dN}, p: {growth: 0.02, positive: true}}
        sectors: [firms]
        balance_sheet: {Capital: {firms: p*K, kind: real, price: p, built_by: [Bought, Lost]}}
        transactions:
          Bought: {firms.current: 0.1*p*K, firms.capital: -0.1*p*K}
          Lost: {firms.current: -J*p*K*dN, firms.capital: J*p*K*dN}
        initial: {K: 1, p: 1}
        """,
        "[Bought, Lost]",
        "[Bought]",
        {"Capital of firms"},
    ),
    "a deposit that turns into an overdraft": Book(
        """
        stocks: {X: {rate: sin(t)}}
        sectors: [households, banks]
        balance_sheet:
          Deposits: {households: "max(X, 0)", banks: "-max(X, 0)"}
          Overdrafts: {households: "min(X, 0)", banks: "-min(X, 0)"}
        transactions: {Income: {households: sin(t), banks: -sin(t)}}
        initial: {X: -1}
        """,
        'households: "min(X, 0)"',
        "households: 0",
        {"Overdrafts", "households"},
    ),
    "a hidden equation that interest would widen": Book(
        """
        stocks: {A: {rate: 0.1*A}, B: {rate: 0.1*B}}
        sectors: [households, government]
        balance_sheet: {Bills: {households: A, government: -B}}
        transactions: {Interest: {households: 0.1*A, government: -0.1*B}}
        initial: {A: 1, B: A}
        """,
        "B: A}",
        "B: 2}",
        {"Bills", "Interest"},
    ),
    "shares that sum to one by definition, not by chance": Book(
        """
        parameters: {a: 0.3, b: 1 - a}
        stocks: {M: {rate: 1}}
        sectors: [workers, owners, government]
        balance_sheet: {Money: {workers: a*M, owners: b*M, government: -M}}
        transactions: {Transfers: {workers: a, owners: b, government: -1}}
        initial: {M: 0}
        """,
        "b: 1 - a",
        "b: 0.7",
        {"Money", "Transfers"},
    ),
}


@pytest.mark.parametrize("name", BOOKS)
def test_sound_books_are_proved(name):
    assert compiled(BOOKS[name].spec).report.failures == ()


@pytest.mark.parametrize("name", BOOKS)
def test_a_slip_is_refuted(name):
    spec, right, wrong, broken = BOOKS[name]
    assert spec.count(right) == 1
    failures = compiled(spec.replace(right, wrong)).report.failures
    assert {v.subject: v.status for v in failures} == dict.fromkeys(broken, "refuted")


@pytest.mark.parametrize("gap", ["x^2", "x^3", "max(x - 1, 0)", "t^2"])
def test_a_gap_that_leaves_zero_at_no_speed_is_no_hidden_equation(gap):
    spec = f"""
        stocks: {{x: {{rate: 1}}}}
        sectors: [owners]
        balance_sheet: {{Shares: {{owners: "{gap}", kind: equity}}}}
        initial: {{x: 0}}
        """
    assert statuses(spec, "balance-sheet rows")["Shares"] != "proved"
