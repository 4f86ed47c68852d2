"""The time to recheck a ratio of 200 agents, half of them in, for each kind of valuation."""

import sys
import tempfile
from fractions import Fraction
from random import Random

from measure import Scoreboard, run_compcheck, run_process

import compcheck as cc
from _compcheck.numbers import ratio
from compensation.certification import Call, Certificate, check_certificate, save_certificate
from compensation.optimum import Optimum

AGENTS = 200


def valuations(rng: Random) -> dict[str, tuple[cc.Valuation, str]]:
    def weights() -> list[Fraction]:
        return [Fraction(rng.randint(1, 1000), 1000) for _ in range(AGENTS)]

    items = [(rng.sample(range(AGENTS), 3), weight) for weight in weights() + weights()]
    steps = [0, *(1 + size // 60 for size in range(1, AGENTS + 1))]
    return {
        "additive": (cc.Additive(weights()), "additive"),
        "coverage of 400 items": (cc.Coverage(AGENTS, items), "submodular"),
        "XOS of 20 clauses": (cc.XOS([weights() for _ in range(20)]), "xos"),
        "symmetric": (cc.Symmetric(steps), "subadditive"),
    }


def certificate(v: cc.Valuation, valuation_class: str) -> Certificate:
    """Under `pro_rata` the insiders cost nothing, and each outsider a little over its offer."""
    inside = frozenset(range(AGENTS // 2))
    asked = cc.Instance(v).consulted(inside)
    calls = [Call(0, S, cc.pro_rata(v, S, Fraction(1))) for S in asked]
    offers = [call.payments[max(call.coalition)] for call in calls[1:]]
    costs = [0] * len(inside) + [offer + Fraction(1, 10**6) for offer in offers]
    best = frozenset(range(3 * AGENTS // 4))
    return Certificate(
        *("ratio", "pro-rata", "a benchmark", valuation_class, "1/2", "principal", False),
        probabilities=(Fraction(1),),
        instance=cc.Instance(v, costs),
        calls=tuple(calls),
        equilibria=(inside,),
        value=v(inside),
        optimum=Optimum(v(best), best),
        ratio=ratio(v(best), v(inside)),
        optimum_is_exact=False,
    )


def main() -> None:
    board = Scoreboard()
    with tempfile.TemporaryDirectory() as scratch:
        for name, setting in valuations(Random(0)).items():
            path = save_certificate(certificate(*setting), scratch)
            runs = {
                "verify": run_compcheck("verify", path),
                "the stand-alone checker": run_process(
                    [sys.executable, check_certificate.__file__, path]
                ),
            }
            for job, run in runs.items():
                board.require(f"{job} confirms the {name} certificate", run.status == 0)
                board.at_most(f"{job}, {AGENTS} agents, {name}", run.seconds, 3, "s")
    board.finish()


if __name__ == "__main__":
    main()
