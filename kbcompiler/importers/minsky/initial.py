"""Initial values. Minsky stores each as a number, or as a multiple of another initial value."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from kbcompiler.importers import terms
from kbcompiler.importers.minsky.canvas import CONSTANTS, Variable, multiple
from kbcompiler.importers.minsky.document import Item, refusal
from kbcompiler.importers.minsky.operations import only
from kbcompiler.importers.terms import Term

if TYPE_CHECKING:
    from kbcompiler.importers.minsky.wiring import Wiring

_TENSOR = re.compile(r"(one|zero|iota|eye|rand)\(")
_Trail = tuple[Variable, ...]


class InitialValues:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._canvas = wiring.canvas

    def of(self, variable: Variable, trail: _Trail = ()) -> Term:
        """A parameter's value, or a stock's at the start. A table or a wire overrides the icon."""
        trail = (*trail, variable)
        integrator = variable.integrator
        if integrator and (sources := self._canvas.inputs(integrator, 2)):
            return only(integrator, [self._wired(source, trail) for source in sources])
        return self.read(*(variable.opening or (variable.init, variable.first)), trail)

    def read(self, text: str, item: Item, trail: _Trail = ()) -> Term:
        coefficient, name = multiple(text, item)
        if not name:
            return terms.number(coefficient)
        other = self._canvas.visible(name, item)
        if other is None:
            owner = f" of `{trail[-1].original}`" if trail else ""
            cause = "a tensor" if _TENSOR.match(name) else "no number or multiple of a variable"
            raise refusal(f"cannot import the value `{text}`{owner}: it is {cause}", item)
        return terms.product([terms.number(coefficient), self._referred(other, trail)])

    def number(self, variable: Variable) -> float | None:
        """The value of a variable that `of` has accepted, unless a wire has a part in it."""
        text, item = variable.opening or (variable.init, variable.first)
        coefficient, name = multiple(text, item)
        other = self._canvas.visible(name, item) if name else None
        if variable.source or variable.integrator:
            return None
        size = self.number(other) if other else 1.0
        return None if size is None else coefficient * size

    def _wired(self, source: Item, trail: _Trail) -> Term:
        variable = self._canvas.variable_of.get(source)
        return self._referred(variable, trail) if variable else self._wiring.output(source)

    def _referred(self, variable: Variable, trail: _Trail) -> Term:
        """What Minsky takes for a variable when an initial value refers to it."""
        if variable in trail:
            raise refusal(f"the initial value of `{variable.original}` uses itself", variable.first)
        source = variable.source
        if source and (source.kind in CONSTANTS or source in self._canvas.variable_of):
            return self._wired(source, (*trail, variable))
        stored = self.of(variable, trail)
        if source:
            self._canvas.warn(
                f"an initial value refers to the flow `{variable.original}`. As in Minsky, that "
                f"means the flow's own stored initial value, {stored.text}, and not its equation",
                variable.first,
                "to start from the equation, name the flow under `initial` in the spec",
            )
        return stored if source or variable.is_stock else self._wiring.value(variable)
