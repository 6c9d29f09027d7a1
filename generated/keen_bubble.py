"""A model and its simulator, written by `kbc build`. To change it, edit the spec and build again.

It needs only NumPy and numba, whose LLVM (llvmlite) compiles the equations on first use.

As a script, it prints CSV:

    python FILE.py --paths 10 --every 1 --set NAME=NUMBER
    python FILE.py --event NAME --paths 100000

As a module, it offers:

    simulate(values, paths=, until=, dt=, every=, seed=, threads=)     trajectories and event times
    probability(event, values, paths=, until=, dt=, seed=, threads=)   the share of paths

`values` maps parameters and initial values to numbers. The step is taken as given: halve `dt` to
see whether it is small enough.
"""

# ruff: noqa
# fmt: off

from __future__ import annotations

import sys

if __name__ == "__main__" and not sys.flags.safe_path:
    del sys.path[0]  # A model in this folder may be named like a library: random.py, say.

import argparse
import csv
import ctypes
import hashlib
import itertools
import math
import operator
import os
import struct
import threading
import warnings
import weakref
import zlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from enum import Enum, IntEnum
from functools import cache, partial, reduce
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray


# --- the model ------------------------------------------------------------------------------------
# A Keen economy with stock price bubbles
#
# Firms borrow to invest and to speculate. Speculation makes crashes of the stock price more
# frequent; a falling trend raises the lending rate, which can tip the economy into a debt crisis.
# The model and its values are those of M. R. Grasselli and A. Nguyen-Huu, "From debt crises to
# financial crashes (and back): a stock-flow consistent model for stock price bubbles". The starting
# point is that of the authors' program.
#
# The unit of time is the year.


def setup(given):
    """Parameters and initial values. `given(name, default)` lets a caller replace one."""

    nu = given("nu", 2.7)  # Capital-to-output ratio
    delta = given("delta", 0.04)  # Depreciation rate
    kappa_min = given("kappa_min", 0)  # Lowest investment share
    kappa_max = given("kappa_max", 0.3)  # Highest investment share
    kappa_0 = given("kappa_0", 0.0318)  # Investment share at zero profit
    kappa_1 = given("kappa_1", 0.575)  # Response of investment to profit
    Delta_min = given("Delta_min", 0)  # Lowest dividend share
    Delta_max = given("Delta_max", 0.3)  # Highest dividend share
    Delta_0 = given("Delta_0", -0.078)  # Intercept of the dividend share
    Delta_1 = given("Delta_1", 0.553)  # Response of dividends to profit
    zeta = given("zeta", 0.8)  # Share of net investment that is borrowed
    kappa_L = given("kappa_L", 0.02)  # Rate of loan repayment
    Psi_min = given("Psi_min", -0.15)  # Lowest speculative flow
    Psi_max = given("Psi_max", 0.3)  # Highest speculative flow
    Psi_0 = given("Psi_0", -0.075)  # Speculative flow at zero nominal growth
    Psi_1 = given("Psi_1", 3.75)  # Response of speculation to nominal growth
    alpha = given("alpha", 0.02)  # Growth of productivity
    beta = given("beta", 0.02)  # Growth of the workforce
    gamma = given("gamma", 0.9)  # Share of inflation passed on to wages
    eta_p = given("eta_p", 0.192)  # Speed of price adjustment
    xi = given("xi", 1.875)  # Markup on unit labour cost
    Phi_0 = given("Phi_0", -0.292)  # Intercept of the Phillips curve
    Phi_1 = given("Phi_1", 0.469)  # Slope of the Phillips curve
    sigma = given("sigma", 0.1)  # Volatility of the stock price
    J_plus = given("J_plus", 0.1)  # Share of the price lost in a crash
    J_minus = given("J_minus", 0.1)  # Share of the price gained in a rebound
    lambda_plus = given("lambda_plus", 1)  # Crash rate per unit of inflow
    lambda_minus = given("lambda_minus", 1)  # Rebound rate per unit of outflow
    eta_mu = given("eta_mu", 0.5)  # Speed at which the trend reverts
    trend_gain = given("trend_gain", 1)  # Turns a return, which has no unit, into a move of the trend, which is a rate
    r_M = given("r_M", 0.01)  # Interest rate on deposits
    r_L = given("r_L", 0.02)  # Base lending rate and expected return on stocks
    r_max = given("r_max", 0.2)  # Cap on the lending rate
    rho_1 = given("rho_1", 0.01)  # Premium when the trend equals the base rate
    rho_2 = given("rho_2", 5)  # Response of the premium to the trend

    given.within("nu", "(", 0, np.inf, ")")
    given.within("delta", "[", 0, np.inf, ")")
    given.within("kappa_min", "[", -1, 0, "]")
    given.within("kappa_max", "[", 0, 1, "]")
    given.within("Delta_min", "[", -1, 0, "]")
    given.within("Delta_max", "[", 0, 1, "]")
    given.within("Delta_1", "[", 0, np.inf, ")")
    given.within("zeta", "[", 0, 1, "]")
    given.within("kappa_L", "[", 0, 1, "]")
    given.within("Psi_min", "[", -1, 0, "]")
    given.within("Psi_max", "[", 0, 1, "]")
    given.within("Psi_1", "[", 0, np.inf, ")")
    given.within("gamma", "[", 0, 1, "]")
    given.within("eta_p", "(", 0, np.inf, ")")
    given.within("xi", "[", 1, np.inf, ")")
    given.within("sigma", "[", 0, np.inf, ")")
    given.within("J_plus", "[", 0, 1, ")")
    given.within("J_minus", "[", 0, 1, "]")
    given.within("lambda_plus", "[", 0, np.inf, ")")
    given.within("lambda_minus", "[", 0, np.inf, ")")
    given.within("eta_mu", "[", 0, np.inf, ")")
    given.within("trend_gain", "[", 0, np.inf, ")")
    given.within("r_M", "[", 0, np.inf, ")")
    given.within("r_L", "[", 0, r_max, "]")
    given.within("r_max", "[", 0, np.inf, ")")
    given.within("rho_1", "[", 0, np.inf, ")")
    given.within("rho_2", "[", 0, np.inf, ")")

    t = np.float64(0)
    omega = given("omega", 0.7)
    e = given("e", 0.9)
    m = given("m", 0.3)
    ell = given("ell", 0.5)
    S = given("S", 1)
    mu = given("mu", 0.025)
    K = given("K", 270)
    p = given("p", 1)
    a = given("a", 1)
    M_h = given("M_h", 0.9 * ell * p * K / nu - m * p * K / nu)

    given.positive("omega", omega)
    given.positive("e", e)
    given.positive("S", S)

    return Setup(
        parameters={
            "nu": nu,
            "delta": delta,
            "kappa_min": kappa_min,
            "kappa_max": kappa_max,
            "kappa_0": kappa_0,
            "kappa_1": kappa_1,
            "Delta_min": Delta_min,
            "Delta_max": Delta_max,
            "Delta_0": Delta_0,
            "Delta_1": Delta_1,
            "zeta": zeta,
            "kappa_L": kappa_L,
            "Psi_min": Psi_min,
            "Psi_max": Psi_max,
            "Psi_0": Psi_0,
            "Psi_1": Psi_1,
            "alpha": alpha,
            "beta": beta,
            "gamma": gamma,
            "eta_p": eta_p,
            "xi": xi,
            "Phi_0": Phi_0,
            "Phi_1": Phi_1,
            "sigma": sigma,
            "J_plus": J_plus,
            "J_minus": J_minus,
            "lambda_plus": lambda_plus,
            "lambda_minus": lambda_minus,
            "eta_mu": eta_mu,
            "trend_gain": trend_gain,
            "r_M": r_M,
            "r_L": r_L,
            "r_max": r_max,
            "rho_1": rho_1,
            "rho_2": rho_2,
        },
        initial={
            "omega": omega,
            "e": e,
            "m": m,
            "ell": ell,
            "S": S,
            "mu": mu,
        },
        until=150,
        dt=0.1,
    )


def equations(t, parameters, state, marks):
    nu = parameters["nu"]
    delta = parameters["delta"]
    kappa_min = parameters["kappa_min"]
    kappa_max = parameters["kappa_max"]
    kappa_0 = parameters["kappa_0"]
    kappa_1 = parameters["kappa_1"]
    Delta_min = parameters["Delta_min"]
    Delta_max = parameters["Delta_max"]
    Delta_0 = parameters["Delta_0"]
    Delta_1 = parameters["Delta_1"]
    zeta = parameters["zeta"]
    kappa_L = parameters["kappa_L"]
    Psi_min = parameters["Psi_min"]
    Psi_max = parameters["Psi_max"]
    Psi_0 = parameters["Psi_0"]
    Psi_1 = parameters["Psi_1"]
    alpha = parameters["alpha"]
    beta = parameters["beta"]
    gamma = parameters["gamma"]
    eta_p = parameters["eta_p"]
    xi = parameters["xi"]
    Phi_0 = parameters["Phi_0"]
    Phi_1 = parameters["Phi_1"]
    sigma = parameters["sigma"]
    J_plus = parameters["J_plus"]
    J_minus = parameters["J_minus"]
    lambda_plus = parameters["lambda_plus"]
    lambda_minus = parameters["lambda_minus"]
    eta_mu = parameters["eta_mu"]
    trend_gain = parameters["trend_gain"]
    r_M = parameters["r_M"]
    r_L = parameters["r_L"]
    r_max = parameters["r_max"]
    rho_1 = parameters["rho_1"]
    rho_2 = parameters["rho_2"]

    omega = state["omega"]
    e = state["e"]
    m = state["m"]
    ell = state["ell"]
    mu = state["mu"]

    def kappa(x):  # Investment share of output
        return clip(kappa_0 + kappa_1 * x, kappa_min, kappa_max)

    def Delta(x):  # Dividend share of output
        return clip(Delta_0 + Delta_1 * x, Delta_min, Delta_max)

    def Psi(x):  # Speculative share of output
        return clip(Psi_0 + Psi_1 * x, Psi_min, Psi_max)

    def Phi(x):  # Phillips curve
        return Phi_0 + Phi_1 * x

    premium = rho_1 * np.exp(-rho_2 * (mu - r_L))  # Lending premium
    r = np.minimum(r_max, r_L + premium)  # Lending rate
    pi = 1 + r_M * m - nu * delta - omega - r * ell  # Profit share
    g = kappa(pi) / nu - delta  # Real growth
    i = eta_p * (xi * omega - 1)  # Inflation
    f = Psi(g + i)  # Speculative flow

    return Equations(
        laws={
            "omega": Law(dt=omega * (Phi(e) - alpha - (1 - gamma) * i)),
            "e": Law(dt=(g - alpha - beta) * e),
            "m": Law(dt=pi + f + (r - kappa_L) * ell - Delta(pi) - nu * (1 - zeta) * g - (g + i) * m),
            "ell": Law(dt=nu * zeta * g + f + (r - kappa_L - g - i) * ell),
            "S": Law(
                dt=r_L + J_plus * lambda_plus * np.maximum(f, 0) - sigma**2 / 2 - J_minus * lambda_minus * np.maximum(-f, 0),
                brownians={
                    "dW": sigma,
                },
                jumps={
                    "dN_plus": np.log(1 - J_plus),
                    "dN_minus": np.log(1 + J_minus),
                },
            ),
            "mu": Law(
                dt=trend_gain * (-np.log(1 - J_plus) * lambda_plus * np.maximum(f, 0) - np.log(1 + J_minus) * lambda_minus * np.maximum(-f, 0)) + eta_mu * (r_L + (J_plus + np.log(1 - J_plus)) * lambda_plus * np.maximum(f, 0) + (np.log(1 + J_minus) - J_minus) * lambda_minus * np.maximum(-f, 0) - sigma**2 / 2 - mu),
                brownians={
                    "dW": sigma * trend_gain,
                },
                jumps={
                    "dN_plus": np.log(1 - J_plus) * trend_gain,
                    "dN_minus": np.log(1 + J_minus) * trend_gain,
                },
            ),
        },
        intensities={
            "dN_plus": lambda_plus * np.maximum(f, 0),
            "dN_minus": lambda_minus * np.maximum(-f, 0),
        },
        events={
            "crisis": compare(e, "<=", 0.05) | compare(ell - m, ">=", 10),
        },
    )


# --- the simulator --------------------------------------------------------------------------------
# From here to the last section, all models are alike.


# --- graph ----------------------------------------------------------------------------------------
# Values that record the arithmetic done on them, so that plain Python can be compiled.
#
# Equal computations are the same `Node`, and only the nodes that a result uses are ever compiled.

REAL, WORD, TRUTH = "double", "i64", "i1"

Value: TypeAlias = Any
"""A `Node`, or a Python number that stands for a constant one."""

_SERIALS = itertools.count()
_INTERNED: weakref.WeakValueDictionary[Any, Node] = weakref.WeakValueDictionary()
_RELATIONS = ("<", "<=", "==")


class Node:
    """One operation on `width` lanes. It is `fixed` if it depends on parameters alone."""

    __slots__ = ("__weakref__", "args", "detail", "fixed", "kind", "op", "serial", "width")

    def __init__(
        self, op: str, kind: str, width: int = 1, *, fixed: bool = False, detail: Any = None
    ) -> None:
        self.op, self.kind, self.width, self.fixed, self.detail = op, kind, width, fixed, detail
        self.args: tuple[Node, ...] = ()
        self.serial = next(_SERIALS)

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known until the compiled code runs")

    def __add__(self, other: Value) -> Node:
        return binary("+", self, other)

    def __radd__(self, other: Value) -> Node:
        return binary("+", other, self)

    def __sub__(self, other: Value) -> Node:
        return binary("-", self, other)

    def __rsub__(self, other: Value) -> Node:
        return binary("-", other, self)

    def __mul__(self, other: Value) -> Node:
        return binary("*", self, other)

    def __rmul__(self, other: Value) -> Node:
        return binary("*", other, self)

    def __truediv__(self, other: Value) -> Node:
        return binary("/", self, other)

    def __rtruediv__(self, other: Value) -> Node:
        return binary("/", other, self)

    def __pow__(self, other: Value) -> Node:
        return binary("float_power", self, other)

    def __neg__(self) -> Node:
        return operation("neg", self)

    def __abs__(self) -> Node:
        return operation("absolute", self)

    def __lt__(self, other: Value) -> Node:
        return binary("<", self, other)

    def __le__(self, other: Value) -> Node:
        return binary("<=", self, other)

    def __gt__(self, other: Value) -> Node:
        return binary("<", other, self)

    def __ge__(self, other: Value) -> Node:
        return binary("<=", other, self)

    def equals(self, other: Value) -> Node:
        return binary("==", self, other)

    def __and__(self, other: Value) -> Node:
        return binary("&", self, other)

    def __or__(self, other: Value) -> Node:
        return binary("|", self, other)

    def __xor__(self, other: Value) -> Node:
        return binary("^", self, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Node:
        return self ^ True

    def __lshift__(self, other: Value) -> Node:
        return binary("<<", self, other)

    def __rshift__(self, other: Value) -> Node:
        return binary(">>", self, other)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Value) -> Node:
        """Lets a model's equations be ordinary NumPy code."""
        name = ufunc.__name__
        if name in ("greater", "greater_equal"):
            name, operands = name.replace("greater", "less"), operands[::-1]
        if len(operands) == 2:
            return binary(_UFUNCS.get(name, name), *operands)
        return operation(name, self)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return select(*args) if function.__name__ == "where" else NotImplemented


_UFUNCS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}
_UFUNCS |= {"less": "<", "less_equal": "<=", "bitwise_and": "&", "bitwise_or": "|"}


def constant(value: Value, kind: str = REAL) -> Node:
    if isinstance(value, Node):
        return value
    number = float(value) if kind == REAL else int(value)
    key = (kind, repr(number))
    node = _INTERNED.get(key)
    if node is None:
        node = _INTERNED[key] = Node("constant", kind, fixed=True, detail=number)
    return node


def is_constant(node: Node, value: float) -> bool:
    return node.op == "constant" and bool(node.detail == value)


def operation(op: str, *args: Node, kind: str = "") -> Node:
    key = (op, kind, *(arg.serial for arg in args))
    node = _INTERNED.get(key)
    if node is None:
        width = 1 if op in ("any", "pack") else max(arg.width for arg in args)
        node = Node(op, kind or args[-1].kind, width, fixed=all(arg.fixed for arg in args))
        node.args = args
        _INTERNED[key] = node
    return node


def binary(op: str, left: Value, right: Value) -> Node:
    kind = left.kind if isinstance(left, Node) else right.kind
    a, b = constant(left, kind), constant(right, kind)
    neutral = {"+": 0, "|": 0, "*": 1}.get(op)
    if neutral is not None and (is_constant(a, neutral) or is_constant(b, neutral)):
        return b if is_constant(a, neutral) else a
    return operation(op, a, b, kind=TRUTH if op in _RELATIONS else "")


