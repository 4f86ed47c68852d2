"""A sweep's results file: lines of JSON for the plan, each surveyed pair and each row."""

import dataclasses
import itertools
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from _compcheck.documents import expect_format, expect_object, read_as, read_record
from _compcheck.errors import InputError
from _compcheck.files import (
    FilePath,
    cannot_write,
    decode,
    display_name,
    located,
    read_bytes,
    require_shallow,
    require_writable,
    write_text,
)
from _compcheck.locking import locked
from _compcheck.numbers import to_count, to_fraction
from _compcheck.records import json_value
from _compcheck.release import release
from _compcheck.text import plain, quote
from lowerbounds.queries.scoring import RunCounts, to_confidence, to_trials
from lowerbounds.queries.survey import with_consequences
from lowerbounds.queries.sweeps.plan import (
    Cell,
    PairParameters,
    Plan,
    Row,
    SweptPair,
    in_order,
)
from lowerbounds.queries.trial import to_demand_budget

FORMAT = 3

_KIND = "compcheck sweep"
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"?')
_QUOTIENT = re.compile(r"-?\d+/\d+")
_NOT_A_SWEEP = "this is not a sweep's results file, and it is left as it is"
_STRANGE = "this line does not belong to the sweep that the first line describes"
# A survey's fields have defaults, but a file must give those that format 2 has.
_SURVEY_KEYS = [
    "parameters",
    *itertools.takewhile("xos".__ne__, (field.name for field in dataclasses.fields(SweptPair))),
]


class Journal:
    """What a results file holds. Under `open_journal` it takes more, and saves each at once.

    `text` is the file's whole lines as we would write them. A survey is outdated if an older
    format left out what only the pair's code can tell, and a later survey then takes its place.
    """

    def __init__(self, path: Path, plan: Plan, text: str) -> None:
        self._path, self.plan, self.text, self.pairs = path, plan, text, plan.known_pairs()
        self.rows: dict[Cell, Row] = {}
        self._outdated: set[PairParameters] = set()
        self._points = {_key(json_value(dict(point))): point for point in plan.points}

    def needs_survey(self, point: PairParameters) -> bool:
        """Return whether the file lacks all or part of a pair's survey."""
        return point not in self.pairs or point in self._outdated

    def add_pair(self, point: PairParameters, pair: SweptPair) -> None:
        """Store a pair's survey, so that it is made only once."""
        self._append({"survey": pair.to_json()})
        self._take_pair(point, pair)

    def add_row(self, row: Row) -> None:
        """Store a finished row."""
        self._append(row.to_json())
        self.rows[row.cell] = row

    def _append(self, data: dict[str, Any]) -> None:
        try:
            with self._path.open("ab") as stream:
                stream.write(f"{json.dumps(data)}\n".encode())
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise cannot_write(self._path, error.strerror) from None

    def _take_pair(self, point: PairParameters, pair: SweptPair) -> None:
        if point in self._outdated:
            self._outdated.remove(point)
            for cell, row in self.rows.items():
                if cell.point == point:
                    self.rows[cell] = dataclasses.replace(
                        row, xos=pair.xos, subadditive=pair.subadditive, design=pair.design
                    )
        self.pairs[point] = pair

    def read(self, data: Any) -> None:
        """Take in what a line counted. What follows from the counts is worked out afresh."""
        if data is None:
            raise InputError(
                "this row is damaged; delete the line, and the sweep will run it again"
            )
        if isinstance(data, dict) and "survey" in data:
            self._read_survey(
                expect_object(data["survey"], "a survey", _SURVEY_KEYS, _keys(SweptPair))
            )
        else:
            self._read_row(
                expect_object(data, "a row", ["n", "delta", "budget", "seed"], _keys(Row))
            )

    def _read_survey(self, data: dict[str, Any]) -> None:
        point = self._point(data["parameters"])
        if point in self.pairs and (point not in self._outdated or "xos" not in data):
            raise InputError("this survey repeats an earlier one; delete one of the two")
        pair = read_record(SweptPair, data, "a survey", parameters=dict(point), design=None)
        most = 1 if pair.reveal_probability is None else pair.reveal_probability
        if not 0 <= pair.reveal_at_least <= most <= 1:
            raise InputError(
                "this survey's chances are out of order; delete it and the rows after it"
            )
        if any(len(x) not in (1, 2) for found in pair.violations for x in found.low + found.high):
            raise InputError("a point is a size, or a size and an overlap")
        self._take_pair(point, pair := with_consequences(pair))
        if "xos" not in data and None in (pair.xos, pair.base_envelope):
            self._outdated.add(point)

    def _read_row(self, data: dict[str, Any]) -> None:
        counted = read_record(RunCounts, data, "a row", unread=_keys(Row))
        # Format 1 has only the XOS pair, and no key for its parameters.
        point = self._point(data.get("parameters", {"n": data["n"], "delta": data["delta"]}))
        cell = Cell(point, to_count(data["budget"], "budget"), counted.name)
        seed, trials = to_count(data["seed"], "seed"), self.plan.trials
        if self.plan.cells.get(cell) != seed or counted.trials != trials:
            raise InputError(_STRANGE)
        if (said := max(counted.base.said_planted, counted.planted.said_planted)) > trials:
            raise InputError(f"said_planted is {said}, of only {trials} trials")
        if point not in self.pairs:
            raise InputError("no earlier line holds the survey of this row's pair; delete the row")
        if cell in self.rows:
            raise InputError("this row repeats an earlier one; delete one of the two")
        made_by = read_as(str | None, data.get("release"), '"release"')
        self.rows[cell] = self.plan.row(cell, seed, counted, self.pairs[point], made_by)

    def _point(self, parameters: Any) -> PairParameters:
        if (point := self._points.get(_key(parameters))) is None:
            raise InputError(_STRANGE)
        return point


