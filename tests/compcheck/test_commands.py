"""The commands of the reduction and of solving, as a user meets them."""

import gzip
import json
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from compensation.game_file import read_game

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_reduce_reports_a_tie(cli):
    done = cli("reduce", "house.txt", "--json")
    expected = {
        "verdict": "holds",
        "method": "exhaustive",
        "vertices": 5,
        "edges": 6,
        "total_weight": "6",
        "monotone": True,
        "submodular": True,
        "coincide": False,
        "local_optima": 6,
        "equilibria": 3,
    }
    assert (done.status, {key: done.json[key] for key in expected}) == (0, expected)
    tie = done.json["witness"]
    assert (tie["kind"], tie["flip_gain"], tie["vertex"] in tie["cut"]) == ("tie", "0", True)
    assert Fraction(tie["payment"]) < Fraction(tie["cost"])


def test_breaking_ties_reports_the_graph_as_read(cli):
    report = cli("reduce", "house.txt", "--break-ties", "--json").json
    assert (report["coincide"], report["vertices"], report["total_weight"]) == (True, 5, "6")


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--gamma", "1/2"], 1, "refuted:"),
        (["--gamma", "1/2", "--method", "bounds"], 3, "inconclusive:"),
        (["--slope", "1"], 0, "not monotone"),
        (["--slope", "0"], 1, "refuted:"),
        (["--list", "9"], 0, "All equilibria"),
    ],
)
def test_reduce_s_exit_status_follows_the_verdict(cli, options, status, words):
    done = cli("reduce", "house.txt", *options)
    assert (done.status, words in done.out) == (status, True)
    assert max(map(len, done.out.splitlines())) <= 80


def test_a_packed_graph_on_standard_input(cli):
    packed = gzip.compress(Path("house.txt").read_bytes())
    assert cli("reduce", "-", "--json", stdin=packed).json["edges"] == 6


def test_a_file_of_several_graphs_is_refuted_if_any_is(cli):
    Path("two.g6").write_text("A?\nC~\n")
    done = cli("reduce", "two.g6", "--gamma", "1/2", "--json")
    assert [graph["verdict"] for graph in done.json["graphs"]] == ["holds", "refuted"]
    assert (done.status, done.json["verdict"], done.json["vertices"]) == (1, "refuted", 2)
    assert "graph 2" in cli("reduce", "two.g6", "--gamma", "1/2").out


def test_names_are_shown_as_plain_text(cli):
    Path("names.csv").write_text("source,target\n[red]a,\x1b[2Jb\n\x1b[2Jb,c\nc,[red]a\n")
    out = cli("reduce", "names.csv", "--list", "9").out
    assert ("[red]a" in out, "\\x1b[2Jb" in out, "\x1b" in out) == (True, True, False)


def test_the_generated_family_goes_through_reduce_and_solve(cli):
    files = ["--out", "g.csv", "--save-cut", "start.txt", "--save-game", "game.json"]
    assert cli("generate", "exponential", "--levels", "1", *files).status == 0
    report = cli("reduce", "g.csv", "--cut", "start.txt", "--json").json
    assert (report["cut"]["steps"], report["cut"]["converged"]) == (16, True)
    assert len(cli("solve", "game.json", "--json").json["equilibria"]) == report["equilibria"]
    assert read_game("game.json").names[-1] == "(anchor)"


def test_generate_writes_to_standard_output(cli):
    text = cli("generate", "torus", "--rows", "3", "--columns", "4", "--weights", "-1..1").out
    assert cli("reduce", "-", "--json", stdin=text).json["edges"] == 24


def test_path(cli):
    done = cli("path", "--levels", "2", "--json", "--plot", "path.svg")
    assert [done.json[key] for key in ("verdict", "agents", "steps", "forced")] == [
        "holds",
        25,
        58,
        True,
    ]
    assert "<svg" in Path("path.svg").read_text()


def test_solve(cli):
    done = cli("solve", "shapley_cycle.json", "--cce", "--json", "--plot", "moves.pdf")
    assert (done.status, done.json["equilibria"], done.json["optimum"]) == (
        0,
        [[0, 2], [1, 2]],
        "1",
    )
    assert Fraction(done.json["cce"]["worst"]) <= Fraction(done.json["cce"]["best"])
    assert Path("moves.pdf").read_bytes().startswith(b"%PDF")


