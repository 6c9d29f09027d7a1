"""A loaded spec, with a method for each command."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kbcompiler.cache.handle import Handle
from kbcompiler.diagnostics import Diagnostic, InputError, KbcWarning
from kbcompiler.files import write_text
from kbcompiler.render.figures.files import check_figure_path, check_sweep_is_drawable
from kbcompiler.runtime.axes import read_axes
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.storage import check_table_path
from kbcompiler.runtime.sweep import sweep
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

    from kbcompiler.analysis.bifurcation import Diagram
    from kbcompiler.analysis.equilibria import Equilibria
    from kbcompiler.analysis.moments import StationaryLaw
    from kbcompiler.api.checks import Checks
    from kbcompiler.api.equations import Equations
    from kbcompiler.compiler import Compilation
    from kbcompiler.diff.changes import Difference
    from kbcompiler.diff.sides import Side

Values = Mapping[str, float | str]
Names = str | Sequence[str]
File = str | Path


def load(
    spec: File, *, scenario: str | None = None, set: Values | None = None, unchecked: bool = False
) -> Model:
    """Read a spec file, or a shipped spec by its name. Later edits of the file need a new `load`.

    `set` changes parameters and initial values. `unchecked` lets a model run, with a warning,
    when its accounts or units are not proved.
    """
    return Model(read_spec(spec), scenario, set or {}, unchecked)


class Model:
    """Made by `load`. A model never changes, and each stage is worked out once, when needed."""

    def __init__(self, spec: Spec, scenario: str | None, values: Values, unchecked: bool) -> None:
        self._written = spec
        self._handle = Handle(spec, scenario, values, unchecked)

    @property
    def name(self) -> str:
        return self._written.name

    def __repr__(self) -> str:
        return f"<Model {self._label()}>"

    def _label(self) -> str:
        settings = [f"{name}={value}" for name, value in self._handle.settings.items()]
        return ", ".join(filter(None, [self.name, self._handle.scenario, *settings]))

    def set(self, values: Values | None = None, /, **more: float | str) -> Model:
        """A copy with other values: `model.set(r=0.04)`, or `model.set({"lambda": 0.7})`."""
        handle = self._handle
        merged = {**handle.settings, **(values or {}), **more}
        return Model(self._written, handle.scenario, merged, handle.unchecked)

    @cached_property
    def _compilation(self) -> Compilation:
        from kbcompiler.compiler import Compilation

        handle = self._handle
        return Compilation(apply_settings(self._written, handle.scenario, handle.settings))

    def _proved(self) -> Compilation:
        self._compilation.require_proofs(self._handle.unchecked)
        return self._compilation

    def check(self) -> Checks:
        """Run every check. A failure is in the result, and raises nothing."""
        from kbcompiler.api.checks import Checks

        checks = Checks(self._compilation)
        for caution in self._compilation.cautions:
            warnings.warn(str(caution), KbcWarning, stacklevel=2)
        return checks

    def derive(self) -> Equations:
        """The ratio system and the log dynamics. Unproved accounts give only a warning."""
        from kbcompiler.api.equations import Equations

        equations = Equations(self._compilation.derivation)
        self._compilation.require_proofs(unchecked=True)
        return equations

    def build(self, folder: File = "generated", *, levels: bool = False) -> Path:
        """Write the simulator as `folder/NAME.py`, a file that needs only NumPy and numba."""
        from kbcompiler.cache.building import build

        return build(
            self._compilation.spec, folder, levels=levels, unchecked=self._handle.unchecked
        )

    def simulate(
        self,
        *,
        paths: int = 1,
        until: float | None = None,
        dt: float | None = None,
        every: float | None = None,
        output: Names | None = None,
        levels: bool = False,
        seed: int = 0,
        threads: int | None = None,
        out: File | None = None,
        plot: File | None = None,
    ) -> xarray.Dataset:
        """Trajectories by `path` and `t`. A path that fails gives a warning, and NaN from then."""
        _check_destinations(out, plot)
        result = simulate(
            self._handle,
            paths=paths,
            until=until,
            dt=dt,
            every=every,
            output=output,
            levels=levels,
            seed=seed,
            threads=threads,
        )
        if out is not None:
            result.save(out)
        if plot is not None:
            from kbcompiler.render.figures.trajectories import trajectory_figure

            _save(trajectory_figure(result), plot)
        return result.to_dataset()

    def sweep(
        self,
        vary: Mapping[str, Any] | None = None,
        *,
        event: str | None = None,
        paths: int | None = None,
        precision: float | None = None,
        quantiles: Sequence[float] = (),
        mean: Names = (),
        until: float | None = None,
        dt: float | None = None,
        levels: bool = False,
        seed: int = 0,
        threads: int | None = None,
        cluster: Any = None,
        checkpoint: File | None = None,
        progress: Callable[[float], None] | None = None,
        out: File | None = None,
        plot: File | None = None,
    ) -> xarray.Dataset:
        """An event's probability at each combination of the values in `vary`.

        `cluster` is "local", a Dask scheduler's address or a `Client`. `progress` is called with
        the share that is done.
        """
        _check_destinations(out, plot)
        axes = read_axes(vary or {})
        if plot is not None:
            check_sweep_is_drawable(axes)
        result = sweep(
            self._handle,
            vary=axes,
            event=event,
            paths=paths,
            precision=precision,
            quantiles=quantiles,
            mean=mean,
            until=until,
            dt=dt,
            levels=levels,
            seed=seed,
            threads=threads,
            cluster=cluster,
            checkpoint=checkpoint,
            progress=progress,
        )
        if out is not None:
            result.save(out)
        if plot is not None:
            from kbcompiler.render.figures.sweeps import sweep_figure

            _save(sweep_figure(result), plot)
        return result.to_dataset()

    def equilibria(self) -> Equilibria:
        """The rest points of the drift that a numerical search finds, the stable ones first."""
        from kbcompiler.analysis.equilibria import equilibria

        return equilibria(self._proved().derivation)

    def bifurcate(
        self, parameter: str, low: float, high: float, *, plot: File | None = None
    ) -> Diagram:
        """The branches of rest points as a parameter varies, with their folds and Hopf points."""
        from kbcompiler.analysis.bifurcation import bifurcate

        _check_destinations(None, plot)
        derivation = self._proved().derivation
        diagram = bifurcate(derivation, parameter, low, high)
        if plot is not None:
            from kbcompiler.render.figures.bifurcation import bifurcation_figure

            _save(bifurcation_figure(diagram, derivation), plot)
        return diagram

    def moments(
        self,
        variable: str,
        fix: Mapping[str, float] | None = None,
        *,
        seed: int = 0,
        plot: File | None = None,
    ) -> StationaryLaw:
        """The stationary law of a variable that is affine once the values in `fix` are held."""
        from kbcompiler.analysis.moments import moments
        from kbcompiler.api.standard import standard

        _check_destinations(None, plot)
        derivation = self._proved().derivation
        law = moments(derivation, variable, fix or {})
        if plot is not None:
            from kbcompiler.render.figures.moments import moments_figure

            _save(moments_figure(law, derivation, seed), plot)
        return replace(law, formulas={name: standard(f) for name, f in law.formulas.items()})

    def report(
        self,
        folder: File = "report",
        *,
        quick: bool = False,
        seed: int = 0,
        threads: int | None = None,
    ) -> Path:
        """Write the report, and return its page. A failed check or a lost figure is a warning."""
        from kbcompiler.report.writing import write_report

        handle = self._handle
        written = write_report(
            self._written,
            folder,
            quick=quick,
            scenario=handle.scenario,
            settings=handle.settings,
            seed=seed,
            threads=threads,
            unchecked=handle.unchecked,
        )
        for problem in written.problems:
            warnings.warn(str(problem), KbcWarning, stacklevel=2)
        return written.page

    def diff(
        self,
        variant: Model,
        *,
        plot: File | None = None,
        output: Names | None = None,
        paths: int = 1,
        until: float | None = None,
        seed: int = 0,
    ) -> Difference:
        """What `variant` changes in meaning. `plot` overlays the two, run on the same noise."""
        from kbcompiler.diff.compare import compare

        _check_destinations(None, plot)
        pair = self._side(), variant._side()
        if plot is not None:
            from kbcompiler.diff.overlay import overlay_figure, run_both

            unchecked = self._handle.unchecked or variant._handle.unchecked
            runs = run_both(
                pair, output=output, paths=paths, until=until, seed=seed, unchecked=unchecked
            )
            _save(overlay_figure(runs, output), plot)
        return compare(*pair)

    def _side(self) -> Side:
        from kbcompiler.diff.sides import Side

        spec, handle = self._compilation.spec, self._handle
        return Side(self._label(), self._written, spec, handle.scenario, handle.settings)

    def export(
        self, to: str, out: File | None = None, *, levels: bool = False, until: float | None = None
    ) -> str:
        """The derived system as a script in another language, also written to `out` if given."""
        from kbcompiler.render.julia import julia_script

        if to != "julia":
            raise InputError(Diagnostic(f"cannot export to `{to}`", hint="write `julia`"))
        script = julia_script(self._proved().system(levels), until=until)
        if out is not None:
            write_text(Path(out), script)
        return script


def _check_destinations(out: File | None, plot: File | None) -> None:
    """Before the work, so that none is lost to a bad name."""
    if out is not None:
        check_table_path(Path(out))
    if plot is not None:
        check_figure_path(Path(plot))


def _save(figure: Figure, plot: File) -> None:
    from kbcompiler.render.figures.style import save_figure

    save_figure(figure, Path(plot))
