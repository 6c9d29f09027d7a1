"""The three matrices, with their sums, as expressions ready to be shown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy

from kbcompiler.diagnostics import InputError
from kbcompiler.model import operators as op
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.levels import Asset, Holding, Model
from kbcompiler.model.limits import TooLargeError, UndefinedError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, total
from kbcompiler.model.polynomial import Polynomial
from kbcompiler.model.printing import is_negative
from kbcompiler.model.shorten import shorten

SUM = "Σ"
RATE = "d/dt"
CHANGE = "d/"
"""In the flow of funds, a rate and a differential are calls of these, which no spec can name."""


@dataclass(frozen=True)
class MatrixRow:
    """`cells` is by column, and lacks those that are empty. A total sums the rows above it."""

    label: str
    cells: Mapping[str, Expr]
    is_total: bool = False


@dataclass(frozen=True)
class Matrix:
    title: str
    columns: tuple[str, ...]
    rows: tuple[MatrixRow, ...]


def as_expression(change: Differential, *, per_time: bool) -> Expr:
    """With `per_time`, a change that has no shock is written as its rate."""
    if per_time and not change.has_shocks:
        return change.dt
    return sympy.Add(*[sympy.Mul(size, op.symbol(name)) for name, size in change.terms().items()])


class Matrices:
    """`known` holds the hidden equations, solved, so that the sums can use them."""

    def __init__(self, model: Model, known: Mapping[str, Expr]) -> None:
        self._model = model
        self._values = {**model.values, **known}
        self._algebra = Algebra(model.signs, model.values, leave=lambda _: True)

    def all(self) -> tuple[Matrix, ...]:
        matrices = (self._balance_sheet(), self._transactions(), self._flow_of_funds())
        return tuple(matrix for matrix in matrices if not all(row.is_total for row in matrix.rows))

    def _short(self, value: Expr) -> Expr:
        return self._named(shorten(value, self._model, self._values))

    def _named(self, value: Expr) -> Expr:
        """A definition's name, if the value is a sum that equals it or its negative."""
        if value.has(sympy.Add):
            with suppress(TooLargeError, UndefinedError):
                return self._names.get(self._algebra.form(value), value)
        return value

    @cached_property
    def _names(self) -> dict[Polynomial, Expr]:
        names: dict[Polynomial, Expr] = {}
        for name in reversed(self._model.values):
            with suppress(TooLargeError, UndefinedError):
                if form := self._algebra.form(op.symbol(name)):
                    names |= {-form: -op.symbol(name), form: op.symbol(name)}
        return names

    def _by_column(self, cells: Iterable[tuple[str, Expr]]) -> dict[str, Expr]:
        columns: dict[str, list[Expr]] = {}
        for column, value in cells:
            columns.setdefault(column, []).append(value)
        return {column: sympy.Add(*values) for column, values in columns.items()}

    def _balance_sheet(self) -> Matrix:
        rows = []
        for asset in self._model.balance_sheet.values():
            cells = self._by_column((h.sector, h.value) for h in asset.holdings)
            rows.append(
                MatrixRow(asset.name, {**cells, SUM: self._short(sympy.Add(*cells.values()))})
            )
        worth = self._by_column(cell for row in rows for cell in row.cells.items())
        rows.append(
            MatrixRow("Net worth", {c: self._short(v) for c, v in worth.items()}, is_total=True)
        )
        return Matrix("Balance sheet", (*self._model.sectors, SUM), tuple(rows))

    def _transactions(self) -> Matrix:
        columns: dict[str, dict[str, list[Differential]]] = {s: {} for s in self._model.sectors}
        rows, sums = [], []
        for transaction in self._model.transactions.values():
            cells = {}
            for payment in transaction.payments:
                column = ".".join(filter(None, (payment.sector, payment.account)))
                columns[payment.sector].setdefault(column, []).append(payment.flow)
                cells[column] = as_expression(payment.flow, per_time=True)
            sums.append(total(payment.flow for payment in transaction.payments).map(self._short))
            rows.append(
                MatrixRow(transaction.name, {**cells, SUM: as_expression(sums[-1], per_time=True)})
            )
        flows = {column: cells for sector in columns.values() for column, cells in sector.items()}
        flows[SUM] = sums
        balances = {
            c: as_expression(total(f).map(self._short), per_time=True) for c, f in flows.items()
        }
        rows.append(MatrixRow("Financial balance", balances, is_total=True))
        return Matrix("Transactions", tuple(flows), tuple(rows))

    def _differential(self, value: Expr, asset: Asset) -> Differential | None:
        try:
            return self._model.differential(value, asset.name, asset.place)
        except InputError:
            return None

    def _flow_of_funds(self) -> Matrix:
        assets = self._model.balance_sheet.values()
        held = [(asset, holding) for asset in assets for holding in asset.holdings]
        changes = [self._differential(holding.value, asset) for asset, holding in held]
        prices = [
            self._differential(asset.price, asset) for asset in assets if asset.price is not None
        ]
        calm = all(change and not change.has_shocks for change in [*changes, *prices])
        change_of = sympy.Function(RATE if calm else CHANGE)
        bought, revalued = [], []
        for asset in assets:
            parts = [(h.sector, *self._split(h, asset, change_of, calm)) for h in asset.holdings]
            if asset.kind != "equity":
                cells = self._by_column((sector, purchase) for sector, purchase, _ in parts)
                bought.append(MatrixRow(f"Purchases: {asset.name}", cells))
            if asset.kind == "equity" or asset.price is not None:
                cells = self._by_column((sector, revaluation) for sector, _, revaluation in parts)
                revalued.append(MatrixRow(f"Revaluation: {asset.name}", cells))
        saving = self._by_column(cell for row in bought for cell in row.cells.items())
        by_sector: dict[str, list[Differential]] = {}
        for (_, holding), change in zip(held, changes, strict=True):
            by_sector.setdefault(holding.sector, []).append(change or Differential())
        worth = {
            s: as_expression(total(c).map(self._short), per_time=calm) for s, c in by_sector.items()
        }
        if None in changes:
            worth = self._by_column(cell for row in bought + revalued for cell in row.cells.items())
        rows = [
            *bought,
            MatrixRow("Saving", saving, is_total=True),
            *revalued,
            MatrixRow("Change in net worth", worth, is_total=True),
        ]
        return Matrix("Flow of funds", self._model.sectors, tuple(rows))

    def _split(
        self, holding: Holding, asset: Asset, change_of: Expr, calm: bool
    ) -> tuple[Expr, Expr]:
        """Purchases and revaluation."""

        def change(value: Expr) -> Expr:
            terms = [term for term in sympy.Add.make_args(value) if not term.is_Number]
            return sympy.Add(*[-change_of(-t) if is_negative(t) else change_of(t) for t in terms])

        if asset.kind == "equity":
            return op.ZERO, change(holding.value)
        if asset.price is None:
            return change(holding.value), op.ZERO
        quantity = self._short(holding.value / asset.price)
        revaluation = quantity * change(asset.price)
        bought = asset.price * change(quantity) if calm else change(holding.value) - revaluation
        return bought, revaluation
