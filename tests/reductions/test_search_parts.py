"""What surrounds the checkers: the choice of one, the moves of a game, and the searches."""

import itertools
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random
from unittest.mock import Mock

import networkx as nx
import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED, Deadline
from oracles.coalitions import all_coalitions, mask_of
from reductions.builds import games
from reductions.builds.construction import Construction
from reductions.builds.games import ActionSearch, CoalitionSearch, as_quadratic
from reductions.builds.projection import Projection
from reductions.checkers import bounds, choice, exhaustive, near_miss, sat, search, witnesses
from reductions.checkers.quadratic_case import QuadraticCase, quadratic_case
from reductions.checkers.request import CheckRequest, Method, ReductionClaim, to_request
from reductions.checkers.witnesses import CheckOutcome
from reductions.problems.lookup import BUILT_IN
from tests.cases import builds

SOUND, COINCIDE, PAPER = map(CheckRequest, ReductionClaim)
cut_of = BUILT_IN["maxcut"].landscape


def path(n):
    graph = nx.path_graph(n)
    nx.set_edge_attributes(graph, 1, "weight")
    return graph


def on_path(n, game=None, decode=None):
    return Construction(cut_of(path(n)), CoalitionSearch(game or builds.sound(path(n))), decode)


def any_quadratic(rng, n=3):
    pairs = {pair: rng.randint(-2, 1) for pair in itertools.combinations(range(n), 2)}
    return cc.Quadratic([rng.randint(-1, 3) for _ in range(n)], pairs)


def test_a_request_holds_each_choice():
    request = to_request("coincide", "xos", None, 7, "search")
    assert request == CheckRequest("coincide", "search", "xos", seed=7)
    assert to_request("paper", None, "maxcut", 0) == PAPER
    for method in ("auto", "sat"):
        request = to_request("paper", None, None, 0, method, "proofs")
        assert (request.method, Path(request.proof_dir)) == ("sat", Path("proofs"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("sound", "xos", "maxcut", 0), "and `target` names none"),
        (("sound", None, None, 0, "bounds", "proofs"), "proof files, not bounds"),
        (("sound", None, None, 0, "sat", 5), "`proof_dir`"),
        (("paper", None, None, 0, "search"), "checks soundness; add .*claim.*sound"),
    ],
)
def test_choices_that_do_not_go_together_are_refused(arguments, words):
    with pytest.raises(cc.InputError, match=words):
        to_request(*arguments)


@pytest.mark.parametrize(
    ("vertices", "asked", "methods"),
    [
        (2, SOUND, ["exhaustive"]),
        (3, SOUND, ["bounds", "exhaustive"]),
        (2, SOUND._replace(max_agents=-6), ["bounds", "sat"]),
        (2, PAPER._replace(max_agents=-6), ["bounds", "sat"]),
        (2, SOUND._replace(method=Method.SEARCH), ["search"]),
    ],
)
def test_the_checkers_are_tried_in_order_until_one_decides(vertices, asked, methods, monkeypatch):
    monkeypatch.setattr(choice, "COUNTED_AGENTS", 3)
    construction, undecided = on_path(vertices), CheckOutcome(cc.Verdict.INCONCLUSIVE, "no luck")
    check = Mock(return_value=undecided)
    monkeypatch.setattr(choice, "_check", check)
    assert choice.decide(construction, asked, UNLIMITED) == (methods[-1], undecided)
    assert [x.args for x in check.mock_calls] == [
        (method, construction, asked, UNLIMITED) for method in methods
    ]
    check.side_effect = cc.OutOfTime
    stopped = CheckOutcome("inconclusive", "the time limit passed")
    assert choice.decide(construction, asked, UNLIMITED) == (methods[0], stopped)


