"""The search by types of agent, and what it adds to an attack."""

import math
from fractions import Fraction
from random import Random

import pytest

import compcheck as cc
from _compcheck.running.literals import numbers_in
from compcheck.testing import assert_survives
from generators.agent_types import FORMS, typed_recipe_of
from generators.randomised.types import RandomTypes
from lowerbounds.attack.rounds.typed_costs import largest_within
from oracles.classes import ValuationClass
from oracles.coalitions import all_coalitions
from tests.cases import rules

pytestmark = pytest.mark.usefixtures("rules_in_process")


def searched(result):
    return [finding for finding in result.findings if finding.adversary == "search"]


@pytest.mark.parametrize("valuation_class", ValuationClass)
def test_typed_recipes_stay_in_their_class_and_are_read_back(valuation_class):
    drawing = RandomTypes(valuation_class, [2], Random(0))
    for form in FORMS[valuation_class] * 8:
        recipe = drawing.draw(form, 5)
        for _ in range(4):
            recipe = drawing.mutate(recipe, 5)
            v = recipe.valuation()
            assert cc.class_violation(v.table(), valuation_class) is None
            for shown in (v, v.table()):
                if again := typed_recipe_of(shown, recipe.coalition()):
                    assert all(again.valuation()(S) == v(S) for S in all_coalitions(v.n))
                    assert again.coalition() == recipe.coalition()


@pytest.mark.parametrize(
    ("offer", "limit", "expected"),
    [
        (lambda x: x / (5 + 2 * x), Fraction(1, 7), 1),
        (lambda x: max(1 - Fraction(3, 2) / x, 0), 0, Fraction(3, 2)),
        (lambda x: x / (x + Fraction(1, 10**9)), Fraction(1, 2), Fraction(1, 10**9)),
        (lambda x: Fraction(1), Fraction(1, 2), None),
    ],
)
def test_tuning_finds_the_exact_threshold(offer, limit, expected):
    assert largest_within(offer, Fraction(7), Fraction(limit)) == expected


def test_pro_rata_grows_as_2n_less_3():
    result = cc.attack("pro-rata", max_ratio=10, trials=150)
    assert (result.verdict, result.rising) == ("refuted", True)
    assert result.growth[-1].agents == 30
    assert 57 * Fraction(9, 10) <= result.growth[-1].ratio == result.worst_ratio
    assert min(finding.agents for finding in result.findings if finding.fails) == 7
    assert "still rising" in repr(result).splitlines()[0]
    assert not max(result.findings, key=lambda f: f.agents).evidence.optimum_is_exact
    for finding in result.findings:
        assert cc.verify(finding.evidence, rule="pro-rata").verdict == "holds"


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("marginal", {"valuation_class": "xos", "max_ratio": 10, "trials": 40, "agents": 12}),
        (rules.top_eight, {"max_ratio": 3, "trials": 120, "seed": 1}),
        (rules.padded, {"max_ratio": 3, "trials": 40}),
        (rules.overspends_in_a_crowd, {"trials": 0}),
        (rules.overspends_on_large_values, {"trials": 0}),
    ],
)
def test_false_bounds_are_refuted(rule, options):
    result = cc.attack(rule, **options)
    assert result.verdict == "refuted"
    smallest = min((f for f in result.findings if f.fails), key=lambda f: f.agents)
    assert cc.verify(smallest.evidence, rule=rule).verdict == "holds"


@pytest.mark.parametrize("max_cost", ["1/2", "3/10", "1/10"])
def test_the_search_itself_reaches_the_bound_of_marginal(max_cost):
    result = cc.attack("marginal", max_cost=max_cost, trials=60, agents=12)
    assert max(finding.ratio for finding in searched(result)) == 1 + cc.kappa(max_cost)


def test_a_rising_ratio_is_followed_past_30_agents_to_the_limit():
    result = cc.attack("pro-rata", max_ratio=70, trials=50)
    assert (result.verdict, result.tried.search_agents) == ("refuted", 60)


@pytest.mark.parametrize("agents", [1, 5])
@pytest.mark.parametrize("rule", ["pro-rata", "singleton-marginal", "capped-marginal"])
def test_no_finding_has_more_agents_than_allowed(rule, agents):
    result = cc.attack(rule, agents=agents, max_cost="1/4", trials=6)
    sizes = [f.agents for f in result.findings] + [point.agents for point in result.growth]
    assert max(sizes) <= result.tried.contract_agents == agents


