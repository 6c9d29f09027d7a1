"""A scenario and `--set` values, applied to a Spec."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from kbcompiler.diagnostics import Diagnostic, InputError, Problems, did_you_mean, listing
from kbcompiler.spec.decoding import clean
from kbcompiler.spec.inheriting import inherit, inherits, measure, read_formula
from kbcompiler.spec.records import Notes, Spec, Valued
from kbcompiler.spec.resolving import setting_target
from kbcompiler.spec.scopes import CONSTANT, VARYING, Resolver
from kbcompiler.spec.tree import loose_text


def apply_settings(
    spec: Spec, scenario: str | None = None, settings: Mapping[str, str] | None = None
) -> Spec:
    """The scenario first, then the settings. A parameter keeps its range and notes."""
    if scenario is None and not settings:
        return spec
    problems = Problems()
    resolver = Resolver(spec, problems)
    changes = list(_scenario(spec, scenario).values())
    for name, text in (settings or {}).items():
        name = clean(name)
        source = loose_text(clean(str(text)), "--set", f"{name}=")
        place = replace(source.place, column=1, length=len(name))
        if setting_target(resolver, name, place):
            with problems.gathering():
                formula = read_formula(source, own_balance="balance" in spec.functions)
                measure(formula)
                changes.append(Valued(name, place, Notes(), formula))
    parameters, initial = dict(spec.parameters), dict(spec.initial)
    for change in changes:
        name, formula = change.name, change.formula
        with problems.gathering():
            old = parameters.get(name) or initial.get(name)
            if old and inherits(formula):
                formula = inherit(formula, old.formula)
            resolver.formula(formula, CONSTANT if name in parameters else VARYING)
            if name in parameters:
                parameters[name] = replace(parameters[name], formula=formula)
            else:
                initial[name] = Valued(name, change.place, (old or change).notes, formula)
    problems.raise_any()
    return replace(spec, parameters=parameters, initial=initial)


def _scenario(spec: Spec, name: str | None) -> Mapping[str, Valued]:
    if name is None:
        return {}
    if name not in spec.scenarios:
        known = f"it has {listing(spec.scenarios)}" if spec.scenarios else "it has no `scenarios`"
        hint = did_you_mean(name, spec.scenarios, known)
        raise InputError(Diagnostic(f"{spec.name} has no scenario `{name}`", hint=hint))
    return spec.scenarios[name].settings
