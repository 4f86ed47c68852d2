"""What a checker finds. Whichever found a witness, the plain definitions confirm it here."""

import random
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from _compcheck.choice import Choice
from _compcheck.deadlines import Deadline
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from compensation.dynamics import better_response_dynamics
from oracles.coalitions import Coalition
from reductions.builds.construction import Construction, State
from reductions.builds.games import CoalitionSearch
from reductions.builds.projection import Projection
from reductions.problems.landscape import FeasibleSolution

# Reading a decode takes two calls an agent, and here it only names the agent to look at.
_MOST_AGENTS_DECODED = 64
_CYCLE_STEPS = 10_000
_CLIMBS = 8


class WitnessKind(Choice):
    """What a witness shows. A tie refutes nothing, and a missing equilibrium leaves `sound`."""

    TIE = "tie"
    MISSING_EQUILIBRIUM = "missing-equilibrium"
    EXTRA_EQUILIBRIUM = "extra-equilibrium"
    NO_EQUILIBRIUM = "no-equilibrium"
    INFEASIBLE = "infeasible"
    CLASS = "class"


class Witness(Record):
    """A coalition, the solution that it stands for, and the one agent to look at.

    That is the agent who switches or, in an extra equilibrium, the one who should but does not.
    `payment` is its pay when in. `cut` names the solution's elements, and `vertex` the one whose
    flip gains `flip_gain`, in the instance's units. Under `sound` and `coincide`, `solution` and
    its better `neighbour` are given as text too. A game without an equilibrium has a `cycle` of
    better responses, and one outside the required class a `violation`. Where the target is
    no game, `target_solution` is its local optimum. The rest is None.
    """

    kind: WitnessKind
    coalition: Coalition | None = None
    cut: tuple[str, ...] | None = None
    agent: int | None = None
    vertex: str | None = None
    inside: bool | None = None
    flip_gain: Fraction | None = None
    payment: Fraction | None = None
    cost: Fraction | None = None
    solution: str | None = None
    objective: Fraction | None = None
    neighbour: str | None = None
    neighbour_objective: Fraction | None = None
    cycle: tuple[Coalition, ...] | None = None
    violation: str | None = None
    target_solution: str | None = None


class CheckOutcome(Record):
    """What one checker found. None is unknown. `equilibrium` is any that it came across."""

    verdict: Verdict
    evidence: str
    witness: Witness | None = None
    local_optima: int | None = None
    equilibria: int | None = None
    coincide: bool | None = None
    tight: bool | None = None
    equilibrium: State | None = None


def unsound_at(
    construction: Construction, equilibrium: State, deadline: Deadline
) -> Witness | None:
    """Return a witness if this equilibrium maps to a solution that a move improves, or to none."""
    landscape, solution = construction.landscape, construction.decode(equilibrium)
    facts: dict[str, Any] = {"kind": WitnessKind.INFEASIBLE}
    if landscape.is_feasible(solution):
        if (better := landscape.better_neighbour(solution)) is None:
            return None
        facts = _improvement(construction, equilibrium, solution, better, deadline)
    if construction.target.better_neighbour(equilibrium) is not None:
        raise AssertionError("the slow path does not confirm an equilibrium")
    return Witness(
        coalition=construction.coalition(equilibrium),
        target_solution=None if construction.game else construction.target.show(equilibrium),
        cut=landscape.names(solution),
        solution=landscape.show(solution),
        **facts,
    )


def confirmed_unsound(
    construction: Construction, equilibrium: State, deadline: Deadline
) -> Witness:
    """Return the witness at an equilibrium that a checker says is unsound."""
    if (witness := unsound_at(construction, equilibrium, deadline)) is None:
        raise AssertionError("the objective does not confirm that a move improves")
    return witness


def unreached(
    construction: Construction, optimum: FeasibleSolution, nearest: Coalition | None = None
) -> Witness:
    """Return the witness for a local optimum that a checker found no equilibrium to map to.

    `nearest` is the state that comes closest, if there is one.
    """
    landscape, target, facts = construction.landscape, construction.target, {}
    if landscape.better_neighbour(optimum) is not None:
        raise AssertionError("the slow path does not confirm a local optimum")
    if nearest is not None:
        if (better := target.better_neighbour(nearest)) is None:
            raise AssertionError("the slow path does not confirm that a local optimum is unreached")
        facts = _payment(construction, nearest, target.flipped(nearest, better))
    return Witness(
        kind=WitnessKind.MISSING_EQUILIBRIUM,
        coalition=nearest if facts else None,
        cut=landscape.names(optimum),
        solution=landscape.show(optimum),
        objective=landscape.objective(optimum),
        **facts,
    )


def unreached_by_climbing(
    construction: Construction,
    projection: Projection,
    fixed: Mapping[int, bool],
    deadline: Deadline,
) -> Witness | None:
    """Try a few local optima. The elements and the `fixed` agents must make up the whole game."""
    rng, landscape = random.Random(0), construction.landscape
    for _ in range(_CLIMBS):
        start = frozenset(j for j in range(landscape.size) if rng.getrandbits(1))
        if (optimum := landscape.climb(start, deadline)) is not None:
            coalition = projection.members_for(optimum) | {a for a in fixed if fixed[a]}
            if construction.target.better_neighbour(coalition) is not None:
                return unreached(construction, optimum, coalition)
    return None


def without_equilibrium(construction: Construction, deadline: Deadline) -> Witness:
    """Return the witness for a target that a checker found to have no equilibrium."""
    if not isinstance(target := construction.target, CoalitionSearch):
        return Witness(kind=WitnessKind.NO_EQUILIBRIUM)
    walk = better_response_dynamics(target.game, max_steps=_CYCLE_STEPS, deadline=deadline)
    if walk.converged:
        raise AssertionError("better responses reach an equilibrium that a checker missed")
    return Witness(kind=WitnessKind.NO_EQUILIBRIUM, coalition=walk.end, cycle=walk.cycle)


def _improvement(
    construction: Construction,
    equilibrium: State,
    solution: FeasibleSolution,
    better: FeasibleSolution,
    deadline: Deadline,
) -> dict[str, Any]:
    landscape = construction.landscape
    before, after = landscape.objective(solution), landscape.objective(better)
    if abs(after - before) != (gain := Fraction(landscape.gain(solution, better))):
        raise AssertionError("the objective does not confirm what a move gains")
    facts: dict[str, Any] = {
        "kind": WitnessKind.EXTRA_EQUILIBRIUM,
        "flip_gain": gain,
        "objective": before,
        "neighbour": landscape.show(better),
        "neighbour_objective": after,
    }
    if (element := landscape.flipped(solution, better)) is not None:
        facts["vertex"] = landscape.name(element)
        if construction.target.size <= _MOST_AGENTS_DECODED:
            construction.projection(deadline)
        if (projection := construction.known_projection) and element < len(projection.agents):
            facts |= _payment(construction, equilibrium, projection.agents[element])
    return facts


def _payment(construction: Construction, coalition: State, agent: int | None) -> dict[str, Any]:
    if agent is None or not isinstance(target := construction.target, CoalitionSearch):
        return {}
    cost = target.game.costs[agent]
    payment = target.entry_utility(agent, coalition) + cost
    return {"agent": agent, "inside": agent in coalition, "payment": payment, "cost": cost}
