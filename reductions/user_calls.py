"""Calls the functions that make up a user's reduction, so that a fault names the user's line."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from _compcheck.errors import InputError
from _compcheck.ownership import is_ours
from _compcheck.running import is_users_fault, mark
from _compcheck.running.failures import defined_at, describe_failure, raised_at
from _compcheck.text import quote
from compensation.game import Game
from oracles.coalitions import Coalition

Converted = TypeVar("Converted")

# Users' functions call each other, as a rule does the valuation. Only the outermost is timed.
_depth = 0
_MOST_REMEMBERED = 2**20


class UserCodeError(InputError):
    """A user's function raised, or returned the wrong thing. That refutes nothing."""


class ChangedAnswer(UserCodeError):
    """A user's function gave two answers to one question, so no verdict about it means anything."""


class Answers:
    """Digests of what a user's function has returned, since checkers ask again to confirm."""

    def __init__(self, role: str, function: Callable[..., Any]) -> None:
        self._role, self._function = role, function
        self._digests: dict[Hashable, int] = {}

    def require_same(self, key: Hashable, answer: Hashable, question: object) -> None:
        """Raise `ChangedAnswer` if the question, which is filed under `key`, had another answer."""
        digest = hash(answer)
        if len(self._digests) < _MOST_REMEMBERED:
            self._digests.setdefault(key, digest)
        if self._digests.get(key, digest) != digest:
            shown = set(question) if isinstance(question, frozenset) else question
            raise ChangedAnswer(
                f"{self._role} gave two different answers for {quote(shown)}; it must not keep "
                f"state or use chance{defined_at(self._function)}"
            )

    def require_same_at(self, coalition: Coalition, answer: Hashable) -> None:
        """Do so for a coalition, without keeping it: a million sets would fill the memory."""
        self.require_same(hash(tuple(sorted(coalition))), answer, coalition)


def require_plain_game(game: Game) -> None:
    """Refuse a game that replaces a method of `Game`, since the fast paths never call it."""
    for name in (
        "payments",
        "payments_under",
        "utility",
        "deviations",
        "deviation",
        "is_equilibrium",
    ):
        if not is_ours(getattr(game, name)):
            raise UserCodeError(
                f"the checkers do not follow a game's own `{name}`; give the game a `rule` instead"
            )


def timed(function: Callable[..., Any], *arguments: object) -> Any:
    """Return the function's result, and let the worker's caller see how long the call takes."""
    global _depth
    if not _depth:
        mark(1)
    _depth += 1
    try:
        return function(*arguments)
    finally:
        _depth -= 1
        if not _depth:
            mark()


def call_user(
    role: str, function: Callable[..., Any], *arguments: object, is_timed: bool = True
) -> Any:
    """Return the function's result. `role` is what a message calls the function."""
    try:
        return timed(function, *arguments) if is_timed else function(*arguments)
    except UserCodeError:
        raise
    except BaseException as error:
        if not is_users_fault(error) and not isinstance(error, MemoryError):
            raise
        line = "" if raised_at(error) else defined_at(function)
        raise UserCodeError(f"{role} fails with {describe_failure(error)}{line}") from error


def checked(
    role: str, function: Callable[..., Any], convert: Callable[[Any], Converted], wanted: str
) -> Callable[..., Converted]:
    """Return the function with its result converted, and refused unless it is what is `wanted`."""

    def run(*arguments: object) -> Converted:
        returned = call_user(role, function, *arguments)
        if hasattr(returned, "__next__"):  # A generator's code runs only now.
            returned = call_user(role, list, returned)
        try:
            return convert(returned)
        except UserCodeError:
            raise
        except (InputError, TypeError):
            message = f"{role} must return {wanted}, not {quote(returned)}{defined_at(function)}"
            raise UserCodeError(message) from None

    return run
