"""Hold one file's tree to the layout, and write each entry in its long form."""

from __future__ import annotations

import re
from dataclasses import replace

from kbcompiler.diagnostics import Diagnostic, Place, Problems, did_you_mean, listing, nearest
from kbcompiler.spec.composing import given_twice
from kbcompiler.spec.layout import SPEC
from kbcompiler.spec.shapes import Entries, Free, Leaf, Names, Record, Shape
from kbcompiler.spec.tree import Items, Null, Pair, Scalar, Table, Tree
from kbcompiler.spec.yaml_slips import LOST, lacks_colon, no_colon

FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_OTHER_WORDS = {
    "description": "doc",
    "name": "title",
    "version": "kbc",
    "constants": "parameters",
    "variables": "auxiliaries",
    "definitions": "auxiliaries",
    "equations": "flows",
    "states": "stocks",
    "shocks": "brownians",
    "horizon": "until",
    "step": "dt",
    "rate": "intensity",
    "min": "range",
    "max": "range",
}


def conform(tree: Table, problems: Problems) -> Table:
    """What has the wrong shape is reported and left out. Nulls stay, for merging."""
    return _Conformer(problems).record(tree, SPEC, None)


class _Conformer:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems

    def complain(self, message: str, place: Place, hint: str) -> None:
        self.problems.add(Diagnostic(message, place, hint))

    def value(self, key: Scalar, tree: Tree, shape: Shape) -> Tree | None:
        if isinstance(tree, Scalar) and tree.style == LOST:
            return None
        if isinstance(tree, Null) or isinstance(shape, Free):
            return tree
        if isinstance(shape, Leaf):
            return self.leaf(key, tree, shape)
        if isinstance(shape, Names):
            return self.names(key, tree)
        if isinstance(shape, Entries):
            return self.entries(key, tree, shape)
        if isinstance(tree, Scalar) and shape.bare:
            return Table(tree.place, {shape.bare: Pair(key.renamed(shape.bare), tree)})
        if isinstance(tree, Table):
            return self.record(tree, shape, key)
        hint = f"write it like `{shape.example}`"
        if isinstance(tree, Items) and shape.bare:
            self.complain(f"`{key.text}` is a list", tree.place, f"{hint}; group with `( )`")
        elif shape.rivals and isinstance(tree, Scalar):
            self.complain(f"`{key.text}` must say which law this is", tree.place, hint)
        else:
            self.complain(f"`{key.text}` must be a mapping of keys to values", tree.place, hint)
        return None

    def leaf(self, key: Scalar, tree: Tree, shape: Leaf) -> Tree | None:
        if shape.kind == "range" and isinstance(tree, Items):
            return tree
        if not isinstance(tree, Scalar):
            hint = "put it in quotes" if shape.kind == "text" else shape.doc
            self.complain(
                f"`{key.text}` must be one value, not a list or a mapping", tree.place, hint
            )
        elif shape.kind == "flag" and tree.text.lower() not in FLAGS:
            self.complain(
                f"`{key.text}` cannot be `{tree.text}`", tree.place, "write true or false"
            )
        elif shape.choices and tree.text not in shape.choices:
            hint = did_you_mean(tree.text, shape.choices, f"write {listing(shape.choices, 'or')}")
            self.complain(f"`{key.text}` cannot be `{tree.text}`", tree.place, hint)
        else:
            return tree
        return None

    def names(self, key: Scalar, tree: Tree) -> Items | None:
        items = tree.items if isinstance(tree, Items) else (tree,)
        found: dict[str, Scalar] = {}
        for item in items:
            if not isinstance(item, Scalar) or (item is tree and "," in item.text):
                hint = f"write `{key.text}: [first, second]`"
                self.complain(f"`{key.text}` must be a list of names", item.place, hint)
                return None
            if item.text in found:
                self.problems.add(given_twice(item, found[item.text]))
            found.setdefault(item.text, item)
        return Items(tuple(found.values()), tree.place)

    def entries(self, key: Scalar, tree: Tree, shape: Entries) -> Table | None:
        if shape.listable and not isinstance(tree, Table):
            if (names := self.names(key, tree)) is None:
                return None
            listed = {n.text: Pair(n, Table(n.place)) for n in names.items if isinstance(n, Scalar)}
            return Table(tree.place, listed, whole=True)
        if isinstance(tree, Items) and not tree.items:
            return Table(tree.place, whole=True)
        if not isinstance(tree, Table):
            hint = f"write entries like `{shape.entry.example}`, with a space after the colon"
            if isinstance(tree, Items):
                hint = f"write entries like `{shape.entry.example}`, with no `-` before them"
            self.complain(f"`{key.text}` must be a mapping of names to entries", tree.place, hint)
            return None
        pairs: dict[str, Pair] = {}
        for name, pair in tree.pairs.items():
            is_listed = shape.listable and not _lacks_space(pair) and isinstance(pair.value, Null)
            entry = pair.value if is_listed else self.entry(pair, shape.entry)
            if _lacks_space(pair) or lacks_colon(pair.key, pair.value):
                name = re.split(r"[:=\s]", name)[0]
                pair = Pair(pair.key.renamed(name), pair.value)
            if shape.listable and isinstance(entry, Null) and not entry.written:
                entry = Table(entry.place)
            if shape.signed:
                name = name.partition("(")[0].strip()
                entry = _signed(entry, pair.key)
            if name not in pairs or isinstance(pairs[name].value, Null):
                pairs[name] = Pair(pair.key, entry)
            elif not isinstance(entry, Null):
                self.problems.add(given_twice(pair.key.renamed(name), pairs[name].key))
        return replace(tree, pairs=pairs)

    def entry(self, pair: Pair, shape: Record) -> Tree:
        """A broken entry still declares its name, so that its uses raise no more errors."""
        if _lacks_space(pair):
            self.complain(
                "YAML needs a space after the colon", pair.key.place, "write `name: value`"
            )
            return Table(pair.key.place, damaged=True)
        if lacks_colon(pair.key, pair.value):
            self.problems.add(no_colon(pair.key))
            return Table(pair.key.place, damaged=True)
        return self.value(pair.key, pair.value, shape) or Table(pair.value.place, damaged=True)

    def record(self, tree: Table, shape: Record, owner: Scalar | None) -> Table:
        pairs: dict[str, Pair] = {}
        damaged = tree.damaged
        for name, pair in tree.pairs.items():
            value: Tree | None = None
            if name == shape.synonym and name:
                name = shape.bare
            is_slip = _lacks_space(pair) or (
                isinstance(pair.value, Items) and nearest(name, shape.fields)
            )
            if lacks_colon(pair.key, pair.value):
                self.problems.add(no_colon(pair.key))
            elif name not in shape.fields and shape.others and not is_slip:
                value = self.entry(pair, shape.others)
            elif name in shape.fields or (name := self.meant(pair, shape, owner)):
                value = self.value(pair.key, pair.value, shape.fields[name])
            if value is None:
                damaged = True
            elif name in pairs:
                damaged = True
                self.problems.add(given_twice(pair.key.renamed(name), pairs[name].key))
            else:
                pairs[name] = Pair(pair.key, value)
        return Table(tree.place, pairs, damaged=damaged)

    def meant(self, pair: Pair, shape: Record, owner: Scalar | None) -> str:
        """Report an unknown key. Returns the key to read in its stead, if one is clearly meant."""
        key = pair.key
        if _lacks_space(pair):
            self.complain("YAML needs a space after the colon", key.place, "write `name: value`")
            return ""
        match = nearest(key.text, shape.fields) if len(key.text) > 1 or owner else None
        other = _OTHER_WORDS.get(key.text.lower())
        guess = other if other in shape.fields else match
        hint = f"did you mean `{guess}`?"
        if owner is None:
            message = f"`{key.text}` is not a section of a spec"
            otherwise = f"indent it if it is an entry; the sections are {listing(shape.fields)}"
        else:
            message = f"`{key.text}` is not a key of `{owner.text}`"
            otherwise = f"its keys are {listing(shape.fields)}"
            if key.text in ("initial", "init", "start", "value") and shape.rivals:
                guess, otherwise = (
                    None,
                    f"give the value of `{owner.text}` in the section `initial`",
                )
        self.complain(message, key.place, hint if guess else otherwise)
        same_kind = isinstance(pair.value, Scalar) == isinstance(
            shape.fields.get(match or ""), Leaf
        )
        return match if match and match == guess and same_kind else ""


def _lacks_space(pair: Pair) -> bool:
    return ":" in pair.key.text and not pair.key.style and isinstance(pair.value, Null)


def _signed(entry: Tree, key: Scalar) -> Tree:
    if not isinstance(entry, Table) or "(" not in key.text or not (body := entry.scalar("is")):
        return entry
    signed = Pair(entry.pairs["is"].key, replace(body, signature=key))
    return replace(entry, pairs=entry.pairs | {"is": signed})
