"""What a report says, apart from how it looks. The page and the LaTeX are both made from it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from kbcompiler.checks.verdict import Status
from kbcompiler.render.equations import Line


@dataclass(frozen=True)
class Math:
    """Always from the LaTeX printer, never a user's own text."""

    latex: str


@dataclass(frozen=True)
class Code:
    text: str


Span = str | Math | Code
Text = tuple[Span, ...]


@dataclass(frozen=True)
class Paragraph:
    """A notice stands out from the text around it."""

    text: Text
    is_notice: bool = False


@dataclass(frozen=True)
class Listing:
    """A diagnostic, as the terminal shows it."""

    text: str


@dataclass(frozen=True)
class Row:
    cells: tuple[Text, ...]
    is_total: bool = False


@dataclass(frozen=True)
class Table:
    """`name`, here and below, is the stem of the block's file. `align` has a letter a column."""

    name: str
    title: str
    header: tuple[Text, ...]
    rows: tuple[Row, ...]
    align: str


@dataclass(frozen=True)
class Equations:
    name: str
    title: str
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Finding:
    status: Status
    text: Text
    details: tuple[Text, ...] = ()
    equation: Line | None = None


@dataclass(frozen=True)
class Findings:
    name: str
    title: str
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Picture:
    """Its files are `figures/NAME.png`, `.pdf` and `.csv`. `inches` is its natural width."""

    name: str
    caption: Text
    inches: float


Block = Paragraph | Listing | Table | Equations | Findings | Picture


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Document:
    """`verdict` sums up the checks. `draft` says what `--quick` left out, and is empty without."""

    title: str
    abstract: str
    ok: bool
    verdict: str
    draft: str
    origin: Text
    sections: tuple[Section, ...]


def prose(message: str) -> Text:
    """A message, with what stands in backticks as code."""
    parts = message.split("`")
    if len(parts) % 2 == 0:
        return (message,)
    return tuple(Code(part) if index % 2 else part for index, part in enumerate(parts) if part)


def joined(texts: Iterable[Text], separator: str = ", ") -> Text:
    spans = [span for text in texts if text for span in (separator, *text)]
    return tuple(spans[1:])


def plain_text(text: Text) -> str:
    return "".join(
        s.latex if isinstance(s, Math) else s.text if isinstance(s, Code) else s for s in text
    )


def sentence(words: str) -> str:
    """With a full stop, unless it is empty or already has an ending."""
    words = words.strip()
    return words if not words or words[-1] in ".!?。" else f"{words}."
