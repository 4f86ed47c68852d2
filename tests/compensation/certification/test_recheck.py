"""Each thing that the recheck looks at, with a certificate that is false in that alone."""

import dataclasses
from fractions import Fraction

import pytest

import compcheck as cc
from _compcheck.errors import LimitError
from compensation.certification import Call
from compensation.certification.recheck import calls_agree, first_error
from compensation.optimum import Optimum
from oracles.coalitions import all_coalitions
from tests.compensation.certification.documents import FALSE, MARGIN, STORED

HALF, NOBODY, FIRST = Fraction(1, 2), frozenset(), frozenset({0})


def stored(name, **changes):
    return dataclasses.replace(cc.read_certificate(STORED / f"{name}.json"), **changes)


def about(kind, instance, calls, **claim):
    setting = {"valuation_class": "xos", "max_cost": 1, "ties": "plain", "floats": False}
    setting |= {"rule": "a rule", "adversary": "a test", "probabilities": (Fraction(1),)}
    return cc.Certificate(kind, instance=instance, calls=tuple(calls), **setting | claim)


def pennies(gain, **claim):
    """Agent 0 wants to do as agent 1 does, who wants to differ. Each move gains `gain`."""
    instance = cc.Instance(cc.Additive([1, 1]), ["1/4", "1/4"])
    more, less = Fraction(1, 4) + gain, Fraction(1, 4) - gain
    paid = [{}, {0: less}, {1: more}, {0: more, 1: less}]
    calls = [Call(0, S, payments) for S, payments in zip(all_coalitions(2), paid, strict=True)]
    return about("no-equilibrium", instance, calls, **claim)


def nobody_joins(v, cost, **claim):
    calls = [Call(0, S, {}) for S in [NOBODY, *(frozenset({i}) for i in range(v.n))]]
    claim |= {"equilibria": (NOBODY,), "value": 0, "ratio": float("inf")}
    return about("ratio", cc.Instance(v, [cost] * v.n), calls, **claim)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("earlier-out-of-class", "the valuation of earlier[0] is outside the class submodular"),
        ("overpays", "break the contract: at S = {0, 1, 2} it pays 15 in all"),
        ("second-branch", "{0} is no equilibrium: agent 1 would switch"),
        ("empty-set", "{} is an equilibrium"),
    ],
)
def test_a_false_certificate_is_refuted(name, reason):
    result = cc.verify(FALSE / f"{name}.json")
    assert (result.verdict, reason in result.reason) == ("refuted", True)


def test_a_negative_max_cost_is_bad_input_in_a_file_and_in_python():
    for make in (
        lambda: cc.verify(FALSE / "negative-max-cost.json"),
        lambda: stored("ratio", max_cost=-1),
    ):
        with pytest.raises(cc.InputError, match="cannot be negative"):
            make()


def test_ties_decide_whether_an_equilibrium_is_missing():
    # Agent 0 is indifferent about joining agent 1, which raises the value.
    tied = pennies(Fraction(1, 8))
    both = Call(0, frozenset({0, 1}), {0: Fraction(1, 4)})
    tied = dataclasses.replace(tied, calls=(*tied.calls[:3], both))
    assert first_error(tied) == "{1} is an equilibrium"
    assert first_error(dataclasses.replace(tied, ties="principal")) is None


def test_a_missing_equilibrium_is_judged_in_the_branch_of_its_calls():
    calls = tuple(dataclasses.replace(call, branch=1) for call in pennies(HALF / 4).calls)
    lottery = dataclasses.replace(pennies(HALF / 4), calls=calls, probabilities=(HALF, HALF))
    assert first_error(lottery) is None
    unused = Call(0, NOBODY, {})
    assert first_error(dataclasses.replace(lottery, calls=(calls[0], unused, *calls[1:]))) is None


def test_with_floats_each_set_needs_a_gain_above_the_margin():
    assert first_error(pennies(MARGIN)) is None
    assert first_error(pennies(2 * MARGIN, floats=True)) is None
    assert "only rounding keeps {}" in first_error(pennies(MARGIN, floats=True))


@pytest.mark.parametrize(
    ("values", "costs", "paid", "is_safe"),
    [
        ([0, 1], [HALF, 0], HALF + 2 * MARGIN, True),
        ([0, 1], [HALF, 0], HALF + MARGIN, False),
        ([0, 1], [0, 0], MARGIN, True),
        ([1, 1], [0, 0], MARGIN, False),
        ([1, 1], [0, 0], 0, True),
    ],
)
def test_with_floats_a_near_tie_must_not_matter(values, costs, paid, is_safe):
    both, v = frozenset({0, 1}), cc.Additive(values)
    calls = [Call(0, both, {0: Fraction(paid), 1: Fraction(1, 4)})]
    claim = {"equilibria": (both,), "value": v(both), "optimum": Optimum(v(both), both), "ratio": 1}
    exact = about("ratio", cc.Instance(v, costs), calls, **claim)
    assert first_error(exact) is None
    assert (first_error(dataclasses.replace(exact, floats=True)) is None) == is_safe


