"""Queries in real arithmetic, put to z3 so that Ctrl-C and time limits can stop them.

z3 is slow to import, so import this module where it is used. Never hand it a division by a term:
in SMT, x/0 is whatever number the solver likes. Unless the process is a worker, use it only
inside `one_thread_at_a_time`.
"""

import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import z3

from _compcheck.deadlines import UNLIMITED, Deadline

# z3 has no type annotations. A constraint is its BoolRef, and an expression its ArithRef.
Constraint: TypeAlias = Any
Expression: TypeAlias = Any

QUERY_SECONDS = 60.0

_POLL_SECONDS = 0.02
_ROUNDING_SECONDS = 0.5
_DENOMINATORS = (1, 2, 4, 10, 100, 10**4, 10**8)
_DIGITS = 30

# The garbage collector may free a term on one thread while z3 works on another.
z3.Z3_enable_concurrent_dec_ref(z3.main_ctx().ref())
_in_use = threading.RLock()


class Undecided(Exception):
    """The solver gave no usable answer. That proves nothing either way; the text says why."""


class Irrational(Undecided):
    """The query has real solutions, and the solver found no rational one."""


@contextmanager
def one_thread_at_a_time(deadline: Deadline = UNLIMITED) -> Iterator[None]:
    """Wait for z3. All terms share its one context, which two threads would corrupt."""
    while not _in_use.acquire(timeout=_POLL_SECONDS):
        deadline.check()
    try:
        yield
    finally:
        _in_use.release()


@lru_cache(4096)
def constant(number: Fraction | int) -> Expression:
    """Return the exact number as a term."""
    return z3.RealVal(str(number))


# z3's own operators spend twenty times as long as these on checking their arguments.
def disjunction(parts: Sequence[Constraint]) -> Constraint:
    """Return the constraint that at least one part holds."""
    return _joined(z3.Z3_mk_or, z3.BoolRef, parts) if parts else z3.BoolVal(False)


def conjunction(parts: Sequence[Constraint]) -> Constraint:
    """Return the constraint that every part holds."""
    return _joined(z3.Z3_mk_and, z3.BoolRef, parts) if parts else z3.BoolVal(True)


def total(terms: Sequence[Expression]) -> Expression:
    """Return the sum of one or more terms."""
    return _joined(z3.Z3_mk_add, z3.ArithRef, terms)


def product(terms: Sequence[Expression]) -> Expression:
    """Return the product of one or more terms."""
    return _joined(z3.Z3_mk_mul, z3.ArithRef, terms)


def has_sign(term: Expression, sign: int) -> Constraint:
    """Return the constraint that the term is negative (−1), zero (0) or positive (1)."""
    relation = (z3.Z3_mk_eq, z3.Z3_mk_gt, z3.Z3_mk_lt)[sign]
    return z3.BoolRef(relation(z3.main_ctx().ref(), term.ast, constant(0).ast))


def negation(constraint: Constraint) -> Constraint:
    """Return the constraint that this one fails."""
    return z3.BoolRef(z3.Z3_mk_not(z3.main_ctx().ref(), constraint.ast))


