"""The outcome of one check."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.model.operators import Expr


class Status(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    NOT_CHECKED = "not checked"


class Rule(StrEnum):
    """The values are the names that `--json` and the Python API show."""

    TRANSACTION_ROWS = "transaction rows"
    BALANCE_ROWS = "balance-sheet rows"
    HIDDEN_EQUATIONS = "hidden equations"
    SECTOR_BUDGETS = "sector budgets"
    REAL_ASSETS = "real assets"
    IDENTITIES = "identities"
    UNITS = "units"
    RANGES = "ranges"
    CLOSURE = "closure"
    INITIAL_VALUES = "initial values"
    WELL_POSEDNESS = "well-posedness"


@dataclass(frozen=True)
class Verdict:
    """`subject` is the row, sector or name that was checked. `argument` has a proof's steps."""

    rule: Rule
    subject: str
    status: Status
    message: str = ""
    place: Place | None = None
    hint: str = ""
    related: tuple[tuple[Place, str], ...] = ()
    residual: Expr | None = None
    argument: tuple[str, ...] = ()

    @property
    def advisory(self) -> bool:
        """Whether a build goes ahead whatever the status."""
        return self.rule is Rule.WELL_POSEDNESS

    @property
    def fails(self) -> bool:
        return not self.advisory and self.status in (Status.REFUTED, Status.UNDECIDED)

    def diagnostic(self) -> Diagnostic:
        return Diagnostic(self.message, self.place, self.hint, self.related, self.status.value)

    @staticmethod
    def of(rule: Rule, subject: str, status: Status, problem: Diagnostic) -> Verdict:
        return Verdict(
            rule, subject, status, problem.message, problem.place, problem.hint, problem.related
        )
