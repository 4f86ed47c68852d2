"""Reads what a conjecture claims, part by part, and knows which parts have claimed nothing yet.

A part is a `return` or `yield` of the function, or one entry of a list or dict that it returns. A
literal ``True`` is a shortcut past the hypotheses and meets no part. Only in a function with no
other claim is the last such ``True`` taken for the conclusion.
"""

import dis
import inspect
import json
import sys
from collections.abc import Hashable, Iterator, Mapping
from functools import lru_cache, partial
from itertools import pairwise
from types import CodeType, FrameType
from typing import Any

import numpy as np

from _compcheck.errors import InputError, LimitError
from _compcheck.records import show_value
from _compcheck.running.user_code import UserCode, UserCodeError
from _compcheck.text import quote
from compcheck.claims.checking.cases import Bound
from compcheck.claims.checking.conjecture import Conjecture, Scenario
from compensation.game import PricedInstance
from compensation.game_file import Instance

ROLE = "the conjecture"

# The line that made a claim, and the claim's place in what that line returned, if it has one.
Part = tuple[int, Hashable]
Claims = list[tuple[Part, Bound | bool]]


class Parts:
    """The parts of one conjecture, over one search or one size of a proof."""

    def __init__(self, conjecture: Conjecture) -> None:
        self._conjecture, self.function = conjecture, _function_of(conjecture.function)
        self.code: CodeType = self.function.__code__
        self._lines, self._shortcuts = _claiming_lines(self.code)
        self._user_code = UserCode(self.claims, ROLE, passes=(LimitError,))
        self._has_bound = False
        # A list that grows with the game has only those entries as parts that it always has.
        self._entries: dict[int, list[Hashable]] = {}
        self._met: dict[Part, bool] = {}  # A proof refuses to see a set of such things.

    def claims(self, game: object, scenario: Scenario) -> Claims:
        """Call the function, and return what it claims of this game."""
        claims: Claims = []
        for line, returned in _answers(self._conjecture, self.code, game, scenario):
            entries = _entries_of(returned)
            labels = [label for label, _ in entries]
            if returned is not None:
                self._entries[line] = [x for x in self._entries.get(line, labels) if x in labels]
            for label, claim in entries:
                if claim is not None and not (claim is True and line in self._shortcuts):
                    claims.append(((line, label), _checked(claim)))
                    self._has_bound |= isinstance(claim, Bound)
                    self._met[line, label] = self._met[line, None] = True
        return claims

    def of_numbers(self, game: PricedInstance, scenario: Scenario) -> Claims:
        """Return `claims`, with the call timed and a failure held against the function."""
        try:
            return self._user_code(game, scenario)  # type: ignore[no-any-return]
        except LimitError:
            return []  # The game is too large for something that the function asks.
        except UserCodeError as error:
            given = {**scenario.arguments, **scenario.numbers}
            shown = [f"{name} = {show_value(value)}" for name, value in given.items()]
            shown.append(f"the game {json.dumps(Instance.of(game).to_json())}")
            raise UserCodeError(f"{error}, with {', '.join(shown)}") from error

    def unmet(self) -> str | None:
        """Return a part whose hypotheses nothing has met so far, in words, if there is one."""
        if not self._met:
            return "the hypotheses"
        for line in sorted(self._lines):
            for label in [None, *self._entries.get(line, ())]:
                if (line, label) not in self._met:
                    entry = "" if label is None else f"entry {quote(label)} of "
                    return f"the hypotheses of {entry}the claim in line {line}"
        # Where at_most is named and never reached, each truth value went round it.
        return "the hypotheses" if "at_most" in self.code.co_names and not self._has_bound else None


def _answers(
    conjecture: Conjecture, code: CodeType, game: object, scenario: Scenario
) -> Iterator[tuple[int, object]]:
    """Yield what the function returns or yields, with the line at which its frame then stands."""
    frames: list[FrameType] = []

    def keep_frame(frame: FrameType, event: Any, _: object) -> Any:
        if frame.f_code is code:
            frames.append(frame)
            sys.settrace(tracer)
        return tracer and tracer(frame, event, None)

    keywords, tracer = conjecture.keywords(scenario), sys.gettrace()
    sys.settrace(tracer if code.co_flags & inspect.CO_GENERATOR else keep_frame)
    try:
        returned = conjecture.function(game, **keywords)
    finally:
        sys.settrace(tracer)
    if inspect.isgenerator(returned) and returned.gi_code is code:
        yield from ((returned.gi_frame.f_lineno, claim) for claim in returned)  # type: ignore[union-attr]
    else:
        yield frames[0].f_lineno if frames else 0, returned


def _entries_of(returned: object) -> list[tuple[Hashable, object]]:
    if isinstance(returned, Mapping):
        return list(returned.items())
    if isinstance(returned, list | tuple):
        return list(enumerate(returned))
    return [(None, x) for x in (returned if isinstance(returned, Iterator) else [returned])]


def _checked(claim: object) -> Bound | bool:
    if isinstance(claim, bool | np.bool_):
        return bool(claim)
    if not isinstance(claim, Bound):
        raise InputError(f"it must claim at_most(...), True, False or None, not {quote(claim)}")
    return claim


def names_in(code: CodeType, scope: Mapping[str, Any], depth: int = 2) -> Iterator[str]:
    """Yield the names that the code reads, with those of its inner functions and its helpers."""
    yield from code.co_names
    helpers = (getattr(scope.get(name), "__code__", None) for name in code.co_names if depth)
    for inner in (*code.co_consts, *helpers):
        if isinstance(inner, CodeType) and inner.co_filename == code.co_filename:
            yield from names_in(inner, scope, depth - (inner not in code.co_consts))


def _function_of(function: Any) -> Any:
    """Return the function that makes the claims, from behind any decorators."""
    while isinstance(function := inspect.unwrap(function), partial):
        function = function.func
    return function if hasattr(function, "__code__") else type(function).__call__


@lru_cache(256)
def _claiming_lines(code: CodeType) -> tuple[set[int], set[int]]:
    """Return the lines that make a claim, and those whose ``True`` is a shortcut."""
    is_generator = code.co_flags & inspect.CO_GENERATOR
    exits = ("YIELD_VALUE",) if is_generator else ("RETURN_VALUE", "RETURN_CONST")
    steps, computed = list(dis.get_instructions(code)), set()
    literals: dict[object, set[int]] = {True: set(), False: set()}
    for before, step in pairwise(steps):
        if step.opname in exits and step.positions and (line := step.positions.lineno):
            source = step if step.opname == "RETURN_CONST" else before
            if is_literal := source.opname.endswith("_CONST"):
                literals.get(source.argval, set()).add(line)
            # Another branch of a conditional expression may jump to the same exit.
            if not is_literal or (source is before and step.is_jump_target):
                computed.add(line)
    computed |= literals[True] & literals[False]
    shortcuts = literals[True] - literals[False]
    if computed or not shortcuts:
        return computed, shortcuts
    return {max(shortcuts)}, shortcuts - {max(shortcuts)}