def select(condition: Value, then: Value, otherwise: Value) -> Node:
    kind = next((v.kind for v in (then, otherwise) if isinstance(v, Node)), REAL)
    a, b = constant(then, kind), constant(otherwise, kind)
    return a if a is b else operation("select", constant(condition, TRUTH), a, b)


def fma(a: Value, b: Value, c: Value) -> Node:
    """a*b + c, rounded once. Nothing else is ever fused, so every CPU gives the same bits."""
    return operation("fma", constant(a), constant(b), constant(c))


def at_least(bound: Value, x: Node) -> Node:
    """One instruction; a NaN in `x` survives."""
    return binary("at least", bound, x)


def at_most(bound: Value, x: Node) -> Node:
    return binary("at most", bound, x)


def as_word(x: Node) -> Node:
    return operation("bitcast", x, kind=WORD)


def as_real(word: Node) -> Node:
    return operation("bitcast", word, kind=REAL)


def cut(x: Node) -> Node:
    """The same value. In a pipeline, what uses it goes into a later loop."""
    return x if x.width == 1 or x.op == "cut" else operation("cut", x)


def any_lane(mask: Node) -> Node:
    return operation("any", mask) if mask.width > 1 else mask


def either(masks: Iterable[Node]) -> Node:
    result = constant(False, TRUTH)
    for mask in masks:
        result = result | mask
    return result


