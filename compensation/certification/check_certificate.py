"""Checks compcheck's certificates without compcheck: python check_certificate.py FILE...

This needs only Python 3.11, runs no code from a file, and computes in exact fractions. "holds"
means that the claim follows from the game and the payments in the file. Whether a rule really
pays those amounts is for the reader, or for `compcheck verify --rule`.
Exit status: 0 holds, 1 refuted, 2 bad input, 3 inconclusive; of several files, the gravest.
"""

import gzip
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, combinations, pairwise
from pathlib import Path
from typing import Any

Set = frozenset[int]
STATUS = {"holds": 0, "inconclusive": 3, "refuted": 1, "error": 2}
CLASSES = ("additive", "submodular", "xos", "subadditive", "non-monotone")
BREACHES = ("over-budget", "negative-payment", "pays-outsider")
LABELS = {"rule": str, "adversary": str, "floats": bool}
KEYS = {"format", "kind", "class", "max_cost", "ties", "probabilities", "game", "calls", *LABELS}
GAME_KEYS = ("format", "budget", "costs", "owners", "names", "valuation", "comment")
OWN_KEYS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*BREACHES, "no-equilibrium"), ()),
    **dict.fromkeys(("crash", "nondeterministic"), ("earlier", "replays")),
    "ratio": ("equilibria", "value", "optimum", "ratio"),
    "cce-ratio": ("distributions", "value", "optimum", "ratio"),
}
VALUATION_KEYS = {
    **dict.fromkeys(("table", "additive", "symmetric"), ("values",)),
    "coverage": ("agents", "items"),
    "quadratic": ("values", "pairs", "cuts"),
    "xos": ("clauses",),
}


class Stop(Exception):
    """Ends a check, with a verdict and its reason."""


def require(condition: object, reason: str, verdict: str = "refuted") -> None:
    if not condition:
        raise Stop(verdict, reason)


def number(given: Any, signed: bool = False) -> Fraction:
    text = re.sub(" */ *", "/", str(given).strip()).replace("\N{MINUS SIGN}", "-")
    require(re.fullmatch(r"[-+\d./]+([eE][-+]?\d{1,4})?", text), f"{text!r} is no number", "error")
    require(signed or Fraction(text) >= 0, f"{text} cannot be negative", "error")
    return Fraction(text)


def index(given: Any, limit: int = 10**7) -> int:
    require(number(given) % 1 == 0 and number(given) < limit, f"{given} is out of range", "error")
    return int(number(given))


def array(given: Any) -> list[Any]:
    require(isinstance(given, list), "a string or an object stands in place of a list", "error")
    return list(given)


def keyed(given: Any, *keys: str) -> Any:
    require(not (unknown := given.keys() - {*keys}), f"unknown keys: {sorted(unknown)}", "error")
    return given


def agent_set(listed: Any, n: int) -> Set:
    agents = frozenset(index(agent, n) for agent in array(listed))
    require(len(agents) == len(listed), f"{listed} names an agent twice", "error")
    return agents


def subsets(whole: Iterable[int]) -> Iterator[Set]:
    require(len(listed := sorted(whole)) <= 22, "there are too many sets to try", "inconclusive")
    return (frozenset(S) for size in range(len(listed) + 1) for S in combinations(listed, size))


