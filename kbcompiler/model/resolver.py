"""Gives meaning to definitions, laws and cells, on demand.

`drift`, `noise`, `dot` and `balance` make them depend on each other in any direction, so each is
worked out when another first needs it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, TypeVar

import sympy

from kbcompiler.diagnostics import Diagnostic, InputError, Place, listing
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.elimination import Elimination
from kbcompiler.model.expectation import mean_size
from kbcompiler.model.ito import Ito, Motion
from kbcompiler.model.levels import differentiating
from kbcompiler.model.limits import TooLargeError, UndefinedError, limited
from kbcompiler.model.loops import LoopError, groups, solve_loop
from kbcompiler.model.operators import ZERO, Expr
from kbcompiler.model.parts import Differential, Equation, Function, Jump
from kbcompiler.model.printing import Printer
from kbcompiler.model.prover import Prover
from kbcompiler.model.roots import repeated_factors
from kbcompiler.model.tidy import Tidier
from kbcompiler.model.translate import Meaning, Translator
from kbcompiler.spec import records, syntax

_Result = TypeVar("_Result")


class Resolver:
    """`functions` and `signs` are filled in by the caller before anything is asked for."""

    def __init__(self, spec: records.Spec, order: Mapping[str, int]) -> None:
        self.spec = spec
        self.functions: dict[str, Function] = {}
        self.signs: dict[str, sg.Signs] = {}
        self.definitions: dict[str, Expr] = {}
        self.rates: dict[str, str] = {}
        """Stand-ins for the rates of stocks whose laws use each other's, with the stock's name."""
        self.translate = Translator(spec, self._variable, self._balance, self._differentiate)
        self.ito = Ito(
            Motion(
                self._law,
                self.definition,
                self.correlation,
                self._vanishes,
                self._touches_zero,
                self.functions,
            )
        )
        self.marks = {mark: name for name, jump in spec.jumps.items() for mark in jump.marks}
        self._order = order
        self._show = Printer(order)
        self._done: dict[Hashable, Any] = {}
        self._refused: dict[str, InputError] = {}
        self._busy: set[Hashable] = set()
        self._columns: dict[str, list[records.Cell]] = {}
        for row in spec.transactions.values():
            for cell in row.cells:
                self._columns.setdefault(cell.sector, []).append(cell)
        self.marked = self._definitions_with_marks()

    def _definitions_with_marks(self) -> set[str]:
        """These have a value only during a jump, so they are written out where they are used."""
        uses = {
            name: {n.name for n in syntax.walk(entry.formula.tree) if isinstance(n, syntax.Name)}
            for name, entry in (self.spec.definitions.items() if self.marks else ())
        }
        marked = set(self.marks)
        while new := {name for name, used in uses.items() if used & marked} - marked:
            marked |= new
        return marked - self.marks.keys()

    def _once(self, key: Hashable, what: str, place: Place, work: Callable[[], _Result]) -> _Result:
        if key not in self._done:
            if key in self._busy:
                raise InputError(
                    Diagnostic(
                        f"{what} depends on itself through `drift`, `noise`, `dot` or `balance`",
                        place,
                        "make one variable of the loop a stock, with a law of its own",
                    )
                )
            self._busy.add(key)
            try:
                self._done[key] = work()
            finally:
                self._busy.discard(key)
        result: _Result = self._done[key]
        return result

    def settle(self, definitions: Mapping[str, Expr], laws: Mapping[str, Differential]) -> None:
        """Adopt the finished equations, so that no later differential holds a stand-in."""
        self.definitions.update(definitions)
        self._done.update(laws)
        if self.rates:
            self.ito.forget()

    def _variable(self, name: str) -> Expr:
        return self.written(name) if name in self.marked else op.symbol(name)

    def written(self, name: str) -> Expr:
        """A definition as the user wrote it, before any loop is solved."""
        if name in self.rates:
            return self.law(self.rates[name]).dt
        entry = self.spec.definitions[name]
        return self._once(
            name, f"`{name}`", entry.place, lambda: self.translate.value(entry.formula.tree)
        )

    def _place(self, name: str) -> Place:
        return (
            self.spec.stocks[self.rates[name]].place
            if name in self.rates
            else self.spec.definitions[name].place
        )

    def _is_open(self, name: str) -> bool:
        return name not in self.definitions and (
            name in self.spec.definitions or name in self.rates
        )

    def _uses(self, name: str) -> list[str]:
        used = filter(self._is_open, op.names_in(self.written(name)))
        return sorted(used, key=lambda each: (self._order.get(each, -1), each))

    def definition(self, name: str) -> Expr | None:
        """A definition that uses only earlier ones, or None if the name is not defined."""
        for group in list(groups([name], self._uses)) if self._is_open(name) else ():
            if self._is_open(group[0]):
                self.definitions.update(self._solved(group))
        return self.definitions.get(name)

    def _solved(self, group: list[str]) -> dict[str, Expr]:
        loop = {name: self.written(name) for name in group}
        if len(group) == 1 and group[0] not in op.names_in(loop[group[0]]):
            return loop
        first, *others = sorted(group, key=lambda n: (self._place(n).line, self._place(n).column))
        if first in self._refused:
            raise self._refused[first]
        try:
            with limited(f"the loop through {listing([first, *others])}", self._place(first)):
                return solve_loop(loop, self.functions)
        except InputError as error:
            self._refused[first] = error
            raise
        except LoopError as error:
            raise InputError(
                Diagnostic(
                    f"the loop of definitions through {listing([first, *others])} {error}",
                    self._place(first),
                    "only linear loops are solved: break it with a stock that adjusts over time",
                    tuple((self._place(name), f"`{name}` is in the loop") for name in others),
                )
            ) from None

    def law(self, name: str) -> Differential:
        stock = self.spec.stocks[name]

        def work() -> Differential:
            if stock.law == "d":
                return self.translate.differential(stock.formula.tree)
            rate = self.translate.value(stock.formula.tree)
            return Differential(rate * op.symbol(name) if stock.law == "growth" else rate)

        return self._once(name, f"the law of `{name}`", stock.place, work)

    def _law(self, name: str) -> Differential | None:
        if name not in self.spec.stocks:
            return None
        if name in self._busy and self.spec.stocks[name].law != "d":
            self.rates[f"dot({name})"] = name
            return Differential(op.symbol(f"dot({name})"))
        return self.law(name)

    def flow(self, cell: records.Cell) -> Differential:
        return self._once(
            id(cell), "this cell", cell.place, lambda: self.translate.rate(cell.formula.tree)
        )

    def jump(self, name: str) -> Jump:
        entry = self.spec.jumps[name]

        def marks() -> Iterator[Equation]:
            for mark in entry.marks.values():
                call = mark.formula.tree
                assert isinstance(call, syntax.Call)
                law = op.DRAWS[call.function](*map(self.translate.value, call.arguments))
                yield Equation(mark.name, mark.place, mark.notes, law)

        def work() -> Jump:
            intensity = self.translate.value(entry.intensity.tree)
            return Jump(name, entry.place, entry.notes, intensity, {m.name: m for m in marks()})

        return self._once(name, f"the intensity of `{name}`", entry.place, work)

    def correlation(self, first: str, second: str) -> Expr:
        brownians = self.spec.brownians
        entry = brownians[first].correlations.get(second) or brownians[second].correlations.get(
            first
        )
        if entry is None:
            return ZERO
        return self._once(
            id(entry),
            "this correlation",
            entry.place,
            lambda: self.translate.value(entry.formula.tree),
        )

    def _balance(self, node: syntax.Balance) -> Expr:
        cells = self._columns.get(node.sector, [])
        return sympy.Add(*[self.flow(c).dt for c in cells if node.account in (None, c.account)])

    def _vanishes(self, expression: Expr, where: Expr | None) -> bool:
        for name in sorted(op.names_in(expression, ZERO if where is None else where)):
            self.definition(name)
        if where is None:
            return Prover(self.signs, self.definitions, self.functions).is_zero(expression)
        tie = Elimination(self.signs, self.definitions, self.functions)
        try:
            for solution in tie.solutions(where, self._moves):
                if tie.is_only_root(solution, self._moves):
                    tie.accept(solution)
                    break
        except (TooLargeError, UndefinedError):
            return False
        return Prover(self.signs, tie.values, self.functions).is_zero(expression)

    def _touches_zero(self, expression: Expr) -> list[Expr]:
        return repeated_factors(expression, Algebra(self.signs, self.definitions, self.functions))

    def _moves(self, name: str) -> bool:
        return name == "t" or name in self.spec.stocks

    def _differentiate(self, call: syntax.Call, argument: Expr) -> Meaning:
        what = f"the argument of `{call.function}`"
        tidy = Tidier(self.signs, self._order, self.spec.parameters)
        with differentiating(what, call.place, self._show):
            change = self.ito.differential(argument).map(tidy)
            if call.function == "dot":
                for shock, size in {**change.brownians, **change.jumps}.items():
                    if not self._vanishes(size, None):
                        message = f"{what} moves with `{shock}`, so it has no time derivative"
                        hint = "`drift(...)` gives its expected rate of change"
                        raise InputError(Diagnostic(message, call.place, hint))
                return change.dt
            compensator = ZERO
            for name, size in change.jumps.items():
                jump = self.jump(name)
                compensator += jump.intensity * mean_size(size, jump, self.signs, self.functions)
        if call.function == "drift":
            return tidy(change.dt + compensator)
        return Differential(tidy(-compensator), change.brownians, change.jumps)
