"""A Model: the spec's meaning, in levels, as SymPy expressions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.model import signs as sg
from kbcompiler.model.ito import Ito, NotSmoothError
from kbcompiler.model.limits import limited
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Dynamics, Equation, Named, Variable
from kbcompiler.model.printing import Printer
from kbcompiler.model.prover import Prover
from kbcompiler.spec.records import RowKind


@dataclass(frozen=True)
class Holding:
    """A cell of the balance sheet."""

    sector: str
    value: Expr
    place: Place


@dataclass(frozen=True)
class Asset(Named):
    """A row of the balance sheet."""

    holdings: tuple[Holding, ...]
    kind: RowKind
    price: Expr | None
    built_by: tuple[str, ...] | None


@dataclass(frozen=True)
class Payment:
    """A cell of the transactions. A rate is held as the coefficient of dt."""

    sector: str
    account: str | None
    flow: Differential
    place: Place


@dataclass(frozen=True)
class Transaction(Named):
    payments: tuple[Payment, ...]


@dataclass(frozen=True)
class Identity(Named):
    """`gap` is the left side less the right; two plain values differ in its `dt` part."""

    gap: Differential


@dataclass(frozen=True)
class Model(Dynamics):
    """The ratios are among the `definitions`. `signs` is what ranges and `positive` promise."""

    stocks: Mapping[str, Variable]
    ratios: tuple[str, ...]
    keep: tuple[str, ...]
    sectors: tuple[str, ...]
    balance_sheet: Mapping[str, Asset]
    transactions: Mapping[str, Transaction]
    identities: Mapping[str, Identity]
    initial: Mapping[str, Equation]
    signs: Mapping[str, sg.Signs]
    ito: Ito

    @cached_property
    def values(self) -> dict[str, Expr]:
        return {name: definition.value for name, definition in self.definitions.items()}

    @cached_property
    def prover(self) -> Prover:
        return Prover(self.signs, self.values, self.functions)

    @cached_property
    def show(self) -> Printer:
        return Printer(self.order)

    def differential(self, expression: Expr, what: str, place: Place) -> Differential:
        """Itô's formula; `what` and `place` are for the error where it does not apply."""
        with differentiating(what, place, self.show):
            return self.ito.differential(expression)


@contextmanager
def differentiating(what: str, place: Place, show: Printer) -> Iterator[None]:
    try:
        with limited(f"the differential of {what}", place):
            yield
    except NotSmoothError as error:
        if error.is_step:
            cause = f"`{show(error.node)}` leaps from one value to another"
            hint = "make the two branches meet, or let a stock's rate switch instead of its value"
        else:
            cause = (
                f"`{show(error.node)}` is a kink of a diffusing variable, "
                "so Itô's formula would need a local-time term"
            )
            hint = "use a smooth function such as `tanh`, or apply the kink to a rate instead"
        raise InputError(Diagnostic(f"{what} has no differential: {cause}", place, hint)) from None
