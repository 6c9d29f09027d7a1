"""The figures that a spec asks for, with every inherited key filled in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from kbcompiler.diagnostics import Place

Kind = Literal["trajectory", "phase", "sweep", "bifurcation"]


@dataclass(frozen=True)
class Run:
    """What is None is left to the spec or to the report. `settings` holds expressions as text."""

    label: str = ""
    scenario: str | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    until: float | None = None
    seed: int | None = None
    paths: int | None = None


@dataclass(frozen=True)
class Panel:
    """`variables` are those drawn: in a sweep the one averaged, if any.

    `varied` has each name's values; for a bifurcation diagram, the two ends.
    """

    kind: Kind
    title: str = ""
    column: str = ""
    variables: tuple[str, ...] = ()
    right: tuple[str, ...] = ()
    varied: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    event: str | None = None
    runs: tuple[Run, ...] = (Run(),)


@dataclass(frozen=True)
class Figure:
    """`panels` is in reading order. `columns` is 0 unless runs stand side by side."""

    name: str
    doc: str
    panels: tuple[Panel, ...]
    columns: int = 0
    place: Place | None = None
