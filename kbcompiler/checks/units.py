"""Units: every equation of the spec, as it was written, must be dimensionally sound."""

from __future__ import annotations

from kbcompiler.checks.unit_inference import ONE, Unit, UnitInference
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.model.levels import Model
from kbcompiler.spec import syntax
from kbcompiler.spec.records import Entry, Spec, Valued


def check_units(spec: Spec, model: Model) -> list[Verdict]:
    marks = [mark for jump in spec.jumps.values() for mark in jump.marks.values()]
    named: list[Valued] = [
        *spec.parameters.values(),
        *spec.stocks.values(),
        *spec.definitions.values(),
        *marks,
    ]
    others: list[Entry] = [
        *spec.functions.values(),
        *spec.balance_sheet.values(),
        *spec.transactions.values(),
        *spec.initial.values(),
    ]
    if not any(entry.notes.unit for entry in [*named, *others]):
        return [Verdict(Rule.UNITS, "units", Status.NOT_CHECKED, "the spec declares no unit")]
    units = UnitInference(spec)
    for entry in named:
        if entry.notes.unit:
            units.declare(entry.name, entry.notes.unit.powers)
    # Definitions go first and in order, so that a conflict shows where it starts.
    ordered = dict.fromkeys([*model.definitions, *spec.definitions])
    for entry in [*spec.parameters.values(), *marks, *(spec.definitions[name] for name in ordered)]:
        _value(units, entry.name, entry.formula, f"the value of `{entry.name}`")
    _laws(units, spec)
    _matrices(units, spec)
    _other_sections(units, spec)
    units.finish()
    conflicts = {conflict.place: conflict for conflict in reversed(units.conflicts)}
    verdicts = [
        Verdict.of(Rule.UNITS, f"line {place.line}" if place else "units", Status.REFUTED, conflict)
        for place, conflict in reversed(conflicts.items())
    ]
    return verdicts or [
        Verdict(Rule.UNITS, "units", Status.PROVED, "both sides of every equation agree")
    ]


def _value(units: UnitInference, name: str, formula: syntax.Formula, what: str) -> None:
    units.require(units.of(formula.tree), units.of_name(name), what, f"`{name}` has", formula.place)


def _laws(units: UnitInference, spec: Spec) -> None:
    for name, stock in spec.stocks.items():
        own = units.of_name(name)
        expected = own if stock.law == "d" else units.per_time(own if stock.law == "rate" else ONE)
        what = f"the `{stock.law}` of `{name}`"
        units.require(units.of(stock.formula.tree), expected, what, "it needs", stock.formula.place)
    for name, jump in spec.jumps.items():
        found = units.of(jump.intensity.tree)
        units.require(
            found,
            units.per_time(ONE),
            f"the intensity of `{name}`",
            "it needs",
            jump.intensity.place,
        )


def _is_differential(formula: syntax.Formula, spec: Spec) -> bool:
    return any(
        (
            isinstance(node, syntax.Name)
            and (node.name == "dt" or node.name in spec.brownians or node.name in spec.jumps)
        )
        or (
            isinstance(node, syntax.Call)
            and node.function == "noise"
            and "noise" not in spec.functions
        )
        for node in syntax.walk(formula.tree)
    )


def _matrices(units: UnitInference, spec: Spec) -> None:
    for is_flow, rows in ((False, spec.balance_sheet), (True, spec.transactions)):
        for row in rows.values():
            shared: Unit = row.notes.unit.powers if row.notes.unit else None
            for cell in row.cells:
                found, book = units.of(cell.formula.tree), units.of_sector(cell.sector)
                if is_flow and _is_differential(cell.formula, spec):
                    found = units.per_time(found)
                expected = units.per_time(book) if is_flow else book
                what = f"the cell of {cell.sector} in `{row.name}`"
                before = len(units.conflicts)
                units.require(found, shared, what, "the row has", cell.formula.place)
                if len(units.conflicts) == before:
                    units.require(
                        found,
                        expected,
                        what,
                        "the sector's other cells call for",
                        cell.formula.place,
                    )
                shared = found if shared is None else shared
    for asset in spec.balance_sheet.values():
        if asset.price:
            units.of(asset.price.tree)


def _other_sections(units: UnitInference, spec: Spec) -> None:
    for name, parameter in spec.parameters.items():
        for end in (parameter.range.low, parameter.range.high) if parameter.range else ():
            if end:
                _value(units, name, end, "this end of the range")
    for settings in [spec.initial, *(scenario.settings for scenario in spec.scenarios.values())]:
        for name, setting in settings.items():
            _value(units, name, setting.formula, f"this value of `{name}`")
            if stated := setting.notes.unit:
                units.require(
                    stated.powers, units.of_name(name), "this value", f"`{name}` has", stated.place
                )
    for identity in spec.identities.values():
        left, right = units.of(identity.left.tree), units.of(identity.right.tree)
        units.require(right, left, "the right side", "the left side has", identity.right.place)
    for event in spec.events.values():
        units.of(event.formula.tree)
    for brownian in spec.brownians.values():
        for entry in brownian.correlations.values():
            units.require(
                units.of(entry.formula.tree),
                ONE,
                "this correlation",
                "it needs",
                entry.formula.place,
            )
    for span in (spec.until, spec.dt):
        if span:
            units.require(units.of(span.tree), units.time, "this time", "it needs", span.place)
