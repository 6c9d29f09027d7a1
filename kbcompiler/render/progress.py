"""How far a long run has got, and the time that remains."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

Show = Callable[[float], None]

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("sweeping", total=1.0)
        yield lambda share: progress.update(task, completed=share)


@contextmanager
def log_lines(say: Callable[[str], None]) -> Iterator[Show]:
    marks: list[tuple[float, float]] = []

    def show(share: float) -> None:
        now = time.monotonic()
        if not marks:
            marks.append((now, share))  # A resumed run does not start at zero.
        elif now - marks[-1][0] >= _SECONDS_BETWEEN_LINES and marks[0][1] < share < 1:
            left = (1 - share) * (now - marks[0][0]) / (share - marks[0][1])
            say(f"{share:.0%} done, {timedelta(seconds=round(min(left, 1e9)))} remaining")
            marks.append((now, share))

    yield show
