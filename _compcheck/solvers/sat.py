"""Formulas in conjunctive normal form, and a SAT solver that Ctrl-C and time limits can stop."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.errors import InputError

# A literal is a variable's number, or its negative. Variable 1 is held true in every formula.
TRUE, FALSE = 1, -1

_FEW_CLAUSES, _FEW_CONFLICTS = 1000, 500
_POLL_SECONDS = 0.05
_CLAUSES_BETWEEN_CHECKS = 4096


class Formula:
    """A growing list of clauses. Each gate returns a literal that is equivalent to its output."""

    def __init__(self) -> None:
        self.variables = 1
        self.clauses: list[list[int]] = [[TRUE]]
        # The inputs of each gate that `choose` has made, by its output.
        self.choices: dict[int, tuple[int, int, int]] = {}

    def new_variable(self) -> int:
        """Return a variable that no clause mentions yet."""
        self.variables += 1
        return self.variables

    def add(self, clause: Iterable[int]) -> None:
        """Require that at least one of the literals is true."""
        literals = list(clause)
        if TRUE not in literals:
            self.clauses.append([literal for literal in literals if literal != FALSE] or [FALSE])

    def all_of(self, literals: Iterable[int]) -> int:
        """Return the conjunction."""
        inputs = [literal for literal in dict.fromkeys(literals) if literal != TRUE]
        if FALSE in inputs:
            return FALSE
        if len(inputs) <= 1:
            return inputs[0] if inputs else TRUE
        output = self.new_variable()
        self.clauses += [[-output, literal] for literal in inputs]
        self.clauses.append([output, *(-literal for literal in inputs)])
        return output

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """Return `then` where `condition` is true, and `otherwise` where it is false."""
        if then == otherwise or abs(condition) == TRUE:
            return otherwise if condition == FALSE else then
        if abs(then) == abs(otherwise) == TRUE:
            return condition * then
        output = self.new_variable()
        self.choices[output] = (condition, then, otherwise)
        for sign in (1, -1):
            self.add([-condition, -sign * then, sign * output])
            self.add([condition, -sign * otherwise, sign * output])
            if then != -otherwise:
                # Implied by the two above, but it propagates before the condition is known.
                self.add([-sign * then, -sign * otherwise, sign * output])
        return output

    def differ(self, first: int, second: int) -> int:
        """Return the exclusive or."""
        return self.choose(first, -second, second)

    def to_dimacs(self, comments: Iterable[str] = ()) -> str:
        """Return the formula as a DIMACS CNF file."""
        lines = [f"c {comment}" for comment in comments]
        lines.append(f"p cnf {self.variables} {len(self.clauses)}")
        lines += map(_clause_text, self.clauses)
        return "\n".join(lines) + "\n"


class SatSolver:
    """Glucose on a formula, which may gain clauses between calls. Use it in a `with` block.

    >>> formula = Formula()
    >>> x, y = formula.new_variable(), formula.new_variable()
    >>> formula.add([formula.differ(x, y)])
    >>> with SatSolver(formula) as solver:
    ...     y in solver.solve([-x]), solver.solve([x, y])
    (True, None)
    """

    def __init__(
        self, formula: Formula, deadline: Deadline = UNLIMITED, *, proof: bool = False
    ) -> None:
        from pysat.solvers import Glucose4

        self._formula, self._deadline = formula, deadline
        try:
            self._glucose = Glucose4(with_proof=proof)
        except OSError as error:
            raise _log_lost(error.strerror) from None
        self._logs = proof
        self._clauses_given = 0
        self._lemmas: list[list[int]] = []
        # Python handles signals only between its own instructions, so the solver gets a thread.
        self._thread = ThreadPoolExecutor(max_workers=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._glucose.interrupt()
        self._thread.shutdown()
        self._glucose.delete()

    def add_lemmas(self, lemmas: Iterable[list[int]]) -> None:
        """Add clauses that follow from the formula. They open the proof, to be checked there."""
        for count, lemma in enumerate(lemmas):
            if count % _CLAUSES_BETWEEN_CHECKS == 0:
                self._deadline.check()
            self._glucose.add_clause(lemma)
            self._lemmas.append(lemma)

    def solve(self, assumptions: Sequence[int] = ()) -> frozenset[int] | None:
        """Return the true literals of a model, or None where there is none.

        Raises `OutOfTime` at the deadline. A variable that no clause mentions may be missing.
        """
        for clause in self._formula.clauses[self._clauses_given :]:
            if self._clauses_given % _CLAUSES_BETWEEN_CHECKS == 0:
                self._deadline.check()
            self._glucose.add_clause(clause)
            self._clauses_given += 1
        self._deadline.check()
        if (is_satisfiable := self._solve_at_once(assumptions)) is None:
            is_satisfiable = self._solve_in_thread(assumptions)
        return frozenset(self._glucose.get_model()) if is_satisfiable else None

    def _solve_at_once(self, assumptions: Sequence[int]) -> bool | None:
        """A thread costs more than most small formulas do. None is no answer yet."""
        if self._logs or self._clauses_given > _FEW_CLAUSES:
            return None
        self._glucose.conf_budget(_FEW_CONFLICTS)
        answer: bool | None = self._glucose.solve_limited(list(assumptions), expect_interrupt=True)
        self._glucose.conf_budget(-1)
        return answer

    def _solve_in_thread(self, assumptions: Sequence[int]) -> bool:
        running = self._thread.submit(
            self._glucose.solve_limited, list(assumptions), expect_interrupt=True
        )
        while not wait([running], _POLL_SECONDS).done:
            self._deadline.check()
            # Room that comes free later would hide the lines that are lost now.
            if self._logs and not shutil.disk_usage(tempfile.gettempdir()).free:
                raise _log_lost(os.strerror(errno.ENOSPC))
        if running.result() is None:
            raise AssertionError("the SAT solver stopped without an answer")
        return bool(running.result())

    def proof(self) -> str:
        """Return the DRAT proof that the formula has no model, once `solve` has found that."""
        # The solver logs nothing where unit propagation alone refutes the formula.
        steps = [step for step in self._glucose.get_proof() if step != "0"]
        # It also ignores write errors. A log that was cut off has no room for more.
        try:
            for _ in range(2):
                os.write(self._glucose.prfile.fileno(), b"c\n")
        except OSError as error:
            raise _log_lost(error.strerror) from None
        return "\n".join([*map(_clause_text, self._lemmas), *steps, "0"]) + "\n"


def _log_lost(cause: str | None) -> InputError:
    return InputError(
        f"the SAT solver cannot write its proof to the temporary folder: {cause}; "
        "make room there, or set TMPDIR to another folder"
    )


def _clause_text(clause: list[int]) -> str:
    return " ".join(map(str, clause)) + " 0"
