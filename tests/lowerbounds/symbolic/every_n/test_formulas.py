"""What is proved for every n, and what never is."""

import functools
import math
from fractions import Fraction

import pytest

import compcheck as cc
from lowerbounds.symbolic.every_n.formula import Translation
from lowerbounds.symbolic.steps import ProofRequest
from oracles.classes import ValuationClass
from tests.lowerbounds.symbolic.every_n import formulas, idioms, later_flaws, traps
from tests.lowerbounds.symbolic.every_n.attempts import attempt, rules_of

BOTH_WAYS = pytest.mark.parametrize("style", ["", "_loop"])


@BOTH_WAYS
@pytest.mark.parametrize(
    ("name", "gamma", "ratio"),
    [
        *[(name, 1, 3) for name in ("marginal", "shapley", "normalised", "equal_rest", "tau")],
        ("taxed", Fraction(9, 10), Fraction(7, 2)),
        ("capped", Fraction(3, 4), 5),
        ("blend", Fraction(3, 4), 5),
        *[(name, None, None) for name in ("pro_rata", "squares", "threshold")],
    ],
)
def test_the_contract_and_the_best_covering(name, style, gamma, ratio):
    covering = attempt(getattr(formulas, name + style)).argument.covering
    assert (covering, ProofRequest().bound(covering)) == (gamma, ratio and (ratio, "Theorem B.1"))


@BOTH_WAYS
@pytest.mark.parametrize(
    ("name", "obstacle", "members"),
    [
        ("unguarded", "it may divide by zero (formulas.py, line", 1),
        ("minimum_wage", "it may pay more than the budget, perhaps from 2 agents", 2),
        ("bonus", "it may pay more than the budget", 1),
    ],
)
def test_false_contracts_are_not_proved(name, style, obstacle, members):
    found = attempt(getattr(formulas, name + style))
    assert (found.argument, found.guesses[0].members) == (None, members)
    assert found.obstacle.startswith(obstacle)


@pytest.mark.parametrize("name", rules_of(idioms))
def test_ordinary_python_has_a_formula(name):
    found = attempt(getattr(idioms, name))
    assert found.obstacle is None
    assert (found.argument.covering == 1) == name.startswith("covers")


@pytest.mark.parametrize("name", rules_of(traps))
def test_a_flaw_is_never_proved_away(name, monkeypatch):
    # The translation must see each flaw by itself, with no help from concrete games.
    monkeypatch.setattr(Translation, "check", lambda *_: None)
    monkeypatch.setattr("lowerbounds.symbolic.every_n.attempt._MOST_GUESSES", 1)
    found = attempt(getattr(traps, name), exact=name == "rounds_up")
    assert (found.argument, found.needs_exact) == (None, False)
    assert "it may" in found.obstacle or "(traps.py, line" in found.obstacle


@pytest.mark.parametrize("name", later_flaws.FLAWS)
def test_flaws_written_without_regard_to_the_translator(name, monkeypatch):
    monkeypatch.setattr(Translation, "check", lambda *_: None)
    monkeypatch.setattr("lowerbounds.symbolic.every_n.attempt._MOST_GUESSES", 1)
    broken, claim, is_real = later_flaws.FLAWS[name]
    rule = getattr(later_flaws, name)
    assert is_real(rule)
    kind, exists = claim.get("valuation_class", "submodular"), broken == "equilibrium"
    found = attempt(rule, kind, require_equilibrium=exists)
    if found.needs_exact:
        found = attempt(rule, kind, exact=True)
    if broken == "ratio":
        request = ProofRequest(ValuationClass(kind), max_ratio=Fraction(claim["max_ratio"]))
        request = request._replace(cce=claim.get("equilibrium") == "cce")
        assert request.by_covering(found.argument.covering).method is None
    else:
        assert (found.argument.potential if exists else found.argument) is None


@pytest.mark.parametrize(
    ("rule", "sizes"),
    [
        (traps.tip, (301, 301)),
        (traps.in_large_markets, (1, 701)),
        (traps.divides_by_the_empty_set, (0, 1)),
    ],
)
def test_the_model_has_the_least_size(rule, sizes):
    guess = attempt(rule).guesses[0]
    assert (guess.members, guess.agents) == sizes


