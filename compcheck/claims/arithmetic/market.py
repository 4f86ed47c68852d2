"""What a statement is written in. The same code runs on one game, or on all games at once.

A statement yields parts: small functions that return a `Bound`, a truth value, or None where a
hypothesis fails. Each part branches on its own, so few paths have to be followed.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from compcheck.claims.checking.entry import Case, at_most, fact
from compensation.game import PricedInstance, Ties
from compensation.rules import Rule
from oracles.coalitions import Coalition, all_coalitions
from oracles.valuation import Valuation

# A fraction, or a symbol that behaves as one.
Real = Any


class Bound(NamedTuple):
    """The claim that `small` ≤ `large`."""

    small: Real
    large: Real


Part = partial[Bound | bool | None]
Parts = Iterator[Part]


class Market:
    """A valuation and a budget. `number` gives the further unknowns of a statement, by name."""

    def __init__(self, v: Valuation, budget: Real, numbers: Callable[[str], Real]) -> None:
        self.v, self.n, self.budget, self._numbers = v, v.n, budget, numbers
        self.agents, self.coalitions = range(v.n), list(all_coalitions(v.n))
        self.costs: list[Real] = []

    @classmethod
    def of(cls, game: PricedInstance) -> "Market":
        """Return the market of one game, for a statement with no unknowns but the costs."""
        shares = {f"c{agent}": cost / game.budget for agent, cost in enumerate(game.costs)}
        return cls(game.valuation, game.budget, shares.__getitem__)

    def number(self, name: str, **limits: Real) -> Real:
        """Return an unknown that is `above`, `below`, `least` or `most` so much.

        Call this before the first part is yielded. On numbers the limits are the caller's to keep.
        """
        return self._numbers(name)

    def price(self, **limits: Real) -> None:
        """Give each agent a cost, whose share of the budget is not negative and within `limits`."""
        self.costs = [self.budget * self.number(f"c{i}", least=0, **limits) for i in self.agents]

    def cost(self, S: Iterable[int]) -> Real:
        """Return the total cost of a set."""
        return sum((self.costs[agent] for agent in S), Fraction(0))

    def surplus(self, rule: Rule, agent: int, S: Coalition) -> Real:
        """Return what the agent gains by being in, when the others of S are."""
        return rule(self.v, S | {agent}, self.budget).get(agent, 0) - self.costs[agent]

    def switches(self, rule: Rule, agent: int, S: Coalition, ties: Ties = Ties.PLAIN) -> bool:
        """Return whether the agent would rather change sides."""
        gain = self.surplus(rule, agent, S) * (-1 if agent in S else 1)
        if ties is Ties.PRINCIPAL and self.v(S ^ {agent}) > self.v(S):
            return bool(gain >= 0)
        return bool(gain > 0)

    def is_equilibrium(self, rule: Rule, S: Coalition, ties: Ties = Ties.PLAIN) -> bool:
        """Return whether nobody would."""
        return not any(self.switches(rule, agent, S, ties) for agent in self.agents)

    def optimum(self, share: Real = 1) -> Real:
        """Return the greatest value that this share of the budget affords."""
        return max(self.v(T) for T in self.coalitions if self.cost(T) <= share * self.budget)

    def best_single(self) -> Real:
        """Return M, the greatest value of one affordable agent."""
        values = (self.v({i}) for i in self.agents if self.costs[i] <= self.budget)
        return max(values, default=Fraction(0))


class Statement(NamedTuple):
    """`parts(market, **variant)` is about the class `kind`, and is proved up to `agents`."""

    parts: Callable[..., Parts]
    kind: str
    agents: int

    def cases(
        self, market: Market, stronger: Fraction = Fraction(1), **variant: object
    ) -> Iterator[Case]:
        """Yield what the parts say of one market of numbers."""
        for part in self.parts(market, **variant):
            if isinstance(said := part(), Bound):
                yield at_most(said.small * stronger, said.large, **part.keywords)
            elif said is not None:
                yield fact(said, **part.keywords)


def statement(
    kind: str = "submodular", agents: int = 3
) -> Callable[[Callable[..., Parts]], Statement]:
    """Make the decorated generator a `Statement`."""
    return lambda parts: Statement(parts, kind, agents)


def each(check: Callable[..., Bound | bool | None], **ranges: Iterable[object]) -> Parts:
    """Yield the check for every combination of its arguments."""
    combinations: Iterator[Mapping[str, object]] = (
        dict(zip(ranges, values, strict=True)) for values in product(*ranges.values())
    )
    return (partial(check, **arguments) for arguments in combinations)
