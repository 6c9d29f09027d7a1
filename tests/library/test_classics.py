"""The classics against closed forms, and the values in Grasselli and Costa Lima (2012)."""

import numpy as np
import pytest
import sympy
from scipy.optimize import fsolve

from kbcompiler.compiler import Compilation
from kbcompiler.model.numeric import Point

GOOD = [0.8361, 0.9686, 0.0702]
GOOD_EIGENVALUES = [-0.0450372, -0.0352276 - 1.9580805j, -0.0352276 + 1.9580805j]


def field_of(name):
    """The derived system as a function of its state."""
    system = Compilation.of(name).system()
    known = {n: entry.value for n, entry in {**system.parameters, **system.definitions}.items()}

    def field(state):
        values = known | dict(zip(system.state, map(sympy.Rational, state), strict=True))
        point = Point(values.__getitem__, system.functions)
        return np.array([float(point(variable.law.dt)) for variable in system.state.values()])

    return field


def eigenvalues(field, state):
    steps = 1e-7 * np.eye(len(state))
    jacobian = np.array([field(state + h) - field(state - h) for h in steps]).T / 2e-7
    return np.sort_complex(np.linalg.eigvals(jacobian))


def last(result, *names):
    return [result.values[name][0, -1] for name in names]


def goodwin_integral(omega, employment):
    phi_0, phi_1 = 0.04 / (1 - 0.04**2), 0.04**3 / (1 - 0.04**2)
    of_wages = omega / 3 - (1 / 3 - 0.055) * np.log(omega)
    of_the_pole = 1 / (1 - employment) + np.log(employment / (1 - employment))
    return of_wages + phi_1 * of_the_pole - (phi_0 + 0.025) * np.log(employment)


def test_goodwin_has_the_published_centre():
    field = field_of("goodwin")
    centre = fsolve(field, [0.83, 0.968])
    assert centre == pytest.approx([0.8350, 0.9686], abs=5e-5)
    assert eigenvalues(field, centre).real == pytest.approx([0, 0], abs=1e-7)


def test_goodwin_cycles_on_a_level_curve_of_its_first_integral(run):
    values = run("goodwin", every=0.05, output="omega,lambda,H").values
    omega, employment = values["omega"][0], values["lambda"][0]
    assert goodwin_integral(omega, employment) == pytest.approx(values["H"][0, 0], abs=1e-7)
    assert np.ptp(omega[-400:]) == pytest.approx(np.ptp(omega[:400]), rel=1e-2)
    assert np.ptp(omega) > 0.1


def test_random_productivity_adds_ito_terms():
    at, variance = np.array([0.8, 0.9]), 0.003**2
    gained = field_of("goodwin_stochastic")(at) - field_of("goodwin")(at)
    assert gained == pytest.approx(variance * at, rel=1e-9)


def test_random_productivity_widens_the_cycles(run):
    values = run("goodwin_stochastic", paths=256, every=50).values
    rise = np.diff(goodwin_integral(values["omega"], values["lambda"]))
    assert rise.mean() > 5 * rise.std() / np.sqrt(rise.size)


def test_keen_has_the_published_good_equilibrium():
    field = field_of("keen")
    good = fsolve(field, GOOD)
    assert good == pytest.approx(GOOD, abs=5e-5)
    assert eigenvalues(field, good) == pytest.approx(GOOD_EIGENVALUES, abs=2e-7)


def test_keen_has_the_published_equilibria_without_workers():
    field = field_of("keen")
    low, high = (fsolve(lambda d: field([0, 0, d[0]])[2], guess)[0] for guess in (3, 30))
    assert [low, high] == pytest.approx([2.999995114, 30.76701645], rel=1e-8)
    published = [-0.065, -0.04669228, 0.20619779]
    assert eigenvalues(field, np.array([0, 0, high])) == pytest.approx(published, abs=1e-6)


def test_keen_converges_from_one_start_and_collapses_from_another(run):
    calm = run("keen", until=400, every=400)
    assert last(calm, "omega", "lambda", "d") == pytest.approx(GOOD, abs=2e-4)
    assert np.isnan(calm.event_times["collapse"][0])
    slump = run("keen", scenario="slump", every=300)
    assert slump.event_times["collapse"][0] < 300
    assert max(last(slump, "omega", "lambda")) < 1e-3 and last(slump, "d")[0] > 1e3


def test_speculation_makes_the_good_equilibrium_unstable():
    good = np.append(fsolve(field_of("keen"), GOOD), 0)
    *others, fourth = eigenvalues(field_of("keen_ponzi"), good)
    assert others == pytest.approx(GOOD_EIGENVALUES, abs=2e-7)
    assert fourth == pytest.approx(0.0043, abs=5e-5)


def test_speculation_turns_convergence_into_collapse(run):
    sober = run("keen_ponzi", scenario="sober", every=300)
    assert last(sober, "omega", "lambda", "d", "p") == pytest.approx([*GOOD, 0], abs=2e-4)
    assert run("keen_ponzi", every=300).event_times["collapse"][0] < 300


def test_sim_follows_its_closed_form(run):
    result = run("sim", until=150, every=5, output="H,H_s,Y")
    money = 80 * (1 - np.exp(-2 * result.t / 13))
    assert result.values["H"][0] == pytest.approx(money, abs=1e-6)
    assert result.values["H_s"][0] == pytest.approx(money, abs=1e-6)
    assert last(result, "Y") == pytest.approx([100], abs=1e-6)


def test_sim_settles_where_taxes_pay_for_spending(run):
    result = run("sim", scenario="stimulus", until=150, every=150, output="H,Y")
    assert last(result, "Y", "H") == pytest.approx([25 / 0.2, 100], abs=1e-6)


def test_sim_proves_its_hidden_equation():
    verdicts = Compilation.of("sim").report.verdicts
    assert [(v.subject, v.status) for v in verdicts if v.rule == "hidden equations"] == [
        ("Money", "proved")
    ]
