"""The instances that an attack makes up, and how a failing one is made small."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar, cast

from compensation.certification.replay import SMALL_GAME
from compensation.game_file import Instance
from generators.agent_types import TypedRecipe
from generators.recipes import Recipe
from oracles.coalitions import Coalition, all_coalitions

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe | TypedRecipe)

_MOST_ATTEMPTS = 400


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


def shrink(
    candidate: Candidate[AnyRecipe], still_fails: Callable[[Candidate[AnyRecipe]], bool]
) -> Candidate[AnyRecipe]:
    """Simplify for as long as the failure stays, within a fixed number of attempts."""
    tried: set[Candidate[AnyRecipe]] = set()
    improved = True
    while improved:
        improved = False
        for simpler in candidate.simplifications():
            if simpler in tried or len(tried) == _MOST_ATTEMPTS:
                continue
            tried.add(simpler)
            if still_fails(simpler):
                candidate, improved = simpler, True
                break
    return candidate
