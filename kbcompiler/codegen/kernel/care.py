"""A step for the few paths in which something happens: a jump, an event, or trouble.

Each lane crosses the step in pieces of its own. An attempt that passes a jump, or that cannot be
trusted, is thrown away and tried again shorter, on a Brownian bridge over the same noise.
"""

from __future__ import annotations

import math
from functools import partial

from kbcompiler.codegen.kernel.bridges import Bridges
from kbcompiler.codegen.kernel.crossings import Passage
from kbcompiler.codegen.kernel.elementary import sqrt
from kbcompiler.codegen.kernel.graph import (
    REAL,
    TRUTH,
    WORD,
    Node,
    at_least,
    at_most,
    constant,
    either,
    fma,
    select,
    upstream,
)
from kbcompiler.codegen.kernel.lanes import Lanes, Tick
from kbcompiler.codegen.kernel.points import Point
from kbcompiler.codegen.kernel.randomness import (
    Purpose,
    exponential,
    normal_pair,
    stream_of,
    uniform,
)
from kbcompiler.codegen.kernel.results import Failure
from kbcompiler.codegen.kernel.schemes import (
    Step,
    any_not_finite,
    below_zero,
    diffusion,
    drift,
    has_negative_intensity,
    intensity,
    shocked,
    take_step,
)

CLOCK_TOLERANCE = 1e-10
_SHORTEST = 2.0**-12  # Of the step. Trouble that lasts at this length fails the path.
_NO_JUMP = -1


def wind_clock(lanes: Lanes, jump: Node, count: Node | int) -> Node:
    """A jump comes when the integral of its intensity reaches this. `jump` is its index."""
    stream = lanes.block.program.element(lanes.block.jump_streams, jump, WORD).get()
    return exponential(*lanes.dice().roll(Purpose.CLOCK, stream, count)[:2])


def is_finished(lanes: Lanes, may_stop: Node) -> Node:
    events = range(len(lanes.block.question.events))
    waiting = either(lanes.cell("event", event).get().equals(math.inf) for event in events)
    return (lanes.cell("failure").get() > 0) | (may_stop & ~waiting)


