"""Decides a claim with a SAT solver, at any size.

The agents that are content on one side only are fixed there. One query an element then asks
whether its agent can be content although a flip improves. Where none can, the reduction is sound;
otherwise one more query asks for a whole equilibrium. `coincide` asks the converse in the same way.
"""

from collections.abc import Callable, Iterator

from _compcheck.deadlines import Deadline
from _compcheck.solvers.sat import FALSE, TRUE, SatSolver
from _compcheck.verdicts import Verdict
from oracles.coalitions import Coalition
from reductions.builds.construction import Construction
from reductions.checkers import witnesses
from reductions.checkers.encoding.circuits import Circuit, GameEncoding, no_flip_improves
from reductions.checkers.encoding.queries import QueryLog
from reductions.checkers.quadratic_case import QuadraticCase, quadratic_case
from reductions.checkers.request import CheckRequest, ReductionClaim
from reductions.checkers.search import check_search
from reductions.checkers.witnesses import CheckOutcome, Witness

_FIRST_STARTS = 8

# Gives the literal of one element's condition in a circuit.
_Condition = Callable[[Circuit, int], int]


def check_sat(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Decide the claim. Each query goes to `proof_dir` as DIMACS, with a DRAT file if it fails."""
    case = quadratic_case(construction, deadline)
    if isinstance(case, str):
        return CheckOutcome(Verdict.INCONCLUSIVE, f"sat needs {case}")
    log = QueryLog(request.proof_dir, construction.agent_name)
    # Better responses and near misses beat SAT on a broken game.
    searched = check_search(construction, request._replace(starts=_FIRST_STARTS), deadline)
    if searched.verdict is Verdict.REFUTED:
        return searched
    checker, wants_all = (
        _Checker(construction, case, log, deadline),
        request.claim is not ReductionClaim.SOUND,
    )
    witness = checker.quickly_unreached() if wants_all else None
    if witness is None and searched.equilibrium is None and not case.has_potential_maximum:
        witness = checker.no_equilibrium()
    witness = witness or checker.unsound() or (checker.unreached() if wants_all else None)
    return CheckOutcome(
        verdict=Verdict.HOLDS if witness is None else Verdict.REFUTED,
        evidence=f"{'a proof by ' * (witness is None)}{log.count:,} SAT queries{checker.remark}",
        witness=witness,
        coincide=False if witness else wants_all or None,
        equilibrium=searched.equilibrium,
    )


class _Checker:
    def __init__(
        self, construction: Construction, case: QuadraticCase, log: QueryLog, deadline: Deadline
    ) -> None:
        self._construction, self._case, self._log = construction, case, log
        self._deadline, self._encoding = deadline, GameEncoding(case.game)
        self._fixed: dict[int, bool] = {}
        self.remark = ""
        for done, agent in enumerate(unseen := case.unseen_agents):
            deadline.step("fixing agents", done, len(unseen))
            self._try_to_fix(agent)
        # Then each solution has just one coalition that may be an equilibrium.
        self._is_determined = case.projection.is_one_to_one and len(self._fixed) == len(unseen)

    def no_equilibrium(self) -> Witness | None:
        if self._log.solve(self._equilibria(), "exists", "is there an equilibrium?") is not None:
            return None
        return witnesses.without_equilibrium(self._construction, self._deadline)

    def unsound(self) -> Witness | None:
        disputed = []
        for element in self._elements("SAT queries"):
            question = "be content although its flip improves"
            found = self._ask(element, "sound", question, self._is_content, self._is_settled)
            if found is not None:
                disputed.append(element)
                end = self._construction.target.climb(found, self._deadline)
                if end is not None and (
                    witness := witnesses.unsound_at(self._construction, end, self._deadline)
                ):
                    return witness
        if not disputed:
            return None
        circuit = self._equilibria()
        circuit.formula.add([-self._is_settled(circuit, element) for element in disputed])
        found = self._log.solve(
            circuit, "equilibria", "does any equilibrium map to no local optimum?"
        )
        if found is None:
            return None
        return witnesses.confirmed_unsound(self._construction, found, self._deadline)

    def quickly_unreached(self) -> Witness | None:
        if not self._is_determined:
            return None
        return witnesses.unreached_by_climbing(
            self._construction, self._case.projection, self._fixed, self._deadline
        )

    def unreached(self) -> Witness | None:
        if not self._is_determined:
            return self._unreached_by_listing()
        question = "want to switch although its flip does not improve"
        disputed = [
            element
            for element in self._elements("SAT queries")
            if self._ask(element, "reached", question, self._is_settled, self._is_content)
            is not None
        ]
        if not disputed:
            return None
        circuit = Circuit(self._deadline, self._fixed)
        for element in self._elements("encoding the local optima"):
            circuit.formula.add([self._is_settled(circuit, element)])
        circuit.formula.add([-self._is_content(circuit, element) for element in disputed])
        found = self._log.solve(circuit, "local-optima", "is any local optimum no equilibrium?")
        if found is None:
            return None
        return witnesses.unreached(self._construction, self._case.projection(found), found)

    def _unreached_by_listing(self) -> Witness | None:
        """List the local optima, and ask of each for an equilibrium that maps to it."""
        optima, equilibria, count = Circuit(self._deadline), self._equilibria(), 0
        elements = range(self._case.landscape.size)
        for element in self._elements("encoding the local optima"):
            gain = self._case.landscape.entry_gain(element)
            optima.formula.add([no_flip_improves(optima, element, gain)])
        with (
            SatSolver(optima.formula, self._deadline) as lister,
            SatSolver(equilibria.formula, self._deadline) as finder,
        ):
            free = [optima.is_in(element) for element in elements]
            decoded = [self._element(equilibria, element) for element in elements]
            while (model := lister.solve()) is not None:
                self._deadline.step("local optima", count := count + 1)
                optimum = optima.coalition(model)
                signs = [1 if element in optimum else -1 for element in elements]
                if finder.solve([s * x for s, x in zip(signs, decoded, strict=True)]) is None:
                    return witnesses.unreached(self._construction, optimum)
                optima.formula.add(-s * x for s, x in zip(signs, free, strict=True))
        self.remark = f", and one without a proof file for each of the {count:,} local optima"
        return None

    def _try_to_fix(self, agent: int) -> None:
        for side, word in ((True, "out"), (False, "in")):
            circuit = Circuit(self._deadline, self._fixed)
            content, is_in = self._encoding.content(circuit, agent), circuit.is_in(agent)
            circuit.formula.add([content])
            circuit.formula.add([-is_in if side else is_in])
            question = f"is agent {agent} ever content to be {word}?"
            if self._log.solve(circuit, f"agent-{agent}-{word}", question) is None:
                # An agent who is never content on one side is always content on the other.
                self._fixed[agent] = side
                return

    def _ask(
        self, element: int, name: str, question: str, premise: _Condition, conclusion: _Condition
    ) -> Coalition | None:
        circuit, landscape = Circuit(self._deadline, self._fixed), self._case.landscape
        circuit.formula.add([premise(circuit, element)])
        circuit.formula.add([-conclusion(circuit, element)])
        who = f"the agent of {landscape.terms.element} {landscape.name(element)}"
        return self._log.solve(circuit, f"{name}-{element}", f"can {who} {question}?")

    def _equilibria(self) -> Circuit:
        circuit, n = Circuit(self._deadline, self._fixed), self._case.game.n
        for agent in range(n):
            self._deadline.step("encoding the equilibria", agent, n)
            if agent not in self._fixed:
                circuit.formula.add([self._encoding.content(circuit, agent)])
        return circuit

    def _elements(self, stage: str) -> Iterator[int]:
        for element in range(size := self._case.landscape.size):
            self._deadline.step(stage, element, size)
            yield element

    def _element(self, circuit: Circuit, element: int) -> int:
        agent = self._case.projection.agents[element]
        literal = FALSE if agent is None else circuit.is_in(agent)
        return -literal if element in self._case.projection.negated else literal

    def _is_content(self, circuit: Circuit, element: int) -> int:
        agent = self._case.projection.agents[element]
        return TRUE if agent is None else self._encoding.content(circuit, agent)

    def _is_settled(self, circuit: Circuit, element: int) -> int:
        gain = self._case.landscape.entry_gain(element)
        return no_flip_improves(circuit, element, gain, lambda j: self._element(circuit, j))