def test_an_instance_s_own_near_miss_comes_first_where_a_search_may():
    construction = on_path(2, cc.Game(cc.Additive([1, 1]), 2))
    construction.landscape.around(())
    for claim, method in itertools.product(ReductionClaim, Method):
        chosen, outcome = choice.decide(construction, CheckRequest(claim, method), UNLIMITED)
        is_first = claim != "paper" and method in ("auto", "search")
        assert (outcome.evidence == "the instance's own near miss") == is_first
        assert not is_first or (chosen, outcome.coincide, outcome.equilibrium) == (
            "search",
            False,
            frozenset(),
        )


def test_the_claim_paper_goes_to_the_checkers_that_know_its_layout(tmp_path):
    papers = cc.reduce_graph(path(2))
    construction = Construction(cut_of(path(2)), CoalitionSearch(papers.game), papers=papers)
    for method, module in [("bounds", choice.paper_bounds), ("sat", choice.paper_sat)]:
        request = PAPER._replace(method=Method(method), proof_dir=tmp_path)
        expected = getattr(module, f"check_{method}")(papers)
        assert choice.decide(construction, request, UNLIMITED) == (method, expected)
    assert (tmp_path / "agent-0.drat").exists()


def test_a_valuation_is_quadratic_only_where_its_form_shows_it():
    items = [({0, 1}, 4), ({1, 0}, 2), ({2}, 1), ({1, 2}, 3), ({2}, 5)]
    for v in (cc.Additive([1, 2, 5]), cc.Coverage(3, items), any_quadratic(Random(0))):
        assert list(map(as_quadratic(v), all_coalitions(3))) == list(map(v, all_coalitions(3)))
    rounded = cc.Additive([1, 2])
    rounded.rounding = Fraction(1, 2**53)
    for v in (cc.Coverage(3, [({0, 1, 2}, 1)]), cc.Additive([1, 2]).table(), rounded):
        assert as_quadratic(v) is None


@pytest.mark.parametrize("rule", [cc.marginal, cc.shapley, cc.pro_rata])
@pytest.mark.parametrize("most_asked", [0, 3])
def test_a_game_s_improving_moves_are_its_better_responses(rule, most_asked, monkeypatch):
    monkeypatch.setattr(games, "_MOST_AGENTS_ASKED", most_asked)
    monkeypatch.setattr(games, "_MOST_QUADRATIC_AGENTS_ASKED", most_asked)
    rng = Random(most_asked)
    for v in [cc.Additive([2**61, 0, 2**61 + 1]), *(any_quadratic(rng) for _ in range(7))]:
        game = cc.Game(v, [rng.choice([0, 1, 2, 3, 7]) for _ in range(3)], rule, budget=6)
        target, steps = CoalitionSearch(game), []
        assert target.is_quadratic == (rule is cc.marginal)
        for S in all_coalitions(3):
            better = [S ^ {move.agent} for move in game.deviations(S)]
            steps += [(mask_of(S), mask_of(other)) for other in better]
            assert [x for x in target.neighbours(S) if target.improves(S, x)] == better
            assert target.better_neighbour(S) == next(iter(better), None)
            assert target.numbers_at(S) == (v(S), game.payments(S), game.costs)
            for agent, way in itertools.product(range(3), {target, target._shapley or target}):
                assert way.entry_utility(agent, S) == game.utility(agent, S | {agent})
        assert sorted(CoalitionSearch(game).improving_steps(UNLIMITED)) == sorted(steps)
        assert sorted(target.improving_steps(UNLIMITED)) == sorted(steps)


def pennies(v, S, budget):
    return {0: Fraction(1 in S, 2), 1: Fraction(0 not in S, 2)}


ENDLESS = cc.Game(cc.Additive([1, 1]), "1/4", pennies)


def test_a_climb_ends_in_an_equilibrium_or_gives_up():
    assert CoalitionSearch(ENDLESS).climb(frozenset(), UNLIMITED) is None
    for rule in (cc.marginal, cc.shapley):
        game = cc.Game(cc.Additive([1, 1, 1]), "2/5", rule)
        for S in all_coalitions(3):
            end = CoalitionSearch(game).climb(S, UNLIMITED)
            assert (len(end), end <= S or end >= S) == (2, True)


