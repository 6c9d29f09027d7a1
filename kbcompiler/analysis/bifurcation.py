"""How the rest points move, appear and change stability as one parameter varies."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from kbcompiler.analysis.constants import Constants, require_ranges
from kbcompiler.analysis.continua import SINGULAR
from kbcompiler.analysis.continuation import End, Node, Tracer
from kbcompiler.analysis.crossings import Crossing, Kind, with_crossings
from kbcompiler.analysis.equilibria import boundary_of
from kbcompiler.analysis.field import Array, Field, numerically, resting_field
from kbcompiler.analysis.remarks import conserved_sums, left_out_note, search_note
from kbcompiler.analysis.search import compressed, search, search_near, strengths
from kbcompiler.analysis.spectrum import Stability, stability_of
from kbcompiler.derive.derivation import Derivation
from kbcompiler.diagnostics import Diagnostic, InputError, RunError, did_you_mean
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model

# Values at which to search: clear of round numbers, where a rest point is apt to be degenerate.
_SHARES = np.array([3.1e-4, *(np.arange(19) + 0.4783) / 19, 1 - 2.9e-4])
_MOST_CURVES = 40
_WORK = 2e8


@dataclass(frozen=True)
class Bifurcation:
    """`period` is that of the cycle born at a Hopf point.

    `changes_stability`: a stable branch ends here, or stops being stable.
    """

    kind: Kind
    value: float
    state: Mapping[str, float]
    period: float | None
    at_kink: bool
    changes_stability: bool


@dataclass(frozen=True)
class Branch:
    """A stretch of rest points of one stability; `values` are the parameter's."""

    stability: Stability
    boundary: tuple[str, ...]
    values: Array
    states: Mapping[str, Array]

    @property
    def stable(self) -> bool:
        return self.stability is Stability.STABLE


@dataclass(frozen=True)
class Diagram:
    """`baseline` is the parameter's value in the spec. `points` rise in value."""

    name: str
    time_unit: str
    parameter: str
    low: float
    high: float
    baseline: float
    variables: tuple[str, ...]
    left_out: tuple[str, ...]
    points: tuple[Bifurcation, ...]
    branches: tuple[Branch, ...]
    notes: tuple[str, ...]


@numerically()
def bifurcate(derivation: Derivation, parameter: str, low: float, high: float) -> Diagram:
    """Follow every branch of rest points that a search finds between `low` and `high`."""
    model, system = derivation.model, derivation.system
    _require_span(model, parameter, low, high)
    field = resting_field(derivation, parameter, (low, high))
    baseline = Constants.at_start(system)(op.symbol(parameter))
    found = search(field, low + (high - low) * _SHARES, pinned=True)
    atlas = _Atlas(field)
    atlas.trace(found.points)
    is_degenerate, searched = atlas.skipped, 0
    while centres := atlas.junctions[searched:]:
        searched += len(centres)
        atlas.trace(search_near(field, np.array(centres), pinned=True))
    if is_degenerate and not atlas.curves:
        message = f"the rest points of {system.name} are not isolated, so they form no branches"
        raise RunError(Diagnostic(message, hint="`kbc equilibria` describes them"))
    notes = [*left_out_note(field), *atlas.notes(parameter), search_note(field, found, "branches")]
    if is_degenerate:
        notes.insert(0, "Rest points that are not isolated are not followed; see `kbc equilibria`.")
    if not any(field.count in cell.slopes for cell in field.cells):
        notes.insert(0, f"The drift does not depend on `{parameter}`.")
    branches = [branch for curve in atlas.curves for branch in _stretches(field, curve.nodes)]
    branches.sort(key=lambda branch: (not branch.stable, len(branch.boundary)))
    return Diagram(
        name=system.name,
        time_unit=system.time_unit,
        parameter=parameter,
        low=low,
        high=high,
        baseline=baseline,
        variables=field.names,
        left_out=tuple(field.left_out),
        points=tuple(_points(field, atlas.crossings, branches)),
        branches=tuple(branches),
        notes=tuple(notes),
    )


def _require_span(model: Model, parameter: str, low: float, high: float) -> None:
    if parameter not in model.parameters:
        hint = did_you_mean(parameter, model.parameters, "name one of the spec's `parameters`")
        if parameter in model.stocks or parameter in model.definitions:
            hint = "a rest point does not move with a start; `kbc sweep` varies initial values"
        raise InputError(Diagnostic(f"`{parameter}` is not a parameter of {model.name}", hint=hint))
    if not (math.isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high))):
        message = f"cannot vary `{parameter}` from {low:.12g} to {high:.12g}"
        raise InputError(Diagnostic(message, hint="give two distinct finite ends, the lower first"))
    for end in (low, high):
        require_ranges(model, {parameter: end})


class _Curve:
    def __init__(self, tracer: Tracer, nodes: list[Node]) -> None:
        self.tracer, self.nodes = tracer, nodes
        self._points = np.array([node.point for node in nodes])
        self._widths = np.array([node.widths for node in nodes])
        self._lengths = np.linalg.norm(np.diff(self._points, axis=0) / self._widths[:-1], axis=1)

    def holds(self, point: Array) -> bool:
        distances = np.linalg.norm((self._points - point) / self._widths, axis=1)[:-1]
        near = np.flatnonzero(distances <= 1.1 * self._lengths + 1e-7)
        return any(self.tracer.passes(self.nodes[i], self.nodes[i + 1], point) for i in near)


