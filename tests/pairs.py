"""Planted pairs for the tests."""

from fractions import Fraction

from hypothesis import strategies as st

from _compcheck.deadlines import UNLIMITED
from lowerbounds.queries.survey import surveys
from oracles.pairs.planted import PlantedPair


def survey(pair):
    """Return the fullest survey, made in this process."""
    return list(surveys(pair, UNLIMITED))[-1]


def as_users_own(pair):
    """Return a built-in pair as plain functions, without its closed forms."""
    return PlantedPair(pair.n, pair.hidden_size, *pair.grid.functions)


@st.composite
def tiny_pairs(draw):
    """Concave pairs with a few values changed. Asking for a set that cannot be is a KeyError."""
    n = draw(st.integers(1, 6))
    k, cap = draw(st.integers(1, n)), draw(st.integers(0, n))
    base = {size: min(size, cap) for size in range(n + 1)}
    planted = {(a + b, a): base[a + b] for a in range(k + 1) for b in range(n - k + 1)}
    for values, most in ((base, 1), (planted, 5)):
        for key in draw(st.lists(st.sampled_from(sorted(values)), max_size=most)):
            values[key] += draw(st.sampled_from([-1, 1, Fraction(1, 2), Fraction(-1, 2), 10**30]))
    return PlantedPair(n, k, base.__getitem__, lambda *point: planted[point])
