"""Expressions as LaTeX, for maths mode with `amsmath`."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Self

import sympy

from kbcompiler.diagnostics import Diagnostic
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Dynamics, Named
from kbcompiler.model.printing import (
    AND,
    ATOM,
    COMPARISON,
    NOT,
    OR,
    POWER,
    PRODUCT,
    SUM,
    Printed,
    decimal_text,
)
from kbcompiler.render.latex_names import escape, is_usable, typeset
from kbcompiler.render.notation import Notation
from kbcompiler.spec.records import Notes

__all__ = ["LatexPrinter", "escape", "unusable_latex"]

D = r"\mathrm{d}"
_COMMANDS = {
    **{name: "\\" + name for name in ("exp", "log", "sin", "cos", "tan", "min", "max")},
    **{name: "\\" + name for name in ("sinh", "cosh", "tanh")},
    **{"a" + name: r"\arc" + name for name in ("sin", "cos", "tan")},
}
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "and": r"\text{ and }", "or": r"\text{ or }"}
_SECTIONS = ("parameters", "functions", "definitions", "brownians", "jumps", "stocks", "state")
_TALL = re.compile(r"\\frac|\\begin|\\left")


class LatexPrinter(Notation):
    """`increments` names the shocks, whose leading `d` is set upright."""

    times = r"\,"
    long_brackets = (r"\Bigl[", r"\Bigr]")
    drawn_from = r"\sim"
    becomes = r"\to"

    def __init__(
        self, order: Mapping[str, int], notes: Mapping[str, Notes], increments: Collection[str] = ()
    ) -> None:
        super().__init__(order)
        self._notes = notes
        self._increments = {"dt", *increments}

    @classmethod
    def of(cls, *dynamics: Dynamics) -> Self:
        """For the names of a Model, a System, or both."""
        return cls(
            {name: rank for each in dynamics for name, rank in each.order.items()},
            {entry.name: entry.notes for each in dynamics for entry in _named(each)},
            [name for each in dynamics for name in (*each.brownians, *each.jumps)],
        )

    def name(self, name: str) -> str:
        latex = self._notes[name].latex if name in self._notes else ""
        if name in self._increments and re.match(r"d[^\W\d_]", name):
            if not latex:
                return f"{D} {typeset(name[1:])}"
            if latex.startswith("d"):
                return f"{D} {typeset(name[1:], latex[1:])}"
        return typeset(name, latex)

    def rate(self, expression: Expr) -> str:
        """The time derivative: a dot over a letter, or else d/dt."""
        text = self(expression)
        letter = re.fullmatch(r"(\\[A-Za-z]+|[A-Za-z]|\\mathcal\{[A-Z]\})([_^].*)?", text)
        if expression.is_Symbol and letter:
            return rf"\dot{{{letter[1]}}}{letter[2] or ''}"
        return rf"\frac{{{self.change(expression)}}}{{{D} t}}"

    def change(self, expression: Expr) -> str:
        return f"{D} {self.operand(expression, ATOM)}"

    def number(self, value: Fraction) -> Printed:
        return _scientific(decimal_text(value) or str(value))

    def inexact(self, value: float) -> Printed:
        size = _scientific(f"{abs(value):.6g}") if math.isfinite(value) else (r"\infty", ATOM)
        return (f"-{size[0]}", SUM) if value < 0 else size

    def brackets(self, text: str) -> str:
        return rf"\left({text}\right)" if _TALL.search(text) else f"({text})"

    def quotient(self, above: Sequence[Printed], below: Sequence[Printed]) -> Printed:
        if not below:
            return above[0] if len(above) == 1 and above[0][1] >= PRODUCT else self._row(above)
        top, bottom = (f[0][0] if len(f) == 1 else self._row(f)[0] for f in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}", PRODUCT

    def _row(self, factors: Sequence[Printed]) -> Printed:
        text = ""
        for factor in factors:
            written = self.joined([factor], "")
            text += (r" \cdot " if written[0].isdigit() else r"\,") + written if text else written
        return text, PRODUCT

    def power(self, base: Expr, exponent: Expr) -> Printed:
        if exponent == sympy.S.Half:
            return rf"\sqrt{{{self(base)}}}", POWER
        text = self.operand(base, ATOM)
        if base.is_Symbol and re.search(r"[\^']", text):
            text = f"({text})"
        return f"{text}^{{{self(exponent)}}}", POWER

    def applied(self, function: str, arguments: Sequence[Expr]) -> Printed:
        return self.name(function) + self._arguments(arguments), ATOM

    def builtin(self, function: str, arguments: Sequence[Expr]) -> Printed:
        if function == "abs":
            return rf"\left|{self(arguments[0])}\right|", ATOM
        if function == "floor":
            return rf"\left\lfloor {self(arguments[0])}\right\rfloor", ATOM
        if function == op.IfElse.spelling:
            when, then, otherwise = map(self, arguments)
            rows = rf"{then} & \text{{if }} {when} \\ {{}}{otherwise} & \text{{otherwise}}"
            return rf"\begin{{cases}} {rows} \end{{cases}}", SUM
        command = _COMMANDS.get(function, rf"\operatorname{{{function}}}")
        return command + self._arguments(arguments), ATOM

    def _arguments(self, arguments: Sequence[Expr]) -> str:
        return self.brackets(", ".join(map(self, arguments)))

    def condition(self, operator: str, operands: Sequence[Expr]) -> Printed:
        if operator == "not":
            return rf"\text{{not }} {self.operand(operands[0], NOT)}", NOT
        binding = {"or": OR, "and": AND}.get(operator, COMPARISON)
        sign = f" {_RELATIONS.get(operator, operator)} "
        return sign.join(self.operand(operand, binding + 1) for operand in operands), binding

    def expected(self, body: Expr, mark: Expr, law: Expr) -> Printed:
        return rf"\mathrm{{E}}\left[{self(body)}\right]", ATOM


def _named(dynamics: Dynamics) -> Iterator[Named]:
    for section in _SECTIONS:
        yield from getattr(dynamics, section, {}).values()
    for jump in dynamics.jumps.values():
        yield from jump.marks.values()


def unusable_latex(dynamics: Dynamics) -> Iterator[Diagnostic]:
    """A warning for each `latex` that gives way to the name's own spelling."""
    hint = "use only letters, scripts, accents and fonts, such as `\\bar\\nu` or `\\mathcal{E}_f`"
    for entry in _named(dynamics):
        if entry.notes.latex and not is_usable(entry.notes.latex):
            message = f"the `latex` of `{entry.name}` is not used"
            yield Diagnostic(message, entry.place, hint, severity="warning")


def _scientific(text: str) -> Printed:
    digits, _, exponent = text.partition("e")
    if not exponent:
        return text, ATOM
    power = f"10^{{{int(exponent)}}}"
    return (power, POWER) if digits == "1" else (rf"{digits} \cdot {power}", PRODUCT)
