"""Text -> Tree.

The tree is built from the parser's events, so that limits apply as the file is read: libyaml's own
`compose` recurses in C, and a deeply nested file would crash the process.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NoReturn

import yaml

from kbcompiler.diagnostics import Diagnostic, InputError, Place, Problems
from kbcompiler.spec import limits
from kbcompiler.spec.records import Source
from kbcompiler.spec.tree import Items, Null, Pair, Scalar, Table, Tree
from kbcompiler.spec.yaml_slips import STAR_HINT, explain, nested_too_deeply, split_by_comma

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_HARMLESS_TAGS = {None} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")
}


def compose(source: Source, problems: Problems) -> Tree:
    """Errors that leave the rest of the file readable go to `problems`; the others are raised."""
    lines = source.text.split("\n")
    composer = _Composer(str(source.path), lines, yaml.parse(source.text, _LOADER), problems)
    try:
        return composer.document()
    except yaml.YAMLError as error:
        raise InputError(explain(error, str(source.path), lines)) from error


class _Composer:
    def __init__(
        self, file: str, lines: list[str], events: Iterator[Any], problems: Problems
    ) -> None:
        self.file, self.lines, self.events, self.problems = file, lines, events, problems
        self.anchors: dict[str, tuple[Tree, int, int, int]] = {}
        self.nodes = self.characters = self.deepest = 0

    def document(self) -> Tree:
        found: Tree = Null(Place(self.file, 1), written=False)
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                tree = self.node(event, 0)
                if isinstance(found, Null):
                    found = tree
                elif not isinstance(tree, Null):
                    self.refuse(event, "a second YAML document begins here", "remove the `---`")
        return found

    def place(self, event: Any) -> Place:
        start, end = event.start_mark, event.end_mark
        line = self.lines[start.line] if start.line < len(self.lines) else ""
        length = (end.column if end.line == start.line else len(line)) - start.column
        return Place(self.file, start.line + 1, start.column + 1, max(1, length), line)

    def refuse(self, event: Any, message: str, hint: str) -> NoReturn:
        raise InputError(Diagnostic(message, self.place(event), hint))

    def count(self, event: Any, nodes: int, characters: int, depth: int) -> None:
        self.nodes += nodes
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise InputError(nested_too_deeply(self.place(event)))
        if self.nodes > limits.YAML_NODES or self.characters > limits.YAML_CHARACTERS:
            message = (
                f"with its aliases written out, this file passes the limit of "
                f"{limits.YAML_NODES:,} keys and values, or {limits.YAML_CHARACTERS:,} characters"
            )
            self.refuse(event, message, "use a definition or a function for what repeats")

    def node(self, event: Any, depth: int, is_key: bool = False) -> Tree:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag not in _HARMLESS_TAGS:
            message = "YAML reads a value that begins with `!` as a tag, and a spec has none"
            self.refuse(event, message, "remove it, or quote the text; negation is `not`")
        nodes, characters, deepest = self.nodes, self.characters, self.deepest
        self.deepest = depth
        self.count(event, 1, len(getattr(event, "value", "")), depth)
        tree: Tree
        if isinstance(event, yaml.ScalarEvent):
            tree = self.scalar(event, is_key)
        elif isinstance(event, yaml.SequenceStartEvent):
            tree = Items(tuple(self.children(depth, keyed=False)), self.place(event))
        else:
            tree = self.mapping(event, depth)
        if event.anchor:
            size = (self.nodes - nodes, self.characters - characters, self.deepest - depth)
            self.anchors[event.anchor] = (tree, *size)
        self.deepest = max(self.deepest, deepest)
        return tree

    def alias(self, event: Any, depth: int) -> Tree:
        if event.anchor not in self.anchors:
            message = f"YAML reads `*{event.anchor}` as an alias, and no anchor above has that name"
            self.refuse(event, message, STAR_HINT)
        tree, nodes, characters, height = self.anchors[event.anchor]
        self.count(event, nodes, characters, depth + height)
        return tree

    def scalar(self, event: Any, is_key: bool) -> Scalar | Null:
        style = event.style or ""
        if len(event.value) > limits.VALUE_CHARACTERS:
            message = f"this value passes the limit of {limits.VALUE_CHARACTERS:,} characters"
            self.refuse(event, message, "look for a quote that is never closed, or split it up")
        if not style and (not event.value or (event.value in ("null", "~") and not is_key)):
            return Null(self.place(event), written=bool(event.value))
        lines = tuple(self.lines[event.start_mark.line : event.end_mark.line + 1])
        return Scalar(event.value, self.place(event), lines, style)

    def children(self, depth: int, keyed: bool) -> list[Tree]:
        found: list[Tree] = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            found.append(self.node(event, depth + 1, is_key=keyed and len(found) % 2 == 0))
        return found

    def mapping(self, event: Any, depth: int) -> Table:
        children = self.children(depth, keyed=True)
        written = list(zip(children[::2], children[1::2], strict=True))
        damaged = False
        if event.flow_style:
            written, slips = split_by_comma(written)
            damaged = bool(slips)
            for slip in slips:
                self.problems.add(slip)
        pairs: dict[str, Pair] = {}
        merged: dict[str, Pair] = {}
        for key, value in written:
            if not isinstance(key, Scalar):
                message = "a key must be a name or a label"
                raise InputError(Diagnostic(message, key.place, "write `name: value`"))
            if key.text == "<<" and not key.style:
                merged = _merged_in(key, value) | merged
            elif key.text in pairs:
                self.problems.add(given_twice(key, pairs[key.text].key))
            else:
                pairs[key.text] = Pair(key, value)
        return Table(self.place(event), merged | pairs, damaged=damaged)


def _merged_in(key: Scalar, value: Tree) -> dict[str, Pair]:
    pairs: dict[str, Pair] = {}
    for table in value.items if isinstance(value, Items) else (value,):
        if not isinstance(table, Table):
            message = "`<<` merges mappings, and this is not one"
            raise InputError(Diagnostic(message, key.place, "write `<<: *anchor`"))
        pairs = table.pairs | pairs
    return pairs


def given_twice(second: Scalar, first: Scalar) -> Diagnostic:
    return Diagnostic(
        f"`{second.text}` is given twice",
        second.place,
        "keep one of them, or join the two",
        ((first.place, "first given here"),),
    )
