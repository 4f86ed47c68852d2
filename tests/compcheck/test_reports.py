"""How reports and messages read for a user's own rules."""

import pytest

import compcheck as cc
from compcheck.reports import layout


def pays_nothing(v, S, budget):
    return {}


@pytest.fixture(scope="module")
def unbounded():
    return cc.attack(pays_nothing, agents=1, trials=10)


def test_a_last_column_without_room_is_not_wrapped_word_by_word():
    assert len(layout.table(["rule", "growth"], [["x" * 70, "worst from 3"]]).splitlines()) == 2


def test_compare_drops_a_rule_s_file_and_says_why_it_fails():
    rules = {"deep/rules.py:mix(a=1/2)": pays_nothing, "marginal": cc.marginal}
    result = cc.compare(rules, agents=2, trials=2, max_ratio=5)
    assert repr(result).startswith("refuted: mix(a=1/2): found a ratio above 5\n")
    assert "\n  mix(a=1/2)  " in repr(result)
    assert "deep" not in result.to_latex()


def test_an_attack_s_latex_keeps_the_bad_news(unbounded):
    assert "the ratio is infinite" in unbounded.to_latex().splitlines()[0]
    assert "1 agents" not in repr(unbounded)


def test_a_bad_answer_reads_as_a_sentence():
    result = cc.attack(lambda v, S, budget: None, agents=1, trials=0)
    assert "fails: it returned None" in repr(result)
    assert "fails with it" not in repr(result) + result.to_latex().replace("\\texttt{", "")


def test_one_agent_is_singular():
    v = cc.FunctionValuation(1, len)
    assert repr(v) == "<FunctionValuation of 1 agent>"
    assert "1 agents" not in repr([cc.Game(v, [0]), cc.CountingOracle(v)])


def test_a_mistyped_option_names_the_function_and_the_near_miss():
    with pytest.raises(TypeError, match=r"attack\(rule.*Did you mean 'max_ratio'"):
        cc.attack("marginal", maxratio=3)


def test_imports_are_not_offered_as_rules(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import math\nfrom fractions import Fraction\nrule = lambda: 0"
    )
    assert cli("attack", f"{tmp_path}/mine.py:rul").err.endswith("The choices are: rule\n")


def test_a_function_that_makes_a_pair_may_come_first():
    assert cc.query_bound(cc.matroid_pair).n == 1000


def test_plots_can_be_read_off_their_axes(unbounded, tmp_path):
    growth = cc.plot_growth(unbounded).axes[0]
    assert growth.get_ylim()[1] not in growth.get_yticks()
    swept = cc.sweep(tmp_path / "s.jsonl", n=16, delta="0.1", queries=[3, 30], trials=1)
    assert [tick.get_text() for tick in cc.plot_sweep(swept).axes[0].get_xticklabels()] == [
        "3",
        "30",
    ]


def test_a_bare_valuation_is_a_game_without_costs():
    v = cc.Additive([1])
    assert repr(cc.best_rule(v).rule) == "<the best rule for one valuation of 1 agent>"
    with pytest.raises(cc.InputError, match="costs"):
        cc.solve(v)
