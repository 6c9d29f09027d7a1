"""The flow of funds: each holding's change in value, split into purchases and revaluation."""

from __future__ import annotations

from collections.abc import Iterable

from kbcompiler.diagnostics import Place
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Asset, Holding, Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, total
from kbcompiler.model.substitution import reachable


def change_in_value(holding: Holding, row: Asset, model: Model) -> Differential:
    return model.differential(
        holding.value, f"the cell of {holding.sector} in `{row.name}`", holding.place
    )


def purchases(holding: Holding, row: Asset, model: Model) -> Differential:
    """The part of the change that is a transaction. Equity is never traded."""
    if row.kind == "equity":
        return Differential()
    change = change_in_value(holding, row, model)
    if row.price is None:
        return change
    price_change = model.differential(row.price, f"the price of `{row.name}`", row.place)
    return total([change, price_change.times(-holding.value / row.price)])


def laws_behind(values: Iterable[Expr], model: Model) -> list[tuple[Place, str]]:
    """The lines of the stocks that these values are made of."""
    names = reachable(op.names_in(*values), model) & model.stocks.keys()
    return [
        (model.stocks[n].place, f"the law of `{n}`")
        for n in sorted(names, key=model.order.__getitem__)
    ]
