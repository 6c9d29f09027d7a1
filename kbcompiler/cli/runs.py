"""What `simulate` and `sweep` share: arguments, and where a table goes."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kbcompiler.diagnostics import Diagnostic, InputError, printable

if TYPE_CHECKING:
    from kbcompiler.runtime.results import Result
    from kbcompiler.spec.records import Spec

Levels = Annotated[bool, typer.Option("--levels", help="Integrate the stocks, not the ratios.")]
Step = Annotated[
    float | None,
    typer.Option("--dt", help="Keep this step. Default: refine the spec's until it is accurate."),
]
Destination = Annotated[
    str | None,
    typer.Option(
        "-o", "--out", metavar="FILE", help="A .csv, .json, .parquet or .nc file; - for CSV here."
    ),
]


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def read(source: str) -> Spec:
    """The spec, with a word on each of its likely slips."""
    from kbcompiler.spec.reader import read_spec

    spec = read_spec(source)
    # A definition that nothing uses may well be this run's output.
    definitions = {definition.place for definition in spec.definitions.values()}
    for slip in spec.warnings:
        if slip.place not in definitions:
            say(str(slip))
    return spec


def check_destinations(destination: str | None, as_json: bool, plot: Path | None) -> None:
    """Before the run, so that no work is lost to a bad name."""
    from kbcompiler.render.figures.files import check_figure_path
    from kbcompiler.runtime.storage import check_table_path

    if destination == "-" and as_json:
        message = "`-o -` and `--json` both ask for standard output"
        raise InputError(Diagnostic(message, hint="keep one of them"))
    if destination not in (None, "-"):
        check_table_path(Path(str(destination)))
    if plot is not None:
        check_figure_path(plot)


def deliver(result: Result, destination: str | None, as_json: bool, shown: bool = True) -> None:
    """With no destination, a terminal gets a short table and a pipe gets CSV."""
    from kbcompiler.render.runs import preview
    from kbcompiler.runtime.storage import write_csv, write_json

    if destination not in (None, "-"):
        result.save(str(destination))
        say(f"wrote {destination}")
    if as_json:
        write_json(result, sys.stdout)
    elif destination is None and shown and sys.stdout.isatty():
        print(preview(result))
    elif destination == "-" or (destination is None and shown):
        write_csv(result, sys.stdout)
