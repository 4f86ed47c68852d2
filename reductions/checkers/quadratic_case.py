"""The case that `bounds` and `sat` take at any size: both sides quadratic, decode a projection."""

from typing import NamedTuple

from _compcheck.deadlines import Deadline
from compensation.game import Game
from oracles.quadratic import Quadratic
from reductions.builds.construction import Construction
from reductions.builds.games import CoalitionSearch
from reductions.builds.projection import Projection
from reductions.problems.quadratic import QuadraticLandscape


class QuadraticCase(NamedTuple):
    """A construction's parts, in the forms that the two checkers read."""

    game: Game
    v: Quadratic
    landscape: QuadraticLandscape
    projection: Projection

    @property
    def unseen_agents(self) -> list[int]:
        """The agents that stand for no element, the most valuable first."""
        unseen = set(range(self.game.n)).difference(self.projection.agents)
        return sorted(unseen, key=lambda agent: (-abs(self.v.linear[agent]), agent))

    @property
    def has_potential_maximum(self) -> bool:
        """Whether v(S)·Π(1 − c_i/B) has a positive maximum, which is then an equilibrium."""
        is_affordable = all(cost < self.game.budget for cost in self.game.costs)
        return is_affordable and max(self.v.linear, default=0) > 0


def quadratic_case(construction: Construction, deadline: Deadline) -> QuadraticCase | str:
    """Return the parts, or else what is missing."""
    landscape, target = construction.landscape, construction.target
    if not isinstance(landscape, QuadraticLandscape):
        return "the problem to be MaxCut or MAX-2SAT"
    if not isinstance(target, CoalitionSearch):
        return "a game in which agents opt in or out"
    if target.quadratic is None:
        return (
            "the rule marginal on a Quadratic, an Additive, or a Coverage with at most two agents "
            "an item"
        )
    if (projection := construction.projection(deadline)) is None:
        return f"decode as the list of each {landscape.terms.element}'s agent"
    return QuadraticCase(target.fast_game, target.quadratic, landscape, projection)
