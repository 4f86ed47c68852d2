"""Runs better responses from many starts. That can refute soundness, and proves nothing."""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from compensation.dynamics import better_response_dynamics
from compensation.game import Game
from compensation.rules import shapley
from oracles.coalitions import Coalition
from oracles.quadratic import Quadratic
from reductions.builds.construction import Construction, as_quadratic
from reductions.checkers.request import CheckRequest, Method
from reductions.checkers.witnesses import unsound_at
from reductions.witness import CheckOutcome

# Unless the search is asked for by name.
SEARCH_SECONDS = 20

_MOST_ROUNDS = 50


def check_search(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Return refuted where a walk ends in an unsound equilibrium, and inconclusive otherwise."""
    rng, walks, reached = random.Random(request.seed), 0, dict[Coalition, None]()
    searching = deadline if request.method is Method.SEARCH else deadline.within(SEARCH_SECONDS)
    for start in islice(_starts(construction.game.n, rng), request.starts):
        end = None
        with suppress(OutOfTime):
            searching.step("better responses", walks, request.starts)
            end = settle(construction, start, rng, searching)
            walks += 1
        deadline.check()
        if end is not None and end not in reached:
            reached[end] = None
            if witness := unsound_at(construction, end, deadline):
                evidence = f"better responses from {counted(walks, 'start')}"
                return CheckOutcome(
                    Verdict.REFUTED, evidence, witness, coincide=False, equilibrium=end
                )
    found = counted(len(reached), "equilibrium", "equilibria")
    evidence = f"better responses from {counted(walks, 'start')} found {found}, and none unsound"
    return CheckOutcome(Verdict.INCONCLUSIVE, evidence, equilibrium=next(iter(reached), None))


def settle(
    construction: Construction, start: Coalition, rng: random.Random, deadline: Deadline
) -> Coalition | None:
    """Return the equilibrium that better responses reach, or None if they take too long."""
    game, v = construction.fast_game, construction.quadratic
    if v is not None and v.is_surely_non_negative():
        limit = _MOST_ROUNDS * game.n
        walk = better_response_dynamics(game, start, max_steps=limit, deadline=deadline)
        return walk.end if walk.converged else None
    # Asking the agents in turn takes one call of the rule a step, and not one for every agent.
    entry_utility = construction.entry_utility
    if game.rule is shapley and (v := as_quadratic(game.valuation)) is not None:
        entry_utility = _QuadraticShapley(game, v).entry_utility
    coalition, agents = start, rng.sample(range(game.n), game.n)
    for _ in range(_MOST_ROUNDS):
        before = coalition
        for agent in agents:
            deadline.check()
            if utility := entry_utility(agent, coalition):
                coalition = coalition | {agent} if utility > 0 else coalition - {agent}
        if coalition == before:
            return coalition
    return None


class _QuadraticShapley:
    """Utilities under `shapley` from the agent's own pairs, as the value is carried along."""

    def __init__(self, game: Game, v: Quadratic) -> None:
        self._game, self._v = game, v
        self._coalition: Coalition = frozenset()
        self._value = 0

    def entry_utility(self, agent: int, coalition: Coalition) -> Fraction:
        v, joined = self._v, coalition | {agent}
        for other in joined ^ self._coalition:
            change = v.linear[other] + v.interaction(other, self._coalition)
            self._value += change if other in joined else -change
            self._coalition ^= {other}
        twice = 2 * v.linear[agent] + v.interaction(agent, joined)
        share = Fraction(twice, 2 * self._value) if self._value > 0 else 0
        return self._game.budget * share - self._game.costs[agent]


def _starts(n: int, rng: random.Random) -> Iterator[Coalition]:
    yield frozenset()
    yield frozenset(range(n))
    while True:
        density = rng.choice((0.5, rng.random()))
        yield frozenset(agent for agent in range(n) if rng.random() < density)
