"""A merged tree -> the records of a Spec. Names are resolved afterwards."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from kbcompiler.diagnostics import Diagnostic, InputError, Place, Problems, listing
from kbcompiler.spec import limits
from kbcompiler.spec import records as r
from kbcompiler.spec.conforming import FLAGS
from kbcompiler.spec.inheriting import arguments_of, measure, read_formula
from kbcompiler.spec.layout import LAWS, NOTES
from kbcompiler.spec.ranges import read_range
from kbcompiler.spec.syntax import Formula, Number
from kbcompiler.spec.tree import Items, Scalar, Table
from kbcompiler.spec.units import is_unit_word, read_unit

_DEFINITIONS: tuple[r.Section, ...] = ("flows", "auxiliaries", "ratios")


def build(name: str, sources: tuple[r.Source, ...], tree: Table, problems: Problems) -> r.Spec:
    """An expression that cannot be read is reported, and stands as a formula with no text."""
    builder = _Builder(tree, problems)
    simulation = tree.table("simulation")
    return r.Spec(
        name=name,
        sources=sources,
        sections={section: pair.key.place for section, pair in tree.pairs.items()},
        title=" ".join(tree.text("title").split()),
        doc=tree.text("doc"),
        time_unit=builder.time_unit(),
        parameters={k.text: builder.parameter(k, e) for k, e in builder.section("parameters")},
        functions={f.name: f for f in builder.functions()},
        stocks={k.text: builder.stock(k, e) for k, e in builder.section("stocks")},
        definitions=builder.definitions(),
        brownians={k.text: builder.brownian(k, e) for k, e in builder.section("brownians")},
        jumps={k.text: builder.jump(k, e) for k, e in builder.section("jumps")},
        sectors=_words(tree, "sectors") or (),
        balance_sheet={k.text: builder.holding(k, e) for k, e in builder.section("balance_sheet")},
        transactions={k.text: builder.row(k, e) for k, e in builder.section("transactions")},
        keep=_words(tree, "keep") or (),
        identities={k.text: builder.identity(k, e) for k, e in builder.section("identities")},
        initial=builder.values(tree.table("initial")),
        events=builder.values(tree.table("events")),
        scenarios={k.text: builder.scenario(k, e) for k, e in builder.section("scenarios")},
        until=builder.optional(simulation, "until"),
        dt=builder.optional(simulation, "dt"),
        figures=tree.get("figures"),
    )


def declared_twice(name: str, first: Place, first_role: str, second: Place) -> Diagnostic:
    hint = "rename one of them"
    if first.file != second.file:
        hint += f", or remove the base's with `{name}: null` in its section"
    related = ((first, f"also declared here, as {first_role}"),)
    return Diagnostic(f"`{name}` is declared twice", second, hint, related)


def _words(table: Table, key: str) -> tuple[r.Word, ...] | None:
    names = table.get(key)
    if not isinstance(names, Items):
        return None
    return tuple(r.Word(n.text, n.place) for n in names.items if isinstance(n, Scalar))


def _unread(place: Place) -> Formula:
    return Formula(Number(Fraction(0), place), "", place)


class _Builder:
    def __init__(self, tree: Table, problems: Problems) -> None:
        self.tree, self.problems = tree, problems
        self.own_balance = "balance" in tree.table("functions").pairs
        self.nodes = 0

    def section(self, name: str) -> Iterator[tuple[Scalar, Table]]:
        return self.tree.table(name).tables()

    def formula(self, source: Scalar, side: int | None = None) -> Formula:
        formula = _unread(source.place)
        size = len(source.text)  # What fails to parse has cost time too.
        with self.problems.gathering():
            read = read_formula(source, side=side, own_balance=self.own_balance)
            size, formula = measure(read), read
        self.count(size, source.place)
        return formula

    def count(self, nodes: int, place: Place) -> None:
        self.nodes += nodes
        if self.nodes > limits.SPEC_NODES:
            message = f"this spec passes the limit of {limits.SPEC_NODES:,} terms and signs"
            raise InputError(Diagnostic(message, place, "give a name to what repeats"))

    def optional(self, entry: Table, field: str) -> Formula | None:
        source = entry.scalar(field)
        return self.formula(source) if source else None

    def required(self, key: Scalar, entry: Table, field: str, side: int | None = None) -> Formula:
        if source := entry.scalar(field):
            return self.formula(source, side)
        if not entry.damaged:
            message = f"`{key.text}` has no `{field}`"
            self.problems.add(Diagnostic(message, key.place, f"add `{field}: ...` to it"))
        return _unread(key.place)

    def head(self, key: Scalar, entry: Table) -> tuple[str, Place, r.Notes]:
        unit = None
        if source := entry.scalar("unit"):
            with self.problems.gathering():
                unit = read_unit(source)
            self.count(len(source.text) // 4, source.place)
        latex = entry.scalar("latex")
        if latex and latex.style == '"' and not latex.text.isprintable():
            message = "inside double quotes, YAML reads a backslash as an escape"
            self.problems.add(Diagnostic(message, latex.place, "use single quotes, as in '\\nu'"))
        return key.text, key.place, r.Notes(entry.text("doc"), unit, entry.text("latex"))

    def time_unit(self) -> str:
        word = self.tree.text("time_unit", "year")
        if not is_unit_word(word):
            place = self.tree.pairs["time_unit"].value.place
            hint = "write one word, such as `year` or `quarter`"
            self.problems.add(Diagnostic(f"`{word}` cannot be the unit of time", place, hint))
        return word

    def values(self, table: Table) -> dict[str, r.Valued]:
        return {
            key.text: r.Valued(*self.head(key, entry), self.required(key, entry, "is"))
            for key, entry in table.tables()
        }

    def parameter(self, key: Scalar, entry: Table) -> r.Parameter:
        interval = None
        if isinstance(source := entry.get("range"), Scalar | Items):
            with self.problems.gathering():
                interval = read_range(source)
            self.count(len(interval.text) // 2 if interval else 0, source.place)
        return r.Parameter(*self.head(key, entry), self.required(key, entry, "value"), interval)

    def functions(self) -> Iterator[r.Function]:
        for key, entry in self.section("functions"):
            name = key.text.partition("(")[0].strip()
            body = entry.scalar("is")
            arguments: tuple[r.Word, ...] = ()
            formula = _unread(key.place)
            with self.problems.gathering():
                arguments = arguments_of(body.signature if body and body.signature else key)
                formula = self.required(key, entry, "is")
            notes = self.head(key, entry)[2]
            yield r.Function(name, key.at(0, len(name)), notes, formula, arguments)

    def stock(self, key: Scalar, entry: Table) -> r.Stock:
        laws = [law for law in entry.pairs if law in LAWS]
        if len(laws) > 1:
            message = f"`{key.text}` has more than one law: {listing(laws)}"
            self.problems.add(Diagnostic(message, entry.pairs[laws[1]].key.place, "keep one"))
        elif not laws and not entry.damaged:
            hint = f"give it {listing(LAWS, 'or')}; a constant level has `rate: 0`"
            self.problems.add(Diagnostic(f"the stock `{key.text}` has no law", key.place, hint))
        law = cast(r.LawKind, laws[0] if laws else "rate")
        formula = self.optional(entry, law) or _unread(key.place)
        positive = FLAGS.get(entry.text("positive").lower(), False)
        return r.Stock(*self.head(key, entry), formula, law, positive)

    def definitions(self) -> dict[str, r.Definition]:
        found: dict[str, r.Definition] = {}
        for section in _DEFINITIONS:
            for key, entry in self.section(section):
                formula = self.required(key, entry, "is")
                if first := found.get(key.text):
                    role = f"one of the {first.section}"
                    self.problems.add(declared_twice(key.text, first.place, role, key.place))
                else:
                    found[key.text] = r.Definition(*self.head(key, entry), formula, section)
        return found

    def brownian(self, key: Scalar, entry: Table) -> r.Brownian:
        return r.Brownian(*self.head(key, entry), self.values(entry.table("correlation")))

    def jump(self, key: Scalar, entry: Table) -> r.Jump:
        intensity = self.required(key, entry, "intensity")
        return r.Jump(*self.head(key, entry), intensity, self.values(entry.table("marks")))

    def row(self, key: Scalar, entry: Table) -> r.Row:
        cells = []
        for column, cell in entry.tables():
            sector, dot, account = (part.strip() for part in column.text.partition("."))
            formula = self.required(column, cell, "is")
            cells.append(r.Cell(sector, account if dot else None, formula, column.place))
        return r.Row(*self.head(key, entry), tuple(cells))

    def holding(self, key: Scalar, entry: Table) -> r.BalanceRow:
        row = self.row(key, entry)
        kind = cast(r.RowKind, entry.text("kind", "financial"))
        price, built_by = self.optional(entry, "price"), _words(entry, "built_by")
        if built_by is not None and kind != "real" and not entry.damaged:
            message = f"only a real asset has `built_by`, and `{key.text}` is {kind}"
            place = entry.pairs["built_by"].key.place
            self.problems.add(Diagnostic(message, place, "add `kind: real`, or remove `built_by`"))
        return r.BalanceRow(row.name, row.place, row.notes, row.cells, kind, price, built_by)

    def identity(self, key: Scalar, entry: Table) -> r.Identity:
        left, right = (self.required(key, entry, "is", side) for side in (0, 1))
        return r.Identity(*self.head(key, entry), left, right)

    def scenario(self, key: Scalar, entry: Table) -> r.Scenario:
        """A parameter or a stock may be called `unit`, and then that key sets it."""
        settings = self.values(entry)
        notes = dict(entry.pairs)
        for name in NOTES:
            sections = ("parameters", "stocks", *_DEFINITIONS)
            if (value := entry.scalar(name)) and any(
                self.tree.table(s).get(name) for s in sections
            ):
                place = notes.pop(name).key.place
                settings[name] = r.Valued(name, place, r.Notes(), self.formula(value))
        return r.Scenario(*self.head(key, Table(entry.place, notes)), settings)
