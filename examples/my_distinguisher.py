"""A distinguisher of your own, to copy and change. Try it with

compcheck distinguish --n 1e4 --delta 0.1 --only examples/my_distinguisher.py:windows
"""

import numpy as np


def windows(oracle, pair, rng):
    """Ask runs of consecutive agents, and say "planted" once one is worth more than under v_0."""
    size = pair.best_size
    while oracle.remaining:
        agents = (rng.integers(pair.n) + np.arange(size)) % pair.n
        if oracle(agents) > pair.base_value(size):
            return True
    return False
