"""A Sankey diagram: who pays, for what, and who receives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from kbcompiler.render.figures.style import PALETTE, new_figure, plain, styled
from kbcompiler.report.flows import BALANCE, Flow

_PATCH = {"color": "white", "alpha": 0.65, "pad": 0.3, "linewidth": 0}
_HALF_BAR = 0.012
_WIDTH_INCHES = 7.0
_BAND_INCHES = 2.4
_GAP_INCHES = 0.22
"""Room for one line of text above each bar, however thin the bar."""


@dataclass
class _Bar:
    """Lengths are in inches, downwards. `used` is how much of each side has a ribbon."""

    top: float
    height: float
    value: float
    used: list[float]

    def claim(self, side: int, height: float) -> float:
        self.used[side] += height
        return self.top + self.used[side] - height


@styled()
def draw_sankey(flows: Sequence[Flow], sectors: Sequence[str], unit: str = "") -> Drawing:
    def column(account: str) -> int:
        return sectors.index(account.partition(".")[0])

    accounts = sorted(dict.fromkeys(flow.account for flow in flows), key=column)
    rows = sorted(dict.fromkeys(flow.row for flow in flows), key=_position(flows, accounts))
    by_row = [[flow.value for flow in flows if flow.row == row] for row in rows]
    by_account = [[flow.value for flow in flows if flow.account == a] for a in accounts]
    totals = [[_through(values) for values in group] for group in (by_row, by_account)]
    scale = _BAND_INCHES / sum(totals[0])
    height = _BAND_INCHES + _GAP_INCHES * max(len(rows), len(accounts))
    middle = dict(zip(rows, _stack(totals[0], scale, height), strict=True))
    sides = dict(zip(accounts, _stack(totals[1], scale, height), strict=True))
    colours = {account: PALETTE[index % len(PALETTE)] for index, account in enumerate(accounts)}

    names = {account: plain(account.replace(".", ", "), 26) for account in accounts}
    margin = max(0.5, 0.15 + 0.068 * max(map(len, names.values()))) / _WIDTH_INCHES
    drawing = new_figure(_WIDTH_INCHES, min(height + 0.35, 60))
    drawing.set_layout_engine(None)
    axes = drawing.add_axes((margin, 0, 1 - 2 * margin, height / (height + 0.35)))
    axes.set(xlim=(-1.02, 1.02), ylim=(height + 0.05, 0))
    axes.set_axis_off()
    for flow in sorted(flows, key=lambda f: (rows.index(f.row), accounts.index(f.account))):
        side, width = int(flow.value > 0), abs(flow.value) * scale
        ends = middle[flow.row].claim(side, width), sides[flow.account].claim(side, width)
        _ribbon(axes, 2 * side - 1, *ends, width, colours[flow.account])
    for row, bar in middle.items():
        _bar(axes, 0, bar, "0.25")
        words = f"{plain(row or BALANCE, 44)}  {_amount(bar.value)}{unit}"
        style = "normal" if row else "italic"
        axes.text(
            0, bar.top - 0.03, words, ha="center", va="bottom", size=9, style=style, bbox=_PATCH
        )
    for x, heading, align in ((-1, "Paid by", "right"), (1, "Received by", "left")):
        axes.text(x, -0.05, heading, ha="center", va="bottom", weight="bold")
        for account, bar in sides.items():
            _bar(axes, x, bar, colours[account])
            centre = bar.top + bar.height / 2
            axes.text(1.03 * x, centre, names[account], ha=align, va="center", size=9)
    return drawing


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"


def _through(values: Sequence[float]) -> float:
    """The larger side: the two are equal unless a check has failed."""
    return max(sum(v for v in values if v > 0), -sum(v for v in values if v < 0))


def _position(flows: Sequence[Flow], accounts: list[str]) -> Callable[[str | None], float]:
    """Each row lies near the accounts that it joins, so that few ribbons cross."""

    def position(row: str | None) -> float:
        own = [(abs(flow.value), accounts.index(flow.account)) for flow in flows if flow.row == row]
        mean = sum(size * index for size, index in own) / sum(size for size, _ in own)
        return len(accounts) if row is None else mean

    return position


def _stack(values: Sequence[float], scale: float, height: float) -> list[_Bar]:
    gap = (height - scale * sum(values)) / len(values)
    top = min(gap, (gap + _GAP_INCHES) / 2)
    bars = []
    for value in values:
        bars.append(_Bar(top, value * scale, value, [0, 0]))
        top += value * scale + gap
    return bars


def _bar(axes: Axes, x: float, bar: _Bar, colour: str) -> None:
    box = Rectangle((x - _HALF_BAR, bar.top), 2 * _HALF_BAR, bar.height, color=colour, lw=0.4)
    axes.add_patch(box)


def _ribbon(axes: Axes, x: int, inner: float, outer: float, width: float, colour: str) -> None:
    upper = [(0, inner), (x / 2, inner), (x / 2, outer), (x, outer)]
    lower = [(across, down + width) for across, down in reversed(upper)]
    curve = [Path.CURVE4] * 3
    path = Path([*upper, *lower, upper[0]], [Path.MOVETO, *curve, Path.LINETO, *curve, Path.LINETO])
    axes.add_patch(PathPatch(path, color=colour, alpha=0.4, linewidth=0.3))
