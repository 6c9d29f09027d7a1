"""`extends`: a file over its base, key by key at every depth."""

from __future__ import annotations

from dataclasses import replace

from kbcompiler.diagnostics import Diagnostic, Problems, did_you_mean
from kbcompiler.spec.layout import SPEC
from kbcompiler.spec.shapes import Entries, Free, Leaf, Record, Shape
from kbcompiler.spec.tree import Null, Pair, Scalar, Table, Tree


def merge(base: Table | None, variant: Table, problems: Problems) -> Table:
    """Both are in long form. The result holds no nulls; `base` is None for a file on its own."""
    return _Merger(problems, base is not None).table(base, variant, SPEC)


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
        rivals = shape.rivals if isinstance(shape, Record) else ()
        for name, pair in variant.pairs.items():
            inner, is_entry = _inner(shape, name)
            old = before.get(name)
            if isinstance(pair.value, Null):
                if self.removes(pair, pair.value, before, old, shape, inner, is_entry):
                    pairs.pop(name, None)
                elif is_entry and not old and isinstance(shape, Entries):
                    if not (self.extending and pair.value.written):
                        pairs[name] = Pair(pair.key, Table(pair.key.place, damaged=True))
                continue
            if name in rivals:
                for rival in rivals:
                    if rival in before and rival != name and not variant.scalar(rival):
                        old = before[rival]
                        pairs.pop(rival, None)
            merged = self.value(old.value if old else None, pair.value, inner)
            pairs[name] = Pair(pair.key, merged)
        return Table(variant.place, pairs, damaged=variant.damaged or bool(base and base.damaged))

    def removes(
        self,
        pair: Pair,
        null: Null,
        before: dict[str, Pair],
        old: Pair | None,
        shape: Shape,
        inner: Shape,
        is_entry: bool,
    ) -> bool:
        """Only a written `null` removes: a section whose lines are commented out changes nothing."""
        name, place = pair.key.text, pair.key.place
        if null.written and old:
            return True
        if isinstance(shape, Entries) and shape.listable and not self.extending:
            return False
        if is_entry and null.written and self.extending:
            hint = did_you_mean(name, before, "remove this entry")
            self.problems.add(Diagnostic(f"the base has no `{name}` to remove", place, hint))
        elif isinstance(shape, Entries) or (
            not null.written and (is_entry or isinstance(inner, Leaf)) and (old or _is_value(inner))
        ):
            hint = (
                "give it one, or write `null` to remove it" if old else "give it one, or remove it"
            )
            self.problems.add(Diagnostic(f"`{name}` has no value", place, hint))
        return False


def _is_value(shape: Shape) -> bool:
    return isinstance(shape, Leaf) and shape.kind != "text"


def _inner(shape: Shape, name: str) -> tuple[Shape, bool]:
    """The shape under a key, and whether the key is the user's own."""
    if isinstance(shape, Entries):
        return shape.entry, True
    if isinstance(shape, Record) and name in shape.fields:
        return shape.fields[name], False
    if isinstance(shape, Record) and shape.others:
        return shape.others, True
    return Free(""), False
