"""Both exact searches on one valuation, against a rule in a sandbox, with their rechecks."""

import dataclasses
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from _compcheck.converters import require_callable, to_flag
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath
from _compcheck.numbers import Number, Ratio, ratio, to_text
from _compcheck.results import Result
from _compcheck.rounding import ROUNDED_VALUES_NOTE, same_payments
from _compcheck.running import ChangedAnswer
from _compcheck.text import show_set
from _compcheck.verdicts import Verdict
from compensation.certification.replay import SMALL_GAME
from compensation.equilibria import pure_equilibria
from compensation.game import Game, PricedInstance, Ties, to_max_cost
from compensation.game_file import Instance, to_instance
from compensation.optimum import Optimum, optimum
from compensation.rules.contract import breaches
from compensation.rules.lookup import AnyRule
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT, RuleFailure, Sandbox
from lowerbounds.exact.no_equilibrium import costs_without_equilibrium
from lowerbounds.exact.payment_table import PaymentTable
from lowerbounds.exact.worst_costs import (
    beyond_rounding,
    close_call_note,
    close_call_ratio,
    to_max_ratio,
    worst_costs,
)
from oracles.coalitions import Coalition, all_coalitions, members
from oracles.valuation import Valuation

MAX_WORST_CASE_AGENTS = 16

_ASKED_AGAIN = 256


class WorstCase(Result):
    """A rule's price of anarchy on one valuation, over all costs up to `max_cost`·B.

    `ratio` is None where it is unknown or no costs give any equilibrium. `always_equilibrium` is
    true only where that is proved. With floats nothing is `exact`: the ratio is a lower bound.
    The verdict is `holds` once both searches are done. It is `refuted` by a ratio above
    `max_ratio`, or where the rule gave no usable payments, which `failure` describes. It is
    `inconclusive` where rounding decides whether the ratio passes `max_ratio`, or else `ratio`.

    Examples
    --------
    >>> import compcheck as cc
    >>> cc.worst_case("marginal", cc.Additive([1, 1, 1])).costs
    (Fraction(0, 1), Fraction(1, 2), Fraction(1, 2))
    """

    verdict: Verdict
    rule: str
    agents: int
    budget: Fraction
    max_cost: Fraction
    ties: Ties
    exact: bool = False
    ratio: Ratio | None = None
    costs: tuple[Fraction, ...] | None = None
    equilibrium: Coalition | None = None
    value: Fraction | None = None
    optimum: Optimum | None = None
    no_equilibrium_costs: tuple[Fraction, ...] | None = None
    always_equilibrium: bool | None = None
    failure: str | None = None
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] | None = dataclasses.field(default=None, repr=False)
    max_ratio: Fraction | None = None
    exact_reading: bool = False


def worst_case(
    rule: str | AnyRule,
    game: Valuation | Instance | PricedInstance | FilePath,
    *,
    max_cost: Number = "1/2",
    ties: str = Ties.PLAIN,
    max_ratio: Number | None = None,
    exact: bool = False,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
    on_ratio: Callable[[WorstCase], None] | None = None,
) -> WorstCase:
    """Find the worst costs for a deterministic rule, and costs that leave it no equilibrium.

    Both searches are exact, over all cost vectors. The rule is asked about all 2^n coalitions.

    Parameters
    ----------
    rule : function or str
        A deterministic rule ``(v, S, budget)``, or its name.
    game : Valuation, Game, Instance or path
        At most 16 agents. A valuation has the budget 1, and a game's own costs play no part.
    max_cost : number
        λ, the largest cost as a share of the budget.
    ties : {"plain", "principal"}
        What indifferent agents do.
    max_ratio : number, optional
        A price of anarchy above this refutes the rule.
    exact : bool
        Read the rule's arithmetic exactly, so that 0.5 is 1/2.
    call_timeout : float
        Seconds after which one call of the rule has hung.
    timeout : float, optional
        Seconds after which the result is inconclusive, with the ratio if that is known.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.
    on_ratio : callable, optional
        Given the result as soon as it has the ratio. The second search can take far longer.

    Returns
    -------
    WorstCase

    Examples
    --------
    >>> from compcheck import Additive
    >>> found = worst_case("marginal", Additive([1] * 7), max_cost="1/3")
    >>> found.ratio, found.always_equilibrium
    (Fraction(5, 2), True)
    """
    deadline, largest = Deadline(timeout, progress), to_max_cost(max_cost)
    if on_ratio is not None:
        require_callable(on_ratio, "`on_ratio`")
    instance = to_instance(game)
    n = instance.valuation.n
    require_at_most(n, MAX_WORST_CASE_AGENTS, "the exact worst case")
    notes = instance.notes_without_costs()
    allowed, exact = to_max_ratio(max_ratio), to_flag(exact, "exact")
    with Sandbox(rule, None, call_timeout, deadline, exact=exact) as sandbox:
        result = WorstCase(
            Verdict.INCONCLUSIVE,
            sandbox.name,
            n,
            instance.budget,
            largest,
            Ties(ties),
            names=instance.names,
            max_ratio=allowed,
            exact_reading=exact,
        )
        try:
            table = _tabulate(sandbox, instance)
            notes += _remarks(table)
            result = dataclasses.replace(result, **_worst_ratio(table, result, deadline))
            if on_ratio is not None:
                on_ratio(result)
            if (doubt := _doubt(table, result, deadline)) is not None:
                notes.append(close_call_note(doubt, sandbox.saw_floats and not exact))
            result = dataclasses.replace(result, **_missing_equilibrium(table, result, deadline))
            if doubt is None and result.verdict is not Verdict.REFUTED:
                result = dataclasses.replace(result, verdict=Verdict.HOLDS)
        except ChangedAnswer as change:
            result = dataclasses.replace(result, verdict=Verdict.REFUTED, failure=str(change))
        except RuleFailure as failure:
            verdict = Verdict.REFUTED if _is_certain(sandbox, failure) else Verdict.INCONCLUSIVE
            result = dataclasses.replace(result, verdict=verdict, failure=str(failure))
        except OutOfTime as stop:
            notes.append(str(stop))
        except KeyboardInterrupt as stop:
            if result.ratio is not None:
                stop.add_note(f"the worst ratio is {to_text(result.ratio)}")
            raise
        return dataclasses.replace(result, notes=(*notes, *sandbox.notes()))


