"""`compcheck attack`."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from _compcheck.signatures import takes_options
from compcheck.options import (
    CallTimeout,
    Certificates,
    ClassOption,
    EquilibriumOption,
    Exact,
    Json,
    Latex,
    MaxCost,
    MaxRatio,
    Plot,
    RequireEquilibrium,
    RuleArgument,
    Scheduler,
    Seed,
    TieBreaking,
    Timeout,
    Workers,
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Flags:
    """The flags of `attack` and `compare`."""

    valuation_class: ClassOption = "submodular"
    max_cost: MaxCost = "1/2"
    max_ratio: MaxRatio = None
    require_equilibrium: RequireEquilibrium = False
    equilibrium: EquilibriumOption = "pure"
    ties: TieBreaking = None
    exact: Exact = False
    agents: Annotated[
        str | None,
        typer.Option(metavar="N", help="The most agents, up to 200.  [default: 30 or more]"),
    ] = None
    start_from: Annotated[
        str | None, typer.Option(metavar="FILE", help="A game file or a certificate to start from.")
    ] = None
    trials: Annotated[
        str | None,
        typer.Option(
            metavar="N",
            help="Valuations to search: 1000, or 300 for lotteries and combinatorial rules.",
        ),
    ] = None
    actions: Annotated[
        str | None,
        typer.Option(metavar="M", help="Actions for the adversaries of a combinatorial rule."),
    ] = None
    out: Certificates = "certificates"
    plot: Plot = None
    seed: Seed = 0
    workers: Workers = None
    scheduler: Scheduler = None
    call_timeout: CallTimeout = 5
    timeout: Timeout = None
    as_json: Json = False
    as_latex: Latex = False

    def run(self, job: Callable[..., Any], plot: Callable[[Any, str], object]) -> None:
        """Run the job with the flags that the library takes, and draw its result if asked to."""
        from compcheck.console.terminal import run

        own = {name: getattr(self, name) for name in ("plot", "as_json", "as_latex")}
        options = {name: value for name, value in vars(self).items() if name not in own}
        run(partial(job, **options), **own, timeout=self.timeout, draw=plot)


@takes_options(Flags)
def command(rule: RuleArgument, flags: Flags) -> None:
    """Find how a payment rule breaks, with certificates.

    Checks the rule's contract, plays the paper's adversaries, and searches valuations of 30 agents
    or more. Finding nothing is no proof. --plot draws the worst ratio against the number of agents
    and against λ.

    \b
    Example:
      compcheck attack examples/my_rule.py:rule --max-ratio 3
    """
    from compcheck.plots.attack import plot_attack
    from lowerbounds.attack import attack

    flags.run(partial(attack, rule, curve=flags.plot is not None), plot_attack)
