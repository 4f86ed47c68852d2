"""A rule that tosses a coin as its file loads, so that each copy is repeatable by itself."""

import random
from fractions import Fraction

from compensation.rules import marginal

FEE = random.choice([Fraction(0), Fraction(1, 2)])


def rule(v, S, budget):
    return marginal(v, S, (1 - FEE) * budget)
