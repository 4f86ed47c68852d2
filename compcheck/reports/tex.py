"""The pieces of a LaTeX fragment. Users' text stays text, and plain pdflatex compiles it.

A table needs the package booktabs. Nothing else needs a package.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from _compcheck.numbers import Exact, Ratio, to_text
from _compcheck.text import plain
from _compcheck.verdicts import Verdict
from compcheck.reports.layout import short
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
_LETTERS = {
    "ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE",
    "ı": "i",
}  # fmt: skip
# The default font encoding lacks these letters, and the ogonek.
_T1_LETTERS = {"đ": "dj", "Đ": "DJ", "ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH"}
_SPELLINGS = {
    **{char: f"\\{name}{{}}" for char, name in _LETTERS.items()},
    **{char: f"\\UseTextSymbol{{T1}}{{\\{name}}}" for char, name in _T1_LETTERS.items()},
    **{char: f"$\\{name}$" for char, name in _SYMBOLS.items()},
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"${char}$" for char in "<>|"},
    # Braces stop ligatures, and keep a row's first character from being read as an option.
    **{char: f"{{{char}}}" for char in "[]*`"},
    "^": r"\^{}", '"': "''", "−": "$-$", "–": "--", "—": "---", "…": r"\dots{}", "’": "'",
}  # fmt: skip
_ACCENTS_ABOVE = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v",
}  # fmt: skip
# A text accent cannot sit on another, as Vietnamese needs, but one of mathematics can. The fonts
# have no hook and no horn: an apostrophe stands in for each.
_STACKED_ACCENTS = {
    "\u0300": "grave", "\u0301": "acute", "\u0303": "tilde", "\u0304": "bar", "\u0307": "dot",
    "\u0308": "ddot", "\u030c": "check", "\u0309": "mathaccent39",
}  # fmt: skip
_HORN = "\u031b"
_ACCENTS_BELOW = {
    "\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0331": "b",
    "\u0328": r"UseTextAccent{T1}{\k}",
}  # fmt: skip

_NUMBER = r"[-−]?(?:inf|∞|(?a:\d+(?:,\d{3}(?!\d))*(?:/\d+|(?:\.\d+)?(?:e[-+]?\d+)?%?)))"
_SET = r"\{[0-9, ]*\}"
_VARIABLE = rf"[a-zA-Z{''.join(_GREEK)}](?:_[a-zA-Z0-9])?"
_TERM = rf"{_NUMBER}|\[{_NUMBER}, {_NUMBER}\]|v\({_SET}\)|{_SET}|{_VARIABLE}"
# A formula is terms joined by signs. What looks like one within a word or a citation is none.
_FORMULA = re.compile(
    r"(?P<citation>\b(?:Theorem|Lemma|Proposition|Corollary|Definition|Remark)s? [\w.]+)|"
    rf"(?<![\w./'’-])(?:[≈≤≥<>] ?)?(?:{_TERM})(?: ?[=≈≤≥<>≠+−·/] ?(?:{_TERM}))*(?![\w'’]|[./]\w)"
)
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|\{{\}}|.")
_IN_FORMULAS = {"{}": r"\emptyset ", "{": r"\{", "}": r"\}", "−": "-"}
_IN_FORMULAS |= {char: f"\\{name} " for char, name in _SYMBOLS.items()}

_OUTCOMES = {
    Verdict.HOLDS: "holds",
    Verdict.REFUTED: "is refuted",
    Verdict.INCONCLUSIVE: "is undecided",
}

# In points, for the smallest usual page: the article class at 10pt.
_LINE, _LETTER, _GAPS = 345, 4.9, 12
_SMALL_LETTER, _SMALL_GAPS = 4.2, 8
_SMALL = r"\footnotesize\setlength{\tabcolsep}{4pt}"
_LEAST_SHARE = 0.2
# The lines of a table that fit on a page at 12pt too, under a caption.
_PAGE_LINES, _SMALL_PAGE_LINES = 30, 36
# Rows are spread by this much where fractions would touch.
_STRETCH = 1.3
# LaTeX holds only so many floats that wait for a page.
_MOST_WAITING_FLOATS = 12
_LONGEST_UNBROKEN_NAME = 24


def text(words: str) -> str:
    r"""Return `words` as LaTeX that prints them. A letter that it lacks prints as its code point.

    >>> print(text("my_rule & 50% of λ, café"))
    my\_rule \& 50\% of $\lambda$, caf\'{e}
    """
    spelt = "".join(map(_character, plain(unicodedata.normalize("NFC", words))))
    # A hyphen of the user's own must not join the next one in a dash.
    return spelt if "--" not in words else re.sub("-(?=-)", "-{}", spelt)


def name(words: str) -> str:
    r"""Return the name of a rule or a file, set off from the text. A long one may break.

    >>> print(name("my_rule"), name("Erdős"))
    \texttt{my\_rule} \textsf{Erd\H{o}s}
    """
    pieces = re.split("(?<=[_/:,])", words) if len(words) > _LONGEST_UNBROKEN_NAME else [words]
    font = "texttt" if words.isascii() else "textsf"  # The typewriter font lacks some accents.
    return f"\\{font}{{" + r"\allowbreak{}".join(map(text, pieces)) + "}"


def prose(words: str) -> str:
    r"""Return our own wording, with its numbers and short formulas set as mathematics.

    >>> print(prose("by Theorem 5.1, at λ = 1/2 a gain of -3 has the chance 6.6e-8"))
    by Theorem 5.1, at $\lambda = \frac{1}{2}$ a gain of $-3$ has the chance $6.6 \cdot 10^{-8}$
    """
    parts, end = [], 0
    for found in _FORMULA.finditer(words):
        if not found["citation"] and not re.fullmatch("[aAI]", found[0]):
            formula = " ".join(_TOKEN.sub(_in_formula, found[0]).split())
            parts += [text(words[end : found.start()]), f"${formula}$"]
            end = found.end()
    return "".join([*parts, text(words[end:])])


def inline(value: Exact | Ratio | Decimal) -> str:
    r"""Return a number as mathematics within a text: exact where that is short, or else rounded.

    >>> from fractions import Fraction
    >>> print(inline(Fraction(-5, 2)), inline(Fraction(1, 3**90)))
    $-\frac{5}{2}$ $\approx 1.14574 \cdot 10^{-43}$
    """
    return f"${number(value)}$" if isinstance(value, Decimal) else prose(short(value))


def number(value: Exact | Ratio | Decimal) -> str:
    r"""Return a number for math mode, with all its digits.

    >>> from fractions import Fraction
    >>> print(number(Fraction(-5, 2)), number(3), number(math.inf), number(Decimal("1e9")))
    -\frac{5}{2} 3 \infty 10^{9}
    """
    if isinstance(value, float | Decimal):
        return _written_number(str(value).lower().replace("infinity", "inf"))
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


def caption(claim: str, setting: str, verdict: Verdict, rung: str) -> str:
    r"""Return a sentence on what was claimed, in which setting, and what the verdict rests on.

    The `claim` follows "The claim that". It and the `setting` are LaTeX already.

    >>> print(caption("the ratio is $3$", "XOS values", Verdict.HOLDS, "searched"))
    The claim that the ratio is $3$ holds (searched, which is no proof). Setting: XOS values.
    """
    if verdict is Verdict.HOLDS and rung in ("sampled", "searched"):
        rung += ", which is no proof"
    return f"The claim that {claim} {_OUTCOMES[verdict]} ({prose(rung)}). Setting: {setting}."


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    columns: str | None = None,
    caption: str | None = None,
) -> str:
    """Return a booktabs table of cells that are LaTeX already. `columns` is such as ``"lrr"``.

    With a `caption` it floats, and without one it stays in the text. A wide table is set smaller,
    and if that is not enough its widest ``l`` column wraps. A long one is cut into parts that each
    fit on a page and repeat the header, which needs no package such as longtable.
    """
    lines = [header, *rows]
    letters = [max(map(_letters, column)) for column in zip(*lines, strict=True)]
    is_wide = sum(letters) * _LETTER + len(letters) * _GAPS > _LINE
    has_fractions = any(r"\frac" in cell for line in lines for cell in line)
    style = _SMALL * is_wide + rf"\renewcommand{{\arraystretch}}{{{_STRETCH}}}" * has_fractions
    kinds, most_letters = _wrapping(columns or "l" * len(header), letters)
    page_lines = _SMALL_PAGE_LINES if is_wide else _PAGE_LINES
    page_lines = int(page_lines / _STRETCH) if has_fractions else page_lines
    parts = ["% Needs \\usepackage{booktabs}."]
    for count, page in enumerate(_pages(lines[1:], most_letters, page_lines)):
        head, *body = (" & ".join(cells) + r" \\" for cells in (header, *page))
        tabular = [rf"\begin{{tabular}}{{{kinds}}}", r"\toprule", head, r"\midrule", *body]
        tabular += [r"\bottomrule", r"\end{tabular}"]
        if caption is None:
            parts += [r"\begin{center}" + style, *tabular, r"\end{center}"]
            continue
        if count and count % _MOST_WAITING_FLOATS == 0:
            parts.append(r"\clearpage")
        title = r"\tablename~\thetable, continued.\par" if count else rf"\caption{{{caption}}}"
        parts += [r"\begin{table}[htbp]\centering", title, r"\smallskip" + style]
        parts += [*tabular, r"\end{table}"]
    return "\n".join(parts)


def _wrapping(columns: str, letters: Sequence[int]) -> tuple[str, dict[int, float]]:
    """Return the columns' kinds, and how many letters fit in a line of each that wraps."""
    excess = sum(letters) * _SMALL_LETTER + len(letters) * _SMALL_GAPS - _LINE
    kinds, most_letters = list(columns), {}
    for k in sorted(range(len(kinds)), key=letters.__getitem__, reverse=True):
        width = letters[k] * _SMALL_LETTER
        share = max((width - excess) / _LINE - 0.02, _LEAST_SHARE)
        if excess > 0 and kinds[k] == "l" and share * _LINE < width:
            kinds[k], most_letters[k] = rf"p{{{share:.2f}\linewidth}}", share * _LINE / _LETTER
            excess -= width - share * _LINE
    return "".join(kinds), most_letters


