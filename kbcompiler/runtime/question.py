"""What a sweep asks at each point, and the answer that it keeps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from kbcompiler.codegen.interface import Paths
from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.subject import Engine, failure_times
from kbcompiler.runtime.trees import Array, Tree, evaluate

HIT, FAILED, TIME, MEANS = range(4)
"""Rows of `Question.observe`; the variables to average start at `MEANS`."""


@dataclass(frozen=True)
class Answer:
    """`statistics` holds each quantile, then each mean with its standard error."""

    paths: int
    hits: int
    failed: int
    statistics: tuple[float, ...]
    step: float
    settled: bool
    failure: Failure | None = None


@dataclass(frozen=True)
class Question:
    """`definitions` are those that the `means` need, in the order of evaluation."""

    engine: Engine
    quantiles: tuple[float, ...]
    means: tuple[str, ...]
    parameters: tuple[str, ...]
    definitions: Mapping[str, Tree]

    def observe(self, result: Paths, parameters: Array, halvings: int) -> Array:
        """[statistic, point, path]. A path that fails counts towards the event from then on."""
        timing = self.engine.timing
        # An unstable step fails at once; the floor lets a shorter step be seen to fail sooner.
        ends = np.maximum(failure_times(result), timing.step(halvings))
        rows = np.empty((MEANS + len(self.means), *ends.shape))
        rows[FAILED] = np.isfinite(ends)
        if self.engine.events:
            ends = np.minimum(ends, result.event_time[:, :, 0])
        rows[HIT], rows[TIME] = np.isfinite(ends), np.minimum(ends, timing.until)
        if self.means:
            scope = {
                "t": timing.until,
                **dict(zip(self.parameters, parameters.T[..., None], strict=True)),
            }
            scope |= {n: result.values[:, :, 0, i] for i, n in enumerate(self.engine.keep)}
            for name, tree in self.definitions.items():
                scope[name] = evaluate(tree, scope)
            for index, name in enumerate(self.means):
                rows[MEANS + index] = scope[name]
                rows[FAILED][~np.isfinite(rows[MEANS + index])] = 1
        return rows
