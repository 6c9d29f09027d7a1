"""Checks and derivations as JSON documents. Their keys are public."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from kbcompiler.checks.matrices import Matrix
from kbcompiler.checks.report import Report
from kbcompiler.checks.verdict import Verdict
from kbcompiler.derive.derivation import Derivation, Law
from kbcompiler.diagnostics import Place
from kbcompiler.model.parts import Equation
from kbcompiler.render.notation import Notation


def _place(place: Place | None) -> dict[str, object]:
    return {key: getattr(place, key, None) for key in ("file", "line", "column")}


def _verdict(verdict: Verdict, show: Notation) -> dict[str, object]:
    return {
        "rule": verdict.rule.value,
        "subject": verdict.subject,
        "status": verdict.status.value,
        "advisory": verdict.advisory,
        "message": verdict.message,
        "residual": None if verdict.residual is None else show(verdict.residual),
        "hint": verdict.hint,
        "argument": list(verdict.argument),
        **_place(verdict.place),
        "related": [{**_place(place), "role": role} for place, role in verdict.related],
    }


def check_document(
    name: str, report: Report, matrices: Iterable[Matrix], show: Notation
) -> dict[str, object]:
    return {
        "model": name,
        "ok": report.ok,
        "checks": [_verdict(verdict, show) for verdict in report.verdicts],
        "matrices": [
            {
                "title": matrix.title,
                "columns": list(matrix.columns),
                "rows": [
                    {"label": row.label, "cells": {c: show(v) for c, v in row.cells.items()}}
                    for row in matrix.rows
                ],
            }
            for matrix in matrices
        ],
    }


def derivation_document(derivation: Derivation, show: Notation) -> dict[str, object]:
    def laws(each: Mapping[str, Law]) -> dict[str, object]:
        return {
            name: {
                "terms": {increment: show(v) for increment, v in law.plain.terms().items()},
                "drift": show(law.drift),
            }
            for name, law in each.items()
        }

    def values(entries: Iterable[Equation]) -> dict[str, str]:
        return {entry.name: show(entry.value) for entry in entries}

    return {
        "model": derivation.model.name,
        "state": list(derivation.laws),
        "equations": laws(derivation.laws),
        "logs": laws(derivation.logs),
        "definitions": values(derivation.definitions.values()),
        "intensities": {name: show(jump.intensity) for name, jump in derivation.jumps.items()},
        "symmetries": [
            {name: float(power) for name, power in powers.items()}
            for powers in derivation.symmetries.values()
        ],
        "proposed_ratios": values(derivation.proposals),
    }
