"""A model with multiplicative noise, a power and a tanh, against the same three."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.baselines import growth
from benchmarks.measure import Figure
from benchmarks.race import Generated, lead, listed, race


def run() -> Iterator[Figure]:
    times = race(Generated(Path(growth.__file__).with_suffix(".yaml")), growth)
    label = "Growth model: against the fastest baseline"
    yield Figure(label, lead(times), 5, 10, detail=listed(times))
