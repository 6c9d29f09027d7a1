"""What holds for every shipped spec."""

import pytest

from kbcompiler.checks.verdict import Rule, Status
from kbcompiler.compiler import Compilation
from tests.properties.oracle import disagreements

STATES = {
    "goodwin": "omega lambda",
    "goodwin_stochastic": "omega lambda",
    "keen": "omega lambda d",
    "keen_ponzi": "omega lambda d p",
    "sim": "H H_s",
    "keen_bubble_bank_capital": "omega e m ell k S mu",
    "keen_bubble_government": "omega e m ell b S mu",
    "keen_bubble_logistic": "omega e m ell N S mu",
    "keen_bubble_taylor": "omega e m ell S mu r_P",
    "keen_bubble_two_assets": "omega e m ell S mu Q",
    "keen_bubble_write_offs": "omega e m ell k S mu",
}


@pytest.fixture(scope="module", params=STATES)
def compilation(request):
    return Compilation.of(request.param)


def test_accounts_and_units_are_proved_without_a_warning(compilation):
    verdicts = [verdict for verdict in compilation.report.verdicts if not verdict.advisory]
    assert [verdict for verdict in verdicts if verdict.status is not Status.PROVED] == []
    assert {Rule.TRANSACTION_ROWS, Rule.SECTOR_BUDGETS, Rule.UNITS} <= {v.rule for v in verdicts}
    assert compilation.cautions == ()


def test_the_state_closes_and_agrees_with_the_levels(compilation):
    assert set(compilation.system().state) == set(STATES[compilation.spec.name].split())
    assert disagreements(compilation, points=2) == []


def test_the_levels_have_a_start(compilation):
    assert compilation.system(levels=True).state.keys() == compilation.model.stocks.keys()


def test_the_doc_says_which_values_are_illustrative(compilation):
    assert "illustrative" in compilation.spec.doc
