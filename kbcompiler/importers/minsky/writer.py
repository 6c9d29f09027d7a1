"""A Minsky canvas as the sections of a spec."""

from __future__ import annotations

import math
from collections.abc import Iterable

from kbcompiler.diagnostics import Problems, one_line
from kbcompiler.importers import terms
from kbcompiler.importers.layout import entry, section
from kbcompiler.importers.minsky.accounts import Accounts
from kbcompiler.importers.minsky.canvas import Canvas, Variable
from kbcompiler.importers.minsky.document import Item
from kbcompiler.importers.minsky.godley import read_tables
from kbcompiler.importers.minsky.names import described, plain
from kbcompiler.importers.minsky.wiring import Wiring
from kbcompiler.importers.terms import Term

_HORIZON = 10
_Section = dict[str, str | dict[str, str]]


class Writer:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._tables = read_tables(canvas)
        self._wiring = Wiring(canvas)
        self._accounts = Accounts(self._tables, self._wiring)
        self._laws: dict[Variable, Term] = {}
        self._values: dict[Variable, Term] = {}
        problems = Problems()
        for variable in self._wiring.names:
            with problems.gathering():
                if not variable.source:
                    self._values[variable] = self._wiring.initial.of(variable)
                if variable.source or variable.is_stock:
                    self._laws[variable] = self._law(variable)
        problems.raise_any()
        self._check_opening_balances()
        written = (*self._laws.values(), *self._wiring.steps.values())
        self._used = {name for term in written for name in term.names}

    def text(self, file_name: str) -> str:
        about = self._canvas.document.about
        accounts = self._accounts
        stocks, initial = self._stocks()
        flows, auxiliaries = self._definitions()
        head = (
            section("kbc", "1")
            + section("title", one_line(about.get("title", "")))
            + section("doc", self._doc(file_name))
            + section("time_unit", self._time_unit())
        )
        sections = [
            head,
            section("parameters", self._parameters()),
            section("functions", self._functions()),
            section("stocks", stocks),
            section("flows", flows),
            section("auxiliaries", auxiliaries),
            section("sectors", accounts.sectors, _sector_note(accounts)),
            section("balance_sheet", accounts.balance_sheet),
            section("transactions", accounts.transactions),
            section("identities", accounts.identities),
            section("initial", initial),
            self._simulation(),
            "# For `kbc sweep` to count an event, add one. For example:\n"
            f"# events:\n#   negative: {next(iter(stocks))} < 0\n",
        ]
        return "\n".join(filter(None, sections))

    def _law(self, variable: Variable) -> Term:
        if variable.source:
            return self._wiring.equation(variable, variable.source)
        if variable in self._accounts.columns:
            return self._accounts.rate(variable)
        rate = self._wiring.wired(variable.integrator, 1) if variable.integrator else None
        if rate is None:
            self._canvas.warn(
                f"nothing flows into `{variable.original}`, so it stays at its initial value",
                variable.first,
            )
        return rate or terms.ZERO

    def _entry(self, variable: Variable, key: str, term: Term) -> str | dict[str, str]:
        icons = [*variable.icons, *filter(None, [variable.integrator])]
        # Minsky runs whether or not units agree, and a spec does not; so they stay as prose.
        units = [f"Unit: {icon.text('units')}" for icon in icons if icon.text("units")]
        notes = {
            "latex": variable.original if variable.original != self._name(variable) else "",
            "doc": _prose([described(variable.original)[1], *_notes(icons), *units])
            or ("An output" if variable.source and self._name(variable) not in self._used else ""),
        }
        return entry(key, term.text, {k: one_line(text) for k, text in notes.items() if text})

    def _name(self, variable: Variable) -> str:
        return self._wiring.names[variable]

    def _parameters(self) -> _Section:
        return {
            self._name(variable): self._entry(variable, "value", value)
            for variable, value in self._values.items()
            if not variable.is_stock
        }

    def _functions(self) -> _Section:
        return {
            f"{function.name}({', '.join(function.arguments)})": entry(
                "is", function.body.text, {"doc": _prose(item.notes)} if item.notes else {}
            )
            for item, function in self._wiring.functions.defined.items()
            if function.arguments
        }

    def _stocks(self) -> tuple[_Section, dict[str, str]]:
        laws: _Section = {}
        initial = {}
        for variable, rate in self._laws.items():
            if variable.is_stock:
                written = self._entry(variable, "rate", rate)
                laws[self._name(variable)] = {"rate": written} if written == rate.text else written
                initial[self._name(variable)] = self._values[variable].text
        if not laws:
            name = self._wiring.namer.claim("elapsed")
            self._canvas.warn(f"the model has no stock and a spec needs one, so `{name}` is added")
            return {name: {"rate": "1", "doc": "Time since the start"}}, {name: "0"}
        return laws, initial

    def _definitions(self) -> tuple[_Section, _Section]:
        """What a stock's rate uses directly is a flow, and the rest are auxiliaries."""
        in_rates = {name for v, law in self._laws.items() if v.is_stock for name in law.names}
        flows: _Section = {}
        auxiliaries: _Section = {}
        for variable, law in self._laws.items():
            if not variable.is_stock:
                name = self._name(variable)
                (flows if name in in_rates else auxiliaries)[name] = self._entry(
                    variable, "is", law
                )
        auxiliaries.update({name: step.text for name, step in self._wiring.steps.items()})
        return flows, auxiliaries

    def _doc(self, file_name: str) -> str:
        document = self._canvas.document
        author = document.about.get("author")
        placed = {*self._canvas.variable_of, *self._wiring.functions.defined}
        start = self._wiring.start_time
        return _prose(
            [
                document.about.get("description", ""),
                *_notes(item for item in document.items + document.groups if item not in placed),
                f"Imported from the Minsky model {file_name}{f', by {author}' if author else ''}.",
                f"Its time starts at {terms.number(start).text}, which is t = 0 here."
                * bool(start),
            ]
        )

    def _time_unit(self) -> str:
        unit = self._canvas.document.solver.get("timeUnit", "")
        return plain(unit) if unit else ""

    def _simulation(self) -> str:
        wiring, solver = self._wiring, self._canvas.document.solver
        start, end, step = wiring.start_time, wiring.setting("tmax"), wiring.setting("stepMax")
        if start:
            self._canvas.warn(
                f"Minsky starts this model at t = {start:g} and a spec starts at 0, so times in "
                f"the spec's results are {start:g} less than Minsky's"
            )
        if solver.get("order") == "1" and solver.get("implicit") not in ("true", "1"):
            self._canvas.warn(
                "Minsky is set to explicit Euler steps; the spec holds the differential "
                "equations, whose solution may differ from those steps"
            )
        horizon = end - start if end is not None and 0 < end - start < math.inf else None
        settings = {"until": terms.number(horizon or _HORIZON).text}
        if step and step > 0:
            settings["dt"] = terms.number(step).text
        comment = "" if horizon else "Minsky runs this model until it is stopped. Choose an end."
        return section("simulation", settings, comment)

    def _check_opening_balances(self) -> None:
        """A spec's checks are about changes, so they would not notice this."""
        for table in self._tables:
            amounts = [self._wiring.initial.number(column.stock) for column in table.columns]
            if None in amounts or not any(column.side == "equity" for column in table.columns):
                continue
            signed = [c.sign * (a or 0) for c, a in zip(table.columns, amounts, strict=True)]
            if abs(sum(signed)) > 1e-9 * sum(map(abs, signed)):
                self._canvas.warn(
                    f"the initial conditions of the table {table.item.name or 'here'} do not "
                    f"balance: assets - liabilities - equity is {sum(signed):g}",
                    table.item,
                    "the spec starts from the same values, and the gap stays",
                )


def _notes(items: Iterable[Item]) -> list[str]:
    return [note for item in items for note in item.notes]


def _prose(pieces: Iterable[str]) -> str:
    """Join notes, each once, as sentences."""
    *rest, last = [*dict.fromkeys(filter(None, map(one_line, pieces)))] or [""]
    return " ".join([*(p if p[-1] in ".!?:" else f"{p}." for p in rest), last])


def _sector_note(accounts: Accounts) -> str:
    return "\n".join(["Each Godley table is a sector.", *accounts.added_sectors.values()])
