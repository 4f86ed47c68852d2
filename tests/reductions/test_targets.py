"""Reductions to other targets, and what a hardness proof rests on beside soundness."""

import itertools
import runpy
import shlex
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random

import networkx as nx
import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from compcheck.testing import assert_sound
from oracles.coalitions import all_coalitions
from reductions.hardness.tightness import _after_dominance
from tests.cases import builds

pytestmark = pytest.mark.usefixtures("in_process")

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = builds.__file__
PATH = nx.path_graph(3)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))["build"]


def random_formula(rng, n, clauses):
    literal = lambda: rng.choice([-1, 1]) * rng.randint(1, n)  # noqa: E731
    return cc.TwoCNF(n, [((literal(), literal()), rng.randint(1, 9)) for _ in range(clauses)])


def test_the_examples_from_max2sat_keep_its_objective():
    to_cut, to_game = example("max2sat_to_maxcut"), example("max2sat_reduction")
    for seed in range(8):
        formula = random_formula(Random(seed), 3, 6)
        (graph, decode), v = to_cut(formula), to_game(formula).valuation
        for X in all_coalitions(3):
            gain = formula.satisfied(X) - formula.satisfied(())
            assert (nx.cut_size(graph, X, weight="weight"), decode(X)) == (2 * gain, X)
            assert v(X) == gain + formula.total_weight * len(X)
    report = cc.check_reduction(formula, using=to_cut, problem="max2sat", target="maxcut")
    assert (report.holds, report.target, report.agents, report.contract) == (
        True,
        "MaxCut",
        4,
        None,
    )


def test_the_example_s_build_reads_each_clause_a_few_times(monkeypatch):
    monkeypatch.delattr(cc.TwoCNF, "satisfied")
    assert example("max2sat_reduction")(random_formula(Random(0), 500, 7000)).n == 501


def test_a_threshold_game_is_a_target(cli, typeset):
    file = EXAMPLES / "threshold_game.py"
    target = f"{file}:threshold_game"
    result = cc.hunt(f"{file}:build", target=target, claim="coincide", size=3, trials=6)
    assert (result.holds, result.long_paths, result.near_misses) == (True, True, 12)
    assert "to a threshold game" in " ".join(typeset(result.to_latex()).split())
    done = cli("hunt", f"{file}:first_try", "--target", target)
    again = cli(*shlex.split(done.out.splitlines()[-1])[1:], "--json")
    assert (done.status, again.status, again.json["witness"]["target_solution"]) == (1, 1, "{}")


def test_a_target_s_vertices_are_known_by_their_labels():
    def reversed_order(graph):
        return nx.Graph([(1, 2), (1, 0)])

    def named(graph):
        return nx.Graph(["bc", "ba"])

    check = partial(cc.check_reduction, PATH, target="maxcut", claim="coincide")
    assert check(using=reversed_order).long_paths
    assert check(using=lambda graph: [(1, 2), (1, 0)]).holds
    assert check(using=lambda graph: (named(graph), ["a", "b", "c"])).holds
    assert check(using=lambda graph: (named(graph), lambda S: map("abc".index, S))).holds
    witness = check(using=lambda graph: (named(graph), ["b", "a", "c"])).witness
    assert (witness.target_solution, witness.coalition, witness.solution) == ("{b}", None, "{0}")
    with pytest.raises(cc.InputError, match="not numbered from 0"):
        check(using=named)


def test_a_target_may_list_solutions_of_its_own():
    cuts = cc.Problem(
        lambda graph, signs: sum(signs[i] != signs[j] for i, j in graph.edges),
        solutions=lambda graph: itertools.product("+-", repeat=len(graph)),
        neighbours=lambda graph, signs: [
            tuple("+-"[x == "+"] if i == k else x for i, x in enumerate(signs)) for k in range(2)
        ],
    )

    def build(graph):
        return graph, lambda signs: {i for i in graph if signs[i] == "+"}

    assert cc.check_reduction(nx.path_graph(2), using=build, target=cuts).long_paths
    for method in ("exhaustive", "search"):
        witness = cc.check_reduction(PATH, using=build, target=cuts, method=method).witness
        assert (witness.vertex, witness.target_solution[:3]) in {("2", "('+"), ("2", "('-")}
    with pytest.raises(cc.InputError, match="are not sets"):
        cc.check_reduction(PATH, using=lambda graph: graph, target=cuts)


