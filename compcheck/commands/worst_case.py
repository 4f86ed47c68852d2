"""`compcheck worst-case`."""

from contextlib import suppress
from typing import TYPE_CHECKING

import typer

from compcheck import options

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress

# With fewer agents the whole report follows the ratio at once.
_FEWEST_SLOW_AGENTS = 9


def command(
    rule: options.RuleArgument,
    game: options.GameFile,
    max_cost: options.MaxCost = "1/2",
    ties: options.PlainTies = "plain",
    costs: options.UnusedCosts = None,
    budget: options.Budget = None,
    encoding: options.Encoding = None,
    max_ratio: options.MaxRatio = None,
    exact: options.Exact = False,
    call_timeout: options.CallTimeout = 5,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Find a rule's worst costs on one valuation, exactly.

    Gives the price of anarchy over all costs up to λ, and either costs with no pure equilibrium
    or the proof that there are none. The game needs no costs, and has at most 16 agents.

    \b
    Example:
      compcheck worst-case shapley examples/shapley_cycle.json --max-cost 1/3
    """
    from compcheck.console.terminal import run
    from compcheck.reports.worst_case import early_ratio_text
    from compensation.game_file import read_game
    from lowerbounds.exact.worst_case import WorstCase, worst_case

    def show_ratio(known: WorstCase) -> None:
        if known.agents >= _FEWEST_SLOW_AGENTS:
            with suppress(OSError):
                typer.echo(early_ratio_text(known), err=True)

    def job(progress: "Progress | None") -> WorstCase:
        return worst_case(
            rule,
            read_game(game, costs=costs, budget=budget, encoding=encoding),
            max_cost=max_cost,
            ties=ties,
            max_ratio=max_ratio,
            exact=exact,
            call_timeout=call_timeout,
            timeout=timeout,
            progress=progress,
            on_ratio=show_ratio,
        )

    run(job, as_json=as_json, timeout=timeout)
