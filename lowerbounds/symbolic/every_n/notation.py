"""Writes numbers, conditions and facts as a referee reads them, in plain text."""

from collections.abc import Iterable

from lowerbounds.symbolic.algebra.numbers import BUDGET, Real, parts
from lowerbounds.symbolic.algebra.polynomials import Condition, Monomial, Polynomial, monic
from lowerbounds.symbolic.every_n.cases import MemberPiece
from lowerbounds.symbolic.every_n.facts import ANY, IS_EMPTY, Conditions, Fact
from lowerbounds.symbolic.every_n.formula import PaymentFormula
from lowerbounds.symbolic.every_n.sums import Symbols
from lowerbounds.symbolic.steps import OTHERWISE

_RELATIONS = {(-1,): "<", (-1, 0): "≤", (0,): "=", (-1, 1): "≠", (0, 1): "≥", (1,): ">"}
_MIRRORED = str.maketrans("<≤≥>", ">≥≤<")
_POSITIVE = (monic("V"), monic("k"))


class Notation:
    """A sum of one monomial over all the members is written out, and other symbols are T1, T2, ….

    >>> from lowerbounds.symbolic.algebra.numbers import compare, quotient
    >>> from lowerbounds.symbolic.every_n.facts import B, V, own
    >>> notation = Notation(Symbols())
    >>> notation.number(quotient(3 * B * own("phi"), 4 * V))
    '3·B·φ/(4·V)'
    >>> notation.condition(compare(V - 2 * own("m"), ">=", 0))
    '2·m ≤ V'
    """

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._short: dict[str, str] = {}
        self._attained: set[str] = set()

    def payments(self, formulas: list[PaymentFormula]) -> list[tuple[str, str]]:
        """Return each payment with the condition for it."""
        return self.pieces(
            MemberPiece((*_stated(one), *where), paid)
            for one in formulas
            for where, paid in one.pieces
        )

    def totals(self, formulas: list[PaymentFormula]) -> list[tuple[str, str]]:
        """Return likewise what all the members are paid together."""
        return self.pieces(MemberPiece(_stated(one), one.spent) for one in formulas if one.pieces)

    def pieces(self, pieces: Iterable[MemberPiece]) -> list[tuple[str, str]]:
        """Return each value with the condition for it. All zeros come last, as "otherwise"."""
        listed = list(pieces)
        some = [(self.number(x), self._all(where)) for where, x in listed if parts(x)[0]]
        return some + [("0", OTHERWISE if some else "")] * (len(some) < len(listed))

    def definitions(self) -> list[str]:
        """Say what each symbol stands for that has been written so far."""
        written: list[str] = []
        while len(written) < len(self._short):
            name, short = list(self._short.items())[len(written)]
            operation, pieces = self._symbols[name]
            terms = [
                f"{self.number(value)} over the members{' with ' * bool(where)}{self._all(where)}"
                for where, value in pieces
            ]
            verb = {"sum": "sum", "max": "largest", "min": "least"}[operation]
            attained = f", and [{short}] marks one who attains it" * (name in self._attained)
            text = f"{short} is the {verb} of {', and of '.join(terms)}{attained}"
            written.append(text.replace("sum of 1 over the", "number of"))
        return written

    def fact(self, fact: Fact) -> tuple[str, str]:
        """Return the fact and its source."""
        claim, source = " or ".join(map(self._all, fact.alternatives)), fact.source
        if fact.summed:
            *where, each = fact.summed
            members = f" for each member with {self._all(where)}" * bool(where)
            source = f"{self.condition(each)}{members}, {source}"
            source = source if each.factors else f"counting those with {self._all(where)}"
        return f"{claim} if {self._all(fact.given)}" if fact.given else claim, source

    def number(self, number: Real) -> str:
        """Return a number as a product, or as one quotient of products."""
        scale, powers = parts(number)
        above = self._product(abs(scale.numerator), [(f, p) for f, p in powers.items() if p > 0])
        below = self._product(scale.denominator, [(f, -p) for f, p in powers.items() if p < 0])
        turned = sum(p for f, p in powers.items() if _is_turned(f)) % 2
        sign = "−" * ((scale < 0) != bool(turned))
        if not below:
            alone = "·".join(above) or "1"
            is_one_sum = not sign and len(above) == 1 and alone[0] + alone[-1] == "()"
            return alone[1:-1] if is_one_sum else sign + alone
        divisor = below[0] if len(below) == 1 else f"({'·'.join(below)})"
        return f"{sign}{'·'.join(above) or 1}/{divisor}"

    def condition(self, condition: Condition) -> str:
        """Return a condition, with the terms of one polynomial on the sides where they add."""
        relation = _RELATIONS[tuple(sorted(condition.signs))]
        factors = [one for one in condition.factors if one[0] not in _POSITIVE] or [
            *condition.factors
        ]
        if len(factors) != 1 or factors[0][1] != 1:
            turned = sum(power for factor, power in factors if _is_turned(factor)) % 2
            relation = relation.translate(_MIRRORED) if turned else relation
            return f"{'·'.join(self._product(1, factors)) or 1} {relation} 0"
        terms = factors[0][0]
        left, right = (
            self._sum((t, c * side) for t, c in terms if c * side > 0) for side in (1, -1)
        )
        if left.isdigit() or (not right.isdigit() and relation in "≥>"):
            return f"{right} {relation.translate(_MIRRORED)} {left}"
        return f"{left} {relation} {right}"

    def _all(self, conditions: Iterable[Condition]) -> str:
        return " and ".join(map(self.condition, conditions))

    def _product(self, whole: int, factors: Iterable[tuple[Polynomial, int]]) -> list[str]:
        written = []
        for factor, power in factors:
            sign = -1 if _is_turned(factor) else 1
            text = self._sum((term, sign * c) for term, c in factor)
            written.append(_raised(f"({text})" if len(factor) > 1 else text, power))
        return [str(whole)] * (whole != 1) + sorted(written, key=_rank)

    def _sum(self, terms: Iterable[tuple[Monomial, int]]) -> str:
        written = []
        for term, c in sorted(terms, key=lambda entry: (entry[1] < 0, entry[0])):
            names = sorted(
                (_raised(self._name(x), term.count(x)) for x in dict.fromkeys(term)), key=_rank
            )
            product = "·".join([str(abs(c))] * (abs(c) != 1 or not names) + names)
            written.append(f"{'−' if c < 0 else '+'} {product}")
        return " ".join(written).removeprefix("+ ") or "0"

    def _name(self, name: str) -> str:
        letter, _, tag = name.replace("phi", "φ").partition("@")
        if tag:
            self._attained.add(tag)
            return letter if tag == ANY else f"{letter}[{self._name(tag)}]"
        if name not in self._symbols:
            return name
        operation, ((where, value), *further) = self._symbols[name]
        if operation != "sum" or where or further or min(parts(value)[1].values()) < 0:
            return self._short.setdefault(name, f"T{len(self._short) + 1}")
        term = self.number(value)
        return f"Σ{term}" if len(term) == 1 else f"Σ({term})"


def _stated(formula: PaymentFormula) -> Conditions:
    """That S has a member goes without saying."""
    return tuple(one for one in formula.case.conditions if one != IS_EMPTY.negated())


def _is_turned(factor: Polynomial) -> bool:
    """Return whether it reads better negated: as V − m, and not as m − V."""
    _, leading = max(
        factor, key=lambda term: ("V" in term[0], "k" in term[0], not term[0], len(term[0]), term)
    )
    return leading < 0


def _raised(text: str, power: int) -> str:
    return text if power == 1 else f"({text})^{power}" if text[0] == "Σ" else f"{text}^{power}"


def _rank(text: str) -> tuple[bool, bool, bool, str]:
    """The budget comes first, and a sum last, so that it is clear how far it reaches."""
    return text[0] == "Σ", text[0] == "(", text != BUDGET, text.lower()
