"""The one object for users' code, the one test of whose code a thing is, and lost workers."""

import functools
import os
import signal
import sys
from pathlib import Path

import pytest

import compcheck as cc
from _compcheck.locking import proof_folder
from _compcheck.ownership import is_ours
from _compcheck.running import ChangedAnswer, UserCode, UserCodeError, WorkerLost, run_tasks


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in ("coin", "uses_coin"):
        sys.modules.pop(name, None)


def with_own_method():
    v = cc.Additive([1])
    v.value = len
    return v


@pytest.mark.parametrize(
    "thing",
    [
        functools.wraps(cc.marginal)(lambda v, S, budget: {}),
        functools.partial(lambda v, S, budget: {}),
        functools.partial(cc.solve, rule=lambda v, S, budget: {}),
        type("Additive", (cc.Additive,), {"__module__": cc.Additive.__module__})([1]),
        with_own_method(),
    ],
    ids=["decorated", "partial", "ours around theirs", "subclass in disguise", "own method"],
)
def test_nothing_that_a_user_has_changed_is_ours(thing):
    assert not is_ours(thing)


def test_what_we_ship_is_ours():
    v = cc.Additive([1])
    v.table()
    assert all(map(is_ours, [cc.marginal, cc.optimum, cc.Game, v, v.value]))
    assert not is_ours(v, cc.Table)


def test_a_failure_names_the_role_and_the_line():
    with pytest.raises(UserCodeError, match=r"the build fails with ZeroDivisionError.*1 / n"):
        UserCode(lambda n: 1 / n, "the build")(0)
    with pytest.raises(ZeroDivisionError):
        UserCode(lambda n: 1 / n, "the build", passes=(ArithmeticError,))(0)


@pytest.mark.parametrize("name", ["coin.py:fee", "uses_coin.py:fee", "uses_coin:fee"])
def test_a_coin_that_is_tossed_at_import_shows(name):
    Path("coin.py").write_text(
        "import random\nFEE = random.choice([0, 1])\nfee = lambda: FEE\nfixed = lambda: 1\n"
    )
    Path("uses_coin.py").write_text("from coin import FEE\nfee = lambda: FEE\n")
    with pytest.raises(ChangedAnswer, match="two copies of the fee differ"):
        UserCode(name, "the fee").require_repeatable(lambda fee: fee())
    UserCode("coin.py:fixed", "the fee").require_repeatable(lambda fee: fee())


def test_state_shows_within_one_copy():
    counter = UserCode(iter(range(9)).__next__, "the counter")
    with pytest.raises(ChangedAnswer, match="two different answers"):
        counter.require_repeatable(lambda count: count())
    counter.require_same(frozenset({1}), 0)
    with pytest.raises(ChangedAnswer, match=r"two different answers for \{1\}"):
        counter.require_same(frozenset({1}), 1)


def dies_at_1(task, deadline):
    return os.kill(os.getpid(), signal.SIGKILL) if task == 1 else task


@pytest.mark.parametrize("workers", [1, 2])
def test_a_lost_worker_costs_only_its_task_and_blames_nobody(workers):
    run = functools.partial(run_tasks, dies_at_1, range(4), workers=workers, isolated=True)
    done = dict(run(if_lost=lambda task, lost: str(lost)))
    assert done.pop(1).startswith("a worker process was ended from outside")
    assert done == {0: 0, 2: 2, 3: 3}
    with pytest.raises(WorkerLost):
        list(run())


def test_a_folder_holds_one_proof():
    with proof_folder("proofs", [".smt2"], "; mine") as folder:
        (folder / "1.smt2").write_text("; mine\n")
        with pytest.raises(cc.InputError, match="another run"), proof_folder("proofs", [".smt2"]):
            pass
    with pytest.raises(cc.InputError, match="mixed"), proof_folder("proofs", [".smt2"], "; yours"):
        pass
    with proof_folder("proofs", [".smt2"], "; mine"):
        pass
    assert list(folder.iterdir()) == []
