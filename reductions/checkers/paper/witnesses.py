"""Witnesses about the claim `paper`, each confirmed by the slow path."""

from compensation.dynamics.walkers import start_walk
from oracles.coalitions import Coalition
from reductions.checkers.witnesses import Witness, WitnessKind
from reductions.problems.maxcut import Side, flip_gain, flip_gains, unsettled_vertex
from reductions.reduction import Reduction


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
