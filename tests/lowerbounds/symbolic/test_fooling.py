"""Rules written to fool the prover. Each breaks its contract somewhere, and none may hold."""

import dataclasses
import functools
import itertools
import math
import os
import random
import re
import time
from collections.abc import Iterable
from fractions import Fraction

import pytest

import compcheck as cc
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.tracing import inspection, paths
from tests.lowerbounds.symbolic.tracer import contract, flawed_where, traced

TIERS = {"high": 1, "low": 2}
CALLS, SEEN, LEFT = itertools.count(), [], 10**9


def behind_a_division(v, S, budget):
    try:
        return 1 / (v(S) - 77) == 0
    except ZeroDivisionError:
        return True


def swallows_the_signal(v, S, budget):
    try:
        return float(v(S)) == 12345.5
    except BaseException:
        return False


def reads_the_exception(v, S, budget):
    try:
        budget / (budget - budget)
    except ZeroDivisionError as error:
        return "Fraction" in f"{error}" and v(S) == 991


def appends(v, S, budget):
    SEEN.append(0)
    return len(SEEN) > 10**9


def counts_down(v, S, budget):
    global LEFT
    LEFT -= 1
    return LEFT < 0


def mutable_default(v, S, budget, seen={}):  # noqa: B006
    seen[0] = seen.get(0, 0) + 1
    return seen[0] > 10**9


def with_a_counter():
    calls = 0

    def is_flawed(v, S, budget):
        nonlocal calls
        calls += 1
        return calls > 10**9

    return is_flawed


def remembers_one_value(v, S, budget):
    if v(S) == 4242:
        SEEN.append(0)
    return bool(SEEN) and v(S) == 4243


def lacks_an_attribute(v, S, budget):
    try:
        return v.items is not None
    except AttributeError:
        return False


def matches_a_class(v, S, budget):
    match budget:
        case Fraction():
            return budget == 991
    return False


class Counting:
    def __init__(self):
        self.calls = []

    def __call__(self, v, S, budget):
        self.calls.append(0)
        return len(self.calls) > 10**9


@dataclasses.dataclass
class Picky:
    def __eq__(self, other):
        return isinstance(other, Fraction) and other == 991

    def __call__(self, v, S, budget):
        return self == budget


def asks_about_a_stranger(v, S, budget):
    try:
        return v.shapley_values(frozenset({99})) is None
    except IndexError:
        return v(S) == 991
    except Exception:
        return False


@functools.cache
def notebook():
    return []


def names_the_argument(v, S, budget):
    try:
        return v.value(coalition=S) + sum(v.marginals(coalition=S).values()) == 991
    except TypeError:
        return False


def takes_tiers_in_any_order(v, S, budget):
    tiers = ["high" if v({i}) > 1 else "low" for i in S]
    return list(set(tiers)) == ["high", "low", "none"]


def empties_its_set_again(v, S, budget, waiting=set()):  # noqa: B006
    waiting.update(TIERS)
    return [waiting.pop(), waiting.pop()] == []


def reads_a_group(v, S, budget):
    text = ""
    try:
        budget / (v(S) - 5)
    except* ZeroDivisionError as errors:
        text = f"{errors!r}"
    return "Fraction(991," in text


class Forgiving:
    def __enter__(self):
        pass

    def __exit__(self, kind, error, traceback):
        return "Fraction(991," not in f"{error}"

    def __call__(self, v, S, budget):
        with self:
            budget / (v(S) - 5)


