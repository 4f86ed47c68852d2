"""A hard pair of your own, to copy and change. Try it with

compcheck distinguish --pair examples/my_pair.py:pair
compcheck sweep caps.jsonl --pair 'examples/my_pair.py:capped(n=400, k=40, cap=[8, 14, 20])'
"""

from fractions import Fraction

import compcheck as cc


def capped(n, k, cap):
    """A set is worth up to `cap`, or twice its expected overlap with T, or its true overlap."""

    def base(size):
        return max(min(size, cap), Fraction(2 * k * size, n))

    def planted(size, overlap):
        return max(base(size), overlap)

    return cc.PlantedPair(n=n, hidden=k, base=base, planted=planted)


pair = capped(n=400, k=40, cap=20)
