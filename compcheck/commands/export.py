"""`compcheck export`."""

from typing import TYPE_CHECKING, Annotated

import typer

from _compcheck.text import counted
from compcheck import options

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    game: options.GameFile,
    out: Annotated[
        str,
        typer.Option(metavar="FILE", help="A .nfg file, which is exact, or a .npy file of floats."),
    ],
    rule: options.RuleOption = "marginal",
    costs: options.Costs = None,
    budget: options.Budget = None,
    encoding: options.Encoding = None,
    exact: options.Exact = False,
    call_timeout: options.CallTimeout = 20,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Write a small game for Gambit or NumPy.

    \b
    Example:
      compcheck export examples/shapley_cycle.json --rule shapley --out game.nfg
    """
    from _compcheck.deadlines import Deadline
    from _compcheck.errors import require_at_most
    from _compcheck.files import require_distinct
    from _compcheck.verdicts import Verdict
    from compcheck.console.terminal import Outcome, run
    from compcheck.reports.layout import paragraph
    from compensation.game_file import read_game
    from compensation.normal_form import MAX_EXPORT_AGENTS, export_game
    from compensation.rules.guarded import tabulated_rule

    def job(progress: "Progress | None") -> Outcome:
        deadline = Deadline(timeout, progress)
        require_distinct({"GAME": game, "--out": out})
        instance = read_game(game, costs=costs, budget=budget, encoding=encoding)
        require_at_most(instance.game().n, MAX_EXPORT_AGENTS, "exporting a game in normal form")
        asked = tabulated_rule(
            rule, instance, "export", deadline, call_timeout=call_timeout, exact=exact
        )
        played = instance.game(asked)
        export_game(played, out, instance.names, deadline=deadline)
        text = paragraph(f"Wrote the payoffs of {counted(played.n, 'agent')} to {out}.")
        return Outcome(
            Verdict.HOLDS, {"agents": played.n, "file": out, "exact_reading": exact}, text
        )

    run(job, as_json=as_json, timeout=timeout)
