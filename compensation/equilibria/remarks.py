"""What a reader of a solution should be warned of: where the paper's assumptions fail."""

from collections.abc import Sequence

from _compcheck.text import show_set
from compensation.game import BaseGame
from compensation.rules.contract import breaches
from compensation.rules.payments import Answer
from oracles.classes import (
    monotonicity_violation,
    normalisation_violation,
    submodularity_violation,
)
from oracles.coalitions import Coalition
from oracles.valuation import Valuation

_MOST_EQUILIBRIA_CHECKED = 100


def valuation_remarks(v: Valuation) -> tuple[str, ...]:
    """Say which of normalised, monotone and submodular the valuation is not, with witnesses."""
    checks = (normalisation_violation, monotonicity_violation, submodularity_violation)
    return tuple(f"The valuation is {violation}." for check in checks if (violation := check(v)))


def contract_remarks(game: BaseGame, equilibria: Sequence[Coalition]) -> list[str]:
    """Name an equilibrium, among the first hundred, where the rule's payments are not allowed."""
    for coalition in equilibria[:_MOST_EQUILIBRIA_CHECKED]:
        answer = Answer(game.payments(coalition), game.inexact)
        for breach in breaches(answer, coalition, game.budget, game.combinatorial):
            return [f"The rule breaks its contract at {show_set(coalition)}: {breach.text}."]
    return []
