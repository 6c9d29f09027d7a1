"""The public API. What is asserted here is promised to every later release."""

import inspect
import math
import subprocess
import sys

import numpy as np
import pytest
import sympy

import kbcompiler
from tests.compiling import formula

SIGNATURES = {
    "load": "spec scenario set unchecked",
    "library": "",
    "new": "name base",
    "import_minsky": "model out force",
    "open_result": "path",
    "rerun": "path changes",
    "Model.set": "values more",
    "Model.check": "",
    "Model.derive": "",
    "Model.build": "folder levels",
    "Model.simulate": "paths until dt every output levels seed threads out plot",
    "Model.sweep": "vary event paths precision quantiles mean until dt levels seed threads "
    "cluster checkpoint progress out plot",
    "Model.equilibria": "",
    "Model.bifurcate": "parameter low high plot",
    "Model.moments": "variable fix seed plot",
    "Model.report": "folder quick seed threads",
    "Model.diff": "variant plot output paths until seed",
    "Model.export": "to out levels until",
}
UNBALANCED = "extends: keen\ntransactions: {Wages: {households: 2*inherited}}"


@pytest.fixture(scope="module")
def keen():
    return kbcompiler.load("keen")


@pytest.mark.parametrize("name", SIGNATURES)
def test_released_arguments_stay(name):
    owner, _, attribute = name.rpartition(".")
    function = getattr(kbcompiler.Model if owner else kbcompiler, attribute)
    arguments = [a for a in inspect.signature(function).parameters if a != "self"]
    released = SIGNATURES[name].split()
    assert arguments[: len(released)] == released


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, kbcompiler; print({'sympy', 'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_proved_model(keen):
    checks = keen.check()
    assert checks
    assert not checks.failures
    assert ("sector budgets", "firms", "proved") in [(c.rule, c.subject, c.status) for c in checks]
    assert checks.matrices["Balance sheet"].loc["Loans", "banks"] == sympy.Symbol("D")
    assert "keen: proved" in str(checks)


def test_a_refuted_model_is_false_and_runs_only_unchecked(write_spec):
    path = write_spec(UNBALANCED)
    checks = kbcompiler.load(path).check()
    wages = checks.failures[0]
    assert not checks
    assert (wages.subject, wages.residual, wages.line) == ("Wages", sympy.Symbol("W"), 2)
    with pytest.raises(kbcompiler.CheckError, match="Wages"):
        kbcompiler.load(path).simulate(until=1)
    with pytest.warns(kbcompiler.KbcWarning, match="unchecked"):
        assert kbcompiler.load(path, unchecked=True).simulate(until=1).t[-1] == 1


def test_equations_are_plain_sympy_that_gives_the_published_eigenvalues(keen):
    equations = keen.derive()
    state = [sympy.Symbol(name) for name in equations]
    drift = sympy.Matrix([equations.expand(law.drift, numeric=True) for law in equations.values()])
    rest = sympy.nsolve(drift, state, (0.836, 0.9686, 0.07))
    jacobian = np.array(drift.jacobian(state).subs(zip(state, rest, strict=True)), float)
    assert list(rest) == pytest.approx([0.8361, 0.9686, 0.0702], abs=1e-4)
    assert max(np.linalg.eigvals(jacobian).imag) == pytest.approx(1.9580805)


def test_kinks_and_shocks_in_sympys_terms():
    equations = kbcompiler.load("keen_bubble").derive()
    assert equations.intensities["dN_plus"] == formula("lambda_plus*max(f, 0)")
    assert equations.logs["S"].terms["dN_plus"] == formula("log(1 - J_plus)")
    assert equations.expand(formula("kappa(1)"), numeric=True) == sympy.Rational(3, 10)
    assert r"\dot{\omega}" in equations._repr_latex_()
    assert r"\mathrm{d} N^+" in equations["S"]._repr_latex_().replace("{+}", "+")


@pytest.mark.parametrize(
    ("mark", "mean"),
    [
        ("uniform(0, 1)", math.log(2)),
        ("exponential(1)", 0.5963473623),  # Gompertz's constant
        ("lognormal(0, 1)", 0.5),
    ],
)
def test_a_mean_with_no_closed_form_is_an_integral(write_spec, mark, mean):
    path = write_spec(f"""
        jumps: {{dN: {{intensity: 1, marks: {{Z: "{mark}"}}}}}}
        stocks: {{x: {{d: dN/(1 + Z)}}}}
        initial: {{x: 0}}
    """)
    assert float(kbcompiler.load(path).derive()["x"].drift.evalf()) == pytest.approx(mean)


def test_the_contracts_example_ends_where_it_should(keen):
    end = keen.simulate().isel(path=0, t=-1)
    assert [float(end[name]) for name in ("omega", "lambda", "d")] == pytest.approx(
        [0.8358673, 0.9687427, 0.0716720], abs=1e-6
    )


def test_set_gives_a_new_model(keen):
    changed = keen.set({"lambda": 0.7}, r=np.float64(0.04))
    assert changed.derive().parameters["r"] == sympy.Rational(1, 25)
    assert float(changed.simulate(until=1)["lambda"][0, 0]) == pytest.approx(0.7)
    assert float(keen.simulate(until=1)["lambda"][0, 0]) == pytest.approx(0.75)


def test_a_sweep_is_saved_drawn_and_rerun(keen, tmp_path):
    saved, drawn = tmp_path / "basin.nc", tmp_path / "basin.png"
    result = keen.sweep({"lambda": [0.70, 0.75]}, out=saved, plot=drawn)
    assert result.probability.values.tolist() == [1, 0]
    assert kbcompiler.open_result(saved).probability.equals(result.probability)
    assert kbcompiler.rerun(saved, until=1).probability.values.tolist() == [0, 0]
    assert drawn.read_bytes().startswith(b"\x89PNG")


def test_build_and_export_write_what_the_commands_do(keen, kbc, tmp_path):
    kbc("build", "keen", "-o", tmp_path / "command", "--set", "r=0.04")
    built = keen.set(r=0.04).build(tmp_path / "python")
    assert built.read_bytes() == (tmp_path / "command" / "keen.py").read_bytes()
    assert keen.export("julia") == kbc("export", "keen", "--to", "julia").out


def test_equilibria_and_a_fold(write_spec):
    text = "parameters: {a: 1}\nstocks: {x: {rate: a - x^2}}\ninitial: {x: 1}"
    model = kbcompiler.load(write_spec(text))
    stable, unstable = model.equilibria()
    (fold,) = model.bifurcate("a", -1, 2).points
    assert (stable.stable, unstable.stable) == (True, False)
    assert (stable.state["x"], *stable.eigenvalues) == pytest.approx((1, -2))
    assert (fold.kind, fold.value) == ("fold", pytest.approx(0, abs=1e-6))


def test_moments():
    law = kbcompiler.load("keen_bubble").moments("mu", {"f": 0.1})
    assert (law.mean, law.skewness) == pytest.approx((0.01446395, -0.0665835), abs=1e-7)
    assert float(law.formulas["variance"].subs(law.values)) == pytest.approx(0.01111008)


def test_diff(keen, tmp_path):
    (change,) = keen.diff(keen.set(r=0.04), until=1, plot=tmp_path / "both.png").changes
    assert (change.name, change.before, change.after) == ("r", "0.03", "0.04")
    assert (tmp_path / "both.png").exists()


def test_a_report_of_a_refuted_model_is_written_with_a_warning(write_spec, tmp_path):
    with pytest.warns(kbcompiler.KbcWarning) as caught:
        page = kbcompiler.load(write_spec(UNBALANCED)).report(tmp_path / "report", quick=True)
    assert "Wages" in str(caught[0].message)
    assert "receipts exceed payments" in page.read_text(encoding="utf-8")


def test_a_starter_from_the_library_loads(tmp_path):
    assert "goodwin" in kbcompiler.library()
    assert kbcompiler.load(kbcompiler.new(tmp_path / "mine", base="goodwin")).check()


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.set(rate=1),
        lambda model: model.set(r=math.nan),
        lambda model: model.simulate(output="omgea"),
        lambda model: model.simulate(plot="figure.docx"),
        lambda model: model.sweep({"r": []}),
        lambda model: model.export("fortran"),
        lambda _: kbcompiler.load("kean"),
    ],
)
def test_a_bad_call_is_an_input_error(keen, call):
    with pytest.raises(kbcompiler.InputError):
        call(keen)
