import dataclasses
import itertools
import math
from fractions import Fraction
from fractions import Fraction as F
from random import Random

import cvc5
import pytest

import compcheck as cc
from compcheck.testing import assert_proved
from compensation.game import Ties
from compensation.rules.payments import ask_rule
from generators.randomised.valuations import random_valuation
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import worst_costs
from oracles.coalitions import all_coalitions

pytestmark = pytest.mark.usefixtures("proofs_in_process")

WEIGHTS = [1, Fraction(1, 2), Fraction(1, 3)]


def reach(result):
    return {one.name: (one.verdict, one.agents) for one in result.properties}


def shapley_by_orders(v, S, budget):
    if not v(S):
        return {}
    paid = dict.fromkeys(S, 0)
    for order in itertools.permutations(S):
        for k, i in enumerate(order):
            paid[i] += v(order[: k + 1]) - v(order[:k])
    return {i: F(budget * x, v(S) * math.factorial(len(S))) for i, x in paid.items()}


@dataclasses.dataclass
class Weighted:
    weights: list

    def __call__(self, v, S, budget):
        try:
            return [budget * self.weights[i] * (v(S) - v(S - {i})) / v(S) for i in range(v.n)]
        except ZeroDivisionError:
            return {}


def test_marginal_is_proved_with_the_theorems_named():
    result = assert_proved("marginal", agents=4, max_ratio=3, require_equilibrium=True)
    _, ratio, equilibrium = result.properties
    assert ("Theorem B.1" in ratio.method, "Theorem 4.1" in equilibrium.method) == (True, True)
    assert result.to_json()["properties"][0]["agents"] == 4


def test_ordinary_python_is_followed():
    assert cc.prove(shapley_by_orders, agents=3, max_ratio=3).holds
    assert cc.prove(Weighted(WEIGHTS), agents=3, max_cost="1/10", max_ratio=3).holds
    assert cc.prove("singleton-prize", agents=3).holds


def test_pro_rata_keeps_3_with_three_agents_and_not_with_four():
    result = cc.prove("pro-rata", agents=4, max_ratio=3, require_equilibrium=True)
    assert reach(result) == {
        "contract": ("holds", 4),
        "ratio": ("refuted", 3),
        "equilibrium": ("holds", 4),
    }
    assert cc.verify(result.findings[0].evidence, rule="pro-rata").verdict == "holds"


def test_positive_part_has_no_equilibrium_with_three_agents():
    with pytest.raises(AssertionError, match="no-equilibrium with 3 agents, from the solver"):
        assert_proved("positive-part", require_equilibrium=True)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"valuation_class": "xos"}, {"contract": ("holds", 3)}),
        ({"valuation_class": "subadditive"}, {"contract": ("refuted", 2)}),
        ({"valuation_class": "non-monotone"}, {"contract": ("refuted", 1)}),
        ({"valuation_class": "additive", "max_ratio": "2.99"}, {"ratio": ("refuted", 2)}),
        ({"max_cost": 1, "max_ratio": 9}, {"ratio": ("refuted", 0)}),
        ({"max_cost": 1, "max_ratio": 9, "ties": "principal"}, {"ratio": ("refuted", 1)}),
        ({"max_ratio": 2, "ties": "principal"}, {"ratio": ("refuted", 2)}),
    ],
)
def test_classes_and_ties(options, expected):
    assert expected.items() <= reach(cc.prove("marginal", **options)).items()


def random_rule(rng):
    """A mix of three shares, with weights that depend on the agent's number."""
    mixes = [[Fraction(rng.choice((0, 0, 1, 2, 3)), 6) for _ in range(3)] for _ in range(2)]
    bases = (cc.marginal, cc.pro_rata, rng.choice((cc.shapley, cc.singleton_prize)))

    def rule(v, S, budget):
        paid = [base(v, S, budget) for base in bases]
        return {
            i: sum(w * p.get(i, 0) for w, p in zip(mixes[i], paid, strict=True)) / 3 * 2 for i in S
        }

    return rule


@pytest.mark.parametrize("seed", range(4))
def test_a_proof_agrees_with_the_exact_worst_case(seed):
    rng = Random(seed)
    rule, ties = random_rule(rng), rng.choice(["plain", "principal"])
    options = {"max_cost": rng.choice(["1/10", "1/8"]), "ties": ties}
    valuations = [random_valuation("submodular", 2, rng) for _ in range(25)]
    worst = max(worst_case_in_process(rule, v, **options) for v in valuations)
    if worst > 1:
        below = 10**6 if worst == math.inf else (worst + 1) / 2
        assert reach(cc.prove(rule, agents=2, max_ratio=below, **options))["ratio"][0] == "refuted"
    above = cc.prove(rule, agents=2, max_ratio=min(worst, 10**6) * 3, **options)
    for finding in above.findings:
        if finding.kind == "ratio":
            assert cc.worst_case(rule, finding.evidence.instance, **options).ratio == finding.ratio
    assert reach(above)["ratio"][0] in (("refuted",) if worst == math.inf else ("holds", "refuted"))


def worst_case_in_process(rule, v, max_cost, ties):
    answers = [ask_rule(rule, v, S, Fraction(1)) for S in all_coalitions(v.n)]
    return worst_costs(PaymentTable(cc.Instance(v), answers), Fraction(max_cost), Ties(ties)).ratio


def test_cvc5_agrees_with_the_written_queries(tmp_path):
    assert cc.prove("pro-rata", max_ratio=3, require_equilibrium=True, smt=tmp_path).holds
    answers = []
    for path in sorted(tmp_path.glob("*.smt2")):
        solver = cvc5.Solver(cvc5.TermManager())
        solver.setOption("rlimit-per", "20000")
        parser = cvc5.InputParser(solver)
        parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(path))
        while not (command := parser.nextCommand()).isNull():
            said = command.invoke(solver, parser.getSymbolManager())
        answers.append(said.split()[0])
    assert set(answers) <= {"unsat", "unknown"}
    assert answers.count("unsat") > 0.9 * len(answers) > 10


def test_a_stopped_proof_says_how_far_it_got():
    def stop_at_three(stage, done, total):
        if stage.endswith("with 3"):
            raise cc.OutOfTime

    result = cc.prove(shapley_by_orders, agents=5, max_ratio=3, progress=stop_at_three)
    assert reach(result) == {"contract": ("inconclusive", 2), "ratio": ("inconclusive", 2)}


def test_the_command(cli, tmp_path):
    done = cli("prove", "equal-split", "--max-ratio", 3, "--out", tmp_path, "--json")
    assert (done.status, cli("verify", done.json["findings"][0]["certificate"]).status) == (1, 0)
    for wrong in [
        ["singleton-marginal"],
        ["marginal", "--agents", 13],
        ["marginal", "--agents", 0],
    ]:
        assert cli("prove", *wrong).status == 2
