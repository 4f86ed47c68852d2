"""Draws scenarios, changes them, and simplifies them. None of this knows what is claimed.

Bounds on equilibria are tight where equal agents only just fit the budget, members cost nothing
and outsiders are just indifferent. A blind change seldom lands there, so most are then tightened.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random

from compcheck.claims.checking.cases import Real
from compcheck.claims.checking.conjecture import Conjecture, RuleFamily, Scenario
from compensation.game import Deviation
from compensation.rules.payments import RuleError, ask_rule
from generators.agent_types import TypedRecipe, typed_recipe_of
from generators.randomised.games import random_coalition
from generators.randomised.types import RandomTypes
from generators.randomised.valuations import random_valuation
from lowerbounds.attack.rounds.typed_costs import largest_within
from oracles.classes import ValuationClass, class_violation
from oracles.coalitions import all_coalitions
from oracles.valuation import Table, Valuation

_MOST_AGENTS_OF_A_TABLE = 5
_TINY, _ZERO, _ONE = Fraction(1, 1000), Fraction(0), Fraction(1)
_STEPS = tuple(map(Fraction, ("100", "10", "2", "2", "3/2", "6/5", "11/10", "21/20", "101/100")))
_BUDGETS = (_ONE, _ONE, _ONE, Fraction(10), Fraction(3, 7))
_DENOMINATORS = (1, 2, 3, 4, 6, 10, 20, 100, 1000)


class Moves:
    """The steps of one search. Each scenario is within the conjecture's class and limits."""

    def __init__(self, conjecture: Conjecture, rng: Random) -> None:
        self._conjecture, self._class, self._rng = conjecture, conjecture.valuation_class, rng
        self._types = RandomTypes(self._class, [2, 3], rng)
        self._additive_types = RandomTypes(ValuationClass.ADDITIVE, [2, 3], rng)

    def adapted(self, known: Scenario) -> Scenario:
        """Return a scenario of another conjecture, with what this one needs beside it drawn."""
        owners = known.owners or tuple(range(known.valuation.n))
        known = replace(known, owners=owners if self._conjecture.combinatorial else None)
        return self._settled(self._completed(known))

    def draw(self, n: int, additive: bool = False) -> Scenario:
        """Return a fresh scenario of n agents."""
        rng, types = self._rng, self._additive_types if additive else self._types
        if n <= _MOST_AGENTS_OF_A_TABLE and rng.random() < 0.25:
            v, inside = random_valuation(self._class, n, rng), random_coalition(n, rng)
            shares = [self._share(n, n) for _ in range(n)]
        else:
            recipe = types.draw(types.form(), n)
            if rng.random() < 0.35:
                equal_agents = types.resized(recipe._replace(types=recipe.types[:1]), n)
                members = rng.choice(([0], [0], [n - 1], range(rng.randint(1, (n + 1) // 2))))
                recipe = equal_agents.with_coalition(frozenset(members))
            v, inside = recipe.valuation(), recipe.coalition()
            shares = [x for own in recipe.types for x in [self._share(own.clones, n)] * own.clones]
        drawn = Scenario(v, tuple(shares), rng.choice(_BUDGETS), inside=inside)
        return self._tightened(self._completed(self._with_owners(drawn)), 0.6)

    def change(self, scenario: Scenario, most: int, sides: tuple[Real, Real]) -> Scenario:
        """Return a scenario nearby. A change by the quotient of the `sides` may close their gap."""
        rng, n = self._rng, scenario.valuation.n
        factor = rng.choice(_STEPS)
        if rng.random() < 0.2 and all(isinstance(x, Fraction | int) and x > 0 for x in sides):
            factor = Fraction(*sides) * (1 + _TINY * rng.choice((0, 0, 1, -1)))
        factor **= rng.choice((1, -1))
        agent, kind = rng.randrange(n), rng.random()
        group = _twins(scenario, agent) if rng.random() < 0.6 else [agent]
        if scenario.numbers and rng.random() < 0.3:
            name = rng.choice(list(scenario.numbers))
            scaled = scenario.numbers[name] * factor
            value = rng.choice((scaled, scaled, self._number(scenario, name)))
            scenario = replace(scenario, numbers={**scenario.numbers, name: _plain(value)})
        elif kind < 0.45:
            v = self._revalued(scenario.valuation, group, factor)
            scenario = replace(scenario, valuation=v)
        elif kind < 0.75:
            scaled = _plain(scenario.shares[agent] * factor)
            share = rng.choice((scaled, scaled, self._share(len(group), n)))
            scenario = _with_shares(scenario, dict.fromkeys(group, share))
        elif kind < 0.9:
            twin, others = [*range(n), agent], [i for i in range(n) if i != agent]
            orders = [rng.sample(range(n), n), *[twin] * 3 * (n < most), *[others] * 2 * (n > 1)]
            changed = _with_agents(scenario, rng.choice(orders))
            scenario = changed if self._is_in_class(changed.valuation) else scenario
        else:
            inside = scenario.inside ^ {agent} if rng.random() < 0.5 else scenario.inside
            scenario = self._with_owners(replace(scenario, inside=inside, rule=None))
        return self._tightened(self._completed(scenario), 0.3)

    def _share(self, clones: int, n: int) -> Fraction:
        """Draw a cost at which some number of agents only just fit the budget, or only just not."""
        rng = self._rng
        fit = Fraction(1, rng.choice((clones, clones, max(clones - 1, 1), rng.randint(1, n))))
        near = fit * (1 + _TINY * rng.choice((1, 1, -1)))
        anywhere = Fraction(rng.randint(1, 24), 24)
        largest = self._conjecture.max_cost or rng.choice((_ONE, 1 - _TINY, 2 * anywhere))
        return rng.choice((fit, fit, fit, near, near, _ZERO, _TINY, anywhere, anywhere, largest))

    def _number(self, scenario: Scenario, name: str) -> Fraction:
        """Draw a number: within its limits, or without an upper one, in the units of the game."""
        rng, n = self._rng, scenario.valuation.n
        low, high = self._conjecture.unknowns(n)[name]
        part = Fraction(rng.randint(0, whole := rng.choice((1, 2, 3, 4, 12, 12, 100))), whole)
        if high is not None:
            return low + (high - low) * rng.choice((part, part, part, _TINY, 1 - _TINY))
        unit = scenario.valuation(rng.choice((range(n), range(n), random_coalition(n, rng))))
        return low + rng.choice((unit, unit * part, unit * part, 2 * part))

    def _with_owners(self, scenario: Scenario) -> Scenario:
        if not self._conjecture.combinatorial:
            return scenario
        rng, n = self._rng, scenario.valuation.n
        mixed = [rng.randrange(n) for _ in range(n)]
        alone = [[0] * n] * (n <= _MOST_AGENTS_OF_A_TABLE or rng.random() < 0.3)
        return replace(scenario, owners=_renumbered(rng.choice([*alone, range(n), mixed])))

    def _completed(self, scenario: Scenario) -> Scenario:
        """Draw the rule and the numbers that are missing, and keep everything to its limits."""
        stated, numbers = self._conjecture, {}
        for name, (low, high) in stated.unknowns(scenario.valuation.n).items():
            value = scenario.numbers.get(name)
            value = self._number(scenario, name) if value is None else value
            numbers[name] = max(low, value if high is None else min(value, high))
        rule = scenario.rule
        if rule is None and isinstance(stated.rule, RuleFamily):
            rule = stated.rule.draw(self._rng)
        limit = math.inf if stated.max_cost is None else stated.max_cost
        shares = tuple(min(max(share, _ZERO), limit) for share in scenario.shares)
        return replace(scenario, shares=shares, rule=rule, numbers=numbers)

    def _revalued(self, v: Valuation, group: Sequence[int], factor: Fraction) -> Valuation:
        """Change what the group is worth: in all, in one column of the recipe, or at one set."""
        rng, recipe = self._rng, _recipe(v)
        may_overlap = self._class is not ValuationClass.ADDITIVE
        if recipe is None or (may_overlap and v.n <= 4 and rng.random() < 0.25):
            values = list(map(v, all_coalitions(v.n)))
            for _ in range(8):
                changed, mask = values.copy(), rng.randrange(1, len(values))
                bit = 1 << rng.randrange(v.n)
                near = (values[mask ^ bit], values[mask & ~bit] + values[bit])
                changed[mask] = rng.choice((*near, *[_plain(values[mask] * factor)] * 2))
                if changed != values and self._is_in_class(table := Table(changed)):
                    return table
            return v
        if rng.random() < 0.4:
            return _scaled(recipe, group, factor)
        if may_overlap and rng.random() < 0.25:
            # A further column is an item that the group shares with others, or a further clause.
            recipe = recipe.with_values(lambda row: (*row, _ZERO))
            group = [*group, rng.randrange(v.n)]
        column, other = rng.randrange(recipe.columns), max(rng.choice(recipe.types).values)
        column = recipe.columns - 1 if not any(t.values[-1] for t in recipe.types) else column
        own = recipe.types[group[0]].values[column]
        value = _plain(rng.choice((_ZERO, other, other * factor, *[(own or other) * factor] * 2)))
        return _with_rows(recipe, group, lambda row: (*row[:column], value, *row[column + 1 :]))

    def _tightened(self, scenario: Scenario, chance: float) -> Scenario:
        """Take each of some steps toward a bad equilibrium, with this chance."""
        rng, n = self._rng, scenario.valuation.n
        outside = [i for i in range(n) if i not in scenario.inside]
        margin, kind = 1 + _TINY * rng.choice((0, 1)), rng.random() / chance
        if rng.random() < chance:
            scenario = _with_shares(scenario, dict.fromkeys(scenario.inside, _ZERO))
        buyers = rng.choice((outside, range(n), sorted(random_coalition(n, rng))))
        if rng.random() < chance / 2 and (total := sum(scenario.shares[i] for i in buyers)):
            # Either all of them, or the last one, take up what is left of the budget.
            fitting = {i: scenario.shares[i] / total * rng.choice((1, 1, margin)) for i in buyers}
            last = {buyers[-1]: scenario.shares[buyers[-1]] + 1 - total}
            scenario = self._completed(_with_shares(scenario, rng.choice((fitting, last))))
        # The conjecture's hypotheses may exclude the games on which its rule fails.
        with suppress(RuleError):
            if kind < 0.4:
                priced = outside if kind < 0.3 else range(n)
                offers = {i: self._offer(scenario, scenario.valuation, i) for i in priced}
                shares = {i: x * margin if i in outside else x / margin for i, x in offers.items()}
                scenario = self._completed(_with_shares(scenario, shares))
            if 0.2 < kind < 1.2:
                for first in sorted({_twins(scenario, i)[0] for i in outside})[:4]:
                    scenario = self._tuned(scenario, first, margin)
        return self._settled(scenario)

    def _offer(self, scenario: Scenario, v: Valuation, element: int) -> Fraction:
        """Return what the element adds to its owner's pay beside `inside`, as a share of B."""
        rule, owners, budget = self._conjecture.rule_at(scenario), scenario.owners, scenario.budget
        sets = [scenario.inside | {element}, *([scenario.inside - {element}] if owners else [])]
        agent = owners[element] if owners else element
        paid = [ask_rule(rule, v, S, budget, owners).payments.get(agent, 0) for S in sets]
        return Fraction((paid[0] - sum(paid[1:])) / budget)

    def _tuned(self, scenario: Scenario, agent: int, margin: Fraction) -> Scenario:
        """Make an outsider and its twins as valuable as still stays out."""
        recipe, group = _recipe(scenario.valuation), _twins(scenario, agent)
        if recipe is None or not scenario.shares[agent]:
            return scenario
        factor = largest_within(
            lambda x: self._offer(scenario, _scaled(recipe, group, x), agent),
            _ONE,
            scenario.shares[agent] / margin,
        )
        is_found = factor is not None and _TINY**2 < factor < 1 / _TINY**2
        return replace(scenario, valuation=_scaled(recipe, group, factor)) if is_found else scenario  # type: ignore[arg-type]

    def _settled(self, scenario: Scenario) -> Scenario:
        """Let a few better responses lead `inside` toward an equilibrium."""
        game, inside = self._conjecture.game(scenario), scenario.inside
        with suppress(RuleError):
            for _ in range(4 if self._conjecture.variables else 0):
                if (move := game.deviation(inside, "plain")) is None:
                    break
                is_binary = isinstance(move, Deviation)
                inside ^= (
                    {move.agent} if is_binary else inside & game.blocks[move.agent] ^ move.actions
                )
        return replace(scenario, inside=inside)

    def _is_in_class(self, v: Valuation) -> bool:
        """Only a table can leave its class. A recipe keeps to it whatever its numbers are."""
        return not isinstance(v, Table) or class_violation(v, self._class) is None

    def simplifications(self, scenario: Scenario) -> Iterator[Scenario]:
        """Yield scenarios with an agent less or with plainer numbers, the greatest gains first."""
        v, size = scenario.valuation, _length(scenario)
        for gone in reversed(range(v.n) if v.n > 1 else ()):
            yield self._completed(_with_agents(scenario, [i for i in range(v.n) if i != gone]))
        simpler = map(self._completed, _with_plainer_numbers(scenario))
        yield from (one for one in simpler if _length(one) < size)


def _with_plainer_numbers(scenario: Scenario) -> Iterator[Scenario]:
    v, recipe = scenario.valuation, _recipe(scenario.valuation)
    yield replace(scenario, budget=_ONE)
    for unit in sorted({v({i}) for i in range(v.n)} - {0}):
        # A number may be in the units of the values, or in none.
        for numbers in (scenario.numbers, {name: x / unit for name, x in scenario.numbers.items()}):
            rescaled = _scaled(recipe, range(v.n), 1 / unit) if recipe else _table(v, unit, 10**9)
            yield replace(scenario, valuation=rescaled, numbers=numbers)
    for most in _DENOMINATORS:
        yield _with_shares(scenario, {i: _plain(x, most) for i, x in enumerate(scenario.shares)})
        if recipe is None:
            yield replace(scenario, valuation=_table(v, _ONE, most))
        for name, x in scenario.numbers.items():
            yield replace(scenario, numbers={**scenario.numbers, name: _plain(x, most)})
    for i, x in enumerate(scenario.shares):
        for plainer in dict.fromkeys([_ZERO, *(_plain(x, most) for most in _DENOMINATORS)]):
            yield _with_shares(scenario, dict.fromkeys(_twins(scenario, i), plainer))
    for plain in recipe.merged().simplifications() if recipe else ():
        if plain.n == v.n:
            yield replace(scenario, valuation=plain.valuation())


def _length(scenario: Scenario) -> int:
    """Return about how many digits it takes to write the scenario down."""
    v, recipe = scenario.valuation, _recipe(scenario.valuation)
    rows = [kind.values for kind in recipe.types] if recipe else [map(v, all_coalitions(v.n))]
    numbers = [*scenario.shares, scenario.budget, *scenario.numbers.values()]
    numbers += [x for row in rows for x in row]
    return sum(x.numerator.bit_length() + x.denominator.bit_length() for x in numbers)


def _plain(number: Fraction, most: int = 10**6) -> Fraction:
    return number.limit_denominator(most)


def _table(v: Valuation, unit: Fraction, most: int) -> Table:
    return Table(_plain(v(S) / unit, most) for S in all_coalitions(v.n))


def _recipe(v: Valuation) -> TypedRecipe | None:
    """Return the valuation with a row of numbers for each agent, where it has such a form."""
    recipe = typed_recipe_of(v)
    return recipe and recipe.split_by(lambda agent: agent)


def _with_rows(
    recipe: TypedRecipe,
    group: Sequence[int],
    change: Callable[[tuple[Fraction, ...]], tuple[Fraction, ...]],
) -> Valuation:
    rows = enumerate(recipe.types)
    types = (own._replace(values=change(own.values)) if i in group else own for i, own in rows)
    return recipe._replace(types=tuple(types)).valuation()


def _scaled(recipe: TypedRecipe, group: Sequence[int], factor: Fraction) -> Valuation:
    return _with_rows(recipe, group, lambda row: tuple(x * factor for x in row))


def _twins(scenario: Scenario, agent: int) -> list[int]:
    """Return the agents that have the agent's own value, its cost and its side."""
    v, shares, inside = scenario.valuation, scenario.shares, scenario.inside
    alike = (i for i in range(v.n) if (i in inside, shares[i]) == (agent in inside, shares[agent]))
    return [i for i in alike if v({i}) == v({agent})]


def _with_shares(scenario: Scenario, shares: dict[int, Fraction]) -> Scenario:
    return replace(scenario, shares=tuple(shares.get(i, x) for i, x in enumerate(scenario.shares)))


def _with_agents(scenario: Scenario, order: Sequence[int]) -> Scenario:
    """Return the scenario of these agents, renumbered. One who is listed twice gets a twin."""

    def image(S: frozenset[int]) -> frozenset[int]:
        return frozenset(new for new, old in enumerate(order) if old in S)

    v, owners, arguments = scenario.valuation, scenario.owners, scenario.arguments
    if recipe := _recipe(v):
        v = recipe._replace(types=tuple(recipe.types[i] for i in order)).valuation()
    else:
        v = Table(v({order[i] for i in S}) for S in all_coalitions(len(order)))
    return replace(
        scenario,
        valuation=v,
        shares=tuple(scenario.shares[i] for i in order),
        owners=owners and _renumbered([owners[i] for i in order]),
        arguments={name: image(S) for name, S in arguments.items() if isinstance(S, frozenset)},
        inside=image(scenario.inside),
    )


def _renumbered(owners: Sequence[int]) -> tuple[int, ...]:
    return tuple(map(list(dict.fromkeys(owners)).index, owners))
