"""Encodes "a weighted sum of literals is at least K" in clauses, for weights of any size.

The encoding is a reduced decision diagram whose nodes each stand for an interval of K (Abío et al.,
2012). Given the largest terms first, it never looks at small terms that cannot change the answer.
Where a diagram grows too large, a binary adder takes over.
"""

import math
from bisect import bisect_right, insort
from collections import defaultdict, deque
from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.solvers.sat import FALSE, TRUE, Formula

# A coefficient and its literal.
WeightedLiteral = tuple[int, int]

MAX_DIAGRAM_NODES = 100_000

_NODES_BETWEEN_CHECKS = 1024


class _DiagramNode(NamedTuple):
    """`literal` says that the terms from some level on reach K, for any K from `low` to `high`."""

    low: float
    high: float
    literal: int


class WeightedSum:
    """A sum whose terms are drawn only as needed. `least` and `most` are its extreme values."""

    def __init__(
        self,
        formula: Formula,
        terms: Iterable[WeightedLiteral],
        least: int,
        most: int,
        deadline: Deadline,
    ) -> None:
        self._formula, self._deadline = formula, deadline
        self._supply = iter(terms)
        self._terms: list[WeightedLiteral] = []
        self._ranges = [(least, most)]
        self._levels: defaultdict[int, list[_DiagramNode]] = defaultdict(list)
        self._nodes = 0
        self._bits: list[int] | None = None

    @classmethod
    def of(
        cls, formula: Formula, terms: list[WeightedLiteral], deadline: Deadline
    ) -> "WeightedSum":
        """Return the sum of a plain list of terms."""
        return cls(formula, terms, *extremes(weight for weight, _ in terms), deadline)

    def at_least(self, bound: int) -> int:
        """Return a literal that is true exactly when the sum is `bound` or more."""
        # Depth first, without recursion: a node is made once both of its children are known.
        pending = [(0, bound)]
        while (root := self._known(0, bound)) is None:
            if self._nodes >= MAX_DIAGRAM_NODES:
                return self._at_least_by_adder(bound)
            level, needed = pending[-1]
            weight, literal = self._term(level)
            taken = self._known(level + 1, needed - weight)
            skipped = self._known(level + 1, needed)
            if taken is None or skipped is None:
                pending.append((level + 1, needed - weight if taken is None else needed))
                continue
            pending.pop()
            self._add_node(level, weight, literal, taken, skipped)
        return root.literal

    def _known(self, level: int, needed: int) -> _DiagramNode | None:
        least, most = self._ranges[level]
        if needed <= least:
            return _DiagramNode(-math.inf, least, TRUE)
        if needed > most:
            return _DiagramNode(most + 1, math.inf, FALSE)
        nodes = self._levels[level]
        position = bisect_right(nodes, needed, key=itemgetter(0)) - 1
        return nodes[position] if position >= 0 and needed <= nodes[position].high else None

    def _add_node(
        self, level: int, weight: int, literal: int, taken: _DiagramNode, skipped: _DiagramNode
    ) -> None:
        # The node serves every K that both children serve, so a level's intervals stay disjoint.
        # Adding a huge integer to a float infinity would overflow.
        low = skipped.low if taken.low == -math.inf else max(taken.low + weight, skipped.low)
        high = skipped.high if taken.high == math.inf else min(taken.high + weight, skipped.high)
        output = self._formula.choose(literal, taken.literal, skipped.literal)
        insort(self._levels[level], _DiagramNode(low, high, output))
        self._nodes += 1
        if self._nodes % _NODES_BETWEEN_CHECKS == 0:
            self._deadline.check()

    def _term(self, level: int) -> WeightedLiteral:
        if level == len(self._terms):
            weight, _ = term = next(self._supply)
            least, most = self._ranges[-1]
            self._terms.append(term)
            self._ranges.append((least - min(weight, 0), most - max(weight, 0)))
        return self._terms[level]

    def _at_least_by_adder(self, bound: int) -> int:
        if self._bits is None:
            self._bits = _add_in_binary(
                self._formula, [*self._terms, *self._supply], self._deadline
            )
        needed, reached = bound - self._ranges[0][0], TRUE
        # From the lowest bit up, `reached` says that the sum's bits so far reach those of `needed`.
        for place, bit in enumerate(self._bits):
            if needed >> place & 1:
                reached = self._formula.all_of([bit, reached])
            else:
                reached = -self._formula.all_of([-bit, -reached])
        return reached


def extremes(weights: Iterable[int]) -> tuple[int, int]:
    """Return the least and the greatest sum of a subset of `weights`."""
    listed = list(weights)
    return sum(w for w in listed if w < 0), sum(w for w in listed if w > 0)


def _add_in_binary(formula: Formula, terms: list[WeightedLiteral], deadline: Deadline) -> list[int]:
    """Return the bits, lowest first, of the sum less its least value."""
    columns: defaultdict[int, deque[int]] = defaultdict(deque)
    for weight, literal in terms:
        for place in range(abs(weight).bit_length()):
            if abs(weight) >> place & 1:
                columns[place].append(literal if weight > 0 else -literal)
    bits = []
    for place in range(sum(abs(weight) for weight, _ in terms).bit_length()):
        column = columns[place]
        # A full adder turns three bits of this column into one, and carries one to the next.
        while len(column) > 1:
            deadline.check()
            first, second = column.popleft(), column.popleft()
            third = column.popleft() if column else FALSE
            unequal = formula.differ(first, second)
            column.append(formula.differ(unequal, third))
            columns[place + 1].append(formula.choose(unequal, third, first))
        bits.append(column[0] if column else FALSE)
    return bits
