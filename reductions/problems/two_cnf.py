"""Weighted formulas with at most two literals a clause, and their DIMACS CNF and WCNF files."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from _compcheck.converters import to_list
from _compcheck.errors import InputError, require_at_most
from _compcheck.files import FilePath, display_name, located, suffix_of
from _compcheck.numbers import Exact, Number, parse_number, to_count, to_exact, to_integer, to_text
from _compcheck.tables.source import COMMENT_MARKS, at_line, read_text
from _compcheck.text import counted, quote

MAX_VARIABLES = 1_000_000
MAX_CLAUSES = 5_000_000

Clause = tuple[tuple[int, ...], Exact]

_HEADER = re.compile(r"p\s+(w?cnf)\s+([0-9]+)\s+([0-9]+)(?:\s+(\S+))?", re.I)
_LINE = re.compile(r".*\n?")
_END_COMMENT = re.compile(r"\s(?:[cC](?![^\s:])|[#%]|//).*")
_HARD = re.compile(r"^[ \t]*h[ \t]", re.I | re.M)
_LITERAL = re.compile(r"[+-]?[0-9]{1,18}")


class TwoCNF:
    """An instance of weighted MAX-2SAT: satisfy as much weight as possible.

    An assignment is the set of true variables, numbered from 0 like agents. Literals are as in
    DIMACS: ``k`` says that variable k − 1 is true, and ``-k`` that it is false.

    Parameters
    ----------
    n : int
        The number of variables.
    clauses : iterable of (literals, weight)
        Each clause has at most two literals. A reduction is given whole weights.
    notes : iterable of str, optional
        What reading a file chose.

    Examples
    --------
    >>> formula = TwoCNF(2, [((1, -2), 3), ((2,), 1)])
    >>> formula.satisfied({0}), formula.satisfied({0, 1}), formula.total_weight
    (3, 4, 4)
    """

    def __init__(
        self, n: int, clauses: Iterable[tuple[Sequence[int], Number]], notes: Iterable[str] = ()
    ) -> None:
        self.n = to_count(n, "the number of variables")
        require_at_most(self.n, MAX_VARIABLES, "MAX-2SAT", "variables")
        self.clauses = tuple(_to_clause(clause, self.n) for clause in to_list(clauses, "clauses"))
        self.notes = tuple(to_list(notes, "notes"))

    @property
    def total_weight(self) -> Exact:
        """The sum of the clauses' weights."""
        return sum(weight for _, weight in self.clauses)

    def satisfied(self, true_variables: Collection[int]) -> Exact:
        """Return the weight of the clauses that an assignment satisfies."""
        return sum(
            weight
            for literals, weight in self.clauses
            if any((abs(x) - 1 in true_variables) == (x > 0) for x in literals)
        )

    def to_wcnf(self) -> str:
        """Return the formula as a WCNF file, with the header that keeps unused variables."""
        lines = [f"p wcnf {self.n} {len(self.clauses)}"]
        lines += (" ".join([to_text(w), *map(str, literals), "0"]) for literals, w in self.clauses)
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return f"<TwoCNF variables={self.n} clauses={len(self.clauses)}>"


def read_formula(path: FilePath, *, encoding: str | None = None) -> TwoCNF:
    """Read a MAX-2SAT instance from DIMACS CNF, or from WCNF with or without a header.

    Weights are read exactly. A hard clause gets more weight than all the soft ones together.

    Parameters
    ----------
    path : str or Path
        The file, or ``-`` for standard input. It may be compressed with gzip, xz or bzip2.
    encoding : str, optional
        The file's encoding, if it is not Unicode.

    Returns
    -------
    TwoCNF

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "small.wcnf")
    ...     _ = path.write_text("3 1 -2 0\\nh 2 0\\n")
    ...     read_formula(path).clauses
    (((1, -2), 3), ((2,), 4))
    """
    with located(display_name(path)):
        return _parse(read_text(path, encoding), suffix_of(path))


def from_python_sat(formula: Any) -> TwoCNF:
    """Return the formula that a `CNF` or a `WCNF` of python-sat holds."""
    if getattr(formula, "atmosts", None) or getattr(formula, "atms", None):
        raise InputError("MAX-2SAT has clauses only, but this formula has an at-most constraint")
    if not hasattr(formula, "wght"):
        return TwoCNF(formula.nv, ((clause, 1) for clause in formula.clauses))
    weighted: list[tuple[Sequence[int], Exact | None]] = [(clause, None) for clause in formula.hard]
    weighted += zip(formula.soft, map(to_exact, formula.wght), strict=True)
    return _with_hard_clauses(formula.nv, weighted, [])


