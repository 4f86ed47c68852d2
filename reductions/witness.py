"""Witnesses about a reduction. Whichever checker found one, the slow path confirms it here."""

from fractions import Fraction

from _compcheck.choice import Choice
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from compensation.dynamics.walkers import start_walk
from oracles.coalitions import Coalition
from reductions.problems.maxcut import Side, flip_gain, flip_gains, unsettled_vertex
from reductions.reduction import Reduction


class WitnessKind(Choice):
    """What a witness shows. A tie refutes nothing, and a missing equilibrium leaves `sound`."""

    TIE = "tie"
    MISSING_EQUILIBRIUM = "missing-equilibrium"
    EXTRA_EQUILIBRIUM = "extra-equilibrium"
    NO_EQUILIBRIUM = "no-equilibrium"
    CLASS = "class"


class Witness(Record):
    """A coalition, the solution that it stands for, and the one agent to look at.

    That is the agent who switches or, in an extra equilibrium, the one who should but does not.
    `payment` is its pay when in. `cut` names the solution's elements, and `vertex` the one whose
    flip gains `flip_gain`, in the instance's units. Under `sound` and `coincide`, `solution` and
    its better `neighbour` are given as text too. A game without an equilibrium has a `cycle` of
    better responses, and one outside the required class a `violation`. The rest is None.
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


class CheckOutcome(Record):
    """What one checker found. None is unknown. `equilibrium` is any that it came across."""

    verdict: Verdict
    evidence: str
    witness: Witness | None = None
    local_optima: int | None = None
    equilibria: int | None = None
    coincide: bool | None = None
    tight: bool | None = None
    equilibrium: Coalition | None = None


def mismatch_at(reduction: Reduction, coalition: Coalition) -> Witness | None:
    """Return a witness if the game and the graph disagree on whether this is an equilibrium."""
    game, anchor = reduction.game, reduction.anchor
    mover = start_walk(game, coalition).first_deviator()
    unsettled = unsettled_vertex(reduction.graph, coalition - {anchor})
    if anchor in coalition and unsettled is None:
        if mover is None:
            return None
        return _switching(reduction, WitnessKind.MISSING_EQUILIBRIUM, coalition, mover)
    if mover is not None:
        return None
    if not game.is_equilibrium(coalition):
        raise AssertionError("the slow path does not confirm an equilibrium")
    agent = unsettled[0] if unsettled and anchor in coalition else anchor
    return _describe(reduction, WitnessKind.EXTRA_EQUILIBRIUM, coalition, agent)


def confirmed_mismatch(reduction: Reduction, coalition: Coalition) -> Witness:
    """Return the witness at a coalition where a checker says that the two sides disagree."""
    witness = mismatch_at(reduction, coalition)
    if witness is None:
        raise AssertionError("the slow path does not confirm a checker's witness")
    return witness


def tie_at(reduction: Reduction, side: Side) -> Witness | None:
    """Return a witness if `side` is a local optimum with a tie, given that the claim holds."""
    gains = flip_gains(reduction.graph, side)
    if max(gains, default=-1) != 0:
        return None
    tied = gains.index(0)
    holding = side if tied in side else frozenset(range(reduction.graph.n)) - side
    coalition = holding | {reduction.anchor}
    # In an altered game the claim can hold although it is somebody else who switches here.
    movers = start_walk(reduction.game, coalition).deviators
    return _switching(
        reduction, WitnessKind.TIE, coalition, tied if tied in movers else min(movers)
    )


def _switching(
    reduction: Reduction, kind: WitnessKind, coalition: Coalition, agent: int
) -> Witness:
    witness = _describe(reduction, kind, coalition, agent)
    utility = (witness.payment or 0) - reduction.game.costs[agent]
    if utility == 0 or (utility > 0) == witness.inside:
        raise AssertionError("the slow path does not confirm that the agent switches")
    return witness


def _describe(reduction: Reduction, kind: WitnessKind, coalition: Coalition, agent: int) -> Witness:
    side, cost = coalition - {reduction.anchor}, reduction.game.costs[agent]
    is_vertex = agent != reduction.anchor
    return Witness(
        kind=kind,
        coalition=coalition,
        cut=reduction.names(side),
        agent=agent,
        vertex=reduction.name(agent),
        inside=agent in coalition,
        flip_gain=flip_gain(reduction.graph, side, agent) / reduction.scale if is_vertex else None,
        payment=reduction.game.utility(agent, coalition | {agent}) + cost,
        cost=cost,
    )
