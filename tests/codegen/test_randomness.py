import numpy as np
import pytest
from scipy import stats

from kbcompiler.codegen.kernel.graph import WORD, constant
from kbcompiler.codegen.kernel.randomness import exponential, normal_pair, philox, uniform
from tests.codegen.harness import vectorised

ONES = 0xFFFFFFFF


def words(*values):
    return [np.atleast_1d(np.array(value, np.uint64)) for value in values]


def draws(function, count):
    def of(index):
        return function(philox([index, 7, 0, 0], constant(2024, WORD)))

    return vectorised(of, np.arange(count, dtype=np.uint64))


@pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [  # Random123's known-answer vectors for Philox4x32-10.
        ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((ONES,) * 4, (ONES, ONES), (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_known_answers(counter, key, answer):
    inputs = words(*counter, key[0] | key[1] << 32)
    result = vectorised(lambda *x: philox(x[:4], x[4]), *inputs)
    assert tuple(result[:, 0] & ONES) == answer


def test_normals_follow_their_law_into_the_tails():
    z = draws(lambda w: [*normal_pair(*w[:2]), *normal_pair(*w[2:])], 4_000_000)
    edges = np.array([-np.inf, *np.arange(-4.75, 4.8, 0.25), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * z.size
    assert stats.chisquare(np.histogram(z, edges)[0], expected).pvalue > 0.001
    some = z[:, :200_000]
    correlations = np.corrcoef(np.vstack([np.sign(some), abs(some)])) - np.eye(8)
    assert abs(correlations).max() < 4 / np.sqrt(some.shape[1])


def test_the_far_tail_is_that_of_the_exact_transform():
    """No sample reaches it, so the words are chosen."""
    radial = np.array([0, 1, 2**10, 2**20, 2**32 - 1], np.uint64)
    z = vectorised(normal_pair, radial, np.full(5, 0x12345600, np.uint64))
    np.testing.assert_allclose(
        np.hypot(*z), np.sqrt(-2 * np.log((radial + 0.5) / 2**40)), rtol=1e-14
    )
    assert np.hypot(*z)[0] > 7.5


def test_uniforms_and_exponentials():
    u, e = draws(lambda w: [uniform(*w[:2]), exponential(*w[2:])], 200_000)
    assert stats.kstest(u, "uniform").pvalue > 0.001
    assert stats.kstest(e, "expon").pvalue > 0.001
    ends = vectorised(lambda a, b: [uniform(a, b)], *words([0, ONES], [0, ONES]))[0]
    assert 0 < ends[0] < 1e-15 and 0 < 1 - ends[1] < 1e-15
