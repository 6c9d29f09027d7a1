"""Spec -> Model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from kbcompiler.diagnostics import Diagnostic, InputError, Place, Problems
from kbcompiler.model import operators as op
from kbcompiler.model.constants import read_functions, read_parameters, signs_of
from kbcompiler.model.levels import Asset, Holding, Identity, Model, Payment, Transaction
from kbcompiler.model.limits import limited
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Equation, Jump, Named, Variable, total
from kbcompiler.model.resolver import Resolver
from kbcompiler.model.substitution import substitute
from kbcompiler.spec import records
from kbcompiler.spec.syntax import Formula

_Entry = TypeVar("_Entry", bound=records.Entry)
_Built = TypeVar("_Built")


def build_model(spec: records.Spec) -> Model:
    """Raises InputError with every independent problem."""
    return _Builder(spec).model()


def _printing_order(spec: records.Spec) -> dict[str, int]:
    """Parameters, then what changes slowly, with stocks last: `rate*debt`."""
    by_section = {
        section: [name for name, entry in spec.definitions.items() if entry.section == section]
        for section in ("auxiliaries", "ratios", "flows")
    }
    names = [
        *spec.parameters,
        *(mark for jump in spec.jumps.values() for mark in jump.marks),
        "t",
        *spec.functions,
        *by_section["auxiliaries"],
        *by_section["ratios"],
        *spec.stocks,
        *by_section["flows"],
        "dt",
        *spec.brownians,
        *spec.jumps,
    ]
    return {name: rank for rank, name in enumerate(dict.fromkeys(names))}


class _Builder:
    def __init__(self, spec: records.Spec) -> None:
        self.spec = spec
        self.order = _printing_order(spec)
        self.resolver = Resolver(spec, self.order)
        self.problems = Problems()
        self.rates: dict[str, Expr] = {}

    def each(
        self, entries: Iterable[_Entry], build: Callable[[_Entry], _Built]
    ) -> dict[str, _Built]:
        built = {}
        for entry in entries:
            with self.problems.gathering(), limited(f"`{entry.name}`", entry.place):
                built[entry.name] = build(entry)
        return built

    def model(self) -> Model:
        spec, resolver = self.spec, self.resolver
        resolver.functions.update(read_functions(spec, resolver.translate, self.problems))
        if len(resolver.functions) < len(spec.functions):
            self.problems.raise_any()
        parameters = read_parameters(spec, resolver.translate, resolver.functions, self.problems)
        resolver.signs.update(signs_of(spec, parameters))
        self.each(spec.stocks.values(), lambda stock: resolver.law(stock.name))
        named = [entry for entry in spec.definitions.values() if entry.name not in resolver.marked]
        self.each(named, lambda entry: resolver.definition(entry.name))
        with self.problems.gathering():
            self._remove_stand_ins()
        model = Model(
            name=spec.name,
            title=spec.title,
            doc=spec.doc,
            time_unit=spec.time_unit,
            parameters=parameters,
            functions=resolver.functions,
            definitions=self.each(
                [
                    spec.definitions[name]
                    for name in resolver.definitions
                    if name in spec.definitions
                ],
                lambda e: Equation(
                    e.name, e.place, e.notes, self.plain(resolver.definitions[e.name], e.place)
                ),
            ),
            brownians=self.each(spec.brownians.values(), lambda b: Named(b.name, b.place, b.notes)),
            correlations=self.correlations(),
            jumps=self.each(spec.jumps.values(), self.jump),
            events=self.each(spec.events.values(), self.equation),
            until=self.optional(spec.until),
            dt=self.optional(spec.dt),
            order=self.order,
            stocks=self.each(spec.stocks.values(), self.stock),
            ratios=tuple(entry.name for entry in named if entry.section == "ratios"),
            keep=tuple(word.name for word in spec.keep),
            sectors=tuple(word.name for word in spec.sectors),
            balance_sheet=self.each(spec.balance_sheet.values(), self.asset),
            transactions=self.each(spec.transactions.values(), self.transaction),
            identities=self.each(spec.identities.values(), self.identity),
            initial=self.each(spec.initial.values(), self.equation),
            signs=resolver.signs,
            ito=resolver.ito,
        )
        self.problems.raise_any()
        resolver.settle(model.values, {name: stock.law for name, stock in model.stocks.items()})
        return model

    def _remove_stand_ins(self) -> None:
        for name in list(self.resolver.rates):
            self.resolver.definition(name)
        for name, value in self.resolver.definitions.items():
            if name in self.resolver.rates:
                self.rates[name] = substitute(value, self.rates)

    def plain(self, value: Expr, place: Place, jump: str | None = None) -> Expr:
        """The value, with no stand-in, and no mark but those of `jump`."""
        marks = self.resolver.marks
        for name in sorted(op.names_in(value) & marks.keys()) if marks else ():
            if marks[name] != jump:
                message = f"the mark `{name}` has a value only when `{marks[name]}` jumps"
                hint = f"use it in a term that `{marks[name]}` multiplies, and its mean elsewhere"
                raise InputError(Diagnostic(message, place, hint))
        return substitute(value, self.rates) if self.rates else value

    def moving(self, change: Differential, place: Place) -> Differential:
        return Differential(
            self.plain(change.dt, place),
            {name: self.plain(size, place) for name, size in change.brownians.items()},
            {name: self.plain(size, place, name) for name, size in change.jumps.items()},
        )

    def value(self, formula: Formula) -> Expr:
        return self.plain(self.resolver.translate.value(formula.tree), formula.place)

    def optional(self, formula: Formula | None) -> Expr | None:
        with self.problems.gathering():
            return None if formula is None else self.value(formula)
        return None

    def equation(self, entry: records.Valued) -> Equation:
        return Equation(entry.name, entry.place, entry.notes, self.value(entry.formula))

    def stock(self, entry: records.Stock) -> Variable:
        law = self.moving(self.resolver.law(entry.name), entry.formula.place)
        return Variable(entry.name, entry.place, entry.notes, law, entry.positive)

    def jump(self, entry: records.Jump) -> Jump:
        jump = self.resolver.jump(entry.name)
        marks = {
            name: replace(m, value=self.plain(m.value, m.place)) for name, m in jump.marks.items()
        }
        return replace(
            jump, intensity=self.plain(jump.intensity, entry.intensity.place), marks=marks
        )

    def correlations(self) -> Mapping[tuple[str, str], Equation]:
        pairs: dict[tuple[str, str], Equation] = {}
        for name, brownian in self.spec.brownians.items():
            for other, stated in self.each(brownian.correlations.values(), self.equation).items():
                twin = pairs.get((other, name))
                if twin is None:
                    pairs[name, other] = stated
                elif twin.value != stated.value:
                    message = f"the correlation of `{name}` and `{other}` is given two values"
                    related = ((twin.place, "the other one"),)
                    self.problems.add(Diagnostic(message, stated.place, "state it once", related))
        return pairs

    def asset(self, row: records.BalanceRow) -> Asset:
        holdings = tuple(Holding(c.sector, self.value(c.formula), c.place) for c in row.cells)
        built_by = None if row.built_by is None else tuple(word.name for word in row.built_by)
        return Asset(
            row.name, row.place, row.notes, holdings, row.kind, self.optional(row.price), built_by
        )

    def transaction(self, row: records.Row) -> Transaction:
        payments = tuple(
            Payment(c.sector, c.account, self.moving(self.resolver.flow(c), c.place), c.place)
            for c in row.cells
        )
        return Transaction(row.name, row.place, row.notes, payments)

    def identity(self, entry: records.Identity) -> Identity:
        translate = self.resolver.translate
        trees = (entry.left.tree, entry.right.tree)
        moves = any(isinstance(translate.meaning(tree), Differential) for tree in trees)
        left, right = map(translate.differential if moves else translate.rate, trees)
        gap = self.moving(total([left, right.times(-1)]), entry.place)
        return Identity(entry.name, entry.place, entry.notes, gap)
