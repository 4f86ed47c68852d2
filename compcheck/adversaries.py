"""The paper's lower-bound proofs as algorithms, one function for each result."""

from lowerbounds.adversaries import *  # noqa: F403
from lowerbounds.adversaries import __all__ as __all__
