"""One step of the motion between jumps."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from kbcompiler.codegen.kernel.elementary import SIGN_BIT, exp, log, sqrt
from kbcompiler.codegen.kernel.graph import (
    Node,
    Value,
    as_real,
    as_word,
    at_least,
    at_most,
    constant,
    either,
    fma,
    is_constant,
    select,
)
from kbcompiler.codegen.kernel.model import Form
from kbcompiler.codegen.kernel.points import Inputs, Point

TOLERANCE = 1e-8
_INSIDE = 2.0**-24
_ROUNDING = 1e-10  # An intensity that is negative by less than this is zero.
_LEAP = 8.0  # A step that multiplies a positive variable by more than this is cut.
_NEAR_ZERO = 4.0  # In standard deviations of one step.

# Dormand and Prince's pair of orders 5 and 4. The last stage is the solution.
_TABLEAU = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR_WEIGHTS = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)


class Step(NamedTuple):
    stages: Sequence[Point]
    """Where the drift was read. The first is the start."""
    end: Point
    used: Mapping[str, Node]
    """The integral of each jump's intensity."""
    error: Node
    """The estimated error over the tolerance; 0 for a scheme that gives no estimate."""

    def not_finite(self) -> Node:
        logs = self.end.inputs.question.of_form(Form.LOG)
        overflow = either(self.end.state[name] > 700.0 for name in logs)
        values = [*self.end.state.values(), *self.used.values()]
        return any_not_finite(values) | overflow | self._wild()

    def _wild(self) -> Node:
        """Whether a step with no estimate of its error has met a pole, yet stayed finite."""
        question, start, end = self.end.inputs.question, self.stages[0].state, self.end.state
        if not question.diffusing:
            return either([])
        trial = self.stages[1].state
        leaps = [fma(_LEAP, start[n], -end[n]) < 0.0 for n in question.of_form(Form.GROWING)]
        for name in question.of_form(Form.LOG):
            if drift(self.stages[0], name) is not drift(self.stages[1], name):
                leaps.append(abs(end[name] - trial[name]) > math.log(_LEAP))
        return either(leaps)

    def not_positive(self) -> Node:
        names = self.end.inputs.question.of_form(Form.POSITIVE, Form.GROWING)
        trials = [point.state[name] for point in self.stages[1:] for name in names]
        return either(value < 0.0 for value in trials) | below_zero(self.end)

    def negative_intensity(self) -> Node:
        return either(has_negative_intensity(point) for point in self._states())

    def trouble(self) -> Node:
        return self.not_finite() | self.not_positive() | self.negative_intensity()

    def suspect(self) -> Node:
        """A quicker test for trouble, which errs towards yes."""
        flags = self.not_finite() | self.not_positive()
        for point in self._states():
            for rate in point.inputs.question.intensities.values():
                sign = rate.args[0] if _is_scaled_positive_part(rate) else rate
                flags |= point.value(sign) < (0.0 if sign.fixed else -_ROUNDING)
        return flags

    def _states(self) -> Sequence[Point]:
        """A trial point of a diffusion is no state of the path, so only its start counts."""
        return self.stages[:1] if self.end.inputs.question.diffusing else self.stages


def any_not_finite(values: Iterable[Node]) -> Node:
    total = sum(values, constant(0.0))
    return ~(total - total).equals(0.0)


def below_zero(point: Point) -> Node:
    names = point.inputs.question.of_form(Form.POSITIVE, Form.GROWING, Form.ROOT)
    return either(point.state[name] < 0.0 for name in names)


def has_negative_intensity(point: Point) -> Node:
    rates = point.inputs.question.intensities.values()
    return either(point.value(rate) < -_ROUNDING for rate in rates)


def intensity(point: Point, jump: str) -> Node:
    factor, rest = _factored_intensity(point, jump)
    return factor * rest


def _factored_intensity(point: Point, jump: str) -> tuple[Node, Node]:
    """Two factors that are not negative, of which the first depends on parameters alone."""
    rate = point.inputs.question.intensities[jump]
    if _is_scaled_positive_part(rate):
        return at_least(0.0, point.value(rate.args[0])), point.value(rate.args[1])
    return constant(1.0), at_least(0.0, point.value(rate))


