"""`prove` from end to end, on rules as people write them and on rules that it cannot follow."""

from pathlib import Path

import pytest

import compcheck as cc
from tests.lowerbounds.symbolic.tracer import flawed_where

RULES = Path(__file__).parents[2] / "cases" / "rules_as_written.py"


def test_a_float_that_hides_a_tie_is_refuted_under_the_exact_reading(tmp_path):
    result = cc.prove(name := f"{RULES}:half_at_most", max_ratio=3, out=tmp_path)
    assert (result.verdict, result.exact_reading) == ("refuted", True)
    assert cc.verify(next(tmp_path.glob("*.json")), rule=name).verdict == "holds"


@pytest.mark.parametrize("name", ["textbook_shapley", "by_class", "cached", "careful"])
def test_ordinary_python_holds(name):
    result = cc.prove(f"{RULES}:{name}", max_ratio=3)
    assert (result.verdict, result.exact_reading) == ("holds", name == "textbook_shapley")


@pytest.mark.parametrize("name", ["float_top_up", "float_absorption"])
def test_no_rule_is_read_exactly_unasked_where_that_changes_what_it_pays(name):
    result = cc.prove(f"{RULES.with_name('hidden_flaws.py')}:{name}", agents=1, max_ratio=3)
    assert (result.verdict, result.exact_reading) == ("refuted", False)
    assert "by more than rounding" in repr(result.notes)


def test_nor_where_that_shows_only_at_tiny_values():
    result = cc.prove(
        f"{RULES.with_name('hidden_flaws.py')}:float_zero_test", agents=1, max_ratio=3
    )
    assert (result.holds, result.exact_reading) == (False, False)


def test_a_flaw_at_an_irrational_value_is_neither_proved_nor_refuted():
    result = cc.prove(f"{RULES}:irrational", agents=1)
    assert result.verdict == "inconclusive"
    assert "the only counterexample there would be irrational" in result.reason


def test_a_flaw_at_one_point_is_replayed():
    rule = flawed_where(lambda v, S, budget: v(S) * v(S) == 3 * budget + 1000)
    assert cc.verify(cc.prove(rule, agents=1).findings[0].evidence, rule=rule).verdict == "holds"


def test_the_report_on_code_outside_the_theory_points_to_attack():
    result = cc.prove(flawed_where(lambda v, S, budget: float(v(S)) == 12345.5), max_ratio=3)
    assert [(one.verdict, one.agents) for one in result.properties] == [("inconclusive", 0)] * 2
    assert "compcheck attack" in repr(result)
