"""The checkers of `sound` and `coincide`, held against the definitions."""

import itertools
from collections import Counter
from fractions import Fraction
from functools import partial
from random import Random

import networkx as nx
import pytest
from dratify import check_proof, parse_dimacs
from hypothesis import given, settings
from hypothesis import strategies as st

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from oracles.coalitions import all_coalitions
from reductions.builds import games
from reductions.builds.construction import Construction
from reductions.builds.games import CoalitionSearch
from reductions.builds.projection import Projection
from reductions.builds.user_reduction import UserReduction
from reductions.checkers import bounds, choice, sat, search, witnesses
from reductions.checkers.quadratic_case import QuadraticCase
from reductions.checkers.request import CheckRequest, Method, ReductionClaim
from reductions.checkers.witnesses import CheckOutcome
from reductions.hardness.tightness import follow_all_moves
from reductions.problems.lookup import BUILT_IN
from reductions.problems.quadratic import LinearForm
from tests.cases import builds
from tests.instances import graphs
from tests.reductions import variants


def construct(build, graph):
    return UserReduction(build, "maxcut").construct(BUILT_IN["maxcut"].landscape(graph))


def decide(construction, claim="sound", method="auto", **options):
    chosen = CheckRequest(ReductionClaim(claim), Method(method), starts=4, **options)
    return choice.decide(construction, chosen, UNLIMITED)[1]


@st.composite
def formulas(draw):
    n = draw(st.integers(1, 4))
    literal = st.integers(-n, n).filter(bool)
    clause = st.tuples(st.lists(literal, max_size=2), st.sampled_from([1, 2, 5, -1, "1/2", 10**19]))
    return cc.TwoCNF(n, draw(st.lists(clause, max_size=6)))


@st.composite
def constructions(draw):
    """The paper's game on either problem, with agents shuffled and negated, and then damaged."""
    problem, instances = draw(
        st.sampled_from([("maxcut", graphs(most=4)), ("max2sat", formulas())])
    )
    landscape = BUILT_IN[problem].landscape(draw(instances))
    size, spare = landscape.size, draw(st.integers(0, 1))
    *agents, anchor = draw(st.permutations(range(size + spare + 1)))
    negated = frozenset(j for j in range(size) if draw(st.integers(0, 3)) == 0)
    projection = Projection(tuple(agents[:size]), negated)
    factor = draw(st.sampled_from([1, 3, Fraction(1, 2)])) * landscape.scale

    def f(*members):
        return factor * landscape.objective(projection(frozenset(members)))

    pairs = {(i, j): f(i, j) - f(i) - f(j) + f() for i in agents for j in agents if i < j}
    slope = 1 + sum(abs(f(i) - f()) for i in agents) + sum(map(abs, pairs.values()))
    gamma = 1 / (slope * draw(st.sampled_from([100, 100, 100, 9, 2])))
    values = {i: slope + f(i) - f() for i in agents} | {anchor: slope / gamma}
    costs = dict.fromkeys(agents, gamma) | {anchor: 0}
    anyone = st.sampled_from([*agents, anchor])
    for damage in draw(st.lists(st.sampled_from("vcpzd"), max_size=2)):
        i, j = draw(anyone), draw(anyone)
        if damage == "v":
            values[i] += draw(st.sampled_from([1, -1, Fraction(1, 4), -slope, -(10**30)]))
        elif damage == "c":
            costs[i] = draw(st.sampled_from([0, gamma / 2, Fraction(1, 2), 1, 2]))
        elif damage == "z":
            values[i] = costs[i] = 0
        elif damage == "p" and i < j:
            pairs[i, j] = pairs.get((i, j), 0) + draw(st.sampled_from([1, -1, Fraction(1, 5)]))
        elif damage == "d" and size:
            other = draw(st.sampled_from([None, i]))
            projection = Projection((other, *projection.agents[1:]), negated)
    budget = draw(st.sampled_from([1, 3]))
    scaled = {agent: budget * cost for agent, cost in costs.items()}
    game = cc.Game(cc.Quadratic(values, pairs), scaled, budget=budget)
    return Construction(landscape, CoalitionSearch(game), projection)