def test_sets_that_a_problem_lists_are_not_taken_for_their_places():
    listed = cc.Problem(
        lambda _, X: len(X) % 2, solutions=lambda _: map(frozenset, [{1}, {0, 1}, (), {0}])
    )
    edge = nx.path_graph(2)
    for problem, target in (("maxcut", listed), (listed, "maxcut")):
        report = cc.check_reduction(
            edge, using=lambda x: x, problem=problem, target=target, claim="coincide"
        )
        assert (report.holds, report.local_optima, report.equilibria) == (True, 2, 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"using": lambda graph: graph}, "unless `target` names"),
        ({"using": builds.sound, "target": "maxcut"}, "must return an instance of MaxCut"),
        ({"using": lambda graph: graph, "target": "max2sat"}, "no instance of MAX-2SAT"),
        ({"using": builds.sound, "target": "maxkut"}, "Did you mean 'maxcut'"),
        ({"target": "maxcut"}, "name one to this target"),
        ({"using": print, "target": "maxcut", "valuation_class": "xos"}, "only a game"),
        ({"using": lambda graph: graph, "target": "maxcut", "claim": "paper"}, "the claim paper"),
    ],
)
def test_a_target_that_does_not_fit_is_refused(options, words):
    with pytest.raises(cc.InputError, match=words):
        cc.check_reduction(PATH, **options)


def test_a_build_may_return_a_game_with_actions():
    def build(graph, owners, fee=0):
        def rule(v, S, budget, owners):
            return {agent: budget * v(S) / 6 for agent in owners}

        return cc.ActionGame(cc.Quadratic([0] * 3, cuts=builds.weights(graph)), fee, owners, rule)

    alone = cc.check_reduction(PATH, using=partial(build, owners=[0, 1, 2]), claim="coincide")
    assert (alone.holds, alone.long_paths, alone.contract) == (True, True, True)
    paired = cc.check_reduction(PATH, using=partial(build, owners=[0, 0, 1]))
    assert (paired.holds, paired.tight, "no single move" in repr(paired)) == (True, False, True)
    for method in ("exhaustive", "search"):
        dear = partial(build, owners=[0, 0, 1], fee="1/2")
        assert cc.check_reduction(PATH, using=dear, method=method).witness.coalition == set()


def pays_outsiders(graph):
    def rule(v, S, budget):
        return dict.fromkeys(range(v.n), Fraction(1, 10**9)) | cc.marginal(v, S, budget)

    return builds.sound(graph).with_rule(rule)


@pytest.mark.parametrize(
    ("build", "kinds"),
    [(builds.over_budget, {"over-budget"}), (pays_outsiders, {"over-budget", "pays-outsider"})],
)
def test_a_broken_contract_stands_in_the_first_line(build, kinds):
    with pytest.warns(UserWarning, match="breaks its contract"):
        hunted = assert_sound(build, size=3, trials=0)
    report = cc.check_reduction(nx.empty_graph(3), using=build)
    for result in (hunted, report):
        assert (result.holds, result.contract) == (True, False)
        assert "the rule breaks its contract" in repr(result).splitlines()[0]
    breach = report.contract_witness
    assert breach.kind in kinds
    assert build(nx.empty_graph(3)).payments(breach.coalition) == breach.payments
    assert "breaks its contract: on the graph" in hunted.to_latex()


@pytest.mark.parametrize("vertices", [3, 40])
def test_marginal_keeps_its_contract_exactly_on_regular_valuations(vertices):
    graph = nx.path_graph(vertices)
    assert cc.check_reduction(graph).contract is True
    graph.add_edge(0, 2, weight=-1)
    report = cc.check_reduction(graph)
    assert (report.holds, report.contract_witness.kind) == (True, "over-budget")


def test_an_equilibrium_that_maps_to_an_infeasible_set_refutes(cli):
    done = cli("hunt", f"{CASES}:small_penalty", "--problem", f"{CASES}:independent_set")
    again = cli(*shlex.split(done.out.split("again:")[1])[1:], "--json")
    assert (done.status, "maps to an infeasible solution" in done.out) == (1, True)
    assert (again.status, again.json["witness"]["kind"]) == (1, "infeasible")
    check = partial(cc.check_reduction, ("a", "b"), problem=builds.independent_set)
    for method in ("exhaustive", "search"):
        report = check(using=lambda x: (builds.small_penalty(x), sorted), method=method)
        assert (report.witness.kind, report.witness.solution) == ("infeasible", "{0, 1}")
    with pytest.raises(cc.InputError, match="decode must return"):
        check(using=lambda x: (builds.small_penalty(x), len))


