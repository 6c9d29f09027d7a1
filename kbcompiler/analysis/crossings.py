"""Finding, and naming, the points of a branch at which it turns or its stability changes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

import numpy as np

from kbcompiler.analysis.continuation import Node, Tracer

_MARGIN = 2e-5
"""Changes that are closer than this along a branch count as one."""
_MOST_PER_STEP = 6


class Kind(StrEnum):
    FOLD = "fold"
    HOPF = "hopf"
    BRANCH = "branch"
    KINK = "kink"


@dataclass(frozen=True)
class Crossing:
    """`turns`: the branch turns back here."""

    kind: Kind
    node: Node
    turns: bool = False
    at_kink: bool = False
    period: float | None = None


def _signature(node: Node) -> tuple[int, bool]:
    return int((node.eigenvalues.real > 0).sum()), bool(node.tangent[-1] > 0)


def _rising_pairs(node: Node) -> int:
    return int(((node.eigenvalues.real > 0) & (node.eigenvalues.imag > 0)).sum())


def with_crossings(tracer: Tracer, nodes: Sequence[Node]) -> tuple[list[Node], list[Crossing]]:
    """The nodes with one more at each crossing, and the crossings."""
    refined, found = list(nodes[:1]), []
    for a, b in pairwise(nodes):
        if (a.regime != b.regime).any() and a.distance(b.point) < _MARGIN:
            (before, rose), (after, rises) = _signature(a), _signature(b)
            if before != after or rose != rises:
                kind = Kind.KINK if rose == rises else Kind.FOLD
                found.append(Crossing(kind, a, turns=rose != rises, at_kink=True))
        else:
            for crossing in _smooth(tracer, a, b):
                found.append(crossing)
                refined.append(crossing.node)
        refined.append(b)
    return refined, found


def _smooth(tracer: Tracer, a: Node, b: Node) -> Iterator[Crossing]:
    for _ in range(_MOST_PER_STEP):
        signature = _signature(a)
        if signature == _signature(b):
            return
        at, _ = tracer.bisect(a, b, lambda node, old=signature: _signature(node) == old)  # type: ignore[misc]
        # At a crossing of branches the tangent is rounding, so the step's own chord is used.
        share, margin = a.distance(at.point) / a.distance(b.point), _MARGIN / a.distance(b.point)
        chord = b.point - a.point
        before = tracer.node(at.point - margin * chord, a.tangent, a.regime) or a
        after = tracer.node(at.point + margin * chord, a.tangent, a.regime) or b
        if crossing := _named(at, before, after):
            yield crossing
        if share + margin >= 1:
            return
        a = after


def _named(at: Node, before: Node, after: Node) -> Crossing | None:
    (unstable_before, rose), (unstable_after, rises) = _signature(before), _signature(after)
    change = unstable_after - unstable_before
    if rose != rises:
        if change % 2:
            return Crossing(Kind.FOLD, at, turns=True)
        # A branch that stands upright has no direction to turn from.
        is_upright = abs(after.tangent[-1] - before.tangent[-1]) < 1e-13 * at.widths[-1]
        return None if is_upright else Crossing(Kind.BRANCH, at, turns=True)
    if not change or not at.eigenvalues.size:
        return None
    if change == 2 * (_rising_pairs(after) - _rising_pairs(before)):
        # A pair that stays on the axis, as at a centre, is not the one that crossed.
        moving = (before.eigenvalues.real != 0) | (after.eigenvalues.real != 0)
        pairs = at.eigenvalues[(at.eigenvalues.imag > 0) & (moving | ~moving.any())]
        if pairs.size:
            frequency = float(pairs[np.abs(pairs.real).argmin()].imag)
            return Crossing(Kind.HOPF, at, period=2 * math.pi / frequency)
    # An eigenvalue also changes sign by passing through infinity, where the drift has a pole.
    nearest = [np.abs(node.eigenvalues.real).max(initial=0) for node in (at, before)]
    return Crossing(Kind.BRANCH, at) if nearest[0] <= 100 * nearest[1] else None
