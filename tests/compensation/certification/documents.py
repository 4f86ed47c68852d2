"""Certificates as plain data: stored ones, random true ones, and altered ones."""

import copy
import dataclasses
import json
from fractions import Fraction
from pathlib import Path

from _compcheck.numbers import ratio
from compensation.cce import cce_bounds
from compensation.certification import Call, Certificate
from compensation.certification import check_certificate as checker
from compensation.certification.storage import to_document
from compensation.game_file import Instance
from compensation.optimum import Optimum, optimum
from compensation.rules.contract import breaches
from compensation.rules.payments import Answer
from generators.randomised.valuations import random_valuation
from oracles.classes import ValuationClass, class_violation
from oracles.coalitions import all_coalitions
from oracles.quadratic import Quadratic
from oracles.structured import XOS, Additive, Coverage, Symmetric

STORED, FALSE = Path(__file__).parent / "format-1", Path(__file__).parent / "false"
CCE = Path(__file__).parent / "format-3" / "cce-ratio.json"
MARGIN = Fraction(1, 10**9)

_WORDS = [
    list(map(str, ValuationClass)),
    ["plain", "principal"],
    ["over-budget", "negative-payment", "pays-outsider"],
]


def document(name):
    return json.loads((CCE if name == "cce-ratio" else STORED / f"{name}.json").read_text())


def altered(name, path, value):
    data = place = document(name)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return data


def by_checker(data):
    try:
        checker.check(data)
    except checker.Stop as stop:
        return stop.args[0]
    except (LookupError, ValueError, TypeError, AttributeError):
        return "error"
    return "holds"


def any_valuation(rng, n):
    """A valuation of any kind of game file, which need not be in any class."""

    def numbers(count, low=0):
        return [rng.randint(low, 3) for _ in range(count)]

    steps = sorted(numbers(n, -1), reverse=True) if rng.random() < 0.5 else numbers(n)
    pairs = {(0, 1): rng.randint(-2, 1), (1, n - 1): -1} if n > 2 else {}
    return rng.choice(
        [
            lambda: Additive(numbers(n)),
            lambda: Symmetric([sum(steps[:size]) for size in range(n + 1)]),
            lambda: Symmetric([0, *sorted(rng.randint(2, 5) for _ in range(n))]),
            lambda: Coverage(n, [(rng.sample(range(n), rng.randint(1, n)), w) for w in numbers(3)]),
            lambda: XOS([numbers(n) for _ in range(rng.randint(1, 3))]),
            lambda: Quadratic(numbers(n, 1), pairs),
            lambda: random_valuation(rng.choice(list(ValuationClass)), n, rng).table(),
        ]
    )()


