"""Rule 4: net purchases of a real asset are what the holder's capital account pays for."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from kbcompiler.checks.funds import laws_behind, purchases
from kbcompiler.checks.judge import Claim, Judge
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.model.levels import Asset, Model
from kbcompiler.model.parts import total


def check_real_assets(judge: Judge) -> list[Verdict]:
    rows = [row for row in judge.model.balance_sheet.values() if row.kind == "real"]
    return [verdict for row in rows for verdict in _check(row, judge)]


def spending_counted_twice(model: Model) -> Iterator[Diagnostic]:
    """The rule is for one asset at a time, so it cannot see one payment buy two."""
    first: dict[tuple[str, str], Asset] = {}
    for row in model.balance_sheet.values():
        for key in product(row.built_by or (), (holding.sector for holding in row.holdings)):
            if (other := first.setdefault(key, row)) is not row:
                message = f"`{key[0]}` builds both `{other.name}` and `{row.name}` of {key[1]}, "
                message += "so the same spending is counted for each"
                hint = "split it into one transactions row for each asset"
                yield Diagnostic(message, row.place, hint, severity="warning")


def _check(row: Asset, judge: Judge) -> Iterator[Verdict]:
    model = judge.model
    if row.built_by is None:
        message = f"{row.name}: not checked, because the row has no `built_by`"
        yield Verdict(Rule.REAL_ASSETS, row.name, Status.NOT_CHECKED, message, row.place)
        return
    spending = [
        (name, payment)
        for name in dict.fromkeys(row.built_by)
        for payment in model.transactions[name].payments
        if payment.account == "capital"
    ]
    # A sector that pays for the asset must hold it, so it is checked even if it has no cell.
    for sector in dict.fromkeys([h.sector for h in row.holdings] + [p.sector for _, p in spending]):
        subject = f"{row.name} of {sector}"
        held = [holding for holding in row.holdings if holding.sector == sector]
        paid = [(name, payment) for name, payment in spending if payment.sector == sector]
        try:
            bought = [purchases(holding, row, model) for holding in held]
        except InputError as error:
            yield Verdict.of(Rule.REAL_ASSETS, subject, Status.UNDECIDED, error.diagnostics[0])
            continue
        yield judge.decide(
            Claim(
                Rule.REAL_ASSETS,
                subject,
                total([*bought, *(payment.flow for _, payment in paid)]),
                excess="net purchases exceed the capital account's spending by",
                shortfall="the capital account's spending exceeds net purchases by",
                place=row.place,
                hint=f"the `{sector}.capital` cells of the rows in `built_by` must pay for all of "
                "the asset's change, apart from revaluation by its `price`",
                related=laws_behind([holding.value for holding in held], model)
                + [(payment.place, f"its cell in `{name}`") for name, payment in paid],
            )
        )
