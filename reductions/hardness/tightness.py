"""Do long paths carry over? That takes both directions.

Each improving move of the target must map to an improving move of the instance or to none, and
each improving move of the instance must be matched by moves of the target. An agent who prefers
one side everywhere and never affects the solution, as the anchor does, is taken to be on that
side: no better response leads away from there.
"""

import dataclasses
from collections import defaultdict
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import islice
from typing import Any

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.records import Record
from _compcheck.running import ChangedAnswer, UserCodeError
from oracles.coalitions import Coalition
from reductions.builds.construction import Construction, State
from reductions.builds.games import CoalitionSearch
from reductions.checkers.witnesses import CheckOutcome, WitnessKind
from reductions.problems.landscape import FeasibleSolution, Landscape, LocalSearch, Step

_MOST_STATES = 2**12
_MOST_MOVES = 2**16
_MOST_SAMPLED_MOVES = 500
_SAMPLING_SECONDS = 2


class MoveWitness(Record):
    """An improving move of the target that maps to none of the instance.

    In a game where agents opt in, `agent` makes it at `coalition`; otherwise `move` describes it.
    It changes the solution `before` into `after`, which is better by `gain`, and which differs in
    the element `flipped` if it is just one. `only_ties` says that every such move of the target
    maps to one that gains exactly 0.
    """

    coalition: Coalition | None
    agent: int | None
    joins: bool | None
    before: str
    after: str
    flipped: str | None
    gain: Fraction
    is_move: bool
    only_ties: bool = False
    move: str | None = None

    @property
    def is_tie(self) -> bool:
        """Whether it maps to a move that gains exactly 0."""
        return self.is_move and not self.gain


def tightness_facts(
    construction: Construction, outcome: CheckOutcome, deadline: Deadline
) -> dict[str, Any]:
    """Return the report's fields on the two directions, as far as they can be decided."""
    if outcome.witness is not None and outcome.witness.kind is WitnessKind.INFEASIBLE:
        return {}
    # The bounds show both directions at once.
    tight, long_paths, witness = outcome.tight, outcome.tight, None
    try:
        if _has_few_moves(construction.target):
            witness, long_paths = follow_all_moves(construction, deadline)
            tight = witness is None
        elif not tight:
            witness = _sampled_bad_move(construction, outcome, deadline.within(_SAMPLING_SECONDS))
            tight = long_paths = None if witness is None else False
    except OutOfTime:
        pass
    except ChangedAnswer:
        raise
    except UserCodeError as error:
        # The claims need `decode` at equilibria only.
        return {"notes": [f"Better responses were not followed: away from the equilibria, {error}"]}
    if construction.saw_close_call:
        return {}
    return {"tight": tight, "tight_witness": witness, "long_paths": long_paths}


def follow_all_moves(
    construction: Construction, deadline: Deadline
) -> tuple[MoveWitness | None, bool | None]:
    """Return a bad move of a small target, a tie last; and whether long paths carry over."""
    landscape, target = construction.landscape, construction.target
    states, steps = list(target.solutions()), list(target.improving_steps(deadline))
    solutions = [_feasible_solution(construction, state) for state in states]
    kept = _after_dominance(target, steps, solutions)
    steps = [step for step in steps if step[0] in kept]
    tie, judged = None, set()
    for start, end in steps:
        before, after = pair = solutions[start], solutions[end]
        if before == after or pair in judged:
            continue
        judged.add(pair)
        gain = landscape.gain(before, after) if landscape.is_move(before, after) else -1
        if gain < 0 or (gain == 0 and tie is None):
            if (witness := _bad_move(construction, states[start], states[end])) is None:
                raise AssertionError("the slow path does not confirm a better response")
            if gain < 0:
                return witness, False
            tie = dataclasses.replace(witness, only_ties=True)
    if tie is not None or not _has_few_moves(landscape):
        return tie, False if tie else None
    return None, _matches_each_move(landscape, steps, {k: solutions[k] for k in kept}, deadline)


def _has_few_moves(search: LocalSearch) -> bool:
    if not 0 < (count := search.solution_count()) <= _MOST_STATES:
        return False
    return count * len(list(search.neighbours(next(iter(search.solutions()))))) <= _MOST_MOVES


