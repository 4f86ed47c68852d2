"""Judges one given cut, in the graph and in the game."""

from collections.abc import Hashable, Iterable
from fractions import Fraction

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.records import Record
from compensation.dynamics import better_response_dynamics
from reductions.problems.maxcut import Side, cut_weight, flip_gains
from reductions.reduction import Reduction

MAX_CUT_STEPS = 2_000_000


class CutJudgement(Record):
    """One cut, and where better responses (lowest vertex first) lead from it.

    Weights are those of the source graph. `converged` is false where the walk met a cycle or the
    limit on steps.
    """

    size: int
    weight: Fraction
    local_optimum: bool
    equilibrium: bool
    improving_vertices: int
    tied_vertices: int
    tied_inside: int
    first_mover: str | None
    steps: int
    converged: bool
    end_weight: Fraction
    end_cut: tuple[str, ...]


def judge_cut(
    reduction: Reduction, cut: Iterable[Hashable], *, deadline: Deadline = UNLIMITED
) -> CutJudgement:
    """Judge a cut, given as `Reduction.coalition` takes it."""
    return judge_side(reduction, reduction.coalition(cut) - {reduction.anchor}, deadline)


def judge_side(reduction: Reduction, side: Side, deadline: Deadline) -> CutJudgement:
    """Judge the cut that has the vertices with these numbers on one side."""
    coalition = side | {reduction.anchor}
    gains = flip_gains(reduction.graph, side)
    walk = better_response_dynamics(
        reduction.game, coalition, max_steps=MAX_CUT_STEPS, deadline=deadline
    )
    improving = sum(gain > 0 for gain in gains)
    end = _within_source(reduction, walk.end)
    return CutJudgement(
        size=len(side),
        weight=cut_weight(reduction.source, _within_source(reduction, side)),
        local_optimum=not improving,
        equilibrium=not walk.moves,
        improving_vertices=improving,
        tied_vertices=gains.count(0),
        tied_inside=sum(gains[vertex] == 0 for vertex in side),
        first_mover=reduction.name(walk.moves[0]) if walk.moves else None,
        steps=len(walk.moves),
        converged=walk.converged,
        end_weight=cut_weight(reduction.source, end),
        end_cut=reduction.names(end),
    )


def _within_source(reduction: Reduction, agents: Side) -> Side:
    return frozenset(agent for agent in agents if agent < reduction.source.n)
