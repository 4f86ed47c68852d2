"""Makes improving moves from many starts, and tries near misses. That refutes, or shows nothing."""

import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from _compcheck.deadlines import Deadline, OutOfTime
from _compcheck.text import counted
from _compcheck.verdicts import Verdict
from reductions.builds.construction import Construction, State
from reductions.checkers.near_miss import near_misses_of, probe
from reductions.checkers.request import CheckRequest, Method
from reductions.checkers.witnesses import CheckOutcome, Witness, unsound_at
from reductions.problems.landscape import LocalSearch
from reductions.problems.quadratic import QuadraticLandscape

# Unless the search is asked for by name.
SEARCH_SECONDS = 20
NEAR_MISS_SECONDS = 10

_NEAR_MISSES_A_START = 8


def check_search(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Return refuted where a walk or a near miss gives a witness, and inconclusive otherwise."""
    walked = check_walks(construction, request, deadline)
    landscape, tried = construction.landscape, 0
    if walked.verdict is Verdict.REFUTED or not isinstance(landscape, QuadraticLandscape):
        return walked
    searching, most = deadline.within(NEAR_MISS_SECONDS), request.starts * _NEAR_MISSES_A_START
    starts = islice(_starts(landscape, random.Random(request.seed)), most)
    with suppress(OutOfTime):
        for solution in islice(near_misses_of(landscape, starts, searching), most):
            searching.step("near misses", tried, most)
            found = probe(construction, solution, request.claim, searching)
            if found.witness is not None:
                return _refuted(found.witness, "a near miss in this instance")
            tried += not found.is_open
    deadline.check()
    evidence = f"{walked.evidence}, nor did {counted(tried, 'near miss', 'near misses')} refute it"
    return CheckOutcome(Verdict.INCONCLUSIVE, evidence, equilibrium=walked.equilibrium)


def check_own_near_miss(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome | None:
    """Return refuted if the instance comes with a solution at which the reduction fails."""
    if (solution := construction.landscape.near_miss) is None:
        return None
    witness = probe(construction, solution, request.claim, deadline).witness
    return None if witness is None else _refuted(witness, "the instance's own near miss")


def check_walks(
    construction: Construction, request: CheckRequest, deadline: Deadline
) -> CheckOutcome:
    """Return refuted where a walk ends in an unsound equilibrium, and inconclusive otherwise."""
    target, walks, reached = construction.target, 0, dict[State, None]()
    searching = deadline if request.method is Method.SEARCH else deadline.within(SEARCH_SECONDS)
    moves = "better responses" if construction.game else "improving moves"
    for start in islice(_starts(target, random.Random(request.seed)), request.starts):
        end = None
        with suppress(OutOfTime):
            searching.step(moves, walks, request.starts)
            end = target.climb(start, searching)
            walks += 1
        deadline.check()
        if end is not None and end not in reached:
            reached[end] = None
            if witness := unsound_at(construction, end, deadline):
                return _refuted(witness, f"{moves} from {counted(walks, 'start')}")
    ends = ("equilibrium", "equilibria") if construction.game else ("local optimum", "local optima")
    found = f"found {counted(len(reached), *ends)}, and none unsound"
    evidence = f"{moves} from {counted(walks, 'start')} {found}"
    return CheckOutcome(Verdict.INCONCLUSIVE, evidence, equilibrium=next(iter(reached), None))


def _refuted(witness: Witness, evidence: str) -> CheckOutcome:
    equilibrium = None if witness.neighbour is None else witness.coalition
    return CheckOutcome(Verdict.REFUTED, evidence, witness, coincide=False, equilibrium=equilibrium)


def _starts(search: LocalSearch, rng: random.Random) -> Iterator[State]:
    if not search.has_all_subsets:
        listed = list(search.solutions())
        yield from rng.sample(listed, len(listed))
        return
    yield frozenset()
    yield frozenset(range(search.size))
    while True:
        density = rng.choice((0.5, rng.random()))
        yield frozenset(element for element in range(search.size) if rng.random() < density)
