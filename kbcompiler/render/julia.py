"""A System as a script for DifferentialEquations.jl and JumpProcesses.jl."""

from __future__ import annotations

import graphlib
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import sympy

from kbcompiler.derive.lowering import lower
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import Diagnostic, InputError, one_line
from kbcompiler.model.operators import Expr, names_in
from kbcompiler.model.parts import Equation, Named
from kbcompiler.model.substitution import inline_calls, substitute
from kbcompiler.render.julia_printer import JuliaPrinter
from kbcompiler.runtime.describe import numeric_values
from kbcompiler.version import VERSION

_SCRIPT_NAMES = """
    t u du p u0 tspan integrator prob sol jump_prob parameters initial_state state_names stop_at
    event nothing zeros solve remake callback include eval Base Core Main Random EM Tsit5 Direct
    VR_FRM ODEProblem SDEProblem JumpProblem VariableRateJump DiscreteCallback DifferentialEquations
    StochasticDiffEq JumpProcesses
"""
_INDENT = "    "
_WIDTH = 92
# Euler-Maruyama is of first order, so it needs finer steps than a spec's `dt` is meant for.
_REFINEMENT = 10
_DEFAULT_HORIZON = sympy.Integer(100)
_DEFAULT_STEP = sympy.Rational(1, 100)


def julia_script(system: System, *, until: float | None = None) -> str:
    """A script that defines the system and solves one path up to `until` (default: the spec's)."""
    if until is not None and not 0 < until < float("inf"):
        raise InputError(Diagnostic(f"`until` must be a positive number, not {until:g}"))
    numeric_values(system)  # Holds the values to their ranges, which the script does not know.
    horizon = system.until or _DEFAULT_HORIZON if until is None else sympy.Float(until)
    return _Script(lower(system)).text(horizon)


