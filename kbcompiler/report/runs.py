"""The simulations, sweeps and continuations behind a figure, each made once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from kbcompiler.analysis.bifurcation import Diagram, bifurcate
from kbcompiler.cache.handle import Handle
from kbcompiler.compiler import Compilation
from kbcompiler.render.figures.trajectories import FAN_FROM
from kbcompiler.render.progress import log_lines
from kbcompiler.runtime.results import Sweep, Trajectories
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.subject import set_up
from kbcompiler.runtime.sweep import sweep
from kbcompiler.spec.figure_records import Figure, Panel, Run
from kbcompiler.spec.figures import layered
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings

DEFAULT_HORIZON = 100.0
_ROWS = 4000
_FAN_ROWS = 400

Result = Trajectories | Sweep | Diagram


@dataclass(frozen=True)
class Outcome:
    """`changes` holds what the run sets, its scenario included, as expressions."""

    run: Run
    changes: Mapping[str, str]
    result: Result


@dataclass(frozen=True)
class Runner:
    """`spec` is as written. A figure's own scenario and settings go on top of those here."""

    spec: Spec
    scenario: str | None
    settings: Mapping[str, str]
    unchecked: bool
    threads: int | None
    say: Callable[[str], None]

    def outcomes(self, figure: Figure) -> list[list[Outcome]]:
        """For each panel, one for each of its runs. Panels that can share a result do."""
        outputs: dict[str, dict[str, None]] = {}
        for panel in figure.panels:
            for run in panel.runs:
                names = dict.fromkeys((*panel.variables, *panel.right))
                outputs.setdefault(_identity(panel, run), {}).update(names)
        results: dict[str, Result] = {}

        def outcome(panel: Panel, run: Run) -> Outcome:
            key, changes = _identity(panel, run), self._changes(run, panel.varied)
            if key not in results:
                results[key] = self._result(panel, run, changes, list(outputs[key]))
            return Outcome(run, changes, results[key])

        return [[outcome(panel, run) for run in panel.runs] for panel in figure.panels]

    def _changes(self, run: Run, varied: Collection[str]) -> dict[str, str]:
        """A scenario goes as settings: those that are numbers then share one compiled model."""
        changes = {}
        if run.scenario not in (None, self.scenario):
            entries = self.spec.scenarios[run.scenario].settings
            changes = {name: entry.formula.text for name, entry in entries.items()}
        return {n: text for n, text in layered(changes, run.settings).items() if n not in varied}

    def _result(self, panel: Panel, run: Run, changes: dict[str, str], names: list[str]) -> Result:
        shared = {n: text for n, text in self.settings.items() if n not in panel.varied}
        settings = layered(shared, changes)
        if panel.kind == "bifurcation":
            compilation = Compilation(apply_settings(self.spec, self.scenario, settings))
            compilation.require_proofs(self.unchecked)
            ((parameter, ends),) = panel.varied.items()
            return bifurcate(compilation.derivation, parameter, *ends)
        handle = Handle(self.spec, self.scenario, settings, self.unchecked)
        until = run.until or (None if self.spec.until else DEFAULT_HORIZON)
        paths, seed = run.paths or 1, run.seed or 0
        if panel.kind != "sweep":
            rows = _ROWS if paths < FAN_FROM or panel.kind == "phase" else _FAN_ROWS
            return simulate(
                handle,
                paths=paths,
                until=until,
                every=_row_spacing(handle, names, until, rows),
                output=names,
                seed=seed,
                threads=self.threads,
            )
        with log_lines(lambda line: self.say(f"  {' and '.join(panel.varied)}: {line}")) as show:
            result = sweep(
                handle,
                vary=panel.varied,
                event=panel.event,
                mean=panel.variables,
                paths=paths,
                until=until,
                seed=seed,
                threads=self.threads,
                progress=show,
            )
        # Asked for a mean, a sweep still counts a spec's only event.
        return replace(result, event=panel.event)


def _identity(panel: Panel, run: Run) -> str:
    question = (panel.event, panel.variables) if panel.kind == "sweep" else ()
    kind = "trajectory" if panel.kind == "phase" else panel.kind
    return repr((kind, panel.varied, question, replace(run, label="")))


def _row_spacing(handle: Handle, names: list[str], until: float | None, rows: int) -> float:
    """With shocks, rows stay on the noise's grid, so that `kbc simulate` gives the same path."""
    setup = set_up(handle, levels=False, needing=names, varied={}, until=until, dt=None, seed=0)
    timing = setup.timing
    if not setup.program.has_shocks:
        return float(f"{timing.until / rows:.2g}")
    return replace(timing, until=timing.until * 1000 / rows).default_every()
