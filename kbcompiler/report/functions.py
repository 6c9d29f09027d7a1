"""The behavioural functions, each drawn around the point where the model starts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy
from matplotlib.figure import Figure as Drawing

from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.substitution import inline_calls, substitute
from kbcompiler.render.figures.style import PALETTE, label, panels, plain, styled
from kbcompiler.render.latex import LatexPrinter
from kbcompiler.report.data import Sheet
from kbcompiler.report.start_values import StartValues, evaluated
from kbcompiler.runtime.trees import Array

MOST_CURVES = 18
_POINTS = 161
_VARIED = "=x"
"""No spec can use this name."""


@dataclass(frozen=True)
class Curve:
    """`call` as a function of its `argument`, the others being held. `start` is (x, y) at t = 0."""

    call: Expr
    argument: Expr
    doc: str
    x: Array
    y: Array
    start: tuple[float, float] | None


def curves(model: Model, start: StartValues) -> Iterator[Curve]:
    """One for each argument that moves, in the model's first call of each function."""
    calls = _first_calls(model)
    for name, function in model.functions.items():
        formal = sympy.Function(name)(*map(op.symbol, function.arguments))
        call = calls.get(name, formal)
        values = [start(argument) if name in calls else None for argument in call.args]
        moving = [i for i, a in enumerate(call.args) if op.names_in(a) - model.parameters.keys()]
        call = call if moving else formal
        for index in moving or range(len(values))[:1]:
            held = [op.symbol(_VARIED) if i == index else v for i, v in enumerate(values)]
            if None not in held:
                numbers = [sympy.Rational(v) if isinstance(v, float) else v for v in held]
                bound = dict(zip(function.arguments, numbers, strict=True))
                body = inline_calls(substitute(function.value, bound), model.functions)
                x, y, here = _sampled(body, values[index], start)
                if np.isfinite(y).any():
                    yield Curve(call, call.args[index], function.notes.doc, x, y, here)


def _first_calls(model: Model) -> dict[str, Expr]:
    laws = [term for stock in model.stocks.values() for term in stock.law.terms().values()]
    pending = [*model.values.values(), *laws, *(jump.intensity for jump in model.jumps.values())]
    calls: dict[str, Expr] = {}
    for expression in pending:
        for node in sympy.preorder_traversal(expression):
            if op.is_call(node) and node.name not in calls:
                calls[node.name] = node
                function = model.functions[node.name]
                bound = dict(zip(function.arguments, node.args, strict=True))
                pending.append(substitute(function.value, bound))
    return calls


def _values(expression: Expr, x: Array, start: StartValues) -> Array:
    return np.array([evaluated(start.point({_VARIED: at}), expression) for at in x], float)


def _sampled(
    body: Expr, centre: float | None, start: StartValues
) -> tuple[Array, Array, tuple[float, float] | None]:
    """Near `centre`, widened to take in the kinks within reach and narrowed to avoid a pole."""
    middle = 0.5 if centre is None else centre
    reach = max(abs(middle) / 2, 0.05) if centre else 0.5
    wide = middle + reach * np.linspace(-8, 8, _POINTS)
    kinks = [x for switch in _switches(body) for x in _sign_changes(switch, wide, start)]
    low = min([middle - reach, *(x - 0.2 * abs(x - middle) - reach / 4 for x in kinks)])
    high = max([middle + reach, *(x + 0.2 * abs(x - middle) + reach / 4 for x in kinks)])
    for power in body.atoms(sympy.Pow):
        if power.exp.is_negative and _VARIED in op.names_in(power.base):
            for pole in _sign_changes(power.base, wide, start):
                edge = pole + 0.15 * (middle - pole)
                low, high = (max(low, edge), high) if pole < middle else (low, min(high, edge))
    x = np.unique([*np.linspace(low, high, _POINTS), *(k for k in kinks if low < k < high)])
    height = _values(body, np.array([middle]), start)[0]
    return x, _values(body, x, start), None if centre is None else (centre, float(height))


def _switches(body: Expr) -> Iterator[Expr]:
    """Expressions that change sign where the function changes branch."""
    for node in body.atoms(op.Kink, op.Comparison):
        if isinstance(node, op.Magnitude):
            yield node.args[0]
        elif isinstance(node, op.Least | op.Greatest | op.Clip | op.Comparison):
            yield from (node.args[0] - other for other in node.args[1:])


def _sign_changes(expression: Expr, x: Array, start: StartValues) -> list[float]:
    y = _values(expression, x, start)
    rows = np.flatnonzero(((y[:-1] > 0) != (y[1:] > 0)) & np.isfinite(y[:-1] + y[1:]))
    return [float(x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])) for i in rows]


@styled()
def draw_curves(found: list[Curve], model: Model, show: LatexPrinter) -> Drawing:
    drawing, grid = panels(len(found), height=1.8)
    if len(found) == 1:
        drawing.set_size_inches(4, 2.6)
    for axes, curve in zip(grid, found, strict=True):
        axes.plot(curve.x, np.where(np.abs(curve.y) < 1e100, curve.y, np.nan))
        if curve.start:
            axes.plot(*curve.start, "o", color=PALETTE[1], ms=4)
        axes.set_xlabel(_label(curve.argument, "argument", model, show))
        axes.set_ylabel(_label(curve.call, curve.call.name, model, show))
        axes.set_title(plain(curve.doc, 52), loc="left")
    return drawing


def _label(expression: Expr, otherwise: str, model: Model, show: LatexPrinter) -> str:
    text = model.show(expression)
    return label(show(expression), text) if len(text) <= 32 else plain(otherwise, 32)


def curve_sheet(found: list[Curve], model: Model) -> Sheet:
    rows = (
        (curve.call.name, f"({model.show(curve.argument)})", x, y)
        for curve in found
        for x, y in zip(curve.x.tolist(), curve.y.tolist(), strict=True)
    )
    return ["function", "argument", "x", "y"], rows
