"""`verify`: gathers the certificates that it is given, and has each one judged."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, cast, overload

from _compcheck.converters import to_flag, to_path, to_seconds
from _compcheck.deadlines import Deadline, OutOfTime, Progress
from _compcheck.errors import InputError, require_type
from _compcheck.files import FilePath, display_name, read_json
from _compcheck.records import Record
from _compcheck.results import Result
from _compcheck.rounding import FLOATS_NOTE
from _compcheck.text import counted
from _compcheck.verdicts import Verdict, overall
from compensation.certification.certificate import Certificate
from compensation.certification.judgement import Verification, judge
from compensation.certification.storage import from_document, is_game_file, read_certificate
from compensation.rules.lookup import AnyRule
from compensation.rules.sandbox import DEFAULT_CALL_TIMEOUT, Sandbox

_SUFFIXES = (".json", ".json.gz")
_WANTED = "a certificate's path, a folder, the `evidence` of a finding, or a list of these"


class Refusal(Record):
    """A file that got no verdict, since it is no certificate or is past a limit."""

    file: str
    reason: str


class Verifications(Result):
    """The verdicts on several certificates. It holds only where every one of them does.

    `errors` has the files that are bad input, and `unchecked` those that the time limit cut off.

    Examples
    --------
    >>> import compcheck as cc
    >>> result = cc.verify(["examples/certificate.json", "missing.json"])
    >>> result.holds, result.certificates[0].holds, result.errors[0].file
    (False, True, 'missing.json')
    """

    verdict: Verdict
    certificates: tuple[Verification, ...]
    errors: tuple[Refusal, ...]
    unchecked: tuple[str, ...]
    notes: tuple[str, ...]


class _Submitted(NamedTuple):
    given: Certificate | str
    name: str
    in_folder: bool = False


class _LiveRule:
    """Keeps one sandbox while λ and the reading stay the same, since starting one is slow."""

    def __init__(
        self, rule: str | AnyRule | None, exact: bool, call_timeout: float, deadline: Deadline
    ) -> None:
        self._rule, self._call_timeout, self._deadline = rule, call_timeout, deadline
        self._exact = exact
        self._sandbox: Sandbox | None = None
        self._made_for: tuple[Fraction, bool] | None = None
        self._notes: list[str] = []

    def loaded_for(self, certificate: Certificate) -> Sandbox | None:
        """Return a copy of the rule that has never been called, or None where there is no rule."""
        if self._rule is None:
            return None
        max_cost, exact = certificate.max_cost, self._exact or certificate.exact_reading
        if self._sandbox is None or self._made_for != (max_cost, exact):
            self.close()
            self._made_for = max_cost, exact
            limits = self._call_timeout, self._deadline
            self._sandbox = Sandbox(self._rule, max_cost, *limits, exact=exact)
        self._notes += [FLOATS_NOTE] * self._sandbox.saw_floats
        self._sandbox.saw_floats = False
        self._sandbox.restart()
        # The judgement that follows reports a time limit that has passed.
        with suppress(OutOfTime):
            self._sandbox.outline(certificate.instance.valuation.n)
        return self._sandbox

    def close(self) -> tuple[str, ...]:
        """End the rule's process, and return the remarks on how it has behaved."""
        if self._sandbox is not None:
            self._notes += self._sandbox.notes()
            self._sandbox = None
        return tuple(dict.fromkeys(self._notes))


