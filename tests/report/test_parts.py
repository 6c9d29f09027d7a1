"""Function curves, flows, scales and tables, each without a whole report around it."""

import shutil
import subprocess

import numpy as np
import pytest
from scipy.stats import norm

from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import RunError
from kbcompiler.report.data import figure_sheets
from kbcompiler.report.document import Document, Math, Row, Section, Table
from kbcompiler.report.flows import Flow, flows_at_start, with_few_rows
from kbcompiler.report.functions import curves
from kbcompiler.report.latex import latex_files
from kbcompiler.report.panels import draw_figure
from kbcompiler.report.plan import default_figures
from kbcompiler.report.runs import Outcome
from kbcompiler.report.start_values import StartValues
from kbcompiler.runtime.results import Trajectories
from kbcompiler.spec.figure_records import Figure, Panel, Run
from kbcompiler.spec.reader import read_text

T = np.linspace(0, 100, 201)
ECONOMY = """
stocks: {K: {growth: 0.1}, D: {rate: 0.1*K}}
ratios: {d: D/K}
sectors: [firms, banks]
transactions:
  Interest: {firms: -D/10, banks: D/10}
  Fees: {firms: -FEE, banks: FEE}
initial: {d: 3}
"""


def model_of(text):
    return Compilation(read_text(text, "model")).model


def drawn(panel, **values):
    never = np.full(len(next(iter(values.values()))), np.nan)
    result = Trajectories("", "year", {}, {}, {}, T, values, {}, never, (), None)
    return Figure("f", "", (panel,)), [[Outcome(Run(), {}, result)]]


def test_a_curve_takes_in_its_kinks_and_stops_short_of_a_pole():
    model = model_of("""
functions: {f(u): "clip(2*u, 0, 3)", h(u): 1/(1 - u)}
stocks: {x: {rate: f(x) + h(x)}}
initial: {x: 0.8}
""")
    clipped, steep = curves(model, StartValues(model))
    assert clipped.x[0] < 0 and clipped.x[-1] > 1.5
    assert clipped.y == pytest.approx(np.clip(2 * clipped.x, 0, 3))
    assert clipped.start == pytest.approx((0.8, 1.6))
    assert 0.9 < steep.x[-1] < 1
    assert steep.y == pytest.approx(1 / (1 - steep.x))


def test_with_no_scale_the_flows_are_shares_if_those_are_determined():
    model = model_of(ECONOMY.replace("FEE", "K/10"))
    flows, are_shares = flows_at_start(model, StartValues(model))
    received = {flow.row: flow.value for flow in flows if flow.account == "banks"}
    assert are_shares
    assert received == pytest.approx({"Interest": 75, "Fees": 25, None: -100})
    model = model_of(ECONOMY.replace("FEE", "1"))
    with pytest.raises(RunError, match="does not determine"):
        flows_at_start(model, StartValues(model))


def test_small_rows_are_drawn_as_one_and_nothing_is_lost():
    flows = [Flow(f"Row {k}", a, s * k) for k in range(1, 31) for a, s in (("x", 1), ("y", -1))]
    *_, received, paid = few = with_few_rows(flows)
    assert len(few) == 2 * 21
    assert (received, paid) == (Flow("10 smaller rows", "x", 55), Flow("10 smaller rows", "y", -55))


def test_a_random_model_gets_a_fan_by_default():
    text = """
brownians: [dW]
stocks: {x: {d: dW}, y: {rate: x}}
initial: {x: 0, y: 0}
scenarios: {high: {x: 1}}
"""
    compilation = Compilation(read_text(text, "model"))
    figures = default_figures(compilation.spec, compilation.derivation.system)
    assert [figure.name for figure in figures] == ["trajectory", "fan", "phase", "scenarios"]


def test_the_data_of_a_fan_are_its_quantiles():
    paths = norm.ppf((np.arange(1000) + 0.5) / 1000)[:, None] * T
    ((header, rows),) = figure_sheets(*drawn(Panel("trajectory", variables=("x",)), x=paths))
    assert header == ["series", "quantile", "t", "x"]
    last = {level: x for _, level, t, x in rows if t == 100}
    expected = {level: 100 * norm.ppf(level) for level in (0.05, 0.25, 0.5, 0.75, 0.95)}
    assert last == pytest.approx(expected, abs=0.5)


def test_an_explosion_leaves_the_other_line_and_the_early_course_in_view():
    values = {"x": np.exp(T)[None], "y": np.sin(T)[None]}
    values["x"][0, -20:] = np.inf
    (axes,) = draw_figure(*drawn(Panel("trajectory", variables=("x", "y")), **values), None).axes
    low, high = axes.get_ylim()
    assert axes.get_yscale() == "symlog" and low < -1 and high > np.exp(90)
    (axes,) = draw_figure(*drawn(Panel("phase", variables=("x", "y")), **values), None).axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_huge_table_and_an_endless_line_compile_within_the_page(tmp_path):
    cell = tuple(Math(rf"{{}}+ \alpha_{{{k}}}\,Y") for k in range(3))
    rows = tuple(Row(((f"Row {k}",), *[cell if k % 9 == 0 else ()] * 14)) for k in range(90))
    table = Table("big", "Big", ((), *[("a sector",)] * 14), rows, "l" + "r" * 14)
    sections = (Section("big", "Big", (table,)),)
    document = Document("Title", "50% more, " * 25_000, True, "Proved.", "", (), sections)
    (tmp_path / "tables").mkdir()
    for name, text in latex_files(document).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-1500:]
