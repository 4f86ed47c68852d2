"""Near misses: how they are built, what the target is asked about them, and where they stop."""

import itertools
import time
from fractions import Fraction
from functools import partial
from random import Random

import networkx as nx
import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from reductions.builds.user_reduction import UserReduction
from reductions.checkers import near_miss
from reductions.checkers.request import ReductionClaim
from reductions.hunting import near_miss_round
from reductions.hunting.near_misses import draw_near_miss, near_miss_sizes
from reductions.problems.lookup import BUILT_IN
from tests.cases import builds

pytestmark = pytest.mark.usefixtures("only_near_misses")

# At the cut {1, 2, 3}, vertex 0 gains 1. With the weights 2·w + 1 it gains nothing.
STAR = nx.Graph()
STAR.add_nodes_from(range(5))
STAR.add_weighted_edges_from([(0, 1, 1), (0, 2, 1), (0, 3, 1), (0, 4, 4), (1, 4, 9)])
ALMOST, BEST = frozenset({1, 2, 3}), frozenset({0, 1})


def ask(build, solution, claim="sound", graph=STAR, target=None):
    landscape = BUILT_IN["maxcut"].landscape(graph)
    construction = UserReduction(build, "maxcut", target).construct(landscape)
    return near_miss.probe(construction, frozenset(solution), ReductionClaim(claim), UNLIMITED)


@pytest.mark.parametrize("problem", BUILT_IN.values(), ids=BUILT_IN)
def test_one_flip_has_the_gain_and_every_other_loses(problem):
    rng, shapes = Random(0), set()
    for size, gain, _ in itertools.product([3, 4, 9], [1, 0, -1], range(14)):
        landscape = draw_near_miss(problem, size, gain, rng)
        X, terms = landscape.near_miss, landscape.listed_terms()
        gains = [landscape.objective(X ^ {j}) - landscape.objective(X) for j in range(size)]
        assert (landscape.size, max(gains), sorted(gains)[-2] < 0) == (size, gain, True)
        heaviest = max(weight for _, weight in terms)
        assert min(weight for _, weight in terms) >= 0
        if size == 9:
            shapes |= {("inside", len(X)), ("tight", sorted(gains)[-2] == -1)}
            shapes |= {("dense", len(terms) > 24), ("heavy", heaviest > 2**53)}
            shapes.add(("round", any(weight in (2**31, 2**53, 10**18) for _, weight in terms)))
            shapes |= {("side", gains.index(gain) in X)} if gain == 1 else set()
    assert {("inside", 1), ("inside", 8)} <= shapes
    assert (
        set(itertools.product(["tight", "dense", "heavy", "round", "side"], [False, True]))
        <= shapes
    )


def test_the_sizes_rise_in_short_steps_to_the_largest():
    assert [near_miss_sizes(size) for size in (2, 3, 5)] == [[], [3], [3, 4, 5]]
    sizes = near_miss_sizes(200)
    assert (sizes[:12], sizes[-1]) == ([*range(3, 13), 14, 16], 200)


def relabelled(graph, k, decode, extra=0):
    n = len(graph)
    return builds.game(n + extra, {e: k * w + 1 for e, w in builds.weights(graph).items()}), decode


def with_copies(graph, k):
    """Of three agents for each vertex the majority counts, and two follow the first."""
    n, inner = len(graph), builds.perturbed(graph, k)

    def rule(v, S, budget):
        first = cc.marginal(inner.valuation, frozenset(i for i in S if i <= n), budget)
        return first | {i: Fraction((i - n - 1) % n in S, 10**6) for i in S if i > n}

    costs = [*inner.costs, *[Fraction(1, 10**7)] * 2 * n]
    game = cc.Game(cc.Additive([1] * len(costs)), costs, rule)
    return game, lambda S: {i for i in range(n) if len(S & {i, n + 1 + i, 2 * n + 1 + i}) > 1}


def as_actions(graph, k):
    inner = builds.perturbed(graph, k)

    def rule(v, S, budget, owners):
        return cc.marginal(v, S, budget)

    return cc.ActionGame(inner.valuation, inner.costs, range(inner.n), rule)


