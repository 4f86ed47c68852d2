"""The finite form of Lemma 6.1 and Corollary 6.1: q value queries have advantage at most q·p*.

A query of s agents reveals T when it holds more than v_0 members of T, a hypergeometric tail.
p* is the largest such chance. Until a query reveals, the answers are those of v_0, so an adaptive
algorithm asks a fixed list of sets, and the union bound applies to it.

Probabilities are decimals of twelve digits, rounded up: as fractions they could run to millions.
"""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count
from _compcheck.records import Record
from _compcheck.solvers.intervals import (
    DIGITS,
    Interval,
    enclose,
    exp_rounded_up,
    intervals,
    round_up,
    rounding_down,
    rounding_up,
)
from oracles.hard_pair import HardPair, hard_pair

WINNING_ADVANTAGE = Fraction(1, 3)

_MOST_HIDDEN_FOR_FRACTIONS = 50
_UNIT = 1 << 128
_NEGLIGIBLE = 1 << 64
_CERTAIN = Decimal(1)
_NEARLY_LINEAR = Decimal("1e-20")


class QueryBound(Record):
    """What is proven about `queries` value queries, however they are chosen.

    `reveal_probability` is p*, attained at `best_size`, and `advantage_bound` is min(1, q·p*);
    both are rounded up. Fewer than `queries_needed` queries have advantage under 1/3.
    """

    n: int
    delta: Fraction
    h: int
    beta: Fraction
    gap: Fraction
    best_size: int
    reveal_probability: Decimal
    queries: int
    advantage_bound: Decimal
    queries_needed: Decimal

    @property
    def is_hard(self) -> bool:
        """Whether the bound keeps the advantage under 1/3."""
        return self.advantage_bound < WINNING_ADVANTAGE


def query_bound(n: Number, delta: Number, queries: Number = 1) -> QueryBound:
    """Return the bound on the advantage of this many value queries against the pair (n, δ).

    >>> bound = query_bound("1e6", "0.1", queries=1000)
    >>> bound.h, bound.best_size, f"{bound.advantage_bound:.4g}", bound.is_hard
    (17, 4110, '0.0003255', True)
    """
    return bound_for(hard_pair(n, delta), to_count(queries, "the query budget"))


def bound_for(pair: HardPair, queries: int) -> QueryBound:
    """Return `query_bound` for a pair that is already made."""
    size, chance = best_query(pair)
    up, down = rounding_up(), rounding_down()
    top, bottom = WINNING_ADVANTAGE.as_integer_ratio()
    needed = down.divide(top, rounding_up(2 * DIGITS).multiply(chance, bottom))
    return QueryBound(
        n=pair.n,
        delta=pair.delta,
        h=pair.h,
        beta=pair.beta,
        gap=pair.gap,
        best_size=size,
        reveal_probability=chance,
        queries=queries,
        advantage_bound=up.normalize(min(up.multiply(chance, queries), _CERTAIN)),
        queries_needed=up.to_integral_value(needed),
    )


def random_advantage(chance: Decimal, queries: float) -> float:
    """Return 1 − (1 − p*)^q, the advantage of random sets of the best size, for display only."""
    rate = -math.log1p(-float(chance)) if chance > _NEARLY_LINEAR else chance
    return -math.expm1(-float(rounding_up().multiply(Decimal(rate), Decimal(queries))))


@lru_cache(maxsize=1024)
def best_query(pair: HardPair) -> tuple[int, Decimal]:
    """Return the size of query most likely to reveal T, and p*.

    While ⌊v_0⌋ stays put a larger query is better, so only the last size before each step counts.
    The steps are tried in order until a bound on all later ones falls below the best so far.
    """
    best_size, best = 0, Decimal(0)
    for overlap in range(pair.h + 1, pair.hidden_size + 1):
        if best and _bound_from(pair, overlap) <= best:
            break
        size = pair.largest_size_below(overlap)
        if (chance := reveal_probability(pair, size)) > best:
            best_size, best = size, chance
    return best_size, best


def reveal_probability(pair: HardPair, size: int) -> Decimal:
    """Return the chance over T that v_T and v_0 differ on a given set of this size, rounded up."""
    if pair.hidden_size <= _MOST_HIDDEN_FOR_FRACTIONS:
        return round_up(exact_reveal_probability(pair, size))
    least = _revealing_overlap(pair, size)
    if least > min(size, pair.hidden_size):
        return Decimal(0)
    first = (
        _log_choose(size, least)
        + _log_choose(pair.n - size, pair.hidden_size - least)
        - _log_choose(pair.n, pair.hidden_size)
    )
    return exp_rounded_up(first + intervals().log(enclose(_tail_over_first(pair, size, least))))


def exact_reveal_probability(pair: HardPair, size: int) -> Fraction:
    """Return `reveal_probability` by counting hidden sets, which is slow past n = 10^6."""
    overlaps = range(_revealing_overlap(pair, size), pair.hidden_size + 1)
    ways = (math.comb(size, k) * math.comb(pair.n - size, pair.hidden_size - k) for k in overlaps)
    return Fraction(sum(ways), math.comb(pair.n, pair.hidden_size))


def _revealing_overlap(pair: HardPair, size: int) -> int:
    if not 0 <= size <= pair.n:
        raise InputError(f"a query holds from 0 to {pair.n:,} agents, not {size:,}")
    return math.floor(pair.base_value(size)) + 1


def _log_choose(total: int, chosen: int) -> Interval:
    log_gamma = intervals().loggamma
    return log_gamma(total + 1) - log_gamma(chosen + 1) - log_gamma(total - chosen + 1)


def _tail_over_first(pair: HardPair, size: int, least: int) -> Fraction:
    """Return at least P(X ≥ least)/P(X = least), for X the query's overlap with T."""
    outside = pair.n - size - pair.hidden_size
    overlap, term, total = least, _UNIT, _UNIT
    while True:
        top = (pair.hidden_size - overlap) * (size - overlap)
        bottom = (overlap + 1) * (outside + overlap + 1)
        if term < _NEGLIGIBLE and top < bottom:
            # The ratio of successive terms only falls, so a geometric series covers the rest.
            return (total + Fraction(term * top, bottom - top)) / _UNIT
        if not top:
            return Fraction(total, _UNIT)
        overlap, term = overlap + 1, -(-term * top // bottom)
        total += term


def _bound_from(pair: HardPair, overlap: int) -> Decimal:
    """Bound the chance of every query that needs this overlap with T, or more, to reveal it.

    Such a query holds less than a share a/(β√n) of all agents, where a = overlap/√n. Hoeffding's
    bound exp(−√n·KL(a ‖ a/(β√n))) holds without replacement too, and falls as a grows.
    """
    log, share = intervals().log, Fraction(overlap, pair.hidden_size)
    excess = pair.beta * pair.hidden_size
    exponent = overlap * log(enclose(excess))
    if share < 1:
        exponent += (pair.hidden_size - overlap) * log(enclose((1 - share) / (1 - share / excess)))
    return exp_rounded_up(-exponent)
