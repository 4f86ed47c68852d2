"""Tries one solution, which only just fails to be a local optimum, or only just is.

That is where a margin is too small. The solution is turned back into a state, the further agents
(those that `decode` does not read) respond, and then one question about the element that ought to
move clears a sound reduction. So a near miss costs a few calls of the rule, at any size.
"""

import random
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.running import ChangedAnswer, UserCodeError
from oracles.coalitions import Coalition, all_coalitions
from reductions.builds.construction import Construction
from reductions.checkers.request import ReductionClaim
from reductions.checkers.witnesses import Witness, unreached, unsound_at
from reductions.problems.landscape import MOST_ROUNDS, LocalSearch
from reductions.problems.quadratic import QuadraticLandscape

_PASSES_TO_INVERT = 12
_STARTS_OF_FURTHER_AGENTS = 4
_MOST_FURTHER_AGENTS_LISTED = 8
_ELEMENTS_AN_OPTIMUM = 32


class NearMissAnswer(NamedTuple):
    """What the target does at a near miss. It `is_open` where only another checker could say."""

    witness: Witness | None = None
    is_open: bool = False


class _Preimage(NamedTuple):
    """A state that maps to the solution, and which of its elements each agent's switch changes."""

    state: Coalition
    effects: dict[int, frozenset[int]]


def probe(
    construction: Construction, solution: frozenset[int], claim: ReductionClaim, deadline: Deadline
) -> NearMissAnswer:
    """Look for an unsound equilibrium at this solution or, at a local optimum, for any at all."""
    landscape, target = construction.landscape, construction.target
    improving = {j for j in range(landscape.size) if landscape.improves(solution, solution ^ {j})}
    if not improving and claim is ReductionClaim.SOUND:
        return NearMissAnswer()
    if (preimage := _preimage(construction, solution, deadline)) is None:
        return NearMissAnswer(is_open=True)
    further = frozenset(range(target.size)).difference(preimage.effects)
    movers = [{a for a, changed in preimage.effects.items() if j in changed} for j in improving]
    for state in _settled_states(target, preimage.state, further, deadline):
        if not improving:
            if target.better_neighbour(state) is None and construction.decode(state) == solution:
                return NearMissAnswer()
        elif not all(_has_improving_move(target, state, agents) for agents in movers):
            # An improving flip is stuck. Whoever else still moves may leave it so.
            end = target.climb(state, deadline)
            if end is not None and (witness := unsound_at(construction, end, deadline)):
                return NearMissAnswer(witness)
    return NearMissAnswer() if improving else _unreached(construction, solution, deadline)


def near_misses_of(
    landscape: QuadraticLandscape, starts: Iterator[Coalition], deadline: Deadline
) -> Iterator[frozenset[int]]:
    """Yield local optima of a given instance, each followed by solutions that one flip improves.

    An element that loses little by its flip is flipped and held there, while the others climb.
    """
    for start in starts:
        if (optimum := landscape.climb(start, deadline)) is None:
            continue
        yield optimum
        losses = sorted((-landscape.flip_gain(optimum, j), j) for j in range(landscape.size))
        for element in islice((j for loss, j in losses if loss), _ELEMENTS_AN_OPTIMUM):
            if (near := landscape.climb(optimum ^ {element}, deadline, element)) is not None:
                yield near


def _preimage(
    construction: Construction, solution: frozenset[int], deadline: Deadline
) -> _Preimage | None:
    if not construction.has_subsets:
        return None
    if (projection := construction.known_projection) is None:
        try:
            return _searched_preimage(construction, solution, deadline)
        except ChangedAnswer:
            raise
        except UserCodeError:
            return None  # It need not be defined away from the equilibria.
    effects: dict[int, frozenset[int]] = {}
    for element, agent in enumerate(projection.agents):
        if agent is not None:
            effects[agent] = effects.get(agent, frozenset()) | {element}
    state = projection.members_for(solution)
    return _Preimage(state, effects) if projection(state) == solution else None


def _searched_preimage(
    construction: Construction, solution: frozenset[int], deadline: Deadline
) -> _Preimage | None:
    """Switch each agent that brings the decoded state nearer. A guess does no harm: it is checked.

    After the first pass an agent without effect switches at random, as a majority of copies needs.
    """
    agents, rng, state = range(construction.target.size), random.Random(0), frozenset[int]()
    wrong = construction.decode(state) ^ solution
    for passes in range(_PASSES_TO_INVERT):
        for agent in agents:
            deadline.check()
            if not wrong:
                effects = {a: construction.decode(state ^ {a}) ^ solution for a in agents}
                return _Preimage(state, {a: changed for a, changed in effects.items() if changed})
            after = construction.decode(state ^ {agent}) ^ solution
            if len(after) < len(wrong) + (passes and rng.getrandbits(1)):
                state, wrong = state ^ {agent}, after
    return None


def _settled_states(
    target: LocalSearch, state: Coalition, further: Coalition, deadline: Deadline
) -> Iterator[Coalition]:
    """Yield where the further agents come to rest: from all in, all out, and a few more starts."""
    rng, visited = random.Random(0), set[Coalition]()
    drawn = (
        frozenset(agent for agent in sorted(further) if rng.getrandbits(1))
        for _ in range(_STARTS_OF_FURTHER_AGENTS - 2)
    )
    for start in (further, frozenset(), *drawn):
        now = state - further | start
        for _ in range(MOST_ROUNDS):
            if now in visited:
                break
            visited.add(before := now)
            for change in (before ^ other for other in target.neighbours(before)):
                deadline.check()
                if change <= further and _is_improving_move(target, now, now ^ change):
                    now ^= change
            if now == before:
                yield now


def _has_improving_move(target: LocalSearch, state: Coalition, agents: set[int]) -> bool:
    moves = (other for other in target.neighbours(state) if not agents.isdisjoint(state ^ other))
    return any(target.improves(state, other) for other in moves)


def _is_improving_move(target: LocalSearch, state: Coalition, other: Coalition) -> bool:
    return target.is_move(state, other) and target.improves(state, other)


def _unreached(
    construction: Construction, optimum: frozenset[int], deadline: Deadline
) -> NearMissAnswer:
    """Go through every state that maps to the local optimum, where those are known and few."""
    target, projection = construction.target, construction.projection(deadline)
    if projection is None or not projection.is_one_to_one:
        return NearMissAnswer(is_open=True)
    further = sorted(set(range(target.size)).difference(projection.agents))
    if len(further) > _MOST_FURTHER_AGENTS_LISTED:
        return NearMissAnswer(is_open=True)
    state = projection.members_for(optimum)
    for chosen in all_coalitions(len(further)):
        deadline.check()
        if target.better_neighbour(state | {further[k] for k in chosen}) is None:
            return NearMissAnswer()
    nearest = next(_settled_states(target, state, frozenset(further), deadline), None)
    return NearMissAnswer(unreached(construction, optimum, nearest))
