"""A derived density, laid over a simulated histogram."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from kbcompiler.analysis.moments import StationaryLaw
from kbcompiler.derive.derivation import Derivation
from kbcompiler.diagnostics import Diagnostic, RunError
from kbcompiler.render.figures.style import PALETTE, label, new_figure, plain, styled
from kbcompiler.render.latex import LatexPrinter

_BINS = 70


@styled()
def moments_figure(law: StationaryLaw, derivation: Derivation, seed: int = 0) -> Figure:
    if not law.spread > 0 or law.variance == 0:
        cause = "no shock moves it" if law.variance == 0 else "its variance is not finite"
        message = f"cannot draw a density of `{law.variable}`: {cause}"
        raise RunError(Diagnostic(message, hint="leave out `--plot`"))
    sample = law.sample(seed)
    low, high = np.quantile(sample, [0.0005, 0.9995], method="nearest")
    counts, edges = np.histogram(sample, _BINS, (low, high))
    figure = new_figure()
    axes = figure.add_subplot()
    heights = counts / (len(sample) * np.diff(edges))
    axes.stairs(heights, edges, fill=True, color=PALETTE[5], alpha=0.6, label="simulated")
    x = np.linspace(edges[0], edges[-1], 600)
    axes.plot(x, law.density(x), color=PALETTE[1], label="derived")
    axes.set_xlim(x[0], x[-1])
    axes.set_ylim(0, 1.15 * heights.max())
    printer = LatexPrinter.of(derivation.model, derivation.system)
    axes.set_xlabel(label(printer.name(law.variable), law.variable))
    axes.set_ylabel("stationary density")
    held = ", ".join(f"{label(printer.name(n), n)} = {value:g}" for n, value in law.fixed.items())
    axes.set_title(", ".join(filter(None, (plain(derivation.model.title or law.name, 60), held))))
    axes.legend()
    return figure
