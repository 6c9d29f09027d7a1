"""The replication file: a model's values and equations, followed by the whole simulator."""

from __future__ import annotations

import textwrap

from kbcompiler.codegen.bundle import Bundle, heading
from kbcompiler.codegen.emit import RESERVED, ModelWriter, bracketed, quoted
from kbcompiler.codegen.printer import NumpyPrinter
from kbcompiler.derive.lowering import lower
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import one_line
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation, Interval

_HEAD = '''\
"""A model and its simulator, written by `kbc build`. To change it, edit the spec and build again.

It needs only NumPy and numba, whose LLVM (llvmlite) compiles the equations on first use.

As a script, it prints CSV:

    python FILE.py --paths 10 --every 1 --set NAME=NUMBER
    python FILE.py --event NAME --paths 100000

As a module, it offers:

    simulate(values, paths=, until=, dt=, every=, seed=, threads=)     trajectories and event times
    probability(event, values, paths=, until=, dt=, seed=, threads=)   the share of paths

`values` maps parameters and initial values to numbers. The step is taken as given: halve `dt` to
see whether it is small enough.
"""

# ruff: noqa
# fmt: off

from __future__ import annotations

import sys

if __name__ == "__main__" and not sys.flags.safe_path:
    del sys.path[0]  # A model in this folder may be named like a library: random.py, say.
'''

_TAIL = """\
_REPLICATION = Replication(MODEL, setup)
simulate = _REPLICATION.simulate
probability = _REPLICATION.probability

if __name__ == "__main__":
    _REPLICATION.main()
"""


def standalone_source(system: System) -> str:
    printer = NumpyPrinter(system.order, (*RESERVED, "given", "Setup"))
    writer, bundle = ModelWriter(lower(system), printer, comments=True), Bundle("script")
    about = [one_line(system.title or system.name), one_line(system.doc)]
    about.append(f"The unit of time is the {one_line(system.time_unit)}.")
    comment = "\n#\n".join(
        textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ")
        for text in about
        if text
    )
    return "\n\n".join(
        [
            f"{_HEAD}\n{bundle.imports()}",
            f"{heading('the model')}\n{comment}\n",
            _setup(writer),
            writer.equations(),
            f"{heading('the simulator')}\n# From here to the last section, all models are alike.\n",
            *bundle.sections.values(),
            f"{heading('entry points')}\n\n{writer.model()}\n{_TAIL}",
        ]
    )


def _setup(writer: ModelWriter) -> str:
    system, printer = writer.system, writer.printer
    start, parameters = system.start, system.parameters

    def settable(entry: Equation) -> str:
        call = f"given({quoted(entry.name)}, {printer(entry.value)})"
        return f"{printer.name(entry.name)} = {call}{writer.comment(entry)}"

    def by_name(field: str, names: list[str]) -> str:
        items = (f"{quoted(name)}: {printer.name(name)}" for name in names)
        return "\n".join(bracketed(f"{field}={{", items, "}"))

    def optional(value: Expr | None, otherwise: str = "None") -> str:
        return otherwise if value is None else printer(value)

    def within(name: str, interval: Interval) -> str:
        low, high = optional(interval.low, "-np.inf"), optional(interval.high, "np.inf")
        opening, closing = "(" if interval.low_open else "[", ")" if interval.high_open else "]"
        return f'given.within({quoted(name)}, "{opening}", {low}, {high}, "{closing}")'

    ranges = {
        n: p.range
        for n, p in parameters.items()
        if p.range and (p.range.low, p.range.high) != (None, None)
    }
    roots = [entry.value for entry in (*parameters.values(), *start.steps.values())]
    roots += [side for need in start.requirements for side in (need.left, need.right)]
    roots += [end for interval in ranges.values() for end in (interval.low, interval.high)]
    roots += [system.until, system.dt]
    steps = [
        settable(step) if name in start.inputs else writer.assignment(step, step.value)
        for name, step in start.steps.items()
    ]
    checks = [
        f"given.positive({quoted(name)}, {printer.name(name)})"
        for name, variable in system.state.items()
        if variable.positive
    ]
    checks += [
        f"given.agree({printer(need.left)}, {printer(need.right)}, {quoted(need.message)})"
        for need in start.requirements
    ]
    result = [by_name("parameters", list(parameters)), by_name("initial", list(system.state))]
    result += [f"until={optional(system.until)}", f"dt={optional(system.dt)}"]
    paragraphs = [
        ['"""Parameters and initial values. `given(name, default)` lets a caller replace one."""'],
        *writer.functions(writer.used_by([root for root in roots if root is not None], {})),
        [settable(parameter) for parameter in parameters.values()],
        [within(name, interval) for name, interval in ranges.items()],
        ["t = np.float64(0)", *steps],
        checks,
        bracketed("return Setup(", result, ")"),
    ]
    return writer.function("setup(given)", paragraphs)
