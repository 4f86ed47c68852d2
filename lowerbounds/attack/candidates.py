"""The instances that an attack makes up, and how a failing one is made small."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from compensation.game_file import Instance
from generators.recipes import Recipe

_MOST_ATTEMPTS = 400


class Candidate(NamedTuple):
    """A valuation and a budget. With `agents`, that many own the actions in turn."""

    recipe: Recipe
    budget: Fraction = Fraction(1)
    agents: int | None = None

    def instance(self) -> Instance:
        """Return the instance, which has no costs yet."""
        count, n = self.agents, self.recipe.n
        owners = None if count is None else tuple(action % count for action in range(n))
        return Instance(self.recipe.valuation(), budget=self.budget, owners=owners)

    def simplifications(self) -> Iterator["Candidate"]:
        """Yield the candidates that are one step simpler."""
        if self.budget != 1:
            yield self._replace(budget=Fraction(1))
        if self.agents is not None and self.agents > 1:
            yield self._replace(agents=self.agents - 1)
        yield from (self._replace(recipe=recipe) for recipe in self.recipe.simplifications())


def shrink(candidate: Candidate, still_fails: Callable[[Candidate], bool]) -> Candidate:
    """Simplify for as long as the failure stays, within a fixed number of attempts."""
    tried: set[Candidate] = set()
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
