"""The five accounting rules together, and what their proofs assume of a run's values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from kbcompiler.checks.balance_rows import check_balance_rows
from kbcompiler.checks.identities import check_identities
from kbcompiler.checks.real_assets import check_real_assets
from kbcompiler.checks.sector_budgets import check_sector_budgets
from kbcompiler.checks.transaction_rows import check_transaction_rows
from kbcompiler.checks.verdict import Verdict
from kbcompiler.model import operators as op
from kbcompiler.model.initial import InitialValues
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Requirement


@dataclass(frozen=True)
class Accounts:
    """`hidden` has each hidden equation's gap by row, and `known` the same solved for stocks."""

    verdicts: tuple[Verdict, ...]
    hidden: Mapping[str, Expr]
    known: Mapping[str, Expr]
    ties: tuple[str, ...]


def check_accounts(model: Model, initial: InitialValues) -> Accounts:
    rows = check_balance_rows(model, initial)
    judge = rows.judge
    verdicts = (
        *check_transaction_rows(judge),
        *rows.verdicts,
        *check_sector_budgets(judge),
        *check_real_assets(judge),
        *check_identities(judge),
    )
    return Accounts(verdicts, rows.hidden, judge.known, tuple(sorted(judge.ties)))


def assumptions(accounts: Accounts, model: Model, initial: InitialValues) -> list[Requirement]:
    """A run can change values after the proofs are made, so it must check these."""
    found = []
    for name in accounts.ties:
        parameter = model.parameters[name]
        message = f"the accounts were proved with `{name}` equal to `{model.show(parameter.value)}`"
        hint = f"change what `{name}` is defined by, rather than `{name}` itself"
        found.append(
            Requirement(op.symbol(name), parameter.value, message, hint, parameter.place, True)
        )
    for name, gap in accounts.hidden.items():
        message = f"the row `{name}` does not sum to zero at t = 0"
        hint = f"choose initial values at which `{model.show(gap)}` is zero"
        found += initial.requirements(gap, message, hint, model.balance_sheet[name].place)
    return found
