"""The game that a payment rule induces among agents who opt in or out.

Everything here is the slow, obvious path: it asks the rule and compares fractions.
"""

import copy
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from math import prod

from _compcheck.choice import Choice
from _compcheck.converters import aligned, to_vector
from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError, LimitError, require_type
from _compcheck.numbers import Number, Symbol, to_fraction, to_text
from _compcheck.ownership import is_ours
from _compcheck.records import Record
from _compcheck.rounding import DOUBLE
from _compcheck.text import counted, quote
from compensation.enumeration.masks import equilibrium_masks
from compensation.rules import Payments, Rule, marginal
from compensation.rules.payments import ask_rule
from oracles.coalitions import Coalition, all_coalitions, members, to_agent, to_coalition
from oracles.valuation import Valuation, Vector, require_valuation

# One cost for each agent, or one for all of them.
Costs = Vector | Number

MAX_LISTED_EQUILIBRIA = 2**20

_NOTHING = Fraction(0)


class Ties(Choice):
    """What an indifferent agent does: stay as it is, or take the side of greater value.

    A member equals its string, and either may be passed as `ties`.

    Examples
    --------
    >>> Ties.PLAIN, Ties("principal") is Ties.PRINCIPAL
    ('plain', True)
    """

    PLAIN = "plain"
    PRINCIPAL = "principal"


class Deviation(Record):
    """An agent who would switch sides, with what it is paid when in and what that costs it."""

    agent: int
    joins: bool
    payment: Fraction
    cost: Fraction

    @property
    def gain(self) -> Fraction:
        """The rise in the agent's utility, which is 0 for a tie broken towards the principal."""
        return abs(self.payment - self.cost)


class ActionDeviation(Record):
    """An agent who would rather choose `actions`, and the utility that it gains by that."""

    agent: int
    actions: Coalition
    gain: Fraction


class PricedInstance:
    """An instance whose costs are known: a valuation, a cost for each element, and a budget."""

    def __init__(self, valuation: Valuation, costs: Costs, budget: Number = 1) -> None:
        require_valuation(valuation)
        self.valuation = valuation
        self.n = valuation.n
        self.costs = to_costs(costs, valuation.n, valuation.names)
        self.budget = to_budget(budget)

    @property
    def max_cost(self) -> Fraction:
        """λ, the largest cost as a share of the budget."""
        return max(self.costs, default=_NOTHING) / self.budget

    @property
    def is_symbolic(self) -> bool:
        """Whether this is all games of its size at once, as a proof has it. No table holds that."""
        return isinstance(self.budget, Symbol)

    def cost(self, coalition: Iterable[int]) -> Fraction:
        """Return the total cost of a set."""
        return sum((self.costs[i] for i in to_coalition(coalition, self.n)), _NOTHING)


class BaseGame(PricedInstance, ABC):
    """What a rule makes of an instance, whether agents opt in or choose sets of actions.

    `saw_floats` turns true once the rule has returned a float, and `saw_close_call` once rounding,
    of payments or of values, could have decided an agent's choice.
    """

    rule: Callable[..., object]
    combinatorial: bool
    saw_floats = saw_close_call = False

    @abstractmethod
    def payments(self, chosen: Iterable[int], /) -> Payments:
        """Return what the rule pays when exactly this set is chosen."""

    @abstractmethod
    def utility(self, agent: int, chosen: Iterable[int], /) -> Fraction:
        """Return the agent's payment less its cost."""

    @abstractmethod
    def deviation(
        self, chosen: Iterable[int], /, ties: str
    ) -> "Deviation | ActionDeviation | None":
        """Return the first agent who would choose otherwise, or None at an equilibrium."""

    @abstractmethod
    def is_equilibrium(self, chosen: Iterable[int], /, ties: str) -> bool:
        """Return whether the set is a pure Nash equilibrium."""

    @abstractmethod
    def equilibria(self, ties: str, *, deadline: Deadline = UNLIMITED) -> list[Coalition]:
        """Return every pure Nash equilibrium, in the order of their bit masks."""

    @property
    def inexact(self) -> bool:
        """Whether the rule or the valuation has returned a float so far."""
        return self.saw_floats or bool(self.valuation.rounding)

    def _note_gaps(self, gaps: Iterable[Fraction]) -> None:
        """Record whether rounding could explain any of these differences in utility."""
        margin = max(DOUBLE, self.valuation.rounding) * self.budget
        self.saw_close_call |= any(abs(gap) <= margin for gap in gaps)