def _is_scaled_positive_part(rate: Node) -> bool:
    """Whether it is k*max(x, 0), whose sign is that of k."""
    if rate.op != "*" or not rate.args[0].fixed:
        return False
    return rate.args[1].op == "maximum" and any(is_constant(x, 0) for x in rate.args[1].args)


def drift(point: Point, name: str) -> Node:
    return point.value(point.inputs.question.laws[name].dt)


def diffusion(point: Point, name: str) -> dict[str, Node]:
    law = point.inputs.question.laws[name]
    return {brownian: point.value(size) for brownian, size in law.brownians.items()}


def shocked(
    point: Point, increments: Mapping[str, Node], origin: Mapping[str, Node] | None = None
) -> dict[str, Node]:
    """The point's state, or `origin`, after these Brownian increments and no drift."""
    return {
        name: _combination(((b, increments[k]) for k, b in diffusion(point, name).items()), value)
        for name, value in (origin or point.state).items()
    }


def _combination(terms: Iterable[tuple[Value, Value]], start: Value = 0.0) -> Node:
    total = constant(start)
    for a, b in ((constant(a), constant(b)) for a, b in terms):
        if not (is_constant(a, 0) or is_constant(b, 0)):
            total = a * b if is_constant(total, 0) else fma(a, b, total)
    return total


def take_step(
    inputs: Inputs,
    state: Mapping[str, Node],
    times: tuple[Node, Node],
    length: Node,
    increments: Mapping[str, Node],
) -> Step:
    start = Point(inputs, times[0], state, fma(length, _INSIDE, times[0]))
    late = Point(inputs, times[1], state, fma(length, -_INSIDE, times[1]))
    if inputs.question.diffusing:
        return _weak_order_two(start, late, length, increments)
    return _dormand_prince(start, late, length)


def _dormand_prince(start: Point, late: Point, h: Node) -> Step:
    def change(weights: Sequence[float], rates: list[Node], origin: Value = 0.0) -> Node:
        if all(rate is rates[0] for rate in rates):
            return _combination([(h * round(sum(weights), 14), rates[0])], origin)
        return fma(h, _combination(zip(weights, rates, strict=True)), origin)

    stages = [start]
    for weights in _TABLEAU:
        state = {
            n: change(weights, [drift(p, n) for p in stages], x) for n, x in start.state.items()
        }
        if math.isclose(sum(weights), 1):
            stages.append(late.moved(state))
        else:
            stages.append(Point(start.inputs, fma(h, sum(weights), start.time), state))
    question, end = start.inputs.question, Point(start.inputs, late.time, stages[-1].state)
    error, used = constant(0.0), {}
    for name, x in start.state.items():
        rates = [drift(point, name) for point in stages]
        if any(rate is not rates[0] for rate in rates):
            in_logs = question.model.state[name] is Form.LOG
            scale = 1.0 if in_logs else 0.5 * (abs(x) + abs(end.state[name])) + 1e-6
            error = at_least(error, abs(change(_ERROR_WEIGHTS, rates)) / scale)
    for jump in question.intensities:
        rates = [intensity(point, jump) for point in stages]
        used[jump] = change(_TABLEAU[-1], rates[:-1])
        if any(rate is not rates[0] for rate in rates):
            error = at_least(error, abs(change(_ERROR_WEIGHTS, rates)) / (1.0 + abs(used[jump])))
    return Step(stages, end, used, error * (1 / TOLERANCE))


