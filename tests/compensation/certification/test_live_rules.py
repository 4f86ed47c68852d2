"""Certificates that only a live rule can judge: what the replay sees is all that counts."""

import dataclasses
import itertools
import json
import time
from pathlib import Path

import pytest

import compcheck as cc
from compensation.certification.storage import from_document, save_certificate, to_document
from tests.compensation.certification.documents import FALSE, STORED, altered

HANG = "no answer within 0.1 s"


def sleeps(v, S, budget):
    time.sleep(60)


def raises(v, S, budget):
    raise ValueError("no")


def test_a_slow_rule_has_not_crashed():
    result = cc.verify(FALSE / "slow-is-no-crash.json", rule="shapley", call_timeout=0.1)
    assert (result.verdict, result.seen) == ("inconclusive", ())
    assert "may only be slow" in result.reason


def test_a_late_answer_confirms_only_a_hang_and_only_in_a_small_game():
    small = altered("crash", ["calls", 0, "failure"], HANG)
    large = json.loads((FALSE / "slow-is-no-crash.json").read_text())
    large["calls"][0]["failure"] = HANG
    given = [small, large], [STORED / "crash.json", FALSE / "invented-payments.json"]
    results = cc.verify([*map(from_document, given[0]), *given[1]], rule=sleeps, call_timeout=0.1)
    assert [one.verdict for one in results.certificates] == ["holds", *["inconclusive"] * 3]


def test_format_2_marks_a_hang_whatever_its_wording():
    data = altered("crash", ["calls", 0], {"in": [0], "failure": "stuck", "hung": True})
    with pytest.raises(cc.InputError, match="hung"):
        from_document(data)
    data["format"] = 2
    assert from_document(data).calls[0].hung
    assert to_document(from_document(data)) == data


def test_only_what_the_replay_saw_is_shown():
    calls = itertools.count()

    def flaky(v, S, budget):
        return dict.fromkeys(S, budget / (10 + next(calls) % 2))

    for name, rule, seen, invented in [
        ("invented-error", raises, "ValueError: no", "MemoryError"),
        ("invented-payments", flaky, "11", "1000"),
    ]:
        result = cc.verify(FALSE / f"{name}.json", rule=rule)
        assert result.holds
        assert "another outcome than the replay saw" in repr(result)
        for shown in (repr(result), result.to_latex(), json.dumps(result.to_json()["seen"])):
            assert seen in shown
            assert invented not in shown


@pytest.mark.usefixtures("rules_in_process")
def test_a_rule_that_now_overpays_is_not_called_mended():
    def overpays(v, S, budget):
        return dict.fromkeys(S, 2 * budget)

    result = cc.verify(STORED / "ratio.json", rule=overpays)
    assert (result.verdict, result.flaw_remains) == ("refuted", None)


def test_a_certificate_is_replayed_in_the_reading_that_it_records(tmp_path):
    def in_floats(v, S, budget):
        return {i: 1.0 * paid for i, paid in cc.marginal(v, S, budget).items()}

    plain = cc.read_certificate(STORED / "ratio.json")
    path = save_certificate(dataclasses.replace(plain, exact_reading=True), tmp_path)
    assert json.loads(path.read_text())["format"] == 3
    found = cc.verify([path, plain], rule=in_floats).certificates
    assert [(one.verdict, one.exact_reading) for one in found] == [
        ("holds", True),
        ("inconclusive", False),
    ]
    assert "read exactly" in repr(found[0])
    assert "read exactly" in found[0].to_latex()


@pytest.mark.usefixtures("rules_in_process")
def test_the_exact_reading_confirms_payments_that_were_listed_from_floats(cli, tmp_path):
    data = json.loads(Path("examples/certificate.json").read_text()) | {"floats": True}
    data["calls"][0]["paid"] = dict.fromkeys("012", str(1 / 3))
    (path := tmp_path / "floats.json").write_text(json.dumps(data))
    shown = json.loads(cli("verify", path, "--rule", "equal-split", "--exact", "--json").out)
    assert (shown["verdict"], shown["exact_reading"]) == ("holds", True)


@pytest.mark.usefixtures("rules_in_process")
def test_a_coin_tossed_as_the_file_loads_confirms_a_change_of_answer_and_no_ratio():
    ratio = cc.read_certificate(STORED / "ratio.json")
    changed = cc.read_certificate(FALSE / "invented-payments.json")
    given = [ratio, ratio, dataclasses.replace(changed, instance=ratio.instance)]
    *ratios, change = cc.verify(given, rule="tests/cases/drawn_at_import.py:rule").certificates
    assert change.holds
    assert not any(one.holds for one in ratios)
