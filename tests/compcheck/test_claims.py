import shlex
from dataclasses import replace
from fractions import Fraction

import pytest

from _compcheck.deadlines import OutOfTime
from _compcheck.errors import InputError
from compcheck.claims.checking.conjecture import Conjecture
from compcheck.claims.checking.entry import witnessed
from compcheck.claims.checking.sampler import Sampler
from compcheck.claims.runner import CATALOGUE, check_claims, run_claim, select
from compcheck.reports.claims import claims_text
from compensation.cce import cce_bounds
from compensation.game import Game, Ties
from compensation.guarantees import kappa
from compensation.lottery import Lottery
from compensation.optimum import optimum
from compensation.rules import equal_split, marginal, shapley, singleton_prize
from compensation.rules.actions import (
    best_action_prize,
    capped_marginal,
    threshold_prize,
    threshold_prize_lottery,
)
from generators.paper_instances import shapley_game
from oracles.classes import ValuationClass

PAPER_RESULTS = """
Lemma 3.1, Lemma 3.2, Proposition 3.1, Theorem 4.1, Lemma 4.1, Theorem 4.2, Lemma 4.2,
Corollary 4.1, Lemma 4.3, Theorem 4.3, Theorem 4.4, Proposition 4.1, Corollary 4.2, Claim 5.1,
Theorem 5.1, Proposition 5.1, Proposition 5.2, Theorem 5.2, Proposition 5.3, Theorem 5.3,
Proposition 5.4, Lemma 5.1, Lemma 5.2, Theorem 5.4, Theorem 5.5, Corollary 5.1, Theorem 5.6,
Theorem 5.7, Theorem 5.8, Lemma 5.3, Lemma 5.4, Lemma 5.5, Theorem 5.9, Claim 6.1, Lemma 6.1,
Corollary 6.1, Lemma 6.2, Corollary 6.2, Theorem 6.1, Example 6.1, Proposition 6.1, Lemma 6.3,
Theorem 6.2, Proposition 6.2, Theorem 7.1, Theorem 7.2, Theorem 7.3, Lemma 7.1, Theorem 7.4,
Corollary 7.1, Lemma 7.2, Lemma 7.3, Lemma 7.4, Lemma 7.5, Lemma 7.6, Corollary 7.2, Lemma 7.7,
Theorem 7.5, Theorem B.1, Proposition B.1, Theorem C.1, Corollary C.1, Lemma C.1, Corollary C.2
"""
SUBADDITIVE = {"valuation_class": ValuationClass.SUBADDITIVE}
JUST_UNDER, JUST_OVER = Fraction(999, 1000), Fraction(1001, 1000)


def cheaper_first_agent(t):
    game = shapley_game(t)
    return Game(game.valuation, [game.costs[0] / 2, *game.costs[1:]], shapley)


def only(rule):
    return lambda actions, max_cost: Lottery([(1, rule)])


