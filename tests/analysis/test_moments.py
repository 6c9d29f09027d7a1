import json
import math

import mpmath
import numpy as np
import pytest
import sympy
from pytest import approx
from scipy import stats

from kbcompiler.analysis.moments import moments
from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import KbcWarning, RunError
from kbcompiler.model.operators import Expected
from kbcompiler.render.figures.moments import moments_figure
from kbcompiler.spec.reader import read_text

NAMES = ("mean", "variance", "skewness", "kurtosis")


def derived(law, jump="", value="x", positive=False):
    text = f"""
parameters: {{k: 2, s: 0.5}}
brownians: {{dW: {{}}, dB: {{correlation: {{dW: 0.5}}}}}}
{f"jumps: {{dN: {{{jump}}}}}" if jump else ""}
stocks: {{x: {{d: '{law}', positive: {str(positive).lower()}}}}}
auxiliaries: {{y: '{value}'}}
initial: {{x: 1}}
"""
    return Compilation(read_text(text, "model", None)).derivation


def four(law):
    return [getattr(law, name) for name in NAMES]


def evaluated(law, key, **more):
    """A formula's value, by SymPy and mpmath alone."""
    values = {**law.values, **more}
    formula = law.formulas[key].xreplace({sympy.Symbol(n): x for n, x in values.items()})
    for integral in formula.atoms(sympy.Integral):
        ((v, low, high),) = integral.limits
        body = sympy.lambdify(v, integral.function, "mpmath")
        formula = formula.xreplace(
            {integral: sympy.sympify(mpmath.quad(body, [low, high], method="gauss-legendre"))}
        )
    return complex(formula)


def assert_sample_agrees(law, sample):
    """Within 4.5 standard errors, from 25 independent groups of paths: the last axis."""
    groups = sample.reshape(-1, 25, sample.shape[-1] // 25).transpose(1, 0, 2).reshape(25, -1)
    z = (groups - law.mean) / math.sqrt(law.variance)
    for power, expected in enumerate([0, 1, law.skewness, law.kurtosis], start=1):
        means = (z**power).mean(axis=1)
        assert means.mean() == approx(expected, abs=4.5 * stats.sem(means))


@pytest.mark.parametrize(
    ("f", "reference"),
    [
        (0, [0.015, 0.01, 0, 3]),
        (0.1, [0.01446395, 0.01111008, -0.0665835, 3.0499168]),
        (-0.15, [0.01429653, 0.01136260, 0.0714827, 3.0479361]),
    ],
)
def test_the_trend_of_the_flagship(shipped, f, reference):
    law = moments(shipped("keen_bubble").derivation, "mu", {"f": f})
    assert four(law) == approx(reference, abs=5e-8)
    assert [evaluated(law, name) for name in NAMES] == approx(reference, abs=5e-8)


def test_the_premium_is_lognormal_without_jumps(shipped):
    law = moments(shipped("keen_bubble", lambda_plus=0, lambda_minus=0).derivation, "premium")
    assert law.mean == approx(0.0116183, abs=5e-8)
    truth = stats.lognorm(0.5, scale=0.01 * math.exp(0.025))
    assert four(law) == approx(np.add(truth.stats("mvsk"), [0, 0, 0, 3]))
    x = np.linspace(-0.01, 0.04, 30)
    assert law.density(x) == approx(truth.pdf(x), abs=0.05)


def test_the_premium_with_jumps_agrees_with_exact_paths(shipped):
    """The stationary trend is a normal number plus each past jump, decayed by its age."""
    law = moments(shipped("keen_bubble", rho_2=2).derivation, "premium", {"f": 3})
    random, size, count = np.random.default_rng(0), math.log(0.9), 20_000
    owners = np.repeat(np.arange(count), random.poisson(3 * 30, count))
    jumps = np.bincount(owners, size * np.exp(-0.5 * random.uniform(0, 30, len(owners))), count)
    mu = 0.015 + 3 * (0.1 + size) + jumps - 3 * size / 0.5 + 0.1 * random.standard_normal(count)
    assert_sample_agrees(law, 0.01 * np.exp(-2 * (mu - 0.02)))
    assert [evaluated(law, name) for name in NAMES] == approx(four(law))


@pytest.mark.parametrize(
    ("arguments", "truth"),
    [
        (["k*(1 - x)*dt + s*dW + dB"], stats.norm(1, math.sqrt(1.75 / 4))),
        (["k*(1 - x)*dt + s*dW", "", "3 - k*x"], stats.norm(1, 0.5)),
        (["k*(1 - x)*dt + s*sqrt(x)*dW"], stats.gamma(16, scale=1 / 16)),
        (["k*(1 - x)*dt + s*sqrt(max(x, 0))*dW"], stats.gamma(16, scale=1 / 16)),
        (["k*(2 - x)*dt + s*sqrt(x - 1)*dW"], stats.gamma(16, 1, 1 / 16)),
        (
            ["-k*x*dt + Z*dN", "intensity: 10, marks: {Z: exponential(s)}"],
            stats.gamma(5, scale=0.5),
        ),
        (["x*(s^2/2 - k*log(x))*dt + s*x*dW", "", "x", True], stats.lognorm(0.25)),
    ],
)
def test_laws_in_closed_form(arguments, truth):
    law = moments(derived(*arguments), "y")
    assert four(law) == approx(np.add(truth.stats("mvsk"), [0, 0, 0, 3]))
    x = truth.ppf([0.01, 0.2, 0.5, 0.9, 0.999])
    assert law.density(x) == approx(truth.pdf(x), rel=2e-3)
    assert evaluated(law, "characteristic_function", u=1.3) == approx(law.characteristic(1.3))


def test_a_queue_has_poissons_law():
    text = """
jumps: {arrival: {intensity: 3}, departure: {intensity: n}}
stocks: {n: {d: arrival - departure}}
initial: {n: 0}
"""
    law = moments(Compilation(read_text(text, "queue", None)).derivation, "n")
    assert four(law) == approx([3, 3, 3**-0.5, 3 + 1 / 3])
    assert law.characteristic(1) == approx(np.exp(3 * (np.exp(1j) - 1)))
    assert not law.notes


@pytest.mark.parametrize(
    "arguments",
    [
        ["k*(1 - x)*dt + s*dN", "intensity: x"],
        ["k*(1 - x)*dt + s*sqrt(x)*dW + Z*dN", "intensity: 1 + x, marks: {Z: 'uniform(0, s)'}"],
        ["-k*x*dt + s*dW + (1 - Z)*dN", "intensity: 2, marks: {Z: 'normal(0.5, s)'}", "-3*x"],
        ["-k*x*dt + s*dW + log(1 - Z)*dN", "intensity: 3, marks: {Z: 'uniform(0, s)'}"],
        ["-k*x*dt + min(Z, 1)*dN", "intensity: 3, marks: {Z: 'lognormal(0, s)'}", "1 - exp(-x)"],
    ],
)
def test_formulas_agree_with_simulation(arguments):
    law = moments(derived(*arguments), "y")
    sample = law.sample(1)
    assert_sample_agrees(law, sample.reshape(-1, 2500))
    if law.transformed == "y":
        u = 1 / law.spread
        assert law.characteristic(u) == approx(np.exp(1j * u * sample).mean(), abs=0.015)
    if not any(formula.has(Expected) for formula in law.formulas.values()):
        assert [evaluated(law, name) for name in NAMES] == approx(four(law))
        assert evaluated(law, "characteristic_function", u=0.7) == approx(law.characteristic(0.7))


def test_an_infinite_moment_is_not_given():
    """The exponential of a gamma law with scale 0.4 has two finite moments."""
    law = moments(
        derived("-k*x*dt + Z*dN", "intensity: 2, marks: {Z: exponential(0.4)}", "exp(x)"), "y"
    )
    assert four(law) == [approx(1 / 0.6), approx(1 / 0.2 - 1 / 0.36), None, None]
    heavy = derived("-k*x*dt + Z*dN", "intensity: 2, marks: {Z: 'lognormal(-3, 0.1)'}", "exp(x)")
    assert four(moments(heavy, "y")) == [None] * 4
    pareto = derived("-k*x*dt + Z^(-0.4)*dN", "intensity: 2, marks: {Z: 'uniform(0, 1)'}")
    assert four(moments(pareto, "y"))[2:] == [None, None]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["s*dW"], "nothing pulls it back"),
        (["k*x*dt + s*dW"], "nothing pulls it back"),
        (["k*(1 - x)*dt + 3*dN", "intensity: x"], "nothing pulls it back"),
        (["k*x*dt + s*x*dW", "", "x", True], "nothing pulls it back"),
        (["-x^3*dt + dW"], "is not linear in `x`"),
        (["-clip(x, -1, 1)*dt + dW"], "is not linear in `x`"),
        (["-floor(x)*dt + dW"], "is not linear in `x`"),
        (["(1 - x)*dt + s*x*dW"], "its variance"),
        (["(1 - x)*dt - s*x*dN", "intensity: 1"], "depends on `x`"),
        (["(1 - x)*dt + dW + s*dN", "intensity: 'max(x, 0)'"], "kink at zero"),
        (["(-1 - x)*dt + sqrt(x)*dW"], "would be negative"),
        (["(sin(t) - x)*dt + dW"], "varies with `t`"),
        (["-x*dt + dW", "", "x^2"], "neither linear nor exponential"),
    ],
)
def test_it_says_why_there_is_no_law(arguments, reason):
    with pytest.raises(RunError, match=reason):
        moments(derived(*arguments), "y")


