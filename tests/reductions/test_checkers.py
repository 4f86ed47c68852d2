from fractions import Fraction
from itertools import islice

import networkx as nx
import pytest
from dratify import check_proof, parse_dimacs
from hypothesis import given, settings
from hypothesis import strategies as st

from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import InputError, LimitError
from compensation.equilibria import pure_equilibria
from compensation.game import Game
from compensation.rules import shapley
from generators.graph_families import random_graph
from oracles.coalitions import all_coalitions
from oracles.quadratic import Quadratic
from reductions import pipeline
from reductions.check import check_reduction, papers_verdict
from reductions.checkers import exhaustive
from reductions.checkers.encoding import thresholds
from reductions.checkers.paper import sat
from reductions.checkers.paper.bounds import check_bounds
from reductions.checkers.paper.sat import check_sat
from reductions.checkers.paper.ties import tie_by_sat
from reductions.listing import iter_equilibria, iter_local_optima
from reductions.problems.maxcut import cut_weight
from reductions.reduction import reduce_graph
from tests.instances import graphs, shares

METHODS = ["exhaustive", "sat", "bounds"]


def by_definition(reduction):
    """Return the local optima, and the coalitions that the claim says are the equilibria."""
    graph, optima, expected = reduction.graph, [], []
    for side in all_coalitions(graph.n):
        gains = [cut_weight(graph, side ^ {i}) - cut_weight(graph, side) for i in range(graph.n)]
        if all(gain <= 0 for gain in gains):
            optima.append(side)
            if all(gains[i] < 0 for i in side):
                expected.append(side | {graph.n})
    return optima, expected


def with_changes(reduction, values=(), pairs=(), costs=()):
    v = reduction.game.valuation
    new_values, new_pairs, new_costs = list(v.values), v.pairs, list(reduction.game.costs)
    for agent, change in dict(values).items():
        new_values[agent] += change
    for pair, change in dict(pairs).items():
        new_pairs[pair] = new_pairs.get(pair, 0) + change
    for agent, cost in dict(costs).items():
        new_costs[agent] = cost
    return reduction.with_game(Game(Quadratic(new_values, new_pairs), new_costs))


@st.composite
def altered_reductions(draw):
    graph = draw(graphs(most=5))
    gamma = draw(st.sampled_from([None, None, "1/2", "1/10", "1/40"]))
    reduction = reduce_graph(
        graph, gamma=gamma, slope=draw(st.sampled_from([None, None, 0, "3/2"]))
    )
    agents, change = (
        st.integers(0, graph.n),
        st.sampled_from([1, -1, 2, -7, Fraction(1, 3), -(10**20)]),
    )
    pairs = st.tuples(agents, agents).map(sorted).map(tuple).filter(lambda pair: pair[0] != pair[1])
    options = [
        {},
        {"values": {draw(agents): draw(change)}},
        {"costs": {draw(agents): draw(shares)}},
    ]
    if graph.n:
        options.append({"pairs": {draw(pairs): draw(change)}})
    return with_changes(reduction, **draw(st.sampled_from(options)))


@given(graphs(), st.booleans())
def test_the_three_checkers_agree_with_the_definition(graph, break_ties):
    reduction = reduce_graph(graph, break_ties=break_ties)
    optima, expected = by_definition(reduction)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exhaustive, "_BLOCK_CUTS", 8)
        patch.setattr(pipeline, "tightness_facts", lambda *_: {})
        reports = [check_reduction(reduction, method=method) for method in METHODS]
    assert [report.verdict for report in reports] == ["holds"] * 3
    assert (reports[0].local_optima, reports[0].equilibria) == (len(optima), len(expected))
    coincide = len(optima) == len(expected)
    assert reports[0].coincide == reports[1].coincide == coincide
    assert reports[2].coincide in (coincide, None)
    assert (tie_by_sat(reduction, UNLIMITED) is None) == coincide
    assert coincide or not break_ties
    for report in reports:
        assert (report.witness is not None) == (report.coincide is False)
        if tie := report.witness:
            assert tie.coalition - {reduction.anchor} in optima
            assert reduction.game.utility(tie.agent, tie.coalition) < 0 == tie.flip_gain


