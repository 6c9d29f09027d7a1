"""Every single slip in the flagship's accounts is refuted, and the right row or sector named."""

import json

import pytest

from kbcompiler.checks.accounts import check_accounts
from kbcompiler.checks.verdict import Rule, Status
from kbcompiler.model.initial import InitialValues
from kbcompiler.spec.reader import read_spec
from tests.compiling import compiled

FLAGSHIP = read_spec("keen_bubble")
CELLS = [
    (section, row.name, ".".join(filter(None, (cell.sector, getattr(cell, "account", None)))))
    for section in ("balance_sheet", "transactions")
    for row in getattr(FLAGSHIP, section).values()
    for cell in row.cells
]


def failed(edit):
    model = compiled(json.dumps({"extends": "keen_bubble", **edit})).model
    return [v for v in check_accounts(model, InitialValues(model)).verdicts if v.fails]


def refuted(edit):
    return {(v.rule, v.subject) for v in failed(edit) if v.status is Status.REFUTED}


def test_every_cell_is_tried():
    assert len(CELLS) == 26


@pytest.mark.parametrize("slip", ["2*inherited", "-inherited", None])
@pytest.mark.parametrize(("section", "row", "column"), CELLS)
def test_a_wrong_cell(section, row, column, slip):
    found = refuted({section: {row: {column: slip}}})
    if section == "transactions":
        assert {subject for rule, subject in found if rule is Rule.TRANSACTION_ROWS} == {row}
        assert (Rule.SECTOR_BUDGETS, column.partition(".")[0]) in found
    elif row == "Capital":
        assert found == {(Rule.REAL_ASSETS, "Capital of firms")}
    else:
        assert {subject for rule, subject in found if rule is Rule.BALANCE_ROWS} == {row}


@pytest.mark.parametrize(
    ("stock", "term", "blamed"),
    [
        ("K", "delta*K", {"Capital of firms"}),
        ("M_f", "r_M*M_f", {"firms", "banks"}),
        ("M_h", "W", {"households", "banks"}),
        ("L", "F", {"firms", "banks"}),
    ],
)
def test_an_extra_term_in_a_law(stock, term, blamed):
    found = refuted({"stocks": {stock: {"rate": f"inherited + {term}"}}})
    assert {subject for _, subject in found} == blamed


@pytest.mark.parametrize(("section", "row", "column"), CELLS)
def test_an_equivalent_cell_is_still_proved(section, row, column):
    assert not failed({section: {row: {column: "zeta*inherited + (1 - zeta)*inherited"}}})


def test_the_residual_is_in_the_users_names():
    verdicts = failed({"stocks": {"M_f": {"rate": "inherited - r_M*M_f"}}})
    firms = next(verdict for verdict in verdicts if verdict.subject == "firms")
    assert firms.message == "firms: transactions exceed net purchases by `r_M*M_f`"
    assert "the law of `M_f`" in [role for _, role in firms.related]
