"""Games with combinatorial actions (section 7): each agent picks a subset of the actions it owns.

The valuation and the costs are over actions. A rule is `rule(v, S, budget, owners)`: S is the set
of chosen actions, `owners[e]` is the agent who owns action e, and the result maps agents to
payments. An agent who chooses nothing may still be paid.
"""

import copy
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from _compcheck.converters import require_callable, to_vector
from _compcheck.deadlines import UNLIMITED, Deadline, accepts_watch
from _compcheck.errors import InputError, require_at_most
from _compcheck.numbers import Number, to_count
from _compcheck.ownership import is_ours
from _compcheck.text import counted
from compensation.game import ActionDeviation, BaseGame, Costs, Ties
from compensation.rules import Payments
from compensation.rules.payments import ask_rule
from oracles.coalitions import Coalition, all_coalitions, members, to_agent, to_coalition
from oracles.valuation import Valuation

Owners = tuple[int, ...]
ActionRule = Callable[[Valuation, Coalition, Fraction, Owners], Mapping[int, Fraction | float]]

MAX_ACTIONS = 16


class ActionGame(BaseGame):
    """A game over `n` actions. Ties favour the principal unless told otherwise, as in section 7.

    Parameters
    ----------
    valuation : Valuation
        The value of each set of actions.
    costs : vector or number
        Each action's cost, or one cost for all.
    owners : vector
        Each action's agent. Agents are numbered from 0 without gaps.
    rule : callable
        ``rule(v, S, budget, owners)`` returns the payments by agent.
    budget : number

    Examples
    --------
    >>> from oracles.structured import Additive
    >>> def prize(v, S, budget, owners):
    ...     return {0: budget} if v(S) >= 3 else {}
    >>> ActionGame(Additive([2, 1, 1]), ["1/2", "1/4", "1/3"], [0, 0, 0], prize).equilibria()
    [frozenset({0, 1})]
    """

    rule: ActionRule
    combinatorial = True

    def __init__(
        self,
        valuation: Valuation,
        costs: Costs,
        owners: Iterable[int],
        rule: ActionRule,
        *,
        budget: Number = 1,
    ) -> None:
        super().__init__(valuation, costs, budget)
        require_at_most(self.n, MAX_ACTIONS, "a game with combinatorial actions", "actions")
        self.owners = to_owners(owners, self.n)
        require_callable(rule, "`rule`", "a function of (v, S, budget, owners)")
        self.rule = rule
        self.blocks = tuple(
            frozenset(action for action, owner in enumerate(self.owners) if owner == agent)
            for agent in range(max(self.owners, default=-1) + 1)
        )
        self._payments: dict[Coalition, Payments] = {}

    def with_rule(self, rule: ActionRule) -> "ActionGame":
        """Return the game that another rule induces on the same actions, owners and budget."""
        require_callable(rule, "`rule`", "a function of (v, S, budget, owners)")
        game = copy.copy(self)
        game.rule, game._payments = rule, {}
        return game

    def payments(self, actions: Iterable[int]) -> Payments:
        """Return what each agent is paid when exactly these actions are chosen."""
        chosen = to_coalition(actions, self.n)
        if chosen not in self._payments:
            answer = ask_rule(self.rule, self.valuation, chosen, self.budget, self.owners)
            self._payments[chosen] = answer.payments
            self.saw_floats |= answer.inexact
        return dict(self._payments[chosen])

    def utility(self, agent: int, actions: Iterable[int]) -> Fraction:
        """Return the agent's payment less the cost of its own chosen actions."""
        agent, chosen = to_agent(agent, len(self.blocks)), to_coalition(actions, self.n)
        return self.payments(chosen).get(agent, 0) - self.cost(chosen & self.blocks[agent])

    @accepts_watch
    def best_responses(
        self,
        agent: int,
        actions: Iterable[int] = (),
        ties: str = Ties.PRINCIPAL,
        *,
        deadline: Deadline = UNLIMITED,
    ) -> list[Coalition]:
        """Return the agent's best choices against the other agents' part of `actions`."""
        block = sorted(self.blocks[to_agent(agent, len(self.blocks))])
        others = to_coalition(actions, self.n).difference(block)
        utilities = {}
        for mask in range(1 << len(block)):
            deadline.check()
            choice = frozenset(block[position] for position in members(mask))
            utilities[choice] = self.utility(agent, others | choice)
        top = max(utilities.values())
        if self.inexact:
            self._note_gaps(top - other for other in sorted(utilities.values())[:-1])
        best = [choice for choice, utility in utilities.items() if utility == top]
        if Ties(ties) is Ties.PLAIN:
            return best
        values = {choice: self.valuation.value(others | choice) for choice in best}
        most = max(values.values())
        return [choice for choice in best if values[choice] == most]

    def deviation(
        self, actions: Iterable[int], ties: str = Ties.PRINCIPAL
    ) -> ActionDeviation | None:
        """Return the first agent whose choice is not a best response, or None at an equilibrium."""
        chosen = to_coalition(actions, self.n)
        for agent, block in enumerate(self.blocks):
            best = self.best_responses(agent, chosen, ties)
            if chosen & block not in best:
                gain = self.utility(agent, chosen - block | best[0]) - self.utility(agent, chosen)
                return ActionDeviation(agent, best[0], gain)
        return None

    def is_equilibrium(self, actions: Iterable[int], ties: str = Ties.PRINCIPAL) -> bool:
        """Return whether every agent's choice is a best response."""
        # One better choice settles it. To rank them all would take a proof a path for each order.
        chosen, favour_principal = to_coalition(actions, self.n), Ties(ties) is Ties.PRINCIPAL
        is_beaten = is_ours(self) and self._is_beaten(chosen, favour_principal)
        if is_ours(self) and not self.inexact:
            return not is_beaten
        return self.deviation(chosen, ties) is None

    def _is_beaten(self, chosen: Coalition, favour_principal: bool) -> bool:
        v = self.valuation
        for agent, block in enumerate(map(sorted, self.blocks)):
            own = self.utility(agent, chosen)
            for mask in range(1, 1 << len(block)):
                other = chosen ^ {block[position] for position in members(mask)}
                utility = self.utility(agent, other)
                if utility > own or (favour_principal and utility == own and v(other) > v(chosen)):
                    return True
        return False

    @accepts_watch
    def equilibria(
        self, ties: str = Ties.PRINCIPAL, *, deadline: Deadline = UNLIMITED
    ) -> list[Coalition]:
        """Return the chosen actions at every pure equilibrium, in the order of their masks."""
        profiles = list(all_coalitions(self.n))
        for agent, block in enumerate(self.blocks):
            deadline.step("best responses", agent, len(self.blocks))
            best = {
                others: set(self.best_responses(agent, others, ties, deadline=deadline))
                for others in {chosen - block for chosen in profiles}
            }
            profiles = [chosen for chosen in profiles if chosen & block in best[chosen - block]]
        return profiles

    def __repr__(self) -> str:
        agents = counted(len(self.blocks), "agent")
        return f"<ActionGame of {agents} and {counted(self.n, 'action')}>"


def to_owners(values: object, actions: int) -> Owners:
    """Return `values` as the owner of each action, with agents numbered from 0 without gaps."""
    owners = tuple(to_vector(values, "owners", to_count))
    if len(owners) != actions:
        raise InputError(f"there are {actions} actions, but the number of owners is {len(owners)}")
    if owners and max(owners) + 1 != len(set(owners)):
        raise InputError("the owners must be numbered from 0 without gaps")
    return owners
