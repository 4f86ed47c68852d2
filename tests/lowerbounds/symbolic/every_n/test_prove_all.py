"""`prove` from end to end: every n, the exact reading, CCEs, and the files that it writes."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import compcheck as cc
from compcheck.testing import assert_proved
from lowerbounds.symbolic.steps import ProofRequest
from oracles.classes import ValuationClass
from tests.lowerbounds.symbolic.every_n import formulas, idioms, traps

pytestmark = pytest.mark.usefixtures("proofs_in_process")

CASES = Path(__file__).parents[3] / "cases"


def reach(result):
    return {one.name: (one.verdict, one.every_n) for one in result.properties}


def test_the_command_gives_the_least_ratio(cli):
    done = cli("prove", f"{formulas.__file__}:taxed", "--agents", "all", "--json")
    assert (done.status, done.json["proved_ratio"], done.json["agents"]) == (0, "7/2", None)
    assert [one["every_n"] for one in done.json["properties"]] == [True]


def test_tip_holds_for_few_agents_and_fails_with_301(tmp_path):
    few = cc.prove(traps.tip, agents=2)
    assert reach(few) == {"contract": ("holds", False)}
    assert "301 agents. Next, agents='all'" in few.notes[0]
    (finding,) = cc.prove(traps.tip, agents="all", out=tmp_path).findings
    assert (finding.kind, finding.agents) == ("over-budget", 301)
    assert cc.verify(finding.certificate).holds


def drops_small_shares(v, S, budget):
    return {i: paid for i, paid in cc.marginal(v, S, budget).items() if paid > budget / 20}


def stops_paying(v, S, budget):
    return cc.marginal(v, S, budget) if len(S) < 250 else {}


@pytest.mark.parametrize(
    ("rule", "kind", "least"),
    [
        (stops_paying, "ratio", 250),
        (drops_small_shares, "ratio", 38),
        (traps.pays_outsiders_of_a_crowd, "pays-outsider", 702),
        (traps.carried_total, "over-budget", 702),
    ],
)
def test_the_model_leads_to_a_large_game(rule, kind, least):
    (finding,) = cc.prove(rule, agents="all", max_ratio=3).findings
    assert (finding.kind, finding.adversary) == (kind, "solver")
    assert least <= finding.agents <= least + 2


def declines(v, S, budget):
    if len(S) > 99:
        raise NotImplementedError
    return {}


@pytest.mark.parametrize("rule", ["singleton-prize", declines])
def test_an_unproved_rule_says_how_far_it_got(rule, monkeypatch):
    monkeypatch.setattr("lowerbounds.symbolic.ladder._FALLBACK_AGENTS", (1, 2))
    monkeypatch.setattr("lowerbounds.symbolic.counterexamples.Refuter.search", lambda *_: None)
    result = cc.prove(rule, agents="all")
    assert (result.verdict, result.properties[0].agents) == ("inconclusive", 2)
    assert result.reason.startswith("not proved for every n, since it")
    assert "It is undecided whether, for every $n$" in result.to_latex()


def test_floats_turn_the_exact_reading_on():
    result = assert_proved(lambda v, S, budget: cc.marginal(v, S, 0.9 * budget), agents="all")
    assert (result.exact_reading, result.proved_ratio) == (True, Fraction(7, 2))
    assert str(result).splitlines()[0].endswith("read exactly")


def test_a_coin_tossed_at_import_never_holds():
    result = cc.prove(f"{CASES}/drawn_at_import.py:rule", agents=2, max_ratio=3)
    assert (result.verdict, result.argument) == ("inconclusive", None)
    assert result.reason.startswith("two copies of the rule differ")


@pytest.mark.parametrize(
    ("coin", "share", "agents"),
    [
        ("[5, 7]", "1 - (COIN > 6 and budget > 999)", 1),
        ("[None, ()]", "1 - (COIN is None and v.n > 3)", 4),
    ],
)
def test_a_coin_that_small_games_do_not_show(tmp_path, coin, share, agents):
    (file := tmp_path / "coin.py").write_text(
        f"import random\nCOIN = random.choice({coin})\n"
        f"def rule(v, S, budget):\n    return {{i: budget * ({share}) for i in sorted(S)[:1]}}\n"
    )
    assert cc.prove(f"{file}:rule", agents=agents).reason.startswith("two copies")


@pytest.mark.parametrize(
    ("kind", "max_cost", "gamma", "bound"),
    [
        ("submodular", "1/2", 1, (4, "Corollary 5.1")),
        ("submodular", "1/10", 1, (Fraction(5, 2), "Theorem 5.6")),
        ("additive", "1/2", 1, (3, "Theorem 5.7")),
        ("additive", "1/2", "9/10", None),
        ("submodular", 1, 1, None),
        ("xos", "1/2", 1, None),
    ],
)
def test_the_papers_bounds_on_cces(kind, max_cost, gamma, bound):
    request = ProofRequest(ValuationClass(kind), Fraction(max_cost), cce=True)
    assert request.bound(Fraction(gamma)) == bound
    assert bool(request.by_covering(Fraction(gamma)).method) == bool(bound)
    if bound:
        assert request._replace(max_ratio=bound[0]).by_covering(Fraction(1)).method
        assert request._replace(max_ratio=bound[0] * 99 / 100).by_covering(Fraction(1)).obstacle


def test_cces_of_a_covering_rule_without_a_formula():
    rule = f"{CASES}/rules_as_written.py:textbook_shapley"
    result = assert_proved(rule, agents=2, equilibrium="cce", exact=True)
    assert (result.max_ratio, result.proved_ratio) == (4, None)
    assert result.properties[1].method == "Corollary 5.1, with γ = 1"
    with pytest.raises(cc.InputError, match="only for monotone submodular"):
        cc.prove("marginal", equilibrium="cce", valuation_class="xos")


def test_the_pure_bound_is_not_given_to_cces(monkeypatch):
    monkeypatch.setattr("lowerbounds.symbolic.counterexamples._SEARCH_TRIALS", 5)
    result = cc.prove("marginal", agents=2, equilibrium="cce", max_ratio=3)
    assert reach(result)["ratio"] == ("inconclusive", False)
    assert "Corollary 5.1 gives only 4" in result.reason


def test_a_folder_of_queries_is_for_one_proof(tmp_path):
    result = cc.prove(formulas.capped, agents="all", require_equilibrium=True, smt=tmp_path)
    texts = [file.read_text() for file in tmp_path.iterdir()]
    assert all(x.startswith("; rule: capped\n; claim: the contract, a pure") for x in texts)
    assert any("a sign that a number cannot have" in text for text in texts)
    assert any("pay less than 3/4 of" in text for text in texts)
    with pytest.raises(cc.InputError, match="must not be mixed"):
        cc.prove("shapley", agents="all", smt=tmp_path)
    assert json.dumps(result.to_json()["argument"]["covering"]) == '"3/4"'
    written = result.to_latex()
    assert r"\frac{3\,B}{4} & \mbox{if $V > 0$ and $3\,V < 4\,m$}" in written
    assert all(part in written for part in ("at most $5$", "Theorem~B.1", "Theorem~4.1"))


def test_the_proposition_compiles(typeset):
    result = cc.prove(idioms.relative_to_the_best, agents=1, max_ratio=3)
    page = " ".join(typeset(result.to_latex()).split())
    assert "Proposition 1 For every number of agents" in page
    assert "marks one who attains it" in page
    assert "Proposition 2 For n ≤ 1" in page


def test_a_certificate_that_cannot_be_written_leaves_a_note(tmp_path):
    def block_the_folder(*_):
        (tmp_path / "out").touch()

    result = cc.prove(formulas.bonus, agents="all", out=tmp_path / "out", progress=block_the_folder)
    assert (result.verdict, result.findings[0].certificate) == ("refuted", None)
    assert "not saved" in result.notes[0]