def test_an_agent_with_actions_moves_for_itself_and_then_for_the_principal():
    def rule(v, S, budget, owners):
        return {0: Fraction(len(S & {0, 1}), 4), 1: Fraction({0, 2} <= S, 2)}

    game = cc.ActionGame(cc.Additive([1, 0, 1]), "1/4", [0, 0, 1], rule)
    target = ActionSearch(game)
    for S in all_coalitions(3):
        better = []
        for other in all_coalitions(3):
            movers = {game.owners[action] for action in S ^ other}
            assert target.is_move(S, other) == (len(movers) == 1)
            if len(movers) == 1:
                before, after = ((game.utility(*movers, x), game.valuation(x)) for x in (S, other))
                assert target.improves(S, other) == (after > before)
                assert other in target.neighbours(S)
                better += [other] * (after > before)
        assert target.better_neighbour(S) in (better or [None])


def test_the_quadratic_case_says_what_it_lacks():
    cut, game = cut_of(path(2)), CoalitionSearch(builds.sound(path(2)))
    plain = cc.Problem(lambda _, X: len(X)).landscape("ab")
    assert "problem to be MaxCut" in quadratic_case(Construction(plain, game), UNLIMITED)
    assert "opt in or out" in quadratic_case(Construction(cut, cut), UNLIMITED)
    assert "each vertex's agent" in quadratic_case(Construction(cut, game, set), UNLIMITED)


def test_the_bounds_claim_no_more_than_they_show():
    def found(construction, request):
        outcome = bounds.check_bounds(construction, request, UNLIMITED)
        assert (outcome.witness is not None) == (outcome.coincide is False)
        return outcome.verdict, outcome.coincide, outcome.tight

    assert found(on_path(2), SOUND) == found(on_path(2), COINCIDE) == ("holds", True, True)
    assert found(on_path(3), SOUND) == ("holds", None, None)
    assert found(on_path(3), COINCIDE) == ("inconclusive", None, None)
    assert found(on_path(6), SOUND) == ("holds", False, None)
    assert found(on_path(6), COINCIDE) == ("refuted", False, None)
    dear = cc.Game(cc.Additive([1, 1, 1]), [0, 0, 1])
    for construction in (on_path(2, decode=Projection((0, 0))), on_path(2, dear)):
        assert found(construction, SOUND) == ("inconclusive", None, None)
    assert "exist" in bounds.check_bounds(construction, SOUND, UNLIMITED).evidence
    assert "local search" in bounds.check_bounds(on_path(6), COINCIDE, UNLIMITED).evidence


def test_an_element_s_gain_is_put_in_terms_of_the_agents():
    formula = cc.TwoCNF(3, [((1, -2), 2), ((2, 3), 5), ((-1, -3), 3), ((1,), 1)])
    landscape = BUILT_IN["max2sat"].landscape(formula)
    for negated, element in itertools.product(all_coalitions(3), range(3)):
        projection = Projection((2, 0, 1), negated)
        gain = bounds._entry_gain(QuadraticCase(None, None, landscape, projection), element)
        for S in all_coalitions(3):
            agent = {projection.agents[element]}
            expected = landscape.gain(projection(S - agent), projection(S | agent))
            assert gain.constant + sum(gain.terms.get(i, 0) for i in S - agent) == expected


def test_the_local_optima_are_counted_only_where_that_is_asked_for_or_free(monkeypatch):
    cut, plain = cut_of(path(2)), cc.Problem(lambda _, X: len(X) % 2).landscape("ab")
    for landscape, asked, counts, few, most in itertools.product(
        (cut, plain), (SOUND, COINCIDE), (False, True), (1, 2), (3, 4)
    ):
        monkeypatch.setattr(exhaustive, "_FEW_EQUILIBRIA", few)
        monkeypatch.setattr(exhaustive, "_MOST_COUNTED_SOLUTIONS", most)
        request = asked._replace(counts=counts)
        found = exhaustive.check_exhaustive(Construction(landscape, cut), request, UNLIMITED)
        is_counted = asked is COINCIDE or (
            counts or few == 1 if landscape is cut else counts and most == 4
        )
        counted = {"local_optima": 2, "coincide": True} if is_counted else {}
        assert found == CheckOutcome(
            "holds", "all 4 solutions of the target", equilibria=2, equilibrium={0}, **counted
        )


