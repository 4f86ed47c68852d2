import itertools
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given

from _compcheck.deadlines import UNLIMITED
from _compcheck.errors import InputError, LimitError
from compensation.equilibria import pure_equilibria
from generators.graph import Graph
from generators.graph_families import exponential_graph, exponential_start
from oracles.coalitions import all_coalitions
from reductions.check import check_reduction, papers_verdict
from reductions.checkers.paper.ties import find_tie, has_no_ties
from reductions.cut_judgement import judge_cut
from reductions.path import exponential_path, walk_forced
from reductions.problems.maxcut import cut_weight, flip_gains
from reductions.reduction import reduce_graph
from tests.instances import graphs


@pytest.mark.parametrize(
    ("graph", "local_optima", "equilibria"),
    [
        (nx.cycle_graph(3), 6, 3),
        (nx.cycle_graph(4), 6, 2),
        (nx.cycle_graph(5), 10, 5),
        (nx.complete_graph(4), 6, 6),
        (nx.complete_graph(5), 20, 10),
        (nx.petersen_graph(), 10, 10),
        (nx.empty_graph(3), 8, 1),
        (nx.empty_graph(0), 1, 1),
    ],
)
def test_the_counts_of_named_graphs(graph, local_optima, equilibria):
    report = check_reduction(graph)
    assert (report.verdict, report.local_optima, report.equilibria) == (
        "holds",
        local_optima,
        equilibria,
    )


def test_all_208_graphs_of_up_to_six_vertices():
    small = [graph for graph in nx.graph_atlas_g() if 1 <= len(graph) <= 6]
    coinciding = 0
    for graph, break_ties in itertools.product(small, [False, True]):
        reduction = reduce_graph(graph, break_ties=break_ties)
        counted, *others = (papers_verdict(reduction, x) for x in ("exhaustive", "sat", "bounds"))
        assert all(report.holds for report in (counted, *others))
        assert find_tie(reduction, UNLIMITED, use_sat=True)[0] == counted.coincide
        assert has_no_ties(reduction) or not break_ties
        coinciding += counted.coincide
    assert coinciding == 32 + 208


@given(graphs(most=5))
def test_the_valuation_is_the_paper_s(graph):
    reduction = reduce_graph(graph)
    v, slope, gamma = reduction.game.valuation, reduction.slope, reduction.gamma
    for side in all_coalitions(graph.n):
        assert v(side) == slope * len(side) + reduction.scale * cut_weight(graph, side)
        assert v(side | {graph.n}) == v(side) + slope / gamma
        assert reduction.cut(reduction.coalition(side)) == side
    total = reduction.scale * sum(abs(weight) for _, _, weight in graph.edges())
    assert gamma / (1 - gamma) * (slope * (graph.n + 1) + total) < 1


@given(graphs(most=5))
def test_breaking_ties_maps_back_to_local_optima(graph):
    reduction = reduce_graph(graph, break_ties=True)
    for coalition in pure_equilibria(reduction.game):
        assert max(flip_gains(graph, reduction.cut(coalition)), default=0) <= 0


def test_the_hub_takes_no_name_that_is_in_use():
    graph = Graph.from_edges(["hub", "leaf"], [(0, 1, 1)])
    assert reduce_graph(graph, break_ties=True).graph.labels == ("hub", "leaf", "hub'", "leaf'")


def test_lemma_4_3_is_reported_beside_the_verdict():
    report = check_reduction(reduce_graph(nx.star_graph(3), slope=1))
    assert (report.verdict, report.monotone, report.submodular) == ("holds", False, True)
    assert (report.monotone_witness.low_value, report.monotone_witness.high_value) == (4, 6)
    report = check_reduction(Graph.from_edges("ab", [(0, 1, -1)]))
    assert (report.verdict, report.monotone, report.submodular) == ("holds", True, False)


def test_without_a_slope_the_anchor_is_lost():
    assert check_reduction(reduce_graph(nx.empty_graph(2), slope=0)).verdict == "refuted"


@pytest.mark.parametrize("options", [{"gamma": 0}, {"gamma": 1}, {"gamma": "x"}, {"slope": -1}])
def test_bad_parameters_are_refused(options):
    with pytest.raises(InputError):
        reduce_graph(nx.cycle_graph(3), **options)


def test_judging_a_tied_cut():
    half = Fraction(1, 2)
    reduction = reduce_graph(Graph.from_edges("abc", [(0, 1, half), (1, 2, half), (0, 2, half)]))
    tied = judge_cut(reduction, "ab")
    assert (tied.weight, tied.local_optimum, tied.equilibrium) == (1, True, False)
    assert (tied.tied_inside, tied.first_mover, tied.end_cut, tied.end_weight) == (
        2,
        "a",
        ("b",),
        1,
    )
    assert judge_cut(reduction, "c").equilibrium
    assert judge_cut(reduction, "").improving_vertices == 3
    with pytest.raises(InputError, match="no vertex named 'd'"):
        judge_cut(reduction, "d")


@pytest.mark.parametrize("levels", range(9))
def test_the_exponential_path(levels):
    report, graph = exponential_path(levels), exponential_graph(levels)
    assert (report.verdict, report.forced) == ("holds", True)
    assert (report.agents, report.steps) == (10 * levels + 5, 7 * 3**levels - 5)
    assert max(map(len, graph.neighbours)) <= 4
    assert min(weight for _, _, weight in graph.edges()) > 0


def test_the_graph_alone_forces_the_same_path_without_ties():
    graph = exponential_graph(3)
    side, steps = exponential_start(graph), 0
    while movers := [i for i, gain in enumerate(flip_gains(graph, side)) if gain >= 0]:
        assert [flip_gains(graph, side)[i] > 0 for i in movers] == [True]
        side, steps = side ^ set(movers), steps + 1
    assert steps == 184


def test_a_path_that_is_not_forced_or_not_that_long_is_refuted():
    graph = exponential_graph(2)
    reduction, start = reduce_graph(graph), exponential_start(graph) | {graph.n}
    open_choice = walk_forced(reduction, frozenset({graph.n}), 58, UNLIMITED)
    assert (open_choice.verdict, open_choice.forced) == ("refuted", False)
    assert len(open_choice.witness.better_responses) > 1
    verdicts = [walk_forced(reduction, start, steps, UNLIMITED).verdict for steps in (57, 58, 59)]
    assert verdicts == ["refuted", "holds", "refuted"]


def test_the_path_s_limits():
    assert exponential_path(16, timeout=0.01).verdict == "inconclusive"
    with pytest.raises(LimitError):
        exponential_path(40)
