"""Jumps against closed forms. Tolerances are in standard errors."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from tests.codegen.harness import built, standard_errors

BIRTH_DEATH = """
    jumps: {dB: {intensity: 1.2*n}, dD: {intensity: n}}
    stocks: {n: {d: dB - dD}}
    initial: {n: 3}
    events: {extinct: n <= 0}
"""


def test_merton_is_exact_in_one_step():
    model = built("""
        brownians: [dW]
        jumps: {dN: {intensity: 3, marks: {Z: "normal(-0.1, 0.2)"}}}
        stocks: {S: {d: 0.05*S*dt + 0.2*S*dW + (exp(Z) - 1)*S*dN, positive: true}}
        initial: {S: 1}
    """)
    counts = np.arange(40)

    def cdf(x):
        given = stats.norm.cdf(x[:, None], 0.06 - 0.1 * counts, np.sqrt(0.08 + 0.04 * counts))
        return given @ stats.poisson.pmf(counts, 6)

    assert stats.kstest(np.log(model.final(2, 1, 50_000)["S"]), cdf).pvalue > 0.001


def test_birth_and_death_in_one_step():
    model, growth = built(BIRTH_DEATH), np.exp(0.2 * 2)
    n = model.final(2, 1, 100_000)["n"]
    assert standard_errors(n, 3 * growth) < 4
    assert standard_errors((n - 3 * growth) ** 2, 3 * 2.2 / 0.2 * growth * (growth - 1)) < 4
    assert standard_errors(n == 0, ((growth - 1) / (1.2 * growth - 1)) ** 3) < 4


def test_jumps_alone_give_the_same_paths_at_any_step():
    model = built(BIRTH_DEATH)
    assert (model.final(2, 1, 2000)["n"] == model.final(2, 137, 2000)["n"]).all()
    one, many = (model.first_times(2, steps, 2000)["extinct"] for steps in (1, 137))
    np.testing.assert_allclose(one, many, atol=1e-9)


def test_an_intensity_that_varies_in_time_is_met_in_one_step():
    model = built("""
        jumps: {dN: {intensity: 1 + sin(3*t)}}
        stocks: {n: {d: dN}}
        initial: {n: 0}
        events: {first: n >= 1}
    """)
    one, many = (model.first_times(30, steps, 20_000)["first"] for steps in (1, 500))
    assert stats.kstest(one + (1 - np.cos(3 * one)) / 3, "expon").pvalue > 0.001
    assert np.quantile(abs(one - many), 0.99) < 1e-5


def test_hawkes_process():
    model = built("""
        jumps: {dN: {intensity: h}}
        stocks: {h: {d: 3*(1 - h)*dt + 2*dN}, n: {d: dN}}
        initial: {h: 1, n: 0}
    """)

    def moments(_, y):
        h, _, hh, hn, _ = y
        return [3 - h, h, 10 * h - 2 * hh, 3 * y[1] - hn + hh + 2 * h, 2 * hn + h]

    _, mean, _, _, square = integrate.solve_ivp(moments, (0, 3), [1, 0, 1, 0, 0], rtol=1e-9).y[
        :, -1
    ]
    n = model.final(3, 1, 50_000)["n"]
    assert standard_errors(n, mean) < 4
    assert standard_errors(n**2, square) < 4


def test_marks_follow_their_laws_independently():
    model = built("""
        jumps:
          dN:
            intensity: ifelse(n < 1, 100, 0)
            marks:
              A: normal(1, 2)
              B: lognormal(0.5, 0.3)
              C: exponential(3 + n)
              D: uniform(-1, 4)
        stocks: {n: {d: dN}, a: {d: A*dN}, b: {d: B*dN}, c: {d: C*dN}, d: {d: D*dN}}
        initial: {n: 0, a: 0, b: 0, c: 0, d: 0}
    """)
    x = model.final(1, 1, 20_000)
    laws = (
        stats.norm(1, 2),
        stats.lognorm(0.3, 0, np.exp(0.5)),
        stats.expon(0, 3),
        stats.uniform(-1, 5),
    )
    for name, law in zip("abcd", laws, strict=True):
        assert stats.kstest(x[name], law.cdf).pvalue > 0.001
    assert abs(np.corrcoef([x[name] for name in "abcd"]) - np.eye(4)).max() < 4 / np.sqrt(20_000)


def test_a_jump_is_placed_inside_its_step():
    """At the step's end it would add nothing to the integral."""
    model = built("""
        brownians: [dW]
        jumps: {dN: {intensity: 4}}
        stocks: {x: {d: dN + dW/10}, integral: {rate: x}}
        initial: {x: 0, integral: 0}
    """)
    assert standard_errors(model.final(1, 1, 100_000)["integral"], 2) < 4


def test_a_jump_sees_the_noise_that_raised_its_intensity():
    """E[sum of w at the jumps] = integral of E[w*(4 + w)] = 1/2; an unleaning bridge gives 1/3."""
    model = built("""
        brownians: [dW]
        jumps: {dN: {intensity: "max(0, 0.1 + w/40)"}}
        stocks: {w: {d: dW}, total: {d: 40*w*dN}}
        initial: {w: 0, total: 0}
    """)
    total = model.final(1, 1, 4_000_000)["total"]
    assert standard_errors(total, 0.5) < 4 < 20 < standard_errors(total, 1 / 3)


def test_weak_order_two_with_an_intensity_that_diffuses():
    model = built("""
        brownians: [dW]
        jumps: {dN: {intensity: h}}
        stocks: {h: {d: 2*(1 - h)*dt + 0.4*h*dW + dN, positive: true}}
        initial: {h: 4}
    """)
    ends = [model.final(1, 4, 400_000, halvings=k)["h"] for k in (0, 1, 4)]
    assert standard_errors(ends[-1], (linalg.expm([[-1, 2], [0, 0]]) @ [4, 1])[0]) < 4
    coarse, finer = ((end - ends[-1]).mean() for end in ends[:2])
    assert np.log2(coarse / finer) == pytest.approx(2, abs=0.4)
