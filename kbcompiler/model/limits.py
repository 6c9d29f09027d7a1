"""Bounds on the algebra, far above what a real model needs, so that no spec can exhaust memory."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from kbcompiler.diagnostics import Diagnostic, InputError, Place

MAX_EXPONENT = 1_000
MAX_NUMBER_BITS = 12_000
MAX_EXPRESSION_NODES = 100_000
MAX_PRODUCT_TERMS = 60_000
MAX_CASES = 512
MAX_CALL_DEPTH = 12_000


class TooLargeError(Exception):
    """An expression has passed a limit; the text says which."""


class UndefinedError(Exception):
    """An expression has no real value; the text says why."""


@contextmanager
def limited(what: str, place: Place | None) -> Iterator[None]:
    """Turn a passed limit, or an expression that never has a value, into an error at `place`."""
    try:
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
