"""No fault of users' code, of the machine or of ours passes for a verdict."""

import os
import resource
import subprocess
import sys
import threading
import time
from fractions import Fraction
from pathlib import Path

import pytest

import compcheck as cc
from tests.cases import rules

RULES = rules.__file__
QUICK = {"trials": 0, "agents": 4}
SOUND = "def rule(v, S, budget):\n    return {i: budget / len(S) for i in S}\n"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cc.write_game(cc.Game(cc.Additive([2, 1]), ["1/4", "1/4"]), "game.json")


def python(source, **options):
    command = [sys.executable, "-c", source]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def in_a_shell(arguments):
    command = f"'{sys.executable}' -m compcheck {arguments}"
    return subprocess.run(command, shell=True, capture_output=True, text=True, timeout=120)


def test_a_rule_with_a_running_thread_pool_is_sound():
    rules.pooled(cc.Additive([1]), frozenset({0}), Fraction(1))
    assert cc.attack(rules.pooled, **QUICK).holds


def test_a_closure_that_cannot_be_pickled_is_attacked():
    lock = threading.Lock()

    def rule(v, S, budget):
        with lock:
            return dict.fromkeys(S, budget)

    assert [f.kind for f in cc.attack(rule, **QUICK).findings if f.fails] == ["over-budget"]


def test_a_module_that_we_would_shadow_is_named(cli):
    Path("mine").mkdir()
    Path("mine/oracles.py").write_text("SHARE = 1\n")
    Path("mine/rule.py").write_text("from oracles import SHARE\n" + SOUND)
    done = cli("attack", "mine/rule.py:rule")
    assert (done.status, "oracles.py" in done.err, "rename" in done.err) == (2, True, True)


@pytest.mark.parametrize("path", ["oracles.py", "generators/__init__.py"])
def test_a_file_that_shadows_us_is_named(path, cli_process):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("")
    message = python("import compcheck").stderr.splitlines()[-1]
    assert path.partition("/")[0] in message
    assert "rename it" in message
    assert cli_process("claims").status == 2


def test_a_rule_that_exits_is_bad_input(cli_process):
    done = cli_process("solve", "game.json", "--rule", f"{RULES}:exits", "--json")
    assert (done.status, "ended the process with status 0" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("rule", "more", "status"),
    [("busy_in_c", [], 3), ("busy_in_c", ["--plot", "a.png"], 3), ("leaves_a_thread", [], 0)],
)
def test_a_rule_cannot_keep_a_command_running(rule, more, status, cli_process):
    limit = 1 if status else 60
    options = ["--rule", f"{RULES}:{rule}", "--timeout", limit, *more]
    assert cli_process("solve", "game.json", *options).status == status


def test_many_open_files_do_no_harm():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2048)), hard))
    opened = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
    try:
        assert cc.attack("marginal", **QUICK).holds
    finally:
        for descriptor in opened:
            os.close(descriptor)
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize(
    "arguments",
    [
        "solve missing.json 2>/dev/full",
        "solve --no-such-flag 2>/dev/full",
        "solve game.json >/dev/full 2>/dev/full",
        "solve game.json >&-",
        "solve game.json 2>&-",
        "solve - <&-",
        "solve game.json --plot loop.pdf",
        "solve game.json --plot full.pdf",
        "solve",
    ],
)
def test_a_fault_of_the_machine_or_a_missing_argument_exits_with_2(arguments):
    Path("loop.pdf").symlink_to("loop.pdf")
    Path("full.pdf").symlink_to("/dev/full")
    done = in_a_shell(arguments)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)


def test_nothing_needs_fork_or_fcntl():
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        "import os, sys\ndel os.fork, os.forkpty\nsys.modules['fcntl'] = None\n"
    )
    paths = os.pathsep.join([str(Path("site").resolve()), *sys.path])
    done = python(
        "import os, threading, compcheck as cc\n"
        "lock = threading.Lock()\n"
        "print(hasattr(os, 'fork'))\n"
        f"for rule in ('marginal', lambda v, S, B: {{}} if lock else 0, {RULES + ':exits'!r}):\n"
        f"    print(cc.attack(rule, **{QUICK}).verdict)\n"
        "print(cc.check_claims('Theorem 4.1', 'Theorem 4.2', workers=2).verdict)\n",
        env=os.environ | {"PYTHONPATH": paths},
    )
    assert done.stdout.split() == ["False", "holds", "holds", "refuted", "holds"], done.stderr


def test_the_truth_of_a_verdict_warns():
    with pytest.warns(UserWarning, match="result.holds"):
        assert cc.Verdict.REFUTED


def test_a_rule_takes_literal_parameters(cli):
    paid = cli("solve", "game.json", "--rule", f"{RULES}:mix(a=1/10)", "--json")
    assert paid.status == 0
    refused = cli("solve", "game.json", "--rule", f"{RULES}:mix(a=__import__('os').mkdir('x'))")
    assert (refused.status, Path("x").exists()) == (2, False)


@pytest.mark.parametrize("command", ["solve game.json", "export game.json --out game.nfg"])
@pytest.mark.parametrize(
    ("rule", "cause"),
    [("busy_in_c", "no answer within 0.2 s (rules.py"), ("jittery", "two different answers")],
)
def test_a_job_on_one_game_refuses_a_rule_that_hangs_or_changes(command, rule, cause, cli):
    done = cli(*command.split(), "--rule", f"{RULES}:{rule}", "--call-timeout", "0.2")
    assert (done.status, cause in done.err) == (2, True)


def test_a_function_passed_to_solve_is_limited_only_on_request():
    def slow(v, S, budget):
        return time.sleep(0.3 * (len(S) == 2)) or {}

    game = cc.Game(cc.Additive([1, 1]), "1/4", slow)
    with pytest.raises(cc.InputError, match=r"no answer within 0\.1 s.*time\.sleep"):
        cc.solve(game, call_timeout=0.1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize(("command", "status"), [("path --levels 0", 0), ("solve game.json", 2)])
def test_a_plot_that_cannot_be_saved_does_not_cost_the_report(command, status, cli):
    Path("full.svg").symlink_to("/dev/full")
    done = cli(*command.split(), "--plot", "full.svg", "--json")
    assert (done.status, done.json["verdict"]) == (status, "holds")
    assert "No space left" in done.err


@pytest.mark.parametrize(("mebibytes", "status"), [(120, 2), (450, 2), (460, 0)])
def test_a_memory_limit_is_refused_or_kept(mebibytes, status, cli_process):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20, mebibytes << 20))

    rule = f"{RULES}:marginal"
    done = cli_process("solve", "game.json", "--cce", "--rule", rule, preexec_fn=limit)
    assert (done.status, "needs 460 MiB" in done.err) == (status, status == 2)
