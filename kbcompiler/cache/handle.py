"""A spec with its settings, ready to run. SymPy is imported only when the cache lacks something."""

from __future__ import annotations

import math
import numbers
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from kbcompiler.cache.store import remembered
from kbcompiler.codegen.interface import emit_kernel
from kbcompiler.diagnostics import Diagnostic, InputError, KbcError, KbcWarning, did_you_mean
from kbcompiler.runtime.program import Program
from kbcompiler.runtime.subject import Request
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings

if TYPE_CHECKING:
    from kbcompiler.compiler import Compilation
    from kbcompiler.derive.system import System

T = TypeVar("T")
Settings = Mapping[str, float | str]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)


class Handle:
    """A setting that is a number is an input of the run. Any other is an edit of the spec."""

    def __init__(
        self,
        source: str | Path | Spec,
        scenario: str | None = None,
        settings: Settings | None = None,
        unchecked: bool = False,
    ) -> None:
        self._written = written = source if isinstance(source, Spec) else read_spec(source)
        self.scenario, self.unchecked = scenario, unchecked
        self.settings = {name: _text(name, value) for name, value in (settings or {}).items()}
        apply_settings(written, scenario, self.settings)  # Refuses unknown names.
        # Numbers may be what brings an edit within its range, so one edit makes them all edits.
        is_numeric = all(map(_NUMBER.fullmatch, self.settings.values()))
        self._edits = {} if is_numeric else self.settings
        self.spec = apply_settings(written, scenario, self._edits)
        self.numbers: Mapping[str, float] = {
            name: float(text) for name, text in self.settings.items() if _NUMBER.fullmatch(text)
        }
        self._compilation: Compilation | None = None
        self._kept: dict[tuple[str, Request], tuple[Any, list[str]]] = {}

    def request(self, levels: bool, needing: Sequence[str], varied: Sequence[str]) -> Request:
        spec = self.spec
        known = [*spec.parameters, *spec.stocks, *spec.definitions]
        for name in (*varied, *needing):
            if name not in known:
                hint = did_you_mean(name, known, "`kbc check` lists the model's names")
                message = f"`{name}` is not a parameter or a variable of {spec.name}"
                raise InputError(Diagnostic(message, hint=hint))
        for name in self.settings.keys() & set(varied):
            raise InputError(Diagnostic(f"`{name}` is both set and varied", hint="keep one"))
        stated = {*spec.parameters, *spec.initial}
        given = sorted({*self.numbers, *varied} - stated)
        return Request(levels, tuple(sorted(set(needing) - set(spec.parameters))), tuple(given))

    def program(self, request: Request) -> Program:
        try:
            return self._cached("program", request, partial(_program, self.spec))
        except KbcError:
            if self._edits == self.settings:
                raise
        # The spec's own values may be at fault, and the numbers given may mend them.
        self._edits = self.settings
        self.spec = apply_settings(self._written, self.scenario, self._edits)
        self._compilation = None
        return self.program(request)

    def kernel_source(self, request: Request) -> str:
        return self._cached("kernel", request, _kernel)

    def record(self) -> dict[str, Any]:
        return {
            "name": self.spec.name,
            "files": [{"name": s.path.name, "text": s.text} for s in self.spec.sources],
            "scenario": self.scenario,
            "settings": self.settings,
            "unchecked": self.unchecked,
        }

    def _cached(self, kind: str, request: Request, make: Callable[[System], T]) -> T:
        def compute() -> T:
            from kbcompiler.compiler import Compilation

            compilation = self._compilation = self._compilation or Compilation(self.spec)
            compilation.require_proofs(self.unchecked)
            return make(compilation.system(request.levels, request.needing, request.given))

        if (kind, request) not in self._kept:
            files = [(str(source.path), source.digest) for source in self.spec.sources]
            key = self.spec.name, files, self.scenario, self._edits, self.unchecked, kind, request
            self._kept[kind, request] = remembered(key, compute)
        value: T = self._kept[kind, request][0]
        if kind == "program":
            for message in self._kept[kind, request][1]:
                warnings.warn(message, KbcWarning, stacklevel=4)
        return value


def _text(name: str, value: object) -> str:
    text = repr(float(value)) if isinstance(value, numbers.Real) else str(value).strip()
    if text in ("nan", "inf", "-inf") or (_NUMBER.fullmatch(text) and math.isinf(float(text))):
        raise InputError(Diagnostic(f"`{name}` must be set to a finite number, not {text}"))
    return text


def _kernel(system: System) -> str:
    """Parameters go by name, since defining one by another would change their order."""
    return emit_kernel(replace(system, parameters=dict(sorted(system.parameters.items()))))


def _program(spec: Spec, system: System) -> Program:
    from kbcompiler.render.latex import LatexPrinter
    from kbcompiler.runtime.describe import describe

    named = {**system.parameters, **system.definitions, **system.start.steps, **system.state}
    printer = LatexPrinter(system.order, {name: entry.notes for name, entry in named.items()})
    positive = [name for name, stock in spec.stocks.items() if stock.positive]
    return describe(system, {name: printer.name(name) for name in named}, positive)
