from itertools import combinations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from _compcheck.errors import InputError
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.better_responses import Pivot
from compensation.dynamics.walkers import RuleWalker, start_walk
from compensation.game import Game, Ties
from generators.paper_instances import SHAPLEY_CYCLE, shapley_game
from oracles.quadratic import Quadratic
from oracles.structured import Additive
from tests.instances import games, quadratics


@settings(max_examples=300)
@given(games(st.integers(1, 5).flatmap(quadratics)), st.data())
def test_the_fast_walker_matches_the_slow_one_on_any_moves(game, data):
    agents = st.integers(0, game.n - 1)
    start = data.draw(st.frozensets(agents))
    fast, slow = start_walk(game, start), RuleWalker(game, start, Ties.PLAIN)
    for agent in data.draw(st.lists(agents, min_size=6, max_size=12)):
        assert (fast.coalition(), fast.first_deviator()) == (
            slow.coalition(),
            slow.first_deviator(),
        )
        assert {i: fast.gain(i) for i in fast.deviators} == {
            i: slow.gain(i) for i in slow.deviators
        }
        fast.switch(agent)
        slow.switch(agent)


@pytest.mark.parametrize("seed", range(40))
def test_the_fast_walker_stays_right_on_a_long_walk(seed):
    rng, agents = Random(seed), range(6)
    cuts = {pair: rng.randint(0, 6) for pair in combinations(agents, 2)}
    v = Quadratic([rng.choice([0, 0, 3, 40]) for _ in agents], cuts=cuts)
    if seed % 2:
        rows = [{j: term // -2 for j, term in row.items()} for row in v.interactions]
        v = Quadratic.from_integers(v.linear, rows, 1, factor=-2)
    game = Game(v, [rng.choice([0, 1, 2, *(f"1/{k}" for k in range(2, 12))]) for _ in agents])
    walker = start_walk(game, frozenset())
    for agent in rng.choices(agents, k=60):
        walker.switch(agent)
        assert walker.deviators == {found.agent for found in game.deviations(walker.coalition())}


@given(games(), st.sampled_from(Pivot), st.sampled_from(Ties))
def test_every_move_is_a_better_response(game, pivot, ties):
    walk = better_response_dynamics(game, pivot=pivot, ties=ties)
    present = walk.start
    for agent in walk.moves:
        gains = {deviation.agent: deviation.gain for deviation in game.deviations(present, ties)}
        assert agent in gains
        assert pivot is not Pivot.FIRST or agent == min(gains)
        assert pivot is not Pivot.BEST or gains[agent] == max(gains.values())
        present ^= {agent}
    assert present == walk.end
    assert walk.converged == game.is_equilibrium(present, ties) == (walk.cycle is None)


@pytest.mark.parametrize("pivot", Pivot)
def test_a_cycle_is_returned(pivot):
    game = shapley_game()
    cycle = better_response_dynamics(game, pivot=pivot).cycle
    for here, there in zip(cycle, cycle[1:] + cycle[:1], strict=True):
        assert there in [here ^ {deviation.agent} for deviation in game.deviations(here)]
    assert pivot is not Pivot.FIRST or set(cycle) == set(SHAPLEY_CYCLE)


def test_the_seed_decides_the_random_pivot():
    game = Game(Additive([1] * 30), ["1/10"] * 30)
    first, again, other = (
        better_response_dynamics(game, pivot="random", seed=s) for s in (1, 1, 2)
    )
    assert first == again != other


def test_the_limit_on_steps():
    walk = better_response_dynamics(Game(Additive([1] * 5), [0] * 5), max_steps=2)
    assert (walk.moves, walk.converged, walk.cycle) == ((0, 1), False, None)


def test_a_misspelt_pivot_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'best'"):
        better_response_dynamics(shapley_game(), pivot="bst")