class SetFunction:
    """v(S), from the "valuation" of a game. An additive one is a single clause."""

    def __init__(self, data: Any) -> None:
        self.kind, self.known = data["kind"], dict[Set, Fraction]()
        keyed(data, "kind", *VALUATION_KEYS[self.kind])
        self.values = [number(value, signed=True) for value in array(data.get("values", []))]
        rows = [[number(a) for a in array(row)] for row in array(data.get("clauses", []))]
        size, self.clauses = len(self.values), rows if self.kind == "xos" else [self.values]
        sizes = {"table": size.bit_length() - 1, "symmetric": size - 1}
        sizes |= dict.fromkeys(("additive", "quadratic", "xos"), len(self.clauses[0]))
        self.n = index(data["agents"] if self.kind == "coverage" else sizes[self.kind])
        require(self.kind != "table" or size == 2**self.n, "a table has 2^n values", "error")
        require(len(set(map(len, self.clauses))) == 1, "the clauses differ in length", "error")
        self.items = self.terms(data.get("items", []), signed=False)
        self.pairs, self.cuts = self.terms(data.get("pairs", [])), self.terms(data.get("cuts", []))
        require(all(len(A) == 2 for A, _ in self.pairs + self.cuts), "a pair has two", "error")

    def terms(self, listed: Any, signed: bool = True) -> list[tuple[Set, Fraction]]:
        listed = [keyed(term, "agents", "weight") for term in array(listed)]
        sets = (frozenset(index(i, self.n) for i in array(t["agents"])) for t in listed)
        return [(A, number(t["weight"], signed)) for A, t in zip(sets, listed, strict=True)]

    def __call__(self, S: Set) -> Fraction:
        if S not in self.known:
            self.known[S] = Fraction(self.compute(S))
        return self.known[S]

    def compute(self, S: Set) -> Fraction | int:
        if self.kind in ("table", "symmetric"):
            return self.values[sum(2**i for i in S) if self.kind == "table" else len(S)]
        if self.kind == "coverage":
            return sum(weight for A, weight in self.items if A & S)
        linear = max(sum(clause[i] for i in S) for clause in self.clauses)
        if self.kind != "quadratic":
            return linear
        both = sum(weight for A, weight in self.pairs if A <= S)
        return linear + both + sum(weight for A, weight in self.cuts if len(A & S) == 1)


def in_class(v: SetFunction, name: str) -> bool:
    """Every class has v({}) = 0 and v >= 0. All but "non-monotone", which is submodular, rise."""
    N = frozenset(range(v.n))
    alone = [v(frozenset({i})) for i in N]
    # A subadditive v is additive exactly when the agents' own values add up to v(N).
    adds_up = sum(alone) == v(N)
    if v(frozenset()) != 0 or min(alone, default=0) < 0 or (name == "additive" and not adds_up):
        return False
    is_xos_enough = adds_up or name in ("xos", "subadditive")
    if v.kind in ("additive", "coverage") or (v.kind == "xos" and is_xos_enough):
        return True
    # Where only the size matters, one set of each size stands for all.
    by_size = v.kind == "symmetric"
    sets = [frozenset(range(k)) for k in range(v.n + 1)] if by_size else list(subsets(N))
    outside = {S: sorted(N - S)[: 2 if by_size else None] for S in sets}
    rises = all(v(S | {i}) >= v(S) for S in sets for i in outside[S])
    if min(map(v, sets)) < 0 or not (rises or name == "non-monotone"):
        return False
    pairs = ((S, i, j) for S in sets for i, j in combinations(outside[S], 2))
    if all(v(S | {i}) + v(S | {j}) >= v(S | {i, j}) + v(S) for S, i, j in pairs):
        return True
    if name == "subadditive":
        parts = ((S, T) for S in sets for T in (sets[: len(S)] if by_size else subsets(S)))
        return all(v(S) <= v(T) + v(S - T) for S, T in parts)
    if name == "xos" and by_size:
        return all(v(S) / len(S) >= v(T) / len(T) for S, T in pairwise(sets[1:]))
    return name == "xos" and all(largest_clause(v, S) == v(S) for S in sets)


