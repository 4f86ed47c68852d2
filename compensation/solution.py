"""Solves one instance under any rule: its equilibria, its optimum and the ratio between them."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple, cast

from _compcheck.converters import to_flag, to_seed
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath
from _compcheck.numbers import Number, Ratio, ratio, to_fraction
from _compcheck.ownership import is_ours
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.running import UserCode, Worker, timed
from _compcheck.running.loading import names_code
from _compcheck.text import argument, sentence, show_set
from _compcheck.verdicts import Verdict
from compensation.cce import MAX_CCE_AGENTS, CceBounds, Play, cce_bounds
from compensation.dynamics import better_response_dynamics
from compensation.dynamics.better_responses import Pivot, Trajectory
from compensation.enumeration.masks import most_agents
from compensation.game import BaseGame, Game, PricedInstance, Ties
from compensation.game_file import Instance, to_instance
from compensation.optimum import has_shortcut, optimum
from compensation.rules.contract import breaches
from compensation.rules.guarded import (
    ONE_GAME_CALL_TIMEOUT,
    require_repeatable_rule,
    rule_code,
    timed_rule,
)
from compensation.rules.lookup import AnyRule, as_lottery, is_combinatorial, rule_name
from compensation.rules.payments import Answer
from oracles.classes import monotonicity_violation, normalisation_violation, submodularity_violation
from oracles.coalitions import Coalition, to_coalition
from oracles.counting import CountingOracle
from oracles.valuation import MAX_TABLE_AGENTS, FunctionValuation, Valuation

MAX_SOLVE_STEPS = 100_000

_MOST_EQUILIBRIA_CHECKED = 100
_LIVE_VALUATIONS = (CountingOracle, FunctionValuation)
# Each branch's chance, with its game.
_Games = list[tuple[Fraction, BaseGame]]


class BranchSolution(Record):
    """One deterministic rule, its chance of being drawn, its equilibria and their values."""

    rule: str
    probability: Fraction
    equilibria: tuple[Coalition, ...]
    values: tuple[Fraction, ...]


class Solution(Result):
    """What was worked out. The verdict is holds when that is everything, and None is unknown.

    A lottery has its equilibria in `branches` only, and its values are expectations over them:
    `worst_value` takes each branch's worst equilibrium. `ratio` is `optimum` over `worst_value`.
    It shows as the report of `compcheck solve`.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.solve(cc.Game(cc.Additive([1, 1]), ["2/3", "2/3"])).equilibria
    (frozenset({0}), frozenset({1}))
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
    instance: Instance | None = dataclasses.field(default=None, repr=False, compare=False)
    exact_reading: bool = False


class _Material(NamedTuple):
    rule: UserCode
    instance: Instance
    own_game: BaseGame | None


