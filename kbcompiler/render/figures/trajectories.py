"""Trajectories: a line for each of a few paths, or a fan chart of many."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kbcompiler.render.figures.style import PALETTE, label, panels, plain, styled
from kbcompiler.runtime.results import Trajectories
from kbcompiler.runtime.trees import Array

FAN_FROM = 10
"""This many paths or more are drawn as a fan."""
FAN_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

_MOST_POINTS = 5000
_WIDE = 1e3
_FAINT = "0.35"


@styled()
def draw_variable(
    axes: Axes, result: Trajectories, name: str, colour: str = PALETTE[0], legend: str = ""
) -> None:
    """`legend` names the line, for Axes that compare several runs."""
    stride = -(-len(result.t) // _MOST_POINTS)
    rows = np.unique([*range(0, len(result.t), stride), len(result.t) - 1])
    t, values = result.t[rows], result.values[name][:, rows]
    # Matplotlib's own arithmetic overflows near the largest float.
    values = np.where(np.abs(values) < 1e200, values, np.nan)
    if np.array_equal(values.min(axis=0), values.max(axis=0), equal_nan=True):
        values = values[:1]
    if len(values) >= FAN_FROM:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Times when every path has failed.
            values = np.nanquantile(values, FAN_LEVELS, axis=0)
        for low, high, alpha, words in ((0, 4, 0.18, "90% of paths"), (1, 3, 0.36, "50% of paths")):
            band = values[low], values[high]
            axes.fill_between(
                t, *band, color=colour, alpha=alpha, lw=0, label=None if legend else words
            )
        axes.plot(t, values[2], color=colour, label=legend or "median")
    elif len(values) == 1:
        axes.plot(t, values[0], color=colour, label=legend or None)
    else:
        for index, path in enumerate(values):
            own = colour if legend else PALETTE[index % len(PALETTE)]
            axes.plot(t, path, color=own, linewidth=0.7, label=None if index else legend or None)
    axes.set_xlim(t[0], t[-1])
    axes.set_ylabel(label(result.labels.get(name), name))
    choose_scale(axes, values)


def choose_scale(axes: Axes, values: Array) -> None:
    """Logarithmic for what grows by orders of magnitude, so that its early course still shows."""
    finite = values[np.isfinite(values)]
    early = values[:, : max(2, values.shape[1] // 10)]
    sizes = np.abs(early[np.isfinite(early) & (early != 0)])
    if not sizes.size:
        return
    if np.ptp(finite) <= 1e-9 * sizes.max():  # A constant, but for rounding.
        axes.set_ylim(finite[0] - 0.05 * sizes.max(), finite[0] + 0.05 * sizes.max())
    usual = float(np.quantile(sizes, 0.75))
    if np.abs(finite).max() < (_WIDE / 10 if finite.min() > 0 else _WIDE) * usual:
        return
    if finite.min() > 0:
        axes.set_yscale("log")
    else:
        threshold = 10 ** np.ceil(np.log10(usual))
        decades = np.log10(np.abs(finite).max()) - np.log10(threshold)
        axes.set_yscale("symlog", linthresh=threshold, linscale=max(1.0, decades / 4))
        powers = np.asarray(MaxNLocator(4, integer=True).tick_values(0, decades))
        ticks = threshold * 10.0 ** powers[(powers >= 0) & (powers <= decades)]
        low, high = min(finite.min(), -threshold / 10), max(finite.max(), threshold / 10)
        axes.set_yticks([tick for tick in (*-ticks, 0, *ticks) if low <= tick <= high])
        axes.set_ylim(1.5 * low, 1.5 * high)


@styled()
def mark_events(axes: Axes, result: Trajectories) -> None:
    """A line at each event and at a failure, where every path has it at one time."""
    moments = {**result.event_times, "numerical failure": result.failure_times}
    for index, (name, times) in enumerate(moments.items()):
        if np.all(times == times[0]):
            words = plain(f"{name} at t = {times[0]:.4g}")
            dashes = ("--", ":", "-.")[index % 3]
            axes.axvline(times[0], color=_FAINT, linewidth=0.8, linestyle=dashes, label=words)


@styled()
def trajectory_figure(result: Trajectories, names: Sequence[str] | None = None) -> Figure:
    """A panel for each variable."""
    names = list(names or result.values)
    figure, grid = panels(len(names))
    columns = grid[0].get_gridspec().ncols  # type: ignore[union-attr]
    entries: dict[str, Artist] = {}
    for index, (axes, name) in enumerate(zip(grid, names, strict=True)):
        draw_variable(axes, result, name)
        mark_events(axes, result)
        if name in result.docs:
            axes.set_title(plain(result.docs[name], 52), loc="left")
        if index >= len(names) - columns:
            axes.set_xlabel(f"$t$ ({plain(result.time_unit)})")
        handles, words = axes.get_legend_handles_labels()
        entries |= dict(zip(words, handles, strict=True))
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)
    count = f", {result.paths:,} paths" if result.paths > 1 else ""
    figure.suptitle(plain(result.title, 70) + count)
    return figure
