"""`compcheck best-rule`."""

from functools import partial
from typing import Annotated

import typer

from compcheck.options import GameFile, Json, MaxCost, Timeout


def command(
    game: GameFile,
    max_cost: MaxCost = "1/2",
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Only rules that pay alike agents alike.")
    ] = False,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Find the best payment rule for one valuation, exactly.

    Gives the least price of anarchy of any rule that has an equilibrium at all costs up to λ, and
    payments that attain it. The game needs no costs, and has at most 8 agents.

    \b
    Example:
      compcheck best-rule examples/three_equal.json
    """
    from compcheck.console.terminal import run
    from lowerbounds.exact.best_rule import best_rule

    job = partial(best_rule, game, max_cost=max_cost, anonymous=anonymous, timeout=timeout)
    run(job, as_json=as_json, timeout=timeout)