@pytest.mark.parametrize("name", ["ratio", "no-equilibrium"])
def test_no_call_may_fail_or_break_the_contract_even_one_that_the_claim_does_not_need(name):
    true = stored(name)
    lottery = {"probabilities": (HALF, HALF)} if name == "no-equilibrium" else {}
    branch = len(lottery)
    for call, reason in [
        (Call(branch, NOBODY, None, "boom"), "this one fails at S = {}"),
        (Call(branch, NOBODY, {0: HALF}), "at S = {} it pays 1/2 to agent 0, who is not in"),
    ]:
        assert reason in first_error(stored(name, calls=(*true.calls, call), **lottery))


@pytest.mark.parametrize("n", [10, 11, 40])
def test_the_optimum_is_checked_at_every_size(n):
    v, pair = cc.Additive([1] * n), frozenset({0, 1})
    assert first_error(nobody_joins(v, HALF, optimum=Optimum(2, pair))) is None
    modest = nobody_joins(v, HALF, optimum=Optimum(1, FIRST))
    assert first_error(modest) == "the optimum is 2, not 1"
    assert first_error(dataclasses.replace(modest, optimum_is_exact=False)) is None
    dear = nobody_joins(v, 1, optimum=Optimum(2, pair), optimum_is_exact=False)
    assert first_error(dear) == "{0, 1} costs more than the budget"


@pytest.mark.parametrize("chances", [(0, 1), (-1, 2), (HALF,), ()])
def test_the_probabilities_are_positive_and_add_up(chances):
    assert "probabilities" in first_error(stored("negative-payment", probabilities=chances))


def test_a_ratio_needs_its_optimum():
    assert "needs an optimum" in first_error(stored("ratio", optimum=None))


def test_a_change_of_answer_is_two_different_answers_to_one_question():
    def error(*calls, **claim):
        instance, chances = cc.Instance(cc.Additive([1])), (HALF, HALF)
        return first_error(
            about("nondeterministic", instance, calls, probabilities=chances, **claim)
        )

    pays, nearly = Call(0, FIRST, {0: HALF}), Call(0, FIRST, {0: HALF + MARGIN})
    fails = Call(0, FIRST, None, "boom")
    assert error(pays, nearly) is error(pays, fails) is error(fails, pays) is None
    assert "same answer" in error(pays, nearly, floats=True)
    assert "same answer" in error(fails, fails)
    assert "different inputs" in error(pays, Call(1, FIRST, {}))
    assert "different inputs" in error(pays, Call(0, NOBODY, {}))
    assert error(pays) == "it lists 1 calls, and this claim is about 2"
    assert calls_agree(pays, nearly, MARGIN)


def test_an_earlier_game_is_of_the_same_model():
    actions = cc.Instance(cc.Additive([1]), owners=[0])
    assert "combinatorial" in first_error(stored("crash", earlier=(actions,)))


def test_too_many_sets_are_refused_at_once():
    instance = cc.Instance(cc.Additive([1] * 40), [0] * 40)
    with pytest.raises(LimitError, match="trying every coalition"):
        first_error(about("no-equilibrium", instance, [Call(0, NOBODY, {})]))


@pytest.mark.parametrize("name", ["ratio", "no-equilibrium", "negative-payment"])
def test_the_time_limit_holds(name):
    assert cc.verify(stored(name), timeout=1e-9).verdict == "inconclusive"


def test_the_contract_allows_for_rounding_and_for_idle_owners_of_actions():
    barely = [Call(0, FIRST, {0: 1 + MARGIN})]
    single = cc.Instance(cc.Additive([1]))
    assert first_error(about("over-budget", single, barely)) is None
    assert "no over-budget" in first_error(about("over-budget", single, barely, floats=True))
    owned, idle = cc.Instance(cc.Additive([1]), owners=[0]), [Call(0, NOBODY, {0: HALF})]
    assert first_error(about("pays-outsider", single, idle)) is None
    assert "no pays-outsider" in first_error(about("pays-outsider", owned, idle))


def test_with_floats_an_outsider_may_lose_much_but_not_little():
    clear = nobody_joins(cc.Additive([1]), HALF, optimum=Optimum(1, FIRST), floats=True)
    assert first_error(clear) is None
    close = dataclasses.replace(clear, calls=(clear.calls[0], Call(0, FIRST, {0: HALF - MARGIN})))
    assert "rounding could decide" in first_error(close)


def test_a_cost_above_the_stated_share_is_named():
    assert first_error(stored("ratio", max_cost="1/3")).endswith("above the stated λ = 1/3")
