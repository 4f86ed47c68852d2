"""`compcheck best-rule`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck.options import Budget, Encoding, GameFile, Json, MaxCost, Timeout, UnusedCosts

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    game: GameFile,
    max_cost: MaxCost = "1/2",
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Only rules that pay alike agents alike.")
    ] = False,
    costs: UnusedCosts = None,
    budget: Budget = None,
    encoding: Encoding = None,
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
    from compensation.game_file import read_game
    from lowerbounds.exact.best_rule import BestRule, best_rule

    def job(progress: "Progress | None") -> BestRule:
        instance = read_game(game, costs=costs, budget=budget, encoding=encoding)
        return best_rule(
            instance, max_cost=max_cost, anonymous=anonymous, timeout=timeout, progress=progress
        )

    run(job, as_json=as_json, timeout=timeout)
