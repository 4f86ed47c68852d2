"""Checks a reduction on each instance in a file, as the command line does."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from _compcheck.deadlines import Deadline
from _compcheck.documents import dumps
from _compcheck.errors import InputError
from _compcheck.files import require_distinct, require_writable, suffix_of, write_text
from _compcheck.numbers import to_count
from _compcheck.running.loading import names_code, read_spec
from _compcheck.text import argument
from compensation.game_file import write_game
from generators.graph import Graph
from generators.graph_files import read_cut, read_graphs
from reductions.builds.user_reduction import UserReduction
from reductions.check import check_papers
from reductions.checkers.request import CheckRequest
from reductions.problems.custom import InstanceFile
from reductions.problems.lookup import built_in_problem
from reductions.problems.maxcut_problem import MaxCut
from reductions.problems.quadratic import QuadraticProblem
from reductions.problems.two_cnf import read_formula
from reductions.reduction import reduce_graph
from reductions.results import ReductionReport
from reductions.runner import ReductionRunner


class GraphOptions(NamedTuple):
    """How to read a graph file. Only `encoding` applies to other instances."""

    format: str | None
    weight: str | None
    encoding: str | None


def problem_of(path: str, named: str | None) -> str:
    """Return the problem that the user has named, or else the one that the file's name suggests."""
    is_formula = suffix_of(path) in (".cnf", ".wcnf")
    return named or ("max2sat" if is_formula else "maxcut")


def check_papers_file(
    path: str,
    reading: GraphOptions,
    options: Mapping[str, Any],
    request: CheckRequest,
    deadline: Deadline,
    cut: str | None,
    list_first: int,
    save_game: str | None,
) -> list[ReductionReport]:
    """Check the paper's reduction, with these `options` of `reduce_graph`, on each graph."""
    wanted, reports = to_count(list_first, "the number to list"), []
    graphs = _graphs(path, reading, needs_one=cut is not None or save_game is not None)
    for graph, own_request in _with_requests(graphs, request):
        reduction = reduce_graph(graph, **options)
        side = None if cut is None else read_cut(cut, reduction.graph, encoding=reading.encoding)
        reports.append(check_papers(reduction, own_request, deadline, side, wanted))
        if save_game is not None:
            write_game(reduction.instance(), save_game)
    return reports


def check_file(
    path: str,
    reading: GraphOptions,
    using: str,
    problem: str,
    target: str | None,
    request: CheckRequest,
    deadline: Deadline,
    call_timeout: float,
    save_game: str | None,
) -> list[ReductionReport]:
    """Check a user's reduction on each instance."""
    reduction, known = UserReduction(using, problem, target), built_in_problem(problem)
    if save_game is not None:
        if target is not None:
            raise InputError(
                f"{argument('save_game')} needs a game, and {argument('target')} names none"
            )
        require_writable(save_game)
        for option, code in {"using": using, "problem": problem}.items():
            if names_code(code):
                source = read_spec(code).source
                require_distinct({argument(option): source, argument("save_game"): save_game})
    instances: Sequence[object]
    if isinstance(known, MaxCut):
        instances = [
            known.landscape(x).as_saved_in(path)
            for x in _graphs(path, reading, save_game is not None)
        ]
    elif reading.format is not None or reading.weight is not None:
        raise InputError(f"{argument('format')} and {argument('weight')} are for graph files only")
    elif isinstance(known, QuadraticProblem):
        instances = [
            known.landscape(read_formula(path, encoding=reading.encoding)).as_saved_in(path)
        ]
    else:
        instances = [InstanceFile.read(path, reading.encoding)]
    with ReductionRunner(reduction, deadline, call_timeout) as runner:
        reports = [
            runner.check(instance, own_request, keep_game=save_game is not None)
            for instance, own_request in _with_requests(instances, request)
        ]
    if save_game is not None and runner.game_file is not None:
        write_text(save_game, dumps(runner.game_file) + "\n")
    return reports


def _graphs(path: str, reading: GraphOptions, needs_one: bool) -> list[Graph]:
    graphs = read_graphs(path, **reading._asdict())
    if len(graphs) > 1 and needs_one:
        raise InputError(
            f"{argument('cut')} and {argument('save_game')} need one graph, but the file has "
            f"{len(graphs)}"
        )
    return graphs


def _with_requests(
    instances: Sequence[Any], request: CheckRequest
) -> Iterator[tuple[Any, CheckRequest]]:
    """Give each of several graphs a folder of its own for proofs."""
    for position, instance in enumerate(instances, start=1):
        if request.proof_dir is None or len(instances) == 1:
            yield instance, request
        else:
            yield (
                instance,
                request._replace(proof_dir=Path(request.proof_dir, f"graph-{position}")),
            )
