"""Finds the problem that a user names."""

from _compcheck.errors import InputError, unknown_name
from _compcheck.running.loading import load_object, names_code
from _compcheck.text import quote
from reductions.problems.landscape import SearchProblem
from reductions.problems.max2sat import Max2Sat
from reductions.problems.maxcut_problem import MaxCut

BUILT_IN: dict[str, SearchProblem] = {"maxcut": MaxCut(), "max2sat": Max2Sat()}


def built_in_problem(problem: object) -> SearchProblem | None:
    """Return the built-in problem of this name, or None for a user's own. No user's code runs."""
    if isinstance(problem, SearchProblem) or names_code(problem):
        return None
    if not isinstance(problem, str):
        raise InputError(f"a problem is a name or a compcheck.Problem, not {quote(problem)}")
    name = problem.lower().replace("-", "").replace("_", "")
    if name not in BUILT_IN:
        raise unknown_name("problem", problem, [*BUILT_IN, "file.py:name"])
    return BUILT_IN[name]


def find_problem(problem: object) -> SearchProblem:
    """Return the problem for a built-in name, ``file.py:name`` or ``module:name``."""
    found = built_in_problem(problem) or (
        load_object(problem) if isinstance(problem, str) else problem
    )
    if not isinstance(found, SearchProblem):
        raise InputError(f"{quote(problem)} must be a compcheck.Problem, not {quote(found)}")
    return found
