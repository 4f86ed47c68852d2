from fractions import Fraction
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[3] / "examples" / "my_distinguisher.py"
CASES = Path(__file__).parents[2] / "cases"
HARD = ("distinguish", "--n", "1e4", "--delta", "1/5", "--queries", 5, "--trials", 2)


def test_json_holds_exact_strings_that_floats_can_read_too(cli):
    done = cli(*HARD, "--only", "random", "--workers", 1, "--json")
    data = done.json
    assert (done.status, data["verdict"], data["h"], data["gap"]) == (0, "holds", 47, "100/47")
    assert Fraction(data["beta"]) == pytest.approx(1.2 * 10**-1.2)
    assert float(data["reveal_probability"]) == pytest.approx(2.238651e-31, rel=1e-6, abs=0)
    assert Fraction(data["advantage_bound"]) >= 5 * Fraction(data["reveal_probability"])
    (score,) = data["distinguishers"]
    assert (score["name"], score["queries"], score["advantage"]) == ("random", 5, "0")
    assert Fraction(score["interval"][0]) < 0 < float(score["interval"][1])


@pytest.mark.usefixtures("in_process")
def test_the_example_refutes_an_easy_pair_and_is_plotted(cli, tmp_path):
    easy = ("--n", 400, "--delta", 0.05, "--queries", 40, "--workers", 1)
    picture = tmp_path / "easy.svg"
    done = cli(
        "distinguish",
        *easy,
        "--only",
        "no-regret",
        "--add",
        f"{EXAMPLE}:windows",
        "--plot",
        picture,
    )
    assert done.status == 1
    assert all(text in done.out for text in ("asymptotic", "--delta", "regret ≤", "…:windows"))
    assert "exact bound" in picture.read_text()


def test_the_report_of_a_huge_pair_is_short_and_never_understates(cli):
    done = cli("distinguish", "--n", "1e12", "--delta", 0.24)
    assert done.status == 0
    assert "p* ≤ 3.928806e-1966388" in done.out
    assert max(map(len, done.out.splitlines())) <= 80


def test_the_reverse_question(cli):
    data = cli("distinguish", "--gap", 10, "--queries", "1e6", "--json").json
    assert (data["verdict"], data["n"], data["distinguishers"]) == ("holds", 28900, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--n", "1e5"), "the nearest is 99856"),
        (("--delta", "0.25"), "leaves no gap"),
        (("--delta", "nan"), "finite number"),
        (("--queries", "-1"), "from 0 up"),
        (("--trials", "1e9"), "at most 10,000 trials"),
        (("--only", "randon"), "Did you mean 'random'"),
        (("--only", ","), "at least one"),
        (("--only", "nowhere.py:f"), "no file nowhere.py"),
        (("--only", "no_such_module:f"), "cannot be loaded"),
        (("--rule", "harmonic"), "combinatorial"),
        (("--rule", "margnal"), "Did you mean 'marginal'"),
        (("--pair", "matroid"), "Did you mean 'matroid-rank'"),
        (("--pair", "matroid-rank"), "unexpected keyword argument 'delta'"),
        (("--pair", "xos(n=100)"), "the parameter n of xos is given twice"),
        (("--demand-queries", "1e9"), "at most 1,000,000 demand queries"),
        (("--only", "random-prices"), "demand queries are off; an experiment allows them with --d"),
        (("--gap", 3), "a gap alone"),
        (("--confidence", 99), "such as 0.99"),
        (("--workers", 0), "from 1 up"),
        (("--seed", -1), "from 0 up"),
        (("--plot", "x.jpg"), ".png, .svg or .pdf"),
    ],
)
def test_bad_input_gets_a_plain_message(cli, arguments, message):
    done = cli(*HARD, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("print('chatter'); return False", 0, "chatter"),
        ("return {}['key']", 2, "KeyError: 'key' (mine.py, line 2"),
        ("import os; os._exit(0)", 2, "ended the process with status 0 (mine.py, line 2"),
    ],
)
def test_users_code_in_worker_processes(cli_process, tmp_path, body, status, message):
    (tmp_path / "mine.py").write_text(f"def f(oracle, pair, rng):\n    {body}\n")
    done = cli_process(*HARD, "--only", "mine.py:f", "--workers", 2, "--json", cwd=tmp_path)
    assert done.status == status
    assert message in done.err
    assert "Traceback" not in done.err
    assert done.out == "" if status == 2 else done.json["h"] == 47


