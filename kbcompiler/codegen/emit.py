"""A System's equations as a Python function, in the model's own names."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

from sympy.core.function import AppliedUndef

from kbcompiler.codegen.forms import form_of
from kbcompiler.codegen.kernel.model import Form
from kbcompiler.codegen.printer import PREAMBLE, NumpyPrinter
from kbcompiler.derive.lowering import lower
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import one_line
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Named

RESERVED = ("parameters", "state", "marks", "Equations", "Law")


def kernel_source(system: System) -> str:
    writer = ModelWriter(lower(system), NumpyPrinter(system.order, RESERVED))
    imports = "from kbcompiler.codegen.kernel.model import Equations, Form, Law, Model\n"
    return f"{PREAMBLE}{imports}\n\n{writer.equations()}\n\n{writer.model()}"


def quoted(text: str) -> str:
    """A Python string literal that shows every printable character as it is."""
    literal = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in literal)


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" if line else "" for line in lines]


def bracketed(opening: str, items: Iterable[str], closing: str) -> list[str]:
    """One item to a line; an item may itself have several."""
    lines = [line for item in items for line in f"{item},".split("\n")]
    return [opening, *indented(lines), closing] if lines else [opening + closing]


class ModelWriter:
    """`comments` adds each name's doc, which the cached kernel must not depend on."""

    def __init__(self, system: System, printer: NumpyPrinter, *, comments: bool = False) -> None:
        self.system, self.printer, self.comments = system, printer, comments
        self.forms = {name: form_of(system, name) for name in system.state}
        self.laws = {
            name: system.logs[name] if self.forms[name] is Form.LOG else variable.law
            for name, variable in system.state.items()
        }

    def equations(self) -> str:
        system, printer = self.system, self.printer
        jumps = [
            j for j in system.jumps.values() if any(j.name in w.jumps for w in self.laws.values())
        ]
        marks = [mark for jump in jumps for mark in jump.marks.values()]
        roots = [term for law in self.laws.values() for term in law.terms().values()]
        roots += [e.value for e in (*system.events.values(), *marks)] + [j.intensity for j in jumps]
        used = self.used_by(roots, system.definitions)
        draws = [
            f"{printer.name(mark.name)} = marks.{mark.value.spelling}"
            f"({', '.join([quoted(mark.name), *map(printer, mark.value.args)])})"
            for mark in marks
        ]
        # Lowering may define a name in terms of a mark, whose own law uses earlier definitions.
        late = {mark.name for mark in marks}
        for name, definition in system.definitions.items():
            if op.names_in(definition.value) & late:
                late.add(name)
        definitions = [d for name, d in system.definitions.items() if name in used]
        result = [
            self._mapping("laws", {name: self._law(law) for name, law in self.laws.items()}),
            self._mapping("intensities", {jump.name: printer(jump.intensity) for jump in jumps}),
            self._mapping("events", {name: printer(e.value) for name, e in system.events.items()}),
        ]
        paragraphs = [
            self.unpacked("parameters", [n for n in system.parameters if n in used]),
            self.unpacked("state", [name for name in system.state if name in used]),
            *self.functions(used),
            [self.assignment(d, d.value) for d in definitions if d.name not in late],
            draws + [self.assignment(d, d.value) for d in definitions if d.name in late],
            bracketed("return Equations(", result, ")"),
        ]
        return self.function("equations(t, parameters, state, marks)", paragraphs)

    def model(self) -> str:
        state = {name: f"Form.{form.name}" for name, form in self.forms.items()}
        fields = [
            "\n".join(bracketed("parameters=(", map(quoted, self.system.parameters), ")")),
            self._mapping("state", state),
            "\n".join(bracketed("events=(", map(quoted, self.system.events), ")")),
            "equations=equations",
        ]
        return "\n".join(bracketed("MODEL = Model(", fields, ")")) + "\n"

    def used_by(self, roots: Iterable[Expr], definitions: Mapping[str, Expr]) -> set[str]:
        """The names that some expressions need. A function's is followed by "()"."""
        used: set[str] = set()
        waiting: list[tuple[Expr, tuple[str, ...]]] = [(root, ()) for root in roots]
        while waiting:
            expression, hidden = waiting.pop()
            names = op.names_in(expression) - set(hidden)
            calls = {f"{c.name}()" for c in expression.atoms(AppliedUndef)}
            for name in (names | calls) - used:
                used.add(name)
                if name in calls:
                    function = self.system.functions[name[:-2]]
                    waiting.append((function.value, function.arguments))
                elif name in definitions:
                    waiting.append((definitions[name].value, ()))
        return used

    def function(self, signature: str, paragraphs: Iterable[list[str]]) -> str:
        body = "\n\n".join("\n".join(indented(lines)) for lines in paragraphs if lines)
        return f"def {signature}:\n{body}\n"

    def functions(self, used: set[str]) -> list[list[str]]:
        return [
            [
                f"def {self.printer.function(f.name)}"
                f"({', '.join(map(self.printer.name, f.arguments))}):{self.comment(f)}",
                f"    return {self.number(f.value)}",
            ]
            for f in self.system.functions.values()
            if f"{f.name}()" in used
        ]

    def unpacked(self, source: str, names: Iterable[str]) -> list[str]:
        return [f"{self.printer.name(name)} = {source}[{quoted(name)}]" for name in names]

    def assignment(self, entry: Named, value: Expr) -> str:
        return f"{self.printer.name(entry.name)} = {self.number(value)}{self.comment(entry)}"

    def number(self, value: Expr) -> str:
        """Dividing by a Python zero would raise, where NumPy's gives inf."""
        return f"np.float64({self.printer(value)})" if value.is_Number else self.printer(value)

    def comment(self, entry: Named) -> str:
        text = one_line(entry.notes.doc or "")
        return f"  # {text}" if self.comments and text else ""

    def _mapping(self, field: str, entries: Mapping[str, str]) -> str:
        items = (f"{quoted(name)}: {text}" for name, text in entries.items())
        return "\n".join(bracketed(f"{field}={{", items, "}"))

    def _law(self, law: Differential) -> str:
        if not law.has_shocks:
            return f"Law(dt={self.printer(law.dt)})"
        fields = [f"dt={self.printer(law.dt)}"]
        for field, shocks in (("brownians", law.brownians), ("jumps", law.jumps)):
            if shocks:
                fields.append(self._mapping(field, {n: self.printer(c) for n, c in shocks.items()}))
        return "\n".join(bracketed("Law(", fields, ")"))
