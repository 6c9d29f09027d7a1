"""The JSON Schema of a spec, for editors, from the layout that validates it."""

from __future__ import annotations

import json
from typing import Any

from kbcompiler.spec.conforming import FLAGS
from kbcompiler.spec.layout import SPEC
from kbcompiler.spec.shapes import Entries, Leaf, Names, Record, Shape

Json = dict[str, Any]
# An editor's YAML reads `0.1` as a number and `no` as a boolean; `null` removes in a variant.
_SCALAR = ["string", "number", "boolean", "null"]


def json_schema() -> Json:
    """Nothing is required, since a variant may give any part of a spec."""
    header = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "kbcompiler spec"}
    return header | _schema(SPEC) | {"type": "object"}


def schema_text() -> str:
    return json.dumps(json_schema(), indent=2, ensure_ascii=False) + "\n"


def _schema(shape: Shape) -> Json:
    schema: Json = {"description": shape.doc}
    if isinstance(shape, Leaf):
        schema |= _leaf(shape)
    elif isinstance(shape, Names):
        schema |= {"type": ["array", *_SCALAR], "items": {"type": _SCALAR}, "uniqueItems": True}
    elif isinstance(shape, Entries):
        schema |= {"type": ["object", "null"], "additionalProperties": _schema(shape.entry)}
        if shape.listable:
            schema |= {"type": ["object", "array", *_SCALAR], "items": {"type": _SCALAR}}
    elif isinstance(shape, Record):
        schema |= _record(shape)
    return schema


def _leaf(leaf: Leaf) -> Json:
    if leaf.choices:
        return {"enum": [*leaf.choices, None]}
    if leaf.kind == "flag":
        return {"anyOf": [{"type": ["boolean", "null"]}, {"enum": list(FLAGS)}]}
    if leaf.kind == "range":
        ends = {"items": {"type": ["string", "number"]}, "minItems": 2, "maxItems": 2}
        return {"type": ["string", "array", "null"], **ends}
    return {"type": _SCALAR}


def _record(record: Record) -> Json:
    properties = {name: _schema(field) for name, field in record.fields.items()}
    if record.synonym:
        properties[record.synonym] = properties[record.bare] | {"doNotSuggest": True}
    return {
        "type": ["object", *(_SCALAR if record.bare else ["null"])],
        "properties": properties,
        "additionalProperties": _schema(record.others) if record.others else False,
    }
