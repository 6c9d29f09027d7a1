"""Deciding one accounting claim, and wording the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.checks.witness import is_refutable
from kbcompiler.diagnostics import Place, listing
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential
from kbcompiler.model.printing import is_negative
from kbcompiler.model.prover import Prover
from kbcompiler.model.shorten import shorten
from kbcompiler.model.substitution import reachable


@dataclass(frozen=True)
class Claim:
    """That `gap` is zero. `excess` and `shortfall` word the opposite, up to the residual."""

    rule: Rule
    subject: str
    gap: Differential
    excess: str
    shortfall: str
    place: Place
    hint: str
    related: Sequence[tuple[Place, str]] = ()


@dataclass
class Judge:
    """`known` holds the hidden equations, each solved for one stock.

    `unsolved` has the gaps of the hidden equations that could not be solved.
    `ties` collects the parameters whose definitions, in terms of others, a proof has leaned on.
    """

    model: Model
    known: Mapping[str, Expr] = field(default_factory=dict)
    ties: set[str] = field(default_factory=set)
    unsolved: Sequence[Expr] = ()

    def __post_init__(self) -> None:
        self._values = {**self.model.values, **self.known}
        parameters = self.model.parameters.values()
        self._definable = {p.name: p.value for p in parameters if op.names_in(p.value)}
        self._with_known = self._prover({}) if self.known else None
        self._with_ties = self._prover(self._definable) if self._definable else None

    def _prover(self, ties: Mapping[str, Expr]) -> Prover:
        model = self.model
        return Prover(model.signs, {**self._values, **ties}, model.functions)

    def proves(self, gap: Expr, used: Callable[[str], None] = lambda _: None) -> bool:
        """`used` is told of anything that the proof needed beyond the definitions."""
        if gap == 0 or self.model.prover.is_zero(gap):
            return True
        prover = self._with_known or self.model.prover
        if (self._with_known and prover.is_zero(gap)) or any(
            prover.is_zero(gap + sign * other) for other in self.unsolved for sign in (1, -1)
        ):
            used("the hidden equations")
            return True
        if not (self._with_ties and self._with_ties.is_zero(gap)):
            return False
        needed = dict(self._definable)
        for name in self._definable:
            fewer = {other: value for other, value in needed.items() if other != name}
            if self._prover(fewer).is_zero(gap):
                needed = fewer
        self.ties |= needed.keys()
        used(f"the definition of {listing(needed)}")
        return True

    def failure(self, gap: Expr) -> Status:
        """For a gap that was not proved to be zero."""
        model = self.model
        # Samples ignore an unsolved hidden equation, so they may be states that never occur.
        bound = reachable(op.names_in(*self.unsolved), model) & model.stocks.keys()
        if bound & reachable(op.names_in(gap, *self.known.values()), model):
            return Status.UNDECIDED
        return Status.REFUTED if is_refutable(gap, model, self.known) else Status.UNDECIDED

    def decide(self, claim: Claim) -> Verdict:
        uses: list[str] = []
        terms = claim.gap.terms().items()
        open_terms = {name: gap for name, gap in terms if not self.proves(gap, uses.append)}
        if not open_terms:
            note = f"using {' and '.join(dict.fromkeys(uses))}" if uses else ""
            return Verdict(claim.rule, claim.subject, Status.PROVED, note, claim.place)
        refuted = any(self.failure(gap) is Status.REFUTED for gap in open_terms.values())
        residual = self.residual(open_terms)
        if refuted:
            short = is_shortfall(residual)
            wording = claim.shortfall if short else claim.excess
            message, hint = (
                f"{wording} `{self.model.show(-residual if short else residual)}`",
                claim.hint,
            )
        else:
            shown = self.model.show(residual)
            message = f"`{shown}` was not proved to be zero, nor found to differ from it"
            hint = "write both sides in the same form; a `range` or `positive: true` may settle it"
        status = Status.REFUTED if refuted else Status.UNDECIDED
        message = f"{claim.subject}: {message}"
        return Verdict(
            claim.rule,
            claim.subject,
            status,
            message,
            claim.place,
            hint,
            tuple(claim.related),
            residual,
        )

    def residual(self, terms: Mapping[str, Expr]) -> Expr:
        """A rate if only dt is at fault, and otherwise a differential."""
        short = {name: shorten(gap, self.model, self._values) for name, gap in terms.items()}
        if short.keys() == {"dt"}:
            return short["dt"]
        return sympy.Add(*[sympy.Mul(gap, op.symbol(name)) for name, gap in short.items()])


def is_shortfall(residual: Expr) -> bool:
    return all(is_negative(term) for term in sympy.Add.make_args(residual))
