"""The paper's lower-bound proofs as algorithms: one function for each result, with B = 1.

Each asks a rule as a black box, follows the proof's cases, and returns a `Defeat` that the game
code has rechecked, or an `Exemption` that shows the rule to be outside the result's hypothesis.
"""

from lowerbounds.adversaries.actions import harmonic_bound, theorem_7_1, theorem_7_4
from lowerbounds.adversaries.high_costs import proposition_5_3, theorem_5_3
from lowerbounds.adversaries.large_market import (
    proposition_5_1,
    proposition_5_2,
    proposition_b_1,
    theorem_5_2,
)
from lowerbounds.adversaries.non_monotone import proposition_6_1, proposition_6_2, theorem_6_2
from lowerbounds.adversaries.outcome import Defeat, Exemption
from lowerbounds.adversaries.shapley_cycle import theorem_4_2

__all__ = [
    "Defeat",
    "Exemption",
    "harmonic_bound",
    "proposition_5_1",
    "proposition_5_2",
    "proposition_5_3",
    "proposition_6_1",
    "proposition_6_2",
    "proposition_b_1",
    "theorem_4_2",
    "theorem_5_2",
    "theorem_5_3",
    "theorem_6_2",
    "theorem_7_1",
    "theorem_7_4",
]
