"""The report of `compcheck solve`."""

from collections.abc import Callable
from functools import partial

from _compcheck.numbers import to_text
from _compcheck.records import Record
from _compcheck.results import report
from _compcheck.text import SPELL_AS_FLAGS, counted, show_set
from _compcheck.verdicts import Verdict
from compcheck.reports.layout import blocks, fields, named_set, notes, number, paragraph, table
from compensation.dynamics.better_responses import Trajectory
from compensation.game import Ties
from compensation.solution import BranchSolution, Solution
from oracles.coalitions import Coalition

_MOST_EQUILIBRIA = 10
_MOST_CYCLE_STEPS = 12

_Show = Callable[[Coalition], str]


@report.register
def solution_text(solution: Solution) -> str:
    """Report the equilibria, worst first, and how they compare with the optimum."""
    instance = solution.instance
    if instance is None:
        return Record.__repr__(solution)
    show = partial(named_set, names=instance.names)
    size = counted(solution.agents, instance.element)
    ties = "plain ties" if solution.ties is Ties.PLAIN else "principal-favouring ties"
    headline = f"{solution.rule} on {size}, with budget {number(instance.budget)} and {ties}"
    if solution.exact_reading:
        headline += ", read exactly"
    if solution.verdict is Verdict.INCONCLUSIVE:
        headline = f"inconclusive: {headline}"
    branches = solution.branches or ()
    return blocks(
        paragraph(headline) + "\n" + fields(_summary(solution, show)),
        _equilibria(branches[0], show) if len(branches) == 1 else _lottery(branches, show),
        notes(solution.notes),
    )


def _summary(solution: Solution, show: _Show) -> list[tuple[str, str]]:
    rows = []
    instance = solution.instance
    # A list of costs goes by the agents' order, which a table of coalitions only implies.
    if instance and instance.names and instance.costs and len(set(instance.costs)) > 1:
        priced = zip(instance.names, map(to_text, instance.costs), strict=True)
        rows.append(("costs", show_set(map("=".join, priced))[1:-1]))
    if solution.optimum is not None and solution.optimal_set is not None:
        rows.append(("optimum", f"{number(solution.optimum)}, by {show(solution.optimal_set)}"))
    if solution.equilibria is not None:
        rows.append(
            ("pure equilibria", f"{len(solution.equilibria):,}" if solution.equilibria else "none")
        )
    elif solution.worst_value is not None:
        rows.append(("expected value", f"{number(solution.worst_value)} at the worst equilibria"))
    if solution.ratio is not None:
        rows.append(("price of anarchy", number(solution.ratio)))
    if solution.dynamics is not None:
        rows.append(("better responses", _walk(solution.dynamics, show)))
    if solution.cce is not None:
        rows += [("worst CCE", number(solution.cce.worst)), ("best CCE", number(solution.cce.best))]
    return rows


def _walk(walk: Trajectory, show: _Show) -> str:
    origin, steps = f"from {show(walk.start)}", counted(len(walk.moves), "step")
    if walk.cycle is None:
        goal = "the equilibrium" if walk.converged else "no equilibrium yet, at"
        return f"{origin}, {steps} to {goal} {show(walk.end)}"
    states = [show(coalition) for coalition in walk.cycle[:_MOST_CYCLE_STEPS]]
    rest = "..." if len(walk.cycle) > _MOST_CYCLE_STEPS else states[0]
    return f"{origin} into a cycle of {len(walk.cycle):,}: {' → '.join([*states, rest])}"


def _equilibria(branch: BranchSolution, show: _Show) -> str:
    if not branch.equilibria:
        return ""
    ranked = sorted(zip(branch.values, branch.equilibria, strict=True), key=lambda pair: pair[0])
    rows = [[number(value), show(coalition)] for value, coalition in ranked[:_MOST_EQUILIBRIA]]
    if len(ranked) > _MOST_EQUILIBRIA:
        listing = "--json" if SPELL_AS_FLAGS.get() else "`equilibria`"
        rows.append(["...", f"{len(ranked) - _MOST_EQUILIBRIA:,} more, which {listing} lists"])
    return table(["value", "equilibrium"], rows)


def _lottery(branches: tuple[BranchSolution, ...], show: _Show) -> str:
    rows = []
    for branch in branches:
        worst = "there is no pure equilibrium"
        if branch.values:
            least = min(branch.values)
            worst = f"{show(branch.equilibria[branch.values.index(least)])}, worth {number(least)}"
        rows.append([str(branch.probability), branch.rule, worst])
    return table(["chance", "branch", "worst equilibrium"], rows) if rows else ""
