"""Plain text for 80 columns. There is no markup, so users' text can only ever be text."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal

from _compcheck.numbers import Exact, Ratio, to_text
from _compcheck.text import plain, show_set
from oracles.coalitions import Coalition

WIDTH = 80

_LONGEST_EXACT = 24
_NARROWEST_WRAPPED = 20
_SIGNIFICANT = Context(prec=6, Emin=-(10**17), Emax=10**17)


def number(value: Exact | Ratio) -> str:
    """Write a number exactly where that is short, with a decimal where that helps.

    >>> from fractions import Fraction
    >>> number(Fraction(5, 2)), number(Fraction(151, 63)), number(Fraction(1, 3**90))
    ('5/2', '151/63 ≈ 2.39683', '≈ 1.14574e-43')
    """
    text = to_text(value)
    if isinstance(value, float) or (value.denominator <= 10 and len(text) <= _LONGEST_EXACT):
        return text
    rounded = _SIGNIFICANT.divide(Decimal(value.numerator), Decimal(value.denominator))
    sign = "=" if rounded == value else "≈"
    decimal = f"{rounded:e}" if rounded.adjusted() < -4 else f"{rounded:g}"
    return f"{text} {sign} {decimal}" if len(text) <= _LONGEST_EXACT else f"≈ {decimal}"


def short(value: Exact | Ratio) -> str:
    """Write a number one way only: exactly where that is short, and else as a decimal."""
    text = number(value)
    return text.split()[0] if text[0] != "≈" else text.replace(" ", "")


def named_set(coalition: Coalition, names: Sequence[str] | None) -> str:
    """Write a set of agents by their names, or by their numbers where they have none."""
    return show_set(coalition if names is None else [names[i] for i in sorted(coalition)])


def unambiguous(shorter: Mapping[str, str]) -> dict[str, str]:
    """Map each name to its shorter form, or to itself where another name has the same."""
    uses = Counter(shorter.values())
    return {name: end if uses[end] == 1 else name for name, end in shorter.items()}


def paragraph(text: str, first: str = "", rest: str | None = None) -> str:
    """Wrap text, starting the first line with `first` and the others with `rest` or spaces."""
    return textwrap.fill(
        plain(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def fields(rows: Iterable[tuple[str, str]], indent: str = "  ") -> str:
    """Lay out labelled values, one below the other, wrapping the long ones."""
    listed = [(plain(label), text) for label, text in rows]
    width = max((len(label) for label, _ in listed), default=0) + 2
    return "\n".join(paragraph(text, indent + label.ljust(width)) for label, text in listed)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], indent: str = "  ") -> str:
    """Lay out columns under a header. Only the last column wraps, and only if it has room."""
    lines = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(line[k]) for line in lines) + 2 for k in range(len(header) - 1)]
    starts = (indent + "".join(map(str.ljust, line, widths)) for line in lines)
    wraps = WIDTH - len(indent) - sum(widths) >= _NARROWEST_WRAPPED
    return "\n".join(
        paragraph(line[-1], start) if wraps and line[-1].strip() else (start + line[-1]).rstrip()
        for line, start in zip(lines, starts, strict=True)
    )


def notes(texts: Iterable[str]) -> str:
    """Lay out remarks, each starting with ``note:``."""
    return "\n".join(paragraph(text, "note: ") for text in texts)


def blocks(*parts: str) -> str:
    """Join the parts that are not empty, with a blank line between them."""
    return "\n\n".join(part for part in parts if part)
