from fractions import Fraction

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
