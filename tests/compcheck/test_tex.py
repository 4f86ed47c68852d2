import re
from decimal import Decimal
from fractions import Fraction

import pytest

from _compcheck.verdicts import Verdict
from compcheck.reports import tex


def test_any_name_compiles_and_stays_text(typeset):
    names = ["[a]", "*b", r"\input{x}", "a_b^c~d", "50% & $1 #2", "x<y>z|", "Žofie ß λ≤1", "名"]
    rows = [(tex.text(name), f"${tex.number(Fraction(-1, 3))}$") for name in names]
    printed = typeset(tex.table(["name", "value"], rows))
    for expected in ["[a]", "*b", "input{x}", "50% & $1 #2", "U+540D"]:
        assert expected in printed


def test_a_set_of_named_agents_lists_their_names():
    assert tex.agent_set(frozenset({1}), ["a", "b_c"]) == r"\{\mbox{b\_c}\}"
    assert tex.agent_set(frozenset()) == r"\emptyset"


def test_wide_tables_stay_within_the_line(typeset, tmp_path):
    header = [
        "distinguisher",
        "value queries",
        "demand queries",
        "advantage",
        "interval",
        "outcome",
    ]
    wide = tex.table(
        header, [["easy-pair (control)", "100", "0", "1.00", "$[0.48, 1.00]$", "wins"]]
    )
    wordy = tex.table(["pair", "mine"], [["not submodular", "base(size=40) + base(size=4) " * 6]])
    typeset(f"{wide}\n\n{wordy}")
    assert "Overfull" not in (tmp_path / "page.log").read_text("latin-1")
    assert "footnotesize" not in tex.table(["name", "value"], [["a", "1"]])


def test_accented_names_are_written_with_accents(typeset):
    names = "Erdős Dvořák Wałęsa Ștefan Đurđević Erdoğan Şık Nguyễn Kėdainiai Ōta Þór Åse í"
    assert tex.text("Erdős, Martín") == r"Erd\H{o}s, Mart\'{\i}n"
    assert tex.text("Erdo\u030bs --exact") == r"Erd\H{o}s -{}-exact"
    assert "U+" not in typeset(f"{tex.text(names)} {tex.name(names)}")


def test_no_accent_is_dropped(typeset):
    assert tex.text("Nguyễn") == r"Nguy$\tilde{\mbox{\^{e}}}$n"
    letters = "aâăeêoôơuưü" + "".join(map(chr, range(0x1EA0, 0x1EFA)))
    assert len(set(map(tex.text, letters))) == len(letters)
    assert "U+" not in typeset(tex.text(" ".join(letters)))


@pytest.mark.parametrize(
    ("words", "latex"),
    [
        ("6.6e-8", r"$6.6 \cdot 10^{-8}$"),
        ("1e+06 or -1e-7", r"$10^{6}$ or $-10^{-7}$"),
        ("[-0.48, 1.00]", "$[-0.48, 1.00]$"),
        ("inf, at 95%.", r"$\infty$, at $95\%$."),
        ("n = 10,000, δ = 0.1", r"$n = 10{,}000$, $\delta = 0.1$"),
        ("≥ 151/63 ≈ 2.39683", r"$\ge \frac{151}{63} \approx 2.39683$"),
        ("v({0, 2}) < v({}) under v_T", r"$v(\{0, 2\}) < v(\emptyset )$ under $v_T$"),
        ("a rule's 1-covering, for every n", "a rule's $1$-covering, for every $n$"),
        ("Lemma B.1, max2sat, top-3, 1e5x, info", "Lemma B.1, max2sat, top-3, 1e5x, info"),
        ("runs/3.json, e.g. 1.2.3", "runs/3.json, e.g. 1.2.3"),
    ],
)
def test_numbers_in_our_wording_are_set_as_mathematics(words, latex):
    assert tex.prose(words) == latex


def test_a_number_of_any_type_is_mathematics():
    values = [-3, Decimal("-2.5E-7"), Decimal("Infinity"), float("inf"), 10**30]
    expected = ["$-3$", r"$-2.5 \cdot 10^{-7}$", r"$\infty$", r"$\infty$"]
    assert list(map(tex.inline, values)) == [*expected, r"$\approx 1.00000 \cdot 10^{30}$"]


def test_a_long_table_breaks_over_pages_and_keeps_every_row(typeset, tmp_path):
    caption = tex.caption("all is well", tex.prose("λ = 1/2"), Verdict.REFUTED, "sampled")
    short = [[f"row{k}", tex.inline(Fraction(1, 3))] for k in range(1300)]
    wordy = [[f"row{k}", "some words " * 40] for k in range(1300, 1330)]
    floats = tex.table(["name", "value"], short, caption=caption)
    page = typeset(f"{floats}\n\\clearpage\n{tex.table(['name', 'words'], wordy)}")
    assert re.findall(r"row(\d+)", page) == list(map(str, range(1330)))
    assert "Table 1: The claim that all is well is refuted (sampled). Setting:" in page
    assert "Table 1, continued." in page
    assert not re.search("Overfull|too large", (tmp_path / "page.log").read_text("latin-1"))