def test_a_flaw_for_one_agent_s_number_is_found():
    def rule(v, S, budget):
        return {i: paid for i, paid in cc.marginal(v, S, budget).items() if i != 17}

    assert cc.attack(rule, max_ratio=3, trials=100, agents=20, seed=1).verdict == "refuted"


def test_a_lottery_is_searched_among_many_agents():
    lottery = cc.Lottery([("1/2", cc.pro_rata), ("1/2", cc.pro_rata)])
    result = cc.attack(lottery, max_ratio=14, trials=60, agents=16)
    assert result.verdict == "refuted"
    assert cc.verify(max(searched(result), key=lambda f: f.ratio).evidence, rule=lottery).holds


LIMIT = Fraction(355, 113)


def test_the_numbers_in_a_rule_are_found_and_tried():
    def rule(v, S, budget, crowd=90):
        if budget == LIMIT or (v.n == crowd and v(S) < 1e-7):
            return dict.fromkeys(S, -budget)
        return dict.fromkeys(S, budget * (Fraction(2, 7) if len(S) < 4 else 0))

    assert {LIMIT, 90, Fraction(1, 10**7), Fraction(2, 7)} <= set(numbers_in(rule))
    (finding,) = (finding for finding in cc.attack(rule, trials=0).findings if finding.fails)
    assert finding.evidence.instance.budget == LIMIT


def test_a_rule_may_decline_a_large_game():
    def rule(v, S, budget):
        if v.n > 14:
            raise NotImplementedError
        return {}

    result = cc.attack(rule, trials=5)
    assert (result.verdict, result.tried.contract_agents) == ("holds", 14)
    assert any("at most 14 agents" in note for note in result.notes)


def test_a_start_is_solved_and_grown(tmp_path):
    v = cc.Additive([1] * 28 + [8, 8])
    cc.write_game(cc.Instance(v), tmp_path / "start.json")
    clones = cc.Coverage(7, [(range(5), 1), ([5], 5), ([6], 5)])
    grown = cc.attack("pro-rata", start_from=clones, trials=0, agents=40, out=tmp_path)
    assert grown.worst_ratio >= 77
    worst = max(grown.findings, key=lambda finding: finding.ratio)
    again = cc.attack("pro-rata", start_from=worst.certificate, trials=0, agents=40, seed=1)
    assert again.worst_ratio >= worst.ratio
    for options, message in [
        ({"agents": 9}, "30 agents"),
        ({"start_from": cc.Table([0, 1, 1, 3])}, "outside the class"),
    ]:
        with pytest.raises(cc.InputError, match=message):
            cc.attack("marginal", **{"start_from": tmp_path / "start.json", **options})


def test_bad_news_is_in_the_first_line_and_warned_of():
    with pytest.warns(UserWarning, match="infinite"):
        result = assert_survives("equal-split", trials=20, agents=4)
    assert (result.verdict, result.worst_ratio) == ("holds", math.inf)
    assert repr(result).startswith("holds for the contract, but the ratio is infinite")


def test_each_rule_is_tried_on_the_others_worst_games():
    found = cc.compare(["pro-rata", "positive-part"], agents=5, trials=6)
    games = [f.evidence.instance for one in found.rules for f in one.findings if f.ratio]
    for one in found.rules:
        assert one.worst_ratio == max(cc.worst_case(one.rule, game).ratio for game in games)


def test_compare_gives_one_table_one_plot_and_latex(cli, tmp_path, typeset):
    mix = f"{rules.__file__}:mix(a=1/10)"
    options = ["--agents", 4, "--trials", 9, "--max-ratio", 3, "--out", tmp_path]
    shown = cli("compare", "marginal", mix, *options, "--json", "--plot", tmp_path / "a.svg")
    assert [(one["rule"], one["verdict"]) for one in shown.json["rules"]] == [
        ("marginal", "holds"),
        (mix, "refuted"),
    ]
    assert (shown.status, "lower bound" in (tmp_path / "a.svg").read_text()) == (1, True)
    assert {path.name.split("-")[0] for path in tmp_path.glob("*.json")} == {"marginal", "mix"}
    assert "equal-split" in typeset(
        cli("compare", "marginal", "equal-split", *options, "--latex").out
    )
    assert "equilibrium" in typeset(cli("attack", "equal-split", *options, "--latex").out)
    unasked = cc.compare(["marginal", "equal-split"], agents=2, trials=3).to_latex()
    caption, rows = unasked.split("tabular", 1)
    assert "each rule keeps its contract holds" in caption
    assert ("infty" in rows, "holds" in rows) == (True, False)
    assert cli("compare", "marginal").status == 2
