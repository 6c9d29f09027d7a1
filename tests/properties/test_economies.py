"""Random consistent economies are proved, and refuted after one wrong cell."""

import random

import pytest

from benchmarks.economies import as_text, economy, economy_of
from kbcompiler.checks.accounts import check_accounts
from kbcompiler.checks.verdict import Status
from kbcompiler.model.initial import InitialValues
from tests.properties.oracle import disagreements
from tests.properties.specs import compiled

SLIPS = {
    "sign": "-({})",
    "one part in a billion": "1.000000001*({})",
    "another factor": "({})*(1 + r)",
    "only in a boom": "({})*(1 + max(K_0/100 - 1, 0))",
    "left out": "0",
}
ROW_KEYS = {"kind", "price", "built_by"}


def refuted(document):
    model = compiled(as_text(document)).model
    verdicts = check_accounts(model, InitialValues(model)).verdicts
    return {verdict.subject for verdict in verdicts if verdict.status is Status.REFUTED}


def any_cell(matrix, source):
    row = source.choice(list(matrix))
    return row, source.choice([key for key in matrix[row] if key not in ROW_KEYS])


@pytest.mark.parametrize("seed", range(4))
def test_a_consistent_economy_is_proved_and_its_ratios_follow_the_levels(seed):
    compilation = compiled(as_text(economy(1 + seed % 3, seed)))
    assert compilation.report.failures == ()
    assert disagreements(compilation, points=1) == []


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("seed", range(2))
def test_one_wrong_transaction_refutes_its_row_and_its_column(seed, slip):
    document = economy(2, seed)
    row, column = any_cell(document["transactions"], random.Random(f"{seed} {slip}"))
    cells = document["transactions"][row]
    cells[column] = SLIPS[slip].format(cells[column])
    sector = column.partition(".")[0]
    found = refuted(document)
    assert {row, sector} <= found
    assert all(subject.endswith(f" of {sector}") for subject in found - {row, sector})


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("seed", range(2))
def test_one_wrong_holding_is_refuted(seed, slip):
    document = economy(2, seed)
    row, sector = any_cell(document["balance_sheet"], random.Random(f"{seed} {slip}"))
    cells = document["balance_sheet"][row]
    cells[sector] = SLIPS[slip].format(cells[sector])
    assert refuted(document) == ({f"{row} of {sector}"} if "kind" in cells else {row, sector})


@pytest.mark.parametrize("seed", range(4))
def test_a_flow_left_out_of_the_matrix_refutes_both_its_sectors(seed):
    document = economy(2, seed)
    rows = [row for row in document["transactions"] if not row.startswith(("Invest", "Deprec"))]
    cells = document["transactions"].pop(random.Random(seed).choice(rows))
    assert refuted(document) == {column.partition(".")[0] for column in cells}


@pytest.mark.parametrize("stocks", [20, 200])
def test_the_benchmark_has_the_sizes_that_it_names(stocks):
    assert len(economy_of(stocks)["stocks"]) == stocks
