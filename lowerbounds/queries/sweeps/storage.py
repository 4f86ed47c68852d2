"""A sweep's results on disk: one line of JSON for the plan, then one for each finished row."""

import dataclasses
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import IO, Any, NamedTuple

from _compcheck.documents import expect_format, expect_list, expect_object
from _compcheck.errors import InputError
from _compcheck.files import (
    FilePath,
    cannot_write,
    decode,
    display_name,
    located,
    read_bytes,
    write_text,
)
from _compcheck.numbers import to_count, to_fraction
from _compcheck.text import plain, quote
from lowerbounds.queries.scoring import Tally, World, to_confidence, to_trials
from lowerbounds.queries.sweeps.plan import Cell, Plan, Row, count_axis, fraction_axis

FORMAT = 1

_KIND = "compcheck sweep"
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"?')
_NOT_A_SWEEP = "this is not a sweep's results file, and it is left as it is"


class Stored(NamedTuple):
    """What a file holds, and its whole lines as we would write them."""

    plan: Plan
    rows: dict[Cell, Row]
    text: str


class Journal:
    """A results file that this process alone may append to."""

    def __init__(self, path: Path, stream: IO[bytes], rows: dict[Cell, Row]) -> None:
        self._path, self._stream, self.rows = path, stream, rows

    def append(self, row: Row) -> None:
        """Put the row on the disk before anything else happens."""
        line = _line(row.to_json()).encode()
        with _writing(self._path):
            while line:
                line = line[self._stream.write(line) :]
            os.fsync(self._stream.fileno())
        self.rows[row.cell] = row


def read_results(path: FilePath) -> Stored:
    """Return a file's plan and rows, without a last line that was torn."""
    with located(display_name(path)):
        return _parse(read_bytes(path))


@contextmanager
def open_journal(path: FilePath, plan: Plan) -> Iterator[Journal]:
    """Start the file, or take it up where an earlier run with the same plan stopped."""
    target = Path(path)
    if os.fspath(path) == "-" or (target.exists() and not target.is_file()):
        raise InputError(f"{display_name(path)}: a sweep's results go to an ordinary file")
    is_new = not target.exists()
    while True:
        with _locked(target) as stream:
            with located(display_name(path)):
                stored = _resume(target, stream, plan)
            stream.seek(0)
            if stream.read() == stored.text.encode():
                try:
                    yield Journal(target, stream, stored.rows)
                except InputError:
                    # Once its fault is mended, the run must not be refused over an empty file.
                    if is_new and not stored.rows:
                        target.resolve().unlink()
                    raise
                return
            # Mended whole or not at all. That makes a new file, which needs a lock of its own.
            write_text(target, stored.text)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except BlockingIOError:
        raise InputError(f"{display_name(path)}: another sweep is writing to this file") from None
    except OSError as error:
        raise cannot_write(path, error.strerror) from None


@contextmanager
def _locked(path: Path) -> Iterator[IO[bytes]]:
    """The system drops this lock when its process ends, so a killed run leaves none behind."""
    import fcntl

    with _writing(path):
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        stream = path.open("a+b", buffering=0)
    with stream:
        with _writing(path):
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(stream.fileno()), path.stat()):
                raise BlockingIOError
        yield stream


def _resume(path: Path, stream: IO[bytes], plan: Plan) -> Stored:
    header = _line({"format": FORMAT, "kind": _KIND, "plan": plan.to_json()})
    data = read_bytes(path)
    is_blank = header.encode().startswith(data)
    stored = Stored(plan, {}, header) if is_blank else _parse(data)
    if len(data) != os.fstat(stream.fileno()).st_size:
        raise InputError("unpack this file before resuming the sweep")
    before, now = stored.plan.to_json(), plan.to_json()
    for key in (key for key in now if now[key] != before[key]):
        if key == "code":
            changed = [name for name in plan.code if plan.code[name] != before[key].get(name)]
            difference = f"the code of {plain(', '.join(changed))} has changed since"
        else:
            difference = f"it has {key} {_shown(before[key])}, not {_shown(now[key])}"
        raise InputError(
            f"this sweep was started with other parameters: {difference}. "
            "Repeat those to resume it, or name a new file"
        )
    return stored