def by_definition(construction):
    landscape, game = construction.landscape, construction.game
    value = {X: landscape.objective(X) for X in all_coalitions(landscape.size)}
    optima = {X for X in value if all(value[X ^ {i}] <= value[X] for i in range(landscape.size))}
    equilibria = [S for S in all_coalitions(game.n) if game.is_equilibrium(S)]
    return optima, equilibria, set(map(construction.decode, equilibria))


def assert_true_of(construction, witness, unreached, equilibria):
    landscape, game, S = construction.landscape, construction.game, witness.coalition
    if witness.kind == "no-equilibrium":
        assert (equilibria, S in witness.cycle) == ([], True)
        return
    X = next(X for X in landscape.solutions() if landscape.names(X) == witness.cut)
    assert (witness.solution, witness.objective) == (landscape.show(X), landscape.objective(X))
    assert S is None or construction.decode(S) == X
    if witness.kind == "extra-equilibrium":
        element = next(j for j in range(landscape.size) if landscape.name(j) == witness.vertex)
        after = landscape.objective(X ^ {element})
        assert (S in equilibria, witness.neighbour) == (True, landscape.show(X ^ {element}))
        assert (witness.neighbour_objective, witness.flip_gain) == (
            after,
            after - witness.objective,
        )
        assert witness.flip_gain > 0
        assert witness.agent == construction.known_projection.agents[element]
    else:
        assert (witness.kind, X in unreached) == ("missing-equilibrium", True)
        assert witness.agent in ([None] if S is None else [x.agent for x in game.deviations(S)])
    if (agent := witness.agent) is not None:
        assert (witness.inside, witness.cost) == (agent in S, game.costs[agent])
        assert witness.payment == game.payments(S | {agent}).get(agent, 0)


@pytest.mark.parametrize("shortcuts", [True, False])
@settings(max_examples=40)
@given(constructions())
def test_every_checker_agrees_with_the_definition(shortcuts, construction):
    optima, equilibria, reached = by_definition(construction)
    truths = {"sound": bool(reached) and reached <= optima, "coincide": reached == optima}
    with pytest.MonkeyPatch.context() as patch:
        if not shortcuts:
            patch.setattr(sat, "check_search", lambda *_: CheckOutcome("inconclusive", ""))
            patch.setattr(CoalitionSearch, "climb", lambda *_: None)
            patch.setattr(witnesses, "_CLIMBS", 0)
            patch.setattr(games, "_MOST_QUADRATIC_AGENTS_ASKED", 0)
        for claim, is_true in truths.items():
            found = {x: decide(construction, claim, x) for x in Method if x is not Method.AUTO}
            truth = "holds" if is_true else "refuted"
            assert found["exhaustive"].verdict == found["sat"].verdict == truth
            assert found["bounds"].verdict in (truth, "inconclusive")
            assert found["search"].verdict in {truth, "inconclusive"} - {"holds"}
            for outcome in found.values():
                assert outcome.coincide in (None, truths["coincide"])
                assert outcome.equilibrium in [None, *equilibria]
                assert outcome.evidence
                if outcome.witness:
                    assert_true_of(construction, outcome.witness, optima - reached, equilibria)
                assert outcome.witness or outcome.verdict != "refuted"
            assert found["exhaustive"].coincide == truths["coincide"]
            assert found["sat"].coincide is (is_true and (claim == "coincide" or None))
    counted = found["exhaustive"]
    assert (counted.local_optima, counted.equilibria) == (len(optima), len(equilibria))
    if found["bounds"].tight:
        assert follow_all_moves(construction, UNLIMITED) == (None, True)


@settings(max_examples=15)
@given(constructions(), st.sampled_from([cc.shapley, cc.pro_rata]))
def test_the_search_ends_in_equilibria_under_other_rules(construction, rule):
    other = CoalitionSearch(construction.game.with_rule(rule))
    end = other.climb(frozenset({0}), UNLIMITED)
    assert end is None or other.game.is_equilibrium(end)


