"""The reverse question: how small a pair has a wanted gap and withstands a number of queries?"""

import bisect
import itertools
import math
from fractions import Fraction

from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import InputError, LimitError
from _compcheck.numbers import Number, to_count, to_fraction, to_text
from _compcheck.solvers.intervals import rounding_up
from lowerbounds.queries.bound import WINNING_ADVANTAGE, QueryBound, bound_for
from lowerbounds.queries.survey import known_survey
from oracles.hard_pair import (
    MAX_PAIR_AGENTS,
    MIN_DELTA,
    NO_GAP_DELTA,
    HardPair,
    largest_delta,
    pair_of_root,
)

_PLACES = 12
# How far the rounding of δ, β and the size itself can move the best size of query.
_SIZE_SLACK = 2


@accepts_watch
def smallest_hard_pair(
    gap: Number, queries: Number, *, deadline: Deadline = UNLIMITED
) -> QueryBound:
    """Return the bound at the smallest n, with a short δ, that has this gap and is hard.

    A larger δ only raises v_0, so each n is tried with the largest δ of twelve places that keeps
    the gap. That fixes h = ⌊√n/gap⌋. Among the n that share an h, p* grows with n apart from the
    rounding of the best size, so the search moves on to the next h once rounding cannot help.

    Parameters
    ----------
    gap : number
        The least ratio of the two optima of the XOS pair (Claim 6.1), above 1.
    queries : int
        The value queries that the pair must withstand.
    deadline : Deadline, optional
        When to give up, by raising `OutOfTime`.

    Returns
    -------
    QueryBound

    Examples
    --------
    >>> found = smallest_hard_pair(gap=10, queries="1e6")
    >>> found.n, found.delta, found.is_hard
    (28900, Fraction(67, 500), True)
    """
    wanted, budget = to_fraction(gap, "the gap"), to_count(queries, "the query budget", least=1)
    if wanted <= 1:
        raise InputError(f"the gap must be above 1, not {to_text(wanted)}")
    for h in itertools.count(1):
        for root in range(math.ceil(wanted * h), math.ceil(wanted * (h + 1))):
            deadline.step("values of h", h)
            if root**2 > MAX_PAIR_AGENTS:
                raise LimitError(f"that gap and budget take more than {MAX_PAIR_AGENTS:,} agents")
            # v_0(√n) ≤ √n/gap can bind before h does, but only at h = 1, and less as n grows.
            hopeful = _widest_pair(root, h, Fraction(h + 1))
            size = hopeful.largest_size_below(hopeful.h + 1) - _SIZE_SLACK
            if hopeful.reveal_probability(size).high >= WINNING_ADVANTAGE / budget:
                break
            pair = _widest_pair(root, h, root / wanted)
            if pair.delta >= MIN_DELTA and _is_hard(pair, budget):
                return _with_short_delta(pair, budget)
    raise AssertionError("unreachable")


def least_hard_delta(root: int, queries: int) -> Fraction | None:
    """Return the least δ, in thousandths, at which n = root² has a gap and is hard, if any is."""
    candidates = [k * MIN_DELTA for k in range(1, int(largest_delta(root) / MIN_DELTA) + 1)]
    place = bisect.bisect_left(
        candidates,
        True,
        key=lambda delta: not queries or _is_hard(pair_of_root(root, delta), queries),
    )
    return candidates[place] if place < len(candidates) else None


def _widest_pair(root: int, h: int, optimum: Fraction) -> HardPair:
    """Return the pair with the largest δ whose h is at most this, and β√n below `optimum`."""
    scale: int = 10**_PLACES

    def seems_too_wide(steps: int) -> bool:
        delta = steps / scale
        growth = math.pow(root, 2 * delta)
        return (1 + delta) * growth**2 >= h + 1 or (1 + delta) * growth > optimum

    # Floats only say where to start; the exact pair has the last word.
    steps = 1 + bisect.bisect_left(range(int(NO_GAP_DELTA * scale)), True, key=seems_too_wide)
    while True:
        pair = pair_of_root(root, Fraction(steps, scale))
        if pair.h <= h and pair.beta * root < optimum:
            return pair
        steps -= 1


def _with_short_delta(pair: HardPair, queries: int) -> QueryBound:
    shortened = (Fraction(math.floor(pair.delta * 10**k), 10**k) for k in range(1, _PLACES + 1))
    pairs = (pair_of_root(pair.hidden_size, delta) for delta in shortened if delta)
    return bound_for(known_survey(next(pair for pair in pairs if _is_hard(pair, queries))), queries)


def _is_hard(pair: HardPair, queries: int) -> bool:
    """Return `QueryBound.is_hard`, without the rest of a survey."""
    return rounding_up().multiply(pair.best_query()[1].high, queries) < WINNING_ADVANTAGE
