"""The stand-alone checker and `verify` share no code, so each is a test of the other."""

import ast
import gzip
import json
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

import compcheck as cc
from compensation.certification import check_certificate as checker
from compensation.certification.storage import from_document
from generators.randomised.valuations import random_valuation
from oracles.classes import ValuationClass
from tests.compensation.certification.documents import (
    FALSE,
    STORED,
    alter,
    any_valuation,
    by_checker,
    damaged,
    document,
    true_document,
)

SOURCE = Path(checker.__file__).read_text()


def by_verify(data):
    try:
        return cc.verify(from_document(data)).verdict
    except cc.InputError:
        return "error"


def as_read(v):
    return checker.SetFunction(cc.Instance(v).to_json()["valuation"])


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_verify_on_true_and_on_altered_certificates(seed):
    rng, seen = Random(seed), Counter()
    for _ in range(50):
        data = true_document(rng)
        # With floats a true claim may still be too close to call.
        assert by_checker(data) == by_verify(data), data
        assert by_verify(data) == "holds" or data["floats"], data
        for changed in (alter(data, rng) for _ in range(6)):
            verdict, theirs = by_verify(changed), by_checker(changed)
            # A file that is both false and malformed may be called either.
            assert theirs == verdict or (theirs, verdict) == ("refuted", "error"), changed
            seen[verdict] += 1
    assert min(seen[verdict] for verdict in ("holds", "refuted", "error")) > 10


@pytest.mark.parametrize("name", ["ratio", "lottery", "actions", "no-equilibrium", "cce-ratio"])
def test_it_confirms_nothing_that_verify_finds_malformed(name):
    data = document(name)
    data["game"]["names"] = list("abcdefgh"[: from_document(data).instance.valuation.n])
    verdicts = Counter()
    for changed in damaged(data):
        verdicts[verdict := by_checker(changed)] += 1
        assert verdict != "holds" or by_verify(changed) == "holds", changed
    assert verdicts["error"] > 100


def test_a_malformed_label_is_bad_input_even_where_only_a_rule_could_judge():
    for label in ({"rule": 5}, {"adversary": None}, {"class": "convex"}, {"colour": "red"}):
        data = document("crash") | label
        assert by_checker(data) == by_verify(data) == "error"


def test_it_agrees_on_the_classes_and_on_the_optimum():
    rng, seen = Random(0), set()
    for _ in range(150):
        n = rng.randint(1, 5)
        v = any_valuation(rng, n) if n < 5 else random_valuation("subadditive", 4, rng).table()
        classes = tuple(name for name in ValuationClass if cc.class_violation(v, name) is None)
        assert tuple(c for c in ValuationClass if checker.in_class(as_read(v), c)) == classes
        seen.add(classes)
        costs = [Fraction(rng.randint(0, 4), 4) for _ in range(v.n)]
        if classes:
            best = checker.optimum(as_read(v), costs, Fraction(1))
            assert best == cc.optimum(cc.Game(v, costs)).value
    assert len(seen) == 6, "in no class, or in each one as its narrowest"


def test_it_is_short_and_imports_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse(SOURCE)))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names
    assert len(SOURCE.splitlines()) <= 375


@pytest.mark.parametrize(
    ("files", "status"),
    [
        ([STORED / "ratio.json", STORED / "lottery.json", STORED / "actions.json"], 0),
        ([STORED / "ratio.json", STORED / "crash.json"], 3),
        ([STORED / "crash.json", FALSE / "overpays.json"], 1),
        ([FALSE / "overpays.json", "missing.json"], 2),
    ],
)
def test_the_printed_script_runs_without_any_package(cli, tmp_path, files, status):
    (tmp_path / "check.py").write_text(cli("checker").out)
    command = [sys.executable, "-I", "-S", tmp_path / "check.py", *files]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stdout.splitlines()), done.stderr) == (status, len(files), "")


def test_it_reads_a_file_however_it_was_saved_and_refuses_a_damaged_one(tmp_path):
    text, path = (STORED / "ratio.json").read_text(), tmp_path / "file"
    saved = [text.encode("utf-16"), text.encode("utf-8-sig"), gzip.compress(text.encode())]
    twice = text.replace("{", '{"ratio": "9",', 1)
    damaged = [b"", b"[]", text[:99].encode(), twice.encode(), json.dumps({"kind": 1}).encode()]
    for content in [*saved, *damaged]:
        path.write_bytes(content)
        assert checker.judge(str(path))[0] == ("holds" if content in saved else "error")


@pytest.mark.parametrize("disguise", [lambda listed: dict.fromkeys(listed, "7"), "".join])
def test_it_does_not_read_an_object_or_a_string_as_a_list(disguise):
    data = json.loads((STORED / "ratio.json").read_text())
    data["optimum"]["coalition"] = disguise(map(str, data["optimum"]["coalition"]))
    assert by_checker(data) == by_verify(data) == "error"
