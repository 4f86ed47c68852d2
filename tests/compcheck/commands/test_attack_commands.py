"""`attack`, `verify` and `worst-case` as a user runs them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from compcheck.testing import assert_survives

EXAMPLES = Path(__file__).parents[3] / "examples"
MY_RULE = EXAMPLES / "my_rule.py"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_attack_then_verify_then_mend(cli, rules_in_process):
    attacked = cli("attack", f"{MY_RULE}:careless", "--trials", 0, "--json")
    assert (attacked.status, attacked.json["verdict"]) == (1, "refuted")
    crash, ratio = attacked.json["findings"]
    assert (crash["kind"], crash["adversary"], crash["ratio"]) == ("crash", "contract", None)
    assert (ratio["ratio"], Path(ratio["certificate"]).parent) == ("3", Path("certificates"))
    assert cli("verify", ratio["certificate"]).status == 0
    assert cli("verify", crash["certificate"]).status == 3
    broken = cli("verify", crash["certificate"], "--rule", f"{MY_RULE}:careless")
    assert (broken.status, "ZeroDivisionError" in broken.out) == (0, True)
    mended = cli("verify", crash["certificate"], "--rule", f"{MY_RULE}:mended", "--json")
    assert (mended.status, mended.json["verdict"]) == (1, "refuted")


@pytest.mark.parametrize(
    ("rule", "phrases"),
    [
        ("shapley", ["not a proof", "a cycle", "2 for any such rule", "guarantees 3", "would get"]),
        (f"{MY_RULE}:lottery", ["branch 1 (p = 2/3)", "expected value", "sampled cost vectors"]),
        (f"{MY_RULE}:per_action", ["owners", "Corollary 7.1", "so not counted"]),
    ],
)
def test_the_report_explains_itself_in_80_columns(cli, rule, phrases, rules_in_process):
    finished = cli("attack", rule, "--trials", 5)
    assert finished.status == 0
    assert all(phrase in " ".join(finished.out.split()) for phrase in phrases)
    assert max(len(line) for line in finished.out.splitlines() if "my_rule" not in line) <= 80


def test_the_plot_is_drawn(cli, rules_in_process):
    Path("$x$.py").write_text("from compensation.rules import equal_split as rule")
    finished = cli("attack", "$x$.py:rule", "--trials", 8, "--max-ratio", 3, "--plot", "ratio.svg")
    assert finished.status == 1
    assert "allowed ratio" in Path("ratio.svg").read_text()
    huge = cli("attack", "equal-split", "--trials", 0, "--max-ratio", "1e400", "--plot", "huge.svg")
    assert (huge.status, "or infinite" in Path("huge.svg").read_text()) == (1, True)
    assert cli("attack", "marginal", "--plot", "ratio.bmp").status == 2


def test_worst_case(cli):
    game = {"format": 1, "budget": 1, "valuation": {"kind": "additive", "values": [1] * 7}}
    found = cli(
        "worst-case", "marginal", "-", "--max-cost", "1/3", "--json", stdin=json.dumps(game)
    )
    assert (found.status, found.json["ratio"], found.json["equilibrium"]) == (0, "5/2", [0, 1])
    assert found.json["costs"] == ["0", "0", *["1/3"] * 5]
    assert found.json["no_equilibrium_costs"] is None
    assert "at the costs" in cli("worst-case", "shapley", EXAMPLES / "shapley_cycle.json").out


def test_bad_input_is_named(cli):
    misspelt = cli("attack", "margnal")
    assert (misspelt.status, "Did you mean 'marginal'" in misspelt.err) == (2, True)
    assert not Path("certificates").exists()
    mistaken = cli("verify", EXAMPLES / "shapley_cycle.json")
    assert (mistaken.status, "looks like a game file" in mistaken.err) == (2, True)


def test_a_noisy_rule_does_not_spoil_the_json(cli_process):
    Path("noisy.py").write_text(
        "import os\nprint('loading')\n"
        "def rule(v, S, budget):\n    os.write(1, b'noise')\n    return os._exit(0) if S else {}\n"
    )
    finished = cli_process("attack", "noisy.py:rule", "--json")
    assert (finished.status, finished.err) == (1, "")
    assert "noisy.py, line 5" in Path(finished.json["findings"][0]["certificate"]).read_text()


def test_ctrl_c_ends_a_rule_that_ignores_it():
    Path("stuck.py").write_text(
        "import os, signal\n"
        "def rule(v, S, budget):\n"
        "    signal.signal(signal.SIGINT, signal.SIG_IGN)\n"
        "    os.mkdir(f'child-{os.getpid()}')\n"
        "    while True: pass\n"
    )
    command = [sys.executable, "-m", "compcheck", "attack", "stuck.py:rule", "--call-timeout", "99"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (marks := list(Path().glob("child-*"))) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read()) == (130, "interrupted\n")
    with pytest.raises(ProcessLookupError):
        os.kill(int(marks[0].name.removeprefix("child-")), 0)


def test_the_assertion_fails_with_the_counterexample():
    share = 2
    with pytest.raises(AssertionError, match=r"(?s)over-budget with 1 agent.*pays 2 in all"):
        assert_survives(lambda v, S, budget: dict.fromkeys(S, share * budget), trials=0)
    with pytest.raises(AssertionError, match="inconclusive"):
        assert_survives("marginal", timeout=1e-6)
    assert list(Path().iterdir()) == []


def test_a_rule_that_asks_for_costs_is_refused(cli):
    Path("nosy.py").write_text("def rule(v, S, budget, costs):\n    return {}\n")
    finished = cli("attack", "nosy.py:rule")
    assert (finished.status, "asks for the costs" in finished.err) == (2, True)
