import gzip
import json
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given

from _compcheck.documents import dumps
from _compcheck.errors import InputError
from _compcheck.files import replacing
from compensation.game_file import Instance, read_game, write_game
from oracles.coalitions import all_coalitions
from tests.instances import games

STORED = (Path(__file__).parent / "data" / "games-format-1.jsonl").read_text().splitlines()
TEXT = STORED[0]


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "game.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_game(path)

    return read_content


@pytest.mark.parametrize("line", STORED)
def test_format_1_opens(read, tmp_path, line):
    instance = read(line)
    write_game(instance, tmp_path / "copy.json")
    for opened in (instance, read_game(tmp_path / "copy.json")):
        assert (opened.costs, opened.budget) == ((Fraction(1, 4), Fraction(1, 5)), 1)
        assert (opened.valuation({0}), opened.valuation({0, 1})) == (3, 4)
        assert (opened.names, opened.owners) == (instance.names, instance.owners)


@given(games())
def test_round_trip(game):
    copy = Instance.from_json(json.loads(dumps(Instance.of(game).to_json())))
    assert (copy.costs, copy.budget) == (game.costs, game.budget)
    assert all(copy.valuation(S) == game.valuation(S) for S in all_coalitions(game.n))


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        TEXT.replace(", ", ",\r\n"),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
)
def test_however_it_was_saved(read, content):
    assert read(content).to_json() == read(TEXT).to_json()


def test_a_long_decimal_never_passes_through_a_float(read):
    assert read(TEXT.replace('"0.2"', "0.10000000000000000001")).costs[1] > Fraction(1, 10)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "newer than this compcheck"),
        ('"format": 1, ', "", "format version"),
        ('"costs"', '"cost"', "Did you mean 'costs'"),
        ('"table"', '"tabel"', "Did you mean 'table'"),
        ('"0.2"', "NaN", "finite number"),
        ('"0.2"', "1e999999999", "exponent"),
        ('"0.2"', "true", r"costs\[1\] must be a number"),
        ('["1/4", "0.2"]', '"12"', "must be a JSON list"),
        ('"budget": 1', '"budget": 1, "budget": 2', "twice"),
        ("4]}}", "4]", "line 1, column .* not valid JSON"),
        ('"table", "values": [0, 3, 2, 4]', '"coverage", "agents": 1e12, "items": []', "at most"),
        (TEXT, "", "empty"),
        (TEXT, "[" * 100_000, "nested"),
    ],
)
def test_bad_files_get_the_cause(read, old, new, cause):
    with pytest.raises(InputError, match=r"game\.json: .*" + cause):
        read(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(gzip.compress(TEXT.encode(), mtime=0)[:-9], "truncated"), (b'\n"\xe9"', "line 2")],
)
def test_damaged_bytes_get_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")

    def write_half():
        with replacing(path) as stream:
            stream.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [("kept", "old")]


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "private"
    path.write_text("old")
    path.chmod(0o600)
    with replacing(path) as stream:
        stream.write(b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    path = tmp_path / "kept"
    path.write_text("old")
    # Root may write to anything, so a mode would not do.
    monkeypatch.setattr("os.access", lambda *_: False)
    with pytest.raises(InputError, match="Permission denied"), replacing(path):
        pass
    assert path.read_text() == "old"