FALSE_VARIANTS = [
    ("Lemma 3.1", SUBADDITIVE),
    ("Lemma 3.2", SUBADDITIVE),
    ("Proposition 3.1", SUBADDITIVE),
    ("Theorem 4.1", {"rule": shapley}),
    ("Lemma 4.1", {"half": Fraction(1, 3)}),
    ("Theorem 4.2", {"build": cheaper_first_agent}),
    ("Lemma 4.3", {"covered": Fraction(9, 10)}),
    ("Theorem 4.3", {"gamma": "1/1000"}),
    ("Theorem 4.4", {"gamma": "1/10"}),
    ("Proposition 4.1", {"worthless": True}),
    ("Theorem 5.1", {"scale": JUST_UNDER}),
    ("Proposition 5.1", {"shade": "1/1000"}),
    ("Proposition 5.2", {"least": 2 * JUST_OVER}),
    ("Theorem 5.2", {"least": 2 * JUST_OVER}),
    ("Proposition 5.3", {"ties": Ties.PRINCIPAL}),
    ("Theorem 5.3", {"power": 1}),
    ("Proposition 5.4", {"rule": shapley}),
    ("Lemma 5.1", {"ties": Ties.PLAIN}),
    ("Lemma 5.2", {"factor": Fraction(3, 2)}),
    ("Theorem 5.4", {"lottery": Lottery([("1/100", singleton_prize), ("99/100", marginal)])}),
    ("Theorem 5.4", {"ties": Ties.PLAIN}),
    ("Theorem 5.5", {"two": JUST_UNDER}),
    ("Theorem 5.7", {"scale": JUST_UNDER}),
    ("Theorem 5.8", {"cost_factor": JUST_OVER}),
    ("Lemma 5.5", {"factor": Fraction(19, 10)}),
    ("Theorem 5.9", {"factor": Fraction(19, 10)}),
    ("Corollary 6.1", {"slack": Fraction(20, 21)}),
    ("Theorem 6.1", {"scale": JUST_OVER}),
    ("Proposition 6.1", {"rule": equal_split}),
    ("Theorem 6.2", {"excess": 1}),
    ("Proposition 6.2", {"ties": Ties.PRINCIPAL}),
    ("Theorem 7.1", {"excess": 1}),
    ("Theorem 7.2", {"make": only(threshold_prize(1))}),
    ("Theorem 7.2", {"make": only(best_action_prize)}),
    ("Theorem 7.3", {"make": lambda m, limit: threshold_prize_lottery(m, limit / 2)}),
    ("Theorem 7.3", {"make": lambda m, limit: threshold_prize_lottery(m)}),
    ("Theorem 7.4", {"scale": JUST_OVER}),
    ("Lemma 7.2", {"ties": Ties.PLAIN}),
    ("Theorem 7.5", {"make": only(best_action_prize)}),
    ("Theorem B.1", {"assumed": Fraction(1)}),
    ("Proposition B.1", {"rule": marginal}),
    ("Theorem C.1", {"free_outsiders": True}),
    ("Lemma C.1", {"weight": Fraction(1, 2)}),
    ("Theorem 5.6", {"two": Fraction(3, 2)}),
    ("Corollary 7.1", {"scale": Fraction(5, 4)}),
    *(
        (result, {"valuation_class": ValuationClass.XOS})
        for result in ("Lemma 5.2", "Theorem 5.4", "Theorem 5.5", "Theorem 5.6")
    ),
    (
        "Theorem 7.5",
        {
            "make": lambda m, limit: Lottery(
                [("1/2", best_action_prize), ("1/2", capped_marginal(1))]
            )
        },
    ),
    ("Lemma 4.2", {"rule": marginal}),
    ("Claim 6.1", {"slack": Fraction(9, 10)}),
    ("Theorem 7.2", {"scale": Fraction(19, 20)}),
    ("Lemma 7.6", {"scale": Fraction(21, 20)}),
    ("Corollary 4.2", {"steps": lambda W: 2 * W}),
]


KNOWN_TO_BE_TIGHT = """
Lemma 3.1, Lemma 3.2, Proposition 3.1, Theorem 5.1, Proposition 5.2, Theorem 5.2, Theorem 5.3,
Lemma 5.1, Lemma 5.2, Theorem 5.4, Theorem 5.5, Corollary 5.1, Theorem 5.6, Theorem 5.7, Lemma 5.3,
Lemma 5.5, Theorem 5.9, Lemma 6.2, Theorem 6.1, Theorem 6.2, Theorem 7.1, Lemma 7.1,
Theorem 7.2, Theorem 7.3, Theorem 7.4, Corollary 7.1, Lemma 7.2, Lemma 7.4, Lemma 7.6, Theorem B.1,
Corollary C.1, Lemma C.1, Corollary C.2,
"""


def run(entry, effort=1, **variant):
    """Without the tight instances, so that the search has to find its own."""
    settings = {key: variant.pop(key) for key in ("rule", "valuation_class") if key in variant}
    if isinstance(entry.check, Conjecture):
        entry = replace(entry, check=replace(entry.check, **settings), tight=())
    else:
        variant |= settings
    return run_claim(entry, Sampler(f"{entry.result} 0", Fraction(effort)), **variant)


@pytest.mark.parametrize("result", CATALOGUE)
def test_the_result_holds_and_if_tight_fails_when_5_percent_stronger(result):
    entry = CATALOGUE[result]
    (found,) = check_claims(result, effort="1/10").claims
    assert (found.result, found.verdict) == (result, "holds")
    assert f" {found.instances:,} instance" in found.evidence
    assert (found.note is None, found.sharpening is None) == (
        not entry.caveat,
        not entry.sharpening,
    )
    if f"{result}," in KNOWN_TO_BE_TIGHT:
        assert found.example.closeness * Fraction(21, 20) > 1


@pytest.mark.parametrize(("result", "variant"), FALSE_VARIANTS, ids=[r for r, _ in FALSE_VARIANTS])
def test_a_false_variant_is_refuted_by_the_same_check(result, variant):
    found = run(CATALOGUE[result], **variant)
    assert found.verdict == "refuted"
    assert not found.example.holds
    assert found.example.numbers or found.example.instance


def test_corollary_7_2_fails_with_a_scale_up_to_the_optimum():
    found = run_claim(CATALOGUE["Corollary 7.2"], Sampler("", Fraction(1)), most=1)
    best = optimum(found.example.instance.priced()).value
    assert found.verdict == "refuted"
    assert 3 * best / 4 < found.example.numbers["R"] <= best


