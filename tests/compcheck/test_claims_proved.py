"""Each statement of real arithmetic is proved, and a false variant of it is refuted."""

from fractions import Fraction

import pytest

import compcheck as cc
from compcheck.claims.arithmetic.market import each, statement
from compcheck.claims.checking.proving import prove_statement
from compcheck.claims.runner import CATALOGUE

STRONGER = {"stronger": Fraction(21, 20)}
FALSE_VARIANTS = {
    "Theorem 4.1": {"rule": cc.shapley},
    "Lemma 4.1": {"half": Fraction(1, 3)},
    "Lemma 4.2": {"rule": cc.marginal},
    "Lemma 4.3": {"degrees_covered": Fraction(9, 10)},
    "Proposition 4.1": {"allow_worthless": True},
    "Proposition 5.4": {"second": lambda v, S, B: {i: B * ((len(S) + i) % 2) for i in S}},
    "Theorem 5.5": {"stronger": Fraction(3, 2)},
    "Lemma 5.4": {"share": Fraction(19, 20)},
    "Lemma 7.3": {"kind": "subadditive"},
    "Lemma 7.5": {"weight": Fraction(21, 20)},
    "Lemma 7.6": {"stronger": Fraction(3, 2)},
    "Corollary 7.2": {"share": Fraction(2, 5)},
    "Lemma 7.7": {"most": Fraction(7, 10)},
    "Theorem C.1": {"free_outsiders": True},
    "Lemma C.1": {"stronger": Fraction(51, 50)},
}
STATED = {name: entry.arithmetic for name, entry in CATALOGUE.items() if entry.arithmetic}


def test_twenty_or_more_reach_three_agents():
    assert sum(stated.agents >= 3 for stated in STATED.values()) >= 20


@pytest.mark.parametrize("result", STATED)
def test_it_is_proved_for_two_agents(result):
    # The full sizes take minutes, and are run by benchmarks/catalogue.py.
    proved = prove_statement(STATED[result]._replace(agents=2), cc.Deadline())
    assert (proved.agents, proved.obstacle) == (2, None)


@pytest.mark.parametrize("result", STATED)
def test_a_false_variant_is_refuted_by_the_same_route(result):
    variant = dict(FALSE_VARIANTS.get(result, STRONGER))
    stated = STATED[result]._replace(kind=variant.pop("kind", STATED[result].kind))
    assert not prove_statement(stated, cc.Deadline(), **variant).witness.holds


def test_a_statement_that_says_nothing_is_not_proved():
    vacuous = statement(agents=1)(lambda m: each(lambda: None))
    assert prove_statement(vacuous, cc.Deadline()).agents == 0


def test_the_command_reports_proved_agents(cli):
    shown = cli("claims", "Lemma 5.3", "Example 6.1", "--prove", "--effort", "1/20", "--json")
    assert [one["proved_agents"] for one in shown.json["claims"]] == [3, None]
