import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import compcheck as cc
from compensation.dynamics.convergence import better_response_graph
from generators.paper_instances import SHAPLEY_CYCLE, shapley_game
from tests.instances import games


def labels(figure):
    return [text.get_text() for text in figure.axes[0].texts if text.get_text()]


@given(games(), st.sampled_from(cc.Ties))
def test_the_graph_holds_exactly_the_deviations(game, ties):
    for S, afters in better_response_graph(game, ties).items():
        assert set(afters) == {S ^ {found.agent} for found in game.deviations(S, ties)}


def test_a_small_game_is_drawn_whole_on_the_given_axes():
    axes = (figure := Figure()).subplots()
    assert cc.plot_better_responses(shapley_game(), ax=axes) is figure
    assert len(labels(figure)) == 16


def test_a_larger_game_shows_its_cycle_and_the_neighbours():
    small = shapley_game()
    v = cc.FunctionValuation(6, lambda S: small.valuation(S - {4, 5}))
    game = cc.Game(v, [*small.costs, 1, 1], cc.shapley)
    drawn = labels(cc.plot_better_responses(game))
    assert {label for label in drawn if label[0] == "{"} == {str(set(S)) for S in SHAPLEY_CYCLE}
    assert drawn.count("+5") == len(SHAPLEY_CYCLE)


def test_without_a_cycle_it_shows_a_path_from_the_start():
    figure = cc.plot_better_responses(cc.Game(cc.Additive([1] * 5), "2/5"), start={4})
    assert [label for label in labels(figure) if label[0] == "{"] == ["{4}", "{0, 4}"]


def test_too_large_a_game_is_refused():
    with pytest.raises(cc.InputError, match="at most 12"):
        cc.plot_better_responses(cc.Game(cc.Additive([1] * 13), 0))
