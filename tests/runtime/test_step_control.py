"""The rules that choose a sweep's step, on made-up outcomes whose bias is known."""

import numpy as np
import pytest

from kbcompiler.runtime.accuracy import Accuracy
from kbcompiler.runtime.sample import Sample
from kbcompiler.runtime.sampling import judge
from kbcompiler.runtime.tally import Moments

FREE, FIXED = range(1, 10), range(1, 2)


def pairs(paths, hits, gained, lost):
    """The other step gains some hits and loses others."""
    own = (np.arange(paths) < hits).astype(float)
    other = np.zeros(paths)
    other[lost : hits + gained] = 1
    rest = (Moments.of(np.zeros(paths)),) * 2
    return Sample(paths, hits, 0, (Moments.of(own), *rest), (Moments.of(other - own), *rest))


@pytest.mark.parametrize(
    ("trial", "allowed", "gained", "lost", "outcome"),
    [
        ((1, 0), FREE, 10, 5, True),
        ((1, 0), FREE, 200, 5, (2, 1)),
        ((1, 0), FIXED, 200, 5, (1, 2)),
        ((1, 2), FIXED, 5, 20, True),
        ((1, 2), FIXED, 5, 200, False),
        ((1, 2), FIXED, 440, 500, False),
        ((1, 0), FREE, 440, 500, True),
        ((1, 0), FREE, 1000, 1000, (1, 4)),
        ((1, 4), FREE, 1000, 1000, True),
        ((1, 4), FREE, 700, 1300, (3, 2)),
        ((1, 4), FIXED, 700, 1300, False),
    ],
)
def test_what_follows_a_trial(trial, allowed, gained, lost, outcome):
    """One standard error is 46 paths."""
    accuracy = Accuracy(10_000, None, has_event=True, has_quantiles=False, is_smooth=False)
    assert judge(trial, pairs(10_000, 3000, gained, lost), allowed, accuracy) == outcome


@pytest.mark.parametrize(("wanted", "outcome"), [(20_000, True), (10**7, None)])
def test_pairs_stop_once_the_gap_is_known_well_enough(wanted, outcome):
    accuracy = Accuracy(wanted, None, has_event=True, has_quantiles=False, is_smooth=True)
    assert judge((1, 0), pairs(2000, 600, 3, 2), FREE, accuracy) is outcome
