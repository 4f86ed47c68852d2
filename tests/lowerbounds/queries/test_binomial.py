import math
from fractions import Fraction

import pytest
from scipy.stats import binomtest

from lowerbounds.queries.binomial import advantage_interval

RISK = Fraction(1, 5)


@pytest.mark.parametrize(("hits", "false_alarms", "trials"), [(0, 0, 1), (7, 2, 20), (3, 900, 900)])
def test_the_ends_are_clopper_pearson_rounded_outwards(hits, false_alarms, trials):
    level = float(1 - RISK / 2)
    planted, base = (binomtest(k, trials).proportion_ci(level) for k in (hits, false_alarms))
    low, high = map(float, advantage_interval(hits, false_alarms, trials, RISK))
    assert -1e-9 <= planted.low - base.high - low <= 2e-4
    assert -1e-9 <= high - (planted.high - base.low) <= 2e-4


def test_the_interval_covers_the_truth_as_often_as_it_promises():
    trials, grid = 8, [Fraction(k, 7) for k in range(8)]

    def chance(count, p):
        return math.comb(trials, count) * p**count * (1 - p) ** (trials - count)

    counts = range(trials + 1)
    intervals = {(a, b): advantage_interval(a, b, trials, RISK) for a in counts for b in counts}
    missed = [
        sum(
            chance(a, p) * chance(b, q)
            for (a, b), (low, high) in intervals.items()
            if not low <= p - q <= high
        )
        for p in grid
        for q in grid
    ]
    assert 0 < max(missed) <= RISK


def test_a_float_estimate_that_is_too_bold_is_corrected(monkeypatch):
    monkeypatch.setattr("scipy.special.betaincinv", lambda *_: 0.9)
    low, _ = advantage_interval(5, 0, 5, Fraction(1, 8))
    assert low == 0, "(1/2)^5 is exactly a quarter of the risk, in each world"
