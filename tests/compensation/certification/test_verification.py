"""The stored format-1 certificates open and hold, and no false variant of them does."""

import subprocess
import sys
from fractions import Fraction

import pytest

from _compcheck.errors import InputError
from compensation.certification import read_certificate, save_certificate, verify
from compensation.certification.storage import from_document, to_document
from compensation.rules import marginal, pro_rata
from tests.compensation.certification.documents import STORED, altered, document


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("ratio", "marginal"),
        ("no-equilibrium", "shapley"),
        ("negative-payment", "marginal"),
        ("lottery", "singleton-marginal"),
        ("actions", "best-action-prize"),
    ],
)
@pytest.mark.usefixtures("rules_in_process")
def test_format_1_opens_and_holds(name, rule):
    assert verify(STORED / f"{name}.json").verdict == "holds"
    assert verify(STORED / f"{name}.json", rule=rule).verdict == "holds"
    assert to_document(read_certificate(STORED / f"{name}.json")) == document(name)


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [
        ("ratio", ["ratio"], "4", "the ratio is 3"),
        ("ratio", ["ratio"], "inf", "the ratio is 3"),
        ("ratio", ["value"], "2", "value at equilibrium is 1"),
        ("ratio", ["optimum", "value"], "4", "is worth 3"),
        ("ratio", ["optimum"], {"value": 2, "coalition": [0, 1]}, "the optimum is 3"),
        ("ratio", ["max_cost"], "1/3", "above the stated λ"),
        ("ratio", ["probabilities", 0], "1/2", "add up to 1"),
        ("ratio", ["game", "budget"], "1/2", "above the stated λ"),
        ("ratio", ["game", "costs", 0], "1/100", "more than the budget"),
        ("ratio", ["game", "costs", 1], "49/100", "agent 1 would switch"),
        ("ratio", ["game", "valuation", "values", 2], "2", "is worth 4"),
        ("ratio", ["equilibria", 0, 0], 1, "lists none"),
        ("ratio", ["calls", 1, "paid", "1"], "0.5000001", "agent 1 would switch"),
        ("ratio", ["calls", 0, "paid", "0"], "-1/9", "agent 0 would switch"),
        ("ratio", ["calls", 0, "branch"], 1, "does not have"),
        ("ratio", ["calls", 1, "in"], [0], "two answers"),
        ("ratio", ["ties"], "principal", "would switch"),
        ("ratio", ["floats"], True, "rounding could decide"),
        ("no-equilibrium", ["game", "costs", 0], "0", "is an equilibrium"),
        ("no-equilibrium", ["class"], "additive", "outside the class"),
        ("negative-payment", ["kind"], "over-budget", "no over-budget"),
        ("negative-payment", ["calls", 0, "paid"], {"0": "0"}, "no negative-payment"),
        ("lottery", ["equilibria", 1], [0, 1], "value at equilibrium"),
        ("lottery", ["equilibria"], [[0]], "one equilibrium for each branch"),
        ("actions", ["calls", -1, "paid"], {"0": "5"}, "agent 0 would switch"),
        ("crash", ["calls", 0], {"in": [0], "paid": {}}, "did not fail"),
    ],
)
def test_a_false_claim_is_refuted(name, path, value, reason):
    result = verify(from_document(altered(name, path, value)))
    assert result.verdict == "refuted"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format"], 4, "newer than this compcheck"),
        (["kind"], "ration", "Did you mean 'ratio'"),
        (["kind"], ["ratio"], "must be a string"),
        (["ratio"], "__import__('os')", "finite number"),
        (["kind"], "cce-ratio", 'needs "format": 3'),
        (["value"], None, "cannot be null"),
        (["optimum", "coalition"], [9], '"optimum": .*no agent 9'),
        (["floats"], "no", "true or false"),
        (["calls"], [], "rests on nothing"),
        (["calls", 0, "paid"], [1], "must be a JSON object"),
        (["calls", 0, "paid"], {"0": 1, "0.0": 2}, "twice"),
        (["equilibria", 0], [0, 0], "twice"),
        (["equilibria", 0], [9], "no agent 9"),
        (["game", "costs"], None, 'needs "costs"'),
        (["game", "costs", 0], -1, "negative"),
    ],
)
def test_a_malformed_certificate_is_bad_input(path, value, message):
    with pytest.raises(InputError, match=message):
        from_document(altered("ratio", path, value))


