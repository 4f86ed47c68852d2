"""Weights: which column or attribute holds them, and how their digits are punctuated."""

import re
from collections.abc import Iterable, Mapping

from _compcheck.errors import InputError, unknown_name
from _compcheck.numbers import Exact, parse_number
from _compcheck.text import argument, quote
from generators.graph_files.source import Source, at_line, is_numeric
from generators.graph_merging import UNWEIGHTED_NOTE

NO_WEIGHTS = "none"
# networkx writes the repr of a number, in GML in capitals.
NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w+\(([^()]*)\)|Decimal\('([^()]*)'\)", re.I)

_WEIGHT = re.compile(r"(edge|e)?weights?")
_WEIGHT_SYNONYM = re.compile(r"w|wt|wgt|(edge)?(val|value|cost|capacity|strength|count)")
_NOT_A_WEIGHT = re.compile(
    r"|(edge|link|row|source|target)?(id|index|key|label|name|type|no|number)|unnamed0"
    r"|time|timestamp|ts|date|year|colou?r|group|class|category|directed"
)
_STARTS_AS_NUMBER = re.compile(r"\W{0,2}\d")

_SIGN = r"[-+\N{MINUS SIGN}]?"
_EITHER_WAY = re.compile(_SIGN + r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(
    _SIGN + r"[1-9]\d{0,2}(?P<group>[.,'\xa0\u202f])\d{3}(?:(?P=group)\d{3})*"
    r"(?:(?!(?P=group))(?P<point>[.,])\d+)?"
)
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}


def folded(name: str) -> str:
    """Return a column's name without its case, punctuation and unit.

    >>> folded("Edge_Weight (kg)")
    'edgeweight'
    """
    return re.sub(r"[(\[（][^(\[（]*$|[\W_]", "", name.casefold())


def is_weight_name(name: str) -> bool:
    """Tell whether a column is called "weight" or one of the usual other words."""
    return bool(_WEIGHT.fullmatch(folded(name)) or _WEIGHT_SYNONYM.fullmatch(folded(name)))


def choose_weight(source: Source, values: Mapping[str, Iterable[str]], kind: str) -> str | None:
    """Return which of the columns or attributes gives the weights, and note the choice."""
    if source.weight is None:
        chosen = _evident_weight(values, kind)
    else:
        chosen = _asked_weight(source.weight, list(values), kind)
    source.notes.append(
        UNWEIGHTED_NOTE if chosen is None else f"Weights come from the {kind} {quote(chosen)}."
    )
    if ignored := [name for name in values if name and name != chosen]:
        source.notes.append(f"Ignored the {kind}{'s' * (len(ignored) > 1)} {_listed(ignored)}.")
    return chosen


def takes_weights(source: Source, place: str | None) -> bool:
    """Note the weights' `place` in a format that leaves no choice; tell whether to read them."""
    asked = source.weight and source.weight.casefold()
    if asked not in (None, NO_WEIGHTS) and not (place and asked in ("weight", "3")):
        raise InputError(
            f"the file has no column or attribute named {quote(source.weight)}; "
            f"leave out {argument('weight')}"
        )
    taken = place is not None and asked != NO_WEIGHTS
    source.notes.append(f"Weights come from {place}." if taken else UNWEIGHTED_NOTE)
    return taken


def read_weights(
    source: Source, first_lines: Mapping[str, int], *, semicolons: bool = False
) -> dict[str, Exact]:
    """Return the value of each distinct weight in a file, given the line where it first occurs.

    The file as a whole decides whether a comma is a decimal mark. Between `semicolons`, as
    European spreadsheets write, even 1.234 needs another weight to settle its meaning.
    """
    point = "."
    if semicolons or any("," in text for text in first_lines):
        point = _decimal_mark(first_lines)
    if point == ",":
        source.notes.append("Commas in the weights are read as decimal marks.")
    values = {}
    for text, line in first_lines.items():
        try:
            values[text] = parse_number(_with_point(text, point), "a weight")
        except InputError as error:
            raise type(error)(f"line {line}: {error}") from None
    return values


def _with_point(text: str, point: str) -> str:
    if text.isdigit():
        return text
    if scalar := NUMPY_SCALAR.fullmatch(text):
        return scalar[1] or scalar[2] or ""
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped["group"] != point:
        text = text.replace(grouped["group"], "")
    return text.replace(",", ".") if point == "," and is_numeric(text) else text


def _decimal_mark(first_lines: Mapping[str, int]) -> str:
    shown: dict[str, str] = {}
    groups: set[str] = set()
    doubtful: dict[str, str] = {}
    for text in first_lines:
        if _EITHER_WAY.fullmatch(text):
            doubtful.setdefault(text[-4], text)
        elif grouped := _GROUPED.fullmatch(text):
            groups.add(grouped["group"])
            if mark := grouped["point"] or _OTHER_MARK.get(grouped["group"]):
                shown.setdefault(mark, text)
        elif is_numeric(text):
            shown = {mark: text for mark in _OTHER_MARK if mark in text} | shown
    if len(shown) > 1:
        first, second = sorted(shown.values(), key=first_lines.__getitem__)
        raise at_line(
            first_lines[second],
            f"the weight {quote(second)} mixes decimal points and commas with {quote(first)} "
            f"in line {first_lines[first]}",
        )
    for mark, text in doubtful.items():
        if mark not in shown and mark not in groups:
            raise at_line(
                first_lines[text],
                f"the weight {quote(text)} is ambiguous: its {_MARK_NAMES[mark]} may mark decimals "
                f"or thousands. Write {text}0 or {text.replace(mark, '')}",
            )
    return next(iter(shown), ".")


def _asked_weight(asked: str, names: list[str], kind: str) -> str | None:
    if asked in names:
        return asked
    alike = [name for name in names if folded(name) == folded(asked)]
    if len(alike) == 1:
        return alike[0]
    if asked.casefold() == NO_WEIGHTS:
        return None
    raise unknown_name(f"weight {kind}", asked, [*filter(None, names), NO_WEIGHTS])


def _evident_weight(values: Mapping[str, Iterable[str]], kind: str) -> str | None:
    candidates = (
        [name for name in values if _WEIGHT.fullmatch(folded(name))]
        or [name for name in values if _WEIGHT_SYNONYM.fullmatch(folded(name))]
        or [
            name
            for name, texts in values.items()
            if not _NOT_A_WEIGHT.fullmatch(folded(name))
            and any(is_numeric(text) or _STARTS_AS_NUMBER.match(text) for text in texts)
        ]
    )
    if len(candidates) > 1:
        raise InputError(
            f"the {kind}s {_listed(candidates)} could each give the weights; "
            f"choose with {argument('weight', 'NAME')}, or {argument('weight', NO_WEIGHTS)}"
        )
    return candidates[0] if candidates else None


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(map(quote, names[:5])) + more
