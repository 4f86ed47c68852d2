"""Whatever is proved for every n, the prover for few agents proves too, on random formulas."""

from collections import Counter
from fractions import Fraction
from random import Random

from compensation.game import Ties
from compensation.rules.lookup import find_rule
from lowerbounds.symbolic.properties.equilibrium import prove_by_patterns
from lowerbounds.symbolic.properties.ratio import covers
from lowerbounds.symbolic.prover import prove_contract
from tests.lowerbounds.symbolic.every_n.attempts import attempt
from tests.lowerbounds.symbolic.tracer import traced

OWN = ["(V - v(S - {i}))", "(V - v(S - {i}))", "v({i})", "v.shapley_values(S)[i]"]
SHARED = ["V / len(S)", "V / 2", "V / 3", "V * 0", "V"]
HEAD = "def rule(v, S, budget):\n    V = v(S)\n    if V == 0:\n        return {}\n"


def term(rng, depth):
    """Return a formula in the unit of value, for the member i."""
    if depth == 0:
        return rng.choice(OWN if rng.random() < 0.75 else SHARED)
    a, b, c = (term(rng, rng.randrange(depth)) for _ in range(3))
    other, relation = a.replace("{i}", "{j}").replace("[i]", "[j]"), rng.choice(["<", ">=", "=="])
    return rng.choice(
        [
            f"min({a}, {b})",
            f"max({a}, {b})",
            f"({a} + {b}) / 2",
            f"({a} - {b} / 3)",
            f"({a} if {b} {relation} {c} else V * 0)",
            f"{rng.choice(['min', 'max'])}({other} for j in S)",
            f"(V * 0 + sum({other} for j in S if j != i)) / len(S)",
        ]
    )


def random_rule(rng):
    claim = term(rng, rng.choice((1, 1, 2)))
    pay = rng.choice(
        [
            "claims[i] / V",
            "claims[i] / V / len(S)",
            "(claims[i] / total if total > 0 else 0)",
            "claims[i] / max(total, V)",
            "(claims[i] + (V - total) / len(S)) / V",
        ]
    )
    comprehension = f"    claims = {{i: {claim} for i in S}}\n    total = sum(claims.values())\n"
    loop = (
        "    claims, total = {}, 0\n    for i in S:\n"
        f"        claims[i] = {claim}\n        total += claims[i]\n"
    )
    return f"{HEAD}{rng.choice([comprehension, loop])}    return {{i: budget * {pay} for i in S}}\n"


def outcome(seed, folder):
    rng, file = Random(seed), folder / f"rule_{seed}.py"
    file.write_text(random_rule(rng))
    rule = find_rule(f"{file}:rule")
    kind = rng.choice(["submodular", "submodular", "additive", "subadditive", "non-monotone"])
    found = attempt(rule, kind, require_equilibrium=True)
    if (argument := found.argument) is None:
        assert "pays otherwise" not in found.obstacle
        return ["not proved"]
    for agents in (1, 2, 3):
        traces = traced(rule, agents, kind)
        assert prove_contract(traces)
        assert argument.covering is None or covers(traces, argument.covering)
        if argument.potential is not None and agents == 2:
            assert prove_by_patterns(traces, Fraction(1), Ties.PLAIN)
    return ["contract", argument.covering and "covering", argument.potential and "potential"]


def test_random_formulas(tmp_path):
    seen = Counter(one for seed in range(12) for one in outcome(seed, tmp_path))
    assert all(seen[one] >= 2 for one in ("not proved", "contract", "covering", "potential"))