def upstream(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """The nodes that `roots` are computed from, operands first, stopping at `known` ones."""
    found: set[Node] = set()
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node not in found and node not in known:
            found.add(node)
            waiting += node.args
    return sorted(found, key=lambda node: node.serial)


# --- algebra --------------------------------------------------------------------------------------
# Regroups the equations of motion into fewer operations.
#
# Each sum becomes a chain of fused multiply-adds whose coefficients depend on parameters alone, and
# so are computed once. Only the rounding changes.

_ARITHMETIC = ("+", "-", "neg", "*", "/")
# One rounding error in an operand of these can turn 0 into NaN, or flip a comparison.
_DELICATE = ("sqrt", "log", "float_power", "floor", "arcsin", "arccos", "<", "<=")

Terms = dict[Node | None, Value]
"""A sum: the coefficient of each value, and under None what is added to them."""


class Regrouped:
    """k*(n - x) becomes k*n - k*x, except in factors of `signed`, which must reach 0 exactly."""

    def __init__(self, roots: Sequence[Node], signed: Iterable[Node]) -> None:
        nodes = upstream(roots)
        self._uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        self._signed = set(signed)
        for node in reversed(nodes):
            if node in self._signed and node.op in _ARITHMETIC:
                self._signed.update(node.args)
        self._depth: dict[Node, int] = {}
        self._terms: dict[Node, Terms] = {}
        for node in nodes:
            self._terms[node] = self._expand(node)

    def __call__(self, node: Node) -> Node:
        return self._sum(self._terms[node])

    def _expand(self, node: Node) -> Terms:
        if node.fixed:
            return {None: node.detail if node.op == "constant" and node.kind == REAL else node}
        if not node.args or node.op in _DELICATE:
            return {node: 1.0}
        if node.op not in _ARITHMETIC:
            return {self._made(node.op, *map(self, node.args), kind=node.kind): 1.0}
        first, last = self._operand(node.args[0]), self._operand(node.args[-1])
        if node.op == "neg":
            return _scaled(first, -1.0)
        if node.op in ("+", "-"):
            total = dict(first)
            for value, size in _scaled(last, 1.0 if node.op == "+" else -1.0).items():
                total[value] = total[value] + size if value in total else size
            return total
        if node.op == "*" and node.args[0].fixed:
            first, last = last, first
        if last.keys() == {None}:
            factor = last[None] if node.op == "*" else 1.0 / constant(last[None])
            return _scaled(dict([self._factors(first)]) if node in self._signed else first, factor)
        (a, above), (b, other) = self._factors(first), self._factors(last)
        if node.op == "*":
            return _scaled({self._made("*", a, b): above}, other)
        return {self._made("/", a, self._sum(last)): above}

    def _operand(self, node: Node) -> Terms:
        """A longer sum that is used twice is computed once."""
        terms = self._terms[node]
        is_short = len(terms) == 1 or (len(terms) == 2 and None in terms)
        return terms if is_short or self._uses[node] == 1 else {self(node): 1.0}

    def _factors(self, terms: Terms) -> tuple[Node, Value]:
        (value, size), *others = terms.items()
        return (self._sum(terms), 1.0) if others or value is None else (value, size)

    def _sum(self, terms: Terms) -> Node:
        """What is known last is added last."""
        parts = [(value, size) for value, size in terms.items() if value is not None]
        parts.sort(key=lambda part: self._depth.get(part[0], 0))
        total = constant(terms[None]) if None in terms else None
        if total is None:
            plain = (p for p in parts if _is(p[1], 1) and p[0].op != "*")
            value, size = next(plain, parts[0])
            parts = [part for part in parts if part[0] is not value]
            total = value if _is(size, 1) else self._made("*", constant(size), value)
        for value, size in parts:
            if not (_is(size, 1) or _is(size, -1)):
                total = fma(size, value, total)
            elif value.op == "*":
                total = fma(value.args[0] if size > 0 else -value.args[0], value.args[1], total)
            else:
                total = operation("+" if size > 0 else "-", total, value)
            self._depth[total] = self._depth.get(value, 0) + 1
        return total

    def _made(self, op: str, *args: Node, kind: str = "") -> Node:
        node = operation(op, *args, kind=kind)
        self._depth[node] = max(self._depth.get(arg, 0) for arg in args) + 1
        return node


def _is(size: Value, number: int) -> bool:
    return not isinstance(size, Node) and bool(size == number)


def _scaled(terms: Terms, factor: Value) -> Terms:
    return {value: factor if _is(size, 1) else size * factor for value, size in terms.items()}


# --- conditions -----------------------------------------------------------------------------------
# Conditions that do not hide a NaN: one may hold, fail, or be undefined and do neither.

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


class Condition:
    """`kind` is "and" or "or", of conditions; or a comparison, of a left and a right side."""

    def __init__(self, kind: str, parts: tuple[Any, ...]) -> None:
        self.kind, self.parts = kind, parts

    def __and__(self, other: Condition) -> Condition:
        return Condition("and", (self, other))

    def __or__(self, other: Condition) -> Condition:
        return Condition("or", (self, other))

    def __invert__(self) -> Condition:
        if self.kind in _OPPOSITES:
            return Condition(_OPPOSITES[self.kind], self.parts)
        return Condition("or" if self.kind == "and" else "and", tuple(~p for p in self.parts))

    def comparisons(self) -> list[Condition]:
        if self.kind in _COMPARISONS:
            return [self]
        return [leaf for part in self.parts for leaf in part.comparisons()]

    def given(self, truth: Any) -> Any:
        """Whether it holds, if `truth(comparison)` says which of its comparisons do."""
        if self.kind in _COMPARISONS:
            return truth(self)
        join = operator.and_ if self.kind == "and" else operator.or_
        return reduce(join, (part.given(truth) for part in self.parts))

    def holds(self) -> Any:
        return self.given(lambda leaf: _COMPARISONS[leaf.kind](*leaf.parts))

    def margin(self) -> Any:
        """Of a comparison: positive where it fails, and negative where it holds."""
        left, right = self.parts
        return left - right if self.kind in ("<", "<=") else right - left


def compare(left: Any, relation: str, right: Any) -> Condition:
    return Condition(relation, (left, right))


def ifelse(condition: Condition, then: Any, otherwise: Any) -> Any:
    """NaN where the condition is undefined. The branch not taken may be anything."""
    return np.where(condition.holds(), then, np.where((~condition).holds(), otherwise, np.nan))


def clip(x: Any, low: Any, high: Any) -> Any:
    return np.minimum(high, np.maximum(low, x))


# --- elementary -----------------------------------------------------------------------------------
# Elementary functions from arithmetic and bit operations: they vectorise, and no CPU differs.
#
# The coefficients are Chebyshev fits (`mpmath.chebyfit`) on each function's reduced range.

# (exp(r) - 1 - r)/r^2, for |r| <= log(2)/2
_EXP = (
    *(0.5000000000000001, 0.16666666666666669, 0.04166666666662413, 0.008333333333330062),
    *(0.0013888888917213717, 0.00019841269863053618, 2.4801521295954376e-05),
    *(2.7557268459997064e-06, 2.7620088445409746e-07, 2.510038549551032e-08),
)
# (2*atanh(s)/s - 2)/s^2, in powers of s^2
_LOG = (
    *(0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878),
    *(0.18182889455674947, 0.15331710618210773, 0.14616585424888623),
)
# (sin(r)/r - 1)/r^2 and (cos(r) - 1)/r^2, in powers of r^2, for |r| <= pi/4
_SIN = (
    *(-0.16666666666666666, 0.008333333333330936, -0.00019841269836740532),
    *(2.7557316093198404e-06, -2.5051129896450185e-08, 1.5917988979397435e-10),
)
_COS = (
    *(-0.5, 0.04166666666666664, -0.0013888888888880734, 2.480158729366189e-05),
    *(-2.7557315555381283e-07, 2.0875885001628906e-09, -1.136789634714201e-11),
)
# (atan(r)/r - 1)/r^2, in powers of r^2, for |r| <= tan(pi/8)
_ATAN = (
    *(-0.3333333333333333, 0.19999999999995516, -0.14285714284665682),
    *(0.11111111015187018, -0.0909090457530649, 0.07692183125376892),
    *(-0.06664510525508936, 0.05858140904866328, -0.050854078345894844),
    *(0.03923044778479309, -0.019175404711104935),
)
_TAN_EIGHTH = math.sqrt(2) - 1
_LOG_2 = (0.6931471805599453, 2.3190468138462996e-17)
_HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to a whole number, which the low bits then hold.
_ONE_BITS, _ROOT_HALF_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_EXPONENT_BITS = 0x7FF << 52
SIGN_BIT = 1 << 63


def sqrt(x: Node) -> Node:
    return operation("sqrt", x)


def _polynomial(x: Node, coefficients: Sequence[float]) -> Node:
    result = constant(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        result = fma(result, x, coefficient)
    return result


def _reduced(x: Node, bias: int) -> tuple[Node, Node]:
    """x = k*log(2) + r: a word with k + bias in its low bits, and r."""
    rounded = fma(x, 1 / _LOG_2[0], _ROUNDER + bias)
    k = rounded - (_ROUNDER + bias)
    return as_word(rounded), fma(k, -_LOG_2[1], fma(k, -_LOG_2[0], x))


def exp(x: Node) -> Node:
    k, r = _reduced(at_most(710.0, at_least(-746.0, cut(x))), 2 * 1023)
    # 2^k in two factors, so that overflow and subnormal results come out right.
    half = (k << 51) & _EXPONENT_BITS
    return cut(_polynomial(r, (1.0, 1.0, *_EXP)) * as_real(half) * as_real((k << 52) - half))


def _exp_minus_one(x: Node) -> Node:
    """For 0 <= x <= 700."""
    k, r = _reduced(x, 1023)
    scale = as_real(k << 52)
    return fma(scale, _polynomial(r, (1.0, *_EXP)) * r, scale - 1.0)


def _with_sign_of(x: Node, size: Node) -> Node:
    return as_real(as_word(size) | (as_word(x) & SIGN_BIT))


def tanh(x: Node) -> Node:
    x = cut(x)
    grown = _exp_minus_one(2.0 * at_most(20.0, abs(x)))
    return cut(_with_sign_of(x, grown / (grown + 2.0)))


def cosh(x: Node) -> Node:
    root = exp(0.5 * abs(x))  # exp(x) itself overflows before cosh(x) does.
    grown = exp(at_most(40.0, abs(x)))
    return select(abs(x) > 40.0, (0.5 * root) * root, fma(0.5, grown, 0.5 / grown))


def sinh(x: Node) -> Node:
    root = exp(0.5 * abs(x))
    grown = _exp_minus_one(at_most(40.0, abs(x)))
    size = select(abs(x) > 40.0, (0.5 * root) * root, 0.5 * (grown + grown / (grown + 1.0)))
    return _with_sign_of(x, size)


def log_of_normal(x: Node, offset: Node | float = 0.0) -> Node:
    """log(x/2^offset), for a positive x that is finite and not subnormal."""
    shifted = as_word(cut(x)) + (_ONE_BITS - _ROOT_HALF_BITS)
    k = as_real((shifted >> 52) | 0x4330000000000000) - (2.0**52 + 1023 + offset)
    f = as_real((shifted & (2**52 - 1)) + _ROOT_HALF_BITS) - 1.0
    s = f / (f + 2.0)
    # log(1 + f) = 2*atanh(s) = f - s*(f - s^2*series)
    small = fma(s, fma(s * s, _polynomial(s * s, _LOG), -f), k * _LOG_2[1])
    return cut(fma(k, _LOG_2[0], f + small))


def log(x: Node) -> Node:
    subnormal = x < 2.0**-1022
    regular = log_of_normal(select(subnormal, x * 2.0**54, x), select(subnormal, 54.0, 0.0))
    special = select(x.equals(0.0), -math.inf, select(x > 0.0, x, math.nan))
    return select((x > 0.0) & (x < math.inf), regular, special)


def small_sine_cosine(r: Node) -> tuple[Node, Node]:
    """For |r| <= pi/4."""
    square = r * r
    return fma(r * square, _polynomial(square, _SIN), r), _polynomial(square, (1.0, *_COS))


def _sine(x: Node, quarter_turns: int) -> Node:
    rounded = fma(x, 2 / math.pi, _ROUNDER)
    r = x
    for part in _HALF_PI:
        r = fma(rounded - _ROUNDER, -part, r)
    sine, cosine = small_sine_cosine(r)
    quadrant = as_word(rounded) + quarter_turns
    size = select((quadrant & 1).equals(0), sine, cosine)
    # Beyond 1e14, neighbouring numbers are degrees apart and the reduction is not exact.
    return select(abs(x) < 1e14, as_real(as_word(size) ^ ((quadrant & 2) << 62)), math.nan)


def sin(x: Node) -> Node:
    return _sine(x, 0)


def cos(x: Node) -> Node:
    return _sine(x, 1)


def tan(x: Node) -> Node:
    return sin(x) / cos(x)


def _angle(rise: Node, run: Node) -> Node:
    """atan(rise/run), for two numbers that are not negative."""
    rise, run = cut(rise), cut(run)
    steep, shallow = run < _TAN_EIGHTH * rise, rise < _TAN_EIGHTH * run
    above = select(steep, -run, select(shallow, rise, rise - run))
    r = above / select(steep, rise, select(shallow, run, rise + run))
    quarters = select(steep, 1.0, select(shallow, 0.0, 0.5))
    rest = fma(r * (r * r), _polynomial(r * r, _ATAN), quarters * _HALF_PI[1])
    return cut(fma(quarters, _HALF_PI[0], r + rest))


def arctan(x: Node) -> Node:
    return _with_sign_of(x, _angle(abs(x), constant(1.0)))


def arcsin(x: Node) -> Node:
    return _with_sign_of(x, _angle(abs(x), sqrt(fma(-x, x, 1.0))))


def arccos(x: Node) -> Node:
    return 2.0 * _angle(sqrt(1.0 - x), sqrt(1.0 + x))


def is_simple_power(y: Node) -> bool:
    """Whether products and a square root give it."""
    return y.op == "constant" and abs(y.detail) <= 64 and bool((2 * y.detail).is_integer())


def power(x: Node, y: Node) -> Node:
    if is_simple_power(y):
        return _power_by_products(x, y.detail)
    half = 0.5 * y
    whole, even = operation("floor", y).equals(y), operation("floor", half).equals(half)
    sign = select(x < 0.0, select(whole, select(even, 1.0, -1.0), math.nan), 1.0)
    return select(y.equals(0.0), 1.0, sign * exp(y * log(abs(x))))


def _power_by_products(x: Node, y: float) -> Node:
    if y < 0:
        return 1.0 / _power_by_products(x, -y)
    result = constant(1.0) if y.is_integer() else sqrt(x)
    for bit in reversed(f"{int(y):b}"):
        result = result * x if bit == "1" else result
        x = x * x
    return result


FUNCTIONS: dict[str, Callable[..., Node]] = {
    **{f.__name__: f for f in (exp, log, sin, cos, tan, sinh, cosh, tanh, arcsin, arccos, arctan)},
    "float_power": power,
}
"""By their names in NumPy."""


# --- model ----------------------------------------------------------------------------------------
# A model as the simulator sees it, and the part of it that a question needs.


class Form(Enum):
    """How a variable is integrated."""

    FREE = "in levels"
    POSITIVE = "in levels; a step that would take it below zero is cut"
    GROWING = "as POSITIVE; its rate is in proportion to it, so a step cannot multiply it by much"
    ROOT = "in levels; near zero, where its noise fades like a root, a step is drawn above zero"
    LOG = "in logs: its law is that of its logarithm"


class Law(NamedTuple):
    """A differential: the coefficients of dt, of independent Brownian motions and of jumps."""

    dt: Value
    brownians: Mapping[str, Value] = {}
    jumps: Mapping[str, Value] = {}


class Equations(NamedTuple):
    laws: Mapping[str, Law]
    intensities: Mapping[str, Value] = {}
    events: Mapping[str, Condition] = {}


class Marks:
    """A jump's marks, written in terms of standard draws."""

    def __init__(self) -> None:
        self.draws: dict[Node, tuple[str, str]] = {}

    def _standard(self, law: str, name: str) -> Node:
        node = Node("symbol", REAL)
        self.draws[node] = (law, name)
        return node

    def normal(self, name: str, mean: Value, deviation: Value) -> Value:
        return mean + _not_negative(deviation) * self._standard("normal", name)

    def lognormal(self, name: str, mu: Value, sigma: Value) -> Value:
        return np.exp(self.normal(name, mu, sigma))

    def exponential(self, name: str, mean: Value) -> Value:
        return _not_negative(mean) * self._standard("exponential", name)

    def uniform(self, name: str, low: Value, high: Value) -> Value:
        return low + _not_negative(high - low) * self._standard("uniform", name)


def _not_negative(spread: Value) -> Value:
    """A law with a negative spread does not exist; NaN makes the path fail."""
    return np.where(spread >= 0, spread, np.nan)


class Model(NamedTuple):
    parameters: tuple[str, ...]
    state: Mapping[str, Form]
    events: tuple[str, ...]
    equations: Callable[[Any, Mapping[str, Any], Mapping[str, Any], Marks], Equations]
    """Of time, the parameters, the state in levels, and the marks."""


class Question:
    """A model's traced equations, cut down to what the kept variables and the events need."""

    def __init__(self, model: Model, keep: Sequence[str], events: Sequence[str]) -> None:
        self.model, self.keep = model, tuple(keep)
        self.time = Node("symbol", REAL)
        self.parameters = {name: Node("symbol", REAL, fixed=True) for name in model.parameters}
        self.levels = {name: Node("symbol", REAL, detail=name) for name in model.state}
        self.marks = Marks()
        self._names = {node: name for name, node in self.levels.items()}
        with np.errstate(all="ignore"):
            traced = model.equations(self.time, self.parameters, self.levels, self.marks)
        laws = {name: _as_nodes(law) for name, law in traced.laws.items()}
        intensities = {name: constant(value) for name, value in traced.intensities.items()}
        laws, intensities = _regrouped(laws, intensities)
        self.events = [traced.events[name] for name in events]
        self.margins = {
            leaf: constant(leaf.margin()) for event in self.events for leaf in event.comparisons()
        }

        # The method is chosen for the whole model, so that the question cannot change a path.
        self.diffusing = {name for name, law in laws.items() if law.brownians}
        self.has_shocks = any(law.brownians or law.jumps for law in laws.values())
        sizes = [c for law in laws.values() for c in (*law.brownians.values(), *law.jumps.values())]
        self.is_additive = not self.uses(*sizes)

        needed = self._closure({*keep, *self.uses(*self.margins.values())}, laws, intensities)
        self.laws = {name: laws[name] for name in model.state if name in needed}
        self.brownians = sorted({name for law in self.laws.values() for name in law.brownians})
        jumps = {name for law in self.laws.values() for name in law.jumps}
        self.intensities = {name: intensities[name] for name in sorted(jumps)}

    def uses(self, *nodes: Node) -> set[str]:
        """The state variables that some values are computed from."""
        return {self._names[node] for node in upstream(nodes) if node in self._names}

    def _closure(
        self, names: set[str], laws: Mapping[str, Law], intensities: Mapping[str, Node]
    ) -> set[str]:
        needed: set[str] = set()
        while names:
            needed |= names
            terms: list[Node] = []
            for law in (laws[name] for name in names):
                terms += [law.dt, *law.brownians.values(), *law.jumps.values()]
                terms += [intensities[jump] for jump in law.jumps]
            names = self.uses(*terms) - needed
        return needed

    def of_form(self, *forms: Form) -> list[str]:
        return [name for name in self.laws if self.model.state[name] in forms]

    def size(self) -> int:
        """Roughly, the number of instructions in one step."""
        terms = [c for law in self.laws.values() for c in (law.dt, *law.brownians.values())]
        nodes = [node for node in upstream([*terms, *self.intensities.values()]) if not node.fixed]
        in_logs = {self.levels[name] for name in self.of_form(Form.LOG)}
        functions = sum(_is_costly(node) or node in in_logs for node in nodes)
        evaluation = len(nodes) + 25 * functions + 2 * len(self.laws)
        noises = sum(
            bool(self.uses(c)) for law in self.laws.values() for c in law.brownians.values()
        )
        return 2 * evaluation + 20 * noises if self.diffusing else 7 * evaluation


def _is_costly(node: Node) -> bool:
    return node.op in FUNCTIONS and not (node.op == "float_power" and is_simple_power(node.args[1]))


def _as_nodes(law: Law) -> Law:
    return Law(
        constant(law.dt),
        {name: constant(value) for name, value in law.brownians.items()},
        {name: constant(value) for name, value in law.jumps.items()},
    )


def _regrouped(
    laws: dict[str, Law], intensities: dict[str, Node]
) -> tuple[dict[str, Law], dict[str, Node]]:
    """Without Brownian noise a path is followed to 8 digits, so an equilibrium must stay exact."""
    drifts = [law.dt for law in laws.values()]
    sizes = [size for law in laws.values() for size in law.brownians.values()]
    roots = [*drifts, *sizes, *intensities.values()]
    quick = Regrouped(roots, [*sizes, *intensities.values()] if sizes else upstream(roots))
    return {
        name: Law(quick(law.dt), {k: quick(size) for k, size in law.brownians.items()}, law.jumps)
        for name, law in laws.items()
    }, {name: quick(rate) for name, rate in intensities.items()}


# --- results --------------------------------------------------------------------------------------
# What a run gives back.

Array: TypeAlias = NDArray[Any]

MAX_JUMPS = 10_000_000


class Failure(IntEnum):
    """Why a path ended early."""

    NONE = 0
    NOT_FINITE = 1
    NEGATIVE_INTENSITY = 2
    NOT_POSITIVE = 3
    TOO_MANY_JUMPS = 4


class CancelledError(Exception):
    """A run was stopped through its `cancel` flag."""


class Paths(NamedTuple):
    values: Array
    """[point, path, recorded time, kept variable], in levels; NaN once the path has failed."""
    event_time: Array
    """[point, path, watched event]: its first time, or inf if the path ended without it."""
    failure: Array
    """[point, path]: a `Failure`."""
    failure_time: Array
    """[failed path], in the order of `np.nonzero(failure)`."""
    failure_state: Array
    """[failed path, state variable]: the levels at which the equations went wrong.

    It may be a trial point inside a step. Variables that the run did not need are NaN.
    """


# --- machine --------------------------------------------------------------------------------------
# Turns a program into machine code, with the LLVM that numba is built on, and caches it.

COMPILER_LOCK = threading.RLock()
_MAGIC = b"kbc machine code 1\n"


@cache
def target_cpu() -> tuple[str, str]:
    """The CPU's name and features. As in numba, two environment variables override them."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and name is None:
        with suppress(RuntimeError):  # LLVM cannot list the features of every host.
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features or ""


def register_lanes() -> int:
    """How many reals the widest register holds; 4 unless the CPU is known to have AVX-512."""
    return 8 if "+avx512f" in target_cpu()[1].split(",") else 4


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = target_cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, codemodel="jitdefault", jit=True)


def optimised(text: str, machine: Any) -> Any:
    """The program is vectorised and free of repeats already, so a few cheap passes suffice."""
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_sccp_pass()
    passes.add_aggressive_dce_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return module


class NativeFunction:
    """A compiled program. `write` makes its text, and is not called if `folder` has `key`."""

    def __init__(self, write: Callable[[], str], folder: Path | None = None, key: str = "") -> None:
        with COMPILER_LOCK:
            machine = target_machine()
            identity = repr((key, target_cpu(), machine.triple, llvm.llvm_version_info))
            name = hashlib.sha256(identity.encode()).hexdigest()[:40]
            code = _read_code(folder / f"{name}.bin") if folder else None
            if code is None:
                code = machine.emit_object(optimised(write(), machine))
                if folder:
                    _write_code(folder / f"{name}.bin", code)
            self._code = code  # The engine reads it in place.
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            address = self._engine.get_function_address("run")
        self._function = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)

    def __call__(self, arguments: Sequence[Any]) -> None:
        """Call it without the GIL, on whole numbers and contiguous arrays."""
        words = [a.ctypes.data if hasattr(a, "ctypes") else int(a) for a in arguments]
        self._function((ctypes.c_uint64 * len(words))(*words))


def _sealed(code: bytes) -> bytes:
    return _MAGIC + hashlib.sha256(code).digest() + code


def _read_code(path: Path) -> bytes | None:
    """A damaged file would crash the process, so it counts as absent."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[len(_sealed(b"")) :]
    return code if stored == _sealed(code) else None


def _write_code(path: Path, code: bytes) -> None:
    scratch = path.with_suffix(f".{os.urandom(6).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(_sealed(code))
        scratch.replace(path)
    except OSError:  # Without a cache, the next run compiles again.
        with suppress(OSError):
            scratch.unlink()


# --- program --------------------------------------------------------------------------------------
# Writes traced values, memory and control flow as one LLVM function on explicit vectors.

_ON_REALS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "neg": "fneg"}
_ON_REALS |= {"<": "fcmp olt", "<=": "fcmp ole", "==": "fcmp oeq"}
_ON_WORDS = {"+": "add", "-": "sub", "*": "mul", "&": "and", "|": "or", "^": "xor"}
_ON_WORDS |= {"<<": "shl", ">>": "lshr", "<": "icmp slt", "<=": "icmp sle", "==": "icmp eq"}
_INTRINSICS = {"fma": "fma", "sqrt": "sqrt", "absolute": "fabs", "floor": "floor", "count": "ctpop"}
_LONGEST_BLOCK = 700  # Lines. LLVM's time on a block grows with the square of its length.
_ATTRIBUTES = 'nounwind alignstack(64) "min-legal-vector-width"="512"'


def _type(kind: str, width: int) -> str:
    return kind if width == 1 else f"<{width} x {kind}>"


def _literal(node: Node) -> str:
    if node.kind == REAL:
        return "0x" + struct.pack(">d", node.detail).hex()
    if node.kind == TRUTH:
        return "true" if node.detail else "false"
    return str((node.detail + 2**63) % 2**64 - 2**63)


class Cell(NamedTuple):
    """A place in memory. A `Node` never changes; whatever does change lives in a cell."""

    program: Program
    pointer: str
    kind: str
    width: int

    def get(self, *, volatile: bool = False) -> Node:
        how = "load volatile" if volatile else "load"
        text = f"{how} {_type(self.kind, self.width)}, ptr {self.pointer}, align 1"
        return self.program.opaque(text, self.kind, self.width)

    def set(self, value: Value, where: Node | None = None) -> None:
        node = constant(value, self.kind)
        if where is not None:
            node = select(where, node, self.get())
        self.program.write(
            f"store {self.program.typed(node, self.width)}, ptr {self.pointer}, align 1"
        )


class Program:
    """The function `run`. It takes an array of 64-bit words: one for each name in `arguments`.

    A node is computed where it is first used; a fixed one is computed once, on entry.
    """

    def __init__(self, arguments: tuple[str, ...]) -> None:
        self._arguments = arguments
        self._entry: list[str] = []
        self._body: list[str] = []
        self._declarations: dict[str, None] = {}
        self._names: dict[Node, str] = {}
        self._pointers: dict[Node, str] = {}
        self._lanes = 0
        self._local: list[Node] = []
        self._numbers = itertools.count()
        self._block_start = 0
        self._always = self.variable(True, TRUTH)

    def text(self) -> str:
        head = f"define void @run(ptr %arguments) {_ATTRIBUTES} {{"
        tail = "br label %end\nend:\nret void\n}"
        return "\n".join([*self._declarations, head, *self._entry, *self._body, tail])

    def write(self, line: str) -> None:
        self._body.append(line)

    def _assign(self, text: str, on_entry: bool = False) -> str:
        name = f"%v{next(self._numbers)}"
        if not on_entry and len(self._body) > self._block_start + _LONGEST_BLOCK:
            self._block_start = len(self._body)
            self._continue_if(self._always.get(volatile=True), "end")
        (self._entry if on_entry else self._body).append(f"{name} = {text}")
        return name

    def opaque(self, text: str, kind: str, width: int = 1, *, fixed: bool = False) -> Node:
        """The result of an instruction that is written here and now."""
        node = Node("opaque", kind, width, fixed=fixed)
        self._names[node] = self._assign(text, fixed)
        return node

    def argument(self, name: str) -> Node:
        index = self._arguments.index(name)
        pointer = self._assign(f"getelementptr i64, ptr %arguments, i64 {index}", True)
        word = self.opaque(f"load i64, ptr {pointer}", WORD, fixed=True)
        self._pointers[word] = self._assign(f"load ptr, ptr {pointer}", True)
        return word

    def parameter(self, array: Node, index: int) -> Node:
        """An element of an array of reals that does not change during the call."""
        pointer = self._assign(f"getelementptr i64, ptr {self._pointers[array]}, i64 {index}", True)
        return self.opaque(f"load double, ptr {pointer}", REAL, fixed=True)

    def element(self, array: Node, index: Value, kind: str = REAL, width: int = 1) -> Cell:
        """`width` elements from `index` on, of the array of 64-bit items at address `array`."""
        base, offset = self._pointers[array], self.typed(constant(index, WORD))
        return Cell(self, self._assign(f"getelementptr i64, ptr {base}, {offset}"), kind, width)

    def variable(self, value: Value, kind: str = REAL, width: int = 1) -> Cell:
        cell = Cell(self, self._assign(f"alloca {_type(kind, width)}", True), kind, width)
        cell.set(value)
        return cell

    def scratch(self, words: int) -> Node:
        """A new array on the stack, for `element`."""
        pointer = self._assign(f"alloca [{words} x i64], align 64", True)
        address = Node("scratch", WORD, fixed=True)
        self._pointers[address] = pointer
        return address

    def hidden(self, array: Node) -> Node:
        """The same array, at an address that LLVM cannot see through."""
        word = self.opaque(f"ptrtoint ptr {self._pointers[array]} to i64", WORD)
        address = self.variable(word, WORD).get(volatile=True)
        self._pointers[address] = self._assign(f"inttoptr {self.typed(address)} to ptr")
        return address

    def table(self, words: list[int]) -> Node:
        address = self.scratch(len(words))
        for index, word in enumerate(words):
            self.element(address, index, WORD).set(word)
        return address

    def alias(self, node: Node, value: Node) -> None:
        """Let `value` stand for `node` until the end of the current block."""
        self._names[node] = self._names[value]
        self._local.append(node)

    def knows(self, node: Node) -> bool:
        return node in self._names

    @contextmanager
    def on_lanes(self, width: int) -> Iterator[None]:
        """Compute every vector on so many lanes, whatever the width that it was traced with."""
        self._lanes = width
        yield
        self._lanes = 0

    def _width(self, node: Node) -> int:
        return (self._lanes or node.width) if node.width > 1 else 1

    def now(self, node: Node) -> Node:
        """Compute a node here, and not in each later branch that uses it."""
        self.typed(node)
        return node

    def lane_numbers(self, width: int) -> Node:
        numbers = ", ".join(f"i64 {lane}" for lane in range(width))
        return self.opaque(f"add {_type(WORD, width)} <{numbers}>, zeroinitializer", WORD, width)

    @contextmanager
    def _scope(self) -> Iterator[None]:
        outer = len(self._local)
        yield
        for node in self._local[outer:]:
            del self._names[node]
        del self._local[outer:]

    def _continue_if(self, condition: Node, otherwise: str) -> None:
        label = f"b{next(self._numbers)}"
        self.write(f"br {self.typed(any_lane(condition))}, label %{label}, label %{otherwise}")
        self.write(f"{label}:")
        self._block_start = len(self._body)

    @contextmanager
    def when(self, condition: Node) -> Iterator[None]:
        """Run the block if the condition holds in any lane."""
        end = f"b{next(self._numbers)}"
        self._continue_if(condition, end)
        with self._scope():
            yield
        self.write(f"br label %{end}\n{end}:")

    @contextmanager
    def loop(self) -> Iterator[Callable[[Node], None]]:
        """Repeat the block. It gets a function that leaves unless a condition holds in any lane."""
        top, end = f"b{next(self._numbers)}", f"b{next(self._numbers)}"
        self.write(f"br label %{top}\n{top}:")
        with self._scope():
            yield lambda condition: self._continue_if(condition, end)
        self.write(f"br label %{top}\n{end}:")

    @contextmanager
    def counting(self, start: Value, stop: Value, step: int = 1) -> Iterator[Node]:
        """`for index in range(start, stop, step)`."""
        counter = self.variable(start, WORD)
        with self.loop() as proceed_if:
            index = counter.get()
            proceed_if(index < stop)
            yield index
            counter.set(index + step)

    def typed(self, node: Node, width: int = 1) -> str:
        """Compute a node if need be, and give it as an operand on `width` lanes."""
        for needed in () if node in self._names else upstream([node], self._names):
            self._names[needed] = self._compute(needed)
            if not needed.fixed:
                self._local.append(needed)
        return f"{_type(node.kind, max(width, self._width(node)))} {self._spread(node, width)}"

    def _spread(self, node: Node, width: int) -> str:
        name = self._names[node]
        if node.width > 1 or width == 1:
            return name
        if node.op == "constant":
            return f"splat ({node.kind} {name})"
        vector = _type(node.kind, width)
        first = self._assign(f"insertelement {vector} poison, {node.kind} {name}, i32 0")
        zeros = f"<{width} x i32> zeroinitializer"
        return self._assign(f"shufflevector {vector} {first}, {vector} poison, {zeros}")

    def _compute(self, node: Node) -> str:
        if node.op == "constant":
            return _literal(node)
        if node.op == "cut":
            return self._names[node.args[0]]
        op, first, width = node.op, node.args[0], self._width(node)
        result = _type(node.kind, width)
        names = [self._spread(arg, width) for arg in node.args]
        types = [_type(arg.kind, max(self._width(arg), width)) for arg in node.args]
        operands = ", ".join(f"{t} {name}" for t, name in zip(types, names, strict=True))
        if op in _INTRINSICS:
            lanes = f"v{width}" if width > 1 else ""
            function = f"@llvm.{_INTRINSICS[op]}.{lanes}{'f64' if node.kind == REAL else 'i64'}"
            self._declarations[f"declare {result} {function}({', '.join(types)})"] = None
            text = f"call {result} {function}({operands})"
        elif op in ("any", "pack"):
            mask = f"i{self._width(first)}"
            bits = f"{mask} {self._assign(f'bitcast {operands} to {mask}')}"
            text = f"icmp ne {bits}, 0" if op == "any" else f"zext {bits} to i64"
        elif op in ("bitcast", "sitofp"):
            text = f"{op} {operands} to {result}"
        elif op in ("at least", "at most"):
            test = (_ON_REALS if node.kind == REAL else _ON_WORDS)["<"]
            low, high = names if op == "at most" else names[::-1]
            beyond = self._assign(f"{test} {result} {low}, {high}", node.fixed)
            text = f"select {_type(TRUTH, width)} {beyond}, {operands}"
        elif op == "select":
            text = f"select {operands}"
        else:
            instruction = (_ON_REALS if first.kind == REAL else _ON_WORDS)[op]
            text = f"{instruction} {types[0]} {', '.join(names)}"
        return self._assign(text, node.fixed)


# --- stages ---------------------------------------------------------------------------------------
# Cuts a calculation into stages, and orders each so that the processor seldom waits.

_FEW = 10  # Operations, too few for a loop of their own.
_CYCLES = {"fma": 5, "*": 4, "+": 3, "-": 3, "/": 14, "sqrt": 20}
_CYCLES |= dict.fromkeys(("cut", "bitcast", "select", "neg"), 0)


class Stage(NamedTuple):
    nodes: list[Node]
    registers: int
    """How many registers' worth of lanes one turn of its loop takes."""

    @property
    def width(self) -> int:
        return self.registers * register_lanes()


def stages_of(roots: Sequence[Node]) -> list[Stage]:
    """The roots and the vectors that they need. Each is made as late as it can be."""
    nodes = [n for n in upstream(roots) if (n.width > 1 and n.args) or n in roots]
    height: dict[Node, int] = {}
    for node in reversed(nodes):
        height[node] = height.get(node, 0) + (node.op == "cut")
        for arg in node.args:
            height[arg] = max(height.get(arg, 0), height[node])
    sizes = Counter(height[node] for node in nodes if node.op != "cut")
    groups: list[list[Node]] = [[]]
    group_at, size = {}, 0
    for level in range(max(height.values()), -1, -1):
        if size >= _FEW and sizes[level]:
            groups.append([])
            size = 0
        group_at[level] = groups[-1]
        size += sizes[level]
    for node in nodes:
        group_at[height[node]].append(node)
    return [_scheduled(group) for group in groups]


def _cycles(node: Node) -> int:
    return _CYCLES.get(node.op, 1)


def _scheduled(nodes: list[Node]) -> Stage:
    """Of the operations whose operands are ready, the one with the longest chain after it is next.

    Four registers at a time fill the waits of a narrow calculation. A wide one fills its own, and
    can spare a second register for each value only where there are 32 of them.
    """
    users: dict[Node, list[Node]] = {node: [] for node in nodes}
    chain: dict[Node, int] = {}
    missing = dict.fromkeys(nodes, 0)
    for node in reversed(nodes):
        chain[node] = _cycles(node) + max((chain[user] for user in users[node]), default=0)
        for arg in (arg for arg in node.args if arg in users):
            users[arg].append(node)
            missing[node] += 1
    is_narrow = max(chain.values()) > 1.5 * sum(_cycles(node) > 0 for node in nodes)
    registers = 4 if is_narrow else register_lanes() // 4
    ready_at = dict.fromkeys(nodes, 0)
    waiting, order, clock = [node for node in nodes if not missing[node]], [], 0
    while waiting:
        _, _, index = min((max(clock, ready_at[n]), -chain[n], i) for i, n in enumerate(waiting))
        order.append(node := waiting.pop(index))
        start = max(clock, ready_at[node])
        clock = start + registers * (node.kind == REAL and _cycles(node) > 0)
        for user in users[node]:
            ready_at[user] = max(ready_at[user], start + _cycles(node))
            missing[user] -= 1
            if not missing[user]:
                waiting.append(user)
    return Stage(order, registers)


# --- pipeline -------------------------------------------------------------------------------------
# A long calculation over many lanes, cut into short loops.
#
# An elementary function is one long chain, in which each instruction waits for the one before it.
# So it gets a loop of its own, on several registers at once. Each stage of the calculation runs over
# a tile of lanes before the next begins.

MOST_LANES = 32
"""A loop may run past the last lane, up to a multiple of this."""

_TILE = 128  # Lanes. What passes between stages then stays in the first-level cache.

Place = Callable[[Node, int], Cell]
"""Of the first lane and the number of lanes."""


class Pipeline:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._sources: dict[Node, Place] = {}
        self._sinks: dict[Node, list[Place]] = {}
        self._slots: dict[Node, Node] = {}
        self._scalars: dict[tuple[Node, int], tuple[int, int]] = {}

    def source(self, place: Place, kind: str = REAL) -> Node:
        """A value in memory, which each stage reads afresh."""
        node = Node("source", kind, MOST_LANES)
        self._sources[node] = place
        return node

    def sink(self, place: Place, value: Node) -> None:
        """Write a value as soon as it is known. No source may read its place."""
        self._sinks.setdefault(value, []).append(place)

    @contextmanager
    def over(self, lanes: Node, results: Sequence[Node] = ()) -> Iterator[Node]:
        """Loop over the lanes. The block ends the last stage, and may use `results`."""
        program, slots = self.program, self._slots
        stages = stages_of([*self._sinks, *results])
        last_use = {arg: i for i, s in enumerate(stages) for n in s.nodes for arg in _inputs(n)}
        table = self._copy_scalars(stages)
        free: list[Node] = []
        with program.counting(0, lanes, _TILE) as first:
            count = program.now(at_most(_TILE, lanes - first))
            for index, stage in enumerate(stages):
                width = stage.width
                with program.counting(0, count, width) as offset, program.on_lanes(width):
                    lane = program.now(first + offset)
                    for node in stage.nodes:
                        self._fetch(_inputs(node) or [node], lane, offset, width)
                        self._compute(node, table)
                        for place in self._sinks.get(node, ()):
                            place(lane, width).set(node)
                        if node.args and last_use.get(node, 0) > index:
                            slots[node] = free.pop() if free else program.scratch(_TILE)
                            program.element(slots[node], offset, node.kind, width).set(node)
                    if stage is stages[-1]:
                        yield lane
                free += [slots.pop(node) for node in list(slots) if last_use[node] == index]

    def _fetch(self, nodes: list[Node], lane: Node, offset: Node, width: int) -> None:
        program = self.program
        for node in (node for node in nodes if not program.knows(node)):
            if node in self._sources:
                program.alias(node, self._sources[node](lane, width).get())
            elif node in self._slots:
                cell = program.element(self._slots[node], offset, node.kind, width)
                program.alias(node, cell.get())

    def _copy_scalars(self, stages: list[Stage]) -> Node:
        """Give each use of a scalar its own copy in memory.

        LLVM would keep a shared one in a register, run out of them, and store it on every turn.
        For a stage of one register the copy is a whole vector, which an instruction can read as
        it stands. LLVM must still see a whole constant, as in a shift.
        """
        program, size = self.program, 0
        for stage in stages:
            width = stage.width if stage.registers == 1 else 1
            size += -size % width
            for node in (node for node in stage.nodes if node.width > 1):
                for position, arg in enumerate(node.args):
                    if arg.width > 1:
                        continue
                    program.now(arg)
                    if arg.kind == REAL or (arg.kind == WORD and arg.args):
                        self._scalars[node, position] = size, width
                        size += width
        table = program.hidden(program.scratch(size))
        for (node, position), (index, width) in self._scalars.items():
            arg = node.args[position]
            program.element(table, index, arg.kind, width).set(arg)
        return table

    def _compute(self, node: Node, table: Node) -> None:
        program, args = self.program, list(node.args)
        for position, arg in enumerate(args):
            if copy := self._scalars.get((node, position)):
                args[position] = program.element(table, copy[0], arg.kind, copy[1]).get()
        if tuple(args) != node.args:
            program.alias(node, program.now(operation(node.op, *args, kind=node.kind)))
        program.now(node)


def _inputs(node: Node) -> list[Node]:
    """A mask has no place in memory and a change of sign is free, so each stage makes its own."""
    inputs = []
    for arg in node.args:
        is_remade = arg.width > 1 and (arg.kind == TRUTH or arg.op == "neg")
        inputs += _inputs(arg) if is_remade else [arg]
    return list(dict.fromkeys(inputs))


# --- points ---------------------------------------------------------------------------------------
# The model's equations, evaluated at one time and state.


class Inputs(NamedTuple):
    """A question, with the values of its parameters and the initial levels."""

    question: Question
    parameters: Mapping[Node, Node]
    initial: Mapping[str, Node]


class Point:
    """`state` holds what is integrated: a level, or log(level/initial level).

    `side` is the time that conditions on `t` see. Just inside the step, it makes a switch at a
    node of the grid exact.
    """

    def __init__(
        self, inputs: Inputs, time: Node, state: Mapping[str, Node], side: Node | None = None
    ) -> None:
        self.inputs, self.time, self.state = inputs, time, state
        self.side = time if side is None else side
        self._values: dict[Node, Node] = {inputs.question.time: time}

    def moved(self, changes: Mapping[str, Node]) -> Point:
        return Point(self.inputs, self.time, {**self.state, **changes}, self.side)

    def with_draws(self, draws: Mapping[Node, Node]) -> Point:
        point = self.moved({})
        point._values.update(draws)
        return point

    def level(self, name: str) -> Node:
        form, value = self.inputs.question.model.state[name], self.state[name]
        if form is Form.LOG:
            return self.inputs.initial[name] * exp(value)
        return at_least(0.0, value) if form is Form.ROOT else value

    def value(self, expression: Value) -> Node:
        root = constant(expression)
        for node in upstream([root], self._values):
            args = [self._values[arg] for arg in node.args]
            if node.kind == TRUTH:
                time = self.inputs.question.time
                args = [self.side if a is time else self._values[a] for a in node.args]
            if not args:
                self._values[node] = self._leaf(node)
            elif (logarithm := self._logarithm(node.args[0])) is None or not _takes_log(node):
                self._values[node] = _rebuilt(node, args)
            else:
                self._values[node] = logarithm if node.op == "log" else exp(args[1] * logarithm)
        return self._values[root]

    def condition(self, comparison: Condition) -> Condition:
        left, right = comparison.parts
        return compare(self.value(left), comparison.kind, self.value(right))

    def holds(self, event: Condition) -> Node:
        result: Node = event.given(lambda leaf: self.condition(leaf).holds())
        return result

    def _logarithm(self, node: Node) -> Node | None:
        """Of a level that is integrated in logs."""
        if node.op != "symbol" or self.inputs.question.model.state.get(node.detail) is not Form.LOG:
            return None
        return self.state[node.detail] + log(self.inputs.initial[node.detail])

    def _leaf(self, node: Node) -> Node:
        if node.op == "constant":
            return node
        return self.inputs.parameters[node] if node.fixed else self.level(node.detail)


def _rebuilt(node: Node, args: list[Node]) -> Node:
    if node.op in FUNCTIONS:
        return FUNCTIONS[node.op](*args)
    if node.op not in ("minimum", "maximum"):
        return operation(node.op, *args, kind=node.kind)
    bounded = at_most if node.op == "minimum" else at_least
    for bound, x in ((0, 1), (1, 0)):
        if _is_a_number(node.args[bound]):
            return bounded(args[bound], args[x])
    return select(args[0].equals(args[0]), bounded(*args), args[0])


def _takes_log(node: Node) -> bool:
    return node.op == "log" or (node.op == "float_power" and not is_simple_power(node.args[1]))


def _is_a_number(node: Node) -> bool:
    """Whether it is surely not NaN: a parameter or a literal, or the negative of one."""
    if node.op == "neg":
        return _is_a_number(node.args[0])
    return node.fixed and not node.args and node.detail == node.detail


# --- randomness -----------------------------------------------------------------------------------
# Counter-based random numbers: a draw depends on what it is for, not on what came before it.
#
# The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).

_LOW = 0xFFFFFFFF
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)


def philox(counter: Sequence[Value], seed: Node) -> list[Node]:
    """Four 32-bit words, each in the low half of a 64-bit one whose high half is rubbish."""
    a, b, c, d = (constant(word, WORD) for word in counter)
    for turn in range(10):
        first, second = (a & _LOW) * _MULTIPLIERS[0], (c & _LOW) * _MULTIPLIERS[1]
        keys = seed + turn * _KEY_STEPS[0], (seed >> 32) + turn * _KEY_STEPS[1]
        a, b, c, d = (second >> 32) ^ (b ^ keys[0]), second, (first >> 32) ^ (d ^ keys[1]), first
    return [a, b, c, d]


def fraction(word: Node, bits: int) -> Node:
    """The middle of one of 2^bits equal parts of (0, 1), chosen by the word's low bits."""
    exponent = (1023 + 52 - bits) << 52
    return as_real((word & (2**bits - 1)) | exponent) - (2.0 ** (52 - bits) - 2.0 ** -(bits + 1))


def uniform(high: Node, low: Node) -> Node:
    return fraction((high << 32) | (low & _LOW), 50)


def exponential(high: Node, low: Node) -> Node:
    return -log_of_normal(uniform(high, low))


def normal_pair(first: Node, second: Node) -> tuple[Node, Node]:
    """Box and Muller's method, with 40 bits for the radius: the tails reach 7.5."""
    radius = sqrt(-2.0 * log_of_normal(fraction((second << 32) | (first & _LOW), 40)))
    radius = as_real(as_word(radius) ^ ((second << 32) & SIGN_BIT))
    # Half the angle is small enough for a short series; the sign above completes the circle.
    sine, cosine = small_sine_cosine(fma(fraction(second >> 8, 23), math.pi / 2, -math.pi / 4))
    return radius * fma(-2.0 * sine, sine, 1.0), radius * ((2.0 * sine) * cosine)


class Purpose(IntEnum):
    INCREMENT = 0
    BRIDGE = 1
    CLOCK = 2
    MARK = 3
    CROSSING = 4


class Dice(NamedTuple):
    """The random numbers of some paths."""

    seed: Node
    path: Node

    def roll(self, purpose: Purpose, stream: Value, index: Value, part: Value = 0) -> list[Node]:
        tag = constant(part, WORD) * 8 + purpose
        return philox([index, self.path, stream, tag], self.seed)


def stream_of(name: str) -> int:
    """Streams go by name, so that adding or dropping one shock leaves the others alone."""
    return zlib.crc32(name.encode())


# --- lanes ----------------------------------------------------------------------------------------
# A block of paths in memory: one row for each quantity, one lane for each path.

ARGUMENTS = (
    *("workspace", "inputs", "grid", "intervals", "halvings", "seed", "first_path", "count"),
    *("record", "records", "max_jumps", "cancel"),
    *("values", "event_time", "failure", "failure_time", "failure_state"),
)
BATCH = 8
"""How many Brownian increments are drawn at a time."""

_LARGE = 1500  # Instructions in a step. Above it, compile time matters more than the last speed.


class Layout:
    """Live paths fill the first lanes. Past `capacity` is a bench, for those that need care."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.across_points = not question.has_shocks
        self.is_large = question.size() > _LARGE
        self.bench_width = register_lanes() if self.is_large else 8
        self.capacity = 128 if self.is_large else 2048
        # Not a power of two, or rows would share cache sets.
        self.stride = self.capacity + MOST_LANES + 8
        rows: list[tuple[str, str | int]] = [("number", ""), ("failure", ""), ("failed at", "")]
        rows += [("event", index) for index in range(len(question.events))]
        rows += [("count", jump) for jump in question.intensities]
        if self.across_points:
            rows += [("parameter", name) for name in question.parameters]
        self.steady = len(rows)
        rows += [("state", name) for name in question.laws]
        rows += [("clock", jump) for jump in question.intensities]
        # A step writes these rows beside the old ones, and the two sides then change places.
        self.moving = len(rows) - self.steady
        rows += [("other side", index) for index in range(self.moving)]
        rows += [("pending", "")]
        self.rows = {row: index for index, row in enumerate(rows)}

    def noise_row(self, level: Value, brownian: Value = 0) -> Value:
        """The first row of a batch of increments, on the grid's intervals halved `level` times."""
        return (level * len(self.question.brownians) + brownian) * BATCH + len(self.rows)

    def words(self, halvings: int) -> int:
        return int(self.noise_row(halvings + 1)) * self.stride


class Block:
    """A layout in the memory of a program."""

    def __init__(self, program: Program, layout: Layout) -> None:
        self.program, self.layout, self.question = program, layout, layout.question
        self.given = {name: program.argument(name) for name in ARGUMENTS}
        self.side = program.variable(0, WORD)
        self.brownian_streams = program.table([stream_of(n) for n in self.question.brownians])
        self.jump_streams = program.table([stream_of(n) for n in self.question.intensities])
        table, question = self.given["inputs"], self.question
        symbols = list(question.parameters.values())
        self.inputs = Inputs(
            question,
            {symbol: program.parameter(table, i) for i, symbol in enumerate(symbols)},
            {n: program.parameter(table, len(symbols) + i) for i, n in enumerate(question.levels)},
        )

    def lanes(self, first: Value, width: int = 1) -> Lanes:
        return Lanes(self, first, width)

    def row(self, kind: str, name: str | int = "", side: Node | None = None) -> Value:
        index = self.layout.rows[kind, name]
        if kind not in ("state", "clock"):
            return index
        return (self.side.get() if side is None else side) + index

    def copy(self, source: Value, target: Value, start: Value, stop: Value) -> None:
        """Copy rows `start` to `stop` of one lane to another."""
        with self.program.counting(start, stop) as row:
            self.lanes(target).at(row).set(self.lanes(source).at(row).get())

    def copy_path(self, source: Value, target: Value, side: Node | None = None) -> None:
        """Copy all but a lane's noise. The source's state is on `side`, if not the current one."""
        layout, to = self.layout, self.side.get()
        self.copy(source, target, 0, layout.steady)
        with self.program.counting(layout.steady, layout.steady + layout.moving) as row:
            value = self.lanes(source).at(row + (to if side is None else side)).get()
            self.lanes(target).at(row + to).set(value)

    def running(self) -> Node:
        return self.program.element(self.given["cancel"], 0, WORD).get(volatile=True).equals(0)


def _kind_of(row: str) -> str:
    return WORD if row in ("number", "failure", "count", "pending") else REAL


class Reader(ABC):
    block: Block
    side: Node | None = None

    @abstractmethod
    def read(self, row: Value, kind: str = REAL) -> Node: ...

    def get(self, row: str, name: str | int = "") -> Node:
        return self.read(self.block.row(row, name, self.side), _kind_of(row))

    def state(self) -> dict[str, Node]:
        side = self.block.side.get() if self.side is None else self.side
        return {n: self.read(self.block.row("state", n, side)) for n in self.block.question.laws}

    def inputs(self) -> Inputs:
        if not self.block.layout.across_points:
            return self.block.inputs
        symbols = self.block.question.parameters
        values = {symbol: self.get("parameter", name) for name, symbol in symbols.items()}
        return Inputs(self.block.question, values, {})

    def dice(self) -> Dice:
        given = self.block.given
        return Dice(given["seed"], self.get("number") + given["first_path"])


class Lanes(Reader):
    """Neighbouring lanes of a block."""

    def __init__(self, block: Block, first: Value, width: int) -> None:
        self.block, self.first, self.width = block, first, width

    def at(self, row: Value, kind: str = REAL) -> Cell:
        index = self.first + row * self.block.layout.stride
        return self.block.program.element(self.block.given["workspace"], index, kind, self.width)

    def cell(self, row: str, name: str | int = "") -> Cell:
        return self.at(self.block.row(row, name), _kind_of(row))

    def of_jump(self, row: str, index: Node) -> Cell:
        first = next(iter(self.block.question.intensities))
        return self.at(index + self.block.row(row, first), _kind_of(row))

    def read(self, row: Value, kind: str = REAL) -> Node:
        return self.at(row, kind).get()


class AllLanes(Reader):
    """Every lane of a block, as the sources of a pipeline."""

    def __init__(self, block: Block) -> None:
        self.block, self.pipeline = block, Pipeline(block.program)
        self.side = block.side.get()

    def _place(self, row: Value, kind: str) -> Place:
        return lambda first, width: self.block.lanes(first, width).at(row, kind)

    def read(self, row: Value, kind: str = REAL) -> Node:
        return self.pipeline.source(self._place(row, kind), kind)

    def write(self, row: Value, value: Node) -> None:
        self.pipeline.sink(self._place(row, value.kind), value)


class Tick(NamedTuple):
    """A step of the whole block."""

    number: Node
    start: Node
    end: Node

    @property
    def length(self) -> Node:
        return self.end - self.start


# --- brownian -------------------------------------------------------------------------------------
# Brownian increments by Lévy's construction: halving the step refines the same path.


def draw_increments(block: Block, step: Node, live: Node) -> None:
    """Refill each level whose batch has run out. Increments are stored with unit variance."""
    program, halvings = block.program, block.given["halvings"]
    names = block.question.brownians
    if not names:
        return
    with program.when((step & (BATCH - 1)).equals(0)), program.counting(0, halvings + 1) as level:
        index = step >> (halvings - level)
        due = ((index >> 3) << (halvings - level + 3)).equals(step)
        with program.when(due), program.counting(0, len(names)) as brownian:
            stream = program.element(block.brownian_streams, brownian, WORD).get()
            _refill(block, live, level, index, brownian, stream)


def _refill(
    block: Block, live: Node, level: Node, index: Node, brownian: Node, stream: Node
) -> None:
    """A roll gives four normals: half a batch on the grid, or the midpoints of four intervals."""
    program, layout = block.program, block.layout
    first = layout.noise_row(level, brownian)
    parent = layout.noise_row(level - 1, brownian) + ((index >> 1) & 4)
    on_grid = level.equals(0)
    rolls = select(on_grid, constant(2, WORD), 1)
    with program.counting(0, rolls) as roll:
        everywhere = AllLanes(block)
        words = everywhere.dice().roll(Purpose.INCREMENT, stream, (index >> 2) + roll, level)
        # The normals go where the last four increments will be.
        target = program.now(select(on_grid, first + roll * 4, first + 4))
        for i, z in enumerate([*normal_pair(*words[:2]), *normal_pair(*words[2:])]):
            everywhere.write(target + i, z)
        with everywhere.pipeline.over(live):
            pass
    with program.when(~on_grid), program.counting(0, 4) as k, program.counting(0, live, 8) as lane:
        lanes = block.lanes(lane, 8)
        whole, z = lanes.at(parent + k).get(), lanes.at(first + 4 + k).get()
        lanes.at(first + 2 * k).set((whole + z) * math.sqrt(0.5))
        lanes.at(first + 2 * k + 1).set((whole - z) * math.sqrt(0.5))


def increment_row(block: Block, tick: Tick, brownian: Value) -> Node:
    row: Node = block.layout.noise_row(block.given["halvings"], brownian)
    return row + (tick.number & (BATCH - 1))


def increments_of(lanes: Reader, tick: Tick) -> dict[str, Node]:
    return {
        name: lanes.read(increment_row(lanes.block, tick, index)) * sqrt(tick.length)
        for index, name in enumerate(lanes.block.question.brownians)
    }


# --- bridges --------------------------------------------------------------------------------------
# The Brownian increments of the pieces into which a careful step is cut.

Lean = Callable[[dict[str, Node], Node], Node]
"""Of the offsets from a straight line and a uniform draw: 1 to keep them, or -1 to reflect them."""

_LEFT, _KNOWN, _OFFSET = range(3)


class Bridges:
    """Each Brownian motion's increment: to the end of the tick, and over the nearest known span.

    They are in memory and handled by loops, so that the code does not grow with their number.
    """

    def __init__(self, lanes: Lanes, tick: Tick) -> None:
        self.lanes, self.tick, self.program = lanes, tick, lanes.block.program
        self.names = lanes.block.question.brownians
        self.span = self.program.variable(tick.length, REAL, lanes.width)
        self._memory = self.program.scratch(3 * len(self.names) * lanes.width)
        with self.program.counting(0, len(self.names)) as index:
            whole = lanes.read(increment_row(lanes.block, tick, index)) * sqrt(tick.length)
            self._cell(_LEFT, index).set(whole)
            self._cell(_KNOWN, index).set(whole)

    def _cell(self, part: int, index: Value) -> Cell:
        width = self.lanes.width
        return self.program.element(self._memory, (index * 3 + part) * width, REAL, width)

    def _by_name(self, part: int) -> dict[str, Node]:
        return {name: self._cell(part, index).get() for index, name in enumerate(self.names)}

    def first(self, h: Node, active: Node, attempt: Node, lean: Lean) -> dict[str, Node]:
        """The increments over the first `h` of the known span."""
        if not self.names:
            return {}
        program, block, span = self.program, self.lanes.block, self.span.get()
        partial = active & (h < span)
        with program.when(partial):
            chance = program.variable(0.0, REAL, self.lanes.width)
            spread = program.now(sqrt(h * (span - h) / span))
            with program.counting(0, len(self.names)) as index:
                stream = program.element(block.brownian_streams, index, WORD).get()
                words = self.lanes.dice().roll(Purpose.BRIDGE, stream, self.tick.number, attempt)
                self._cell(_OFFSET, index).set(spread * normal_pair(*words[:2])[0])
                chance.set(fraction(words[2], 32), index.equals(0))
            sign, share = program.now(lean(self._by_name(_OFFSET), chance.get())), h / span
            with program.counting(0, len(self.names)) as index:
                known, offset = self._cell(_KNOWN, index), self._cell(_OFFSET, index).get()
                known.set(fma(share, known.get(), sign * offset), partial)
        return self._by_name(_KNOWN)

    def advance(self, accepted: Node, h: Node, remaining: Node) -> None:
        """After an attempt of length `h`, which leaves `remaining` of the tick if accepted."""
        self.span.set(select(self.program.now(accepted), remaining, h))
        with self.program.counting(0, len(self.names)) as index:
            left, known = self._cell(_LEFT, index), self._cell(_KNOWN, index)
            left.set(left.get() - known.get(), accepted)
            known.set(left.get(), accepted)


# --- schemes --------------------------------------------------------------------------------------
# One step of the motion between jumps.

TOLERANCE = 1e-8
_INSIDE = 2.0**-24
_ROUNDING = 1e-10  # An intensity that is negative by less than this is zero.
_LEAP = 8.0  # A step that multiplies a positive variable by more than this is cut.
_NEAR_ZERO = 4.0  # In standard deviations of one step.

# Dormand and Prince's pair of orders 5 and 4. The last stage is the solution.
_TABLEAU = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR_WEIGHTS = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)


