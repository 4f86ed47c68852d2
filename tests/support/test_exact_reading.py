"""The exact reading of a rule, however the rule is put together."""

import abc
import ast
import collections
import dataclasses
import enum
import functools
import importlib
import linecache
import math
import operator
import pickle
import statistics
import threading
import typing
from fractions import Fraction as F
from random import Random

import pytest

import compcheck as cc
from _compcheck.exact_float import ExactFloat, as_written, operate
from _compcheck.running.exact_reading import read_exactly
from _compcheck.running.functions import definition
from compensation.rules.lookup import as_lottery, find_rule
from compensation.rules.payments import ask_rule
from compensation.rules.sandbox import Sandbox

V, BOTH = cc.Additive([1, 2]), frozenset({0, 1})
TENTH, THIRD, ROOT, SETTINGS, LOCK = 0.1, 1 / 3, math.sqrt(2), {"share": [0.1]}, threading.Lock()


def pays(rule):
    """What agent 0 gets, which is no float."""
    answer = ask_rule(find_rule(rule, exact=True), V, BOTH, F(1))
    assert not answer.inexact
    return answer.payments[0]


def one_in(count):
    return 1 / count


@functools.cache
def remembered(count):
    return 1 / count


def with_a_closure(share):
    return lambda v, S, budget: {0: budget * share}


def with_a_default(v, S, budget, share=0.1):
    assert isinstance(share, float)
    assert type(1 / len(S)) is float
    return {0: budget * share} if f"{budget * share:.2f}" == "0.10" else {}


def in_place(v, S, budget):
    paid, order = collections.defaultdict(float), iter([0, 1])
    paid[next(order)] += budget
    paid[0] /= 10
    shares = alias = [0.0]
    shares += [next(order)]
    return paid if alias == [0, 1] else {}


def under_a_lock(v, S, budget):
    with LOCK:
        return {0: budget * 0.1}


class Tier(enum.Enum):
    LOW = 0.1


class Terms(typing.NamedTuple):
    count: int

    def share(self):
        return 1 / self.count


class Base(abc.ABC):
    @abc.abstractmethod
    def share(self): ...

    def __call__(self, v, S, budget):
        return {0: budget * self.share()}


@dataclasses.dataclass(frozen=True)
class Scaled(Base):
    fee: float = 0.7

    @functools.cached_property
    def rest(self):
        return 1 - self.fee

    @staticmethod
    def third(number):
        return number / 3

    def share(self):
        return self.third(self.rest)

    def pay(self, v, S, budget):
        return super().__call__(v, S, budget)