def test_theorem_5_7_fails_for_submodular_values():
    found = run(CATALOGUE["Theorem 5.7"], 7, valuation_class=ValuationClass.SUBMODULAR)
    game = found.example.instance.game()
    assert optimum(game).value > (1 + kappa(game.max_cost)) * cce_bounds(game).worst


def test_a_bound_that_is_not_reached_is_not_called_loose():
    (found,) = check_claims("Theorem 7.2", effort="1/100").claims
    assert found.evidence.endswith("the closest that the search came is 99% of the bound")


def test_corollary_4_2_is_checked_only_where_its_bound_is_below_2_to_the_n():
    cases = list(CATALOGUE["Corollary 4.2"].check(Sampler("", Fraction(1, 6))))
    assert [case.numbers["lower side"] for case in cases[:2]] == [8 * 9 // 2, 11 * 12 // 2]
    assert all(case.numbers["upper side"] < 2**case.instance.valuation.n for case in cases)


def test_every_theorem_and_proposition_has_a_false_variant():
    needed = {result for result in CATALOGUE if result.startswith(("Theorem", "Proposition"))}
    assert (len(CATALOGUE), len(needed)) == (64, 31)
    assert needed <= {result for result, _ in FALSE_VARIANTS}


def test_the_catalogue_follows_the_paper_s_order():
    assert list(CATALOGUE) == [name.strip() for name in PAPER_RESULTS.split(",")]


def test_workers_do_not_change_the_results():
    chosen = ("3", "Lemma 7.2", "Lemma C.1")
    alone, shared = (check_claims(*chosen, effort="1/20", workers=count) for count in (1, 2))
    assert alone.to_json() == shared.to_json()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stopped_run_keeps_what_it_has_finished_and_says_how_to_run_the_rest(workers):
    def stop_after_two(stage, done, total):
        if done == 2:
            raise OutOfTime

    report = check_claims(
        "3", "5.8", "Claim 5.1", effort="1/20", seed=7, progress=stop_after_two, workers=workers
    )
    left = [found.result for found in report.claims if not found.finished]
    assert report.verdict == "inconclusive"
    assert [found.verdict for found in report.claims if found.finished] == ["holds"] * 2
    command = shlex.split(claims_text(report).splitlines()[-1])
    assert command[-4:] == ["--effort", "1/20", "--seed", "7"]
    assert select(command[2:-4]) == left


def test_a_check_that_meets_no_instance_is_inconclusive():
    found = run(CATALOGUE["Corollary 4.2"], steps=lambda W: 10**9)
    assert (found.verdict, found.instances) == ("inconclusive", 0)


def test_a_note_whose_witness_fails_is_inconclusive():
    entry = replace(CATALOGUE["Example 6.1"], caveat=lambda: witnessed(False, "so"))
    assert (run(entry).verdict, run(entry).note) == ("inconclusive", None)


def test_a_time_limit_leaves_the_rest_inconclusive():
    assert {found.verdict for found in check_claims(timeout=1e-9).claims} == {"inconclusive"}


def test_effort_and_seed_steer_the_sampling():
    def example(**options):
        return check_claims("Theorem 4.4", **options).claims[0].to_json()

    assert example(effort="1/10")["instances"] * 2 == example(effort="1/5")["instances"]
    assert example(effort="1/10") == example(effort="1/10") != example(effort="1/10", seed=1)


@pytest.mark.parametrize(
    ("requests", "count"),
    [
        ([], 64),
        (["6"], 11),
        (["b", "C"], 6),
        (["theorem", "4.4"], 1),
        (["Section 3"], 3),
        (["4.3"], 2),
    ],
)
def test_selecting(requests, count):
    assert len(select(requests)) == count


@pytest.mark.parametrize("wrong", ["Theorm 4.4", "Theorem 4.9", "8", "", "Theorem"])
def test_an_unknown_result_is_refused(wrong):
    with pytest.raises(InputError, match="no result or section"):
        select([wrong])


def test_the_command(cli):
    table, one = cli("claims", "3", "--effort", "0.1", "--json"), cli("claims", "Theorem 5.8")
    assert (table.status, table.json["verdict"], len(table.json["claims"])) == (0, "holds", 3)
    assert {"result", "verdict", "evidence", "note"} <= table.json["claims"][0].keys()
    assert all(word in one.out for word in ("holds: Theorem 5.8", "costs", "θ"))
    assert cli("claims", "--effort", "0").status == 2


def test_sharpenings_are_printed_apart_from_corrections(typeset):
    found = check_claims("Proposition 4.1", "Theorem 7.4", effort="1/10")
    care, sharper = repr(found).split("Sharpenings")
    assert ("must be positive" in care, "H_m" in sharper) == (True, True)
    assert "Theorem 7.4" in typeset(found.to_latex())