def true_certificate(rng):
    """Any kind but the two that need a rule, with many ties, and near ties where it has floats."""
    n, budget, floats = rng.randint(1, 3), Fraction(rng.choice([1, 1, 6])), rng.random() < 0.3
    classes = []
    while not classes:
        v = any_valuation(rng, n)
        classes = [name for name in ValuationClass if class_violation(v, name) is None]
    owners = rng.choice([None, None, (0,) * n, (0, 1, 1)[:n]])

    def share(sixths):
        nudge = rng.choice([0, 0, 0, 1, 2]) * MARGIN if floats and sixths else 0
        return budget * (Fraction(sixths, 6) - nudge)

    costs = [share(rng.choice([0, 1, 1, 1, 2, 5])) for _ in range(n)]
    instance = Instance(v, costs, budget, owners)
    chances = rng.choice([(Fraction(1),), (Fraction(1),), (Fraction(1, 3), Fraction(2, 3))])
    calls = [
        Call(branch, S, {i: share(rng.choice([0, 0, 1, 2, 2])) for i in paid})
        for branch in range(len(chances))
        for S in all_coalitions(n)
        for paid in [S if owners is None else set(owners)]
    ]
    ties = rng.choice(["plain", "principal"])
    setting = ("a rule", "a test", rng.choice(classes), instance.priced().max_cost, ties, floats)

    def made(kind, listed, **claim):
        return Certificate(kind, *setting, chances, instance, tuple(listed), **claim)

    if rng.random() < 0.15:
        amount = rng.choice([budget * (1 + 2 * MARGIN), -2 * budget * MARGIN])
        call = Call(len(chances) - 1, rng.choice(calls).coalition, {0: amount})
        found = breaches(Answer(call.payments, floats), call.coalition, budget, bool(owners))
        return made(rng.choice(list(found)).kind, [call])
    if owners is None and rng.random() < 0.4:
        return with_worst_cce(made("ratio", calls, exact_reading=rng.random() < 0.3))
    equilibria = []
    for branch in range(len(chances)):
        if not (found := made("ratio", calls).game(branch).equilibria(ties)):
            return made("no-equilibrium", [call for call in calls if call.branch == branch])
        equilibria.append(rng.choice(found))
    value = sum(chance * v(S) for chance, S in zip(chances, equilibria, strict=True))
    is_exact = rng.random() < 0.7
    best = optimum(instance.priced()) if is_exact else Optimum(v([0]), frozenset({0}))
    needed = [c for c in calls if c.coalition in instance.consulted(equilibria[c.branch])]
    claim = {"equilibria": tuple(equilibria), "value": value, "ratio": ratio(best.value, value)}
    return made("ratio", needed, optimum=best, optimum_is_exact=is_exact, **claim)


def with_worst_cce(listed):
    """The certificate of each branch's worst CCE, from one that lists the payments at every set."""
    bounds = [cce_bounds(listed.game(branch)) for branch in range(len(listed.probabilities))]
    plays = tuple(one.worst_distribution for one in bounds)
    needed = {
        (branch, T)
        for branch, support in enumerate(plays)
        for play in support
        for T in listed.instance.consulted(play.coalition)
    }
    value = sum(p * one.worst for p, one in zip(listed.probabilities, bounds, strict=True))
    best = optimum(listed.instance.priced())
    return dataclasses.replace(
        listed,
        kind="cce-ratio",
        calls=tuple(call for call in listed.calls if (call.branch, call.coalition) in needed),
        distributions=plays,
        value=value,
        optimum=best,
        ratio=ratio(best.value, value),
    )


def true_document(rng):
    return to_document(true_certificate(rng))


def alter(data, rng):
    """Return a copy with one number, word or flag changed, or one entry of a list dropped."""
    data = copy.deepcopy(data)
    holder, key = rng.choice(list(_places(data)))
    value = holder[key]
    if isinstance(holder, list) and (isinstance(value, dict | list) or rng.random() < 0.1):
        del holder[key]
    elif isinstance(value, bool):
        holder[key] = not value
    elif isinstance(value, int):
        holder[key] = value + rng.choice([-1, 1])
        if isinstance(holder, list) and holder is not data["game"].get("owners"):
            holder[:] = sorted(set(holder))
    elif words := next((words for words in _WORDS if value in words), None):
        holder[key] = rng.choice(words)
    else:
        step = rng.choice([1, Fraction(1, 6), MARGIN]) * rng.choice([-1, 1])
        holder[key] = str(Fraction(value.replace("inf", "0")) + step)
    return data


def damaged(data):
    """Yield each copy with one part missing or of another type, or with a key too many."""
    if isinstance(data, dict):
        yield data | {"colour": "red"}
        for key, value in data.items():
            yield {other: data[other] for other in data if other != key}
            yield from (data | {key: changed} for changed in damaged(value))
    elif isinstance(data, list) and data:
        yield from ([changed, *data[1:]] for changed in damaged(data[0]))
    yield from (other for other in (None, True, 7, "", [], {}) if type(other) is not type(data))


def _places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        is_label = key in ("rule", "adversary", "format") or (
            key == "kind" and value not in _WORDS[2]
        )
        if isinstance(value, dict | list):
            yield from _places(value)
        if not is_label and (isinstance(data, list) or not isinstance(value, dict | list)):
            yield data, key
