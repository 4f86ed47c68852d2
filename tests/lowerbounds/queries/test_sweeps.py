import csv
import gzip
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import compcheck as cc
from _compcheck.errors import InputError
from compcheck.reports.sweep import sweep_text
from lowerbounds.queries.experiment import distinguish
from lowerbounds.queries.sweeps import read_sweep, sweep
from oracles.pairs.planted import PairValuation

FORMAT_1 = Path(__file__).parent / "data" / "sweep-format-1.jsonl"
GRID = {"n": "100,400", "delta": "0.1", "queries": [2, 5], "trials": 3}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "runs.jsonl"


def test_format_1_opens():
    stored = read_sweep(FORMAT_1)
    assert (stored.verdict, stored.missing, len(stored.rows)) == ("holds", 0, 4)
    for row, line in zip(stored.rows, FORMAT_1.read_text().splitlines()[1:], strict=True):
        # The pair is easy by proof, which the first release could not yet say.
        assert (json.loads(line) | {"verdict": "refuted"}).items() <= row.to_json().items()


def test_format_1_resumes_to_the_same_rows(file):
    kept = "".join(FORMAT_1.read_text().splitlines(keepends=True)[:2])
    file.write_text(kept)
    only = "demand,no-regret,random,recover"
    resumed = sweep(file, n=100, delta="0.1", queries=30, only=only, trials=20)
    assert (resumed.added, resumed.rows) == (3, read_sweep(FORMAT_1).rows)
    assert file.read_text().startswith(kept)
    assert "several releases: an earlier release; compcheck" in sweep_text(read_sweep(file))


def test_a_row_is_repeated_by_distinguish_from_its_seed(file):
    row = sweep(file, n=400, delta="0.1", queries=10, trials=40, only="recover").rows[0]
    (again,) = distinguish(
        400, "0.1", queries=10, trials=40, only="recover", seed=row.seed
    ).distinguishers
    assert again.to_json().items() <= row.to_json().items()


def test_a_run_cut_at_any_point_resumes_with_nothing_lost_or_doubled(file):
    whole = sweep(file, **GRID)
    data = file.read_bytes()
    ends = [k + 1 for k, byte in enumerate(data) if byte == ord("\n")]
    for cut in [0, 1, *(end + shift for end in ends for shift in (-40, -2, -1, 0, 1))]:
        file.write_bytes(data[:cut])
        resumed = sweep(file, **GRID)
        assert (resumed.rows, file.read_bytes()) == (whole.rows, data)
        assert resumed.added == sum(end - 1 > cut for end in ends[1:])


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \n\n").encode(),
        lambda text: text.encode() + b'{"name": "ran' + b"\0" * 50,
    ],
)
def test_a_file_that_was_saved_again_resumes(file, resave):
    sweep(file, **GRID)
    data = file.read_text()
    file.write_bytes(resave("".join(data.splitlines(keepends=True)[:3])))
    assert (sweep(file, **GRID).added, file.read_text()) == (2, data)


def test_the_same_grid_spelt_otherwise_is_the_same_sweep(file):
    sweep(file, **GRID)
    assert sweep(file, n=[400, "1e2", 100], delta="1/10", queries="5, 2", trials="3").added == 0


@pytest.mark.parametrize(
    "change",
    [
        {"n": 100},
        {"delta": 0.11},
        {"queries": 2},
        {"trials": 4},
        {"seed": 1},
        {"only": "sizes"},
        {"confidence": 0.9},
        {"demand_queries": 1, "only": "random"},
    ],
)
def test_other_parameters_are_refused(file, change):
    sweep(file, **GRID)
    file.write_bytes(torn := file.read_bytes()[:-9])
    with pytest.raises(InputError, match="other parameters"):
        sweep(file, **GRID | change)
    assert file.read_bytes() == torn


