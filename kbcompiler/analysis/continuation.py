"""Following a branch of rest points by its arc length, around turns and across kinks.

Between kinks the branch is followed in one forced regime, where the equations are smooth.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from kbcompiler.analysis.field import AT_ZERO, Array, Field, Reading
from kbcompiler.analysis.search import modes_at
from kbcompiler.analysis.spectrum import spectrum

_LONGEST, _LONGEST_IN_PARAMETER = 0.15, 0.015
_CAUTIOUS, _SHORTEST = 1e-4, 1e-9
_LEAST_COSINE = 0.99
_PAST_KINK = 1e-6
_FARTHEST = 1e7
_MOST_NODES = 4000


class End(Enum):
    RANGE = auto()
    BOUNDARY = auto()
    INFINITY = auto()
    KINK = auto()
    LOOP = auto()
    STALLED = auto()


@dataclass(frozen=True)
class Node:
    """A point of a branch. `tangent` has unit length when divided by `widths`."""

    point: Array
    widths: Array
    tangent: Array
    reading: Reading
    eigenvalues: Array

    @property
    def regime(self) -> Array:
        return self.reading.regime

    def distance(self, point: Array) -> float:
        return float(np.linalg.norm((point - self.point) / self.widths))


class Tracer:
    """Follows branches on the face of the state space that `seed` lies on."""

    def __init__(self, field: Field, seed: Array) -> None:
        self.field = field
        self.modes = modes_at(field, seed[:-1] == 0, pinned=True)
        sums = field.conserved
        self._free = np.linalg.svd(sums)[2][len(sums) :] if len(sums) else None

    def _widths(self, point: Array) -> Array:
        field = self.field
        return np.append(np.abs(point[:-1]) + field.scale, field.span[1] - field.span[0])

    def _linear(self, point: Array, regime: Array | None) -> tuple[Reading, Array, Array, bool]:
        """The balanced equations, and whether they hold to within rounding."""
        reading = self.field.read(point, regime, coarse=True)
        residuals, sizes, slopes = self.field.equations(point, reading, self.modes, pinned=True)
        matrix = slopes * self._widths(point)
        rows = np.maximum(np.abs(matrix).max(axis=1), 1e-150)
        holds = bool((np.abs(residuals) <= 1e-17 * sizes).all())
        return reading, matrix / rows[:, None], residuals / rows, holds

    def node(self, guess: Array, direction: Array, regime: Array | None) -> Node | None:
        """The point of the branch in the plane through `guess` that is normal to `direction`."""
        point, last = guess.copy(), np.inf
        for _ in range(12):
            reading, matrix, residuals, holds = self._linear(point, regime)
            widths = self._widths(point)
            normal = direction / widths
            system = np.vstack([matrix, normal / np.linalg.norm(normal)])
            targets = np.zeros((len(point), 2))
            targets[:-1, 0], targets[-1, 1] = -residuals, 1.0
            try:
                step, tangent = np.linalg.solve(system, targets).T
            except np.linalg.LinAlgError:
                return None
            length = np.abs(step).max()
            if not length + np.abs(tangent).max() < np.inf or length > 1:
                return None
            if holds or length < 1e-14 or last / 2 < length < 1e-9:
                tangent = tangent / np.linalg.norm(tangent) * widths
                return Node(point, widths, tangent, reading, self._eigenvalues(point, reading))
            point, last = point + step * widths, length
            point[:-1][self.modes == AT_ZERO] = 0.0
        return None

    def _eigenvalues(self, point: Array, reading: Reading) -> Array:
        jacobian = self.field.jacobian(point, reading)
        if not np.isfinite(jacobian).all():
            jacobian = self.field.just_inside(point)
        return spectrum(jacobian if self._free is None else self._free @ jacobian @ self._free.T)

    def directions(self, point: Array, regime: Array | None) -> list[Array]:
        """The two ways along the branch, the one that raises the parameter first."""
        matrix = self._linear(point, regime)[1]
        if not np.isfinite(matrix).all():
            return []
        tangent = np.linalg.svd(matrix)[2][-1] * self._widths(point)
        return [tangent, -tangent] if tangent[-1] >= 0 else [-tangent, tangent]

    def between(self, a: Node, b: Node, share: float) -> Node | None:
        guess = a.point + share * (b.point - a.point)
        node = self.node(guess, a.tangent, a.regime)
        return node if node and node.distance(guess) < 0.2 * a.distance(b.point) + 1e-9 else None

    def bisect(self, a: Node, b: Node, holds: Callable[[Node], bool]) -> tuple[Node, Node]:
        """Close nodes on either side of where `holds`, true of `a` and false of `b`, changes."""
        while a.distance(b.point) > 2e-13:
            middle = self.between(a, b, 0.5) or self.between(a, b, 0.37)
            if middle is None or middle.distance(a.point) > 0.9 * a.distance(b.point):
                break
            a, b = (middle, b) if holds(middle) else (a, middle)
        return a, b

    def passes(self, a: Node, b: Node, point: Array) -> bool:
        """Whether the branch goes through this point between two of its nodes."""
        chord, offset = (b.point - a.point) / a.widths, (point - a.point) / a.widths
        length = float(np.linalg.norm(chord))
        share = float(offset @ chord) / max(length**2, 1e-300)
        if not -1e-6 <= share <= 1 + 1e-6 or np.linalg.norm(offset - share * chord) > length / 8:
            return a.distance(point) < 1e-7
        node = self.node(a.point + share * (b.point - a.point), b.point - a.point, a.regime)
        return node is not None and node.distance(point) < 1e-7 + 1e-2 * length**2

    def _obstacle(self, node: Node) -> End | None:
        field, x, reading = self.field, node.point[:-1], node.reading
        if not field.span[0] <= node.point[-1] <= field.span[1]:
            return End.RANGE
        lifted = (self.modes == AT_ZERO) & ~field.proportional
        lifted &= np.abs(reading.rates) > 1e-11 * reading.sizes
        if lifted.any() or (field.positive & (x < -1e-12 * field.scale)).any():
            return End.BOUNDARY
        wrong_side = np.where(reading.regime > 0, -reading.gaps, reading.gaps)
        return End.KINK if (wrong_side > 1e-12 * reading.gap_sizes).any() else None

    def follow(self, start: Node) -> tuple[list[Node], End]:
        """A kink is passed as two nodes at one point, one for each regime."""
        nodes, step = [start], 2e-3
        while len(nodes) < _MOST_NODES and step > _SHORTEST:
            a = nodes[-1]
            guess = a.point + step * a.tangent
            b = self.node(guess, a.tangent, a.regime)
            if b is None or not _is_smooth(a, b, guess, step):
                step /= 2
                continue
            end = self._obstacle(b)
            if end is End.RANGE and (last := self._at_the_end(a, b)):
                b = last
            elif end:
                b, beyond = self.bisect(a, b, lambda node: self._obstacle(node) is None)
                end = self._obstacle(beyond)
            if len(nodes) > 5 and self.passes(a, b, start.point):
                return [*nodes, start], End.LOOP
            nodes.append(b)
            if end is End.KINK and (turned := self._across(beyond)):
                nodes.append(turned)
                step = max(step / 2, _CAUTIOUS)
            elif end:
                return nodes, end
            elif (np.abs(b.point[:-1]) > _FARTHEST * start.widths[:-1]).any():
                return nodes, End.INFINITY
            else:
                step = _next_step(a, b, step)
        fading = np.abs(nodes[-1].point[:-1]) < 1e-8 * self.field.scale
        fading &= self.field.positive & (self.modes != AT_ZERO)
        return nodes, End.BOUNDARY if fading.any() else End.STALLED

    def _at_the_end(self, a: Node, b: Node) -> Node | None:
        """Where the step leaves the range, if nothing else is in the way."""
        end, chord = np.clip(b.point[-1], *self.field.span), b.point - a.point
        guess = np.append((a.point + chord * (end - a.point[-1]) / chord[-1])[:-1], end)
        node = self.node(guess, np.append(np.zeros(self.field.count), chord[-1]), a.regime)
        if node is None or not _is_smooth(a, node, guess, a.distance(b.point)):
            return None
        node.point[-1] = end
        return None if self._obstacle(node) else node

    def _across(self, node: Node) -> Node | None:
        """The same point as a node of the next regime, headed into that regime."""
        regime = self.field.read(node.point).regime
        ways = self.directions(node.point, regime)
        ways.sort(key=lambda way: -float((way / node.widths) @ (node.tangent / node.widths)))
        for way in ways:
            here = self.node(node.point, way, regime)
            # In an upright regime the rest points are a continuum at one value, not a branch.
            is_upright = here is not None and abs(here.tangent[-1]) < 1e-12 * here.widths[-1]
            if here and not is_upright and here.distance(node.point) < _PAST_KINK:
                ahead = self.node(here.point + _PAST_KINK * here.tangent, way, regime)
                if ahead and self._obstacle(ahead) is not End.KINK:
                    return here
        return None


def _is_smooth(a: Node, b: Node, guess: Array, step: float) -> bool:
    before, after = a.tangent / a.widths, b.tangent / a.widths
    cosine = before @ after / np.linalg.norm(after)
    return bool(cosine > _LEAST_COSINE and b.distance(guess) < step / 8)


def _next_step(a: Node, b: Node, step: float) -> float:
    """Slow down as a real part or a gap nears zero, so as not to step over two crossings."""
    longest = min(1.7 * step, _LONGEST)
    longest = min(longest, _LONGEST_IN_PARAMETER * b.widths[-1] / max(abs(b.tangent[-1]), 1e-300))
    if len(a.eigenvalues) != len(b.eigenvalues):
        return float(longest)
    for before, after, least in (
        (a.eigenvalues.real, b.eigenvalues.real, _CAUTIOUS),
        (a.reading.gaps, b.reading.gaps, 20 * _CAUTIOUS),
    ):
        nearing = (before * after > 0) & (np.abs(after) < np.abs(before))
        if nearing.any():
            to_zero = step * (after / (before - after))[nearing].min()
            longest = min(longest, max(least, 1.2 * to_zero))
    return float(longest)
