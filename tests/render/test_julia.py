"""The exported script, parsed by a real Julia grammar and evaluated."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from scipy import stats
from scipy.integrate import solve_ivp

from kbcompiler.compiler import Compilation
from kbcompiler.model.numeric import Point
from kbcompiler.render.julia import julia_script
from kbcompiler.runtime.describe import numeric_values
from tests.render import julia_machine


@pytest.fixture
def export(kbc, write_spec):
    def run(text, *options):
        outcome = kbc("export", write_spec(text), "--to", "julia", *options)
        assert outcome.status == 0, outcome.err
        return julia_machine.run(outcome.out)

    return run


def filled(script, function, u, t=0.0, p=None):
    shape = script["prob"].options["noise_rate_prototype"].shape if function == "noise!" else len(u)
    du = np.full(shape, np.nan)
    script[function](du, np.array(u, float), p or script["p"], t)
    return du


def jumped(script, jump, u, t=0.0):
    integrator = SimpleNamespace(u=np.array(u, float), p=script["p"], t=t)
    jump.args[1](integrator)
    return integrator.u


def jumps_of(script):
    return script["jump_prob"].args[2:] if "jump_prob" in script else ()


def ours_at(system, values):
    """A function from our own expressions to their values at a point, for comparing."""
    known = {name: definition.value for name, definition in system.definitions.items()}
    known |= {name: sympy.Rational(float(value)) for name, value in values.items()}
    point = Point(known.__getitem__, system.functions)
    return lambda terms: pytest.approx([float(point(sympy.S(x))) for x in terms], rel=1e-9)


@pytest.mark.parametrize("levels", [False, True])
def test_the_flagship_agrees_with_our_own_drift_noise_and_jumps(levels):
    system = Compilation.of("keen_bubble").system(levels=levels)
    script = julia_machine.run(julia_script(system))
    assert list(script["state_names"]) == list(system.state)
    laws = [variable.law for variable in system.state.values()]
    parameters, start = numeric_values(system)
    assert script["u0"] == pytest.approx([start[name] for name in system.state], rel=1e-12)
    random = np.random.default_rng(1)
    rates = []
    # Speculation flows out at the one intercept and in at the other, so that both jumps can fire.
    for intercept in (-2.0, 2.0, *[parameters["Psi_0"]] * 4):
        script["p"] = script["parameters"](Psi_0=intercept)
        u = script["u0"] * random.uniform(0.7, 1.1, len(laws))
        state = dict(zip(system.state, u, strict=True))
        close = ours_at(system, parameters | {"Psi_0": intercept} | state)
        assert filled(script, "drift!", u) == close(law.dt for law in laws)
        assert filled(script, "noise!", u)[:, 0] == close(x.brownians.get("dW", 0) for x in laws)
        for (name, jump), exported in zip(system.jumps.items(), jumps_of(script), strict=True):
            rates.append(exported.args[0](u, script["p"], 0.0))
            assert rates[-1:] == close([jump.intensity])
            assert jumped(script, exported, u) - u == close(law.jumps.get(name, 0) for law in laws)
    assert max(rates[0::2]) > 0
    assert max(rates[1::2]) > 0


@pytest.mark.parametrize("name", ["sim", "keen_ponzi", "keen_bubble_write_offs"])
def test_other_shipped_specs_agree_with_our_own_drift(name):
    system = Compilation.of(name).system()
    script = julia_machine.run(julia_script(system))
    parameters, start = numeric_values(system)
    close = ours_at(system, parameters | start)
    assert filled(script, "drift!", script["u0"]) == close(v.law.dt for v in system.state.values())


def test_a_mean_with_no_closed_form_is_a_weighted_sum(export):
    script = export("""
        jumps: {dN: {intensity: 2, marks: {J: "uniform(0, 1)"}}}
        stocks: {x: {d: J*dN}, y: {rate: drift(tanh(x))}}
        initial: {x: 0, y: 0}
    """)
    assert filled(script, "drift!", [0, 0])[1] == pytest.approx(2 * math.log(math.cosh(1)), 1e-9)


def test_a_deterministic_script_reaches_the_closed_form(export):
    script = export("""
        parameters: {r: 0.5, cap: 4*r, T: 3}
        stocks: {x: {rate: r*x*(1 - x/cap)}, y: {rate: cos(t)}}
        initial: {x: cap/10, y: x}
        simulation: {until: T}
    """)
    problem = script["sol"].args[0]
    assert (problem.kind, problem.args[2]) == ("ODEProblem", (0, 3))
    end = solve_ivp(lambda t, u: filled(script, "drift!", u, t), (0, 3), script["u0"], rtol=1e-9)
    assert end.y[:, -1] == pytest.approx([2 / (1 + 9 * math.exp(-1.5)), 0.2 + math.sin(3)], 1e-5)
    assert script["initial_state"](script["parameters"](r=1.0))[0] == pytest.approx(0.4)


def test_shared_and_correlated_shocks_keep_their_covariance(export):
    script = export("""
        parameters: {rho: -0.6}
        brownians: {dA: {}, dB: {correlation: {dA: rho}}}
        stocks: {x: {d: 2*dA}, y: {d: 3*x*dA}, z: {d: dt + 5*dB}}
        initial: {x: 1, y: 1, z: 1}
    """)
    assert script["sol"].args[1].kind == "EM"
    loadings = np.array([[2, 0], [3 * 7, 0], [0, 5]])
    noise = filled(script, "noise!", [7, 1, 1])
    assert noise @ noise.T == pytest.approx(loadings @ [[1, -0.6], [-0.6, 1]] @ loadings.T)


def test_a_jump_reads_the_state_before_it_and_has_a_variable_rate(export):
    script = export("""
        jumps: {dN: {intensity: x + t}}
        stocks: {x: {d: (y - x)*dN}, y: {d: (x - y)*dN}}
        initial: {x: 1, y: 2}
    """)
    (jump,) = jumps_of(script)
    assert script["sol"].args[0].kind == "JumpProblem"
    assert jump.kind == "VariableRateJump"
    assert jump.args[0](np.array([3.0, 4.0]), script["p"], 2.0) == 5
    assert list(jumped(script, jump, [3, 4])) == [4, 3]


def test_marks_have_their_laws_and_are_drawn_once_a_jump(export):
    script = export("""
        parameters: {s: 1.5}
        jumps:
          dN:
            intensity: 1
            marks:
              A: normal(1, s - 1)
              B: lognormal(-1, 0.5)
              C: exponential(s + 1)
              D: uniform(-1, s + 1)
        stocks: {a: {d: A*dN}, b: {d: B*dN}, c: {d: C*dN}, d: {d: D*dN}, again: {d: A*dN}}
        initial: {a: 0, b: 0, c: 0, d: 0, again: 0}
    """)
    count = 1500
    draws = np.array([jumped(script, *jumps_of(script), np.zeros(5)) for _ in range(count)])
    assert (draws[:, 0] == draws[:, 4]).all()
    laws = [
        stats.norm(1, 0.5),
        stats.lognorm(0.5, scale=math.exp(-1)),
        stats.expon(scale=2.5),
        stats.uniform(-1, 3.5),
    ]
    for column, law in zip(draws.T, laws, strict=False):
        assert stats.kstest(column, law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("rate", "value"),
    [
        ("-x^2 + 2^x - (-x)^3", -4 + 0.25 - 8),
        ("1/(3*x*k) - k/x^2/(x + k)", -1 / 18 - 3 / 4),
        ("k^(-1/2) + k^(x - 1) + 10^30*x/10^29", 3**-0.5 + 1 / 27 - 20),
        ("-(x + k + 1)^2", -4),
        ("floor(x/k) + asin(1/k) + sinh(x)", -1 + math.asin(1 / 3) + math.sinh(-2)),
        ("ifelse(x > 0, log(x), 7)", 7),
        ("ifelse(not (x > 0 or k > 0) or k < 0 and x < 0, 1, 2)*3", 6),
        ("clip(x, k, 1) + max(x, k, 0) - abs(x)", 1 + 3 - 2),
    ],
)
def test_arithmetic(export, rate, value):
    script = export(f'parameters: {{k: 3}}\nstocks: {{x: {{rate: "{rate}"}}}}\ninitial: {{x: -2}}')
    assert filled(script, "drift!", script["u0"])[0] == pytest.approx(value)


def test_names_and_notes_stay_text(export):
    script = export("""
        title: "= one\\nerror(1) =#"
        parameters:
          end: {value: 2, doc: "$(error(1))\\nend"}
          p: 3
          exp: 5
          _: 7
          µ: 11
          μ: 13
          solve: twice(1)
        functions:
          twice(p): end*p
          u(x): x + p
        stocks:
          u: {rate: "end*p*exp*exp(0*u + du)*_ + solve"}
          du: {rate: twice(µ) - μ + u(u) + twice}
        auxiliaries: {twice: 100*u}
        initial: {u: 1, du: 0}
        events:
          "a $(b) \\" c": u > 2
    """)
    assert list(filled(script, "drift!", script["u0"])) == [210 + 2, 22 - 13 + 4 + 100]
    (event,) = [value for name, value in script.items() if name.startswith("event_")]
    condition = script["stop_at"](event).args[0]
    assert [condition(np.array([u, 0]), 0, SimpleNamespace(p=None)) for u in (1, 3)] == [0, 1]


def test_options_and_failures(kbc, write_spec, tmp_path):
    spec = write_spec("""
        parameters: {r: {value: 1, range: [0, 5]}}
        stocks: {x: {rate: r}}
        identities: {wrong: dot(x) == 2*r}
        initial: {x: 1}
    """)
    target = tmp_path / "model.jl"
    command = ("export", spec, "--to", "julia", "-o", target)
    assert kbc(*command).status == 1
    assert kbc(*command, "--unchecked", "--set", "r=9").status == 2
    assert kbc(*command, "--unchecked", "--until", "-1").status == 2
    assert kbc("export", spec, "--to", "fortran").status == 2
    assert not target.exists()
    assert kbc(*command, "--unchecked", "--set", "r=4", "--set", "x=2", "--until", 7).status == 0
    script = julia_machine.run(target.read_text(encoding="utf-8"))
    assert (script["p"].r, list(script["u0"]), script["tspan"]) == (4, [2], (0, 7))
