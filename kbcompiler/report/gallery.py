"""Where figures are kept: each as PNG and PDF, with its data as CSV."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import ScalarFormatter

from kbcompiler.render.figures.style import save_figure, styled
from kbcompiler.report.data import Sheet, write_sheets
from kbcompiler.report.document import Picture, Text

_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")
"""Names that Windows does not allow for a file."""


class Gallery:
    """The `declared` names have the first claim on a file's name."""

    def __init__(self, folder: Path, declared: Iterable[str]) -> None:
        self._folder = folder
        self._taken: set[str] = set()
        self.stems = {name: self.claim(name) for name in declared}

    def claim(self, name: str) -> str:
        """A stem that LaTeX can read, and that is new even where case does not count."""
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        base = re.sub(r"[^\w-]+", "_", letters).strip("_-")[:60] or "figure"
        stem, number = base, 1
        while stem.lower() in self._taken or _DEVICES.fullmatch(stem.lower()):
            number += 1
            stem = f"{base}_{number}"
        self._taken.add(stem.lower())
        return stem

    def keep(self, stem: str, drawing: Drawing, sheets: Sequence[Sheet], caption: Text) -> Picture:
        write_sheets(self._folder / f"{stem}.csv", sheets)
        _settle(drawing)
        save_figure(drawing, self._folder / f"{stem}.png")
        save_figure(drawing, self._folder / f"{stem}.pdf")
        return Picture(stem, caption, drawing.get_figwidth())


@styled()
def _settle(drawing: Drawing) -> None:
    """Lay it out once for both formats, parsing as little mathematics as may be: that is slow."""
    for axes in drawing.axes:
        is_plain = True
        for axis in (axes.xaxis, axes.yaxis):
            formatter = axis.get_major_formatter()
            if isinstance(formatter, ScalarFormatter):
                needs_power = not 1e-3 < max(map(abs, axis.get_view_interval())) < 1e5
                formatter.set_useMathText(needs_power)
                is_plain &= not needs_power
        if is_plain:  # With no power of ten above the axis, the title need not look for room.
            axes.set_title(axes.get_title("left"), loc="left", y=1)
    if engine := drawing.get_layout_engine():
        engine.execute(drawing)
    drawing.set_layout_engine(None)