class CarefulStep:
    """Writes the code that takes `lanes`, where they are `occupied`, across one tick."""

    def __init__(self, lanes: Lanes, tick: Tick, occupied: Node) -> None:
        self.lanes, self.tick = lanes, tick
        self.program, self.question = lanes.block.program, lanes.block.question
        self.inputs, self.dice = lanes.inputs(), lanes.dice()
        variable, width = self.program.variable, lanes.width
        self.active = variable(occupied, TRUTH, width)
        self.attempt = variable(0, WORD)
        self.now = variable(tick.start, REAL, width)
        self.longest = variable(tick.length, REAL, width)
        self.wanted = variable(math.inf, REAL, width)
        self.aim = variable(_NO_JUMP, WORD, width)
        self.bridges = Bridges(lanes, tick)

    def write(self, may_stop: Node) -> None:
        with self.program.loop() as proceed_if:
            self._watch()
            going = (self.now.get() < self.tick.end) & ~is_finished(self.lanes, may_stop)
            self.active.set(self.active.get() & going & self.lanes.block.running())
            proceed_if(self.active.get())
            self._attempt()
            self.attempt.set(self.attempt.get() + 1)

    def _here(self) -> Point:
        return Point(self.inputs, self.now.get(), self.lanes.state())

    def _fail(self, where: Node, reason: Failure | Node, time: Node) -> None:
        where = where & self.active.get()
        self.lanes.cell("failure").set(reason, where)
        self.lanes.cell("failed at").set(time, where)
        self.active.set(self.active.get() & ~where)

    def _store(self, point: Point, where: Node) -> None:
        for name, value in point.state.items():
            self.lanes.cell("state", name).set(value, where)

    def _watch(self) -> None:
        """Events that hold now: at the very start, or because of a jump."""
        here, undefined = self._here(), []
        for index, event in enumerate(self.question.events):
            first = self.lanes.cell("event", index)
            waiting = self.active.get() & first.get().equals(math.inf)
            first.set(here.time, waiting & here.holds(event))
            undefined.append(waiting & ~here.holds(event) & ~here.holds(~event))
        self._fail(either(undefined), Failure.NOT_FINITE, here.time)

    def _attempt(self) -> None:
        here = self._here()
        remaining = self.tick.end - here.time
        h = at_most(at_most(self.longest.get(), self.wanted.get()), remaining)
        last = (h >= remaining) | (here.time + h >= self.tick.end)
        h = at_least(1e-280, h)
        active, attempt = self.active.get(), self.attempt.get()
        increments = self.bridges.first(h, active, attempt, partial(self._lean, here))
        end = select(last, self.tick.end, here.time + h)
        step = take_step(self.inputs, here.state, (here.time, end), h, increments)
        for value in (*step.end.state.values(), *step.used.values()):
            self.program.now(value)

        sound = self._judge(step, h)
        if self.question.diffusing:
            accepted, fired = self._aim_once(step, h, sound)
        else:
            accepted, fired = self._home_in(step, h, sound)
        accepted = self._find_events(step, h, accepted)
        if not self.question.diffusing:
            fired = self._run_down_clocks(step, accepted)

        self._store(step.end, accepted)
        self.now.set(end, accepted)
        self.bridges.advance(accepted, h, self.tick.end - end)
        if not self.question.intensities:
            return
        with self.program.when(fired > _NO_JUMP):
            for index, jump in enumerate(self.question.intensities):
                with self.program.when(fired.equals(index)):
                    self._jump(jump, fired.equals(index))
            self._rewind(fired)

    def _lean(self, here: Point, offsets: dict[str, Node], chance: Node) -> Node:
        """A jump favours the side of the bridge where its intensity is higher.

        This matters to weak order 2 only if the size of some shock depends on the state.
        """
        sign, question = constant(1.0), self.question
        if question.is_additive:
            return sign
        sides = [offsets, {name: -offset for name, offset in offsets.items()}]
        for index, (jump, rate) in enumerate(question.intensities.items()):
            if question.uses(rate) & question.diffusing:
                up, down = (intensity(here.moved(shocked(here, side)), jump) for side in sides)
                sign = select(
                    self.aim.get().equals(index) & (chance * (up + down) > up), -1.0, sign
                )
        return sign

    def _judge(self, step: Step, h: Node) -> Node:
        """Whether the attempt is sound. If not, shorten the next one, or fail the path."""
        shortest, longest = self.tick.length * _SHORTEST, self.longest.get()
        trouble = self.program.now(self.active.get() & step.trouble())
        with self.program.when(trouble):
            self._give_up(step, trouble, h <= shortest)
        inexact = (step.error > 1.0) & (h > shortest)
        if not self.question.diffusing:
            factor = at_least(0.2, at_most(4.0, 0.8 / sqrt(sqrt(step.error))))
            longest = select((inexact | (h >= longest)) & (factor > 0.0), h * factor, longest)
        else:
            longest = select(h >= longest, 1.5 * h, longest)
        self.longest.set(at_least(shortest, select(trouble, 0.5 * h, longest)))
        self.wanted.set(math.inf)
        return self.active.get() & ~trouble & ~inexact

    def _give_up(self, step: Step, trouble: Node, at_shortest: Node) -> None:
        """Fail the hopeless, leaving in their state the first point at which things went wrong."""
        start = step.stages[0]
        hopeless = trouble & (at_shortest | _is_undefined(start) | has_negative_intensity(start))
        reason = constant(Failure.NOT_FINITE, WORD)
        reason = select(step.negative_intensity(), Failure.NEGATIVE_INTENSITY, reason)
        positive = _is_undefined(start) | has_negative_intensity(start) | ~step.not_positive()
        reason = select(positive, reason, Failure.NOT_POSITIVE)
        time = start.time
        for point in reversed(step.stages):
            wrong = _is_undefined(point) | has_negative_intensity(point)
            self._store(point, hopeless & wrong)
            time = select(wrong, point.time, time)
        self._fail(hopeless, reason, time)

    def _first_clock(self, step: Step, h: Node, slack: float) -> tuple[Node, Node]:
        """The first jump that the attempt passes, and the share of the attempt before it.

        Each intensity is taken to be linear in time.
        """
        first, share = constant(_NO_JUMP, WORD), constant(math.inf)
        for index, (jump, used) in enumerate(step.used.items()):
            clock, slope = self.lanes.cell("clock", jump).get(), h * intensity(step.stages[0], jump)
            root = sqrt(at_least(0.0, fma(4.0 * clock, used - slope, slope * slope)))
            own = at_most(1.0, 2.0 * clock / at_least(1e-300, slope + root))
            earlier = (used > clock + slack) & (own < share)
            first, share = select(earlier, index, first), select(earlier, own, share)
        return first, share

    def _aim_once(self, step: Step, h: Node, sound: Node) -> tuple[Node, Node]:
        """With Brownian noise, the attempt that is aimed at a jump ends in that jump."""
        aim, (first, share) = self.aim.get(), self._first_clock(step, h, 0.0)
        free = sound & aim.equals(_NO_JUMP)
        passed = free & (first > _NO_JUMP)
        self.aim.set(select(passed, first, _NO_JUMP))
        self.wanted.set(share * h, passed)
        share = at_most(1.0, share)
        for jump, used in step.used.items():
            clock, slope = self.lanes.cell("clock", jump), h * intensity(step.stages[0], jump)
            spent = select(passed, share * fma(share, used - slope, slope), used)
            clock.set(at_least(0.0, clock.get() - spent), free)
        return sound & ~passed, select(sound, aim, _NO_JUMP)

    def _home_in(self, step: Step, h: Node, sound: Node) -> tuple[Node, Node]:
        """Without it, attempts are shortened until one ends where the clock runs out."""
        first, share = self._first_clock(step, h, CLOCK_TOLERANCE)
        passed = sound & (first > _NO_JUMP)
        self.wanted.set(at_most(1 - 1e-15, share) * h, passed)
        return sound & ~passed, first

    def _run_down_clocks(self, step: Step, accepted: Node) -> Node:
        fired = constant(_NO_JUMP, WORD)
        for index, (jump, used) in enumerate(step.used.items()):
            clock = self.lanes.cell("clock", jump)
            left = at_least(0.0, clock.get() - used)
            fired = select(accepted & (left <= CLOCK_TOLERANCE) & (used > 0.0), index, fired)
            clock.set(left, accepted)
        return fired

    def _find_events(self, step: Step, h: Node, accepted: Node) -> Node:
        """Record the events inside an attempt. Without Brownian noise, home in on them first."""
        start = step.stages[0]
        passage = Passage(Point(self.inputs, start.time, start.state), step.end, h)
        stands = self.program.variable(accepted, TRUTH, self.lanes.width)
        times = []
        for index, event in enumerate(self.question.events):
            times.append(self.program.variable(math.inf, REAL, self.lanes.width))
            waiting = accepted & self.lanes.cell("event", index).get().equals(math.inf)
            with self.program.when(waiting & passage.may_hold(event)):
                share = passage.first_fraction(
                    event, self.dice, self.tick.number, self.attempt.get()
                )
                found = waiting & (share <= 1.0)
                times[-1].set(at_most(step.end.time, fma(share, h, start.time)), found)
                if not self.question.diffusing:
                    close = fma(self.tick.length, 1e-9, 1e-14 * abs(start.time))
                    rough = found & (at_most(share, 1.0 - share) * h > close)
                    self.wanted.set(at_most(self.wanted.get(), share * h), rough)
                    stands.set(stands.get() & ~rough)
        for index, time in enumerate(times):
            first = self.lanes.cell("event", index)
            first.set(at_most(first.get(), time.get()), stands.get())
        return stands.get()

    def _jump(self, jump: str, where: Node) -> None:
        count = self.lanes.cell("count", jump).get()
        sizes = {n: law.jumps[jump] for n, law in self.question.laws.items() if jump in law.jumps}
        marks = self.question.marks.draws
        draws = {m: self._draw(*marks[m], count) for m in upstream(sizes.values()) if m in marks}
        before = self._here().with_draws(draws)
        changed = {name: before.state[name] + before.value(size) for name, size in sizes.items()}
        after = before.moved(changed)
        self._fail(where & any_not_finite(changed.values()), Failure.NOT_FINITE, before.time)
        self._fail(where & below_zero(after), Failure.NOT_POSITIVE, before.time)
        spent = count >= self.lanes.block.given["max_jumps"]
        self._fail(where & spent, Failure.TOO_MANY_JUMPS, before.time)
        where = where & self.active.get()
        for name, value in changed.items():
            self.lanes.cell("state", name).set(value, where)

    def _rewind(self, fired: Node) -> None:
        with self.program.counting(0, len(self.question.intensities)) as jump:
            where = fired.equals(jump) & self.active.get()
            with self.program.when(where):
                count, clock = (self.lanes.of_jump(row, jump) for row in ("count", "clock"))
                count.set(count.get() + 1, where)
                clock.set(wind_clock(self.lanes, jump, count.get()), where)

    def _draw(self, law: str, mark: str, count: Node) -> Node:
        words = self.dice.roll(Purpose.MARK, stream_of(mark), count)[:2]
        if law == "normal":
            return normal_pair(*words)[0]
        return uniform(*words) if law == "uniform" else exponential(*words)


def _is_undefined(point: Point) -> Node:
    rates = [drift(point, name) for name in point.state]
    rates += [size for name in point.state for size in diffusion(point, name).values()]
    return any_not_finite(
        [*rates, *(intensity(point, j) for j in point.inputs.question.intensities)]
    )
