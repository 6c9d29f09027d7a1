"""`kbc moments`."""

from __future__ import annotations

import shutil
from typing import Annotated

import typer

from kbcompiler.cli import options, runs
from kbcompiler.diagnostics import Diagnostic, InputError


def run(
    spec: options.SpecArgument,
    variable: Annotated[
        str, typer.Argument(metavar="VARIABLE", help="A stock, ratio or definition.")
    ],
    fix: Annotated[
        list[str] | None,
        typer.Option("--fix", metavar="NAME=VALUE", help="Hold a variable constant. Repeatable."),
    ] = None,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    plot: options.Plot = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    unchecked: options.Unchecked = False,
) -> None:
    """Derive the stationary law of a variable whose law of motion is affine."""
    from kbcompiler.analysis.moments import moments
    from kbcompiler.compiler import Compilation
    from kbcompiler.render.analysis import WIDTH
    from kbcompiler.render.analysis_moments import law_document, law_text

    held = {name: _number(name, text) for name, text in options.assignments(fix, "--fix").items()}
    runs.check_destinations(None, as_json, plot)
    compilation = Compilation.of(spec, scenario, options.assignments(settings))
    compilation.require_proofs(unchecked)
    derivation = compilation.derivation
    law = moments(derivation, variable, held)
    if as_json:
        options.print_json(law_document(law, derivation))
    else:
        print(law_text(law, derivation, shutil.get_terminal_size((WIDTH, 0)).columns))
    if plot is not None:
        from kbcompiler.render.figures.moments import moments_figure
        from kbcompiler.render.figures.style import save_figure

        save_figure(moments_figure(law, derivation, seed), plot)
        runs.say(f"wrote {plot}")


def _number(name: str, text: str) -> float:
    try:
        return options.number(text)
    except (ValueError, ArithmeticError):
        message = f"cannot read `--fix {name}={text}`"
        raise InputError(Diagnostic(message, hint="the value must be a number")) from None