def with_a_relay(graph):
    """Agent 1 stands for the one element, and joins only after agent 0 has."""
    return cc.Game(
        cc.Additive([1, 1]), "1/4", lambda v, S, B: dict.fromkeys(S, (0 in S) * B / 2)
    ), [1]


def test_long_paths_carry_over_only_where_each_move_is_matched():
    for result in (
        cc.hunt(builds.solves_it_first, size=2, trials=0),
        cc.check_reduction(PATH, using=builds.solves_it_first),
    ):
        assert (result.holds, result.tight, result.long_paths) == (True, True, False)
        assert "long paths" not in repr(result)
    one_way = cc.check_reduction(
        nx.path_graph(2), using=lambda _: (cc.Game(cc.Additive([1]), 0), lambda S: S)
    )
    assert (one_way.tight, one_way.long_paths) == (True, False)
    relayed = cc.check_reduction((1,), using=with_a_relay, problem=cc.Problem(lambda _, X: len(X)))
    assert (relayed.long_paths, "so long paths carry over" in " ".join(repr(relayed).split())) == (
        True,
        True,
    )


def test_an_element_that_a_compound_move_can_drop_is_not_taken_for_an_anchor():
    """Adding element 1 always improves, but so does giving up 0 and 1 for 2."""
    pay = {(): 0, (1,): 1, (0,): 2, (0, 1): 3, (2,): 4, (1, 2): 5, (0, 2): 6, (0, 1, 2): 7}
    moves = {(): [(1,)], (0,): [(0, 1), ()], (0, 1): [(2,)], (2,): [(1, 2)], (0, 2): [(0, 1, 2)]}
    target = cc.Problem(
        lambda _, X: pay[tuple(sorted(X))],
        neighbours=lambda _, X: map(frozenset, moves.get(tuple(sorted(X)), [])),
    )
    steps = list(target.landscape("abc").improving_steps(UNLIMITED))
    solutions = [S - {1} for S in all_coalitions(3)]
    assert _after_dominance(target.landscape("abc"), steps, solutions) == set(range(8))
    assert _after_dominance(
        target.landscape("abc"), [(k, k | 2) for k in (0, 1, 4, 5)], solutions
    ) == {2, 3, 6, 7}


def test_a_decorated_rule_is_guarded_like_any_other():
    for graph in (PATH, nx.path_graph(15)):
        with pytest.raises(cc.InputError, match="the rule gave two different answers"):
            cc.check_reduction(graph, using=builds.decorated)


def test_a_constant_that_is_drawn_at_import_never_holds(cli):
    Path("drawn.py").write_text(
        "import random, compcheck as cc\n"
        "N = random.randrange(10**6, 10**18)\n"
        "def build(graph): return cc.reduce_graph(graph, gamma=f'1/{N}')\n"
    )
    for words in (
        ["hunt", "drawn.py:build", "--size", 2, "--trials", 0],
        ["reduce", EXAMPLES / "house.txt", "--using", "drawn.py:build"],
    ):
        done = cli(*words)
        assert (done.status, "two copies of the reduction differ" in done.err) == (2, True)


@pytest.mark.parametrize("using", [None, builds.sound])
def test_two_runs_do_not_share_a_folder_of_proofs(using):
    refusals = []

    def second_run(*_):
        with pytest.raises(cc.InputError, match="another run is writing") as refusal:
            cc.check_reduction(PATH, proof_dir="proofs")
        refusals.append(refusal)

    assert cc.check_reduction(PATH, using=using, proof_dir="proofs", progress=second_run).holds
    assert refusals


def test_a_seed_draws_the_same_whatever_modules_are_loaded(monkeypatch):
    from hypothesis.internal.conjecture import providers

    def drawn():
        seen = []
        cc.hunt(
            lambda graph: seen.append(builds.weights(graph)) or builds.sound(graph),
            size=2,
            trials=60,
        )
        return seen

    first = drawn()
    monkeypatch.setattr(providers, "_get_local_constants", lambda: providers.GLOBAL_CONSTANTS)
    monkeypatch.setattr(providers, "CONSTANTS_CACHE", {})
    assert drawn() == first
