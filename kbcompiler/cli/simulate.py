from __future__ import annotations

from typing import Annotated

import typer

from kbcompiler.cli import options, runs
from kbcompiler.diagnostics import Diagnostic, RunError


def run(
    spec: options.SpecArgument,
    paths: Annotated[int, typer.Option("--paths", help="How many trajectories.")] = 1,
    until: options.Until = None,
    every: Annotated[
        float | None, typer.Option("--every", help="Time between rows. Default: up to 1,000 rows.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="A,B", help="Variables to show. Default: the state."),
    ] = None,
    levels: runs.Levels = False,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    destination: runs.Destination = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
    dt: runs.Step = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    unchecked: options.Unchecked = False,
) -> None:
    """Simulate trajectories. Columns: path, t, then the variables."""
    from kbcompiler.cache.handle import Handle
    from kbcompiler.render.runs import simulation_notes
    from kbcompiler.runtime.simulate import simulate

    runs.check_destinations(destination, as_json, plot)
    result = simulate(
        Handle(runs.read(spec), scenario, options.assignments(settings), unchecked),
        paths=paths,
        until=until,
        dt=dt,
        every=every,
        output=output,
        levels=levels,
        seed=seed,
        threads=threads,
    )
    runs.deliver(result, destination, as_json, shown=plot is None)
    if plot is not None:
        from kbcompiler.render.figures.style import save_figure
        from kbcompiler.render.figures.trajectories import trajectory_figure

        save_figure(trajectory_figure(result), plot)
        runs.say(f"wrote {plot}")
    runs.say("\n".join(simulation_notes(result)))
    if result.failed:
        which = "the path" if paths == 1 else f"{result.failed:,} of {paths:,} paths"
        raise RunError(Diagnostic(f"{which} failed before the horizon; later rows are nan"))
