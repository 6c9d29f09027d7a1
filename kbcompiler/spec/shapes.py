"""The kinds of shape that a part of a spec can have. `layout` declares a spec with them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Leaf:
    """One value. A range may also be a list of its two ends."""

    kind: Literal["expression", "text", "flag", "range"]
    doc: str
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Names:
    """A list of names; one name alone is a list of one."""

    doc: str


@dataclass(frozen=True)
class Record:
    """A mapping with fixed keys.

    A bare value stands for the field `bare`, as does the key `synonym`. A variant that gives one
    of the `rivals` drops its base's. Keys that are not fields have the shape `others`, if any.
    """

    doc: str
    fields: Mapping[str, Shape]
    example: str
    bare: str = ""
    synonym: str = ""
    rivals: tuple[str, ...] = ()
    others: Record | None = None


@dataclass(frozen=True)
class Entries:
    """A mapping whose keys are the user's.

    If `listable`, a list of names will do. If `signed`, keys are `name(arguments)`.
    """

    doc: str
    entry: Record
    listable: bool = False
    signed: bool = False


@dataclass(frozen=True)
class Free:
    """A part that is read elsewhere."""

    doc: str


Shape = Leaf | Names | Record | Entries | Free
