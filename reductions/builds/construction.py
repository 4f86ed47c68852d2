"""What a reduction makes of one instance: a target, and a map from its solutions to the instance's.

The target is a game or an instance of another problem. Its solutions are called *states* here,
and its local optima *equilibria*, whichever it is.
"""

from collections.abc import Callable
from typing import Any

from _compcheck.deadlines import Deadline
from _compcheck.running import ChangedAnswer, UserCode, UserCodeError
from compensation.game import BaseGame
from oracles.coalitions import Coalition
from reductions.builds.games import GameSearch
from reductions.builds.projection import Projection, proved_projection
from reductions.problems.landscape import FeasibleSolution, Landscape, LocalSearch
from reductions.reduction import Reduction

State = FeasibleSolution


class Construction:
    """An instance with its target. `decode` is a `Projection`, or a user's function.

    `papers` is the same game with its graph, where it is known to have the layout of section 4.3.
    """

    def __init__(
        self,
        landscape: Landscape,
        target: LocalSearch,
        decode: Projection | Callable[[Any], Any] | None = None,
        papers: Reduction | None = None,
    ) -> None:
        self.landscape, self.target, self.papers = landscape, target, papers
        self.agent_name = (papers or target).name
        self.decode: Callable[[State], FeasibleSolution]
        if decode is None:
            decode = Projection.of_first(landscape.size, target.size)
        if isinstance(decode, Projection):
            self.decode, self._unread = decode.__call__, None
            self.known_projection: Projection | None = decode
        else:
            self.decode, self._unread = self._guarded(decode), decode
            self.known_projection = None

    @property
    def game(self) -> BaseGame | None:
        """The target's game, if it is one."""
        return self.target.game if isinstance(self.target, GameSearch) else None

    @property
    def has_subsets(self) -> bool:
        """Whether, at both ends, the solutions are all the sets of elements."""
        return self.landscape.has_all_subsets and self.target.has_all_subsets

    @property
    def saw_close_call(self) -> bool:
        """Whether rounding could have decided a choice so far, at either end."""
        return self.landscape.saw_close_call or (self.game or self.target).saw_close_call

    @saw_close_call.setter
    def saw_close_call(self, seen: bool) -> None:
        self.landscape.saw_close_call = (self.game or self.target).saw_close_call = seen

    def projection(self, deadline: Deadline) -> Projection | None:
        """Return `decode` as a projection, where it is provably one."""
        if self._unread is not None and self.has_subsets:
            try:
                self.known_projection = proved_projection(
                    self._unread, self.decode, self.landscape.size, self.target.size, deadline
                )
            except ChangedAnswer:
                raise
            except UserCodeError:
                pass  # It need not be defined away from the equilibria.
            self._unread = None
        return self.known_projection

    def coalition(self, state: State) -> Coalition | None:
        """Return the state, where the user too knows it as a set of numbers."""
        is_numbered = self.target.names(state) is not None and self._as_labels(state) == state
        return state if is_numbered else None

    def _as_labels(self, state: State) -> State:
        labels = self.target.labels
        return state if isinstance(labels, range) else frozenset(labels[i] for i in state)

    def _guarded(self, given: Callable[[Any], Any]) -> Callable[[State], FeasibleSolution]:
        code, terms = UserCode(given, "decode"), self.landscape.terms
        wanted = f"one {terms.solution} of this {terms.instance}"
        ask = code.returning(self.landscape.to_solution, wanted)

        def decode(state: State) -> FeasibleSolution:
            code.require_same(state, solution := ask(self._as_labels(state)))
            return solution

        return decode
