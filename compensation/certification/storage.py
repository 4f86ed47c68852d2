"""Certificate files, which are only ever read as data. docs/certificates.md has the format."""

import hashlib
import itertools
import math
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from _compcheck.converters import to_path
from _compcheck.documents import dumps, expect_format, expect_list, expect_object
from _compcheck.errors import InputError
from _compcheck.files import FilePath, cannot_write, display_name, located, read_json, write_text
from _compcheck.numbers import to_count, to_fraction
from _compcheck.records import json_value
from _compcheck.text import quote
from compensation.certification.certificate import Call, Certificate
from compensation.game import Ties
from compensation.game_file import Instance
from compensation.optimum import Optimum
from compensation.rules.contract import Kind
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, to_agent

Item = TypeVar("Item")

CERTIFICATE_FORMAT = 2

_COMMON_KEYS = (
    *("format", "kind", "rule", "adversary", "class", "max_cost", "ties", "floats"),
    *("probabilities", "game", "calls"),
)
_OWN_KEYS = {
    Kind.RATIO: ("equilibria", "value", "optimum", "ratio"),
    Kind.CRASH: ("earlier", "replays"),
    Kind.NONDETERMINISTIC: ("earlier", "replays"),
}
_NAME_DIGITS = 8
_LONGEST_RULE_NAME = 48


def save_certificate(certificate: Certificate, folder: FilePath) -> Path:
    """Write a file that is named after its rule and content, never in place of a different one.

    Parameters
    ----------
    certificate : Certificate
    folder : path
        It is made if it is missing.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     save_certificate(read_certificate("examples/certificate.json"), folder).name[:17]
    'equal-split-ratio'
    """
    text = dumps(to_document(certificate)) + "\n"
    digest = hashlib.sha256(text.encode()).hexdigest()[:_NAME_DIGITS]
    stem = f"{_file_name_of(certificate.rule)}-{certificate.kind}-{digest}"
    names = itertools.chain([stem], (f"{stem}-{copy}" for copy in itertools.count(2)))
    paths = (Path(folder) / f"{name}.json" for name in names)
    path = next(path for path in paths if _is_free_for(path, text))
    write_text(path, text)
    return path


def read_certificate(path: FilePath) -> Certificate:
    """Read a certificate file of any format. Whether it is true is for `verify` to say.

    Parameters
    ----------
    path : path
        A file that `attack` wrote, or ``-`` for standard input.

    Returns
    -------
    Certificate

    Examples
    --------
    >>> read_certificate("examples/certificate.json").ratio
    Fraction(301, 1)
    """
    path = to_path(path, "the certificate")
    with located(display_name(path)):
        return from_document(read_json(path))


def to_document(certificate: Certificate) -> dict[str, Any]:
    """Return the content of the certificate's file, in the oldest format that can hold it."""
    hangs_fit = all(call.hung == _spells_hang(call.failure) for call in certificate.calls)
    fields, version = certificate.to_json(), 1 if certificate.optimum_is_exact and hangs_fit else 2
    calls = [_call_fields(call, version) for call in certificate.calls]
    fields |= {"format": version, "class": fields["valuation_class"]}
    fields |= {"game": fields["instance"], "calls": calls}
    keys = (*_COMMON_KEYS[:-1], *_own_keys(certificate.kind, version), "calls")
    return {key: fields[key] for key in keys}


def from_document(data: Any) -> Certificate:
    """Return the certificate in the content of a file. Whether it is true is not judged here."""
    version = expect_format(data, "a certificate", CERTIFICATE_FORMAT)
    if "kind" not in data:
        hint = "; this looks like a game file" if is_game_file(data) else ""
        raise InputError(f'a certificate needs the key "kind"{hint}')
    kind = Kind(_typed(data, "kind", str))
    fields = expect_object(
        data, "a certificate", (*_COMMON_KEYS, *_own_keys(kind, version)), ["comment"]
    )
    with located('"game"'):
        instance = Instance.from_json(fields["game"])
        if kind in (Kind.RATIO, Kind.NO_EQUILIBRIUM):
            instance.priced()
    calls = _each(fields, "calls", lambda entry: _read_call(entry, instance, version))
    own = _read_ratio(fields, instance) if kind is Kind.RATIO else {}
    if "optimum_is_exact" in fields:
        own["optimum_is_exact"] = _typed(fields, "optimum_is_exact", bool)
    if "replays" in fields:
        own["earlier"] = _each(fields, "earlier", Instance.from_json)
        own["replays"] = _typed(fields, "replays", bool)
    return Certificate(
        kind,
        _typed(fields, "rule", str),
        _typed(fields, "adversary", str),
        ValuationClass(_typed(fields, "class", str)),
        to_fraction(fields["max_cost"], '"max_cost"'),
        Ties(_typed(fields, "ties", str)),
        _typed(fields, "floats", bool),
        _each(fields, "probabilities", lambda entry: to_fraction(entry, "a probability")),
        instance,
        calls,
        **own,
    )


