"""The units of value and money, and the numbers of agents, at which a rule is worth trying."""

import math
from collections.abc import Sequence
from fractions import Fraction
from random import Random

from compensation.game_file import Instance

# From the plainest up, so that a rule which is slow on large numbers is found out early.
MAGNITUDES = tuple(
    Fraction(10) ** (sign * power) for power in (3, 6, 9, 12, 15) for sign in (-1, 1)
)

_HAIR = Fraction(1, 10**4)
_LARGEST_ORDINARY = 10**4


class Scales:
    """`literals` occur in the rule's code. Nothing beyond `largest` or its inverse is tried."""

    def __init__(self, literals: Sequence[Fraction]) -> None:
        self.literals = list(dict.fromkeys(x for number in literals for x in (number, 1 / number)))
        self.largest: Fraction | float = math.inf

    def units(self) -> list[Fraction]:
        """Return the powers of ten and the numbers around the rule's own, the plainest first."""
        factors = (1, 1 - _HAIR, 1 + _HAIR, Fraction(1, 2), 2)
        nearby = (number * factor for number in self.literals for factor in factors)
        return sorted(filter(self.allows, dict.fromkeys([*MAGNITUDES, *nearby])), key=magnitude)

    def draw(self, rng: Random) -> Fraction:
        """Return one of the units."""
        unit = rng.choice(MAGNITUDES)
        if self.literals and rng.random() < 0.6:
            factors = (1, 1, 1 - _HAIR, 1 + _HAIR, Fraction(1, 100), 100)
            unit = rng.choice(self.literals) * rng.choice(factors)
        return unit if self.allows(unit) else Fraction(1)

    def draw_units(self, rng: Random) -> tuple[Fraction, Fraction]:
        """Return a budget and a unit of value, of which one or both are not 1."""
        one, unit = Fraction(1), self.draw(rng)
        return rng.choice(
            [(unit, one), (one, unit), (one, unit), (unit, unit), (unit, self.draw(rng))]
        )

    def allows(self, unit: Fraction) -> bool:
        """Return whether the rule has been quick enough at this magnitude."""
        return magnitude(unit) < self.largest

    def counts(self, most: int) -> list[int]:
        """Return the whole numbers around the rule's own that can be numbers of agents."""
        near = {math.floor(number) + step for number in self.literals for step in (-1, 0, 1, 2)}
        return sorted(count for count in near if 2 < count <= most)


def magnitude(number: Fraction) -> Fraction:
    """Return how far a positive number is from 1, as a factor."""
    return max(number, 1 / number)


def has_ordinary_numbers(instance: Instance) -> bool:
    """Return whether even a rule that counts up to its numbers would be quick here."""
    v = instance.valuation
    numbers = [instance.budget, *(abs(v.value(frozenset({agent}))) for agent in range(v.n))]
    return all(magnitude(number) <= _LARGEST_ORDINARY for number in numbers if number)