def test_the_intervals_are_those_of_the_method_and_are_true():
    """Small whole numbers make each inequality of the bounds tight now and then."""
    rng, seen = Random(0), Counter()
    for _ in range(400):
        pairs = {
            pair: rng.choice([0, 0, -2, -1, 1]) for pair in itertools.combinations(range(3), 2)
        }
        v = cc.Quadratic([rng.randint(-1, 4), rng.randint(-1, 4), rng.randint(0, 9)], pairs)
        game = cc.Game(v, [rng.choice([0, 1, 1, 2, 3, 6, 7]) for _ in range(3)], budget=6)
        fixed = rng.choice([{}, {2: True}, {2: True}, {2: False}])
        intervals = bounds._Intervals(QuadraticCase(game, v, None, None), fixed)
        states = [
            S for S in all_coalitions(3) if all((i in S) == side for i, side in fixed.items())
        ]
        least, most = intervals._least, intervals._most
        assert least <= min(map(v, states)) <= max(map(v, states)) <= most
        free = cc.Quadratic(
            [0 if i in fixed else v({i} | states[0]) - v(states[0]) for i in range(3)],
            {pair: term for pair, term in pairs.items() if not fixed.keys() & pair},
        )
        form = free.one_signed()
        terms = [*form.single, *form.split.values(), *form.together.values()]
        assert 2 * (most - least) == sum(map(abs, terms))
        share, without = game.costs[0] / 6, most - Fraction(max(form.single[0], 0), 2)

        def joins(marginal, share=share, least=least, without=without):
            return (
                max(least, least + marginal) > 0
                and share < 1
                and (1 - share) * marginal > share * without
            )

        def leaves(marginal, share=share, least=least):
            return max(share, least) > 0 and share < 1 and (1 - share) * marginal < share * least

        marginals = {S: v(S | {0}) - v(S) for S in states if 0 not in S}
        utilities = {S: game.utility(0, S | {0}) for S in marginals}
        side = (
            True
            if joins(min(marginals.values()))
            else False
            if leaves(max(marginals.values()))
            else None
        )
        assert intervals.best_side(0) is side
        assert side is None or all(u and (u > 0) == side for u in utilities.values())
        gain = LinearForm(rng.randint(-2, 2), {1: rng.choice([-3, -2, -1, 1, 2])})
        gains = {S: gain.constant + gain.terms[1] * (1 in S) for S in marginals}
        multiple = max(Fraction(pairs[0, 1], gain.terms[1]), 0)
        rest = [marginals[S] - multiple * gains[S] for S in marginals]
        rise, fall = gain.least_positive(), gain.negated().least_positive()
        follows = (rise is None or joins(min(rest) + multiple * rise)) and (
            fall is None or leaves(max(rest) - multiple * fall)
        )
        assert intervals.follows(0, gain) == follows
        assert not follows or all(utilities[S] * gains[S] > 0 for S in gains if gains[S])
        seen.update([side, ("follows", follows)])
    assert len(seen) == 5


def test_the_bounds_prove_nothing_where_an_agent_is_only_just_content():
    edge, clause = nx.path_graph(2), cc.TwoCNF(1, [((1,), 1)])
    formula = BUILT_IN["max2sat"].landscape(clause)
    for construction in (
        construct(builds.needs_the_least, edge),
        UserReduction(builds.indifferent, "max2sat").construct(formula),
    ):
        assert decide(construction, method="bounds").verdict == "inconclusive"
        assert decide(construction).verdict == "refuted"


LARGE = cc.random_graph(60, "1/12", weights=(1, 4), seed=3)


@pytest.mark.parametrize("method", ["bounds", "sat"])
@pytest.mark.parametrize("build", [variants.ties_stay_in, variants.anchor_first])
def test_sound_variants_are_proved_at_any_size(build, method):
    graph = nx.circulant_graph(60, [1, 7]) if build is variants.ties_stay_in else LARGE
    assert decide(construct(build, graph), method=method).verdict == "holds"
    assert decide(construct(build, graph), "coincide", method).verdict == "refuted"


