"""COMMIT.txt lists what a release offered, and COMMIT/ has files that it wrote. Never edit one."""

import importlib
import json
from pathlib import Path

import pytest

import compcheck as cc
from compensation.certification.storage import to_document
from tests.released import surface

HERE = Path(__file__).parent
PROMISES = {line for path in HERE.glob("*.txt") for line in path.read_text().splitlines()}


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


def holds_all_of(read, stored):
    """A later format may add keys, and changes its number."""
    if isinstance(stored, dict):
        return all(key == "format" or holds_all_of(read[key], stored[key]) for key in stored)
    if isinstance(stored, list):
        return len(read) == len(stored) and all(map(holds_all_of, read, stored))
    return read == stored


@pytest.mark.parametrize("path", sorted(HERE.glob("*/*.json")), ids=lambda path: path.stem)
def test_a_released_certificate_opens_whole(path):
    certificate = cc.read_certificate(path)
    assert holds_all_of(to_document(certificate), json.loads(path.read_text()))
    # Only the rule itself can confirm a crash.
    expected = "inconclusive" if certificate.kind == "crash" else "holds"
    assert cc.verify(certificate).verdict == expected


@pytest.mark.parametrize("path", sorted(HERE.glob("*/*.jsonl")), ids=lambda path: path.stem)
def test_a_released_sweep_opens_whole(path):
    header, *lines = map(json.loads, path.read_text().splitlines())
    read = cc.read_sweep(path).to_json()
    assert holds_all_of(read["plan"], header["plan"])
    assert holds_all_of(read["rows"], [line for line in lines if "survey" not in line])
