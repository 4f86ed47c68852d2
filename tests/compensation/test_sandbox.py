import ctypes
import os
import re
import sys
import time
from fractions import Fraction

import pytest

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.errors import InputError
from compensation.game_file import Instance
from compensation.rules.sandbox import RuleFailure, Sandbox
from oracles.coalitions import all_coalitions
from oracles.structured import Additive

PAIR = Instance(Additive([1, 2]))


def spins():
    while True: pass  # noqa: E701 # fmt: skip


def swallows():
    while True:
        try:
            time.sleep(10)
        except BaseException:
            continue


def backtracks():
    re.match(r"(a+)+$", "a" * 60 + "b")


def floods():
    while True: print("x" * 1000)  # noqa: E701 # fmt: skip


def interrupts():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("misbehave", "cause", "line"),
    [
        (spins, "no answer within 0.2 s", "while True"),
        (swallows, "no answer", "time.sleep(10)"),
        (backtracks, "no answer", "re.match"),
        (floods, "no answer", "print("),
        (interrupts, "KeyboardInterrupt", "raise KeyboardInterrupt"),
        (lambda: sys.exit(0), "SystemExit", "sys.exit(0)"),
        (lambda: os._exit(7), "ended the process with status 7", "os._exit(7)"),
        (lambda: ctypes.string_at(0), "died of signal", "string_at(0)"),
        (lambda: input(), "EOFError", "input()"),
        (lambda: None, "it returned None", "def rule("),
    ],
)
def test_a_failure_shows_the_input_and_the_users_line(misbehave, cause, line):
    def rule(v, S, budget):
        return misbehave() if {1} == S else {}

    with Sandbox(rule, call_timeout=0.2) as sandbox:
        with pytest.raises(RuleFailure) as caught:
            sandbox.ask(PAIR, all_coalitions(2))
        assert caught.value.coalition == {1}
        assert cause in caught.value.cause
        assert re.search(rf"test_sandbox.py, line \d+: .*{re.escape(line)}", caught.value.cause)
        assert sandbox.ask(PAIR, [frozenset()])[0].payments == {}


def test_slow_calls_are_timed_one_by_one():
    with Sandbox(lambda v, S, budget: time.sleep(0.1) or {}, call_timeout=0.5) as sandbox:
        assert len(sandbox.ask(PAIR, [frozenset()] * 8)) == 8


def test_output_and_changed_state_stay_in_the_child(capfd):
    calls = []

    def rule(v, S, budget):
        print("hello")
        os.write(1, b"raw")
        calls.append(S)
        v.scaled.clear()
        return {0: Fraction(len(calls))}

    with Sandbox(rule) as sandbox:
        assert sandbox.ask(PAIR, [frozenset()] * 2)[1].payments == {0: 2}
        sandbox.restart()
        assert sandbox.ask(PAIR, [frozenset()])[0].payments == {0: 1}
    assert (calls, PAIR.valuation.table().scaled) == ([], [0, 1, 2, 3])
    assert capfd.readouterr() == ("", "")
    assert "'hello'" in sandbox.notes()[0]


def test_the_child_is_gone_after_a_time_out():
    def rule(v, S, budget):
        return spins() if S else {0: os.getpid()}

    with Sandbox(rule, deadline=Deadline(1.2)) as sandbox:
        child = int(sandbox.ask(PAIR, [frozenset()])[0].payments[0])
        with pytest.raises(OutOfTime):
            sandbox.ask(PAIR, [frozenset({0})])
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_a_file_that_ends_the_process_as_it_loads_is_bad_input(tmp_path):
    (tmp_path / "règle.py").write_text("import os\nos._exit(0)\n")
    with (
        Sandbox(f"{tmp_path}/règle.py:rule") as sandbox,
        pytest.raises(InputError, match=r"cannot be loaded.*règle.py, line 2"),
    ):
        sandbox.outline(2)
