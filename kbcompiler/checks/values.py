"""The spec's own numbers: parameters within their ranges, and a state at t = 0 that can be run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import mpmath

from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.checks.witness import is_within
from kbcompiler.diagnostics import Diagnostic, Place, listing
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.loops import groups
from kbcompiler.model.numeric import NoMeanError, NoValueError, Point, Real
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Dynamics, Start, Variable
from kbcompiler.model.printing import Printer
from kbcompiler.model.quadrature import NO_MEAN_HINT
from kbcompiler.model.substitution import reachable

_DIGITS = 40
_LARGEST_FLOAT = 1.797e308
_AGREEMENT = 1e-9


class _BadValueError(Exception):
    def __init__(self, message: str, place: Place | None, hint: str) -> None:
        self.diagnostic = Diagnostic(message, place, hint)


def _text(number: Real) -> str:
    return f"{float(number):.10g}"


def _finite(point: Point, value: Expr, what: str, place: Place | None, dynamics: Dynamics) -> Real:
    hint = "change the values that it uses, or guard it with `ifelse`"
    try:
        number = point(value)
    except NoValueError as error:
        message = f"{what} has no value: {error}"
        if isinstance(error, NoMeanError):
            hint = NO_MEAN_HINT
        if error.culprit.free_symbols and "overflows" not in message and "real" not in message:
            message += (
                f", as `{Printer(dynamics.order)(error.culprit)}` is {_text(point(error.culprit))}"
            )
        raise _BadValueError(message, place, hint) from None
    if abs(number) > _LARGEST_FLOAT:
        raise _BadValueError(f"{what} is too large for floating point", place, hint)
    return number


def check_ranges(model: Model) -> list[Verdict]:
    verdicts = []
    with mpmath.workdps(_DIGITS):
        point = Point(lambda name: model.parameters[name].value, model.functions)
        for name, parameter in model.parameters.items():
            try:
                number = _finite(point, parameter.value, f"`{name}`", parameter.place, model)
                if (interval := parameter.range) is None:
                    continue
                for end in (interval.low, interval.high):
                    if end is not None:
                        _finite(point, end, f"the range of `{name}`", interval.place, model)
                if not is_within(parameter.value, interval, point):
                    message = f"`{name}` is {_text(number)}, outside its range {interval.text}"
                    raise _BadValueError(
                        message, parameter.place, "change the value, or widen the range"
                    )
                verdicts.append(Verdict(Rule.RANGES, name, Status.PROVED, place=parameter.place))
            except _BadValueError as error:
                verdicts.append(Verdict.of(Rule.RANGES, name, Status.REFUTED, error.diagnostic))
    return verdicts


def check_start(
    model: Model, system: Dynamics, state: Mapping[str, Variable], start: Start
) -> list[Verdict]:
    """For a start with no missing value."""
    with mpmath.workdps(_DIGITS):
        point = Point(start.values(system).__getitem__, system.functions)
        problems: list[Diagnostic] = []
        try:
            positive = {n for n, variable in {**model.stocks, **state}.items() if variable.positive}
            problems += _stated_values(point, model, start, positive)
            if not problems:
                problems += _equations(point, system, state)
        except _BadValueError as error:
            problems.append(error.diagnostic)
    verdicts = [
        Verdict.of(Rule.INITIAL_VALUES, "t = 0", Status.REFUTED, problem) for problem in problems
    ]
    note = "complete and consistent, and every equation has a value there"
    return verdicts or [Verdict(Rule.INITIAL_VALUES, "t = 0", Status.PROVED, note)]


def _stated_values(
    point: Point, model: Model, start: Start, positive: set[str]
) -> Iterator[Diagnostic]:
    for name, step in start.steps.items():
        number = _finite(point, step.value, f"the initial value of `{name}`", step.place, model)
        if number <= 0 and name in positive:
            message = f"`{name}` must be positive, but starts at {_text(number)}"
            yield Diagnostic(
                message,
                step.place,
                "start it above zero, or remove `positive: true` from the stocks behind it",
            )
    for needs in start.requirements:
        left, right = (
            _finite(point, s, "an initial value", needs.place, model)
            for s in (needs.left, needs.right)
        )
        if abs(left - right) > _AGREEMENT * max(abs(left), abs(right)):
            sides = f"`{model.show(needs.left)}` is {_text(left)}, "
            sides += f"but `{model.show(needs.right)}` is {_text(right)}"
            yield Diagnostic(f"{needs.message}: {sides}", needs.place, needs.hint)


def _equations(
    point: Point, system: Dynamics, state: Mapping[str, Variable]
) -> Iterator[Diagnostic]:
    marks = {name for jump in system.jumps.values() for name in jump.marks}
    roots = [
        (term, f"the law of `{name}`", variable.place)
        for name, variable in state.items()
        for term in variable.law.terms().values()
        if not op.names_in(term) & marks
    ]
    roots += [
        (j.intensity, f"the intensity of `{name}`", j.place) for name, j in system.jumps.items()
    ]
    roots += [
        (event.value, f"the event `{name}`", event.place) for name, event in system.events.items()
    ]
    for value, what, place in roots:
        try:
            _finite(point, value, f"at t = 0, {what}", place, system)
        except _BadValueError:
            # Blame the first definition that fails, if there is one, rather than its user.
            used = reachable(op.names_in(value), system)
            for name, entry in system.definitions.items():
                if name in used:
                    _finite(point, entry.value, f"at t = 0, `{name}`", entry.place, system)
            raise
    for name, jump in system.jumps.items():
        if (intensity := point(jump.intensity)) < 0:
            message = f"the intensity of `{name}` is negative at t = 0: {_text(intensity)}"
            yield Diagnostic(
                message, jump.place, "an intensity is a rate of jumps; bound it with `max(..., 0)`"
            )
    yield from _correlations(point, system)


def _correlations(point: Point, system: Dynamics) -> Iterator[Diagnostic]:
    partners: dict[str, dict[str, Real]] = {}
    for (first, second), entry in system.correlations.items():
        value = _finite(point, entry.value, "this correlation", entry.place, system)
        partners.setdefault(first, {})[second] = partners.setdefault(second, {})[first] = value
    for names in groups(partners, partners.__getitem__):
        matrix = mpmath.matrix([[partners[a].get(b, int(a == b)) for b in names] for a in names])
        if min(mpmath.eigsy(matrix, eigvals_only=True)) < -_AGREEMENT:
            place, *rest = (e.place for pair, e in system.correlations.items() if pair[0] in names)
            yield Diagnostic(
                f"no correlation matrix has these values for {listing(names)}",
                place,
                "each lies in [-1, 1], and together they must be positive semi-definite: "
                "move some towards 0",
                tuple((other, "another of them") for other in rest),
            )
