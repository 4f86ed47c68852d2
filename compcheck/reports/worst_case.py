"""The report of `compcheck worst-case`."""

import math
from collections.abc import Iterator, Sequence

from _compcheck.results import report
from _compcheck.text import counted
from compcheck.reports.certificate import show_numbers
from compcheck.reports.layout import blocks, fields, named_set, notes, number, paragraph
from lowerbounds.exact.worst_case import WorstCase


@report.register
def worst_case_text(result: WorstCase) -> str:
    """Report the worst costs, and whether any costs leave no equilibrium."""
    headline = (
        f"{result.rule} on {counted(result.agents, 'agent')}, with budget {number(result.budget)}, "
        f"λ = {number(result.max_cost)} and {result.ties} ties"
    )
    if result.exact_reading:
        headline += ", read exactly"
    verdict = [] if result.holds and result.max_ratio is None else [str(result.verdict)]
    headline = ": ".join(filter(None, [*verdict, " and ".join(_findings(result)), headline]))
    body = (
        fields(_rows(result, result.names))
        if result.failure is None
        else paragraph(result.failure, "  ")
    )
    return blocks(paragraph(headline) + "\n" + body, notes(result.notes))


def early_ratio_text(result: WorstCase) -> str:
    """Say what is known while the search for costs without an equilibrium goes on."""
    label, text = next(_rows(result, result.names))
    return paragraph(f"{label}: {text}; now looking for costs with no equilibrium")


def _findings(result: WorstCase) -> Iterator[str]:
    if result.no_equilibrium_costs is not None:
        yield "some costs leave no equilibrium"
    if result.ratio == math.inf:
        yield "the ratio is infinite"
    elif result.max_ratio is not None and result.ratio is not None:
        if result.ratio > result.max_ratio:
            yield f"the ratio is above {number(result.max_ratio)}"
        elif result.holds:
            yield f"the ratio is at most {number(result.max_ratio)}"


def _rows(result: WorstCase, names: Sequence[str] | None) -> Iterator[tuple[str, str]]:
    finished, best = result.holds, result.optimum
    if result.ratio is None or best is None:
        none = "undefined: no costs give an equilibrium" if result.exact else "unknown"
        yield "price of anarchy", none
    else:
        scope = "{}, exactly, over all cost vectors" if result.exact else "at least {}"
        yield "price of anarchy", scope.format(number(result.ratio))
        yield "worst costs", show_numbers(result.costs or ())
        worth = number(result.value or 0)
        yield "equilibrium", f"{named_set(result.equilibrium or frozenset(), names)}, worth {worth}"
        yield "optimum", f"{named_set(best.coalition, names)}, worth {number(best.value)}"
    if result.no_equilibrium_costs is not None:
        yield "no equilibrium", f"at the costs {show_numbers(result.no_equilibrium_costs)}"
    elif result.always_equilibrium:
        yield "no equilibrium", "never: every cost vector has one, which is proved"
    else:
        yield "no equilibrium", "at no costs that keep clear of rounding" if finished else "unknown"