class Game(BaseGame):
    """Each agent opts in, for its payment less its cost, or out, for nothing.

    The methods take a coalition as a collection of agents, or as True or False for each agent.

    Parameters
    ----------
    valuation : Valuation
    costs : vector or number
        Each agent's cost, or one cost for all. None may be negative.
    rule : callable
        ``rule(v, S, budget)`` returns the payments by agent, as a mapping or a vector.
    budget : number

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> game = Game(Additive([2, 1]), ["1/2", "1/2"])
    >>> game.deviation({0, 1})
    Deviation(agent=1, joins=False, payment=1/3, cost=1/2)
    >>> game.is_equilibrium({0})
    True
    """

    rule: Rule
    combinatorial = False

    def __init__(
        self,
        valuation: Valuation,
        costs: Costs,
        rule: Rule = marginal,
        *,
        budget: Number = 1,
    ) -> None:
        super().__init__(valuation, costs, budget)
        if not callable(rule):
            raise InputError(
                f"a game's rule is a function, not {quote(rule)}; `solve` takes names and lotteries"
            )
        self.rule = rule

    def with_rule(self, rule: Rule) -> "Game":
        """Return the game that another rule induces on the same valuation, costs and budget."""
        if is_ours(self):
            return Game(self.valuation, self.costs, rule, budget=self.budget)
        game = copy.copy(self)
        game.rule = rule
        return game

    def payments(self, coalition: Iterable[int]) -> Payments:
        """Return what the rule pays when exactly these agents are in."""
        return self.payments_under(self.valuation, to_coalition(coalition, self.n))

    def payments_under(self, v: Valuation, coalition: Coalition) -> Payments:
        """Return `payments`, showing the rule `v`: the valuation or a faster copy of it."""
        payments, inexact = ask_rule(self.rule, v, coalition, self.budget)
        self.saw_floats |= inexact
        if inexact or v.rounding:
            self._note_gaps(payments.get(agent, 0) - self.costs[agent] for agent in coalition)
        return payments

    def offers(self, v: Valuation, coalition: Coalition) -> Payments:
        """Return what being in is worth to each member, before its cost. Solvers ask only this.

        It is `payments_under`, unless a subclass has payments or utilities of its own.
        """
        if is_ours(self):
            return self.payments_under(v, coalition)
        return {
            i: self.utility(i, coalition) - self.utility(i, coalition - {i}) + self.costs[i]
            for i in coalition
        }

    def utility(self, agent: int, coalition: Iterable[int]) -> Fraction:
        """Return the agent's utility when exactly these agents are in."""
        agent, present = to_agent(agent, self.n), to_coalition(coalition, self.n)
        if agent not in present:
            return _NOTHING
        return self.payments(present).get(agent, _NOTHING) - self.costs[agent]

    def deviations(self, coalition: Iterable[int], ties: str = Ties.PLAIN) -> Iterator[Deviation]:
        """Yield, in the order of the agents, each one who would switch sides."""
        present, favour_principal = to_coalition(coalition, self.n), Ties(ties) is Ties.PRINCIPAL
        v, current = self.valuation, self.offers(self.valuation, present)
        for agent, cost in enumerate(self.costs):
            joins, after = agent not in present, present ^ {agent}
            payment = (self.offers(v, after) if joins else current).get(agent, _NOTHING)
            # On symbols each comparison doubles the paths, so plain ties make only one.
            gains = payment > cost if joins else payment < cost
            if gains or (
                favour_principal and payment == cost and v.value(after) > v.value(present)
            ):
                yield Deviation(agent, joins, payment, cost)

    def deviation(self, coalition: Iterable[int], ties: str = Ties.PLAIN) -> Deviation | None:
        """Return the first agent who would switch sides, or None at an equilibrium."""
        return next(self.deviations(coalition, ties), None)

    def is_equilibrium(self, coalition: Iterable[int], ties: str = Ties.PLAIN) -> bool:
        """Return whether the coalition is a pure Nash equilibrium."""
        return self.deviation(coalition, ties) is None

    def equilibria(
        self, ties: str = Ties.PLAIN, *, deadline: Deadline = UNLIMITED
    ) -> list[Coalition]:
        """Return every pure Nash equilibrium, as `pure_equilibria` does."""
        if self.is_symbolic:
            return [S for S in all_coalitions(self.n) if self.is_equilibrium(S, ties)]
        masks: list[int] = []
        for block in equilibrium_masks(self, Ties(ties), deadline=deadline):
            masks += block.tolist()
            if len(masks) > MAX_LISTED_EQUILIBRIA:
                raise LimitError(f"the game has over {MAX_LISTED_EQUILIBRIA:,} equilibria to list")
        return [members(mask) for mask in masks]

    def is_strict_equilibrium(self, coalition: Iterable[int]) -> bool:
        """Return whether every agent would lose by switching sides."""
        present = to_coalition(coalition, self.n)
        return all(
            self.utility(agent, present) > self.utility(agent, present ^ {agent})
            for agent in range(self.n)
        )

    def potential(self, coalition: Iterable[int]) -> tuple[Fraction, Fraction]:
        """Return the potential of Theorem 4.1: v(S)·Π(1 − c_i/B), and then minus the cost of S.

        Under `marginal`, with v monotone and costs below B, each better response raises it.
        """
        present = to_coalition(coalition, self.n)
        discount = prod(1 - self.costs[agent] / self.budget for agent in present)
        return self.valuation.value(present) * discount, -self.cost(present)

    def __repr__(self) -> str:
        rule = getattr(self.rule, "__name__", "a rule")
        return f"<Game of {counted(self.n, 'agent')} under {rule}, budget {to_text(self.budget)}>"


