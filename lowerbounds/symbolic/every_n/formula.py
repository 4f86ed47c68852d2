"""A rule's payment as a formula in each case, and the check of that against the real rule."""

import dataclasses
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import Any, NamedTuple, TypeVar

from _compcheck.running import timed
from _compcheck.text import counted
from compensation.rules import Rule
from compensation.rules.payments import RuleError, ask_rule
from generators.agent_types import AgentType, Form, TypedRecipe
from generators.randomised.valuations import random_recipe
from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, value_at
from lowerbounds.symbolic.every_n.cases import (
    GameCase,
    MemberPiece,
    Someone,
    Unproved,
    every_case,
    refuse,
)
from lowerbounds.symbolic.every_n.facts import ANY, Conditions, Fact, listed_facts
from lowerbounds.symbolic.every_n.queries import FactQueries
from lowerbounds.symbolic.every_n.reading.families import Families
from lowerbounds.symbolic.every_n.reading.statements import Reader
from lowerbounds.symbolic.every_n.reading.values import ABSENT, Arithmetic
from lowerbounds.symbolic.every_n.sums import Sums, Symbols, key_of
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

Found = TypeVar("Found")
Payment = Callable[[Someone], Real]

_SMALL_SIZES, _LARGE_SIZES = (1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6), (12, 40, 150, 600)
_BUDGETS = (Fraction(1), Fraction(7, 3), Fraction(1, 50), Fraction(900))
# A rule that is slower than this at one size is not tried at the next.
_QUICK_SECONDS = 0.02


class NeedsExact(Exception):
    """The rule has a formula only if its floats are read exactly."""


class PaymentFormula(NamedTuple):
    """In this `case`, the `pieces` give a member's payment, and all of them add up to `spent`."""

    case: GameCase
    pieces: list[MemberPiece]
    outsider: Real
    spent: Real
    summed: list[list[MemberPiece]]


@dataclasses.dataclass
class Translation:
    """A rule on one class of valuations. If `exact`, it is a copy that is read exactly."""

    valuation_class: ValuationClass
    exact: bool
    queries: FactQueries
    rule: Rule
    symbols: Symbols = dataclasses.field(default_factory=Symbols)
    _rounds: bool = False

    @cached_property
    def _listed(self) -> set[Fact]:
        return set(listed_facts(self.valuation_class))

    def of(self, rule: Rule) -> "Translation":
        """Return the translation of another rule, which shares the symbols and the queries."""
        return dataclasses.replace(self, rule=rule)

    def in_each_case(self, function: Callable[[GameCase, Sums, Payment], Found]) -> list[Found]:
        """Return what the function makes of the rule's payments in each case."""

        def read(case: GameCase) -> Found:
            sums, arithmetic = Sums(case, self.symbols), Arithmetic(case, self.exact)
            paid = Reader(Families(case, sums, arithmetic)).payments(self.rule)

            def payment(agent: Someone) -> Real:
                if type(entry := paid.entry(agent)) is bool:
                    refuse("pays a truth value")
                return 0 if entry is ABSENT else arithmetic.real(entry)

            found = function(case, sums, payment)
            self._rounds |= arithmetic.rounds
            return found

        return list(every_case(read, self.queries, self.valuation_class))

    def formulas(self) -> list[PaymentFormula]:
        """Return the formula of each case."""

        def formula(case: GameCase, sums: Sums, payment: Payment) -> PaymentFormula:
            census, summed = case.census(payment), list(sums.summed)
            return PaymentFormula(case, census.pieces, census.outsider, sums.total(census), summed)

        formulas = self.in_each_case(formula)
        if self._rounds and not self.exact:
            raise NeedsExact
        return formulas

    def differs_from(self, formulas: list[PaymentFormula]) -> bool:
        """Return whether this rule's formulas are other ones."""

        def written(formula: PaymentFormula) -> object:
            pieces = [(where, key_of(paid)) for where, paid in formula.pieces]
            return formula.case.conditions, pieces, key_of(formula.outsider)

        with suppress(Unproved, NeedsExact):
            return list(map(written, self.formulas())) != list(map(written, formulas))
        return True

    def check(self, formulas: list[PaymentFormula]) -> None:
        """Raise `Unproved` unless the real rule pays by the formulas on concrete games."""
        rng = Random(0)
        for v, S in _small_games(self.valuation_class, rng):
            self._require_alike(formulas, v, S, rng.choice(_BUDGETS))
        for size in _LARGE_SIZES:
            started = time.process_time()
            v, S = _large_game(self.valuation_class, size, rng)
            self._require_alike(formulas, v, S, rng.choice(_BUDGETS))
            if size > _LARGE_SIZES[0] and time.process_time() - started > _QUICK_SECONDS:
                break

    def _require_alike(
        self, formulas: list[PaymentFormula], v: Valuation, S: Coalition, budget: Fraction
    ) -> None:
        self.queries.deadline.check()
        game = f"on a game with {counted(len(S), 'member')}"
        try:
            paid, inexact = timed(ask_rule, self.rule, v, S, budget)
        except RuleError as error:
            raise Unproved(f"it fails {game}: {error.cause}") from None
        shared = Numbers(self.symbols, v, S, budget)
        (formula,) = (one for one in formulas if shared.meets(tuple(one.case.conditions)))
        expected = dict.fromkeys(range(v.n), value_at(formula.outsider, shared))
        for agent, numbers in shared.members.items():
            (value,) = (value for where, value in formula.pieces if numbers.meets(where))
            expected[agent] = value_at(value, numbers)
        if inexact or any(paid.get(agent, 0) != amount for agent, amount in expected.items()):
            raise Unproved(f"it pays otherwise than its source says, {game}")
        derived = [fact for fact in formula.case.facts if fact not in self._listed]
        somebody = list(shared.members.values())[:2]
        is_right = all(one.bears_out(fact) for one in somebody for fact in derived)
        if not is_right or value_at(formula.spent, shared) != sum(paid.values()):
            raise AssertionError(f"a fact about sums is false {game}")


