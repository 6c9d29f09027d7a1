"""Each accounting rule, on economies small enough to check by eye."""

import pytest

from tests.compiling import compiled, failures

LOANS = """
parameters: {r: 0.03, s: 0.1, rate: 0.2, h: {value: 0.1, range: "[0, 1)"}}
brownians: [dW]
jumps: {dN: {intensity: rate, marks: {U: "uniform(0, h)"}}}
stocks: {L: {d: r*L*dt + s*L*dW - U*L*dN}}
sectors: [firms, banks]
balance_sheet: {Loans: {firms: -L, banks: L}}
transactions:
  Interest: {firms: -r*L, banks: r*L}
  Indexation: {firms: -s*L*dW, banks: s*L*dW}
  Write-offs: {firms: U*L*dN, banks: -U*L*dN}
initial: {L: 1}
"""

SHARES = """
parameters: {mu: 0.03, s: 0.1, b: 0.1}
brownians: [dW]
stocks:
  p: {d: mu*p*dt + s*p*dW, positive: true}
  n: {rate: b/p}
  M: {rate: -b}
sectors: [households, firms]
balance_sheet:
  Shares: {households: p*n, firms: -p*n, price: p}
  Cash: {households: M, firms: -M}
initial: {p: 1, n: 1, M: 10}
"""

MONEY = """
parameters: {c: 0.6, theta: 0.2, G: 20, start: 5}
stocks: {H: {rate: Y - T - C}, B: {rate: G - T}}
flows: {Y: C + G, T: theta*Y, C: c*(Y - T) + 0.4*H}
sectors: [households, government]
balance_sheet: {Money: {households: H, government: -B}}
transactions:
  Spending: {households: G, government: -G}
  Taxes: {households: -T, government: T}
identities: {clears: H == B}
initial: {H: start, B: start}
"""

CAPITAL = """
parameters: {I: 1, delta: 0.1}
stocks: {K: {rate: I - delta*K}}
sectors: [firms]
balance_sheet: {Capital: {firms: K, kind: real, built_by: [Investment, Wear]}}
transactions:
  Investment: {firms.current: I, firms.capital: -I}
  Wear: {firms.current: -delta*K, firms.capital: delta*K}
initial: {K: 1}
"""


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize("text", [LOANS, SHARES, MONEY, CAPITAL])
def test_consistent_economies_are_proved(text):
    assert not failures(text)


def test_a_row_is_checked_for_each_shock():
    found = failures(edited(LOANS, "banks: s*L*dW", "banks: s*L*dt"))
    message = found["refuted", "transaction rows", "Indexation"]
    assert message == "Indexation: receipts exceed payments by `s*L*dt - s*L*dW`"


def test_a_jump_is_not_settled_by_its_mean():
    mean = "{firms: rate*h*L/2, banks: -rate*h*L/2}"
    found = failures(edited(LOANS, "{firms: U*L*dN, banks: -U*L*dN}", mean))
    assert set(found) == {("refuted", "sector budgets", s) for s in ("firms", "banks")}


def test_equality_at_the_specs_values_is_no_proof():
    assert ("refuted", "transaction rows", "Interest") in failures(
        edited(LOANS, "banks: r*L", "banks: 0.03*L")
    )


def test_a_tiny_residual_is_refuted():
    assert ("refuted", "transaction rows", "Interest") in failures(
        edited(LOANS, "banks: r*L", "banks: (1 + 1e-30)*r*L")
    )


def test_without_a_price_a_capital_gain_is_a_purchase():
    found = failures(edited(SHARES, ", price: p", ""))
    assert "dW" in found["refuted", "sector budgets", "households"]


def test_equity_is_never_traded():
    text = edited(SHARES, "price: p", "kind: equity")
    assert "`b`" in failures(text)["refuted", "sector budgets", "households"]


def test_a_real_asset_must_be_paid_for():
    found = failures(edited(CAPITAL, "[Investment, Wear]", "[Investment]"))
    assert list(found.values()) == [
        "Capital of firms: the capital account's spending exceeds net purchases by `delta*K`"
    ]


def test_a_real_asset_without_built_by_is_said_to_be_unchecked():
    report = compiled(edited(CAPITAL, ", built_by: [Investment, Wear]", "")).report
    statuses = [v.status for v in report.verdicts if v.rule == "real assets"]
    assert report.ok
    assert statuses == ["not checked"]


