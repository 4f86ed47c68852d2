"""Ctrl-C and SIGTERM, sent to a real process."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

COMPCHECK = (sys.executable, "-m", "compcheck")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def interrupted(command, once_there_is, delay=0.0, number=signal.SIGINT):
    """Press Ctrl-C once a file appears. Return the status, the output and the errors."""
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while process.poll() is None and not list(Path().glob(once_there_is)):
            time.sleep(0.02)
        time.sleep(delay)
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
        return process.returncode, out, err
    finally:
        process.kill()


def test_it_stops_sat_and_leaves_only_whole_files(cli):
    cli("generate", "random", "--vertices", "150", "--weights", "1..100", "--out", "graph.txt")
    command = [*COMPCHECK, "reduce", "graph.txt", "--proof", "proofs"]
    status, out, err = interrupted(command, "proofs/*.drat", delay=1.5)
    assert (status, err) == (130, "interrupted\n")
    assert not out.startswith(("holds", "refuted"))
    assert all(path.read_text().endswith("0\n") for path in Path("proofs").iterdir())


def test_it_stops_the_start_up_without_a_traceback():
    # The current folder comes first on the path, so this stands in for a slow import.
    Path("typer.py").write_text("import os, time\nos.mkdir('ready')\ntime.sleep(99)\n")
    assert interrupted([*COMPCHECK, "claims"], "ready") == (130, "", "interrupted\n")


@pytest.mark.parametrize("afterwards", ["continue", "return {}", "raise ValueError"])
def test_it_stops_a_rule_that_swallows_it(afterwards):
    Path("deaf.py").write_text(
        "import os, time\n"
        "def rule(v, S, budget):\n"
        "    while 'AFTER' == 'continue' or not os.path.exists('ready'):\n"
        "        try: os.makedirs('ready', exist_ok=True); time.sleep(99)\n"
        "        except: AFTER\n"
        "    return {}\n".replace("AFTER", afterwards)
    )
    game = {
        "format": 1,
        "budget": 1,
        "costs": [1],
        "valuation": {"kind": "table", "values": [0, 1]},
    }
    Path("game.json").write_text(json.dumps(game))
    command = [*COMPCHECK, "solve", "game.json", "--rule", "deaf.py:rule"]
    status, out, err = interrupted(command, "ready")
    assert (status, err) == (130, "interrupted\n")
    assert not out.startswith(("holds", "refuted"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_attack_keeps_what_it_has_found_and_leaves_no_process(cli, number):
    Path("lavish.py").write_text(
        "import itertools, os, subprocess\n"
        "calls = itertools.count()\n"
        "def rule(v, S, budget):\n"
        "    if next(calls) == 3000:\n"
        "        child = subprocess.Popen(['sleep', '99'])\n"
        "        os.mkdir(f'ready {os.getpid()} {child.pid}')\n"
        "        sum(itertools.repeat(0, 10**13))\n"
        "    return dict.fromkeys(S, budget)\n"
    )
    command = [*COMPCHECK, "attack", "lavish.py:rule", "--call-timeout", "99", "--out", "found"]
    status, out, err = interrupted(command, "ready *", number=number)
    assert (status, err, out.split(":")[0]) == (128 + number, "interrupted\n", "refuted")
    (certificate,) = Path("found").glob("*over-budget-*")
    assert cli("verify", certificate).status == 0
    (ready,) = Path().glob("ready *")
    assert not any(is_running(int(pid)) for pid in ready.name.split()[1:])


def is_running(pid):
    for _ in range(100):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return False
        except psutil.NoSuchProcess:
            return False
        time.sleep(0.05)
    return True


def test_no_other_signal_is_taken_for_ctrl_c():
    script = (
        "import signal, time\n"
        "from compcheck.console import signals, terminal\n"
        "signals._RAISE_AFTER_SECONDS = 0\n"
        "signals.leave_on_signals()\n"
        "signal.signal(signal.SIGALRM, lambda *_: None)\n"
        "def job(progress):\n"
        "    signal.raise_signal(signal.SIGALRM)\n"
        "    time.sleep(0.2)\n"
        "    return terminal.Outcome(terminal.Verdict.HOLDS, None, 'done')\n"
        "terminal.run(job, as_json=False)\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "done\n")
