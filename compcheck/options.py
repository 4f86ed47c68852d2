"""The options that several commands share."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Latex = Annotated[
    bool, typer.Option("--latex", help="Print a LaTeX fragment in place of the report.")
]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop, inconclusive, after this long.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of everything random.")]
Plot = Annotated[
    str | None, typer.Option(metavar="FILE", help="Draw a picture: a .png, .svg or .pdf file.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes.  [default: one a core]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]

RULE_HELP = "A built-in rule such as marginal or shapley, file.py:function or module:function."
GameFile = Annotated[
    str,
    typer.Argument(
        metavar="GAME", help="A game file, a CSV of coalitions, or - for standard input."
    ),
]
Costs = Annotated[
    str | None,
    typer.Option(
        metavar="LIST", help="One cost for all, 1/4,1/2 or A=1/4,B=1/2, in place of the file's."
    ),
]
UnusedCosts = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="Checked, but not used: all costs up to λ are considered."),
]
Budget = Annotated[
    str | None, typer.Option(metavar="B", help="In place of the file's; a CSV's is 1.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The files' encoding, if it is not Unicode.")
]
BreakTies = Annotated[
    bool, typer.Option("--break-ties", help="Add a hub to the graph, so that no flip is tied.")
]
Gamma = Annotated[
    str | None, typer.Option(metavar="G", help="Each vertex's cost, in place of the paper's.")
]
Slope = Annotated[
    str | None, typer.Option(metavar="L", help="Each vertex's own value, in place of the paper's.")
]
SaveGame = Annotated[
    str | None, typer.Option(metavar="FILE", help="Write the reduced game as a game file.")
]
RuleArgument = Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)]
MaxCost = Annotated[
    str, typer.Option(metavar="SHARE", help="λ, the largest cost as a share of the budget.")
]
ClassOption = Annotated[
    str,
    typer.Option(
        "--class",
        metavar="CLASS",
        help="The valuations: additive, submodular, xos, subadditive or non-monotone.",
    ),
]
MaxRatio = Annotated[str | None, typer.Option(metavar="R", help="Fail at a ratio above this.")]
RequireEquilibrium = Annotated[
    bool, typer.Option("--require-equilibrium", help="Fail where costs leave no equilibrium.")
]
Certificates = Annotated[str, typer.Option(metavar="DIR", help="Where the certificates go.")]
CallTimeout = Annotated[
    float, typer.Option(metavar="SECONDS", help="A call of your code that takes longer has hung.")
]
Exact = Annotated[
    bool,
    typer.Option(
        "--exact", help="Read the rule's arithmetic exactly: 0.5 is 1/2, and 1 / 3 a third."
    ),
]
PlainTies = Annotated[
    str, typer.Option(metavar="plain|principal", help="What indifferent agents do.")
]
RuleOption = Annotated[str, typer.Option("--rule", metavar="RULE", help=RULE_HELP)]
EquilibriumOption = Annotated[
    str,
    typer.Option(
        metavar="pure|cce", help="Take the ratio over pure, or coarse correlated, equilibria."
    ),
]
TieBreaking = Annotated[
    str | None,
    typer.Option(
        metavar="plain|principal",
        help="What indifferent agents do. Lotteries and combinatorial rules default to principal, "
        "the rest to plain.",
    ),
]
BUILD_HELP = "Your reduction, as file.py:function or module:function; maxcut is the paper's."
ProblemOption = Annotated[
    str | None,
    typer.Option(
        "--problem", metavar="P", help="maxcut, the default; max2sat; or yours, as file.py:name."
    ),
]
Target = Annotated[
    str | None,
    typer.Option(metavar="P", help="The problem that BUILD leads to, if not a game: as --problem."),
]
RequiredClass = Annotated[
    str | None,
    typer.Option(
        "--class", metavar="CLASS", help="Fail on a valuation outside this class, as submodular."
    ),
]


def joined(repeats: list[str] | None) -> str | None:
    """Return one comma-separated list for an option that may be given several times."""
    return ",".join(repeats) if repeats else None
