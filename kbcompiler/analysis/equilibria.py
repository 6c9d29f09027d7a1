"""The rest points of a reduced system's drift."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kbcompiler.analysis.constants import Constants, require_ranges
from kbcompiler.analysis.continua import RestSet, rest_sets
from kbcompiler.analysis.field import Array, Field, Reading, numerically, resting_field
from kbcompiler.analysis.remarks import conserved_sums, left_out_note, search_note
from kbcompiler.analysis.search import compressed, search, strengths
from kbcompiler.analysis.spectrum import Stability, period_of, spectrum, stability_of, with_zeros
from kbcompiler.derive.derivation import Derivation
from kbcompiler.diagnostics import listing
from kbcompiler.model import operators as op

_MOST_SHOWN = 100
_MOST_TIES = 6


@dataclass(frozen=True)
class Equilibrium:
    """A rest point or, if `dimension` is not zero, one point of a continuum of them.

    `boundary` names the variables that are at zero and stay there. `saturated` gives the bound at
    which each clipped function is held. `growth` is the proportional growth rate here of each
    variable that is left out and has one.
    """

    state: Mapping[str, float]
    eigenvalues: tuple[complex, ...]
    stability: Stability
    period: float | None
    boundary: tuple[str, ...]
    saturated: Mapping[str, str]
    dimension: int
    growth: Mapping[str, float]
    notes: tuple[str, ...]

    @property
    def stable(self) -> bool:
        return self.stability is Stability.STABLE


@dataclass(frozen=True)
class Equilibria(Sequence[Equilibrium]):
    """Stable before unstable, interior before boundary, and then the nearest to the start first."""

    name: str
    time_unit: str
    variables: tuple[str, ...]
    left_out: tuple[str, ...]
    points: tuple[Equilibrium, ...]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.points)


@numerically()
def equilibria(derivation: Derivation) -> Equilibria:
    """Search for the points at which every variable's expected rate of change is zero."""
    require_ranges(derivation.model)
    field = resting_field(derivation)
    found = search(field, np.zeros(1))
    points = found.points
    if len(field.conserved):
        points = np.vstack([search(field, np.zeros(1), pinned=True).points, points])
    sets = [(_representative(field, each), each.dimension) for each in rest_sets(field, points)]
    sets.sort(key=lambda each: (round(_distance(field, each[0]), 7), *each[0]))
    described = [_Description(derivation, field, *each) for each in sets[:_MOST_SHOWN]]
    described.sort(key=lambda each: each.rank)
    notes = [*left_out_note(field), search_note(field, found)]
    if derivation.system.has_shocks:
        notes.insert(0, "These are rest points of the drift: each shock is replaced by its mean.")
    if len(sets) > _MOST_SHOWN:
        notes.append(f"Of {len(sets)} found, these are the {_MOST_SHOWN} nearest to the start.")
    system = derivation.system
    results = tuple(each.result for each in described)
    return Equilibria(
        system.name, system.time_unit, field.names, tuple(field.left_out), results, tuple(notes)
    )


def _distance(field: Field, point: Array) -> float:
    start = compressed(field, np.append(field.start, 0.0))
    return float(np.linalg.norm(compressed(field, point) - start))


def _keeps_sums(field: Field, point: Array) -> bool:
    x, sums = point[:-1], field.conserved
    return bool(
        (np.abs(sums @ (x - field.start)) <= 1e-9 * abs(sums) @ (abs(x) + field.scale)).all()
    )


def _representative(field: Field, found: RestSet) -> Array:
    if not found.dimension:
        point: Array = found.members[strengths(field, found.members)[0][:, -1].argmin()]
        return point
    return min(found.members, key=lambda p: (not _keeps_sums(field, p), _distance(field, p)))  # type: ignore[no-any-return]


