"""Asks z3 whether some conditions can hold beside the facts. No query depends on a size.

Where V > 0, each value is measured in units of V. That is only a change of variables, and it makes
the queries linear for most rules that ignore the unit of value.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache

import z3

from _compcheck.deadlines import Deadline
from _compcheck.solvers.smt import (
    Constraint,
    SmtSolver,
    Undecided,
    conjunction,
    disjunction,
    has_sign,
)
from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, parts
from lowerbounds.symbolic.algebra.polynomials import Condition, Monomial, Polynomial, split, unknown
from lowerbounds.symbolic.every_n.facts import (
    ANY,
    IS_VALUABLE,
    LETTERS,
    Fact,
    names_in,
    retagging,
    tags_in,
)

# Whether to use z3's complete procedure, and for how long. Each is quick where the other is not.
_TURNS = ((False, 0.2), (True, 0.5), (False, 1.0), (True, 2.0))


class FactQueries:
    """`log` is called with the SMT-LIB script of each query that a proof rests on.

    `degrees` says which power of the unit of value each symbol has. A wrong one costs only time.
    """

    def __init__(self, deadline: Deadline, log: Callable[[str], None] | None = None) -> None:
        self.deadline, self._log = deadline, log
        self.degrees = {"V": 1} | {f"sum_{letter}": 1 for letter in LETTERS}
        self._shared = SmtSolver(deadline=deadline, seconds=_TURNS[0][1])
        self._answers: dict[int, tuple[Constraint, bool]] = {}
        self._logged: set[int] = set()
        self._of_fact, self._of_condition = cache(self._fact), cache(self._condition)
        self._tags_of = cache(lambda fact: frozenset(tags_in(fact.conditions())))

    def degree(self, number: Real) -> int:
        """Return the power of the unit of value that the number has, at most."""
        powers = parts(number)[1].items()
        return sum(power * max(self._degree(term) for term, _ in f) for f, power in powers)

    def query(self, facts: Iterable[Fact], conditions: Sequence[Condition]) -> Constraint:
        """Return the conditions, with the facts about each member that is named anywhere."""
        listed, in_units = list(facts), IS_VALUABLE in conditions
        tags = sorted(tags_in(conditions).union([ANY], *map(self._tags_of, listed)))
        return conjunction(
            [
                has_sign(unknown(BUDGET), 1),
                *[IS_VALUABLE.constraint()] * in_units,
                *(self._of_condition(condition, in_units) for condition in conditions),
                *(
                    self._of_fact(fact, tag, in_units)
                    for fact in listed
                    for tag in (tags if ANY in self._tags_of(fact) else [ANY])
                ),
            ]
        )

    def is_impossible(self, query: Constraint, about: str = "", *, briefly: bool = False) -> bool:
        """Return whether the solver shows that nothing meets the query; log it under `about`."""
        key = query.get_id()
        if key not in self._answers:
            answer = False
            for solver in self._solvers(briefly):
                with suppress(Undecided):
                    answer = not solver.is_satisfiable([query])
                    break
            # The query is kept, or z3 would give its number to another.
            self._answers[key] = query, answer
        if self._answers[key][1] and about and self._log is not None and key not in self._logged:
            self._logged.add(key)
            self._log(self._shared.to_smtlib([query], "unsat", about))
        return self._answers[key][1]

    def model(
        self, facts: Iterable[Fact], conditions: Sequence[Condition], names: Iterable[str]
    ) -> dict[str, Fraction] | None:
        """Return values of these unknowns that meet the conditions, if the solver finds any."""
        unknowns = {name: unknown(name) for name in (*names, "V")}
        for solver in self._solvers(briefly=False):
            with suppress(Undecided):
                found = solver.model([self.query(facts, conditions)], unknowns)
                if found is None or IS_VALUABLE not in conditions:
                    return found
                unit = found["V"]
                return {x: y * unit ** self._degree((x,)) for x, y in found.items()} | {"V": unit}
        return None

    def in_another_coalition(
        self, facts: Iterable[Fact], conditions: Sequence[Condition]
    ) -> Constraint:
        """Return `query` with `other_` before each unknown but the game's own B and n."""
        listed = list(facts)
        names = names_in([*conditions, *(one for fact in listed for one in fact.conditions())])
        tags = {name.partition("@")[2] for name in names} | {ANY}
        names |= {"V", *(f"{letter}@{tag}" for letter in LETTERS for tag in tags)}
        pairs = [(unknown(name), unknown(f"other_{name}")) for name in names - {BUDGET, "n"}]
        return z3.substitute(self.query(listed, conditions), *pairs)

    def _solvers(self, briefly: bool) -> Iterable[SmtSolver]:
        yield self._shared
        for nonlinear, seconds in _TURNS[1 : 2 if briefly else None]:
            yield SmtSolver(deadline=self.deadline, seconds=seconds, nonlinear=nonlinear)

    def _degree(self, term: Monomial) -> int:
        return sum(1 if "@" in name else self.degrees.get(name, 0) for name in term)

    def _fact(self, fact: Fact, tag: str, in_units: bool) -> Constraint:
        def written(condition: Condition) -> Constraint:
            return self._of_condition(condition.renamed(retagging(ANY, tag)), in_units)

        exempt = [written(condition.negated()) for condition in fact.given]
        met = [conjunction(list(map(written, alternative))) for alternative in fact.alternatives]
        return disjunction(exempt + met)

    def _condition(self, condition: Condition, in_units: bool) -> Constraint:
        if not in_units:
            return condition.constraint()
        # Put V^d·x for each unknown x of degree d, and divide each factor by a power of V.
        orientation, powers = 1, dict[Polynomial, int]()
        for factor, power in condition.factors:
            least = min(self._degree(term) for term, _ in factor)
            terms = {
                tuple(
                    sorted([x for x in term if x != "V"] + ["V"] * (self._degree(term) - least))
                ): c
                for term, c in factor
            }
            content, pieces = split(terms)
            orientation *= (1 if content > 0 else -1) ** power
            for piece, times in pieces.items():
                powers[piece] = powers.get(piece, 0) + power * times
        factors = frozenset((piece, 2 - power % 2) for piece, power in powers.items())
        return Condition(factors, frozenset(orientation * x for x in condition.signs)).constraint()
