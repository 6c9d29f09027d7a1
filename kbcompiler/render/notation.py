"""What equations and matrices need from a notation, and the plain-text one."""

from __future__ import annotations

from collections.abc import Sequence

from kbcompiler.checks.matrices import CHANGE, RATE
from kbcompiler.model.operators import Expr
from kbcompiler.model.printing import ATOM, Printed, Printer


class Notation(Printer):
    """The spec's own syntax. `long_brackets` may be parted by a line break."""

    times = "*"
    long_brackets = ("(", ")")
    drawn_from = "~"
    becomes = "->"

    def rate(self, expression: Expr) -> str:
        """The time derivative."""
        return f"dot({self(expression)})"

    def change(self, expression: Expr) -> str:
        """The differential."""
        return f"d({self(expression)})"

    def call(self, function: str, arguments: Sequence[Expr]) -> Printed:
        if function in (RATE, CHANGE):
            return (self.rate if function == RATE else self.change)(*arguments), ATOM
        return self.applied(function, arguments)

    def applied(self, function: str, arguments: Sequence[Expr]) -> Printed:
        return super().call(function, arguments)