def _to_clause(clause: Any, n: int) -> Clause:
    parts = to_list(clause, "a clause", "its literals and its weight")
    if len(parts) != 2 or not isinstance(parts[0], Iterable):
        raise InputError(f"give a clause with its weight, as in ((1, -2), 3), not {quote(clause)}")
    literals = [to_integer(x, "a literal") for x in to_list(parts[0], "a clause's literals")]
    return _checked_literals(literals, n), to_exact(parts[1], "a clause's weight")


def _checked_literals(literals: Iterable[int], n: int) -> tuple[int, ...]:
    distinct = tuple(dict.fromkeys(literals))
    if len(distinct) > 2:
        raise InputError(f"MAX-2SAT allows two literals a clause, and this has {len(distinct)}")
    for literal in distinct:
        if not 0 < abs(literal) <= n:
            raise InputError(f"the literal {literal} is not one of ±1 to ±{n}")
    return distinct


def _parse(text: str, suffix: str) -> TwoCNF:
    # python-sat's readers drop unused variables, and round or refuse long weights.
    lines = _content(text)
    number, first = next(lines, (0, ""))
    if not first:
        raise InputError("the file holds no formula")
    header = _HEADER.fullmatch(first)
    if header is None and (first[0] in "pP" or suffix == ".cnf"):
        raise at_line(
            number, f"expected a header such as 'p cnf 4 6' or 'p wcnf 4 6', not {quote(first)}"
        )
    expected = to_count(header[3], "the number of clauses") if header else text.count(" 0\n")
    require_at_most(expected, MAX_CLAUSES, "a formula's file", "clauses")
    weighted = header is None or header[1].lower() == "wcnf"
    may_be_cnf = header is None and suffix != ".wcnf" and not _HARD.search(text)
    n = to_count(header[2], "the number of variables") if header else MAX_VARIABLES
    top = parse_number(header[4], "the top weight") if header and header[4] and weighted else None
    clauses: list[tuple[Sequence[int], Exact | None]] = []
    for start, words in _clauses(lines if header else chain([(number, first)], lines), weighted):
        with located(f"line {start}"):
            require_at_most(len(clauses) + 1, MAX_CLAUSES, "a formula's file", "clauses")
            weight = _weight(words.pop(0), top) if weighted else 1
            if may_be_cnf and weight is not None and weight < 0:
                raise InputError(
                    "this may be a negative weight or a literal; add a header 'p cnf' or "
                    "'p wcnf', or end the file's name in .wcnf"
                )
            clauses.append((_checked_literals(map(_literal, words), n), weight))
    if header is None:
        n = max((abs(x) for literals, _ in clauses for x in literals), default=0)
    elif len(clauses) != expected:
        raise InputError(
            f"the header promises {header[3]} clauses, but the file has {len(clauses):,}"
        )
    dialect = "DIMACS CNF" if not weighted else "WCNF" if header else "WCNF without a header"
    return _with_hard_clauses(n, clauses, [f"Read as {dialect}."])


def _content(text: str) -> Iterator[tuple[int, str]]:
    for number, found in enumerate(_LINE.finditer(text), start=1):
        line = found[0].strip()
        if line == "%":  # SATLIB's files end so, with a stray 0 after it.
            return
        if line and not line.startswith(("c", "C", *COMMENT_MARKS)):
            yield number, _END_COMMENT.sub("", line).rstrip()


def _clauses(lines: Iterable[tuple[int, str]], weighted: bool) -> Iterator[tuple[int, list[str]]]:
    """Yield the words of each clause, which may share a line or take several, with its line."""
    first, words = 0, list[str]()
    for number, line in lines:
        ended = []
        for word in line.split():
            first = first if words else number
            if word == "0" and (words or not weighted):
                ended.append((first, words))
                words = []
            else:
                words.append(word)
        # A variable numbered 0 cuts its clause in two, and leaves a part without a literal.
        parts = [part for _, part in ended] + [words] * bool(words)
        if len(parts) > 1 and min(map(len, parts)) == int(weighted):
            raise at_line(number, "a 0 ends a clause, so variables must be numbered from 1")
        yield from ended
    if words:
        raise at_line(first, "the clause does not end in 0; is this a whole CNF file?")


def _weight(word: str, top: Exact | None) -> Exact | None:
    if word.lower() == "h":
        return None
    weight = parse_number(word, "a clause's weight")
    return None if top is not None and weight >= top else weight


def _literal(word: str) -> int:
    if not _LITERAL.fullmatch(word):
        raise InputError(f"a literal is a whole number such as -2, not {quote(word)}")
    return int(word)


def _with_hard_clauses(
    n: int, clauses: list[tuple[Sequence[int], Exact | None]], notes: list[str]
) -> TwoCNF:
    heavy = 1 + sum(max(weight, -weight) for _, weight in clauses if weight is not None)
    if hard := sum(weight is None for _, weight in clauses):
        notes = [*notes, f"{counted(hard, 'hard clause')} got the weight {to_text(heavy)}."]
    return TwoCNF(n, [(x, heavy if weight is None else weight) for x, weight in clauses], notes)