def require_game(game: object, kind: type[PricedInstance] = Game) -> None:
    """Refuse anything but a game, such as the `Instance` of a game file, which has no rule."""
    require_type(game, kind, "a Game, such as `read_game(path).game(rule)`")


def to_budget(value: object) -> Fraction:
    """Return `value` as a budget, which is positive."""
    budget = to_fraction(value, "the budget")
    if budget <= 0:
        raise InputError(f"the budget must be positive, not {to_text(budget)}")
    return budget


def to_max_cost(value: object) -> Fraction:
    """Return `value` as λ, the largest cost as a share of the budget, which is not negative."""
    largest = to_fraction(value, "λ")
    if largest < 0:
        raise InputError(f"λ, the largest cost, cannot be negative: {to_text(largest)}")
    return largest


def to_costs(values: object, n: int, names: tuple[str, ...] | None = None) -> tuple[Fraction, ...]:
    """Return n costs, none of them negative. One number is everybody's cost.

    Costs that are labelled with names are matched with the valuation's `names`, if it has any.
    """
    if isinstance(values, str | numbers.Number):
        values = [to_fraction(values, "the cost")] * n
    costs = tuple(to_vector(aligned(values, names, "costs"), "costs", to_fraction))
    if len(costs) != n:
        raise InputError(
            f"the valuation has {counted(n, 'agent')}, but the number of costs is {len(costs)}"
        )
    for agent, cost in enumerate(costs):
        if (cost if isinstance(cost, Symbol) else cost.numerator) < 0:
            raise InputError(f"the cost of agent {agent} is negative: {to_text(cost)}")
    return costs
