"""A sweep on two threads against one."""

import time
from collections.abc import Iterator

from benchmarks.measure import DisagreementError, Figure
from kbcompiler.cache.handle import Handle
from kbcompiler.runtime.sweep import sweep


def run() -> Iterator[Figure]:
    handle, answers = Handle("keen_bubble"), set()
    times: dict[int, list[float]] = {1: [], 2: []}
    sweep(handle, paths=64, dt=0.1, until=1)
    for threads in (1, 2) * 3:
        start = time.perf_counter()  # CPU time would hide the gain.
        result = sweep(handle, vary={"sigma": [0.09, 0.1]}, paths=80_000, dt=0.1, threads=threads)
        times[threads].append(time.perf_counter() - start)
        answers.add(result.probability.tobytes())
    if len(answers) > 1:
        raise DisagreementError("the probabilities depend on the number of threads")
    one, two = min(times[1]), min(times[2])
    yield Figure("Two threads against one", one / two, 1.8, 2, detail=f"{one:.3g} s, {two:.3g} s")
