"""Godley tables, read as Minsky reads them: columns of stocks, and rows of flows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from kbcompiler.importers.minsky.canvas import Canvas, Variable, multiple
from kbcompiler.importers.minsky.document import Item, refusal
from kbcompiler.importers.minsky.names import label, unqualified


@dataclass(frozen=True, eq=False)
class Column:
    """`side` is "asset", "liability" or "equity"."""

    table: Item
    stock: Variable
    side: str

    @property
    def sign(self) -> int:
        return 1 if self.side == "asset" else -1


@dataclass(frozen=True, eq=False)
class Entry:
    """A stock changes at `coefficient` times `flow`, whichever side it is on."""

    column: Column
    coefficient: float
    flow: Variable


@dataclass(frozen=True, eq=False)
class Row:
    table: Item
    label: str
    entries: tuple[Entry, ...]

    @property
    def balances_as_written(self) -> bool:
        """A row that does not may still balance, through the definitions of its flows."""
        return not net((entry.column.sign, entry) for entry in self.entries)


@dataclass(frozen=True, eq=False)
class Table:
    item: Item
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]

    def entries(self, column: Column) -> list[Entry]:
        return [entry for row in self.rows for entry in row.entries if entry.column is column]


def net(signed: Iterable[tuple[int, Entry]]) -> dict[Variable, float]:
    """Each flow's total coefficient, where that is not zero."""
    sums: dict[Variable, Fraction] = {}
    for sign, entry in signed:
        sums[entry.flow] = sums.get(entry.flow, 0) + sign * Fraction(repr(entry.coefficient))
    return {flow: float(total) for flow, total in sums.items() if total}


def read_tables(canvas: Canvas) -> list[Table]:
    """Also declares the stocks and flows that have no icon."""
    items = [item for item in canvas.document.items if item.kind == "GodleyIcon" and item.grid]
    # A cell may name a stock of a later table, so all the columns come first.
    headed = {item: _columns(item, canvas) for item in items}
    return [
        Table(item, tuple(columns.values()), _rows(item, columns, canvas))
        for item, columns in headed.items()
        if columns
    ]


def _is_initial(cells: tuple[str, ...]) -> bool:
    return bool(cells) and cells[0].lower().startswith("initial conditions")


def _columns(item: Item, canvas: Canvas) -> dict[int, Column]:
    sides = dict(enumerate(item.lists.get("assetClasses", ())))
    initial = {i: c for row in item.grid[1:] if _is_initial(row) for i, c in enumerate(row) if c}
    columns = {}
    for index, heading in enumerate(item.grid[0]):
        if index == 0 or not unqualified(heading):
            continue
        stock = canvas.declare(heading, "stock", item)
        side = sides.get(index, "asset").replace("noAssetClass", "asset")
        if stock.kind != "stock":
            raise refusal(f"`{heading}` heads a column, but is a {stock.kind} variable", item)
        if side not in ("asset", "liability", "equity"):
            raise refusal(f"the column `{heading}` has the unknown class `{side}`", item)
        columns[index] = Column(item, stock, side)
        if cell := initial.get(index):
            if stock.opening and multiple(stock.opening[0], item) != multiple(cell, item):
                canvas.warn(
                    f"the tables start `{stock.original}` at both {stock.opening[0]} and {cell}; "
                    "the spec takes the last",
                    item,
                )
            stock.opening = cell, item
    return columns


def _rows(item: Item, columns: dict[int, Column], canvas: Canvas) -> tuple[Row, ...]:
    rows = []
    for cells in item.grid[1:]:
        if _is_initial(cells):
            continue
        entries = []
        for index, cell in enumerate(cells[1:], 1):
            coefficient, name = multiple(cell, item)
            if not coefficient or cell == "-":
                continue
            where = f"`{cell}` in the row `{cells[0]}`"
            if index not in columns or not name:
                cause = "names no flow" if index in columns else "is in a column with no name"
                canvas.warn(f"{where} {cause}; Minsky ignores it, and so does the spec", item)
                continue
            if not canvas.find(name, item):
                canvas.warn(f"{where} names a flow that is defined nowhere, so it is 0", item)
            entries.append(Entry(columns[index], coefficient, canvas.declare(name, "flow", item)))
        if entries:
            rows.append(Row(item, label(cells[0]), tuple(entries)))
    return tuple(rows)
