"""Solves the SAT checkers' queries, and writes each down with its proof if asked to."""

from collections.abc import Callable
from pathlib import Path

from _compcheck.errors import InputError
from _compcheck.files import FilePath, require_writable, write_text
from _compcheck.solvers.sat import TRUE, SatSolver
from _compcheck.text import plain
from oracles.coalitions import Coalition
from reductions.checkers.congruence import equivalence_lemmas
from reductions.checkers.encoding.circuits import Circuit


class QueryLog:
    """Counts the queries. In `folder` each is NAME.cnf, with NAME.drat if it is unsatisfiable."""

    def __init__(self, folder: FilePath | None, agent_name: Callable[[int], str]) -> None:
        self._folder = None if folder is None else _proof_folder(Path(folder))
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


def _proof_folder(folder: Path) -> Path:
    require_writable(folder, folder=True)
    if folder.is_dir() and any(path.suffix in (".cnf", ".drat") for path in folder.iterdir()):
        raise InputError(
            f"{plain(str(folder))} already holds proof files, which must not be mixed with new "
            "ones; name another folder or remove them"
        )
    return folder
