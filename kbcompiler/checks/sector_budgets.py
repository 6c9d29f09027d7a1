"""Rule 3: each sector's transactions sum to its net purchases of financial assets."""

from __future__ import annotations

from dataclasses import replace

from kbcompiler.checks.funds import laws_behind, purchases
from kbcompiler.checks.judge import Claim, Judge
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.diagnostics import InputError
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Asset, Holding, Payment
from kbcompiler.model.parts import total
from kbcompiler.model.substitution import reachable

_MOST_LINES = 8


def check_sector_budgets(judge: Judge) -> list[Verdict]:
    model = judge.model
    payments: dict[str, list[tuple[str, Payment]]] = {sector: [] for sector in model.sectors}
    holdings: dict[str, list[tuple[Asset, Holding]]] = {sector: [] for sector in model.sectors}
    for transaction in model.transactions.values():
        for payment in transaction.payments:
            payments[payment.sector].append((transaction.name, payment))
    for row in model.balance_sheet.values():
        for holding in row.holdings if row.kind == "financial" else ():
            holdings[holding.sector].append((row, holding))
    return [
        _check(sector, payments[sector], holdings[sector], judge)
        for sector in model.sectors
        if payments[sector] or holdings[sector]
    ]


def _check(
    sector: str,
    payments: list[tuple[str, Payment]],
    holdings: list[tuple[Asset, Holding]],
    judge: Judge,
) -> Verdict:
    model = judge.model
    try:
        bought = total(purchases(holding, row, model) for row, holding in holdings)
    except InputError as error:
        return Verdict.of(Rule.SECTOR_BUDGETS, sector, Status.UNDECIDED, error.diagnostics[0])
    verdict = judge.decide(
        Claim(
            Rule.SECTOR_BUDGETS,
            sector,
            total([*(payment.flow for _, payment in payments), bought.times(-1)]),
            excess="transactions exceed net purchases by",
            shortfall="net purchases exceed transactions by",
            place=(holdings or payments)[0][1].place,
            hint="each flow in a sector's column must reach the law of one of its financial assets",
        )
    )
    if verdict.residual is None:
        return verdict
    at_fault = op.names_in(verdict.residual)

    def is_suspect(payment: Payment) -> bool:
        written = op.names_in(*payment.flow.terms().values())
        return bool(written) and written <= reachable(at_fault, model) and bool(written & at_fault)

    cells = [(p.place, f"its cell in `{row}`") for row, p in payments if is_suspect(p)]
    laws = laws_behind([holding.value for _, holding in holdings], model)
    return replace(verdict, related=(*laws[:_MOST_LINES], *cells[:_MOST_LINES]))
