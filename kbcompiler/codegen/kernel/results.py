"""What a run gives back."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

MAX_JUMPS = 10_000_000


class Failure(IntEnum):
    """Why a path ended early."""

    NONE = 0
    NOT_FINITE = 1
    NEGATIVE_INTENSITY = 2
    NOT_POSITIVE = 3
    TOO_MANY_JUMPS = 4


class CancelledError(Exception):
    """A run was stopped through its `cancel` flag."""


class Paths(NamedTuple):
    values: Array
    """[point, path, recorded time, kept variable], in levels; NaN once the path has failed."""
    event_time: Array
    """[point, path, watched event]: its first time, or inf if the path ended without it."""
    failure: Array
    """[point, path]: a `Failure`."""
    failure_time: Array
    """[failed path], in the order of `np.nonzero(failure)`."""
    failure_state: Array
    """[failed path, state variable]: the levels at which the equations went wrong.

    It may be a trial point inside a step. Variables that the run did not need are NaN.
    """
