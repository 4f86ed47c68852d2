"""No command costs its user a file, and an oversized input is refused."""

import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

GAME = Path(__file__).parents[3] / "examples" / "shapley_cycle.json"
TORUS = ["generate", "torus", "--rows", "3", "--columns", "3"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(GAME.parents[1]))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("out", ["-", "/dev/stdout"])
def test_a_graph_on_standard_output_is_appended_to_a_log(cli, out):
    (log := Path("log")).write_text("earlier\n")
    with log.open("a") as stream:
        command = [sys.executable, "-m", "compcheck", *TORUS, "--out", out]
        subprocess.run(command, stdout=stream, check=True, timeout=120)
    assert log.read_text() == "earlier\n" + cli(*TORUS).out
    assert list(Path().iterdir()) == [log]


@pytest.mark.parametrize("out", ["g.nfg", "./g.nfg", "link.nfg"])
def test_export_spares_its_input(cli, out):
    shutil.copy(GAME, "g.nfg")
    Path("link.nfg").symlink_to("g.nfg")
    done = cli("export", "g.nfg", "--out", out)
    assert (done.status, Path("g.nfg").read_text()) == (2, GAME.read_text())
    assert "cannot both be" in done.err


@pytest.mark.parametrize("depth", [700, 100_000])
def test_a_deeply_nested_game_is_refused(cli, depth):
    text = GAME.read_text().replace("{", '{"names": ' + "[" * depth + "]" * depth + ",", 1)
    done = cli("solve", "-", stdin=text)
    assert done.status == 2
    assert "nested too deeply" in done.err


@pytest.mark.parametrize("command", ["solve", "reduce"])
def test_a_gzip_of_blank_lines_is_refused(cli, command):
    Path("blank.gz").write_bytes(gzip.compress(b"\n" * 10**6) * 250)
    done = cli(command, "blank.gz")
    assert done.status == 2
    assert "lines" in done.err


def test_every_command_with_a_game_takes_a_table_of_coalitions(cli):
    table = str(GAME.with_name("three_creators.csv"))
    priced = [table, "--costs", "Cy=1/2,Ada=1,Bo=2", "--budget", "4"]
    assert "Ada=1, Bo=2, Cy=1/2" in cli("solve", *priced).out
    assert "--costs" in cli("solve", table).err
    assert cli("export", *priced, "--out", "game.nfg").status == 0
    assert '"Ada" "Bo" "Cy"' in Path("game.nfg").read_text()
    for command in (["worst-case", "marginal"], ["best-rule"]):
        done = cli(*command, table, "--budget", "4")
        assert (done.status, "Ada" in done.out) == (0, True)