class _Description:
    def __init__(self, derivation: Derivation, field: Field, point: Array, dimension: int) -> None:
        self._field, self._point, self._dimension = field, point, dimension
        self._show = derivation.model.show
        self._reading = field.read(point, coarse=True)
        self._notes: list[str] = []
        state = {name: float(x) + 0.0 for name, x in zip(field.names, point, strict=False)}
        if dimension:
            self._note_continuum()
        values, stability = self._linearised()
        is_cut_off = self._note_poles()
        self.result = Equilibrium(
            state=state,
            eigenvalues=tuple(map(complex, values)),
            stability=stability,
            period=period_of(values),
            boundary=boundary_of(field, point),
            saturated=dict(self._saturated()),
            dimension=dimension,
            growth=_growth(derivation, field, state),
            notes=tuple(self._notes),
        )
        self.rank = (is_cut_off, not self.result.stable, len(self.result.boundary))

    def _spectrum(self, reading: Reading) -> Array:
        """A multiple root is known too roughly for its zero eigenvalue to come out as zero."""
        field, point = self._field, self._point
        values = spectrum(field.jacobian(point, reading))
        if not values.size:
            return values
        flat = strengths(field, point[None])[1][0, -1] * (np.abs(point[:-1]) + field.scale)
        zeros = self._dimension
        for nudge in (1e-7, -1e-7):
            moved = point + nudge * np.append(flat, 0.0)
            others = spectrum(field.jacobian(moved, field.read(moved, reading.regime)))
            if others.size:
                before, after = np.sort(np.abs(values)), np.sort(np.abs(others))
                zeros = max(zeros, int((np.abs(after - before) > 0.02 * before).sum()))
        return with_zeros(values, zeros)

    def _linearised(self) -> tuple[Array, Stability]:
        field, point, reading = self._field, self._point, self._reading
        values = self._spectrum(reading)
        if not values.size:
            self._notes.append(
                "The drift has no finite slope here; its stability is read just inside."
            )
            return values, stability_of(spectrum(field.just_inside(point)))
        verdicts = {stability_of(values, self._dimension)}
        ties = np.flatnonzero(np.abs(reading.gaps) <= 1e-10 * reading.gap_sizes)[:_MOST_TIES]
        differs = False
        for sides in itertools.product((0, 1), repeat=len(ties)) if ties.size else ():
            regime = np.full_like(reading.regime, -1)
            regime[ties] = sides
            other = field.read(point, regime, coarse=True)
            if (np.abs(other.rates - reading.rates) > 1e-8 * (other.sizes + reading.sizes)).any():
                differs = True
                verdicts.add(Stability.MARGINAL)
            elif (theirs := self._spectrum(other)).size:
                differs |= not np.allclose(theirs, values, rtol=1e-7, atol=0)
                verdicts.add(stability_of(theirs, self._dimension))
        if differs:
            kinks = listing(dict.fromkeys(self._show(field.tape.gaps[i][1]) for i in ties))
            sides_say = (
                "every side gives this verdict" if len(verdicts) == 1 else "the sides differ"
            )
            self._notes.append(
                f"It lies on a kink of {kinks}: the eigenvalues are one side's, and {sides_say}."
            )
        return values, verdicts.pop() if len(verdicts) == 1 else Stability.MARGINAL

    def _saturated(self) -> Iterator[tuple[str, str]]:
        field, reading = self._field, self._reading
        for clip in field.tape.clips:
            for bound, cell in clip.arguments.items():
                is_held = field.watched(reading, cell) == field.watched(reading, clip.result)
                if is_held and not cell.slopes:
                    yield self._show(clip.label), self._show(bound)
                    break

    def _note_continuum(self) -> None:
        field = self._field
        note = "Its other points have other eigenvalues, and may differ in stability."
        if len(field.conserved) and _keeps_sums(field, self._point):
            note = f"This is the point at which {conserved_sums(field)}, as at the start."
        self._notes.append(note)

    def _note_poles(self) -> bool:
        field = self._field
        start = field.read(np.append(field.start, 0.0))
        crossed = [
            self._show(divisor)
            for divisor, cell in field.tape.divisors.items()
            if field.has_start
            and field.watched(start, cell) * field.watched(self._reading, cell) < 0
        ]
        if crossed:
            self._notes.append(
                f"It is cut off from the start: the drift divides by {listing(crossed)}, "
                "which would have to pass through zero."
            )
        return bool(crossed)


def boundary_of(field: Field, point: Array) -> tuple[str, ...]:
    at_zero = (point[:-1] == 0) & (field.positive | field.proportional)
    return tuple(name for name, is_zero in zip(field.names, at_zero, strict=True) if is_zero)


def _growth(derivation: Derivation, field: Field, state: Mapping[str, float]) -> dict[str, float]:
    system = derivation.system
    values = {
        name: e.value for name, e in (*system.parameters.items(), *system.definitions.items())
    }
    here = Constants(
        {**values, **{name: op.decimal(x) for name, x in state.items()}}, system.functions
    )
    rates = {name: here(law.rate) for name, law in field.left_out.items() if law.proportional}
    return {name: rate for name, rate in rates.items() if np.isfinite(rate)}
