"""Steers games toward a bound, with the types, mutations and tuning of `attack`."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from compensation.certification import Certificate
from compensation.game import Game
from compensation.rules import Rule
from generators.agent_types import TypedRecipe
from generators.randomised.types import RandomTypes
from lowerbounds.attack.campaign import search_own_rule
from lowerbounds.attack.rounds.typed_costs import largest_within
from lowerbounds.attack.settings import AttackOptions
from oracles.classes import ValuationClass

_ELITE = 4
_HAIR = Fraction(1, 1000)


class _Market(NamedTuple):
    """Types of agent with a cost each, as a share of the budget. `shares` repeats if short."""

    recipe: TypedRecipe
    shares: tuple[Fraction, ...]
    rule: Rule

    def share(self, position: int) -> Fraction:
        return self.shares[position % len(self.shares)]


class Climber:
    """Proposes small games. Each is a change to one of those that came closest, or a fresh one."""

    def __init__(self, kind: str, most: int, max_cost: Fraction, rng: Random) -> None:
        self._most, self._max_cost, self._rng = most, max_cost, rng
        self._drawing = RandomTypes(ValuationClass(kind), [2, 3], rng)
        self._elite: list[tuple[Fraction, _Market]] = []
        self._last: _Market

    def propose(self, rule: Rule) -> Game:
        """Return the next game. A fresh one has this rule."""
        rng = self._rng
        if not self._elite or rng.random() < 0.4:
            recipe = self._drawing.draw(self._drawing.form(), rng.randint(2, self._most))
            if rng.random() < 0.3:
                # Many bounds are tight on equal agents.
                recipe = self._drawing.resized(recipe._replace(types=recipe.types[:1]), recipe.n)
            shares = tuple(self._share(kind.clones) for kind in recipe.types)
            market = _Market(recipe, shares, rule)
        else:
            market = self._changed(rng.choice(self._elite)[1])
        self._last = market = self._tuned(market) if rng.random() < 0.4 else market
        types = enumerate(market.recipe.types)
        costs = [market.share(position) for position, kind in types for _ in range(kind.clones)]
        return Game(market.recipe.valuation(), costs, market.rule)

    def score(self, closeness: Fraction) -> None:
        """Learn how much of the bound the last game used."""
        ranked = sorted([(closeness, self._last), *self._elite], key=lambda entry: -entry[0])
        self._elite = list(dict(reversed(ranked)).items())[::-1][:_ELITE]

    def _share(self, clones: int) -> Fraction:
        """Draw a cost at which some number of agents only just fit the budget, or only just not."""
        rng = self._rng
        fit = Fraction(
            1, rng.choice((clones, clones, max(clones - 1, 1), rng.randint(1, self._most)))
        )
        options = (
            fit,
            fit,
            fit * (1 + _HAIR),
            fit * (1 + _HAIR),
            0,
            _HAIR,
            Fraction(rng.randint(1, 24), 24),
        )
        return min(Fraction(rng.choice(options)), self._max_cost)

    def _changed(self, market: _Market) -> _Market:
        if self._rng.random() < 0.5:
            return market._replace(recipe=self._drawing.mutate(market.recipe, self._most))
        shares = list(map(market.share, range(len(market.recipe.types))))
        position = self._rng.randrange(len(shares))
        shares[position] = self._share(market.recipe.types[position].clones)
        return market._replace(shares=tuple(shares))

    def _tuned(self, market: _Market) -> _Market:
        """Let the types that are in be free, and make the others as valuable as stays out."""
        recipe, shade = market.recipe, 1 - _HAIR * self._rng.randint(0, 1)
        S, shares = recipe.coalition(), []
        for position, (kind, block) in enumerate(zip(recipe.types, recipe.blocks(), strict=True)):
            shares.append(Fraction(0) if kind.inside else market.share(position))

            def offer(
                factor: Fraction,
                at: int = position,
                agent: int = block[0],
                start: TypedRecipe = recipe,
            ) -> Fraction:
                v = start.with_type(at, start.types[at].scaled(factor)).valuation()
                return Fraction(market.rule(v, S | {agent}, Fraction(1)).get(agent, 0))

            if shares[-1] and (factor := largest_within(offer, Fraction(1), shares[-1] * shade)):
                recipe = recipe.with_type(position, kind.scaled(factor))
        return _Market(recipe, tuple(shares), market.rule)


def worst_equilibria(
    rule: Rule, options: AttackOptions, deadline: Deadline
) -> Iterator[Certificate]:
    """Yield what the search by types finds against one of our own rules, among many agents."""
    yield from search_own_rule(rule, options, deadline)
