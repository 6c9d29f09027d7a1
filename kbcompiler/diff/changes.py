"""What a variant changes, as plain text in the user's names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from kbcompiler.diagnostics import printable

_WIDTH = 100


@dataclass(frozen=True)
class Change:
    """One entry. `before` is None for an addition, and `after` for a removal."""

    section: str
    name: str
    before: str | None
    after: str | None

    def lines(self) -> Iterator[str]:
        if self.before is None or self.after is None:
            text = self.before or self.after
            yield f"{'+' if self.before is None else '-'} {self.name}{f': {text}' if text else ''}"
        elif len(line := f"~ {self.name}: {self.before}  ->  {self.after}") <= _WIDTH:
            yield line
        else:
            yield from (f"~ {self.name}", f"    was  {self.before}", f"    now  {self.after}")


@dataclass(frozen=True)
class EquationChange:
    """A derived equation: `status` is "added", "removed" or "changed".

    `through` names the changed functions and definitions that it uses.
    """

    name: str
    status: str
    gained: tuple[str, ...] = ()
    lost: tuple[str, ...] = ()
    through: tuple[str, ...] = ()

    def lines(self) -> Iterator[str]:
        if self.status == "added":
            yield from _filled(f"+ {self.name} =", self.gained or ("0",))
            return
        yield f"{'-' if self.status == 'removed' else '~'} {self.name}"
        yield from (f"    gains  {term}" for term in self.gained)
        yield from (f"    loses  {term}" for term in self.lost)
        if self.through:
            yield f"    changes through {', '.join(self.through)}"


def _filled(line: str, terms: tuple[str, ...]) -> Iterator[str]:
    """A sum that is broken only between its terms."""
    line += f" {terms[0].removeprefix('+ ')}"
    for term in terms[1:]:
        if len(line) + len(term) >= _WIDTH:
            yield line
            line = "   "
        line += f" {term}"
    yield line


@dataclass(frozen=True)
class Difference:
    """`equations` is None if either system could not be derived."""

    a: str
    b: str
    changes: tuple[Change, ...]
    equations: tuple[EquationChange, ...] | None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        if not self.changes and not self.equations:
            return printable(f"{self.b} changes nothing in the meaning of {self.a}.")
        lines = [f"From {self.a} to {self.b}  (+ added, - removed, ~ changed)"]
        for section, changes in groupby(self.changes, lambda change: change.section):
            lines += ["", section, *(f"  {line}" for c in changes for line in c.lines())]
        lines += ["", "derived equations"]
        lines += [f"  {line}" for change in self.equations or () for line in change.lines()]
        if not self.equations:
            lines.append("  not compared" if self.equations is None else "  the same terms")
        return printable("\n".join(lines))
