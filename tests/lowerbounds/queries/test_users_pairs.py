"""Experiments and sweeps on pairs other than the XOS pair, and with demand queries."""

import csv
import dataclasses
import functools
import json
import threading
import time
from fractions import Fraction

import numpy as np
import pytest

import compcheck as cc
from lowerbounds.queries.distinguishers.catalogue import DEMAND_QUERY
from lowerbounds.queries.pair_source import PairSource
from lowerbounds.queries.sweeps.fingerprints import fingerprint
from oracles.hard_pair import HardPair
from oracles.pairs.matroid import MatroidPair
from tests.pairs import as_users_own, survey

CELL = """
def make(n, b, kind="rank"):
    return PlantedPair(n, K, lambda s: min(s, K), lambda s, j: min(b + s - j, s, K))

def guess(oracle, pair, rng):
    return oracle(range(K)) != pair.base_value(K)
"""


def cell(name="<cell 1>", padding="", k=8):
    known = {"PlantedPair": cc.PlantedPair, "K": k, "__name__": "__main__"}
    exec(compile(padding + CELL, name, "exec"), known)
    return known


@pytest.mark.usefixtures("in_process")
def test_the_distinguishers_that_apply_run_on_a_users_pair():
    result = cc.distinguish(cell()["make"](30, 2), queries=45, trials=8)
    names = [score.name for score in result.distinguishers]
    assert names == ["random", "sizes", "greedy", "local-search", "easy-pair"]
    assert all(score.advantage > Fraction(1, 2) for score in result.distinguishers)
    assert (result.verdict, result.basis, result.h, result.suggestion) == (
        "refuted",
        "proved",
        None,
        None,
    )
    assert repr(result).startswith("refuted: by the exact bound")
    assert r"\texttt{greedy} & $45$ & " in result.to_latex()
    with pytest.raises(cc.InputError, match="recover needs the XOS pair"):
        cc.distinguish(pair="matroid-rank", only="recover")


def test_a_pair_that_cannot_be_pickled_still_runs():
    lock = threading.Lock()
    pair = cc.PlantedPair(9, 3, lambda size: size + lock.locked(), max)
    assert cc.query_bound(pair).reveal_probability == 0


@pytest.mark.usefixtures("in_process")
def test_an_odd_pair_is_reported_and_still_run():
    odd = cc.PlantedPair(5, 5, lambda size: -1 - size, lambda size, overlap: 2**2000 * overlap)
    result = cc.distinguish(odd, demand_queries=1, trials=1, only=["sizes", *DEMAND_QUERY])
    assert (result.normalised, result.monotone, result.gap) == (False, False, None)
    assert [score.advantage for score in result.distinguishers] == [1] * 4
    assert "base(size=0) = -1 < 0" in repr(result)
    assert cc.plot_experiment(result).axes[0].get_title() == "PlantedPair, $q$ = 300"


def test_a_time_limit_leaves_the_bound_unknown():
    pair = cc.PlantedPair(9, 3, abs, lambda *_: time.sleep(60))
    result = cc.distinguish(pair, timeout=0.3)
    assert (result.verdict, result.reveal_probability, result.monotone) == (
        "inconclusive",
        None,
        None,
    )
    assert "p* is unknown" in repr(result)


def test_one_demand_query_breaks_the_xos_pair_and_not_the_matroid_pair():
    options = {"queries": 5, "trials": 20, "only": ["random", *DEMAND_QUERY]}
    xos = cc.distinguish(2500, "0.15", demand_queries=1, **options)
    assert (xos.verdict, xos.basis, xos.value_verdict) == ("refuted", "sampled", "holds")
    assert [(s.outcome, s.uses_demand) for s in xos.distinguishers[1:]] == [("wins", True)] * 3
    assert not any(score.contradicts_bound for score in xos.distinguishers)

    matroid = cc.distinguish(pair="matroid-rank", demand_queries=4, **options)
    assert (matroid.verdict, matroid.value_verdict) == ("inconclusive", "holds")
    assert [(s.outcome, s.demand_queries) for s in matroid.distinguishers[1:]] == [("fails", 4)] * 3


@pytest.mark.usefixtures("in_process")
def test_users_distinguishers_and_rules_get_exactly_the_demand_queries_given():
    def spender(oracle, pair, rng):
        while oracle.remaining_demands:
            oracle.demand(rng.random(pair.n))
        return oracle.demand(1)

    def rule(v, S, budget):
        return dict.fromkeys(v.demand(0.5) & S, 1)

    result = cc.distinguish(
        100, "0.1", demand_queries=3, trials=1, only=[spender, "no-regret"], rule=rule
    )
    assert [score.demand_queries for score in result.distinguishers] == [3, 3]
    assert result.distinguishers[1].base.rounds == 3
    assert any("past its budget" in note for note in result.notes)


