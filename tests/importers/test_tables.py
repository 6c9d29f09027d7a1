"""Godley tables: those that balance are proved, and those that do not are refuted by row."""

import math

import pytest

from kbcompiler.compiler import Compilation

BANK = (
    "          | Reserves | Loans | Deposits | Capital",
    "initial conditions | 10 | 100 | 90      | 20",
    "Lend      |          | Lend  | Lend     |",
    "Interest  |          |       | -Int     | Int",
)
FIRM = (
    "          | Deposits | Loans | Worth",
    "Initial Conditions | 90 | 100 | -10",
    "          | -Int     |       | -Int",
    "Borrow    | Lend     | Lend  |",
)


@pytest.fixture
def m(m):
    m.flow("Lend", m.op("multiply", m.stock("Loans"), m.parameter("g", 0.1)))
    m.flow("Int", m.op("multiply", m.stock("Loans"), m.parameter("r", 0.05)))
    return m


def refuted(result):
    """The residual of each refuted check, by what is checked."""
    assert result.check().status == 1
    verdicts = Compilation.of(result.path).report.verdicts
    return {v.subject: v for v in verdicts if v.status == "refuted"}


def test_one_table_is_proved_and_follows_its_columns(m, imported):
    m.table("Bank", "AALE", *BANK)
    result = imported(m)
    assert "warning" not in result.warnings
    assert result.check().status == 0
    assert result.spec["sectors"] == ["Bank", "others", "owners"]
    assert result.spec["transactions"]["Interest"] == {"others.Deposits": "-Int", "Bank": "Int"}
    growth = 100 * (math.exp(0.2) - 1)
    expected = {"Reserves": 10, "Deposits": 90 + growth / 2, "Capital": 20 + growth / 2}
    assert result.at(2, *expected) == pytest.approx(expected, rel=1e-7)


def test_linked_tables_are_one_economy_whatever_their_labels(m, imported):
    m.table("Bank", "AALE", *BANK)
    m.table("Firm", "ALE", *FIRM)
    result = imported(m)
    assert result.check().status == 0
    assert result.spec["balance_sheet"]["Loans"] == {"Bank": "Loans", "Firm": "-Loans"}
    assert list(result.spec["transactions"]) == ["Lend", "Interest"]
    assert result.spec["transactions"]["Interest"] == {"Bank": "Int", "Firm": "-Int"}
    assert result.at(2, "Loans")["Loans"] == pytest.approx(100 * math.exp(0.2), rel=1e-7)


def test_a_row_may_balance_through_definitions_and_coefficients(m, imported):
    m.flow("Both", m.op("add", m.flow("Lend"), m.flow("Int")))
    rows = (
        "| Loans | D | E1 | E2",
        "Sum | Both | Lend | Int |",
        "Split | Int | 0.7Int | .1Int | .2Int",
    )
    m.table("Bank", "ALEE", *rows)
    assert imported(m).check().status == 0


def test_equity_that_another_table_holds_is_a_claim(m, imported):
    m.table("Bank", "AE", "| Loans | Shares", "Profit | Int | Int")
    m.table("Owner", "AE", "| Shares | Wealth", "Gain | Int | Int")
    result = imported(m)
    assert result.spec["balance_sheet"]["Shares"] == {"Bank": "-Shares", "Owner": "Shares"}
    assert result.check().status == 0


def test_a_row_that_does_not_balance_is_named_and_runs_unchecked(m, imported, kbc):
    m.table("Bank", "AALE", *BANK, "Write off | | -2Int | | -Int")
    result = imported(m)
    outcome = result.check()
    assert outcome.status == 1
    assert "Write off" in refuted(result)
    assert not {"Lend", "Interest"} & set(refuted(result))
    assert kbc("simulate", result.path).status == 1
    assert result.at(2, "Loans", options=["--unchecked"])["Loans"] == pytest.approx(100)


def test_faults_that_cancel_in_a_table_are_both_refuted(m, imported):
    m.table("Bank", "AALE", *BANK, "Up | Int | | |", "Down | -Int | | |")
    assert set(refuted(imported(m))) == {"Up", "Down"}


def test_faults_that_cancel_between_tables_are_both_refuted(m, imported):
    m.table("Bank", "AALE", *BANK, "Gift | | Int | |", "Undo | | -Int | |")
    m.table("Firm", "ALE", *FIRM, "Gift | | Int |", "Undo | | -Int |")
    expected = {f"{row} in {table}" for row in ("Gift", "Undo") for table in ("Bank", "Firm")}
    assert set(refuted(imported(m))) == expected


def test_tables_that_disagree_on_a_shared_column_are_refuted(m, imported):
    m.table("Bank", "AALE", *BANK)
    m.table("Firm", "ALE", *FIRM, "Windfall | Int | | Int")
    result = imported(m)
    assert "disagree on `Int` in the column `Deposits`" in result.warnings
    assert "Windfall" in refuted(result)
    assert "Interest" not in refuted(result)


def test_a_stock_that_is_an_asset_twice_is_refuted(m, imported):
    m.table("One", "AE", "| Loans | E1", "Initial Conditions | 1 | 1", "Gain | Int | Int")
    m.table("Two", "AE", "| Loans | E2", "Initial Conditions | 1 | 1", "Gain | Int | Int")
    assert "Loans" in refuted(imported(m))


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("Fee | 5 | | | 5", "`5` in the row `Fee` names no flow"),
        ("Fee | Tax | | | Tax", "`Tax` in the row `Fee` names a flow that is defined nowhere"),
        ("Fee | | | | | Int", "is in a column with no name"),
        ("Initial Conditions | 11 | | |", "assets - liabilities - equity is 1"),
    ],
)
def test_what_minsky_passes_over_is_told(m, imported, row, warning):
    m.table("Bank", "AALE", *BANK, row)
    assert warning in imported(m).warnings


def test_an_imported_table_can_be_swept_and_reported(m, imported, kbc, tmp_path):
    m.table("Bank", "AALE", *BANK)
    path = imported(m).path
    path.write_text(path.read_text().replace("# events:\n#", "events:\n").replace("< 0", "> 200"))
    rows = kbc("sweep", path, "--vary", "g=0.06,0.08", "-o", "-").out.splitlines()[1:]
    # Loans double within the ten years only if g > log(2)/10.
    assert [float(row.split(",")[1]) for row in rows] == [0, 1]
    assert kbc("report", path, "--quick", "-o", tmp_path / "report").status == 0
    assert "Interest" in (tmp_path / "report" / "report.html").read_text(encoding="utf-8")
