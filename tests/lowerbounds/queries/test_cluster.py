import os
import shutil
import signal
import socket
import sys

import pytest

from _compcheck.errors import InputError
from _compcheck.running import cluster
from lowerbounds.queries.sweeps import read_sweep, sweep

MINE = """
import time
from my_cluster_helper import looks_planted

def guess(oracle, pair, rng):
    time.sleep(0.01)
    return looks_planted(oracle, pair, rng)
"""
HELPER = "from lowerbounds.queries.distinguishers.searches import random_sets as looks_planted\n"
GRID = {"n": [100, 400], "delta": ["0.05", "0.1"], "queries": [2, 5, 9], "trials": 3}


@pytest.fixture
def two_workers():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as local:
        yield local


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_serial_run(two_workers, tmp_path):
    import psutil

    pids = [nanny.pid for nanny in two_workers.workers.values()]
    sockets = [
        link for pid in (os.getpid(), *pids) for link in psutil.Process(pid).net_connections()
    ]
    assert {link.laddr.ip for link in sockets if link.status == "LISTEN"} == {"127.0.0.1"}

    code = tmp_path / "code"
    code.mkdir()
    (code / "mine.py").write_text(MINE)
    (code / "my_cluster_helper.py").write_text(HELPER)
    options = {**GRID, "only": f"random,{code}/mine.py:guess"}
    serial = sweep(tmp_path / "serial.jsonl", **options)

    def meddle(stage, done, total):
        if done == 0:
            shutil.rmtree(code)  # The workers cannot read the user's files.
        if done == 5:
            os.kill(pids.pop(), signal.SIGKILL)

    file, address = tmp_path / "cluster.jsonl", two_workers.scheduler_address
    spread = sweep(file, **options, scheduler=address, progress=meddle, timeout=90)
    assert (len(pids), len(serial.rows)) == (1, 24)
    assert spread.rows == serial.rows == read_sweep(file).rows

    (tmp_path / "bad.py").write_text("guess = lambda *_: 1 / 0\n")
    with pytest.raises(InputError, match=r"ZeroDivisionError.*bad.py, line 1"):
        sweep(tmp_path / "bad.jsonl", **GRID, only=f"{tmp_path}/bad.py:guess", scheduler=address)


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
