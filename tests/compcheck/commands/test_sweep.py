import os
import signal
import subprocess
import sys
import time

import pytest

import compcheck as cc

GRID = ("--n", "100,400", "--delta", "0.05,0.2", "--queries", "0,4", "--trials", 3)
# The rows at n = 400 wait for a file, so that the run is sure to be stopped half-way.
WAITS = """
import os, time

def f(oracle, pair, rng):
    while pair.n == 400 and not os.path.exists("go"):
        time.sleep(0.01)
    return bool(rng.integers(2))
"""


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.usefixtures("in_process")
def test_a_stopped_sweep_leaves_no_process_and_resumes(cli, tmp_path, monkeypatch, stop):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(WAITS)
    options, file = (*GRID, "--only", "mine.py:f"), tmp_path / "runs.jsonl"
    command = [sys.executable, "-m", "compcheck", "sweep", file, *options, "--workers", 2]
    with subprocess.Popen(
        list(map(str, command)), stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while process.poll() is None and not (file.exists() and file.read_text().count("\n") == 5):
            time.sleep(0.02)
        # Ctrl-C reaches the whole group; a kill, the first process alone.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        # The pipe ends only once every worker has.
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert cli("sweep", file).status == 3
    (tmp_path / "go").touch()
    resumed = cli("sweep", file, *options, "--workers", 1, "--json").json
    unbroken = cli("sweep", "other.jsonl", *options, "--workers", 1, "--json").json
    assert (resumed["added"], resumed["rows"]) == (4, unbroken["rows"])
    assert file.read_text().count("\n") == 9


@pytest.mark.usefixtures("in_process")
def test_a_stored_sweep_is_exported_without_running_its_code(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("compcheck.plots.sweep._FRONTIER_POINTS", 4)
    (tmp_path / "_$x$.py").write_text("f = lambda *_: True\n")
    ran = cli("sweep", "runs.jsonl", *GRID, "--only", "random,demand,_$x$.py:f", "--workers", 1)
    (tmp_path / "_$x$.py").unlink()
    read = cli("sweep", "runs.jsonl", "--csv", "runs.csv", "--plot", "runs.svg")
    assert (ran.status, read.status) == (0, 0)
    assert ran.out.replace("24 are new", "0 are new") == read.out
    assert max(map(len, read.out.splitlines())) <= 80
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 25
    picture = (tmp_path / "runs.svg").read_text()
    assert all(text in picture for text in ("_$x$.py:f", "Hard and easy", "demand (control)"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "cannot be read"),
        (("--n", 100), "both --n and --delta"),
        ((*GRID, "--csv", "runs.jsonl"), "cannot both be"),
        ((*GRID, "--plot", "runs.gif"), ".png, .svg or .pdf"),
    ],
)
def test_bad_input_gets_a_plain_message(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = cli("sweep", "runs.jsonl", *arguments)
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert message in done.err


def test_repeated_options_add_up_and_the_csv_spares_other_files(cli, tmp_path):
    runs, other = tmp_path / "runs.jsonl", tmp_path / "other.jsonl"
    grid = ("--n", 100, "--n", 400, "--delta", 0.05, "--delta", 0.2, "--queries", 0, "--queries", 4)
    picked = ("--only", "random", "--only", "sizes", "--trials", 1, "--workers", 1)
    cli("sweep", runs, *grid, *picked, "--csv", tmp_path / "rows.csv")
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 1 + 16
    other.write_text("kept")
    done = cli("sweep", runs, "--csv", other)
    assert (done.status, "must end in .csv" in done.err, other.read_text()) == (2, True, "kept")


@pytest.mark.usefixtures("in_process")
def test_the_latex_of_a_long_sweep_and_of_an_odd_pair_is_set_whole(tmp_path, typeset):
    swept = cc.sweep(tmp_path / "runs", n=400, delta=[0.1, 0.2], queries=range(32), trials=1)
    stairs = cc.PlantedPair(9, 3, lambda size: (size + 1) // 2, lambda size, _: (size + 1) // 2)
    page = typeset(f"{swept.to_latex()}\n\n{cc.distinguish(stairs, trials=0).to_latex()}")
    text = " ".join(page.split())
    assert (text.count("random"), text.count("Table 1, continued")) == (64, 2)
    assert all(part in text for part in ("holds (sampled", "holds (proved)", "not XOS", "1.4080"))
    assert "e-" not in text
