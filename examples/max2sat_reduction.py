"""Weighted MAX-2SAT to a game under `marginal`. It is sound, but not always submodular.

compcheck hunt examples/max2sat_reduction.py:build --problem max2sat
compcheck reduce examples/small.wcnf --using examples/max2sat_reduction.py:build
"""

from fractions import Fraction

import compcheck as cc


def build(formula):
    """Variable k is agent k − 1, who is in where it is true, and a free anchor comes last."""
    n, slope = formula.n, max(formula.total_weight, 1)
    gamma = Fraction(1, slope * (n + 2) + 2)

    def gain(*true_variables):
        return formula.satisfied(true_variables) - formula.satisfied(())

    # The satisfied weight is quadratic, so single variables and pairs determine it.
    linked = {tuple(sorted({abs(x) - 1 for x in literals})) for literals, _ in formula.clauses}
    pairs = {pair: gain(*pair) - gain(pair[0]) - gain(pair[1]) for pair in linked if len(pair) == 2}
    values = [slope + gain(i) for i in range(n)] + [slope / gamma]
    return cc.Game(cc.Quadratic(values, pairs), [gamma] * n + [0])
