"""Users' own conjectures, through the public interface."""
# ruff: noqa: RET503, SIM110

import math
import re
from fractions import Fraction
from functools import partial

import pytest

import compcheck as cc
from compcheck.claims import runner
from compensation.rules.actions import capped_payments


@pytest.fixture
def check(monkeypatch):
    """Check one conjecture briefly, and without the cost of a process."""
    run_tasks, here = runner.run_tasks, {"isolated": False, "call_timeout": None}
    monkeypatch.setattr(runner, "run_tasks", lambda *a, **k: run_tasks(*a, **k | here))
    return lambda given, effort="1/200", **more: cc.check_claims(
        given, effort=effort, **{"agents": 2} | more
    ).claims[0]


@cc.conjecture(rule=cc.marginal, valuation_class="submodular", max_cost="1/2")
def within_three(game, S, T, factor=3):
    if game.is_equilibrium(S) and game.cost(T) <= game.budget:
        return cc.at_most(game.valuation(T), factor * game.valuation(S))


def test_a_true_conjecture_is_searched_and_proved(check):
    found = check(within_three, prove=True)
    assert (found.result, found.verdict, found.proved_agents) == ("within_three", "holds", 2)
    assert re.fullmatch(
        r"proved up to 2 agents; searched, \d+ instances; bound attained", found.evidence
    )


def test_a_counterexample_is_shrunk_shown_and_saved(cli, tmp_path, typeset):
    done = cli("claims", "examples/conjectures.py:too_strong", "--out", tmp_path, "--json")
    (found,) = done.json["claims"]
    game, numbers = cc.read_game(found["file"]).game(), found["example"]["numbers"]
    assert (done.status, found["verdict"], game.n) == (1, "refuted", 3)
    assert game.is_equilibrium(numbers["S"], "principal")
    assert game.valuation(numbers["T"]) == Fraction(numbers["lower side"])
    assert Fraction(numbers["lower side"]) > Fraction(numbers["upper side"])


def test_a_counterexample_can_go_into_a_paper(typeset):
    report = cc.check_claims(partial(within_three, factor=2), "Example 6.1", agents=3)
    assert "1 result of Compensation Design and 1 conjecture" in typeset(report.to_latex())
    page = typeset(cc.ClaimsReport(report.verdict, report.claims[1:]).to_latex())
    assert all(words in page for words in ("within", "refuted", "lower side", "upper side"))


def test_the_solver_finds_what_the_search_misses(check):
    def narrow(game, i):
        return game.costs[i] ** 3 * 1331 != 343 * game.budget**3

    found = check(narrow, prove=True)
    assert (found.verdict, found.example.instance.costs) == ("refuted", (Fraction(7, 11),))


def test_the_search_is_steered_toward_the_hypotheses(check):
    def in_a_window(game):
        if game.n > 1 and Fraction(701, 1000) < game.cost({0, 1}) / game.budget < Fraction(
            702, 1000
        ):
            return False

    assert check(in_a_window, effort="1/20").verdict == "refuted"


def never(game, S):
    if game.cost(S) < 0:
        return cc.at_most(1, 2)


def shortcut(game, S):
    if game.valuation(S) >= 0:
        return True
    return cc.at_most(1, 2)


def shortcut_before_dead_code(game):
    if False:
        return cc.at_most(1, 2)
    return True


def shortcut_in_an_expression(game, S):
    return cc.at_most(1, 2) if game.cost(S) < 0 else True


def shortcut_in_a_variable(game, S):
    verdict = True
    if game.cost(S) < 0:
        verdict = cc.at_most(1, 2)
    return verdict


def second_return(game, S):
    if game.cost(S) < 0:
        return game.cost(S) > 1
    return cc.at_most(0, game.cost(S))


def second_yield(game, S):
    yield cc.at_most(0, game.cost(S))
    if game.cost(S) < 0:
        yield cc.at_most(1, 2)


def second_entry(game, S):
    return {"met": game.cost(S) >= 0, "unmet": cc.at_most(1, 2) if game.cost(S) < 0 else None}


EMPTY = [
    never,
    shortcut,
    shortcut_before_dead_code,
    shortcut_in_an_expression,
    shortcut_in_a_variable,
]


@pytest.mark.parametrize("function", [*EMPTY, second_return, second_yield, second_entry])
def test_a_part_that_nothing_meets_is_inconclusive_in_a_search_and_in_a_proof(check, function):
    from compcheck.claims.checking.proving import prove_conjecture

    found, proved = check(function), prove_conjecture(cc.conjecture(function), 1, cc.Deadline())
    assert (found.verdict, proved.agents) == ("inconclusive", 0)
    for reason in (found.evidence, proved.obstacle):
        assert "meets the hypotheses" in reason
        assert ("line" in reason) == (function not in EMPTY)


