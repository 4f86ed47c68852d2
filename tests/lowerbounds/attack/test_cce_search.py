"""Attacks on coarse correlated equilibria."""

import math
from fractions import Fraction

import pytest

import compcheck as cc
from _compcheck.deadlines import UNLIMITED
from compensation.cce import expected_value, worst_cce
from compensation.rules.sandbox import Sandbox
from lowerbounds.attack.candidates import Limits
from lowerbounds.attack.checked_rule import CheckedRule
from lowerbounds.attack.findings import Findings
from lowerbounds.attack.rounds.cce import CceRound
from lowerbounds.attack.settings import AttackOptions, read_settings

pytestmark = pytest.mark.usefixtures("rules_in_process")


def rivals(weights, costs):
    items = zip([{0, 2}, {0}, {1, 3}, {1}], weights, strict=True)
    return cc.Game(cc.Coverage(4, list(items)), costs)


GOLDEN = rivals((5, 3, 5, 3), "1/2")


def attack(rule, **options):
    return cc.attack(rule, **{"equilibrium": "cce", "agents": 4, "trials": 0, **options})


def in_floats(v, S, budget):
    return {i: float(paid) for i, paid in cc.marginal(v, S, budget).items()}


@pytest.mark.parametrize(
    ("game", "ratio"),
    [
        (GOLDEN, "1706/533"),
        (rivals((89, 55, 89, 55), "1/2"), "9663730/2986361"),
        (rivals((87, 20, 114, 152), ["1/3", "2/3", "2/3", "2/3"]), "6160841/1646550"),
    ],
)
def test_a_cce_of_marginal_can_pass_the_pure_bound(game, ratio):
    assert cc.optimum(game).value / expected_value(game, worst_cce(game)) == Fraction(ratio)
    pure = 1 + cc.kappa(game.max_cost)
    result = attack("marginal", start_from=game, max_cost=game.max_cost, max_ratio=pure)
    assert result.verdict == "refuted"
    assert pure < Fraction(ratio) <= result.worst_ratio <= result.bounds.cce


def search_against(rule, **options):
    findings = Findings(read_settings(AttackOptions(equilibrium="cce", **options)))
    return CceRound(CheckedRule(Sandbox(rule), findings, Limits(False)), UNLIMITED)


@pytest.mark.parametrize(("max_cost", "least"), [("1/2", 3.2), ("2/3", 3.7)])
def test_the_search_finds_that_by_itself(max_cost, least):
    search = search_against(cc.marginal, max_cost=max_cost)
    assert any((search.findings.worst_ratio() or 0) >= least for _ in search.explore(500))
    (worst,) = search.findings.certificates()
    assert (worst.kind, cc.verify(worst, rule="marginal").holds) == ("cce-ratio", True)


def test_additive_values_keep_the_pure_bound():
    result = attack("marginal", valuation_class="additive", max_ratio=3, trials=20)
    assert (result.verdict, result.worst_ratio, result.bounds.cce_source) == (
        "holds",
        3,
        "Theorem 5.7",
    )
    assert result.tried.cce_valuations > 0


@pytest.mark.parametrize("valuation_class", ["xos", "subadditive", "non-monotone"])
def test_each_class_is_searched_within_itself(valuation_class):
    result = attack("positive-part", valuation_class=valuation_class, agents=3, trials=6)
    assert all(cc.verify(finding.evidence).holds for finding in result.findings)
    assert result.tried.cce_valuations > 0 or result.worst_ratio == math.inf


def test_a_rule_without_a_pure_equilibrium_does_not_pass_for_that():
    def pennies(v, S, budget):
        return {0: budget} if len(S) == 2 else {1: budget} if 1 in S else {}

    game = cc.Game(cc.Additive([1, 1]), "1/2", pennies)
    assert not game.equilibria()
    result = attack(pennies, start_from=game, agents=2, trials=5)
    assert result.worst_ratio >= cc.optimum(game).value / cc.cce_bounds(game).worst


def test_a_lottery_is_judged_branch_by_branch():
    lottery = cc.Lottery([("1/4", cc.shapley), ("3/4", cc.marginal)])
    result = attack(lottery, start_from=GOLDEN, trials=1)
    worst = max(result.findings, key=lambda finding: finding.ratio or 0).evidence
    assert cc.verify(worst, rule=lottery).holds
    twice = cc.Lottery([("1/4", cc.marginal), ("3/4", cc.marginal)])
    worst = max(attack(twice, start_from=GOLDEN).findings, key=lambda one: one.ratio or 0).evidence
    assert (len(worst.distributions), worst.ratio) == (2, Fraction(1706, 533))


def test_a_cce_of_a_rule_in_floats_survives_its_rounding():
    result = attack(in_floats, start_from=GOLDEN, max_ratio=3)
    failing = [finding.evidence for finding in result.findings if finding.fails]
    assert failing
    assert all(one.floats and cc.verify(one, rule=in_floats).holds for one in failing)


@pytest.mark.parametrize("weight", [0, Fraction(1, 100)])
def test_answers_are_reused_only_for_a_rule_that_looks_at_no_outsider(weight):
    def rule(v, S, budget):
        total = v(S) + weight * v(range(v.n))
        return {i: budget * (v(S) - v(S - {i})) / total for i in S} if total else {}

    search = search_against(rule, agents=4)
    list(search.explore(4))
    assert search._is_local == (weight == 0)


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("best-action-prize", {}, "combinatorial"),
        ("marginal", {"ties": "principal"}, "no ties to break"),
        ("marginal", {"equilibrium": "cee"}, "Did you mean 'cce'"),
    ],
)
def test_what_has_no_cces_is_refused(rule, options, message):
    with pytest.raises(cc.InputError, match=message):
        attack(rule, **options)


def test_the_report_and_the_plot_set_the_ratio_between_the_bounds(typeset):
    result = attack("marginal", start_from=GOLDEN, max_ratio=3, curve=True)
    text = " ".join(repr(result).split())
    assert "3 for pure equilibria (Theorem 5.1), and 4 for CCEs (Theorem 5.5)" in text
    assert "contract kept" in text
    labels = cc.plot_ratio_curve(result).axes[0].get_legend_handles_labels()[1]
    assert {"worst CCE found", "its CCE bound (Theorem 5.5, 5.6)"} <= set(labels)
    assert "coarse correlated" in " ".join(typeset(result.to_latex()).split())