class Step(NamedTuple):
    stages: Sequence[Point]
    """Where the drift was read. The first is the start."""
    end: Point
    used: Mapping[str, Node]
    """The integral of each jump's intensity."""
    error: Node
    """The estimated error over the tolerance; 0 for a scheme that gives no estimate."""

    def not_finite(self) -> Node:
        logs = self.end.inputs.question.of_form(Form.LOG)
        overflow = either(self.end.state[name] > 700.0 for name in logs)
        values = [*self.end.state.values(), *self.used.values()]
        return any_not_finite(values) | overflow | self._wild()

    def _wild(self) -> Node:
        """Whether a step with no estimate of its error has met a pole, yet stayed finite."""
        question, start, end = self.end.inputs.question, self.stages[0].state, self.end.state
        if not question.diffusing:
            return either([])
        trial = self.stages[1].state
        leaps = [fma(_LEAP, start[n], -end[n]) < 0.0 for n in question.of_form(Form.GROWING)]
        for name in question.of_form(Form.LOG):
            if drift(self.stages[0], name) is not drift(self.stages[1], name):
                leaps.append(abs(end[name] - trial[name]) > math.log(_LEAP))
        return either(leaps)

    def not_positive(self) -> Node:
        names = self.end.inputs.question.of_form(Form.POSITIVE, Form.GROWING)
        trials = [point.state[name] for point in self.stages[1:] for name in names]
        return either(value < 0.0 for value in trials) | below_zero(self.end)

    def negative_intensity(self) -> Node:
        return either(has_negative_intensity(point) for point in self._states())

    def trouble(self) -> Node:
        return self.not_finite() | self.not_positive() | self.negative_intensity()

    def suspect(self) -> Node:
        """A quicker test for trouble, which errs towards yes."""
        flags = self.not_finite() | self.not_positive()
        for point in self._states():
            for rate in point.inputs.question.intensities.values():
                sign = rate.args[0] if _is_scaled_positive_part(rate) else rate
                flags |= point.value(sign) < (0.0 if sign.fixed else -_ROUNDING)
        return flags

    def _states(self) -> Sequence[Point]:
        """A trial point of a diffusion is no state of the path, so only its start counts."""
        return self.stages[:1] if self.end.inputs.question.diffusing else self.stages


