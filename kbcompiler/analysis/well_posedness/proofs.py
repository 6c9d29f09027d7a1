"""The three claims, each proved by bounding the variables in turn.

Every bound holds along a path, over any finite time, up to the first moment at which a positive
variable reaches zero or any variable infinity. If all can be bounded, there is no such moment.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kbcompiler.analysis.well_posedness.conditions import Conditions, Obstacle
from kbcompiler.analysis.well_posedness.growth import Facts
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import Place, listing
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError
from kbcompiler.model.loops import groups
from kbcompiler.model.operators import Expr

POSITIVITY, INTENSITIES, NON_EXPLOSION = "positivity", "intensities", "non-explosion"
_MOST_NAMED, _MOST_LINES, _LONGEST_TEXT = 10, 5, 120
_TIME = frozenset([op.TIME.name])


def well_posedness(model: Model, system: System) -> list[Verdict]:
    """Each verdict is proved, for all parameters within their ranges, or else undecided."""
    proofs = _Proofs(model, system)
    claims: dict[str, Callable[[], Verdict]] = {}
    if any(v.positive for v in (*model.stocks.values(), *system.state.values())):
        claims[POSITIVITY] = proofs.positivity
    if model.jumps:
        claims[INTENSITIES] = proofs.intensities
    claims[NON_EXPLOSION] = proofs.non_explosion
    verdicts = []
    for subject, prove in claims.items():
        try:
            verdicts.append(prove())
        except (TooLargeError, RecursionError, OverflowError):
            message = "not attempted in full, as the model is too large"
            verdicts.append(Verdict(Rule.WELL_POSEDNESS, subject, Status.UNDECIDED, message))
    return verdicts


@dataclass(frozen=True)
class _Stage:
    """Variables that are bounded together, and the facts from which they are."""

    names: list[str]
    facts: Facts


def _names(names: Iterable[str]) -> str:
    every = list(names)
    if len(every) <= _MOST_NAMED + 1:
        return listing(every)
    return f"{', '.join(f'`{n}`' for n in every[:_MOST_NAMED])} and {len(every) - _MOST_NAMED} more"


def _few(lines: Sequence[str]) -> tuple[str, ...]:
    rest = len(lines) - _MOST_LINES
    return (*lines[:_MOST_LINES], f"And so on, for {rest} more.") if rest > 1 else tuple(lines)


class _Proofs:
    def __init__(self, model: Model, system: System) -> None:
        self._model, self._system = model, system
        self._known: dict[tuple[object, str, Facts], Obstacle | None] = {}

    @cached_property
    def _conditions(self) -> Conditions:
        return Conditions(self._model, self._system)

    def _ordered(self, names: frozenset[str]) -> list[str]:
        return [name for name in self._conditions.variables if name in names]

    def _obstacle(
        self, test: Callable[[str, Facts], Obstacle | None], name: str, facts: Facts
    ) -> Obstacle | None:
        key = test, name, facts.about(self._conditions.uses[name])
        if key not in self._known:
            self._known[key] = test(name, key[2])
        return self._known[key]

    def _kept_from_zero(self, facts: Facts) -> Facts:
        test = self._conditions.against_vanishing
        while new := {
            name for name in facts.positive - facts.away if not self._obstacle(test, name, facts)
        }:
            facts = replace(facts, away=facts.away | new)
        return facts

    @cached_property
    def _signs(self) -> tuple[Facts, dict[str, Obstacle]]:
        """The variables that stay positive while all are finite, and why the others may not.

        Once a variable is in doubt, the others are proved again without relying on its sign.
        """
        conditions = self._conditions
        doubts: dict[str, Obstacle] = {}
        positive = frozenset(name for name, v in conditions.variables.items() if v.positive)
        while True:
            facts = self._kept_from_zero(Facts(positive, _TIME.union(conditions.variables)))
            if facts.away == positive:
                return facts, doubts
            for name in self._ordered(positive - facts.away):
                if obstacle := self._obstacle(conditions.against_vanishing, name, facts):
                    doubts[name] = obstacle
            positive = facts.away

    @cached_property
    def _stages(self) -> tuple[list[_Stage], Facts]:
        """In turn, the largest group whose members all grow at most linearly in the group."""
        conditions = self._conditions
        stages: list[_Stage] = []
        facts = Facts(self._signs[0].positive, _TIME)
        while True:
            facts = self._kept_from_zero(facts)
            trial = replace(facts, group=frozenset(conditions.variables) - facts.bounded)
            while failing := {
                n for n in trial.group if self._obstacle(conditions.against_exploding, n, trial)
            }:
                trial = replace(trial, group=trial.group - failing)
            if not trial.group:
                return stages, facts
            stages.append(_Stage(self._ordered(trial.group), trial))
            facts = replace(facts, bounded=facts.bounded | trial.group)

    def _show(self, expression: Expr) -> str:
        text = self._model.show(expression)
        return f"`{text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + '...'}`"

    def _undecided(
        self, subject: str, opening: str, obstacle: Obstacle, place: Place | None = None
    ) -> Verdict:
        parameters = self._model.parameters
        used = [name for name in parameters if name in op.names_in(obstacle.culprit)][:_MOST_NAMED]
        ranges = [f"`{n}` in {r.text}" for n in used if (r := parameters[n].range)]
        argument = [f"The ranges allow {', '.join(ranges)}."] if ranges else []
        if free := [name for name in used if not parameters[name].range]:
            argument.append(f"With no `range`, {listing(free)} may be any number.")
        message = f"{opening}: {obstacle.text.format(self._show(obstacle.culprit))}"
        return Verdict(
            Rule.WELL_POSEDNESS, subject, Status.UNDECIDED, message, place, argument=tuple(argument)
        )

    def _proved(self, subject: str, message: str, argument: Sequence[str]) -> Verdict:
        return Verdict(
            Rule.WELL_POSEDNESS, subject, Status.PROVED, message, argument=_few(argument)
        )

    def positivity(self) -> Verdict:
        conditions, (facts, doubts) = self._conditions, self._signs
        for name, obstacle in doubts.items():
            place = conditions.variables[name].place
            return self._undecided(POSITIVITY, f"no proof for `{name}`", obstacle, place)
        names = self._ordered(facts.positive)
        argument = [
            "While all is finite, each logarithm's drift is bounded below, or linear in it."
        ]
        for name in names:
            for jump in conditions.laws[name].jumps:
                factor = conditions.forms.expression(conditions.jump_factor(name, jump))
                argument.append(f"`{jump}` multiplies `{name}` by {self._show(factor)} > 0.")
        always = self.non_explosion().status is Status.PROVED
        until = "" if always else " for as long as every stock and ratio is finite"
        verb = "stays" if len(names) == 1 else "stay"
        return self._proved(POSITIVITY, f"{_names(names)} {verb} positive{until}", argument)

    def intensities(self) -> Verdict:
        conditions, facts = self._conditions, Facts(self._signs[0].positive)
        if obstacle := conditions.unmet(conditions.intensity_demands, facts):
            return self._undecided(INTENSITIES, "one may have no value", obstacle)
        growths = {n: conditions.estimate.form(f, facts) for n, f in conditions.intensities.items()}
        faults = [(n, "{} may be negative") for n, growth in growths.items() if growth.span.low < 0]
        faults += [
            (n, "{} is never negative, but may be unbounded") for n, g in growths.items() if g.up
        ]
        for name, text in faults:
            jump = conditions.jumps[name]
            obstacle = Obstacle(text, jump.intensity)
            return self._undecided(INTENSITIES, f"no proof for `{name}`", obstacle, jump.place)
        intensities = [jump.intensity for jump in conditions.jumps.values()]
        argument = self._bounded_definitions(op.names_in(*intensities), facts) + [
            f"`{name}`: {self._show(jump.intensity)} lies between 0 and a constant."
            for name, jump in conditions.jumps.items()
        ]
        return self._proved(INTENSITIES, "all are non-negative and bounded", argument)

    def _bounded_definitions(self, names: set[str], facts: Facts) -> list[str]:
        forms, estimate = self._conditions.forms, self._conditions.estimate
        candidates = {n: forms.of(op.symbol(n)) for n in self._system.definitions if n in names}
        bounded = [
            name
            for name, form in candidates.items()
            if forms.variables_in(form) and estimate.form(form, facts).size == 0
        ]
        verb = "is" if len(bounded) == 1 else "are"
        return [f"Whatever the state, {_names(bounded)} {verb} bounded."] if bounded else []

    def non_explosion(self) -> Verdict:
        conditions, (signs, doubts) = self._conditions, self._signs
        if obstacle := conditions.unmet(conditions.forms.demands, signs):
            return self._undecided(NON_EXPLOSION, "an equation may have no value", obstacle)
        # The ratio system was derived on the promise that these stay positive.
        for name in () if self._system.in_levels else doubts:
            obstacle = Obstacle("{} is not proved to stay positive", op.symbol(name))
            if name not in self._system.state:
                return self._undecided(NON_EXPLOSION, "the ratios may have no value", obstacle)
        stages, facts = self._stages
        if rest := frozenset(conditions.variables) - facts.bounded:
            return self._unbounded(rest, facts)
        terms = [t for v in self._system.state.values() for t in v.law.terms().values()]
        argument = self._bounded_definitions(op.names_in(*terms), Facts(signs.positive))
        argument += [self._line(stage, is_first=stage is stages[0]) for stage in stages]
        return self._proved(NON_EXPLOSION, "nothing becomes infinite in finite time", argument)

    def _unbounded(self, rest: frozenset[str], facts: Facts) -> Verdict:
        """Blame a variable that fails of itself, not one that only waits on another."""
        conditions = self._conditions
        first = next(
            groups(self._ordered(rest), lambda n: self._ordered(conditions.uses[n] & rest))
        )
        facts = replace(facts, group=frozenset(first))
        name, obstacle = next(
            (name, obstacle)
            for name in self._ordered(facts.group)
            if (obstacle := self._obstacle(conditions.against_exploding, name, facts))
        )
        place = conditions.variables[name].place
        return self._undecided(NON_EXPLOSION, f"no bound on `{name}`", obstacle, place)

    def _line(self, stage: _Stage, *, is_first: bool) -> str:
        opening = "" if is_first else "With those bounded, "
        verb = "grows" if len(stage.names) == 1 else "grow"
        pulls = [
            f"{self._show(term)} in `{name}`"
            for name in stage.names
            for term in self._conditions.pulling_back(name, stage.facts)
        ]
        line = f"{opening}{_names(stage.names)} {verb} at most linearly"
        if not pulls:
            return f"{line}."
        others = " and others like it only pull" if len(pulls) > 1 else " only pulls"
        return f"{line}: {pulls[0]}{others} towards zero."