FORMS = {
    "the default": builds.perturbed,
    "a list": lambda graph, k: (builds.perturbed(graph, k), range(5)),
    "the complement": partial(relabelled, decode=lambda S: set(range(5)) - S),
    "against a pivot": partial(
        relabelled, decode=lambda S: {i for i in range(5) if (i in S) != (5 in S)}, extra=1
    ),
    "a majority": with_copies,
    "actions": as_actions,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_solution_is_turned_back_into_a_state_whatever_the_decode(form):
    wrong, right = (partial(FORMS[form], k=k) for k in (2, 9))
    solution = {0, 4} if form == "the complement" else ALMOST
    witness = ask(wrong, solution).witness
    assert (witness.vertex, witness.flip_gain, witness.solution) == ("0", 1, str(set(solution)))
    assert ask(right, solution) == ask(wrong, BEST) == (None, False)


def test_a_sound_reduction_is_cleared_in_a_few_calls():
    calls = []

    def rule(v, S, budget):
        calls.append(S)
        return cc.marginal(v, S, budget)

    assert ask(lambda graph: builds.sound(graph).with_rule(rule), ALMOST) == (None, False)
    assert set(calls) == {ALMOST | {5}, ALMOST | {0, 5}}
    assert len(calls) <= 4


@pytest.mark.parametrize("trap", [set(), {6, 7, 8}, {6, 7}])
def test_further_agents_are_tried_from_several_starts(trap):
    """Agents 6 to 8 are content anywhere, and in one of their states nobody else can join."""

    def build(graph):
        inner = builds.sound(graph)

        def rule(v, S, budget):
            paid = cc.marginal(inner.valuation, S - {6, 7, 8}, budget)
            return paid | {0: 0} if S & {6, 7, 8} == trap else paid

        return cc.Game(cc.Additive([1] * 9), [*inner.costs, 0, 0, 0], rule)

    rng = Random(0)
    drawn = [{agent for agent in (5, 6, 7, 8) if rng.getrandbits(1)} - {5} for _ in range(2)]
    found = ask(build, ALMOST).witness
    assert (found and found.coalition) == (
        ALMOST | {5} | trap if trap in [set(), {6, 7, 8}, *drawn] else None
    )


def test_a_decode_that_cannot_be_turned_round_leaves_the_near_miss_open():
    def only_at_equilibria(graph):
        game = builds.perturbed(graph, 2)
        return game, lambda S: S - {len(graph)} if game.is_equilibrium(S) else 1 / 0

    assert ask(only_at_equilibria, ALMOST) == (None, True)
    assert ask(lambda graph: (builds.sound(graph), lambda S: S & {0}), ALMOST) == (None, True)
    assert ask(lambda graph: (builds.sound(graph), [0, 0, 2, 3, 4]), ALMOST) == (None, True)
    assert cc.hunt(only_at_equilibria, trials=100).witness.size == 5
    calls = itertools.count()
    with pytest.raises(cc.InputError, match="two different answers"):
        ask(lambda graph: (builds.sound(graph), lambda S: {next(calls) % 4}), ALMOST)


def test_a_local_optimum_is_unreached_only_if_every_state_over_it_is_known():
    def padded(graph, extra, decode=None):
        inner = builds.sound(graph)
        v = cc.Quadratic([*inner.valuation.values, *[0] * extra], inner.valuation.pairs)
        return cc.Game(v, [*inner.costs, *[1] * extra]), decode

    on_path = partial(ask, claim="coincide", graph=nx.path_graph(4))
    assert on_path(builds.sound, {0, 2}) == on_path(builds.sound, {0, 3}) == (None, False)
    witness = on_path(partial(padded, extra=7), {1, 2}).witness
    assert (witness.solution, witness.coalition, witness.agent) == ("{1, 2}", {1, 2, 4}, 1)
    assert on_path(partial(padded, extra=8), {1, 2}) == (None, True)
    assert on_path(partial(padded, extra=8), {0, 2}) == (None, False)
    opaque = partial(padded, extra=0, decode=lambda S: S - {4} if S else S)
    assert on_path(opaque, {1, 2}) == (None, True)


def test_an_equilibrium_that_the_responses_miss_still_counts():
    """Agents 2 to 5 are content anywhere, and agent 0 stays in one of their states alone."""

    def rule(v, S, budget):
        return {0: Fraction(S & {2, 3, 4, 5} == {3}, 2)}

    game = cc.Game(cc.Additive([1] * 6), ["1/4", "1/4", 0, 0, 0, 0], rule)
    assert ask(lambda _: game, {0}, "coincide", nx.path_graph(2)) == (None, False)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("build", "size"),
    [
        (partial(builds.perturbed, k=2), 5),
        (partial(builds.perturbed, k=3), 6),
        (partial(builds.forgets_n, room=6), 8),
    ],
    ids=["2w + 1", "3w + 1", "room for 6"],
)
def test_textbook_errors_are_refuted_on_the_fewest_vertices(build, size, seed):
    witness = cc.hunt(build, seed=seed, trials=60).witness
    graph = nx.parse_gml(witness.text, label="id")
    assert (witness.size, len(graph), witness.drawn) == (size, size, True)
    assert max(builds.weights(graph).values()) < 2**12
    assert build(graph).is_equilibrium(witness.coalition)


def test_no_instance_is_larger_than_the_size(monkeypatch):
    problem = BUILT_IN["maxcut"]
    monkeypatch.setattr(problem, "families", lambda size: [([problem.landscape(STAR)], False)])
    build = partial(builds.forgets_n, room=6)
    assert cc.hunt(build, size=9, trials=60).witness.size == 8
    result = cc.hunt(build, size=7, trials=10)
    assert (result.holds, result.near_misses, result.near_miss_size) == (True, 20, 7)


def clause_bonus(formula):
    return cc.TwoCNF(formula.n, [(x, 9 * weight + 1) for x, weight in formula.clauses])


