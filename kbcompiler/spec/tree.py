"""YAML as a tree of text, in which every character knows its place in the file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from kbcompiler.diagnostics import Place

_PROPERTIES = re.compile(r"(?:[&!]\S*\s*)*")
_ESCAPE = re.compile(r"\\(?:(?:x|u[0-9a-fA-F]{2}|U000[0-9a-fA-F]{3})[0-9a-fA-F]{2}|.?)")
_BLANK_ESCAPES = ("\\", "\\ ", "\\n", "\\t", "\\r", "\\_")


@dataclass(frozen=True)
class Scalar:
    """A key or a value, never converted: `010` and `no` stay as written.

    `lines` are the whole lines of the file that hold it, and `style` is its quote, `|`, `>` or "".
    `replaces` is the expression in the base that `inherited` stands for. The body of a function
    carries its key as `signature`, since a variant may rename the arguments.
    """

    text: str
    place: Place
    lines: Sequence[str] = ()
    style: str = ""
    replaces: Scalar | None = None
    signature: Scalar | None = None

    def at(self, offset: int, length: int = 1) -> Place:
        """The place in the file of `text[offset : offset + length]`, cut to its first line."""
        if not self.lines:
            return self.place
        first = self.place
        if self._verbatim:
            return Place(first.file, first.line, first.column + offset, max(1, length), first.text)
        positions = self._positions
        row, column = positions[min(offset, len(positions) - 1)]
        last_row, last = positions[min(offset + max(1, length) - 1, len(positions) - 1)]
        width = last - column + 1 if last_row == row else len(self.lines[row]) - column
        return Place(first.file, first.line + row, column + 1, max(1, width), self.lines[row])

    def part(self, start: int, end: int) -> Place:
        """The place of `text[start:end]` without the blanks around it."""
        piece = self.text[start:end]
        return self.at(start + len(piece) - len(piece.lstrip()), len(piece.strip()))

    def renamed(self, text: str) -> Scalar:
        return replace(self, text=text, lines=())

    @cached_property
    def _verbatim(self) -> bool:
        return not self.style and self.lines[0].startswith(self.text, self.place.column - 1)

    @cached_property
    def _positions(self) -> list[tuple[int, int]]:
        """Folding changes only blanks, so the other characters pair off with the file's."""
        written = self._written()
        here = (0, self.place.column - 1)
        positions = []
        for character in self.text + " ":
            here = (here[0], here[1] + 1) if character.isspace() else next(written, here)
            positions.append(here)
        return positions

    def _written(self) -> Iterator[tuple[int, int]]:
        """The row and column of each character of the value that is not blank."""
        opened = not self.style
        for row, line in enumerate(self.lines):
            column = 0
            if row == 0 and (properties := _PROPERTIES.match(line, self.place.column - 1)):
                column = properties.end()
            while column < len(line):
                width = 1
                if line[column].isspace():
                    pass
                elif not opened:
                    opened = True
                    width = len(line) if self.style in "|>" else 1
                elif self.style == '"' and (escape := _ESCAPE.match(line, column)):
                    width = len(escape[0])
                    if not _is_blank(escape[0]):
                        yield row, column
                else:
                    width = 2 if self.style == "'" == line[column] else 1
                    yield row, column
                column += width


@dataclass(frozen=True)
class Null:
    """`null` or `~` if `written`; otherwise a key with nothing after it."""

    place: Place
    written: bool


@dataclass(frozen=True)
class Items:
    items: tuple[Tree, ...]
    place: Place


@dataclass(frozen=True)
class Pair:
    key: Scalar
    value: Tree


@dataclass(frozen=True)
class Table:
    """A mapping, by the text of its keys.

    `whole` marks one that was written as a list, and so replaces its base whole. `damaged` marks
    one that lost something to an error, so that what it lacks is not reported a second time.
    """

    place: Place
    pairs: dict[str, Pair] = field(default_factory=dict)
    whole: bool = False
    damaged: bool = False

    def get(self, key: str) -> Tree | None:
        pair = self.pairs.get(key)
        return pair.value if pair else None

    def scalar(self, key: str) -> Scalar | None:
        value = self.get(key)
        return value if isinstance(value, Scalar) else None

    def text(self, key: str, otherwise: str = "") -> str:
        value = self.scalar(key)
        return value.text.strip() if value else otherwise

    def table(self, key: str) -> Table:
        """The mapping under `key`, or an empty one."""
        value = self.get(key)
        return value if isinstance(value, Table) else Table(self.place)

    def tables(self) -> Iterator[tuple[Scalar, Table]]:
        """Each key that holds a mapping, with that mapping."""
        for pair in self.pairs.values():
            if isinstance(pair.value, Table):
                yield pair.key, pair.value


Tree = Scalar | Null | Items | Table


def _is_blank(escape: str) -> bool:
    return escape in _BLANK_ESCAPES or (len(escape) > 2 and chr(int(escape[2:], 16)).isspace())


def loose_text(text: str, origin: str, prefix: str = "") -> Scalar:
    """Text from outside any file, such as a `--set` value, shown in messages after `prefix`."""
    text = " ".join(text.split())
    line = prefix + text
    return Scalar(text, Place(origin, 1, len(prefix) + 1, max(1, len(text)), line), (line,))
