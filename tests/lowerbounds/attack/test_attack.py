import math
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from _compcheck.errors import InputError
from compensation.certification import verify
from compensation.game import Game
from compensation.guarantees import kappa
from compensation.guarantees.constants import harmonic_number
from compensation.lottery import Lottery
from compensation.rules import marginal, singleton_prize
from compensation.solution import solve
from lowerbounds.attack import attack as full_attack
from oracles.structured import Additive

pytestmark = pytest.mark.usefixtures("rules_in_process")

# Large games have tests of their own.
attack = partial(full_attack, agents=5)


def kinds(result, adversary=None):
    return {f.kind for f in result.findings if adversary in (None, f.adversary)}


def assert_certified(result, rule):
    assert result.findings
    for finding in result.findings:
        assert verify(finding.evidence, rule=rule).verdict == "holds"


@pytest.mark.parametrize(("rule", "trials"), [("shapley", 200), ("positive-part", 40)])
def test_the_search_itself_finds_costs_with_no_equilibrium(rule, trials):
    # These are the first trials of the default search, so it finds at least as much.
    result = attack(rule, require_equilibrium=True, trials=trials, agents=7)
    assert result.verdict == "refuted"
    assert "no-equilibrium" in kinds(result, "search")
    assert max(finding.agents for finding in result.findings) <= 5
    assert_certified(result, rule)


@pytest.mark.parametrize("max_cost", ["1/3", "3/10", "1/10"])
def test_marginal_keeps_its_equilibria_and_meets_its_bound_exactly(max_cost):
    bound = 1 + kappa(max_cost)
    result = attack(
        "marginal",
        agents=11,
        max_cost=max_cost,
        max_ratio=bound,
        require_equilibrium=True,
        trials=15,
    )
    assert (result.verdict, kinds(result)) == ("holds", {"ratio"})
    assert result.worst_ratio == result.bounds.marginal == bound
    assert "not a proof" in result.reason
    assert result.tried.valuations == 15


@pytest.mark.parametrize("rule", ["equal-split", "pro-rata"])
def test_a_ratio_fails_only_past_the_limit(rule):
    result = attack(rule, max_ratio=3, trials=40, agents=5)
    assert result.verdict == "refuted"
    failing = [finding.evidence.instance.valuation for finding in result.findings if finding.fails]
    assert any(v.n <= 4 and v(range(v.n)) <= 30 for v in failing)
    assert_certified(result, rule)


def test_findings_that_were_not_ruled_out_are_shown_and_do_not_fail():
    result = attack("shapley", trials=0)
    assert (result.verdict, kinds(result)) == ("holds", {"ratio", "no-equilibrium"})


def test_only_adversaries_within_the_class_and_the_costs_count():
    additive = attack("shapley", valuation_class="additive", require_equilibrium=True, trials=10)
    assert additive.verdict == "holds"
    beyond = next(run for run in additive.adversaries if run.result == "Theorem 5.3")
    assert not beyond.counts
    assert attack("marginal", max_cost=1, trials=0).worst_ratio == math.inf
    high = full_attack("marginal", max_cost=2, ties="principal", max_ratio=9, trials=0)
    assert ("Theorem 5.3", 10, True) in [(r.result, r.ratio, r.counts) for r in high.adversaries]
    harmful = attack("marginal", valuation_class="non-monotone", trials=5)
    assert (kinds(harmful), harmful.worst_ratio) == ({"negative-payment", "ratio"}, math.inf)


@pytest.mark.parametrize("valuation_class", ["xos", "subadditive"])
def test_marginal_overspends_only_beyond_xos(valuation_class):
    result = attack("marginal", valuation_class=valuation_class, trials=20)
    # Marginals add up to at most v(S) for XOS, and can pass it for subadditive values.
    assert ("over-budget" in kinds(result)) == (valuation_class == "subadditive")
    assert_certified(result, "marginal")


def test_a_limit_that_the_paper_rules_out_never_holds():
    result = attack("marginal", agents=4, max_cost=2, ties="principal", max_ratio=10**6, trials=0)
    assert result.verdict == "inconclusive"
    assert "Theorem 5.3" in result.reason


def test_a_limit_that_nothing_tested_never_holds():
    result = full_attack("marginal", max_cost="1e-9", max_ratio=2, trials=0)
    assert result.verdict == "inconclusive"
    assert "say little" in result.notes[0]


def test_the_lottery_of_theorem_5_4_stays_within_3_only_with_ties_for_the_principal():
    result = attack("singleton-marginal", max_cost=2, max_ratio=3, trials=30)
    assert (result.verdict, result.settings.ties) == ("holds", "principal")
    assert 2 < result.worst_ratio <= 3
    assert result.tried.cost_vectors > 0
    assert_certified(result, "singleton-marginal")
    plain = attack("singleton-marginal", max_cost=1, max_ratio=3, ties="plain", trials=0)
    assert (plain.verdict, plain.worst_ratio) == ("refuted", math.inf)