class _Request(Record):
    ties: Ties | None
    max_cost: Fraction | None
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
    exact: bool = False,
    call_timeout: float | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Find a game's pure equilibria, its optimum and its price of anarchy, exactly.

    Parameters
    ----------
    game : Game, ActionGame, Instance or path
        A path names a game file or a certificate.
    rule : function, Lottery or str, optional
        By default the game's own, or `marginal`. Code that is named as ``file.py:function`` runs in
        a process of its own, and a function that is passed runs in this one.
    ties : {"plain", "principal"}, optional
        By default plain, but principal for lotteries and combinatorial actions.
    cce : bool
        Also find the worst and the best coarse correlated equilibrium.
    max_cost : number, optional
        The λ that a lottery may count on.
    start, pivot, seed
        For the better responses that are followed, as in `better_response_dynamics`.
    exact : bool
        Read the rule's arithmetic as a mathematician would: 0.5 is 1/2.
    call_timeout : float, optional
        Seconds after which one call of the rule has hung: by default 20 for code that is named,
        and no limit for a function that is passed.
    timeout : float, optional
        Seconds after which the result is inconclusive, with what was finished.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Solution

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.solve(cc.Game(cc.Additive([2, 1]), ["1/2", "1/2"])).ratio
    Fraction(3, 2)
    """
    deadline, instance = Deadline(timeout, progress), to_instance(game)
    chosen = getattr(game, "rule", "marginal") if rule is None else rule
    bound = None if max_cost is None else to_fraction(max_cost, "λ")
    if bound is not None and instance.priced().max_cost > bound:
        raise InputError(f"a cost is {instance.priced().max_cost} of the budget, above λ = {bound}")
    n, asked_ties = instance.valuation.n, None if ties is None else Ties(ties)
    origin, with_cce = to_coalition(start, n, "`start`"), to_flag(cce, "`cce`")
    request = _Request(asked_ties, bound, origin, Pivot(pivot), to_seed(seed), with_cce)
    exact = to_flag(exact, "`exact`")
    solution = Solution(
        Verdict.INCONCLUSIVE, rule_name(chosen), asked_ties or Ties.PLAIN, n, exact_reading=exact
    )
    # A copy of a live valuation would hide its queries from its owner.
    isolated = names_code(chosen) and not isinstance(instance.valuation, _LIVE_VALUATIONS)
    limit = ONE_GAME_CALL_TIMEOUT if isolated and call_timeout is None else call_timeout
    # The instance alone would lose the methods of a subclass.
    own = game if isinstance(game, BaseGame) and not is_ours(game) else None
    material = _Material(rule_code(chosen, exact), instance, own)
    with Worker(material, deadline, call_timeout=limit, echo=True, isolated=isolated) as worker:
        try:
            for found in worker.stream(_solve, request, solution, deadline):
                solution = found
        except OutOfTime as stop:
            solution = dataclasses.replace(solution, notes=(*solution.notes, sentence(str(stop))))
    return dataclasses.replace(solution, instance=instance, notes=instance.notes + solution.notes)


def _solve(
    material: _Material,
    request: _Request,
    solution: Solution,
    deadline: Deadline,
) -> Iterator[Solution]:
    """Yield the solution each time that it grows, so that a time limit loses nothing."""
    games = _games(material, request.max_cost)
    is_randomized_or_combinatorial = len(games) > 1 or games[0][1].combinatorial
    ties = request.ties or (Ties.PRINCIPAL if is_randomized_or_combinatorial else Ties.PLAIN)
    _refuse_what_cannot_be_done(games, request.cce)
    for found in chain([{"ties": ties}], _work(games, ties, request, deadline)):
        yield (solution := dataclasses.replace(solution, **found))  # type: ignore[arg-type]
    played = [game for _, game in games]
    if material.instance.valuation.rounding and solution.branches is not None:
        _compare_with_rounded(played, solution.branches, ties, deadline)
    # Asking again would add to the queries that the owner of a live valuation counts.
    if not isinstance(material.instance.valuation, CountingOracle):
        require_repeatable_rule(material.rule, Instance.of(played[0]), request.max_cost)
    yield _concluded(solution, played)


def _compare_with_rounded(
    games: list[BaseGame], branches: Iterable[BranchSolution], ties: Ties, deadline: Deadline
) -> None:
    """Note a close call where the equilibria change once the values lose their last digits.

    A rule that compares values can turn their rounding into payments that are far from a tie.
    """
    rounded = games[0].valuation.table().rounded()
    for game, branch in zip(games, branches, strict=True):
        if not game.saw_close_call:
            other = dataclasses.replace(Instance.of(game), valuation=rounded).induced_game(
                game.rule
            )
            game.saw_close_call = (
                tuple(other.equilibria(ties, deadline=deadline)) != branch.equilibria
            )


def _games(material: _Material, max_cost: Fraction | None) -> _Games:
    rule, instance, own = material.rule.loaded, material.instance, material.own_game
    if own is not None and rule is own.rule:
        return [(Fraction(1), own)]
    n = instance.valuation.n
    lottery, induce = timed(as_lottery, rule, n, max_cost), cast(Any, instance.game)
    if is_combinatorial(lottery):
        induce = dataclasses.replace(instance, owners=instance.owners or (0,) * n).induced_game
    elif isinstance(own, Game):
        induce = own.with_rule
    return [(chance, induce(timed_rule(branch))) for chance, branch in lottery.branches]


def _is_listable(game: BaseGame) -> bool:
    return not isinstance(game, Game) or game.n <= most_agents(game)


def _refuse_what_cannot_be_done(games: _Games, cce: bool) -> None:
    for _, game in games:
        if not isinstance(game, Game):
            if cce:
                raise InputError("coarse correlated equilibria are for binary actions only")
        elif cce:
            require_at_most(game.n, MAX_CCE_AGENTS, "finding coarse correlated equilibria")
        elif not has_shortcut(game.valuation):
            require_at_most(game.n, most_agents(game), "solving this valuation under this rule")


def _work(
    games: _Games, ties: Ties, request: _Request, deadline: Deadline
) -> Iterator[dict[str, object]]:
    """Yield the solution's fields as they become known."""
    first = games[0][1]
    if has_shortcut(first.valuation) or first.n <= MAX_TABLE_AGENTS:
        best = optimum(first, deadline=deadline)
        yield {"optimum": best.value, "optimal_set": best.coalition}
    yield {"notes": _valuation_remarks(first.valuation)}
    if all(_is_listable(game) for _, game in games):
        branches = tuple(_solve_branch(p, game, ties, deadline) for p, game in games)
        yield {"branches": branches}
        if len(branches) == 1:
            yield {"equilibria": branches[0].equilibria}
    if len(games) == 1 and isinstance(first, Game):
        walk = better_response_dynamics(
            first,
            request.start,
            pivot=request.pivot,
            ties=ties,
            seed=request.seed,
            max_steps=MAX_SOLVE_STEPS,
            deadline=deadline,
        )
        yield {"dynamics": walk}
    if request.cce:
        parts = [(p, cce_bounds(cast(Game, game), deadline=deadline)) for p, game in games]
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


