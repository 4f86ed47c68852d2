"""Weighted MAX-2SAT to a game under `marginal`. It is sound, but not always submodular.

compcheck hunt examples/max2sat_reduction.py:build --problem max2sat
compcheck reduce examples/small.wcnf --using examples/max2sat_reduction.py:build
"""

from collections import Counter
from fractions import Fraction

import compcheck as cc


def build(formula):
    """Variable k is agent k − 1, who is in where it is true, and a free anchor comes last."""
    n, slope = formula.n, max(formula.total_weight, 1)
    gamma = Fraction(1, slope * (n + 2) + 2)
    values, pairs = [slope] * n + [slope / gamma], Counter()
    for literals, weight in formula.clauses:
        # A clause is quadratic, so its single variables and its pair determine it.
        variables = sorted({abs(x) - 1 for x in literals})
        none = is_satisfied(literals, ())
        gains = [is_satisfied(literals, [variable]) - none for variable in variables]
        for variable, gain in zip(variables, gains, strict=True):
            values[variable] += weight * gain
        if len(variables) == 2:
            both = is_satisfied(literals, variables) - none
            pairs[tuple(variables)] += weight * (both - sum(gains))
    return cc.Game(cc.Quadratic(values, pairs), [gamma] * n + [0])


def is_satisfied(literals, true_variables):
    return any((abs(x) - 1 in true_variables) == (x > 0) for x in literals)
