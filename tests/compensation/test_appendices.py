from fractions import Fraction

import pytest

from _compcheck.errors import InputError
from compensation.dynamics.convergence import longest_path
from compensation.game import PricedInstance
from compensation.guarantees import kappa
from compensation.guarantees.targeted import reduced_optimum, targeted_game
from generators.paper_instances import shapley_game
from oracles.structured import Additive

MARKET = PricedInstance(Additive([3, 2]), ["1/2", "3/4"])


def test_kappa():
    assert [kappa(limit) for limit in ("1/2", "1/3", 0)] == [2, Fraction(3, 2), 0]
    assert kappa("2/5", "1/2") == 8 + Fraction(2, 3)
    with pytest.raises(InputError, match="λ < γ"):
        kappa(1)


def test_reduced_optima():
    assert [reduced_optimum(MARKET, reserve).value for reserve in ("1/2", "2/3")] == [3, 0]


def test_a_target_needs_room_for_its_bonus():
    assert targeted_game(MARKET, {0}, "1/8").payments({0, 1}) == {0: Fraction(5, 8)}
    with pytest.raises(InputError, match="bonus"):
        targeted_game(MARKET, {0, 1})


def test_a_cycle_leaves_no_longest_path():
    assert longest_path(shapley_game()) is None
