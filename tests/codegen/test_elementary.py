import mpmath
import numpy as np
import pytest

from kbcompiler.codegen.kernel import elementary
from kbcompiler.codegen.kernel.graph import constant
from tests.codegen.harness import vectorised

RANDOM = np.random.default_rng(1)
SIZE = 1000
EDGES = np.array([0.0, -0.0, 1, -1, np.inf, -np.inf, np.nan, 5e-324, 1.7e308, -1.7e308])


def spread(*intervals):
    return np.concatenate([RANDOM.uniform(*interval, SIZE) for interval in intervals])


def computed(name, *arguments):
    return vectorised(lambda *x: [getattr(elementary, name)(*x)], *arguments)[0]


@pytest.mark.parametrize(
    ("name", "x", "allowed"),
    [
        ("exp", spread((-1, 1), (-745, 709.7), (-745, -705), (-1e-9, 1e-9)), 2),
        ("log", np.exp(spread((-1, 1), (-744, 709.7), (-744, -705), (-1e-9, 1e-9))), 2),
        ("sin", spread((-7, 7), (-1e9, 1e9)), 2),
        ("cos", spread((-7, 7), (-1e9, 1e9)), 2),
        ("tan", spread((-7, 7)), 4),
        ("tanh", spread((-1, 1), (-25, 25), (-1e-9, 1e-9)), 4),
        ("sinh", spread((-1, 1), (-45, 45), (-710.4, 710.4), (-1e-9, 1e-9)), 4),
        ("cosh", spread((-1, 1), (-45, 45), (-710.4, 710.4)), 4),
        ("arctan", spread((-1, 1), (-5, 5), (-1e9, 1e9), (-1e-9, 1e-9)), 4),
        ("arcsin", spread((-1, 1), (1 - 1e-9, 1), (-1e-9, 1e-9)), 4),
        ("arccos", spread((-1, 1), (1 - 1e-9, 1), (-1, -1 + 1e-9)), 4),
    ],
)
def test_error_in_units_of_the_last_place(name, x, allowed):
    with mpmath.workprec(100):
        truth = [getattr(mpmath, name.replace("arc", "a"))(value) for value in x.tolist()]
        errors = [
            abs(ours - exact) / np.spacing(abs(float(exact)))
            for ours, exact in zip(computed(name, x).tolist(), truth, strict=True)
        ]
    assert max(errors) <= allowed


@pytest.mark.parametrize(
    "name", ["exp", "log", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan"]
)
def test_zeros_infinities_nans_and_overflow(name):
    x = np.append(EDGES, [709.78, 709.79, 710.5, 1000, -745.13, -745.14, -1000])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(computed(name, x), getattr(np, name)(x), rtol=5e-16)


def test_the_sine_of_no_number_is_no_number():
    assert np.isnan(computed("sin", np.array([np.nan, np.inf, -np.inf, 1e300]))).all()


def test_powers_with_any_sign():
    bases, exponents = [0, 0.3, 1, 2, -2, -0.3, 1e5, np.nan], [0, 1, 2, 3, -1, -2, 0.5, -1.5, 0.37]
    x, y = (grid.ravel() for grid in np.meshgrid(bases, exponents))
    with np.errstate(all="ignore"):
        truth = np.float_power(x, y)
    np.testing.assert_allclose(computed("power", x, y), truth, rtol=1e-14)
    literal = vectorised(
        lambda base: [elementary.power(base, constant(n)) for n in exponents],
        np.array(bases),
    )
    np.testing.assert_allclose(literal.ravel(), truth, rtol=1e-14)
