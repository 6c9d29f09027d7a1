from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from kbcompiler.cli.options import (
    AsJson,
    Scenario,
    Settings,
    SpecArgument,
    Unchecked,
    assignments,
    print_json,
)
from kbcompiler.cli.runs import Levels, read


def run(
    spec: SpecArgument,
    folder: Annotated[
        Path, typer.Option("-o", "--out", metavar="DIR", help="The folder to write to.")
    ] = Path("generated"),
    settings: Settings = None,
    scenario: Scenario = None,
    levels: Levels = False,
    unchecked: Unchecked = False,
    as_json: AsJson = False,
) -> None:
    """Check, derive, and write the simulator as generated/NAME.py, a file that stands alone."""
    from kbcompiler.cache.building import build

    changes = assignments(settings)
    path = build(
        read(spec), folder, scenario=scenario, settings=changes, levels=levels, unchecked=unchecked
    )
    if as_json:
        print_json({"file": str(path)})
    else:
        print(path)
