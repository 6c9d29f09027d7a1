"""What to say when the ratios do not close. A remedy is offered only if it was tried and worked."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy

from kbcompiler.derive.proposals import invariants
from kbcompiler.derive.reduction import Leak, Reduced, reduce_model
from kbcompiler.derive.symmetries import find_symmetries
from kbcompiler.diagnostics import Diagnostic, KbcError, Place, listing
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation
from kbcompiler.model.substitution import reachable, substitute

_MOST_ROUNDS = 6
_MOST_SHOWN = 4
_LONG_TERM = 60


@dataclass(frozen=True)
class _Remedy:
    """`added` has what joins the state, as an expression in levels; `closed` is the result."""

    advice: str
    added: Mapping[str, Expr]
    closed: Reduced


def explain_leaks(reduced: Reduced, ratios: Mapping[str, Equation]) -> list[Diagnostic]:
    model = reduced.reduction.model
    search = _Search(reduced, ratios)
    by_ratios = search.by_ratios()
    remedies = [remedy for remedy in (by_ratios, search.by_keeping()) if remedy]
    advice = [remedy.advice for remedy in remedies]
    if unsigned := search.unsigned_scales():
        advice.insert(0, f"mark {listing(unsigned)} `positive: true`, to leave a kink or a power")
    hint = ", or ".join(advice) or "remove `ratios` to simulate the stocks themselves"
    # A closed system shows the fault in the user's names, which the open one may have lost.
    is_long = any(len(model.show(leak.term)) > _LONG_TERM for leak in reduced.leaks)
    leaks = _uses(remedies[0], search) if remedies and (by_ratios or is_long) else []
    return [
        Diagnostic(
            f"the ratios do not close: {listing(leak.levels)} "
            f"{'does' if len(leak.levels) == 1 else 'do'} not cancel from {leak.equation}, "
            f"in the term `{model.show(leak.term)}`",
            leak.place,
            hint,
        )
        for leak in (leaks or reduced.leaks)[:_MOST_SHOWN]
    ]


def _uses(remedy: _Remedy, search: _Search) -> list[Leak]:
    """Where the user's own equations need what the remedy adds."""
    model, reduction = search.model, remedy.closed.reduction
    state = remedy.closed.state
    parts: list[tuple[str, Place, list[Expr]]] = []
    for name in search.first.state.keys() & state.keys():
        variable = state[name]
        parts.append(
            (f"the equation of `{name}`", variable.place, [*variable.law.terms().values()])
        )
        for jump in map(reduction.jump, variable.law.jumps):
            values = [jump.intensity, *(mark.value for mark in jump.marks.values())]
            parts.append((f"the jump `{jump.name}`", jump.place, values))
    used = op.names_in(*(value for _, _, values in parts for value in values))
    for name, entry in reversed(reduction.definitions.items()):
        if name in used:
            used |= op.names_in(entry.value)
            parts.append((f"`{name}`", entry.place, [entry.value]))
    rejoined = {name: op.symbol(name) for name in state if name not in search.first.state}
    for new in (remedy.added, {**rejoined, **remedy.added}):
        leaks = []
        for what, place, values in parts:
            if terms := [term for value in values for term in _terms(value, new)]:
                term = min(terms, key=lambda each: (sympy.count_ops(each), model.show(each)))
                levels = search.levels_behind(new[name] for name in op.names_in(term) & new.keys())
                leaks.append(Leak(what, substitute(term, new), levels, place))
        if leaks:
            return sorted(set(leaks), key=lambda leak: (leak.place.line, leak.equation))
    return []


def _terms(value: Expr, names: Mapping[str, Expr]) -> Iterator[Expr]:
    """The products, multiplied out, that hold any of the names."""
    for term in sympy.Add.make_args(value):
        holding = [f for f in sympy.Mul.make_args(term) if op.names_in(f) & names.keys()]
        if len(holding) == 1 and holding[0].is_Add:
            yield from (term / holding[0] * inner for inner in _terms(holding[0], names))
        elif holding:
            yield term


