"""A user's function that answers otherwise when asked again is an error, and gives no verdict."""

from itertools import count

import networkx as nx
import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import InputError
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.request import CheckRequest, Method, ReductionClaim
from reductions.runner import _stages

GAME = cc.reduce_graph(nx.path_graph(3)).game


def changing(first, later, after):
    calls = count()
    return lambda *given: (first if next(calls) < after else later)(*given)


def check(build, problem="maxcut", instance=None):
    reduction, settings = (
        UserReduction(build, problem),
        CheckRequest(ReductionClaim.SOUND, Method.AUTO),
    )
    return list(_stages(reduction, instance or nx.path_graph(3), settings, False, UNLIMITED))


BUILDS = {
    "decode is wrong at first": lambda _: (GAME, changing(lambda S: (), lambda S: S - {3}, 2)),
    "decode is right at first": lambda _: (GAME, changing(lambda S: S - {3}, lambda S: (), 2)),
    "the valuation": lambda _: cc.Game(
        cc.FunctionValuation(4, changing(len, GAME.valuation, 16)), GAME.costs
    ),
    "the rule": lambda _: GAME.with_rule(changing(lambda *_: {}, cc.marginal, 8)),
}


@pytest.mark.parametrize("name", BUILDS)
def test_a_part_of_the_reduction_that_keeps_state_is_named_with_its_line(name):
    with pytest.raises(InputError, match=r"two different answers.*test_changing_answers.py, line"):
        check(BUILDS[name])


def test_so_are_the_neighbours_of_a_problem():
    moves = changing(lambda _, X: [X | {0}], lambda _, X: [], 1)
    problem = cc.Problem(lambda _, X: len(X), neighbours=moves)
    with pytest.raises(InputError, match="neighbours gave two different answers"):
        check(lambda _: cc.Game(cc.Additive([1, 1]), 2), problem, (1, 1))
