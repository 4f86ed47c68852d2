"""`compcheck solve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from compcheck import options

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


def command(
    game: options.GameFile,
    rule: options.RuleOption = "marginal",
    costs: options.Costs = None,
    budget: options.Budget = None,
    encoding: options.Encoding = None,
    cce: Annotated[
        bool, typer.Option("--cce", help="Find the worst and best coarse correlated equilibria.")
    ] = False,
    ties: options.TieBreaking = None,
    max_cost: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="A bound on costs that a lottery may count on."),
    ] = None,
    start: Annotated[
        str, typer.Option(metavar="AGENTS", help="Where better responses start: 0,2 or names.")
    ] = "",
    pivot: Annotated[
        str, typer.Option(metavar="first|best|random", help="Who moves when several want to.")
    ] = "first",
    seed: options.Seed = 0,
    plot: options.Plot = None,
    exact: options.Exact = False,
    call_timeout: options.CallTimeout = 20,
    timeout: options.Timeout = None,
    as_json: options.Json = False,
) -> None:
    """Find a game's equilibria and its optimum.

    --plot draws the better-response graph of a game of up to 12 agents.

    \b
    Example:
      compcheck solve examples/shapley_cycle.json --rule shapley --cce
    """
    from _compcheck.converters import to_seconds
    from _compcheck.deadlines import Deadline
    from _compcheck.files import require_distinct
    from compcheck.console.terminal import run
    from compcheck.plots.solve import plot_better_responses, require_drawable
    from compensation.game_file import read_game
    from compensation.rules.guarded import tabulated_rule
    from compensation.solution import Solution, solve

    deadline = Deadline()

    def job(progress: "Progress | None") -> Solution:
        deadline.tighten(to_seconds(timeout))
        require_distinct({"GAME": game, "--plot": plot})
        instance = read_game(game, costs=costs, budget=budget, encoding=encoding)
        if plot is not None:
            require_drawable(instance.valuation.n, plot)
        return solve(
            instance,
            rule,
            ties=ties,
            cce=cce,
            max_cost=max_cost,
            start=_agents(start, instance.names),
            pivot=pivot,
            seed=seed,
            exact=exact,
            call_timeout=call_timeout,
            timeout=timeout,
            progress=progress,
        )

    def draw(solution: Solution) -> None:
        if plot is not None and (instance := solution.instance) is not None:
            deadline.check()
            asked = tabulated_rule(
                rule, instance, "--plot", deadline, call_timeout=call_timeout, exact=exact
            )
            drawn = instance.game(asked)
            origin, names = _agents(start, instance.names), instance.names
            plot_better_responses(drawn, plot, ties=solution.ties, names=names, start=origin)

    run(job, as_json=as_json, timeout=timeout, finish=draw)


def _agents(text: str, names: tuple[str, ...] | None) -> list[int]:
    """Read `--start`. Numbers stand for agents unless the game's own names are numbers."""
    from _compcheck.errors import InputError, unknown_name
    from _compcheck.numbers import to_count
    from _compcheck.text import quote

    known, agents = names or (), []
    by_number = not any(name.isdecimal() for name in known)
    for part in map(str.strip, text.split(",")):
        for word in [part] if part and part in known else part.split():
            if known.count(word) > 1:
                raise InputError(f"--start: several agents are named {quote(word)}")
            if word in known:
                agents.append(known.index(word))
            elif not known or (by_number and word.isdecimal()):
                agents.append(to_count(word, "an agent in --start"))
            else:
                raise unknown_name("agent in --start:", word, known)
    return agents
