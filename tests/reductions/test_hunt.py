import itertools
import shlex
import shutil
from fractions import Fraction
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from _compcheck.running import Worker, WorkerLost
from reductions.builds.user_reduction import UserReduction
from reductions.checkers.choice import decide
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.hunting import campaign
from reductions.hunting.log import Growing
from reductions.hunting.rounds import run_rounds
from reductions.problems.lookup import BUILT_IN
from tests.reductions import variants

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copy(variants.__file__, tmp_path / "mine.py")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(
    ("name", "size", "drawn"),
    [
        ("under_shapley", 4, False),
        ("fixed_gamma(gamma=1/20)", 5, False),
        ("drops_one_pair", 5, False),
        ("anchor_too_light", 2, False),
        ("decodes_off_by_one", 3, False),
        ("trusts_the_labels", 4, False),
        ("ignores_weights", 3, True),
        ("gamma_ignores_weights", 3, True),
        ("rounds_through_floats", 3, True),
        ("caps_weights", 3, True),
        ("zero_weighs_one", 3, True),
    ],
)
def test_subtly_wrong_reductions_are_caught_and_replay(cli, name, size, drawn):
    smaller = ["--size", 3, "--trials", 200] if drawn else []
    done = cli("hunt", f"mine.py:{name}", *smaller, "--json")
    witness = done.json["witness"]
    assert (done.status, witness["size"] <= size, witness["drawn"]) == (1, True, drawn)
    again = cli("reduce", witness["file"], "--using", f"mine.py:{name}", "--json")
    assert again.status == 1
    assert all(witness[key] == value for key, value in again.json["witness"].items())


@pytest.mark.usefixtures("in_process")
def test_a_sound_reduction_and_what_else_it_shows(cli, typeset):
    result = cc.hunt(variants.anchor_first, size=4, trials=30, valuation_class="submodular")
    assert (result.holds, result.exhaustive, result.relabelled) == (True, 18, 1 + 2 + 8 + 64 - 18)
    assert result.instances == 75 + result.drawn > 75
    assert (result.monotone, result.submodular, result.max_cost) == (True, True, Fraction(1, 4))
    assert (result.tight, result.tight_witness.witness.only_ties) == (False, True)
    assert "n + 1, with n vertices" in repr(result)
    page = " ".join(typeset(result.to_latex()).split())
    assert "all 18 graphs with at most 4 vertices" in page
    first, second = (cc.hunt("maxcut(break_ties=True)", size=2, trials=9) for _ in range(2))
    assert (first.holds, first) == (True, second)
    assert not Path(".hypothesis").exists()


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(
    ("arguments", "kind"),
    [
        ("mine.py:paper --claim coincide", "missing-equilibrium"),
        ("mine.py:paper --class additive", "class"),
        ("examples/max2sat_reduction.py:build --problem max2sat --class submodular", "class"),
        ("'maxcut(gamma=1/4)'", "extra-equilibrium"),
    ],
)
def test_the_printed_command_refutes_again(cli, typeset, arguments, kind):
    done = cli("hunt", *shlex.split(arguments))
    again = cli(*shlex.split(done.out.splitlines()[-1])[1:], "--json")
    assert (done.status, again.status, again.json["witness"]["kind"]) == (1, 1, kind)
    assert "fails. On the" in " ".join(
        typeset(cli("hunt", *shlex.split(arguments), "--latex").out).split()
    )


@pytest.mark.usefixtures("in_process")
def test_a_game_without_an_equilibrium_is_unsound():
    cycle = cc.read_game("examples/shapley_cycle.json").game(cc.shapley)
    witness = cc.hunt(lambda graph: cycle).witness
    assert (witness.kind, witness.size) == ("no-equilibrium", 1)
    for S, after in itertools.pairwise(witness.cycle):
        assert min(S ^ after) in [deviation.agent for deviation in cycle.deviations(S)]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("raises_on_a_triangle", ["0–1, 0–2, 1–2", "ZeroDivisionError", "else 1 / 0"]),
        ("hangs_on_an_edge", ["the edge 0–1", "no answer within 0.3 s", "mine.py, line"]),
    ],
)
def test_a_fault_in_the_code_names_the_instance_and_the_line(cli, name, words):
    done = cli("hunt", f"mine.py:{name}", "--call-timeout", 0.3)
    assert (done.status, done.out) == (2, "")
    assert [word for word in words if word not in done.err] == []


