"""The pieces of a LaTeX fragment. Users' text stays text, and plain pdflatex compiles it.

A table needs the package booktabs. Nothing else needs a package.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from _compcheck.numbers import Exact, Ratio, to_text
from _compcheck.text import plain
from oracles.coalitions import Coalition

_GREEK = {
    letter: spelling if letter.islower() else spelling.capitalize()
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for spelling in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
}
_SYMBOLS = _GREEK | {
    "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∞": "infty", "·": "cdot", "×": "times",
    "∈": "in", "∉": "notin", "∪": "cup", "∩": "cap", "⊆": "subseteq", "∅": "emptyset",
    "→": "to", "±": "pm", "√": "surd", "\\": "backslash", "~": "sim",
}  # fmt: skip
_SPELLINGS = {
    **{char: f"$\\{name}$" for char, name in _SYMBOLS.items()},
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"${char}$" for char in "<>|"},
    # Braces stop ligatures, and keep a row's first character from being read as an option.
    **{char: f"{{{char}}}" for char in "-[]*`"},
    "^": r"\^{}", '"': "''", "−": "$-$", "–": "--", "—": "---", "…": r"\dots{}", "’": "'",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))

# In points, for the narrowest usual page: the article class at 10pt.
_LINE, _LETTER, _GAPS = 345, 4.9, 12
_SMALL_LETTER, _SMALL_GAPS = 4.2, 8
_SMALL = r"\footnotesize\setlength{\tabcolsep}{4pt}"
_LEAST_SHARE = 0.2


def text(words: str) -> str:
    r"""Return `words` as LaTeX that prints them. A letter that it lacks prints as its code point.

    >>> print(text("my_rule & 50% of λ, café"))
    my\_rule \& 50\% of $\lambda$, caf\'{e}
    """
    return "".join(map(_character, plain(unicodedata.normalize("NFC", words))))


def number(value: Exact | Ratio) -> str:
    r"""Return an exact number for math mode.

    >>> from fractions import Fraction
    >>> print(number(Fraction(-5, 2)), number(3), number(math.inf))
    -\frac{5}{2} 3 \infty
    """
    if isinstance(value, float):
        return r"\infty" if math.isinf(value) else repr(value)
    if value.denominator == 1:
        return to_text(value)
    sign = "-" if value < 0 else ""
    return f"{sign}\\frac{{{to_text(abs(value.numerator))}}}{{{to_text(value.denominator)}}}"


def agent_set(coalition: Coalition, names: Sequence[str] | None = None) -> str:
    r"""Return a set for math mode. A long run of numbers is written with dots.

    >>> print(agent_set(frozenset({0, 1, 2, 3, 4, 7})))
    \{0, \dots, 4, 7\}
    """
    if not coalition:
        return r"\emptyset"
    if names is not None:
        return r"\{" + ", ".join(f"\\mbox{{{text(names[i])}}}" for i in sorted(coalition)) + r"\}"
    runs: list[list[int]] = []
    for agent in sorted(coalition):
        if runs and runs[-1][-1] == agent - 1:
            runs[-1].append(agent)
        else:
            runs.append([agent])
    parts = [
        part for run in runs for part in (run if len(run) < 5 else (run[0], r"\dots", run[-1]))
    ]
    return r"\{" + ", ".join(map(str, parts)) + r"\}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], columns: str | None = None) -> str:
    """Return a booktabs table of cells that are LaTeX already. `columns` is such as ``"lrr"``.

    A wide table is set smaller, and if that is not enough its widest ``l`` column wraps.
    """
    lines = [header, *rows]
    letters = [max(map(_letters, column)) for column in zip(*lines, strict=True)]
    is_wide = sum(letters) * _LETTER + len(letters) * _GAPS > _LINE
    head, *body = (" & ".join(cells) + r" \\" for cells in lines)
    tabular = "\n".join(
        [
            f"\\begin{{tabular}}{{{_wrapping(columns or 'l' * len(header), letters)}}}",
            r"\toprule",
            head,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
    sized = f"{{{_SMALL}%\n{tabular}}}" if is_wide else tabular
    return f"% Needs \\usepackage{{booktabs}}.\n\\noindent\n{sized}"


def _wrapping(columns: str, letters: Sequence[int]) -> str:
    excess = sum(letters) * _SMALL_LETTER + len(letters) * _SMALL_GAPS - _LINE
    if excess <= 0 or "l" not in columns:
        return columns
    widest = max((k for k, kind in enumerate(columns) if kind == "l"), key=letters.__getitem__)
    share = max((letters[widest] * _SMALL_LETTER - excess) / _LINE - 0.02, _LEAST_SHARE)
    return f"{columns[:widest]}p{{{share:.2f}\\linewidth}}{columns[widest + 1 :]}"


def _letters(cell: str) -> int:
    """Return about how many letters wide a cell prints."""
    flat = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", lambda parts: max(parts.groups(), key=len), cell)
    return len(re.sub(r"[${}]", "", re.sub(r"\\([a-zA-Z]+|.)", "x", flat)))


def _character(char: str) -> str:
    if char in _SPELLINGS or char.isascii():
        return _SPELLINGS.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(char):04X}{{]}}"
