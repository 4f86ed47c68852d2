"""The options that the commands about a user's rule share."""

from typing import Annotated

import typer

from compcheck.options import RULE_HELP

RuleArgument = Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)]
MaxCost = Annotated[
    str, typer.Option(metavar="SHARE", help="λ, the largest cost as a share of the budget.")
]
CallTimeout = Annotated[
    float, typer.Option(metavar="SECONDS", help="A call of the rule that takes longer has hung.")
]
