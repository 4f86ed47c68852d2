"""Decides a conjecture for all games of each size, with the engine of `prove`.

The function runs on a real `Game` whose values, costs and budget are symbols, once down each path.
Each path is also run on the numbers of one of its points, and the two must agree.
"""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.ownership import is_ours
from _compcheck.running.failures import describe_failure
from _compcheck.solvers.smt import Undecided
from _compcheck.text import counted
from compcheck.claims.checking.cases import Bound, Case, Real, at_most
from compcheck.claims.checking.conjecture import ANY_RULE, DISTRIBUTION, Conjecture, Scenario
from compcheck.claims.checking.parts import Claims, Parts
from compcheck.claims.checking.sampler import Sampler
from compcheck.claims.checking.search import ConjectureSearch
from compensation.action_game import ActionGame, Owners
from compensation.cce import cce_epsilon
from compensation.equilibria import pure_equilibria
from compensation.game import Game, Ties
from compensation.guarantees import kappa
from compensation.optimum import optimum
from compensation.rules import actions
from lowerbounds.symbolic.algebra.branching import Unsupported, unsupported
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import BUDGET, compare, symbols_in_fractions, value_at
from lowerbounds.symbolic.algebra.polynomials import Assignment
from lowerbounds.symbolic.tracing.inspection import Inspection
from lowerbounds.symbolic.tracing.paths import explore
from lowerbounds.symbolic.tracing.set_order import refusing_unordered_sets
from oracles.coalitions import all_coalitions, mask_of

# What a user's conjecture may name, beside what a rule may. Each does on symbols as on numbers.
_FUNCTIONS = (
    *(at_most, optimum, pure_equilibria, cce_epsilon, kappa, Game, ActionGame, Ties),
    *(actions.best_action_prize, actions.capped_marginal, actions.capped_payments),
    *(actions.threshold_prize, actions.threshold_prize_lottery, actions.capped_marginal_lottery),
)
_ATTRIBUTES = (
    *("valuation", "costs", "budget", "rule", "owners", "blocks", "max_cost", "cost", "payments"),
    *("utility", "potential", "is_equilibrium", "is_strict_equilibrium", "equilibria", "with_rule"),
    *("deviation", "deviations", "agent", "joins", "payment", "gain", "best_responses"),
    *("branches", "PLAIN", "PRINCIPAL"),
)


class Proved(NamedTuple):
    """It holds up to `agents`. Beyond that there may be a `witness` or an `obstacle`."""

    agents: int
    witness: Case | None = None
    obstacle: str | None = None
    finished: bool = True


def prove_conjecture(
    conjecture: Conjecture, agents: int, deadline: Deadline, symmetric: bool = False
) -> Proved:
    """Decide it from one agent up. A size at which some part claims nothing is not counted."""
    with symbols_in_fractions():
        return _size_by_size(conjecture, agents, deadline, symmetric)


def _size_by_size(
    conjecture: Conjecture, agents: int, deadline: Deadline, symmetric: bool
) -> Proved:
    proved, unmet = 0, None
    for n in range(1, agents + 1):
        size = counted(n, "action" if conjecture.combinatorial else "agent")
        try:
            games = _AllGames(conjecture, n, deadline)
            unmet = games.decide(symmetric)
        except PossibleCounterexample as found:
            search = ConjectureSearch(
                replace(conjecture, agents=n), Sampler("", Fraction(1), deadline)
            )
            case = search.shrunk(games.scenario_at(found.point()))
            failed = f"the solver's counterexample with {size} did not replay"
            return Proved(proved, case, None if case else failed)
        except (Undecided, Unsupported) as error:
            return Proved(proved, obstacle=f"with {size}, {error}")
        except OutOfTime as stop:
            return Proved(proved, obstacle=str(stop), finished=False)
        proved = proved if unmet else n
    return Proved(proved, obstacle=unmet and f"no game of {size} meets {unmet}")


