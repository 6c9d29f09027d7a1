"""A derivation as titled lists of equations, in any notation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass
from itertools import count

import sympy

from kbcompiler.derive.derivation import Derivation, Law
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation
from kbcompiler.model.printing import PRODUCT, is_negative
from kbcompiler.render.notation import Notation

_LONG_SUM = 12


@dataclass(frozen=True)
class Line:
    """`left relation terms`. Each term after the first has its sign; a line may break before it."""

    left: str
    terms: tuple[str, ...]
    doc: str = ""
    relation: str = "="

    def __str__(self) -> str:
        return " ".join((self.left, self.relation, *self.terms))


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    lines: tuple[Line, ...]


def sections(derivation: Derivation, notation: Notation) -> tuple[Section, ...]:
    """Those that have something to show."""
    model, write = derivation.model, _Writer(derivation, notation)
    laws = {op.symbol(name): law for name, law in derivation.laws.items()}
    logs = {sympy.log(op.symbol(name)): law for name, law in derivation.logs.items()}
    ratios = [model.definitions[name] for name in model.ratios if name in derivation.laws]
    found = (
        Section("ratios", "Ratios", write.definitions(ratios)),
        Section("system", "The ratio system" if ratios else "The system", write.plain(laws)),
        Section("system_compensated", "The same, with jumps compensated", write.compensated(laws)),
        Section("definitions", "Definitions", write.definitions(derivation.definitions.values())),
        Section("functions", "Functions", tuple(write.functions())),
        Section("shocks", "Shocks", tuple(write.shocks())),
        Section("logs", "Log dynamics", write.plain(logs)),
        Section("logs_compensated", "The same, with jumps compensated", write.compensated(logs)),
        Section("symmetries", "Scaling symmetries", tuple(write.symmetries())),
        Section("proposals", "Proposed ratios", write.definitions(derivation.proposals)),
    )
    return tuple(section for section in found if section.lines)


def _opening(terms: list[str]) -> list[str]:
    """Signed terms, with the first written as the start of a sum."""
    sign, first = terms[0][0], terms[0][2:]
    return [first if sign == "+" else f"-{first}", *terms[1:]]


def terms_of(value: Expr, show: Notation) -> tuple[str, ...]:
    """The pieces of a sum, for a `Line`."""
    return tuple(_opening([piece for term in show.terms(value) for piece in _signed(term, show)]))


def _signed(term: Expr, show: Notation) -> list[str]:
    """One piece, unless the term is a multiple of a sum too long for a line."""
    sums = [factor for factor in sympy.Mul.make_args(term) if factor.is_Add]
    if len(sums) != 1 or sympy.count_ops(sums[0]) < _LONG_SUM:
        return [show.signed(term)]
    pieces = list(terms_of(sums[0], show))
    pieces[0] = _multiple(term / sums[0], show.long_brackets[0] + pieces[0], show)
    pieces[-1] += show.long_brackets[1]
    return pieces


def _multiple(size: Expr, text: str, show: Notation) -> str:
    sign, size = ("-", -size) if is_negative(size) else ("+", size)
    factor = "" if size == 1 else show.operand(size, PRODUCT) + show.times
    return f"{sign} {factor}{text}"


def _times(size: Expr, increment: str, show: Notation) -> list[str]:
    """The signed terms of `size` times an increment that is already written."""
    if size.is_Add:
        terms = list(terms_of(size, show))
        terms[0] = f"+ {show.long_brackets[0]}{terms[0]}"
        terms[-1] += show.long_brackets[1] + show.times + increment
        return terms
    if size.is_Number:
        return [] if size == 0 else [_multiple(size, increment, show)]
    *pieces, last = _signed(size, show)
    return [*pieces, last + show.times + increment]


def law_line(subject: Expr, law: Law, show: Notation) -> Line:
    """A rate if the law has no shock, and otherwise a differential."""
    if not law.plain.has_shocks:
        return Line(show.rate(subject), terms_of(law.plain.dt, show))
    parts = [_times(size, show.name(name), show) for name, size in law.plain.terms().items()]
    return Line(show.change(subject), tuple(_opening([term for part in parts for term in part])))


class _Writer:
    def __init__(self, derivation: Derivation, notation: Notation) -> None:
        self._derivation = derivation
        self._show = notation

    def plain(self, laws: dict[Expr, Law]) -> tuple[Line, ...]:
        return tuple(law_line(subject, law, self._show) for subject, law in laws.items())

    def compensated(self, laws: dict[Expr, Law]) -> tuple[Line, ...]:
        return tuple(
            Line(self._show.change(subject), tuple(_opening(list(self._compensated(law)))))
            for subject, law in laws.items()
            if law.plain.jumps
        )

    def _compensated(self, law: Law) -> Iterator[str]:
        show, dt = self._show, op.symbol("dt")
        for name, size in {"dt": law.drift, **law.plain.brownians}.items():
            yield from _times(size, show.name(name), show)
        for name, size in law.plain.jumps.items():
            jump = self._derivation.jumps[name]
            if op.names_in(size) & jump.marks.keys():
                change, mean, size = size * op.symbol(name), law.compensators[name], op.ONE
            else:
                change, mean = op.symbol(name), jump.intensity
            inside = show(change) if mean == 0 else f"{show(change)} {show.signed(-(mean * dt))}"
            yield from _times(size, show.brackets(inside), show)

    def definitions(self, entries: Iterable[Equation]) -> tuple[Line, ...]:
        return tuple(
            Line(self._show.name(entry.name), terms_of(entry.value, self._show), entry.notes.doc)
            for entry in entries
        )

    def functions(self) -> Iterator[Line]:
        for name, function in self._derivation.model.functions.items():
            left = self._show.call(name, [op.symbol(a) for a in function.arguments])[0]
            yield Line(left, terms_of(function.value, self._show), function.notes.doc)

    def shocks(self) -> Iterator[Line]:
        show = self._show
        for pair, correlation in self._derivation.system.correlations.items():
            left = show.builtin("correlation", [op.symbol(name) for name in pair])[0]
            yield Line(left, terms_of(correlation.value, self._show))
        for name, jump in self._derivation.jumps.items():
            left = show.builtin("intensity", [op.symbol(name)])[0]
            yield Line(left, terms_of(jump.intensity, self._show), jump.notes.doc)
            for mark in jump.marks.values():
                yield Line(show.name(mark.name), (show(mark.value),), "", show.drawn_from)

    def symmetries(self) -> Iterator[Line]:
        show = self._show
        letters = ("c" + "_0" * n if n else letter for n in count() for letter in "cskzq")
        scale = next(name for name in letters if name not in self._derivation.model.order)
        scaled = copy(show)
        scaled.order = {scale: -1, **show.order}
        for powers in self._derivation.symmetries.values():
            before = ", ".join(map(show.name, powers))
            after = [
                scaled(op.symbol(scale) ** sympy.Rational(power) * op.symbol(name))
                for name, power in powers.items()
            ]
            terms = [f"{each}," for each in after[:-1]] + after[-1:]
            yield Line(before, tuple(terms), relation=show.becomes)
