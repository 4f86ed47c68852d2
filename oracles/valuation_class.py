"""The named classes of valuations, and the check that a valuation belongs to one."""

from _compcheck.choice import Choice
from _compcheck.numbers import to_text
from _compcheck.text import show_set
from oracles import classes
from oracles.coalitions import members
from oracles.structured import Additive
from oracles.valuation import Valuation


class ValuationClass(Choice):
    """Every class is normalised and non-negative. The first four are monotone, and nested.

    `NON_MONOTONE` holds the submodular functions, whether they are monotone or not.
    """

    ADDITIVE = "additive"
    SUBMODULAR = "submodular"
    XOS = "xos"
    SUBADDITIVE = "subadditive"
    NON_MONOTONE = "non-monotone"

    def includes(self, other: "ValuationClass") -> bool:
        """Return whether every valuation of the `other` class is in this one."""
        if self is ValuationClass.NON_MONOTONE:
            return other is self or ValuationClass.SUBMODULAR.includes(other)
        order = list(ValuationClass)
        return order.index(other) <= order.index(self)


def class_violation(v: Valuation, valuation_class: str) -> str | None:
    """Return why `v` is not in the class, or None where it is.

    >>> from oracles.valuation import Table
    >>> class_violation(Table([0, 1, 1, 3]), "submodular")
    'not submodular: v({0}) + v({1}) = 2 < v({0, 1}) + v({}) = 3'
    """
    monotone, submodular = classes.monotonicity_violation, classes.submodularity_violation
    checks = {
        ValuationClass.ADDITIVE: (monotone, _additivity_violation),
        ValuationClass.SUBMODULAR: (monotone, submodular),
        ValuationClass.XOS: (monotone, classes.xos_violation),
        ValuationClass.SUBADDITIVE: (monotone, classes.subadditivity_violation),
        ValuationClass.NON_MONOTONE: (submodular, _negative_value),
    }[ValuationClass(valuation_class)]
    for check in (classes.normalisation_violation, *checks):
        if (violation := check(v)) is not None:
            return str(violation)
    return None


def _additivity_violation(v: Valuation) -> str | None:
    if isinstance(v, Additive):
        return None
    table, sums = v.table(), Additive(v({agent}) for agent in range(v.n)).table()
    for mask in range(1 << v.n):
        if table.at(mask) != sums.at(mask):
            return f"not additive: {_show(v, mask)}, but its members add up to {sums.at(mask)}"
    return None


def _negative_value(v: Valuation) -> str | None:
    if classes.monotonicity_violation(v) is None:
        return None
    values = v.table().scaled
    return f"negative: {_show(v, values.index(min(values)))}" if min(values) < 0 else None


def _show(v: Valuation, mask: int) -> str:
    return f"v({show_set(members(mask))}) = {to_text(v.value(members(mask)))}"
