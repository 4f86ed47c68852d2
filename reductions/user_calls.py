"""Calls the functions that make up a user's reduction, so that a fault names the user's line."""

from collections.abc import Callable
from typing import Any, TypeVar

from _compcheck.errors import InputError
from _compcheck.running import is_users_fault, mark
from _compcheck.running.failures import defined_at, describe_failure, is_ours, raised_at
from _compcheck.text import quote
from compensation.game import Game

Converted = TypeVar("Converted")

# Users' functions call each other, as a rule does the valuation. Only the outermost is timed.
_depth = 0


class UserCodeError(InputError):
    """A user's function raised, or returned the wrong thing. That refutes nothing."""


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