class _AllGames:
    """The scenarios of one size. `_at` has the owners and the variables that are being decided."""

    def __init__(self, conjecture: Conjecture, n: int, deadline: Deadline) -> None:
        self._conjecture, self._parts, self._n = conjecture, Parts(conjecture), n
        self._domain = Domain(n, conjecture.valuation_class, deadline)
        self._inspection = None
        if theirs := [x for x in (conjecture.function, conjecture.rule) if not is_ours(x)]:
            self._inspection = Inspection(theirs, harmless=_FUNCTIONS, attributes=_ATTRIBUTES)
        self._at = self._scenario(self._domain.v, self._domain.budget, self._unknown)
        self._implied = []
        if (rule := self._at.rule) and (mu := self._at.arguments.get(DISTRIBUTION)):
            # The solver would not think of multiplying each set's limit by its chance.
            spent = sum(chance * sum(rule(None, S, 1).values()) for S, chance in mu.items())  # type: ignore[attr-defined]
            self._implied.append(compare(spent, "<=", 1))

    def decide(self, symmetric: bool) -> str | None:
        """Raise `PossibleCounterexample`, or return a part that claims nothing, if there is one."""
        stated, domain = self._conjecture, self._domain
        names = [name for name in stated.variables if name != DISTRIBUTION]
        for owners in _ownerships(self._n) if stated.combinatorial else [None]:
            self._at = replace(self._at, owners=owners)
            for values in product(*(stated.choices(name, self._at) for name in names)):
                shape = [
                    [i in S for S in values if isinstance(S, frozenset)] for i in range(self._n)
                ]
                if symmetric and shape != sorted(shape):
                    continue
                alike = [i for i in range(1, self._n) if symmetric and shape[i - 1] == shape[i]]
                arguments = {**self._at.arguments, **dict(zip(names, values, strict=True))}
                self._at = replace(self._at, arguments=arguments)
                for trace in explore(partial(self._run, alike), domain):
                    if trace.error is not None:
                        raise trace.error
                    bounds = [x for _, x in trace.result or () if isinstance(x, Bound)]
                    beyond = [compare(bound.small, ">", bound.large) for bound in bounds]
                    domain.rule_out([*trace.conditions, *self._implied], beyond, "")
        return self._parts.unmet()

    def scenario_at(self, point: Assignment) -> Scenario:
        """Return the scenario of plain numbers."""
        v = self._domain.valuation_at(point)
        plain = self._scenario(v, point[BUDGET], lambda name, low, _: point.get(name, low))
        arguments = {**self._at.arguments, **plain.arguments}
        return replace(plain, owners=self._at.owners, arguments=arguments)

    def _unknown(self, name: str, low: Real, high: Real | None) -> Real:
        if isinstance(high, Fraction) and low == high:
            return low
        unknown = self._domain.number(name)
        self._domain.assume([compare(unknown, ">=", low)])
        self._domain.assume([] if high is None else [compare(unknown, "<=", high)])
        return unknown

    def _scenario(
        self, v: Any, budget: Real, number: Callable[[str, Real, Real], Real]
    ) -> Scenario:
        def shares_of_one(names: Mapping[Any, str]) -> dict[Any, Real]:
            shares: dict[Any, Real] = {}
            for key, name in names.items():
                shares[key] = number(name, 0, 1 - sum(shares.values()))
            return shares

        stated, sets = self._conjecture, list(all_coalitions(self._n))
        costs = tuple(number(f"cost_{i}", 0, stated.max_cost) for i in range(self._n))
        numbers = {k: number(f"number_{k}", *limits) for k, limits in stated.unknowns(v.n).items()}
        rule, arguments = None, {}
        if stated.rule is ANY_RULE:
            paid = {S: shares_of_one({i: f"paid_{i}_{mask_of(S)}" for i in S}) for S in sets}
            rule = partial(_paying_shares, paid)
        if DISTRIBUTION in stated.variables:
            chances = shares_of_one({S: f"chance_{mask_of(S)}" for S in sets[1:]})
            arguments[DISTRIBUTION] = {sets[0]: 1 - sum(chances.values()), **chances}
        return Scenario(v, costs, budget, None, rule, numbers, arguments)

    def _run(self, alike: list[int], point: Assignment) -> Claims:
        # Agents that nothing else tells apart may as well be numbered by their costs.
        if any(self._at.shares[i - 1] > self._at.shares[i] for i in alike):
            return []
        stated, plain, inspection = self._conjecture, self.scenario_at(point), self._inspection
        # On numbers first, where a function that hangs can be stopped.
        expected = self._parts.of_numbers(stated.game(plain), plain)
        if not all(claim for _, claim in expected):
            raise PossibleCounterexample(point)
        if inspection:
            with refusing_unordered_sets(inspection.kept_sets()):
                self._parts.of_numbers(stated.game(plain), plain)
        with inspection.on_symbols() if inspection else nullcontext():
            try:
                claims = self._parts.claims(game := stated.game(self._at), self._at)
            except Exception as error:
                unsupported(f"fails on symbols, and not on numbers: {describe_failure(error)}")
        if game.saw_floats or _sides(claims, point) != _sides(expected, point):
            unsupported("claims otherwise on numbers than on symbols")
        return claims


def _sides(claims: Claims, point: Assignment) -> list[object]:
    def at_point(side: Real) -> Fraction:
        is_float = isinstance(side, float)
        return unsupported("has a float in a bound") if is_float else value_at(side, point)

    return [
        (part, at_point(x.small), at_point(x.large)) if isinstance(x, Bound) else (part, x)
        for part, x in claims
    ]


def _paying_shares(paid: Any, v: object, S: frozenset[int], budget: Real) -> dict[int, Real]:
    return {agent: share * budget for agent, share in paid[S].items()}


def _ownerships(actions: int) -> list[Owners]:
    """Return each way to divide the actions, with owners numbered as they first appear."""
    ways: list[Owners] = [()]
    for _ in range(actions):
        ways = [(*way, owner) for way in ways for owner in range(max(way, default=-1) + 2)]
    return ways
