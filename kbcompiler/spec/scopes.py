"""What an expression may use where it stands, and whether it is a number or a condition."""

from __future__ import annotations

import heapq
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, takewhile

from kbcompiler.diagnostics import Diagnostic, Place, Problems, did_you_mean, listing
from kbcompiler.spec import limits
from kbcompiler.spec.expression_slips import LAG_HINT
from kbcompiler.spec.parsing import COMPARISONS
from kbcompiler.spec.records import Spec
from kbcompiler.spec.syntax import Balance, Call, Formula, Name, Node, Number, Operation

BUILT_IN: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("exp", "log", "sqrt", "abs", "floor", "sinh", "cosh", "tanh"), ("x",)),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan"), ("x",)),
    **dict.fromkeys(("min", "max"), ("x", "y", "...")),
    "clip": ("x", "low", "high"),
    "ifelse": ("condition", "then", "else"),
}
DYNAMIC: dict[str, tuple[str, ...]] = dict.fromkeys(("drift", "noise", "dot"), ("x",))
DRAWS: dict[str, tuple[str, ...]] = {
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
    "exponential": ("mean",),
    "uniform": ("low", "high"),
}
_MOST_COMPARED = 1000
_LAG = r"\(\s*t?\s*-\s*\d\s*\)"
_ELSEWHERE = {
    "ln": "the natural logarithm is `log`",
    "log10": "write `log(x)/log(10)`",
    "arctan": "it is spelt `atan`",
    "ceil": "write `-floor(-x)`",
    "sign": "write `ifelse(x < 0, -1, 1)`",
    "pow": "write a power with `^`",
    "if": "write `ifelse(condition, then, else)`",
    "pi": "there are no built-in constants: declare `pi` under `parameters`",
    "e": "there are no built-in constants: write `exp(x)`, or declare `e`",
    "inf": "only the end of a range may be infinite",
}


@dataclass(frozen=True)
class Scope:
    """`sees` holds kinds of names. `rule` says so in words."""

    sees: frozenset[str]
    rule: str
    arguments: tuple[str, ...] = ()


_MOVING = {"parameter", "function", "stock", "definition", "shock", "built-in variable"}
CONSTANT = Scope(
    frozenset({"parameter", "function"}),
    "a constant may use only numbers, parameters and functions",
)
BODY = Scope(
    frozenset({"parameter", "function"}),
    "a function sees only its arguments, parameters and other functions: add an argument",
)
VARYING = Scope(frozenset(_MOVING), "a mark has a value only at its jump, as in `J*S*dN`")
AT_JUMPS = Scope(frozenset(_MOVING | {"mark"}), "")


