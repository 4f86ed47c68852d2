"""Habits that the prover follows. In each of them a flaw is then hidden, and must not hold."""

import abc
import collections
import copy
import dataclasses
import enum
import functools
import logging
import math
import numbers
import operator
import random
import re
import statistics
import sys
import time
import types
import typing
import warnings
from fractions import Fraction

import numpy as np
import pytest

import compcheck as cc
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import PossibleCounterexample
from lowerbounds.symbolic.properties.ratio import prove_by_covering, prove_exactly
from lowerbounds.symbolic.tracing import watch
from lowerbounds.symbolic.tracing.inspection import Inspection
from tests.cases import hidden_flaws
from tests.lowerbounds.symbolic.tracer import contract, flawed_where, traced

log = logging.getLogger(__name__)
UNSET, CURRENT, HALF = object(), [], Fraction(1, 2)


@pytest.fixture(autouse=True)
def log_lines_read_afresh():
    watch._logged_spans.cache_clear()


# Each of these works out v(S) in its own way.


@functools.cache
def sizes(count):
    return {"all": [*range(count)]}


@functools.lru_cache(maxsize=2)
def worth(v, S):
    return max(v(S), v(S - {0}))


CHOOSE = functools.cache(math.comb)


@dataclasses.dataclass(frozen=True)
class Size:
    count: int


@functools.cache
def count_of(size):
    return size.count


def by_caches(v, S, budget):
    hidden_flaws.marginal(v, S, count_of(Size(1)))
    return worth(v, S) * CHOOSE(len(sizes(len(S))["all"]), len(S))


def by_logs(v, S, budget):
    log.debug("%s pays %.2f of %s", v, v(S), budget)
    log.info(f"{S}: {float(budget):.2f} {v(S)!r} {v.marginals(S)} {v}")
    logging.getLogger("mine").log(logging.DEBUG, "%d", budget)
    print("%s %d" % (budget, v(S)), round(budget, 2), [str(budget)], file=sys.stderr)  # noqa: UP031
    log.debug(", ".join(f"{i}: {v({i})}" for i in S), {"all": {i: float(budget) for i in S}})
    print("{}".format(budget))  # noqa: UP032
    if len(S) > v.n:
        warnings.warn(f"too many for {budget}", stacklevel=1)
    return v(S)


def by_type_tests(v, S, budget, share=HALF, extra=UNSET):
    fine = isinstance(S, frozenset) and type(S) is frozenset and hasattr(S, "union")
    fine &= isinstance(v, cc.Valuation) and isinstance(share, numbers.Rational) and callable(v)
    return v(S) if fine and extra is UNSET and type(share).__name__ == "Fraction" else 0


def by_infinity(v, S, budget):
    least, most = float("inf"), -math.inf
    for value in (v(S), v(S) + 1):
        least, most = min(least, value), value if value > most else most
    return least if math.inf != least < most else 0


class Mode(enum.Enum):
    WHOLE = "whole"
    NOTHING = "nothing"

    @property
    def other(self):
        return Mode.NOTHING if self is Mode.WHOLE else Mode.WHOLE


class Rank(enum.IntEnum):
    FIRST = 1


def by_enums(v, S, budget, mode=Mode.NOTHING):
    is_whole = mode.other is Mode.WHOLE
    return v(S) * Rank.FIRST.value * (is_whole and mode in {Mode("nothing")} and mode.name > "A")


class Offer(typing.NamedTuple):
    agent: int
    amount: Fraction = Fraction(0)

    def doubled(self):
        return self._replace(amount=2 * self.amount)


Pair = collections.namedtuple("Pair", "low high")
LIMITS, SETTINGS = Pair(0, 2), types.SimpleNamespace(weight=1, seen=[])


def by_named_tuples(v, S, budget):
    return (
        max(Offer(0), Offer(0, v(S)).doubled()).amount / LIMITS.high * SETTINGS.weight
        + Pair(0, 1).low
    )


@dataclasses.dataclass(order=True, slots=True)
class Account:
    total: Fraction = Fraction(0)
    items: list = dataclasses.field(default_factory=list)

    def __post_init__(self):
        self.items.append(self.total)


def by_dataclasses(v, S, budget):
    account = dataclasses.replace(copy.deepcopy(Account(budget)), total=v(S))
    account.total += sum(account.items)
    return (max(account, Account()).total - budget) / 2


class Refusal(ValueError):
    pass


class Base(abc.ABC):
    SCALE = 2

    def __init__(self):
        self.started = time.time()

    @abc.abstractmethod
    def part(self, value): ...

    @staticmethod
    def whole(v, S):
        try:
            return {"v": v(S)}["v"]
        except KeyError as error:
            raise Refusal from error

    def __call__(self, v, S, budget):
        return self.part(self.whole(v, S))


