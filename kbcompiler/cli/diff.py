"""`kbc diff`."""

from __future__ import annotations

from typing import Annotated

import typer

from kbcompiler.cli import options, runs


def run(
    a: Annotated[str, typer.Argument(metavar="A", help="The base: a file or a shipped name.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The variant.")],
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    as_json: options.AsJson = False,
    plot: options.Plot = None,
    output: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="X,Y", help="Variables to draw. Default: shared state."),
    ] = None,
    paths: Annotated[int, typer.Option("--paths", help="Trajectories of each to draw.")] = 1,
    until: options.Until = None,
    seed: options.Seed = 0,
    unchecked: options.Unchecked = False,
) -> None:
    """Show what B changes in the meaning of A, down to the terms of each derived equation.

    --plot overlays the two, run on the same noise. --set and --scenario apply to each spec that
    has the name.
    """
    from kbcompiler.diff.compare import compare
    from kbcompiler.diff.sides import sides

    changes = options.assignments(settings)
    if plot is not None:
        runs.check_destinations(None, as_json, plot)
    pair = sides(a, b, scenario, changes)
    difference = compare(*pair)
    if as_json:
        options.print_json(difference.to_json())
    else:
        print(difference)
    if plot is not None:
        from kbcompiler.diff.overlay import overlay_figure, run_both
        from kbcompiler.render.figures.style import save_figure

        both = run_both(
            pair, output=output, paths=paths, until=until, seed=seed, unchecked=unchecked
        )
        save_figure(overlay_figure(both, output), plot)
        runs.say(f"wrote {plot}")