def any_not_finite(values: Iterable[Node]) -> Node:
    total = sum(values, constant(0.0))
    return ~(total - total).equals(0.0)


def below_zero(point: Point) -> Node:
    names = point.inputs.question.of_form(Form.POSITIVE, Form.GROWING, Form.ROOT)
    return either(point.state[name] < 0.0 for name in names)


def has_negative_intensity(point: Point) -> Node:
    rates = point.inputs.question.intensities.values()
    return either(point.value(rate) < -_ROUNDING for rate in rates)


def intensity(point: Point, jump: str) -> Node:
    factor, rest = _factored_intensity(point, jump)
    return factor * rest


def _factored_intensity(point: Point, jump: str) -> tuple[Node, Node]:
    """Two factors that are not negative, of which the first depends on parameters alone."""
    rate = point.inputs.question.intensities[jump]
    if _is_scaled_positive_part(rate):
        return at_least(0.0, point.value(rate.args[0])), point.value(rate.args[1])
    return constant(1.0), at_least(0.0, point.value(rate))


def _is_scaled_positive_part(rate: Node) -> bool:
    """Whether it is k*max(x, 0), whose sign is that of k."""
    if rate.op != "*" or not rate.args[0].fixed:
        return False
    return rate.args[1].op == "maximum" and any(is_constant(x, 0) for x in rate.args[1].args)


def drift(point: Point, name: str) -> Node:
    return point.value(point.inputs.question.laws[name].dt)


def diffusion(point: Point, name: str) -> dict[str, Node]:
    law = point.inputs.question.laws[name]
    return {brownian: point.value(size) for brownian, size in law.brownians.items()}