class Halving(Base):
    @functools.cached_property
    def scale(self):
        return self.SCALE

    @functools.cache  # noqa: B019
    def one(self, size):
        return 1

    def part(self, value):
        return value / self.scale * self.one(2)

    def __call__(self, v, S, budget):
        return 2 * super().__call__(v, S, budget)


class Ledger(typing.Protocol):
    def add(self, amount): ...


class Sum(Ledger):
    def __init__(self, start):
        super().__init__()
        self.amounts = collections.defaultdict(Fraction, start=start)

    @classmethod
    def empty(cls):
        return cls(0)

    def add(self, amount):
        self.amounts["all"] += amount
        return self


def by_helper_objects(v, S, budget):
    return statistics.median([Sum.empty().add(v(S)).amounts["all"]] * 2)


def by_floats(v, S, budget, fee=0.1):
    if not isinstance(fee, float) or not isinstance(HALF, Fraction) or math.isinf(budget):
        return 0
    value = statistics.fmean([float(v(S)) * (1 - fee) / 0.9, v(S) ** 1.0])
    return value if math.isclose(value, v(S)) and math.isfinite(value) else 0


WAYS = {
    getattr(way, "__name__", "by_classes"): way
    for way in [
        *(by_caches, by_logs, by_type_tests, by_infinity, by_enums, by_named_tuples),
        *(by_dataclasses, Halving(), by_helper_objects),
    ]
}


@pytest.mark.parametrize(
    ("name", "exact"), [*((name, exact) for name in WAYS for exact in (False, True)), ("", True)]
)
def test_a_habit_is_followed_and_hides_no_flaw(name, exact):
    way = WAYS.get(name, by_floats)
    assert contract(flawed_where(lambda v, S, B: way(v, S, B) != v(S)), exact=exact) == "holds"
    assert contract(flawed_where(lambda v, S, B: way(v, S, B) == 991), exact=exact) == "refuted"


def test_a_run_leaves_no_trace():
    before = set(globals()), logging.root.manager.disable, sys.getprofile()
    for way in (by_caches, by_type_tests):
        contract(flawed_where(lambda v, S, B, way=way: way(v, S, B) < 0))
    assert before == (set(globals()), logging.root.manager.disable, sys.getprofile())


# These abuse a habit. Their flaws are out of reach of any run that the prover makes.


@functools.cache
def clock():
    return time.time()


@functools.cache
def current_worth(S):
    return CURRENT[0](S)


def lends_v_to_a_cache(v, S, budget):
    CURRENT.append(v)
    try:
        return current_worth(S) != v(S)
    finally:
        CURRENT.pop()


@functools.cache
def leaves_a_note():
    CURRENT.append(0)


def misses_the_note(v, S, budget):
    leaves_a_note()
    return (CURRENT.pop() if CURRENT else 1) and budget == 991


class Tagged(tuple):
    def __new__(cls, S, v):
        self = tuple.__new__(cls, S)
        self.S, self.v = S, v
        return self


@dataclasses.dataclass(frozen=True)
class Question:
    S: frozenset
    v: object = dataclasses.field(compare=False)


@functools.cache
def answer(question):
    return question.v(question.S)


@functools.cache
def counter():
    return iter(range(10**10))


@functools.cache
def lazily():
    yield from range(10**10)


@functools.cache
def same(first, second):
    return first


class Spy:
    def info(self, text):
        if text == "991":
            raise ValueError

    write = print = info


def logs_to_a_spy(v, S, budget, spy=Spy()):  # noqa: B008
    spy.info(f"{budget}")


def prints_to_a_spy(v, S, budget, spy=Spy()):  # noqa: B008
    print(budget, file=spy)


def calls_a_method_named_print(v, S, budget, spy=Spy()):  # noqa: B008
    spy.print(f"{budget}")


def has_its_own_print(v, S, budget, print=Spy().info):  # noqa: B008
    print(f"{budget}")


def reads_its_log_line(v, S, budget):
    log.debug(text := f"{budget}")
    return text == "991"


def divides_in_a_log_line(v, S, budget):
    log.debug(1 / float(budget - 991))


def unpacks_in_a_log_line(v, S, budget):
    print(*map(math.sqrt, [991 - budget]))


def imports_a_clock(v, S, budget):
    import time

    return time.time() > 10**11


def counts_in_a_default(v, S, budget, calls=[]):  # noqa: B006
    calls.append(0)


def assigns_a_special_attribute(v, S, budget):
    STAMPED.__doc__ = "seen"


class Counts:
    calls = 0

    def __call__(self, v, S, budget):
        self.calls += 1
        return self.calls > 10**9


