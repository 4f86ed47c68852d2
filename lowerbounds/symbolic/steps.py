"""What a proof asks of its worker, and gets back. Neither needs the solver to be loaded."""

from typing import NamedTuple

from _compcheck.choice import Choice
from compensation.game_file import Instance


class PropertyName(Choice):
    """What can be proved of a rule."""

    CONTRACT = "contract"
    RATIO = "ratio"
    EQUILIBRIUM = "equilibrium"


class Step(NamedTuple):
    """What came of one claim at one size. With nothing set, a shortcut did not apply.

    `game` looks like a counterexample. A claim that is `outside` the theory goes no further,
    unless it only `needs_exact`, the exact reading.
    """

    method: str | None = None
    game: Instance | None = None
    obstacle: str | None = None
    outside: bool = False
    needs_exact: bool = False
