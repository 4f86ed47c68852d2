"""`compcheck attack`."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from _compcheck.signatures import takes_options
from compcheck.options import (
    CallTimeout,
    Certificates,
    ClassOption,
    Json,
    Latex,
    MaxCost,
    MaxRatio,
    Plot,
    RequireEquilibrium,
    RuleArgument,
    Seed,
    TieBreaking,
    Timeout,
)

if TYPE_CHECKING:
    from _compcheck.deadlines import Progress


@dataclasses.dataclass(frozen=True, kw_only=True)
class Flags:
    """The flags of `attack` and `compare`."""

    valuation_class: ClassOption = "submodular"
    max_cost: MaxCost = "1/2"
    max_ratio: MaxRatio = None
    require_equilibrium: RequireEquilibrium = False
    ties: TieBreaking = None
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
    call_timeout: CallTimeout = 5
    timeout: Timeout = None
    as_json: Json = False
    as_latex: Latex = False

    def options(self, progress: "Progress | None") -> dict[str, Any]:
        """Return those that the library takes, after refusing a plot that could not be saved."""
        from compcheck.plots.figure import require_plottable

        require_plottable(self.plot)
        own = ("plot", "as_json", "as_latex")
        return {name: x for name, x in vars(self).items() if name not in own} | {
            "progress": progress
        }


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
    from compcheck.console.terminal import Outcome, run
    from compcheck.plots.attack import plot_attack
    from compcheck.reports.attack import attack_text
    from lowerbounds.attack import attack

    def job(progress: "Progress | None") -> Outcome:
        result = attack(rule, curve=flags.plot is not None, **flags.options(progress))
        draw = partial(plot_attack, result, flags.plot) if flags.plot else None
        return Outcome(result.verdict, result, attack_text(result), draw)

    run(job, as_json=flags.as_json, as_latex=flags.as_latex, timeout=flags.timeout)
