"""The unit of an expression, inferring those that were not declared."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from kbcompiler.checks.unit_powers import SymbolicPowers, constant_exponent
from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.model.exponents import Exponents, Powers, combine
from kbcompiler.spec import syntax
from kbcompiler.spec.records import Spec

Unit = Powers | None
"""None is a bare number, which takes the unit of whatever it is added to or compared with."""

ONE: Powers = {}
_UNKNOWN = "?"
_Scope = Mapping[str, Unit]


def _has_unknown(unit: Powers) -> bool:
    return any(word[0] == _UNKNOWN for word in unit)


class UnitInference:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.time: Powers = {spec.time_unit: Fraction(1)}
        self.conflicts: list[Diagnostic] = []
        self._count = 0
        self._powers = SymbolicPowers()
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

    def require(self, found: Unit, expected: Unit, what: str, why: str, place: Place) -> None:
        """Reads "`what` has the unit X, but `why` Y"."""
        if found is None or expected is None or self._equations.equate(found, expected):
            return
        found, expected = map(self._equations.resolve, (found, expected))
        text = self._powers.text
        message = f"{what} has the unit `{text(found)}`, but {why} `{text(expected)}`"
        hint = "look for a missing factor, such as a price or a rate, or for a wrong `unit`"
        if _has_unknown(found):
            if self.conflicts:
                return  # A clash of inferred units is likely to follow from the earlier one.
            extra = combine([(found, 1), (expected, -1)])
            message = f"{what} has a factor `{text(extra)}` too many in its unit"
            hint = (
                "a bare number has no unit as a factor, so make each rate or speed a parameter; "
                "declaring more units will show where the clash starts"
            )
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
        size = constant_exponent(node.operands[1], self.spec.parameters.keys() - scope.keys())
        if size is not None and size.is_Rational:
            return combine([(base, Fraction(size.p, size.q))])
        result = self.unknown()

        def settle() -> None:
            words, wanted = map(self._equations.resolve, (base, result))
            if size is not None and _has_unknown(words) and not _has_unknown(wanted):
                root = self._powers.raised(wanted, 1 / size)
                self.require(base, root, "this base", "its power needs", node.operands[0].place)
                return
            if size is None or _has_unknown(words):
                self.require(
                    base, ONE, "this base", "a varying exponent needs", node.operands[0].place
                )
                words = ONE
            raised = self._powers.raised(words, size)
            self.require(raised, result, "this power", "its place needs", node.place)

        self._deferred.append(settle)
        return result
