"""Numbers, and expressions as the user wrote them, for a reader."""

from __future__ import annotations

import sympy

from kbcompiler.checks.matrices import CHANGE, RATE
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.translate import Translator
from kbcompiler.render.equations import Line, terms_of
from kbcompiler.render.latex import LatexPrinter, escape
from kbcompiler.report.document import Math, Text
from kbcompiler.spec import syntax
from kbcompiler.spec.records import Identity, Range, Spec, Stock

_WORD = "="
"""Prefixes a word of the language, or a sector's name; no name in a spec starts with it."""
_DRIFT, _NOISE, _BALANCE = (sympy.Function(_WORD + w) for w in ("drift", "noise", "balance"))


class _AsWritten(LatexPrinter):
    def name(self, name: str) -> str:
        return rf"\text{{{escape(name[1:])}}}" if name.startswith(_WORD) else super().name(name)


class Typesetter:
    def __init__(self, spec: Spec, model: Model) -> None:
        self.show = _AsWritten.of(model)
        increments = ("dt", *spec.brownians, *spec.jumps)
        self._translator = Translator(spec, op.symbol, _balance, _operator, increments)

    def written(self, formula: syntax.Formula) -> Expr:
        """With `drift`, `noise`, `dot` and `balance` left standing, and increments as names."""
        value = self._translator.value(formula.tree)
        for noise in value.atoms(_NOISE):
            whole = _DRIFT(*noise.args) * op.symbol("dt") + noise
            if {*whole.args} <= {*sympy.Add.make_args(value)}:
                value += sympy.Function(CHANGE)(*noise.args) - whole
        return value

    def name(self, name: str) -> Math:
        return Math(self.show.name(name))

    def number(self, value: float | None) -> Text:
        return () if value is None else (Math(self.show.inexact(value)[0]),)

    def equation(self, name: str, value: Expr, doc: str = "") -> Line:
        return Line(self.show.name(name), terms_of(value, self.show), doc)

    def law(self, stock: Stock) -> Line:
        show, level = self.show, op.symbol(stock.name)
        left = show.change(level) if stock.law == "d" else show.rate(level)
        if stock.law == "growth":
            left += f"/{show(level)}"
        return Line(left, terms_of(self.written(stock.formula), show), stock.notes.doc)

    def claim(self, identity: Identity) -> Line:
        left, right = self.written(identity.left), self.written(identity.right)
        return Line(self.show(left), terms_of(right, self.show))

    def interval(self, limits: Range | None) -> Text:
        if limits is None:
            return ()
        low = r"-\infty" if limits.low is None else self.show(self.written(limits.low))
        high = r"\infty" if limits.high is None else self.show(self.written(limits.high))
        opening = "(" if limits.low_open or limits.low is None else "["
        closing = ")" if limits.high_open or limits.high is None else "]"
        return (Math(f"{opening}{{{low}}}, {high}{closing}"),)


def _balance(node: syntax.Balance) -> Expr:
    column = ".".join(filter(None, (node.sector, node.account)))
    return _BALANCE(op.symbol(_WORD + column))


def _operator(node: syntax.Call, value: Expr) -> Expr:
    return {"drift": _DRIFT, "noise": _NOISE, "dot": sympy.Function(RATE)}[node.function](value)
