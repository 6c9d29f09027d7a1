"""Simulations and sweeps in a terminal: a short table, and a few lines on how the run went."""

from __future__ import annotations

import numpy as np

from kbcompiler.runtime.results import Result, Sweep, Trajectories

_MOST_ROWS = 60
_ROWS_AT_EACH_END = 10


def preview(result: Result) -> str:
    """The table, aligned; a long one shows only its two ends."""
    head: list[tuple[float, ...]] = []
    tail: list[tuple[float, ...]] = []
    total = 0
    for block in result.blocks():
        head = head or list(zip(*(c[:_MOST_ROWS].tolist() for c in block), strict=True))
        tail += zip(*(c[-_ROWS_AT_EACH_END:].tolist() for c in block), strict=True)
        total += len(block[0])
    is_cut = total > _MOST_ROWS
    shown = head[:_ROWS_AT_EACH_END] + tail[-_ROWS_AT_EACH_END:] if is_cut else head
    rows = [result.header()]
    rows += [[f"{x:.7g}" if isinstance(x, float) else str(int(x)) for x in row] for row in shown]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    if is_cut:
        gap = f"... {total - len(shown):,} more rows; `-o FILE` or `-o -` gives them all"
        lines.insert(1 + _ROWS_AT_EACH_END, gap)
    return "\n".join(lines)


def simulation_notes(result: Trajectories) -> list[str]:
    notes = ["step: adaptive" if result.step is None else f"step: {result.step:g}"]
    if result.redrawn:
        notes.append("rows fall between steps, so another `--every` would draw other paths")
    for name, times in result.event_times.items():
        hits = times[np.isfinite(times)]
        if not hits.size:
            end = np.fmin(result.failure_times, result.t[-1]).max()
            notes.append(f"{name}: not by t = {end:g}")
        elif result.paths == 1:
            notes.append(f"{name}: at t = {hits[0]:.9g}")
        else:
            share = f"{hits.size:,} of {result.paths:,} paths"
            notes.append(f"{name}: on {share}, at a median t = {np.median(hits):.6g}")
    return notes


def sweep_notes(result: Sweep) -> list[str]:
    low, high = result.step.min(), result.step.max()
    step = "adaptive" if np.isnan(low) else f"{low:g}" if low == high else f"{low:g} to {high:g}"
    return [f"step: {step}"] + ["no shock reaches the result: one path a point"] * result.certain
