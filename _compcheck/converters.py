"""Users' Python values as the library's own: vectors, matrices, seeds, flags, seconds and paths.

Each converter takes what users of NumPy, SciPy and pandas hold, without importing those, and
raises `InputError` for anything else or ambiguous. `what` names the argument in that error.
Single numbers are in `numbers`, and sets of agents in `oracles.coalitions`.
"""

import math
import numbers
import os
import random
import secrets
import sys
from collections.abc import Callable, Mapping, Sequence, Set
from datetime import timedelta
from typing import Any, TypeVar

from _compcheck.errors import InputError
from _compcheck.numbers import Exact, to_count, to_exact, to_integer
from _compcheck.text import counted, plain, quote, show_set

Entry = TypeVar("Entry")

_SEED_BITS = 32


def is_instance_of(value: object, module: str, name: str) -> bool:
    """Say whether `value` is a `module.name`. It cannot be while nobody has imported `module`."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_boolean(value: object) -> bool:
    """Say whether `value` is a truth value of Python's or of NumPy's."""
    return isinstance(value, bool) or is_instance_of(value, "numpy", "bool_")


def is_sparse(value: object) -> bool:
    """Say whether `value` is one of SciPy's sparse arrays or matrices."""
    return any(is_instance_of(value, "scipy.sparse", name) for name in ("sparray", "spmatrix"))


def keyed_entries(value: Any) -> list[tuple[Any, Any]] | None:
    """Return the keys and entries of a mapping or a pandas Series, and None for anything else."""
    if isinstance(value, Mapping):
        return list(value.items())
    if is_instance_of(value, "pandas", "Series"):
        # Series.items() would widen a float32, which then no longer prints as it was typed.
        return list(zip(value.index, value.to_numpy(), strict=True))
    return None


def to_list(value: Any, what: str, wanted: str = "a list") -> list[Any]:
    """Return the entries of a collection or an iterator. Text and mappings are refused.

    >>> to_list(range(2), "sizes")
    [0, 1]
    """
    if not isinstance(value, str | bytes | Mapping) and not _is_frame(value):
        try:
            entries = iter(value)
        except TypeError:
            pass
        else:
            return list(entries)
    raise InputError(f"{what} must be {wanted}, not {quote(value)}")


def to_pairs(value: object, what: str, form: str) -> list[tuple[Any, Any]]:
    """Return the items of a mapping or a Series, or listed pairs. `form` describes one pair.

    >>> to_pairs({(0, 1): 4}, "items", "(agents, weight)")
    [((0, 1), 4)]
    """
    pairs = keyed_entries(value)
    if pairs is None:
        pairs = to_list(value, what, f"a mapping or a list of pairs {form}")
    for index, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"{what}[{index}] must be a pair {form}, not {quote(pair)}")
    return [(first, second) for first, second in pairs]


def to_names(value: object, length: int, what: str = "names") -> tuple[str, ...]:
    """Return one name for each agent. A number stands for its numeral."""

    def to_name(entry: object, place: str) -> str:
        if not isinstance(entry, str) and not _is_integer(entry):
            raise InputError(f"{place} must be text, not {quote(entry)}")
        return str(entry)

    return tuple(to_vector(value, what, to_name, length))


def labels_of(value: Any) -> tuple[str, ...] | None:
    """Return the names along a Series, or a DataFrame of one row or column; else None."""
    if _is_frame(value) and 1 in value.shape:
        value = flattened(value, "the DataFrame")
    is_series = is_instance_of(value, "pandas", "Series")
    if is_series and all(_position(key) is None for key in value.index):
        return tuple(map(str, value.index))
    return None


def aligned(value: Any, names: Sequence[str] | None, what: str) -> Any:
    """Return the entries of a vector keyed by `names` in their order, and any other as it is.

    >>> aligned({"b": 2, "a": 1}, ("a", "b"), "costs")
    [1, 2]
    """
    keyed = keyed_entries(flattened(value, what) if _is_frame(value) else value)
    if not names or keyed is None:
        return value
    keys = [str(key) for key, _ in keyed]
    if keys == list(names):
        return [entry for _, entry in keyed]
    if sorted(keys) == sorted(set(names)):
        by_name = {str(key): entry for key, entry in keyed}
        return [by_name[name] for name in names]
    if {_position(key) for key in keys} == set(range(len(names))):
        return value
    raise InputError(
        plain(f"the {what} are for {show_set(keys)}, but the values for {show_set(names)}")
    )


def to_vector(
    value: object,
    what: str,
    convert: Callable[[Any, str], Entry],
    length: int | None = None,
) -> list[Entry]:
    """Return `convert(entry, place)` for each entry of a vector, such as one number an agent.

    A mapping or a Series is read by its keys, which must be 0, 1, 2, ...; a Series labelled with
    names is read in its order. A matrix of one row or one column counts as a vector.

    >>> to_vector({1: 0.5, 0: 3}, "values", to_exact)
    [3, Fraction(1, 2)]
    """
    entries = vector_entries(value, what)
    if length is not None and len(entries) != length:
        expected = counted(length, "entry", "entries")
        raise InputError(f"{what} must have {expected}, not {len(entries):,}")
    return [convert(entry, f"{what}[{index}]") for index, entry in enumerate(entries)]


def vector_entries(value: object, what: str) -> list[Any]:
    """Return the entries that `to_vector` converts, as they are."""
    return value if type(value) is list else _in_order(flattened(value, what), what)


