"""A place in a file, a message and a hint: how every problem reaches the user."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_EXCERPT_WIDTH = 110


def printable(text: str) -> str:
    """Replace control characters, so that a user's text cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def one_line(text: str) -> str:
    """A user's text, made fit for a comment."""
    return " ".join(printable(text).split())


@dataclass(frozen=True)
class Place:
    """A stretch of one line. Lines and columns count from 1; `text` is the whole line."""

    file: str
    line: int
    column: int = 1
    length: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line with carets under this place."""
        start = max(0, self.column - 1 - _EXCERPT_WIDTH * 3 // 4)
        shown = printable(self.text[start : start + _EXCERPT_WIDTH]).rstrip()
        offset = self.column - 1 - start
        carets = "^" * max(1, min(self.length, len(shown) - offset))
        gutter = f"{self.line:>5} | "
        return f"{gutter}{shown}\n{'| ':>{len(gutter)}}{' ' * offset}{carets}"


@dataclass(frozen=True)
class Diagnostic:
    """One problem. `related` holds other lines involved, each with a word on its role."""

    message: str
    place: Place | None = None
    hint: str = ""
    related: tuple[tuple[Place, str], ...] = ()
    severity: str = "error"

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        lines = [f"{where}{self.severity}: {self.message}"]
        if self.place and self.place.text:
            lines.append(self.place.excerpt())
        for place, role in self.related:
            lines.append(f"  {place}: {role}")
            if place.text:
                lines.append(place.excerpt())
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return printable("\n".join(lines))


class KbcError(Exception):
    """The base of every error that kbcompiler raises on purpose."""

    exit_status = 1

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class InputError(KbcError):
    """A spec, a file or a call cannot be read."""

    exit_status = 2


class CheckError(KbcError):
    """The model fails a check that the request needs."""


class RunError(KbcError):
    """A run or an analysis cannot be completed."""


class KbcWarning(UserWarning):
    """A result was produced, and there is something to know before trusting it."""


class Problems:
    """Gathers independent errors, so that the user sees them together."""

    def __init__(self) -> None:
        self.found: list[Diagnostic] = []

    def add(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self.found:
            self.found.append(diagnostic)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record an InputError raised in the block, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for diagnostic in error.diagnostics:
                self.add(diagnostic)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*sorted(self.found, key=_position))


def _position(diagnostic: Diagnostic) -> tuple[str, int, int]:
    place = diagnostic.place
    return (place.file, place.line, place.column) if place else ("", 0, 0)


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `name` is most likely a slip for, if any is close."""
    known = sorted(candidates)
    for candidate in known:
        if candidate.casefold() == name.casefold():
            return candidate
    matches = difflib.get_close_matches(name, known, n=1, cutoff=0.6)
    return matches[0] if matches else None


def did_you_mean(name: str, candidates: Iterable[str], otherwise: str = "") -> str:
    """A hint that names the nearest candidate, or `otherwise` when none is close."""
    match = nearest(name, candidates)
    return f"did you mean `{match}`?" if match else otherwise


def listing(names: Iterable[str], conjunction: str = "and") -> str:
    """Names for a message: "`a`, `b` and `c`"."""
    quoted = [f"`{name}`" for name in names]
    if len(quoted) < 2:
        return "".join(quoted)
    return f"{', '.join(quoted[:-1])} {conjunction} {quoted[-1]}"
