"""An event's probability, and statistics at the horizon, over a grid of values."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning, did_you_mean, listing
from kbcompiler.runtime import pools
from kbcompiler.runtime.accuracy import Accuracy
from kbcompiler.runtime.axes import read_axes
from kbcompiler.runtime.basins import FEW_POINTS, OnKernel, OnScipy
from kbcompiler.runtime.checkpoint import Checkpoint, identity
from kbcompiler.runtime.failures import explain, point_text
from kbcompiler.runtime.question import Answer, Question
from kbcompiler.runtime.results import Sweep
from kbcompiler.runtime.sampling import MonteCarlo
from kbcompiler.runtime.scheduler import Progress, Scheduler, Work
from kbcompiler.runtime.simulate import name_list
from kbcompiler.runtime.stiffness import fastest_rate
from kbcompiler.runtime.subject import Setup, Subject, set_up, thread_count
from kbcompiler.runtime.tally import wilson
from kbcompiler.runtime.timing import MOST_PATHS, whole
from kbcompiler.runtime.trees import Array, Tree, names_of
from kbcompiler.spec.records import Spec

DEFAULT_PATHS = 1000


def sweep(
    subject: Subject,
    *,
    vary: Mapping[str, Any] | None = None,
    event: str | None = None,
    paths: int | None = None,
    precision: float | None = None,
    quantiles: Sequence[float] = (),
    mean: str | Sequence[str] = (),
    until: float | None = None,
    dt: float | None = None,
    levels: bool = False,
    seed: int = 0,
    threads: int | None = None,
    cluster: Any = None,
    checkpoint: str | Path | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run `paths` at each combination of the values in `vary`, all on the same random numbers.

    `precision` adds paths until the 95% interval is no wider than plus or minus that much.
    `quantiles` are of the event's time, among the paths that have it; `mean` names variables to
    average at the horizon. `cluster` is "local", a Dask scheduler's address or a Client.
    """
    axes, means, workers = read_axes(vary or {}), name_list("mean", mean), thread_count(threads)
    paths = whole("paths", DEFAULT_PATHS if paths is None else paths, 1, MOST_PATHS)
    quantiles = list(dict.fromkeys(_share("quantiles", q, 0) for q in np.ravel(quantiles)))
    precision = None if precision is None else _share("precision", precision, 1e-6)
    event = _choose_event(
        subject.spec, event, optional=bool(means and not (quantiles or precision))
    )
    events = [] if event is None else [event]
    cells = np.meshgrid(*axes.values(), indexing="ij")
    varied = {name: values.ravel() for name, values in zip(axes, cells, strict=True)}
    needing = [name for name in means if name != "t"]
    setup = set_up(
        subject, levels=levels, needing=needing, varied=varied, until=until, dt=dt, seed=seed
    )
    call = {
        "vary": {name: values.tolist() for name, values in axes.items()},
        "event": event,
        "paths": paths,
        "precision": precision,
        "quantiles": quantiles,
        "mean": means,
        "dt": dt and float(dt),
    }
    about = setup.about("sweep", call)
    wanted: list[Tree] = [*means, *(setup.program.events[name].tree for name in events)]
    certain = setup.reach.is_certain(*wanted)
    place: AbstractContextManager[pools.Pool] = nullcontext(pools.Pool())
    work: Work = OnScipy(setup, events, len(quantiles), means)
    saved = Checkpoint(None if checkpoint is None else Path(checkpoint), identity(about["record"]))
    if not certain or setup.points.count > FEW_POINTS:
        question = _question(setup, events, quantiles, means)
        shared = question, setup.inputs(), fastest_rate(setup, wanted)
        is_smooth = all(setup.reach.is_smooth(setup.program.events[name].tree) for name in events)
        accuracy = Accuracy(paths, precision, bool(events), bool(quantiles), is_smooth)
        work = OnKernel(*shared) if certain else MonteCarlo(*shared, accuracy)
        place = pools.threads(workers) if cluster is None else pools.cluster(cluster, workers)
        if cluster is None:
            question.engine.prepare()
    scheduler = Scheduler(work, saved, progress)
    with place as pool:
        answers = scheduler.run(pool)
    _warn(setup, varied, answers, events, means)
    names = [f"time_q{100 * level:.10g}" for level in quantiles]
    names += [f"{kind}_{name}" for name in means for kind in ("mean", "se")]
    # Shocks that miss the event give `paths` copies of one path; a model without any has just one.
    copies = paths if certain and setup.program.has_shocks else 1
    exact = certain and (not setup.program.has_shocks or precision is not None)
    columns = _columns(answers, [len(axis) for axis in axes.values()], names, copies, exact)
    if event is None:
        columns |= {name: columns[name] * np.nan for name in ("probability", "low", "high")}
    initial = frozenset(axes.keys() - setup.program.parameters.keys())
    return Sweep(**about, axes=axes, event=event, certain=certain, initial=initial, **columns)


