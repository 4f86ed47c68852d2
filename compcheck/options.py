"""The options that several commands share."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop, inconclusive, after this long.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of everything random.")]
Plot = Annotated[
    str | None, typer.Option(metavar="FILE", help="Draw a picture: a .png, .svg or .pdf file.")
]
RULE_HELP = "A built-in rule such as marginal or shapley, file.py:function or module:function."