def is_game_file(data: Any) -> bool:
    """Return whether the content of a file is meant as a game, and not as a certificate."""
    return isinstance(data, dict) and "valuation" in data and not {"kind", "calls"} & data.keys()


def _own_keys(kind: Kind, version: int) -> tuple[str, ...]:
    added = ("optimum_is_exact",) if kind is Kind.RATIO and version >= 2 else ()
    return (*_OWN_KEYS.get(kind, ()), *added)


def _file_name_of(rule: str) -> str:
    """Return the rule's name without its file, in characters that every file system takes."""
    name = re.sub(r"^.*?:(?=[\w.]+(\(|$))", "", rule)
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"\w+", letters))[:_LONGEST_RULE_NAME].rstrip("-") or "rule"


def _is_free_for(path: Path, text: str) -> bool:
    try:
        return path.read_bytes() == text.encode()
    except (FileNotFoundError, NotADirectoryError):
        return True
    except OSError as error:
        raise cannot_write(path, error.strerror) from None


def _spells_hang(failure: str | None) -> bool:
    """Format 1 has no key for a hang, and defines it as a failure that begins with these words."""
    return failure is not None and failure.startswith("no answer within ")


def _call_fields(call: Call, version: int) -> dict[str, Any]:
    fields = {"branch": call.branch} if call.branch else {}
    if call.payments is None:
        hang = {"hung": call.hung} if version >= 2 else {}
        return {**fields, "in": sorted(call.coalition), "failure": call.failure, **hang}
    paid = json_value(dict(sorted(call.payments.items())))
    return {**fields, "in": sorted(call.coalition), "paid": paid}


def _read_call(data: Any, instance: Instance, version: int) -> Call:
    outcome = "failure" if isinstance(data, dict) and "failure" in data else "paid"
    may_hang = outcome == "failure" and version >= 2
    fields = expect_object(data, "a call", ["in", outcome], ["branch", *["hung"] * may_hang])
    branch = to_count(fields.get("branch", 0), '"branch"')
    coalition = _read_coalition(fields["in"], instance)
    if outcome == "failure":
        failure = _typed(fields, "failure", str)
        hung = "hung" in fields and _typed(fields, "hung", bool)
        return Call(branch, coalition, None, failure, hung if may_hang else _spells_hang(failure))
    agents = instance.agents
    payments = {
        to_agent(to_count(agent, "an agent"), agents): to_fraction(paid, "a payment")
        for agent, paid in _typed(fields, "paid", dict).items()
    }
    if len(payments) != len(fields["paid"]):
        raise InputError('"paid" names an agent twice')
    return Call(branch, coalition, payments)


def _read_ratio(fields: dict[str, Any], instance: Instance) -> dict[str, Any]:
    best = expect_object(fields["optimum"], '"optimum"', ["value", "coalition"])
    return {
        "equilibria": _each(fields, "equilibria", lambda entry: _read_coalition(entry, instance)),
        "value": to_fraction(fields["value"], '"value"'),
        "optimum": Optimum(
            to_fraction(best["value"], "the optimum"), _read_coalition(best["coalition"], instance)
        ),
        "ratio": math.inf if fields["ratio"] == "inf" else to_fraction(fields["ratio"], '"ratio"'),
    }


def _read_coalition(data: Any, instance: Instance) -> Coalition:
    listed = [to_count(agent, "an agent") for agent in expect_list(data, "a coalition")]
    if len(set(listed)) != len(listed):
        raise InputError(f"a coalition names an agent twice: {quote(listed)}")
    return frozenset(to_agent(agent, instance.valuation.n) for agent in listed)


def _each(fields: dict[str, Any], key: str, read: Callable[[Any], Item]) -> tuple[Item, ...]:
    items = []
    for position, entry in enumerate(expect_list(fields[key], f'"{key}"')):
        with located(f"{key}[{position}]"):
            items.append(read(entry))
    return tuple(items)


def _typed(fields: dict[str, Any], key: str, expected: type[Item]) -> Item:
    value = fields[key]
    if not isinstance(value, expected):
        name = {"str": "a string", "bool": "true or false", "dict": "an object"}[expected.__name__]
        raise InputError(f'"{key}" must be {name}, not {quote(json_value(value))}')
    return value
