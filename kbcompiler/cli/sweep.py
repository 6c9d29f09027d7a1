from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from kbcompiler.cli import options, runs
from kbcompiler.diagnostics import Diagnostic, InputError


def run(
    spec: options.SpecArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary",
            metavar="NAME=VALUES",
            help="A parameter or an initial value, as low:high:count or a,b,c. Repeatable.",
        ),
    ] = None,
    event: Annotated[
        str | None, typer.Option("--event", metavar="NAME", help="Default: the only one.")
    ] = None,
    paths: Annotated[int, typer.Option("--paths", help="Paths at each point.")] = 1000,
    precision: Annotated[
        float | None,
        typer.Option("--precision", help="Add paths until the 95% interval is within +/- this."),
    ] = None,
    quantiles: Annotated[
        str | None,
        typer.Option("--quantiles", metavar="P,Q", help="Add quantiles of the event's time."),
    ] = None,
    mean: Annotated[
        list[str] | None,
        typer.Option("--mean", metavar="A,B", help="Add means and standard errors at the horizon."),
    ] = None,
    show_step: Annotated[
        bool, typer.Option("--show-step", help="Add each point's step, and whether it settled.")
    ] = False,
    until: options.Until = None,
    levels: runs.Levels = False,
    settings: options.Settings = None,
    scenario: options.Scenario = None,
    destination: runs.Destination = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
    dt: runs.Step = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option("--checkpoint", metavar="FILE", help="Keep progress here, not in the cache."),
    ] = None,
    cluster: Annotated[
        str | None,
        typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler, or `local`."),
    ] = None,
    unchecked: options.Unchecked = False,
) -> None:
    """Estimate an event's probability at each point of a grid.

    Columns: the varied names, then probability, low, high (a 95% interval), paths, failed.
    An interrupted sweep resumes when the same command is run again.
    """
    from kbcompiler.cache.handle import Handle
    from kbcompiler.render.figures.files import check_sweep_is_drawable
    from kbcompiler.render.runs import sweep_notes
    from kbcompiler.runtime.axes import read_axes
    from kbcompiler.runtime.sweep import sweep

    runs.check_destinations(destination, as_json, plot)
    axes = read_axes(options.assignments(vary, "--vary"))
    if plot is not None:
        check_sweep_is_drawable(axes)
    with _progress_bar() as progress:
        result = sweep(
            Handle(runs.read(spec), scenario, options.assignments(settings), unchecked),
            vary=axes,
            event=event,
            paths=paths,
            precision=precision,
            quantiles=_numbers(quantiles),
            mean=mean or (),
            until=until,
            dt=dt,
            levels=levels,
            seed=seed,
            threads=threads,
            cluster=cluster,
            checkpoint=checkpoint,
            progress=progress,
        )
    runs.deliver(replace(result, show_step=show_step), destination, as_json)
    if plot is not None:
        from kbcompiler.render.figures.style import save_figure
        from kbcompiler.render.figures.sweeps import sweep_figure

        save_figure(sweep_figure(result), plot)
        runs.say(f"wrote {plot}")
    runs.say("\n".join(sweep_notes(result)))


def _numbers(text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        hint = "write `--quantiles 0.1,0.5,0.9`"
        raise InputError(Diagnostic(f"cannot read `--quantiles {text}`", hint=hint)) from None


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None]]:
    """A bar on a terminal; elsewhere a plain line now and then, which suits a log."""
    from kbcompiler.render.progress import bar, log_lines

    has_begun = False
    with bar() if sys.stderr.isatty() else log_lines(runs.say) as show:

        def report(share: float) -> None:
            nonlocal has_begun
            if share and not has_begun:
                runs.say(f"resuming from a checkpoint at {share:.0%}")
            has_begun = True
            show(share)

        try:
            yield report
        except KeyboardInterrupt:
            if has_begun:
                runs.say("interrupted; run the same command again to resume")
            raise
