"""What the icons on Minsky's canvas amount to: variables in their scopes, and who feeds whom."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from kbcompiler.diagnostics import Diagnostic
from kbcompiler.importers.minsky.document import Document, Item, refusal
from kbcompiler.importers.minsky.names import balanced, canonical, unqualified

CONSTANTS = ("VarConstant", "Variable:constant")
INTEGRATORS = ("IntOp", "Operation:integrate")
VARIABLES = {
    "Variable:parameter": "parameter",
    "Variable:flow": "flow",
    "Variable:tempFlow": "flow",
    "Variable:stock": "stock",
    "Variable:integral": "integral",
}
_COEFFICIENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass(eq=False)
class Variable:
    """All the icons of one name in one scope. `source` is what is wired into a flow, and
    `opening` is a stock's cell among a table's initial conditions, with that table.
    """

    original: str
    kind: str
    group: Item | None
    first: Item
    icons: list[Item] = field(default_factory=list)
    source: Item | None = None
    integrator: Item | None = None
    opening: tuple[str, Item] | None = None

    @property
    def is_stock(self) -> bool:
        return self.kind in ("stock", "integral")

    @property
    def init(self) -> str:
        """As when Minsky loads a file, the last icon that has a value decides."""
        return next((i.text("init") for i in reversed(self.icons) if i.text("init")), "")


def multiple(text: str, item: Item) -> tuple[float, str]:
    """Split a table's cell or an initial value, such as `-2Loan`, into a number and a name."""
    match = _COEFFICIENT.match(text)
    if match:
        if not math.isfinite(float(match[0])):
            raise refusal(f"the number in `{text[:40]}` is too large", item)
        return float(match[0]), text[match.end() :].strip()
    if text.startswith("-"):
        return -1.0, text[1:].strip()
    return float(bool(text)), text


class Canvas:
    """`warnings` gathers what the user should know about the import."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.warnings: list[Diagnostic] = []
        self.by_id = {item.id: item for item in document.items + document.groups}
        self._parents = self._nest()
        self._locals = {
            (self.group_of(item), canonical(item.name))
            for item in document.items
            if item.kind in VARIABLES and not item.name.startswith(":")
        }
        self._feeds = self._wire()
        self.variables: dict[tuple[Item | None, str], Variable] = {}
        self.variable_of: dict[Item, Variable] = {}
        for item in document.items:
            if item.kind in VARIABLES:
                self._add_icon(item)
        for item in document.items:
            if item.kind in INTEGRATORS:
                self._add_integrator(item)

    def warn(self, message: str, item: Item | None = None, hint: str = "") -> None:
        warning = Diagnostic(message, item.place if item else None, hint, severity="warning")
        if warning not in self.warnings:
            self.warnings.append(warning)

    def group_of(self, item: Item) -> Item | None:
        return self._parents.get(item)

    def enclosing(self, item: Item) -> Iterator[Item]:
        """The groups around an item, innermost first."""
        while item in self._parents:
            item = self._parents[item]
            yield item

    def inputs(self, item: Item, port: int) -> list[Item]:
        """The items wired into a port."""
        return self._feeds.get(item.ports[port], []) if port < len(item.ports) else []

    def members(self, group: Item, listed: str) -> list[Item]:
        return [self.by_id[id] for id in group.lists.get(listed, ()) if id in self.by_id]

    def find(self, name: str, beside: Item) -> Variable | None:
        """The variable that a name means when it is written beside an item."""
        return self.variables.get(self._key(name, beside))

    def visible(self, name: str, beside: Item) -> Variable | None:
        """A local variable of that name, or else an outer one."""
        return self.find(name, beside) or self.find(f":{name}", beside)

    def declare(self, name: str, kind: str, beside: Item) -> Variable:
        key = self._key(name, beside)
        if key not in self.variables:
            self.variables[key] = Variable(balanced(unqualified(name)), kind, key[0], beside)
        return self.variables[key]

    def _key(self, name: str, beside: Item) -> tuple[Item | None, str]:
        """A leading colon means the nearest outer group with such a local, or else the top."""
        own, *outer = [*self.enclosing(beside), None]
        word = canonical(name)
        if not name.startswith(":"):
            return own, word
        return next((group for group in outer if (group, word) in self._locals), None), word

    def _nest(self) -> dict[Item, Item]:
        parents = {
            member: group
            for group in self.document.groups
            for listed in ("items", "inVariables", "outVariables")
            for member in self.members(group, listed)
        }
        for group in self.document.groups:
            outer: Item | None = group
            for _ in range(100):
                outer = parents.get(outer) if outer else None
            if outer:
                raise refusal("this group lies inside itself, or over 100 groups deep", group)
        return parents

    def _wire(self) -> dict[str, list[Item]]:
        items = self.document.items
        # A table lists its variables' ports again, and plots have inputs only.
        outputs = {
            item.ports[0]: item
            for item in items
            if item.ports and item.kind not in ("GodleyIcon", "PlotWidget", "Sheet")
        }
        ports = {port: item for item in items for port in item.ports}
        feeds = defaultdict(list)
        for start, end in self.document.wires:
            if start in outputs and end in ports:
                feeds[end].append(outputs[start])
            else:
                self.warn(
                    f"the wire from port {start} to port {end} does not join an output to an "
                    "item, and is left out",
                    ports.get(end),
                )
        return feeds

    def _add_icon(self, item: Item) -> None:
        kind = VARIABLES[item.kind]
        variable = self.variable_of[item] = self.declare(item.name, kind, item)
        variable.icons.append(item)
        if variable.kind != kind:
            raise refusal(
                f"`{variable.original}` is both a {variable.kind} and a {kind} variable",
                item,
                "rename one of them in Minsky",
            )
        # The wire into an integral's icon only ties it to its operator.
        for source in self.inputs(item, 1) if kind != "integral" else ():
            if variable.source or kind != "flow":
                raise refusal(
                    f"`{variable.original}` is defined more than once",
                    item,
                    "remove one of the wires into it",
                )
            variable.source = source

    def _add_integrator(self, item: Item) -> None:
        icon = self.by_id.get(item.text("intVar"))
        variable = self.variable_of.get(icon) if icon else None
        if variable is None or variable.kind != "integral":
            raise refusal("this integral has no integral variable", item)
        if variable.integrator:
            raise refusal(f"`{variable.original}` has two integrals", item, "rename one of them")
        variable.integrator = item
        self.variable_of[item] = variable
