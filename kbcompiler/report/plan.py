"""Which figures to draw, and at what size."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kbcompiler.derive.system import System
from kbcompiler.runtime.sweep import DEFAULT_PATHS
from kbcompiler.spec.figure_records import Figure, Panel, Run
from kbcompiler.spec.figures import BASELINE
from kbcompiler.spec.records import Spec

DRAFT_PATHS = 100
DRAFT_VALUES = 7
DRAFT = (
    f"Draft, made with --quick: at most {DRAFT_PATHS} paths, "
    f"and {DRAFT_VALUES} values of each name that a sweep varies."
)
_MOST_VARIABLES = 12
_MOST_FLOWS = 6
_MOST_SCENARIOS = 6
_FAN_PATHS = 500


def default_figures(spec: Spec, system: System) -> Iterator[Figure]:
    """For a spec that declares none."""
    names = system.columns[:_MOST_VARIABLES]
    docs = {name: entry.notes.doc for name, entry in {**spec.stocks, **spec.definitions}.items()}

    def over_time(runs: Sequence[Run], shown: Sequence[str] = names) -> tuple[Panel, ...]:
        return tuple(Panel("trajectory", docs[n], variables=(n,), runs=tuple(runs)) for n in shown)

    subject = "The state" if names == system.columns else f"The first {len(names)} variables"
    one = ", along one path" if system.has_shocks else ""
    yield Figure("trajectory", f"{subject} over time{one}.", over_time([Run()]))
    sections = {name: entry.section for name, entry in spec.definitions.items()}
    flows = [name for name in sections if sections[name] == "flows" and name in system.definitions]
    if flows and "ratios" not in sections.values():
        yield Figure(
            "flow_paths", f"Flows over time{one}.", over_time([Run()], flows[:_MOST_FLOWS])
        )
    if system.has_shocks:
        yield Figure("fan", "The spread of the paths.", over_time([Run(paths=_FAN_PATHS)]))
    if len(names) > 1:
        yield Figure("phase", "Phase portrait.", (Panel("phase", variables=names[:2]),))
    scenarios = [name for name, entry in spec.scenarios.items() if entry.settings]
    if scenarios:
        runs = [Run(name, name) for name in scenarios[:_MOST_SCENARIOS]]
        which = "The" if len(runs) == len(scenarios) else f"The first {len(runs)}"
        base = Run("as written" if BASELINE in scenarios else BASELINE)
        yield Figure("scenarios", f"{which} scenarios.", over_time([base, *runs]))


def sized(figure: Figure, seed: int, quick: bool) -> Figure:
    """With every run's seed and number of paths settled."""
    return replace(figure, panels=tuple(_sized(panel, seed, quick) for panel in figure.panels))


def _sized(panel: Panel, seed: int, quick: bool) -> Panel:
    runs = []
    for run in panel.runs:
        paths = run.paths or (DEFAULT_PATHS if panel.kind == "sweep" else 1)
        paths = min(paths, DRAFT_PATHS) if quick else paths
        runs.append(replace(run, paths=paths, seed=seed if run.seed is None else run.seed))
    varied = {name: _thinned(values) if quick else values for name, values in panel.varied.items()}
    return replace(panel, runs=tuple(runs), varied=varied)


def _thinned(values: tuple[float, ...]) -> tuple[float, ...]:
    """Some of the full grid's own values, with both of its ends."""
    steps = DRAFT_VALUES - 1
    rows = dict.fromkeys(round(index * (len(values) - 1) / steps) for index in range(steps + 1))
    return tuple(values[row] for row in rows)
