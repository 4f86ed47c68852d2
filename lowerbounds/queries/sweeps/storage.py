"""The format of a sweep's results: lines of JSON for the plan, each surveyed pair and each row."""

import dataclasses
import json
import math
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from _compcheck.documents import expect_format, expect_list, expect_object
from _compcheck.errors import InputError
from _compcheck.files import FilePath, decode, display_name, located, read_bytes, require_shallow
from _compcheck.numbers import to_count, to_fraction
from _compcheck.records import json_value
from _compcheck.release import release
from _compcheck.text import plain, quote
from lowerbounds.queries.pair_source import XOS
from lowerbounds.queries.scoring import RunCounts, World, to_confidence, to_trials
from lowerbounds.queries.sweeps.plan import (
    Cell,
    PairParameters,
    Plan,
    Row,
    SweptPair,
    count_axis,
    fraction_axis,
    in_order,
)
from lowerbounds.queries.trial import to_demand_budget
from oracles.pairs.classes import PROPERTIES, PairViolation

FORMAT = 2

_KIND = "compcheck sweep"
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"?')
_QUOTIENT = re.compile(r"-?\d+/\d+")
_NOT_A_SWEEP = "this is not a sweep's results file, and it is left as it is"
_STRANGE = "this line does not belong to the sweep that the first line describes"


class Stored(NamedTuple):
    """What a file holds, and its whole lines as we would write them."""

    plan: Plan
    pairs: dict[PairParameters, SweptPair]
    rows: dict[Cell, Row]
    text: str


def releases() -> str:
    """Return the releases that decide a row: ours, and NumPy's for its random numbers."""
    return f"compcheck {release()}, numpy {np.__version__}"


def pair_line(pair: SweptPair) -> str:
    """Return the line of a surveyed pair."""
    return _line({"survey": pair.to_json()})


def row_line(row: Row) -> str:
    """Return the line of a row."""
    return _line(row.to_json())


def read_results(path: FilePath) -> Stored:
    """Return what a file holds, without a last line that was cut off."""
    with located(display_name(path)):
        return _parse(read_bytes(path), None)


def resume(data: bytes, plan: Plan) -> Stored:
    """Return what a file with this plan holds. One that ends within its first line is new."""
    header = _line({"format": FORMAT, "kind": _KIND, "plan": plan.to_json(), "release": releases()})
    if header.encode().startswith(data):
        return Stored(plan, plan.known_pairs(), {}, header)
    return _parse(data, plan)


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


def _line(data: dict[str, Any]) -> str:
    return json.dumps(data) + "\n"


def _parse(data: bytes, wanted: Plan | None) -> Stored:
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
    reader = _SweepReader(wanted or plan)
    for number, line in lines[1:]:
        with located(f"line {number}"):
            reader.read(_json_or_none(line))
    return Stored(reader.plan, reader.pairs, reader.rows, "".join(f"{x}\n" for _, x in lines))


