"""Each entry on the lists, and each refusal, on a rule of a few lines."""

import linecache
import textwrap

import pytest

from _compcheck.deadlines import Deadline
from lowerbounds.symbolic.every_n.cases import Unproved
from lowerbounds.symbolic.every_n.formula import NeedsExact, Translation
from lowerbounds.symbolic.every_n.notation import Notation
from lowerbounds.symbolic.every_n.queries import FactQueries
from lowerbounds.symbolic.every_n.sums import Symbols
from lowerbounds.symbolic.steps import stated
from oracles.classes import ValuationClass

HEAD = """import math
from fractions import Fraction
import compcheck as cc
TABLE, PAIR, MODE, HALF = {"a": 2, 3: 5}, [4, 6], "on", 0.5
def twice(x, by=2, *more, plus=0, **named): return x * by + plus + len(more)
def rule(v, S, B):
    if not v(S):
        return {}
    m, s, k = v.marginals(S), {i: v({i}) for i in S}, len(S)
"""
QUERIES, SYMBOLS = FactQueries(Deadline()), Symbols()


def read(body):
    """Return the payment where V > 0. A single expression is what the member i is paid."""
    body = textwrap.dedent(body) if "return" in body else f"return {{i: {body} for i in S}}"
    source, names = HEAD + textwrap.indent(body, "    ") + "\n", {}
    file = f"<rule {hash(source)}>"
    linecache.cache[file] = 0, None, source.splitlines(keepends=True), file
    exec(compile(source, file, "exec"), names)
    translation = Translation(ValuationClass.SUBMODULAR, False, QUERIES, names["rule"], SYMBOLS)
    try:
        formulas = translation.formulas()
    except NeedsExact:
        return "a float"
    except Unproved as stop:
        return str(stop)
    cases = Notation(translation.symbols).payments(formulas)
    written = (
        stated(paid, where.removeprefix("V > 0").removeprefix(" and ")) for paid, where in cases
    )
    return "; ".join(written).removesuffix("; 0 otherwise")


