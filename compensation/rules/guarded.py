"""A user's rule for the jobs on one game: timed, and held to giving the same answers again."""

import functools
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product

from _compcheck.deadlines import Deadline
from _compcheck.ownership import is_ours
from _compcheck.rounding import rounding_margin
from _compcheck.running import UserCode, Worker, timed
from _compcheck.running.loading import names_code
from compensation.game_file import Instance
from compensation.lottery import Branch, branch_name
from compensation.rules.binary import Payments, Rule
from compensation.rules.lookup import (
    BUILT_IN,
    AnyRule,
    as_lottery,
    binary_rule,
    find_rule,
    rule_name,
)
from compensation.rules.payments import RuleError, ask_rule
from oracles.coalitions import Coalition, all_coalitions, mask_of, members
from oracles.valuation import Table, Valuation

# One game may be large, and a sound rule then needs longer for a call than in an attack.
ONE_GAME_CALL_TIMEOUT = 20.0

_COMPARED_COALITIONS = 16
# A float swallows a value that is far smaller than itself, and is swallowed by a far larger one.
_UNITS = (Fraction(1), Fraction(1, 10**20), Fraction(10**20))


def rule_code(rule: str | AnyRule, exact: bool = False) -> UserCode:
    """Return a rule, a lottery or the name of either, as code that is not loaded yet."""
    return UserCode(rule, "the rule", functools.partial(find_rule, exact=exact))


def timed_rule(rule: Branch) -> Branch:
    """Return the rule with each call under its worker's limit. One of ours needs none."""
    if is_ours(rule):
        return rule
    wrapper = functools.wraps(rule)(lambda *given: timed(rule, *given))
    wrapper.__name__ = branch_name(rule)
    return wrapper


def require_repeatable_rule(
    code: UserCode,
    instance: Instance,
    max_cost: Fraction | None = None,
    coalitions: Sequence[Coalition] = (),
) -> None:
    """Raise `ChangedAnswer` if the rule, or a fresh copy of it, pays otherwise the second time.

    It is asked about the `coalitions`, or else a few at random. A failure counts as an answer, and
    floats need only agree up to rounding.
    """
    v, lots = instance.valuation, random.Random(0)
    drawn = {(1 << v.n) - 1, *(lots.getrandbits(v.n) for _ in range(_COMPARED_COALITIONS))}
    coalitions = coalitions or [members(mask) for mask in sorted(drawn)]

    def answer(rule: Branch, S: Coalition) -> object:
        try:
            paid, inexact = ask_rule(timed_rule(rule), v, S, instance.budget, instance.owners)
        except RuleError:
            return None
        margin = rounding_margin(inexact, instance.budget)
        return {agent: round(paid[agent] / margin) for agent in paid} if margin else paid

    def answers(copy: UserCode) -> object:
        branches = timed(as_lottery, copy.loaded, v.n, max_cost).branches
        return [(chance, [answer(rule, S) for S in coalitions]) for chance, rule in branches]

    if not any(code.loaded is known for known in BUILT_IN.values()):
        code.require_repeatable(answers)


def readings_differ(rule: str | AnyRule, valuations: Sequence[Valuation]) -> Coalition | None:
    """Return a coalition at which the exact reading changes the payments by more than rounding."""
    readings = [timed_rule(binary_rule(rule, "a proof", exact=exact)) for exact in (False, True)]
    budget = Fraction(7, 3)

    def answer(reading: Branch, v: Valuation, S: Coalition) -> list[Fraction]:
        try:
            paid = ask_rule(reading, v, S, budget).payments
        except RuleError:
            return [-budget] * v.n
        return [paid.get(agent, Fraction(0)) for agent in range(v.n)]

    for given, unit in product(valuations, _UNITS):
        v = Table(unit * given(S) for S in all_coalitions(given.n))
        for S in all_coalitions(v.n):
            pairs = zip(*(answer(reading, v, S) for reading in readings), strict=True)
            if any(abs(plain - exact) > rounding_margin(True, budget) for plain, exact in pairs):
                return S
    return None


def tabulated_rule(
    rule: str, instance: Instance, job: str, deadline: Deadline, *, call_timeout: float, exact: bool
) -> Rule:
    """Return a plain rule that is safe to call on this instance, for a `job` that takes no other.

    A user's own is asked about every coalition first, so the caller checks the instance's size.
    """
    if not names_code(rule):
        return binary_rule(rule, job)
    with Worker(rule_code(rule, exact), deadline, call_timeout=call_timeout, echo=True) as worker:
        table = worker.call(_tabulate, instance, job, deadline)

    def tabulated(v: Valuation, S: Coalition, budget: Fraction) -> Mapping[int, Fraction]:
        return table[mask_of(S)]

    tabulated.__name__ = rule_name(rule)
    return tabulated


def _tabulate(code: UserCode, instance: Instance, job: str, deadline: Deadline) -> list[Payments]:
    rule, v, table = timed_rule(binary_rule(code.loaded, job)), instance.valuation.table(), []
    for done, coalition in enumerate(all_coalitions(v.n)):
        deadline.step("asking the rule", done, 1 << v.n)
        table.append(ask_rule(rule, v, coalition, instance.budget).payments)
    require_repeatable_rule(code, Instance(v, budget=instance.budget))
    return table
