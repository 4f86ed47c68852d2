"""Solves the SAT checkers' queries, and writes each down with its proof if asked to."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from _compcheck.files import FilePath, write_text
from _compcheck.locking import proof_folder
from _compcheck.solvers.sat import TRUE, Formula, SatSolver
from _compcheck.text import plain
from oracles.coalitions import Coalition
from reductions.checkers.encoding.circuits import Circuit


def holding_proofs(folder: FilePath | None) -> AbstractContextManager[object]:
    """Keep the folder, if there is one, for the files of one check alone."""
    return nullcontext() if folder is None else proof_folder(folder, (".cnf", ".drat"))


class QueryLog:
    """Counts the queries. In `folder` each is NAME.cnf, with NAME.drat if it is unsatisfiable."""

    def __init__(self, folder: FilePath | None, agent_name: Callable[[int], str]) -> None:
        self._folder = None if folder is None else Path(folder)
        self._agent_name = agent_name
        self.count = 0

    def solve(self, circuit: Circuit, name: str, question: str) -> Coalition | None:
        """Return who is in under a model of the circuit, or None where it has none."""
        self.count += 1
        with SatSolver(circuit.formula, circuit.deadline, proof=self._folder is not None) as solver:
            solver.add_lemmas(equivalence_lemmas(circuit.formula))
            model = solver.solve()
            if self._folder is not None:
                proof = solver.proof() if model is None else None
                meanings = [
                    f"{'variable' if x >= TRUE else 'literal'} {x}: agent {agent} "
                    f"({self._agent_name(agent)}) is in"
                    for agent, x in sorted(circuit.variables.items())
                ]
                comments = map(plain, [question, "variable 1 is true", *meanings])
                write_text(self._folder / f"{name}.cnf", circuit.formula.to_dimacs(comments))
                if proof is not None:
                    write_text(self._folder / f"{name}.drat", proof)
        return None if model is None else circuit.coalition(model)


def equivalence_lemmas(formula: Formula) -> Iterator[list[int]]:
    """Yield, in an order in which each can be checked, clauses that equate congruent gates.

    Two choices on the same condition, between equivalent inputs, are equivalent, which a solver is
    slow to discover. Each lemma follows by unit propagation after a split on the condition, so a
    DRAT proof can hold it.
    """
    first_with_inputs: dict[tuple[int, ...], int] = {}
    same_as: dict[int, int] = {}
    for output, inputs in formula.choices.items():
        twin = first_with_inputs.setdefault(tuple(same_as.get(x, x) for x in inputs), output)
        if twin != output:
            same_as[output], same_as[-output] = twin, -twin
            for implication in ([-output, twin], [output, -twin]):
                yield [*implication, inputs[0]]
                yield implication