def shocked(
    point: Point, increments: Mapping[str, Node], origin: Mapping[str, Node] | None = None
) -> dict[str, Node]:
    """The point's state, or `origin`, after these Brownian increments and no drift."""
    return {
        name: _combination(((b, increments[k]) for k, b in diffusion(point, name).items()), value)
        for name, value in (origin or point.state).items()
    }


def _combination(terms: Iterable[tuple[Value, Value]], start: Value = 0.0) -> Node:
    total = constant(start)
    for a, b in ((constant(a), constant(b)) for a, b in terms):
        if not (is_constant(a, 0) or is_constant(b, 0)):
            total = a * b if is_constant(total, 0) else fma(a, b, total)
    return total


def take_step(
    inputs: Inputs,
    state: Mapping[str, Node],
    times: tuple[Node, Node],
    length: Node,
    increments: Mapping[str, Node],
) -> Step:
    start = Point(inputs, times[0], state, fma(length, _INSIDE, times[0]))
    late = Point(inputs, times[1], state, fma(length, -_INSIDE, times[1]))
    if inputs.question.diffusing:
        return _weak_order_two(start, late, length, increments)
    return _dormand_prince(start, late, length)


def _dormand_prince(start: Point, late: Point, h: Node) -> Step:
    def change(weights: Sequence[float], rates: list[Node], origin: Value = 0.0) -> Node:
        if all(rate is rates[0] for rate in rates):
            return _combination([(h * round(sum(weights), 14), rates[0])], origin)
        return fma(h, _combination(zip(weights, rates, strict=True)), origin)

    stages = [start]
    for weights in _TABLEAU:
        state = {
            n: change(weights, [drift(p, n) for p in stages], x) for n, x in start.state.items()
        }
        if math.isclose(sum(weights), 1):
            stages.append(late.moved(state))
        else:
            stages.append(Point(start.inputs, fma(h, sum(weights), start.time), state))
    question, end = start.inputs.question, Point(start.inputs, late.time, stages[-1].state)
    error, used = constant(0.0), {}
    for name, x in start.state.items():
        rates = [drift(point, name) for point in stages]
        if any(rate is not rates[0] for rate in rates):
            in_logs = question.model.state[name] is Form.LOG
            scale = 1.0 if in_logs else 0.5 * (abs(x) + abs(end.state[name])) + 1e-6
            error = at_least(error, abs(change(_ERROR_WEIGHTS, rates)) / scale)
    for jump in question.intensities:
        rates = [intensity(point, jump) for point in stages]
        used[jump] = change(_TABLEAU[-1], rates[:-1])
        if any(rate is not rates[0] for rate in rates):
            error = at_least(error, abs(change(_ERROR_WEIGHTS, rates)) / (1.0 + abs(used[jump])))
    return Step(stages, end, used, error * (1 / TOLERANCE))


def _weak_order_two(start: Point, late: Point, h: Node, increments: Mapping[str, Node]) -> Step:
    """Platen's explicit scheme. Its terms vanish, leaving Heun's, where the noise is additive."""
    question, noisy = start.inputs.question, shocked(start, increments)
    ahead = late.moved({n: _combination([(h, drift(start, n))], x) for n, x in start.state.items()})
    euler = {n: _combination([(h, drift(start, n))], x) for n, x in noisy.items()}
    near = {n: _near_zero(start, ahead, n, h, increments) for n in question.of_form(Form.ROOT)}
    trial = late.moved(euler | {n: select(*choice, euler[n]) for n, choice in near.items()})
    support = _Support(start, ahead, h, increments)
    state = {}
    for name, x in noisy.items():
        first, second = drift(start, name), drift(trial, name)
        mean = [(h, first)] if first is second else [(0.5 * h, first), (0.5 * h, second)]
        state[name] = _combination([*mean, *support.corrections(name)], x)
    state |= {name: select(*choice, state[name]) for name, choice in near.items()}
    used = {}
    for jump in question.intensities:
        (factor, first), (_, second) = (_factored_intensity(p, jump) for p in (start, trial))
        used[jump] = (0.5 * h * factor) * (first + second)
    return Step([start, trial], Point(start.inputs, late.time, state), used, constant(0.0))


class _Support:
    """The points at which Platen's scheme reads the noise's sizes in place of derivatives."""

    def __init__(self, start: Point, ahead: Point, h: Node, increments: Mapping[str, Node]) -> None:
        self.start, self.ahead, self.h, self.increments = start, ahead, h, increments
        self._points: dict[tuple[str, bool], list[Point]] = {}

    def _either_side(self, brownian: str, own: bool) -> list[Point]:
        if (brownian, own) not in self._points:
            centre, laws = self.ahead if own else self.start, self.start.inputs.question.laws
            sizes = {
                name: self.start.value(law.brownians[brownian])
                for name, law in laws.items()
                if brownian in law.brownians
            }
            self._points[brownian, own] = [
                centre.moved({n: fma(b, reach, centre.state[n]) for n, b in sizes.items()})
                for reach in (sqrt(self.h), -sqrt(self.h))
            ]
        return self._points[brownian, own]

    def _area(self, j: str, k: str) -> Node:
        """Stands for twice the Lévy area, with its mean, variance and antisymmetry.

        Its random sign comes from a far digit of each increment, which tells nothing of its size.
        """
        if j == k:
            return -self.h
        sign = ((as_word(self.increments[j]) ^ as_word(self.increments[k])) << 51) & SIGN_BIT
        return as_real(as_word(self.h if j < k else -self.h) ^ sign)

    def corrections(self, name: str) -> Iterable[tuple[Node, Node]]:
        question, dw = self.start.inputs.question, self.increments
        for j, size in question.laws[name].brownians.items():
            drivers = {k for used in question.uses(size) for k in question.laws[used].brownians}
            for k in sorted(drivers | {j}):
                here = self.start.value(size)
                up, down = (point.value(size) for point in self._either_side(k, own=k == j))
                if up is not here:
                    yield fma(-2.0, here, up + down), 0.25 * dw[j]
                if up is not down:
                    yield up - down, fma(dw[j], dw[k], self._area(j, k)) * (0.25 / sqrt(self.h))


def _near_zero(
    start: Point, ahead: Point, name: str, h: Node, increments: Mapping[str, Node]
) -> tuple[Node, Node]:
    """Whether a step could cross zero; and one that cannot, with the same mean and variance.

    It is the square of a normal, as in Andersen (2008), or lognormal if that cannot vary enough.
    """
    mean = fma(0.5 * h, drift(start, name) + drift(ahead, name), start.state[name])
    halfway = {n: 0.5 * (x + ahead.state[n]) for n, x in start.state.items()}
    sizes = diffusion(Point(start.inputs, fma(0.5, h, start.time), halfway), name)
    deviation = sqrt(h * _combination((b, b) for b in sizes.values()))
    z = _combination((b, increments[k]) for k, b in sizes.items()) / deviation
    spread = at_most(1e300, (deviation / mean) * (deviation / mean))
    centre = sqrt(fma(-0.5, spread, 1.0))
    root = fma(sqrt(1.0 - centre), z, sqrt(centre))
    variance = log(1.0 + spread)
    factor = select(spread < 2.0, root * root, exp(fma(sqrt(variance), z, -0.5 * variance)))
    return (mean < _NEAR_ZERO * deviation) & (deviation > 0.0), mean * factor


# --- crossings ------------------------------------------------------------------------------------
# When, inside a step, an event first happened.

_REACH = 16.0  # Further from a barrier than this, a bridge crosses it less than once in 1e13.
_NUDGE = 2.0**-16

Span = tuple[Node, Node]
"""From when until when a comparison holds, as shares of the step."""


class Passage(NamedTuple):
    """A step from `start` to `end`, of length `h`."""

    start: Point
    end: Point
    h: Node

    def may_hold(self, event: Condition) -> Node:
        """A quick test, for an event that did not hold at the start. It errs towards yes."""
        return self._may_hold(event, alone=True)

    def _may_hold(self, part: Condition, alone: bool) -> Node:
        if part.kind in ("and", "or"):
            first, second = (self._may_hold(p, alone and part.kind == "or") for p in part.parts)
            return first & second if part.kind == "and" else first | second
        possible = ~self.end.holds(~part)
        if not alone:
            possible = possible | self.start.holds(part)
        return possible | self._within_reach(part) if self._drivers(part) else possible

    def first_fraction(self, event: Condition, dice: Dice, step: Node, attempt: Node) -> Node:
        """The share of the step gone when the event first held, or inf."""
        leaves = event.comparisons()
        spans = {leaf: self._span(leaf, self._entry(leaf, dice, step, attempt)) for leaf in leaves}
        first = _first_moment(event, spans)
        if not _has_and(event):
            return first
        # A random entry may fall after another comparison's exit, though the path must have
        # passed through both, as through a narrow band. The straight line then shows it.
        straight = {leaf: self._span(leaf, self._straight_entry(leaf)) for leaf in leaves}
        return select(first <= 1.0, first, _first_moment(event, straight))

    def _turn(self, leaf: Condition) -> Node:
        """When the margin would vanish on a straight line."""
        m0, m1 = abs(self._margin(self.start, leaf)), abs(self._margin(self.end, leaf))
        return select(m0 / (m0 + m1) <= 1.0, m0 / (m0 + m1), 1.0)

    def _straight_entry(self, leaf: Condition) -> Node:
        return select(self.end.holds(leaf), self._turn(leaf), math.inf)

    def _entry(self, leaf: Condition, dice: Dice, step: Node, attempt: Node) -> Node:
        """When a comparison that failed at the start first holds, or inf."""
        if not (drivers := self._drivers(leaf)):
            return self._straight_entry(leaf)
        # Comparisons that the same noise moves share their draws, so nested barriers agree.
        words = dice.roll(Purpose.CROSSING, stream_of(" ".join(drivers)), step, attempt)
        d0, d1 = self._distance(self.start, leaf), self._distance(self.end, leaf)
        chance = exp(-2.0 * d0 * d1 / self.h)
        touched = self._within_reach(leaf) & (fraction(words[2], 32) < chance)
        share = _hitting_share(d0, d1, self.h, words)
        entry = select(share <= 1.0, share, self._turn(leaf))
        return select(self.end.holds(leaf) | touched, entry, math.inf)

    def _span(self, leaf: Condition, entry: Node) -> Span:
        before, after = self.start.holds(leaf), self.end.holds(leaf)
        # A strict comparison no longer holds at the moment that it turns.
        leaving = self._turn(leaf) - 1e-15 * (len(leaf.kind) == 1)
        return select(before, 0.0, entry), select(after, 1.0, select(before, leaving, entry))

    def _margin(self, point: Point, leaf: Condition) -> Node:
        return point.value(point.inputs.question.margins[leaf])

    def _drivers(self, leaf: Condition) -> list[str]:
        question = self.start.inputs.question
        used = question.uses(question.margins[leaf])
        return sorted({brownian for name in used for brownian in question.laws[name].brownians})

    def _slopes(self, point: Point, leaf: Condition) -> tuple[dict[str, Node], Node]:
        """The margin's response to each Brownian motion, and the sum of their squares."""
        question, nudge = point.inputs.question, sqrt(self.h) * _NUDGE
        sizes = {name: diffusion(point, name) for name in question.uses(question.margins[leaf])}
        slopes, variance = {}, constant(0.0)
        for k in self._drivers(leaf):
            moved = {n: fma(b[k], nudge, point.state[n]) for n, b in sizes.items() if k in b}
            rise = self._margin(point.moved(moved), leaf) - self._margin(point, leaf)
            slopes[k] = rise * (1.0 / nudge)
            variance = fma(slopes[k], slopes[k], variance)
        return slopes, variance

    def _within_reach(self, leaf: Condition) -> Node:
        product = self._margin(self.start, leaf) * self._margin(self.end, leaf)
        return product < (_REACH * self.h) * self._slopes(self.start, leaf)[1]

    def _distance(self, point: Point, leaf: Condition) -> Node:
        """To the barrier, in units of the noise on the way there.

        The way is that of steepest descent, followed by Ralston's method of order 3.
        """
        margin, variance = self._margin(point, leaf), self._slopes(point, leaf)[1]
        still = dict.fromkeys(point.inputs.question.brownians, constant(0.0))
        here, total = point, constant(0.0)
        for weight, onward in ((2 / 9, 0.5), (3 / 9, 0.75), (4 / 9, 0.0)):
            slopes, own = self._slopes(here, leaf)
            trusted = at_most(16.0 * variance, at_least(variance / 16.0, own))
            total = total + weight / sqrt(select(own.equals(own), trusted, variance))
            towards = still | {k: s * (-onward * margin / own) for k, s in slopes.items()}
            here = point.moved(shocked(here, towards, point.state))
        return abs(margin) * total


def _has_and(event: Condition) -> bool:
    return event.kind == "and" or (event.kind == "or" and any(map(_has_and, event.parts)))


def _first_moment(event: Condition, spans: dict[Condition, Span]) -> Node:
    first = constant(math.inf)
    for moment, _ in spans.values():
        truths = {leaf: (a <= moment) & (moment <= b) for leaf, (a, b) in spans.items()}
        first = select(event.given(truths.get) & (moment < first), moment, first)
    return first


def _hitting_share(d0: Node, d1: Node, h: Node, words: list[Node]) -> Node:
    """When a Brownian bridge that reaches the barrier does so.

    The time before over the time after is inverse Gaussian; it is drawn by the method of Michael,
    Schucany and Haas.
    """
    z = normal_pair(words[0], words[1])[0]
    phi = z * z * h / (2.0 * d0 * d1)
    root = 1.0 + phi + sqrt(phi * (phi + 2.0))
    choice = fraction(words[3], 32)
    return d0 / (d0 + d1 * select(choice * (root + 1.0) < root, root, 1.0 / root))


# --- care -----------------------------------------------------------------------------------------
# A step for the few paths in which something happens: a jump, an event, or trouble.
#
# Each lane crosses the step in pieces of its own. An attempt that passes a jump, or that cannot be
# trusted, is thrown away and tried again shorter, on a Brownian bridge over the same noise.

CLOCK_TOLERANCE = 1e-10
_SHORTEST = 2.0**-12  # Of the step. Trouble that lasts at this length fails the path.
_NO_JUMP = -1


def wind_clock(lanes: Lanes, jump: Node, count: Node | int) -> Node:
    """A jump comes when the integral of its intensity reaches this. `jump` is its index."""
    stream = lanes.block.program.element(lanes.block.jump_streams, jump, WORD).get()
    return exponential(*lanes.dice().roll(Purpose.CLOCK, stream, count)[:2])


def is_finished(lanes: Lanes, may_stop: Node) -> Node:
    events = range(len(lanes.block.question.events))
    waiting = either(lanes.cell("event", event).get().equals(math.inf) for event in events)
    return (lanes.cell("failure").get() > 0) | (may_stop & ~waiting)


