"""The unit of an expression, inferring those that were not declared."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.model.exponents import Exponents, Powers, combine
from kbcompiler.spec import syntax
from kbcompiler.spec.records import Spec

Unit = Powers | None
"""None is a bare number, which takes the unit of whatever it is added to or compared with."""

ONE: Powers = {}
_UNKNOWN = "?"
_Scope = Mapping[str, Unit]
_Linear = Mapping[str, Fraction]
"""A sum of parameters times numbers; the key "" is the constant."""


class UnitInference:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.time: Powers = {spec.time_unit: Fraction(1)}
        self.conflicts: list[Diagnostic] = []
        self._count = 0
        self._equations = Exponents(lambda key: int(key[1:]) if key[0] == _UNKNOWN else None)
        self._units: dict[str, Powers] = {"t": self.time, "dt": self.time}
        self._units.update(dict.fromkeys(spec.brownians, combine([(self.time, Fraction(1, 2))])))
        self._units.update(dict.fromkeys(spec.jumps, ONE))
        self._calls: dict[tuple[str, str, bool], Unit] = {}
        self._deferred: list[Callable[[], None]] = []
        self._in_differential = False

    def declare(self, name: str, powers: Powers) -> None:
        self._units[name] = powers

    def unknown(self) -> Powers:
        self._count += 1
        return {f"{_UNKNOWN}{self._count}": Fraction(1)}

    def of_name(self, name: str) -> Powers:
        if name not in self._units:
            self._units[name] = self.unknown()
        return self._units[name]

    def of_sector(self, sector: str) -> Powers:
        """The unit in which a sector keeps its books."""
        return self.of_name(f"sector {sector}")

    def per_time(self, unit: Unit) -> Unit:
        return None if unit is None else combine([(unit, 1), (self.time, -1)])

    def text(self, unit: Powers) -> str:
        def side(sign: int) -> list[str]:
            sizes = {
                w: p * sign
                for w, p in sorted(self._equations.resolve(unit).items())
                if p * sign > 0
            }
            words = {word: "?" if word[0] == _UNKNOWN else word for word in sizes}
            return [
                words[w] + ("" if p == 1 else f"^{p}" if p.denominator == 1 else f"^({p})")
                for w, p in sizes.items()
            ]

        above, below = "*".join(side(1)) or "1", side(-1)
        if not below:
            return above
        return f"{above}/{below[0]}" if len(below) == 1 else f"{above}/({'*'.join(below)})"

    def require(self, found: Unit, expected: Unit, what: str, why: str, place: Place) -> None:
        """Reads "`what` has the unit X, but `why` Y"."""
        if (
            found is not None
            and expected is not None
            and not self._equations.equate(found, expected)
        ):
            message = f"{what} has the unit `{self.text(found)}`, but {why} `{self.text(expected)}`"
            hint = "look for a missing factor, such as a price or a rate, or for a wrong `unit`"
            self.conflicts.append(Diagnostic(message, place, hint))

    def finish(self) -> None:
        for settle in self._deferred:
            settle()

    def of(self, node: syntax.Node, scope: _Scope | None = None) -> Unit:
        scope = scope or {}
        if isinstance(node, syntax.Number):
            return None
        if isinstance(node, syntax.Name):
            return scope[node.name] if node.name in scope else self.of_name(node.name)
        if isinstance(node, syntax.Balance):
            return self.per_time(self.of_sector(node.sector))
        if isinstance(node, syntax.Call):
            return self._call(node, scope)
        if node.operator == "^":
            return self._power(node, scope)
        if node.operator in ("*", "inv", "neg", "and", "or", "not"):
            known = [
                unit for operand in node.operands if (unit := self.of(operand, scope)) is not None
            ]
            return (
                combine((u, -1 if node.operator == "inv" else 1) for u in known) if known else None
            )
        alike = self.alike(node.operands, scope)
        return alike if node.operator == "+" else None

    def alike(self, nodes: Sequence[syntax.Node], scope: _Scope | None = None) -> Unit:
        shared: Unit = None
        for node in nodes:
            unit = self.of(node, scope)
            self.require(unit, shared, "this term", "the one before it has", node.place)
            shared = unit if shared is None else shared
        return shared

    def _call(self, call: syntax.Call, scope: _Scope) -> Unit:
        name, arguments = call.function, call.arguments
        if name in self.spec.functions:
            return self.of_function(name, [self.of(argument, scope) for argument in arguments])
        if name in ("min", "max", "abs", "clip", "floor", "normal", "exponential", "uniform"):
            return self.alike(arguments, scope)
        if name == "ifelse":
            self.of(arguments[0], scope)
            return self.alike(arguments[1:], scope)
        if name in ("drift", "dot", "noise"):
            outer, self._in_differential = self._in_differential, True
            unit = self.of(arguments[0], scope)
            self._in_differential = outer
            return unit if name == "noise" else self.per_time(unit)
        units = [self.of(argument, scope) for argument in arguments]
        if name == "sqrt":
            return None if units[0] is None else combine([(units[0], Fraction(1, 2))])
        # A change of unit only shifts a logarithm, so it leaves its differential alone.
        if not (name == "log" and self._in_differential):
            for unit, argument in zip(units, arguments, strict=True):
                self.require(unit, ONE, "this argument", f"`{name}` needs", argument.place)
        return None if all(unit is None for unit in units) else ONE

    def of_function(self, name: str, arguments: Sequence[Unit]) -> Unit:
        """A function is checked at each call, so it may serve arguments of different units."""
        resolved = [None if unit is None else self._equations.resolve(unit) for unit in arguments]
        key = (name, repr([u and sorted(u.items()) for u in resolved]), self._in_differential)
        if key not in self._calls:
            function = self.spec.functions[name]
            scope = {
                word.name: self.unknown() if unit is None else unit
                for word, unit in zip(function.arguments, resolved, strict=True)
            }
            result = self.of(function.formula.tree, scope)
            if declared := function.notes.unit:
                self.require(
                    result,
                    declared.powers,
                    f"`{name}`",
                    "it is declared as",
                    function.formula.place,
                )
                result = declared.powers
            if None in resolved:
                return result
            self._calls[key] = result
        return self._calls[key]

    def _power(self, node: syntax.Operation, scope: _Scope) -> Unit:
        base, exponent = (self.of(operand, scope) for operand in node.operands)
        self.require(exponent, ONE, "this exponent", "it must have", node.operands[1].place)
        if base is None:
            return None if exponent is None else ONE
        linear = self._linear(node.operands[1], scope)
        if linear is not None and linear.keys() <= {""}:
            return combine([(base, linear.get("", Fraction(0)))])
        result = self.unknown()

        def settle() -> None:
            # `goods^alpha` is a word of its own, so that K^alpha*L^(1 - alpha) can cancel.
            words = self._equations.resolve(base)
            if linear is None or any(word[0] == _UNKNOWN for word in words):
                self.require(
                    base, ONE, "this base", "a varying exponent needs", node.operands[0].place
                )
                words = ONE
            raised = combine(
                ({f"{word}^{name}" if name else word: size for word, size in words.items()}, scale)
                for name, scale in (linear or {}).items()
            )
            self.require(raised, result, "this power", "its place needs", node.place)

        self._deferred.append(settle)
        return result

    def _linear(self, node: syntax.Node, scope: _Scope) -> _Linear | None:
        if isinstance(node, syntax.Number):
            return combine([({"": node.value}, 1)])
        if (
            isinstance(node, syntax.Name)
            and node.name in self.spec.parameters
            and node.name not in scope
        ):
            return {node.name: Fraction(1)}
        if not isinstance(node, syntax.Operation):
            return None
        parts = [
            part for operand in node.operands if (part := self._linear(operand, scope)) is not None
        ]
        if len(parts) < len(node.operands):
            return None
        if node.operator in ("+", "neg"):
            return combine((part, 1 if node.operator == "+" else -1) for part in parts)
        varying = [part for part in parts if part.keys() - {""}]
        scale = math.prod(
            [part.get("", Fraction(0)) for part in parts if part not in varying], start=Fraction(1)
        )
        if node.operator == "inv" and not varying and scale:
            return {"": 1 / scale}
        if node.operator == "*" and len(varying) <= 1:
            return combine([(varying[0] if varying else {"": Fraction(1)}, scale)])
        return None
