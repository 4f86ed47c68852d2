"""Certificates of 200 agents, whose class is decided from the valuation's structure."""

from fractions import Fraction
from random import Random

import pytest

import compcheck as cc
from _compcheck.numbers import ratio
from compensation.certification import Call, check_certificate, save_certificate
from compensation.optimum import Optimum
from oracles.classes import ValuationClass
from tests.compensation.certification.documents import any_valuation

N = 200
AGENTS = range(N)
FROM_XOS = ["xos", "subadditive"]
FROM_SUBMODULAR = ["submodular", *FROM_XOS, "non-monotone"]
EVERY_CLASS = ["additive", *FROM_SUBMODULAR]

VALUATIONS = [
    (cc.Additive(range(1, N + 1)), EVERY_CLASS),
    (cc.Coverage(N, [({i}, i + 1) for i in AGENTS]), EVERY_CLASS),
    (cc.Coverage(N, [({i, (i + 1) % N}, i + 1) for i in AGENTS]), FROM_SUBMODULAR),
    (cc.XOS([[1] * N, [2] * N]), EVERY_CLASS),
    (cc.XOS([[1] + [0] * (N - 1), [0] + [1] * (N - 1)]), FROM_XOS),
    (cc.Symmetric(range(N + 1)), EVERY_CLASS),
    (cc.Symmetric([min(k, 50) for k in range(N + 1)]), FROM_SUBMODULAR),
    (cc.Symmetric([0, *(max(k, 9) for k in range(1, N + 1))]), FROM_XOS),
    (cc.Symmetric([0, *[1] * (N - 1), 2]), ["subadditive"]),
    (cc.Symmetric([k * (N - k) for k in range(N + 1)]), ["non-monotone"]),
    (cc.Symmetric([k * (N - k - 1) for k in range(N + 1)]), []),
    (cc.Symmetric([k * k for k in range(N + 1)]), []),
]


def equal_split_certificate(v, valuation_class):
    """Three agents cost nothing, and keep out the others, of whom three more are affordable."""
    inside, affordable = frozenset(range(3)), frozenset(range(6))
    instance = cc.Instance(v, [0] * 3 + [Fraction(1, 3)] * (v.n - 3))
    calls = [Call(0, S, cc.equal_split(v, S, Fraction(1))) for S in instance.consulted(inside)]
    return cc.Certificate(
        *("ratio", "equal-split", "a test", valuation_class, "1/2", "plain", False),
        probabilities=(Fraction(1),),
        instance=instance,
        calls=tuple(calls),
        equilibria=(inside,),
        value=v(inside),
        optimum=Optimum(v(affordable), affordable),
        ratio=ratio(v(affordable), v(inside)),
        optimum_is_exact=False,
    )


@pytest.mark.parametrize(("v", "classes"), VALUATIONS)
def test_both_checkers_decide_the_class(v, classes):
    read = check_certificate.SetFunction(cc.Instance(v).to_json()["valuation"])
    # Whether a maximum of clauses is submodular cannot be read off them.
    undecided = {"submodular", "non-monotone"} if isinstance(v, cc.XOS) else set()
    for name in set(EVERY_CLASS) - (undecided - set(classes)):
        assert (cc.class_violation(v, name) is None) == (name in classes)
        assert check_certificate.in_class(read, name) == (name in classes)


@pytest.mark.parametrize(("v", "classes"), VALUATIONS[::2][:5])
def test_a_large_certificate_is_saved_rechecked_and_shown(v, classes, tmp_path):
    path = save_certificate(equal_split_certificate(v, classes[0]), tmp_path)
    result = cc.verify(path)
    assert result.holds
    assert "ratio at least" in repr(result)
    assert max(len(repr(result).splitlines()), len(result.to_latex().splitlines())) < 60
    assert check_certificate.judge(str(path))[0] == "holds"


def test_the_structure_gives_the_same_class_as_the_table():
    rng = Random(1)
    for _ in range(150):
        v = any_valuation(rng, rng.randint(1, 4))
        for name in ValuationClass:
            by_structure, by_table = (cc.class_violation(w, name) for w in (v, v.table()))
            assert (by_structure is None) == (by_table is None)
