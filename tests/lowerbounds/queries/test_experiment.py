import itertools
import os
import signal
import sys
import time
from fractions import Fraction

import numpy as np
import pytest

from _compcheck.deadlines import OutOfTime
from _compcheck.errors import InputError
from lowerbounds.queries.bound import query_bound
from lowerbounds.queries.distinguishers import no_regret, searches
from lowerbounds.queries.distinguishers.catalogue import (
    CONTROLS,
    VALUE_QUERY,
)
from lowerbounds.queries.experiment import distinguish
from lowerbounds.queries.sweeps import read_sweep, sweep
from oracles.counting import BudgetSpent
from oracles.pairs.planted import PlantedPair

HARD = {"n": 10**4, "delta": "0.2", "queries": 5}
EASY = {"n": 100, "delta": "0.05", "queries": 20}
OPEN = {"n": 10**4, "delta": "0.1", "queries": 28}


def by_name(result):
    return {score.name: score for score in result.distinguishers}


@pytest.mark.parametrize(("queries", "trials"), [(3, 300), (13, 150), (75, 50)])
def test_random_follows_its_curve(queries, trials):
    result = distinguish(900, "0.11", queries=queries, trials=trials, only="random")
    low, high = result.distinguishers[0].interval
    assert low <= 1 - (1 - Fraction(result.reveal_probability)) ** queries <= high
    assert high - low < Fraction(35, 100)


def test_at_a_million_agents_value_queries_fail_and_the_demand_query_wins():
    result = distinguish("1e6", "0.15", queries=20, trials=20, only=[*VALUE_QUERY, "demand"])
    scores = by_name(result)
    assert result.verdict == "holds"
    assert all(
        (scores[name].outcome, scores[name].advantage) == ("fails", 0) for name in VALUE_QUERY
    )
    assert all(0 < scores[name].queries <= 20 for name in VALUE_QUERY)
    assert (scores["demand"].outcome, scores["demand"].demand_queries) == ("wins", 1)
    assert scores["no-regret"].planted.regret > 0


@pytest.mark.parametrize(("n", "delta"), [(4, "0.18"), (9, "0.001"), (2500, "0.235")])
def test_the_controls_win_even_at_the_narrowest_gap_and_never_refute(n, delta):
    result = distinguish(n, delta, queries=0, trials=16, only=CONTROLS)
    assert [score.advantage for score in result.distinguishers] == [1, 1, 1]
    assert (result.verdict, result.witness) == ("holds", None)


def test_a_control_that_errs_blocks_holds(monkeypatch):
    monkeypatch.setattr(no_regret, "looks_planted", lambda *_: False)
    result = distinguish(**HARD, trials=2, only="random,told-rule")
    assert result.verdict == "inconclusive"
    assert "told-rule" in result.reason
    assert "told-rule erred" in result.notes[0]


def test_an_easy_pair_is_refuted_with_a_hard_one_suggested():
    result = distinguish(**EASY, only="random")
    hard = query_bound(result.suggestion.n, result.suggestion.delta, EASY["queries"])
    assert (result.verdict, result.witness) == ("refuted", "random")
    assert "asymptotic" in result.notes[0]
    assert hard.is_hard
    assert hard.gap >= result.gap


def test_too_few_trials_are_warned_of_before_the_runs(caplog):
    def progress(*_):
        assert "too few trials for any interval to decide: that takes 15, not 14" in caplog.text

    result = distinguish(**OPEN, trials=14, only="random", progress=progress)
    assert (result.verdict, result.basis) == ("inconclusive", None)
    assert "more trials" in result.reason
    caplog.clear()
    assert distinguish(**HARD, trials=15, only="random").distinguishers[0].outcome == "fails"
    distinguish(**HARD, trials=1, only="demand")
    assert not caplog.text


def test_an_easy_pair_is_refuted_by_proof_without_any_trial():
    verdicts = [distinguish("1e4", "0.1", queries=q, trials=0) for q in (25, 26, 30, 31)]
    assert [(result.verdict, result.basis, result.witness) for result in verdicts] == [
        ("holds", "proved", None),
        ("inconclusive", None, None),
        ("inconclusive", None, None),
        ("refuted", "proved", "random"),
    ]


def test_the_risk_is_shared_among_the_distinguishers_but_the_runs_are_their_own():
    alone, among = (
        by_name(distinguish(**EASY, trials=9, only=only))["random"]
        for only in ("random", "sizes,random,greedy")
    )
    assert among.planted == alone.planted
    assert among.interval[0] < alone.interval[0]


