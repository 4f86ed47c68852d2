"""The base of what a job returns: it shows as its report, in a REPL, a notebook and a paper.

The words belong to `compcheck.reports`, which registers them with `report` and `latex`.
"""

import html
from functools import singledispatch

from _compcheck.errors import InputError
from _compcheck.records import Record
from _compcheck.verdicts import Verdict


class Result(Record):
    """A `Record` with a `verdict`, as a field or a property. `to_json` gives all its fields."""

    @property
    def holds(self) -> bool:
        """Whether the verdict is `Verdict.HOLDS`. An inconclusive result does not hold."""
        return getattr(self, "verdict", None) is Verdict.HOLDS

    def to_latex(self) -> str:
        """Return a fragment to paste into a paper, as ``--latex`` prints it."""
        return latex(self)

    def __repr__(self) -> str:
        return report(self)

    def _repr_html_(self) -> str:
        # A notebook's MathJax would typeset the text between two dollar signs in a user's name.
        opening = '<pre class="tex2jax_ignore mathjax_ignore" style="line-height: 1.3">'
        headline, _, rest = map(html.escape, report(self).partition("\n"))
        return f"{opening}<strong>{headline}</strong>\n{rest}</pre>"


@singledispatch
def report(result: Result) -> str:
    """Return the text that the command prints for this result."""
    return Record.__repr__(result)


@singledispatch
def latex(result: Record) -> str:
    """Return the LaTeX fragment for this result, or for a certificate."""
    raise InputError(f"a {type(result).__name__} has no LaTeX form; to_json() gives its fields")
