"""The entries whose meaning differs between two models in levels."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from kbcompiler.diff.changes import Change
from kbcompiler.diff.sameness import Sameness, anonymous
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError
from kbcompiler.model.numeric import Point
from kbcompiler.model.operators import ZERO, Expr
from kbcompiler.model.parts import Differential
from kbcompiler.spec.records import Entry, Spec

_SECTIONS = (
    *("parameters", "ranges", "functions", "brownians", "jumps", "stocks", "definitions"),
    *("sectors", "balance_sheet", "transactions", "ratios", "keep", "identities", "initial"),
    *("events", "scenarios", "simulation", "units"),
)


@dataclass(frozen=True)
class Fact:
    """`text` is shown. Two facts agree if their `tag` is equal and their `parts` are proved so.

    `worked` is shown instead where the text is the same and the meaning is not, as happens with
    `drift` and `balance`.
    """

    text: str
    parts: Mapping[str, Expr]
    tag: object = None
    worked: str = ""


_Facts = Iterator[tuple[str, str, Fact]]


def changed_entries(a: tuple[Spec, Model], b: tuple[Spec, Model], same: Sameness) -> list[Change]:
    old, new = ({(s, name): fact for s, name, fact in _facts(*side)} for side in (a, b))
    changes = []
    for section, name in sorted(new | old, key=lambda key: _SECTIONS.index(key[0])):
        before, after = old.get((section, name)), new.get((section, name))
        if before and after:
            if _agree(before, after, same):
                continue
            if before.text == after.text:
                before, after = (replace(f, text=f.worked or f.text) for f in (before, after))
        elif section in ("ranges", "units") and not all(name in s[1].order for s in (a, b)):
            continue  # It came or went with its name.
        changes.append(Change(section, name, *(f.text if f else None for f in (before, after))))
    return changes


def _agree(old: Fact, new: Fact, same: Sameness) -> bool:
    keys = {**old.parts, **new.parts}
    return old.tag == new.tag and all(
        same(old.parts.get(key, ZERO), new.parts.get(key, ZERO)) for key in keys
    )


def _facts(spec: Spec, model: Model) -> _Facts:
    for source in (_constants, _shocks, _variables, _matrices, _runs, _units):
        yield from source(spec, model)


def _value(text: str, value: Expr, model: Model, tag: object = None) -> Fact:
    return Fact(text, {"": value}, tag, model.show(value))


def _change(text: str, change: Differential, model: Model) -> Fact:
    terms = change.terms().items()
    worked = " + ".join(f"({model.show(size)})*{name}" for name, size in terms if size != 0)
    return Fact(text, change.terms(), worked=worked if change.has_shocks else model.show(change.dt))


def _label(text: str = "") -> Fact:
    return Fact(text, {}, text)


def _constants(spec: Spec, model: Model) -> _Facts:
    point = Point(lambda name: model.parameters[name].value, model.functions)
    for name, written in spec.parameters.items():
        parameter, text, number = model.parameters[name], written.formula.text, ""
        if parameter.value.free_symbols:
            try:
                number = f"{float(point(parameter.value)):.12g}"
                text += f" = {number}"
            except (TooLargeError, UndefinedError):
                pass
        yield "parameters", name, _value(text, parameter.value, model, number)
        if interval := parameter.range:
            ends = {"low": interval.low, "high": interval.high}
            finite = {side: end for side, end in ends.items() if end is not None}
            tag = (interval.low_open, interval.high_open, *finite)
            yield "ranges", name, Fact(interval.text, finite, tag)
    for name, entry in spec.functions.items():
        function = model.functions[name]
        text = f"{name}({', '.join(function.arguments)}) = {entry.formula.text}"
        yield "functions", name, Fact(text, {"": anonymous(function)}, len(function.arguments))


def _shocks(spec: Spec, model: Model) -> _Facts:
    for name in model.brownians:
        yield "brownians", name, _label()
    for pair, stated in model.correlations.items():
        name = f"correlation of {' and '.join(sorted(pair))}"
        yield "brownians", name, _value(model.show(stated.value), stated.value, model)
    for name, jump in model.jumps.items():
        written = spec.jumps[name]
        yield "jumps", f"{name}, intensity", _value(written.intensity.text, jump.intensity, model)
        for mark, draw in jump.marks.items():
            text = written.marks[mark].formula.text
            yield "jumps", f"{name}, mark {mark}", _value(text, draw.value, model)


def _variables(spec: Spec, model: Model) -> _Facts:
    for name, stock in spec.stocks.items():
        text = f"{stock.law}: {stock.formula.text}"
        yield "stocks", name, _change(text, model.stocks[name].law, model)
        if stock.positive:
            yield "stocks", f"{name}, positive", _label()
    for name, entry in spec.definitions.items():
        section = "ratios" if entry.section == "ratios" else "definitions"
        if name in model.definitions:
            yield section, name, _value(entry.formula.text, model.definitions[name].value, model)
        else:  # It holds a shock, and is written out wherever it is used.
            yield section, name, _label(entry.formula.text)
    for name in model.keep:
        yield "keep", name, _label()
    for name, claim in spec.identities.items():
        text = f"{claim.left.text} == {claim.right.text}"
        gap = _change(text, model.identities[name].gap, model)
        yield "identities", name, replace(gap, worked=f"{gap.worked} == 0")


def _matrices(spec: Spec, model: Model) -> _Facts:
    for sector in model.sectors:
        yield "sectors", sector, _label()
    for name, asset in model.balance_sheet.items():
        row = spec.balance_sheet[name]
        for cell, holding in zip(row.cells, asset.holdings, strict=True):
            fact = _value(cell.formula.text, holding.value, model)
            yield "balance_sheet", f"{name}, {cell.sector}", fact
        if asset.kind != "financial":
            yield "balance_sheet", f"{name}, kind", _label(asset.kind)
        if row.price:
            yield "balance_sheet", f"{name}, price", _value(row.price.text, asset.price, model)
        if asset.built_by is not None:
            yield "balance_sheet", f"{name}, built_by", _label(", ".join(sorted(asset.built_by)))
    for name, transaction in model.transactions.items():
        for cell, payment in zip(spec.transactions[name].cells, transaction.payments, strict=True):
            column = f"{cell.sector}.{cell.account}" if cell.account else cell.sector
            fact = _change(cell.formula.text, payment.flow, model)
            yield "transactions", f"{name}, {column}", fact


def _runs(spec: Spec, model: Model) -> _Facts:
    for name, start in spec.initial.items():
        yield "initial", name, _value(start.formula.text, model.initial[name].value, model)
    for name, event in spec.events.items():
        yield "events", name, _value(event.formula.text, model.events[name].value, model)
    for name, scenario in spec.scenarios.items():
        settings = (f"{key} = {entry.formula.text}" for key, entry in scenario.settings.items())
        yield "scenarios", name, _label(", ".join(sorted(settings)))
    for name, written, value in (("until", spec.until, model.until), ("dt", spec.dt, model.dt)):
        if written:
            yield "simulation", name, _value(written.text, value, model)


def _units(spec: Spec, model: Model) -> _Facts:
    yield "units", "t", _label(model.time_unit)
    entries: dict[str, Entry] = {**spec.parameters, **spec.stocks, **spec.definitions}
    for name, entry in entries.items():
        if unit := entry.notes.unit:
            yield "units", name, Fact(unit.text, {}, unit.powers)
