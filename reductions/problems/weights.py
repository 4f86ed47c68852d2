"""The weights that a hunt draws: small ones, ties, near-ties, zeros and very large ones."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from _compcheck.numbers import Exact

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

MAX_WEIGHT = 10**18

# Weights as (multiple of a base, offset). Their sums tie or nearly tie, which is where a margin
# that is too small, or a float, shows.
_NEARLY_EQUAL = (None, (1, 0), (1, 1), (1, -1), (1, 2))
_NEAR_MULTIPLES = (None, (0, 1), (1, 0), (1, 1), (2, 0), (2, 1), (2, -1), (3, 0), (0, 0))
_TWO_SCALES = (None, (0, 1), (1, 0), (0, 2), (1, 1))
_BASES = (10, 1000, 10**6, 2**32, 10**12, 2**53, 10**16, 10**17, 2**58, MAX_WEIGHT // 3)


def weight_lists(length: int) -> "SearchStrategy[list[int | None]]":
    """Return lists of weights in which None stands for an absent edge or clause."""
    from hypothesis import strategies as st

    def lists_of(weight: "SearchStrategy[int | None]") -> "SearchStrategy[list[int | None]]":
        return st.lists(weight, min_size=length, max_size=length)

    def built_on(base: int, chosen: list[tuple[int, int] | None]) -> list[int | None]:
        return [None if x is None else x[0] * base + x[1] for x in chosen]

    large = st.integers(0, MAX_WEIGHT)
    # Hypothesis favours small integers, and here the large ones matter most.
    bases = st.sampled_from(_BASES) | st.integers(1, _BASES[-1])
    near_ties = [
        st.builds(built_on, bases, st.lists(st.sampled_from(x), min_size=length, max_size=length))
        for x in (_NEARLY_EQUAL, _NEAR_MULTIPLES, _TWO_SCALES)
    ]
    return st.one_of(
        lists_of(st.sampled_from([None, 1, 2, 0, 3, 4])),
        lists_of(st.none() | st.integers(0, 100)),
        *near_ties,
        lists_of(st.none() | large | st.just(MAX_WEIGHT)),
    )


def lighter(weights: Sequence[Exact]) -> Iterator[list[Exact]]:
    """Yield the list with some weights lowered. Large ones go together, to keep their near-ties.

    >>> next(lighter([1, 1000, 1001]))
    [1, 1, 2]
    """
    positions = range(len(weights))
    heavy = [[i for i in positions if weights[i] >= least] for least in sorted(set(weights))]
    for group in heavy + [[i] for i in positions if [i] not in heavy]:
        room = min(weights[i] for i in group) - 1
        for step in dict.fromkeys(room // part for part in (1, 2, 4, 16)) if room > 0 else ():
            if step:
                yield [weight - step * (i in group) for i, weight in enumerate(weights)]