def test_an_intensity_that_can_turn_negative_is_warned_of():
    with pytest.warns(KbcWarning, match="negative"):
        moments(derived("(5 - x)*dt + dW + s*dN", "intensity: x"), "x")


def test_the_density_lies_over_the_histogram():
    derivation = derived("k*(1 - x)*dt + s*sqrt(x)*dW")
    (axes,) = moments_figure(moments(derivation, "x"), derivation).axes
    heights, edges, _ = axes.patches[0].get_data()
    line = np.interp((edges[1:] + edges[:-1]) / 2, *axes.lines[0].get_data())
    assert heights == approx(line, abs=0.06 * heights.max())


TWO = """
    brownians: [dW]
    stocks: {x: {d: (i - x)*dt + dW}, i: {rate: 1}}
    initial: {x: 0, i: 0}
"""


def test_the_command(kbc, write_spec):
    document = json.loads(kbc("moments", write_spec(TWO), "x", "--fix", "i=1/4", "--json").out)
    assert [document[name] for name in NAMES] == [0.25, 0.5, 0, 3]
    assert document["formulas"]["characteristic_function"] == "exp(j*i*u - u^2/4)"
    assert "mean          0.25" in kbc("moments", write_spec(TWO), "x", "--fix", "i=0.25").out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["x"], 1, "--fix i=VALUE"),
        (["X"], 2, "did you mean `x`"),
        (["x", "--fix", "x=1"], 2, "is fixed"),
        (["x", "--fix", "i=one"], 2, "must be a number"),
        (["x", "--fix", "i=nan"], 2, "finite"),
    ],
)
def test_a_bad_call_is_refused(kbc, write_spec, arguments, status, words):
    outcome = kbc("moments", write_spec(TWO), *arguments)
    assert outcome.status == status and words in outcome.err
