"""Rule 2: every financial and equity row sums to zero, identically or as a hidden equation."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy

from kbcompiler.checks.judge import Claim, Judge
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.diagnostics import InputError
from kbcompiler.model import operators as op
from kbcompiler.model.elimination import Elimination
from kbcompiler.model.initial import InitialValues
from kbcompiler.model.levels import Asset, Model
from kbcompiler.model.limits import TooLargeError, UndefinedError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential


@dataclass(frozen=True)
class BalanceRows:
    """`hidden` has the gap of each row that is a hidden equation; `judge` may use them."""

    verdicts: list[Verdict]
    hidden: Mapping[str, Expr]
    judge: Judge


def check_balance_rows(model: Model, initial: InitialValues) -> BalanceRows:
    plain = Judge(model)
    rows = {name: row for name, row in model.balance_sheet.items() if row.kind != "real"}
    gaps = {name: sympy.Add(*[h.value for h in row.holdings]) for name, row in rows.items()}
    open_gaps = {name: gap for name, gap in gaps.items() if not plain.proves(gap)}
    changes = {name: _change(gap, rows[name], model) for name, gap in open_gaps.items()}
    at_start = {name: _at_start(gap, initial) for name, gap in open_gaps.items()}
    hidden = {name: gap for name, gap in open_gaps.items() if plain.proves(at_start[name])}
    # Assume every candidate, and drop those that do not then stay at zero, until the rest do.
    while True:
        judge = Judge(model, _solved(hidden, model), plain.ties)
        kept = {name: gap for name, gap in hidden.items() if _stays_put(changes[name], judge)}
        if len(kept) == len(hidden):
            break
        hidden = kept
    judge.unsolved = [gap for gap in hidden.values() if not judge.proves(gap)]
    verdicts = []
    for name, row in rows.items():
        if name in hidden:
            note = f"`{model.show(gaps[name])}` is zero at t = 0, and stays so"
            verdicts.append(Verdict(Rule.HIDDEN_EQUATIONS, name, Status.PROVED, note, row.place))
            continue
        verdict = judge.decide(_claim(row, gaps[name]))
        if verdict.status is Status.REFUTED:
            verdict = _explained(verdict, gaps[name], changes[name], initial, hidden, judge)
        verdicts.append(verdict)
    return BalanceRows(verdicts, hidden, judge)


def _claim(row: Asset, gap: Expr) -> Claim:
    return Claim(
        Rule.BALANCE_ROWS,
        row.name,
        Differential(gap),
        excess="assets exceed liabilities by",
        shortfall="liabilities exceed assets by",
        place=row.place,
        hint="one sector's asset is another's liability; mark a row `kind: real` if nobody owes it",
        related=[
            (h.place, f"the cell of {h.sector}")
            for h in row.holdings
            if h.place.line != row.place.line
        ],
    )


def _change(gap: Expr, row: Asset, model: Model) -> Differential | None:
    with suppress(InputError):
        return model.differential(gap, f"the row `{row.name}`", row.place)
    return None


def _at_start(gap: Expr, initial: InitialValues) -> Expr:
    with suppress(TooLargeError, UndefinedError):
        return initial.in_parameters(gap)
    return gap


def _stays_put(change: Differential | None, judge: Judge) -> bool:
    return change is not None and all(map(judge.proves, change.terms().values()))


def _solved(gaps: Mapping[str, Expr], model: Model) -> dict[str, Expr]:
    """Only a solution that never divides by zero holds wherever its gap vanishes."""
    solver = Elimination(model.signs, model.values, model.functions)
    for gap in gaps.values():
        with suppress(TooLargeError, UndefinedError):
            safe = list(filter(solver.is_safe, solver.solutions(gap, model.stocks.__contains__)))
            if safe:
                solver.accept(max(safe, key=lambda solution: model.order[solution.name]))
    return solver.solved


def _explained(
    verdict: Verdict,
    gap: Expr,
    change: Differential | None,
    initial: InitialValues,
    hidden: Mapping[str, Expr],
    judge: Judge,
) -> Verdict:
    """Say why a row that is not zero identically is no hidden equation either."""
    model = judge.model
    if change is None:
        return verdict
    at_start = _at_start(gap, initial)
    assuming = Judge(model, _solved({**hidden, verdict.subject: gap}, model))
    drifts = {name: term for name, term in change.terms().items() if not assuming.proves(term)}
    if judge.proves(at_start):
        # The gap must be zero where its change is sampled: on its solution, or else at the start.
        solved = len(assuming.known) > len(judge.known)
        samples = [term if solved else _at_start(term, initial) for term in drifts.values()]
        if any(assuming.failure(sample) is Status.REFUTED for sample in samples):
            shown = model.show(assuming.residual(drifts))
            return replace(
                verdict,
                message=f"{verdict.message}; that is zero at t = 0, but changes by `{shown}`",
            )
        message = f"{verdict.subject}: `{model.show(gap)}` is zero at t = 0, "
        message += "but was not proved to stay so"
        return replace(verdict, status=Status.UNDECIDED, message=message)
    if drifts:
        return verdict
    if op.names_in(at_start) & model.stocks.keys():
        message = (
            f"{verdict.subject}: `{model.show(gap)}` would stay at zero, but has no value at t = 0"
        )
        return replace(verdict, status=Status.UNDECIDED, message=message, hint=_START_HINT)
    message = (
        f"{verdict.message}; that would stay at zero, but it is `{model.show(at_start)}` at t = 0"
    )
    return replace(verdict, status=judge.failure(at_start), message=message, hint=_START_HINT)


_START_HINT = "give initial values at which the row sums to zero, for every value of the parameters"