def test_sat_proofs_of_soundness_pass_an_outside_checker(tmp_path):
    construction = construct(variants.anchor_first, cc.random_graph(9, weights=(1, 5), seed=1))
    assert decide(construction, method="sat", proof_dir=tmp_path).verdict == "holds"
    proofs = list(tmp_path.glob("*.drat"))
    assert len(proofs) == 10
    for path in proofs:
        assert check_proof(parse_dimacs(path.with_suffix(".cnf").read_text()), path.read_text()).ok


def test_each_checker_says_what_it_rests_on(tmp_path):
    path, dear = nx.path_graph(3), partial(variants.fixed_gamma, gamma="1/2")

    def said(build, method, claim="sound", **options):
        return decide(construct(build, path), claim, method, **options).evidence

    assert said(variants.paper, "exhaustive") == "all 16 coalitions"
    assert said(variants.paper, "bounds").startswith("a proof by interval bounds")
    assert said(variants.paper, "bounds", "coincide") == "the bounds prove only that it is sound"
    assert said(dear, "bounds") == "the bounds are too weak at vertex 0"
    assert said(lambda g: (dear(g), [0, 0, 1]), "bounds") == "bounds need an agent for each vertex"
    assert said(variants.under_shapley, "bounds").startswith("bounds need the rule marginal")
    assert said(variants.under_shapley, "sat").startswith("sat needs the rule marginal")
    assert said(variants.paper, "sat", proof_dir=tmp_path) == "a proof by 4 SAT queries"
    assert {file.stem for file in tmp_path.iterdir()} == {
        "agent-3-out",
        "sound-0",
        "sound-1",
        "sound-2",
    }
    assert (
        "vertex 1 be content although its flip improves?" in (tmp_path / "sound-1.cnf").read_text()
    )
    assert "agent 3 ever content to be out?" in (tmp_path / "agent-3-out.cnf").read_text()
    assert said(dear, "search") == "better responses from 1 start"
    assert said(variants.paper, "search") == (
        "better responses from 4 starts found 1 equilibrium, and none unsound, nor did 32 near "
        "misses refute it"
    )


@pytest.mark.parametrize(
    ("build", "vertices", "most", "method"),
    [
        (variants.paper, 9, 2, "exhaustive"),
        (variants.paper, 10, 2, "bounds"),
        (variants.paper, 27, None, "bounds"),
        (partial(variants.fixed_gamma, gamma="1/2"), 10, 2, "sat"),
        (variants.as_function, 3, 4, "exhaustive"),
        (variants.as_function, 4, 4, "search"),
    ],
)
def test_auto_takes_the_first_checker_that_fits(build, vertices, most, method):
    request = CheckRequest(ReductionClaim.SOUND, starts=1, max_agents=most)
    chosen, outcome = choice.decide(construct(build, nx.path_graph(vertices)), request, UNLIMITED)
    assert (chosen, "a proof needs the rule" in outcome.evidence) == (method, method == "search")


def test_a_checker_that_cannot_start_is_inconclusive(monkeypatch):
    construction = construct(variants.under_shapley, nx.path_graph(3))
    assert {decide(construction, method=x).verdict for x in ("bounds", "sat")} == {"inconclusive"}
    monkeypatch.setattr(search, "SEARCH_SECONDS", 0)
    walked = search.check_walks(construction, CheckRequest(ReductionClaim.SOUND), UNLIMITED)
    assert (walked.equilibrium, "from 0 starts found 0" in walked.evidence) == (None, True)


def test_the_last_query_opens_with_its_question(tmp_path, monkeypatch):
    monkeypatch.setattr(CoalitionSearch, "climb", lambda *_: None)
    construction = construct(partial(variants.fixed_gamma, gamma="1/2"), nx.path_graph(3))
    assert decide(construction, method="sat", proof_dir=tmp_path).verdict == "refuted"
    assert "map to no local optimum?" in (tmp_path / "equilibria.cnf").read_text()


