"""The flagship's crisis probability, against NumPy, numba and JAX on one thread."""

from collections.abc import Iterator

from benchmarks.baselines import flagship
from benchmarks.measure import Figure
from benchmarks.race import OURS, Generated, lead, listed, race


def run() -> Iterator[Figure]:
    times = race(Generated("keen_bubble"), flagship)
    yield Figure("Flagship: paths per second against numba", times["numba"] / times[OURS], 6)
    yield Figure(
        "Flagship: against the fastest baseline", lead(times), 10, 15, detail=listed(times)
    )