def test_a_repeated_only_adds_up(cli):
    picked = ("--only", "random", "--only", "demand", "--trials", 1, "--workers", 1)
    done = cli("distinguish", "--n", 400, "--delta", 0.05, *picked, "--json")
    assert [entry["name"] for entry in done.json["distinguishers"]] == ["random", "demand"]


def test_without_trials_there_is_no_empty_plot(cli, tmp_path):
    plot = tmp_path / "empty.png"
    done = cli("distinguish", "--n", "1e6", "--delta", 0.15, "--trials", 0, "--plot", plot)
    assert (done.status, "no plot" in done.out, plot.exists()) == (0, True, False)


@pytest.mark.usefixtures("in_process")
def test_a_pair_outside_every_class_is_said_to_be(cli):
    done = cli("distinguish", "--pair", f"{CASES}/pairs.py:jump", "--trials", 0)
    assert (
        "not subadditive    base(size=1) + base(size=99) = 17 < base(size=100) = 1016" in done.out
    )
    assert "not XOS            since not subadditive" in done.out


def test_the_bound_on_payment_rules_is_in_every_form_of_the_report(cli):
    pair = ("distinguish", "--n", "1e8", "--delta", 0.1, "--trials", 0)
    data, text = cli(*pair, "--json").json, " ".join(cli(*pair).out.split())
    assert (data["xos"], data["subadditive"], data["exact_reading"]) == (True, True, False)
    assert data["design"]["queries_per_call"] == "359405"
    assert Fraction(data["design"]["ratio"]) == 10**4 / Fraction(data["base_envelope"])
    assert "at most 359,405 values in a call" in text
    assert "a ratio of at least 200.37 on some planted valuation" in text
    latex = cli(*pair, "--latex").out
    assert all(part in latex for part in ("$359{,}405$", "$200.37$", "holds (proved)"))
    assert (
        "No bound on payment rules follows"
        in cli("distinguish", "--pair", "matroid-rank", "--trials", 0).out
    )


@pytest.mark.usefixtures("in_process")
def test_no_regret_says_that_a_rule_breaks_the_budget(cli, tmp_path):
    (tmp_path / "r.py").write_text("overpays = lambda v, S, B: dict.fromkeys(S, 100 * B)\n")
    play = ("--only", "no-regret", "--rule", f"{tmp_path}/r.py:overpays", "--trials", 1)
    done = cli("distinguish", "--n", 36, "--delta", 0.1, *play, "--workers", 1)
    first = " ".join(done.out.split("\n\n")[0].split())
    assert "breaks its contract: under v_0, at S = {" in first
    assert first.endswith("in all, and the budget is 6")
    assert "rounds: value" not in done.out


HANGS = """
from oracles.pairs.planted import PlantedPair

def hang(*_):
    while True: pass

def rule(v, S, budget):
    return hang() if v.n > 9 else {}

pair = PlantedPair(9, 3, abs, hang)
"""


@pytest.mark.parametrize(
    "arguments",
    [
        ("distinguish", "--pair", "mine.py:pair"),
        (*HARD, "--only", "mine.py:hang"),
        (
            "sweep",
            "runs",
            "--n",
            16,
            "--delta",
            0.1,
            "--only",
            "no-regret",
            "--rule",
            "mine.py:rule",
        ),
    ],
    ids=["a pair", "a distinguisher", "a rule"],
)
def test_code_that_hangs_is_stopped_at_its_line(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(HANGS)
    done = cli(*arguments, "--call-timeout", 0.3, "--workers", 1)
    assert done.status == 2
    assert "no answer within 0.3 s (mine.py, line 5" in done.err


@pytest.mark.parametrize(
    "command", [HARD, ("sweep", "runs", *HARD[1:])], ids=lambda words: words[0]
)
def test_a_plot_that_cannot_be_written_costs_no_report(cli, tmp_path, monkeypatch, command):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", full_disk)
    monkeypatch.setattr("compcheck.plots.sweep._draw_xos_regions", lambda *_: None)
    done = cli(*command, "--only", "random", "--workers", 1, "--plot", "x.png")
    assert (done.status, done.out.startswith("holds")) == (0, True)
    assert "there is no plot" in done.out + done.err