def test_code_named_in_a_certificate_is_never_run(tmp_path):
    (tmp_path / "rule.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    named = from_document(altered("crash", ["rule"], f"{tmp_path}/rule.py:rule"))
    assert verify(named).verdict == "inconclusive"
    assert not (tmp_path / "ran").exists()


@pytest.mark.usefixtures("rules_in_process")
def test_a_live_rule_shows_whether_the_flaw_remains():
    def stingy(v, S, budget):
        return {i: paid / 2 for i, paid in marginal(v, S, budget).items()}

    mended = verify(STORED / "no-equilibrium.json", rule=pro_rata)
    assert (mended.verdict, mended.flaw_remains) == ("refuted", False)
    changed = verify(STORED / "ratio.json", rule=stingy)
    assert (changed.verdict, changed.flaw_remains) == ("refuted", True)
    forged = from_document(altered("ratio", ["calls", 1, "paid", "1"], "1/4"))
    assert (verify(forged).verdict, verify(forged, rule=marginal).verdict) == ("holds", "refuted")


@pytest.mark.usefixtures("rules_in_process")
def test_a_claim_that_rests_on_a_tie_is_not_confirmed_by_floats():
    def in_floats(v, S, budget):
        return {i: float(paid) for i, paid in marginal(v, S, budget).items()}

    assert verify(STORED / "ratio.json", rule=in_floats).verdict == "inconclusive"


def test_a_live_rule_that_crashes_or_hangs():
    def hangs(v, S, budget):
        while True:
            pass

    crashed = verify(STORED / "ratio.json", rule=lambda v, S, budget: Fraction(1, 0))
    assert (crashed.verdict, crashed.flaw_remains) == ("refuted", None)
    assert "ZeroDivisionError" in crashed.reason
    assert verify(STORED / "ratio.json", rule=hangs, call_timeout=0.2).verdict == "inconclusive"
    with pytest.raises(InputError, match="combinatorial"):
        verify(STORED / "ratio.json", rule="best-action-prize")


@pytest.mark.usefixtures("rules_in_process")
def test_a_fault_that_never_replayed_cannot_be_called_mended():
    assert verify(STORED / "crash.json", rule=marginal).verdict == "refuted"
    elusive = from_document(altered("crash", ["replays"], False))
    assert verify(elusive, rule=marginal).verdict == "inconclusive"


def test_saving_never_overwrites_a_different_file(tmp_path):
    certificate = read_certificate(STORED / "ratio.json")
    path = save_certificate(certificate, tmp_path)
    assert save_certificate(certificate, tmp_path) == path
    path.write_text("edited")
    assert save_certificate(certificate, tmp_path) != path
    assert path.read_text() == "edited"


def test_the_recheck_loads_no_search_code():
    script = (
        "import sys; from compensation.certification import verify; verify(sys.argv[1]);"
        "assert not {'lowerbounds', 'generators', 'pysat'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, STORED / "no-equilibrium.json"], check=True)


@pytest.mark.usefixtures("rules_in_process")
def test_a_certificate_s_floats_give_an_exact_rule_no_margin():
    data = document("negative-payment") | {"kind": "over-budget", "floats": True}
    data["game"] = {
        "format": 1,
        "budget": 1,
        "valuation": {"kind": "additive", "values": [1, 1]},
    }
    data["calls"] = [{"in": [0, 1], "paid": {"0": "0.500000001", "1": "0.500000001"}}]
    assert verify(from_document(data)).verdict == "holds"
    live = verify(from_document(data), rule=marginal)
    assert (live.verdict, live.flaw_remains) == ("refuted", False)