def test_export(cli):
    for name in ("game.nfg", "game.npy"):
        assert cli("export", "shapley_cycle.json", "--out", name).status == 0
    assert Path("game.nfg").read_text().startswith("NFG 1 R")
    assert np.load("game.npy")[0][1, 0, 0, 0] == 0.75


def test_an_edited_rule_file_is_read_afresh(cli):
    for pay, equilibria in [(0, [[]]), (1, [[0, 1, 2, 3]])]:
        Path("rule.py").write_text(f"def pay(v, S, B):\n    return dict.fromkeys(S, {pay})\n")
        done = cli("solve", "shapley_cycle.json", "--rule", "rule.py:pay", "--json")
        assert done.json["equilibria"] == equilibria


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("reduce missing.txt", "missing.txt: cannot be read"),
        ("reduce .", "cannot be read"),
        ("reduce house.txt --method exhastive", "Did you mean 'exhaustive'"),
        ("reduce house.txt --method bounds --proof p", "only the method sat"),
        ("reduce house.txt --save-game house.txt", "cannot both be"),
        ("reduce house.txt --timeout 0", "positive number of seconds"),
        ("reduce house.txt --encoding punycode", "not PUNYCODE text"),
        ("solve shapley_cycle.json --rule shaply", "Did you mean 'shapley'"),
        ("solve shapley_cycle.json --rule nowhere.py:f", "no file nowhere.py"),
        ("solve shapley_cycle.json --rule my_rule.py", "file.py:function"),
        ("solve shapley_cycle.json --rule json:lods", "Did you mean 'loads'"),
        ("solve shapley_cycle.json --start 9", "no agent 9"),
        ("solve shapley_cycle.json --plot moves.gif", ".png, .svg or .pdf"),
        ("solve house.txt", "not valid JSON"),
        ("export shapley_cycle.json --out game.txt", ".nfg or .npy"),
        ("export shapley_cycle.json --out house.txt/game.nfg", "cannot be written"),
        ("generate random --vertices 1e999", "not 1.00e+999"),
        ("path --levels 99", "at most 16 levels"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, cause):
    done = cli(*arguments.split(), "--json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


def test_a_rule_that_prints_does_not_spoil_the_json(cli_process):
    Path("loud.py").write_text(
        "import os\nprint('hello')\ndef pay(v, S, B):\n    os.write(1, b'raw')\n    return {}\n"
    )
    done = cli_process("solve", "shapley_cycle.json", "--rule", "loud.py:pay", "--json")
    assert json.loads(done.out)["equilibria"] == [[]]
    assert "hello" in done.err


def test_a_rule_that_hangs_meets_the_timeout(cli_process):
    Path("stuck.py").write_text("def pay(v, S, B):\n    while True: pass\n")
    done = cli_process(
        "solve", "shapley_cycle.json", "--rule", "stuck.py:pay", "--timeout", "0.1", "--json"
    )
    assert (done.status, done.json["verdict"]) == (3, "inconclusive")


def named_game(names):
    game = json.loads(Path("shapley_cycle.json").read_text()) | {"names": names}
    Path("named.json").write_text(json.dumps(game))
    return "named.json"


@pytest.mark.parametrize(
    ("names", "start", "agents"),
    [
        (["Ann", "Bob", "C y", "Dee"], "Dee, C y", [2, 3]),
        (["Ann", "Bob", "Cy", "Dee"], "0 Bob", [0, 1]),
        (["1", "2", "3", "anchor"], "1,anchor", [0, 3]),
        (["1", "2", "3", "anchor"], "0", None),
        (["Ann", "Ann", "Cy", "Dee"], "Ann", None),
        (["Ann", "Bob", "Cy", "Dee"], "Eve", None),
    ],
)
def test_the_start_may_be_given_by_names(cli, names, start, agents):
    done = cli("solve", named_game(names), "--start", start, "--json")
    if agents is None:
        assert (done.status, "--start" in done.err) == (2, True)
    else:
        assert done.json["dynamics"]["start"] == agents


def test_names_reach_the_worst_case_and_the_plot(cli):
    game = named_game(["Ann", "Bob", "$x^2$", "Dee"])
    assert "{Ann, Bob, $x^2$}" in cli("worst-case", "shapley", game).out
    assert cli("solve", game, "--plot", "moves.svg").status == 0
    assert "Ann" in Path("moves.svg").read_text()
