"""Randomized rules: a deterministic rule is drawn, and announced, before anybody chooses."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from _compcheck.converters import to_pairs
from _compcheck.errors import InputError
from _compcheck.numbers import Number, to_non_negative, to_text
from _compcheck.text import quote
from compensation.rules import marginal, singleton_prize

# A binary rule, or a combinatorial one.
Branch = Callable[..., object]


class Lottery:
    """A randomized rule: one deterministic rule is drawn, and announced, before anybody chooses.

    Parameters
    ----------
    branches : list of (probability, rule)
        The probabilities add up to exactly 1.

    Examples
    --------
    The lottery of Theorem 5.4:

    >>> Lottery([("1/3", singleton_prize), ("2/3", marginal)])
    Lottery(1/3 singleton_prize, 2/3 marginal)
    """

    def __init__(self, branches: Iterable[tuple[Number, Branch]]) -> None:
        read = [
            _read_branch(pair) for pair in to_pairs(branches, "branches", "(probability, rule)")
        ]
        total = sum((probability for probability, _ in read), Fraction(0))
        if total != 1:
            raise InputError(
                f"a lottery's probabilities must add up to exactly 1, not {to_text(total)}; "
                'write a third as "1/3" or Fraction(1, 3)'
            )
        self.branches = tuple(branch for branch in read if branch[0])

    def __repr__(self) -> str:
        shown = (f"{to_text(chance)} {branch_name(rule)}" for chance, rule in self.branches)
        return f"Lottery({', '.join(shown)})"


def branch_name(rule: Branch) -> str:
    """Return what reports call a rule that was given as a function."""
    return str(getattr(rule, "__name__", type(rule).__name__))


def _read_branch(branch: tuple[object, Branch]) -> tuple[Fraction, Branch]:
    if not callable(branch[1]):
        raise InputError(f"a lottery's branch is a pair (probability, rule), not {quote(branch)}")
    return to_non_negative(branch[0], "a probability"), branch[1]


# The rule of Theorem 5.4, whose ratio is at most 3 at any costs under principal-favouring ties.
singleton_marginal_lottery = Lottery([("1/3", singleton_prize), ("2/3", marginal)])
