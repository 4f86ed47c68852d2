"""Experiments over a grid, kept in a file that can be resumed."""

from lowerbounds.queries.sweeps.run import Sweep as Sweep
from lowerbounds.queries.sweeps.run import read_sweep as read_sweep
from lowerbounds.queries.sweeps.run import sweep as sweep