class CarefulStep:
    """Writes the code that takes `lanes`, where they are `occupied`, across one tick."""

    def __init__(self, lanes: Lanes, tick: Tick, occupied: Node) -> None:
        self.lanes, self.tick = lanes, tick
        self.program, self.question = lanes.block.program, lanes.block.question
        self.inputs, self.dice = lanes.inputs(), lanes.dice()
        variable, width = self.program.variable, lanes.width
        self.active = variable(occupied, TRUTH, width)
        self.attempt = variable(0, WORD)
        self.now = variable(tick.start, REAL, width)
        self.longest = variable(tick.length, REAL, width)
        self.wanted = variable(math.inf, REAL, width)
        self.aim = variable(_NO_JUMP, WORD, width)
        self.bridges = Bridges(lanes, tick)

    def write(self, may_stop: Node) -> None:
        with self.program.loop() as proceed_if:
            self._watch()
            going = (self.now.get() < self.tick.end) & ~is_finished(self.lanes, may_stop)
            self.active.set(self.active.get() & going & self.lanes.block.running())
            proceed_if(self.active.get())
            self._attempt()
            self.attempt.set(self.attempt.get() + 1)

    def _here(self) -> Point:
        return Point(self.inputs, self.now.get(), self.lanes.state())

    def _fail(self, where: Node, reason: Failure | Node, time: Node) -> None:
        where = where & self.active.get()
        self.lanes.cell("failure").set(reason, where)
        self.lanes.cell("failed at").set(time, where)
        self.active.set(self.active.get() & ~where)

    def _store(self, point: Point, where: Node) -> None:
        for name, value in point.state.items():
            self.lanes.cell("state", name).set(value, where)

    def _watch(self) -> None:
        """Events that hold now: at the very start, or because of a jump."""
        here, undefined = self._here(), []
        for index, event in enumerate(self.question.events):
            first = self.lanes.cell("event", index)
            waiting = self.active.get() & first.get().equals(math.inf)
            first.set(here.time, waiting & here.holds(event))
            undefined.append(waiting & ~here.holds(event) & ~here.holds(~event))
        self._fail(either(undefined), Failure.NOT_FINITE, here.time)

    def _attempt(self) -> None:
        here = self._here()
        remaining = self.tick.end - here.time
        h = at_most(at_most(self.longest.get(), self.wanted.get()), remaining)
        last = (h >= remaining) | (here.time + h >= self.tick.end)
        h = at_least(1e-280, h)
        active, attempt = self.active.get(), self.attempt.get()
        increments = self.bridges.first(h, active, attempt, partial(self._lean, here))
        end = select(last, self.tick.end, here.time + h)
        step = take_step(self.inputs, here.state, (here.time, end), h, increments)
        for value in (*step.end.state.values(), *step.used.values()):
            self.program.now(value)

        sound = self._judge(step, h)
        if self.question.diffusing:
            accepted, fired = self._aim_once(step, h, sound)
        else:
            accepted, fired = self._home_in(step, h, sound)
        accepted = self._find_events(step, h, accepted)
        if not self.question.diffusing:
            fired = self._run_down_clocks(step, accepted)

        self._store(step.end, accepted)
        self.now.set(end, accepted)
        self.bridges.advance(accepted, h, self.tick.end - end)
        if not self.question.intensities:
            return
        with self.program.when(fired > _NO_JUMP):
            for index, jump in enumerate(self.question.intensities):
                with self.program.when(fired.equals(index)):
                    self._jump(jump, fired.equals(index))
            self._rewind(fired)

    def _lean(self, here: Point, offsets: dict[str, Node], chance: Node) -> Node:
        """A jump favours the side of the bridge where its intensity is higher.

        This matters to weak order 2 only if the size of some shock depends on the state.
        """
        sign, question = constant(1.0), self.question
        if question.is_additive:
            return sign
        sides = [offsets, {name: -offset for name, offset in offsets.items()}]
        for index, (jump, rate) in enumerate(question.intensities.items()):
            if question.uses(rate) & question.diffusing:
                up, down = (intensity(here.moved(shocked(here, side)), jump) for side in sides)
                sign = select(
                    self.aim.get().equals(index) & (chance * (up + down) > up), -1.0, sign
                )
        return sign

    def _judge(self, step: Step, h: Node) -> Node:
        """Whether the attempt is sound. If not, shorten the next one, or fail the path."""
        shortest, longest = self.tick.length * _SHORTEST, self.longest.get()
        trouble = self.program.now(self.active.get() & step.trouble())
        with self.program.when(trouble):
            self._give_up(step, trouble, h <= shortest)
        inexact = (step.error > 1.0) & (h > shortest)
        if not self.question.diffusing:
            factor = at_least(0.2, at_most(4.0, 0.8 / sqrt(sqrt(step.error))))
            longest = select((inexact | (h >= longest)) & (factor > 0.0), h * factor, longest)
        else:
            longest = select(h >= longest, 1.5 * h, longest)
        self.longest.set(at_least(shortest, select(trouble, 0.5 * h, longest)))
        self.wanted.set(math.inf)
        return self.active.get() & ~trouble & ~inexact

    def _give_up(self, step: Step, trouble: Node, at_shortest: Node) -> None:
        """Fail the hopeless, leaving in their state the first point at which things went wrong."""
        start = step.stages[0]
        hopeless = trouble & (at_shortest | _is_undefined(start) | has_negative_intensity(start))
        reason = constant(Failure.NOT_FINITE, WORD)
        reason = select(step.negative_intensity(), Failure.NEGATIVE_INTENSITY, reason)
        positive = _is_undefined(start) | has_negative_intensity(start) | ~step.not_positive()
        reason = select(positive, reason, Failure.NOT_POSITIVE)
        time = start.time
        for point in reversed(step.stages):
            wrong = _is_undefined(point) | has_negative_intensity(point)
            self._store(point, hopeless & wrong)
            time = select(wrong, point.time, time)
        self._fail(hopeless, reason, time)

    def _first_clock(self, step: Step, h: Node, slack: float) -> tuple[Node, Node]:
        """The first jump that the attempt passes, and the share of the attempt before it.

        Each intensity is taken to be linear in time.
        """
        first, share = constant(_NO_JUMP, WORD), constant(math.inf)
        for index, (jump, used) in enumerate(step.used.items()):
            clock, slope = self.lanes.cell("clock", jump).get(), h * intensity(step.stages[0], jump)
            root = sqrt(at_least(0.0, fma(4.0 * clock, used - slope, slope * slope)))
            own = at_most(1.0, 2.0 * clock / at_least(1e-300, slope + root))
            earlier = (used > clock + slack) & (own < share)
            first, share = select(earlier, index, first), select(earlier, own, share)
        return first, share

    def _aim_once(self, step: Step, h: Node, sound: Node) -> tuple[Node, Node]:
        """With Brownian noise, the attempt that is aimed at a jump ends in that jump."""
        aim, (first, share) = self.aim.get(), self._first_clock(step, h, 0.0)
        free = sound & aim.equals(_NO_JUMP)
        passed = free & (first > _NO_JUMP)
        self.aim.set(select(passed, first, _NO_JUMP))
        self.wanted.set(share * h, passed)
        share = at_most(1.0, share)
        for jump, used in step.used.items():
            clock, slope = self.lanes.cell("clock", jump), h * intensity(step.stages[0], jump)
            spent = select(passed, share * fma(share, used - slope, slope), used)
            clock.set(at_least(0.0, clock.get() - spent), free)
        return sound & ~passed, select(sound, aim, _NO_JUMP)

    def _home_in(self, step: Step, h: Node, sound: Node) -> tuple[Node, Node]:
        """Without it, attempts are shortened until one ends where the clock runs out."""
        first, share = self._first_clock(step, h, CLOCK_TOLERANCE)
        passed = sound & (first > _NO_JUMP)
        self.wanted.set(at_most(1 - 1e-15, share) * h, passed)
        return sound & ~passed, first

    def _run_down_clocks(self, step: Step, accepted: Node) -> Node:
        fired = constant(_NO_JUMP, WORD)
        for index, (jump, used) in enumerate(step.used.items()):
            clock = self.lanes.cell("clock", jump)
            left = at_least(0.0, clock.get() - used)
            fired = select(accepted & (left <= CLOCK_TOLERANCE) & (used > 0.0), index, fired)
            clock.set(left, accepted)
        return fired

    def _find_events(self, step: Step, h: Node, accepted: Node) -> Node:
        """Record the events inside an attempt. Without Brownian noise, home in on them first."""
        start = step.stages[0]
        passage = Passage(Point(self.inputs, start.time, start.state), step.end, h)
        stands = self.program.variable(accepted, TRUTH, self.lanes.width)
        times = []
        for index, event in enumerate(self.question.events):
            times.append(self.program.variable(math.inf, REAL, self.lanes.width))
            waiting = accepted & self.lanes.cell("event", index).get().equals(math.inf)
            with self.program.when(waiting & passage.may_hold(event)):
                share = passage.first_fraction(
                    event, self.dice, self.tick.number, self.attempt.get()
                )
                found = waiting & (share <= 1.0)
                times[-1].set(at_most(step.end.time, fma(share, h, start.time)), found)
                if not self.question.diffusing:
                    close = fma(self.tick.length, 1e-9, 1e-14 * abs(start.time))
                    rough = found & (at_most(share, 1.0 - share) * h > close)
                    self.wanted.set(at_most(self.wanted.get(), share * h), rough)
                    stands.set(stands.get() & ~rough)
        for index, time in enumerate(times):
            first = self.lanes.cell("event", index)
            first.set(at_most(first.get(), time.get()), stands.get())
        return stands.get()

    def _jump(self, jump: str, where: Node) -> None:
        count = self.lanes.cell("count", jump).get()
        sizes = {n: law.jumps[jump] for n, law in self.question.laws.items() if jump in law.jumps}
        marks = self.question.marks.draws
        draws = {m: self._draw(*marks[m], count) for m in upstream(sizes.values()) if m in marks}
        before = self._here().with_draws(draws)
        changed = {name: before.state[name] + before.value(size) for name, size in sizes.items()}
        after = before.moved(changed)
        self._fail(where & any_not_finite(changed.values()), Failure.NOT_FINITE, before.time)
        self._fail(where & below_zero(after), Failure.NOT_POSITIVE, before.time)
        spent = count >= self.lanes.block.given["max_jumps"]
        self._fail(where & spent, Failure.TOO_MANY_JUMPS, before.time)
        where = where & self.active.get()
        for name, value in changed.items():
            self.lanes.cell("state", name).set(value, where)

    def _rewind(self, fired: Node) -> None:
        with self.program.counting(0, len(self.question.intensities)) as jump:
            where = fired.equals(jump) & self.active.get()
            with self.program.when(where):
                count, clock = (self.lanes.of_jump(row, jump) for row in ("count", "clock"))
                count.set(count.get() + 1, where)
                clock.set(wind_clock(self.lanes, jump, count.get()), where)

    def _draw(self, law: str, mark: str, count: Node) -> Node:
        words = self.dice.roll(Purpose.MARK, stream_of(mark), count)[:2]
        if law == "normal":
            return normal_pair(*words)[0]
        return uniform(*words) if law == "uniform" else exponential(*words)


def _is_undefined(point: Point) -> Node:
    rates = [drift(point, name) for name in point.state]
    rates += [size for name in point.state for size in diffusion(point, name).values()]
    return any_not_finite(
        [*rates, *(intensity(point, j) for j in point.inputs.question.intensities)]
    )


# --- march ----------------------------------------------------------------------------------------
# The compiled loop: blocks of paths march through the grid together.
#
# A step is first taken for all lanes at once, with no branch. The few lanes in which something
# happened go back to their old state, and take the step again on the bench, with care. A finished
# path gives its lane to the last live one.


class March:
    """Writes the program that answers a question."""

    def __init__(self, layout: Layout) -> None:
        self.program = Program(ARGUMENTS)
        self.block = Block(self.program, layout)
        self.layout, self.question, self.given = layout, layout.question, self.block.given
        self.live = self.program.variable(0, WORD)
        self.pending = self.program.variable(0, WORD)
        self.recorded = self.program.variable(0, WORD)
        self.eventful_start = self.program.variable(True, TRUTH)

    def text(self) -> str:
        program, given = self.program, self.given
        with program.counting(0, given["count"], self.layout.capacity) as first:
            self._start(first)
            step = program.variable(0, WORD)
            with program.loop() as proceed_if:
                number = step.get()
                self._record(number)
                unfinished = (number < given["intervals"] << given["halvings"]) & (
                    self.live.get() > 0
                )
                proceed_if(unfinished & self.block.running())
                tick = self._tick(number)
                draw_increments(self.block, number, self.live.get())
                before = self.block.side.get()
                self._step_together(tick)
                with program.when(self.pending.get() > 0):
                    self._step_with_care(tick, before)
                step.set(number + 1)
        return program.text()

    def _start(self, first: Node) -> None:
        program, question, width = self.program, self.question, self.layout.bench_width
        self.live.set(at_most(self.layout.capacity, self.given["count"] - first))
        self.recorded.set(0)
        with program.counting(0, self.live.get(), width) as lane:
            lanes = self.block.lanes(lane, width)
            lanes.cell("number").set(program.lane_numbers(width) + (first + lane))
            lanes.cell("failure").set(0)
            for index in range(len(question.events)):
                lanes.cell("event", index).set(math.inf)
            for name in question.laws:
                in_logs = question.model.state[name] is Form.LOG
                lanes.cell("state", name).set(0.0 if in_logs else self.block.inputs.initial[name])
            if question.intensities:
                with program.counting(0, len(question.intensities)) as jump:
                    lanes.of_jump("count", jump).set(0)
                    lanes.of_jump("clock", jump).set(wind_clock(lanes, jump, 0))
        if self.layout.across_points:
            columns = [("parameter", name) for name in question.parameters]
            columns += [("state", name) for name in question.levels]
            with program.counting(0, self.live.get()) as lane:
                for index, column in enumerate(columns):
                    if column in self.layout.rows:
                        value = self._array("inputs", (first + lane) * len(columns) + index).get()
                        self.block.lanes(lane).cell(*column).set(value)
        else:
            time = self._array("grid", constant(0, WORD)).get()
            start = Point(self.block.inputs, time, self.block.lanes(0).state())
            self.eventful_start.set(either(~start.holds(~event) for event in question.events))

    def _array(self, name: str, index: Node, kind: str = REAL) -> Cell:
        return self.program.element(self.given[name], index, kind)

    def _tick(self, number: Node) -> Tick:
        halvings = self.given["halvings"]
        interval, parts = number >> halvings, constant(1, WORD) << halvings
        low, high = (self._array("grid", interval + i).get() for i in (0, 1))
        part, length = number & (parts - 1), (high - low) / operation("sitofp", parts, kind=REAL)
        start, end = (fma(operation("sitofp", part + i, kind=REAL), length, low) for i in (0, 1))
        end = select((part + 1).equals(parts), high, end)
        return Tick(number, self.program.now(start), self.program.now(end))

    def _record(self, step: Node) -> None:
        """The array `record` ends in -1."""
        row, keep = self.recorded.get(), self.question.keep
        due = (self._array("record", row, WORD).get() << self.given["halvings"]).equals(step)
        with self.program.when(due):
            with self.program.counting(0, self.live.get()) as lane:
                lanes = self.block.lanes(lane)
                point = Point(self.block.inputs, constant(0.0), lanes.state())
                first = (lanes.cell("number").get() * self.given["records"] + row) * len(keep)
                for index, name in enumerate(keep):
                    self._array("values", first + index).set(point.level(name))
            self.recorded.set(row + 1)

    def _step_together(self, tick: Tick) -> None:
        """Advance the lanes in which nothing happens, and list the others as pending."""
        program, live = self.program, self.live.get()
        self.pending.set(0)
        # A large model always takes the careful way, rather than have its step compiled twice.
        all_careful = (tick.number.equals(0) & self.eventful_start.get()) | self.layout.is_large
        with program.when(all_careful), program.counting(0, live) as lane:
            self._postpone(lane)
        if not self.layout.is_large:
            with program.when(~all_careful):
                self._try_step(tick, live)

    def _postpone(self, lane: Node) -> None:
        self.block.lanes(self.pending.get()).cell("pending").set(lane)
        self.pending.set(self.pending.get() + 1)

    def _try_step(self, tick: Tick, live: Node) -> None:
        lanes, question = AllLanes(self.block), self.question
        inputs, state, h = lanes.inputs(), lanes.state(), tick.length
        step = take_step(inputs, state, (tick.start, tick.end), h, increments_of(lanes, tick))
        clocks = {jump: lanes.get("clock", jump) - used for jump, used in step.used.items()}
        if question.diffusing:
            flags = step.suspect() | either(left < 0.0 for left in clocks.values())
        else:
            due = either(left <= CLOCK_TOLERANCE for left in clocks.values())
            flags = step.suspect() | due | (step.error > 1.0)
        passage = Passage(Point(inputs, tick.start, state), step.end, h)
        stops_at_once = len(question.events) == 1 and not question.keep
        for index, event in enumerate(question.events):
            near = passage.may_hold(event)
            flags |= near if stops_at_once else near & lanes.get("event", index).equals(math.inf)
        # A question that reads no state, such as "t > 5", gives one flag for all lanes.
        alarm = _in_sign_bit(flags if flags.width > 1 else flags & (lanes.get("number") >= 0))
        other = self.layout.moving - self.block.side.get()
        for kind, values in (("state", step.end.state), ("clock", clocks)):
            for name, value in values.items():
                lanes.write(self.block.row(kind, name, other), value)
        with lanes.pipeline.over(live, [alarm]) as lane:
            left = self.program.variable(operation("pack", alarm < 0, kind=WORD), WORD)
            with self.program.loop() as proceed_if:
                bits = left.get()
                proceed_if(~bits.equals(0))
                flagged = lane + operation("count", (bits ^ (bits - 1)) >> 1)
                proceed_if(flagged < live)
                self._postpone(flagged)
                left.set(bits & (bits - 1))
        self.block.side.set(other)

    def _step_with_care(self, tick: Tick, side: Node) -> None:
        program, block, layout = self.program, self.block, self.layout
        bench, width, pending = layout.capacity, layout.bench_width, self.pending.get()
        may_stop = self.recorded.get().equals(self.given["records"])
        # From the last lane down, so that a lane that is given away is never still pending.
        with program.counting(0, pending, width) as done:
            seats = at_most(width, pending - done)
            with program.counting(0, seats) as seat:
                lane = block.lanes(pending - 1 - done - seat).cell("pending").get()
                block.copy_path(lane, seat + bench, side)
                with program.counting(0, len(self.question.brownians)) as brownian:
                    row = increment_row(block, tick, brownian)
                    block.lanes(seat + bench).at(row).set(block.lanes(lane).at(row).get())
            occupied = program.lane_numbers(width) < seats
            CarefulStep(block.lanes(bench, width), tick, occupied).write(may_stop)
            with program.counting(0, seats) as seat:
                lane = block.lanes(pending - 1 - done - seat).cell("pending").get()
                block.copy_path(seat + bench, lane)
                self._report(seat + bench)
                with program.when(is_finished(block.lanes(seat + bench), may_stop)):
                    last = self.live.get() - 1
                    block.copy_path(last, lane)
                    noise = layout.noise_row(0), layout.noise_row(self.given["halvings"] + 1)
                    block.copy(last, lane, *noise)
                    self.live.set(last)

    def _report(self, lane: Node) -> None:
        lanes, question = self.block.lanes(lane), self.question
        number, events = lanes.cell("number").get(), len(question.events)
        for index in range(events):
            time = lanes.cell("event", index).get()
            with self.program.when(time < math.inf):
                self._array("event_time", number * events + index).set(time)
        failure = lanes.cell("failure").get()
        with self.program.when(failure > 0):
            self._array("failure", number, WORD).set(failure)
            self._array("failure_time", number).set(lanes.cell("failed at").get())
            point = Point(self.block.inputs, constant(0.0), lanes.state())
            for index, name in enumerate(question.laws):
                level = point.level(name)
                self._array("failure_state", number * len(question.laws) + index).set(level)