@pytest.mark.usefixtures("in_process")
def test_a_reduction_that_changes_between_calls_is_pointed_out():
    calls = itertools.count()

    def build(graph):
        return cc.Game(
            cc.Additive([1] * len(graph)), ["2/3" if next(calls) > 2 else 0] * len(graph)
        )

    result = cc.hunt(build)
    assert (result.verdict, "a second call" in result.notes[0]) == ("refuted", True)


def test_a_build_that_hangs_on_large_instances_only_caps_the_near_misses(monkeypatch):
    def hanging(*given, **options):
        worker = Worker(*given, **options)
        worker.stream = lambda *_: events()
        return worker

    def events():
        yield from run_rounds(
            UserReduction("maxcut", "maxcut"),
            CheckRequest(ReductionClaim.SOUND),
            1,
            0,
            0,
            UNLIMITED,
        )
        yield Growing("8 vertices")
        raise WorkerLost("no answer within 10 s", 0, hung=True)

    monkeypatch.setattr(campaign, "Worker", hanging)
    result = cc.hunt("maxcut")
    assert (result.holds, result.near_miss_limit) == (True, "at 8 vertices, no answer within 10 s")


def test_running_out_of_time_is_inconclusive():
    def progress(stage, done, total):
        raise cc.OutOfTime

    result = cc.hunt(variants.paper, progress=progress)
    assert (result.verdict, result.reason) == ("inconclusive", "the time limit passed")
    assert cc.check_reduction(nx.path_graph(2), using="maxcut()", timeout=1e-9).agents is None


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda graph: None, "must return a Game"),
        (lambda: None, "TypeError"),
        (lambda graph: (variants.paper(graph), [5, 6, 7]), "must return a Game"),
        (lambda graph: (variants.paper(graph), lambda S: S), "decode must return one cut"),
        (lambda graph: (variants.paper(graph), lambda S: S[0]), "decode fails with TypeError"),
        (lambda graph: cc.Game(cc.FunctionValuation(1, lambda S: None), [0]), "return a number"),
        (lambda graph: cc.Game(cc.Additive([1]), [0], lambda v, S, B: B[0]), "the rule fails"),
    ],
)
def test_a_wrong_answer_is_no_refutation(build, words):
    for job in (
        partial(cc.hunt, build),
        partial(cc.check_reduction, nx.path_graph(2), using=build),
    ):
        with pytest.raises(cc.InputError, match=f"on the graph with .*{words}.*test_hunt.py, line"):
            job()


@pytest.mark.usefixtures("in_process")
def test_games_too_large_to_decide_leave_the_hunt_inconclusive():
    result = cc.hunt(variants.as_function, size=3, trials=0, max_agents=3)
    assert (result.verdict, result.exhaustive_size, result.undecided) == ("inconclusive", 2, 8)


@pytest.mark.usefixtures("in_process")
def test_rounding_decides_no_verdict():
    def build(graph, cost):
        return cc.Game(cc.FunctionValuation(2, lambda S: sum(0.1 for _ in S)), [cost] * 2)

    verdicts = [
        cc.check_reduction(nx.path_graph(2), using=partial(build, cost=cost)).verdict
        for cost in ("1/2", "1/4")
    ]
    assert verdicts == ["inconclusive", "refuted"]


OWN_PROBLEM = """
import itertools
import compcheck as cc

def imbalance(numbers, chosen):
    return abs(sum(x if i in chosen else -x for i, x in enumerate(numbers)))

partition = cc.Problem(
    imbalance, lambda size: itertools.product([1, 2], repeat=size), minimise=True, name="Partition"
)

def build(numbers):
    return cc.Game(cc.Additive([1] * len(numbers)), ["2/3"] * len(numbers))
"""


