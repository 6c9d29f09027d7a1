"""A figure's caption: the spec's words, then what it takes to make each run again."""

from __future__ import annotations

import re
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
    """What holds for every run is said once."""
    distinct = {tuple(id(outcome.result) for outcome in results) for results in outcomes}
    panels_differ = len(distinct) > max(figure.columns, 1)
    described: dict[str, list[Text]] = {}
    for panel, results in zip(figure.panels, outcomes, strict=True):
        for outcome in results:
            parts = (panel.column, panel.title * panels_differ, outcome.run.label)
            facts = list(_facts(panel, outcome, write, alone=len(results) == 1))
            described.setdefault(", ".join(filter(None, parts)), []).extend(facts)
    first = dict.fromkeys(next(iter(described.values())))
    common = [fact for fact in first if all(fact in facts for facts in described.values())]
    groups = [("Every run" if len(described) > 1 else "Run", common)]
    for name, facts in described.items():
        groups.append((name, [fact for fact in dict.fromkeys(facts) if fact not in common]))
    sentences = [(f"{name}: ", *joined(facts), ".") for name, facts in groups if facts]
    return joined([(sentence(figure.doc),) if figure.doc else (), *sentences], " ")


def _equals(name: str, value: float, digits: int, write: Typesetter) -> Math:
    return Math(f"{write.name(name).latex} = {write.show.inexact(float(f'{value:.{digits}g}'))[0]}")


def _facts(panel: Panel, outcome: Outcome, write: Typesetter, alone: bool) -> Iterator[Text]:
    for name, text in outcome.changes.items():
        if re.fullmatch(r"-?[0-9.]+", text):
            yield (Math(f"{write.name(name).latex} = {text}"),)
        else:
            yield (write.name(name), " = ", Code(text))
    result = outcome.result
    if isinstance(result, Diagram):
        yield from _points(result, write)
        return
    call = result.record["call"]
    yield ("to ", _equals("t", call["until"], 6, write))
    if isinstance(result, Sweep):
        if not result.certain:
            yield from ((f"{call['paths']:,} paths a point",), (f"seed {call['seed']}",))
        return
    if result.step is not None:
        count = result.paths if panel.kind == "trajectory" else min(result.paths, MOST_DRAWN)
        is_fan = panel.kind == "trajectory" and count >= FAN_FROM
        if count > 1:
            yield (f"{count:,} paths" + " (median, and central 50% and 90%)" * is_fan,)
        yield (f"seed {call['seed']}",)
    yield from _events(result, write, marked=alone and panel.kind == "trajectory")


def _events(result: Trajectories, write: Typesetter, marked: bool) -> Iterator[Text]:
    for name, times in {**result.event_times, "numerical failure": result.failure_times}.items():
        count = int(np.isfinite(times).sum())
        if np.all(times == times[0]):
            yield (f"{name} at ", _equals("t", times[0], 4, write), " (vertical line)" * marked)
        elif count:
            yield (f"{name} on {count:,} of {len(times):,} paths",)
        elif name in result.event_times:
            yield (f"no {name}",)


def _points(diagram: Diagram, write: Typesetter) -> Iterator[Text]:
    name = diagram.parameter
    yield (write.name(name), f" from {diagram.low:g} to {diagram.high:g}")
    for point in diagram.points[:_MOST_POINTS]:
        yield (f"{_KINDS.get(point.kind, point.kind)} at ", _equals(name, point.value, 6, write))
    if len(diagram.points) > _MOST_POINTS:
        yield (f"{len(diagram.points) - _MOST_POINTS} more points in the data",)
