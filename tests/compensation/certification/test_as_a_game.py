"""Whatever takes a game takes a certificate, as a file or as an object."""

import json
from pathlib import Path

import pytest

import compcheck as cc
from compensation.certification import read_certificate

RATIO = Path(__file__).parent / "format-1" / "ratio.json"


@pytest.mark.parametrize("given", [RATIO, read_certificate(RATIO)], ids=["file", "object"])
@pytest.mark.usefixtures("rules_in_process")
def test_the_library_takes_a_certificate(given):
    assert cc.solve(given).ratio == 3
    assert cc.worst_case("marginal", given).ratio == 3


@pytest.mark.usefixtures("rules_in_process")
def test_the_commands_take_a_certificate(cli):
    assert cli("solve", RATIO, "--json").json["ratio"] == "3"
    assert cli("worst-case", "marginal", "-", "--json", stdin=RATIO.read_text()).status == 0


def test_a_bad_game_in_a_certificate_is_located(tmp_path):
    data = json.loads(RATIO.read_text())
    del data["game"]["budget"]
    (tmp_path / "c.json").write_text(json.dumps(data))
    with pytest.raises(cc.InputError, match='certificate\'s "game": a game file needs the key'):
        cc.read_game(tmp_path / "c.json")