def test_a_problem_of_one_s_own(cli):
    Path("own.py").write_text(OWN_PROBLEM)
    done = cli("hunt", "own.py:build", "--problem", "own.py:partition")
    assert (done.status, "the instance (1, 1, 2)" in done.out) == (1, True)
    again = cli(*shlex.split(done.out.splitlines()[-1])[1:], "--json").json
    witness = again["witness"]
    assert (again["problem"], witness["objective"], witness["neighbour_objective"]) == (
        "Partition",
        "2",
        "0",
    )


@pytest.mark.usefixtures("in_process")
def test_own_solutions_neighbours_and_strategy():
    """Pick one item, and move to an adjacent one. The prize goes to the best, up to a cap."""
    problem = cc.Problem(
        lambda values, item: values[item],
        solutions=lambda values: range(len(values)),
        neighbours=lambda values, i: (j for j in (i - 1, i + 1) if 0 <= j < len(values)),
        strategy=lambda size: st.lists(st.integers(0, 99), min_size=size, max_size=size),
    )

    def build(values, cap):
        capped = cc.Additive([min(value, cap) for value in values])
        return cc.Game(capped, ["1/2"] * len(values), cc.singleton_prize), min

    assert cc.hunt(partial(build, cap=99), problem=problem, trials=40).holds
    found = cc.hunt(partial(build, cap=9), problem=problem, trials=80).witness
    assert found.text == "[9, 10]\n"
    report = cc.check_reduction([2, 1, 3], using=partial(build, cap=9), problem=problem)
    assert (report.holds, report.coincide, report.local_optima) == (True, False, 2)


@pytest.mark.usefixtures("in_process")
def test_an_instance_without_a_literal_is_saved_by_its_place():
    problem = cc.Problem(lambda items, chosen: len(chosen), lambda size: [bytes(size)])

    def build(items):
        return cc.Game(cc.Additive([1] * len(items)), ["2/3"] * len(items))

    witness = cc.hunt(build, problem=problem, out="found").witness
    report = cc.check_reduction(Path(witness.file), using=build, problem=problem)
    assert (witness.size, report.size, report.verdict) == (2, 2, "refuted")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("hunt maxcutt", "Did you mean 'maxcut'"),
        ("hunt maxcut --problem max3sat", "Did you mean 'max2sat'"),
        ("hunt maxcut --claim paper", "sound or coincide"),
        ("hunt maxcut --size 0", "--size must be"),
        ("hunt maxcut --size 1e9", "at most 200"),
        ("hunt maxcut --out mine.py", "not a folder"),
        ("reduce examples/small.wcnf", "name one from this problem with --using"),
        ("reduce examples/house.txt --using mine.py:paper --gamma 1/2", "--gamma belongs"),
        ("reduce examples/house.txt --using mine.py:paper --save-game mine.py", "cannot both be"),
        ("reduce examples/house.txt --using mine.py:anchor_first --claim paper", "--claim sound"),
        ("reduce examples/house.txt --method search", "--claim sound"),
    ],
)
@pytest.mark.usefixtures("in_process")
def test_bad_options_are_refused(cli, arguments, words):
    done = cli(*arguments.split())
    assert (done.status, words in done.err) == (2, True)


@pytest.mark.usefixtures("in_process")
def test_the_three_claims_on_one_graph(cli):
    def statuses(name):
        options = ["reduce", "examples/house.txt", "--using", f"mine.py:{name}"]
        claims = [[], ["--claim", "coincide"], ["--claim", "paper"]]
        return [cli(*options, *claim, "--save-game", "game.json").status for claim in claims]

    assert statuses("paper") == [0, 1, 0]
    assert statuses("ties_stay_in") == [0, 1, 1]
    assert cc.read_game("game.json").costs[0] == Fraction(1, 12000)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("options", [["--gamma", "1/4"], ["--using", "maxcut(gamma=1/4)"]])
def test_many_graphs_get_a_summary(cli, options):
    small = nx.graph_atlas_g()[1:53]
    Path("all.g6").write_bytes(b"".join(nx.to_graph6_bytes(g, header=False) for g in small))
    done = cli("reduce", "all.g6", "--claim", "sound", *options)
    assert (done.status, done.out.count("\nrefuted:"), len(done.out.splitlines()) < 80) == (
        1,
        3,
        True,
    )
    assert "holds 52 graphs" in done.out


