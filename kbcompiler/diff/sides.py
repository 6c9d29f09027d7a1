"""The two specs of a diff, each with the settings that it knows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings


@dataclass(frozen=True)
class Side:
    """`spec` is `written` with the scenario and the settings applied."""

    label: str
    written: Spec
    spec: Spec
    scenario: str | None
    settings: Mapping[str, str]


def sides(
    a: str | Path, b: str | Path, scenario: str | None, settings: Mapping[str, str]
) -> tuple[Side, Side]:
    """A name that neither spec has goes to both, so that it is refused in the usual way."""
    first, second = read_spec(a), read_spec(b)

    def side(source: str | Path, spec: Spec, other: Spec) -> Side:
        own = {n: v for n, v in settings.items() if _can_set(spec, n) or not _can_set(other, n)}
        is_others = scenario in other.scenarios and scenario not in spec.scenarios
        chosen = None if is_others else scenario
        label = str(source) if spec.name == other.name else spec.name
        return Side(label, spec, apply_settings(spec, chosen, own), chosen, own)

    variant = side(b, second, first)  # First, since its names make the better hints.
    return side(a, first, second), variant


def _can_set(spec: Spec, name: str) -> bool:
    return name in spec.parameters or name in spec.stocks or name in spec.definitions
