"""The part of a model that no shock reaches, integrated by SciPy to near nine digits."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import LSODA, RK23, ODEintWarning, Radau, odeint

from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime.crossings import (
    EventWatch,
    UndefinedEventError,
    discontinuities,
    time_switches,
)
from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.reach import Reach
from kbcompiler.runtime.trees import Array, Tree, evaluate, scalar_function

_RELATIVE = 1e-13
_WINDOW = 500
"""Steps between two looks at the solver's progress."""
_LEG = 2000
"""Longest steps in one stretch that is tried in a single call."""
_LEG_CALLS = 50_000
_PATIENCE = 8
_HOPELESS = 1e8
_FIXED_STEPS = 30_000
_LARGEST_LOG = math.log(np.finfo(float).max)

# What is tried, in turn, while the solver makes no headway.
_EACH_DIGIT, _OWN_SCALE, _COMMON_SCALE, _IMPLICIT, _FIXED = range(5)


@dataclass(frozen=True)
class Solution:
    """`values` is NaN after a failure; an event that never happens has the time NaN."""

    values: Mapping[str, Array]
    event_times: Mapping[str, float]
    failure: Failure | None


def solve(
    reach: Reach,
    start: Mapping[str, float],
    times: Array,
    *,
    events: Sequence[str] = (),
    longest_step: float = math.inf,
    stop_at_events: bool = False,
) -> Solution:
    """Integrate the variables in `start` from t = 0 to the last of `times`."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="scipy")
        warnings.simplefilter("ignore", ODEintWarning)
        run = _Integration(reach, start, times, events, longest_step)
        try:
            failure = run.run(stop_at_events)
        except UndefinedEventError as stop:
            failure = replace(run.failure(), time=stop.args[0])
            run.rows[times > failure.time] = np.nan
        levels = np.where(run.in_logs, np.exp(run.rows), run.rows)
    levels[times == 0] = list(start.values())
    values = {name: levels[:, index] for index, name in enumerate(start)}
    return Solution(values, run.watch.times, failure)


class _Integration:
    """Positive variables are carried as logarithms, which suits any scale."""

    def __init__(
        self,
        reach: Reach,
        start: Mapping[str, float],
        times: Array,
        events: Sequence[str],
        longest_step: float,
    ) -> None:
        program = reach.program
        self.names = list(start)
        self.times, self.until = times, float(times[-1])
        self.longest_step = min(longest_step, self.until / 1000)
        self.in_logs = np.array([name in program.positive for name in start], dtype=bool)
        self.watch = EventWatch({e: reach.folded(program.events[e].tree) for e in events})
        rates = [reach.rates[name] for name in start]
        carried = [f"log {n}" if n in program.positive else n for n in start]

        def steps_for(trees: Sequence[Tree]) -> dict[str, Tree]:
            needed = reach.needs(trees)
            levels = {
                n: ("exp", f"log {n}") for n in program.positive if n in start and n in needed
            }
            return {**levels, **{n: d for n, d in reach.definitions.items() if n in needed}}

        steps = steps_for(rates)
        self._rates = scalar_function(["t", *carried], steps, rates)
        self._carried, self._watched = carried, steps_for(self.watch.trees)
        self._read = scalar_function(["t", *carried], self._watched, self.watch.trees)
        self.switches = time_switches(rates, steps, self.until, {})
        self.can_chatter = bool(discontinuities([*rates, *steps.values()]))

        self.t = 0.0
        levels = np.array(list(start.values()), dtype=float)
        self.y = np.where(self.in_logs, np.log(levels), levels)
        self.peak = np.abs(self.y)
        self.rows = np.full((len(times), len(start)), np.nan)
        self.filled = 0
        self.latest = self.until
        self.undefined: tuple[float, Array] | None = None

    def rates(self, time: float, y: Array) -> list[float]:
        # A switch belongs to the stretch after it.
        found = self._rates(min(float(time), self.latest), *y.tolist())
        if not math.isfinite(sum(found)) and np.isfinite(y).all():
            self.undefined = self.undefined or (time, y.copy())
        return found

    def run(self, stop_at_events: bool) -> Failure | None:
        self._record(lambda _: self.y)
        if stop_at_events and not self.watch.waiting:
            return None
        for end in (*self.switches, self.until):
            self.latest = math.nextafter(end, 0)
            remedy, longest = _EACH_DIGIT, self.longest_step
            while end - self.t > 1e-14 * end:
                began, stop = self.t, end
                if remedy <= _OWN_SCALE and longest == self.longest_step:
                    stop = end if end - began < 1.5 * _LEG * longest else began + _LEG * longest
                    if self.names and self._cruise(remedy, stop):
                        continue
                if self._advance(remedy, stop, longest, stop_at_events):
                    if stop_at_events and not self.watch.waiting:
                        return None
                    continue
                if self.undefined and longest > 1e-12 * self.until:
                    # A long step may stray where the equations are undefined; a short one may not.
                    longest = min(longest, max(self.undefined[0] - self.t, 0)) / 8
                    longest = max(longest, 1e-13 * self.until)
                elif self.t - began > 1e-3 * self.until and remedy > _OWN_SCALE:
                    remedy, longest = _OWN_SCALE, self.longest_step
                elif remedy < _IMPLICIT or (remedy == _IMPLICIT and self._slides()):
                    remedy += 1
                else:
                    return self.failure()
                if longest < self.longest_step and self.undefined is None:
                    longest = self.longest_step
            self.t = end
            self._record(lambda _: self.y)
        return None

    def _cruise(self, remedy: int, end: float) -> bool:
        """Reach `end` in one call, which is quicker than stepping, if nothing happens meanwhile."""
        latest, rates, visited = self.latest, self._rates, []

        def slope(y: Array, time: float) -> list[float]:
            visited.append(point := (min(time, latest), *y.tolist()))
            if len(visited) > _LEG_CALLS:
                raise TimeoutError
            return rates(*point)

        rows = self.times[self.filled : np.searchsorted(self.times, end, side="right")]
        nodes = np.unique([self.t, *rows, end])
        limits = {"hmax": self.longest_step, "tcrit": [end], "mxstep": _LEG_CALLS}
        limits |= {"h0": self._first_step(end, self.longest_step), "atol": self._absolute(remedy)}
        try:
            path, report = odeint(slope, self.y, nodes, rtol=_RELATIVE, full_output=True, **limits)
        except TimeoutError:
            return False
        course = np.array([*visited, (end, *path[-1])]).T
        sound = np.isfinite(course).all() and self._is_finite(course[1:].max(axis=1))
        if not sound or "successful" not in report["message"]:
            return False
        if self.watch.waiting:
            scope = dict(zip(["t", *self._carried], course, strict=True))
            for name, tree in self._watched.items():
                scope[name] = evaluate(tree, scope)
            if not self.watch.passes_by(scope):
                return False
        self.rows[self.filled : self.filled + len(rows)] = path[np.searchsorted(nodes, rows)]
        self.filled += len(rows)
        self.t, self.y = end, path[-1]
        self.peak = np.maximum(self.peak, np.abs(course[1:]).max(axis=1))
        self._record(lambda _: self.y)
        return True

    def _absolute(self, remedy: int) -> Array:
        rates = np.abs(self.rates(self.t, self.y))
        guess = np.where((rates > 0) & np.isfinite(rates), rates * self.longest_step, 1e-30)
        scale = np.where(self.peak > 0, self.peak, guess)
        if remedy >= _COMMON_SCALE:
            scale = np.maximum(
                scale, max(1.0, self.peak.max()) if remedy == _COMMON_SCALE else 1e-6
            )
        share = 1e-40 if remedy == _EACH_DIGIT else 1e-14
        return np.where(self.in_logs, _RELATIVE, np.maximum(share * scale, 1e-290))

    def _first_step(self, end: float, longest: float) -> float:
        return min(max(longest * 1e-6, 1e-13 * self.t), longest, end - self.t)

    def _solver(self, remedy: int, end: float, longest: float) -> Any:
        absolute = self._absolute(remedy)
        first = self._first_step(end, longest)
        problem = (self.rates, self.t, self.y, end)
        if remedy == _FIXED:
            step = min(longest, self.until / _FIXED_STEPS, end - self.t)
            return RK23(*problem, rtol=1, atol=1e300, max_step=step, first_step=step)
        if remedy == _IMPLICIT:
            return Radau(*problem, rtol=1e-10, atol=1e3 * absolute, max_step=longest)
        return LSODA(*problem, rtol=_RELATIVE, atol=absolute, max_step=longest, first_step=first)

    def _advance(self, remedy: int, end: float, longest: float, stop_at_events: bool) -> bool:
        """Step until the end, and say whether the solver got there."""
        solver = self._solver(remedy, end, longest)
        mark, count, slow = self.t, 0, 0
        while solver.status == "running":
            self.undefined = None
            try:
                solver.step()
            except (ValueError, np.linalg.LinAlgError):  # SciPy refuses a Jacobian with a NaN.
                return False
            if solver.status == "failed" or not self._is_finite(solver.y):
                return False
            self.t, self.y = float(solver.t), solver.y
            self.peak = np.maximum(self.peak, np.abs(self.y))
            self._record(lambda at: solver.dense_output()(at).T)
            if stop_at_events and not self.watch.waiting:
                return True
            count += 1
            if count % _WINDOW == 0:
                gain, mark = self.t - mark, self.t
                if longest < self.longest_step:
                    return False
                needed = _WINDOW * self.until / max(gain, 1e-300)
                if remedy == _EACH_DIGIT and needed > 1e5 + 2 * self.until / longest:
                    return False
                slow = slow + 1 if needed > _HOPELESS + 2 * self.until / longest else 0
                if slow >= (1 if remedy == _IMPLICIT or gain < 1e-13 * self.t else _PATIENCE):
                    return False
        return True

    def _is_finite(self, y: Array) -> bool:
        values = y.tolist()
        if math.isfinite(sum(values)) and max(values, default=0) < _LARGEST_LOG:
            return True
        return bool(np.isfinite(y).all() and not np.any(self.in_logs & (y > _LARGEST_LOG)))

    def _record(self, interpolate: Any) -> None:
        if self.filled < len(self.times) and self.times[self.filled] <= self.t:
            stop = int(np.searchsorted(self.times, self.t, side="right"))
            self.rows[self.filled : stop] = interpolate(self.times[self.filled : stop])
            self.filled = stop
        if self.watch.waiting:
            readings = self._read(self.t, *self.y.tolist())
            self.watch.see(self.t, readings, lambda at: self._read(at, *interpolate(at).tolist()))

    def _slides(self) -> bool:
        """Whether the solver is stuck on a switch, not on an explosion; if so, warn."""
        step = self.until / _FIXED_STEPS
        change = np.abs(self.rates(self.t, self.y)) * step
        calm = np.all(change <= 0.1 * np.where(self.in_logs, 1, np.maximum(self.peak, 1)))
        if self.undefined or not (self.can_chatter and calm):
            return False
        warnings.warn(
            f"from t = {self.t:.6g} an equation switches back and forth without end, so the run "
            f"goes on in fixed steps of {min(step, self.longest_step):.3g} and is only that "
            "accurate; a smooth switch such as `tanh` avoids this",
            KbcWarning,
            stacklevel=2,
        )
        return True

    def failure(self) -> Failure:
        time, y = self.undefined or (self.t, self.y)
        levels = np.where(self.in_logs, np.exp(y), y).tolist()
        return Failure(0, float(time), dict(zip(self.names, levels, strict=True)))
