"""Certificates and verifications as LaTeX."""

import dataclasses
from random import Random

import pytest

import compcheck as cc
from tests.compensation.certification.documents import FALSE, STORED, true_certificate


def test_a_ratio_is_worked_out_in_exact_fractions(cli):
    fragment = cc.read_certificate("examples/certificate.json").to_latex()
    assert r"$\{0, 1, 2\}$ & $\frac{1}{9}$ & $0$ & $\frac{1}{3}$ \\" in fragment
    assert r"$3$ & $100$ & $\frac{1}{2}$ & $\frac{1}{4}$ \\" in fragment
    assert fragment.endswith("The ratio is $301$.")
    assert fragment in cli("verify", "examples/certificate.json", "--latex").out


def test_a_false_certificate_makes_no_example():
    with pytest.raises(cc.InputError, match="false"):
        cc.read_certificate(FALSE / "overpays.json").to_latex()
    assert "is false" in cc.verify(FALSE / "overpays.json").to_latex()
    assert "The certificate reports" in cc.read_certificate(STORED / "crash.json").to_latex()


def test_every_kind_compiles_and_a_name_stays_text(typeset):
    rng = Random(0)
    drawn = [true_certificate(rng) for _ in range(40)]
    named = dataclasses.replace(cc.read_certificate(STORED / "ratio.json"), rule=r"\input{x}%λ")
    page = typeset(cc.verify([STORED, FALSE, named, *drawn]).to_latex())
    assert "input{x}%" in page
    assert "no pure equilibrium" in page


def test_the_noise_of_floats_is_rounded_and_said_to_be():
    def sevenths(v, S, budget):
        return dict.fromkeys(S, float(budget) / 7)

    fragment = cc.attack(sevenths, agents=3, trials=0).findings[0].evidence.to_latex()
    assert r"{\approx}0.1428571429$" in fragment
    assert "follows from the certificate" in fragment
