"""How the times to check and to build grow from an economy of 20 stocks to one of 200."""

from __future__ import annotations

import csv
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.economies import as_text, economy_of
from benchmarks.measure import KBC, DisagreementError, Figure, command_time, note

SMALL, LARGE = 20, 200
MOST_GROWTH = 15
PATHS = 64


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        specs = {stocks: folder / f"economy_{stocks}.yaml" for stocks in (SMALL, LARGE)}
        for stocks, path in specs.items():
            path.write_text(as_text(economy_of(stocks)), encoding="utf-8")
        for command, *options in (["check"], ["build", "-o", name]):
            note(f"kbc {command} with {SMALL} and {LARGE} stocks")
            small, large = (_cold(command, specs[stocks], *options) for stocks in (SMALL, LARGE))
            yield Figure(
                f"kbc {command}: {LARGE} stocks over {SMALL}",
                large / small,
                floor=MOST_GROWTH,
                at_most=True,
                detail=f"{large:.1f} s over {small:.1f} s",
            )
        yield _simulation(specs[LARGE], folder)


def _cold(*arguments: str | Path) -> float:
    """The time of a whole command, with nothing in the cache."""
    with tempfile.TemporaryDirectory() as cache:
        return command_time([*KBC, *arguments], repeats=1, env={"KBC_CACHE_DIR": cache})


def _simulation(spec: Path, folder: Path) -> Figure:
    note(f"kbc simulate with {LARGE} stocks")
    table = folder / "paths.csv"
    seconds = _cold("simulate", spec, "--paths", str(PATHS), "--every", "20", "-o", table)
    with table.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    if len(rows) != 2 * PATHS or not all(math.isfinite(float(x)) for row in rows for x in row):
        raise DisagreementError("some paths of the large economy did not reach the horizon")
    return Figure(
        f"kbc simulate: {LARGE} stocks, seconds",
        seconds,
        at_most=True,
        detail=f"{PATHS} paths of 20 years, with the proofs and the compilation",
    )
