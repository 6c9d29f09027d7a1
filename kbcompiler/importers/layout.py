"""A spec's sections as YAML that is pleasant to edit: one entry to a line."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Mapping

import yaml

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+(e[-+][0-9]+)?)?")
_PROSE_WIDTH = 96


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        """Numbers go bare, in their own spelling; LaTeX goes in quotes."""
        if _NUMBER.fullmatch(data):
            kind = "float" if "." in data else "int"
            return self.represent_scalar(f"tag:yaml.org,2002:{kind}", data)
        return self.represent_scalar("tag:yaml.org,2002:str", data, "'" if "\\" in data else None)


_Dumper.add_representer(str, _Dumper.represent_str)


def section(key: str, content: object, comment: str = "") -> str:
    """One top-level key. Nothing at all if it is empty."""
    if not content:
        return ""
    node = _Dumper(io.StringIO(), default_flow_style=True, sort_keys=False).represent_data(
        {key: content}
    )
    for outer in (node, node.value[0][1]):
        if isinstance(outer, yaml.MappingNode):
            outer.flow_style = False
    width = _PROSE_WIDTH if key == "doc" else sys.maxsize
    text: str = yaml.serialize(node, Dumper=_Dumper, allow_unicode=True, width=width)
    return "".join(f"# {line}\n" for line in comment.splitlines()) + text


def entry(key: str, expression: str, notes: Mapping[str, str]) -> str | dict[str, str]:
    """A bare expression, unless there are notes to go with it."""
    return {key: expression, **notes} if notes else expression
