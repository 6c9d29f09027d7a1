"""A declared figure, drawn from its results."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.lines import Line2D

from kbcompiler.analysis.bifurcation import Diagram
from kbcompiler.derive.derivation import Derivation
from kbcompiler.diagnostics import Diagnostic, RunError, listing
from kbcompiler.render.figures.bifurcation import draw_branches
from kbcompiler.render.figures.style import PALETTE, label, new_figure, plain, styled
from kbcompiler.render.figures.sweeps import draw_curve, draw_sweep
from kbcompiler.render.figures.trajectories import choose_scale, draw_variable, mark_events
from kbcompiler.report.phase import draw_phase, wide_scale
from kbcompiler.report.runs import Outcome
from kbcompiler.runtime.results import Sweep, Trajectories
from kbcompiler.spec.figure_records import Figure, Panel

_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)))
_PAGE_WIDTH = 7.0
_MANY_TURNS = 75
"""A line with more turns than this would be a blot at the usual width."""

Keys = dict[str, Artist]
Look = dict[str, Any]

_ABOVE: Look = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "center"}
_BELOW: Look = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
_CORNER: Look = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.3}
_TIGHT: Look = {"handlelength": 1.2, "columnspacing": 0.9, "handletextpad": 0.4, "borderpad": 0}


@styled()
def draw_figure(figure: Figure, outcomes: list[list[Outcome]], derivation: Derivation) -> Drawing:
    count = len(figure.panels)
    columns = figure.columns or (count if count <= 3 else 2 if count <= 8 else 3)
    rows = math.ceil(count / columns)
    is_flat = all(panel.kind == "trajectory" for panel in figure.panels)
    width = 5.0 if columns == 1 else max(_PAGE_WIDTH, 2.6 * columns)
    drawing = new_figure(width, 3.4 if count == 1 else rows * (1.9 if is_flat else 2.7) + 0.6)
    shared = count > 1 and len({tuple(_names(panel)) for panel in figure.panels}) == 1
    common: Keys = {}
    for index, (panel, results) in enumerate(zip(figure.panels, outcomes, strict=True)):
        axes = drawing.add_subplot(rows, columns, index + 1)
        keys = _draw_panel(axes, panel, results, derivation)
        if is_flat and index < count - columns:
            axes.set_xlabel("")
        if index < columns and panel.column:
            axes.annotate(plain(panel.column, 40), (0.5, 1), (0, 22), weight="bold", **_ABOVE)
        axes.set_title(plain(panel.title, int(15 * width / columns)), loc="left")
        if shared and is_flat and not figure.columns:
            common |= keys
        elif keys:
            _legend(axes, keys, panel)
    if common:
        drawing.legend(common.values(), common, loc="outside lower center", ncols=4)
    return drawing


def _names(panel: Panel) -> list[str]:
    """What its legend will list."""
    drawn = [*panel.variables, *panel.right]
    return [run.label for run in panel.runs] + (drawn if len(drawn) > 1 else [])


def _legend(axes: Axes, keys: Keys, panel: Panel) -> None:
    """A few symbols go beside the title, clear of the lines; anything longer, where it fits."""
    if panel.kind == "trajectory" and len(keys) <= 4 and all(key[0] == "$" for key in keys):
        axes.legend(keys.values(), keys, ncols=4, **_CORNER, **_TIGHT)
    elif panel.kind == "trajectory":
        axes.legend(keys.values(), keys, ncols=3, fontsize=8, columnspacing=1, **_BELOW)
    elif not axes.get_legend():
        axes.legend(keys.values(), keys, fontsize=8)


def _draw_panel(
    axes: Axes, panel: Panel, outcomes: Sequence[Outcome], derivation: Derivation
) -> Keys:
    first = outcomes[0].result
    if panel.kind == "trajectory":
        return _over_time(axes, panel, outcomes)
    if isinstance(first, Diagram):
        variable = (*panel.variables, *first.variables)[0]
        if variable not in first.variables:
            hint = f"`show` one of {listing(first.variables, 'or')}"
            raise RunError(Diagnostic(f"the rest points do not include `{variable}`", hint=hint))
        draw_branches(axes, first, derivation, variable)
    elif isinstance(first, Trajectories):
        runs = [(plain(o.run.label, 40), cast(Trajectories, o.result)) for o in outcomes]
        draw_phase(axes, runs, *panel.variables)
    elif len(outcomes) == 1:
        draw_sweep(axes, first)
    else:
        for index, outcome in enumerate(outcomes):
            before = len(axes.lines)
            draw_curve(axes, cast(Sweep, outcome.result), PALETTE[index], _key(outcome))
            axes.lines[before].set_linestyle(_DASHES[index])
    return _keys(axes)


def _key(outcome: Outcome) -> str:
    # Matplotlib hides a label that starts with an underscore.
    return plain(outcome.run.label, 40).replace("_", " ").strip() or "run"


def _keys(axes: Axes) -> Keys:
    handles, words = axes.get_legend_handles_labels()
    return dict(zip(words, handles, strict=True))


def _over_time(axes: Axes, panel: Panel, outcomes: Sequence[Outcome]) -> Keys:
    """Colour tells variables apart, and dashes runs. With one variable, colour tells runs apart."""
    results = [cast(Trajectories, outcome.result) for outcome in outcomes]
    drawn = [*panel.variables, *panel.right]
    labels = {name: label(results[0].labels.get(name), name) for name in drawn}
    keys: Keys = {}
    sides = [(axes, panel.variables)]
    if panel.right:
        sides.append((axes.twinx(), panel.right))
        sides[1][0].spines["right"].set_visible(True)
        sides[1][0].yaxis.offsetText.set_horizontalalignment("left")  # Clear of the legend.
        axes.set(zorder=1, facecolor="none")  # The left axis's lines go in front.
    for side, names in sides:
        for name in names:
            for index, result in enumerate(results):
                colour = PALETTE[(drawn.index(name) if len(drawn) > 1 else index) % len(PALETTE)]
                before = len(side.lines)
                draw_variable(side, result, name, colour, name * (len(drawn) * len(results) > 1))
                for line in side.lines[before:]:
                    line.set_linestyle(_DASHES[index if len(drawn) > 1 else 0])
                    _thin_if_rough(line)
                if len(drawn) > 1:
                    keys[labels[name]] = Line2D([], [], color=colour)
                elif len(results) > 1:
                    keys[_key(outcomes[index])] = Line2D([], [], color=colour)
        if len(names) * len(results) > 1:
            _rescale(side)
        side.set_ylabel(", ".join(labels[name] for name in names))
        if panel.right and len(names) == 1:
            side.yaxis.label.set_color(PALETTE[drawn.index(names[0]) % len(PALETTE)])
    if len(drawn) > 1 and len(results) > 1:
        for outcome, dashes in zip(outcomes, _DASHES, strict=False):
            keys[_key(outcome)] = Line2D([], [], color="0.3", linestyle=dashes)
    keys = keys or _keys(axes)
    if len(results) == 1:
        mark_events(axes, results[0])
    axes.set_xlim(0, max(result.t[-1] for result in results))
    axes.set_xlabel(f"$t$ ({plain(results[0].time_unit)})")
    return keys


def _thin_if_rough(line: Line2D) -> None:
    slopes = np.sign(np.diff(np.asarray(line.get_ydata(), float)))
    if (turns := np.count_nonzero(slopes[1:] * slopes[:-1] < 0)) > _MANY_TURNS:
        line.set_linewidth(0.6 if turns < 8 * _MANY_TURNS else 0.4)


def _rescale(axes: Axes) -> None:
    """Each series chose a scale for itself; choose one for all of them."""
    series = [np.asarray(line.get_ydata(), float) for line in axes.lines]
    length = max(map(len, series))
    stretched = [values[np.linspace(0, len(values) - 1, length).astype(int)] for values in series]
    axes.set_yscale("linear")
    axes.autoscale(axis="y")
    choose_scale(axes, np.array(stretched))
    kind, options = wide_scale([np.array(stretched)])
    if axes.get_yscale() == "linear" != kind:  # A line alone would still show, but not the others.
        axes.set_yscale(kind, **options)
