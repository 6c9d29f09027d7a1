"""Hold every name in a Spec to its declaration, so that later stages can trust it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from kbcompiler.diagnostics import Diagnostic, Place, Problems, listing
from kbcompiler.spec import limits
from kbcompiler.spec.building import declared_twice
from kbcompiler.spec.calls import unusable_calls
from kbcompiler.spec.figures import check_figures
from kbcompiler.spec.layout import BALANCE_ROW, NOTES
from kbcompiler.spec.records import Entry, Row, Spec, Valued, Word
from kbcompiler.spec.scopes import AT_JUMPS, BODY, CONSTANT, VARYING, Resolver
from kbcompiler.spec.tokens import INTERNAL_PREFIX, RESERVED, is_name


def resolve(spec: Spec, problems: Problems) -> None:
    resolver = Resolver(spec, problems)
    checks = (_counts, _declarations, _functions, _equations, _shocks, _matrices, _values)
    for check in (*checks, check_figures):
        check(spec, resolver)


def setting_target(resolver: Resolver, name: str, place: Place | None) -> bool:
    """Whether a scenario or `--set` may give `name` a value; if not, that is reported."""
    spec = resolver.spec
    settable = (*spec.parameters, *spec.stocks, *spec.definitions)
    if name not in settable:
        hint = resolver.suggest(name, settable, "`kbc check` lists the model's names")
        if name in ("until", "dt"):
            hint = f"give it under `simulation`, or with `--{name}`"
        resolver.complain(f"`{name}` is not a parameter or a variable", place, hint)
    return name in settable


def _spelling(resolver: Resolver, declared: Entry | Word) -> None:
    name, place = declared.name, declared.place
    if name in RESERVED or name.startswith(INTERNAL_PREFIX):
        hint = f"choose another name; {listing(RESERVED)} belong to the language"
        resolver.complain(f"`{name}` is a reserved word", place, hint)
    elif len(name) > limits.NAME_LENGTH:
        message = f"this name passes the limit of {limits.NAME_LENGTH} characters"
        resolver.complain(message, place, "shorten it, and describe it under `doc`")
    elif not is_name(name):
        hint = "a name is made of letters, digits and `_`, and does not begin with a digit"
        if re.fullmatch(r"\w+\(.*\)", name):
            hint = "an entry with arguments goes under `functions`; a variable needs no `(t)`"
        elif derivative := re.fullmatch(r"d(\w+)/dt|(\w+)'", name):
            hint = f"under `stocks`, write `{derivative[1] or derivative[2]}: {{rate: ...}}`"
        resolver.complain(f"`{name}` cannot be a name", place, hint)


def _counts(spec: Spec, resolver: Resolver) -> None:
    """Work grows with the square of these."""
    counted: list[tuple[str, Sequence[Entry | Word], int]] = [
        ("shocks", [*spec.brownians.values(), *spec.jumps.values()], limits.SHOCKS),
        ("sectors", spec.sectors, limits.SECTORS),
    ]
    for kind, declared, most in counted:
        if len(declared) > most:
            message = f"this spec passes the limit of {most} {kind}"
            resolver.complain(message, declared[most].place, "join some of them")


def _declarations(spec: Spec, resolver: Resolver) -> None:
    groups: dict[str, Iterable[Entry]] = {
        "a parameter": spec.parameters.values(),
        "a stock": spec.stocks.values(),
        "a definition": spec.definitions.values(),
        "a Brownian increment": spec.brownians.values(),
        "a jump": spec.jumps.values(),
        "a mark": [mark for jump in spec.jumps.values() for mark in jump.marks.values()],
    }
    seen: dict[str, tuple[Place, str]] = {}
    for role, entries in groups.items():
        for entry in entries:
            _spelling(resolver, entry)
            if entry.name in seen:
                resolver.problems.add(declared_twice(entry.name, *seen[entry.name], entry.place))
            seen.setdefault(entry.name, (entry.place, role))


def _functions(spec: Spec, resolver: Resolver) -> None:
    for name, function in spec.functions.items():
        _spelling(resolver, function)
        arguments: dict[str, None] = {}
        for word in function.arguments:
            _spelling(resolver, word)
            if word.name in arguments:
                message = f"`{name}` has two arguments called `{word.name}`"
                resolver.complain(message, word.place, "rename one of them")
            arguments[word.name] = None
        resolver.formula(function.formula, replace(BODY, arguments=tuple(arguments)))
    for problem in unusable_calls(spec.functions):
        resolver.problems.add(problem)


def _equations(spec: Spec, resolver: Resolver) -> None:
    for parameter in spec.parameters.values():
        resolver.formula(parameter.formula, CONSTANT)
        if parameter.range:
            resolver.formula(parameter.range.low, CONSTANT)
            resolver.formula(parameter.range.high, CONSTANT)
    for entry in (*spec.stocks.values(), *spec.definitions.values()):
        resolver.formula(entry.formula, AT_JUMPS)
    for identity in spec.identities.values():
        resolver.formula(identity.left, AT_JUMPS)
        resolver.formula(identity.right, AT_JUMPS)
    for event in spec.events.values():
        resolver.formula(event.formula, VARYING, condition=True)
    for word in spec.keep:
        if word.name not in spec.stocks:
            hint = resolver.suggest(word.name, spec.stocks, "`keep` lists stocks only")
            resolver.complain(f"`{word.name}` is not a stock", word.place, hint)
    for key, span in (("until", spec.until), ("dt", spec.dt)):
        resolver.formula(span, CONSTANT)
        if span and re.fullmatch(r"-[\d.]+|[0.]+", span.text):
            resolver.complain(f"`{key}` must be positive", span.place, "a run starts at t = 0")


def _shocks(spec: Spec, resolver: Resolver) -> None:
    stated: dict[frozenset[str], Valued] = {}
    for name, brownian in spec.brownians.items():
        for other, entry in brownian.correlations.items():
            resolver.formula(entry.formula, CONSTANT)
            first = stated.setdefault(frozenset((name, other)), entry)
            if other == name:
                message = f"the correlation of `{name}` with itself is always 1"
                resolver.complain(message, entry.place, "name another Brownian increment")
            elif other not in spec.brownians:
                hint = resolver.suggest(other, spec.brownians, "declare it under `brownians`")
                resolver.complain(f"`{other}` is not a Brownian increment", entry.place, hint)
            elif first.formula.text != entry.formula.text:
                message = f"the correlation of `{name}` and `{other}` is given twice, differently"
                related = ((first.place, "first given here"),)
                resolver.problems.add(Diagnostic(message, entry.place, "keep one", related))
    for jump in spec.jumps.values():
        resolver.formula(jump.intensity, VARYING)
        for mark in jump.marks.values():
            resolver.draw(mark.formula)


def _matrices(spec: Spec, resolver: Resolver) -> None:
    for sector in spec.sectors:
        if sector.name in BALANCE_ROW.fields or re.search(r"[.()]|^\s*$", sector.name):
            taken = listing(BALANCE_ROW.fields, "or")
            hint = f"a sector's name has no dot or bracket, and is not {taken}"
            resolver.complain(f"`{sector.name}` cannot name a sector", sector.place, hint)
    for holding in spec.balance_sheet.values():
        resolver.formula(holding.price, VARYING)
        for cell in holding.cells:
            if resolver.sector(cell.sector, cell.place, BALANCE_ROW.fields):
                resolver.formula(cell.formula, VARYING)
                if cell.account is not None:
                    message = "the balance sheet has a column for each sector, not for accounts"
                    resolver.complain(message, cell.place, f"write `{cell.sector}`")
        for word in holding.built_by or ():
            if word.name not in spec.transactions:
                hint = resolver.suggest(word.name, spec.transactions, "add the row")
                resolver.complain(f"`{word.name}` is not a row of `transactions`", word.place, hint)
    spellings = {"capital": "capital"}
    for row in spec.transactions.values():
        _transaction(row, resolver, spellings)


def _transaction(row: Row, resolver: Resolver, spellings: dict[str, str]) -> None:
    for cell in row.cells:
        if not resolver.sector(cell.sector, cell.place, NOTES):
            continue
        resolver.formula(cell.formula, AT_JUMPS)
        if cell.account is None:
            continue
        usual = spellings.setdefault(cell.account.casefold(), cell.account)
        if not cell.account or "." in cell.account:
            hint = f"write `{cell.sector}` or `{cell.sector}.account`"
            resolver.complain("cannot read this account's name", cell.place, hint)
        elif usual != cell.account:
            message = f"the account `{cell.account}` differs from `{usual}` only in case"
            resolver.complain(message, cell.place, f"write `{cell.sector}.{usual}`")


def _values(spec: Spec, resolver: Resolver) -> None:
    variables = {**spec.stocks, **spec.definitions}
    for name, entry in spec.initial.items():
        resolver.formula(entry.formula, VARYING)
        if name in spec.parameters:
            message = f"`{name}` is a parameter, so it has no initial value"
            resolver.complain(message, entry.place, "give its value under `parameters`")
        elif name not in variables:
            hint = resolver.suggest(name, variables, "declare it, or remove this value")
            resolver.complain(
                f"`{name}` is not a stock, a ratio or a definition", entry.place, hint
            )
    for scenario in spec.scenarios.values():
        for name, entry in scenario.settings.items():
            if setting_target(resolver, name, entry.place):
                scope = CONSTANT if name in spec.parameters else VARYING
                if name in spec.parameters or name in spec.initial:
                    scope = replace(scope, arguments=("inherited",))
                resolver.formula(entry.formula, scope)
