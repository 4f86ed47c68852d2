import importlib
import inspect
import os
import re
import subprocess
import sys
from collections.abc import Hashable
from importlib.metadata import version
from pathlib import Path
from typing import get_args

import pytest
from typer.main import get_command

import compcheck
from _compcheck.ownership import is_ours
from compcheck.cli import JOBS, build_app
from compcheck.console.terminal import run

# Released names stay for good. Add to this list, and never take from it.
PUBLIC = """
ActionGame Additive BudgetSpent CountingOracle Coverage FunctionValuation Game InputError
Instance Lottery OutOfTime Quadratic Symmetric Table Valuation Verdict Deadline XOS attack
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
    assert set(PUBLIC.split()) <= set(compcheck.__all__)
    assert all(getattr(compcheck, name).__doc__ for name in compcheck.__all__)
    assert not hasattr(compcheck, "no_such_name")


def test_a_fault_of_our_own_is_not_a_refutation(capsys):
    with pytest.raises(SystemExit) as stop:
        run(lambda progress: 1 / 0, as_json=True)
    assert (stop.value.code, capsys.readouterr().out) == (70, "")


def test_a_terminal_without_unicode_still_gets_the_report(cli_process):
    done = cli_process("claims", "Claim 5.1", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.status, done.out.startswith("holds")) == (0, True)


def test_a_terminal_without_unicode_still_gets_help(cli_process):
    done = cli_process("attack", "--help", env=os.environ | {"PYTHONIOENCODING": "latin-1"})
    assert (done.status, "--max-cost" in done.out) == (0, True)


def test_the_version_is_shown(cli):
    assert cli("--version").out == f"compcheck {version('compcheck')}\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_not_a_refutation():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "compcheck", "path", "--levels", "0"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left" in done.stderr


@pytest.mark.parametrize(
    ("name", "others"),
    [
        *((name, ()) for name in ("pure_equilibria", "optimum", "cce_bounds", "payoff_arrays")),
        *((name, ()) for name in ("better_response_dynamics", "no_regret_play", "verify")),
        ("cce_epsilon", ({},)),
        ("export_game", ("out.nfg",)),
        ("export_game", ("out.npy",)),
        *((name, ("out.png",)) for name in PUBLIC.split() if name.startswith("plot_")),
    ],
)
def test_an_argument_of_the_wrong_kind_is_told_what_is_wanted(name, others):
    instance = compcheck.Instance(compcheck.Additive([1]), [0])
    with pytest.raises(compcheck.InputError, match=r"this takes .*; it was given Instance"):
        getattr(compcheck, name)(instance, *others)


def test_help_lists_every_command_under_its_job(cli):
    assert sorted(name for names in JOBS.values() for name in names) == sorted(
        command.name for command in build_app().registered_commands
    )
    assert all(f"{job}:" in cli("--help").out for job in JOBS)


@pytest.mark.parametrize("module", ["", ".testing", ".strategies", ".adversaries"])
def test_every_public_name_has_a_docstring_for_help(module):
    public = importlib.import_module(f"compcheck{module}")
    for name in public.__all__:
        thing = getattr(public, name)
        sections = ["Examples"]
        if inspect.isroutine(thing):
            sections += ["Parameters"] + ["Returns|Yields"] * (
                "-> None" not in str(inspect.signature(thing))
            )
        for section in sections:
            assert re.search(f"^({section})\n---", inspect.getdoc(thing), re.MULTILINE), (
                name,
                section,
            )


@pytest.mark.parametrize("module", ["", ".testing", ".adversaries"])
def test_every_type_that_a_public_function_returns_is_exported(module):
    public = importlib.import_module(f"compcheck{module}")
    exported = [getattr(home, name) for home in (compcheck, public) for name in home.__all__]
    hints = [inspect.signature(f).return_annotation for f in exported if inspect.isfunction(f)]
    for hint in hints:
        hints += get_args(hint) if isinstance(hint, Hashable) else hint
    ours = {hint for hint in hints if inspect.isclass(hint) and is_ours(hint)}
    assert ours
    assert (
        sorted(f"{kind.__module__}.{kind.__name__}" for kind in ours if kind not in exported) == []
    )