def _concluded(solution: Solution, games: list[BaseGame]) -> Solution:
    notes = list(solution.notes)
    branches, worst, best = solution.branches, None, None
    if branches is None:
        notes.append("There are too many agents to list the equilibria.")
    else:
        for game, branch in zip(games, branches, strict=True):
            notes += _contract_remarks(game, branch.equilibria)
    if branches and all(branch.values for branch in branches):
        worst = sum((b.probability * min(b.values) for b in branches), Fraction(0))
        best = sum((b.probability * max(b.values) for b in branches), Fraction(0))
    if solution.optimum is None:
        notes.append(f"The optimum is enumerated for at most {MAX_TABLE_AGENTS} agents.")
    doubtful = any(game.saw_close_call for game in games)
    if any(game.inexact for game in games):
        source = "valuation" if games[0].valuation.rounding else "rule"
        can_be_read = source == "rule" and not solution.exact_reading
        cure = f", or give {argument('exact', True)}," * can_be_read
        notes.append((_CLOSE_FLOATS if doubtful else _FLOATS).format(source, cure))
    complete = branches is not None and solution.optimum is not None and not doubtful
    return dataclasses.replace(
        solution,
        verdict=Verdict.HOLDS if complete else Verdict.INCONCLUSIVE,
        worst_value=worst,
        best_value=best,
        ratio=None if worst is None or solution.optimum is None else ratio(solution.optimum, worst),
        notes=tuple(notes),
    )


def _valuation_remarks(v: Valuation) -> tuple[str, ...]:
    """Say which of normalised, monotone and submodular the valuation is not, with witnesses."""
    checks = (normalisation_violation, monotonicity_violation, submodularity_violation)
    return tuple(f"The valuation is {violation}." for check in checks if (violation := check(v)))


def _contract_remarks(game: BaseGame, equilibria: Sequence[Coalition]) -> list[str]:
    """Name an equilibrium, among the first hundred, where the rule's payments are not allowed."""
    for coalition in equilibria[:_MOST_EQUILIBRIA_CHECKED]:
        answer = Answer(game.payments(coalition), game.inexact)
        for breach in breaches(answer, coalition, game.budget, game.combinatorial):
            return [f"The rule breaks its contract at {show_set(coalition)}: {breach.text}."]
    return []


_FLOATS = "The {} returned floats, which were read as they print. No choice was close to a tie."
_CLOSE_FLOATS = (
    "The {} returned floats, and a choice is within rounding error of a tie, so the equilibria "
    "may be an artefact of rounding. Return Fractions{} to settle it."
)
