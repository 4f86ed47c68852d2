"""Where the searches run, and what is left when the machine or the rule lets one down."""

import os
import random
import signal
import threading

import pytest

import compcheck as cc
from lowerbounds.attack import settings
from tests.cases import drawn_at_import
from tests.lowerbounds.queries.test_cluster import ON_LOOPBACK

SMALL = {"agents": 4, "trials": 6, "max_ratio": 3}


@pytest.fixture
def short_tasks(monkeypatch):
    monkeypatch.setattr(settings, "_EXACT_TRIALS", 6)


def test_the_result_is_the_same_on_more_cores_and_on_a_cluster(short_tasks, tmp_path):
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "mine.py"
    file.write_text(
        "def rule(v, S, budget, a):\n    print(len(S))\n"
        "    return {i: a * budget / len(S) for i in S if v({i})}\n"
    )
    rule = f"{file}:rule(a=9/10)"
    alone = cc.attack(rule, **SMALL).to_json()
    assert alone == cc.attack(rule, **SMALL, workers=2).to_json()

    def remove_the_file(stage, done, total):
        if stage == "searching" and not done:
            file.rename(tmp_path / "hidden")
        elif stage == "searching" and done == total:
            (tmp_path / "hidden").rename(file)

    with distributed.LocalCluster(n_workers=1, **ON_LOOPBACK) as cluster:
        far = cc.attack(
            rule, **SMALL, scheduler=cluster.scheduler_address, progress=remove_the_file
        )
    assert alone == far.to_json()


def test_a_rule_that_cannot_be_pickled_is_searched_all_the_same(short_tasks):
    lock = threading.Lock()

    def rule(v, S, budget):
        with lock:
            return cc.equal_split(v, S, budget)

    result = cc.attack(rule, **SMALL, workers=2)
    assert (result.verdict, result.tried.valuations) == ("refuted", 6)


def in_the_search(tmp_path):
    """Return a progress callback, and a test of whether the searches have begun."""
    begun = tmp_path / "begun"
    return lambda stage, *_: stage == "searching" and begun.touch(), begun.exists


def test_a_death_in_a_search_is_traced_to_its_input(tmp_path):
    progress, has_begun = in_the_search(tmp_path)

    def rule(v, S, budget):
        return os._exit(3) if S and has_begun() else {}

    crash = cc.attack(rule, agents=1, trials=1, progress=progress).findings[0]
    assert (crash.kind, crash.adversary, crash.agents) == ("crash", "search", 1)
    assert crash.evidence.replays


def test_a_death_in_a_search_that_does_not_repeat_is_inconclusive(tmp_path):
    progress, has_begun = in_the_search(tmp_path)

    def rule(v, S, budget):
        if has_begun() and not (tmp_path / "once").exists():
            (tmp_path / "once").touch()
            os._exit(3)
        return {}

    result = cc.attack(rule, agents=3, trials=5, progress=progress)
    assert (result.verdict, result.tried.valuations) == ("inconclusive", 5)
    assert "once, and not again" in result.reason


def test_a_death_that_does_not_repeat_is_no_refutation(tmp_path):
    def rule(v, S, budget):
        if len(S) == 3 and not (tmp_path / "once").exists():
            (tmp_path / "once").mkdir()
            os._exit(0)
        return {}

    assert cc.attack(rule, trials=0).verdict == "inconclusive"


def test_a_rule_cannot_spoil_the_valuation_that_a_search_holds(rules_in_process):
    def rule(v, S, budget):
        paid = cc.equal_split(v, S, budget)
        getattr(v, "scaled", []).sort(reverse=True)
        return paid

    spoiling, plain = (cc.attack(one, **SMALL) for one in (rule, cc.equal_split))
    assert spoiling.growth == plain.growth


@pytest.mark.parametrize("in_a_search", [False, True])
def test_what_was_finished_is_saved_when_a_worker_is_killed(tmp_path, in_a_search):
    progress, has_begun = in_the_search(tmp_path)

    def killed(v, S, budget):
        if v.n >= 3 and (has_begun() or not in_a_search):
            os.kill(os.getpid(), signal.SIGKILL)
        return {}

    def overpays(v, S, budget):
        return dict.fromkeys(S, 2 * budget)

    found = cc.compare([overpays, killed], agents=3, trials=5, out=tmp_path, progress=progress)
    assert [one.verdict for one in found.rules] == ["refuted", "inconclusive"]
    assert "ended from outside" in found.rules[1].reason
    assert found.rules[0].findings[0].certificate.exists()


def test_a_coin_tossed_as_the_file_loads_never_holds():
    assert not cc.attack(f"{drawn_at_import.__file__}:rule", agents=2, trials=0).holds


def test_a_comparison_needs_no_more_time_than_its_rules_together(rules_in_process, monkeypatch):
    """The clock here is the number of steps, so that the machine's load plays no part."""
    steps = []
    monkeypatch.setattr("_compcheck.deadlines.time.monotonic", lambda: len(steps))
    options = {"agents": 3, "trials": 4, "progress": lambda *step: steps.append(step)}
    rules = ["marginal", "pro-rata", "shapley", "equal-split"]
    cc.compare(rules, **options)
    assert cc.compare(rules, **options, timeout=len(steps) + 1).holds
    assert cc.compare(rules, **options, timeout=20).verdict == "inconclusive"


def test_the_rules_of_a_comparison_share_one_seed(rules_in_process):
    found = cc.compare(["marginal", "shapley"], agents=2, trials=0, seed=random.Random(1))
    assert len({one.settings.seed for one in found.rules}) == 1


def test_a_certificate_or_a_plot_that_cannot_be_written_costs_no_report(
    rules_in_process, cli, tmp_path, monkeypatch
):
    def no_room(*_, **__):
        raise cc.InputError("no space left")

    monkeypatch.setattr("lowerbounds.attack.results.save_certificate", no_room)
    monkeypatch.setattr("compcheck.plots.attack.plot_growth", no_room)
    files = ["--out", tmp_path, "--plot", tmp_path / "a.svg"]
    shown = cli(
        "compare", "marginal", "equal-split", "--agents", 4, "--trials", 0, "--max-ratio", 3, *files
    )
    text = " ".join(shown.out.split())
    assert (shown.status, "not saved: no space" in text, "no plot: no space" in text) == (
        1,
        True,
        True,
    )