def test_combinatorial_rules_meet_theorems_7_1_and_7_4():
    fixed = attack("best-action-prize", max_cost=1, actions=5, max_ratio=4, trials=10)
    assert fixed.verdict == "refuted"
    assert [f.ratio for f in fixed.findings if f.adversary == "Theorem 7.1"] == [5]
    assert_certified(fixed, "best-action-prize")
    drawn = attack("harmonic", max_cost=1, actions=4, trials=0)
    assert drawn.worst_ratio == drawn.bounds.lower == harmonic_number(4)
    assert "one only" in drawn.notes[0]
    assert_certified(drawn, "harmonic")
    assert_certified(attack("threshold-prize", max_cost="1/4", trials=5), "threshold-prize")


def test_a_combinatorial_rule_in_floats_is_still_measured():
    def prize(v, S, budget, owners):
        return {0: float(budget)} if len(S) >= 2 else {}

    assert attack(prize, actions=4, trials=0).worst_ratio == 2


def test_the_seed_decides_everything(tmp_path):
    first, again, other = (attack("pro-rata", trials=10, seed=s, out=tmp_path) for s in (1, 1, 2))
    assert first.to_json() == again.to_json() != other.to_json()


def test_a_time_out_is_inconclusive_and_keeps_its_keys():
    result = attack("marginal", timeout=1e-6)
    assert (result.verdict, result.to_json()["findings"]) == ("inconclusive", [])


def test_the_curve_follows_the_guarantee_of_marginal():
    curve = attack("marginal", agents=11, trials=8, curve=True).curve
    assert [point.ratio for point in curve] == [1 + kappa(Fraction(k, 10)) for k in range(1, 10)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "shaply"}, "Did you mean 'shapley'"),
        ({"valuation_class": "submodlar"}, "Did you mean 'submodular'"),
        ({"max_cost": 0}, "must be positive"),
        ({"max_ratio": "1/3"}, "at least 1"),
        ({"trials": -1}, "number of trials"),
        ({"actions": 40}, "at most 12 actions"),
        ({"call_timeout": 0}, "call timeout"),
        ({"out": __file__}, "not a folder"),
        ({"rule": lambda v, S: {}}, "must take"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        attack(**{"rule": "marginal", **options})


def spends_a_tenth(v, S, budget):
    return marginal(v, S, budget / 10)


def spends_at_most_one(v, S, budget):
    return marginal(v, S, min(budget, Fraction(1)))


def floors_the_value(v, S, budget):
    return {i: budget * (v(S) - v(S - {i})) / max(v(S), Fraction(1, 1000)) for i in S}


@pytest.mark.parametrize("rule", [spends_at_most_one, floors_the_value])
def test_a_rule_that_depends_on_the_units_is_caught(rule):
    result = attack(rule, max_ratio=3, trials=40)
    assert result.verdict == "refuted"
    assert_certified(result, rule)


@pytest.mark.parametrize(("rule", "least"), [(spends_a_tenth, 10), ("pro-rata", 20)])
def test_a_large_market_shows_a_ratio_that_few_agents_cannot(rule, least):
    result = full_attack(rule, max_cost="1/20", max_ratio=3, trials=0)
    found = [finding.ratio for finding in result.findings if finding.adversary == "search"]
    assert result.verdict == "refuted"
    assert max(found) >= least
    assert_certified(result, rule)


@pytest.mark.parametrize(("rule", "max_cost"), [("pro-rata", "1/300")])
def test_a_ratio_does_not_pass_where_too_few_agents_were_tried(rule, max_cost):
    result = full_attack(rule, max_cost=max_cost, max_ratio=10**6, trials=0)
    assert (result.verdict, "more agents" in result.reason) == ("inconclusive", True)


def test_theorem_5_4_s_lottery_fails_with_its_chances_swapped():
    swapped = Lottery([("2/3", singleton_prize), ("1/3", marginal)])
    result = attack(swapped, max_ratio=3, agents=12, trials=60, seed=2)
    assert result.verdict == "refuted"
    assert_certified(result, swapped)


def test_numpy_payments_are_read_unless_they_are_too_coarse():
    def in_numpy(convert):
        return lambda v, S, budget: {i: convert(float(budget / len(S))) for i in S}

    assert attack(in_numpy(np.asarray), trials=0).verdict == "holds"
    for narrow in (np.float32, np.float16, lambda x: np.asarray(x, np.float32)):
        with pytest.raises(InputError, match="too coarse"):
            attack(in_numpy(narrow), trials=0)
        with pytest.raises(InputError, match="too coarse"):
            solve(Game(Additive([1]), [0]), in_numpy(narrow))
