"""From wires to expressions: what flows out of any item on the canvas."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.importers import terms
from kbcompiler.importers.minsky.canvas import CONSTANTS, Canvas, Variable, multiple
from kbcompiler.importers.minsky.document import Item, refusal
from kbcompiler.importers.minsky.functions import Functions
from kbcompiler.importers.minsky.initial import InitialValues
from kbcompiler.importers.minsky.names import Namer, described, plain
from kbcompiler.importers.minsky.operations import FUNCTIONS, only, operate
from kbcompiler.importers.terms import ZERO, Term

# An unnamed result gets a name when it is longer than this, or this and used twice.
_LONG, _LONG_TO_REPEAT = 160, 30
_LONGEST = 20_000


@dataclass
class _Pass:
    """One evaluation of the wires. When a group is called as a function, its flows are written
    out in terms of the `bound` input.
    """

    group: Item | None = None
    bound: Mapping[Variable, Term] = field(default_factory=dict)
    done: dict[Item, Term] = field(default_factory=dict)


class Wiring:
    """`names` has the variables that appear in the spec; `steps` the results it names itself."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.namer = Namer()
        self.names = self._name_variables()
        self.steps: dict[str, Term] = {}
        self.functions = Functions(self)
        self.initial = InitialValues(self)
        self.start_time = self.setting("t0") or 0.0
        self.time = terms.total([terms.name("t"), terms.number(self.start_time)])
        self._uses = Counter(start for start, _ in canvas.document.wires)
        self._defines = {v.source: v for v in reversed(self.names) if v.source}
        self._integrands = {
            source: name
            for variable, name in self.names.items()
            if variable.integrator
            for source in canvas.inputs(variable.integrator, 1)
        }
        self._equations: dict[Item, Term] = {}
        self._main = _Pass()
        self._open: set[Item] = set()

    def setting(self, name: str) -> float | None:
        """A solver setting, if it is given and finite."""
        text = self.canvas.document.solver.get(name, "")
        try:
            value = float(text or "inf")
        except ValueError:
            raise InputError(Diagnostic(f"the setting {name} is `{text}`, not a number")) from None
        return value if math.isfinite(value) else None

    def output(self, item: Item, within: _Pass | None = None) -> Term:
        within = within or self._main
        if item not in within.done:
            if item in self._open:
                raise refusal(
                    "the wires form a loop here that passes through no integral",
                    item,
                    "Minsky cannot run this either; break the loop there",
                )
            self._open.add(item)
            try:
                within.done[item] = self._shortened(self._evaluate(item, within), item, within)
            finally:
                self._open.remove(item)
        return within.done[item]

    def value(self, variable: Variable, within: _Pass | None = None) -> Term:
        within = within or self._main
        if variable in within.bound:
            return within.bound[variable]
        source = variable.source
        in_call = source is not None and within.group in [*self.canvas.enclosing(source)]
        if variable in self.names and not in_call:
            return terms.name(self.names[variable])
        return self.output(source, within) if source else self.initial.of(variable)

    def equation(self, flow: Variable, source: Item) -> Term:
        """What defines a flow. Other wires from the same source carry the flow's name."""
        output = self.output(source)
        return self._equations.get(source, output) if self._defines[source] is flow else output

    def wired(self, item: Item, port: int) -> Term | None:
        """What comes into a port that takes one wire at most."""
        sources = self.canvas.inputs(item, port)
        return only(item, [self.output(source) for source in sources]) if sources else None

    def apply_group(self, group: Item, given: list[Term]) -> Term:
        """Call a group: its unwired input takes the argument, and its first output is the value."""
        inputs, outputs = (
            [self.canvas.variable_of[i] for i in icons if i in self.canvas.variable_of]
            for icons in (self.canvas.members(group, k) for k in ("inVariables", "outVariables"))
        )
        free = [variable for variable in inputs if not variable.source]
        if len(given) > 1 or not outputs:
            raise refusal(
                f"cannot import the call of the group `{group.name}`: "
                "it must have an output, and take one argument at most",
                group,
            )
        return self.value(outputs[0], _Pass(group, dict(zip(free, given, strict=False))))

    def _evaluate(self, item: Item, within: _Pass) -> Term:
        if item in self.canvas.variable_of:
            return self.value(self.canvas.variable_of[item], within)
        if item.kind in CONSTANTS:
            return self.initial.read(item.text("init"), item)
        if item.kind == "Operation:time":
            return self.time
        ports = [
            [self.output(source, within) for source in self.canvas.inputs(item, port)]
            for port in range(1, len(item.ports))
        ]
        if item.kind in FUNCTIONS:
            return self.functions.apply(item, [only(item, port or [ZERO]) for port in ports])
        return operate(item, ports)

    def _shortened(self, term: Term, item: Item, within: _Pass) -> Term:
        if within.group:
            if len(term.text) > _LONGEST:
                raise refusal("this group is too large to call as a function", within.group)
            return term
        repeated = bool(item.ports) and self._uses[item.ports[0]] > 1
        if term.text in term.names or term.value is not None:
            return term
        if item in self._defines:
            self._equations[item] = term
            return terms.name(self.names[self._defines[item]])
        if len(term.text) <= (_LONG_TO_REPEAT if repeated else _LONG):
            return term
        stock = self._integrands.get(item)
        name = self.namer.claim(f"{stock}_rate" if stock else f"step_{len(self.steps) + 1}")
        self.steps[name] = term
        return terms.name(name)

    def _name_variables(self) -> dict[Variable, str]:
        """Global names that are plain already stay as they are; the rest make way for them."""
        edges = {
            icon
            for group in self.canvas.document.groups
            for listed in ("inVariables", "outVariables")
            for icon in self.canvas.members(group, listed)
        }
        kept = [v for v in self.canvas.variables.values() if not _is_plumbing(v, edges)]
        names = {}
        for variable in sorted(
            kept, key=lambda v: (bool(v.group), plain(v.original) != v.original)
        ):
            wishes = [plain(described(variable.original)[0]), plain(variable.original)]
            if variable.group:
                wishes.append(f"{wishes[0]}_{plain(variable.group.name or 'local')}")
            names[variable] = self.namer.claim(*wishes)
        return {variable: names[variable] for variable in kept}


def _is_plumbing(variable: Variable, edges: set[Item]) -> bool:
    """A numbered pin on a group's edge, or a parameter named after its own value."""
    if variable.source:
        return variable.original.isdigit() and not edges.isdisjoint(variable.icons)
    if variable.kind != "parameter" or not re.fullmatch(r"-?[0-9.]{1,20}", variable.original):
        return False
    return multiple(variable.original, variable.first) == multiple(variable.init, variable.first)
