"""Each statement of real arithmetic is proved, and a false variant of it is refuted."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import psutil
import pytest

import compcheck as cc
from compcheck.claims.checking.conjecture import to_conjecture
from compcheck.claims.checking.parts import Parts
from compcheck.claims.checking.proving import prove_conjecture
from compcheck.claims.runner import CATALOGUE
from oracles.classes import ValuationClass

# The sizes that earlier releases reached. benchmarks/catalogue.py runs them.
PROVED_BEFORE = {
    6: "Lemma 3.2, Proposition 3.1",
    5: "Lemma 3.1",
    4: "Theorem 4.1, Lemma 4.1, Lemma 4.2, Lemma 4.3, Lemma 7.3, Lemma 7.4, Theorem C.1",
    3: "Proposition 4.1, Theorem 5.1, Lemma 5.1, Lemma 5.2, Theorem 5.4, Lemma 5.3, Lemma 5.4, "
    "Lemma 5.5, Lemma 6.2, Lemma 7.2, Lemma 7.5, Lemma 7.6, Lemma 7.7, Theorem B.1, "
    "Corollary C.1, Lemma C.1, Corollary C.2",
    2: "Proposition 5.4, Theorem 5.5, Theorem 5.9",
}
STATED = {name: entry.check for name, entry in CATALOGUE.items() if entry.proved}
# The others are made 5% stronger.
FALSE_VARIANTS = {
    "Theorem 4.1": {"rule": cc.shapley},
    "Lemma 4.1": {"half": Fraction(1, 3)},
    "Lemma 4.2": {"rule": cc.marginal},
    "Lemma 4.3": {"covered": Fraction(9, 10)},
    "Proposition 4.1": {"worthless": True},
    "Proposition 5.4": {"rule": lambda v, S, B: {i: B * ((len(S) + i) % 2) for i in S}},
    "Theorem 5.5": {"two": Fraction(-1, 10)},
    "Lemma 5.4": {"share": Fraction(19, 20)},
    "Lemma 7.3": {"valuation_class": ValuationClass.SUBADDITIVE},
    "Lemma 7.5": {"weight": Fraction(21, 20)},
    "Lemma 7.6": {"scale": Fraction(3, 2)},
    "Lemma 7.7": {"most": Fraction(7, 10)},
    "Theorem C.1": {"free_outsiders": True},
}


def test_no_result_is_proved_for_fewer_agents_than_before():
    for agents, results in PROVED_BEFORE.items():
        assert all(CATALOGUE[result].proved >= agents for result in results.split(", "))


@pytest.mark.parametrize("result", STATED)
def test_it_is_proved_for_two_agents(result):
    proved = prove_conjecture(STATED[result], 2, cc.Deadline(), CATALOGUE[result].symmetric)
    assert (proved.agents, proved.obstacle) == (2, None)


@pytest.mark.parametrize("result", STATED)
def test_a_false_variant_is_refuted_by_the_same_route(result, monkeypatch):
    def stronger(parts, *arguments, claims=Parts.claims):
        return [
            (part, replace(x, small=x.small * 21 / 20) if isinstance(x, cc.Bound) else x)
            for part, x in claims(parts, *arguments)
        ]

    if not (variant := dict(FALSE_VARIANTS.get(result, {}))):
        monkeypatch.setattr(Parts, "claims", stronger)
    settings = {key: variant.pop(key) for key in ("rule", "valuation_class") if key in variant}
    stated = to_conjecture(partial(replace(STATED[result], **settings), **variant))
    entry = CATALOGUE[result]
    if entry.unit:
        stated = replace(stated, numbers={entry.unit: (Fraction(1), Fraction(1))})
    assert not prove_conjecture(stated, entry.proved, cc.Deadline(), entry.symmetric).witness.holds


def test_theorem_5_1_for_xos_is_refuted_with_three_agents():
    stated = replace(STATED["Theorem 5.1"], valuation_class=ValuationClass.XOS)
    proved = prove_conjecture(stated, 3, cc.Deadline(), symmetric=True)
    assert (proved.agents, proved.witness.instance.valuation.n) == (2, 3)
    assert cc.class_violation(proved.witness.instance.valuation, "xos") is None


def test_a_counterexample_that_does_not_replay_leaves_the_proof_inconclusive(monkeypatch):
    monkeypatch.setattr("compcheck.claims.checking.search.ConjectureSearch.shrunk", lambda *_: None)
    entry = CATALOGUE["Lemma 3.2"]
    wider = replace(entry.check, valuation_class=ValuationClass.SUBADDITIVE, agents=2)
    monkeypatch.setitem(CATALOGUE, entry.result, replace(entry, check=wider))
    (found,) = cc.check_claims(entry.result, prove=True, effort="1/100").claims
    assert (found.verdict, found.proved_agents) == ("inconclusive", 2)
    assert "counterexample with 3 agents did not replay" in found.evidence


def test_a_shortcut_does_not_meet_the_hypotheses_of_theorem_5_4(monkeypatch):
    monkeypatch.setattr("compcheck.claims.section_5_pure.is_rival", lambda *_: False)
    proved = prove_conjecture(STATED["Theorem 5.4"], 1, cc.Deadline())
    assert (proved.agents, proved.obstacle) == (0, "no game of 1 agent meets the hypotheses")


def test_corollary_7_2_is_not_called_proved_where_its_scale_plays_no_part():
    proved = prove_conjecture(CATALOGUE["Corollary 7.2"].check, 1, cc.Deadline())
    assert (proved.agents, "the claim in line" in proved.obstacle) == (0, True)
    (found,) = cc.check_claims("Corollary 7.2", prove=True, effort="1/100").claims
    assert (found.verdict, found.proved_agents) == ("holds", None)
    assert "never proved" in found.narrower


def test_the_proof_of_corollary_c_1_is_about_cces():
    assert "mu" in STATED["Corollary C.1"].variables


def test_the_command_reports_proved_agents(cli):
    shown = cli("claims", "5.3", "--prove", "--agents", "2", "--effort", "1/50", "--json")
    assert [one["proved_agents"] for one in shown.json["claims"]] == [None, None, 2]


def test_a_killed_worker_costs_one_proof_and_nobody_is_blamed():
    def kill_the_workers(stage, done, total):
        if (stage, done) == ("proofs", 1):
            for child in psutil.Process().children(recursive=True):
                if child.pid not in before:
                    child.kill()

    before = {child.pid for child in psutil.Process().children(recursive=True)}
    chosen = ("Lemma 3.2", "Theorem 5.4", "Theorem 5.8")
    found = cc.check_claims(
        *chosen, prove=True, effort="1/50", workers=2, progress=kill_the_workers
    )
    assert [one.verdict for one in found.claims] == ["holds", "inconclusive", "holds"]
    assert "worker process was lost" in found.claims[1].evidence
    assert "searched" in found.claims[1].evidence
    assert "your code" not in repr(found)


def test_a_dask_worker_with_two_threads_proves_as_one_core_does():
    distributed = pytest.importorskip("distributed")
    options = {"prove": True, "agents": 2, "effort": "1/50"}
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        shared = cc.check_claims(
            "Lemma 5.1", "Lemma 7.2", scheduler=cluster.scheduler_address, **options
        )
    assert shared.to_json() == cc.check_claims("Lemma 5.1", "Lemma 7.2", **options).to_json()