def test_a_size_at_which_a_part_says_nothing_is_not_proved(check):
    def needs_three(game, S):
        return cc.at_most(0, game.cost(S)) if len(S) > 2 else None

    short, enough = check(needs_three, prove=True), check(needs_three, prove=True, agents=3)
    assert (short.verdict, short.proved_agents) == ("inconclusive", None)
    assert (enough.verdict, enough.proved_agents) == ("holds", 3)


def half_of_marginal(v, S, budget):
    return {i: paid / 2 for i, paid in cc.marginal(v, S, budget).items()}


@cc.conjecture(rule=half_of_marginal)
def with_a_loop(game, S):
    for i in S:
        if game.payments(S).get(i, 0) > game.budget / 2:
            return False
    return True


@cc.conjecture(max_cost="9/10")
def with_parts(game, S, i):
    gains = game.utility(i, S ^ {i}) > game.utility(i, S)
    rises = game.potential(S) < game.potential(S ^ {i})
    return [rises if gains else None, cc.at_most(game.costs[i], game.budget)]


@cc.conjecture(valuation_class="additive", max_cost="1/2")
def with_the_optimum(game):
    return all(cc.optimum(game).value <= 3 * game.valuation(S) for S in cc.pure_equilibria(game))


@cc.conjecture(rule=capped_payments, numbers={"R": (0, None)})
def with_actions(game, S, i):
    return cc.at_most(game.utility(i, S), game.budget)


@cc.conjecture(rule="any", valuation_class="additive")
def with_a_cce(game, mu):
    if cc.cce_epsilon(game, mu) == 0:
        return cc.at_most(sum(chance * game.cost(S) for S, chance in mu.items()), game.budget)


@pytest.mark.parametrize(
    "stated", [with_a_loop, with_parts, with_the_optimum, with_actions, with_a_cce]
)
def test_what_a_researcher_writes_is_proved(check, stated):
    found = check(stated, prove=True)
    assert (found.verdict, found.proved_agents) == ("holds", 2), found.evidence


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda game, S: cc.at_most(0, math.sqrt(game.valuation(S))), "float"),
        (lambda game: cc.cce_bounds(game).worst >= 0, "cce_bounds"),
        (lambda game: cc.at_most(0, game.budget) if id(game) else None, "`id`"),
        (lambda game: len(cc.optimum(game).coalition) >= 0, ".coalition"),
    ],
)
def test_what_the_prover_cannot_follow_is_inconclusive_with_the_cause(check, function, cause):
    found = check(function, prove=True)
    assert (found.verdict, found.proved_agents) == ("inconclusive", None)
    assert cause in found.evidence
    assert "searched" in found.evidence


def test_a_distribution_gives_every_coalition_a_chance(check):
    assert check(lambda game, S, mu: cc.at_most(mu[S], 1), prove=True).proved_agents == 2


def test_rounding_refutes_nothing(check):
    def tight(game, S):
        return 0.1 * (3 * game.valuation(S)) <= 0.3 * game.valuation(S)

    assert "rounding" in check(tight).evidence
    assert check(partial(within_three, factor=2.9), agents=3).verdict == "refuted"


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        (lambda S, T: True, {}, "takes the game first"),
        (lambda game, R: True, {}, "parameter `R`"),
        (lambda game, R: True, {"numbers": {"R": 3}}, "least and greatest"),
        (lambda game, R: True, {"numbers": {"R": (2, 1)}}, "below its least"),
        (lambda game: True, {"rule": "singleton-marginal"}, "not a lottery"),
        (lambda game: True, {"rule": "harmonic"}, "not a lottery"),
        (lambda game: True, {"max_cost": -1}, "negative"),
        (lambda game: 3, {}, "must claim at_most"),
        (lambda game: cc.at_most([1], 2), {}, "must be a number"),
        (lambda game, S: 1 / game.valuation(S) > 0, {}, r"ZeroDivisionError.*line \d+.*S = \{\}"),
    ],
)
def test_a_faulty_conjecture_is_refused_with_the_cause(check, function, settings, message):
    with pytest.raises(cc.InputError, match=message):
        check(cc.conjecture(function, **settings))


def test_a_folder_that_cannot_be_written_costs_no_report(check, tmp_path):
    (tmp_path / "file").touch()
    found = check(lambda game: game.n < 2, out=tmp_path / "file")
    assert (found.verdict, found.file, "not saved" in found.note) == ("refuted", None, True)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("while True: pass", r"no answer within 0.3 s.*line 4"),
        ("return cc.at_most(0, COIN + game.budget)", "two copies of the conjecture differ"),
    ],
)
def test_a_conjecture_runs_as_all_users_code_does(tmp_path, body, message):
    source = (
        f"import random, compcheck as cc\nCOIN = random.randint(0, 1)\ndef mine(game):\n  {body}"
    )
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(cc.InputError, match=message):
        cc.check_claims(f"{tmp_path}/mine.py:mine", call_timeout=0.3, effort="1/200")