def test_no_regret_play_finds_the_hidden_set_of_an_easy_pair():
    result = distinguish(64, "0.03", queries=1500, trials=3, only="no-regret")
    (score,) = result.distinguishers
    assert score.advantage == 1
    assert score.base.value < 2 < 4 < score.planted.value
    assert score.planted.regret < 1
    assert (score.base_ratio, score.planted_ratio) == (
        result.base_optimum / score.base.value,
        8 / score.planted.value,
    )
    assert f"ratio {float(score.planted_ratio):.4f}" in repr(result)


@pytest.mark.usefixtures("in_process")
def test_a_users_rule_really_goes_through_the_counter():
    def wasteful(v, S, budget):
        for _ in range(9):
            v(S)
        return {}

    options = {**HARD, "trials": 1, "only": "no-regret", "rule": wasteful}
    assert distinguish(**options | {"queries": 35}).distinguishers[0].base.rounds == 3
    assert "does not pay for one round" in distinguish(**options).notes[0]


@pytest.mark.usefixtures("in_process")
def test_a_sampled_win_against_a_proven_bound_is_inconclusive():
    def cheat(oracle, pair, rng):
        return bool(oracle._value.__closure__[0].cell_contents.hidden)

    result = distinguish(**HARD, trials=30, only=cheat)
    assert (result.verdict, result.distinguishers[0].outcome) == ("inconclusive", "wins")
    assert "contradicts the proven bound" in result.reason
    assert "beats a proven bound" in result.notes[0]


@pytest.mark.usefixtures("in_process")
def test_being_reliably_wrong_is_a_win_too():
    def contrary(oracle, pair, rng):
        return not searches.random_sets(oracle, pair, rng)

    result = distinguish(**EASY, only=contrary)
    assert (result.verdict, result.distinguishers[0].advantage) == ("refuted", -1)


@pytest.mark.usefixtures("in_process")
def test_neither_the_arguments_nor_the_order_of_runs_give_the_world_away():
    sights, entropies, turns = set(), set(), itertools.count()

    def peeker(oracle, pair, rng):
        sights.add(
            (repr(oracle), repr(pair), oracle.remaining, rng.bit_generator.seed_seq.spawn_key)
        )
        entropy = rng.bit_generator.seed_seq.entropy
        assert len(sights) == 1
        assert entropy not in entropies
        entropies.add(entropy)
        return oracle(pair.planted(entropy).hidden) > pair.base_optimum

    entrants = [peeker, lambda *_: next(turns) % 2 == 0, lambda *_: next(turns) < 180]
    result = distinguish(**HARD, trials=60, only=entrants)
    assert all(abs(score.advantage) < Fraction(1, 4) for score in result.distinguishers)
    assert len(result.distinguishers) == 3


def overspends(oracle, pair, rng):
    while True:
        oracle([0])


def swallows_once(oracle, pair, rng):
    try:
        overspends(oracle, pair, rng)
    except BudgetSpent:
        return np.True_


def swallows_for_ever(oracle, pair, rng):
    while True:
        swallows_once(oracle, pair, rng)


@pytest.mark.parametrize(("function", "said"), [(overspends, 0), (swallows_once, 2)])
@pytest.mark.usefixtures("in_process")
def test_overspending_is_stopped_and_noted(function, said):
    result = distinguish(**HARD, trials=2, only=function)
    (score,) = result.distinguishers
    assert (score.queries, score.overspent, score.base.said_planted) == (5, 4, said)
    assert "past its budget in 4 of 4 runs" in result.notes[0]


@pytest.mark.usefixtures("in_process")
def test_without_the_option_demand_queries_are_said_to_be_off():
    def rule(v, S, budget):
        return dict.fromkeys(v.demand(1) & S, 0)

    result = distinguish(**HARD, trials=2, only=[lambda o, *_: o.demand(0), "no-regret"], rule=rule)
    assert [(s.demand_queries, s.demand_refused) for s in result.distinguishers] == [(0, 4)] * 2
    assert len(result.notes) == 2
    assert all("demand queries are off" in note and "budget" not in note for note in result.notes)
    with pytest.raises(InputError, match="demand queries are off"):
        distinguish(**HARD, only="uniform-prices")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (swallows_for_ever, "goes on asking"),
        (lambda *_: 1 / 0, "ZeroDivisionError.*test_experiment.py, line"),
        (lambda *_: sys.exit(0), "SystemExit"),
        (lambda *_: "planted", "returned 'planted', not True"),
        (lambda *_: None, "returned None"),
        (lambda *_: 1, "returned 1"),
        (lambda oracle, *_: oracle([-1]), "no agent -1"),
        (lambda oracle: True, r"must take \(oracle, pair, rng\)"),
    ],
)
@pytest.mark.usefixtures("in_process")
def test_a_faulty_distinguisher_is_named(function, message):
    with pytest.raises(InputError, match=message):
        distinguish(**HARD, trials=1, only=function)