def largest_clause(v: SetFunction, S: Set) -> Fraction:
    """Maximise a(S) over a >= 0 with a(T) <= v(T) for all T in S: the simplex method, by Bland."""
    rows = [[*(Fraction(i in T) for i in S), v(T)] for T in subsets(S)]
    goal = [Fraction(-1)] * len(S) + [Fraction(0)]
    free, basic = list(range(len(S))), list(range(len(S), len(S) + len(rows)))
    while gaining := [k for k in range(len(S)) if goal[k] < 0]:
        k = min(gaining, key=free.__getitem__)
        *_, r = min((row[-1] / row[k], basic[r], r) for r, row in enumerate(rows) if row[k] > 0)
        pivot, rows[r][k] = rows[r][k], Fraction(1)
        rows[r] = [entry / pivot for entry in rows[r]]
        for row in [goal, *rows[:r], *rows[r + 1 :]]:
            factor, row[k] = row[k], Fraction(0)
            row[:] = [entry - factor * other for entry, other in zip(row, rows[r], strict=True)]
        free[k], basic[r] = basic[r], free[k]
    return goal[-1]


def optimum(v: SetFunction, costs: list[Fraction], budget: Fraction) -> Fraction:
    """Return the greatest value of an affordable set, for a v that is in one of the classes."""
    if v.kind == "symmetric":
        return max(v.values[: 1 + sum(total <= budget for total in accumulate(sorted(costs)))])
    if v.kind == "coverage" and sum(costs) <= budget:
        return v(frozenset(range(v.n)))
    if v.kind not in ("additive", "xos"):
        return max(v(S) for S in subsets(range(v.n)) if sum(costs[i] for i in S) <= budget)
    best = Fraction(0)
    for clause in v.clauses:
        # A knapsack: keep the (cost, value) of each set that no cheaper one is as good as.
        kept = [(Fraction(0), Fraction(0))]
        for cost, value in zip(costs, clause, strict=True):
            offers = sorted(kept + [(c + cost, w + value) for c, w in kept if c + cost <= budget])
            records = accumulate((w for _, w in offers), max, initial=Fraction(-1))
            kept = [(c, w) for (c, w), record in zip(offers, records, strict=False) if w > record]
        best = max(best, kept[-1][1])
    return best


