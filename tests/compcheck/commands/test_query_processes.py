"""`distinguish` and `sweep` as real processes, with users' code that does not come back."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

STUCK = """
import os, subprocess, sys
from pathlib import Path
from oracles.pairs.planted import PlantedPair

def stuck():
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(99)"])
    Path("pids.part").write_text(f"{os.getpid()} {child.pid}")
    Path("pids.part").rename("pids")
    return sum(range(10**12))

def guess(oracle, pair, rng):
    return pair.n == 100 or stuck()

pair = PlantedPair(9, 3, abs, lambda size, overlap: stuck())
"""
WITHOUT_FORK = """
import os, sys
sys.modules["fcntl"] = None
del os.fork
"""
GRID = ("--n", "100,400", "--delta", "0.1", "--queries", "2", "--trials", "17", "--workers", "1")


@pytest.fixture(autouse=True)
def _beside_the_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(STUCK)


def stop_when_stuck(number, *arguments):
    """Return the status and the JSON of a command that gets this signal, once nothing is left."""
    command = [sys.executable, "-m", "compcheck", *arguments, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not Path("pids").exists():
            time.sleep(0.02)
        started = [psutil.Process(int(pid)) for pid in Path("pids").read_text().split()]
        process.send_signal(number)
        out, _ = process.communicate(timeout=30)
    assert psutil.wait_procs(started, timeout=10)[1] == []
    return process.returncode, json.loads(out)


def test_sigterm_ends_a_c_call_and_its_child_and_keeps_the_rows():
    status, data = stop_when_stuck(
        signal.SIGTERM, "sweep", "runs", *GRID, "--only", "mine.py:guess"
    )
    assert (status, len(data["rows"]), data["missing"]) == (143, 1, 1)
    assert "resumes it" in data["reason"]


def test_sigterm_in_a_pairs_function_leaves_the_bound_unknown():
    status, data = stop_when_stuck(signal.SIGTERM, "distinguish", "--pair", "mine.py:pair")
    assert (status, data["verdict"], data["reveal_probability"]) == (143, "inconclusive", None)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_time_limit_holds_in_code_that_is_stuck(cli, workers):
    options = ("--n", 400, "--delta", 0.2, "--only", "mine.py:guess", "--workers", workers)
    done = cli("distinguish", *options, "--timeout", 1.5, "--json")
    assert (done.status, done.json["h"]) == (3, 13)
    assert "the time limit passed" in done.json["reason"]


def test_a_sweep_needs_neither_fork_nor_fcntl(cli_process, monkeypatch, tmp_path):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(WITHOUT_FORK)
    Path("mine.py").write_text("import os\nguess = lambda *_: hasattr(os, 'fork')\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    done = cli_process("sweep", "runs", *GRID, "--only", "mine.py:guess", "--json")
    assert (done.status, done.err) == (0, "")
    assert [row["base"]["said_planted"] for row in done.json["rows"]] == [0, 0]
    assert sorted(path.name for path in Path().iterdir()) == ["mine.py", "runs", "site"]
