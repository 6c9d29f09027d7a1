"""`kbc check`."""

from __future__ import annotations

import shutil
import sys
from contextlib import suppress
from typing import Annotated

import typer

from kbcompiler.cli import options
from kbcompiler.diagnostics import CheckError

_PIPED_WIDTH = 120


def run(
    spec: options.SpecArgument,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    as_json: options.AsJson = False,
    watching: Annotated[bool, typer.Option("--watch", help="Check again on each save.")] = False,
) -> None:
    """Prove the accounts, units and closure, and show the three matrices."""
    values = options.assignments(settings)
    if not watching:
        _check(spec, scenario, values, as_json)
        return
    from kbcompiler.cli.watch import watch

    with suppress(KeyboardInterrupt):
        watch(spec, lambda: _check(spec, scenario, values, as_json))


def _check(spec: str, scenario: str | None, values: dict[str, str], as_json: bool) -> None:
    from rich.console import Console

    from kbcompiler.compiler import Compilation
    from kbcompiler.render.checks import print_checks
    from kbcompiler.render.documents import check_document
    from kbcompiler.render.notation import Notation

    compilation = Compilation.of(spec, scenario, values)
    report, model = compilation.report, compilation.model
    for caution in compilation.cautions:
        print(caution, end="\n\n", file=sys.stderr)
    if as_json:
        show = Notation(model.order)
        options.print_json(check_document(model.name, report, compilation.matrices, show))
    else:
        width = shutil.get_terminal_size((_PIPED_WIDTH, 0)).columns
        print_checks(Console(width=width), model, compilation.matrices, report)
    sys.stdout.flush()
    if not report.ok:
        raise CheckError(*(verdict.diagnostic() for verdict in report.failures))
