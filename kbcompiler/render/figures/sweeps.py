"""Sweeps: a curve with its band, a heat map, or a map of basins."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from kbcompiler.render.figures.files import check_sweep_is_drawable
from kbcompiler.render.figures.style import COLOUR_MAP, PALETTE, label, panels, plain, styled
from kbcompiler.runtime.results import Sweep
from kbcompiler.runtime.tally import Z95
from kbcompiler.runtime.trees import Array

_BASIN_COLOURS = ("#CFE5F3", PALETTE[1], "#555555")
_MARKED_UP_TO = 25


def _moving(result: Sweep) -> list[str]:
    """The names that take several values; failing that, the first."""
    return [n for n, values in result.axes.items() if len(values) > 1] or list(result.axes)[:1]


def _arranged(result: Sweep, values: Array) -> Array:
    """With only the moving axes, each in increasing order and without repeats."""
    orders = [np.unique(axis, return_index=True)[1] for axis in result.axes.values()]
    sizes = dict(zip(result.axes, map(len, orders), strict=True))
    return np.asarray(values[np.ix_(*orders)].reshape([sizes[n] for n in _moving(result)]))


def _name(result: Sweep, name: str) -> str:
    text = label(result.labels.get(name), name)
    return f"initial {text}" if name in result.initial else text


def _quantity(result: Sweep) -> tuple[str, Array, Array, Array]:
    """The probability, or with no event the first mean: its title, values and interval."""
    if result.event is not None:
        return plain(f"Probability of {result.event}"), result.probability, result.low, result.high
    name = result.record["call"]["mean"][0]
    mean, half = result.statistics[f"mean_{name}"], Z95 * result.statistics[f"se_{name}"]
    title = f"Mean of {label(result.labels.get(name), name)} at the horizon"
    return title, mean, mean - half, mean + half


@styled()
def draw_curve(axes: Axes, result: Sweep, colour: str = PALETTE[0], legend: str = "") -> None:
    (name,) = _moving(result)
    title, *series = _quantity(result)
    x = np.unique(result.axes[name])
    middle, low, high = (_arranged(result, values) for values in series)
    if len(x) == 1:
        axes.vlines(x, low, high, color=colour)
    elif not result.certain:
        words = None if legend else "95% interval"
        axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0, label=words)
    marker = "o" if len(x) <= _MARKED_UP_TO else ""
    steps = "steps-mid" if result.certain and result.event else "default"
    axes.plot(x, middle, color=colour, marker=marker, ms=3, drawstyle=steps, label=legend or None)
    doubtful = ~_arranged(result, result.settled)
    if doubtful.any():
        axes.plot(x[doubtful], middle[doubtful], "x", color=PALETTE[1], label="step too coarse")
    if result.event is not None and np.nanmax(high) > 0.5:
        axes.set_ylim(-0.02, 1.02)
    axes.set(xlabel=_name(result, name), ylabel=title)


def _mesh(axes: Axes, result: Sweep, values: Array, **look: Any) -> Any:
    across, up = _moving(result)
    x, y = np.unique(result.axes[across]), np.unique(result.axes[up])
    mesh = axes.pcolormesh(x, y, _arranged(result, values).T, shading="nearest", **look)
    mesh.set_rasterized(True)
    i, j = np.nonzero(~_arranged(result, result.settled))
    if i.size:
        axes.plot(x[i], y[j], "x", color="#CC79A7", markersize=3, label="step too coarse")
    axes.set(xlabel=_name(result, across), ylabel=_name(result, up))
    return mesh


@styled()
def draw_heat_map(axes: Axes, result: Sweep) -> None:
    title, values, _, _ = _quantity(result)
    limits = {} if result.event is None else {"vmin": 0, "vmax": 1}
    mesh = _mesh(axes, result, values, cmap=COLOUR_MAP, **limits)
    axes.figure.colorbar(mesh, ax=axes, label=title).outline.set_visible(False)


@styled()
def draw_basins(axes: Axes, result: Sweep) -> None:
    outcome = result.probability + (result.failed > 0)
    _mesh(axes, result, outcome, cmap=ListedColormap(_BASIN_COLOURS), vmin=-0.5, vmax=2.5)
    words = plain(f"no {result.event}"), plain(str(result.event)), "numerical failure"
    keys = [Patch(color=_BASIN_COLOURS[k], label=words[k]) for k in range(3) if k in outcome]
    keys += axes.get_legend_handles_labels()[0]  # type: ignore[arg-type]
    axes.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


@styled()
def draw_sweep(axes: Axes, result: Sweep) -> None:
    """Whichever suits a sweep over one or two names."""
    if len(_moving(result)) == 1:
        draw_curve(axes, result)
    elif result.certain and result.event is not None:
        draw_basins(axes, result)
        return
    else:
        draw_heat_map(axes, result)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def _slice(result: Sweep, name: str, index: int) -> Sweep:
    def cut(values: Array) -> Array:
        return values.take([index], axis=list(result.axes).index(name))

    fields = ("probability", "low", "high", "paths", "failed", "step", "settled")
    return replace(
        result,
        axes={**result.axes, name: result.axes[name][index : index + 1]},
        statistics={key: cut(values) for key, values in result.statistics.items()},
        **{field: cut(getattr(result, field)) for field in fields},  # type: ignore[arg-type]
    )


@styled()
def sweep_figure(result: Sweep) -> Figure:
    """Over three names, the one with the fewest values gets a panel for each."""
    check_sweep_is_drawable(result.axes)
    moving = _moving(result)
    if len(moving) < 3:
        figure, (axes,) = panels(1)
        draw_sweep(axes, result)
    else:
        name = min(reversed(moving), key=lambda n: len(result.axes[n]))
        figure, grid = panels(len(result.axes[name]), height=2.8)
        for index, axes in enumerate(grid):
            draw_sweep(axes, _slice(result, name, index))
            words = f"{_name(result, name)} = {result.axes[name][index]:g}"
            axes.set_title(words, pad=24 if result.certain else 6)
    horizon = f", to $t$ = {result.record['call']['until']:g}"
    figure.suptitle(plain(result.title, 60) + horizon)
    return figure
