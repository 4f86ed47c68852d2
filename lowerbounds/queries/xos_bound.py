"""p* of the hard XOS pair at any n: the finite form of Lemma 6.1.

A query of s agents reveals T when it holds more than v_0 members of T, a hypergeometric tail.
"""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from _compcheck.errors import InputError
from _compcheck.solvers.intervals import enclose, exp_rounded_up, intervals
from oracles.hard_pair import HardPair
from oracles.pairs.hypergeometric import Chance, upper_tail


@lru_cache(maxsize=1024)
def best_query(pair: HardPair) -> tuple[int, Chance]:
    """Return the size of query most likely to reveal T, and p*.

    While ⌊v_0⌋ stays put a larger query is better, so only the last size before each step counts.
    The steps are tried in order until a bound on all later ones falls below the best so far.
    """
    best_size, best = 0, Chance.of(Fraction(0))
    for overlap in range(pair.h + 1, pair.hidden_size + 1):
        if best.high and _bound_from(pair, overlap) <= best.high:
            break
        size = pair.largest_size_below(overlap)
        if (chance := reveal_probability(pair, size)).high > best.high:
            best_size, best = size, chance
    return best_size, best


def reveal_probability(pair: HardPair, size: int) -> Chance:
    """Return the chance over T that v_T and v_0 differ on a given set of this size."""
    if not 0 <= size <= pair.n:
        raise InputError(f"a query holds from 0 to {pair.n:,} agents, not {size:,}")
    return upper_tail(pair.n, pair.hidden_size, size, math.floor(pair.base_value(size)) + 1)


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
