"""The grammar of expressions, from the loosest binding to the tightest:

or;  and;  not;  < <= > >= (which chain);  + -;  * /;  a sign;  ^ (to the right);  calls, brackets
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn, cast

from kbcompiler.diagnostics import Diagnostic, InputError, Place
from kbcompiler.spec import limits
from kbcompiler.spec.expression_slips import unexpected
from kbcompiler.spec.syntax import Balance, Call, Formula, Name, Node, Number, Operation, Operator
from kbcompiler.spec.tokens import Token, number, plain_signs, tokenize
from kbcompiler.spec.tree import Scalar

COMPARISONS = ("<", "<=", ">", ">=")


def parse(
    source: Scalar, start: int = 0, end: int | None = None, *, own_balance: bool = False
) -> Formula:
    """Parse `source.text[start:end]`. With `own_balance`, `balance` is the user's function."""
    end = len(source.text) if end is None else end
    tokens = [t._replace(start=t.start + start) for t in tokenize(source.text[start:end])]
    place = source.part(start, end)
    if len(tokens) > 2 * limits.EXPRESSION_NODES:
        raise too_long(place)
    parser = _Parser(source, tokens, own_balance)
    tree = parser.disjunction()
    if parser.token.kind != "end":
        parser.refuse(wants_operand=False)
    return Formula(tree, " ".join(plain_signs(source.text[start:end]).split()), place)


def too_long(place: Place) -> InputError:
    message = f"this expression passes the limit of {limits.EXPRESSION_NODES:,} terms and signs"
    return InputError(Diagnostic(message, place, "give its parts names, under `auxiliaries`"))


def too_deep(place: Place) -> InputError:
    message = f"this expression is nested past the limit of {limits.EXPRESSION_DEPTH} levels"
    return InputError(Diagnostic(message, place, "give its parts names, under `auxiliaries`"))


class _Parser:
    def __init__(self, source: Scalar, tokens: list[Token], own_balance: bool) -> None:
        self.source, self.tokens, self.own_balance = source, tokens, own_balance
        self.index = self.depth = 0
        self.token = tokens[0]

    def take(self) -> Token:
        taken = self.token
        self.index += 1
        self.token = self.tokens[self.index]
        return taken

    def since(self, first: Token) -> Place:
        return self.source.at(first.start, self.tokens[self.index - 1].end - first.start)

    def refuse(self, wants_operand: bool) -> NoReturn:
        raise InputError(unexpected(self.source, self.tokens, self.index, wants_operand))

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise too_deep(self.source.at(self.token.start))
        node = rule()
        self.depth -= 1
        return node

    def joined(self, operator: Operator, operands: list[Node], first: Token) -> Node:
        if len(operands) == 1:
            return operands[0]
        return Operation(operator, tuple(operands), self.since(first))

    def disjunction(self) -> Node:
        first, operands = self.token, [self.conjunction()]
        while self.token.kind == "or":
            self.take()
            operands.append(self.conjunction())
        return self.joined("or", operands, first)

    def conjunction(self) -> Node:
        first, operands = self.token, [self.comparison()]
        while self.token.kind == "and":
            self.take()
            operands.append(self.comparison())
        return self.joined("and", operands, first)

    def comparison(self) -> Node:
        first = self.token
        if first.kind == "not":
            self.take()
            return Operation("not", (self.nested(self.comparison),), self.since(first))
        left = self.sum()
        links: list[Node] = []
        while self.token.kind in COMPARISONS:
            operator = cast(Operator, self.take().kind)
            right = self.sum()
            links.append(Operation(operator, (left, right), self.since(first)))
            left = right
        return self.joined("and", links, first) if links else left

    def sum(self) -> Node:
        first, terms = self.token, [self.product()]
        while self.token.kind in ("+", "-"):
            sign, term = self.take(), self.product()
            terms.append(term if sign.kind == "+" else Operation("neg", (term,), self.since(sign)))
        return self.joined("+", terms, first)

    def product(self) -> Node:
        first, factors = self.token, [self.signed()]
        while self.token.kind in ("*", "/"):
            sign, factor = self.take(), self.signed()
            inverted = sign.kind == "/"
            factors.append(Operation("inv", (factor,), self.since(sign)) if inverted else factor)
        return self.joined("*", factors, first)

    def signed(self) -> Node:
        first = self.token
        if first.kind in ("+", "-"):
            self.take()
            operand = self.nested(self.signed)
            return operand if first.kind == "+" else Operation("neg", (operand,), self.since(first))
        base = self.operand()
        if self.token.kind != "^":
            return base
        self.take()
        return Operation("^", (base, self.nested(self.signed)), self.since(first))

    def operand(self) -> Node:
        if self.token.kind not in ("number", "name", "("):
            self.refuse(wants_operand=True)
        token = self.take()
        if token.kind == "(":
            inner = self.nested(self.disjunction)
            self.close(token)
            return inner
        place = self.since(token)
        if token.kind == "number":
            return Number(number(token.text, place), place)
        if self.token.kind != "(":
            return Name(token.text, place)
        opening = self.take()
        if token.text == "balance" and not self.own_balance:
            return self.balance(token, opening)
        arguments = [] if self.token.kind == ")" else [self.nested(self.disjunction)]
        while self.token.kind == ",":
            self.take()
            arguments.append(self.nested(self.disjunction))
        self.close(opening)
        return Call(token.text, tuple(arguments), place)

    def balance(self, first: Token, opening: Token) -> Node:
        """A sector's name is a label, and may hold spaces."""
        while self.token.kind not in (")", "end"):
            self.take()
        label = self.source.text[opening.end : self.token.start]
        self.close(opening)
        sector, dot, account = (" ".join(part.split()) for part in label.partition("."))
        return Balance(sector, account if dot else None, self.since(first))

    def close(self, opening: Token) -> None:
        if self.token.kind == "end":
            place = self.source.at(opening.start)
            raise InputError(Diagnostic("this `(` is never closed", place, "add the `)`"))
        if self.token.kind != ")":
            self.refuse(wants_operand=False)
        self.take()