def _joined(operator: Any, wrap: Any, parts: Sequence[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]  # SMT-LIB has no operator for fewer than two.
    array = (z3.Ast * len(parts))(*(part.ast for part in parts))
    return wrap(operator(z3.main_ctx().ref(), len(parts), array))


class SmtSolver:
    """z3 on some base constraints, to which each query adds its own.

    A query may use `seconds` of processor time, so a busy machine changes no answer. It raises
    `Undecided` after that, and `OutOfTime` at the deadline. With `nonlinear`, each query starts
    afresh in z3's complete procedure for polynomials; otherwise queries share what they learn.

    >>> x = z3.Real("x")
    >>> solver = SmtSolver([x > 0])
    >>> solver.model([3 * x == 1], {"x": x}), solver.is_satisfiable([x < 0])
    ({'x': Fraction(1, 3)}, False)
    """

    def __init__(
        self,
        constraints: Iterable[Constraint] = (),
        deadline: Deadline = UNLIMITED,
        *,
        seconds: float = QUERY_SECONDS,
        nonlinear: bool = False,
    ) -> None:
        self._deadline, self._seconds = deadline, seconds
        self._z3 = z3.Tactic("qfnra-nlsat").solver() if nonlinear else z3.SimpleSolver()
        self._z3.set(ctrl_c=False)
        self.add(constraints)

    def add(self, constraints: Iterable[Constraint]) -> None:
        """Make these constraints part of every later query."""
        for constraint in constraints:
            self._deadline.check()
            z3.Z3_solver_assert(self._z3.ctx.ref(), self._z3.solver, constraint.ast)

    def is_satisfiable(self, query: Sequence[Constraint] = ()) -> bool:
        """Return whether some real numbers meet the query and the base constraints."""
        return self._solve(query, self._seconds) is not None

    def model(
        self,
        query: Sequence[Constraint],
        variables: Mapping[str, Expression],
        *,
        simple: bool = False,
    ) -> dict[str, Fraction] | None:
        """Return rational values of the variables that meet the query, or None if no reals do.

        With `simple`, each variable in turn is moved to a small fraction where that is possible.
        Raises `Irrational` where only irrational values are found.
        """
        if (found := self._solve(query, self._seconds)) is None:
            return None
        values = _values(found, variables)
        if simple or not all(exact for _, exact in values.values()):
            pinned = list(query)
            for name, variable in variables.items():
                found = self._pin(variable, pinned, found, simple)
                if not (read := _value(found, variable))[1]:
                    raise Irrational(f"the solver found only an irrational value of {name}")
                pinned.append(variable == constant(read[0]))
            values = _values(found, variables)
        return {name: value for name, (value, _) in values.items()}

    def to_smtlib(self, query: Sequence[Constraint], status: str, comment: str = "") -> str:
        """Return the query as an SMT-LIB script, whose expected answer is `status`."""
        script = z3.Solver()
        script.add(self._z3.assertions(), *query)
        body = script.sexpr()
        lines = [f"; {line}" for line in comment.splitlines()]
        lines += ["(set-logic QF_NRA)", f"(set-info :status {status})", body.strip(), "(check-sat)"]
        return "\n".join(lines) + "\n"

    def _pin(self, variable: Expression, pinned: list[Constraint], found: Any, simple: bool) -> Any:
        """Return a model in which the variable is a simpler number, or else `found`."""
        value, exact = _value(found, variable)
        if exact and not simple:
            return found
        for candidate in _roundings(value):
            if exact and candidate == value:
                break
            with suppress(Undecided):
                query = [*pinned, variable == constant(candidate)]
                if (better := self._solve(query, _ROUNDING_SECONDS)) is not None:
                    return better
        return found

    def _solve(self, query: Sequence[Constraint], seconds: float) -> Any:
        self._deadline.check()
        self._z3.push()
        try:
            self._z3.add(*query)
            answer = self._check(seconds)
            if answer == z3.unknown:
                raise Undecided(f"the solver gave up on a query ({self._z3.reason_unknown()})")
            return self._z3.model() if answer == z3.sat else None
        finally:
            self._z3.pop()

    def _check(self, seconds: float) -> Any:
        limit = time.process_time() + seconds
        # Python handles signals only between its own instructions, so the solver gets a thread.
        with ThreadPoolExecutor(max_workers=1) as thread:
            running = thread.submit(self._z3.check)
            try:
                while not wait([running], _POLL_SECONDS).done:
                    self._deadline.check()
                    if time.process_time() > limit:
                        raise Undecided(f"the solver did not decide a query in {seconds:g} s")
            finally:
                while not running.done():
                    self._z3.interrupt()
                    wait([running], _POLL_SECONDS)
        try:
            return running.result()
        except z3.Z3Exception as error:
            raise Undecided(f"the solver failed on a query ({error})") from error


def _values(model: Any, variables: Mapping[str, Expression]) -> dict[str, tuple[Fraction, bool]]:
    return {name: _value(model, variable) for name, variable in variables.items()}


def _value(model: Any, variable: Expression) -> tuple[Fraction, bool]:
    """Return the variable's value, and whether that is exact and not a close approximation."""
    value = model.eval(variable, model_completion=True)
    if z3.is_algebraic_value(value):
        return Fraction(value.approx(_DIGITS).as_string()), False
    return Fraction(value.as_string()), True


def _roundings(value: Fraction) -> Iterator[Fraction]:
    nearby = [value.limit_denominator(denominator) for denominator in _DENOMINATORS]
    return iter(dict.fromkeys([Fraction(1), *nearby]))
