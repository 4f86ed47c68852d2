"""The formula behind `best_rule`'s lower bound, against the exact searches on given payments."""

import math
from fractions import Fraction
from itertools import permutations
from random import Random

import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from _compcheck.solvers.smt import constant
from compensation.game import Ties
from lowerbounds.exact.best_rule import _plainer, _Search
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.symmetry import alike_positions, positions, renumbered
from lowerbounds.exact.unknown_payments import UnknownPayments
from lowerbounds.exact.worst_costs import worst_costs
from oracles.coalitions import mask_of, members
from tests.lowerbounds.exact.test_edges_of_the_searches import HALF, OVERLAPPING, table_of


def payments(v, shares):
    return table_of(lambda v, S, budget: {i: shares[i, mask_of(S)] for i in S}, v)


def random_shares(rng, n):
    return {
        (agent, mask): Fraction(rng.randint(0, 6 // mask.bit_count()), 6)
        for agent, mask in positions(n)
    }


def unknown_for(v, max_cost=HALF):
    return UnknownPayments(
        v.table(), max_cost, {place: place for place in positions(v.n)}, UNLIMITED
    )


def allows(unknown, shares):
    given = [unknown._paid[place] == constant(share) for place, share in shares.items()]
    return unknown._solver.model(given, {}) is not None


@pytest.mark.parametrize(
    "v",
    [
        cc.Additive([1, 2, 1, 2]),
        cc.Additive([3, 1, 1, 1]),
        cc.Coverage(4, [({i, (i + 1) % 4}, 1) for i in range(4)]),
        OVERLAPPING,
    ],
)
def test_alike_positions_are_the_orbits_of_the_symmetries(v):
    def keeps_values(order):
        return all(v(members(m)) == v(order[i] for i in members(m)) for m in range(1 << v.n))

    symmetries, listed = list(filter(keeps_values, permutations(range(v.n)))), positions(v.n)
    assert len(set(listed)) == v.n << v.n - 1
    for (agent, mask), first in alike_positions(v.table()).items():
        orbit = [(order[agent], mask_of(order[i] for i in members(mask))) for order in symmetries]
        assert first == min(orbit, key=listed.index)
        assert orbit == [renumbered((agent, mask), order) for order in symmetries]


def test_the_formula_for_a_ratio_is_the_exact_worst_case():
    rng, v = Random(0), cc.Additive([1, 2, 3])
    for _ in range(12):
        shares = random_shares(rng, 3) | {(0, 1): rng.choice([HALF, Fraction(1)])}
        worst = worst_costs(payments(v, shares), HALF, Ties.PLAIN).ratio
        unknown = unknown_for(v)
        unknown._solver.add(unknown._paid[p] == constant(x) for p, x in shares.items())
        assert unknown.with_ratio_at_most(worst) == shares
        assert unknown.with_ratio_at_most(min(worst - Fraction(1, 99), 99)) is None


def test_the_unknown_payments_keep_the_contract():
    unknown, nothing = unknown_for(cc.Additive([1, 1])), dict.fromkeys(positions(2), Fraction(0))
    assert allows(unknown, nothing | {(0, 3): HALF, (1, 3): HALF, (0, 1): Fraction(1)})
    for breach in [{(0, 3): HALF, (1, 3): Fraction(2, 3)}, {(0, 1): 3 * HALF}, {(1, 2): -HALF}]:
        assert not allows(unknown, nothing | breach)


@pytest.mark.parametrize("n", [2, 3])
def test_only_payments_without_an_equilibrium_are_ever_forbidden(n):
    rng, v = Random(n), cc.Additive([1] * n)
    unknown, drawn = unknown_for(v), [random_shares(rng, n) for _ in range(60)]
    missing = [costs_without_equilibrium(payments(v, x), HALF, Ties.PLAIN) for x in drawn]
    assert any(missing)
    for shares, costs in zip(drawn, missing, strict=True):
        if costs is not None:
            unknown.forbid(shares, costs)
            mirrored = {renumbered(p, range(n)[::-1]): x for p, x in shares.items()}
            assert not allows(unknown, mirrored)
    assert [allows(unknown, shares) for shares in drawn] == [costs is None for costs in missing]


@pytest.mark.parametrize("anonymous", [False, True])
def test_every_field_of_a_best_rule(anonymous):
    game = cc.Instance(cc.Additive([1, 1]), [0, 0], budget=6)
    found = cc.best_rule(game, max_cost="2/3", anonymous=anonymous)
    assert (found.verdict, found.agents, found.budget) == ("holds", 2, 6)
    assert (found.max_cost, found.anonymous) == (Fraction(2, 3), anonymous)
    assert found.ratio == found.lower_bound == found.marginal_ratio == found.worst_case.ratio == 2
    assert (found.worst_case.rule, found.notes) == (
        "best-rule",
        ("the game's own costs play no part",),
    )
    assert [row.to_json()["in"] for row in found.payments] == [[], [0], [1], [0, 1]]
    for row in found.payments:
        assert row.paid == found.rule(game.valuation, row.coalition, Fraction(6))
        assert row.to_json()["paid"] == {str(i): str(paid) for i, paid in row.paid.items()}
    for other in (cc.Additive([1, 2]), cc.Additive([1, 1, 1])):
        with pytest.raises(cc.InputError, match="valuation it was given"):
            found.rule(other, frozenset(), Fraction(6))


@pytest.mark.parametrize(
    ("v", "budget", "anonymous", "marginal", "best"),
    [
        (cc.Additive([1, 2, 2]), 5, False, "3", "5/2"),
        (cc.Additive([1, 2, 2]), 1, True, "3", "5/2"),
        (cc.Additive([1, 3]), 1, False, "4/3", "4/3"),
        (cc.Table([0, 1, 2, 1]), 1, False, None, "2"),
    ],
)
def test_the_search_ends_at_the_best_ratio(v, budget, anonymous, marginal, best):
    found = cc.best_rule(cc.Instance(v, budget=budget), max_cost="2/3", anonymous=anonymous)
    assert (found.ratio, found.lower_bound, found.notes) == (Fraction(best), Fraction(best), ())
    assert found.marginal_ratio == (marginal and Fraction(marginal))
    assert [len(row.coalition) for row in found.payments] == sorted(
        len(row.paid) for row in found.payments
    )
    assert sorted(found.payments[v.n].coalition) == [v.n - 1]
    assert max(x.denominator for row in found.payments for x in row.paid.values()) <= 20


def test_a_stopped_search_is_inconclusive_and_bad_input_is_refused():
    def stop(*_):
        raise cc.OutOfTime

    for found in (
        cc.best_rule(cc.Table([0, 1, 2, 1]), **how)
        for how in [{"progress": stop}, {"timeout": 1e-9}]
    ):
        assert (found.verdict, found.ratio, found.lower_bound) == ("inconclusive", math.inf, 1)
        assert (found.anonymous, found.notes) == (False, ("the time limit passed",))
    with pytest.raises(cc.InputError, match="best rule takes at most 8 agents"):
        cc.best_rule(cc.Additive([1] * 9))
    with pytest.raises(cc.InputError, match="owners"):
        cc.best_rule(cc.Instance(cc.Additive([1]), owners=[0]))


@pytest.mark.parametrize(("offer", "worst"), [(HALF, 3), (Fraction(3, 5), 2)])
def test_outsiders_are_too_dear_together_only_past_the_budget(offer, worst):
    # Agent 0 alone is an equilibrium, at which each of the others is offered `offer`.
    shares = dict.fromkeys(positions(3), Fraction(0)) | {(1, 0b011): offer, (2, 0b101): offer}
    shares |= dict.fromkeys(
        [(0, 0b001), (1, 0b010), (2, 0b100), (1, 0b110), (0, 0b111)], Fraction(1)
    )
    v, largest = cc.Table([0, 2, 3, 4, 3, 4, 4, 6]), Fraction(2, 3)
    assert worst_costs(payments(v, shares), largest, Ties.PLAIN).ratio == worst
    unknown = unknown_for(v, largest)
    unknown._solver.add(unknown._paid[p] == constant(x) for p, x in shares.items())
    assert unknown.with_ratio_at_most(Fraction(worst)) == shares
    assert unknown.with_ratio_at_most(worst - Fraction(1, 99)) is None


def test_payments_that_the_recheck_does_not_confirm_are_never_adopted():
    search = _Search(cc.Instance(cc.Additive([1, 1])), HALF, False)
    nothing = dict.fromkeys(positions(2), Fraction(0))
    cycling = nothing | {(1, 0b10): HALF, (0, 0b11): HALF}
    for shares, bound in [(nothing, 9), (nothing | {(0, 1): 2}, math.inf), (cycling, math.inf)]:
        with pytest.raises(AssertionError):
            search._adopt(shares, bound, UNLIMITED)


def test_plainer_amounts_are_the_neighbours_with_smaller_denominators():
    assert " ".join(map(str, _plainer(Fraction(3, 7)))) == "0 1 1/2 1/3 2/3 1/4 2/5 3/5"
    assert max(x.denominator for x in _plainer(Fraction(1, 99))) == 20