def _share(name: str, value: object, least: float) -> float:
    if isinstance(value, numbers.Real) and least <= float(value) <= 1:
        return float(value)
    raise InputError(Diagnostic(f"`{name}` must lie between {least:g} and 1, not {value}"))


def _choose_event(spec: Spec, name: str | None, optional: bool) -> str | None:
    if name in spec.events:
        return name
    if name is not None:
        known = f"it has {listing(spec.events)}" if spec.events else "it has no `events`"
        hint = did_you_mean(name, spec.events, known)
        raise InputError(Diagnostic(f"{spec.name} has no event `{name}`", hint=hint))
    if len(spec.events) == 1:
        return next(iter(spec.events))
    if optional:
        return None
    if spec.events:
        hint = f"choose {listing(spec.events, 'or')} with `--event`"
        raise InputError(Diagnostic(f"{spec.name} has several events", hint=hint))
    hint = "add one under `events`, or ask only for averages at the horizon with `--mean NAME`"
    raise InputError(Diagnostic(f"{spec.name} has no event to count", hint=hint))


def _question(
    setup: Setup, events: Sequence[str], quantiles: Sequence[float], means: Sequence[str]
) -> Question:
    program = setup.program
    definitions = {n: program.definitions[n].tree for n in program.definitions_for(means)}
    used = {*means, *names_of(*definitions.values())}
    engine = setup.engine([name for name in program.state if name in used], events)
    engine = replace(engine, timing=engine.timing.doubled())
    parameters = tuple(sorted(program.parameters))
    return Question(engine, tuple(quantiles), tuple(means), parameters, definitions)


def _columns(
    answers: Sequence[Answer], shape: Sequence[int], names: Sequence[str], copies: int, exact: bool
) -> dict[str, Any]:
    def column(field: str) -> Array:
        return np.array([getattr(answer, field) for answer in answers]).reshape(shape)

    paths, hits, failed = (np.asarray(copies * column(f)) for f in ("paths", "hits", "failed"))
    probability = np.asarray(hits / paths)
    low, high = (probability, probability) if exact else wilson(hits, paths)
    statistics = np.array([answer.statistics for answer in answers])
    return {
        "probability": probability,
        "low": low,
        "high": high,
        "paths": paths,
        "failed": failed,
        "statistics": {name: statistics[:, i].reshape(shape) for i, name in enumerate(names)},
        "step": column("step"),
        "settled": column("settled"),
    }


def _warn(
    setup: Setup,
    varied: Mapping[str, Array],
    answers: Sequence[Answer],
    events: Sequence[str],
    means: Sequence[str],
) -> None:
    def where(points: Sequence[int]) -> str:
        first = point_text({name: values[points[0]] for name, values in varied.items()})
        some = f"{len(points):,} of {len(answers):,} points, first at " if len(points) > 1 else ""
        return f" at {some}{first}" if varied else ""

    messages = []
    if coarse := [index for index, answer in enumerate(answers) if not answer.settled]:
        step = answers[coarse[0]].step
        messages.append(
            f"the step {step:g} is too coarse{where(coarse)}: its bias may exceed the sampling "
            "error; leave out `--dt`, or lower it"
            if setup.timing.fixed
            else f"the result still depends on the step{where(coarse)}, even at {step:g}; "
            "`--show-step` marks such points"
        )
    if failing := [index for index, answer in enumerate(answers) if answer.failed]:
        fates = ["count towards the event"] * len(events) + ["are left out of means"] * bool(means)
        text = f"paths failed numerically{where(failing)}; they {' and '.join(fates)}"
        found = Diagnostic(text)
        if failure := answers[failing[0]].failure:
            cause = explain(setup.program, setup.points.at(failing[0])[0], failure)
            found = replace(cause, message=f"{text}; {cause.message}")
        messages.append(str(replace(found, severity="warning")))
    for message in messages:
        warnings.warn(message, KbcWarning, stacklevel=3)