def test_a_hidden_equation_is_named_and_then_used():
    verdicts = {(v.rule, v.subject): v for v in compiled(MONEY).report.verdicts}
    assert verdicts["hidden equations", "Money"].status == "proved"
    assert verdicts["identities", "clears"].message == "using the hidden equations"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("B: start", "B: start + 1", "at t = 0"),
        ("B: start", "B: 5", "at t = 0"),
        ("B: {rate: G - T}", "B: {rate: G}", "changes by"),
    ],
)
def test_a_broken_hidden_equation_supports_nothing(old, new, cause):
    found = failures(edited(MONEY, old, new))
    assert cause in found["refuted", "balance-sheet rows", "Money"]
    assert ("refuted", "identities", "clears") in found


def test_a_gap_that_would_grow_if_opened_is_still_an_invariant():
    assert not failures(edited(MONEY, "B: {rate: G - T}", "B: {rate: G - T + c*(B - H)}"))


def test_a_hidden_equation_cannot_lean_on_a_false_one():
    found = failures("""
        stocks: {a: {rate: c}, b: {rate: d}, c: {rate: 1}, d: {rate: 2}}
        sectors: [x, y]
        balance_sheet:
          First: {x: a, y: -b, kind: equity}
          Second: {x: c, y: -d, kind: equity}
        initial: {a: 0, b: 0, c: 0, d: 0}
    """)
    assert {subject for _, _, subject in found} == {"First", "Second"}


def test_a_run_must_keep_what_the_proofs_assumed(kbc, write_spec):
    outcome = kbc("simulate", write_spec(MONEY), "--until", "1", "--set", "H=6")
    assert outcome.status == 1
    assert "Money" in outcome.err


def test_a_proof_that_needs_a_parameters_definition_guards_it(kbc, write_spec):
    text = edited(edited(LOANS, "banks: r*L", "banks: q*L"), "{r: 0.03,", "{r: 0.03, q: r,")
    assert not failures(text)
    outcome = kbc("simulate", write_spec(text), "--until", "1", "--set", "q=0.04")
    assert outcome.status == 1
    assert "`q`" in outcome.err


def test_a_true_claim_beyond_the_prover_is_undecided_and_stops_a_build(kbc, write_spec, tmp_path):
    text = CAPITAL + "identities: {angle: atan(exp(K)) + atan(exp(-K)) == 2*atan(1)}"
    assert list(failures(text)) == [("undecided", "identities", "angle")]
    assert kbc("build", write_spec(text), "-o", tmp_path / "out").status == 1
    assert not (tmp_path / "out" / "model.py").exists()


def test_a_term_lost_to_rounding_refutes_nothing():
    claim = "identities: {tail: atan(exp(400 + K^2)) + atan(exp(-400 - K^2)) == 2*atan(1)}"
    assert list(failures(CAPITAL + claim)) == [("undecided", "identities", "tail")]


def test_quadrature_error_refutes_nothing():
    claim = "identities: {mean: drift(log(L)) == r - s^2/2 + rate*(-1 - (1 - h)*log(1 - h)/h%s)}"
    assert list(failures(LOANS + claim % "")) == [("undecided", "identities", "mean")]
    assert list(failures(LOANS + claim % " + h")) == [("refuted", "identities", "mean")]


def test_a_net_position_may_be_split_into_a_deposit_and_an_overdraft():
    assert not failures("""
        stocks: {X: {rate: sin(t)}}
        sectors: [h, b]
        balance_sheet:
          Deposit: {h: "max(X, 0)", b: "-max(X, 0)"}
          Overdraft: {h: "-max(-X, 0)", b: "-min(X, 0)"}
        transactions: {Luck: {h: sin(t), b: -sin(t)}}
        initial: {X: 0}
    """)


def test_a_hidden_equation_that_cannot_be_solved_leads_to_no_false_refutation():
    found = failures("""
        stocks: {x: {rate: -y}, y: {rate: x}}
        sectors: [h, g]
        balance_sheet: {Circle: {h: x^2 + y^2, g: -1, kind: equity}}
        identities: {same: x^2 == 1 - y^2, squared: (x^2 + y^2)^2 == 1}
        initial: {x: 1, y: 0}
    """)
    assert list(found) == [("undecided", "identities", "squared")]


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (edited(SHARES, ", price: p", ""), "give the row `Shares` `price: p`"),
        (
            edited(
                MONEY, "  Taxes:", "  Saving: {households: -dot(H), government: dot(H)}\n  Taxes:"
            ),
            "leave out `Saving`",
        ),
    ],
)
def test_a_likely_slip_is_named(text, hint):
    assert hint in compiled(text).report.failures[0].hint


def test_spending_that_builds_two_assets_is_pointed_out():
    twin = "Houses: {firms: K, kind: real, built_by: [Investment, Wear]}, Capital:"
    cautions = compiled(edited(CAPITAL, "Capital:", twin)).cautions
    assert "`Investment` builds both `Houses` and `Capital`" in cautions[0].message
