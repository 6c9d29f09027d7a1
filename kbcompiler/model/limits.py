"""Bounds on the algebra, far above what a real model needs, so that no spec can exhaust memory."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from kbcompiler.diagnostics import Diagnostic, InputError, Place

MAX_EXPONENT = 1_000
MAX_NUMBER_BITS = 12_000
MAX_EXPRESSION_NODES = 100_000
MAX_PRODUCT_TERMS = 60_000
MAX_CASES = 512
MAX_WORK = 1_000_000
MAX_NESTED_MEANS = 2
MAX_CALL_DEPTH = 12_000


class TooLargeError(Exception):
    """An expression has passed a limit; the text says which."""


class UndefinedError(Exception):
    """An expression has no real value; the text says why."""


_work_left: ContextVar[list[float]] = ContextVar("work_left")


@contextmanager
def work_allowance(share: float = 1) -> Iterator[None]:
    """Around one task. Steps are counted, not seconds, so every machine gives the same verdict."""
    left = [MAX_WORK * share]
    token = _work_left.set(left)
    try:
        yield
    finally:
        _work_left.reset(token)
        # A task that has given up on one part may still finish, so parts are charged at half.
        if (outer := _work_left.get(None)) and math.isfinite(share):
            outer[0] -= (MAX_WORK * share - left[0]) / 2


def spend(steps: int) -> None:
    if left := _work_left.get(None):
        left[0] -= steps
        if left[0] < 0:
            raise TooLargeError(f"its algebra passes the limit of {MAX_WORK:,} steps")


@contextmanager
def limited(what: str, place: Place | None) -> Iterator[None]:
    """Turn a passed limit, or an expression that never has a value, into an error at `place`."""
    try:
        spend(0)
        with work_allowance(1 if place else math.inf):
            yield
    except TooLargeError as error:
        hint = "simplify it; docs/spec.md lists the limits"
        raise InputError(Diagnostic(f"{what} is too large: {error}", place, hint)) from None
    except UndefinedError as error:
        hint = "change the expression so that it has a real value"
        raise InputError(Diagnostic(f"{what} has no value: {error}", place, hint)) from None


@contextmanager
def within_limits() -> Iterator[None]:
    """Around a whole stage: let long chains of definitions be followed, and refuse longer ones."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, MAX_CALL_DEPTH))
    try:
        with limited("an expression of the spec", None):
            yield
    except RecursionError:
        message = "the definitions are chained more deeply than the limit"
        hint = "shorten the longest chain of definitions; docs/spec.md lists the limits"
        raise InputError(Diagnostic(message, hint=hint)) from None
    finally:
        sys.setrecursionlimit(before)
