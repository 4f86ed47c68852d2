"""Certificate files, which are only ever read as data. docs/certificates.md has the format."""

import hashlib
import itertools
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from _compcheck.converters import to_path
from _compcheck.documents import (
    dumps,
    expect_format,
    expect_list,
    expect_object,
    read_as,
    read_record,
)
from _compcheck.errors import InputError
from _compcheck.files import FilePath, cannot_write, display_name, located, read_json, write_text
from _compcheck.records import json_value
from compensation.certification.certificate import Call, Certificate
from compensation.game_file import Instance
from compensation.rules import Payments
from compensation.rules.contract import RATIOS, Kind
from oracles.classes import ValuationClass
from oracles.coalitions import Coalition, to_agent

CERTIFICATE_FORMAT = 3

_COMMON_KEYS = (
    *("format", "kind", "rule", "adversary", "class", "max_cost", "ties", "floats"),
    *("probabilities", "game", "calls"),
)
_OWN_KEYS = {
    Kind.RATIO: ("equilibria", "value", "optimum", "ratio"),
    Kind.CCE_RATIO: ("distributions", "value", "optimum", "ratio"),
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
    fields, version = certificate.to_json(), _oldest_format(certificate)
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
    kind = read_as(Kind, data["kind"], '"kind"')
    if kind is Kind.CCE_RATIO and version < 3:
        raise InputError(f'the kind {kind} needs "format": 3')
    keys = (*_COMMON_KEYS, *_own_keys(kind, version))
    fields = expect_object(data, "a certificate", keys, ["comment"])
    for key in keys:
        if fields[key] is None:
            raise InputError(f'"{key}" cannot be null')
    instance = read_as(Instance, fields["game"], '"game"')
    calls = []
    for position, entry in enumerate(expect_list(fields["calls"], '"calls"')):
        with located(f"calls[{position}]"):
            calls.append(_read_call(entry, instance, version))
    certificate = read_record(
        Certificate,
        fields,
        "a certificate",
        unread=("format", "class", "game", "comment"),
        valuation_class=read_as(ValuationClass, fields["class"], '"class"'),
        instance=instance,
        calls=tuple(calls),
    )
    _require_within_game(certificate)
    return certificate


def is_game_file(data: Any) -> bool:
    """Return whether the content of a file is meant as a game, and not as a certificate."""
    return isinstance(data, dict) and "valuation" in data and not {"kind", "calls"} & data.keys()


def _oldest_format(certificate: Certificate) -> int:
    if certificate.kind is Kind.CCE_RATIO or certificate.exact_reading:
        return 3
    hangs_fit = all(call.hung == _spells_hang(call.failure) for call in certificate.calls)
    return 1 if certificate.optimum_is_exact and hangs_fit else 2


def _own_keys(kind: Kind, version: int) -> tuple[str, ...]:
    added = {"optimum_is_exact": kind in RATIOS and version >= 2, "exact_reading": version >= 3}
    return (*_OWN_KEYS.get(kind, ()), *(key for key, is_there in added.items() if is_there))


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
    branch = read_as(int, fields.get("branch", 0), '"branch"')
    coalition = read_as(Coalition, fields["in"], '"in"')
    _require_below(instance.valuation.n, coalition)
    if outcome == "failure":
        failure = read_as(str, fields["failure"], '"failure"')
        hung = read_as(bool, fields.get("hung", False), '"hung"')
        return Call(branch, coalition, None, failure, hung if may_hang else _spells_hang(failure))
    payments = read_as(Payments, fields["paid"], '"paid"')
    _require_below(instance.agents, payments)
    return Call(branch, coalition, payments)


def _require_within_game(certificate: Certificate) -> None:
    """Refuse a claim that needs costs, or names agents, which its game lacks."""
    n = certificate.instance.valuation.n
    if certificate.is_about_equilibria:
        with located('"game"'):
            certificate.instance.priced()
    for branch, plays in enumerate(certificate.plays):
        with located(f"{_OWN_KEYS[certificate.kind][0]}[{branch}]"):
            _require_below(n, (agent for play in plays for agent in play.coalition))
    if certificate.optimum is not None:
        with located('"optimum"'):
            _require_below(n, certificate.optimum.coalition)


def _require_below(n: int, agents: Iterable[int]) -> None:
    if (last := max(agents, default=None)) is not None:
        to_agent(last, n)