class Resolver:
    def __init__(self, spec: Spec, problems: Problems) -> None:
        self.spec, self.problems = spec, problems
        self.kinds = {
            **{mark: "mark" for jump in spec.jumps.values() for mark in jump.marks},
            **dict.fromkeys((*spec.brownians, *spec.jumps), "shock"),
            **dict.fromkeys(spec.definitions, "definition"),
            **dict.fromkeys(spec.stocks, "stock"),
            **dict.fromkeys(spec.parameters, "parameter"),
            **dict.fromkeys(("t", "dt"), "built-in variable"),
        }
        self.accounts: dict[str, set[str]] = {sector.name: set() for sector in spec.sectors}
        for row in spec.transactions.values():
            for cell in row.cells:
                if cell.account and cell.sector in self.accounts:
                    self.accounts[cell.sector].add(cell.account)

    def complain(self, message: str, place: Place | None, hint: str) -> None:
        if len(self.problems.found) <= limits.REPORTED_ERRORS:
            self.problems.add(Diagnostic(message, place, hint))

    def suggest(self, name: str, candidates: Iterable[str], otherwise: str) -> str:
        if len(self.problems.found) > limits.REPORTED_ERRORS or len(name) > limits.NAME_LENGTH:
            return otherwise
        known = list(candidates)
        if len(known) > _MOST_COMPARED:
            known = heapq.nlargest(_MOST_COMPARED, known, partial(_shared_start, name))
        folded = unicodedata.normalize("NFKC", name)
        for candidate in known:
            if unicodedata.normalize("NFKC", candidate) == folded:
                return f"did you mean `{candidate}`? It looks alike, but has other characters"
        return did_you_mean(name, known, otherwise)

    def formula(self, formula: Formula | None, scope: Scope, condition: bool = False) -> None:
        if formula and formula.text:
            self.node(formula.tree, scope, condition)

    def draw(self, formula: Formula) -> None:
        call = formula.tree
        if isinstance(call, Call) and call.function in DRAWS:
            self.arguments(call, DRAWS[call.function], VARYING)
        elif formula.text:
            hint = f"write {listing((_signature(n, a) for n, a in DRAWS.items()), 'or')}"
            if isinstance(call, Call):
                hint = self.suggest(call.function, DRAWS, hint)
            self.complain("a mark must be one draw from a distribution", formula.place, hint)

    def node(self, node: Node, scope: Scope, condition: bool = False) -> None:
        logical = isinstance(node, Operation) and node.operator in ("and", "or", "not")
        is_condition = logical or (isinstance(node, Operation) and node.operator in COMPARISONS)
        if is_condition and not condition:
            hint = "for a number, write `ifelse(condition, 1, 0)`"
            self.complain("a condition stands where a number is needed", node.place, hint)
        elif condition and not is_condition:
            hint = "compare it with something, using `<`, `<=`, `>` or `>=`"
            self.complain("a number stands where a condition is needed", node.place, hint)
        if isinstance(node, Name):
            self.name(node, scope)
        elif isinstance(node, Call):
            self.call(node, scope)
        elif isinstance(node, Balance):
            self.balance(node, scope)
        elif isinstance(node, Operation):
            for operand in node.operands:
                self.node(operand, scope, logical)

    def name(self, node: Name, scope: Scope) -> None:
        name, kind = node.name, self.kinds.get(node.name)
        if name in scope.arguments or kind in scope.sees:
            return
        if kind:
            self.complain(f"the {kind} `{name}` cannot be used here", node.place, scope.rule)
        elif name == "inherited":
            hint = "it stands for the same entry's expression in the spec that this one `extends`"
            self.complain("`inherited` has nothing to replace here", node.place, hint)
        elif signature := self.signature(name):
            hint = f"call it, as in `{_signature(name, signature)}`"
            self.complain(f"`{name}` is a function, not a value", node.place, hint)
        else:
            visible = [n for n, kind in self.kinds.items() if kind in scope.sees]
            self.complain(f"`{name}` is not declared", node.place, self.guess(name, scope, visible))

    def guess(self, name: str, scope: Scope, visible: Collection[str]) -> str:
        otherwise = "declare it under `parameters`, `stocks`, `flows` or `auxiliaries`"
        if "stock" not in scope.sees:
            otherwise = "declare it under `parameters`"
        elif re.fullmatch(r"d[WZBN](_?\d*|_\w+)", name) and not self.spec.brownians:
            return "declare a shock under `brownians` or `jumps`"
        elif name[:1] == "d" and self.kinds.get(name[1:]) == "stock":
            otherwise = f"the rate of change of `{name[1:]}` is `drift({name[1:]})`"
        cuts = range(1, min(len(name), limits.NAME_LENGTH))
        for left, right in ((name[:cut], name[cut:]) for cut in cuts):
            if left in self.kinds and right in self.kinds and left != "d":
                product = f"for a product, write `{left}*{right}`"
                similar = self.suggest(name, set(visible) - {left, right}, "")
                return f"{similar} Or, {product}" if similar else product
        if name in _ELSEWHERE and name.upper() not in visible and name.title() not in visible:
            return _ELSEWHERE[name]
        return self.suggest(name, (*scope.arguments, *visible), otherwise)

    def signature(self, name: str) -> tuple[str, ...] | None:
        if function := self.spec.functions.get(name):
            return tuple(word.name for word in function.arguments)
        return BUILT_IN.get(name) or DYNAMIC.get(name)

    def call(self, node: Call, scope: Scope) -> None:
        name, signature = node.function, self.signature(node.function)
        if name in DYNAMIC and name not in self.spec.functions and "stock" not in scope.sees:
            self.complain(f"`{name}` cannot be used here", node.place, scope.rule)
        elif signature is None and (name in self.kinds or name in (*scope.arguments, "inherited")):
            hint = f"for a product, write `{name}*(...)`"
            if [getattr(argument, "name", "") for argument in node.arguments] == ["t"]:
                hint = f"write `{name}` alone for its value at time t"
            elif re.match(_LAG, node.place.text[node.place.column + len(name) - 1 :]):
                hint = f"time is continuous, and has no lags: {LAG_HINT}"
            self.complain(f"`{name}` is not a function", node.place, hint)
        elif signature is None and name in DRAWS:
            hint = "a random draw is a jump's mark; continuous noise comes from `brownians`"
            self.complain(f"`{name}` can only stand alone, under `marks`", node.place, hint)
        elif signature is None:
            known = (*self.spec.functions, *BUILT_IN, *DYNAMIC, "balance")
            hint = self.suggest(name, known, "declare it under `functions`")
            self.complain(f"there is no function `{name}`", node.place, _ELSEWHERE.get(name, hint))
        self.arguments(node, signature or (), scope)

    def arguments(self, node: Call, signature: tuple[str, ...], scope: Scope) -> None:
        given, open_ended = len(node.arguments), "..." in signature
        needed = len(signature) - open_ended
        if signature and (given < needed or (given > needed and not open_ended)):
            count = f"{'at least ' * open_ended}{needed} argument{'s' * (needed != 1)}"
            hint = f"write `{_signature(node.function, signature)}`"
            if given > needed and re.search(r"\d,\d", node.place.text):
                hint += ", with a decimal point, not a decimal comma"
            self.complain(f"`{node.function}` takes {count}, not {given}", node.place, hint)
        elif open_ended and (pair := split_number(node)) and not _is_cramped(node):
            hint = f"write `{pair.replace(',', '.')}`, or put a space after the comma"
            self.complain(f"`{pair}` looks like a decimal comma", node.place, hint)
        chooses = node.function == "ifelse" and "ifelse" not in self.spec.functions
        for index, argument in enumerate(node.arguments):
            if signature:
                self.node(argument, scope, condition=chooses and index == 0)
            else:
                logical = isinstance(argument, Operation) and argument.operator in _LOGICAL
                self.node(argument, scope, condition=logical)

    def balance(self, node: Balance, scope: Scope) -> None:
        if "stock" not in scope.sees:
            self.complain("`balance` cannot be used here", node.place, scope.rule)
        elif self.sector(node.sector, node.place) and node.account is not None:
            accounts = self.accounts[node.sector]
            if node.account not in accounts:
                hint = self.suggest(node.account, accounts, f"write `balance({node.sector})`")
                message = f"no transaction uses the account `{node.sector}.{node.account}`"
                self.complain(message, node.place, hint)

    def sector(self, name: str, place: Place, other_keys: Iterable[str] = ()) -> bool:
        if name not in self.accounts:
            hint = self.suggest(name, (*self.accounts, *other_keys), "list it under `sectors`")
            self.complain(f"`{name}` is not a sector", place, hint)
        return name in self.accounts


_LOGICAL = ("and", "or", "not", *COMPARISONS)


def split_number(call: Call) -> str | None:
    """The `0,5` in `min(x, 0,5)`: `min` and `max` would quietly take it for two arguments."""
    for left, right in pairwise(call.arguments) if len(call.arguments) > 2 else ():
        if isinstance(left, Operation) and left.operator == "neg":
            left = left.operands[0]
        line, comma = right.place.text, right.place.column - 2
        if isinstance(left, Number) and left.place.column + left.place.length == comma + 1:
            whole = line[left.place.column - 1 : comma]
            if whole.isdigit() and (decimals := re.match(r",\d+(?![\d.])", line[comma:])):
                return whole + decimals[0]
    return None


def _is_cramped(call: Call) -> bool:
    """Whether no comma of the call has a space after it."""
    return all(not a.place.text[: a.place.column - 1].endswith(" ") for a in call.arguments[1:])


def _shared_start(one: str, other: str) -> int:
    return sum(takewhile(bool, map(str.__eq__, one, other)))


def _signature(name: str, arguments: Iterable[str]) -> str:
    return f"{name}({', '.join(arguments)})"