def releases() -> str:
    """Return the releases that decide a row: ours, and NumPy's for its random numbers."""
    return f"compcheck {release()}, numpy {np.__version__}"


def read_journal(path: FilePath) -> Journal:
    """Return what a file holds, without a last line that was cut off."""
    with located(display_name(path)):
        return _parse(Path(path), read_bytes(path), None)


@contextmanager
def open_journal(path: FilePath, plan: Plan) -> Iterator[Journal]:
    """Start the file, or resume it if it has the same plan."""
    target = Path(path)
    if os.fspath(path) == "-" or (target.exists() and not target.is_file()):
        raise InputError(f"{display_name(path)}: a sweep's results go to an ordinary file")
    require_writable(target)
    first = {"format": FORMAT, "kind": _KIND, "plan": plan.to_json(), "release": releases()}
    header = f"{json.dumps(first)}\n"
    with locked(target, "sweep"):
        is_new = not target.exists()
        with located(display_name(path)):
            data = b"" if is_new else read_bytes(target)
            # A file that ends within its first line is new.
            is_empty = header.encode().startswith(data)
            journal = Journal(target, plan, header) if is_empty else _parse(target, data, plan)
            if not is_new and len(data) != target.stat().st_size:
                raise InputError("unpack this file before resuming the sweep")
        if data != journal.text.encode():
            write_text(target, journal.text)
        try:
            yield journal
        except InputError:
            # Once its fault is mended, the run must not be refused over a file without rows.
            if is_new and not journal.rows:
                target.resolve().unlink(missing_ok=True)
            raise


def _require_same(stored: Plan, plan: Plan) -> None:
    before, now = stored.to_json(), plan.to_json()
    # A change of pair also changes the axes, and a change of name the code.
    for key in sorted(now, key=lambda key: (key != "pair", key == "code")):
        if now[key] == before[key]:
            continue
        difference = f"it has {key} {_shown(before[key])}, not {_shown(now[key])}"
        if key == "code":
            changed = [name for name in plan.code if plan.code[name] != before[key].get(name)]
            difference = f"the code of {plain(', '.join(changed))} has changed since"
        raise InputError(
            f"this sweep was started with other parameters: {difference}. "
            "Repeat those to resume it, or name a new file"
        )


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{plain(key)}={_shown(item)}" for key, item in value.items()) or "none"
    return plain(",".join(map(str, value)) if isinstance(value, list) else str(value))


def _parse(path: Path, data: bytes, wanted: Plan | None) -> Journal:
    # A power cut can leave zeros where the last write was to go.
    text = decode(data.rstrip(b"\0") if data.startswith(b'{"') else data)
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = _json_or_none(lines[0][1]) if lines else None
    if not isinstance(header, dict) or header.get("kind") != _KIND:
        raise InputError(_NOT_A_SWEEP)
    expect_format(header, "a sweep", FORMAT)
    with located(f"line {lines[0][0]}"):
        expect_object(header, "the header", ["format", "kind", "plan"], ["release"])
        plan = _read_plan(header["plan"])
    if wanted is not None:
        _require_same(plan, wanted)
    if _is_torn(lines[-1][1]):
        lines.pop()
    journal = Journal(path, wanted or plan, "".join(f"{line}\n" for _, line in lines))
    for number, line in lines[1:]:
        with located(f"line {number}"):
            journal.read(_json_or_none(line))
    return journal


def _key(parameters: Any) -> str:
    return json.dumps(parameters, sort_keys=True)


def _is_torn(line: str) -> bool:
    """Return whether the line starts an object and never ends it."""
    bare = _STRING.sub("", line)
    return line.startswith("{") and bare.count("{") > bare.count("}")


def _json_or_none(line: str) -> Any:
    try:
        require_shallow(data := json.loads(line))
    except (ValueError, RecursionError):
        return None
    return data


def _keys(kind: type) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _read_plan(data: Any) -> Plan:
    plan = read_record(Plan, data, "the plan")
    return dataclasses.replace(
        plan,
        trials=to_trials(plan.trials, least=1),
        confidence=to_confidence(plan.confidence),
        parameters={key: _read_value(axis) for key, axis in in_order(plan.parameters)},
        demand_queries=to_demand_budget(plan.demand_queries),
    )


def _read_value(data: Any) -> Any:
    if isinstance(data, list | tuple):
        return tuple(map(_read_value, data))
    if isinstance(data, dict | float):
        raise InputError(f"a parameter is an exact number, a text or a list, not {quote(data)}")
    is_quotient = isinstance(data, str) and _QUOTIENT.fullmatch(data)
    return to_fraction(data, "a parameter") if is_quotient else data