def worst_case_of_table(
    table: PaymentTable, rule: str, max_cost: Fraction, deadline: Deadline
) -> WorstCase:
    """Return `worst_case`, with plain ties, for payments that are known already."""
    names = table.instance.names
    asked = WorstCase(Verdict.HOLDS, rule, table.n, table.budget, max_cost, Ties.PLAIN, names=names)
    found = _worst_ratio(table, asked, deadline) | _missing_equilibrium(table, asked, deadline)
    return dataclasses.replace(asked, **found)


def _is_certain(sandbox: Sandbox, failure: RuleFailure) -> bool:
    """Return whether the failure is the rule's, and neither slowness nor the machine's doing."""
    if not failure.fatal:
        return True
    if failure.hung and failure.instance.valuation.n > SMALL_GAME:
        return False
    try:
        sandbox.ask(failure.instance, [failure.coalition])
    except RuleFailure:
        return True
    except OutOfTime:
        pass
    return False


def _tabulate(sandbox: Sandbox, instance: Instance) -> PaymentTable:
    n = instance.valuation.n
    outline = sandbox.outline(n)
    if outline.combinatorial or len(outline.probabilities) > 1 or instance.combinatorial:
        raise InputError(
            "the exact worst case is for a deterministic rule and agents who are in or out; "
            "`attack` takes lotteries and combinatorial actions"
        )
    answers = sandbox.ask(instance, all_coalitions(n))
    if instance.valuation.table().rounding:
        answers = [answer._replace(inexact=True) for answer in answers]
    table = PaymentTable(instance, answers)
    # An odd stride takes in coalitions of all kinds.
    masks = range((1 << n) - 1, -1, -((1 << n) // _ASKED_AGAIN | 1))
    for mask, again in zip(masks, sandbox.ask(instance, map(members, masks)), strict=True):
        if not same_payments(table.answers[mask].payments, again.payments, table.margin):
            raise RuleFailure(instance, 0, members(mask), "its answer changes between calls")
    sandbox.require_repeatable(instance)
    return table


def _remarks(table: PaymentTable) -> Iterator[str]:
    kinds = set()
    for coalition, answer in zip(all_coalitions(table.n), table.answers, strict=True):
        for kind, text in breaches(answer, coalition, table.budget):
            if kind not in kinds:
                kinds.add(kind)
                yield f"the rule breaks its contract ({kind}): at S = {show_set(coalition)} {text}"
    if table.values.rounding:
        yield ROUNDED_VALUES_NOTE
    if min(table.values.scaled) < 0:
        yield "some values are negative; the ratio of any better optimum to one is infinite"


def _worst_ratio(table: PaymentTable, asked: WorstCase, deadline: Deadline) -> dict[str, Any]:
    fields: dict[str, Any] = {"exact": not table.margin}
    if (worst := worst_costs(table, asked.max_cost, asked.ties, deadline)) is None:
        return fields
    game = _game(table, worst.costs, asked)
    best, value = optimum(game), table.values.value(worst.equilibrium)
    stable = game.is_equilibrium(worst.equilibrium, asked.ties)
    if not stable or ratio(best.value, value) != worst.ratio:
        raise AssertionError("the game does not confirm the worst costs")
    if asked.max_ratio is not None and worst.ratio > asked.max_ratio:
        fields["verdict"] = Verdict.REFUTED
    return fields | worst._asdict() | {"value": value, "optimum": best}


def _doubt(table: PaymentTable, known: WorstCase, deadline: Deadline) -> Ratio | None:
    """Return the ratio by close calls, where it passes the asked bound or else the sure ratio."""
    if known.verdict is Verdict.REFUTED:
        return None
    worst = close_call_ratio(table, known.max_cost, known.ties, deadline)
    if worst is None:
        return None
    if beyond_rounding(worst, known.max_ratio or known.ratio or 0):
        return worst
    if known.max_ratio is None or worst <= known.max_ratio:
        return None
    # So slight an excess is excused only if the bound is true of the floats as they print.
    printed = PaymentTable(table.instance, [a._replace(inexact=False) for a in table.answers])
    literal = worst_costs(printed, known.max_cost, known.ties, deadline)
    return worst if literal is not None and literal.ratio > known.max_ratio else None


def _missing_equilibrium(
    table: PaymentTable, asked: WorstCase, deadline: Deadline
) -> dict[str, Any]:
    costs = costs_without_equilibrium(table, asked.max_cost, asked.ties, deadline)
    if costs is None:
        return {"always_equilibrium": None if table.margin else True}
    if pure_equilibria(_game(table, costs, asked), asked.ties, deadline=deadline):
        raise AssertionError("the game has an equilibrium at the costs that SAT found")
    return {"always_equilibrium": False, "no_equilibrium_costs": costs}


def _game(table: PaymentTable, costs: tuple[Fraction, ...], asked: WorstCase) -> Game:
    game = Game(table.values, costs, table.as_rule, budget=table.budget)
    if game.max_cost > asked.max_cost:
        raise AssertionError("the search returned a cost above λ")
    return game