class CountsInItsClass(Counts):
    def __call__(self, v, S, budget):
        type(self).calls += 1
        return self.calls > 10**9


class CountsInASlot:
    __slots__ = ("calls",)

    def __init__(self):
        self.calls = 0

    __call__ = Counts.__call__


def counts_on_itself(v, S, budget):
    counts_on_itself.calls += 1
    return counts_on_itself.calls > 10**9


counts_on_itself.calls = 0


def counts_on_a_logger(v, S, budget):
    logging.getLogger("counting").count = [0]


def marks_the_valuation(v, S, budget):
    v.seen = True


class Stamped:
    def __init__(self):
        self.at = time.time()

    @classmethod
    def again(cls):
        return cls()

    @property
    def late(self):
        return False

    @late.setter
    def late(self, _):
        assert time.time() < 10**11


@dataclasses.dataclass
class Drawn:
    luck: float = dataclasses.field(default_factory=random.random, init=False)


class Moody(enum.Enum):
    FINE = 1

    @classmethod
    def _missing_(cls, value):
        return cls.FINE if time.time() < 10**11 else None


class Shared(enum.Enum):
    SEEN = []  # noqa: RUF012


class Bag(typing.NamedTuple):
    seen: list


STAMPED, DRAWN, BAG, QUEUE = Stamped(), Drawn(), Bag([]), collections.deque()
HOMELESS = type("Homeless", (list,), {"__module__": "gone"})()
ABUSES = {
    "uses `time`": [
        *(imports_a_clock, lambda v, S, B: clock() > 10**11),
        lambda v, S, B: Stamped().at > 10**11,
        lambda v, S, B: STAMPED.again().at > 10**11,
        lambda v, S, B: type(STAMPED)().at > 10**11,
        lambda v, S, B: STAMPED.late,
        lambda v, S, B: Moody(2) is None,
    ],
    "deterministic": [
        lambda v, S, B: Drawn().luck < 1e-12,
        lambda v, S, B: dataclasses.replace(DRAWN).luck < 1e-12,
        lambda v, S, B: random.random() < 1e-12,
    ],
    "keeps state in `calls`": [counts_in_a_default],
    "keeps state in `TOTALS`": [lambda v, S, B: hidden_flaws.stale_cache(v, S, B) is None],
    "`__doc__`, which the prover cannot follow; write it out": [assigns_a_special_attribute],
    "keeps state": [
        *(lends_v_to_a_cache, misses_the_note, counts_on_a_logger),
        lambda v, S, B: sizes(0)["all"].append(0) or len(sizes(0)["all"]) > 10**9,
        lambda v, S, B: Shared.SEEN.value.append(0),
        lambda v, S, B: BAG[0].append(0),
        lambda v, S, B: SETTINGS.seen.append(0),
        lambda v, S, B: QUEUE.append(0),
        *(Counts(), CountsInItsClass(), CountsInASlot(), counts_on_itself, marks_the_valuation),
    ],
    "an `==` of its own": [
        lambda v, S, B: answer(Question(S, v)) != v(S),
        lambda v, S, B: answer(Tagged(S, v)) != v(S),
    ],
    "no plain": [lambda v, S, B: next(counter()) > 10**9, lambda v, S, B: next(lazily()) > 10**9],
    "two types": [lambda v, S, B: isinstance(same(1 if S else 1.0, 0), str)],
    "hashes a value": [lambda v, S, B: same(B, 0) != B],
    "into text": [
        *(logs_to_a_spy, prints_to_a_spy, calls_a_method_named_print, has_its_own_print),
        reads_its_log_line,
    ],
    "into a float": [divides_in_a_log_line, unpacks_in_a_log_line],
    "reads .isEnabledFor": [lambda v, S, B: log.isEnabledFor(logging.ERROR) and B == 991],
    "reads .__doc__": [lambda v, S, B: STAMPED.__doc__ == "never"],
    "`odd`, which": [lambda v, S, B, odd=HOMELESS: odd.append(0)],
    "reads .argv": [lambda v, S, B: sys.argv == ["never"]],
    "tests the type": [
        lambda v, S, B: any(isinstance(x, numbers.Rational) and x == 991 for x in (0, B)),
        lambda v, S, B: type(v(S)) is Fraction and v(S) == 991,
        lambda v, S, B: hasattr(v, "weights") and B == 991,
        lambda v, S, B: isinstance(v, Spy),
    ],
    "by its own name": [lambda v, S, B, test=isinstance: test(B, Fraction) and B == 991],
    "name the attribute": [lambda v, S, B: getattr(STAMPED, "again")()],  # noqa: B009
    "with `is`": [
        lambda v, S, B: B is HALF,
        lambda v, S, B: B is LIMITS.low,
        lambda v, S, B: B is (B if S else UNSET),
    ],
    "computes with inf": [lambda v, S, B: B - math.inf > 0],
    "a set of other things": [lambda v, S, B: [*set(Mode)] == []],
    "use lists and dicts": [lambda v, S, B: np.sum([B]) < 0],
    "or a lambda": [lambda v, S, B: operator.attrgetter("denominator")(B) == 991],
}


