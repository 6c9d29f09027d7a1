"""What a simulation and a sweep give back: NumPy arrays, with xarray one call away."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kbcompiler.diagnostics import Diagnostic
from kbcompiler.runtime.trees import Array

if TYPE_CHECKING:
    import xarray

FORMAT = 1
"""Of the `kbc_record` in a stored result, and of the layout that goes with it."""

_BLOCK_ROWS = 50_000
Block = list[Array]


@dataclass(frozen=True)
class Result:
    """`record` says how the result was made, in enough detail to make it again."""

    title: str
    time_unit: str
    labels: Mapping[str, str]
    docs: Mapping[str, str]
    record: Mapping[str, Any]

    def header(self) -> list[str]:
        """The table's column names."""
        raise NotImplementedError

    def blocks(self) -> Iterator[Block]:
        """The table's columns, some rows at a time."""
        raise NotImplementedError

    def document(self) -> dict[str, Any]:
        """What the JSON holds. Long lists are still arrays, to be written one at a time."""
        raise NotImplementedError

    def to_dataset(self) -> xarray.Dataset:
        """Where one of the user's names is also one of ours, ours gains an underscore."""
        raise NotImplementedError

    def save(self, path: str | Path) -> None:
        """Write .csv, .json, .parquet or .nc, by the extension."""
        from kbcompiler.runtime.storage import save

        save(self, Path(path))

    def _dataset(self, variables: dict[str, Any], coords: dict[str, Any]) -> xarray.Dataset:
        import xarray

        attributes = {
            "title": self.title,
            "time_unit": self.time_unit,
            "kbc_version": self.record["version"],
            "seed": np.uint64(self.record["call"]["seed"]),
            "until": self.record["call"]["until"],
            "kbc_record": json.dumps(self.record),
        }
        dataset = xarray.Dataset(variables, coords, attributes)
        for name in dataset.variables.keys() & self.docs.keys():
            dataset[name].attrs["long_name"] = self.docs[str(name)]
        return dataset

    def _summary(self) -> dict[str, Any]:
        call = self.record["call"]
        return {"model": self.record["spec"]["name"], "seed": call["seed"], "until": call["until"]}


def _free(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def listed(values: Array) -> Any:
    """Nested lists for JSON, with null for what is not finite."""
    return np.where(np.isfinite(values), values.astype(object), None).tolist()  # type: ignore[call-overload]


@dataclass(frozen=True)
class Trajectories(Result):
    """`values[name]` is [path, row], and NaN once a path has failed.

    `event_times[name]` and `failure_times` are [path], and NaN for never. `failures` explains the
    first few. `step` is None where SciPy chose the steps. `redrawn` says that some rows fell
    between steps, so the noise was drawn on a grid with those times added.
    """

    t: Array
    values: Mapping[str, Array]
    event_times: Mapping[str, Array]
    failure_times: Array
    failures: tuple[Diagnostic, ...]
    step: float | None
    redrawn: bool = False

    @property
    def paths(self) -> int:
        return len(self.failure_times)

    @property
    def failed(self) -> int:
        return int(np.isfinite(self.failure_times).sum())

    def header(self) -> list[str]:
        return ["path", "t", *self.values]

    def blocks(self) -> Iterator[Block]:
        total = self.paths * len(self.t)
        for first in range(0, total, _BLOCK_ROWS):
            path, row = np.divmod(np.arange(first, min(first + _BLOCK_ROWS, total)), len(self.t))
            yield [path, self.t[row], *(values[path, row] for values in self.values.values())]

    def document(self) -> dict[str, Any]:
        return {
            **self._summary(),
            "step": self.step,
            "paths": self.paths,
            "t": self.t.tolist(),
            "values": {name: list(values) for name, values in self.values.items()},
            "events": {name: listed(times) for name, times in self.event_times.items()},
            "failure_times": listed(self.failure_times),
        }

    def to_dataset(self) -> xarray.Dataset:
        path, event, event_time, failure_time = (
            _free(name, self.values) for name in ("path", "event", "event_time", "failure_time")
        )
        variables: dict[str, Any] = {n: ((path, "t"), v) for n, v in self.values.items()}
        coords: dict[str, Any] = {path: np.arange(self.paths), "t": self.t}
        if self.event_times:
            coords[event] = list(self.event_times)
            variables[event_time] = ((path, event), np.stack(list(self.event_times.values()), 1))
        variables[failure_time] = ((path,), self.failure_times)
        dataset = self._dataset(variables, coords)
        if self.step is not None:
            dataset.attrs["step"] = self.step
        return dataset


@dataclass(frozen=True)
class Sweep(Result):
    """Every array has one axis for each entry of `axes`. With no `event`, `probability` is NaN.

    `settled` is false where the step's bias is not known to be small. `step` is NaN where SciPy
    chose the steps. `certain` says that no shock reaches the event, so each point is 0 or 1.
    `initial` holds the varied names that are initial values.
    """

    axes: Mapping[str, Array]
    event: str | None
    probability: Array
    low: Array
    high: Array
    paths: Array
    failed: Array
    statistics: Mapping[str, Array]
    step: Array
    settled: Array
    certain: bool
    initial: frozenset[str] = frozenset()
    show_step: bool = False

    def _columns(self, with_step: bool) -> dict[str, Array]:
        names = ["probability", "low", "high", "paths", "failed"]
        columns = {name: getattr(self, name) for name in names} | dict(self.statistics)
        return columns | ({"step": self.step, "settled": self.settled} if with_step else {})

    def _coordinates(self) -> list[Array]:
        return [axis.ravel() for axis in np.meshgrid(*self.axes.values(), indexing="ij")]

    def header(self) -> list[str]:
        return [*self.axes, *self._columns(self.show_step)]

    def blocks(self) -> Iterator[Block]:
        yield [*self._coordinates(), *map(np.ravel, self._columns(self.show_step).values())]

    def document(self) -> dict[str, Any]:
        at = dict(zip(self.axes, map(listed, self._coordinates()), strict=True))
        found = {name: listed(np.ravel(v)) for name, v in self._columns(True).items()}
        points = [
            {"values": {n: v[i] for n, v in at.items()}, **{n: v[i] for n, v in found.items()}}
            for i in range(math.prod(self.probability.shape))
        ]
        return {**self._summary(), "event": self.event, "points": points}

    def to_dataset(self) -> xarray.Dataset:
        columns = self._columns(True).items()
        variables = {_free(name, self.axes): (tuple(self.axes), v) for name, v in columns}
        dataset = self._dataset(variables, dict(self.axes))
        if self.event is not None:
            dataset.attrs["event"] = self.event
        return dataset