def test_a_large_opaque_game_is_refuted_or_left_open():
    graph = cc.random_graph(30, "1/6", weights=(1, 4), seed=3)
    assert decide(construct(variants.as_function, graph)).verdict == "inconclusive"
    assert decide(construct(variants.under_shapley, graph)).verdict == "refuted"


class Repair:
    def intersection(self, S):
        return set() if len(S) == 3 else S - {4}

    __rand__ = intersection


N, REPAIR, NUMBERS, AGENTS = 4, Repair(), iter(range(99)), {0: [3], 1: [2]}
DECODERS = [
    (lambda S: REPAIR.intersection(S), None),
    (lambda S, repairs=(REPAIR,): {j for r in repairs for j in S & r}, None),
    (lambda S: {j for j in range(N) if j in S if 98 in NUMBERS}, None),
    (lambda S: {j for j, a in AGENTS.items() if a[0] in S}, Projection((3, 2, None, None))),
    (lambda S: S - {4}, Projection((0, 1, 2, 3))),
    (lambda S: {i - 1 for i in S if i > 0}, Projection((1, 2, 3, 4))),
    (lambda S: [j for j in range(N) if 4 - j not in S], Projection((4, 3, 2, 1), {0, 1, 2, 3})),
    (lambda S: set(range(1, N)) & S, Projection((None, 1, 2, 3))),
    (lambda S: {i // 2 for i in S}, None),
    (lambda S: S - {4} if len(S) != 3 else set(), None),
    (lambda S: {j for j in range(N) if len(S) == 2}, None),
    (lambda S: sorted(S - {4})[:3], None),
    (lambda S: {j for j, _ in enumerate(S - {4})}, None),
]


@pytest.mark.parametrize(("decode", "expected"), DECODERS)
def test_only_a_provable_projection_is_taken_for_one(decode, expected):
    construction = construct(lambda graph: (variants.paper(graph), decode), nx.path_graph(N))
    assert construction.projection(UNLIMITED) == expected
    if expected is not None:
        assert all(expected(S) == construction.decode(S) for S in all_coalitions(N + 1))


def test_a_decode_that_is_wrong_on_one_size_is_never_proved():
    def build(graph):
        return variants.paper(graph), lambda S: set() if len(S) == 47 else S - {60}

    outcome = decide(construct(build, LARGE))
    assert outcome.verdict == "inconclusive"
    assert "decode as the list" in outcome.evidence
    listed = construct(lambda graph: (variants.paper(graph), range(60)), LARGE)
    assert decide(listed).verdict == "holds"


def test_better_responses_against_improving_moves():
    tie = cc.check_reduction(nx.cycle_graph(5)).tight_witness
    assert (tie.gain, tie.only_ties) == (0, True)
    worse = cc.check_reduction(cc.reduce_graph(nx.star_graph(4), gamma="1/4")).tight_witness
    assert (worse.gain < 0, worse.only_ties) == (True, False)
    for claim in ("paper", "sound"):
        for graph in (nx.cycle_graph(5), LARGE):
            assert cc.check_reduction(cc.reduce_graph(graph, break_ties=True), claim=claim).tight
        assert cc.check_reduction(LARGE, claim=claim).tight is False


def test_a_report_shows_the_game_that_was_checked():
    graph = nx.cycle_graph(4)
    first, second = cc.reduce_graph(graph), cc.reduce_graph(graph, gamma="1/3", slope=5)
    report = cc.check_reduction(first.with_game(second.game))
    assert (report.gamma, report.slope, report.max_cost) == (Fraction(1, 3), 5, Fraction(1, 3))
    report = cc.check_reduction(first.with_game(cc.Game(cc.Additive([1] * 5), [0, 0, 0, 1, 0])))
    assert (report.gamma, report.slope, "γ" in repr(report)) == (None, None, False)
