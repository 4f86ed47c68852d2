import logging
import os
import shutil
import signal
import socket
import sys

import numpy as np
import psutil
import pytest

from _compcheck.errors import InputError
from _compcheck.release import release
from _compcheck.running import cluster
from lowerbounds.queries.sweeps import read_sweep, sweep

MINE = """
import time
from my_cluster_helper import looks_planted
from oracles.pairs.planted import PlantedPair

def make(n):
    return PlantedPair(n, 5, lambda size: min(size, 2), lambda s, j: max(min(s, 2), j))

def guess(oracle, pair, rng):
    time.sleep(0.01)
    return looks_planted(oracle, pair, rng)
"""
HELPER = "from lowerbounds.queries.distinguishers.searches import random_sets as looks_planted\n"
GRID = {"n": [100, 400], "delta": ["0.05", "0.1"], "queries": [2, 5, 9], "trials": 3}
ON_LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    # Without an address, the HTTP server of an older Dask's worker listens on every interface.
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "silence_logs": 50,
}


def listening_on(*pids):
    links = (link for pid in pids for link in psutil.Process(pid).net_connections())
    return {link.laddr.ip for link in links if link.status == "LISTEN"}


@pytest.fixture
def two_workers():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, **ON_LOOPBACK) as local:
        yield local


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_serial_run(two_workers, tmp_path):
    pids = [nanny.pid for nanny in two_workers.workers.values()]
    assert listening_on(os.getpid(), *pids) == {"127.0.0.1"}

    code = tmp_path / "code"
    code.mkdir()
    (code / "mine.py").write_text(MINE)
    (code / "my_cluster_helper.py").write_text(HELPER)
    options = {"n": [20, 30], "queries": [2, 9], "trials": 3, "pair": f"{code}/mine.py:make"}
    options["only"] = f"random,{code}/mine.py:guess"
    serial = sweep(tmp_path / "serial.jsonl", **options)

    def meddle(stage, done, total):
        if (stage, done) == ("rows", 0):
            shutil.rmtree(code)  # The workers cannot read the user's files.
        if (stage, done) == ("rows", 2):
            os.kill(pids.pop(), signal.SIGKILL)

    file, address = tmp_path / "cluster.jsonl", two_workers.scheduler_address
    spread = sweep(file, **options, scheduler=address, progress=meddle, timeout=90)
    assert (len(pids), len(serial.rows)) == (1, 8)
    assert spread.rows == serial.rows == read_sweep(file).rows

    (tmp_path / "bad.py").write_text("guess = lambda *_: 1 / 0\n")
    with pytest.raises(InputError, match=r"ZeroDivisionError.*bad.py, line 1"):
        sweep(tmp_path / "bad.jsonl", **GRID, only=f"{tmp_path}/bad.py:guess", scheduler=address)


@pytest.fixture
def empty_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", **ON_LOOPBACK
    ) as local:
        yield local


def test_a_scheduler_without_workers_says_what_it_waits_for(empty_cluster, tmp_path, caplog):
    class JoinWhenMissed(logging.Handler):
        def emit(self, record):
            if "waiting for a worker" in record.getMessage():
                empty_cluster.scale(1)

    logging.getLogger("compcheck").addHandler(handler := JoinWhenMissed())
    try:
        options = {"pair": "matroid-rank", "n": [30, 60], "queries": 2, "trials": 2, "timeout": 60}
        spread = sweep(tmp_path / "a.jsonl", **options, scheduler=empty_cluster.scheduler_address)
    finally:
        logging.getLogger("compcheck").removeHandler(handler)
    assert caplog.text.count("waiting for a worker to join the scheduler at tcp://127.0.0.1") == 1
    assert spread.rows == sweep(tmp_path / "b.jsonl", **options).rows
    assert {row.release for row in spread.rows} == {
        f"compcheck {release()}, numpy {np.__version__}"
    }


def test_workers_with_other_code_are_refused(empty_cluster, tmp_path, monkeypatch):
    empty_cluster.scale(1)
    empty_cluster.wait_for_workers(1)
    assert listening_on(os.getpid()) == {"127.0.0.1"}
    monkeypatch.setattr(cluster, "release", lambda: "0.0+other")
    with pytest.raises(InputError, match=r"need compcheck 0.0\+other.*one of them has"):
        sweep(tmp_path / "runs.jsonl", **GRID, scheduler=empty_cluster.scheduler_address)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            sweep(tmp_path / "runs.jsonl", **GRID, scheduler=address)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "foo://127.0.0.1:1", "tcp://127.0.0.1:x"])
def test_a_malformed_address_is_refused_without_connecting(tmp_path, address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="looks like tcp://HOST:8786"):
        sweep(tmp_path / "runs.jsonl", **GRID, scheduler=address)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        sweep(tmp_path / "runs.jsonl", **GRID, scheduler="unused")
