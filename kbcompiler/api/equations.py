"""What `Model.derive` gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import sympy

from kbcompiler.api.standard import standard
from kbcompiler.derive import derivation as derived
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation
from kbcompiler.render.equation_layout import aligned_rows, as_latex, as_text
from kbcompiler.render.equations import law_line, sections
from kbcompiler.render.latex import LatexPrinter, escape
from kbcompiler.render.notation import Notation


@dataclass(frozen=True)
class Law:
    """`terms` has the coefficient of `dt` and of each shock. `drift` is the expected rate."""

    terms: Mapping[str, Expr]
    drift: Expr
    _latex: str = field(repr=False, compare=False)

    def _repr_latex_(self) -> str:
        return _display(self._latex)


class Equations(Mapping[str, Law]):
    """The law of each variable of the state, in plain SymPy symbols with the spec's names."""

    def __init__(self, derivation: derived.Derivation) -> None:
        self._derivation = derivation
        model = derivation.model
        self._latex = LatexPrinter.of(model)
        self._laws = {n: self._law(sympy.Symbol(n), law) for n, law in derivation.laws.items()}
        self.logs: Mapping[str, Law] = {
            name: self._law(sympy.log(sympy.Symbol(name)), law)
            for name, law in derivation.logs.items()
        }
        self.definitions: Mapping[str, Expr] = _values(derivation.system.definitions)
        self.parameters: Mapping[str, Expr] = _values(model.parameters)
        self.functions: Mapping[str, Expr] = {
            name: sympy.Lambda(tuple(map(sympy.Symbol, f.arguments)), standard(f.value))
            for name, f in model.functions.items()
        }
        self.intensities: Mapping[str, Expr] = {
            name: standard(jump.intensity) for name, jump in derivation.jumps.items()
        }
        self.marks: Mapping[str, Expr] = _values(
            {name: mark for jump in derivation.jumps.values() for name, mark in jump.marks.items()}
        )
        self.correlations: Mapping[tuple[str, str], Expr] = {
            pair: standard(entry.value) for pair, entry in model.correlations.items()
        }
        self.symmetries: list[dict[str, Expr]] = [
            {name: sympy.Rational(power) for name, power in powers.items()}
            for powers in derivation.symmetries.values()
        ]
        self.proposed_ratios: Mapping[str, Expr] = _values(
            {r.name: r for r in derivation.proposals}
        )

    def _law(self, subject: Expr, law: derived.Law) -> Law:
        terms = {name: standard(term) for name, term in law.plain.terms().items()}
        return Law(terms, standard(law.drift), aligned_rows([law_line(subject, law, self._latex)]))

    def expand(self, expression: Expr, *, numeric: bool = False) -> Expr:
        """Write out the definitions and the functions; with `numeric`, the parameters too."""
        expression = _substituted(sympy.sympify(expression, strict=True), self.definitions)
        for name in reversed(list(self.functions)):
            expression = expression.replace(sympy.Function(name), self.functions[name])
        if not numeric:
            return expression
        values = {name: self.expand(value) for name, value in self.parameters.items()}
        return _substituted(expression, values)

    def latex(self) -> str:
        """A fragment for a document that uses `amsmath`."""
        return as_latex(sections(self._derivation, self._latex))

    def __getitem__(self, name: str) -> Law:
        return self._laws[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._laws)

    def __len__(self) -> int:
        return len(self._laws)

    def __repr__(self) -> str:
        return as_text(sections(self._derivation, Notation(self._derivation.model.order)))

    def _repr_latex_(self) -> str:
        blocks = [
            f"  &\\textbf{{{escape(section.title)}}} \\\\\n{aligned_rows(section.lines)}"
            for section in sections(self._derivation, self._latex)
        ]
        return _display(" \\\\[1ex]\n".join(blocks))


def _values(entries: Mapping[str, Equation]) -> dict[str, Expr]:
    return {name: standard(entry.value) for name, entry in entries.items()}


def _substituted(expression: Expr, values: Mapping[str, Expr]) -> Expr:
    """Each value uses only those before it."""
    for name in reversed(list(values)):
        expression = expression.xreplace({sympy.Symbol(name): values[name]})
    return expression


def _display(rows: str) -> str:
    return f"$$\\begin{{aligned}}\n{rows}\n\\end{{aligned}}$$"
