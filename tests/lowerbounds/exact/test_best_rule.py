from fractions import Fraction
from itertools import product

import pytest

import compcheck as cc
from _compcheck.deadlines import OutOfTime
from compensation.game_file import Instance
from compensation.rules.payments import Answer
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_case import worst_case_of_table
from oracles.coalitions import mask_of


@pytest.mark.parametrize(
    ("values", "max_cost", "marginal", "best", "best_anonymous"),
    [
        ([1, 1, 1], "1/2", "3", "3", "3"),
        ([1, 1, 1, 1], "1/2", "3", "2", "3"),
        ([4, 3, 2, 1], "1/2", "5/2", "5/3", "5/3"),
        ([1, 2, 2], "2/3", "3", "5/2", "5/2"),
        ([1, 1, 1, 1], "1/3", "2", "4/3", "2"),
    ],
)
@pytest.mark.usefixtures("rules_in_process")
def test_the_best_ratio_and_its_payments(values, max_cost, marginal, best, best_anonymous):
    v = cc.Additive(values)
    for anonymous, expected in [(False, best), (True, best_anonymous)]:
        found = cc.best_rule(v, max_cost=max_cost, anonymous=anonymous)
        assert (found.verdict, found.marginal_ratio) == ("holds", Fraction(marginal))
        assert found.ratio == found.lower_bound == Fraction(expected)
    recheck = cc.worst_case(found.rule, v, max_cost=max_cost)
    assert (recheck.ratio, recheck.always_equilibrium) == (found.ratio, True)


@pytest.mark.parametrize("table", [[0, 1, 2, 3], [0, 2, 2, 3], [0, 1, 3, 3]])
def test_no_rule_on_a_grid_beats_the_lower_bound(table):
    v, grid, largest = cc.Table(table), [Fraction(k, 4) for k in range(5)], Fraction(3, 4)
    ratios = []
    for a, b, c, d in product(grid, repeat=4):
        answers = [Answer(paid, False) for paid in ({}, {0: a}, {1: b}, {0: c, 1: d})]
        if c + d <= 1:
            payments = PaymentTable(Instance(v), answers)
            found = worst_case_of_table(payments, "grid", largest, cc.Deadline())
            ratios += [found.ratio] * found.always_equilibrium
    assert min(ratios) == cc.best_rule(v, max_cost=largest).lower_bound


def test_an_anonymous_rule_pays_alike_agents_alike():
    found = cc.best_rule(cc.Additive([1, 2, 2]), max_cost="2/3", anonymous=True)
    paid = {mask_of(row.coalition): row.paid for row in found.payments}
    assert (paid[0b111][1], paid[0b011][0]) == (paid[0b111][2], paid[0b101][0])


def test_a_stopped_search_gives_the_interval_that_is_left():
    def stop(stage, done, total):
        raise OutOfTime

    found = cc.best_rule(cc.Additive([1] * 4), progress=stop)
    assert (found.verdict, found.ratio) == ("inconclusive", 3)
    assert found.lower_bound < 3
    assert repr(found).startswith("inconclusive: the best rule's ratio is from")


def test_the_rule_refuses_another_valuation():
    rule = cc.best_rule(cc.Additive([1, 1])).rule
    with pytest.raises(cc.InputError, match="valuation it was given"):
        cc.Game(cc.Additive([1, 2]), [0, 0], rule).payments({0})


def test_the_command_lists_the_payments(cli, tmp_path):
    cc.write_game(cc.Instance(cc.Additive([1, 1])), tmp_path / "game.json")
    shown = cli("best-rule", tmp_path / "game.json", "--json").json
    assert shown["verdict"] == "holds"
    assert [row["in"] for row in shown["payments"]] == [[], [0], [1], [0, 1]]
    assert set(shown["payments"][3]["paid"]) == {"0", "1"}
