"""The expressions of Minsky's user functions, which are in the syntax of the ExprTk library."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NoReturn, Protocol

from kbcompiler.importers import terms
from kbcompiler.importers.minsky.document import Item, refusal
from kbcompiler.importers.minsky.operations import ELEMENTARY
from kbcompiler.importers.terms import ONE, ZERO, Term, call, compare, indicator, number

_COMMENT = re.compile(r"(//|#).*|/\*(?s:.*?)(\*/|\Z)")
_TOKEN = re.compile(
    r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z][\w.]*|:=|[<>=!]=|<>|\S", re.ASCII
)
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_LONGEST = 20_000
_DEEPEST = 60
_EITHER, _BOTH, _COMPARED, _ADDED, _MULTIPLIED, _RAISED = range(6)


class Scope(Protocol):
    """Where a formula finds the model's names. None means that there is no such name."""

    def value(self, name: str) -> Term | None: ...

    def call(self, name: str, arguments: list[Term]) -> Term | None: ...


def _truth(term: Term) -> Term:
    """In a formula any number but zero is true; on the canvas the threshold is a half."""
    return term.condition or compare(call("abs", term), ">", ZERO)


def _all(*values: Term) -> Term:
    return indicator(terms.all_of([_truth(value) for value in values]))


def _any(*values: Term) -> Term:
    return indicator(terms.any_of([_truth(value) for value in values]))


def _not(value: Term) -> Term:
    return indicator(terms.negation(_truth(value)))


def _xor(a: Term, b: Term) -> Term:
    return _all(_any(a, b), _not(_all(a, b)))


def _equal(a: Term, b: Term) -> Term:
    return indicator(terms.equal(a, b))


def _comparison(operator: str) -> Callable[[Term, Term], Term]:
    return lambda a, b: indicator(compare(a, operator, b))


def _choose(condition: Term, then: Term, otherwise: Term) -> Term:
    return call("ifelse", _truth(condition), then, otherwise)


def _log(x: Term, base: Term) -> Term:
    return terms.quotient(call("log", x), call("log", base))


def _whole_part(x: Term, offset: Term = ZERO) -> Term:
    """Towards zero; with an `offset` of a half, to the nearest."""
    size = call("floor", terms.total([call("abs", x), offset]))
    return call("ifelse", compare(x, "<", ZERO), terms.negative(size), size)


def _remainder(a: Term, b: Term) -> Term:
    """With the sign of `a`, as in C."""
    return terms.difference(a, terms.product([b, _whole_part(terms.quotient(a, b))]))


def _root_of_square_plus(x: Term, added: int) -> Term:
    return call("sqrt", terms.total([terms.power(x, number(2)), number(added)]))


_INFIX: dict[str, tuple[int, Callable[[Term, Term], Term]]] = {
    **dict.fromkeys(("or", "|"), (_EITHER, _any)),
    "nor": (_EITHER, lambda a, b: _not(_any(a, b))),
    "xor": (_EITHER, _xor),
    "xnor": (_EITHER, lambda a, b: _not(_xor(a, b))),
    **dict.fromkeys(("and", "&"), (_BOTH, _all)),
    "nand": (_BOTH, lambda a, b: _not(_all(a, b))),
    **{operator: (_COMPARED, _comparison(operator)) for operator in ("<", "<=", ">", ">=")},
    **dict.fromkeys(("=", "=="), (_COMPARED, _equal)),
    **dict.fromkeys(("!=", "<>"), (_COMPARED, lambda a, b: _not(_equal(a, b)))),
    "+": (_ADDED, lambda a, b: terms.total([a, b])),
    "-": (_ADDED, terms.difference),
    "*": (_MULTIPLIED, lambda a, b: terms.product([a, b])),
    "/": (_MULTIPLIED, terms.quotient),
    "%": (_MULTIPLIED, _remainder),
    "^": (_RAISED, terms.power),
}
_BY_COUNT: dict[int, dict[str, Callable[..., Term]]] = {
    1: {
        **ELEMENTARY,
        "sqrt": lambda x: call("sqrt", x),
        "not": _not,
        "ceil": lambda x: terms.negative(call("floor", terms.negative(x))),
        "trunc": _whole_part,
        "round": lambda x: _whole_part(x, number(0.5)),
        "frac": lambda x: terms.difference(x, _whole_part(x)),
        "asinh": lambda x: call("log", terms.total([x, _root_of_square_plus(x, 1)])),
        "acosh": lambda x: call("log", terms.total([x, _root_of_square_plus(x, -1)])),
        "atanh": lambda x: terms.quotient(
            call("log", terms.quotient(terms.total([ONE, x]), terms.difference(ONE, x))), number(2)
        ),
        "log10": lambda x: _log(x, number(10)),
        "log2": lambda x: _log(x, number(2)),
        "log1p": lambda x: call("log", terms.total([ONE, x])),
        "expm1": lambda x: terms.difference(call("exp", x), ONE),
        "sgn": lambda x: terms.difference(_comparison(">")(x, ZERO), _comparison("<")(x, ZERO)),
        "cot": lambda x: terms.quotient(ONE, call("tan", x)),
        "sec": lambda x: terms.quotient(ONE, call("cos", x)),
        "csc": lambda x: terms.quotient(ONE, call("sin", x)),
        "deg2rad": lambda x: terms.quotient(terms.product([terms.PI, x]), number(180)),
        "rad2deg": lambda x: terms.quotient(terms.product([number(180), x]), terms.PI),
    },
    2: {
        "pow": terms.power,
        "logn": _log,
        "root": lambda x, n: terms.power(x, terms.quotient(ONE, n)),
        "hypot": lambda *xy: call("sqrt", terms.total(terms.power(x, number(2)) for x in xy)),
    },
    3: {
        "clamp": lambda low, x, high: call("clip", x, low, high),
        "inrange": lambda low, x, high: _all(_comparison("<=")(low, x), _comparison("<=")(x, high)),
    },
}
_ANY_COUNT: dict[str, Callable[..., Term]] = {
    "min": lambda *xs: call("min", *xs) if xs[1:] else xs[0],
    "max": lambda *xs: call("max", *xs) if xs[1:] else xs[0],
    "sum": lambda *xs: terms.total(xs),
    "mul": lambda *xs: terms.product(xs),
    "avg": lambda *xs: terms.quotient(terms.total(xs), number(len(xs))),
    "mand": _all,
    "mor": _any,
}
_FUNCTIONS = set(_ANY_COUNT).union(*_BY_COUNT.values())
_CONSTANTS = {"pi": terms.PI, "true": ONE, "false": ZERO}


