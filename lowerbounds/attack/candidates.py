"""The instances that an attack makes up, and the limits within which a rule can be asked."""

import math
from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import Generic, NamedTuple, TypeVar, cast

from compensation.certification.replay import SMALL_GAME
from compensation.game_file import Instance
from generators.agent_types import Form, TypedRecipe
from generators.recipes import Recipe
from oracles.coalitions import Coalition, all_coalitions

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe | TypedRecipe)


class Candidate(NamedTuple, Generic[AnyRecipe]):
    """A valuation and a budget. With `agents`, that many own the actions in turn."""

    recipe: AnyRecipe
    budget: Fraction = Fraction(1)
    agents: int | None = None

    def instance(self) -> Instance:
        """Return the instance, which has no costs yet."""
        count, n = self.agents, self.recipe.n
        owners = None if count is None else tuple(action % count for action in range(n))
        return Instance(self.recipe.valuation(), budget=self.budget, owners=owners)

    def coalitions(self) -> list[Coalition]:
        """Return those to hold to the contract: all, or two of each size, or the recipe's own."""
        n = self.recipe.n
        if n <= SMALL_GAME:
            return list(all_coalitions(n))
        if isinstance(self.recipe, TypedRecipe):
            return [self.recipe.coalition()]
        ends = (part for size in range(n + 1) for part in (range(size), range(n - size, n)))
        return list(dict.fromkeys(map(frozenset, ends)))

    def at(self, coalition: Coalition) -> "Candidate[AnyRecipe]":
        """Return the candidate, with this coalition as its own where its recipe has one."""
        if isinstance(self.recipe, TypedRecipe):
            return self._replace(recipe=cast(AnyRecipe, self.recipe.with_coalition(coalition)))
        return self

    def simplifications(self) -> Iterator["Candidate[AnyRecipe]"]:
        """Yield the candidates that are one step simpler."""
        if self.budget != 1:
            yield self._replace(budget=Fraction(1))
        if self.agents is not None and self.agents > 1:
            yield self._replace(agents=self.agents - 1)
        for recipe in self.recipe.simplifications():
            yield self._replace(recipe=cast(AnyRecipe, recipe))


Typed = Candidate[TypedRecipe]

# From the plainest up, so that a rule which is slow on large numbers is found out early.
MAGNITUDES = tuple(
    Fraction(10) ** (sign * power) for power in (3, 6, 9, 12, 15) for sign in (-1, 1)
)

_NEARBY = Fraction(1, 10**4)
_LARGEST_ORDINARY = 10**4


class Limits:
    """What the contract round learns of the rule, and the searches keep to.

    `literals` occur in its code. It gets no number beyond `largest` or its inverse, and no more
    agents than `reach` gives for a form of valuation. It may be `slow` on a few agents, and a
    combinatorial rule may take a `single_agent` only.
    """

    def __init__(self, combinatorial: bool) -> None:
        self._combinatorial = combinatorial
        self.literals: list[Fraction] = []
        self.largest: Fraction | float = math.inf
        self.reach: dict[Form, int] = {}
        self.slow = self.single_agent = False

    def draw_agents(self, actions: int, rng: Random) -> int | None:
        """Draw how many agents share the actions. A binary rule has no owners."""
        if not self._combinatorial:
            return None
        return 1 if self.single_agent else rng.choice((1, min(2, actions), actions))

    def units(self) -> list[Fraction]:
        """Return the powers of ten and the numbers around the rule's own, the plainest first."""
        factors = (1, 1 - _NEARBY, 1 + _NEARBY, Fraction(1, 2), 2)
        nearby = (number * factor for number in self.literals for factor in factors)
        return sorted(filter(self.allows, dict.fromkeys([*MAGNITUDES, *nearby])), key=magnitude)

    def _draw_unit(self, rng: Random) -> Fraction:
        """Return one of the units."""
        unit = rng.choice(MAGNITUDES)
        if self.literals and rng.random() < 0.6:
            factors = (1, 1, 1 - _NEARBY, 1 + _NEARBY, Fraction(1, 100), 100)
            unit = rng.choice(self.literals) * rng.choice(factors)
        return unit if self.allows(unit) else Fraction(1)

    def draw_units(self, rng: Random) -> tuple[Fraction, Fraction]:
        """Return a budget and a unit of value, of which one or both are not 1."""
        one, unit = Fraction(1), self._draw_unit(rng)
        return rng.choice(
            [(unit, one), (one, unit), (one, unit), (unit, unit), (unit, self._draw_unit(rng))]
        )

    def allows(self, unit: Fraction) -> bool:
        """Return whether the rule has been quick enough at this magnitude."""
        return magnitude(unit) < self.largest

    def counts(self, most: int) -> list[int]:
        """Return the whole numbers around the rule's own that can be numbers of agents."""
        near = {math.floor(number) + step for number in self.literals for step in (-1, 0, 1, 2)}
        return sorted(count for count in near if 2 < count <= most)


def magnitude(number: Fraction) -> Fraction:
    """Return how far a positive number is from 1, as a factor."""
    return max(number, 1 / number)


def has_ordinary_numbers(instance: Instance) -> bool:
    """Return whether even a rule that counts up to its numbers would be quick here."""
    v = instance.valuation
    numbers = [instance.budget, *(abs(v.value(frozenset({agent}))) for agent in range(v.n))]
    return all(magnitude(number) <= _LARGEST_ORDINARY for number in numbers if number)