@pytest.mark.usefixtures("in_process")
def test_a_sweep_takes_functions_from_a_notebook_and_resumes_after_a_restart(tmp_path):
    def run(known):
        grid = {"n": [30, 20], "parameters": {"b": np.array([2, 7]), "kind": "1/2"}, "queries": 9}
        return cc.sweep(file, pair=known["make"], only=["random", known["guess"]], trials=2, **grid)

    file = tmp_path / "runs.jsonl"
    whole = run(cell())
    assert [row.verdict for row in whole.rows] == ["refuted"] * 2 + ["holds"] * 2 + [
        "refuted"
    ] * 2 + ["holds"] * 2
    data = file.read_text()
    file.write_text(data[: data.index('{"name"') - 30])
    assert run(cell("<cell 7>", "\n# A remark.\n")).rows == whole.rows
    assert file.read_text() == data
    with pytest.raises(cc.InputError, match=r"the code of guess\(\), make has changed"):
        run(cell(k=9))
    assert [path.name for path in tmp_path.iterdir()] == ["runs.jsonl"]


def test_a_stored_sweep_of_another_pair_is_read_exported_and_drawn(tmp_path):
    file = tmp_path / "runs.jsonl"
    made = cc.sweep(
        file, pair="matroid-rank(k=20, b=[8, 4])", n=100, queries=9, demand_queries=1, trials=2
    )
    stored = cc.read_sweep(file)
    assert (stored.rows, stored.pairs, stored.plan) == (made.rows, made.pairs, made.plan)
    assert {(row.parameters["b"], row.uses_demand, row.verdict) for row in stored.rows} == {
        (4, False, "refuted"),
        (4, True, "refuted"),
        (8, False, "holds"),
        (8, True, "inconclusive"),
    }
    stored.write_csv(tmp_path / "runs.csv")
    lines = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert {(line["pair_b"], line["gap"]) for line in lines} == {("4", "5"), ("8", "2.5")}
    assert [axes.get_title() for axes in cc.plot_sweep(stored).axes[:2]] == ["b = 4", "b = 8"]

    first, survey, *rest = file.read_text().splitlines(keepends=True)
    resaved = (json.dumps(json.loads(line), sort_keys=True) for line in (first, survey, *rest))
    file.write_text("\n".join(resaved))
    assert cc.read_sweep(file).rows == made.rows
    for damaged, message in [
        ([first, *rest], "no earlier line holds the survey"),
        ([first, survey, survey], "line 3: this survey repeats"),
        ([first, survey.replace('probability": "', 'probability": "-')], "out of order"),
        ([first, survey.replace('"b": 4', '"b": 5')], "does not belong"),
    ]:
        file.write_text("".join(damaged))
        with pytest.raises(cc.InputError, match=message):
            cc.read_sweep(file)


def capturing(value):
    return lambda: value


@pytest.mark.parametrize(
    "make",
    [
        lambda x: np.arange(5000) == 2500 + x,
        lambda x: {"a", "b", str(x)},
        lambda x: {"share": Fraction(x, 3)},
        lambda x: functools.partial(max, x),
        lambda x: functools.cache(capturing(x)),
        lambda x: type("Own", (), {"limit": x})(),
        lambda x: cc.PlantedPair(9, 3, abs, lambda size, overlap: x),
        lambda x: cc.Lottery([(1, lambda v, S, budget: {0: x})]),
    ],
)
def test_a_fingerprint_follows_the_values_that_a_function_uses(make):
    first, again, other = (fingerprint(capturing(make(x))) for x in (1, 1, 2))
    assert first == again != other


@pytest.mark.usefixtures("in_process")
def test_a_subclass_is_followed_by_its_own_values():
    class Louder(cc.PlantedPair):
        def planted_value(self, size, overlap):
            return size + overlap

    class Quieter(HardPair):
        def planted_value(self, size, overlap):
            return self.base_value(size)

    class Flat(MatroidPair):
        def base_value(self, size):
            return min(size, 1)

    patched = cc.matroid_pair(20, 5, 2)
    patched.planted_value = cc.matroid_pair(20, 5, 3).planted_value
    xos = vars(cc.hard_pair(25, "0.1"))
    for pair in (Louder(20, 5, abs, max), Quieter(**xos), Flat(20, 5, 2), patched):
        own = (pair.n, pair.hidden_size, pair.base_value, pair.planted_value)
        plain, source = cc.PlantedPair(*own, gap=pair.own_gap()), PairSource.of(pair)
        assert source.is_users
        assert survey(source.pair) == survey(plain)
        for price in ("1/2", "3/2"):
            assert pair.planted().demand(price) == plain.planted().demand(price)
    assert cc.distinguish(Quieter(**xos), trials=0).reveal_probability == 0


def test_a_built_in_pair_with_a_constant_replaced_has_no_closed_form():
    changed = dataclasses.replace(cc.hard_pair(100, "0.1"), beta=Fraction(1, 100))
    assert survey(PairSource.of(changed).pair) == survey(as_users_own(changed))


def test_a_pair_whose_oracles_would_differ_from_its_bound_is_refused():
    class Swapped(cc.PlantedPair):
        def base(self):
            return self.planted()

    with pytest.raises(cc.InputError, match="its own `base`"):
        PairSource.of(Swapped(20, 5, abs, max)).pair  # noqa: B018


@pytest.mark.parametrize("pair", [cc.hard_pair(100, "0.1"), cc.matroid_pair(100, 10, 3)], ids=repr)
@pytest.mark.parametrize("point", [(3, 9), (20, 11), (95, 4), (101, 10), (-1, 0), (2.5, 1)])
def test_no_pair_gives_a_value_to_a_set_that_cannot_be(pair, point):
    with pytest.raises(cc.InputError):
        pair.planted_value(*point)
