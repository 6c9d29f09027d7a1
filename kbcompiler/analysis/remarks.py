"""What a reader must know of any search for rest points, in sentences."""

from __future__ import annotations

import numpy as np

from kbcompiler.analysis.field import Field
from kbcompiler.analysis.search import Found
from kbcompiler.diagnostics import listing


def left_out_note(field: Field) -> list[str]:
    if not field.left_out:
        return []
    verbs = "it only grows, and feeds" if len(field.left_out) == 1 else "they only grow, and feed"
    return [f"Left out: {listing(field.left_out)}, as {verbs} nothing back."]


def search_note(field: Field, found: Found, what: str = "rest points") -> str:
    cases = [
        *(["in every regime of the kinks"] if field.kinks else []),
        *(["on every face of the boundary"] if (field.positive | field.proportional).any() else []),
    ]
    where = (
        f", {'' if found.exhaustive else 'too few to be '}{' and '.join(cases)}" if cases else ""
    )
    return f"A numerical search may miss some {what}. This one made {found.starts:,} starts{where}."


def conserved_sums(field: Field) -> str:
    """Such as "x + y = 3", with the sums in echelon form so that each is short."""
    rows = field.conserved.copy()
    for index, row in enumerate(rows):
        pivot = np.flatnonzero(np.abs(row) > 1e-6 * np.abs(row).max())[0]
        row /= row[pivot]
        others = np.arange(len(rows)) != index
        rows[others] -= np.outer(rows[others, pivot], row)
    sums = []
    for row in rows:
        terms = [
            f"{'-' if weight < 0 else '+'} {f'{abs(weight):.6g}*'.removeprefix('1*')}{name}"
            for name, weight in zip(field.names, row, strict=True)
            if abs(weight) > 1e-9
        ]
        total = float(row @ field.start)
        total = total if abs(total) > 1e-9 * abs(row) @ field.scale else 0.0
        sums.append(f"{' '.join(terms).removeprefix('+ ')} = {total:.6g}")
    return " and ".join(sums)
