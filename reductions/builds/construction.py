"""What a reduction makes of one instance: a game, and a map from coalitions back to solutions."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

from _compcheck.deadlines import Deadline
from compensation.game import Game
from compensation.rules import marginal
from oracles.coalitions import Coalition
from oracles.quadratic import Pair, Quadratic
from oracles.structured import Additive, Coverage
from oracles.valuation import Valuation
from reductions.builds.projection import Projection, proved_projection
from reductions.problems.landscape import FeasibleSolution, Landscape
from reductions.user_calls import Answers, ChangedAnswer, UserCodeError, checked, require_plain_game


class Construction:
    """An instance with its game. `decode` is a `Projection`, or a user's function."""

    def __init__(
        self,
        landscape: Landscape,
        game: Game,
        decode: Callable[[Coalition], Any] | None = None,
        agent_name: Callable[[int], str] = str,
    ) -> None:
        require_plain_game(game)
        self.landscape, self.game, self.agent_name = landscape, game, agent_name
        given: Any = Projection.of_first(landscape.size, game.n) if decode is None else decode
        self.known_projection = given if isinstance(given, Projection) else None
        self._unread = given if self.known_projection is None else None
        self.decode: Callable[[Coalition], FeasibleSolution] = given
        if self.known_projection is None or not landscape.has_all_subsets:
            self.decode = _guarded_decode(given, landscape)

    def projection(self, deadline: Deadline) -> Projection | None:
        """Return `decode` as a projection, where it is provably one."""
        if self._unread is not None and self.landscape.has_all_subsets:
            try:
                self.known_projection = proved_projection(
                    self._unread, self.decode, self.landscape.size, self.game.n, deadline
                )
            except ChangedAnswer:
                raise
            except UserCodeError:
                pass  # It need not be defined away from the equilibria.
            self._unread = None
        return self.known_projection

    @cached_property
    def quadratic(self) -> Quadratic | None:
        """The valuation as a quadratic, where its form is one and the rule is `marginal`."""
        return as_quadratic(self.game.valuation) if self.game.rule is marginal else None

    @cached_property
    def fast_game(self) -> Game:
        """The same game, in the form that the fast paths take."""
        if self.quadratic is None or self.quadratic is self.game.valuation:
            return self.game
        return Game(self.quadratic, self.game.costs, budget=self.game.budget)

    def entry_utility(self, agent: int, coalition: Coalition) -> Fraction:
        """Return the agent's utility if it is in, together with this coalition."""
        game, joined = self.game, coalition | {agent}
        if game.rule is marginal:
            # The rule would work out every member's marginal.
            whole, rest = game.valuation.value(joined), game.valuation.value(joined - {agent})
            if not game.valuation.rounding:
                paid = game.budget * (whole - rest) / whole if whole > 0 else 0
                return paid - game.costs[agent]
        return game.utility(agent, joined)

    @property
    def saw_close_call(self) -> bool:
        """Whether rounding could have decided a choice so far, on either side."""
        return self.game.saw_close_call or self.landscape.saw_close_call

    def agent_names(self, coalition: Coalition) -> tuple[str, ...]:
        """Return what reports call these agents, in their order."""
        return tuple(map(self.agent_name, sorted(coalition)))


def _guarded_decode(
    given: Callable[[Coalition], Any], landscape: Landscape
) -> Callable[[Coalition], FeasibleSolution]:
    wanted = f"one {landscape.terms.solution} of this {landscape.terms.instance}"
    ask, answers = checked("decode", given, landscape.to_solution, wanted), Answers("decode", given)

    def decode(coalition: Coalition) -> FeasibleSolution:
        answers.require_same_at(coalition, solution := ask(coalition))
        return solution

    return decode


def as_quadratic(v: Valuation) -> Quadratic | None:
    """Return the same function as a `Quadratic`, where it is exact and its form shows it one."""
    if v.rounding:
        return None
    if isinstance(v, Additive):
        return Quadratic(v.values)
    if isinstance(v, Coverage) and all(len(agents) <= 2 for agents, _ in v.items):
        values, pairs = [Fraction(0)] * v.n, dict[Pair, Fraction]()
        for agents, weight in v.items:
            for agent in agents:
                values[agent] += weight
            if len(agents) == 2:
                pair = (min(agents), max(agents))
                pairs[pair] = pairs.get(pair, 0) - weight
        return Quadratic(values, pairs)
    return v if isinstance(v, Quadratic) else None