def _weak_order_two(start: Point, late: Point, h: Node, increments: Mapping[str, Node]) -> Step:
    """Platen's explicit scheme. Its terms vanish, leaving Heun's, where the noise is additive."""
    question, noisy = start.inputs.question, shocked(start, increments)
    ahead = late.moved({n: _combination([(h, drift(start, n))], x) for n, x in start.state.items()})
    euler = {n: _combination([(h, drift(start, n))], x) for n, x in noisy.items()}
    near = {n: _near_zero(start, ahead, n, h, increments) for n in question.of_form(Form.ROOT)}
    trial = late.moved(euler | {n: select(*choice, euler[n]) for n, choice in near.items()})
    support = _Support(start, ahead, h, increments)
    state = {}
    for name, x in noisy.items():
        first, second = drift(start, name), drift(trial, name)
        mean = [(h, first)] if first is second else [(0.5 * h, first), (0.5 * h, second)]
        state[name] = _combination([*mean, *support.corrections(name)], x)
    state |= {name: select(*choice, state[name]) for name, choice in near.items()}
    used = {}
    for jump in question.intensities:
        (factor, first), (_, second) = (_factored_intensity(p, jump) for p in (start, trial))
        used[jump] = (0.5 * h * factor) * (first + second)
    return Step([start, trial], Point(start.inputs, late.time, state), used, constant(0.0))


class _Support:
    """The points at which Platen's scheme reads the noise's sizes in place of derivatives."""

    def __init__(self, start: Point, ahead: Point, h: Node, increments: Mapping[str, Node]) -> None:
        self.start, self.ahead, self.h, self.increments = start, ahead, h, increments
        self._points: dict[tuple[str, bool], list[Point]] = {}

    def _either_side(self, brownian: str, own: bool) -> list[Point]:
        if (brownian, own) not in self._points:
            centre, laws = self.ahead if own else self.start, self.start.inputs.question.laws
            sizes = {
                name: self.start.value(law.brownians[brownian])
                for name, law in laws.items()
                if brownian in law.brownians
            }
            self._points[brownian, own] = [
                centre.moved({n: fma(b, reach, centre.state[n]) for n, b in sizes.items()})
                for reach in (sqrt(self.h), -sqrt(self.h))
            ]
        return self._points[brownian, own]

    def _area(self, j: str, k: str) -> Node:
        """Stands for twice the Lévy area, with its mean, variance and antisymmetry.

        Its random sign comes from a far digit of each increment, which tells nothing of its size.
        """
        if j == k:
            return -self.h
        sign = ((as_word(self.increments[j]) ^ as_word(self.increments[k])) << 51) & SIGN_BIT
        return as_real(as_word(self.h if j < k else -self.h) ^ sign)

    def corrections(self, name: str) -> Iterable[tuple[Node, Node]]:
        question, dw = self.start.inputs.question, self.increments
        for j, size in question.laws[name].brownians.items():
            drivers = {k for used in question.uses(size) for k in question.laws[used].brownians}
            for k in sorted(drivers | {j}):
                here = self.start.value(size)
                up, down = (point.value(size) for point in self._either_side(k, own=k == j))
                if up is not here:
                    yield fma(-2.0, here, up + down), 0.25 * dw[j]
                if up is not down:
                    yield up - down, fma(dw[j], dw[k], self._area(j, k)) * (0.25 / sqrt(self.h))


def _near_zero(
    start: Point, ahead: Point, name: str, h: Node, increments: Mapping[str, Node]
) -> tuple[Node, Node]:
    """Whether a step could cross zero; and one that cannot, with the same mean and variance.

    It is the square of a normal, as in Andersen (2008), or lognormal if that cannot vary enough.
    """
    mean = fma(0.5 * h, drift(start, name) + drift(ahead, name), start.state[name])
    halfway = {n: 0.5 * (x + ahead.state[n]) for n, x in start.state.items()}
    sizes = diffusion(Point(start.inputs, fma(0.5, h, start.time), halfway), name)
    deviation = sqrt(h * _combination((b, b) for b in sizes.values()))
    z = _combination((b, increments[k]) for k, b in sizes.items()) / deviation
    spread = at_most(1e300, (deviation / mean) * (deviation / mean))
    centre = sqrt(fma(-0.5, spread, 1.0))
    root = fma(sqrt(1.0 - centre), z, sqrt(centre))
    variance = log(1.0 + spread)
    factor = select(spread < 2.0, root * root, exp(fma(sqrt(variance), z, -0.5 * variance)))
    return (mean < _NEAR_ZERO * deviation) & (deviation > 0.0), mean * factor
