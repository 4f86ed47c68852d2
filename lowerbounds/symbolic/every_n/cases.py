"""Divides all coalitions into cases, and the members of a coalition into pieces.

Code is run once down each branch that the facts leave open. A condition on shared numbers splits
the case. One on a member's own numbers splits only the loop over the members that it stands in.
The invariant is that the cases cover every coalition, and a loop's pieces each member exactly once.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple, NoReturn, TypeVar

from lowerbounds.symbolic.algebra.numbers import Real, compare
from lowerbounds.symbolic.algebra.polynomials import Condition
from lowerbounds.symbolic.every_n.facts import (
    IS_EMPTY,
    IS_VALUABLE,
    Conditions,
    Fact,
    K,
    N,
    V,
    listed_facts,
    own,
    tags_in,
)
from lowerbounds.symbolic.every_n.queries import FactQueries
from oracles.classes import ValuationClass

MAX_BRANCHES = 64

Found = TypeVar("Found")

_SIGNS = frozenset({-1, 0, 1})
_WORTHLESS = compare(V, "==", 0)


class Unproved(Exception):
    """What stands in the way of a proof. `where` is the user's line, once that is known."""

    where = ""

    def __str__(self) -> str:
        return f"{self.args[0]}{self.where}"


class Crash(Unproved):
    """The rule raises here. Without a `kind`, no `except` of the rule's is known to catch that."""

    def __init__(self, text: str, kind: type | None = None) -> None:
        super().__init__(text)
        self.kind = kind


class Gap(Unproved):
    """The facts do not rule out these conditions, under which a claim would fail."""

    def __init__(self, text: str, facts: Sequence[Fact], conditions: Sequence[Condition]) -> None:
        super().__init__(text)
        self.facts, self.conditions = tuple(facts), tuple(conditions)


def refuse(action: str) -> NoReturn:
    """End the attempt, since the rule does something that is on no list."""
    raise Unproved(f"it {action}")


@dataclass(eq=False)
class Someone:
    """A member whose numbers carry the `tag`, or without one an agent outside the coalition.

    A loop's member is taken to differ from each older one that it is `compared` with.
    """

    tag: str | None
    age: int = field(default_factory=count().__next__)
    compared: set["Someone"] = field(default_factory=set)

    def is_same(self, other: "Someone") -> bool:
        """Return whether the two are one agent."""
        if self is not other and self.tag is other.tag is None:
            refuse("compares two agents outside S")
        if self is not other and self.tag and other.tag:
            older, younger = sorted((self, other), key=lambda agent: agent.age)
            younger.compared.add(older)
        return self is other


class MemberPiece(NamedTuple):
    """What a function gives for the members who meet the conditions."""

    conditions: Conditions
    value: Any


class Singled(NamedTuple):
    """An outer loop's `agent` gets the `actual` value, where its piece would give the `usual`."""

    agent: Someone
    usual: Any
    actual: Any


class Census(NamedTuple):
    """What a function gives for every agent. The pieces speak of the member with the `tag`."""

    tag: str
    pieces: list[MemberPiece]
    outsider: Any
    singled: Singled | None

    def values(self) -> list[Any]:
        """Return each value that some agent may get."""
        special = [] if self.singled is None else [self.singled.usual, self.singled.actual]
        return [*(piece.value for piece in self.pieces), self.outsider, *special]


class _Level(NamedTuple):
    """The case itself, or one loop: the branch that it is on, and how it notes another."""

    tag: str
    taken: list[Condition]
    postpone: Callable[[Conditions], None]


