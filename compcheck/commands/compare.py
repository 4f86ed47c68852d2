"""`compcheck compare`."""

from functools import partial
from typing import Annotated

import typer

from _compcheck.signatures import takes_options
from compcheck.commands.attack import Flags
from compcheck.options import RULE_HELP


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
    from compcheck.plots.attack import plot_growth
    from lowerbounds.attack import compare

    flags.run(partial(compare, rules), plot_growth)
