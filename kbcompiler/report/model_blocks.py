"""The model as it was written: its parameters, variables, equations and matrices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from kbcompiler.checks.matrices import SUM, Matrix
from kbcompiler.model import operators as op
from kbcompiler.render.equations import Line, terms_of
from kbcompiler.report.document import Code, Equations, Math, Row, Table, Text
from kbcompiler.report.start_values import StartValues
from kbcompiler.report.typesetting import Typesetter
from kbcompiler.spec.records import Entry, Spec


def _table(
    name: str, title: str, heads: Sequence[str], align: str, rows: list[list[Text]]
) -> Iterator[Table]:
    """Without the columns that would be empty."""
    used = [index for index in range(len(heads)) if any(any(row[index]) for row in rows)]
    if rows:
        yield Table(
            name,
            title,
            tuple((heads[index],) for index in used),
            tuple(Row(tuple(row[index] for index in used)) for row in rows),
            "".join(align[index] for index in used),
        )


def _named(entry: Entry, write: Typesetter) -> list[Text]:
    return [(write.name(entry.name),), (Code(entry.name),)]


def _notes(entry: Entry) -> list[Text]:
    return [(entry.notes.unit.text,) if entry.notes.unit else (), (entry.notes.doc,)]


def parameter_table(spec: Spec, write: Typesetter, start: StartValues) -> Iterator[Table]:
    rows = []
    for name, parameter in spec.parameters.items():
        formula = write.written(parameter.formula)
        value: Text = (Math(write.show(formula)),)
        if not formula.is_Rational or (formula.q > 1 and "/" in parameter.formula.text):
            number = write.number(start(op.symbol(name)))
            value = number if formula.is_Rational else (*value, " = " * len(number), *number)
        interval = write.interval(parameter.range)
        rows.append([*_named(parameter, write), value, interval, *_notes(parameter)])
    heads = ("Symbol", "Name", "Value", "Range", "Unit", "Meaning")
    return _table("parameters", "", heads, "llrlll", rows)


def variable_table(spec: Spec, write: Typesetter, start: StartValues) -> Iterator[Table]:
    rows = [
        [*_named(entry, write), write.number(start(op.symbol(entry.name))), *_notes(entry)]
        for entry in (*spec.stocks.values(), *spec.definitions.values())
    ]
    heads = ("Symbol", "Name", "Initial value", "Unit", "Meaning")
    return _table("variables", "Variables", heads, "llrll", rows)


def level_equations(spec: Spec, write: Typesetter) -> Iterator[Equations]:
    yield Equations("stocks", "Stocks", tuple(map(write.law, spec.stocks.values())))
    for section in ("flows", "auxiliaries"):
        lines = tuple(
            write.equation(entry.name, write.written(entry.formula), entry.notes.doc)
            for entry in spec.definitions.values()
            if entry.section == section
        )
        if lines:
            yield Equations(section, section.capitalize(), lines)


def event_table(spec: Spec, write: Typesetter) -> Iterator[Table]:
    rows: list[list[Text]] = [
        [(name,), (Math(write.show(write.written(event.formula))),), (event.notes.doc,)]
        for name, event in spec.events.items()
    ]
    return _table("events", "Events", ("Name", "Condition", "Meaning"), "lll", rows)


def function_equations(spec: Spec, write: Typesetter) -> Iterator[Equations]:
    lines = []
    for name, function in spec.functions.items():
        left = write.show.call(name, [op.symbol(word.name) for word in function.arguments])[0]
        body = terms_of(write.written(function.formula), write.show)
        lines.append(Line(left, body, function.notes.doc))
    if lines:
        yield Equations("functions", "", tuple(lines))


def matrix_table(matrix: Matrix, write: Typesetter) -> Table:
    def cell(value: op.Expr | None) -> Text:
        """A piece for each term, so that a long sum can break."""
        terms = () if value is None else terms_of(value, write.show)
        return tuple(Math(f"{{}}{term}" if index else term) for index, term in enumerate(terms))

    heads = [(Math(r"\Sigma"),) if column == SUM else (column,) for column in matrix.columns]
    rows = (
        Row(((row.label,), *(cell(row.cells.get(c)) for c in matrix.columns)), row.is_total)
        for row in matrix.rows
    )
    name = matrix.title.lower().replace(" ", "_")
    return Table(name, matrix.title, ((), *heads), tuple(rows), "l" + "r" * len(heads))