@pytest.mark.parametrize("edited", ["mine.py", "my_sweep_helper.py"])
def test_changed_code_is_refused(file, tmp_path, edited):
    (tmp_path / "my_sweep_helper.py").write_text("ANSWER = True\n")
    (tmp_path / "mine.py").write_text("from my_sweep_helper import *\nf = lambda *_: ANSWER\n")
    only = f"{tmp_path}/mine.py:f"
    sweep(file, **GRID, only=only)
    with (tmp_path / edited).open("a") as code:
        code.write("ANSWER = False\n")
    with pytest.raises(InputError, match=r"the code of .*mine.py:f has changed"):
        sweep(file, **GRID, only=only)
    assert sweep(tmp_path / "new.jsonl", **GRID, only=only).rows[0].base.said_planted == 0


@pytest.mark.parametrize(
    "content",
    [b"notes", b"a,b\n1,2\n", b'{"format": 1}\n', b"\n", b"\x00\x01", b"[" * 10**5],
    ids=range(6),
)
def test_a_file_that_is_no_sweep_is_left_alone(file, content):
    file.write_bytes(content)
    with pytest.raises(InputError, match=r"not a sweep|binary"):
        sweep(file, **GRID)
    assert file.read_bytes() == content


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: [lines[0], lines[1][:50], *lines[2:]], "line 2: this row is damaged"),
        (lambda lines: [*lines[:-1], lines[-1] + ","], "line 5: this row is damaged"),
        (lambda lines: [*lines[:-1], lines[-1][:-1] + ",}"], "line 5: this row is damaged"),
        (lambda lines: [*lines, lines[1]], "line 6: this row repeats"),
        (lambda lines: [*lines, "my own remark"], "line 6: this row is damaged"),
        (lambda lines: [lines[0], lines[1].replace('"seed": ', '"seed": 1')], "does not belong"),
        (lambda lines: [lines[0], lines[1].replace('_planted": ', '_planted": 9')], "of only 3"),
        (lambda lines: [lines[0].replace('"format": 3', '"format": 4')], "newer"),
    ],
)
def test_damage_is_located_and_nothing_is_written(file, damage, message):
    sweep(file, **GRID)
    file.write_text(text := "\n".join(damage(file.read_text().splitlines())) + "\n")
    with pytest.raises(InputError, match=message):
        sweep(file, **GRID)
    assert file.read_text() == text


@pytest.mark.usefixtures("in_process")
def test_a_run_that_fails_before_its_first_row_leaves_no_file(file, tmp_path):
    (tmp_path / "bad.py").write_text("f = lambda oracle, pair, rng: pair.n == 100 or 1 / 0\n")
    with pytest.raises(InputError, match="ZeroDivisionError"):
        sweep(file, **GRID | {"n": 400}, only=f"{tmp_path}/bad.py:f")
    assert not file.exists()
    with pytest.raises(InputError, match="ZeroDivisionError"):
        sweep(file, **GRID, only=f"{tmp_path}/bad.py:f")
    assert len(read_sweep(file).rows) == 2


def test_a_packed_file_is_read_but_not_appended_to(file):
    rows = sweep(file, **GRID).rows
    file.write_bytes(gzip.compress(file.read_bytes()))
    assert read_sweep(file).rows == rows
    with pytest.raises(InputError, match="unpack"):
        sweep(file, **GRID)


def test_a_second_run_on_the_same_file_is_refused(file):
    def intrude(*_):
        with pytest.raises(InputError, match="another sweep is writing"):
            sweep(file, **GRID)

    assert sweep(file, **GRID, progress=intrude).rows == read_sweep(file).rows


def test_the_time_limit_leaves_a_sweep_to_resume(file):
    stopped = sweep(file, **GRID, timeout=1e-9)
    assert (stopped.verdict, stopped.missing) == ("inconclusive", 4)
    assert sweep(file, **GRID).verdict == "holds"


def test_a_row_that_beats_the_bound_leaves_the_sweep_inconclusive(file, monkeypatch):
    real = PairValuation.__call__
    monkeypatch.setattr(PairValuation, "__call__", lambda v, S: real(v, S) + len(v.hidden))
    result = sweep(file, n=400, delta="0.2", queries=1)
    assert (result.verdict, result.witness) == ("inconclusive", result.rows[0])
    assert "contradicts the proven bound" in result.reason


