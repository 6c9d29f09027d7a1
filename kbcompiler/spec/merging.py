"""`extends`: a file over its base, key by key at every depth."""

from __future__ import annotations

from dataclasses import replace

from kbcompiler.diagnostics import Diagnostic, Problems, did_you_mean
from kbcompiler.spec.layout import SCENARIO, SPEC
from kbcompiler.spec.shapes import Entries, Free, Leaf, Record, Shape
from kbcompiler.spec.tree import Null, Pair, Scalar, Table, Tree


def merge(base: Table | None, variant: Table, problems: Problems) -> Table:
    """Both are in long form. The result holds no nulls; `base` is None for a file on its own."""
    return _Merger(problems, extending=base is not None).table(base, variant, SPEC)


class _Merger:
    def __init__(self, problems: Problems, extending: bool) -> None:
        self.problems, self.extending = problems, extending

    def value(self, old: Tree | None, new: Tree, shape: Shape) -> Tree:
        if isinstance(new, Table):
            return self.table(old if isinstance(old, Table) and not new.whole else None, new, shape)
        if isinstance(new, Scalar) and isinstance(old, Scalar):
            return replace(new, replaces=old, signature=new.signature or old.signature)
        return new

    def table(self, base: Table | None, variant: Table, shape: Shape) -> Table:
        before = base.pairs if base else {}
        pairs = dict(before)
        damaged = variant.damaged or bool(base and base.damaged)
        rivals = shape.rivals if isinstance(shape, Record) else ()
        for name, pair in variant.pairs.items():
            old = before.get(name)
            if not isinstance(pair.value, Null):
                for rival in rivals if name in rivals else ():
                    if rival in before and not variant.scalar(rival):
                        old = before[rival]
                        pairs.pop(rival, None)
                merged = self.value(old.value if old else None, pair.value, _inner(shape, name))
                pairs[name] = Pair(pair.key, merged)
            elif pair.value.written and old:
                pairs.pop(name, None)
            elif slip := self.stray_null(name, pair, before, shape):
                self.problems.add(slip)
                damaged = damaged or shape is not SPEC
                if isinstance(shape, Entries):  # Still declared, so that its uses are not errors.
                    pairs.setdefault(name, Pair(pair.key, Table(pair.key.place, damaged=True)))
            elif isinstance(shape, Entries):
                pairs[name] = Pair(pair.key, Table(pair.key.place))
        return Table(variant.place, pairs, damaged=damaged)

    def stray_null(
        self, name: str, pair: Pair, before: dict[str, Pair], shape: Shape
    ) -> Diagnostic | None:
        """What is wrong with a null that removes nothing.

        Nothing, for a blank cell, or for a section whose lines are all commented out.
        """
        written = isinstance(pair.value, Null) and pair.value.written
        inner = _inner(shape, name)
        is_cell = isinstance(shape, Record) and inner is shape.others
        if written and self.extending and (isinstance(shape, Entries) or (is_cell and before)):
            hint = did_you_mean(name, before, "remove this entry")
            return Diagnostic(f"the base has no `{name}` to remove", pair.key.place, hint)
        if not written and name in before and (is_cell or isinstance(inner, Leaf | Record)):
            hint = "give it one, or write `null` to remove it"
            if shape is not SPEC:
                return Diagnostic(f"`{name}` has no value", pair.key.place, hint)
        is_value = inner.kind != "text" if isinstance(inner, Leaf) else shape is SCENARIO
        needs_value = is_value and not written
        if needs_value or (isinstance(shape, Entries) and not shape.listable):
            return Diagnostic(f"`{name}` has no value", pair.key.place, "give it one, or remove it")
        return None


def _inner(shape: Shape, name: str) -> Shape:
    """The shape of what stands under a key."""
    if isinstance(shape, Entries):
        return shape.entry
    if isinstance(shape, Record):
        return shape.fields.get(name) or shape.others or Free("")
    return Free("")
