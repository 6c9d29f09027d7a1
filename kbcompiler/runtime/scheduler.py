"""Keeps a pool busy with a sweep's jobs, and hands each unit its results in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from kbcompiler.runtime.checkpoint import Checkpoint, State
from kbcompiler.runtime.pools import Job, Pool
from kbcompiler.runtime.question import Answer

Progress = Callable[[float], None]
"""Told the share of the work that is done, from 0 to 1."""

_BATCH_STEPS = 4_000_000
_BATCH_JOBS = 32


class Work(Protocol):
    """A unit goes through rounds of jobs. A round ends when its last result is absorbed."""

    @property
    def units(self) -> int: ...

    def begin(self, unit: int) -> Any: ...

    def jobs(self, unit: int, course: Any) -> Iterator[tuple[Job, float]]: ...

    def absorb(self, unit: int, course: Any, result: Any) -> State: ...

    def share_done(self, course: Any) -> float: ...


class _Round:
    def __init__(self, unit: int, jobs: Iterator[tuple[Job, float]]) -> None:
        self.unit = unit
        self._jobs = jobs
        self.next = next(jobs, None)
        self.issued = self.absorbed = 0
        self.early: dict[int, Any] = {}

    def take(self) -> tuple[int, Job, float]:
        assert self.next is not None
        job, cost = self.next
        self.next = next(self._jobs, None)
        self.issued += 1
        return self.issued - 1, job, cost


def _scattered(units: int) -> Iterator[int]:
    """Every unit, in an order that mixes cheap and dear regions, so that time left is honest."""
    bits = max(1, (units - 1).bit_length())
    mirrored = (int(f"{index:0{bits}b}"[::-1], 2) for index in range(2**bits))
    return (unit for unit in mirrored if unit < units)


class Scheduler:
    def __init__(self, work: Work, checkpoint: Checkpoint, progress: Progress | None) -> None:
        self.work, self.checkpoint, self.progress = work, checkpoint, progress
        self.states = checkpoint.load()
        self.open = {u for u, state in self.states.items() if not isinstance(state, list)}
        self.ready: deque[_Round] = deque()
        self.finished = sum(isinstance(state, list) for state in self.states.values())
        self.fresh = (u for u in _scattered(work.units) if not isinstance(self.states.get(u), list))

    def run(self, pool: Pool) -> list[Answer]:
        """Every point's answer, in order."""
        under_way = 0
        try:
            while self.finished < self.work.units:
                self._report()
                while under_way < pool.width() and (batch := self._batch()):
                    pool.submit([tag for tag, _ in batch], [job for _, job in batch])
                    under_way += 1
                if done := pool.collect():
                    under_way -= 1
                    for (round_, index), result in zip(*done, strict=True):
                        self._absorb(round_, index, result)
                self.checkpoint.save_if_due(self.states)
        except BaseException:
            self.checkpoint.save(self.states)
            raise
        self._report()
        self.checkpoint.finish(self.states)
        states = (self.states[unit] for unit in range(self.work.units))
        return [answer for state in states if isinstance(state, list) for answer in state]

    def _report(self) -> None:
        if self.progress:
            partly = sum(self.work.share_done(self.states[unit]) for unit in self.open)
            self.progress((self.finished + partly) / self.work.units)

    def _open_round(self, unit: int) -> None:
        self.ready.append(_Round(unit, self.work.jobs(unit, self.states[unit])))

    def _batch(self) -> list[tuple[tuple[_Round, int], Job]]:
        """Enough jobs to be worth sending, from the units already begun before any new one."""
        batch: list[tuple[tuple[_Round, int], Job]] = []
        steps = 0.0
        while steps < _BATCH_STEPS and len(batch) < _BATCH_JOBS:
            if not self.ready:
                unit = next(self.fresh, None)
                if unit is None:
                    break
                self.states[unit] = self.states.get(unit) or self.work.begin(unit)
                self.open.add(unit)
                self._open_round(unit)
            round_ = self.ready[0]
            index, job, cost = round_.take()
            if round_.next is None:
                self.ready.popleft()
            batch.append(((round_, index), job))
            steps += cost
        return batch

    def _absorb(self, round_: _Round, index: int, result: Any) -> None:
        unit = round_.unit
        round_.early[index] = result
        while round_.absorbed in round_.early:
            result = round_.early.pop(round_.absorbed)
            # One assignment, so that an interruption never finds a unit half updated.
            self.states[unit] = self.work.absorb(unit, self.states[unit], result)
            round_.absorbed += 1
        if isinstance(self.states[unit], list):
            self.open.remove(unit)
            self.finished += 1
        elif round_.next is None and round_.absorbed == round_.issued:
            self._open_round(unit)