class _Search:
    def __init__(self, first: Reduced, ratios: Mapping[str, Equation]) -> None:
        self.first = first
        self.model: Model = first.reduction.model
        self._ratios = ratios
        self._symmetries = find_symmetries(self.model)
        self._scaling = {name for powers in self._symmetries.values() for name in powers}

    def levels_behind(self, values: Iterable[Expr]) -> tuple[str, ...]:
        """The stock on top of each quotient."""
        tops = op.names_in(*(sympy.fraction(value)[0] for value in values))
        stocks = reachable(tops, self.model) & self.model.stocks.keys()
        return tuple(name for name in self.model.stocks if name in stocks)

    def _close(
        self, candidates: Mapping[str, Expr], retry: Callable[[list[str]], Reduced], last: bool
    ) -> tuple[list[str], Reduced] | None:
        """Add candidates, each to fix what is still free in a leak. `last` adds the leak itself."""
        reduced, added = self.first, list[str]()
        for _ in range(_MOST_ROUNDS):
            if not (new := self._next(reduced, candidates, last)):
                return None
            added += new
            try:
                reduced = retry(added)
            except KbcError:
                return None
            if not reduced.leaks:
                return added, reduced
        return None

    def _next(self, reduced: Reduced, candidates: Mapping[str, Expr], last: bool) -> list[str]:
        reduction = reduced.reduction
        # A stock in no ratio that does not scale rejoins the state once its own law closes.
        waiting = reduction.levels - reduction.pivots.involved - self._scaling
        wanted = [set(leak.levels) - waiting for leak in reduced.leaks]
        behind = {
            level
            for name in _leaked(reduced.leaks) & waiting
            for leak in reduction.leaks(reduction.variable(name))
            for level in leak.levels
        }
        wanted = [levels for levels in [*wanted, behind - waiting] if levels]
        brings = {n: set(reduction.levels_in(reduction.reduce(v))) for n, v in candidates.items()}
        chosen = []
        for levels in wanted:
            fitting = [name for name in candidates if brings[name] and brings[name] <= levels]
            if fitting:
                chosen.append(max(fitting, key=lambda n: (len(brings[n]), n in levels)))
        if not chosen and last:
            chosen = sorted(_leaked(reduced.leaks))
        return list(dict.fromkeys(chosen))

    def by_ratios(self) -> _Remedy | None:
        model, involved = self.model, self.first.reduction.pivots.involved
        # What a ratio is made of is a level by the spec's own account, whatever the symmetries.
        levels = reachable(set(self._ratios), model)
        ratios = {
            ratio.name: ratio
            for ratio, powers in invariants(model, self._symmetries)
            if ratio.name not in levels and (ratio.name in model.values or powers.keys() - involved)
        }
        found = self._close(
            {name: ratio.value for name, ratio in ratios.items()},
            lambda names: reduce_model(
                model, {**self._ratios, **{name: ratios[name] for name in names}}, model.keep
            ),
            last=False,
        )
        if found is None:
            return None
        added = {name: ratios[name].value for name in found[0] if name in found[1].state}
        own = [name for name in added if name in model.definitions]
        new = [f"{name}: {model.show(value)}" for name, value in added.items() if name not in own]
        steps = [
            f"{verb} {listing(names)}" for verb, names in (("move", own), ("add", new)) if names
        ]
        return _Remedy(f"{' and '.join(steps)} to `ratios`", added, found[1]) if added else None

    def by_keeping(self) -> _Remedy | None:
        model, reduction = self.model, self.first.reduction

        def keeping(names: list[str]) -> Reduced:
            return reduce_model(model, self._ratios, {*model.keep, *names})

        safe = [n for n, stock in model.stocks.items() if n in reduction.levels or stock.positive]
        unscaled = [name for name in model.stocks if name not in self._scaling]
        found = self._close({n: op.symbol(n) for n in [*safe, *unscaled]}, keeping, last=True)
        if found and _divides_by_unsigned_ratio(found[1]):
            found = self._close({name: op.symbol(name) for name in safe}, keeping, last=True)
        if found is None:
            return None
        kept = [name for name in model.stocks if name in found[0] or name in model.keep]
        added = {name: op.symbol(name) for name in kept if name not in model.keep}
        return _Remedy(f"write `keep: [{', '.join(kept)}]`", added, found[1])

    def unsigned_scales(self) -> list[str]:
        """Levels that would cancel, by the symmetries, if only they were known to be positive."""
        model = self.model
        buried = op.names_in(
            *(
                node
                for leak in self.first.leaks
                for node in leak.term.atoms(op.Kink, sympy.log, sympy.Pow)
                if not (node.is_Pow and node.exp.is_Integer)
            )
        )
        suspects = _leaked(self.first.leaks) & buried & self.first.reduction.pivots.involved
        unsigned = sorted(name for name in suspects if not model.stocks[name].positive)
        if not unsigned:
            return []
        signs = {**model.signs, **dict.fromkeys(unsigned, sg.POSITIVE)}
        try:
            closed = reduce_model(replace(model, signs=signs), self._ratios, model.keep)
        except KbcError:
            return []
        return [] if closed.leaks else unsigned


def _leaked(leaks: Iterable[Leak]) -> set[str]:
    return {level for leak in leaks for level in leak.levels}


def _divides_by_unsigned_ratio(reduced: Reduced) -> bool:
    pivots = reduced.reduction.pivots
    divisors = op.names_in(*(sympy.fraction(value)[1] for value in pivots.levels.values()))
    return any(0 in pivots.signs[name] for name in pivots.ratios if name in divisors)