class _SweepReader:
    """Reads what was counted. What follows from the counts is worked out afresh."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.pairs = plan, plan.known_pairs()
        self.rows: dict[Cell, Row] = {}
        self._points = {_key(json_value(dict(point))): point for point in plan.points}

    def read(self, data: Any) -> None:
        if data is None:
            raise InputError(
                "this row is damaged; delete the line, and the sweep will run it again"
            )
        if isinstance(data, dict) and "survey" in data:
            survey = expect_object(data["survey"], "a survey", _keys(SweptPair))
            point = self._point(survey["parameters"])
            if point in self.pairs:
                raise InputError("this survey repeats an earlier one; delete one of the two")
            self.pairs[point] = _read_survey(survey, point)
            return
        row = self._row(data)
        if row.cell in self.rows:
            raise InputError("this row repeats an earlier one; delete one of the two")
        self.rows[row.cell] = row

    def _point(self, parameters: Any) -> PairParameters:
        if (point := self._points.get(_key(parameters))) is None:
            raise InputError(_STRANGE)
        return point

    def _row(self, data: Any) -> Row:
        plan, needed = self.plan, [*_first_keys(RunCounts), "n", "delta", "budget", "seed"]
        row = expect_object(data, "a row", needed, _keys(Row))
        if plan.pair == XOS:
            point: PairParameters = (
                ("n", to_count(row["n"], "n")),
                ("delta", to_fraction(row["delta"], "δ")),
            )
        else:
            point = self._point(row.get("parameters"))
        cell = Cell(point, to_count(row["budget"], "budget"), str(row["name"]))
        seed, trials = to_count(row["seed"], "seed"), to_count(row["trials"], "trials")
        if plan.cells.get(cell) != seed or trials != plan.trials:
            raise InputError(_STRANGE)
        if point not in self.pairs:
            raise InputError("no earlier line holds the survey of this row's pair; delete the row")
        counts = ("queries", "demand_queries", "overspent", "demand_refused")
        counted = RunCounts(
            cell.name,
            trials,
            base=_read_world(row["base"], trials),
            planted=_read_world(row["planted"], trials),
            **{key: to_count(row.get(key, 0), key) for key in counts},
        )
        made_by = None if row.get("release") is None else str(row["release"])
        return plan.row(cell, seed, counted, self.pairs[point], made_by)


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


def _first_keys(kind: type) -> list[str]:
    """Return the keys that format 1 has too."""
    later = {Plan: ("pair", "parameters", "demand_queries"), RunCounts: ("demand_refused",)}[kind]
    return [key for key in _keys(kind) if key not in later]


def _read_plan(data: Any) -> Plan:
    plan = expect_object(data, "the plan", _first_keys(Plan), _keys(Plan))
    names = tuple(map(str, expect_list(plan["distinguishers"], "distinguishers")))
    pair, axes = str(plan.get("pair", XOS)), plan.get("parameters", {})
    expect_object(axes, "parameters", [], axes)
    return Plan(
        n=count_axis(expect_list(plan["n"], "n"), "n"),
        delta=fraction_axis(expect_list(plan["delta"], "delta"), "δ"),
        queries=count_axis(expect_list(plan["queries"], "queries"), "the query budget"),
        distinguishers=names,
        rule=None if plan["rule"] is None else str(plan["rule"]),
        trials=to_trials(plan["trials"], least=1),
        confidence=to_confidence(plan["confidence"]),
        seed=to_count(plan["seed"], "the seed"),
        code=expect_object(plan["code"], "code", [], [*names, pair]),
        pair=pair,
        parameters={key: _read_value(expect_list(axis, key)) for key, axis in in_order(axes)},
        demand_queries=to_demand_budget(plan.get("demand_queries", 0)),
    )


def _read_value(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(_read_value, data))
    if isinstance(data, dict | float):
        raise InputError(f"a parameter is an exact number, a text or a list, not {quote(data)}")
    is_quotient = isinstance(data, str) and _QUOTIENT.fullmatch(data)
    return to_fraction(data, "a parameter") if is_quotient else data


def _read_survey(survey: dict[str, Any], point: PairParameters) -> SweptPair:
    def read(convert: Callable[[Any, str], Any], *keys: str) -> dict[str, Any]:
        return {key: None if survey[key] is None else convert(survey[key], key) for key in keys}

    pair = SweptPair(
        n=to_count(survey["n"], "n"),
        hidden_size=to_count(survey["hidden_size"], "hidden_size"),
        sizes_examined=to_count(survey["sizes_examined"], "sizes_examined"),
        violations=_read_violations(survey["violations"], "violations"),
        close_calls=_read_violations(survey["close_calls"], "close_calls"),
        **read(to_count, "h", "best_size"),
        **read(to_fraction, "delta", "beta", "base_optimum", "planted_optimum"),
        **read(lambda gap, key: math.inf if gap == "inf" else to_fraction(gap, key), "gap"),
        **read(_read_flag, "gap_is_own", *PROPERTIES),
        **read(_read_decimal, "reveal_probability"),
        reveal_at_least=_read_lower_bound(survey["reveal_at_least"]),
        parameters=dict(point),
    )
    most = 1 if pair.reveal_probability is None else pair.reveal_probability
    if not 0 <= pair.reveal_at_least <= most <= 1:
        raise InputError("this survey's chances are out of order; delete it and the rows after it")
    return pair


def _read_flag(data: Any, what: str) -> bool:
    if not isinstance(data, bool):
        raise InputError(f"{what} must be true or false, not {quote(data)}")
    return data


def _read_decimal(data: Any, what: str) -> Decimal:
    try:
        if (number := Decimal(str(data))).is_finite():
            return number
    except InvalidOperation:
        pass
    raise InputError(f"{what} must be a decimal, not {quote(data)}")


def _read_lower_bound(data: Any) -> Fraction | Decimal:
    is_exact = data in ("0", "1") or "/" in str(data)
    return (to_fraction if is_exact else _read_decimal)(data, "reveal_at_least")


def _read_violations(data: Any, what: str) -> tuple[PairViolation, ...]:
    def points(side: Any) -> tuple[tuple[int, ...], ...]:
        listed = [expect_list(point, "a point") for point in expect_list(side, what)]
        if any(len(point) not in (1, 2) for point in listed):
            raise InputError("a point is a size, or a size and an overlap")
        return tuple(tuple(to_count(x, "a point") for x in point) for point in listed)

    entries = (expect_object(x, what, _keys(PairViolation)) for x in expect_list(data, what))
    return tuple(
        PairViolation(
            str(entry["name"]),
            points(entry["low"]),
            points(entry["high"]),
            to_fraction(entry["low_total"], "low_total"),
            to_fraction(entry["high_total"], "high_total"),
        )
        for entry in entries
    )


def _read_world(data: Any, trials: int) -> World:
    world = expect_object(data, "a world", _keys(World))
    said = to_count(world["said_planted"], "said_planted")
    if said > trials:
        raise InputError(f"said_planted is {said}, of only {trials} trials")
    means = {
        key: None if world[key] is None else to_fraction(world[key], key)
        for key in ("recovered", "rounds", "value")
    }
    regret = None if world["regret"] is None else _read_decimal(world["regret"], "the regret")
    return World(said, **means, regret=regret, regret_is_exact=world["regret_is_exact"])
