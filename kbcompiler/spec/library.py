"""What the shipped specs are."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from kbcompiler.spec.locate import shipped
from kbcompiler.spec.reader import read_spec


@dataclass(frozen=True)
class Listed:
    name: str
    title: str
    doc: str
    extends: str | None
    path: Path


def library() -> list[Listed]:
    """Each shipped spec, with every variant after its base."""
    specs = [read_spec(path) for path in shipped().values()]
    specs.sort(key=lambda spec: [source.path.stem for source in reversed(spec.sources)])
    return [
        Listed(
            spec.name,
            spec.title,
            spec.doc,
            spec.sources[1].path.stem if len(spec.sources) > 1 else None,
            spec.sources[0].path,
        )
        for spec in specs
    ]