class ListedGame:
    """The game and the listed payments. With `owners`, the elements of a set are actions."""

    def __init__(self, data: Any) -> None:
        self.data = data
        game = keyed(data["game"], *GAME_KEYS)
        require(index(game["format"]) == 1, "only format 1 of a game is known", "error")
        self.v, self.budget = SetFunction(game["valuation"]), number(game["budget"])
        self.costs = [number(cost) for cost in array(game.get("costs") or [])]
        require(len(self.costs) == self.v.n or game.get("costs") is None, "bad costs", "error")
        self.has_actions = game.get("owners") is not None
        owners = list(map(index, array(game["owners"]) if self.has_actions else range(self.v.n)))
        self.blocks = [{e for e, o in enumerate(owners) if o == i} for i in range(len(set(owners)))]
        require(len(owners) == self.v.n and all(self.blocks), "bad owners", "error")
        require(self.budget > 0, "the budget must be positive", "error")
        if (names := game.get("names")) is not None:
            are_texts = all(type(name) in (str, int) for name in array(names))
            require(are_texts and len(names) == self.v.n, "bad names", "error")
        self.ceiling = number(data["max_cost"]) * self.budget
        self.margin = self.budget / 10**9 if data["floats"] else 0
        self.chances = [number(chance, signed=True) for chance in array(data["probabilities"])]
        self.paid: dict[tuple[int, Set], dict[int, Fraction]] = {}
        for call in array(data["calls"]):
            require("failure" not in call, "a call fails, so it lists no payments")
            keyed(call, "branch", "in", "paid")
            paid = {index(i, len(self.blocks)): number(p, True) for i, p in call["paid"].items()}
            require(len(paid) == len(call["paid"]), "a call pays an agent twice", "error")
            self.paid[index(call.get("branch", 0)), agent_set(call["in"], self.v.n)] = paid
        require(len(self.paid) == len(data["calls"]), "two calls have the same input")

    def breaches(self) -> Iterator[str]:
        for (_, S), paid in self.paid.items():
            if sum(paid.values()) > self.budget + self.margin:
                yield "over-budget"
            if any(amount < -self.margin for amount in paid.values()):
                yield "negative-payment"
            if not self.has_actions and any(abs(paid[i]) > self.margin for i in paid.keys() - S):
                yield "pays-outsider"

    def cost(self, S: Set) -> Fraction:
        return sum((self.costs[i] for i in S), Fraction(0))

    def utility(self, branch: int, agent: int, S: Set) -> Fraction:
        if agent not in S and not self.has_actions:
            return Fraction(0)
        require((branch, S) in self.paid, f"the payments at {sorted(S)} are not listed")
        return self.paid[branch, S].get(agent, 0) - self.cost(S & self.blocks[agent])

    def moves(self, branch: int, S: Set) -> Iterator[tuple[Fraction, Set, bool]]:
        """Yield each move of one agent: its gain, the new set, and whether the agent makes it."""
        require((branch, S) in self.paid, f"the payments at {sorted(S)} are not listed")
        for agent, block in enumerate(self.blocks):
            for T in (S ^ switched for switched in subsets(block) if switched):
                gain = self.utility(branch, agent, T) - self.utility(branch, agent, S)
                helps = gain == 0 and self.data["ties"] == "principal" and self.v(T) > self.v(S)
                yield gain, T, gain > 0 or helps

    def check_no_equilibrium(self) -> str:
        branch, _ = next(iter(self.paid))
        for S in subsets(range(self.v.n)):
            gains = [gain for gain, _, is_made in self.moves(branch, S) if is_made]
            require(gains, f"{sorted(S)} is an equilibrium")
            require(not self.margin or max(gains) > self.margin, "rounding could decide this")
        return "there is no pure equilibrium"

    def check_equilibrium(self, branch: int, listed: Any) -> Fraction:
        """Return the value of a pure equilibrium."""
        S = agent_set(listed, self.v.n)
        for gain, T, is_made in self.moves(branch, S):
            require(not is_made, f"{sorted(S)} is no equilibrium: {sorted(T)} comes next")
            if self.margin and gain >= -self.margin:
                is_harmless = self.cost(T) == self.cost(S) and (gain == 0 or self.v(T) == self.v(S))
                require(is_harmless, "rounding could decide this")
        return self.v(S)

    def check_cce(self, branch: int, listed: Any) -> Fraction:
        """Return the mean value of a distribution in which nobody gains by keeping to one side."""
        require(not self.has_actions, "a CCE is for agents who are in or out", "error")
        plays = [keyed(play, "coalition", "probability") for play in array(listed)]
        mu = {agent_set(p["coalition"], self.v.n): number(p["probability"], True) for p in plays}
        require(len(mu) == len(plays), "a coalition is played twice")
        require(sum(mu.values()) == 1 and min(mu.values()) > 0, "this is no distribution")
        gains, errors = defaultdict[Any, Fraction](Fraction), defaultdict[Any, Fraction](Fraction)
        for S, chance in mu.items():
            for agent, (gain, T, _) in enumerate(self.moves(branch, S)):
                gains[agent, agent in T] += chance * gain
                if gain or self.costs[agent]:
                    errors[agent, agent in T] += chance * self.margin
        for (agent, joins), gain in gains.items():
            require(gain <= 0, f"agent {agent} gains by always opting {'in' if joins else 'out'}")
            error = errors[agent, joins]
            require(not error or gain < -error, "rounding could decide this")
        return sum((chance * self.v(S) for S, chance in mu.items()), Fraction(0))

    def check_ratio(self) -> str:
        data, v, is_pure = self.data, self.v, self.data["kind"] == "ratio"
        played = array(data["equilibria" if is_pure else "distributions"])
        require(len(played) == len(self.chances), "each branch needs one equilibrium")
        worth = self.check_equilibrium if is_pure else self.check_cce
        value = sum(chance * worth(k, played[k]) for k, chance in enumerate(self.chances))
        keyed(data["optimum"], "coalition", "value")
        require(value == number(data["value"], True), f"the value at equilibrium is {value}")
        best = v(chosen := agent_set(data["optimum"]["coalition"], v.n))
        require(self.cost(chosen) <= self.budget, "the optimal set costs more than the budget")
        require(best == number(data["optimum"]["value"], True), f"the optimal set is worth {best}")
        is_exact = data.get("optimum_is_exact", True)
        require(not is_exact or best == optimum(v, self.costs, self.budget), "a set is better")
        ratio = best / value if value else "inf" if best else 1
        stated = "inf" if data["ratio"] == "inf" else number(data["ratio"], True)
        require(ratio == stated, f"the ratio is {ratio}")
        return f"the ratio is {'' if is_exact else 'at least '}{ratio}"


