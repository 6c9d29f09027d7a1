"""The whole paper at full size, against the time that its sweeps take."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.measure import Figure, command_time, note, now


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from measure(Path(folder))


def measure(folder: Path) -> Iterator[Figure]:
    """One build from an empty cache, with a clock on each sweep inside it."""
    from kbcompiler.report import runs
    from kbcompiler.report.writing import write_report
    from kbcompiler.runtime.sweep import sweep

    times, paths = [], []

    def timed(*arguments: Any, **options: Any) -> Any:
        start = now()
        result = sweep(*arguments, **options)
        times.append(now() - start)
        paths.append(int(result.paths.sum()))
        return result

    importing = command_time([sys.executable, "-c", "import kbcompiler.report.writing"], repeats=1)
    cache = {"KBC_CACHE_DIR": str(folder / "cache")}
    with mock.patch.dict(os.environ, cache), mock.patch.object(runs, "sweep", timed):
        start = now()
        written = write_report("keen_bubble_paper", folder / "paper", progress=note)
        whole = importing + now() - start
    if not written.ok:
        raise RuntimeError("\n".join(map(str, written.problems)))
    detail = f"{whole:.0f} s, of which {sum(times):.0f} s in sweeps of {sum(paths):,} paths"
    yield Figure("paper / its sweeps alone", whole / sum(times), 2, at_most=True, detail=detail)
