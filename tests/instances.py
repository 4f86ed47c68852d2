"""Small instances full of ties, for holding each fast path against the slow one."""

from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from compensation.game import Game
from generators.graph import Graph
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric
from oracles.valuation import FunctionValuation, Table

HUGE = 10**18
amounts = st.sampled_from([0, 1, 1, 2, 3, 5, Fraction(1, 2), Fraction(7, 3), HUGE, HUGE + 1])
signed = st.one_of(amounts, amounts, amounts.map(lambda x: -x))
shares = st.sampled_from([Fraction(x, 60) for x in (0, 0, 6, 12, 15, 20, 30, 40, 60, 90)])


def lists_of(elements, size):
    return st.lists(elements, min_size=size, max_size=size)


def pair_terms(n, weights):
    pairs = list(combinations(range(n), 2))
    return st.dictionaries(st.sampled_from(pairs), weights) if pairs else st.just({})


def quadratics(n):
    return st.one_of(
        st.builds(Quadratic, lists_of(signed, n), pair_terms(n, signed), pair_terms(n, signed)),
        st.builds(Quadratic, lists_of(amounts, n), pair_terms(n, amounts), pair_terms(n, amounts)),
    )


def structured(n):
    agents = st.sets(st.integers(0, n - 1)) if n else st.just(set())
    return st.one_of(
        st.builds(Additive, lists_of(signed, n)),
        st.builds(Symmetric, lists_of(signed, n + 1)),
        st.builds(Coverage, st.just(n), st.lists(st.tuples(agents, amounts), max_size=5)),
        st.builds(XOS, st.lists(lists_of(amounts, n), min_size=1, max_size=3)),
        st.builds(Table, lists_of(signed, 2**n)),
        quadratics(n),
    )


valuations = st.integers(0, 4).flatmap(structured)


def opaque(v):
    """The same function, with no structure for a fast path to use."""
    return FunctionValuation(v.n, v.value)


@st.composite
def games(draw, of=valuations, rules=None):
    v, budget = draw(of), draw(st.sampled_from([1, 1, 3, Fraction(2, 7)]))
    costs = [share * budget for share in draw(lists_of(shares, v.n))]
    return Game(v, costs, *([] if rules is None else [draw(rules)]), budget=budget)


@st.composite
def graphs(draw, most=6, weights=signed):
    n = draw(st.integers(0, most))
    edges = draw(pair_terms(n, weights))
    return Graph.from_edges(range(n), [(i, j, weight) for (i, j), weight in edges.items()])
