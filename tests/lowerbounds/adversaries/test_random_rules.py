"""No rule escapes: the universal results on random budget-feasible tables, every case reached."""

import math
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from _compcheck.numbers import ratio
from compensation.action_game import ActionGame
from compensation.equilibria import pure_equilibria
from compensation.lottery import Lottery
from compensation.optimum import optimum
from lowerbounds import adversaries
from lowerbounds.adversaries import Defeat

shares = st.sampled_from([Fraction(9, 10), Fraction(2, 3), Fraction(1, 2), Fraction(2, 5)])


def random_table(data):
    """A rule whose answers Hypothesis draws as they are asked for, and which then keeps them."""
    style = data.draw(st.sampled_from(["any", "equal", "spends all", "first wins", "ring"]))
    table = {}

    def draw(S):
        if style == "first wins":
            return {min(S): Fraction(1)}
        if style == "ring":
            paid = [i for i in S if (i + 1) % 3 not in S]
            return {i: Fraction(1, len(paid)) for i in paid}
        if style == "equal":
            return dict.fromkeys(S, Fraction(data.draw(st.integers(0, 4)), 4 * len(S)))
        weights = {i: data.draw(st.integers(style == "spends all", 4)) for i in sorted(S)}
        total = sum(weights.values()) + (style == "any" and data.draw(st.integers(1, 2)))
        return {i: Fraction(weight, total) for i, weight in weights.items()}

    def rule(v, S, budget):
        if S not in table:
            table[S] = draw(S) if S else {}
        return table[S]

    return rule


def random_action_table(data, m):
    amounts = st.sampled_from([0, 0, Fraction(1, 3), Fraction(1, 2), Fraction(9, 10), 1])
    paid = data.draw(st.lists(amounts, min_size=2**m, max_size=2**m))
    return lambda v, S, budget, owners: {0: paid[sum(1 << action for action in S)]}


def rechecked(defeat, rule, max_cost):
    game = defeat.instance.game(rule)
    assert game.max_cost <= max_cost
    assert game.is_equilibrium(defeat.equilibrium)
    assert defeat.ratio == ratio(optimum(game).value, game.valuation(defeat.equilibrium))
    return game


def cases_reached(check):
    """Run `check(data)` on random tables, and return the cases and hypotheses that it met."""
    reached = set()

    @settings(max_examples=100)
    @given(st.data())
    def run(data):
        outcome = check(data)
        reached.add(outcome.case if isinstance(outcome, Defeat) else outcome.hypothesis)

    run()
    return reached


def test_proposition_5_2():
    def check(data):
        rule, share = random_table(data), data.draw(shares)
        outcome = adversaries.proposition_5_2(rule, share)
        if isinstance(outcome, Defeat):
            rechecked(outcome, rule, share)
            assert outcome.ratio == 2
        else:
            paid = rule(None, outcome.coalition, 1)
            assert len({paid.get(agent, 0) for agent in outcome.coalition}) > 1
        return outcome

    assert cases_reached(check) == {"equal shares", "anonymous"}


def test_theorem_5_2():
    def check(data):
        rule, share = random_table(data), data.draw(shares)
        outcome = adversaries.theorem_5_2(rule, share)
        if isinstance(outcome, Defeat):
            assert rechecked(outcome, rule, share).max_cost == share
            assert outcome.ratio >= 2
        else:
            assert pure_equilibria(outcome.instance.game(rule)) == []
        return outcome

    assert cases_reached(check) == {
        "nobody in at uniform costs",
        "1 in at uniform costs",
        "2 in at uniform costs",
        "an equilibrium at uniform costs",
    }


def test_proposition_5_3():
    def check(data):
        rule = random_table(data)
        defeat = adversaries.proposition_5_3(rule)
        rechecked(defeat, rule, 1)
        assert defeat.ratio == math.inf
        return defeat

    assert cases_reached(check) == {"one agent of cost B"}


def test_theorem_5_3():
    def check(data):
        rule, n = random_table(data), data.draw(st.integers(3, 12))
        defeat = adversaries.theorem_5_3(rule, n)
        assert rechecked(defeat, rule, 2).is_strict_equilibrium(defeat.equilibrium)
        assert defeat.ratio**2 >= n - 1
        return defeat

    assert cases_reached(check) == {"case 1", "case 2a", "case 2b"}


def test_theorem_6_2():
    def check(data):
        rule, share, m = random_table(data), data.draw(shares), data.draw(st.integers(3, 5))
        outcome = adversaries.theorem_6_2(rule, share, m=m)
        if isinstance(outcome, Defeat):
            game = rechecked(outcome, rule, share)
            assert game.is_strict_equilibrium(outcome.equilibrium)
            assert (outcome.ratio, min(game.costs) > 0) == (m, True)
        else:
            paid = {rule(None, outcome.coalition, 1).get(i, 0) for i in outcome.coalition}
            assert len(set(outcome.instance.valuation.marginals(outcome.coalition).values())) == 1
            assert paid == {0} if outcome.hypothesis == "A2" else len(paid) > 1
        return outcome

    assert cases_reached(check) == {"equal marginals", "A1", "A2"}


def test_proposition_6_2():
    def check(data):
        rule, share = random_table(data), data.draw(shares)
        defeat = adversaries.proposition_6_2(rule, share)
        rechecked(defeat, rule, share)
        assert (defeat.value, defeat.optimum.value) == (0, 1)
        return defeat

    assert cases_reached(check) == {"case 1", "case 2"}


def test_theorem_7_1():
    def check(data):
        m = data.draw(st.integers(2, 4))
        rule = random_action_table(data, m)
        defeat = adversaries.theorem_7_1(rule, m)
        game = ActionGame(defeat.instance.valuation, defeat.instance.costs, [0] * m, rule)
        assert game.max_cost < 1
        assert game.is_equilibrium(defeat.equilibrium)
        assert defeat.ratio >= m
        return defeat

    assert cases_reached(check) == {"nothing chosen at a high cost", "one action at a low cost"}


@given(st.data(), st.integers(2, 4), st.sampled_from([Fraction(1), Fraction(1, 2)]))
def test_theorem_7_4_and_corollary_7_1(data, m, share):
    lottery = Lottery((chance, random_action_table(data, m)) for chance in ("1/2", "1/3", "1/6"))
    defeat = adversaries.theorem_7_4(lottery, m, share)
    assert defeat.instance.priced().max_cost <= share
    assert defeat.ratio >= adversaries.harmonic_bound(m, share)
