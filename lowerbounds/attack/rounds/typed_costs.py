"""Bad costs for one coalition of a large game, from a few calls of the rule and no table.

The costs are those of `lowerbounds.exact.worst_costs`. Any affordable set then bounds the ratio
from below. An estimate asks about one agent of each type, and a certificate about every agent.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import islice, permutations
from random import Random

from _compcheck.deadlines import Deadline
from _compcheck.numbers import ratio, simplest_between
from _compcheck.ownership import is_ours
from _compcheck.rounding import rounding_margin
from compensation.certification import Certificate
from compensation.game import PricedInstance, Ties
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules.payments import Answer
from lowerbounds.attack.candidates import Typed
from lowerbounds.attack.checked_rule import CallFailed, CheckedRule
from lowerbounds.attack.results import SEARCH
from lowerbounds.attack.rounds.base import CostOutcome, Costs, Round
from lowerbounds.exact.worst_costs import FREE, LeastCost, costs_above, in_integers, least_cost
from oracles.coalitions import Coalition
from oracles.structured import Symmetric
from oracles.valuation import Valuation

_MOST_ORDERS = 6
_LEAPS = (2, 4, 16, 256, 2**16, 2**20)
_MOST_STEPS = 7
_CLOSE = Fraction(1, 10**7)
_LONGEST_DENOMINATOR = 10**9
_SMALL_COST = Fraction(1, 10**5)
_NOTHING = Fraction(0)


class TypedCosts(Round):
    """`work` grows with the calls made and their sizes, and not with the machine's speed."""

    def __init__(self, rule: CheckedRule, deadline: Deadline) -> None:
        super().__init__(rule, deadline)
        self._branch, self._pick, self._nobody_free = 0, 0, False
        self.work = 0

    def redraw(self, rng: Random) -> None:
        """Choose anew who represents each type, and which branch of a lottery sets the costs."""
        self._pick = rng.choice((0, -1, rng.randrange(1000)))
        self._branch, self._nobody_free = rng.randrange(1000), rng.random() < 0.5

    def offer(self, candidate: Typed, position: int) -> Fraction:
        """Return the share of the budget that an outsider of this type would get on joining."""
        recipe, instance = candidate.recipe, candidate.instance()
        agent = self._representative(recipe.blocks()[position])
        (answer,) = self._ask(candidate, instance, [recipe.coalition() | {agent}])
        return answer.payments.get(agent, _NOTHING) / candidate.budget

    def estimate(self, candidate: Typed) -> CostOutcome | None:
        """Return what comes of the costs, if the rule treats clones alike."""
        recipe, instance = candidate.recipe, candidate.instance()
        S, blocks = recipe.coalition(), recipe.blocks()
        outside = [block for block in blocks if block[0] not in S]
        agents = [self._representative(block) for block in outside]
        answers = self._ask(candidate, instance, [S | {agent} for agent in agents])

        def outcome(close_calls: bool) -> CostOutcome | None:
            least: list[LeastCost | None] = [FREE] * recipe.n
            for block, agent, answer in zip(outside, agents, answers, strict=True):
                cost = self._least_cost(instance, S, agent, answer, close_calls)
                least[block.start : block.stop] = [cost] * len(block)
            return self._outcome(candidate, instance, least)

        if self.findings.floats and self.settings.max_ratio and not self.settings.lottery:
            self._note_close_call(instance, S, outcome(True), candidate)
        return outcome(False)

    def _note_close_call(
        self, instance: Instance, S: Coalition, close: CostOutcome | None, candidate: Typed
    ) -> None:
        if close is not None and self.findings.is_close_call(close.ratio):
            # Only asking about every agent shows that clones are not told apart.
            agents = range(candidate.recipe.n)
            joined = self._ask(candidate, instance, [S | {agent} for agent in agents])
            least = [self._least_cost(instance, S, i, joined[i], True) for i in agents]
            if (close := self._outcome(candidate, instance, least)) is not None:
                self.findings.note_close_call(close.ratio)

    def certify_fully(
        self, candidate: Typed, estimated: CostOutcome
    ) -> tuple[Certificate | None, Typed]:
        """Return the rechecked certificate, and the candidate with a type for each offer."""
        recipe, instance = candidate.recipe, candidate.instance()
        S, agents = recipe.coalition(), range(recipe.n)
        known: dict[tuple[int, Coalition], Answer] = {}

        def answers(branch: int, coalitions: list[Coalition]) -> list[Answer]:
            if new := [T for T in dict.fromkeys(coalitions) if (branch, T) not in known]:
                asked = self._ask(candidate, instance, new, branch)
                known.update(zip(((branch, T) for T in new), asked, strict=True))
            return [known[branch, T] for T in coalitions]

        if not self.settings.lottery:
            joined = answers(0, [S | {agent} for agent in agents])
            least = [self._least_cost(instance, S, agent, joined[agent]) for agent in agents]
            outcome = self._outcome(candidate, instance, least)
            candidate = candidate._replace(recipe=recipe.split_by(least.__getitem__))
            if outcome is None:
                return None, candidate
            estimated = outcome
        self.work += sum(len(members) + 1 for members in estimated.equilibria) * recipe.n // 2
        return self.certify(instance, estimated, answers), candidate

    def _representative(self, clones: range) -> int:
        return clones[self._pick % len(clones)]

    def _ask(
        self,
        candidate: Typed,
        instance: Instance,
        coalitions: list[Coalition],
        branch: int | None = None,
    ) -> list[Answer]:
        if branch is None:
            branch = self._branch % len(self.rule.branches(instance))
        self.work += 20 + candidate.recipe.n
        self.work += sum(4 + len(S) + len(S) ** 2 // 50 for S in coalitions)
        if (answers := self.rule.ask(instance, branch, coalitions, SEARCH, candidate)) is None:
            raise CallFailed
        return answers

    def _least_cost(
        self,
        instance: Instance,
        S: Coalition,
        agent: int,
        joined: Answer,
        close_calls: bool = False,
    ) -> LeastCost | None:
        margin = rounding_margin(self.rule.sandbox.saw_floats, instance.budget)
        paid, ceiling = joined.payments.get(agent, _NOTHING), self.settings.max_cost
        ceiling, contribution = (
            ceiling * instance.budget,
            self._tie_break(instance.valuation, S, agent),
        )
        return least_cost(paid, agent in S, contribution, margin, ceiling, close_calls=close_calls)

    def _tie_break(self, v: Valuation, S: Coalition, agent: int) -> Fraction:
        """Return a number whose sign gives the side that the agent takes when indifferent."""
        if self.settings.ties is Ties.PLAIN:
            return _NOTHING
        return v.value(S | {agent}) - v.value(S - {agent})

    def _outcome(
        self, candidate: Typed, instance: Instance, each: list[LeastCost | None]
    ) -> CostOutcome | None:
        settings, v, budget = self.settings, instance.valuation, instance.budget
        if len(least := [cost for cost in each if cost is not None]) < v.n:
            return None
        if settings.lottery and self._nobody_free:
            # Free members join every branch on a tie, and at any cost only the branches that pay.
            small = LeastCost(min(settings.max_cost, _SMALL_COST) * budget)
            least = [small if cost == FREE else cost for cost in least]
        best = _good_affordable_set(v, candidate.recipe.blocks(), *in_integers(budget, least))
        costs = costs_above(least, best, budget, settings.max_cost * budget)
        equilibria = [candidate.recipe.coalition()]
        if settings.lottery:
            branches = self.rule.branches(instance)
            ends = [self._settle(candidate, instance, branch, costs) for branch in branches]
            if len(equilibria := [end for end in ends if end is not None]) < len(ends):
                return None
        chances = self.rule.chances(instance)
        value = sum(chance * v.value(S) for chance, S in zip(chances, equilibria, strict=True))
        return CostOutcome(costs, tuple(equilibria), ratio(v.value(best), value), affordable=best)

    def _settle(
        self, candidate: Typed, instance: Instance, branch: int, costs: Costs
    ) -> Coalition | None:
        """Follow better responses in one branch of a lottery, to what looks like an equilibrium."""
        S, blocks = candidate.recipe.coalition(), candidate.recipe.blocks()
        for _ in range(2 * len(costs)):
            waiting = [next((i for i in block if i not in S), None) for block in blocks]
            outsiders = [agent for agent in waiting if agent is not None]
            asked = [S, *(S | {agent} for agent in outsiders)]
            current, *joined = self._ask(candidate, instance, asked, branch)
            answers = dict.fromkeys(sorted(S), current) | dict(zip(outsiders, joined, strict=True))
            for agent, answer in answers.items():
                surplus = answer.payments.get(agent, _NOTHING) - costs[agent]
                preference = surplus or self._tie_break(instance.valuation, S, agent)
                if preference and (preference > 0) != (agent in S):
                    S ^= {agent}
                    break
            else:
                return S
        return None


def _good_affordable_set(
    v: Valuation, blocks: list[range], budget: int, costs: list[int]
) -> Coalition:
    """Take those who are free, and then whole types in several orders, or first one of each."""
    if is_ours(v, Symmetric):
        return optimum(PricedInstance(v, costs, budget)).coalition
    free = frozenset(agent for agent, cost in enumerate(costs) if not cost)
    by_cost = (sorted(set(block) - free, key=costs.__getitem__) for block in blocks)
    if not (types := [agents for agents in by_cost if agents]):
        return free
    base = v.value(free)
    types.sort(key=lambda agents: (base - v.value(free | {agents[0]})) / costs[agents[0]])

    def filled(order: Iterable[int]) -> Coalition:
        chosen, left = set(free), budget
        for agent in order:
            if agent not in chosen and costs[agent] <= left:
                chosen.add(agent)
                left -= costs[agent]
        return frozenset(chosen)

    sets = (
        filled([*firsts, *(agent for agents in order for agent in agents)])
        for order in islice(permutations(types), _MOST_ORDERS)
        for firsts in ([], [agents[0] for agents in order])
    )
    return max(dict.fromkeys(sets), key=v.value)


def largest_within(
    offer: Callable[[Fraction], Fraction], start: Fraction, limit: Fraction
) -> Fraction | None:
    """Return a large x > 0 with ``offer(x) <= limit``, or None where none was found.

    For most rules the offer is a quotient of two linear functions of x. Three calls then give the
    exact answer. For the others this is a bisection that prefers plain fractions.

    >>> largest_within(lambda x: x / (1 + x), Fraction(5), Fraction(3, 10))
    Fraction(3, 7)
    """
    seen = {start: offer(start)}
    x, rising = start, seen[start] <= limit
    if seen[start] == limit > 0:
        return start
    for leap in _LEAPS:
        x = x * leap if rising else x / leap
        seen[x] = offer(x)
        if (seen[x] <= limit) != rising:
            break
    else:
        return x if rising else None
    low, high = sorted(list(seen)[-2:])
    for _ in range(_MOST_STEPS):
        if limit > 0 and seen[low] >= limit * (1 - 2 * _CLOSE):
            break
        x = _interpolated(seen, limit) or low
        if x.denominator > _LONGEST_DENOMINATOR and x > 0:
            x = simplest_between(x * (1 - _CLOSE), x)
        if not low < x < high:
            x = simplest_between(low + (high - low) / 4, high - (high - low) / 4)
        seen[x] = offer(x)
        low, high = (x, high) if seen[x] <= limit else (low, x)
        if seen[x] == limit == 0 and _interpolated(seen, limit) == x:
            break
    return low


def _interpolated(seen: dict[Fraction, Fraction], target: Fraction) -> Fraction | None:
    """Solve for the target through the last three positive offers, by keeping the cross-ratio."""
    points = [(x, y) for x, y in seen.items() if y > 0][-3:]
    if len({y for _, y in points} | {target}) < 4:
        return None
    (x1, y1), (x2, y2), (x3, y3) = points
    k = (target - y1) * (y2 - y3) * (x2 - x1) / ((target - y3) * (y2 - y1) * (x2 - x3))
    return None if k == 1 else (x1 - k * x3) / (1 - k)