def _feasible_solution(construction: Construction, state: State) -> FeasibleSolution:
    landscape, solution = construction.landscape, construction.decode(state)
    if not landscape.is_feasible(solution):
        shown = construction.target.show(state)
        raise UserCodeError(f"{shown} maps to {landscape.show(solution)}, which is not feasible")
    return solution


def _after_dominance(
    target: LocalSearch, steps: list[Step], solutions: list[FeasibleSolution]
) -> set[int]:
    """Return the states that have the agents that never affect the solution on their best side."""
    kept, improving = set(range(len(solutions))), set(steps)
    unseen = [
        bit
        for bit in (1 << agent for agent in range(target.size if target.has_all_subsets else 0))
        if all(solution == solutions[mask ^ bit] for mask, solution in enumerate(solutions))
    ]
    for bit in unseen * len(unseen):
        for side in (bit, 0):
            there = {mask for mask in kept if mask & bit == side}
            is_best = all((mask, mask ^ bit) in improving for mask in kept - there)
            # Where a move changes several elements at once, it could still lead away.
            if is_best and there and all(end in there for start, end in steps if start in there):
                kept = there
    return kept


def _matches_each_move(
    landscape: Landscape, steps: list[Step], solution_of: dict[int, Any], deadline: Deadline
) -> bool:
    """Return whether every improving path of the instance is the image of one in the target.

    From the best solutions down, `able[x]` is narrowed to the states over x that can follow each
    improving move x → y: by steps that stay over x, and then one into `able[y]`.
    """
    listed, better = list(landscape.solutions()), defaultdict(list)
    for start, end in landscape.improving_steps(deadline):
        better[listed[start]].append(listed[end])
    able, sources = defaultdict(set), defaultdict(list)
    for state, solution in solution_of.items():
        able[solution].add(state)
    for start, end in steps:
        sources[end, solution_of[start]].append(start)
    for solution in TopologicalSorter(better).static_order():
        deadline.check()
        for goal in better[solution]:
            pending, reaching = list(able[goal]), set[int]()
            while pending:
                earlier = set(sources[pending.pop(), solution]) - reaching
                reaching |= earlier
                pending += earlier
            able[solution] &= reaching
            if not able[solution]:
                return False
    return True


def _sampled_bad_move(
    construction: Construction, outcome: CheckOutcome, deadline: Deadline
) -> MoveWitness | None:
    """Look at the witness, or among the moves into an equilibrium. None proves nothing."""
    target, found, near = construction.target, outcome.witness, outcome.equilibrium
    if found is not None and found.coalition is not None:
        if found.kind is WitnessKind.EXTRA_EQUILIBRIUM:
            near = found.coalition
        elif found.agent is not None:
            after = found.coalition ^ {found.agent}
            return _bad_move(construction, found.coalition, after, is_improving=True)
    if near is None and target.is_quadratic:
        near = target.climb(frozenset(), deadline)
    for other in () if near is None else islice(target.neighbours(near), _MOST_SAMPLED_MOVES):
        deadline.check()
        if target.is_move(other, near) and (witness := _bad_move(construction, other, near)):
            return witness
    return None


def _bad_move(
    construction: Construction, state: State, other: State, is_improving: bool = False
) -> MoveWitness | None:
    """Return a witness if the move improves in the target, and maps to a change that does not."""
    landscape, target = construction.landscape, construction.target
    before, after = (_feasible_solution(construction, x) for x in (state, other))
    if before == after:
        return None
    is_move, gain = landscape.is_move(before, after), Fraction(landscape.gain(before, after))
    if (is_move and gain > 0) or not (is_improving or target.improves(state, other)):
        return None
    agent = target.flipped(state, other) if isinstance(target, CoalitionSearch) else None
    element = landscape.flipped(before, after)
    return MoveWitness(
        coalition=construction.coalition(state),
        agent=agent,
        joins=None if agent is None else agent in other,
        before=landscape.show(before),
        after=landscape.show(after),
        flipped=None if element is None else landscape.name(element),
        gain=gain,
        is_move=is_move,
        move=f"from {target.show(state)} to {target.show(other)}" if agent is None else None,
    )