class GameCase:
    """The coalitions that meet the `conditions`. The `facts` hold of all of them."""

    def __init__(
        self, queries: FactQueries, kind: ValuationClass, facts: Sequence[Fact], start: Conditions
    ) -> None:
        self.queries, self.valuation_class = queries, kind
        self.facts, self.conditions = dict.fromkeys(facts), list(start)
        self.others: list[tuple[Sequence[Fact], Conditions]] = []
        self.is_empty = IS_EMPTY in start
        is_monotone = kind is not ValuationClass.NON_MONOTONE
        self._is_all_zero = is_monotone and IS_VALUABLE not in start
        self.value: Real = V if IS_VALUABLE in start else Fraction(0)
        self.size: Real = 0 if self.is_empty else K
        self._levels = [_Level("", self.conditions, self._postpone)]

    def own(self, letter: str, agent: Someone) -> Real:
        """Return a member's m, s or φ. With additive values, these are one number."""
        if agent.tag is None:
            refuse("asks what an agent outside S is worth")
        is_additive = self.valuation_class is ValuationClass.ADDITIVE
        return Fraction(0) if self._is_all_zero else own("m" if is_additive else letter, agent.tag)

    def is_impossible(self, conditions: Sequence[Condition], about: str) -> bool:
        """Return whether the facts soon rule the conditions out in this case."""
        query = self.queries.query(self.facts, [*self.conditions, *conditions])
        return self.queries.is_impossible(query, about, briefly=True)

    def signs(self, condition: Condition, given: Sequence[Condition]) -> set[int]:
        """Return the signs that the condition's product may have beside the given conditions."""
        each = {sign: condition._replace(signs=frozenset({sign})) for sign in _SIGNS}
        about = "a sign that a number cannot have"
        return {sign for sign, has in each.items() if not self.is_impossible([*given, has], about)}

    def decide(self, condition: Condition) -> bool:
        """Return whether the condition holds on this branch, and note the other if it is open."""
        if not condition.factors:
            return 1 in condition.signs
        tags = tags_in([condition])
        assert tags <= {level.tag for level in self._levels}
        level = [level for level in self._levels if not level.tag or level.tag in tags][-1]
        if condition in level.taken or condition.negated() in level.taken:
            return condition in level.taken
        # What an outer loop's member meets is left out, since a sum must not depend on it.
        given = level.taken if level.tag else []
        if (shorter := self._without_fixed_signs(condition, given)) != condition:
            return self.decide(shorter)
        possible = self.signs(condition, given)
        if not possible & condition.signs or possible <= condition.signs:
            return bool(possible & condition.signs)
        if len(possible) == 2:
            # So that m > 0 and m ≠ 0 name the same members, where m is never negative.
            strict = condition._replace(signs=frozenset({max(possible - {0})}))
            condition = strict if strict.signs <= condition.signs else strict.negated()
        if len(level.taken) > MAX_BRANCHES:
            refuse(f"makes more than {MAX_BRANCHES} comparisons in one call")
        level.postpone((*level.taken, condition.negated()))
        level.taken.append(condition)
        return True

    def census(self, function: Callable[[Someone], Any], *, may_raise: bool = False) -> Census:
        """Run the function for an unnamed member, an outsider, and a member that it singles out.

        With `may_raise`, a crash that every member meets alike is left for the rule to catch.
        """
        member = Someone(tag := str(len(self._levels)))
        pieces: list[MemberPiece] = []
        waiting: list[Conditions] = [] if self.is_empty else [()]
        for start in _in_turn(waiting):
            self._levels.append(level := _Level(tag, list(start), waiting.append))
            try:
                value = function(member)
                pieces.append(MemberPiece(tuple(level.taken), value))
            except Crash as crash:
                if may_raise and not level.taken and not member.compared:
                    raise
                self.rule_out(crash)
            finally:
                self._levels.pop()
        if len(member.compared) > 1:
            refuse("compares a member with two others")
        try:
            singled = [Singled(i, function(Someone(i.tag)), function(i)) for i in member.compared]
            return Census(tag, pieces, function(Someone(None)), singled[0] if singled else None)
        except Crash as crash:
            crash.kind = None
            raise

    def rule_out(self, crash: Crash) -> None:
        """Raise `Gap` unless the crash is on a branch that nobody takes."""
        taken = [condition for level in self._levels[1:] for condition in level.taken]
        if not self.is_impossible(taken, "a branch on which the rule raises"):
            gap = Gap(crash.args[0], [*self.facts], [*self.conditions, *taken])
            gap.where = crash.where
            raise gap from None

    def _without_fixed_signs(self, condition: Condition, given: Sequence[Condition]) -> Condition:
        factors, signs = set(condition.factors), condition.signs
        for factor in sorted(factors, key=lambda f: sorted(f[0])) if len(factors) > 1 else ():
            fixed = self.signs(Condition(frozenset({factor}), _SIGNS), given)
            if fixed in ({1}, {-1}):
                factors.remove(factor)
                signs = frozenset(sign * min(fixed) for sign in signs)
        return Condition(frozenset(factors), signs)

    def _postpone(self, conditions: Conditions) -> None:
        self.others.append(([*self.facts], conditions))


def every_case(
    function: Callable[[GameCase], Found], queries: FactQueries, kind: ValuationClass
) -> Iterator[Found]:
    """Yield what the function gives in each case, where together they cover every coalition."""
    facts = list(listed_facts(kind))
    waiting: list[tuple[Sequence[Fact], Conditions]] = [
        (facts, (IS_EMPTY.negated(), IS_VALUABLE)),
        (facts, (IS_EMPTY.negated(), _WORTHLESS)),
        ([], (IS_EMPTY, _WORTHLESS, compare(N, ">=", 1))),
    ]
    for known, start in _in_turn(waiting):
        case = GameCase(queries, kind, known, start)
        try:
            yield function(case)
        except Crash as crash:
            case.rule_out(crash)
        waiting += case.others


def _in_turn(waiting: list[Found]) -> Iterator[Found]:
    """Yield the items of a list that grows meanwhile."""
    for done, item in enumerate(waiting):
        if done == MAX_BRANCHES:
            refuse(f"has more than {MAX_BRANCHES} branches")
        yield item