def test_enumeration_is_limited_at_each_end_that_it_lists(monkeypatch):
    monkeypatch.setattr(exhaustive, "MAX_EXHAUSTIVE_VERTICES", 2)
    monkeypatch.setattr(exhaustive, "MAX_LISTED_SOLUTIONS", 4)
    monkeypatch.setattr(exhaustive, "most_agents", lambda game: min(game.n, 2))
    ends = {
        "2 vertices, not 3": lambda n: cut_of(path(n)),
        "4 solutions, not 8": lambda n: cc.Problem(lambda _, X: len(X)).landscape(range(n)),
        "2 agents, not 3": lambda n: CoalitionSearch(cc.Game(cc.Additive([1] * n), 0)),
    }
    for words, end in ends.items():
        large_target, large_instance = Construction(end(2), end(3)), Construction(end(3), end(2))
        assert exhaustive.can_enumerate(large_instance, SOUND.claim)
        assert not choice.is_small(large_instance, COINCIDE)
        assert choice.is_small(large_instance, SOUND)
        with pytest.raises(cc.InputError, match=f"method exhaustive .*at most {words}"):
            exhaustive.check_exhaustive(large_target, SOUND, UNLIMITED)


@pytest.fixture
def sat_alone(monkeypatch):
    monkeypatch.setattr(sat, "check_search", lambda *_: CheckOutcome("inconclusive", ""))
    monkeypatch.setattr(CoalitionSearch, "climb", lambda *_: None)
    monkeypatch.setattr(witnesses, "_CLIMBS", 0)


def with_an_idle_agent(n):
    game = builds.sound(path(n))
    v = cc.Quadratic([*game.valuation.values, 0], game.valuation.pairs)
    return on_path(n, cc.Game(v, [*game.costs, 0]))


@pytest.mark.usefixtures("sat_alone")
def test_each_query_of_coincide_is_saved_under_its_question(tmp_path):
    stages = set()
    deadline = Deadline(progress=lambda stage, done, total: stages.add(stage))
    found = sat.check_sat(on_path(4), COINCIDE._replace(proof_dir=tmp_path), deadline)
    assert (found.verdict, found.evidence, found.coincide) == ("refuted", "10 SAT queries", False)
    assert found.witness.coalition == {int(name) for name in found.witness.cut} | {4}
    assert {"SAT queries", "encoding the local optima"} <= stages
    assert None not in stages
    for name, words in {
        "reached-1": "can the agent of vertex 1 want to switch although its flip does not improve?",
        "local-optima": "is any local optimum no equilibrium?",
        "sound-0": "agent 0 (0) is in",
    }.items():
        assert words in (tmp_path / f"{name}.cnf").read_text()


@pytest.mark.usefixtures("sat_alone")
def test_sat_lists_the_local_optima_where_an_agent_stays_free():
    stages = set()
    deadline = Deadline(progress=lambda stage, done, total: stages.add(stage))
    found = sat.check_sat(with_an_idle_agent(2), COINCIDE, deadline)
    assert (found.verdict, found.coincide, None in stages) == ("holds", True, False)
    assert found.evidence == (
        "a proof by 5 SAT queries, and one without a proof file for each of the 2 local optima"
    )
    assert sat.check_sat(with_an_idle_agent(4), COINCIDE, UNLIMITED).verdict == "refuted"


