"""Ratios that the symmetries suggest, and what would close a system that does not."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy

from kbcompiler.derive.reduction import Leak, Reduced, reduce_model
from kbcompiler.derive.symmetries import Symmetries, find_symmetries
from kbcompiler.diagnostics import Diagnostic, KbcError, listing
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation
from kbcompiler.spec.records import Notes

_MOST_ROUNDS = 6


def invariants(model: Model, symmetries: Symmetries) -> dict[str, Equation]:
    """For each stock that follows others' scale, its ratio to them, by the stock's name."""
    scales = {name: _measure_of(name, model) for name in symmetries}
    taken = set(model.order)
    found = {}
    for name, stock in model.stocks.items():
        powers = [
            scales[free] ** sympy.Rational(p[name]) for free, p in symmetries.items() if name in p
        ]
        if powers and name not in symmetries:
            label = name.lower()
            while label in taken:
                label += "_ratio"
            taken.add(label)
            found[name] = Equation(
                label, stock.place, Notes(), op.symbol(name) / sympy.Mul(*powers)
            )
    return found


def _measure_of(stock: str, model: Model) -> Expr:
    """A flow that is a constant multiple of the stock, as output is of capital; else the stock."""
    for name, value in model.values.items():
        if (
            value.is_Mul
            and op.symbol(stock) in value.args
            and op.names_in(value) - model.parameters.keys() == {stock}
        ):
            return op.symbol(name)
    return op.symbol(stock)


def explain_leaks(reduced: Reduced, ratios: Mapping[str, Equation]) -> list[Diagnostic]:
    model = reduced.reduction.model
    remedies = []
    if added := _closing_ratios(reduced, ratios):
        remedies.append(
            f"add {listing(f'{r.name}: {model.show(r.value)}' for r in added)} to `ratios`"
        )
    if unsigned := _unsigned_under_kinks(reduced.leaks, model):
        remedies.append(
            f"mark {listing(unsigned)} `positive: true`, so that it can leave a kink or a power"
        )
    if kept := _closing_keep(reduced, ratios):
        remedies.append(f"write `keep: [{', '.join(kept)}]`")
    hint = ", or ".join(remedies) or "remove `ratios` to simulate the stocks themselves"
    return [
        Diagnostic(
            f"the ratios do not close: {listing(leak.levels)} "
            f"{'does' if len(leak.levels) == 1 else 'do'} not cancel from {leak.equation}, "
            f"in the term `{model.show(leak.term)}`",
            leak.place,
            hint,
        )
        for leak in reduced.leaks
    ]


def _leaked(leaks: Iterable[Leak]) -> set[str]:
    return {level for leak in leaks for level in leak.levels}


def _unsigned_under_kinks(leaks: Iterable[Leak], model: Model) -> list[str]:
    buried = op.names_in(
        *(
            node
            for leak in leaks
            for node in leak.term.atoms(op.Kink, sympy.log, sympy.Pow)
            if not (node.is_Pow and node.exp.is_Integer)
        )
    )
    return sorted(name for name in _leaked(leaks) & buried if not model.stocks[name].positive)


def _closing_ratios(reduced: Reduced, ratios: Mapping[str, Equation]) -> list[Equation]:
    """Only a proposal that has been tried, and closes the system, is returned."""
    model = reduced.reduction.model
    symmetries = find_symmetries(model)
    if not any(_leaked(reduced.leaks) & powers.keys() for powers in symmetries.values()):
        return []  # The level matters in itself, so a ratio would only disguise it.
    candidates = list(invariants(model, symmetries).values())
    added: dict[str, Equation] = {}
    for _ in range(_MOST_ROUNDS):
        reduction = reduced.reduction
        wanted = {frozenset(leak.levels) for leak in reduced.leaks}
        brings = {
            c.name: frozenset(reduction.levels_in(reduction.reduce(c.value))) for c in candidates
        }
        new = [c for c in candidates if brings[c.name] in wanted]
        new = new or [
            c for c in candidates if brings[c.name] and brings[c.name] <= _leaked(reduced.leaks)
        ]
        if not new:
            break
        added.update({candidate.name: candidate for candidate in new})
        try:
            reduced = reduce_model(model, {**ratios, **added}, model.keep)
        except KbcError:
            break
        if not reduced.leaks:
            return [ratio for name, ratio in added.items() if name in reduced.state]
    return []


def _closing_keep(reduced: Reduced, ratios: Mapping[str, Equation]) -> list[str]:
    model = reduced.reduction.model
    keep = set(model.keep)
    for _ in range(_MOST_ROUNDS):
        keep |= _leaked(reduced.leaks)
        try:
            reduced = reduce_model(model, ratios, keep)
        except KbcError:
            break
        if not reduced.leaks:
            return [name for name in model.stocks if name in keep]
    return []
