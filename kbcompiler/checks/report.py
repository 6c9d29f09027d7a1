"""Everything that `kbc check` finds."""

from __future__ import annotations

from dataclasses import dataclass

from kbcompiler.checks.verdict import Rule, Status, Verdict

_WORST_FIRST = (Status.REFUTED, Status.UNDECIDED, Status.PROVED, Status.NOT_CHECKED)


@dataclass(frozen=True)
class Report:
    verdicts: tuple[Verdict, ...]

    @property
    def failures(self) -> tuple[Verdict, ...]:
        return tuple(verdict for verdict in self.verdicts if verdict.fails)

    @property
    def ok(self) -> bool:
        return not self.failures

    def by_rule(self) -> dict[Rule, list[Verdict]]:
        """The rules that had something to check, in the order of `Rule`."""
        found = {rule: [v for v in self.verdicts if v.rule is rule] for rule in Rule}
        return {rule: verdicts for rule, verdicts in found.items() if verdicts}


def worst(verdicts: list[Verdict]) -> Status:
    return min((verdict.status for verdict in verdicts), key=_WORST_FIRST.index)
