"""`verify` on several files and on folders."""

import gzip
import shutil

import pytest

import compcheck as cc
from tests.compensation.certification.documents import FALSE, STORED

RATIO, CRASH = STORED / "ratio.json", STORED / "crash.json"


@pytest.mark.parametrize(
    ("files", "status", "verdict"),
    [
        ([RATIO, STORED / "lottery.json"], 0, "holds"),
        ([RATIO, CRASH], 3, "inconclusive"),
        ([CRASH, FALSE / "overpays.json", RATIO], 1, "refuted"),
    ],
)
def test_the_gravest_verdict_decides(cli, files, status, verdict):
    done = cli("verify", *files, "--json")
    assert (done.status, done.json["verdict"]) == (status, verdict)
    assert [one["file"] for one in done.json["certificates"]] == list(map(str, files))
    assert cli("verify", *files).out.startswith(f"{verdict}: {len(files)} certificates")


def test_a_result_shows_as_its_report(cli):
    assert cli("verify", RATIO).out == f"{cc.verify(RATIO)!r}\n"
    assert cli("verify", RATIO, RATIO).out == f"{cc.verify([RATIO, RATIO])!r}\n"


def test_a_bad_file_is_named_and_costs_no_other_verdict(cli):
    done = cli("verify", FALSE / "negative-max-cost.json", RATIO, "--json")
    assert (done.status, done.json["verdict"]) == (2, "inconclusive")
    assert [one["verdict"] for one in done.json["certificates"]] == ["holds"]
    assert "negative-max-cost.json: λ, the largest cost, cannot be negative" in done.err


def test_a_folder_is_searched_in_depth_without_games_and_hidden_files(tmp_path):
    (tmp_path / "below").mkdir()
    (tmp_path / "below" / "a.JSON.gz").write_bytes(gzip.compress(RATIO.read_bytes()))
    shutil.copy(RATIO, tmp_path / "z.json")
    for junk in ("._z.json", "notes.txt"):
        (tmp_path / junk).write_text("junk")
    cc.write_game(cc.read_game(RATIO), tmp_path / "game.json")
    result = cc.verify(tmp_path)
    assert (result.holds, len(result.certificates)) == (True, 2)
    assert result.notes == ("1 game file left out",)
    assert "game file" in cc.verify([tmp_path / "game.json"]).errors[0].reason


def test_nothing_to_verify_never_holds(tmp_path):
    for nothing in ([], tmp_path, 3, {"kind": "ratio"}, [None]):
        with pytest.raises(cc.InputError):
            cc.verify(nothing)


def test_the_time_limit_covers_all_files_and_keeps_what_is_done():
    def progress(stage, done, total):
        if (stage, done) == ("certificates", 1):
            raise cc.OutOfTime

    result = cc.verify([RATIO, RATIO, CRASH], progress=progress)
    assert (result.verdict, len(result.certificates)) == ("inconclusive", 1)
    assert result.unchecked == (str(RATIO), str(CRASH))


def test_one_rule_serves_all_files_and_one_that_cannot_be_loaded_ends_the_run():
    result = cc.verify([RATIO, STORED / "actions.json", CRASH], rule="marginal")
    assert [one.verdict for one in result.certificates] == ["holds", "refuted"]
    assert "combinatorial" in result.errors[0].reason
    with pytest.raises(cc.InputError, match="Did you mean 'marginal'"):
        cc.verify([RATIO, CRASH], rule="margnal")
