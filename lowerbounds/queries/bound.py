"""The finite form of Corollary 6.1: q value queries have advantage at most q·p*.

p* is the largest chance that one query reveals T. Until a query does, the answers are those of
v_0, so an adaptive algorithm asks a fixed list of sets, and the union bound applies to it. From
below, q random sets of the best size have advantage 1 − (1 − p*)^q.
"""

import math
from dataclasses import KW_ONLY, fields
from decimal import Decimal
from fractions import Fraction

from _compcheck.converters import to_seconds
from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_count, to_exact
from _compcheck.running import Worker
from _compcheck.solvers.intervals import (
    DIGITS,
    enclose,
    ends,
    intervals,
    rounding_down,
    rounding_up,
)
from _compcheck.text import argument
from compensation.rules.guarded import ONE_GAME_CALL_TIMEOUT
from lowerbounds.queries.pair_source import AnyPair, PairSource
from lowerbounds.queries.survey import Survey
from oracles.hard_pair import hard_pair
from oracles.pairs.planted import PlantedPair

WINNING_ADVANTAGE = Fraction(1, 3)

_CERTAIN = Decimal(1)
_NEARLY_LINEAR = Decimal("1e-20")
_MOST_EXPECTED_HITS = 100


class QueryBound(Survey):
    """A pair's `Survey`, and what it proves about `queries` value queries, however chosen.

    None has more advantage than `advantage_bound`, which is min(1, q·p*), rounded up, and fewer
    than `queries_needed` have under 1/3. Both are None where p* is unknown. Random sets of
    `best_size` have `advantage_reached` or more; `is_easy` says that this proves 1/3.

    Examples
    --------
    >>> bound = query_bound("1e4", "0.1", queries=50)
    >>> bound.is_hard, bound.is_easy, f"{bound.advantage_reached:.3f}"
    (False, True, '0.488')
    """

    _: KW_ONLY
    queries: int
    advantage_bound: Decimal | None
    queries_needed: Decimal | None
    advantage_reached: Decimal
    is_easy: bool

    @property
    def is_hard(self) -> bool:
        """Whether the bound keeps the advantage under 1/3."""
        return self.advantage_bound is not None and self.advantage_bound < WINNING_ADVANTAGE


def query_bound(
    n: Number | AnyPair | None = None,
    delta: Number | None = None,
    queries: Number = 1,
    *,
    pair: AnyPair | None = None,
    call_timeout: float | None = None,
) -> QueryBound:
    """Bound the advantage of value queries against a pair, from above and from below.

    On the XOS pair this is the finite form of Lemma 6.1 and Corollary 6.1.

    Parameters
    ----------
    n, delta : number
        The hard XOS pair. A `PlantedPair`, or a function that makes one, may stand in
        place of both.
    queries : int
        The budget q of value queries, of any size.
    pair : PlantedPair, callable or str, optional
        Another pair, as for `distinguish`.
    call_timeout : float, optional
        Seconds after which one call of your pair has hung: by default 20.

    Returns
    -------
    QueryBound

    Examples
    --------
    >>> bound = query_bound("1e6", "0.1", queries=1000)
    >>> bound.h, bound.best_size, f"{bound.advantage_bound:.4g}", bound.is_hard
    (17, 4110, '0.0003255', True)
    """
    budget, source = to_count(queries, "the query budget"), choose_pair(n, delta, pair)
    limit = to_call_timeout(call_timeout)
    with Worker(source, call_timeout=limit, echo=True, isolated=source.is_users) as worker:
        *_, survey = worker.stream(PairSource.checked_surveys, UNLIMITED)
    return bound_for(survey, budget)


def to_call_timeout(seconds: float | None) -> float | None:
    """Return the limit on one call of users' code."""
    return ONE_GAME_CALL_TIMEOUT if seconds is None else to_seconds(seconds, "the call timeout")


def choose_pair(
    n: Number | AnyPair | None, delta: Number | None, pair: AnyPair | None
) -> PairSource:
    """Return the XOS pair (n, δ), or else `pair` with n and δ among its parameters."""
    if isinstance(n, PlantedPair) or callable(n):
        if pair is not None or delta is not None:
            raise InputError("after a pair, give the other arguments by name, such as queries=100")
        return PairSource.of(n)
    if pair is not None:
        named = {"n": n, "delta": delta}.items()
        return PairSource.of(pair).given({k: to_exact(x, k) for k, x in named if x is not None})
    if n is None or delta is None:
        raise InputError(
            f"give both {argument('n')} and {argument('delta')} for the XOS pair, or another "
            f"{argument('pair')}"
        )
    return PairSource.of(hard_pair(n, delta))


def bound_for(survey: Survey, queries: int) -> QueryBound:
    """Return `query_bound` for a pair that is already surveyed."""
    chance, up = survey.reveal_probability, rounding_up()
    reached = _reached(survey.reveal_at_least, queries)
    return QueryBound(
        **{field.name: getattr(survey, field.name) for field in fields(Survey)},
        queries=queries,
        advantage_bound=(
            None if chance is None else up.normalize(min(up.multiply(chance, queries), _CERTAIN))
        ),
        queries_needed=None if chance is None else _needed(chance),
        advantage_reached=reached,
        # Only one query can have an advantage of exactly 1/3, which no decimal would show.
        is_easy=(survey.reveal_at_least if queries == 1 else reached) >= WINNING_ADVANTAGE,
    )


def random_advantage(chance: Decimal, queries: float) -> float:
    """Return 1 − (1 − p*)^q, the advantage of random sets of the best size, for a plot."""
    if float(chance) == 1:
        return 1.0
    rate = -math.log1p(-float(chance)) if chance > _NEARLY_LINEAR else chance
    return -math.expm1(-float(rounding_up().multiply(Decimal(rate), Decimal(queries))))


def _needed(chance: Decimal) -> Decimal:
    if not chance:
        return Decimal("Infinity")
    top, bottom = WINNING_ADVANTAGE.as_integer_ratio()
    needed = rounding_down().divide(top, rounding_up(2 * DIGITS).multiply(chance, bottom))
    return rounding_up().to_integral_value(needed)


def _reached(chance: Fraction | Decimal, queries: int) -> Decimal:
    """Return 1 − (1 − chance)^queries, rounded down."""
    if not chance or not queries or chance == 1:
        return Decimal(bool(chance and queries))
    fine = rounding_down(3 * DIGITS)
    if isinstance(chance, Decimal) and chance < _NEARLY_LINEAR:
        rate = chance
    else:
        least, _ = ends(-intervals().log(enclose(1 - Fraction(chance))))
        rate = fine.divide(*least.as_integer_ratio())
    hits = min(fine.multiply(rate, queries), Decimal(_MOST_EXPECTED_HITS))
    if hits < _NEARLY_LINEAR:
        return rounding_down().multiply(hits, fine.subtract(1, hits))
    least, _ = ends(1 - intervals().exp(-enclose(Fraction(hits))))
    return rounding_down().divide(*least.as_integer_ratio())
