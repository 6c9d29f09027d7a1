"""Warnings: names that nothing uses, and what is valid but looks like a slip."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Iterator

from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.spec.records import Entry, Spec
from kbcompiler.spec.scopes import split_number
from kbcompiler.spec.syntax import Call, Formula, Name, walk
from kbcompiler.spec.tokens import tokenize
from kbcompiler.spec.tree import Items, Scalar, Table, Tree

_USUAL_ACCOUNTS = ("current", "capital")
# In Shift JIS, each kana begins with the byte of `ƒ` or of `‚`.
_GARBLED = re.compile("[\xa1-\xff]{4}|[ƒ‚].[ƒ‚]|\ufffd")


def warnings_for(spec: Spec) -> tuple[Diagnostic, ...]:
    finders = (_unused, _lone_accounts, _split_numbers, _unit_spellings, _garbled_text)
    return tuple(warning for finder in finders for warning in finder(spec))


def _unused(spec: Spec) -> Iterator[Diagnostic]:
    """A ratio, or a definition with a `doc`, is taken for an output."""
    values = set(_mentioned(spec.figures)) | set(spec.initial)
    called = set(values)
    for formula, hidden in _formulas(spec):
        for node in walk(formula.tree):
            if isinstance(node, Name) and node.name not in hidden:
                values.add(node.name)
            elif isinstance(node, Call):
                called.add(node.function)
    definitions = [d for d in spec.definitions.values() if d.section != "ratios"]
    groups: list[tuple[str, list[Entry], set[str]]] = [
        ("parameter", [*spec.parameters.values()], values),
        ("function", [*spec.functions.values()], called),
        ("definition", [d for d in definitions if not d.notes.doc], values),
        ("shock", [*spec.brownians.values(), *spec.jumps.values()], values),
        ("mark", [mark for jump in spec.jumps.values() for mark in jump.marks.values()], values),
    ]
    for kind, entries, used in groups:
        for entry in entries:
            if entry.name not in used:
                hint = "use it, or remove it"
                if entry.place.file != str(spec.sources[0].path):
                    hint = (
                        f"if that is intended, remove it in the variant with `{entry.name}: null`"
                    )
                elif kind == "definition":
                    hint += "; if it is an output, give it a `doc`"
                message = f"the {kind} `{entry.name}` is never used"
                yield Diagnostic(message, entry.place, hint, severity="warning")


def _formulas(spec: Spec) -> Iterator[tuple[Formula, tuple[str, ...]]]:
    """Every expression, with the names that its own arguments hide."""
    for function in spec.functions.values():
        yield function.formula, tuple(word.name for word in function.arguments)
    tables = [
        spec.parameters,
        spec.stocks,
        spec.definitions,
        spec.initial,
        spec.events,
        *(brownian.correlations for brownian in spec.brownians.values()),
        *(jump.marks for jump in spec.jumps.values()),
        *(scenario.settings for scenario in spec.scenarios.values()),
    ]
    ranges = [parameter.range for parameter in spec.parameters.values() if parameter.range]
    rows = (*spec.balance_sheet.values(), *spec.transactions.values())
    formulas = [
        *(entry.formula for table in tables for entry in table.values()),
        *(end for interval in ranges for end in (interval.low, interval.high)),
        *(jump.intensity for jump in spec.jumps.values()),
        *(cell.formula for row in rows for cell in row.cells),
        *(row.price for row in spec.balance_sheet.values()),
        *(side for claim in spec.identities.values() for side in (claim.left, claim.right)),
        spec.until,
        spec.dt,
    ]
    yield from ((formula, ()) for formula in formulas if formula)


def _mentioned(tree: Tree | None) -> Iterator[str]:
    if isinstance(tree, Scalar):
        yield from (token.text for token in tokenize(tree.text))
    elif isinstance(tree, Items):
        for item in tree.items:
            yield from _mentioned(item)
    elif isinstance(tree, Table):
        for pair in tree.pairs.values():
            yield from _mentioned(pair.value)


def _lone_accounts(spec: Spec) -> Iterator[Diagnostic]:
    """Accounts are not declared, so a slip in one's name makes a new account."""
    cells = [cell for row in spec.transactions.values() for cell in row.cells if cell.account]
    uses = Counter(cell.account for cell in cells)
    for cell in cells:
        if cell.account and uses[cell.account] == 1 and cell.account not in _USUAL_ACCOUNTS:
            for usual in difflib.get_close_matches(cell.account, _USUAL_ACCOUNTS, 1, 0.8):
                message = f"the account `{cell.account}` is used only here"
                yield Diagnostic(
                    message, cell.place, f"did you mean `{usual}`?", severity="warning"
                )


def _split_numbers(spec: Spec) -> Iterator[Diagnostic]:
    open_ended = {"min", "max"}.difference(spec.functions)
    for formula, _ in _formulas(spec):
        for node in walk(formula.tree) if "," in formula.text else ():
            if (
                isinstance(node, Call)
                and node.function in open_ended
                and (pair := split_number(node))
            ):
                hint = f"if it is one number, write `{pair.replace(',', '.')}`; if not, add a space"
                message = f"`{pair}` is read as two arguments"
                yield Diagnostic(message, node.place, hint, severity="warning")


def _unit_spellings(spec: Spec) -> Iterator[Diagnostic]:
    """Any word is a unit, so `Years` would be a new one."""
    spellings = {spec.time_unit.casefold().removesuffix("s"): spec.time_unit}
    for entry in (*spec.parameters.values(), *spec.stocks.values(), *spec.definitions.values()):
        if unit := entry.notes.unit:
            for word in (word for word in unit.powers if len(word) > 2):
                usual = spellings.setdefault(word.casefold().removesuffix("s"), word)
                if word != usual:
                    message = f"`{word}` and `{usual}` are different units"
                    yield Diagnostic(message, unit.place, "use one spelling", severity="warning")


def _garbled_text(spec: Spec) -> Iterator[Diagnostic]:
    """What Cyrillic or East Asian text turns into when it is read as Windows-1252."""
    for source in spec.sources:
        if found := _GARBLED.search(source.text):
            row = source.text.count("\n", 0, found.start())
            line = source.text.split("\n")[row]
            place = Place(str(source.path), row + 1, line.index(found[0]) + 1, len(found[0]), line)
            message = "this text looks garbled: only Unicode and Windows-1252 files are read"
            yield Diagnostic(message, place, "save the file as UTF-8", severity="warning")
