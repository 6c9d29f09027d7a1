import numpy as np
import pytest

from kbcompiler.diagnostics import KbcWarning
from kbcompiler.render.figures.style import label, new_figure, save_figure
from kbcompiler.render.figures.sweeps import draw_sweep, sweep_figure
from kbcompiler.render.figures.trajectories import trajectory_figure
from kbcompiler.render.runs import preview
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.sweep import sweep
from tests.runtime.models import BISTABLE, GBM, handle

pytestmark = pytest.mark.filterwarnings("error")


def test_a_name_that_cannot_be_typeset_stays_text():
    assert label(r"\bar\nu", "nu") == r"$\bar\nu$"
    assert label(r"\nosuchmacro{x}", "x_1") == "x_1"
    assert label("a$b", "cost$") == r"cost\$"


def test_many_paths_make_a_fan_around_the_median():
    result = simulate(handle(GBM), paths=50)
    (axes,) = trajectory_figure(result).axes
    np.testing.assert_allclose(axes.lines[0].get_ydata(), np.median(result.values["X"], axis=0))
    assert len(axes.collections) == 2
    assert len(trajectory_figure(simulate(handle(GBM), paths=3)).axes[0].lines) == 3


def test_an_explosion_stays_readable(tmp_path):
    text = "title: Costs in $ and $_{\nstocks: {x: {rate: 9*x}}\ninitial: {x: -1}"
    with pytest.warns(KbcWarning, match="failed"):
        figure = trajectory_figure(simulate(handle(text), until=100))
    assert figure.axes[0].get_yscale() == "symlog"
    save_figure(figure, tmp_path / "a.png")


def test_a_heat_map_has_the_first_name_across():
    result = sweep(handle(GBM), vary={"s": [0.5, 0.1, 0.3], "floor": [0.5, 0.9]}, paths=100)
    axes = new_figure().add_subplot()
    draw_sweep(axes, result)
    np.testing.assert_array_equal(axes.collections[0].get_array(), result.probability[[1, 2, 0]].T)
    assert axes.get_xlabel() == "$s$"


def test_a_basin_map_names_its_outcomes():
    (axes,) = sweep_figure(sweep(handle(BISTABLE), vary={"x": "-1:1:4", "y": "0:0.1:4"})).axes
    assert [text.get_text() for text in axes.get_legend().texts] == ["no escape", "escape"]
    assert axes.get_xlabel() == "initial $x$"


def test_a_third_name_gives_panels():
    vary = {"s": [0.2, 0.3, 0.4], "m": [0, 0.1], "floor": [0.5, 0.6, 0.7]}
    figure = sweep_figure(sweep(handle(GBM), vary=vary, paths=20))
    assert [axes.get_title() for axes in figure.axes[:2]] == ["$m$ = 0", "$m$ = 0.1"]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_a_curve_is_saved_to_the_same_bytes(kbc, write_spec, tmp_path, name, start):
    def drawn():
        kbc(
            "sweep",
            write_spec(GBM),
            "--vary",
            "s=0.1:0.5:3",
            "--paths",
            50,
            "--plot",
            tmp_path / name,
        )
        return (tmp_path / name).read_bytes()

    first = drawn()
    assert first.startswith(start)
    assert drawn() == first


def test_a_terminal_sees_both_ends_of_a_long_table():
    lines = preview(simulate(handle(GBM), paths=5)).splitlines()
    assert lines[0].split() == ["path", "t", "X"]
    assert lines[11].startswith("... 85 more rows")
    assert lines[-1].split()[:2] == ["4", "2"]
