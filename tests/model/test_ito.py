"""Itô's formula against textbook results, and against SymPy's own derivatives."""

import math

import pytest
import sympy
from scipy import integrate, stats

from kbcompiler.diagnostics import InputError
from kbcompiler.model.quadrature import with_quadrature
from tests.compiling import compiled, equal, formula

PAIR = """
parameters: {a: 1, b: 2, s: 0.2, v: 0.1, rho: 0.3, rate: 2, J: 0.1}
brownians: {dW: {correlation: {dZ: rho}}, dZ: }
jumps: {dN: {intensity: rate*y}}
stocks:
  x: {d: a*dt + s*x*dW + J*x*dN, positive: true}
  y: {d: b*y*dt + v*dZ + s*dW, positive: true}
  z: {rate: 1}
auxiliaries: {answer: "%s"}
initial: {x: 1, y: 1, z: 1}
"""


def answer(text):
    return compiled(text).model.definitions["answer"].value


@pytest.mark.parametrize(
    "function", ["x*y", "x/y", "log(x)", "exp(x*y)*t", "sqrt(x + y)", "tanh(y)*sin(x)", "x^b"]
)
def test_drift_is_the_generator(function):
    f = formula(function)
    x, y, t, a, b, s, v, rho, rate, size = sympy.symbols("x y t a b s v rho rate J")
    generator = (
        f.diff(t)
        + a * f.diff(x)
        + b * y * f.diff(y)
        + (s * x) ** 2 * f.diff(x, 2) / 2
        + (v**2 + s**2 + 2 * rho * v * s) * f.diff(y, 2) / 2
        + s * x * (s + rho * v) * f.diff(x, y)
        + rate * y * (f.subs(x, x * (1 + size)) - f)
    )
    gap = answer(PAIR % f"drift({function})") - generator
    point = {
        name: sympy.Rational(index + 2, 7)
        for index, name in enumerate(sorted(gap.free_symbols, key=str))
    }
    assert abs(gap.evalf(40, subs=point)) < 1e-30


def test_noise_has_no_drift():
    model = compiled(PAIR.replace("z: {rate: 1}", "z: {d: noise(x*y)}") % "drift(z)").model
    assert equal(model.definitions["answer"].value, "0")
    assert equal(model.stocks["z"].law.brownians["dW"], "s*x*y + s*x")
    assert equal(model.stocks["z"].law.jumps["dN"], "J*x*y")


def test_a_kink_of_a_smooth_variable_has_a_rate():
    model = compiled(PAIR % "dot(max(z, 0)^2) - 2*max(z, 0)").model
    assert model.prover.is_zero(model.definitions["answer"].value)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("drift(max(x, 1))", "local-time"),
        ("drift(abs(y - 1))", "local-time"),
        ("drift(clip(x, 0, 1))", "local-time"),
        ("drift(ifelse(x > 1, x, 1))", "local-time"),
        ("drift(sqrt(x^2 - 2*x*z + z^2))", "local-time"),
        ("dot(ifelse(z > 1, 1, 0))", "leaps"),
        ("dot(ifelse(z*(t - 1) > 0, z, 0))", "leaps"),
        ("dot(ifelse(z*t > 0, z, 0))", "leaps"),
        ("dot(z/sqrt(z^2))", "leaps"),
        ("dot(floor(t))", "leaps"),
        ("dot(x)", "no time derivative"),
        ("drift(answer)", "depends on itself"),
    ],
)
def test_what_has_no_differential_is_refused(expression, cause):
    with pytest.raises(InputError, match=cause):
        answer(PAIR % expression)


@pytest.mark.parametrize(
    ("mark", "law"),
    [
        ("normal(0.1, 0.3)", stats.norm(0.1, 0.3)),
        ("lognormal(-1, 0.4)", stats.lognorm(0.4, scale=math.exp(-1))),
        ("exponential(0.2)", stats.expon(scale=0.2)),
        ("uniform(0.1, 0.5)", stats.uniform(0.1, 0.4)),
    ],
)
@pytest.mark.parametrize("size", ["Z", "Z^3", "Z*exp(-Z)", "log(1 + Z^2)"])
def test_the_mean_of_a_jump_agrees_with_scipy(mark, law, size):
    found = answer(f"""
        jumps: {{dN: {{intensity: 1, marks: {{Z: "{mark}"}}}}}}
        stocks: {{x: {{d: ({size})*dN}}}}
        auxiliaries: {{answer: drift(x)}}
        initial: {{x: 0}}
    """)
    function = sympy.lambdify(sympy.Symbol("Z"), formula(size), "math")
    ends = law.ppf(1e-16), law.isf(1e-18)
    mean = integrate.quad(lambda z: function(z) * law.pdf(z), *ends, epsabs=1e-12)[0]
    assert float(with_quadrature(found)) == pytest.approx(mean, rel=1e-7)


@pytest.mark.parametrize(
    ("mark", "size"),
    [("uniform(0, 1)", "1/Z"), ("exponential(1)", "sin(10*Z)"), ("normal(0, 0.2)", "log(1 + Z)")],
)
def test_a_mean_that_quadrature_cannot_give_is_refused(kbc, write_spec, mark, size):
    path = write_spec(f"""
        jumps: {{dN: {{intensity: 1, marks: {{Z: "{mark}"}}}}}}
        stocks: {{x: {{d: {size}*dN}}, y: {{rate: drift(x)}}}}
        initial: {{x: 0, y: 0}}
    """)
    assert "mean over the mark `Z` does not exist" in kbc("check", path).err
    assert kbc("simulate", path, "--until", 1, "--output", "y").status == 1


def test_mertons_log_return_through_a_ratio_has_a_closed_form():
    found = answer("""
        parameters: {m: -0.1, v: 0.2, rate: 3}
        jumps: {dN: {intensity: rate, marks: {Z: "normal(m, v)"}}}
        stocks: {A: {d: A*(exp(Z) - 1)*dN, positive: true}, B: {rate: 0, positive: true}}
        auxiliaries: {q: A/B, answer: drift(log(q))}
        initial: {A: 1, B: 1}
    """)
    assert found == formula("rate*m")
