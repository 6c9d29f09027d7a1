"""A Spec: what the user wrote, after `extends`, with places. Mappings keep the file's order.

A record's `place` is that of its key.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Literal

from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.spec.syntax import Formula
from kbcompiler.spec.tree import Tree

LawKind = Literal["rate", "growth", "d"]
RowKind = Literal["financial", "real", "equity"]
Section = Literal["flows", "auxiliaries", "ratios"]


@dataclass(frozen=True)
class Unit:
    """A product of powers of words; no powers at all means dimensionless."""

    powers: Mapping[str, Fraction]
    text: str
    place: Place


@dataclass(frozen=True)
class Notes:
    doc: str = ""
    unit: Unit | None = None
    latex: str = ""


@dataclass(frozen=True)
class Word:
    """A name that refers to something declared elsewhere, or a name in a list."""

    name: str
    place: Place


@dataclass(frozen=True)
class Range:
    """An end that is None is infinite."""

    low: Formula | None
    high: Formula | None
    low_open: bool
    high_open: bool
    text: str
    place: Place


@dataclass(frozen=True)
class Entry:
    name: str
    place: Place
    notes: Notes


@dataclass(frozen=True)
class Valued(Entry):
    """An event, an initial value, a mark's draw, or one setting of a scenario."""

    formula: Formula


@dataclass(frozen=True)
class Parameter(Valued):
    range: Range | None


@dataclass(frozen=True)
class Function(Valued):
    arguments: tuple[Word, ...]


@dataclass(frozen=True)
class Stock(Valued):
    law: LawKind
    positive: bool


@dataclass(frozen=True)
class Definition(Valued):
    section: Section


@dataclass(frozen=True)
class Brownian(Entry):
    correlations: Mapping[str, Valued]


@dataclass(frozen=True)
class Jump(Entry):
    """Each mark's formula is a call of a distribution with the right number of arguments."""

    intensity: Formula
    marks: Mapping[str, Valued]


@dataclass(frozen=True)
class Cell:
    sector: str
    account: str | None
    formula: Formula
    place: Place


@dataclass(frozen=True)
class Row(Entry):
    cells: tuple[Cell, ...]


@dataclass(frozen=True)
class BalanceRow(Row):
    kind: RowKind
    price: Formula | None
    built_by: tuple[Word, ...] | None


@dataclass(frozen=True)
class Identity(Entry):
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Scenario(Entry):
    settings: Mapping[str, Valued]


@dataclass(frozen=True)
class Source:
    """One file that went into a spec. `digest` is the SHA-256 of its bytes."""

    path: Path
    text: str
    digest: str


@dataclass(frozen=True)
class Spec:
    """`sources` starts with the file that was asked for, then each base that it extends.

    `sections` holds the place of each top-level key that is present. `figures` is that section
    as it was written, after `extends`.
    """

    name: str
    sources: tuple[Source, ...]
    sections: Mapping[str, Place]
    title: str = ""
    doc: str = ""
    time_unit: str = "year"
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=dict)
    stocks: Mapping[str, Stock] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    brownians: Mapping[str, Brownian] = field(default_factory=dict)
    jumps: Mapping[str, Jump] = field(default_factory=dict)
    sectors: tuple[Word, ...] = ()
    balance_sheet: Mapping[str, BalanceRow] = field(default_factory=dict)
    transactions: Mapping[str, Row] = field(default_factory=dict)
    keep: tuple[Word, ...] = ()
    identities: Mapping[str, Identity] = field(default_factory=dict)
    initial: Mapping[str, Valued] = field(default_factory=dict)
    events: Mapping[str, Valued] = field(default_factory=dict)
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    until: Formula | None = None
    dt: Formula | None = None
    warnings: tuple[Diagnostic, ...] = ()
    figures: Tree | None = None
