"""Godley tables as one economy: sectors, a balance sheet and transactions.

A table is a sector, and what it receives in a row is that row's entry under equity. A stock in two
tables is a claim of one on the other; a stock in one table is a claim on, or of, the sector
`others`, which has an account for each. So a transactions row sums to equity + liabilities - assets
over the rows of Minsky's that went into it, and is zero if they balance.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import networkx

from kbcompiler.diagnostics import one_line
from kbcompiler.importers import terms
from kbcompiler.importers.minsky.canvas import Variable
from kbcompiler.importers.minsky.godley import Column, Entry, Row, Table, net
from kbcompiler.importers.minsky.names import Namer, plain
from kbcompiler.importers.minsky.wiring import Wiring
from kbcompiler.importers.terms import Term

_ROW_KEYS = ("kind", "price", "built_by", "doc", "unit", "latex")


class Accounts:
    def __init__(self, tables: Sequence[Table], wiring: Wiring) -> None:
        self._tables = {table.item: table for table in tables}
        self._wiring = wiring
        self.columns: dict[Variable, list[Column]] = defaultdict(list)
        for table in tables:
            for column in table.columns:
                self.columns[column.stock].append(column)
        namer = Namer({*Namer().taken, *_ROW_KEYS})
        self._sectors = {table.item: namer.claim(self._title(table)) for table in tables}
        self._others = namer.claim("others")
        self._owners = namer.claim("owners")
        self.identities: dict[str, str] = {}
        self.balance_sheet = {
            wiring.names[stock]: self._holdings(stock) for stock in list(self.columns)
        }
        self.transactions = self._transactions()
        self._tie_equity()

    @property
    def sectors(self) -> list[str]:
        return [*self._sectors.values(), *self.added_sectors]

    @property
    def added_sectors(self) -> dict[str, str]:
        """The sectors that are no table, each with what it stands for."""
        used = {sector for row in self.balance_sheet.values() for sector in row}
        roles = {
            self._others: "is the other party to each stock that only one table has",
            self._owners: "holds the tables' equity",
        }
        return {name: f"`{name}` {role}." for name, role in roles.items() if name in used}

    def rate(self, stock: Variable) -> Term:
        """The sum of the stock's column. As in Minsky, the first table that has it decides."""
        first, *others = (self._tables[c.table].entries(c) for c in self.columns[stock])
        for other in others:
            if differing := net([*((1, e) for e in first), *((-1, e) for e in other)]):
                self._wiring.canvas.warn(
                    f"the tables disagree on `{next(iter(differing)).original}` in the column "
                    f"`{stock.original}`; the stock follows the first table",
                    self.columns[stock][0].table,
                )
        return self._sum(first)

    def _title(self, table: Table) -> str:
        """An untitled table is named after its equity, or else its first stock."""
        if table.item.name:
            return plain(table.item.name)
        if len(self._tables) == 1:
            return "table"
        column = next((c for c in table.columns if c.side == "equity"), table.columns[0])
        return f"{self._wiring.names[column.stock]}_table"

    def _is_equity(self, stock: Variable) -> bool:
        """Equity that a table holds as an asset is a claim like any other."""
        return all(column.side == "equity" for column in self.columns[stock])

    def _flow(self, entry: Entry, sign: int = 1) -> Term:
        amount = terms.number(sign * entry.coefficient)
        return terms.product([amount, self._wiring.value(entry.flow)])

    def _sum(self, entries: Iterable[Entry]) -> Term:
        return terms.total(map(self._flow, entries))

    def _holdings(self, stock: Variable) -> dict[str, str]:
        value, columns = self._wiring.value(stock), self.columns[stock]
        held = [(self._sectors[c.table], _signed(c.sign, value)) for c in columns]
        if self._is_equity(stock):
            return {**_cells([*held, *[(self._owners, value)] * len(held)]), "kind": "equity"}
        if len(columns) == 1:
            held.append((self._others, _signed(-columns[0].sign, value)))
        return _cells(held)

    def _transactions(self) -> dict[str, dict[str, str]]:
        labels = Namer((), " ")
        found = {}
        for rows in self._linked_rows():
            doubtful = [row for row in rows if not row.balances_as_written]
            flow = self._wiring.value(rows[0].entries[0].flow).text
            title = one_line(next((row.label for row in doubtful + rows if row.label), flow))
            title = labels.claim(title, f"{title} ({flow})")
            found[title] = self._receipts(rows)
            # Two faults could cancel in the sum, so then each row gets a claim of its own.
            for row in doubtful if len(doubtful) > 1 or self._one_sided(rows) else ():
                assets = self._sum(e for e in row.entries if e.column.side == "asset")
                claims = self._sum(e for e in row.entries if e.column.side != "asset")
                name = labels.claim(one_line(f"{row.label or flow} in {self._sectors[row.table]}"))
                self.identities[name] = f"{assets.text} == {claims.text}"
        return found

    def _one_sided(self, rows: list[Row]) -> bool:
        """Whether the entries in shared columns fail to cancel."""
        entries = [entry for row in rows for entry in row.entries]
        shared = [e for e in entries if len(self.columns[e.column.stock]) > 1]
        return bool(net((entry.column.sign, entry) for entry in shared))

    def _receipts(self, rows: list[Row]) -> dict[str, str]:
        received = []
        for row in rows:
            for entry in row.entries:
                stock = entry.column.stock
                if self._is_equity(stock):
                    received.append((self._sectors[row.table], self._flow(entry)))
                elif len(self.columns[stock]) == 1:
                    account = f"{self._others}.{self._wiring.names[stock]}"
                    received.append((account, self._flow(entry, -entry.column.sign)))
        if received:
            return _cells(received)
        # An exchange of claims, such as a loan, makes no one richer; each table's side is shown.
        return _cells(
            (self._sectors[row.table], self._flow(entry, entry.column.sign))
            for row in rows
            for entry in row.entries
        )

    def _linked_rows(self) -> list[list[Row]]:
        """Rows are one transaction if they hold the two sides of an entry in a shared column.

        Labels are no guide: Minsky lets them be blank, repeated, or different between tables.
        """
        rows = [row for table in self._tables.values() for row in table.rows]
        sides: dict[tuple[Variable, Variable], dict[Column, list[tuple[float, Row]]]] = {}
        for row in rows:
            for entry in row.entries:
                if not self._is_equity(entry.column.stock):
                    by_column = sides.setdefault((entry.column.stock, entry.flow), {})
                    by_column.setdefault(entry.column, []).append((entry.coefficient, row))
        linked = networkx.utils.UnionFind(rows)
        for by_column in sides.values():
            for counterparts in _matched(list(by_column.values())):
                linked.union(*counterparts)
        groups = defaultdict(list)
        for row in rows:
            groups[linked[row]].append(row)
        return list(groups.values())

    def _tie_equity(self) -> None:
        """No accounting rule ties an equity stock to its sector's income, so state that."""
        for item, table in self._tables.items():
            stocks = [column.stock for column in table.columns if self._is_equity(column.stock)]
            if stocks and any(self._sectors[item] in row for row in self.transactions.values()):
                equity = terms.total(map(self._wiring.value, stocks))
                sector = self._sectors[item]
                self.identities[f"equity of {sector}"] = f"dot({equity.text}) == balance({sector})"


def _matched(columns: list[list[tuple[float, Row]]]) -> Iterator[list[Row]]:
    """Rows with the same amount in each column; then the rest, if every column has some left."""
    first, *others = columns
    for amount, row in tuple(first):
        twins = [next((pair for pair in other if pair[0] == amount), None) for other in others]
        if all(twins):
            found = [(amount, row), *filter(None, twins)]
            for column, pair in zip(columns, found, strict=True):
                column.remove(pair)
            yield [row for _, row in found]
    if all(columns):
        yield [row for column in columns for _, row in column]


def _signed(sign: int, term: Term) -> Term:
    return term if sign > 0 else terms.negative(term)


def _cells(amounts: Iterable[tuple[str, Term]]) -> dict[str, str]:
    cells = defaultdict(list)
    for holder, amount in amounts:
        cells[holder].append(amount)
    return {holder: terms.total(parts).text for holder, parts in cells.items()}
