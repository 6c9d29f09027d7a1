"""A figure's caption: the spec's words, then what it takes to make each run again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kbcompiler.analysis.bifurcation import Diagram
from kbcompiler.render.figures.trajectories import FAN_FROM
from kbcompiler.report.document import Code, Math, Text, joined, sentence
from kbcompiler.report.phase import MOST_DRAWN
from kbcompiler.report.runs import Outcome
from kbcompiler.report.typesetting import Typesetter
from kbcompiler.runtime.results import Sweep, Trajectories
from kbcompiler.spec.figure_records import Figure, Panel

_KINDS = {"hopf": "Hopf point", "branch": "branch crossing"}
_MOST_POINTS = 8


def caption(figure: Figure, outcomes: list[list[Outcome]], write: Typesetter) -> Text:
    """Runs that are described alike are described once, with no name if that is all of them."""
    described: dict[Text, dict[str, None]] = {}
    for panel, results in zip(figure.panels, outcomes, strict=True):
        for outcome in results:
            own_title = panel.title if panel.kind == "sweep" and not outcome.run.label else ""
            name = ", ".join(filter(None, (panel.column, own_title, outcome.run.label)))
            facts = joined(_facts(panel, outcome, write, len(results) == 1), "; ")
            described.setdefault(facts, {})[name] = None
    parts: list[Text] = [(sentence(figure.doc),)] if figure.doc else []
    for facts, names in described.items():
        heading = ", ".join(filter(None, names)) if len(described) > 1 else ""
        parts.append((f"{heading or 'Run'}: ", *facts, "."))
    return joined(parts, " ")


def _facts(panel: Panel, outcome: Outcome, write: Typesetter, alone: bool) -> Iterator[Text]:
    yield joined((write.name(name), " = ", Code(text)) for name, text in outcome.changes.items())
    result = outcome.result
    if isinstance(result, Diagram):
        yield from _points(result, write)
        return
    call = result.record["call"]
    yield ("to ", Math("t"), f" = {call['until']:g}")
    if isinstance(result, Sweep):
        if not result.certain:
            yield (f"{call['paths']:,} paths a point; seed {call['seed']}",)
        return
    if result.step is not None:
        count = result.paths if panel.kind == "trajectory" else min(result.paths, MOST_DRAWN)
        is_fan = panel.kind == "trajectory" and count >= FAN_FROM
        bands = ", with their median and central 50% and 90%" * is_fan
        yield (f"{count:,} paths{bands}; " * (count > 1) + f"seed {call['seed']}",)
    yield from _events(result, marked=alone and panel.kind == "trajectory")


def _events(result: Trajectories, marked: bool) -> Iterator[Text]:
    for name, times in {**result.event_times, "numerical failure": result.failure_times}.items():
        count = int(np.isfinite(times).sum())
        if np.all(times == times[0]):
            yield (f"{name} at ", Math("t"), f" = {times[0]:.4g}" + " (vertical line)" * marked)
        elif count:
            yield (f"{name} on {count:,} of {len(times):,} paths",)
        elif name in result.event_times:
            yield (f"no {name}",)


def _points(diagram: Diagram, write: Typesetter) -> Iterator[Text]:
    name = write.name(diagram.parameter)
    yield (name, f" from {diagram.low:g} to {diagram.high:g}")
    for point in diagram.points[:_MOST_POINTS]:
        yield (f"{_KINDS.get(point.kind, point.kind)} at ", name, f" = {point.value:.6g}")
    if len(diagram.points) > _MOST_POINTS:
        yield (f"{len(diagram.points) - _MOST_POINTS} more points are in the data",)