def _pages(
    rows: Sequence[Sequence[str]], most_letters: dict[int, float], page_lines: int
) -> Iterator[Sequence[Sequence[str]]]:
    start = used = 0
    for k, row in enumerate(rows):
        height = max([1, *(math.ceil(_letters(row[c]) / most) for c, most in most_letters.items())])
        if used and used + height > page_lines:
            yield rows[start:k]
            start, used = k, 0
        used += height
    yield rows[start:]


def _letters(cell: str) -> int:
    """Return about how many letters wide a cell prints."""
    flat = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", lambda parts: max(parts.groups(), key=len), cell)
    flat = re.sub(r"\\(texttt|textsf|allowbreak|mbox)", "", flat)
    return len(re.sub(r"[${}^]", "", re.sub(r"\\([a-zA-Z]+|.)", "x", flat)))


def _in_formula(token: re.Match[str]) -> str:
    return _written_number(token[0]) if token["number"] else _IN_FORMULAS.get(token[0], token[0])


def _written_number(written: str) -> str:
    written = written.replace("−", "-").replace(",", "{,}").replace("%", r"\%")
    written = re.sub("inf|∞", r"\\infty ", written)
    written = re.sub(r"([\d{},]+)/(\d+)", r"\\frac{\1}{\2}", written)
    written = re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", written)
    return re.sub(r"^(-?)1 \\cdot ", r"\1", written).strip()


def _character(char: str) -> str:
    if char in _SPELLINGS or char.isascii():
        return _SPELLINGS.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if not (marks and (letter in _LETTERS or (letter.isascii() and letter.isalpha()))):
        return f"{{[}}U+{ord(char):04X}{{]}}"
    upper = [mark for mark in marks if mark in _ACCENTS_ABOVE or mark in _STACKED_ACCENTS]
    above = [_ACCENTS_ABOVE[mark] for mark in upper[:1] if mark in _ACCENTS_ABOVE]
    below = [_ACCENTS_BELOW[mark] for mark in marks if mark in _ACCENTS_BELOW]
    stacked = [_STACKED_ACCENTS[mark] for mark in upper[len(above) :]]
    spelt = (
        f"\\{letter}" if (above or stacked) and letter in "ij" else _SPELLINGS.get(letter, letter)
    )
    for accent in above + below:
        spelt = f"\\{accent}{{{spelt}}}"
    for accent in stacked:
        spelt = f"$\\{accent}{{\\mbox{{{spelt}}}}}$"
    return spelt + r"\kern-.15em{'}" * (_HORN in marks)
