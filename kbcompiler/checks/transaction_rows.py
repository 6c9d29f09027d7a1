"""Rule 1: every transactions row sums to zero."""

from __future__ import annotations

from kbcompiler.checks.judge import Claim, Judge
from kbcompiler.checks.verdict import Rule, Verdict
from kbcompiler.model.parts import total


def check_transaction_rows(judge: Judge) -> list[Verdict]:
    return [
        judge.decide(
            Claim(
                Rule.TRANSACTION_ROWS,
                row.name,
                total(payment.flow for payment in row.payments),
                excess="receipts exceed payments by",
                shortfall="payments exceed receipts by",
                place=row.place,
                hint="what one sector pays, another receives: the cells of a row must sum to zero",
                related=[
                    (p.place, f"the cell of {p.sector}")
                    for p in row.payments
                    if p.place.line != row.place.line
                ],
            )
        )
        for row in judge.model.transactions.values()
    ]