def check_labels(data: Any) -> None:
    """Each format and kind has exactly its own keys, and each label is of its type."""
    kind, version, labels = data["kind"], index(data["format"]), dict(LABELS)
    require(version in (1, 2, 3), "only formats 1 to 3 are known", "error")
    require(kind in OWN_KEYS and (kind != "cce-ratio" or version == 3), "unknown kind", "error")
    if version >= 2 and "ratio" in OWN_KEYS[kind]:
        labels["optimum_is_exact"] = bool
    if version >= 3:
        labels["exact_reading"] = bool
    strange = (data.keys() - {"comment"}) ^ {*KEYS, *OWN_KEYS[kind], *labels}
    require(not strange, f"missing or unknown keys: {sorted(strange)}", "error")
    for key, wanted in labels.items():
        require(type(data[key]) is wanted, f"{key} is of the wrong type", "error")
    require(data["class"] in CLASSES, "unknown class", "error")
    require(data["ties"] in ("plain", "principal"), "unknown ties", "error")


def check(data: Any) -> str:
    """Return what the certificate shows, or raise `Stop`."""
    check_labels(data)
    kind = data["kind"]
    require(kind not in ("crash", "nondeterministic"), "this needs the live rule", "inconclusive")
    require((read := ListedGame(data)).paid, "no calls are listed", "error")
    require(sum(read.chances) == 1 and min(read.chances) > 0, "the probabilities are wrong")
    require(max(branch for branch, _ in read.paid) < len(read.chances), "there is no such branch")
    require(in_class(read.v, data["class"]), f"the valuation is outside the class {data['class']}")
    if kind in BREACHES:
        require(len(read.paid) == 1 and kind in read.breaches(), f"this is no {kind} breach")
        return f"the payments break the contract ({kind})"
    require(len(read.costs) == read.v.n, "the game needs a cost for each element", "error")
    require(max(read.costs, default=0) <= read.ceiling, "a cost is above max_cost")
    require(not any(read.breaches()), "the listed payments break the contract")
    return read.check_no_equilibrium() if kind == "no-equilibrium" else read.check_ratio()


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a key appears twice", "error")
    return dict(pairs)


def judge(name: str) -> tuple[str, str]:
    """Return the verdict on a file, or on standard input for "-", and the reason."""
    try:
        raw = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
        raw = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
        return "holds", check(
            json.loads(raw, parse_float=Decimal, object_pairs_hook=without_repeats)
        )
    except Stop as stop:
        return stop.args[0], stop.args[1]
    except Exception as error:  # Python's own exit status would be 1, which means refuted.
        return "error", f"cannot be read as a certificate ({type(error).__name__}: {error})"


def main(names: list[str]) -> int:
    if not names or names[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if names else STATUS["error"]
    verdicts = []
    for name in names:
        verdict, reason = judge(name)
        verdicts.append(verdict)
        print(ascii(f"{verdict}: {name}: {reason}")[1:-1])
    return STATUS[max(verdicts, key=list(STATUS).index)]


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    sys.exit(main(sys.argv[1:]))
