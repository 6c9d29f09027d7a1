"""The prover never proves a claim that plain arithmetic shows to be false.

The claims are laws of algebra that hold only for some signs, filled with random expressions.
"""

import itertools
import math
import random

import pytest

from kbcompiler.diagnostics import KbcError
from tests.properties.specs import compiled

SPEC = """
parameters:
  s: {value: 0.5, range: [0, 1]}
  u: {value: 0.5, range: "(0, 1)"}
  n: {value: 2, range: "[1, inf)"}
  v: {value: -1, range: "(-inf, 0]"}
stocks: {x: {rate: 0}, y: {rate: 0}, K: {rate: 0, positive: true}}
initial: {x: 1, y: 1, K: 1}
identities: {claim: "%s == %s"}
"""
VALUES = {
    "s": [0, 0.5, 1],
    "u": [0.25, 0.5],
    "n": [1, 1.5, 3],
    "v": [-2, -0.5, 0],
    "x": [-2, -1, 0, 0.5, 3],
    "y": [-0.5, 0, 2],
    "K": [0.25, 2],
}
LAWS = [
    ("abs(A)", "A"),
    ("abs(A)", "-A"),
    ("sqrt(A**2)", "A"),
    ("sqrt(A**2*B)", "A*sqrt(B)"),
    ("(A**B)**C", "A**(B*C)"),
    ("(A*B)**C", "A**C*B**C"),
    ("A**B*A**C", "A**(B + C)"),
    ("abs(A**B)", "A**B"),
    ("sqrt(A**(2*B))", "A**B"),
    ("A**B/A", "A**(B - 1)"),
    ("log(A*B)", "log(abs(A)) + log(abs(B))"),
    ("max(A, B)", "A"),
    ("min(A, B, C)", "min(C, A)"),
    ("max(A*B, A*C)", "A*max(B, C)"),
    ("max(A, B)*C", "min(A*C, B*C)"),
    ("max(1/A, 1/B)", "1/min(A, B)"),
    ("max(A, 0) + max(B, 0)", "max(A + B, 0)"),
    ("clip(A, B, C)", "max(B, min(A, C))"),
    ("clip(A, 0, 1)", "A"),
    ("ifelse(A > 0, 1, 0)", "1"),
    ("ifelse(A > B, 1, 0)", "ifelse(A >= B, 1, 0)"),
    ("ifelse(A > B, A, B)", "max(A, B)"),
    ("ifelse(A*B > A*C, 1, 0)", "ifelse(B > C, 1, 0)"),
    ("ifelse(A >= B and B >= C, A, C)", "ifelse(A >= C, A, C)"),
]
SHAPES = ["A + B", "A - B", "A*B", "A/B", "1 - A", "-A", "A**2", "A**3", "A**B", "sqrt(A)"]
SHAPES += ["exp(A)", "log(A)", "abs(A)", "max(A, B)", "min(A, B)", "tanh(A)"]
ARITHMETIC = {
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "tanh")},
    "clip": lambda x, low, high: min(high, max(low, x)),
    "ifelse": lambda condition, then, otherwise: then if condition else otherwise,
}


def filled(template, parts):
    return "".join(parts.get(letter, letter) for letter in template)


def random_parts(source, depth):
    def expression():
        if not depth or source.random() < 0.35:
            return source.choice([*VALUES, *VALUES, "2", "0.5"])
        return f"({filled(source.choice(SHAPES), random_parts(source, depth - 1))})"

    return {letter: expression() for letter in "ABC"}


def is_proved(left, right):
    try:
        model = compiled(SPEC % (left, right)).model
    except KbcError:  # Such as a division by x - x.
        return False
    return model.prover.is_zero(model.identities["claim"].gap.dt)


def counterexample(left, right):
    """A point where both sides have real values, and differ."""
    sides = compile(f"float({left}), float({right})", "claim", "eval")
    names = [name for name in VALUES if name in sides.co_names]
    for values in itertools.product(*(map(float, VALUES[name]) for name in names)):
        point = dict(zip(names, values, strict=True))
        try:
            if not math.isclose(*eval(sides, ARITHMETIC, point), rel_tol=1e-7, abs_tol=1e-7):
                return point
        except (ArithmeticError, TypeError, ValueError):
            continue
    return None


def claims(seed):
    source = random.Random(seed)
    for law in LAWS:
        parts = random_parts(source, 1 + seed % 2)
        yield tuple(filled(side, parts) for side in law)


@pytest.mark.parametrize("seed", range(4))
def test_what_is_proved_has_no_counterexample(seed):
    proved = [claim for claim in claims(seed) if is_proved(*claim)]
    assert proved
    assert {claim: point for claim in proved if (point := counterexample(*claim))} == {}


def test_the_search_finds_counterexamples():
    assert counterexample("sqrt(x**2)", "x") == {"x": -2}
    assert counterexample("ifelse(s > 0, 1, 0)", "1") == {"s": 0}