@settings(max_examples=120)
@given(st.sampled_from(["as shipped", "no local search", "adders"]), altered_reductions())
def test_altered_games_are_refuted_exactly_when_they_are_broken(route, reduction):
    game, (optima, expected) = reduction.game, by_definition(reduction)
    equilibria = [S for S in all_coalitions(game.n) if game.is_equilibrium(S)]
    truth = "holds" if equilibria == expected else "refuted"
    with pytest.MonkeyPatch.context() as patch:
        if route != "as shipped":
            patch.setattr(sat, "_search_near", lambda *_: None)
        if route == "adders":
            patch.setattr(thresholds, "MAX_DIAGRAM_NODES", 2)
        findings = [papers_verdict(reduction), check_sat(reduction)]
    for finding in findings:
        assert finding.verdict == truth
        if truth == "refuted":
            witness = finding.witness.coalition
            assert (witness in equilibria) != (witness in expected)
    assert findings[0].coincide == (equilibria == [X | {reduction.anchor} for X in optima])
    assert check_bounds(reduction).verdict in {"inconclusive", truth} - {"refuted"}


@given(altered_reductions())
def test_sat_lists_both_sets_in_full(reduction):
    def in_order(sets):
        return sorted(map(sorted, sets))

    assert in_order(iter_equilibria(reduction)) == in_order(pure_equilibria(reduction.game))
    assert in_order(iter_local_optima(reduction)) == in_order(by_definition(reduction)[0])


def test_listing_is_lazy():
    reduction = reduce_graph(random_graph(80, "1/10", seed=1))
    found = set(islice(iter_equilibria(reduction), 3))
    assert len(found) == 3
    assert all(map(reduction.game.is_equilibrium, found))


@pytest.mark.parametrize(
    "damage",
    [
        lambda graph: reduce_graph(graph, gamma="1/2"),
        lambda graph: with_changes(reduce_graph(graph), costs={3: "1/2"}),
        lambda graph: with_changes(reduce_graph(graph), costs={graph.n: 1}),
        lambda graph: with_changes(reduce_graph(graph), values={3: 40}),
        lambda graph: with_changes(reduce_graph(graph), pairs={(0, 1): 40}),
    ],
)
@pytest.mark.parametrize("vertices", [12, 40])
def test_damage_is_refuted_at_any_size(damage, vertices):
    reduction = damage(random_graph(vertices, Fraction(4, vertices), weights=(1, 3), seed=2))
    report = check_reduction(reduction)
    assert (report.verdict, report.method) == ("refuted", "sat" if vertices > 28 else "exhaustive")
    assert check_reduction(reduction, method="sat").verdict == "refuted"
    assert check_reduction(reduction, method="bounds").verdict == "inconclusive"


def test_auto_moves_on_where_the_bounds_are_too_weak():
    reduction = reduce_graph(nx.cycle_graph(30), gamma="1/60")
    assert check_bounds(reduction).verdict == "inconclusive"
    report = check_reduction(reduction)
    assert (report.verdict, report.method) == ("holds", "sat")


def test_another_rule_is_left_to_the_exhaustive_checker():
    reduction = reduce_graph(nx.cycle_graph(4))
    other = reduction.with_game(Game(reduction.game.valuation, reduction.game.costs, shapley))
    reports = [check_reduction(other, method=method) for method in METHODS]
    assert pure_equilibria(other.game) == by_definition(other)[1]
    assert [report.verdict for report in reports] == ["holds", "inconclusive", "inconclusive"]
    # The sets match, though at the tied optimum it is not the tied vertex that moves.
    tie = reports[0].witness
    assert tie.agent in [deviation.agent for deviation in other.game.deviations(tie.coalition)]


def test_an_outside_checker_accepts_the_proofs_and_rejects_a_spoilt_one(tmp_path):
    report = check_reduction(random_graph(12, weights=(-3, 5), seed=4), proof_dir=tmp_path)
    proofs = sorted(tmp_path.glob("*.drat"), key=lambda path: path.stat().st_size)
    assert (report.verdict, report.method, len(proofs)) == ("holds", "sat", 13)
    for path in proofs:
        formula = parse_dimacs(path.with_suffix(".cnf").read_text())
        assert check_proof(formula, path.read_text()).ok
    assert not check_proof(formula, "0\n").ok
    with pytest.raises(InputError, match="already holds proof files"):
        check_reduction(nx.cycle_graph(3), proof_dir=tmp_path)


@pytest.mark.parametrize("method", METHODS)
def test_running_out_of_time_is_inconclusive(method):
    report = check_reduction(nx.petersen_graph(), method=method, timeout=1e-9)
    assert (report.verdict, report.coincide, report.equilibria) == ("inconclusive", None, None)


def test_exhaustive_refuses_sixty_vertices():
    with pytest.raises(LimitError, match="at most 28 vertices, not 60"):
        check_reduction(nx.cycle_graph(60), method="exhaustive")
