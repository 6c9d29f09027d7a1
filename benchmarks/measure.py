"""Clocks, and the rows that a benchmark reports."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

KBC = (sys.executable, "-c", "from kbcompiler.cli.main import main; main()")
CPU_CLOCK = "KBC_BENCHMARK_CPU"
"""If this variable is set, times are CPU times, which a busy machine disturbs less."""


class Figure(NamedTuple):
    """`floor` must be met and `aim` is hoped for. With `at_most`, lower is better."""

    label: str
    value: float
    floor: float | None = None
    aim: float | None = None
    at_most: bool = False
    detail: str = ""

    def meets(self, limit: float | None) -> bool:
        return limit is None or (self.value <= limit if self.at_most else self.value >= limit)


class DisagreementError(Exception):
    """The programs compared gave different answers, so their times mean nothing."""


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def now() -> float:
    """Seconds; CPU time includes all threads, and child processes that have ended."""
    if os.environ.get(CPU_CLOCK):
        used = os.times()
        return time.process_time() + used.children_user + used.children_system
    return time.perf_counter()


def best_time(action: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, since interference only ever adds time."""
    times = []
    for _ in range(repeats):
        start = now()
        action()
        times.append(now() - start)
    return min(times)


def command_time(
    argv: Sequence[str | Path], repeats: int = 3, env: Mapping[str, str] | None = None
) -> float:
    """`env` adds to the environment."""

    def call() -> None:
        done = subprocess.run(argv, env={**os.environ, **(env or {})}, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"{argv} failed:\n{done.stderr.decode(errors='replace')}")

    return best_time(call, repeats)
