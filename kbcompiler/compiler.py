"""The stages in order. Each runs when it is first needed, and once.

file -> Spec -> Model -> verdicts
                      -> Core -> System -> (codegen, analysis, render)
"""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path

from kbcompiler.analysis.well_posedness import well_posedness
from kbcompiler.checks.accounts import Accounts, assumptions, check_accounts
from kbcompiler.checks.matrices import Matrices, Matrix
from kbcompiler.checks.real_assets import spending_counted_twice
from kbcompiler.checks.report import Report
from kbcompiler.checks.units import check_units
from kbcompiler.checks.values import check_ranges, check_start
from kbcompiler.checks.verdict import Rule, Status, Verdict
from kbcompiler.derive.assemble import assemble
from kbcompiler.derive.closure import Core, in_levels, in_ratios
from kbcompiler.derive.derivation import Derivation, derive
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import CheckError, Diagnostic, InputError, KbcWarning, did_you_mean
from kbcompiler.model.build import build_model
from kbcompiler.model.initial import InitialValues
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import within_limits
from kbcompiler.render.latex import unusable_latex
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.records import Spec
from kbcompiler.spec.settings import apply_settings


class Compilation:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    @classmethod
    def of(
        cls,
        source: str | Path,
        scenario: str | None = None,
        settings: Mapping[str, str] | None = None,
    ) -> Compilation:
        return cls(apply_settings(read_spec(source), scenario, settings or {}))

    @cached_property
    @within_limits()
    def model(self) -> Model:
        return build_model(self.spec)

    @cached_property
    def _initial(self) -> InitialValues:
        return InitialValues(self.model)

    @cached_property
    def _accounts(self) -> Accounts:
        return check_accounts(self.model, self._initial)

    @cached_property
    def _core(self) -> Core:
        return in_ratios(self.model, self._accounts.hidden.values())

    @cached_property
    def _closed(self) -> tuple[System, list[Diagnostic]]:
        """The spec's own system, and an error for each initial value that it lacks."""
        return assemble(self.model, self._core, self._initial)

    @cached_property
    @within_limits()
    def _proofs(self) -> Report:
        return Report((*self._accounts.verdicts, *check_units(self.spec, self.model)))

    @cached_property
    @within_limits()
    def matrices(self) -> tuple[Matrix, ...]:
        return Matrices(self.model, self._accounts.known).all()

    @cached_property
    @within_limits()
    def report(self) -> Report:
        """Every check. Raises only if the spec has no meaning."""
        ranges = check_ranges(self.model)
        verdicts = [*self._proofs.verdicts, *ranges]
        try:
            system, missing = self._closed
        except CheckError as error:
            leaks = [
                Verdict.of(Rule.CLOSURE, "ratios", Status.REFUTED, d) for d in error.diagnostics
            ]
            return Report((*verdicts, *leaks))
        verdicts.append(
            Verdict(
                Rule.CLOSURE, "state", Status.PROVED, f"the state is {', '.join(system.columns)}"
            )
        )
        verdicts += [Verdict.of(Rule.INITIAL_VALUES, "t = 0", Status.REFUTED, d) for d in missing]
        if not missing and not any(verdict.fails for verdict in ranges):
            verdicts += check_start(self.model, system, system.state, system.start)
        return Report((*verdicts, *well_posedness(self.model, system)))

    @cached_property
    def cautions(self) -> tuple[Diagnostic, ...]:
        """Likely slips, which stop nothing."""
        return (
            *self.spec.warnings,
            *spending_counted_twice(self.model),
            *unusable_latex(self.model),
        )

    def require_proofs(self, unchecked: bool = False) -> None:
        """The accounts and the units must be proved before anything is built or run."""
        failures = self._proofs.failures
        if failures and not unchecked:
            summary = Diagnostic(
                f"{self.spec.name} is not proved",
                hint="mend it, or pass `--unchecked` to go on anyway",
            )
            raise CheckError(*(verdict.diagnostic() for verdict in failures), summary)
        if failures:
            subjects = ", ".join(dict.fromkeys(verdict.subject for verdict in failures))
            message = f"{self.spec.name} is used unchecked; these are not proved: {subjects}"
            warnings.warn(message, KbcWarning, stacklevel=2)

    @cached_property
    @within_limits()
    def derivation(self) -> Derivation:
        """The equations for a reader. They need no initial values."""
        system, _ = self._closed
        return derive(self.model, self._core, system)

    @within_limits()
    def system(
        self, levels: bool = False, needing: Collection[str] = (), given: Collection[str] = ()
    ) -> System:
        """`needing` names variables to be computed; `given`, initial values that a run supplies."""
        model = self.model
        variables = [*model.stocks, *model.definitions]
        for name in [*(n for n in needing if n != "t" and n not in model.parameters), *given]:
            if name not in model.stocks and name not in model.definitions:
                hint = did_you_mean(
                    name, [*variables, *model.parameters], "`kbc derive` lists them"
                )
                raise InputError(Diagnostic(f"{model.name} has no variable `{name}`", hint=hint))
        initial = InitialValues(model, given) if given else self._initial
        core = in_levels(model) if levels else self._core
        system, missing = assemble(
            model, core, initial, needing, assumptions(self._accounts, model, initial)
        )
        if missing:
            raise CheckError(*missing)
        return system
