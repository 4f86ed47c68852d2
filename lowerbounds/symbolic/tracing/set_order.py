"""Finds the sets whose order is not the same in every process, as strings' hashes are not."""

import builtins
import dis
import gc
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from types import FrameType
from typing import Any

from _compcheck.ownership import is_users_file
from lowerbounds.symbolic.algebra.branching import Unsupported, line_at

UNORDERED_SET = (
    "has a set of other things than numbers, whose order differs between processes",
    "use a list, or `dict.fromkeys`",
)
_NEVER_ITERATES = frozenset(
    code
    for name, code in dis.opmap.items()
    if name.startswith(("LOAD_", "STORE_FAST", "POP_", "JUMP_", "PRECALL", "CONTAINS_OP"))
)


def is_unordered_set(thing: object) -> bool:
    """Return whether it is a set that another process might iterate in another order.

    >>> is_unordered_set({1, (2, 3)}), is_unordered_set({"high", "low"})
    (False, True)
    """
    return isinstance(thing, set | frozenset) and len(thing) > 1 and not _has_fixed_hash(thing)


@contextmanager
def refusing_unordered_sets(older: Iterable[object]) -> Iterator[None]:
    """Raise `Unsupported` after the block, if users' code made such a set in it.

    A set may live only on the interpreter's stack, which no tracer is shown. So before each step
    that could iterate, look among the objects that the paused garbage collector lists as new,
    and among the `older` sets.
    """
    places: list[tuple[str, int]] = []
    kept, plain_map = list(older), map

    def keep(thing: object) -> object:
        if is_unordered_set(thing):
            kept.append(thing)
        return thing

    def keeping_map(*arguments: Any, **options: Any) -> Iterator[object]:
        # In `chain.from_iterable(map(set, groups))` each set is gone before the next step.
        return plain_map(keep, plain_map(*arguments, **options))

    def on_call(frame: FrameType, event: str, _: object) -> Any:
        if not is_users_file(frame.f_code.co_filename):
            return None
        frame.f_trace, frame.f_trace_lines, frame.f_trace_opcodes = on_step, False, True
        return on_step

    def on_step(frame: FrameType, event: str, _: object) -> Any:
        if not places and frame.f_code.co_code[frame.f_lasti] not in _NEVER_ITERATES:
            sets = (new for new in gc.get_objects(0) if type(new) in (set, frozenset))
            if any(plain_map(is_unordered_set, [*kept, *sets])):
                places.append((frame.f_code.co_filename, frame.f_lineno))
        return on_step

    # Python 3.12 reports single steps only if some frame has asked for them beforehand.
    sys._getframe().f_trace_opcodes = True
    tracer, was_collecting = sys.gettrace(), gc.isenabled()
    gc.disable()
    gc.collect(0)
    vars(builtins)["map"] = keeping_map
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(tracer)
        vars(builtins)["map"] = plain_map
        if was_collecting:
            gc.enable()
    if places:
        action, remedy = UNORDERED_SET
        raise Unsupported(f"it {action}{line_at(*places[0])}; {remedy}")


def _has_fixed_hash(thing: object) -> bool:
    if isinstance(thing, tuple | set | frozenset):
        return all(map(_has_fixed_hash, thing))
    return type(thing) in (int, bool, Fraction) or (type(thing) is float and thing == thing)
