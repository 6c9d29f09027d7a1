"""`kbc report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from kbcompiler.cli import options, runs
from kbcompiler.diagnostics import CheckError


def run(
    spec: options.SpecArgument,
    folder: Annotated[
        Path, typer.Option("-o", "--out", metavar="DIR", help="The folder to write into.")
    ] = Path("report"),
    quick: Annotated[
        bool, typer.Option("--quick", help="A draft, with fewer paths and points.")
    ] = False,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    unchecked: options.Unchecked = False,
) -> None:
    """Write the model up: one HTML page, the same in LaTeX, and each figure with its data.

    A model that fails a check still gets its report, and the exit status is 1.
    """
    from kbcompiler.report.writing import write_report

    written = write_report(
        spec,
        folder,
        quick=quick,
        scenario=scenario,
        settings=options.assignments(settings),
        seed=seed,
        threads=threads,
        unchecked=unchecked,
        progress=runs.say,
    )
    runs.say(f"wrote {written.page} and {written.latex}")
    if not written.ok:
        raise CheckError(*written.problems)
