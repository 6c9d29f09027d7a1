"""One look for every figure: sized for a journal, and safe for colour-blind readers."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from kbcompiler.diagnostics import printable
from kbcompiler.files import replacing
from kbcompiler.render.figures.files import check_figure_path

__all__ = [
    "COLOUR_MAP",
    "PALETTE",
    "check_figure_path",
    "label",
    "new_figure",
    "panels",
    "plain",
    "save_figure",
    "styled",
]

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's colours."""
COLOUR_MAP = "viridis"

_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Serif", "DejaVu Sans"],
    "font.size": 10,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.labelsize": 11,
    "axes.titlesize": 10,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "image.cmap": COLOUR_MAP,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "kbc",
}
_UNDATED: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. It also serves as a decorator."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


def new_figure(width: float = 5.0, height: float = 3.4) -> Figure:
    """In inches. It is not registered with pyplot, so it needs no display and no closing."""
    return Figure(figsize=(width, height), layout="constrained")


def panels(count: int, width: float = 3.5, height: float = 1.9) -> tuple[Figure, list[Axes]]:
    """A figure with `count` Axes in a grid, each of about this size."""
    columns = 1 if count == 1 else 2 if count <= 8 else 3 if count <= 18 else 4
    rows = math.ceil(count / columns)
    size = (5.0, 3.4) if count == 1 else (width * columns, height * rows + 0.7)
    figure = new_figure(*size)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def plain(text: str, width: int = 90) -> str:
    """A user's words on one line, never read as mathematics."""
    return textwrap.shorten(printable(text), width, placeholder="...").replace("$", r"\$")


@lru_cache(maxsize=512)
def label(latex: str | None, name: str) -> str:
    """The name typeset, or as plain text if matplotlib cannot set its LaTeX."""
    if latex and "$" not in latex:
        try:
            with styled():
                MathTextParser("path").parse(f"${latex}$")
        except (ValueError, RecursionError):
            return plain(name)
        return f"${latex}$"
    return plain(name)


def save_figure(figure: Figure, path: Path | str) -> None:
    """Atomically, and with no date inside, so that the same figure is the same bytes."""
    path = Path(path)
    check_figure_path(path)
    with styled(), replacing(path) as scratch:
        metadata = _UNDATED.get(path.suffix.lower())
        figure.savefig(scratch, **({"metadata": metadata} if metadata else {}))  # type: ignore[arg-type]
