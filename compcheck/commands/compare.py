"""`compcheck compare`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from _compcheck.signatures import takes_options
from compcheck.commands.attack import Flags
from compcheck.options import RULE_HELP

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


@takes_options(Flags)
def command(
    rules: Annotated[list[str], typer.Argument(metavar="RULE RULE...", help=RULE_HELP)],
    flags: Flags,
) -> None:
    """Attack several payment rules alike, in one table.

    Each rule is also tried on the worst instances of the others. --plot draws each rule's worst
    ratio against the number of agents.

    \b
    Example:
      compcheck compare marginal pro-rata 'examples/my_rule.py:mix(a=1/10)'
    """
    from compcheck.console.terminal import Outcome, run
    from compcheck.plots.attack import plot_growth
    from compcheck.reports.compare import comparison_text
    from lowerbounds.attack import compare

    def job(progress: "Progress | None") -> Outcome:
        result = compare(rules, **flags.options(progress))
        draw = partial(plot_growth, result, flags.plot) if flags.plot else None
        return Outcome(result.verdict, result, comparison_text(result), draw)

    run(job, as_json=flags.as_json, as_latex=flags.as_latex, timeout=flags.timeout)
