"""Solves one instance under any rule: its equilibria, its optimum and the ratio between them."""

import dataclasses
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import cast

from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath
from _compcheck.numbers import Number, Ratio, ratio, to_fraction
from _compcheck.records import Record
from _compcheck.verdicts import Verdict
from compensation.cce import MAX_CCE_AGENTS, CceBounds, Play, cce_bounds
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.better_responses import Pivot, Trajectory
from compensation.equilibria.pure import most_agents
from compensation.equilibria.remarks import contract_remarks, valuation_remarks
from compensation.game import BaseGame, Game, PricedInstance, Ties
from compensation.game_file import Instance, to_instance
from compensation.optimum import has_shortcut, optimum
from compensation.rules import Rule
from compensation.rules.lookup import AnyRule, as_lottery, find_rule, is_combinatorial, rule_name
from oracles.coalitions import Coalition, to_coalition
from oracles.valuation import MAX_TABLE_AGENTS

MAX_SOLVE_STEPS = 100_000


class BranchSolution(Record):
    """One deterministic rule, its chance of being drawn, its equilibria and their values."""

    rule: str
    probability: Fraction
    equilibria: tuple[Coalition, ...]
    values: tuple[Fraction, ...]


class Solution(Record):
    """What was worked out. The verdict is holds when that is everything, and None is unknown.

    A lottery has its equilibria in `branches` only, and its values are expectations over them:
    `worst_value` takes each branch's worst equilibrium. `ratio` is `optimum` over `worst_value`.
    """

    verdict: Verdict
    rule: str
    ties: Ties
    agents: int
    optimum: Fraction | None = None
    optimal_set: Coalition | None = None
    equilibria: tuple[Coalition, ...] | None = None
    branches: tuple[BranchSolution, ...] | None = None
    worst_value: Fraction | None = None
    best_value: Fraction | None = None
    ratio: Ratio | None = None
    dynamics: Trajectory | None = None
    cce: CceBounds | None = None
    notes: tuple[str, ...] = ()


class _Request(Record):
    games: tuple[tuple[Fraction, BaseGame], ...]
    ties: Ties
    start: Coalition
    pivot: Pivot
    seed: int
    cce: bool


