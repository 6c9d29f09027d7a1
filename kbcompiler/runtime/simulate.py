"""Trajectories. SciPy integrates what no shock reaches, and the kernel the rest."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning, RunError
from kbcompiler.runtime.failures import Failure, explain, first_undefined
from kbcompiler.runtime.pilot import choose_halvings
from kbcompiler.runtime.pools import run_each
from kbcompiler.runtime.results import Trajectories
from kbcompiler.runtime.subject import Engine, Setup, Subject, failure_times, set_up, thread_count
from kbcompiler.runtime.timing import MOST_PATHS, MOST_STEPS, positive, ticks, whole
from kbcompiler.runtime.trees import Array, Scope

_EXPLAINED = 3
_CHUNK_NUMBERS = 2_000_000


def name_list(flag: str, names: str | Sequence[str] | None) -> list[str]:
    """Names given as a list, or as one text with commas."""
    texts = [names] if isinstance(names, str) else names or []
    found = [name.strip() for text in texts for name in text.split(",")]
    if "" in found:
        raise InputError(Diagnostic(f"`{flag}` has an empty name", hint=f"write `--{flag} a,b`"))
    return list(dict.fromkeys(found))


def simulate(
    subject: Subject,
    *,
    paths: int = 1,
    until: float | None = None,
    dt: float | None = None,
    every: float | None = None,
    output: str | Sequence[str] | None = None,
    levels: bool = False,
    seed: int = 0,
    threads: int | None = None,
    alongside: Sequence[Subject] = (),
) -> Trajectories:
    """Run `paths` trajectories, with a row at each multiple of `every` and at the horizon.

    A path that fails is NaN from then on, and is explained in a warning and in `failures`.
    Runs of one seed and horizon that name each other in `alongside` have the same noise.
    """
    paths, workers = whole("paths", paths, 1, MOST_PATHS), thread_count(threads)
    asked = [name for name in name_list("output", output) if name != "t"]
    setup = set_up(subject, levels=levels, needing=asked, varied={}, until=until, dt=dt, seed=seed)
    shared = partial(set_up, levels=levels, needing=[], varied={}, dt=dt, seed=seed)
    setup = setup.beside([shared(other, until=setup.timing.until) for other in alongside])
    timing = setup.timing
    every = timing.default_every() if every is None else positive("every", every)
    names = asked or list(setup.program.columns)
    _require_room(paths, timing.until / every + 1, len(names))
    run = _Run(setup, names, ticks(every, timing.until), paths)
    run.integrate(workers)
    call = {"paths": paths, "dt": dt and float(dt), "every": every, "output": names}
    about = setup.about("simulate", call)
    about["record"]["step"] = run.step
    result = Trajectories(
        **about,
        t=run.times,
        values=run.values,
        event_times={n: np.where(np.isinf(t), np.nan, t) for n, t in run.event_times.items()},
        failure_times=np.where(np.isinf(run.failure_times), np.nan, run.failure_times),
        failures=tuple(run.explanations()),
        step=run.step,
        redrawn=run.redrawn,
    )
    for found in (*result.failures, *run.undefined.values()):
        warnings.warn(str(replace(found, severity="warning")), KbcWarning, stacklevel=2)
    return result


def _memory() -> float:
    """The bytes that this process may use, as far as the system will say."""
    limits = [64e9]
    with suppress(AttributeError, OSError, ValueError):
        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def _require_room(paths: int, rows: float, variables: int) -> None:
    size, room = 8 * paths * (rows * variables + 4), _memory() / 2
    if size > room or rows > MOST_STEPS:
        limit = f"{room / 1e9:.3g} GB" if size > room else f"{MOST_STEPS:,} rows a path"
        raise RunError(
            Diagnostic(
                f"the output would take {size / 1e9:,.1f} GB (paths x rows x variables = "
                f"{paths:,} x {rows:,.0f} x {variables}), and the limit here is {limit}",
                hint="raise `--every`, name fewer variables in `--output`, or lower `--paths`; "
                "`kbc sweep` summarises any number of paths",
            )
        )


class _Run:
    def __init__(self, setup: Setup, names: Sequence[str], times: Array, paths: int) -> None:
        self.setup, self.times, self.paths = setup, times, paths
        self.parameters, self.start = setup.points.at(0)
        self.values = {name: np.empty((paths, len(times))) for name in names}
        self.event_times = {name: np.full(paths, np.inf) for name in setup.program.events}
        self.failure_times = np.full(paths, np.inf)
        self.failures: list[Failure] = []
        self.undefined: dict[str, Diagnostic] = {}
        self.certain: Mapping[str, Array] = {}
        self.step: float | None = None
        self.redrawn = False

    def integrate(self, threads: int) -> None:
        program, reach = self.setup.program, self.setup.reach
        events = [name for name, e in program.events.items() if not reach.is_certain(e.tree)]
        is_random = bool(events) or not reach.is_certain(*self.values)
        if reach.certain_state() or len(events) < len(program.events):
            self._solve([name for name in program.events if name not in events], is_random)
        if is_random:
            self._sample(self.setup.engine(list(program.state), events), threads)
        else:
            self._fill(range(self.paths), dict.fromkeys(program.state, math.nan))

    def _solve(self, events: Sequence[str], is_random: bool) -> None:
        from kbcompiler.runtime.ode import solve

        reach, timing = self.setup.reach, self.setup.timing
        longest = timing.step(timing.halvings)
        if is_random:  # The step is then meant for the kernel.
            longest = max(longest, timing.until / 5000)
        start = {name: self.start[name] for name in reach.certain_state()}
        solution = solve(reach, start, self.times, events=events, longest_step=longest)
        self.certain = solution.values
        for name, time in solution.event_times.items():
            self.event_times[name][:] = time
        if solution.failure:
            self.failures.append(solution.failure)
            self.failure_times[:] = solution.failure.time

    def _sample(self, engine: Engine, threads: int) -> None:
        engine.prepare()
        halvings = choose_halvings(self.setup, engine, self.paths, threads)
        self.step = engine.timing.step(halvings)
        timing, record = engine.timing.with_rows(self.times)
        self.redrawn = timing != engine.timing
        engine = replace(engine, timing=timing)
        size = _CHUNK_NUMBERS // (len(self.times) * len(engine.keep))
        size = 64 * max(1, min(size, 4096, self.paths // threads) // 64)
        chunks = [range(i, min(i + size, self.paths)) for i in range(0, self.paths, size)]
        jobs = [partial(self._chunk, engine, chunk, halvings, record) for chunk in chunks]
        self.failures += [failure for found in run_each(jobs, threads) for failure in found]

    def _chunk(
        self, engine: Engine, paths: range, halvings: int, record: Array, cancel: Array | None
    ) -> list[Failure]:
        result = engine.run(self.setup.inputs(), paths, halvings, cancel, record)
        part = slice(paths.start, paths.stop)
        for index, name in enumerate(engine.events):
            self.event_times[name][part] = result.event_time[0, :, index]
        self.failure_times[part] = np.minimum(self.failure_times[part], failure_times(result)[0])
        state = {name: result.values[0, :, :, index] for index, name in enumerate(engine.keep)}
        for name, values in state.items():
            values[:, 0] = self.start[name]  # Not exp(log(x)), which can differ in the last bit.
        self._fill(paths, state)
        return engine.failures(result, paths, _EXPLAINED)

    def _fill(self, paths: range, state: Mapping[str, Array | float]) -> None:
        program, reach = self.setup.program, self.setup.reach
        scope = {"t": self.times, **self.parameters, **state, **self.certain}
        part = slice(paths.start, paths.stop)
        scope = reach.extended(scope, self.values)
        over = self.times > self.failure_times[part, None]
        for name, values in self.values.items():
            values[part] = scope[name]
            values[part][over] = np.nan
            if name in program.definitions and name not in self.undefined:
                self._note_undefined(name, scope, paths)

    def _note_undefined(self, name: str, scope: Scope, paths: range) -> None:
        part = slice(paths.start, paths.stop)
        bad = ~np.isfinite(self.values[name][part]) & np.isinf(self.failure_times[part, None])
        if bad.any():
            path, row = np.argwhere(bad)[0]
            at = {n: float(np.broadcast_to(v, bad.shape)[path, row]) for n, v in scope.items()}
            program = self.setup.program
            if found := first_undefined(program, at, [program.definitions[name]]):
                where = f"the output `{name}` is undefined at t = {at['t']:g} on path {paths[path]}"
                self.undefined[name] = replace(found, message=f"{where}: {found.message}")

    def explanations(self) -> list[Diagnostic]:
        first = {failure.path: failure for failure in reversed(self.failures)}
        shown = [first[path] for path in sorted(first)[:_EXPLAINED]]
        return [explain(self.setup.program, self.parameters, failure) for failure in shown]
