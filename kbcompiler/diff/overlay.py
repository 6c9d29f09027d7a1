"""Two specs, simulated on the same noise and drawn on the same axes."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from kbcompiler.cache.handle import Handle
from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.diff.sides import Side
from kbcompiler.render.figures.style import PALETTE, panels, plain, styled
from kbcompiler.render.figures.trajectories import FAN_FROM, draw_variable
from kbcompiler.runtime.results import Trajectories
from kbcompiler.runtime.simulate import name_list, simulate
from kbcompiler.runtime.subject import set_up

_MOST_PANELS = 24


def run_both(
    pair: tuple[Side, Side],
    *,
    output: str | Sequence[str] | None = None,
    paths: int = 1,
    until: float | None = None,
    seed: int = 0,
    unchecked: bool = False,
) -> list[tuple[str, Trajectories]]:
    """Each spec's label and run, to the second's horizon. Shocks of one name share numbers."""
    first, second = (Handle(s.written, s.scenario, s.settings, unchecked) for s in pair)
    if until is None:
        until = _horizon(second if second.spec.until else first)
    asked = name_list("output", output)
    runs = []
    for side, own, other in zip(pair, (first, second), (second, first), strict=True):
        # A name that neither has is kept, so that it is refused in the usual way.
        names = [name for name in asked if _has(own, name) or not _has(other, name)]
        result = simulate(own, alongside=[other], output=names, paths=paths, until=until, seed=seed)
        runs.append((side.label, result))
    return runs


def _horizon(handle: Handle) -> float:
    setup = set_up(handle, levels=False, needing=[], varied={}, until=None, dt=None, seed=0)
    return setup.timing.until


def _has(handle: Handle, name: str) -> bool:
    return any(
        name in names
        for names in (handle.spec.stocks, handle.spec.definitions, handle.spec.parameters)
    )


@styled()
def overlay_figure(
    runs: Sequence[tuple[str, Trajectories]], output: str | Sequence[str] | None = None
) -> Figure:
    """A panel for each name in `output`, or else for each variable that both runs have."""
    (_, first), (_, second) = runs
    names = [name for name in name_list("output", output) if name != "t"]
    names = names or [name for name in first.values if name in second.values][:_MOST_PANELS]
    if not names:
        hint = "name the variables to draw, with `--output a,b`"
        raise InputError(Diagnostic("the two specs have no state variable in common", hint=hint))
    figure, grid = panels(len(names))
    columns = grid[0].get_gridspec().ncols  # type: ignore[union-attr]
    legend = {}
    for index, (axes, name) in enumerate(zip(grid, names, strict=True)):
        for position, (label, result) in enumerate(runs):
            if name in result.values:
                drawn = len(axes.lines)
                draw_variable(axes, result, name, PALETTE[position], "run")
                for line in axes.lines[drawn:]:
                    # The base is wider, so that it still shows where the two coincide.
                    line.set_linewidth(line.get_linewidth() * (1.6, 0.8)[position])
                legend[position] = axes.lines[drawn], plain(label, 40)
        # Each run chose limits for itself alone.
        axes.autoscale(axis="y")
        if doc := second.docs.get(name) or first.docs.get(name):
            axes.set_title(plain(doc, 52), loc="left")
        if index >= len(names) - columns:
            axes.set_xlabel(f"$t$ ({plain(first.time_unit)})")
    lines, labels = zip(*(legend[position] for position in sorted(legend)), strict=True)
    figure.legend(lines, labels, loc="outside lower center", ncols=2)
    if first.paths >= FAN_FROM:
        figure.suptitle(f"Medians, with 50% and 90% of {first.paths:,} paths")
    return figure