def solve(
    game: Instance | PricedInstance | FilePath,
    rule: str | AnyRule | None = None,
    *,
    ties: str | None = None,
    cce: bool = False,
    max_cost: Number | None = None,
    start: Iterable[int] = (),
    pivot: str = Pivot.FIRST,
    seed: int = 0,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve a game, an instance or a game file under `rule`: by default its own, or `marginal`.

    Ties are plain, but favour the principal for lotteries and combinatorial actions. `max_cost` is
    the λ that a lottery may count on. Better responses are followed from `start`.

    >>> from oracles.structured import Additive
    >>> solve(Game(Additive([2, 1]), ["1/2", "1/2"])).ratio
    Fraction(3, 2)
    """
    deadline, instance = Deadline(timeout, progress), to_instance(game)
    chosen = getattr(game, "rule", "marginal") if rule is None else rule
    bound = None if max_cost is None else to_fraction(max_cost, "λ")
    if bound is not None and instance.priced().max_cost > bound:
        raise InputError(f"a cost is {instance.priced().max_cost} of the budget, above λ = {bound}")
    lottery = as_lottery(find_rule(chosen), instance.valuation.n, bound)
    combinatorial = is_combinatorial(lottery)
    if combinatorial:
        instance = dataclasses.replace(
            instance, owners=instance.owners or (0,) * instance.valuation.n
        )
    induce = instance.induced_game if combinatorial else instance.game
    games = tuple((chance, induce(cast(Rule, branch))) for chance, branch in lottery.branches)
    default_ties = Ties.PRINCIPAL if combinatorial or len(games) > 1 else Ties.PLAIN
    origin = to_coalition(start, instance.valuation.n)
    request = _Request(games, Ties(ties or default_ties), origin, Pivot(pivot), seed, cce)
    _refuse_what_cannot_be_done(request)
    solution = Solution(Verdict.INCONCLUSIVE, rule_name(chosen), request.ties, instance.valuation.n)
    try:
        for found in _work(request, deadline):
            solution = dataclasses.replace(solution, **found)  # type: ignore[arg-type]
    except OutOfTime:
        return dataclasses.replace(solution, notes=(*solution.notes, "The time limit passed."))
    return _concluded(solution, request)


def _is_listable(game: BaseGame) -> bool:
    return not isinstance(game, Game) or game.n <= most_agents(game)


def _refuse_what_cannot_be_done(request: _Request) -> None:
    for _, game in request.games:
        if not isinstance(game, Game):
            if request.cce:
                raise InputError("coarse correlated equilibria are for binary actions only")
        elif request.cce:
            require_at_most(game.n, MAX_CCE_AGENTS, "finding coarse correlated equilibria")
        elif not has_shortcut(game.valuation):
            require_at_most(game.n, most_agents(game), "solving this valuation under this rule")


def _work(request: _Request, deadline: Deadline) -> Iterator[dict[str, object]]:
    """Yield the solution's fields as they become known, so that a time limit loses none."""
    first = request.games[0][1]
    if has_shortcut(first.valuation) or first.n <= MAX_TABLE_AGENTS:
        best = optimum(first, deadline=deadline)
        yield {"optimum": best.value, "optimal_set": best.coalition}
    yield {"notes": valuation_remarks(first.valuation)}
    if all(_is_listable(game) for _, game in request.games):
        branches = tuple(
            _solve_branch(p, game, request.ties, deadline) for p, game in request.games
        )
        yield {"branches": branches}
        if len(branches) == 1:
            yield {"equilibria": branches[0].equilibria}
    if len(request.games) == 1 and isinstance(first, Game):
        walk = better_response_dynamics(
            first,
            request.start,
            pivot=request.pivot,
            ties=request.ties,
            seed=request.seed,
            max_steps=MAX_SOLVE_STEPS,
            deadline=deadline,
        )
        yield {"dynamics": walk}
    if request.cce:
        parts = [(p, cce_bounds(cast(Game, game), deadline=deadline)) for p, game in request.games]
        yield {"cce": _mixture(parts)}


def _solve_branch(
    probability: Fraction, game: BaseGame, ties: Ties, deadline: Deadline
) -> BranchSolution:
    found = game.equilibria(ties, deadline=deadline)
    values = tuple(map(game.valuation.value, found))
    return BranchSolution(rule_name(game.rule), probability, tuple(found), values)


def _mixture(parts: list[tuple[Fraction, CceBounds]]) -> CceBounds:
    def mixed(distributions: Iterable[tuple[Play, ...]]) -> tuple[Play, ...]:
        total: dict[Coalition, Fraction] = {}
        for (chance, _), plays in zip(parts, distributions, strict=True):
            for play in plays:
                total[play.coalition] = total.get(play.coalition, 0) + chance * play.probability
        return tuple(Play(*entry) for entry in total.items())

    return CceBounds(
        sum((chance * bounds.worst for chance, bounds in parts), Fraction(0)),
        sum((chance * bounds.best for chance, bounds in parts), Fraction(0)),
        mixed(bounds.worst_distribution for _, bounds in parts),
        mixed(bounds.best_distribution for _, bounds in parts),
    )


def _concluded(solution: Solution, request: _Request) -> Solution:
    games, notes = [game for _, game in request.games], list(solution.notes)
    branches, worst, best = solution.branches, None, None
    if branches is None:
        notes.append("There are too many agents to list the equilibria.")
    else:
        for game, branch in zip(games, branches, strict=True):
            notes += contract_remarks(game, branch.equilibria)
    if branches and all(branch.values for branch in branches):
        worst = sum((b.probability * min(b.values) for b in branches), Fraction(0))
        best = sum((b.probability * max(b.values) for b in branches), Fraction(0))
    if solution.optimum is None:
        notes.append(f"The optimum is enumerated for at most {MAX_TABLE_AGENTS} agents.")
    doubtful = any(game.saw_close_call for game in games)
    if any(game.saw_floats for game in games):
        notes.append(_CLOSE_FLOATS if doubtful else _FLOATS)
    complete = branches is not None and solution.optimum is not None and not doubtful
    return dataclasses.replace(
        solution,
        verdict=Verdict.HOLDS if complete else Verdict.INCONCLUSIVE,
        worst_value=worst,
        best_value=best,
        ratio=None if worst is None or solution.optimum is None else ratio(solution.optimum, worst),
        notes=tuple(notes),
    )


_FLOATS = "The rule returned floats, which were read as they print. None was close to a tie."
_CLOSE_FLOATS = (
    "The rule returned floats, and one is within rounding error of a tie, so the equilibria may "
    "be an artefact of rounding. Return Fractions to settle it."
)
