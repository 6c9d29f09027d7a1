"""Minsky's user functions as a spec's functions."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from kbcompiler.importers import terms
from kbcompiler.importers.minsky.document import Item, refusal
from kbcompiler.importers.minsky.formulas import translate
from kbcompiler.importers.minsky.names import Namer, plain
from kbcompiler.importers.minsky.operations import FUNCTIONS
from kbcompiler.importers.terms import ZERO, Term
from kbcompiler.model.operators import KINKS, SMOOTH

if TYPE_CHECKING:
    from kbcompiler.importers.minsky.wiring import Wiring

_BUILT_IN = {*KINKS, *SMOOTH, "sqrt", "dot", "drift", "noise", "balance"}
_SETTINGS = {"timestep": "stepMax", "initialtime": "t0", "finaltime": "tmax"}


@dataclass(frozen=True)
class Function:
    """A spec's function sees no variables, so those that the body uses are `passed` in as its
    last arguments.
    """

    name: str
    arguments: tuple[str, ...]
    passed: tuple[str, ...]
    body: Term


class Functions:
    """`defined` has those that have been called."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._fixed = {name for v, name in wiring.names.items() if not (v.is_stock or v.source)}
        self._open: set[Item] = set()
        self.defined: dict[Item, Function] = {}

    def apply(self, item: Item, given: list[Term]) -> Term:
        """As in Minsky, missing arguments are 0 and extra ones are ignored."""
        if item not in self.defined:
            if item in self._open:
                raise refusal(
                    f"cannot import the user function `{item.name}`: it calls itself", item
                )
            self._open.add(item)
            try:
                self.defined[item] = self._define(item)
            finally:
                self._open.remove(item)
        function = self.defined[item]
        count = len(function.arguments) - len(function.passed)
        arguments = [*[*given, *[ZERO] * count][:count], *map(terms.name, function.passed)]
        return terms.call(function.name, *arguments) if arguments else function.body

    def _define(self, item: Item) -> Function:
        title, _, rest = item.name.partition("(")
        written = [word.strip() for word in rest.rstrip(") ").split(",") if word.strip()]
        wish = plain(title) if title.strip() else "f"
        name = self._wiring.namer.claim(f"{wish}_fn" if wish in _BUILT_IN else wish, f"{wish}_fn")
        # An argument must not hide a name of the model that the body reaches indirectly.
        local = Namer(self._wiring.namer.taken)
        own = {
            word.lower(): local.claim(plain(word), f"{plain(word)}_in")
            for word in (written if rest else ["x", "y"])
        }
        body = translate(item, _Scope(self._wiring, item, own))
        passed = sorted(body.names - self._fixed - {*own.values(), "t"})
        arguments = [*own.values(), *passed]
        if "t" in body.names:
            passed.append("t")
            arguments.append(local.claim("time"))
            body = Term(re.sub(r"\bt\b", arguments[-1], body.text))
        return Function(name, tuple(arguments), tuple(passed), body)


class _Scope:
    """The names that a user function's expression can see."""

    def __init__(self, wiring: Wiring, item: Item, arguments: dict[str, str]) -> None:
        self._wiring = wiring
        self._canvas = wiring.canvas
        self._item = item
        self._arguments = arguments

    def value(self, name: str) -> Term | None:
        variable = self._canvas.visible(name, self._item)
        word = name.lower()
        if word in self._arguments and (not variable or self._is_argument(name)):
            if variable:
                self._canvas.warn(
                    f"in `{self._item.name}`, `{name}` is taken to be the argument, though the "
                    "model has a variable of that name, which Minsky may read in its place",
                    self._item,
                )
            return terms.name(self._arguments[word])
        if word == "time":
            return self._wiring.time
        if variable:
            return self._wiring.value(variable)
        setting = self._wiring.setting(_SETTINGS[word]) if word in _SETTINGS else None
        return None if setting is None else terms.number(setting)

    def _is_argument(self, name: str) -> bool:
        """In this very spelling. ExprTk ignores case, but a model may have both `Y` and `y`."""
        return name in re.findall(r"[\w.]+", self._item.name.partition("(")[2] or "x y")

    def call(self, name: str, arguments: list[Term]) -> Term | None:
        document = self._canvas.document
        functions = [item for item in document.items if item.kind in FUNCTIONS]
        for scope in (*self._canvas.enclosing(self._item), None):
            for item in (*functions, *document.groups):
                if self._canvas.group_of(item) is scope and _title(item) == name:
                    if item.kind in FUNCTIONS:
                        return self._wiring.functions.apply(item, arguments)
                    return self._wiring.apply_group(item, arguments)
        return None


def _title(item: Item) -> str:
    return item.name.partition("(")[0].strip()
