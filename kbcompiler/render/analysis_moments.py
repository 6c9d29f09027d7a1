"""A stationary law, as text for a terminal and as JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import sympy

from kbcompiler.analysis.moments.law import MOMENTS, StationaryLaw
from kbcompiler.derive.derivation import Derivation
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.render.analysis import WIDTH, items, number, page, row
from kbcompiler.render.notation import Notation

_LONGEST_FORMULA = 300
_SHOWN_AT = (0.5, 1, 2, 3)
"""Arguments of the characteristic function, in units that suit the law's spread."""


def _imaginary_unit(law: StationaryLaw) -> str:
    return next(name for name in ("i", "j", "I", "sqrt(-1)") if name not in law.values)


def formula_texts(law: StationaryLaw, derivation: Derivation) -> dict[str, str]:
    """In the spec's syntax, with `integral(body, variable, from, to)` and an imaginary unit."""
    unit = op.symbol(_imaginary_unit(law))
    show = Notation({**derivation.model.order, unit.name: -1})

    def spelled(node: Expr) -> Expr:
        if isinstance(node, sympy.Integral):
            return sympy.Function("integral")(spelled(node.function), *node.limits[0])
        if node is sympy.I:
            return unit
        return node.func(*map(spelled, node.args)) if node.has(sympy.I, sympy.Integral) else node

    return {key: show(spelled(formula)) for key, formula in law.formulas.items()}


def _kept_whole(formula: str) -> str:
    """So that no line ends within the innermost brackets."""
    return re.sub(r"\([^()]{1,40}\)", lambda inside: items([inside[0]]), formula)


def _characteristic(law: StationaryLaw) -> list[tuple[float, complex]]:
    if not law.spread > 0:
        return []
    unit = 10.0 ** round(-math.log10(law.spread))
    return [(share * unit, law.characteristic(share * unit)) for share in _SHOWN_AT]


def _moments(law: StationaryLaw, texts: dict[str, str], width: int) -> Iterator[str]:
    for key in MOMENTS:
        if (value := getattr(law, key)) is None:
            yield row(key, "none", width)
            continue
        yield row(key, number(value, 9), width)
        if len(texts[key]) > _LONGEST_FORMULA:
            yield row("", "(the formula is long; `--json` has it)", width)
        elif law.formulas[key].free_symbols:
            yield row("", f"= {_kept_whole(texts[key])}", width)


def law_text(law: StationaryLaw, derivation: Derivation, width: int = WIDTH) -> str:
    texts, u, i = formula_texts(law, derivation), law.argument, _imaginary_unit(law)
    held = ", ".join(f"{name} = {number(value)}" for name, value in law.fixed.items())
    title = f"{law.name}: the stationary law of {law.variable}{f', with {held}' if held else ''}"
    characteristic = [
        f"Characteristic function, the mean of exp({i}*{u}*{law.transformed})",
        row(f"at any {u}", _kept_whole(texts["characteristic_function"]), width),
        *(
            row(
                f"at {at:g}",
                f"{z.real:.6g} {'-' if z.imag < 0 else '+'} {abs(z.imag):.6g}{i}",
                width,
            )
            for at, z in _characteristic(law)
        ),
    ]
    values = items(f"{name} = {number(value)}" for name, value in law.values.items())
    where = [row("where", values, width)] if values else []
    return page([[title], _moments(law, texts, width), characteristic, where], law.notes, width)


def law_document(law: StationaryLaw, derivation: Derivation) -> dict[str, Any]:
    return {
        "name": law.name,
        "variable": law.variable,
        "fixed": dict(law.fixed),
        **{key: getattr(law, key) for key in MOMENTS},
        "formulas": formula_texts(law, derivation),
        "values": {name: x if math.isfinite(x) else None for name, x in law.values.items()},
        "characteristic_function": {
            "of": law.transformed,
            "argument": law.argument,
            "imaginary_unit": _imaginary_unit(law),
            "values": [[at, z.real, z.imag] for at, z in _characteristic(law)],
        },
        "notes": list(law.notes),
    }
