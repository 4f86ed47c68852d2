"""Finds the gates that two circuits have in common, which a SAT solver is slow to discover.

Two choices on the same condition, between equivalent inputs, are equivalent. Each such lemma
follows by unit propagation after a split on the condition, so a DRAT proof can hold it.
"""

from collections.abc import Iterator

from _compcheck.solvers.sat import Formula


def equivalence_lemmas(formula: Formula) -> Iterator[list[int]]:
    """Yield, in an order in which each can be checked, clauses that equate congruent gates."""
    first_with_inputs: dict[tuple[int, ...], int] = {}
    same_as: dict[int, int] = {}
    for output, inputs in formula.choices.items():
        twin = first_with_inputs.setdefault(tuple(same_as.get(x, x) for x in inputs), output)
        if twin != output:
            same_as[output], same_as[-output] = twin, -twin
            for implication in ([-output, twin], [output, -twin]):
                yield [*implication, inputs[0]]
                yield implication
