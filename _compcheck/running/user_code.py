"""The one way in which we call a function that a user hands us."""

import contextlib
import io
import time
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, NoReturn, TypeVar

from _compcheck.errors import InputError
from _compcheck.running.failures import defined_at, describe_failure, raised_at
from _compcheck.running.loading import afresh, load_object, names_code
from _compcheck.running.serving import is_users_fault, timed
from _compcheck.running.shipping import ShippedCode
from _compcheck.text import quote

Converted = TypeVar("Converted")

_MOST_REMEMBERED = 2**20
# A coin that is tossed as a file loads falls alike for all of these once in four billion runs.
_MOST_COPIES, _COPYING_SECONDS = 32, 0.5


def load_if_named(given: object) -> object:
    """Return the object that ``file.py:name`` stands for, and anything else as it is."""
    if isinstance(given, ShippedCode):
        return given.load()
    return load_object(given) if isinstance(given, str) else given


class UserCodeError(InputError):
    """A user's function raised, or returned the wrong thing. That refutes nothing."""


class ChangedAnswer(UserCodeError):
    """A user's function gave two answers to one question, so no verdict about it means anything."""


class UserCode:
    """A rule, a build, a decode, a pair, a distinguisher or a conjecture, given live or by name.

    It loads the code, limits each call, blames the user's line, and compares answers. Making one
    runs nothing. Send it to a `Worker` and call it there: the worker's `call_timeout` is the limit.

    `role` is what messages call the code. `find` turns `given` into the object, and exceptions of
    the kinds in `passes` are not held against the code.

    >>> UserCode("math:sqrt", "the root")(-1)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    _compcheck.running.user_code.UserCodeError: the root fails with ValueError: ...
    """

    def __init__(
        self,
        given: object,
        role: str,
        find: Callable[[Any], object] = load_if_named,
        *,
        passes: tuple[type[BaseException], ...] = (),
    ) -> None:
        self.given, self.role, self._find, self._passes = given, role, find, passes
        self._digests: dict[Hashable, int] = {}

    @cached_property
    def loaded(self) -> Any:
        """The object itself. A named one is loaded on first use."""
        return self._find(self.given)

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        """Return the function's result, or raise `UserCodeError` with the line at fault."""
        function = self.loaded
        try:
            return timed(function, *arguments, **keywords)
        except BaseException as error:
            self.blame(error)

    def blame(self, error: BaseException) -> NoReturn:
        """Raise an exception that came out of the code: as its fault, unless it is none."""
        if isinstance(error, (UserCodeError, *self._passes)) or not is_users_fault(error):
            raise error
        line = "" if raised_at(error) else defined_at(self.loaded)
        raise UserCodeError(f"{self.role} fails with {describe_failure(error)}{line}") from error

    def returning(
        self, convert: Callable[[Any], Converted], wanted: str
    ) -> Callable[..., Converted]:
        """Return the function with its result converted, and refused unless it is as `wanted`."""

        def run(*arguments: object) -> Converted:
            returned = self(*arguments)
            if hasattr(returned, "__next__"):  # A generator's code runs only now.
                returned = UserCode(list, self.role, passes=self._passes)(returned)
            try:
                return convert(returned)
            except UserCodeError:
                raise
            except (InputError, TypeError):
                fault = f"must return {wanted}, not {quote(returned)}{defined_at(self.loaded)}"
                raise UserCodeError(f"{self.role} {fault}") from None

        return run

    def require_same(self, question: Hashable, answer: Hashable) -> None:
        """Raise `ChangedAnswer` if this copy has answered the question otherwise before."""
        # Only digests are kept: a million sets would fill the memory. Sets' own hashes collide.
        key = hash(tuple(sorted(question))) if isinstance(question, frozenset) else question
        digest = hash(answer)
        if len(self._digests) < _MOST_REMEMBERED:
            self._digests.setdefault(key, digest)
        if self._digests.get(key, digest) != digest:
            shown = set(question) if isinstance(question, frozenset) else question
            raise self._changed(f"{self.role} gave two different answers for {quote(shown)}")

    def require_repeatable(self, ask: Callable[["UserCode"], object]) -> None:
        """Raise `ChangedAnswer` unless `ask` gets the same twice, and from each fresh copy."""
        first = ask(self)
        if ask(self) != first:
            raise self._changed(f"{self.role} gave two different answers to one question")
        if any(ask(copy) != first for copy in self.copies()):
            raise self._changed(f"two copies of {self.role} differ")

    def copies(self) -> Iterator["UserCode"]:
        """Yield named code with its files run anew, once or more. A live object has no copies."""
        name = self.given.text if isinstance(self.given, ShippedCode) else self.given
        if not isinstance(name, str) or not names_code(name):
            return
        limit = time.process_time() + _COPYING_SECONDS
        for _ in range(_MOST_COPIES):
            copy = UserCode(name, self.role, self._find, passes=self._passes)
            with afresh(name), _silenced():
                copy.loaded  # noqa: B018
            yield copy
            if time.process_time() > limit:
                return

    def _changed(self, what: str) -> ChangedAnswer:
        line = defined_at(self.loaded)
        return ChangedAnswer(f"{what}; it must not keep state or use chance{line}")


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """What a file prints as it loads has been shown once."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield
