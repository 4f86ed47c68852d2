"""The pieces that several statements share."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from _compcheck.numbers import Exact, Ratio
from compcheck.claims.arithmetic.market import Market, Statement
from compcheck.claims.checking.entry import Case, Cases, Subject, at_most, equal, fact, on
from compcheck.claims.checking.sampler import Sampler
from compensation.cce import cce_bounds
from compensation.equilibria import pure_equilibria
from compensation.game import Game, Ties
from compensation.game_file import Instance
from compensation.optimum import optimum
from compensation.rules import Rule
from compensation.rules.payments import ask_rule
from compensation.solution import Solution
from lowerbounds.adversaries import Defeat, Exemption
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from oracles.classes import class_violation
from oracles.coalitions import all_coalitions
from oracles.structured import Coverage
from oracles.valuation import Valuation

MONOTONE_SUBMODULAR = "v is normalised, monotone and submodular"
ANY_RULE = "the rule is non-negative and budget-feasible"

_GRID_REFINEMENT = 2


def in_class(v: Valuation, kind: str) -> Case:
    """Return the case that `v` is in the class."""
    violation = class_violation(v, kind)
    return fact(violation is None, valuation=violation or kind)


def stated(claimed: Statement, games: Iterable[Game], **variant: object) -> Cases:
    """Yield the case of each game, by the same statement that the prover is given."""
    return (on(game, claimed.cases(Market.of(game), Fraction(1), **variant)) for game in games)


def pure_bound(game: Game, factor: Fraction) -> Iterator[Case]:
    """Yield OPT ≤ factor·v(S) for each pure equilibrium S."""
    best = optimum(game).value
    for S in pure_equilibria(game):
        value = game.valuation(S)
        yield at_most(best, factor * value, equilibrium=S, value=value, OPT=best, factor=factor)


def equilibria_at_all_costs(draw: Sampler, rule: Rule, max_cost: Fraction, ties: Ties) -> Cases:
    """Yield, for each of some valuations, that SAT finds no costs without an equilibrium."""
    draw.steered = True
    for _ in draw.times(50):
        # Overlapping coverage is where equilibria most often go missing.
        rng = draw.rng
        items = [(rng.sample(range(6), rng.randint(1, 4)), rng.randint(1, 20)) for _ in range(8)]
        v = Coverage(6, items).table()
        answers = [ask_rule(rule, v, S, Fraction(1)) for S in all_coalitions(v.n)]
        costs = costs_without_equilibrium(PaymentTable(Instance(v), answers), max_cost, ties)
        exists = costs is None or bool(pure_equilibria(Game(v, costs, rule), ties))
        yield on(Instance(v, costs), fact(exists, rule=rule.__name__))


def large_markets(
    draw: Sampler, rule: Rule, kind: str, factor: Callable[[Fraction], Fraction], *limits: str
) -> Cases:
    """Yield OPT ≤ factor(λ)·v(S) at the worst pure equilibria that `attack` finds at each limit."""
    for limit in limits:
        for game, S, best in draw.worst_equilibria(rule, kind, limit):
            bound = factor(game.max_cost) * game.valuation(S)
            yield on(game, at_most(best, bound, equilibrium=S, λ=game.max_cost))


def cce_bound(game: Game, factor: Fraction) -> Case:
    """Return OPT ≤ factor·E[v] for the worst coarse correlated equilibrium."""
    best, worst = optimum(game).value, cce_bounds(game).worst
    return at_most(best, factor * worst, OPT=best, worst_CCE=worst, factor=factor)


def lottery_bound(subject: Subject, solution: Solution, factor: Exact) -> Case | None:
    """Return OPT ≤ factor·E[v] at each branch's worst equilibrium. Every branch must have one."""
    best, value = solution.optimum, solution.worst_value
    if best is None or value is None:
        return on(subject, fact(False, branches=solution.branches))
    return on(subject, at_most(best, factor * value, OPT=best, value=value, factor=factor))


def forced(outcome: Defeat | Exemption, least: Ratio, max_cost: Fraction) -> Case | None:
    """Return the case that an adversary forced this ratio within λ, unless the rule is exempt."""
    if isinstance(outcome, Exemption) or outcome.ratio is None:
        return None
    reached = at_most(least, outcome.ratio, case=outcome.case, equilibria=outcome.equilibria)
    within = fact(outcome.instance.priced().max_cost <= max_cost)
    return on(outcome.instance, reached, within, λ=max_cost)


def attains(outcome: Defeat | Exemption, expected: Ratio, max_cost: Fraction) -> Case | None:
    """Return the case that an instance made for one rule gives that rule exactly this ratio."""
    if isinstance(outcome, Exemption):
        return on(outcome.instance, fact(False, failure=outcome.evidence))
    reached = equal(outcome.ratio, expected, equilibrium=outcome.equilibrium)
    within = fact(outcome.instance.priced().max_cost <= max_cost)
    return on(outcome.instance, reached, within, λ=max_cost)


def kappa_by_search(max_cost: Fraction, covering: Fraction) -> Fraction:
    """Return the maximum that defines κ_γ(λ), over any number of costs from a grid that holds λ."""
    steps = _GRID_REFINEMENT * max_cost.denominator
    costs = (Fraction(size, steps) for size in range(int(max_cost * steps) + 1))
    gains = [cost / (covering - cost) for cost in costs]
    best = [Fraction(0)]
    for room in range(1, steps + 1):
        best.append(
            max(gains[size] + best[room - size] for size in range(1, min(room + 1, len(gains))))
        )
    return best[-1]
