"""Rule 3: each sector's transactions sum to its net purchases of financial assets."""

from __future__ import annotations

from dataclasses import replace

import sympy

from kbcompiler.checks.funds import laws_behind, purchases
from kbcompiler.checks.judge import Claim, Judge
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.diagnostics import InputError, Place
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Asset, Holding, Model, Payment
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, total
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
        changes = [purchases(holding, row, model) for row, holding in holdings]
    except InputError as error:
        return Verdict.of(Rule.SECTOR_BUDGETS, sector, Status.UNDECIDED, error.diagnostics[0])
    column = total(payment.flow for _, payment in payments)
    gap = total([column, total(changes).times(-1)])
    verdict = judge.decide(
        Claim(
            Rule.SECTOR_BUDGETS,
            sector,
            gap,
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
    sources = _definitions_holding(verdict.residual, holdings, model)
    lines = [*laws[:_MOST_LINES], *sources[:_MOST_LINES], *cells[:_MOST_LINES]]
    return replace(
        verdict,
        hint=_likely_slip(payments, holdings, changes, column, gap, judge) or verdict.hint,
        related=tuple(line for line in lines if line[0] != verdict.place),
    )


def _definitions_holding(
    residual: Expr, holdings: list[tuple[Asset, Holding]], model: Model
) -> list[tuple[Place, str]]:
    """Those through which a term of the residual reaches the laws."""
    held = reachable(op.names_in(*(holding.value for _, holding in holdings)), model)
    laws = [
        t for name in held & model.stocks.keys() for t in model.stocks[name].law.terms().values()
    ]
    used = reachable(op.names_in(*laws), model)
    wanted = {term.as_coeff_Mul()[1] for term in sympy.Add.make_args(residual)}
    return [
        (entry.place, f"the definition of `{name}`")
        for name, entry in model.definitions.items()
        if name in used and wanted & {t.as_coeff_Mul()[1] for t in sympy.Add.make_args(entry.value)}
    ]


def _likely_slip(
    payments: list[tuple[str, Payment]],
    holdings: list[tuple[Asset, Holding]],
    changes: list[Differential],
    column: Differential,
    gap: Differential,
    judge: Judge,
) -> str:
    model = judge.model
    # A textbook's matrix ends with the changes in stocks, so that each column sums to zero.
    is_closed = _vanishes(column, judge)
    for (row, holding), bought in zip(holdings[:_MOST_LINES], changes, strict=False):
        for name, payment in payments if is_closed else ():
            if _vanishes(total([payment.flow, bought]), judge):
                return f"leave out `{name}`: the changes in stocks are derived from their laws"
        for price in sympy.Mul.make_args(holding.value) if row.price is None else ():
            if price.is_Symbol and price not in (holding.value, -holding.value):
                traded = purchases(holding, replace(row, price=price), model)
                if _vanishes(total([gap, bought, traded.times(-1)]), judge):
                    return f"that is a capital gain: give the row `{row.name}` `price: {price}`"
    return ""


def _vanishes(gap: Differential, judge: Judge) -> bool:
    return all(map(judge.model.prover.is_zero, gap.terms().values()))
