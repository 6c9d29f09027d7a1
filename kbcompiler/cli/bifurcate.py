"""`kbc bifurcate`."""

from __future__ import annotations

import shutil
from typing import Annotated

import typer

from kbcompiler.cli import options, runs
from kbcompiler.diagnostics import Diagnostic, InputError


def run(
    spec: options.SpecArgument,
    vary: Annotated[
        list[str],
        typer.Option("--vary", metavar="NAME=LOW:HIGH", help="The parameter, and its range."),
    ],
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
    unchecked: options.Unchecked = False,
) -> None:
    """Follow the rest points as a parameter varies; locate folds, Hopf points and crossings."""
    from kbcompiler.analysis.bifurcation import bifurcate
    from kbcompiler.compiler import Compilation
    from kbcompiler.render.analysis import WIDTH, diagram_document, diagram_text

    values = options.assignments(settings)
    name, low, high = _span(vary)
    if name in values:
        raise InputError(Diagnostic(f"`{name}` is both set and varied", hint="keep one"))
    runs.check_destinations(None, as_json, plot)
    compilation = Compilation.of(spec, scenario, values)
    compilation.require_proofs(unchecked)
    diagram = bifurcate(compilation.derivation, name, low, high)
    if as_json:
        options.print_json(diagram_document(diagram))
    else:
        print(diagram_text(diagram, shutil.get_terminal_size((WIDTH, 0)).columns))
    if plot is not None:
        from kbcompiler.render.figures.bifurcation import bifurcation_figure
        from kbcompiler.render.figures.style import save_figure

        save_figure(bifurcation_figure(diagram, compilation.derivation), plot)
        runs.say(f"wrote {plot}")


def _span(vary: list[str]) -> tuple[str, float, float]:
    if len(vary) > 1:
        raise InputError(Diagnostic("a diagram varies one parameter", hint="give `--vary` once"))
    name, _, ends = vary[0].partition("=")
    try:
        low, high = map(options.number, ends.split(":"))
    except (ValueError, ArithmeticError):
        hint = "write `--vary name=low:high`, with two numbers; the steps are chosen for you"
        raise InputError(Diagnostic(f"cannot read `--vary {vary[0]}`", hint=hint)) from None
    return name.strip(), low, high
