"""The `figures` section: what it means, and how its mistakes are reported."""

from pathlib import Path

import jsonschema
import pytest
import yaml

from kbcompiler.diagnostics import InputError
from kbcompiler.report.plan import sized
from kbcompiler.runtime.axes import read_axes
from kbcompiler.spec.figure_records import Run
from kbcompiler.spec.figures import read_figures
from kbcompiler.spec.reader import read_spec, read_text
from kbcompiler.spec.schema import json_schema

MODEL = """\
parameters: {alpha: 0.1, beta: 1}
stocks: {x: {growth: alpha}, y: {rate: beta}}
auxiliaries: {total: x + y}
initial: {x: 1, y: 0}
events: {large: total > 10}
scenarios: {boom: {alpha: 0.2}}
figures:
"""
FIRST_LINE = MODEL.count("\n") + 1


def figures(text):
    return read_figures(read_text(MODEL + text, "model"))


def test_panels_and_runs_inherit_from_their_figure():
    (figure,) = figures("""\
  both:
    until: 50
    seed: 3
    set: {beta: 2}
    columns: {Calm: {seed: 0}, Boom: boom}
    panels:
      Levels: {trajectory: [x, y], right: total}
      Short: {phase: [x, y], until: 5, compare: {Slow: {set: {alpha: inherited/2}}}}
""")
    assert figure.columns == 2
    places = [(panel.title, panel.column) for panel in figure.panels]
    assert places == [("Levels", "Calm"), ("Levels", "Boom"), ("Short", "Calm"), ("Short", "Boom")]
    first, *_, last = figure.panels
    assert (first.variables, first.right) == (("x", "y"), ("total",))
    assert first.runs == (Run("", None, {"beta": "2"}, 50, 0),)
    assert last.runs == (Run("Slow", "boom", {"beta": "2", "alpha": "inherited/2"}, 5, 3),)


def test_a_list_of_runs_names_scenarios():
    (figure,) = figures("  f: {trajectory: x, compare: [baseline, boom]}")
    assert figure.panels[0].runs == (Run("baseline"), Run("boom", "boom"))


@pytest.mark.parametrize("grid", ["0.01:0.05:50", "1/3:2:7", "-1,0.5,2"])
def test_a_grid_has_the_bits_of_the_same_vary(grid):
    (figure,) = figures(f'  f: {{sweep: {{alpha: "{grid}"}}}}')
    assert figure.panels[0].varied["alpha"] == tuple(read_axes({"alpha": grid})["alpha"])
    assert figure.panels[0].event == "large"


def test_a_draft_keeps_the_ends_of_a_grid_and_a_stated_seed():
    (figure,) = figures('  f: {sweep: {alpha: "0:1:61", beta: "1,2"}, paths: 5000, seed: 0}')
    (full,), (draft,) = (sized(figure, 9, quick).panels for quick in (False, True))
    assert (len(full.varied["alpha"]), full.runs[0].paths) == (61, 5000)
    assert draft.varied == {"alpha": full.varied["alpha"][::10], "beta": (1, 2)}
    assert (draft.runs[0].paths, draft.runs[0].seed) == (100, 0)


def test_a_variant_edits_and_removes_figures(write_spec):
    write_spec(MODEL + "  f: {trajectory: x, until: 5}\n  g: {phase: [x, y]}", "base.yaml")
    variant = write_spec("extends: base.yaml\nfigures: {f: {until: 9}, g: null}")
    (figure,) = read_figures(read_spec(variant))
    assert (figure.panels[0].variables, figure.panels[0].runs[0].until) == (("x",), 9)


@pytest.mark.parametrize(
    ("entry", "culprit", "words"),
    [
        ("{trajectory: [x, totl]}", "totl", "did you mean `total`?"),
        ("{trajectory: x - y}", "x - y", "give it a name under `auxiliaries`"),
        ("{trajectory: alpha}", "alpha", "is not a variable"),
        ("{trajectory: []}", "[", "needs a variable"),
        ("{trajectry: x}", "trajectry", "did you mean `trajectory`?"),
        ("{until: 5}", "f", "does not say what to draw"),
        ("{trajectory: x, phase: [x, y]}", "f", "more than one kind"),
        ("{trajectory: x, panels: {A: {trajectory: y}}}", "trajectory", "both `panels` and"),
        ("{phase: x}", "x", "needs two variables"),
        ("{phase: [x, y], right: total}", "right", "has no effect on a `phase`"),
        ("{trajectory: x, scenario: bom}", "bom", "did you mean `boom`?"),
        ("{trajectory: x, compare: [baseline, bom]}", "bom", "did you mean `boom`?"),
        ("{trajectory: x, until: -1}", "-1", "a positive number"),
        ("{trajectory: x, until: nan}", "nan", "a positive number"),
        ("{trajectory: x, seed: 1.5}", "1.5", "a whole number"),
        ("{trajectory: x, paths: 0}", "0", "a whole number"),
        ("{trajectory: x, set: {alfa: 1}}", "alfa", "did you mean `alpha`?"),
        ("{trajectory: x, set: {alpha: x}}", "x", "cannot be used here"),
        ('{sweep: {alpha: "0:1"}}', '"0:1"', "low:high:count"),
        ('{sweep: {alpha: "0:1:1"}}', '"0:1:1"', "low:high:count"),
        ('{sweep: {alpha: "0:1:99999999999"}}', '"0:1:9', "1,000 different numbers"),
        ('{sweep: {alpha: "0,1", beta: "0,1", x: "1,2"}}', "sweep", "one or two names"),
        ('{sweep: {alpha: "0,1"}, event: big}', "big", "is not an event"),
        ('{sweep: {alpha: "0,1"}, event: large, mean: x}', "large", "not both"),
        ('{sweep: {alpha: "0,1", x: "1,2"}, compare: [baseline, boom]}', "compare", "`columns`"),
        ('{bifurcation: {x: "0:1"}}', "x", "is not a parameter"),
        ('{bifurcation: {alpha: "1:0"}}', '"1:0"', "the lower first"),
        ("{trajectory: x, columns: {a: boom, b: boom, c: boom, d: boom, e: boom}}", "e", "limit"),
    ],
)
def test_a_mistake_is_reported_once_at_its_place(entry, culprit, words):
    with pytest.raises(InputError) as caught:
        figures(f"  f: {entry}")
    (found,) = caught.value.diagnostics
    assert words in str(found)
    assert found.place.line == FIRST_LINE
    assert found.place.text[found.place.column - 1 :].startswith(culprit)


def test_check_finds_a_mistake_in_a_figure(kbc, write_spec):
    outcome = kbc("check", write_spec(MODEL + "  f: {trajectory: z}"))
    assert outcome.status == 2
    assert f"model.yaml:{FIRST_LINE}:19: error: `z` is not a variable" in outcome.err


def test_the_schema_covers_figures():
    path = Path(__file__).parents[2] / "specs" / "keen_bubble_paper.yaml"
    validator = jsonschema.Draft7Validator(json_schema())
    assert validator.is_valid(yaml.safe_load(path.read_text(encoding="utf-8")))
    assert not validator.is_valid({"figures": {"f": {"panels": {"A": {"trajectry": "x"}}}}})
