"""The numbers that a run starts from, at one point or at every point of a sweep, all vetted."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from kbcompiler.diagnostics import (
    CheckError,
    Diagnostic,
    InputError,
    KbcError,
    KbcWarning,
    RunError,
)
from kbcompiler.runtime.failures import first_undefined, motion, operands, point_text
from kbcompiler.runtime.program import Formula, Program
from kbcompiler.runtime.trees import Array, Scope, Tree, evaluate, is_defined, names_of

_ROUNDING = 1e-12
_AGREEMENT = 1e-9


@dataclass(frozen=True)
class Points:
    """Each value is a number that every point shares, or an array with one entry a point."""

    count: int
    parameters: Scope
    start: Scope

    def at(self, index: int) -> tuple[dict[str, float], dict[str, float]]:
        return _pick(self.parameters, index), _pick(self.start, index)

    def shared(self) -> dict[str, float]:
        """The parameters that are the same at every point."""
        alike = {n: v for n, v in self.parameters.items() if np.all(v == np.ravel(v)[0])}
        return _pick(alike, 0)


def _pick(scope: Scope, index: int) -> dict[str, float]:
    return {name: float(v[index] if np.ndim(v) else v) for name, v in scope.items()}


def prepare(
    program: Program, given: Scope, *, unchecked: bool = False, for_run: bool = True
) -> Points:
    """`given` replaces parameters and initial values, by numbers or by arrays of one length."""
    vetting = _Vetting(program, given)
    vetting.parameters()
    parameters = {name: vetting.scope[name] for name in program.parameters}
    vetting.start(unchecked)
    start = {name: vetting.scope[name] for name in program.state}
    if for_run:
        vetting.scope = program.extended({"t": 0.0, **parameters, **start}, program.definitions)
        vetting.correlations()
        vetting.equations()
        vetting.shocks()
    return Points(vetting.count, parameters, start)


class _Vetting:
    def __init__(self, program: Program, given: Scope) -> None:
        self.program = program
        self.given = given
        self.count = max((np.size(value) for value in given.values()), default=1)
        self.scope: dict[str, Any] = {"t": 0.0}

    def value(self, tree: Tree) -> Any:
        return evaluate(tree, self.scope)

    def require(
        self,
        holds: Array,
        complaint: Callable[[dict[str, float]], Diagnostic],
        error: type[KbcError] = InputError,
    ) -> None:
        """Raise for the first point where `holds` is false, naming that point."""
        if np.all(holds):
            return
        index = int(np.argmin(holds))
        found = complaint(_pick(self.scope, index))
        varied = {name: values for name, values in self.given.items() if np.ndim(values)}
        if np.ndim(holds) and varied:
            found = replace(
                found, message=f"at {point_text(_pick(varied, index))}: {found.message}"
            )
        raise error(found)

    def assign(self, name: str, formula: Formula, replaceable: bool) -> None:
        if replaceable and name in self.given:
            self.scope[name] = self.given[name]
            return
        self.scope[name] = self.value(formula.tree)

        def complaint(at: dict[str, float]) -> Diagnostic:
            if name in self.program.inputs and str(formula.tree) == "nan":
                hint = f"add it to `initial`, or pass `--set {name}=VALUE`"
                return Diagnostic(f"`{name}` has no initial value", formula.place, hint)
            message = f"{formula.role} is {at[name]}: {operands(formula, at)}"
            return Diagnostic(message, formula.place, "choose values for which it is defined")

        self.require(np.isfinite(self.scope[name]), complaint)

    def parameters(self) -> None:
        for name, formula in self.program.parameters.items():
            self.assign(name, formula, replaceable=True)
            # A bad value is named before whatever it makes undefined.
            if name in self.program.ranges:
                self._range(name)
        for name in self.program.ranges:
            self._range(name)

    def _range(self, name: str) -> None:
        limits = self.program.ranges[name]
        used = names_of(limits.low, limits.high)
        if not self.scope.keys() >= set(used):
            return
        value, low, high = self.scope[name], self.value(limits.low), self.value(limits.high)
        slack = 4 * np.spacing(np.abs(value)) if used else 0.0  # 1 - 0.9 must reach 0.1.
        above = value > low + slack if limits.low_open else value >= low - slack
        below = value < high - slack if limits.high_open else value <= high + slack

        def complaint(at: dict[str, float]) -> Diagnostic:
            ends = f", where {point_text({n: at[n] for n in used})}" if used else ""
            return Diagnostic(
                f"`{name}` = {at[name]:.12g} is outside its range {limits.text}{ends}",
                limits.place,
                "choose a value in the range, or widen the range in the spec",
            )

        self.require(above & below, complaint)

    def start(self, unchecked: bool) -> None:
        program = self.program
        for name, formula in program.start.items():
            self.assign(name, formula, replaceable=name in program.inputs)
            if name in program.positive or name in program.positive_levels:
                self._sign(formula, self.scope[name], strictly=True)
        for agreement in program.agreements:
            error = CheckError if agreement.from_proof else InputError
            try:
                self._agree(agreement.left, agreement.right, agreement.complaint, error)
            except CheckError as waived:
                if not unchecked:
                    raise
                found = replace(waived.diagnostics[0], severity="warning")
                warnings.warn(str(found), KbcWarning, stacklevel=2)

    def _agree(self, left: Tree, right: Tree, found: Diagnostic, error: type[KbcError]) -> None:
        size = self._size(left) + self._size(right)
        gap = np.abs(self.value(left) - self.value(right))

        def complaint(at: dict[str, float]) -> Diagnostic:
            sides = " against ".join(f"{evaluate(side, at):.12g}" for side in (left, right))
            return replace(found, message=f"{found.message} ({sides})")

        self.require(gap <= _AGREEMENT * size, complaint, error)

    def _size(self, tree: Tree) -> Any:
        """The size of a value before its terms cancel, which is what rounding is relative to."""
        if isinstance(tree, tuple) and tree[0] in ("+", "*"):
            return evaluate((tree[0], *map(self._size, tree[1:])), {})
        if isinstance(tree, tuple) and tree[0] == "/":
            return self._size(tree[1]) / np.abs(self.value(tree[2]))
        return np.abs(self.value(tree))

    def _sign(self, formula: Formula, value: Any, *, strictly: bool = False) -> None:
        wanted = "must be positive" if strictly else "cannot be negative"
        holds = value > 0 if strictly else value >= 0
        shown = np.ravel(value)[np.argmin(holds)]
        found = Diagnostic(f"{formula.role} {wanted}, but is {shown:.12g}", formula.place)
        self.require(holds, lambda _: found)

    def equations(self) -> None:
        for formula in (*motion(self.program), *self.program.events.values()):
            holds = is_defined(formula.tree, self.scope)
            self.require(holds, partial(self._undefined, formula), RunError)

    def _undefined(self, formula: Formula, at: dict[str, float]) -> Diagnostic:
        found = first_undefined(self.program, at, [formula])
        assert found is not None
        return replace(found, message=f"the run cannot start: at t = 0, {found.message}")

    def shocks(self) -> None:
        for formula in self.program.intensities.values():
            self._sign(replace(formula, role=f"at t = 0, {formula.role}"), self.value(formula.tree))
        for mark in self.program.marks.values():
            assert isinstance(mark.draw.tree, tuple)
            law, *arguments = mark.draw.tree
            if not self.scope.keys() >= set(names_of(*arguments)):
                continue
            first, last = self.value(arguments[0]), self.value(arguments[-1])
            spread = {"uniform": "width", "exponential": "mean"}.get(law, "standard deviation")
            role = f"the {spread} of {mark.draw.role}"
            self._sign(replace(mark.draw, role=role), last - first if law == "uniform" else last)

    def correlations(self) -> None:
        pairs = self.program.correlations
        if not pairs:
            return
        names = list(dict.fromkeys(name for pair in pairs for name in pair))
        values = np.broadcast_arrays(*(self.value(formula.tree) for formula in pairs.values()))
        matrix = np.zeros((*values[0].shape, len(names), len(names))) + np.eye(len(names))
        for ((a, b), formula), value in zip(pairs.items(), values, strict=True):
            outside = Diagnostic(f"{formula.role} must lie in [-1, 1]", formula.place)
            self.require(np.abs(value) <= 1, lambda _, found=outside: found)  # type: ignore[misc]
            i, j = names.index(a), names.index(b)
            matrix[..., i, j] = matrix[..., j, i] = value
        impossible = Diagnostic(
            "no Brownian motions have these correlations: their matrix has a negative eigenvalue",
            next(iter(pairs.values())).place,
            "weaken a correlation, or change its sign",
        )
        self.require(np.linalg.eigvalsh(matrix)[..., 0] >= -_ROUNDING, lambda _: impossible)
