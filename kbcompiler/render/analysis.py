"""Rest points and bifurcations, as text for a terminal and as JSON."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from kbcompiler.analysis.bifurcation import Bifurcation, Branch, Diagram
from kbcompiler.analysis.equilibria import Equilibria, Equilibrium
from kbcompiler.diagnostics import printable

WIDTH = 100
_LABEL = 16
_GLUE = "\N{NO-BREAK SPACE}"
_KINDS = {"fold": "fold", "hopf": "Hopf point", "branch": "branch crossing", "kink": "kink"}


def number(value: float, digits: int = 7) -> str:
    return f"{value + 0.0:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count == 1 else 's'}"


def row(label: str, text: str, width: int) -> str:
    """A label and its text, wrapped under itself."""
    return textwrap.fill(
        text,
        max(width, 40),
        initial_indent=f"  {label} ".ljust(_LABEL),
        subsequent_indent=" " * _LABEL,
        break_long_words=False,
        break_on_hyphens=False,
    ).replace(_GLUE, " ")


def page(blocks: Iterable[Iterable[str]], notes: Iterable[str], width: int) -> str:
    remarks = [textwrap.fill(note, max(width, 40), break_on_hyphens=False) for note in notes]
    return printable("\n\n".join(filter(None, map("\n".join, (*blocks, remarks)))))


def items(texts: Iterable[str]) -> str:
    """A list that wraps only between its items."""
    return ", ".join(text.replace(" ", _GLUE) for text in texts)


def _state(state: Mapping[str, float]) -> str:
    return items(f"{name} = {number(value)}" for name, value in state.items())


def _where(boundary: tuple[str, ...]) -> str:
    return f"on the boundary {' = '.join(boundary)} = 0" if boundary else "interior"


def eigenvalue_texts(values: Iterable[complex]) -> list[str]:
    """A conjugate pair is written once."""
    return [
        f"{number(z.real, 6)} ± {number(z.imag, 6)}i" if z.imag else number(z.real, 6)
        for z in values
        if z.imag >= 0
    ]


def _equilibrium(index: int, point: Equilibrium, unit: str, width: int) -> Iterator[str]:
    verdict = str(point.stability)
    if verdict == "marginal" and point.eigenvalues and not point.dimension:
        verdict += " (the eigenvalues do not decide)"
    extent = f", one point of a continuum of dimension {point.dimension}" if point.dimension else ""
    yield f"{index}. {verdict}, {_where(point.boundary)}{extent}"
    yield row("state", _state(point.state), width)
    if point.eigenvalues:
        yield row("eigenvalues", items(eigenvalue_texts(point.eigenvalues)), width)
    if point.period is not None:
        yield row("cycle", f"period {number(point.period, 6)} ({unit})", width)
    if point.saturated:
        yield row("saturated", items(f"{f} = {end}" for f, end in point.saturated.items()), width)
    if point.growth:
        rates = (f"{name} at {number(rate, 6)} per {unit}" for name, rate in point.growth.items())
        yield row("growing", items(rates), width)
    yield from (row("note", note, width) for note in point.notes)


def equilibria_text(result: Equilibria, width: int = WIDTH) -> str:
    stable = f", {sum(point.stable for point in result) or 'none'} stable" if result else ""
    blocks = [_equilibrium(i, p, result.time_unit, width) for i, p in enumerate(result, start=1)]
    title = f"{result.name}: {counted(len(result), 'rest point')} found{stable}"
    return page([[title], *blocks], result.notes, width)


def equilibria_document(result: Equilibria) -> dict[str, Any]:
    return {
        "name": result.name,
        "equilibria": [
            {
                "state": dict(point.state),
                "eigenvalues": [[z.real + 0.0, z.imag + 0.0] for z in point.eigenvalues],
                "stable": point.stable,
                "stability": str(point.stability),
                "period": point.period,
                "boundary": list(point.boundary),
                "saturated": dict(point.saturated),
                "dimension": point.dimension,
                "growth": dict(point.growth),
                "notes": list(point.notes),
            }
            for point in result
        ],
        "left_out": list(result.left_out),
        "notes": list(result.notes),
    }


def _bifurcation(point: Bifurcation, diagram: Diagram, width: int) -> Iterator[str]:
    kind = _KINDS[point.kind] + (" on a kink" if point.at_kink and point.kind != "kink" else "")
    effect = ", where a stable branch ends" if point.changes_stability else ""
    yield f"{kind} at {diagram.parameter} = {number(point.value, 9)}{effect}"
    yield row("state", _state(point.state), width)
    if point.period is not None:
        yield row("cycle", f"period {number(point.period, 6)} ({diagram.time_unit})", width)


def _branch(branch: Branch, parameter: str, width: int) -> str:
    span = f"{parameter} from {number(branch.values.min(), 6)} to {number(branch.values.max(), 6)}"
    name = next((n for n in branch.states if n not in branch.boundary), None)
    if name is not None:
        first, last = (number(branch.states[name][end], 4) for end in (0, -1))
        span += f", {name} = {first}" if first == last else f", {name} from {first} to {last}"
    return row(branch.stability, f"{span}; {_where(branch.boundary)}", width)


def diagram_text(diagram: Diagram, width: int = WIDTH) -> str:
    title = (
        f"{diagram.name}: {counted(len(diagram.points), 'bifurcation')} found for "
        f"{diagram.parameter} from {number(diagram.low)} to {number(diagram.high)}"
    )
    branches = [_branch(branch, diagram.parameter, width) for branch in diagram.branches]
    return page(
        [
            [title],
            *(_bifurcation(point, diagram, width) for point in diagram.points),
            ["Branches", *branches] if branches else ["No rest points were found."],
        ],
        diagram.notes,
        width,
    )


def diagram_document(diagram: Diagram) -> dict[str, Any]:
    return {
        "name": diagram.name,
        "parameter": diagram.parameter,
        "points": [
            {
                "kind": str(point.kind),
                "value": point.value,
                "state": dict(point.state),
                "period": point.period,
                "at_kink": point.at_kink,
                "changes_stability": point.changes_stability,
            }
            for point in diagram.points
        ],
        "branches": [
            {
                "stable": branch.stable,
                "stability": str(branch.stability),
                "boundary": list(branch.boundary),
                "values": branch.values.tolist(),
                "states": {name: values.tolist() for name, values in branch.states.items()},
            }
            for branch in diagram.branches
        ],
        "left_out": list(diagram.left_out),
        "notes": list(diagram.notes),
    }


def diagram_rows(diagram: Diagram) -> tuple[list[str], list[list[Any]]]:
    """The branches as a table: its header, and a row for each point of each."""
    header = ["branch", "stability", diagram.parameter, *diagram.variables]
    return header, [
        [index, str(branch.stability), *map(float, point)]
        for index, branch in enumerate(diagram.branches)
        for point in zip(branch.values, *branch.states.values(), strict=True)
    ]
