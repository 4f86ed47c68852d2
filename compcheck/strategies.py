"""Hypothesis strategies for valuations, costs, games and graphs."""

from generators.strategies import *  # noqa: F403
from generators.strategies import __all__ as __all__
