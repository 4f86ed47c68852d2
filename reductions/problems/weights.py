"""The weights that a hunt draws: small ones, ties, near-ties, zeros and very large ones."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

MAX_WEIGHT = 10**18


def weight_lists(length: int) -> "SearchStrategy[list[int | None]]":
    """Return lists of weights in which None stands for an absent edge or clause."""
    from hypothesis import strategies as st

    def lists_of(weight: "SearchStrategy[int]") -> "SearchStrategy[list[int | None]]":
        return st.lists(st.none() | weight, min_size=length, max_size=length)

    def near_multiples(base: int) -> "SearchStrategy[int]":
        # Sums of these tie or nearly tie, which is where a margin that is too small shows.
        return st.builds(
            lambda factor, offset: min(max(factor * base + offset, 0), MAX_WEIGHT),
            st.sampled_from([1, 1, 1, 2, 0]),
            st.sampled_from([0, 1, -1, 2]),
        )

    small, large = st.integers(0, 4), st.integers(0, MAX_WEIGHT)
    bases = st.sampled_from([10**power for power in (1, 2, 4, 6, 9, 12, 15, 17, 18)]) | large
    return st.one_of(
        lists_of(small),
        lists_of(st.integers(0, 100)),
        bases.map(near_multiples).flatmap(lists_of),
        bases.map(near_multiples).flatmap(lambda near: lists_of(near | small)),
        lists_of(small | large),
    )