def plain_forgets_n(graph):
    game = builds.forgets_n(graph, room=21)
    return cc.Game(cc.FunctionValuation(game.n, game.valuation), game.costs)


@pytest.mark.parametrize(
    ("build", "options"),
    [(plain_forgets_n, {}), (clause_bonus, {"problem": "max2sat", "target": "max2sat"})],
)
def test_a_saved_near_miss_is_refuted_again_at_once(build, options, tmp_path, monkeypatch):
    monkeypatch.setattr(near_miss_round, "_SECONDS_OF_SHRINKING", 0)
    found = cc.hunt(build, trials=150, out=tmp_path, **options).witness
    report = cc.check_reduction(found.file, using=build, **options)
    assert (report.verdict, report.evidence) == ("refuted", "the instance's own near miss")
    assert all(getattr(found, key) == value for key, value in vars(report.witness).items())


def test_coincide_is_refuted_where_only_large_instances_fail():
    def build(graph):
        """Sound, but from 20 vertices on, a tied one leaves."""
        return builds.sound(graph) if len(graph) >= 20 else keeps_ties(graph)

    def keeps_ties(graph):
        n, total = len(graph), sum(builds.weights(graph).values())
        v = cc.Quadratic([0] * n, cuts=builds.weights(graph))
        unit = Fraction(1, 2 * n * (total + 1))
        return cc.Game(
            v,
            Fraction(1, 2 * n),
            lambda v, S, B: {
                i: Fraction(1, 2 * n) + unit * gain for i, gain in v.marginals(S).items()
            },
        )

    witness = cc.hunt(build, claim="coincide", trials=30).witness
    assert (witness.kind, witness.size) == ("missing-equilibrium", 20)


def test_reduce_tries_near_misses_where_no_checker_decides():
    graph = nx.disjoint_union_all([STAR] + [nx.path_graph(2)] * 10)

    def build(graph, k):
        game = builds.perturbed(graph, k)
        return cc.Game(cc.FunctionValuation(game.n, game.valuation), game.costs)

    landscape = BUILT_IN["maxcut"].landscape(graph)
    starts = iter([frozenset({0, 1, 5}), frozenset({1, 2, 3})])
    found = list(near_miss.near_misses_of(landscape, starts, UNLIMITED))
    assert [landscape.better_neighbour(X) for X in found[:1]] == [None]
    assert all(sum(landscape.flip_gain(X, j) > 0 for j in range(25)) <= 1 for X in found)
    assert ALMOST in {X & set(range(5)) for X in found}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reductions.builds.games.CoalitionSearch.climb", climb_from_rest)
        report = cc.check_reduction(graph, using=partial(build, k=2))
    assert (report.verdict, report.evidence) == ("refuted", "a near miss in this instance")


def climb_from_rest(search, start, deadline):
    """Makes walks from random starts useless."""
    return start if search.better_neighbour(start) is None else None


def refuses(graph):
    assert len(graph) <= 4, "too slow"
    return builds.sound(graph)


def too_deep(graph):
    return too_deep(graph) if len(graph) > 4 else builds.sound(graph)


def meets_a_limit(graph):
    if len(graph) > 4:
        cc.Additive([1] * 30).table()
    return builds.sound(graph)


def is_slow(graph):
    limit = time.process_time() + 0.3 * (len(graph) > 4)
    while time.process_time() < limit:
        pass
    return builds.sound(graph)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (refuses, "too slow"),
        (too_deep, "RecursionError"),
        (meets_a_limit, "at most 22"),
        (is_slow, "takes too long"),
    ],
)
def test_a_build_that_gives_out_only_caps_the_size(build, words, monkeypatch):
    monkeypatch.setattr(near_miss_round, "_SECONDS_A_SIZE", 0.25)
    result = cc.hunt(build, trials=17)
    assert (result.holds, result.near_misses - (build is is_slow)) == (True, 4)
    assert result.near_miss_limit.startswith("at 5 vertices, ")
    assert words in result.near_miss_limit
    assert "at 5 vertices" in repr(result)


def test_a_fault_on_a_large_instance_is_an_error():
    with pytest.raises(cc.InputError, match=r"with 7 vertices .* IndexError"):
        cc.hunt(lambda graph: ([0] * 6)[len(graph) - 1] or builds.sound(graph), trials=9)


def test_the_class_and_the_contract_are_watched_on_near_misses_too():
    def build(graph):
        game = builds.sound(graph)
        harmful = cc.Quadratic([*game.valuation.values, -1], game.valuation.pairs)
        return game if len(graph) < 9 else cc.Game(harmful, [*game.costs, 1])

    witness = cc.hunt(build, valuation_class="submodular", trials=9).witness
    assert (witness.kind, witness.size) == ("class", 9)

    def tips(v, S, budget):
        return cc.marginal(v, S, budget) | {i: -1 for i in range(7, v.n) if i not in S}

    result = cc.hunt(lambda graph: builds.sound(graph).with_rule(tips), trials=9)
    assert (result.holds, result.contract, result.near_miss_size) == (True, False, 30)
    assert result.contract_witness.witness.kind == "negative-payment"
