"""What can be refused about a figure before the run, without importing matplotlib."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from pathlib import Path

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.runtime.storage import check_destination

FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")
MOST_PANELS = 16


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        hint = "end the name in .png, .pdf or .svg"
        raise InputError(Diagnostic(f"cannot tell the format of {path} from its name", hint=hint))
    check_destination(path)


def check_sweep_is_drawable(axes: Mapping[str, Sized]) -> None:
    moving = sorted(len(values) for values in axes.values() if len(values) > 1)
    if not axes or len(moving) > 3 or (len(moving) == 3 and moving[0] > MOST_PANELS):
        raise InputError(
            Diagnostic(
                f"`--plot` cannot draw a sweep over {len(moving) or 'no'} names",
                hint="`--vary` one for a curve or two for a heat map; "
                f"a third, with up to {MOST_PANELS} values, gives a panel for each",
            )
        )