@pytest.mark.usefixtures("in_process")
def test_a_subclass_is_not_judged_as_the_class_that_it_extends():
    class EqualPay(cc.Game):
        def payments_under(self, v, S):
            return {agent: Fraction(1, len(S)) for agent in S}

    class Flat(cc.Quadratic):
        marginals = cc.Valuation.marginals

        def value(self, S):
            return Fraction(len(S))

    reduction = cc.reduce_graph(nx.path_graph(3))
    v, costs = reduction.game.valuation, reduction.game.costs
    with pytest.raises(cc.InputError, match="own `payments_under`"):
        cc.check_reduction(nx.path_graph(3), using=lambda graph: EqualPay(v, costs))
    flat = reduction.with_game(cc.Game(Flat(v.values, v.pairs), costs))
    assert cc.check_reduction(flat, claim="sound").verdict == "refuted"


@pytest.mark.usefixtures("in_process")
def test_a_reduction_with_its_vertices_in_another_order_needs_a_decode():
    def build(graph):
        return cc.reduce_graph(nx.Graph(reversed(list(graph.edges))))

    with pytest.raises(cc.InputError, match="agent i is not vertex i"):
        cc.check_reduction(nx.path_graph(3), using=build)
    assert cc.check_reduction(nx.path_graph(3), using=lambda g: (r := build(g), r.cut)).holds


@pytest.mark.usefixtures("in_process")
def test_a_listed_instance_without_elements_is_tried():
    problem = cc.Problem(lambda items, chosen: 0, [(), (1,)])
    found = cc.hunt(lambda items: cc.Game(cc.Additive([1]), [0]), problem=problem, trials=0)
    assert found.instances == 2


@pytest.mark.parametrize(
    ("objective", "v"),
    [
        (
            lambda _, X: -(0.1 + 0.2 - 0.3 if 0 in X and len(X) == 1 else len(X)),
            cc.Additive([1, 0]),
        ),
        (lambda _, X: np.float32(0.9 if X else 0.9000001), cc.Additive([1, 0])),
        (lambda _, X: len(X & {0}), cc.Table([0, 0.1 + 0.2 - 0.3, -1, -1])),
    ],
    ids=["objective near 0", "float32", "value near 0"],
)
@pytest.mark.usefixtures("in_process")
def test_rounding_near_zero_or_in_float32_decides_no_verdict(objective, v):
    problem, game = cc.Problem(objective), cc.Game(v, "1/2")
    report = cc.check_reduction((1, 1), using=lambda _: game, problem=problem)
    assert report.verdict == "inconclusive"
    assert "floats" in report.evidence


@pytest.mark.parametrize(
    ("build", "unsound", "smallest"),
    [
        (variants.paper, 0, None),
        (variants.ties_stay_in, 0, None),
        (variants.under_shapley, 127, nx.diamond_graph()),
        (partial(variants.fixed_gamma, gamma="1/10"), 149, nx.star_graph(3)),
        (partial(variants.fixed_gamma, gamma="1/4"), 190, nx.path_graph(3)),
    ],
)
@pytest.mark.usefixtures("in_process")
def test_variants_of_the_paper_s_reduction_on_208_graphs(build, unsound, smallest):
    def is_unsound(graph):
        construction = UserReduction(build, "maxcut").construct(BUILT_IN["maxcut"].landscape(graph))
        request = CheckRequest(ReductionClaim.SOUND, counts=False)
        return decide(construction, request, UNLIMITED)[1].verdict != "holds"

    small = [graph for graph in nx.graph_atlas_g() if 1 <= len(graph) <= 6]
    failing = [graph for graph in small if is_unsound(graph)]
    assert len(failing) == unsound
    if smallest is not None:
        assert nx.is_isomorphic(failing[0], smallest)
        assert nx.is_isomorphic(nx.parse_gml(cc.hunt(build).witness.text), smallest)
