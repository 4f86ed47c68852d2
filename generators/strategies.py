"""Hypothesis strategies for valuations, costs, games and graphs. All shrink to small integers."""

from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count, to_integer
from compensation.game import Game, to_budget, to_max_cost
from compensation.rules import Rule
from compensation.rules.lookup import binary_rule
from generators.graph import Graph
from generators.recipes import CLOSED_UNDER_MAXIMUM, MAX_RECIPE_AGENTS, SHAPES, Recipe, Term
from oracles.classes import ValuationClass
from oracles.valuation import Valuation

__all__ = ["costs", "games", "graphs", "valuations"]

_MOST_TERMS = 6
_LARGEST_NUMBER = 12


def valuations(
    valuation_class: str = ValuationClass.SUBMODULAR, *, min_agents: int = 1, max_agents: int = 5
) -> st.SearchStrategy[Valuation]:
    """Return valuations in the class: additive, submodular, xos, subadditive or non-monotone.

    Parameters
    ----------
    valuation_class : str
    min_agents, max_agents : int
        At most 16, unless the class is additive.

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import Phase, find, settings
    >>> first = settings(phases=[Phase.generate])
    >>> found = find(valuations("xos", min_agents=2), lambda x: True, settings=first)
    >>> found.n
    2
    """
    chosen = ValuationClass(valuation_class)
    min_agents, max_agents = _to_range(min_agents, max_agents, "agents")
    if chosen is not ValuationClass.ADDITIVE:
        require_at_most(max_agents, MAX_RECIPE_AGENTS, "a random valuation of this class")
    blank_term = st.builds(
        Term,
        shape=st.sampled_from(SHAPES[chosen]),
        weights=st.just(()),
        scale=st.integers(1, _LARGEST_NUMBER),
        level=st.integers(1, _LARGEST_NUMBER),
        group=st.integers(0, 2 if chosen in CLOSED_UNDER_MAXIMUM else 0),
    )
    # Agents and terms are lists of their own, so that shrinking can drop one of either.
    weight = st.integers(-_LARGEST_NUMBER // 2, _LARGEST_NUMBER).map(lambda drawn: max(drawn, 0))
    agents = st.lists(st.tuples(*[weight] * _MOST_TERMS), min_size=min_agents, max_size=max_agents)

    def build(rows: list[tuple[int, ...]], blanks: list[Term]) -> Valuation:
        terms = (t._replace(weights=tuple(row[k] for row in rows)) for k, t in enumerate(blanks))
        return Recipe(len(rows), tuple(terms)).valuation()

    return st.builds(build, agents, st.lists(blank_term, min_size=1, max_size=_MOST_TERMS))


def costs(
    n: int, *, max_cost: Number = "1/2", budget: Number = 1
) -> st.SearchStrategy[tuple[Fraction, ...]]:
    """Return n exact costs from 0 to `max_cost`·`budget`. Both ends, and ties, are common.

    Parameters
    ----------
    n : int
    max_cost : number
        λ, the largest cost as a share of the budget.
    budget : number

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import Phase, find, settings
    >>> first = settings(phases=[Phase.generate])
    >>> found = find(costs(2), lambda x: True, settings=first)
    >>> found
    (Fraction(0, 1), Fraction(0, 1))
    """
    largest, total = to_max_cost(max_cost), to_budget(budget)
    shares = st.fractions(0, 1, max_denominator=60) | st.fractions(0, 1, max_denominator=4)
    return st.tuples(*[shares.map(lambda share: share * largest * total)] * to_count(n, "n"))


def games(
    rule: str | Rule = "marginal",
    valuation_class: str = ValuationClass.SUBMODULAR,
    *,
    min_agents: int = 1,
    max_agents: int = 5,
    max_cost: Number = "1/2",
    budget: Number = 1,
) -> st.SearchStrategy[Game]:
    """Return the games that a rule induces on `valuations` and `costs`.

    Parameters
    ----------
    rule : function or str
        A deterministic rule, or its name.
    valuation_class, min_agents, max_agents
        As in `valuations`.
    max_cost, budget
        As in `costs`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import Phase, find, settings
    >>> first = settings(phases=[Phase.generate])
    >>> found = find(games("shapley"), lambda x: True, settings=first)
    >>> found
    <Game of 1 agent under shapley, budget 1>
    """
    found = binary_rule(rule, "a game")
    max_cost, budget = to_max_cost(max_cost), to_budget(budget)

    def priced(v: Valuation) -> st.SearchStrategy[Game]:
        vectors = costs(v.n, max_cost=max_cost, budget=budget)
        return vectors.map(lambda vector: Game(v, vector, found, budget=budget))

    return valuations(valuation_class, min_agents=min_agents, max_agents=max_agents).flatmap(priced)


def graphs(
    *, min_vertices: int = 1, max_vertices: int = 7, min_weight: int = 1, max_weight: int = 9
) -> st.SearchStrategy[Graph]:
    """Return graphs with whole weights, from edgeless to complete.

    Parameters
    ----------
    min_vertices, max_vertices : int
    min_weight, max_weight : int
        These may be negative.

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import Phase, find, settings
    >>> first = settings(phases=[Phase.generate])
    >>> found = find(graphs(min_vertices=3), lambda x: True, settings=first)
    >>> found.n
    3
    """
    min_vertices, max_vertices = _to_range(min_vertices, max_vertices, "vertices")
    min_weight, max_weight = _to_range(min_weight, max_weight, "weight", signed=True)
    edge = st.none() | st.integers(min_weight, max_weight)

    def of_size(n: int) -> st.SearchStrategy[Graph]:
        pairs = list(combinations(range(n), 2))

        def build(weights: list[int | None]) -> Graph:
            drawn = zip(pairs, weights, strict=True)
            return Graph.from_edges(range(n), [(i, j, w) for (i, j), w in drawn if w is not None])

        return st.lists(edge, min_size=len(pairs), max_size=len(pairs)).map(build)

    return st.integers(min_vertices, max_vertices).flatmap(of_size)


def _to_range(least: int, most: int, what: str, signed: bool = False) -> tuple[int, int]:
    least, most = to_integer(least, f"min_{what}"), to_integer(most, f"max_{what}")
    if most < least or (least < 0 and not signed):
        raise InputError(f"min_{what} = {least} and max_{what} = {most} leave nothing to draw")
    return least, most