def test_the_argument_cites_few_facts():
    argument = attempt(formulas.capped, cite=True).argument
    assert argument.payments == (
        ("3·B/4", "V > 0 and 3·V < 4·m"),
        ("B·m/V", "V > 0 and 4·m ≤ 3·V"),
        ("0", "otherwise"),
    )
    assert argument.totals[0] == ("B·(3·T1·V + 4·Σm − 4·T2)/(4·V)", "V > 0")
    assert argument.definitions == (
        "T1 is the number of members with 3·V < 4·m",
        "T2 is the sum of m over the members with 3·V < 4·m",
    )
    assert dict(argument.facts) == {
        "Σm ≤ V": "Lemma 3.2",
        "3·T1·V ≤ 4·T2": "3·V ≤ 4·m for each member with 3·V < 4·m, summed",
        "m ≥ 0": "monotonicity",
        "m ≤ V": "no value is negative",
    }


@pytest.mark.parametrize(
    ("rule", "proved"),
    [
        ("marginal", {"additive", "submodular", "xos"}),
        ("shapley", {"additive", "submodular", "xos", "subadditive"}),
        ("positive-part", set(ValuationClass)),
    ],
)
def test_the_facts_change_with_the_class(rule, proved):
    found = {kind: attempt(rule, kind).argument for kind in ValuationClass}
    assert {kind for kind, argument in found.items() if argument} == proved
    # The paper's bounds need monotone submodular values.
    assert {kind for kind, one in found.items() if one and one.covering} <= {
        "additive",
        "submodular",
    }


def falls_with_the_share(v, S, budget):
    return {i: (budget - paid) / v.n for i, paid in cc.marginal(v, S, budget).items()}


@pytest.mark.parametrize(
    ("rule", "options", "potential"),
    [
        (formulas.capped, {}, "v"),
        (formulas.threshold, {"kind": "xos", "ties": "principal"}, "v"),
        ("pro-rata", {"kind": "non-monotone"}, "worth s"),
        ("equal-split", {}, "worth 1"),
        (idioms.by_concave_own_value, {}, "worth s/(1 + s)"),
        ("shapley", {"kind": "additive"}, "v"),
        ("pro-rata", {"kind": "non-monotone", "ties": "principal"}, None),
        ("shapley", {}, None),
        ("positive-part", {}, None),
        (falls_with_the_share, {}, None),
    ],
)
def test_potentials(rule, options, potential):
    found = attempt(rule, require_equilibrium=True, **options).argument.potential
    assert found is potential is None or found.endswith(potential)


@pytest.mark.parametrize(
    "rule",
    [
        lambda v, S, budget: cc.marginal(v, S, 0.5 * budget),
        lambda v, S, budget: {i: budget * (1 / len(S)) for i in S},
        lambda v, S, budget: {i: budget / len(S) if len(S) < 999 else 1 / 2 * 0 for i in S},
        lambda v, S, budget: {i: budget * len(S) ** -1 for i in S},
        lambda v, S, budget: {i: float(budget) / len(S) for i in S},
    ],
)
def test_floats_need_the_exact_reading(rule):
    assert attempt(rule)[:1] == (None,)
    assert attempt(rule).needs_exact
    assert attempt(rule, exact=True).argument


def test_a_rounded_float_stays_outside():
    rule = functools.partial(formulas.taxed, tax=1 / math.sqrt(2))
    assert "has been rounded" in attempt(rule, exact=True).obstacle


def test_the_formula_is_checked_against_the_real_rule(monkeypatch):
    for wrong, fault in [
        (lambda v, S, budget: cc.marginal(v, S, budget * (len(S) < 9)), "pays otherwise"),
        (lambda v, S, budget: cc.marginal(v, S, budget) if S else None, "fails on a game with 0"),
    ]:
        real = Translation.check
        with monkeypatch.context() as patch:
            patch.setattr(Translation, "check", lambda t, found: real(t.of(wrong), found))  # noqa: B023
            assert fault in attempt("marginal").obstacle


def test_copies_must_have_one_formula():
    def made(fee):
        return lambda v, S, budget: cc.marginal(v, S, budget * (1 - fee * (len(S) > 999)))

    assert attempt(made(1), copies=[made(1)]).argument
    for other in (made(1), made(0.5), traps.by_number):
        with pytest.raises(cc.InputError, match="two copies"):
            attempt(made(0), copies=[made(0), other])


def test_an_edited_source_is_not_read(tmp_path):
    file = tmp_path / "rule.py"
    file.write_text("def rule(v, S, budget):\n    return {}\n")
    names = {}
    exec(compile(file.read_text().replace("{}", "{0: 9}"), str(file), "exec"), names)
    assert "has changed" in attempt(names["rule"]).obstacle
