"""The keys of the `figures` section."""

from __future__ import annotations

from kbcompiler.spec.shapes import Entries, Leaf, Names, Record, Shape


def _values(doc: str, example: str) -> Entries:
    return Entries(doc, Record(doc, {"is": Leaf("expression", doc)}, example, bare="is"))


_RUN_KEYS: dict[str, Shape] = {
    "scenario": Leaf("text", "One of the spec's scenarios."),
    "set": _values("Parameters and initial values to change.", "alpha: 0.01"),
    "until": Leaf("expression", "The horizon, a number."),
    "seed": Leaf("expression", "The seed, a whole number."),
    "paths": Leaf("expression", "How many paths; in a sweep, at each point."),
}
_RUN = Record("One run.", _RUN_KEYS, "Slump: {scenario: slump, until: 50}", bare="scenario")
_PANEL_KEYS: dict[str, Shape] = {
    "trajectory": Names("Variables to draw against time."),
    "phase": Names("Two variables to draw against each other."),
    "sweep": _values(
        "One name for a curve, two for a heat map: low:high:count, or a,b,c in quotes.",
        'alpha: "0.01:0.03:20"',
    ),
    "bifurcation": _values("One parameter, as low:high.", 'alpha: "0.01:0.03"'),
    "right": Names("Variables on a trajectory's second axis."),
    "event": Leaf("text", "The event whose probability a sweep shows. Default: the only one."),
    "mean": Leaf("text", "A variable whose mean at the horizon a sweep shows instead."),
    "show": Leaf("text", "The variable of a bifurcation diagram. Default: the first."),
    "compare": Entries("Runs drawn on the same axes.", _RUN, listable=True),
    **_RUN_KEYS,
}
_PANEL = Record("One pair of axes.", _PANEL_KEYS, "Debt: {trajectory: [x]}")

FIGURES = Entries(
    "Figures for `kbc report`.",
    Record(
        "One panel, or several under `panels`, which inherit the figure's keys.",
        {
            "doc": Leaf("text", "The caption."),
            "panels": Entries("Panels, by their titles.", _PANEL),
            "columns": Entries("Runs drawn side by side.", _RUN, listable=True),
            **_PANEL_KEYS,
        },
        "cycle: {trajectory: [x, y]}",
    ),
)