def _in_sign_bit(flags: Node) -> Node:
    """A word that is negative wherever the flag is set. A test for a sign then costs nothing."""
    masks: set[Node] = set()
    waiting = [flags]
    while waiting:
        mask = waiting.pop()
        if mask.op == "|":
            waiting += mask.args
        elif not is_constant(mask, False):
            masks.add(mask)
    word = constant(0, WORD)
    for mask in sorted(masks, key=lambda mask: mask.serial):
        is_sign = mask.op == "<" and mask.args[0].kind == REAL and is_constant(mask.args[1], 0)
        is_sign &= mask.width > 1  # Or a parameter of -0.0 would flag every lane.
        word |= as_word(mask.args[0]) if is_sign else select(mask, constant(-1, WORD), 0)
    return word


# --- simulator ------------------------------------------------------------------------------------
# Runs a model: compiles each question once, and hands arrays to the machine code.

_COUNTER_LIMIT = 2**32  # Paths, steps and jumps are numbered in 32 bits of Philox's counter.


class Simulator:
    """`fingerprint` must change whenever the model or this code does: it keys `cache`."""

    def __init__(self, model: Model, cache: Path | None = None, fingerprint: str = "") -> None:
        self.parameters, self.state, self.events = (
            model.parameters,
            tuple(model.state),
            model.events,
        )
        self._model, self._cache = model, cache
        self._fingerprint = hashlib.sha256(fingerprint.encode()).hexdigest()
        self._compiled: dict[str, tuple[Layout, NativeFunction]] = {}

    def prepare(self, *, keep: Sequence[str] = (), events: Sequence[str] = ()) -> None:
        self._answer(keep, events)

    def _answer(self, keep: Sequence[str], events: Sequence[str]) -> tuple[Layout, NativeFunction]:
        key = repr((self._fingerprint, list(keep), list(events)))
        if key not in self._compiled:
            with COMPILER_LOCK:
                if key not in self._compiled:
                    layout = Layout(Question(self._model, keep, events))
                    function = NativeFunction(lambda: March(layout).text(), self._cache, key)
                    self._compiled[key] = layout, function
        return self._compiled[key]

    def run(
        self,
        parameters: Array,
        initial: Array,
        grid: Array,
        *,
        paths: range = range(1),
        seed: int = 0,
        halvings: int = 0,
        keep: Sequence[str] = (),
        record: Sequence[int] | Array = (),
        events: Sequence[str] = (),
        max_jumps: int = MAX_JUMPS,
        cancel: Array | None = None,
    ) -> Paths:
        """Simulate `paths` at each row of `parameters` and `initial`, on `grid` halved."""
        grid, record = np.ascontiguousarray(grid, float), np.asarray(record, np.int64)
        inputs = np.ascontiguousarray(np.hstack([parameters, initial]), float)
        cancel = np.zeros(1, np.int64) if cancel is None else cancel
        _check_call(grid, record, paths, seed, halvings, cancel)
        if (np.shape(parameters)[1:], np.shape(initial)[1:]) != (
            (len(self.parameters),),
            (len(self.state),),
        ):
            raise ValueError("give one row of parameters and one of initial values for each point")
        layout, function = self._answer(keep, events)
        needed = [self.state.index(name) for name in layout.question.laws]
        shape = (len(inputs), 1 if layout.across_points else len(paths))
        outputs = {
            "values": np.full((*shape, len(record), len(keep)), np.nan),
            "event_time": np.full((*shape, len(events)), np.inf),
            "failure": np.zeros(shape, np.int64),
            "failure_time": np.empty(shape),
            "failure_state": np.empty((*shape, len(needed))),
        }
        given = {
            "workspace": _aligned_zeros(layout.words(halvings)),
            "grid": grid,
            "intervals": len(grid) - 1,
            "halvings": halvings,
            "seed": seed,
            "first_path": paths.start,
            "count": len(inputs) if layout.across_points else len(paths),
            "record": np.append(record, -1),
            "records": len(record),
            "max_jumps": min(max_jumps, _COUNTER_LIMIT - 1),
            "cancel": cancel,
        }
        for point in range(min(1, len(inputs)) if layout.across_points else len(inputs)):
            given |= {name: array[point:] for name, array in outputs.items()}
            given["inputs"] = inputs[point:]
            function([given[name] for name in ARGUMENTS])
            if cancel[0]:
                raise CancelledError
        if shape[1] != len(paths):
            outputs = {name: np.repeat(a, len(paths), axis=1) for name, a in outputs.items()}
        failed = np.nonzero(outputs["failure"])
        state = np.full((len(failed[0]), len(self.state)), np.nan)
        state[:, needed] = outputs["failure_state"][failed]
        failure, times = outputs["failure"].astype(np.uint8), outputs["failure_time"][failed]
        return Paths(outputs["values"], outputs["event_time"], failure, times, state)


def _check_call(
    grid: Array, record: Array, paths: range, seed: int, halvings: int, cancel: Array
) -> None:
    """The machine code trusts its arguments."""
    if (
        grid.ndim != 1
        or len(grid) < 1
        or not (np.isfinite(grid).all() and (np.diff(grid) > 0).all())
    ):
        raise ValueError("the grid must hold finite, increasing times")
    if not 0 <= halvings < 32 or (len(grid) - 1) << halvings >= _COUNTER_LIMIT:
        raise ValueError("a path must have fewer than 2**32 steps")
    if record.ndim != 1 or (np.diff(record, prepend=-1, append=len(grid)) <= 0).any():
        raise ValueError("`record` must hold increasing indices into the grid")
    if paths.step != 1 or paths.start < 0 or paths.stop > _COUNTER_LIMIT:
        raise ValueError("paths must be numbered consecutively, below 2**32")
    if not 0 <= seed < 2**64:
        raise ValueError("the seed must be a whole number from 0 to 2**64 - 1")
    if cancel.dtype != np.int64 or cancel.size != 1:
        raise ValueError("`cancel` must be an int64 array of one element")


def _aligned_zeros(words: int) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    memory = np.zeros(words + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:words]


# --- script ---------------------------------------------------------------------------------------
# What a generated file offers its user: values, trajectories, probabilities and a command line.

_CHUNK = 4096  # Paths to a call.
_STEPS = 1000  # For a model that names no step.


class Given:
    """The values that a caller sets, checked as the model reads them."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self.values = values
        self.read: dict[str, float] = {}

    def __call__(self, name: str, default: Any) -> Any:
        self.read[name] = value = np.float64(self.values.get(name, default))
        if not np.isfinite(value):
            raise ValueError(f"{name} needs a finite value, not {value}")
        return value

    def within(self, name: str, opening: str, low: Any, high: Any, closing: str) -> None:
        value = self.read[name]
        above = value > low if opening == "(" else value >= low
        below = value < high if closing == ")" else value <= high
        if not (above and below):
            raise ValueError(f"{name} = {value} is outside {opening}{low}, {high}{closing}")

    def positive(self, name: str, value: Any) -> None:
        if not value > 0:
            raise ValueError(f"{name} must start above zero, not at {value}")

    def agree(self, left: Any, right: Any, message: str) -> None:
        if not math.isclose(left, right, rel_tol=1e-9, abs_tol=1e-12):
            raise ValueError(f"{message} ({left} is not {right})")


class Setup(NamedTuple):
    parameters: Mapping[str, Any]
    initial: Mapping[str, Any]
    until: Any
    dt: Any


class Trajectories(NamedTuple):
    t: Array
    state: dict[str, Array]
    """Each is [path, time]; NaN once a path has failed."""
    event_time: dict[str, Array]
    """Each is [path]; inf if the event did not happen."""
    failed: Array


class Replication:
    """A model with its values. `values` replaces parameters and initial values, by name."""

    def __init__(self, model: Model, setup: Callable[[Given], Setup]) -> None:
        self.simulator, self._setup = Simulator(model), setup

    def simulate(
        self,
        values: Mapping[str, float] | None = None,
        *,
        paths: int = 1,
        until: float | None = None,
        dt: float | None = None,
        every: float | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> Trajectories:
        """The state every `every` (by default, every step), and each event's first time."""
        setup = self._values(values, until, dt)
        names, events = self.simulator.state, self.simulator.events
        t = _multiples(setup.dt if every is None else _positive("every", every), setup.until)
        grid = _with_times(_multiples(setup.dt, setup.until), t)
        question = {"keep": names, "events": events, "record": np.searchsorted(grid, t)}
        parts = self._run(setup, grid, paths, threads, lambda part: part, seed=seed, **question)
        state, first, failure = (np.concatenate([part[i][0] for part in parts]) for i in range(3))
        return Trajectories(
            t,
            {name: state[..., i] for i, name in enumerate(names)},
            {name: first[:, i] for i, name in enumerate(events)},
            failure != Failure.NONE,
        )

    def probability(
        self,
        event: str,
        values: Mapping[str, float] | None = None,
        *,
        paths: int = 10_000,
        until: float | None = None,
        dt: float | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> float:
        """The share of paths on which an event happens. A path that fails counts towards it."""
        if event not in self.simulator.events:
            raise ValueError(
                f"no event is called {event}; there are: {list(self.simulator.events)}"
            )

        def hits(part: Paths) -> int:
            return int(np.sum(np.isfinite(part.event_time[..., 0]) | (part.failure > 0)))

        setup = self._values(values, until, dt)
        grid = _multiples(setup.dt, setup.until)
        return float(
            sum(self._run(setup, grid, paths, threads, hits, seed=seed, events=[event])) / paths
        )

    def _values(
        self, values: Mapping[str, float] | None, until: float | None, dt: float | None
    ) -> Setup:
        given = Given(values or {})
        with np.errstate(all="ignore"):
            setup = self._setup(given)
        for name in given.values:
            if name not in given.read:
                raise ValueError(f"{name} cannot be set; these can: {', '.join(given.read)}")
        until = _positive("until", setup.until if until is None else until)
        dt = _positive("dt", (setup.dt or until / _STEPS) if dt is None else dt)
        return setup._replace(until=until, dt=dt)

    def _run(
        self,
        setup: Setup,
        grid: Array,
        paths: int,
        threads: int | None,
        digest: Callable[[Paths], Any],
        **question: Any,
    ) -> list[Any]:
        simulator, cancel = self.simulator, np.zeros(1, np.int64)
        parameters = np.array([[setup.parameters[name] for name in simulator.parameters]], float)
        initial = np.array([[setup.initial[name] for name in simulator.state]], float)
        failures: dict[int, tuple[int, str]] = {}

        def chunk(first: int) -> Any:
            numbers = range(first, min(paths, first + _CHUNK))
            part = simulator.run(
                parameters, initial, grid, paths=numbers, cancel=cancel, **question
            )
            if part.failure.any():
                failures[first] = len(part.failure_time), self._first_failure(part, first)
            return digest(part)

        _positive("paths", paths)
        _positive("threads", 1 if threads is None else threads)
        with ThreadPoolExecutor(os.cpu_count() if threads is None else threads) as pool:
            try:
                results = list(pool.map(chunk, range(0, paths, _CHUNK)))
            finally:
                cancel[0] = 1  # After Ctrl-C, the threads stop at once.
        if failures:
            count = sum(count for count, _ in failures.values())
            warnings.warn(
                f"{count} of {paths} paths failed; {failures[min(failures)][1]}", stacklevel=3
            )
        return results

    def _first_failure(self, part: Paths, first: int) -> str:
        path = np.flatnonzero(part.failure)[0]
        reason = Failure(part.failure[0, path]).name.lower().replace("_", " ")
        levels = zip(self.simulator.state, part.failure_state[0], strict=True)
        state = ", ".join(f"{name} = {x:.6g}" for name, x in levels if not np.isnan(x))
        return f"path {first + path} at t = {part.failure_time[0]:.6g} ({reason}), with {state}"

    def main(self, arguments: Sequence[str] | None = None) -> None:
        parser = argparse.ArgumentParser(description="Simulate the model, and print CSV.")
        parser.add_argument("--set", action="append", default=[], metavar="NAME=NUMBER")
        parser.add_argument("--event", help="print this event's probability, not trajectories")
        for name in ("until", "dt", "every", "paths", "seed", "threads"):
            parser.add_argument(
                f"--{name}", type=float if name in ("until", "dt", "every") else int
            )
        options = {k: v for k, v in vars(parser.parse_args(arguments)).items() if v is not None}
        table = csv.writer(sys.stdout, lineterminator="\n")
        try:
            values = dict(map(_setting, options.pop("set")))
            if "event" in options:
                options.pop("every", None)
                table.writerows([["probability"], [self.probability(values=values, **options)]])
                return
            result = self.simulate(values, **options)
        except (ValueError, MemoryError) as error:
            parser.error(str(error))
        try:
            table.writerow(["path", "t", *result.state])
            for path in range(len(result.failed)):
                rows = np.column_stack([result.t, *(x[path] for x in result.state.values())])
                table.writerows([path, *row] for row in rows.tolist())
            sys.stdout.flush()
        except BrokenPipeError:  # The reader has gone, as with `| head`.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _setting(text: str) -> tuple[str, float]:
    name, _, number = text.partition("=")
    try:
        return name.strip(), float(number)
    except ValueError:
        raise ValueError(f"--set takes NAME=NUMBER, not {text}") from None


def _positive(name: str, value: float | None) -> float:
    if value is None or not 0 < value < math.inf:
        raise ValueError(f"give {name} a value above zero")
    return float(value)


def _multiples(step: float, until: float) -> Array:
    """0, step, 2*step and so on, up to `until`. Three tenths is 0.3, not 0.30000000000000004."""
    counts, rate = np.arange(math.ceil(until / step * (1 - 1e-12))), 1 / step
    return np.append(counts / rate if rate.is_integer() else counts * step, until)


def _with_times(grid: Array, times: Array) -> Array:
    """The grid with `times` added, each replacing a node that differs from it only by rounding."""
    after = np.searchsorted(times, grid * (1 - 1e-12))
    return np.union1d(grid[times[after] > grid * (1 + 1e-12)], times)


# --- entry points ---------------------------------------------------------------------------------

MODEL = Model(
    parameters=(
        "nu",
        "delta",
        "kappa_min",
        "kappa_max",
        "kappa_0",
        "kappa_1",
        "Delta_min",
        "Delta_max",
        "Delta_0",
        "Delta_1",
        "zeta",
        "kappa_L",
        "Psi_min",
        "Psi_max",
        "Psi_0",
        "Psi_1",
        "alpha",
        "beta",
        "gamma",
        "eta_p",
        "xi",
        "Phi_0",
        "Phi_1",
        "sigma",
        "J_plus",
        "J_minus",
        "lambda_plus",
        "lambda_minus",
        "eta_mu",
        "trend_gain",
        "r_M",
        "r_L",
        "r_max",
        "rho_1",
        "rho_2",
    ),
    state={
        "omega": Form.GROWING,
        "e": Form.GROWING,
        "m": Form.FREE,
        "ell": Form.FREE,
        "S": Form.LOG,
        "mu": Form.FREE,
    },
    events=(
        "crisis",
    ),
    equations=equations,
)

_REPLICATION = Replication(MODEL, setup)
simulate = _REPLICATION.simulate
probability = _REPLICATION.probability

if __name__ == "__main__":
    _REPLICATION.main()