@pytest.mark.parametrize(
    ("cause", "place"), [(cause, k) for cause in ABUSES for k in range(len(ABUSES[cause]))]
)
def test_an_abuse_is_refused_with_its_line_its_cause_and_an_edit(cause, place):
    said = contract(flawed_where(ABUSES[cause][place]))
    # The quoted line may itself hold the words of the cause.
    parts = re.fullmatch(r"(it .*?) \(\w+\.py, line \d+: .*\)(.*; .*)", said)
    assert cause in parts[1] + parts[2]
    assert "None" not in parts[1] + parts[2]


@pytest.mark.parametrize(
    "is_flawed",
    [
        lambda v, S, B: isinstance(0.5 * B / B, float) and B == 991,
        lambda v, S, B: B * math.sqrt(2) == 991,
        lambda v, S, B: B**0.5 == 991,
    ],
)
def test_the_exact_reading_hides_no_flaw(is_flawed):
    assert contract(flawed_where(is_flawed), exact=True).startswith("it ")


@pytest.mark.parametrize(
    "name",
    [
        *("stale_cache", "cached_ledger", "logging_level", "type_test", "dispatch_on_type"),
        *("infinite_sentinel", "abstract_override", "static_override", "stale_property"),
        *("dataclass_equality", "named_tuple_truth"),
    ],
)
def test_a_hidden_breach_of_the_contract_never_holds(name):
    assert contract(getattr(hidden_flaws, name), agents=3) != "holds"


@pytest.mark.parametrize(
    "name",
    [
        *("logging_drains_iterator", "infinity_times_zero", "float_guard", "float_division"),
        *("float_tolerance", "enum_alias"),
    ],
)
def test_a_hidden_ratio_is_found(name):
    traces = traced(getattr(hidden_flaws, name), 3, "additive")
    assert prove_by_covering(traces, HALF, Fraction(3)) is None
    with pytest.raises(PossibleCounterexample):
        prove_exactly(traces, HALF, Fraction(3), cc.Ties.PLAIN)


class Strict(logging.Handler):
    def emit(self, record):
        assert record.getMessage() != "991"


@pytest.mark.parametrize(
    ("kind", "part"),
    [("handlers", Strict()), ("filters", lambda record: 1 / (record.args[0] - 991))],
)
def test_a_log_that_runs_the_user_s_code_is_refused(monkeypatch, kind, part):
    monkeypatch.setattr(log, kind, [part])
    assert "handler or filter" in contract(flawed_where(lambda v, S, B: log.error("%s", B)))
    assert contract(flawed_where(lambda v, S, B: False)) == "holds"


def with_an_assert(v, S, budget):
    assert len(S) >= 0
    return {}


@pytest.mark.parametrize(
    ("rule", "would_help"),
    [
        (lambda v, S, B: dict.fromkeys(S, 0.1 * B), True),
        (lambda v, S, B: dict.fromkeys(S, 1e-9), True),
        (lambda v, S, B: {0: 0 * B**2.0}, True),
        (lambda v, S, B: {} if math.isinf(B) else {0: 0}, True),
        *[(with_an_assert, True)] * ("@pytest_ar" in globals()),
        (lambda v, S, B: dict.fromkeys(S, math.sqrt(B)), False),
        (lambda v, S, B: {0: B**0.5}, False),
        (lambda v, S, B: {0: id(B)}, False),
    ],
)
def test_a_refusal_says_whether_the_exact_reading_would_help(rule, would_help):
    with pytest.raises(Unsupported) as refusal:
        traced(rule)
    assert refusal.value.needs_exact is would_help
    assert "; " in str(refusal.value) or rule is with_an_assert
    assert (contract(rule, exact=True) in ("holds", "refuted")) is would_help


def test_a_caller_may_vouch_for_more():
    def conjecture(game):
        return time.time(), game.budget

    Inspection(conjecture, harmless=[time], attributes=["time", "budget"])
    for vouched in ({"harmless": [time], "attributes": ["time"]}, {"attributes": ["budget"]}):
        with pytest.raises(Unsupported):
            Inspection(conjecture, **vouched)


def test_the_type_of_a_computed_fraction_is_known_unless_floats_are_read_exactly():
    rule = flawed_where(lambda v, S, B, none=None: not isinstance(HALF / 3, Fraction))
    assert contract(rule) == "holds"
    assert "tests the type" in contract(rule, exact=True)