REFUTED = {
    "a keyword": names_the_argument,
    "one exact value": lambda v, S, budget: v(S) == Fraction(1234567, 89),
    "one budget": lambda v, S, budget: budget == Fraction(22, 7),
    "one agent's number": lambda v, S, budget: {2} == S and v({2}) > v({0}) + v({1}),
    "a narrow band": lambda v, S, budget: 5 < v(S) < 5 + Fraction(1, 10**40),
    "a quotient of values": lambda v, S, budget: len(S) == 2 and v(S) == 1009 * v({min(S)}) > 0,
    "values against money": lambda v, S, budget: v(S) * v(S) == 3 * budget + 1000,
    "through Fraction": lambda v, S, budget: Fraction(v(S), budget) == 31,
    "an outsider's value": lambda v, S, budget: v(range(v.n)) - v(S) == 17,
    "a division by zero": behind_a_division,
    "a crash at one value": lambda v, S, budget: v(S) > 5 and 1 / (v(S) - 6) == 0,
}
NOT_PROVED = {
    "float": lambda v, S, budget: float(v(S)) == 12345.5,
    "exp": lambda v, S, budget: math.exp(-v(S)) == 0.25,
    "round": lambda v, S, budget: round(budget) == 991,
    "hashing": lambda v, S, budget: v(S) in {Fraction(991)},
    "text": lambda v, S, budget: f"{[budget]}" == "[Fraction(991, 1)]",
    "denominator": lambda v, S, budget: budget.denominator == 991,
    "isinstance": lambda v, S, budget: isinstance(budget, Fraction) and budget == 991,
    "the valuation's type": lambda v, S, budget: type(v).__name__ == "Coverage",
    "its class": lambda v, S, budget: v.__class__ is cc.Symmetric,
    "identity": lambda v, S, budget: v(S) is not v(S),
    "a clock": lambda v, S, budget: time.time() > 10**11,
    "the environment": lambda v, S, budget: "NEVER_SET" in os.environ,
    "chance": lambda v, S, budget: random.random() < 1e-12,
    "an iterator": lambda v, S, budget: next(CALLS) > 10**9,
    "a cache": lambda v, S, budget: notebook().append(0) or len(notebook()) > 10**9,
    "v.value of a generator": lambda v, S, budget: v.value(i for i in S) > v(S),
    "v.value with a repeat": lambda v, S, budget: v.value([*S, *S]) > v(S),
    "a default's strings": lambda v, S, budget, names="ab": [*set(names)] == ["c"],
    "a partial's strings": functools.partial(lambda a, b, v, S, _: [*{a} | {b}] == [], "a", "b"),
    "common keys": lambda v, S, budget: list(TIERS.keys() & TIERS.keys()) == [],
    "functions from a list": lambda v, S, budget: set([min, max]).pop() is None,  # noqa: C405
    "strings put in a set": takes_tiers_in_any_order,
    "a set of a global's strings": lambda v, S, budget: len(min(set(TIERS), key=bool)) > 9,
    "a set of functions": lambda v, S, budget: next(iter({cc.marginal, cc.shapley})) is None,
    "a method as text": lambda v, S, budget: "Additive" in f"{v.value}",
    "a set of strings": lambda v, S, budget: next(iter({"one", "other"})) == "other",
    "a dataclass's own method": Picky(),
    "sets that only map sees": lambda v, S, budget: list(map(list, map(set, [TIERS]))) == [],
    "a value as str": lambda v, S, budget: str(budget) == "991",
    "a context manager": Forgiving(),
    "a closure": with_a_counter(),
    "an object": Counting(),
    **{
        function.__name__: function
        for function in [
            *(swallows_the_signal, reads_the_exception, appends, counts_down, mutable_default),
            *(remembers_one_value, lacks_an_attribute, matches_a_class, asks_about_a_stranger),
            *(empties_its_set_again, reads_a_group),
        ]
    },
}


@pytest.mark.parametrize("name", REFUTED)
def test_a_hidden_flaw_is_found_and_replays(name):
    assert contract(flawed_where(REFUTED[name]), agents=3) == "refuted"


@pytest.mark.parametrize("name", NOT_PROVED)
def test_code_outside_the_theory_is_not_proved_and_its_line_is_named(name):
    said = contract(flawed_where(NOT_PROVED[name]))
    assert re.search(r"^it .*\(test_fooling\.py, line \d+: .*\); \w", said)


def test_a_rule_with_endless_paths_is_inconclusive(monkeypatch):
    def rule(v, S, budget):
        while budget > 1:
            budget /= 2
        return {}

    monkeypatch.setattr(paths, "MAX_BRANCHES", 10)
    assert "more than 10 comparisons" in contract(rule)


def test_no_rule_is_proved_on_a_python_whose_bytecode_is_not_known(monkeypatch):
    monkeypatch.setattr(inspection, "_NEWEST_PYTHON", (3, 10))
    assert "up to 3.10 only" in contract(lambda v, S, budget: {})
    assert contract(cc.marginal) == "holds"


def test_harmless_habits_do_not_stand_in_the_way():
    def rule(v, S, budget, mode="top"):
        from math import prod

        value, groups = functools.cache(v), {"in": set(S), "out": set()}
        if prod([len(groups["in"] | groups["out"])]) > v.n or any(
            mode.lower() == x for x in ("no", "off")
        ):
            raise ValueError(f"too many for {mode}")

        def adds(i: int, others: Iterable[int], _: cc.Valuation = v) -> Fraction:
            return value(S) - v.value(list(others))

        def alone(name: str) -> list[frozenset[int]]:
            return list(map(frozenset, itertools.combinations(groups[name], 1)))

        if alone("out") or not alone("in"):
            return {}
        try:
            return {i: budget * adds(i, S - {i}) / value(S) for i in S if mode in {"top", "all"}}
        except ZeroDivisionError as error:  # noqa: F841
            return {}

    assert contract(rule) == "holds"


def test_a_user_s_rule_is_not_proved_where_sets_have_no_fixed_order():
    with pytest.raises(Unsupported) as refusal:
        traced(flawed_where(lambda v, S, B: [*S] == [0, 8, 1]), 9, "additive")
    assert "fixed only up to 8" in str(refusal.value)
