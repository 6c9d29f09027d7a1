"""The compiled loop: blocks of paths march through the grid together.

A step is first taken for all lanes at once, with no branch. The few lanes in which something
happened go back to their old state, and take the step again on the bench, with care. A finished
path gives its lane to the last live one.
"""

from __future__ import annotations

import math

from kbcompiler.codegen.kernel.brownian import draw_increments, increment_row, increments_of
from kbcompiler.codegen.kernel.care import CLOCK_TOLERANCE, CarefulStep, is_finished, wind_clock
from kbcompiler.codegen.kernel.crossings import Passage
from kbcompiler.codegen.kernel.graph import (
    REAL,
    TRUTH,
    WORD,
    Node,
    as_word,
    at_most,
    constant,
    either,
    fma,
    is_constant,
    operation,
    select,
)
from kbcompiler.codegen.kernel.lanes import ARGUMENTS, AllLanes, Block, Layout, Tick
from kbcompiler.codegen.kernel.model import Form
from kbcompiler.codegen.kernel.points import Point
from kbcompiler.codegen.kernel.program import Cell, Program
from kbcompiler.codegen.kernel.schemes import take_step


class March:
    """Writes the program that answers a question."""

    def __init__(self, layout: Layout) -> None:
        self.program = Program(ARGUMENTS)
        self.block = Block(self.program, layout)
        self.layout, self.question, self.given = layout, layout.question, self.block.given
        self.live = self.program.variable(0, WORD)
        self.pending = self.program.variable(0, WORD)
        self.recorded = self.program.variable(0, WORD)
        self.eventful_start = self.program.variable(True, TRUTH)

    def text(self) -> str:
        program, given = self.program, self.given
        with program.counting(0, given["count"], self.layout.capacity) as first:
            self._start(first)
            step = program.variable(0, WORD)
            with program.loop() as proceed_if:
                number = step.get()
                self._record(number)
                unfinished = (number < given["intervals"] << given["halvings"]) & (
                    self.live.get() > 0
                )
                proceed_if(unfinished & self.block.running())
                tick = self._tick(number)
                draw_increments(self.block, number, self.live.get())
                before = self.block.side.get()
                self._step_together(tick)
                with program.when(self.pending.get() > 0):
                    self._step_with_care(tick, before)
                step.set(number + 1)
        return program.text()

    def _start(self, first: Node) -> None:
        program, question, width = self.program, self.question, self.layout.bench_width
        self.live.set(at_most(self.layout.capacity, self.given["count"] - first))
        self.recorded.set(0)
        with program.counting(0, self.live.get(), width) as lane:
            lanes = self.block.lanes(lane, width)
            lanes.cell("number").set(program.lane_numbers(width) + (first + lane))
            lanes.cell("failure").set(0)
            for index in range(len(question.events)):
                lanes.cell("event", index).set(math.inf)
            for name in question.laws:
                in_logs = question.model.state[name] is Form.LOG
                lanes.cell("state", name).set(0.0 if in_logs else self.block.inputs.initial[name])
            if question.intensities:
                with program.counting(0, len(question.intensities)) as jump:
                    lanes.of_jump("count", jump).set(0)
                    lanes.of_jump("clock", jump).set(wind_clock(lanes, jump, 0))
        if self.layout.across_points:
            columns = [("parameter", name) for name in question.parameters]
            columns += [("state", name) for name in question.levels]
            with program.counting(0, self.live.get()) as lane:
                for index, column in enumerate(columns):
                    if column in self.layout.rows:
                        value = self._array("inputs", (first + lane) * len(columns) + index).get()
                        self.block.lanes(lane).cell(*column).set(value)
        else:
            time = self._array("grid", constant(0, WORD)).get()
            start = Point(self.block.inputs, time, self.block.lanes(0).state())
            self.eventful_start.set(either(~start.holds(~event) for event in question.events))

    def _array(self, name: str, index: Node, kind: str = REAL) -> Cell:
        return self.program.element(self.given[name], index, kind)

    def _tick(self, number: Node) -> Tick:
        halvings = self.given["halvings"]
        interval, parts = number >> halvings, constant(1, WORD) << halvings
        low, high = (self._array("grid", interval + i).get() for i in (0, 1))
        part, length = number & (parts - 1), (high - low) / operation("sitofp", parts, kind=REAL)
        start, end = (fma(operation("sitofp", part + i, kind=REAL), length, low) for i in (0, 1))
        end = select((part + 1).equals(parts), high, end)
        return Tick(number, self.program.now(start), self.program.now(end))

    def _record(self, step: Node) -> None:
        """The array `record` ends in -1."""
        row, keep = self.recorded.get(), self.question.keep
        due = (self._array("record", row, WORD).get() << self.given["halvings"]).equals(step)
        with self.program.when(due):
            with self.program.counting(0, self.live.get()) as lane:
                lanes = self.block.lanes(lane)
                point = Point(self.block.inputs, constant(0.0), lanes.state())
                first = (lanes.cell("number").get() * self.given["records"] + row) * len(keep)
                for index, name in enumerate(keep):
                    self._array("values", first + index).set(point.level(name))
            self.recorded.set(row + 1)

    def _step_together(self, tick: Tick) -> None:
        """Advance the lanes in which nothing happens, and list the others as pending."""
        program, live = self.program, self.live.get()
        self.pending.set(0)
        # A large model always takes the careful way, rather than have its step compiled twice.
        all_careful = (tick.number.equals(0) & self.eventful_start.get()) | self.layout.is_large
        with program.when(all_careful), program.counting(0, live) as lane:
            self._postpone(lane)
        if not self.layout.is_large:
            with program.when(~all_careful):
                self._try_step(tick, live)

    def _postpone(self, lane: Node) -> None:
        self.block.lanes(self.pending.get()).cell("pending").set(lane)
        self.pending.set(self.pending.get() + 1)

    def _try_step(self, tick: Tick, live: Node) -> None:
        lanes, question = AllLanes(self.block), self.question
        inputs, state, h = lanes.inputs(), lanes.state(), tick.length
        step = take_step(inputs, state, (tick.start, tick.end), h, increments_of(lanes, tick))
        clocks = {jump: lanes.get("clock", jump) - used for jump, used in step.used.items()}
        if question.diffusing:
            flags = step.suspect() | either(left < 0.0 for left in clocks.values())
        else:
            due = either(left <= CLOCK_TOLERANCE for left in clocks.values())
            flags = step.suspect() | due | (step.error > 1.0)
        passage = Passage(Point(inputs, tick.start, state), step.end, h)
        stops_at_once = len(question.events) == 1 and not question.keep
        for index, event in enumerate(question.events):
            near = passage.may_hold(event)
            flags |= near if stops_at_once else near & lanes.get("event", index).equals(math.inf)
        # A question that reads no state, such as "t > 5", gives one flag for all lanes.
        alarm = _in_sign_bit(flags if flags.width > 1 else flags & (lanes.get("number") >= 0))
        other = self.layout.moving - self.block.side.get()
        for kind, values in (("state", step.end.state), ("clock", clocks)):
            for name, value in values.items():
                lanes.write(self.block.row(kind, name, other), value)
        with lanes.pipeline.over(live, [alarm]) as lane:
            left = self.program.variable(operation("pack", alarm < 0, kind=WORD), WORD)
            with self.program.loop() as proceed_if:
                bits = left.get()
                proceed_if(~bits.equals(0))
                flagged = lane + operation("count", (bits ^ (bits - 1)) >> 1)
                proceed_if(flagged < live)
                self._postpone(flagged)
                left.set(bits & (bits - 1))
        self.block.side.set(other)

    def _step_with_care(self, tick: Tick, side: Node) -> None:
        program, block, layout = self.program, self.block, self.layout
        bench, width, pending = layout.capacity, layout.bench_width, self.pending.get()
        may_stop = self.recorded.get().equals(self.given["records"])
        # From the last lane down, so that a lane that is given away is never still pending.
        with program.counting(0, pending, width) as done:
            seats = at_most(width, pending - done)
            with program.counting(0, seats) as seat:
                lane = block.lanes(pending - 1 - done - seat).cell("pending").get()
                block.copy_path(lane, seat + bench, side)
                with program.counting(0, len(self.question.brownians)) as brownian:
                    row = increment_row(block, tick, brownian)
                    block.lanes(seat + bench).at(row).set(block.lanes(lane).at(row).get())
            occupied = program.lane_numbers(width) < seats
            CarefulStep(block.lanes(bench, width), tick, occupied).write(may_stop)
            with program.counting(0, seats) as seat:
                lane = block.lanes(pending - 1 - done - seat).cell("pending").get()
                block.copy_path(seat + bench, lane)
                self._report(seat + bench)
                with program.when(is_finished(block.lanes(seat + bench), may_stop)):
                    last = self.live.get() - 1
                    block.copy_path(last, lane)
                    noise = layout.noise_row(0), layout.noise_row(self.given["halvings"] + 1)
                    block.copy(last, lane, *noise)
                    self.live.set(last)

    def _report(self, lane: Node) -> None:
        lanes, question = self.block.lanes(lane), self.question
        number, events = lanes.cell("number").get(), len(question.events)
        for index in range(events):
            time = lanes.cell("event", index).get()
            with self.program.when(time < math.inf):
                self._array("event_time", number * events + index).set(time)
        failure = lanes.cell("failure").get()
        with self.program.when(failure > 0):
            self._array("failure", number, WORD).set(failure)
            self._array("failure_time", number).set(lanes.cell("failed at").get())
            point = Point(self.block.inputs, constant(0.0), lanes.state())
            for index, name in enumerate(question.laws):
                level = point.level(name)
                self._array("failure_state", number * len(question.laws) + index).set(level)


def _in_sign_bit(flags: Node) -> Node:
    """A word that is negative wherever the flag is set. A test for a sign then costs nothing."""
    masks: set[Node] = set()
    waiting = [flags]
    while waiting:
        mask = waiting.pop()
        if mask.op == "|":
            waiting += mask.args
        elif not is_constant(mask, False):
            masks.add(mask)
    word = constant(0, WORD)
    for mask in sorted(masks, key=lambda mask: mask.serial):
        is_sign = mask.op == "<" and mask.args[0].kind == REAL and is_constant(mask.args[1], 0)
        is_sign &= mask.width > 1  # Or a parameter of -0.0 would flag every lane.
        word |= as_word(mask.args[0]) if is_sign else select(mask, constant(-1, WORD), 0)
    return word
