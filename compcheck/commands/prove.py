"""`compcheck prove`."""

from functools import partial
from typing import Annotated

import typer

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
    PlainTies,
    RequireEquilibrium,
    RuleArgument,
    Timeout,
)


def command(
    rule: RuleArgument,
    agents: Annotated[
        str, typer.Option(metavar="N|all", help="The most agents, up to 12, or all.")
    ] = "3",
    valuation_class: ClassOption = "submodular",
    max_cost: MaxCost = "1/2",
    max_ratio: MaxRatio = None,
    require_equilibrium: RequireEquilibrium = False,
    equilibrium: EquilibriumOption = "pure",
    ties: PlainTies = "plain",
    exact: Exact = False,
    out: Certificates = "certificates",
    smt: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write the proof's queries as SMT-LIB.")
    ] = None,
    call_timeout: CallTimeout = 5,
    timeout: Timeout = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """Prove a payment rule for every game, of any size or with few agents.

    Reads your own function, and decides its contract, and on request its ratio and that it has an
    equilibrium, for all valuations of the class, all budgets and all costs.

    \b
    Example:
      compcheck prove examples/my_rule.py:mended --agents all
    """
    from compcheck.console.terminal import run
    from lowerbounds.symbolic.proof import prove

    job = partial(
        prove,
        rule,
        agents=agents,
        valuation_class=valuation_class,
        max_cost=max_cost,
        max_ratio=max_ratio,
        require_equilibrium=require_equilibrium,
        equilibrium=equilibrium,
        ties=ties,
        exact=exact,
        out=out,
        smt=smt,
        call_timeout=call_timeout,
        timeout=timeout,
    )
    run(job, as_json=as_json, as_latex=as_latex, timeout=timeout)