PAY_A_TENTH = {
    "a literal": lambda v, S, B: {0: B * 0.1},
    "no value at all": lambda v, S, B: [0.1, 0.0],
    "a folded constant": lambda v, S, B: {0: B * (1 - 0.9)},
    "whole numbers": lambda v, S, B: {0: B * (len(S) / 20)},
    "a power": lambda v, S, B: {0: 10**-1 * B**2.0},
    "globals": lambda v, S, B: {0: B * TENTH * THIRD * 30 * SETTINGS["share"][0]},
    "a helper": lambda v, S, B: {0: B * max(map(one_in, [10, 11]))},
    "a cache": lambda v, S, B: {0: B * remembered(10)},
    "a comparison": lambda v, S, B: {0: B / 10 if B / 10 >= 0.1 == B / 10 else 0},
    "min": lambda v, S, B: {0: min(B / 10 + F(1, 10**30), 0.1)},
    "sums": lambda v, S, B: {0: sum([B / 5, -0.1], 0.0) * math.fsum([0.1] * 10)},
    "products": lambda v, S, B: {0: math.prod([B, 0.1]) * math.pow(-1, 2) * math.fabs(-B)},
    "a mean": lambda v, S, B: {0: statistics.mean([B / 5, 0.0])},
    "operators": lambda v, S, B: {0: functools.reduce(operator.truediv, [1, 2, pow(5, 1)])},
    "conversions": lambda v, S, B: {0: float(B / 3) * F(0.3) * float("0.1") * 10},
    "rounding": lambda v, S, B: {0: round(0.125, 1) * math.floor(0.3 / 0.1) / int(0.3 // 0.1)},
    "a built-in rule": lambda v, S, B: cc.marginal(v, S, 0.3 * B),
    "an enum": lambda v, S, B: {0: B * Tier.LOW.value},
    "a named tuple": lambda v, S, B: {0: B * Terms(10).share()},
    "a closure": with_a_closure(0.1),
    "a default": with_a_default,
    "a partial": functools.partial(lambda share, v, S, B: {0: B * share}, 0.1),
    "in place": in_place,
    "a lock": under_a_lock,
    "an object": Scaled(),
    "a method": Scaled().pay,
}


@pytest.mark.parametrize("name", PAY_A_TENTH)
def test_a_tenth_is_a_tenth(name):
    assert pays(PAY_A_TENTH[name]) == F(1, 10)
    assert pays(find_rule(PAY_A_TENTH[name], exact=True)) == F(1, 10)


@pytest.mark.parametrize(
    "share",
    [lambda: math.sqrt(2), lambda: ROOT, lambda: 2**0.5, lambda: math.tanh(30), lambda: 1.1**10**6],
)
def test_a_rounded_float_stays_one(share):
    def rule(v, S, budget):
        try:
            return {0: budget * share() / 2}
        except OverflowError:
            return {0: math.pi}

    assert ask_rule(find_rule(rule, exact=True), V, BOTH, F(1)).inexact


def test_a_literal_keeps_all_its_digits():
    assert pays(lambda v, S, B: {0: B * 0.5000000000000001}) == F(1, 2) + F(1, 10**16)
    assert pays(lambda v, S, B: {0: B * (0.5 + 1e-30)}) == F(1, 2) + F(1, 10**30)


def test_lambdas_on_one_line_are_told_apart():
    first, second = lambda v, S, B: {0: B * 0.1}, lambda v, S, B: {0: B * 0.2}
    assert (pays(first), pays(second)) == (F(1, 10), F(1, 5))


def test_a_loop_that_floats_end_still_ends():
    def halve():
        number = 0.1
        while number:
            number *= number
        return number

    assert read_exactly(halve)() == 0


def test_lotteries_and_their_makers():
    lottery = cc.Lottery([(0.5, with_a_default), (0.5, cc.marginal)])

    def maker(size):
        return cc.Lottery([(1 / 3, with_a_closure(1 / (5 * size))), (2 / 3, cc.marginal)])

    for rule in (lottery, maker):
        (_, first), (_, second) = as_lottery(find_rule(rule, exact=True), 2).branches
        assert first(V, BOTH, F(1)) == {0: F(1, 10)}
        assert second is cc.marginal
    for name in ("marginal", "singleton-marginal"):
        assert find_rule(name, exact=True) is find_rule(name)


def test_the_user_s_objects_stay_as_they_were():
    rule, before = Scaled(), (dict(vars(Scaled)), dict(vars(Tier)), set(globals()))
    pays(rule), pays(PAY_A_TENTH["an enum"]), pays(PAY_A_TENTH["globals"])
    assert before == (vars(Scaled), vars(Tier), set(globals()))
    assert vars(rule) == {"fee": 0.7}
    assert type(rule(V, BOTH, F(1))[0]) is type(SETTINGS["share"][0]) is float


FILES = {
    "exact_shares.py": """
TENTH, MOST = 0.1, 0.7
REST = 1 - MOST
def one_in(count):
    return 1 / count
""",
    "exact_rules.py": """
import exact_shares
from exact_shares import *
def by_module(v, S, B):
    return {0: B * exact_shares.one_in(10) * one_in(10) / exact_shares.TENTH}
LEFT = REST - 0.2
def by_constants(v, S, B):
    return {0: B * LEFT}
def on_the_way(v, S, B):
    from exact_shares import one_in as share
    return {0: B * share(10)}
""",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
        monkeypatch.delitem(importlib.sys.modules, name[:-3], raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["by_module", "by_constants", "on_the_way"])
def test_other_modules(folder, name):
    assert pays(f"{folder}/exact_rules.py:{name}") == pays(f"exact_rules:{name}") == F(1, 10)
    assert type(importlib.import_module("exact_shares").one_in(10)) is float


def test_source_that_has_changed_or_is_missing_is_never_read(folder):
    rule = importlib.import_module("exact_rules").by_module
    (folder / "exact_shares.py").write_text(FILES["exact_shares.py"].replace("1 /", "2  /"))
    for unread in (rule, eval("lambda v, S, B: {0: B / 10}")):
        with pytest.raises(cc.InputError, match="source is missing or has changed"):
            pays(unread)
    assert pays(eval("lambda v, S, B: {0: B}")) == 1


def test_a_notebook_cell_in_a_worker(monkeypatch):
    lines = ["import math\n", "def rule(v, S, B):\n", "    return {0: B * 0.1 * math.comb(2, 2)}\n"]
    monkeypatch.setitem(linecache.cache, "<cell 1>", (0, None, lines, "<cell 1>"))
    names = {"__name__": "__main__", "math": math}
    exec(compile("\n" + "".join(lines[1:]), "<cell 1>", "exec"), names)
    with Sandbox(names["rule"], exact=True) as sandbox:
        assert sandbox.ask(cc.Instance(V), [BOTH]) == [({0: F(1, 10)}, False)]


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow"])
def test_an_operation_has_the_type_of_python_s_and_the_value_of_fractions(name):
    rng, operation = Random(name), getattr(operator, name)
    kinds = [(int, int), (F, F), (float, ExactFloat)]
    for _ in range(200):
        numbers, plain, exact = [], [], []
        for whole in (False, name == "pow"):
            usual, unrounded = rng.choice(kinds)
            number = F(rng.choice([-3, 1, 2, 7]), 1 if whole or usual is int else 10)
            numbers.append(number), plain.append(usual(number)), exact.append(unrounded(number))
        result = operate(name, *exact)
        assert result == operation(*numbers)
        assert isinstance(result, type(operation(*plain)))
        if type(exact[0]) is ExactFloat or (type(exact[0]), type(exact[1])) == (int, ExactFloat):
            assert operation(*exact) == result


def test_an_exact_float_is_its_fraction_to_python():
    tiny, tenth = ExactFloat(F(1, 10**400)), ExactFloat("0.1")
    assert tiny
    assert not (1 + tiny).is_integer()
    assert (math.ceil(1 + tiny), math.trunc(1 - tiny), round(0.5 * ExactFloat(1))) == (2, 0, 0)
    assert -math.inf < -1 / tiny < abs(-1 / tiny) < math.inf
    assert {F(1, 10): 1}[+pickle.loads(pickle.dumps(tenth))] == 1
    assert tenth.as_integer_ratio() == (1, 10)
    assert type(tenth + ROOT) is type(ROOT - tenth) is float


def test_a_held_float_is_read_only_if_it_is_short_or_simple():
    for number in (F(1, 10**20), F(-123456789, 1000), F(22, 7), F(1, 99_991)):
        assert as_written(float(number)) == number
    roots = [as_written(math.sqrt(n + 0.5)) for n in range(300)]
    assert {type(x) for x in (*roots, as_written(math.inf), as_written(1 - 0.7))} == {float}


def test_a_function_s_own_node_is_found():
    def nested():
        return lambda: lambda x: (x + 1) * 2, lambda: 3

    outer, last = nested()
    found = [definition(one.__code__) for one in (outer, outer(), last, remembered.__wrapped__)]
    assert [ast.unparse(node.body).strip() for node in found] == [
        *("lambda x: (x + 1) * 2", "(x + 1) * 2", "3", "return 1 / count")
    ]
    assert definition(eval("lambda: 3").__code__) is None