@pytest.mark.usefixtures("sat_alone")
def test_sat_asks_for_an_equilibrium_where_no_potential_shows_one(tmp_path):
    game = builds.sound(path(2))
    v = cc.Quadratic([*game.valuation.values, 0], game.valuation.pairs)
    construction = on_path(2, cc.Game(v, [*game.costs, 1]))
    found = sat.check_sat(construction, SOUND._replace(proof_dir=tmp_path), UNLIMITED)
    assert (found.verdict, found.evidence) == ("holds", "a proof by 6 SAT queries")
    assert "is there an equilibrium?" in (tmp_path / "exists.cnf").read_text()
    assert "ever content to be in?" in (tmp_path / "agent-3-in.cnf").read_text()


def test_sat_begins_with_a_short_search_and_a_few_climbs(monkeypatch):
    searches = Mock(wraps=search.check_search)
    monkeypatch.setattr(sat, "check_search", searches)
    monkeypatch.setattr(sat, "_FIRST_STARTS", 1)
    found = sat.check_sat(on_path(2), SOUND, UNLIMITED)
    assert (searches.call_args.args[1].starts, len(found.equilibrium)) == (1, 2)
    searches.return_value = CheckOutcome("inconclusive", "")
    assert sat.check_sat(on_path(6), COINCIDE, UNLIMITED).evidence == "1 SAT queries"


def test_walks_start_from_nobody_everybody_and_seeded_sets(monkeypatch):
    def starts(seed):
        construction = Construction(cut_of(path(40)), cut_of(path(40)))
        climb = construction.target.climb = Mock(return_value=None)
        found = search.check_walks(construction, SOUND._replace(seed=seed, starts=40), UNLIMITED)
        assert found == CheckOutcome(
            "inconclusive", "improving moves from 40 starts found 0 local optima, and none unsound"
        )
        return [call.args[0] for call in climb.mock_calls]

    nobody, everybody, *drawn = first = starts(1)
    assert (nobody, everybody) == (set(), set(range(40)))
    assert starts(1) == first != starts(2)
    sizes = sorted(map(len, drawn))
    assert (sizes[0] < 8, 16 < sizes[10] <= sizes[-11] < 26, sizes[-1] > 32) == (True,) * 3
    monkeypatch.setattr(search, "SEARCH_SECONDS", 0)
    named = SOUND._replace(method=Method.SEARCH, starts=1)
    found = search.check_walks(Construction(cut_of(path(2)), cut_of(path(2))), named, UNLIMITED)
    assert (found.equilibrium, "1 start found 1 local optimum," in found.evidence) == ({0}, True)


def test_a_search_counts_the_near_misses_that_it_settles(monkeypatch):
    def tried(seed, answers):
        probe = Mock(side_effect=answers)
        monkeypatch.setattr(search, "probe", probe)
        found = search.check_search(on_path(6), COINCIDE._replace(seed=seed, starts=3), UNLIMITED)
        assert {call.args[2] for call in probe.mock_calls} == {"coincide"}
        return found, [call.args[1] for call in probe.mock_calls]

    answers = [near_miss.NearMissAnswer(is_open=k > 0) for k in range(24)]
    found, solutions = tried(0, answers)
    assert (found.verdict, len(solutions), 6 in found.equilibrium) == ("inconclusive", 24, True)
    assert found.evidence.endswith("nor did 1 near miss refute it")
    assert tried(0, answers)[1] == solutions != tried(1, answers)[1]
    assert tried(0, cc.OutOfTime)[0].evidence.endswith("nor did 0 near misses refute it")
    witness = witnesses.Witness(witnesses.WitnessKind.MISSING_EQUILIBRIUM, frozenset())
    assert tried(0, [near_miss.NearMissAnswer(witness)])[0] == CheckOutcome(
        "refuted", "a near miss in this instance", witness, coincide=False
    )