def test_the_result_follows_the_seed_and_not_the_workers():
    options = {"n": 400, "delta": "0.1", "queries": 30, "trials": 4}
    serial = distinguish(**options)
    assert serial == distinguish(**options, workers=2)
    assert serial.distinguishers != distinguish(**options, seed=1).distinguishers


def test_the_time_limit_keeps_what_was_finished():
    def slow(oracle, pair, rng):
        while True:
            pass

    def stop(stage, done, total):
        if (stage, done) == ("runs", 2):
            raise OutOfTime

    result = distinguish(
        "1e4", "0.2", queries="1e6", trials=1, only=["demand", slow], progress=stop
    )
    assert (result.verdict, list(by_name(result))) == ("inconclusive", ["demand"])
    assert "slow()" in result.notes[0]


def test_past_the_largest_oracle_the_bound_stands_alone():
    result = distinguish("1e12", "0.1")
    assert (result.verdict, result.distinguishers) == ("holds", ())
    assert "Nothing was run" in result.notes[0]


def test_a_budget_too_large_to_spend_is_refuted_by_a_win_with_less():
    result = distinguish(100, "0.05", queries="1e30", trials=2, only="random")
    assert (result.verdict, result.distinguishers[0].queries) == ("refuted", 300)
    assert "made with 300" in result.notes[0]


@pytest.mark.parametrize(
    ("payments", "text"),
    [
        (lambda S: dict.fromkeys(S, -1), " -1"),
        (lambda S: {min(set(range(9)) - S): 1}, "who is not in"),
        (lambda S: dict.fromkeys(S, 2.0**60), "and the budget is 4"),
    ],
)
@pytest.mark.usefixtures("in_process")
def test_nothing_holds_under_a_rule_that_breaks_its_contract(payments, text, tmp_path):
    options = {"n": 16, "delta": "0.2", "queries": 1, "trials": 1, "only": "no-regret"}
    options["rule"] = lambda v, S, budget: payments(S)
    result, swept = distinguish(**options), sweep(tmp_path / "runs", **options)
    assert result.is_hard
    for found in (result, swept, read_sweep(swept.file)):
        assert found.verdict == "inconclusive"
        assert found.reason.startswith("the rule of no-regret breaks its contract: under v_0, at S")
        assert text in found.reason


def barely_over(v, S, budget):
    return {min(S): budget + 1e-20} if S else {}


@pytest.mark.usefixtures("in_process")
def test_the_exact_reading_sees_what_floats_round_away(tmp_path):
    options = {"n": 16, "delta": "0.2", "queries": 1, "trials": 1, "only": "no-regret"}
    options["rule"] = barely_over
    assert distinguish(**options).holds
    for result in (
        distinguish(**options, exact=True),
        sweep(tmp_path / "runs", **options, exact=True),
    ):
        assert (result.exact_reading, "the budget is 4" in result.reason) == (True, True)
    with pytest.raises(InputError, match="it has exact_reading True"):
        sweep(tmp_path / "runs", **options)


TOSSES = """
import random
from oracles.pairs.planted import PlantedPair

COIN = random.SystemRandom().randrange(2)
pair = PlantedPair(9, 3, abs, lambda size, overlap: size + COIN * (overlap == 3))

def rule(v, S, budget):
    return dict.fromkeys(S, COIN / 9)
"""


@pytest.mark.usefixtures("in_process")
def test_a_coin_tossed_at_import_is_refused(tmp_path):
    (code := tmp_path / "tosses.py").write_text(TOSSES)
    for job in (
        lambda: query_bound(pair=f"{code}:pair"),
        lambda: sweep(tmp_path / "runs", pair=f"{code}:pair"),
        lambda: distinguish(**HARD, only="no-regret", rule=f"{code}:rule"),
    ):
        with pytest.raises(InputError, match=r"two copies of .* differ"):
            job()


def test_the_call_timeout_is_for_one_step_and_not_for_many():
    def slowly(*_):
        time.sleep(0.03)
        return 0

    def patient(oracle, pair, rng):
        return any(slowly(oracle([0])) for _ in range(pair.queries))

    pair = PlantedPair(7, 1, lambda size: 0, slowly)
    assert query_bound(pair, call_timeout=0.3).is_hard
    assert distinguish(**HARD | {"queries": 14}, trials=1, only=patient, call_timeout=0.3).holds


def test_a_worker_that_is_killed_costs_only_its_own_runs(tmp_path):
    def killed(oracle, pair, rng):
        os.kill(os.getpid(), signal.SIGKILL)

    options = {**HARD, "trials": 1, "only": [killed, "random"]}
    result, swept = distinguish(**options), sweep(tmp_path / "runs", **options)
    assert [list(by_name(result)), [row.name for row in swept.rows]] == [["random"]] * 2
    for found in (result, swept):
        assert found.verdict == "inconclusive"
        assert found.reason.startswith("a worker process was killed")
