"""The exact searches where budgets, rounding, near ties and shortcuts come in."""

import itertools
from fractions import Fraction
from random import Random

import pytest

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.numbers import ratio
from compensation import rules
from compensation.game import Game, Ties
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules.payments import Answer
from lowerbounds.exact import no_equilibrium
from lowerbounds.exact import worst_costs as search
from lowerbounds.exact.no_equilibrium import CostCells, costs_without_equilibrium, has_potential
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import worst_costs
from oracles.coalitions import all_coalitions
from oracles.structured import Additive, Coverage
from oracles.valuation import Table

HALF, MARGIN, TINY = Fraction(1, 2), Fraction(1, 10**9), Fraction(1, 10**30)
OVERLAPPING = Coverage(3, [({0, 1}, 4), ({0, 1, 2}, 2), ({1, 2}, 1), ({0, 2}, 3), ({1}, 1)])


def table_of(rule, v, budget=1, floats=False):
    answers = [Answer(rule(v, S, Fraction(budget)), floats) for S in all_coalitions(v.n)]
    return PaymentTable(Instance(v, budget=budget), answers)


def random_table(rng, shares, floats=False):
    def rule(v, S, budget):
        return {i: budget * rng.choice(shares) for i in S}

    return table_of(rule, Table([0, *(rng.randint(1, 9) for _ in range(7))]), 3, floats)


def game_at(table, costs):
    return Game(table.values, costs, table.as_rule, budget=table.budget)


def worst_by_definition(table, ceiling, ties):
    """An outsider's cost is best set to its offer, or to just above it."""
    found = []
    for mask, S in enumerate(all_coalitions(table.n)):
        offers = [table.pays(i, mask | 1 << i) for i in range(table.n)]
        choices = [[0] if i in S else [pay, pay + TINY**2] for i, pay in enumerate(offers)]
        for costs in itertools.product(*choices):
            if max(costs) <= ceiling and (game := game_at(table, costs)).is_equilibrium(S, ties):
                found.append(ratio(optimum(game).value, game.valuation(S)))
                break
    return max(found, default=None)


@pytest.mark.parametrize("ties", Ties)
@pytest.mark.parametrize("nudge", [0, TINY], ids=["round", "past the filter"])
def test_offers_that_nearly_use_up_the_budget(ties, nudge):
    rng = Random(0)
    shares = [Fraction(k, 12) + nudge * sign for k in (3, 4, 5, 6, 7, 11) for sign in (-1, 0, 1)]
    for _ in range(40):
        table = random_table(rng, [*shares, *[Fraction(1)] * 9])
        worst = worst_costs(table, Fraction(2, 3), ties)
        assert (worst and worst.ratio) == worst_by_definition(table, 2, ties)
        if worst:
            game = game_at(table, worst.costs)
            assert max(worst.costs) <= 2
            assert game.is_equilibrium(worst.equilibrium, ties)
            assert ratio(optimum(game).value, game.valuation(worst.equilibrium)) == worst.ratio


@pytest.mark.parametrize(("offer", "expected"), [(HALF - TINY, 3), (HALF, 2), (HALF + TINY, 2)])
def test_two_outsiders_must_cost_more_than_their_offers(offer, expected):
    def rule(v, S, budget):
        return dict.fromkeys(S, offer if 0 in S and len(S) == 2 else Fraction(2))

    table = table_of(rule, Additive([1] * 3))
    worst = worst_costs(table, Fraction(1), Ties.PRINCIPAL)
    assert worst.ratio == optimum(game_at(table, worst.costs)).value == expected


def test_with_floats_the_costs_keep_clear_of_every_payment():
    rng, missing = Random(1), 0
    shares = [Fraction(k, 4) + j * MARGIN for k in range(3) for j in (0, 1, 2)]
    for ties in list(Ties) * 40:
        table = random_table(rng, shares, floats=True)
        if worst := worst_costs(table, HALF, ties):
            game, S = game_at(table, worst.costs), worst.equilibrium
            for i, cost in enumerate(worst.costs):
                paid = game.payments(S | {i})[i]
                assert paid == 0 or (paid - cost if i in S else cost - paid) > table.margin
        if costs := costs_without_equilibrium(table, HALF, ties):
            missing += 1
            assert game_at(table, costs).equilibria(ties) == []
    assert missing