def test_near_misses_follow_each_optimum_by_rising_loss(monkeypatch):
    monkeypatch.setattr(near_miss, "_ELEMENTS_AN_OPTIMUM", 2)
    graph = nx.Graph()
    graph.add_nodes_from(range(5))
    graph.add_weighted_edges_from([(0, 1, 5), (1, 2, 3), (2, 3, 1)])
    landscape, optimum = cut_of(graph), frozenset({0, 2})
    landscape.climb = Mock(side_effect=[None, optimum, None, "near"])
    assert list(near_miss.near_misses_of(landscape, iter("ab"), UNLIMITED)) == [optimum, "near"]
    held = [(call.args[0], call.args[2]) for call in landscape.climb.mock_calls[2:]]
    assert held == [({0, 2, 3}, 3), ({0}, 2)]


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_preimage_knows_what_each_agent_changes(is_listed):
    projection = Projection((2, 0, 2, None), frozenset({1}))
    decode = projection if is_listed else lambda S: projection(S)
    preimage = partial(near_miss._preimage, on_path(4, decode=decode), deadline=UNLIMITED)
    for solution in all_coalitions(4):
        found = preimage(solution)
        if 3 in solution or len(solution & {0, 2}) == 1:
            assert found is None
        else:
            assert (projection(found.state), found.effects) == (solution, {0: {1}, 2: {0, 2}})


def test_further_agents_come_to_rest_while_the_others_are_held():
    target = CoalitionSearch(cc.Game(cc.Additive([1] * 4), "2/5"))
    rests = near_miss._settled_states(target, frozenset({0, 1}), frozenset({1, 2}), UNLIMITED)
    assert list(rests) == [{0, 2}, {0, 1}]
    rests = near_miss._settled_states(target, frozenset({0, 1, 2}), frozenset({3}), UNLIMITED)
    assert list(rests) == [{0, 1, 2}]


def test_a_target_without_an_equilibrium_refutes_with_its_cycle():
    found = exhaustive.check_exhaustive(on_path(2, ENDLESS), SOUND, UNLIMITED)
    witness = found.witness
    assert (found.verdict, found.equilibria, found.coincide) == ("refuted", 0, False)
    assert (witness.kind, set(witness.cycle)) == ("no-equilibrium", set(all_coalitions(2)))
    assert witness.coalition in witness.cycle
    plain = Construction(cut_of(path(2)), cut_of(path(2)))
    assert witnesses.without_equilibrium(plain, UNLIMITED) == witnesses.Witness("no-equilibrium")


@pytest.mark.parametrize("method", ["exhaustive", "sat", "search"])
@pytest.mark.parametrize("most", [1, 2])
def test_a_decode_is_read_to_name_the_agent_that_should_move(method, most, monkeypatch):
    monkeypatch.setattr(witnesses, "_MOST_AGENTS_DECODED", most)
    construction = on_path(2, cc.Game(cc.Additive([1, 0]), ["1/2", 1]), lambda S: S & {1})
    _, found = choice.decide(construction, SOUND._replace(method=Method(method)), UNLIMITED)
    assert (found.verdict, found.equilibrium, found.witness.coalition) == ("refuted", {0}, {0})
    construction = on_path(2, cc.Game(cc.Additive([1, 1]), 2), lambda S: S)
    _, found = choice.decide(construction, SOUND._replace(method=Method(method)), UNLIMITED)
    assert found.witness.agent == (0 if most == 2 or method == "sat" else None)


def test_every_state_over_a_local_optimum_is_asked():
    for rest in all_coalitions(2):
        state = frozenset({0, *(2 + k for k in rest)})
        construction = on_path(2, cc.Game(cc.Additive([1] * 4), 0), lambda S: S - {2, 3})
        construction.target.better_neighbour = lambda S, state=state: None if state == S else S
        assert near_miss._unreached(construction, frozenset({0}), UNLIMITED) == (None, False)


def test_a_search_reports_its_progress():
    steps = []
    deadline = Deadline(progress=lambda *step: steps.append(step))
    search.check_search(on_path(2), SOUND._replace(starts=2), deadline)
    walks = [("better responses", k, 2) for k in range(2)]
    assert [step for step in steps if step[2] in (2, 16)] == walks + [
        ("near misses", k, 16) for k in range(16)
    ]