@pytest.mark.usefixtures("in_process")
def test_csv_keeps_text_as_text_and_numbers_as_numbers(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path('=1+1,"é".py').write_text("f = lambda oracle, pair, rng: bool(rng.integers(2))\n")
    result = sweep(file, **GRID, only=['=1+1,"é".py:f'])
    result.write_csv("runs.csv")
    lines = list(csv.DictReader(Path("runs.csv").read_text("utf-8").splitlines()))
    assert {(line["name"], line["delta"]) for line in lines} == {('\'=1+1,"é".py:f', "0.1")}
    for line, row in zip(lines, result.rows, strict=True):
        assert float(line["advantage"]) == pytest.approx(row.advantage)
        assert Fraction(line["advantage_bound"]) == row.advantage_bound
        assert int(line["seed"]) == row.seed


def test_an_export_never_replaces_the_results(file):
    shutil.copy(FORMAT_1, file)
    with pytest.raises(InputError, match="cannot both be"):
        read_sweep(file).write_csv(file.parent / "." / file.name)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": "10,000"}, "not 10,000"),
        ({"n": "100,101"}, "perfect square"),
        ({"n": "1e10"}, "at most"),
        ({"delta": ""}, "at least one"),
        ({"delta": "0.1,0.24"}, "no gap"),
        ({"queries": "5,-1"}, "from 0 up"),
        ({"trials": 0}, "from 1 up"),
        ({"only": [5]}, "is a function, not 5"),
    ],
)
def test_a_bad_grid_is_refused_before_a_file_is_made(file, change, message):
    with pytest.raises(InputError, match=message):
        sweep(file, **GRID | change)
    assert not file.exists()


def as_format_2(file):
    """Leave out of a file what format 3 added."""
    later = ["xos", "subadditive", "design", "base_minimum", "base_envelope", "exact_reading"]
    later += ["breach", "base_ratio", "planted_ratio", "weights"]

    def older(data):
        kept = {key: value for key, value in data.items() if key not in later}
        return kept | {"format": 2} if "format" in data else kept

    lines = (json.loads(line, object_hook=older) for line in file.read_text().splitlines())
    file.write_text("".join(json.dumps(line) + "\n" for line in lines))


def test_an_older_file_of_a_built_in_pair_gives_the_bound_on_rules(file, tmp_path, monkeypatch):
    monkeypatch.setattr("compcheck.plots.sweep._FRONTIER_POINTS", 2)
    made = sweep(file, n=400, delta=[0.1, 0.2], queries=1, trials=1)
    as_format_2(file)
    stored = read_sweep(file)
    designs = [cc.query_bound(400, delta).design for delta in (0.1, 0.2)]
    assert [row.design for row in stored.rows] == [pair.design for pair in stored.pairs] == designs
    assert stored.rows == made.rows
    assert "400  0.2  XOS    24               1.4080" in sweep_text(stored)
    assert r"$400$ & $0.2$ & XOS & $24$ & $1.4080$" in stored.to_latex()
    assert cc.plot_sweep(stored).axes[-1].lines[0].get_ydata() == [float(designs[1].ratio)]
    stored.write_csv(tmp_path / "runs.csv")
    without, last = csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())
    assert (without["design_ratio"], last["design_queries_per_call"], last["xos"]) == (
        "",
        "24",
        "true",
    )
    assert 0 <= designs[1].ratio - Fraction(last["design_ratio"]) < 1e-14


@pytest.mark.usefixtures("in_process")
def test_an_older_file_of_a_users_pair_gains_the_bound_when_resumed(file):
    def make(bump):
        def base(size):
            return min(size, 1) + bump * (size == 12)

        return cc.PlantedPair(12, 6, base, lambda s, j: 4 if s == j == 6 else base(s))

    options = {"pair": make, "parameters": {"bump": [0, 1]}, "queries": 1, "trials": 1}
    made = sweep(file, **options)
    as_format_2(file)
    older, stored = file.read_text(), read_sweep(file)
    assert [row.design for row in stored.rows] == [None, None]
    assert "The command that started the sweep adds them" in " ".join(repr(stored).split())

    resumed = sweep(file, **options)
    assert (resumed.added, file.read_text().startswith(older)) == (0, True)
    assert resumed.rows == read_sweep(file).rows == made.rows
    assert [pair.design.ratio for pair in read_sweep(file).pairs] == [4, Fraction(11, 4)]
