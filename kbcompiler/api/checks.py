"""What `Model.check` gives."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.console import Console

from kbcompiler.api.standard import standard
from kbcompiler.checks.verdict import Verdict
from kbcompiler.compiler import Compilation
from kbcompiler.model.operators import ZERO, Expr
from kbcompiler.render.checks import print_checks

if TYPE_CHECKING:
    import pandas

_WIDTH = 120


@dataclass(frozen=True)
class Check:
    """`status` is "proved", "refuted", "undecided" or "not checked"."""

    rule: str
    subject: str
    status: str
    advisory: bool
    message: str
    hint: str
    residual: Expr | None
    file: str | None
    line: int | None


def _check(verdict: Verdict) -> Check:
    place = verdict.place
    return Check(
        verdict.rule.value,
        verdict.subject,
        verdict.status.value,
        verdict.advisory,
        verdict.message,
        verdict.hint,
        None if verdict.residual is None else standard(verdict.residual),
        place.file if place else None,
        place.line if place else None,
    )


class Checks:
    """Every check of a model. True only if none fails; printed, it reads as `kbc check` does."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation
        self._report = compilation.report

    @property
    def ok(self) -> bool:
        return self._report.ok

    @property
    def failures(self) -> list[Check]:
        return [_check(verdict) for verdict in self._report.failures]

    @property
    def matrices(self) -> dict[str, pandas.DataFrame]:
        """By title, with a SymPy expression in each cell."""
        import pandas

        return {
            matrix.title: pandas.DataFrame(
                [[standard(row.cells.get(c, ZERO)) for c in matrix.columns] for row in matrix.rows],
                index=[row.label for row in matrix.rows],
                columns=list(matrix.columns),
            )
            for matrix in self._compilation.matrices
        }

    def __bool__(self) -> bool:
        return self.ok

    def __iter__(self) -> Iterator[Check]:
        return map(_check, self._report.verdicts)

    def __repr__(self) -> str:
        text = io.StringIO()
        console = Console(file=text, width=_WIDTH, color_system=None, force_jupyter=False)
        print_checks(console, self._compilation.model, self._compilation.matrices, self._report)
        faults = [str(verdict.diagnostic()) for verdict in self._report.failures]
        return "\n\n".join([text.getvalue().rstrip(), *faults])
