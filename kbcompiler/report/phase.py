"""Phase portraits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kbcompiler.render.figures.style import PALETTE, label
from kbcompiler.runtime.results import Trajectories
from kbcompiler.runtime.trees import Array

MOST_DRAWN = 20
_WIDE = 30
_WIDE_ABOUT_ZERO = 100


def draw_phase(axes: Axes, runs: Sequence[tuple[str, Trajectories]], across: str, up: str) -> None:
    """`runs` holds each result with its legend. A circle marks the start, and a square the end."""
    drawn: list[list[Array]] = [[], []]
    for (legend, result), colour in zip(runs, PALETTE, strict=False):
        pair = [result.values[name][:MOST_DRAWN] for name in (across, up)]
        # Matplotlib's own arithmetic overflows near the largest float.
        x, y = (np.where(np.abs(values) < 1e100, values, np.nan) for values in pair)
        axes.plot(x.T, y.T, color=colour, linewidth=0.7, alpha=1 if len(x) == 1 else 0.5)
        if len(runs) > 1:
            axes.plot([], [], color=colour, label=legend.replace("_", " "))
        last = np.maximum(np.isfinite(x + y).sum(axis=1) - 1, 0)
        ends = x[range(len(x)), last], y[range(len(y)), last]
        axes.plot(x[0, 0], y[0, 0], "o", color=colour, markerfacecolor="white", ms=5, zorder=3)
        axes.plot(*ends, "s", color=colour, markeredgecolor="black", mew=0.5, ms=4, zorder=3)
        drawn[0].append(x)
        drawn[1].append(y)
    axes.plot([], [], "o", color="0.3", markerfacecolor="white", ms=5, label="start")
    axes.plot([], [], "s", color="0.3", ms=4, label="end")
    labels = runs[0][1].labels
    axes.set(xlabel=label(labels.get(across), across), ylabel=label(labels.get(up), up))
    for set_scale, series in zip((axes.set_xscale, axes.set_yscale), drawn, strict=True):
        kind, options = wide_scale(series)
        set_scale(kind, **options)


def wide_scale(series: Sequence[Array]) -> tuple[str, dict[str, Any]]:
    """Logarithmic for what grows by orders of magnitude, so that its early course still shows."""
    whole = np.concatenate([values.ravel() for values in series])
    early = np.concatenate([values[:, : 2 + values.shape[1] // 20].ravel() for values in series])
    sizes = np.abs(early[np.isfinite(early) & (early != 0)])
    if not sizes.size:
        return "linear", {}
    is_positive = np.nanmin(whole) > 0
    if np.nanmax(np.abs(whole)) < (_WIDE if is_positive else _WIDE_ABOUT_ZERO) * np.median(sizes):
        return "linear", {}
    if is_positive:
        return "log", {}
    threshold = 10 ** np.ceil(np.log10(np.median(sizes)))
    decades = np.log10(np.nanmax(np.abs(whole)) / threshold)
    return "symlog", {"linthresh": threshold, "linscale": max(1.0, decades / 4)}
