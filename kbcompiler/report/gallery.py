"""Where figures are kept: each as PNG and PDF, with its data as CSV."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure as Drawing

from kbcompiler.render.figures.style import save_figure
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
        save_figure(drawing, self._folder / f"{stem}.png")
        drawing.set_layout_engine("none")  # The layout is the slow part, and is now settled.
        save_figure(drawing, self._folder / f"{stem}.pdf")
        return Picture(stem, caption, drawing.get_figwidth())