def to_matrix(
    value: Any, what: str, convert: Callable[[Any, str], Entry]
) -> tuple[list[list[Entry]], tuple[str, ...] | None]:
    """Return the rows of nested vectors, a matrix or a DataFrame, and the columns' names.

    Rows that are labelled are put in the order of the first of them.

    >>> to_matrix([[1, 2], {1: 4, 0: 3}], "clauses", to_exact)
    ([[1, 2], [3, 4]], None)
    """
    rows = (
        [row for _, row in value.iterrows()] if _is_frame(value) else _in_order(_dense(value), what)
    )
    names = next(filter(None, map(labels_of, rows)), None)
    if names and "Unnamed: 0" in names:
        raise InputError(
            f"the column 'Unnamed: 0' of {what} holds row labels, and is no agent; read the file "
            "with index_col=0"
        )
    return [
        to_vector(aligned(row, names, f"entries of {what}[{index}]"), f"{what}[{index}]", convert)
        for index, row in enumerate(rows)
    ], names


def to_seed(value: Any, what: str = "the seed", *, signed: bool = True) -> int:
    """Return a whole number to seed with. Pass ``signed=False`` where NumPy gets it directly.

    A random generator is asked for one number, so equal generators give equal runs. None gives a
    fresh seed. Convert once, and keep the number in the result: it repeats the run.

    >>> to_seed(3), to_seed(random.Random(1)) == to_seed(random.Random(1))
    (3, True)
    """
    if value is None:
        return secrets.randbits(_SEED_BITS)
    if isinstance(value, random.Random):
        return int(value.getrandbits(_SEED_BITS))
    if is_instance_of(value, "numpy.random", "SeedSequence"):
        return int(value.generate_state(1)[0])
    if is_instance_of(value, "numpy.random", "BitGenerator"):
        return int(value.random_raw()) % (1 << _SEED_BITS)
    if any(is_instance_of(value, "numpy.random", name) for name in ("Generator", "RandomState")):
        return int.from_bytes(value.bytes(_SEED_BITS // 8), "little")
    return to_integer(value, what) if signed else to_count(value, what)


def to_flag(value: object, what: str) -> bool:
    """Return a truth value, which may be given as 0, 1 or None. Text such as "no" is refused."""
    if value is None or is_boolean(value) or (_is_integer(value) and value in (0, 1)):
        return bool(value)
    raise InputError(f"{what} must be True or False, not {quote(value)}")


def to_seconds(value: Any, what: str = "the timeout") -> float:
    """Return a positive duration in seconds. None stands for no limit, and gives infinity.

    >>> to_seconds(timedelta(minutes=1)), to_seconds(None)
    (60.0, inf)
    """
    if is_instance_of(value, "numpy", "timedelta64"):
        value = value.astype("timedelta64[us]").item()
    elif value is None or (isinstance(value, numbers.Real) and value == math.inf):
        return math.inf
    seconds: Exact | None
    try:
        seconds = to_exact(value.total_seconds() if isinstance(value, timedelta) else value)
    except InputError:
        seconds = None
    if seconds is None or seconds <= 0:
        raise InputError(f"{what} must be a positive number of seconds, not {quote(value)}")
    return float(seconds) if seconds <= sys.float_info.max else math.inf


def to_path(value: object, what: str = "the path") -> str:
    """Return the name of a file or folder, given as text or as a `Path`. ``-`` stays ``-``."""
    if isinstance(value, str | bytes | os.PathLike):
        name = os.fsdecode(value)
        if name and "\0" not in name:
            return name
    raise InputError(f"{what} must be the name of a file or folder, not {quote(value)}")


def require_callable(value: object, what: str, form: str = "a function") -> None:
    """Refuse an argument that cannot be called."""
    if not callable(value):
        raise InputError(f"{what} must be {form}, not {quote(value)}")


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _is_frame(value: object) -> bool:
    return is_instance_of(value, "pandas", "DataFrame")


def _dense(value: Any) -> Any:
    """Return a sparse matrix or a `numpy.matrix` as a plain array, and anything else as it is."""
    if is_sparse(value):
        return value.toarray()
    return value.A if is_instance_of(value, "numpy", "matrix") else value


def flattened(value: Any, what: str) -> Any:
    """Return a matrix of one row or one column as a vector, with its labels."""
    shape = getattr(value, "shape", None)
    if not isinstance(shape, tuple) or len(shape) < 2:
        return _dense(value)
    if len(shape) > 2 or 1 not in shape:
        raise InputError(f"{what} must have one dimension, not the shape {shape}")
    if _is_frame(value):
        return value.iloc[:, 0] if shape[1] == 1 else value.iloc[0]
    return _dense(value).reshape(-1)


def _in_order(value: object, what: str) -> list[Any]:
    keyed = keyed_entries(value)
    if keyed is None:
        # The views of a dictionary count as sets, but they have its order.
        if isinstance(value, Set) and not hasattr(value, "mapping"):
            raise InputError(f"{what} must be a list, since a set has no order: {quote(value)}")
        return to_list(value, what, "a list, an array or a mapping")
    positions = [_position(key) for key, _ in keyed]
    if not isinstance(value, Mapping) and all(position is None for position in positions):
        return [entry for _, entry in keyed]
    by_position = dict(zip(positions, (entry for _, entry in keyed), strict=True))
    for position in range(len(keyed)):
        if position not in by_position:
            raise InputError(
                f"{what} is read by its keys, which must be 0 to {len(keyed) - 1}, but "
                f"{position} is missing from {quote([key for key, _ in keyed])}; "
                "to take the entries in their order, pass them as a list"
            )
    return [by_position[position] for position in range(len(keyed))]


def _position(key: object) -> int | None:
    """Return the whole number that a key stands for. JSON and CSV files give "0" for 0."""
    try:
        return to_integer(key, "a key")
    except InputError:
        return None