class _Script:
    def __init__(self, system: System) -> None:
        self.system = system
        self.code = JuliaPrinter(system.order, _SCRIPT_NAMES.split())
        # Where two names clash in Julia, the state keeps its spelling.
        self.state = [self.code.name(name) for name in system.state]
        self.laws = [variable.law for variable in system.state.values()]
        self.brownians = [n for n in system.brownians if any(n in x.brownians for x in self.laws)]
        self.jumps = [n for n in system.jumps if any(n in law.jumps for law in self.laws)]

    def text(self, until: Expr) -> str:
        blocks = [
            self._header(),
            self._parameters(),
            *self._functions(),
            self._start(),
            self._drift(),
            self._noise(),
            *(block for name in self.jumps for block in self._jump(name)),
            *self._events(),
            self._solution(until),
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"

    def _header(self) -> list[str]:
        packages = ["DifferentialEquations"]
        packages += ["StochasticDiffEq"] * bool(self.brownians)
        packages += ["JumpProcesses", "Random"] * bool(self.jumps)
        form = "levels" if self.system.in_levels else "its derived form"
        return [
            *_comment(self.system.title or self.system.name),
            *_comment(f"The spec {self.system.name} in {form}, written by kbc {VERSION}."),
            "",
            f"using {', '.join(packages)}",
            "",
            *_wrapped("state_names = [", [f'"{name}"' for name in self.system.state], "]"),
        ]

    def _parameters(self) -> list[str]:
        parameters = self.system.parameters
        defaults = [
            f"{_INDENT}{self.code.name(name)} = {self._standalone(entry.value)},{_note(entry)}"
            for name, entry in parameters.items()
        ]
        if not parameters:
            return ["parameters() = nothing"]
        return [
            "# Pass any of these by name. Those defined from others follow them.",
            "function parameters(;",
            *defaults,
            ")",
            *_wrapped(f"{_INDENT}return (; ", list(map(self.code.name, parameters)), ")"),
            "end",
        ]

    def _standalone(self, expression: Expr) -> str:
        """For where `p` does not exist yet, so that no function of the spec can be called."""
        return self.code(inline_calls(expression, self.system.functions))

    def _functions(self) -> Iterable[list[str]]:
        for name, function in self.system.functions.items():
            arguments = ", ".join([*map(self.code.name, function.arguments), "p"])
            body = self._unpack(names_in(function.value) - set(function.arguments))
            yield _comment(function.notes.doc) + _function(
                f"{self.code.identifier(name, 'function')}({arguments})",
                [*body, f"return {self.code(function.value)}"],
            )

    def _start(self) -> list[str]:
        steps = self.system.start.steps
        needed = _needed(self.system.state, steps)
        if missing := [n for n in needed if n in steps and steps[n].value is sympy.nan]:
            raise InputError(
                Diagnostic(f"`{missing[0]}` has no initial value", hint="give it under `initial`")
            )
        body = [*self._unpack(needed), *["t = 0.0"] * ("t" in needed), *self._assign(needed, steps)]
        return _function("initial_state(p)", [*body, *_wrapped("return [", self.state, "]")])

    def _drift(self) -> list[str]:
        results = {f"du[{i}]": law.dt for i, law in enumerate(self.laws, 1)}
        return [
            "# The motion between jumps." if self.jumps else "# The dt terms.",
            *_function("drift!(du, u, p, t)", self._storing(results)),
        ]

    def _noise(self) -> list[str]:
        if not self.brownians:
            return []
        results = {
            f"du[{i}, {j}]": law.brownians[name]
            for i, law in enumerate(self.laws, 1)
            for j, name in enumerate(self.brownians, 1)
            if name in law.brownians
        }
        return [
            *_comment(
                "Itô noise: a row for each variable, and a column for each independent Brownian "
                f"motion ({', '.join(self.brownians)})."
            ),
            *_function("noise!(du, u, p, t)", ["fill!(du, 0.0)", *self._storing(results)]),
        ]

    def _jump(self, name: str) -> list[list[str]]:
        jump = self.system.jumps[name]
        rate, effect = self._jump_functions(name)
        changes = {i: law.jumps[name] for i, law in enumerate(self.laws, 1) if name in law.jumps}
        # The whole state is read before any of it changes.
        body = [
            "u, p, t = integrator.u, integrator.p, integrator.t",
            *self._prelude(changes.values(), jump.marks),
            *(f"u[{i}] += {self.code(change)}" for i, change in changes.items()),
            "return nothing",
        ]
        return [
            _comment(jump.notes.doc) + self._reading(rate, jump.intensity),
            _function(f"{effect}(integrator)", body),
        ]

    def _jump_functions(self, name: str) -> tuple[str, str]:
        rate, effect = (self.code.identifier(f"{role}_{name}", role) for role in ("rate", "affect"))
        return rate, f"{effect}!"

    def _events(self) -> Iterable[list[str]]:
        name = ""
        for label, event in self.system.events.items():
            name = self.code.identifier(f"event_{label}", "event")
            yield _comment(event.notes.doc) + self._reading(name, event.value)
        if name:
            yield [
                f"# To end a path at an event, give `solve` `callback = stop_at({name})`.",
                "stop_at(event) = DiscreteCallback("
                "(u, t, integrator) -> event(u, integrator.p, t), terminate!)",
            ]

    def _solution(self, until: Expr) -> list[str]:
        lines = ["p = parameters()", "u0 = initial_state(p)", f"tspan = (0.0, {self._of_p(until)})"]
        if self.brownians:
            shape = f"zeros({len(self.state)}, {len(self.brownians)})"
            lines.append(
                f"prob = SDEProblem(drift!, noise!, u0, tspan, p; noise_rate_prototype = {shape})"
            )
            step = (self.system.dt or _DEFAULT_STEP) / _REFINEMENT
            solver = f"EM(); dt = {self._of_p(step)}"
        else:
            lines.append("prob = ODEProblem(drift!, u0, tspan, p)")
            solver = "Tsit5(); reltol = 1e-8, abstol = 1e-10"
        if self.jumps:
            lines.append("jump_prob = JumpProblem(")
            lines += [f"{_INDENT}prob,", f"{_INDENT}Direct(),"]
            lines += [
                f"{_INDENT}VariableRateJump({', '.join(self._jump_functions(name))}),"
                for name in self.jumps
            ]
            lines[-1] = f"{lines[-1].removesuffix(',')};"
            lines += [f"{_INDENT}vr_aggregator = VR_FRM(),", ")"]
        return [*lines, f"sol = solve({'jump_prob' if self.jumps else 'prob'}, {solver})"]

    def _of_p(self, expression: Expr) -> str:
        """At the top level, where a parameter is a field of `p`."""
        fields = {name: self.code.field(name) for name in names_in(expression)}
        return self.code(substitute(expression, fields))

    def _reading(self, name: str, result: Expr) -> list[str]:
        body = [*self._prelude([result]), f"return {self.code(result)}"]
        return _function(f"{name}(u, p, t)", body)

    def _storing(self, results: Mapping[str, Expr]) -> list[str]:
        stores = [f"{target} = {self.code(value)}" for target, value in results.items()]
        return [*self._prelude(results.values()), *stores, "return nothing"]

    def _prelude(
        self, results: Iterable[Expr], marks: Mapping[str, Equation] | None = None
    ) -> list[str]:
        """The statements that give a value to every name in `results`."""
        known = {**self.system.definitions, **(marks or {})}
        needed = _needed(names_in(*results), known)
        reads = [
            f"{self.code.name(name)} = u[{i}]"
            for i, name in enumerate(self.system.state, 1)
            if name in needed
        ]
        return [*self._unpack(needed), *reads, *self._assign(needed, known)]

    def _unpack(self, names: Iterable[str]) -> list[str]:
        wanted = set(names)
        used = [self.code.name(name) for name in self.system.parameters if name in wanted]
        return _wrapped("(; ", used, ") = p") if used else []

    def _assign(self, names: Sequence[str], known: Mapping[str, Equation]) -> list[str]:
        return [f"{self.code.name(n)} = {self.code(known[n].value)}" for n in names if n in known]


def _needed(names: Iterable[str], known: Mapping[str, Equation]) -> list[str]:
    """These names and all that they use, each after what it uses."""
    uses: dict[str, list[str]] = {}
    pending = sorted(names)
    while pending:
        name = pending.pop()
        if name not in uses:
            uses[name] = sorted(names_in(known[name].value)) if name in known else []
            pending += uses[name]
    return list(graphlib.TopologicalSorter(uses).static_order())


def _function(signature: str, body: Iterable[str]) -> list[str]:
    return [f"function {signature}", *(f"{_INDENT}{line}" for line in body), "end"]


def _wrapped(opening: str, names: Sequence[str], closing: str) -> list[str]:
    """A list that continues on further lines after a comma."""
    margin = opening[: -len(opening.lstrip())]
    lines = [opening + names[0]]
    for name in names[1:]:
        if len(lines[-1]) + len(name) < _WIDTH - 2 * len(_INDENT):
            lines[-1] += f", {name}"
        else:
            lines[-1] += ","
            lines.append(f"{margin}{_INDENT}{name}")
    lines[-1] += closing
    return lines


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(one_line(text), _WIDTH - 2)]


def _note(named: Named) -> str:
    return f"  # {one_line(named.notes.doc)}" if named.notes.doc else ""
