"""Expressions and their exact derivatives, written out as straight-line code.

Every kink becomes a choice on the sign of a gap. A caller may force each choice, which extends one
smooth regime over the whole space. The code holds only numbers and names made here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
import sympy

from kbcompiler.analysis.constants import Constants
from kbcompiler.model import operators as op
from kbcompiler.model.limits import TooLargeError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Dynamics
from kbcompiler.model.quadrature import as_weighted_sum
from kbcompiler.model.substitution import open_call

_MOST_LINES = 100_000
_WIDEST_SUM = 50
# Each function's value and slope, from its argument `a` and its value `v`. An exponential never
# reaches zero, or a law that only tends to zero would seem to be at rest.
_SMOOTH = {
    sympy.exp: ("np.exp(np.maximum({a}, -300.0))", "{v}"),
    sympy.log: ("np.log({a})", "1/{a}"),
    sympy.sin: ("np.sin({a})", "np.cos({a})"),
    sympy.cos: ("np.cos({a})", "-np.sin({a})"),
    sympy.tan: ("np.tan({a})", "1 + {v}*{v}"),
    sympy.tanh: ("np.tanh({a})", "np.cosh({a})**-2"),
    sympy.sinh: ("np.sinh({a})", "np.cosh({a})"),
    sympy.cosh: ("np.cosh({a})", "np.sinh({a})"),
    op.Arcsin: ("np.arcsin({a})", "(1 - {a}*{a})**-0.5"),
    op.Arccos: ("np.arccos({a})", "-(1 - {a}*{a})**-0.5"),
    op.Arctan: ("np.arctan({a})", "1/(1 + {a}*{a})"),
    op.Floor: ("np.floor({a})", "0.0"),
}


@dataclass(frozen=True)
class Cell:
    """Code for a value, for its slope in each input that it uses, and for its `size`.

    Rounding moves the value by about machine precision times its size.
    """

    value: str
    size: str
    slopes: Mapping[int, str] = field(default_factory=dict)
    constant: float | None = None


@dataclass(frozen=True)
class Clipped:
    """A `min`, `max` or `clip`. `label` is the name or call that stands for it, if one does."""

    label: Expr
    result: Cell
    arguments: Mapping[Expr, Cell]


class Tape:
    """`inputs` are the names that vary; every other name is a parameter or a definition."""

    def __init__(self, dynamics: Dynamics, inputs: Sequence[str]) -> None:
        self._dynamics = dynamics
        self._fixed = Constants({}, {})
        self._lines: list[str] = []
        self._numbers: dict[str, Any] = {}
        self._cells: dict[Expr, Cell] = {}
        self._sides: dict[tuple[Expr, bool], str] = {}
        self.gaps: list[tuple[Cell, Expr]] = []
        """Each gap, with the label of its kink."""
        self.clips: list[Clipped] = []
        self.divisors: dict[Expr, Cell] = {}
        self.fading: list[Cell] = []
        """The arguments of functions that level off to within rounding."""
        for index, name in enumerate(inputs):
            value = self._line(f"inputs[{index}]")
            size = self._line(f"abs({value}) + floors[{index}]")
            self._cells[op.symbol(name)] = Cell(value, size, {index: "1.0"})

    def __len__(self) -> int:
        return len(self._lines)

    def compiled(self, outputs: Iterable[str], *, batched: bool) -> Callable[..., None]:
        """`run(inputs, floors, regime, values, slopes)`, which ends with the lines `outputs`.

        In `regime`, 1 or 0 forces a gap to count as above or below zero, and -1 leaves it free.
        """
        body = "\n    ".join([*self._lines, *outputs])
        where = np.where if batched else lambda test, yes, no: yes if test else no
        scope: dict[str, Any] = {"np": np, "where": where, **self._numbers}
        exec(f"def run(inputs, floors, regime, values, slopes):\n    {body}", scope)
        run: Callable[..., None] = scope["run"]
        return run

    def cell(self, node: Expr, label: Expr | None = None) -> Cell:
        if node not in self._cells:
            self._cells[node] = self._written(node, node if label is None else label)
        return self._cells[node]

    def _line(self, code: str) -> str:
        if code.isidentifier():
            return code
        if len(self._lines) >= _MOST_LINES:
            raise TooLargeError(f"the Jacobian passes the limit of {_MOST_LINES} operations")
        self._lines.append(f"v{len(self._lines)} = {code}")
        return f"v{len(self._lines) - 1}"

    def _constant(self, number: float) -> Cell:
        name = f"c{len(self._numbers)}"
        self._numbers.update({name: np.float64(number), f"{name}_": np.float64(abs(number))})
        return Cell(name, f"{name}_", constant=number)

    def _written(self, node: Expr, label: Expr) -> Cell:
        dynamics = self._dynamics
        if node.is_Symbol:
            entry = dynamics.parameters.get(node.name) or dynamics.definitions[node.name]
            return self.cell(entry.value, label)
        if op.is_call(node):
            return self.cell(open_call(node, dynamics.functions), label)
        if isinstance(node, op.Expected):
            return self.cell(as_weighted_sum(node))
        if not node.args:
            return self._constant(self._fixed(node))
        if isinstance(node, op.IfElse):
            return self._switch(node, label)
        if node.is_Mul and self._vanishes(node):
            return self._constant(0.0)
        parts = [self.cell(argument) for argument in node.args]
        if (number := self._folded(node, parts)) is not None:
            return self._constant(number)
        if node.is_Add:
            return self._sum(parts)
        if node.is_Mul:
            return reduce(self._product, parts)
        if node.is_Pow:
            return self._power(node, *parts)
        if node.func in _SMOOTH:
            return self._smooth(node.func, parts[0])
        result = self._kink(node, label)
        if not isinstance(node, op.Magnitude):
            self.clips.append(Clipped(label, result, dict(zip(node.args, parts, strict=True))))
        return result

    def _vanishes(self, product: Expr) -> bool:
        """A factor that is switched off takes the others with it, and their kinks."""
        known = self._dynamics.parameters.keys()
        fixed = [f for f in product.args if op.names_in(f) <= known]
        return any(self.cell(factor).constant == 0 for factor in fixed)

    def _folded(self, node: Expr, parts: Sequence[Cell]) -> float | None:
        numbers = [part.constant for part in parts if part.constant is not None]
        if len(numbers) < len(parts):
            return None
        if not all(map(math.isfinite, numbers)):
            return math.nan
        names = [f"#{index}" for index in range(len(parts))]
        # The shortest decimals keep 0.3 - 0.1 - 0.2 at zero, as the spec's exact numbers would.
        exact = {name: op.decimal(x) for name, x in zip(names, numbers, strict=True)}
        number = Constants(exact, {})(node.func(*map(op.symbol, names)))
        cancelled = node.is_Add and abs(number) < 1e-30 * max(map(abs, numbers))
        return 0.0 if cancelled else number

    def _combined(self, value: str, parts: Sequence[tuple[str, Cell]], size: str) -> Cell:
        """By the chain rule, from each part and the slope of the value in that part."""
        terms: dict[int, list[str]] = {}
        for factor, part in parts:
            for index, slope in part.slopes.items():
                term = (
                    factor if slope == "1.0" else slope if factor == "1.0" else f"{factor}*{slope}"
                )
                terms.setdefault(index, []).append(term)
        slopes = {index: self._line(" + ".join(terms[index])) for index in terms}
        return Cell(value, self._line(size), slopes)

    def _sum(self, parts: Sequence[Cell]) -> Cell:
        if len(parts) > _WIDEST_SUM:
            parts = [self._sum(parts[:_WIDEST_SUM]), self._sum(parts[_WIDEST_SUM:])]
        value = self._line(" + ".join(part.value for part in parts))
        return self._combined(value, [("1.0", p) for p in parts], " + ".join(p.size for p in parts))

    def _product(self, a: Cell, b: Cell) -> Cell:
        size = f"abs({a.value})*{b.size} + abs({b.value})*{a.size}"
        if not (a.slopes and b.slopes):
            size = f"{a.size}*{b.size}"
        return self._combined(
            self._line(f"{a.value}*{b.value}"), [(b.value, a), (a.value, b)], size
        )

    def _applied(self, value: str, parts: Sequence[tuple[str, Cell]]) -> Cell:
        moving = [(self._line(slope), part) for slope, part in parts if part.slopes]
        spread = [f"where(abs({s}) < np.inf, abs({s})*{part.size}, 0.0)" for s, part in moving]
        return self._combined(value, moving, " + ".join([f"abs({value})", *spread]))

    def _smooth(self, head: Expr, argument: Cell) -> Cell:
        if head in (sympy.exp, sympy.tanh):
            self.fading.append(argument)
        value, slope = _SMOOTH[head]
        value = self._line(value.format(a=argument.value))
        return self._applied(value, [(slope.format(a=argument.value, v=value), argument)])

    def _power(self, node: Expr, base: Cell, exponent: Cell) -> Cell:
        if exponent.constant == 0:
            return self._constant(1.0)
        if base.slopes and exponent.constant is not None and exponent.constant < 0:
            self.divisors[node.base] = base
        b, e = base.value, exponent.value
        value = self._line(f"{b}**{e}")
        in_exponent = f"where({value} == 0, 0.0, {value}*np.log({b}))"
        return self._applied(value, [(f"{e}*{b}**({e} - 1)", base), (in_exponent, exponent)])

    def _side(self, gap: Expr, label: Expr, *, strictly: bool = False) -> str:
        """Code for whether the gap is above zero."""
        if (gap, strictly) not in self._sides:
            cell = self.cell(gap)
            if cell.constant is not None:
                return str(cell.constant > 0 if strictly else cell.constant >= 0)
            forced = f"regime[{len(self.gaps)}]"
            free = f"{cell.value} {'>' if strictly else '>='} 0"
            self._sides[gap, strictly] = self._line(f"where({forced} < 0, {free}, {forced} > 0)")
            self.gaps.append((cell, label))
        return self._sides[gap, strictly]

    @property
    def sides(self) -> list[str]:
        """Code for the side that is taken at each gap."""
        return list(self._sides.values())

    def _test(self, condition: Expr, label: Expr) -> str:
        if isinstance(condition, op.Comparison):
            (gap,) = _gaps(condition)
            return self._side(gap, label, strictly=isinstance(condition, op.Below | op.Above))
        tests = [self._test(part, label) for part in condition.args]
        if isinstance(condition, op.Negation):
            return self._line(f"np.logical_not({tests[0]})")
        return self._line((" & " if isinstance(condition, op.AllOf) else " | ").join(tests))

    def _switch(self, node: Expr, label: Expr) -> Cell:
        condition, yes, no = node.args
        test = self._test(condition, label)
        if test in ("True", "False"):
            return self.cell(yes if test == "True" else no)
        chosen = self._choice(test, self.cell(yes), self.cell(no))
        # A step has no slope in what its condition uses, and yet it depends on it.
        used = {index for gap in _gaps(condition) for index in self.cell(gap).slopes}
        slopes = {**dict.fromkeys(sorted(used), "0.0"), **chosen.slopes}
        return Cell(chosen.value, chosen.size, slopes)

    def _choice(self, test: str, yes: Cell, no: Cell) -> Cell:
        if test in ("True", "False"):
            return yes if test == "True" else no

        def either(a: str, b: str) -> str:
            return self._line(f"where({test}, {a}, {b})")

        slopes = {
            index: either(yes.slopes.get(index, "0.0"), no.slopes.get(index, "0.0"))
            for index in sorted({*yes.slopes, *no.slopes})
        }
        return Cell(either(yes.value, no.value), either(yes.size, no.size), slopes)

    def _kink(self, kink: Expr, label: Expr) -> Cell:
        head, (first, *rest) = kink.func, kink.args
        if head is op.Magnitude:
            head, rest = op.Greatest, [-first]
        elif head is op.Clip:
            head, first, rest = op.Least, op.Greatest(first, rest[0]), rest[1:]
            self._cells.setdefault(first, self._kink(first, label))
        second = rest[0] if len(rest) == 1 else head(*rest)
        gap = first - second
        if gap.could_extract_minus_sign():
            first, second, gap = second, first, -gap
        high, low = self.cell(first), self.cell(second)
        test = self._side(gap, label)
        chosen = self._choice(test, *((high, low) if head is op.Greatest else (low, high)))
        # A kink has no value where either argument has none.
        undefined = f"({high.value} != {high.value}) | ({low.value} != {low.value})"
        value = self._line(f"where({undefined}, np.float64(np.nan), {chosen.value})")
        return Cell(value, chosen.size, chosen.slopes)


def _gaps(condition: Expr) -> list[Expr]:
    """For each comparison, what is above zero where it holds."""
    if not isinstance(condition, op.Comparison):
        return [gap for part in condition.args for gap in _gaps(part)]
    left, right = condition.args
    return [right - left if isinstance(condition, op.Below | op.AtMost) else left - right]
