"""When a point of a sweep has paths enough, and a step short enough."""

from __future__ import annotations

import math
from dataclasses import dataclass

from kbcompiler.runtime.question import FAILED, HIT, MEANS, TIME
from kbcompiler.runtime.sample import Sample
from kbcompiler.runtime.tally import Z95, paths_for, wilson

_TIME_SHIFT = 0.05
_RELATIVE_FLOOR = 1e-5
_UNLIKE = 0.7
"""The spread of the gaps over that of the values. Independent paths would give 1.41."""
_LEAST_DISCORD = 20


@dataclass(frozen=True)
class Accuracy:
    """At least `paths`, and with a `precision` as many more as it takes.

    `is_smooth` says that the event's probability converges at the scheme's second order.
    """

    paths: int
    precision: float | None
    has_event: bool
    has_quantiles: bool
    is_smooth: bool

    def wanted(self, sample: Sample) -> int:
        """The paths that the point will end with, as far as this sample can tell."""
        if self.precision is None or not sample.paths:
            return self.paths
        low, high = wilson(sample.hits, sample.paths)
        if high - low <= 2 * self.precision:
            return max(self.paths, sample.paths)
        needed = paths_for(self.precision, sample.hits / sample.paths)
        return max(self.paths, needed, sample.paths + max(64, sample.paths // 100))

    def verdict(self, sample: Sample, finer: int) -> bool | None:
        """Whether the other step moves nothing by more than its final standard error.

        That step is `finer` by so many halvings. Against a double step, the bias is the gap at
        first order and a third of it at second. None asks for more pairs.
        """
        wanted = self.wanted(sample)
        rows = [*range(MEANS, len(sample.values))]
        if sample.failed:
            rows += [HIT, TIME, FAILED]
        elif self.has_event:
            rows += [HIT, TIME]
        # At second order, a gap of the interval's half-width is a bias of a third of it.
        slack = {HIT: Z95} if self.is_smooth and finer < 0 else {}
        # A step meets its half only when already under suspicion, so noise is then no excuse.
        doubt = 0 if finer == 1 else 2
        verdicts = [self._row_verdict(sample, r, wanted, slack.get(r, 1), doubt) for r in rows]
        return False if False in verdicts else None if None in verdicts else True

    def _row_verdict(
        self, sample: Sample, row: int, wanted: int, slack: float, doubt: float
    ) -> bool | None:
        values, gap = sample.values[row], sample.gaps[row]
        if row in (HIT, FAILED):
            share = (values.mean * sample.paths + 2) / (sample.paths + 4)
            allowed = slack * math.sqrt(share * (1 - share) / wanted)
            noise = max(gap.error, 1 / sample.paths) if gap.count > 1 else 1.0
        elif gap.count > 1:
            allowed = values.deviation / math.sqrt(wanted) + _RELATIVE_FLOOR * abs(values.mean)
            noise = gap.error
        else:
            return values.count <= 1  # Otherwise the other step lost nearly every path.
        if row == TIME and not self.has_quantiles:
            # Two unstable steps may both find the event on every path, but not at one time.
            allowed = max(allowed, _TIME_SHIFT * values.mean)
        return _is_within(abs(gap.mean), noise, allowed, doubt, sample.paths >= wanted)


def has_unlike_paths(sample: Sample) -> bool:
    """Whether the two steps take the same noise to quite different outcomes."""
    rows = [HIT] if sample.gaps[HIT].squares >= _LEAST_DISCORD else []
    pairs = ((sample.values[r], sample.gaps[r]) for r in (*rows, *range(MEANS, len(sample.gaps))))
    return any(
        gap.deviation > _UNLIKE * values.deviation + _RELATIVE_FLOOR * abs(values.mean)
        for values, gap in pairs
    )


def _is_within(
    gap: float, noise: float, allowed: float, doubt: float, last_round: bool
) -> bool | None:
    """To reject a step doubles the cost, so that waits for better evidence than to accept it."""
    if gap + 1.5 * noise <= allowed or (gap <= allowed and noise <= allowed / 2.5):
        return True
    if last_round or noise <= allowed / 4:
        return gap <= max(allowed, doubt * noise)
    return False if gap > allowed + 2.5 * noise else None
