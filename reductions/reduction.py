"""The reduction of section 4.3, from MaxCut to a game under the `marginal` rule.

Vertex i is agent i, at cost γ, and one more agent, the anchor, costs nothing. With B = 1,

    v(S) = (L/γ if the anchor is in) + L·|X| + Cut(X),  where X is the vertices in S.

The claim: the equilibria are exactly the sets {anchor} ∪ X for which X is a local optimum with no
tied vertex inside it. Theorem 4.4 states one direction of this.
"""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Self, cast

from _compcheck.converters import to_flag
from _compcheck.errors import InputError
from _compcheck.numbers import Number, scale_to_integers, to_fraction, to_text
from _compcheck.ownership import is_ours
from _compcheck.records import Record
from compensation.game import Game, require_game
from compensation.game_file import Instance
from generators.graph import Graph
from generators.graph_files.cuts import to_side
from generators.graph_sources import GraphSource, to_graph
from oracles.coalitions import Coalition, to_coalition
from oracles.quadratic import Quadratic
from oracles.valuation import Valuation
from reductions.problems.maxcut import Side, with_integer_weights, without_ties


class Reduction(Record):
    """A graph and the game made from it.

    `source` is the graph as given. `graph` is the one that the game encodes: its weights are
    `scale` times the source's, so that they are whole, and it has a hub if ties were broken.
    `gamma` is each vertex's cost and `slope` is L; after `with_game` they are read off that game,
    and are None where it has no such number.

    Examples
    --------
    >>> reduction = reduce_graph(Graph.from_edges("ab", [(0, 1, 3)]))
    >>> sorted(reduction.coalition({"b"})), reduction.cut({1, 2})
    ([1, 2], frozenset({'b'}))
    """

    source: Graph
    graph: Graph
    scale: Fraction
    gamma: Fraction | None
    slope: Fraction | None
    game: Game
    is_altered: bool = dataclasses.field(default=False, repr=False)

    @property
    def anchor(self) -> int:
        """The agent who stands for no vertex."""
        return self.graph.n

    def coalition(self, cut: Iterable[Hashable]) -> Coalition:
        """Return the agents who stand for a cut, given in any form that `check_reduction` takes."""
        return to_side(cut, self.graph, self.source.n) | {self.anchor}

    def cut(self, coalition: Iterable[int]) -> frozenset[Hashable]:
        """Return the labels of the source's vertices that a coalition stands for."""
        agents = to_coalition(coalition, self.game.n)
        return frozenset(self.source.labels[i] for i in agents if i < self.source.n)

    def with_game(self, game: Game) -> Self:
        """Return the same graph paired with another game, to see whether that one encodes it."""
        require_game(game)
        if game.n != self.game.n:
            raise InputError(f"the game needs {self.game.n} agents, the anchor last, not {game.n}")
        costs = set(game.costs[:-1])
        gamma = costs.pop() / game.budget if len(costs) == 1 else None
        is_same = game.valuation is self.game.valuation
        slope = self.slope if is_same else _slope_of(game.valuation, self.rows)
        return dataclasses.replace(self, game=game, gamma=gamma, slope=slope, is_altered=True)

    def name(self, agent: int) -> str:
        """Return what reports call the agent: its vertex's label, or ``(anchor)``."""
        return "(anchor)" if agent == self.anchor else str(self.graph.labels[agent])

    def names(self, side: Side) -> tuple[str, ...]:
        """Return the names of these agents, in the graph's order."""
        return tuple(map(self.name, sorted(side)))

    def instance(self) -> Instance:
        """Return the game as a game file holds it, with the vertices' names."""
        names = self.names(frozenset(range(self.game.n)))
        return dataclasses.replace(Instance.of(self.game), names=names)

    @property
    def rows(self) -> Sequence[dict[int, int]]:
        """The neighbours of each vertex of `graph`, with their whole weights."""
        return _whole_rows(self.graph)


def reduce_graph(
    graph: GraphSource,
    *,
    break_ties: bool = False,
    gamma: Number | None = None,
    slope: Number | None = None,
) -> Reduction:
    """Return the game that section 4.3 makes of a graph, in linear time (Theorem 4.4).

    Parameters
    ----------
    graph : graph or path
        A networkx graph, a `Graph`, a matrix, a list of edges or a graph file. Negative weights
        count by their size in L and γ.
    break_ties : bool, default False
        Join a hub to every vertex, so that no flip is tied.
    gamma : number, optional
        Each vertex's cost. By default, the largest unit fraction with
        γ/(1 − γ)·(L·(n + 1) + W) < 1, for the total weight W.
    slope : number, optional
        L, each vertex's own value. By default the largest weighted degree, and at least 1.

    Returns
    -------
    Reduction
        Its `game` has agent i for vertex i, and the anchor last.

    Examples
    --------
    >>> reduction = reduce_graph(Graph.from_edges("ab", [(0, 1, 3)]))
    >>> reduction.slope, reduction.gamma
    (Fraction(3, 1), Fraction(1, 14))
    >>> reduction.game.is_equilibrium(reduction.coalition("a"))
    True
    """
    source = to_graph(graph)
    encoded, scale = with_integer_weights(source)
    if to_flag(break_ties, "`break_ties`"):
        encoded, scale = without_ties(encoded), 2 * scale
    rows = _whole_rows(encoded)
    degrees = [sum(map(abs, row.values())) for row in rows]
    height = Fraction(max([1, *degrees])) if slope is None else to_fraction(slope, "the slope L")
    if height < 0:
        raise InputError(f"the slope L cannot be negative: {to_text(height)}")
    reach = height * (encoded.n + 1) + sum(degrees) // 2
    cost = Fraction(1, reach // 1 + 2) if gamma is None else to_fraction(gamma, "γ")
    if not 0 < cost < 1:
        raise InputError(f"γ must lie strictly between 0 and 1, not {to_text(cost)}")
    game = Game(_cut_valuation(rows, height, cost), [cost] * encoded.n + [0])
    return Reduction(source, encoded, Fraction(scale), cost, height, game)


def _whole_rows(graph: Graph) -> Sequence[dict[int, int]]:
    return cast(Sequence[dict[int, int]], graph.neighbours)


def _slope_of(v: Valuation, rows: Sequence[dict[int, int]]) -> Fraction | None:
    """Return L if the valuation is L·|X| + Cut(X), plus some value for the anchor."""
    if not is_ours(v, Quadratic):
        return None
    slopes = {own - sum(row.values()) for own, row in zip(v.values, rows, strict=False)}
    overlaps = {(i, j): -2 * w for i, row in enumerate(rows) for j, w in row.items() if i < j and w}
    return slopes.pop() if len(slopes) == 1 and v.pairs == overlaps else None


def _cut_valuation(rows: Sequence[dict[int, int]], slope: Fraction, gamma: Fraction) -> Quadratic:
    (each, anchor), unit = scale_to_integers([slope, slope / gamma])
    linear = [each + unit * sum(row.values()) for row in rows]
    return Quadratic.from_integers([*linear, anchor], [*rows, {}], unit, factor=-2 * unit)