def test_with_floats_a_payment_of_0_is_exact_and_any_other_is_not():
    def worst(offer, floats):
        def rule(v, S, budget):
            return dict.fromkeys(S, offer)

        return worst_costs(table_of(rule, Additive([1]), floats=floats), HALF, Ties.PLAIN)

    assert worst(Fraction(0), True).costs == (0,)
    assert worst(HALF - MARGIN, False).costs == (HALF - MARGIN,)
    assert worst(HALF - MARGIN, True).ratio == 1
    assert HALF - MARGIN < worst(HALF - 2 * MARGIN, True).costs[0] <= HALF


@pytest.mark.parametrize("ties", Ties)
@pytest.mark.parametrize(("width", "count"), [(2, 2), (Fraction(5, 2), 3)])
def test_with_floats_a_cell_is_wider_than_two_margins(ties, width, count):
    marks = [Fraction(0), Fraction(1, 4), Fraction(1, 4) + width * MARGIN, HALF]

    def rule(v, S, budget):
        return dict.fromkeys(S, marks[len(S)])

    cells = CostCells(table_of(rule, Additive([1, 1]), floats=True), 0, HALF, ties)
    assert cells.count == count
    for cell in range(count):
        assert min(abs(cells.cost(cell) - mark) for mark in marks) > MARGIN


def test_payments_a_hair_apart_have_a_cell_between_them():
    def rule(v, S, budget):
        return dict.fromkeys(S, Fraction(1, 3) + len(S) * TINY)

    assert CostCells(table_of(rule, Additive([1, 1])), 0, HALF, Ties.PLAIN).count == 3


@pytest.mark.parametrize("budget", [1, 10, Fraction(1, 10)])
def test_the_potential_s_shortcut_and_the_budget_change_no_answer(budget, monkeypatch):
    monkeypatch.setattr(no_equilibrium, "_FEWEST_FOR_POTENTIAL", 0)
    broken = table_of(rules.positive_part, OVERLAPPING, budget)
    costs = costs_without_equilibrium(broken, Fraction(4, 5), Ties.PLAIN)
    assert game_at(broken, costs).equilibria() == []
    assert costs_without_equilibrium(broken, Fraction(1, 10), Ties.PLAIN) is None
    sound = table_of(rules.marginal, OVERLAPPING, budget)
    assert costs_without_equilibrium(sound, HALF, Ties.PLAIN) is None


def test_payments_that_are_the_steps_of_any_function_have_a_potential():
    rng = Random(2)
    phi = {S: Fraction(rng.randint(0, 99), 100) for S in all_coalitions(4)}

    def rule(v, S, budget):
        return {i: phi[S] - phi[S - {i}] for i in S}

    table = table_of(rule, Additive([1] * 4))
    cells = [CostCells(table, agent, Fraction(1), Ties.PLAIN) for agent in range(4)]
    assert has_potential(table, cells, UNLIMITED)


def test_a_long_search_reports_its_progress(monkeypatch):
    monkeypatch.setattr(search, "_STEPS_BETWEEN_CHECKS", 2)
    steps = []
    deadline = Deadline(progress=lambda stage, done, total: steps.append(done))
    worst_costs(table_of(rules.equal_split, Additive([1] * 3)), Fraction(0), Ties.PLAIN, deadline)
    assert steps == [2, 4, 6]


@pytest.mark.parametrize("ties", Ties)
@pytest.mark.parametrize("grain", [Fraction(1, 997), TINY], ids=["coarse", "past the filter"])
def test_many_equilibria_at_which_the_budget_binds(ties, grain):
    rng = Random(3)

    def rule(v, S, budget):
        shares = [1] if len(S) == 1 else [Fraction(k, 6) for k in (2, 3, 3, 4, 4, 4, 6)]
        return {i: budget * (rng.choice(shares) - rng.randint(0, 2) * grain) for i in S}

    for _ in range(15):
        table = table_of(rule, Additive([rng.randint(5, 9) for _ in range(4)]), 3)
        worst = worst_costs(table, Fraction(3, 4), ties)
        assert worst.ratio == worst_by_definition(table, Fraction(9, 4), ties)
        game = game_at(table, worst.costs)
        assert ratio(optimum(game).value, game.valuation(worst.equilibrium)) == worst.ratio
