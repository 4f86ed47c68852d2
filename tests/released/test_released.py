"""Each COMMIT.txt here lists what a release offered. Add files, and never edit one."""

import importlib
from pathlib import Path

import pytest

from tests.released import surface

PROMISES = {
    line for path in Path(__file__).parent.glob("*.txt") for line in path.read_text().splitlines()
}


def promised(*kinds):
    lines = {line for line in PROMISES if line.split()[0] in kinds}
    assert lines
    return lines


def test_every_released_import_still_works():
    paths = (line.removeprefix("import ").rpartition(".") for line in promised("import"))
    gone = [(at, name) for at, _, name in paths if not hasattr(importlib.import_module(at), name)]
    assert gone == []


@pytest.mark.parametrize(
    ("offered", "kinds"),
    [
        (surface.library, ("argument", "member")),
        (surface.flags, ("flag",)),
        (surface.json_keys, ("json",)),
    ],
    ids=["arguments and fields", "flags", "JSON keys"],
)
def test_nothing_released_has_gone(offered, kinds):
    assert sorted(promised(*kinds) - set(offered())) == []
