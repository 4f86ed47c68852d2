"""Lets several functions take the same keyword options, which one dataclass lists."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from _compcheck.text import nearest_hint

Listed = ParamSpec("Listed")
First = TypeVar("First")
Options = TypeVar("Options")
Returned = TypeVar("Returned")


def takes_options(
    listing: Callable[Listed, Options],
) -> Callable[
    [Callable[[First, Options], Returned]], Callable[Concatenate[First, Listed], Returned]
]:
    """Turn ``f(first, options)`` into ``f(first, *, the fields of listing)``, for `help` too.

    >>> from dataclasses import make_dataclass
    >>> @takes_options(make_dataclass("Options", [("times", int, 2)], kw_only=True))
    ... def repeat(text, options):
    ...     return text * options.times
    >>> repeat("ab", times=3), inspect.signature(repeat)
    ('ababab', <Signature (text, *, times: int = 2)>)
    """

    def spread(function: Callable[[First, Options], Returned]) -> Any:
        own = inspect.signature(function)
        first, _ = own.parameters.values()
        signature = own.replace(parameters=[first, *inspect.signature(listing).parameters.values()])
        make: Callable[..., Options] = listing

        @functools.wraps(function)
        def with_options(*arguments: Any, **keywords: Any) -> Returned:
            __tracebackhide__ = True
            try:
                given = signature.bind(*arguments, **keywords).arguments
            except TypeError as error:
                # Unlike a plain call, `bind` names neither the function nor a near miss.
                unknown = [key for key in keywords if key not in signature.parameters]
                hint = nearest_hint(unknown[0], signature.parameters) if unknown else ""
                call = f"{function.__name__}({first.name}, *, ...)"
                raise TypeError(f"{call}: {error}.{hint}") from None
            return function(given.pop(first.name), make(**given))

        vars(with_options)["__signature__"] = signature
        return with_options

    return spread