def _shown(value: object) -> str:
    return plain(",".join(map(str, value)) if isinstance(value, list) else str(value))


def _line(data: dict[str, Any]) -> str:
    return json.dumps(data) + "\n"


def _parse(data: bytes) -> Stored:
    # A power cut can leave zeros where the last write was to go.
    text = decode(data.rstrip(b"\0") if data.startswith(b'{"') else data)
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = _json_or_none(lines[0][1]) if lines else None
    if not isinstance(header, dict) or header.get("kind") != _KIND:
        raise InputError(_NOT_A_SWEEP)
    expect_format(header, "a sweep", FORMAT)
    with located(f"line {lines[0][0]}"):
        plan = _read_plan(expect_object(header, "the header", ["format", "kind", "plan"])["plan"])
    if _is_torn(lines[-1][1]):
        lines.pop()
    rows: dict[Cell, Row] = {}
    for number, line in lines[1:]:
        with located(f"line {number}"):
            row = _read_row(_json_or_none(line), plan)
            if row.cell in rows:
                raise InputError("this row repeats an earlier one; delete one of the two")
            rows[row.cell] = row
    return Stored(plan, rows, "".join(f"{line}\n" for _, line in lines))


def _is_torn(line: str) -> bool:
    """Return whether the line starts an object and never ends it."""
    bare = _STRING.sub("", line)
    return line.startswith("{") and bare.count("{") > bare.count("}")


def _json_or_none(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _keys(kind: type) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _read_plan(data: Any) -> Plan:
    plan = expect_object(data, "the plan", _keys(Plan))
    names = tuple(map(str, expect_list(plan["distinguishers"], "distinguishers")))
    return Plan(
        n=count_axis(expect_list(plan["n"], "n"), "n"),
        delta=fraction_axis(expect_list(plan["delta"], "delta"), "δ"),
        queries=count_axis(expect_list(plan["queries"], "queries"), "the query budget"),
        distinguishers=names,
        rule=None if plan["rule"] is None else str(plan["rule"]),
        trials=to_trials(plan["trials"], least=1),
        confidence=to_confidence(plan["confidence"]),
        seed=to_count(plan["seed"], "the seed"),
        code=expect_object(plan["code"], "code", [], names),
    )


def _read_row(data: Any, plan: Plan) -> Row:
    """Read what was counted. What follows from the counts is worked out afresh."""
    if data is None:
        raise InputError("this row is damaged; delete the line, and the sweep will run it again")
    row = expect_object(data, "a row", [*_keys(Tally), "n", "delta", "budget", "seed"], _keys(Row))
    counts = {key: to_count(row[key], key) for key in ("queries", "demand_queries", "overspent")}
    n, budget, seed = (to_count(row[key], key) for key in ("n", "budget", "seed"))
    cell = Cell(n, to_fraction(row["delta"], "δ"), budget, str(row["name"]))
    if plan.cells.get(cell) != seed or to_count(row["trials"], "trials") != plan.trials:
        raise InputError("this row does not belong to the sweep that the first line describes")
    base, planted = (_read_world(row[key], plan.trials) for key in ("base", "planted"))
    return plan.row(cell, seed, Tally(cell.name, plan.trials, **counts, base=base, planted=planted))


def _read_world(data: Any, trials: int) -> World:
    world = expect_object(data, "a world", _keys(World))
    said = to_count(world["said_planted"], "said_planted")
    if said > trials:
        raise InputError(f"said_planted is {said}, of only {trials} trials")
    means = {
        key: None if world[key] is None else to_fraction(world[key], key)
        for key in ("recovered", "rounds", "value")
    }
    try:
        regret = None if world["regret"] is None else Decimal(str(world["regret"]))
    except InvalidOperation:
        raise InputError(f"the regret must be a decimal, not {quote(world['regret'])}") from None
    return World(said, **means, regret=regret, regret_is_exact=world["regret_is_exact"])