class Numbers(dict[str, Fraction]):
    """The unknowns in one real coalition. `members` has them again, with each member's own.

    A symbol is worked out from its definition when it is first asked for.
    """

    def __init__(self, symbols: Symbols, v: Valuation, S: Coalition, budget: Fraction) -> None:
        self.update({BUDGET: budget, "V": v(S), "k": Fraction(len(S)), "n": Fraction(v.n)})
        self._symbols, self._shared = symbols, self
        marginals, shapley = v.marginals(S), v.shapley_values(S)
        self.members = {
            i: self._of_member(m=marginals[i], s=v({i}), phi=shapley[i]) for i in sorted(S)
        }

    def meets(self, conditions: Conditions) -> bool:
        """Return whether all hold. A symbol may be undefined unless the earlier ones do."""
        return all(condition.holds_at(self) for condition in conditions)

    def bears_out(self, fact: Fact) -> bool:
        """Return whether the fact is true of this member."""
        return not self.meets(fact.given) or any(map(self.meets, fact.alternatives))

    def __missing__(self, name: str) -> Fraction:
        if self._shared is not self:
            return self._shared[name]
        letter, _, attained = name.rpartition("@")
        operation, pieces = self._symbols[attained]
        terms = [
            (value_at(value, member), member)
            for member in self.members.values()
            for where, value in pieces
            if member.meets(where)
        ]
        if operation == "sum":
            return self.setdefault(name, sum((term for term, _ in terms), Fraction(0)))
        term, member = (max if operation == "max" else min)(terms, key=lambda entry: entry[0])
        return self.setdefault(name, member[f"{letter}@{ANY}"] if letter else term)

    def _of_member(self, **own: Fraction) -> "Numbers":
        member: Any = dict.__new__(Numbers)
        member.update({f"{letter}@{ANY}": number for letter, number in own.items()})
        member._shared = self
        return member  # type: ignore[no-any-return]


def _small_games(kind: ValuationClass, rng: Random) -> Iterator[tuple[Valuation, Coalition]]:
    """Yield each size of coalition, the empty one too, and some coalitions that are worthless."""
    for n in _SMALL_SIZES:
        recipe = random_recipe(kind, n, rng).in_units_of(rng.choice(_BUDGETS))
        v = recipe.valuation().table()
        yield from ((v, frozenset(rng.sample(range(n), size))) for size in range(n + 1))
    worthless = TypedRecipe(Form.COVERAGE, (AgentType(3, True, (Fraction(0),)),)).valuation()
    yield from ((worthless, frozenset(range(size))) for size in range(4))


def _large_game(kind: ValuationClass, size: int, rng: Random) -> tuple[Valuation, Coalition]:
    columns = range(1 if kind is ValuationClass.ADDITIVE else 2)
    types = tuple(
        AgentType(clones, inside, tuple(Fraction(rng.randrange(9), 4) for _ in columns))
        for clones, inside in [(1, True), (2, False), (size // 3, True), (size // 2, True)]
    )
    recipe = TypedRecipe(Form.COVERAGE, types)
    return recipe.valuation(), recipe.coalition()