@overload
def verify(
    certificate: Certificate | FilePath,
    *,
    rule: str | AnyRule | None = ...,
    exact: bool = ...,
    call_timeout: float = ...,
    timeout: float | None = ...,
    progress: Progress | None = ...,
) -> Verification | Any: ...  # No type tells a folder's path from a file's.
@overload
def verify(
    certificate: Iterable[Certificate | FilePath],
    *,
    rule: str | AnyRule | None = ...,
    exact: bool = ...,
    call_timeout: float = ...,
    timeout: float | None = ...,
    progress: Progress | None = ...,
) -> Verifications | Any: ...
def verify(
    certificate: Certificate | FilePath | Iterable[Certificate | FilePath],
    *,
    rule: str | AnyRule | None = None,
    exact: bool = False,
    call_timeout: float = DEFAULT_CALL_TIMEOUT,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Verification | Verifications:
    """Recheck certificates with the plain game code, and compare them with what `rule` does.

    Parameters
    ----------
    certificate : Certificate, path, or a list of these
        A folder stands for the certificates in it and below it, and ``-`` for standard input.
    rule : function, Lottery or str, optional
        Without it no code is run, and the listed payments are taken on trust. A crash or a change
        of answer is then inconclusive, since nothing but the rule can show it.
    exact : bool
        Read the rule's arithmetic exactly, also for a certificate that does not ask for that.
    call_timeout : float
        Seconds to wait for one call of the rule.
    timeout : float, optional
        Seconds for all the certificates together. What is not done by then is inconclusive.
    progress : callable, optional
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Verification
        For one certificate. It holds where the certificate is true.
    Verifications
        For a list or a folder. A bad file among them does not stop the others.

    Examples
    --------
    >>> verify("examples/certificate.json", rule="equal-split").reason
    'the rule pays as listed, and the claim follows'
    >>> verify(["examples/certificate.json"] * 2).holds
    True
    """
    deadline = Deadline(to_seconds(timeout), progress)
    live = _LiveRule(
        rule, to_flag(exact, "exact"), to_seconds(call_timeout, "the call timeout"), deadline
    )
    is_single = not isinstance(certificate, Iterable) or isinstance(
        certificate, str | bytes | Mapping
    )
    sources = list(_sources([certificate] if is_single else cast(Iterable[object], certificate)))
    try:
        if is_single and not sources[0].in_folder:
            result: Verification | Verifications = _verify_one(sources[0].given, live, deadline)
        else:
            result = _verify_many(sources, live, deadline)
    finally:
        notes = live.close()
    return dataclasses.replace(result, notes=(*result.notes, *notes))


def _sources(listed: Iterable[object]) -> Iterator[_Submitted]:
    for position, entry in enumerate(listed):
        require_type(entry, Certificate | str | os.PathLike, _WANTED)
        if isinstance(entry, Certificate):
            yield _Submitted(entry, f"certificate {position}")
        elif (path := to_path(entry, "a certificate")) == "-" or not os.path.isdir(path):  # noqa: PTH112
            yield _Submitted(path, path)
        elif files := _json_files(path):
            yield from (_Submitted(file, file, in_folder=True) for file in files)
        else:
            raise InputError(f"{display_name(path)}: the folder holds no .json files")


def _json_files(folder: str) -> list[str]:
    """Return the JSON files in a folder and below it, sorted, without the hidden ones."""
    found = []
    for place, folders, files in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [
            str(Path(place, name))
            for name in files
            if name.lower().endswith(_SUFFIXES) and not name.startswith(".")
        ]
    return sorted(found)


def _refuse(error: OSError) -> NoReturn:
    raise InputError(f"{display_name(error.filename)}: cannot be read: {error.strerror}")


def _verify_one(given: Certificate | str, live: _LiveRule, deadline: Deadline) -> Verification:
    if isinstance(given, Certificate):
        return judge(given, live.loaded_for(given), deadline)
    return dataclasses.replace(_verify_one(read_certificate(given), live, deadline), file=given)


def _verify_many(sources: list[_Submitted], live: _LiveRule, deadline: Deadline) -> Verifications:
    results, errors, unchecked, games = [], [], [], 0
    for done, source in enumerate(sources):
        try:
            deadline.step("certificates", done, len(sources))
            outcome = _outcome(source, live, deadline)
        except OutOfTime:
            unchecked = [left.name for left in sources[done:]]
            break
        if isinstance(outcome, Verification):
            results.append(outcome)
        elif isinstance(outcome, Refusal):
            errors.append(outcome)
        else:
            games += 1
    if games == len(sources):
        raise InputError(f"there are no certificates to verify{', only game files' * bool(games)}")
    open_ends = [Verdict.INCONCLUSIVE] if errors or unchecked else []
    verdict = overall([*(result.verdict for result in results), *open_ends])
    notes = (f"{counted(games, 'game file')} left out",) if games else ()
    return Verifications(verdict, tuple(results), tuple(errors), tuple(unchecked), notes)


def _outcome(
    source: _Submitted, live: _LiveRule, deadline: Deadline
) -> Verification | Refusal | None:
    """Return None for a game file that merely lies in a folder."""
    certificate, file = source.given, None
    if isinstance(certificate, str):
        try:
            data = read_json(file := certificate)
            if source.in_folder and is_game_file(data):
                return None
            certificate = from_document(data)
        except InputError as error:
            return Refusal(source.name, str(error))
    # A rule that cannot be loaded is no fault of this file, and ends the whole run.
    sandbox = live.loaded_for(certificate)
    try:
        return dataclasses.replace(judge(certificate, sandbox, deadline), file=file)
    except InputError as error:
        return Refusal(source.name, str(error))
