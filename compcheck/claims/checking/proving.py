"""Takes a statement through the engine of `prove`, from one agent up."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.solvers.smt import Undecided
from compcheck.claims.arithmetic.market import Bound, Market, Part, Real, Statement
from compcheck.claims.checking.entry import Case, on
from compensation.game_file import Instance
from lowerbounds.symbolic.algebra.branching import Unsupported
from lowerbounds.symbolic.algebra.domain import Domain, PossibleCounterexample
from lowerbounds.symbolic.algebra.numbers import BUDGET, compare
from lowerbounds.symbolic.algebra.polynomials import Assignment
from lowerbounds.symbolic.tracing.paths import explore
from oracles.classes import ValuationClass, class_violation

_RELATIONS = {"above": ">", "below": "<", "least": ">=", "most": "<="}


class Proved(NamedTuple):
    """The statement holds up to `agents`. Beyond that there may be a `witness` or an `obstacle`."""

    agents: int
    witness: Case | None = None
    obstacle: str | None = None
    finished: bool = True


class _AllMarkets(Market):
    def __init__(self, domain: Domain) -> None:
        super().__init__(domain.v, domain.budget, domain.number)
        self._domain = domain

    def number(self, name: str, **limits: Real) -> Real:
        unknown = self._domain.number(name)
        self._domain.assume(compare(unknown, _RELATIONS[key], x) for key, x in limits.items())
        return unknown


def prove_statement(
    claimed: Statement, deadline: Deadline, stronger: Fraction = Fraction(1), **variant: object
) -> Proved:
    """Decide it for all games of each size. `stronger` and `variant` make a false one to refute."""
    for n in range(1, claimed.agents + 1):
        domain = Domain(n, ValuationClass(claimed.kind), deadline)
        try:
            _decide(claimed, domain, stronger, variant)
        except PossibleCounterexample as found:
            point = found.point()
            v = domain.valuation_at(point)
            market = Market(v, point[BUDGET], point.__getitem__)
            failing = [
                case for case in claimed.cases(market, stronger, **variant) if not case.holds
            ]
            if not failing or class_violation(v, claimed.kind):
                return Proved(n - 1, obstacle="the solver's counterexample did not replay")
            own = {name: x for name, x in point.items() if name not in (BUDGET, *domain.v.unknowns)}
            instance = Instance(v, tuple(market.costs) or None, point[BUDGET])
            return Proved(n - 1, on(instance, failing[0], **own))
        except (Undecided, Unsupported) as error:
            return Proved(n - 1, obstacle=str(error))
        except OutOfTime as stop:
            return Proved(n - 1, obstacle=str(stop), finished=False)
    return Proved(claimed.agents)


def _decide(
    claimed: Statement, domain: Domain, stronger: Fraction, variant: dict[str, object]
) -> None:
    is_tested = False
    for part in claimed.parts(_AllMarkets(domain), **variant):
        for trace in explore(partial(_run, part), domain):
            if trace.error is not None:
                raise trace.error
            is_tested |= trace.result is not None
            if isinstance(said := trace.result, Bound):
                domain.rule_out(
                    trace.conditions, [compare(said.small * stronger, ">", said.large)], ""
                )
            elif said is False:
                domain.refute(trace.conditions, "")
    if not is_tested and domain.n == claimed.agents:
        raise Undecided("no game meets the hypotheses")


def _run(part: Part, _: Assignment) -> Bound | bool | None:
    return part()