class _Atlas:
    """The curves found so far. `junctions` are points at which others may branch off."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self.curves: list[_Curve] = []
        self.crossings: list[Crossing] = []
        self.junctions: list[Array] = []
        self.skipped = False
        self._stalls: list[float] = []
        self._room = int(
            np.clip(_WORK / 300 / (len(field.tape) + 4 * field.count**2), 3, _MOST_CURVES)
        )
        self._is_full = False

    def trace(self, seeds: Array) -> None:
        field = self._field
        is_regular = strengths(field, seeds, pinned=True)[0][:, -1] > SINGULAR / 100
        self.skipped |= not is_regular.all()
        seeds = seeds[is_regular]
        start = compressed(field, np.append(field.start, 0.0))
        for seed in seeds[np.linalg.norm(compressed(field, seeds) - start, axis=1).argsort()]:
            if any(curve.holds(seed) for curve in self.curves):
                continue
            if len(self.curves) >= self._room:
                self._is_full = True
                return
            self._trace(Tracer(field, seed), seed)

    def _trace(self, tracer: Tracer, seed: Array) -> None:
        nodes: list[Node] = []
        regime = self._field.read(seed).regime
        for way in tracer.directions(seed, regime):
            if (start := tracer.node(seed, way, regime)) is None:
                return
            half, end = tracer.follow(start)
            half, crossings = with_crossings(tracer, half)
            if end is End.KINK:
                crossings.append(Crossing(Kind.KINK, half[-1], at_kink=True))
            if end is End.STALLED:
                self._stalls.append(float(half[-1].point[-1]))
            if end is End.BOUNDARY:
                self.junctions.append(half[-1].point)
            self.crossings += crossings
            self.junctions += [c.node.point for c in crossings if c.kind is not Kind.HOPF]
            nodes = [*half[:0:-1], *nodes] if nodes else half
            if end is End.LOOP:
                break
        if len(nodes) > 1:
            self.curves.append(_Curve(tracer, nodes))

    def notes(self, parameter: str) -> Iterator[str]:
        if len(self._field.conserved):
            yield f"The branches keep {conserved_sums(self._field)}, as at the start."
        if self._stalls:
            where = ", ".join(dict.fromkeys(f"{value:.6g}" for value in sorted(self._stalls)))
            yield f"A branch could not be followed past `{parameter}` = {where}."
        if self._is_full:
            yield f"There are more branches than the {self._room} nearest to the start, shown here."


def _stretches(field: Field, nodes: Sequence[Node]) -> Iterator[Branch]:
    def stability(pair: tuple[Node, Node]) -> Stability:
        """At one end an eigenvalue may be crossing, so the end that is more decided speaks."""
        ends = [node.eigenvalues for node in pair if node.eigenvalues.size]
        if not ends:
            return Stability.MARGINAL
        return stability_of(max(ends, key=lambda values: abs(values[0].real)))

    steps = [(a, b) for a, b in pairwise(nodes) if a.distance(b.point) > 1e-8]
    stretches = [(verdict, list(group)) for verdict, group in groupby(steps, stability)]
    is_loop = nodes[0].distance(nodes[-1].point) < 1e-8
    if is_loop and len(stretches) > 1 and stretches[0][0] is stretches[-1][0]:
        stretches[-1][1].extend(stretches.pop(0)[1])
    for verdict, pairs in stretches:
        points = np.array([pairs[0][0].point, *(b.point for _, b in pairs)])
        points = _cleaned(field, points if points[0, -1] <= points[-1, -1] else points[::-1])
        states = {name: points[:, index] for index, name in enumerate(field.names)}
        yield Branch(verdict, boundary_of(field, np.abs(points).max(axis=0)), points[:, -1], states)


def _cleaned(field: Field, points: Array) -> Array:
    """With what is only the rounding of zero, or of an end of the range, put right."""
    low, high = field.span
    points = np.where(np.abs(points) < 1e-11 * np.append(field.scale, high - low), 0.0, points)
    for end in field.span:
        points[..., -1] = np.where(
            abs(points[..., -1] - end) < 1e-12 * (high - low), end, points[..., -1]
        )
    return points


def _points(
    field: Field, crossings: Sequence[Crossing], branches: Sequence[Branch]
) -> list[Bifurcation]:
    """One for each place, though every branch through it reports it."""
    kept: list[Crossing] = []
    for crossing in sorted(crossings, key=lambda c: c.turns):
        node = crossing.node
        twins = [
            i
            for i, c in enumerate(kept)
            if c.kind is crossing.kind and c.node.distance(node.point) < 1e-4
        ]
        twins = [
            i
            for i in twins
            if abs(kept[i].node.point[-1] - node.point[-1]) < 1e-7 * node.widths[-1]
        ]
        if not twins:
            kept.append(crossing)
    ends = [
        np.array([*(branch.states[name][end] for name in field.names), branch.values[end]])
        for branch in branches
        if branch.stable
        for end in (0, -1)
    ]
    found = []
    for crossing in kept:
        *state, value = map(float, _cleaned(field, crossing.node.point))
        found.append(
            Bifurcation(
                kind=crossing.kind,
                value=value,
                state=dict(zip(field.names, state, strict=True)),
                period=crossing.period,
                at_kink=crossing.at_kink,
                changes_stability=any(crossing.node.distance(end) < 1e-5 for end in ends),
            )
        )
    return sorted(found, key=lambda point: (point.value, *point.state.values()))
