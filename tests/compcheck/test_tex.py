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
