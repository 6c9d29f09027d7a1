"""Bifurcation diagrams: stable branches solid, unstable ones dashed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kbcompiler.analysis.bifurcation import Diagram
from kbcompiler.derive.derivation import Derivation
from kbcompiler.render.figures.style import PALETTE, label, panels, plain, styled
from kbcompiler.render.latex import LatexPrinter

_MOST_PANELS = 12
_LINES = {
    "stable": ("-", PALETTE[0], 1.8),
    "marginal": (":", PALETTE[2], 1.4),
    "unstable": ("--", "0.4", 1.0),
}
_MARKS = {
    "fold": ("o", "fold"),
    "hopf": ("s", "Hopf point"),
    "branch": ("D", "branch crossing"),
    "kink": ("^", "kink"),
}


@styled()
def draw_branches(axes: Axes, diagram: Diagram, derivation: Derivation, variable: str) -> None:
    """One variable against the parameter. Lines and marks carry labels for a legend."""
    for branch in diagram.branches:
        line, colour, width = _LINES[branch.stability]
        axes.plot(
            branch.values,
            branch.states[variable],
            linestyle=line,
            color=colour,
            linewidth=width,
            label=str(branch.stability),
            zorder=3 if branch.stable else 2,
        )
    for point in diagram.points:
        marker, words = _MARKS[point.kind]
        face = PALETTE[1] if point.changes_stability else "white"
        axes.plot(
            point.value,
            point.state[variable],
            marker,
            color=PALETTE[1],
            markerfacecolor=face,
            markersize=4.5,
            label=words if point.changes_stability else f"{words}, unstable branch",
            zorder=4,
        )
    if diagram.low < diagram.baseline < diagram.high:
        axes.axvline(diagram.baseline, color="0.8", linewidth=0.7, label="baseline", zorder=1)
    if not diagram.branches:
        axes.text(0.5, 0.5, "no rest point found", ha="center", transform=axes.transAxes)
    printer = LatexPrinter.of(derivation.model, derivation.system)
    axes.set_xlim(diagram.low, diagram.high)
    axes.set_xlabel(label(printer.name(diagram.parameter), diagram.parameter))
    axes.set_ylabel(label(printer.name(variable), variable))
    _frame(axes, diagram, variable)


def _frame(axes: Axes, diagram: Diagram, variable: str) -> None:
    """Let a branch that runs off to infinity leave the frame, rather than flatten the rest."""
    shown = [point.state[variable] for point in diagram.points if point.changes_stability]
    spans = []
    for branch in diagram.branches:
        values, weights = branch.states[variable], np.abs(np.gradient(branch.values))
        order = values.argsort()
        shares = np.cumsum(weights[order]) / max(weights.sum(), 1e-300)
        spans.append(np.interp([0.1, 0.9], shares, values[order]))
        if branch.stable or np.ptp(branch.values) > 0.1 * (diagram.high - diagram.low):
            shown += list(spans[-1])
    if not shown:
        return
    low, high = min(shown), max(shown)
    reach = max(high - low, 1e-6 * max(abs(low), abs(high)))
    every = np.concatenate([branch.states[variable] for branch in diagram.branches])
    if reach > 0:
        low = every.min() if every.min() > low - 2 * reach else low - reach / 4
        high = every.max() if every.max() < high + 2 * reach else high + reach / 4
        margin = 0.06 * max(high - low, 0.01 * abs(high))
        axes.set_ylim(low - margin, high + margin)


@styled()
def bifurcation_figure(
    diagram: Diagram, derivation: Derivation, variables: Sequence[str] | None = None
) -> Figure:
    """A panel for each of `variables`; by default, for the first twelve."""
    names = variables or diagram.variables[:_MOST_PANELS]
    figure, grid = panels(len(names), height=2.2)
    for axes, name in zip(grid, names, strict=True):
        draw_branches(axes, diagram, derivation, name)
    handles, words = grid[0].get_legend_handles_labels()
    if entries := dict(zip(words, handles, strict=True)):
        columns = 3 if len(names) == 1 else 4
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
    figure.suptitle(plain(derivation.model.title or diagram.name), fontsize=11)
    return figure