def translate(function: Item, scope: Scope) -> Term:
    """The value of a user function's expression."""
    return _Reader(function, scope).whole()


class _Reader:
    def __init__(self, function: Item, scope: Scope) -> None:
        self._function = function
        self._scope = scope
        text = _COMMENT.sub(" ", function.text("expression"))
        self._tokens: list[str] = _TOKEN.findall(text)[::-1]
        self._locals: dict[str, Term] = {}
        self._depth = 0

    def whole(self) -> Term:
        while self._accept("var"):
            name = self._take().lower()
            self._expect(":=")
            self._locals[name] = self._expression()
            self._expect(";")
        value = self._expression()
        self._accept(";")
        if self._tokens:
            self._fail(f"`{self._take()}`")
        return value

    def _fail(self, what: str) -> NoReturn:
        raise refusal(
            f"cannot import the user function `{self._function.name}`: it has {what}",
            self._function,
            "a function may use arithmetic, comparisons, `if`, elementary functions and the "
            "model's names; loops, assignments, vectors and strings have no counterpart",
        )

    def _peek(self) -> str:
        return self._tokens[-1].lower() if self._tokens else ""

    def _take(self) -> str:
        if not self._tokens:
            self._fail("an unfinished expression")
        return self._tokens.pop()

    def _accept(self, token: str) -> bool:
        return self._peek() == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self._fail(f"`{self._take()}` where `{token}` should be")

    def _expression(self) -> Term:
        value = self._operation(_EITHER)
        if not self._accept("?"):
            return value
        then = self._expression()
        self._expect(":")
        return _choose(value, then, self._expression())

    def _operation(self, loosest: int) -> Term:
        self._depth += 1
        if self._depth > _DEEPEST:
            self._fail("too many levels of brackets")
        value = self._operand()
        while True:
            token = self._peek()
            # Two operands side by side, as in `2x`, are multiplied.
            implied = token not in (*_INFIX, "else") and (token[:1].isalnum() or token == "(")
            level, combine = _INFIX.get("*" if implied else token, (-1, terms.power))
            if level < loosest:
                break
            if not implied:
                self._take()
            value = combine(value, self._operation(min(level + 1, _RAISED)))
            if len(value.text) > _LONGEST:
                break
        if len(value.text) > _LONGEST:
            self._fail("an expression that is too long")
        self._depth -= 1
        return value

    def _operand(self) -> Term:
        token = self._take()
        if token in ("+", "-"):
            value = self._operation(_RAISED)
            return terms.negative(value) if token == "-" else value
        if token in _BRACKETS:
            value = self._expression()
            self._accept(";")
            self._expect(_BRACKETS[token])
            return value
        if re.match(r"\.?[0-9]", token) and math.isfinite(float(token)):
            return number(float(token))
        if token.lower() == "if":
            return self._conditional()
        if not token[0].isalpha():
            self._fail(f"`{token}`")
        if self._peek() == "(" and token.lower() in _FUNCTIONS:
            return self._call(token)
        known = self._locals.get(token.lower()) or self._scope.value(token)
        return known or _CONSTANTS.get(token.lower()) or self._call(token)

    def _conditional(self) -> Term:
        """Either `if(c, a, b)` or `if (c) a; else b`."""
        given = self._arguments()
        if len(given) == 1:
            given.append(self._expression())
            self._accept(";")
            self._expect("else")
            given.append(self._expression())
        return _choose(*given) if len(given) == 3 else self._fail("an `if` without three parts")

    def _arguments(self) -> list[Term]:
        self._expect("(")
        if self._accept(")"):
            return []
        found = [self._expression()]
        while self._accept(","):
            found.append(self._expression())
        self._expect(")")
        return found

    def _call(self, name: str) -> Term:
        if name.lower() in ("for", "while", "repeat", "switch", "return"):
            self._fail(f"a `{name}` statement")
        given = self._arguments() if self._peek() == "(" else []
        builtin = _BY_COUNT.get(len(given), {}).get(name.lower()) or _ANY_COUNT.get(name.lower())
        if builtin and given:
            return builtin(*given)
        return self._scope.call(name, given) or self._fail(
            f"`{name}`, which is neither in the model nor a function that a spec can express"
        )
