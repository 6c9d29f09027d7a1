"""The numbers behind a figure, as one CSV file."""

from __future__ import annotations

import csv
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from kbcompiler.analysis.bifurcation import Diagram
from kbcompiler.files import replacing
from kbcompiler.render.analysis import diagram_rows
from kbcompiler.render.figures.trajectories import FAN_FROM, FAN_LEVELS
from kbcompiler.report.phase import MOST_DRAWN
from kbcompiler.report.runs import Outcome
from kbcompiler.runtime.results import Sweep, Trajectories
from kbcompiler.spec.figure_records import Figure

Cell = str | float | int
Sheet = tuple[Sequence[str], Iterable[Sequence[Cell]]]
"""Column names, and rows."""


def write_sheets(path: Path, sheets: Sequence[Sheet]) -> None:
    """One under another, with every column that any of them has; blank where one lacks it."""
    headers = [_distinct(header) for header, _ in sheets]
    columns = list(dict.fromkeys(name for header in headers for name in header))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, columns, lineterminator="\n")
        writer.writeheader()
        for header, (_, rows) in zip(headers, sheets, strict=True):
            writer.writerows(dict(zip(header, row, strict=True)) for row in rows)


def _distinct(header: Sequence[str]) -> list[str]:
    found: list[str] = []
    for name in header:
        while name in found:
            name += "_"
        found.append(name)
    return found


def words(text: str) -> str:
    """Never a formula, to a spreadsheet."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def figure_sheets(figure: Figure, outcomes: list[list[Outcome]]) -> list[Sheet]:
    """A result that several panels share is written once."""
    sheets: dict[tuple[int, bool], Sheet] = {}
    for panel, results in zip(figure.panels, outcomes, strict=True):
        for outcome in results:
            result = outcome.result
            own_title = panel.title if panel.kind == "sweep" else ""
            series = words(": ".join(filter(None, (panel.column, own_title, outcome.run.label))))
            is_fan = False
            if isinstance(result, Trajectories):
                is_fan = panel.kind == "trajectory" and result.paths >= FAN_FROM
                header, rows = _fan(result) if is_fan else _paths(result)
            else:
                header, rows = _points(result) if isinstance(result, Sweep) else _branches(result)
            sheets.setdefault((id(result), is_fan), (["series", *header], _led_by(series, rows)))
    return list(sheets.values())


def _led_by(first: Cell, rows: Iterable[Sequence[Cell]]) -> Iterator[Sequence[Cell]]:
    return ((first, *row) for row in rows)


def _paths(result: Trajectories) -> Sheet:
    rows = (
        (path, *row)
        for path in range(min(result.paths, MOST_DRAWN))
        for row in np.array([result.t, *(v[path] for v in result.values.values())]).T.tolist()
    )
    return ["path", "t", *result.values], rows


def _fan(result: Trajectories) -> Sheet:
    def rows() -> Iterator[Sequence[Cell]]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Times when every path has failed.
            bands = [np.nanquantile(v, FAN_LEVELS, axis=0) for v in result.values.values()]
        for index, level in enumerate(FAN_LEVELS):
            yield from _led_by(level, np.array([result.t, *(b[index] for b in bands)]).T.tolist())

    return ["quantile", "t", *result.values], rows()


def _points(result: Sweep) -> Sheet:
    columns = [column.tolist() for block in result.blocks() for column in block]
    return result.header(), zip(*columns, strict=True)


def _branches(diagram: Diagram) -> Sheet:
    """A bifurcation has no branch, and its kind in place of a stability."""
    header, rows = diagram_rows(diagram)
    for point in diagram.points:
        rows.append(["", point.kind, point.value, *map(point.state.get, diagram.variables)])
    return header, rows
