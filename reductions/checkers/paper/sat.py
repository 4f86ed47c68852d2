"""Checks the reduction with a SAT solver, at any size.

One query an agent asks for a coalition where the game and the graph disagree on whether that agent
is content. If there is none, the claim holds. Such a disagreement need not show in the equilibria,
so where there is one, a last query asks for an equilibrium on one side only.
"""

from itertools import islice

from _compcheck.deadlines import UNLIMITED, Deadline
from _compcheck.files import FilePath
from _compcheck.verdicts import Verdict
from compensation.dynamics import better_response_dynamics
from oracles.coalitions import Coalition
from reductions.checkers.encoding.circuits import Circuit, GameEncoding, can_encode, settled
from reductions.checkers.encoding.queries import QueryLog
from reductions.checkers.paper.witnesses import confirmed_mismatch, mismatch_at
from reductions.checkers.witnesses import CheckOutcome, Witness
from reductions.problems.maxcut import climb, random_sides
from reductions.reduction import Reduction

_RANDOM_PROBES = 8
_PROBE_STEPS_AN_AGENT = 50


def check_sat(
    reduction: Reduction, deadline: Deadline = UNLIMITED, proof_dir: FilePath | None = None
) -> CheckOutcome:
    """Decide the claim. Each query goes to `proof_dir` as DIMACS, with a DRAT file if it fails."""
    if not can_encode(reduction.game):
        return CheckOutcome(Verdict.INCONCLUSIVE, "sat needs a quadratic valuation under marginal")
    queries = Queries(reduction, deadline, proof_dir)
    disputed: list[int] = []
    for done, agent in enumerate([reduction.anchor, *range(reduction.anchor)]):
        deadline.step("SAT queries", done, reduction.game.n)
        coalition = queries.disagreement_on(agent)
        if coalition is None:
            continue
        disputed.append(agent)
        if witness := _search_near(reduction, coalition, deadline, len(disputed) == 1):
            evidence = "local search from a coalition that a SAT query found"
            return CheckOutcome(Verdict.REFUTED, evidence, witness)
    if disputed and (coalition := queries.one_sided_equilibrium(disputed)) is not None:
        return CheckOutcome(
            Verdict.REFUTED, "a SAT model", confirmed_mismatch(reduction, coalition)
        )
    return CheckOutcome(
        Verdict.HOLDS, f"a proof by {reduction.game.n + bool(disputed):,} SAT queries"
    )


class Queries:
    """Builds each query as a formula of its own, and solves it."""

    def __init__(
        self, reduction: Reduction, deadline: Deadline, proof_dir: FilePath | None
    ) -> None:
        self._reduction, self._deadline = reduction, deadline
        self._encoding = GameEncoding(reduction.game)
        self._log = QueryLog(proof_dir, reduction.name)

    def disagreement_on(self, agent: int) -> Coalition | None:
        """Return a coalition where just one side calls the agent content, if there is one.

        A vertex is asked about with the anchor in; the anchor's own query covers the rest.
        """
        anchor = self._reduction.anchor
        circuit = Circuit(self._deadline, {} if agent == anchor else {anchor: True})
        content = self._encoding.content(circuit, agent)
        circuit.formula.add([circuit.formula.differ(content, self._expected(circuit, agent))])
        question = f"do the game and the graph ever disagree on {self._reduction.name(agent)}?"
        return self._log.solve(circuit, f"agent-{agent}", question)

    def one_sided_equilibrium(self, disputed: list[int]) -> Coalition | None:
        """Return a coalition that is an equilibrium for just one side, if there is one.

        The sides are known to agree on every agent that is not `disputed`, while the anchor is in.
        """
        anchor, agents = self._reduction.anchor, range(self._reduction.game.n)
        circuit = Circuit(self._deadline, {} if anchor in disputed else {anchor: True})
        open_agents = set(agents if anchor in disputed else disputed)
        formula, by_game, by_graph = circuit.formula, [], []
        for agent in agents:
            self._deadline.step("encoding the equilibria", agent, len(agents))
            if agent in open_agents:
                by_game.append(self._encoding.content(circuit, agent))
                by_graph.append(self._expected(circuit, agent))
            else:
                formula.add([self._expected(circuit, agent)])
        formula.add([formula.differ(formula.all_of(by_game), formula.all_of(by_graph))])
        return self._log.solve(
            circuit, "equilibria", "is any coalition an equilibrium for one side only?"
        )

    def _expected(self, circuit: Circuit, agent: int) -> int:
        if agent == self._reduction.anchor:
            return circuit.is_in(agent)
        return settled(circuit, agent, self._reduction.rows[agent], ties_inside=False)


def _search_near(
    reduction: Reduction, coalition: Coalition, deadline: Deadline, also_at_random: bool
) -> Witness | None:
    """Look for a witness by local search on each side, which beats SAT on a badly broken game."""
    graph, anchor = reduction.graph, {reduction.anchor}
    starts = [coalition - anchor, *islice(random_sides(graph), _RANDOM_PROBES * also_at_random)]
    for start in starts:
        side = climb(graph, start, leave_on_ties=True, deadline=deadline)
        if side is not None and (witness := mismatch_at(reduction, side | anchor)):
            return witness
    limit = _PROBE_STEPS_AN_AGENT * reduction.game.n
    walk = better_response_dynamics(reduction.game, coalition, max_steps=limit, deadline=deadline)
    return mismatch_at(reduction, walk.end)
