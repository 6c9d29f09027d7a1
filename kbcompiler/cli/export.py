"""`kbc export`."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from kbcompiler.cli import options


class Language(StrEnum):
    JULIA = "julia"


def run(
    spec: options.SpecArgument,
    to: Annotated[Language, typer.Option("--to", help="The language to write.")],
    output: Annotated[
        str,
        typer.Option(
            "-o", "--out", metavar="FILE", help="Where to write. Default: standard output."
        ),
    ] = "-",
    levels: Annotated[
        bool, typer.Option("--levels", help="Export the stocks, not the ratio system.")
    ] = False,
    until: options.Until = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    unchecked: options.Unchecked = False,
) -> None:
    """Write the derived system as a script for DifferentialEquations.jl and JumpProcesses.jl."""
    from kbcompiler.compiler import Compilation
    from kbcompiler.files import write_text
    from kbcompiler.render.julia import julia_script

    compilation = Compilation.of(spec, scenario, options.assignments(settings))
    compilation.require_proofs(unchecked)
    script = julia_script(compilation.system(levels=levels), until=until)
    if output == "-":
        print(script, end="")
    else:
        write_text(Path(output), script)
        print(f"Wrote {output}", file=sys.stderr)