@pytest.mark.parametrize(
    ("body", "paid"),
    [
        ("v(S ^ {i}) + v(S & {i}) + v(S - S) + v(set())", "V + s − m"),
        ("v(S.intersection([i])) + v(frozenset({i}).union(S))", "V + s"),
        ("v(S.symmetric_difference((i,))) + v.value(S.copy())", "2·V − m"),
        ("len(S - {i}) + len({i}) + len((1, 2)) + len(range(v.n))", "2 + k + n"),
        ("(i in S - {i}) + 2 * (i not in S - {i}) + (3 in (1, 3)) + (i in [i])", "4"),
        ("sum(m.values(), 2) + sum((1, 2)) + sum(1 for _ in range(v.n))", "5 + n + Σm"),
        (
            "-m[i] + abs(-k) + m[i] ** 0 + Fraction('1/2') + Fraction(k, 2)",
            "(3 + 3·k − 2·m)/2",
        ),
        ("v(S) ** -2 + Fraction()", "1/V^2"),
        ("max(m[i], s[i], 0) + min([k, 0])", "s if m < s; m if s ≤ m"),
        ("TABLE['a'] + TABLE.get(3) + TABLE.get(4, 1) + PAIR[-1] + PAIR[0]", "18"),
        ("7 // 2 + 7 % 4 + math.comb(4, 2) + math.factorial(3) + sum(range(1, 4))", "24"),
        ("twice(1) + twice(1, 3, 0, 0, plus=4, other=5) + twice(*PAIR)", "35"),
        ("1 * (MODE == 'on') + 2 * (MODE != 'on') + 4 * (MODE is None) + 8 * (None == k)", "1"),
        ("1 * isinstance(m, dict) + 2 * isinstance(B, int) + 4 * isinstance(MODE, str)", "5"),
        ("1 * bool(PAIR) + 2 * bool(()) + 4 * bool(None) + 8 * bool(m) + 16 * bool(k)", "25"),
        ("1 * (k < math.inf) + 2 * (-math.inf > k) + 4 * (0 < k <= v.n) + 8 * (0 < k < 1)", "5"),
        ("(lambda *, a=2: a)() + isinstance(range(v.n), range)", "3"),
        ("(lambda *, a=k: a)() + ([2] * v.n)[i] + m.copy()[i] + len([1 for _ in ()])", "2 + k + m"),
        ("1 * (B * (k - 2) / (-1 - v.n) > 0) + 2 * ((k > 0) is True)", "3 if k < 2; 2 if k ≥ 2"),
        ("for i in S:\n  x = set()\n  try: x.remove(i)\n  except KeyError: pass\nreturn m", "m"),
        ("(0 or k) + (k and 2) + (0 and 5)", "2 + k"),
        ("1 * all(s[j] >= 0 for j in S) + 2 * any(s[j] < 0 for j in S)", "1"),
        ("dict(m)[i] + dict(s.items())[i] + len(tuple(m)) + len(list(s.keys()))", "2·k + m + s"),
        ("max((k for j in S if m[j] < 0), default=3) + min(k for _ in S)", "3 + k"),
        (
            "x = {}\nx.update(m)\nx.update((i, 1) for i in S if k > 2)\nreturn x",
            "1 if k > 2; m if k ≤ 2",
        ),
        (
            "x = set(S)\nfor i in S:\n  y = x.copy()\n  y.discard(i)\n  m[i] = len(y)\nreturn m",
            "k − 1",
        ),
        ("x = 9\nfor i in S:\n  x -= m[i]\n  x = 1 + x\nreturn dict.fromkeys(S, x)", "9 + k − Σm"),
        ("x = 1\nfor i in S:\n  if 2 <= x:\n    x = 2\nreturn dict.fromkeys(S, x)", "1"),
        ("x = 1\nfor i in S:\n  if x < 2:\n    x = 2\nreturn dict.fromkeys(S, x)", "2"),
        (
            "x = 0\nfor a in PAIR:\n  if a == 4:\n    continue\n  x += a\n"
            "return dict.fromkeys(S, x)",
            "6",
        ),
        (
            "try:\n  return {i: B / (k - 1) for i in S}\nexcept ZeroDivisionError:\n  return m",
            "m if k ≤ 1; B/(k − 1) if k > 1",
        ),
        ("for i in S:\n  if k > 2:\n    return {}\nreturn m", "m if k ≤ 2"),
    ],
)
def test_what_is_read(body, paid):
    assert read(body) == paid


