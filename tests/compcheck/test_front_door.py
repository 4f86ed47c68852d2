import os
import signal
import subprocess
import sys
import time

import pytest
from typer.main import get_command

import compcheck
from compcheck.cli import build_app
from compcheck.terminal import run

# Released names stay for good. Add to this list, and never take from it.
PUBLIC = """
ActionGame Additive BudgetSpent CountingOracle Coverage FunctionValuation Game InputError
Instance Lottery OutOfTime Quadratic Symmetric Table Valuation Verdict Watch XOS attack
better_response_dynamics cce_bounds cce_epsilon check_claims check_reduction class_violation
distinguish equal_split exponential_graph exponential_path export_game hard_pair iter_equilibria
iter_local_optima kappa marginal no_regret_play optimum payoff_arrays plot_better_responses
plot_experiment plot_path_lengths plot_ratio_curve plot_sweep positive_part pro_rata
pure_equilibria query_bound random_graph read_game read_graph read_graphs read_sweep
reduce_graph regular_graph shapley singleton_prize smallest_hard_pair solve sweep torus_graph
verify worst_case write_game
"""

COMMANDS = sorted(get_command(build_app()).commands)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_s_help_has_an_example(cli, command):
    out = cli(command, "--help").out
    assert f"compcheck {command}" in out.partition("Example")[2]
    assert max(map(len, out.splitlines())) <= 80


def test_help_imports_nothing_heavy():
    script = "import sys; from compcheck.cli import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "networkx", "scipy", "matplotlib", "pysat", "hypothesis"} & set(
        loaded.split()
    )


def test_the_public_names_are_there():
    assert sorted(compcheck.__all__) == PUBLIC.split()
    assert all(getattr(compcheck, name).__doc__ for name in compcheck.__all__)
    assert not hasattr(compcheck, "no_such_name")


def test_a_fault_of_our_own_is_not_a_refutation(capsys):
    with pytest.raises(SystemExit) as stop:
        run(lambda progress: 1 / 0, as_json=True)
    assert (stop.value.code, capsys.readouterr().out) == (70, "")


def test_a_terminal_without_unicode_still_gets_the_report(cli_process):
    done = cli_process("claims", "Claim 5.1", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.status, done.out.startswith("holds")) == (0, True)


def test_ctrl_c_stops_sat_and_leaves_only_whole_files(cli, tmp_path):
    graph, proofs = tmp_path / "graph.txt", tmp_path / "proofs"
    cli("generate", "random", "--vertices", "150", "--weights", "1..100", "--out", graph)
    command = [sys.executable, "-m", "compcheck", "reduce", graph, "--proof", proofs]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while process.poll() is None and not list(proofs.glob("*.drat")):
            time.sleep(0.05)
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("interrupted\n", 130)
    finally:
        process.kill()
    assert all(path.read_text().endswith("0\n") for path in proofs.iterdir())
