import shlex
from fractions import Fraction

import pytest

from _compcheck.errors import LimitError
from compensation.game import Game
from compensation.normal_form import payoff_arrays, to_nfg
from generators.paper_instances import shapley_game
from oracles.coalitions import all_coalitions
from oracles.structured import Additive


def test_both_forms_hold_the_exact_utilities():
    game = shapley_game()
    arrays, rows = payoff_arrays(game), to_nfg(game).splitlines()[3:]
    for coalition, row in zip(all_coalitions(4), rows, strict=True):
        utilities = [game.utility(agent, coalition) for agent in range(4)]
        profile = tuple(int(agent in coalition) for agent in range(4))
        assert [table[profile] for table in arrays] == utilities
        assert list(map(Fraction, row.split())) == utilities


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (['a "b" }', "c\\", "é\n"], ["a %22b%22 }", "c%5C", "%C3%A9%0A"]),
        (["x", "x", ""], ["0:x", "1:x", "2:"]),
    ],
)
def test_names_cannot_break_out_of_their_quotes(names, labels):
    header = to_nfg(Game(Additive([1] * 3), [0] * 3), names).splitlines()[0]
    assert shlex.split(header)[5:-1] == labels


def test_the_header_is_the_short_one_that_openspiel_reads():
    assert to_nfg(Game(Additive([1, 1]), 0)).splitlines()[1:4] == ["{ 2 2 }", "", "0 0"]


def test_a_large_game_is_refused():
    with pytest.raises(LimitError):
        to_nfg(Game(Additive([1] * 40), [0] * 40))