@pytest.mark.parametrize(
    "body",
    [
        "1 / k",
        "float(k)",
        "HALF",
        "k ** -1",
        "0.5",
        "sum(1 for _ in S) / 2",
        "max(1 for _ in S) / k",
        "1 * (k > 0.5)",
    ],
)
def test_where_python_would_round(body):
    assert read(body) == "a float"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("k > 0", "pays a truth value"),
        ("+k", "an operator"),
        ("k << 1", "an operator"),
        ("2**k", "a fixed whole number"),
        ("B ** Fraction(1, 2)", "a fixed whole number"),
        ("0 * math.inf", "infinite"),
        ("math.sqrt(4)", "calls `sqrt`"),
        ("Fraction('x')", "in a way that fails"),
        ("sum(range(99))", "counts through more"),
        ("sum(range(k))", "a number that varies"),
        ("PAIR[2]", "by its position"),
        ("list(m.values())[i]", "by its position"),
        ("TABLE[i]", "a table of its own"),
        ("TABLE['b']", "a missing key"),
        ("len(m.values())", "may have none"),
        ("1 if m.values() else 0", "no number"),
        ("1 * (k is 1)", "with `is`"),
        ("1 * (k in S)", "other than an agent"),
        ("1 * isinstance(k, int)", "tests a type"),
        ("m.get(i, {})", "a collection as a default"),
        ("max(1, 2, default=3)", "a default"),
        ("max((m[j] for j in S - {i}), default=0)", "over the other members"),
        ("max(1 for _ in range(v.n))", "agents outside S"),
        ("max(m[j] + m[i] for j in S)", "depends on the one being paid"),
        ("v(range(v.n))", "a set other than S"),
        ("v(3)", "other than the agents"),
        ("max(S, key=m.get)", "calls `max` with `key=`"),
        ("len(list(zip(S, m.values())))", "in another order"),
        ("1 * (k is True)", "with `is`"),
        ("v(m)", "a set other than S"),
        ("v(j for j in S if m[j])", "a set other than S"),
        ("v.value([i])", "no set"),
        ("v.marginals(S - {i}).get(i, 0)", "in a set other than S"),
        ("v.marginals(set()).get(i, 0)", "in a set other than S"),
        ("sum(v({j}) for j in range(v.n))", "two agents outside S"),
        ("v.table", "reads .table"),
        ("B.numerator", "reads .numerator"),
        ("twice()", "calls a function wrongly"),
        ("twice(*S)", "spreads a collection"),
        ("twice(**m)", "spreads with **"),
        ("cc.marginal(m, S, B)[i]", "other than the valuation"),
        ("sum(1 for j in S for _ in S)", "more than one `for`"),
        ("sum(x for x in PAIR)", "other than the agents"),
        ("len({i: 1 for _ in S})", "other than the members"),
        ("len([{} for _ in S])", "more than numbers"),
        ("print(f'{B:.2f}')", "formats a number"),
        ("sum(a for a, _ in zip(m.values(), sorted(S)))", "in another order"),
        ("rule(v, S, B)[i]", "nests more than"),
        ("global k2\nreturn {}", "has `global k2`"),
        ("while k:\n  return {}", "has `while`"),
        ("import decimal.x\nreturn {}", "as it runs"),
        ("from math import pi\nreturn {}", "as it runs"),
        ("@twice\ndef f(): pass\nreturn {}", "decorates"),
        ("a, b = 1, 2, 3\nreturn {}", "assigns to `(a, b)`"),
        ("x = set(S)\nx -= S\nreturn {}", "in place"),
        ("x = set(S)\nx.update(S)\nreturn {}", "no dict"),
        ("m[0] = 1\nreturn m", "other than at a member"),
        ("x = list(S)\nfor i in S:\n  x[i] = 1\nreturn {}", "by its position"),
        ("for i in S:\n  x = set()\n  x.remove(i)\nreturn {}", "remove a missing"),
        ("for i in S:\n  m.update(s)\nreturn m", "changes more of a collection"),
        ("for i in S:\n  return m\nreturn {}", "which member comes first"),
        ("for i in S:\n  pass\nelse:\n  return {}", "with an `else`"),
        ("x = 1\nfor i in S:\n  x *= 2\nreturn {}", "carries a variable"),
        ("x = 1\nfor i in S:\n  x = max(x + 1, 2)\nreturn {}", "carries a variable"),
        ("x = 1\nfor i in S:\n  y = x + 1\n  x = None\nreturn {}", "carries a variable"),
        ("x = 1\nfor i in S:\n  m[i] = 1 * (x is None)\n  x = None\nreturn m", "carries a"),
        ("try:\n  return m\nfinally:\n  pass", "has a `try`"),
        (
            "try:\n  return {i: B / m[i] for i in S}\nexcept ZeroDivisionError:\n  return {}",
            "by zero",
        ),
        ("try:\n  x = sum(B / 0 for _ in S)\nexcept ZeroDivisionError:\n  return {}", "by zero"),
        (
            "try:\n  x = [B / 0 for j in range(v.n)]\nexcept ZeroDivisionError:\n  return {}",
            "by zero",
        ),
        ("raise KeyError\nreturn {}", "raise an exception"),
    ],
)
@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_what_is_refused(body, cause):
    assert cause in read(body)
