"""What a reader of a solution should be warned of: where the paper's assumptions fail."""

from collections.abc import Sequence

from compensation.action_game import ActionGame
from compensation.game import Game
from compensation.payments import ROUNDING_MARGIN
from oracles.classes import (
    monotonicity_violation,
    normalisation_violation,
    submodularity_violation,
)
from oracles.coalitions import Coalition, show_set
from oracles.exact import to_text
from oracles.valuation import Valuation

_MOST_EQUILIBRIA_CHECKED = 100


def valuation_remarks(v: Valuation) -> tuple[str, ...]:
    """Say which of normalised, monotone and submodular the valuation is not, with witnesses."""
    checks = (normalisation_violation, monotonicity_violation, submodularity_violation)
    return tuple(f"The valuation is {violation}." for check in checks if (violation := check(v)))


def contract_remarks(game: Game | ActionGame, equilibria: Sequence[Coalition]) -> list[str]:
    """Name an equilibrium, among the first hundred, where the rule's payments are not allowed."""
    for coalition in equilibria[:_MOST_EQUILIBRIA_CHECKED]:
        payments = game.payments(coalition)
        slack = ROUNDING_MARGIN * game.budget if game.saw_floats else 0
        place, total = f"At {show_set(coalition)} the rule pays", sum(payments.values())
        if total > game.budget + slack:
            return [f"{place} {to_text(total)}, more than the budget."]
        for agent, payment in payments.items():
            if payment < -slack:
                return [f"{place} agent {agent} the negative amount {to_text(payment)}."]
            if isinstance(game, Game) and agent not in coalition and payment > slack:
                return [f"{place} agent {agent}, who is out; its utility stays 0."]
    return []
