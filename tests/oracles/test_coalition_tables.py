import io
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import compcheck as cc

IN_ORDER_OF_SIZE = [2, 3, 5, 7, 11, 13, 17]
BY_MASK = [0, 2, 3, 7, 5, 11, 13, 17]
SETS = [S for size in (1, 2, 3) for S in combinations(range(3), size)]
SPACED = ("New York", "Reno", "Las Vegas")


def rows(spell, names="ABC", form="{},{}"):
    labels = (spell([names[i] for i in S]) for S in SETS)
    return "".join(form.format(*row) + "\n" for row in zip(labels, IN_ORDER_OF_SIZE, strict=True))


def flags(names, mark=",", words="01"):
    return mark.join(words[name in names] for name in "ABC")


PLAIN = rows("|".join)


@pytest.fixture
def read(tmp_path):
    def instance(text, **options):
        (tmp_path / "table").write_text(text, encoding="utf-8")
        return cc.read_game(tmp_path / "table", **options)

    return instance


def content(v):
    return v.names, [v.at(mask) for mask in range(1 << v.n)]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("coalition,value\n" + PLAIN, "ABC"),
        (PLAIN, "ABC"),
        ("who,gain\n" + rows("".join), "ABC"),
        ("S,v(S)\n∅,0\n" + rows(" ".join), "ABC"),
        ("none,0\n" + rows("".join), "ABC"),
        ("0,0\n" + rows("".join, "123"), "123"),
        (rows("".join, ["P1", "P2", "P3"]), ["P1", "P2", "P3"]),
        ("{},0\n" + rows(",".join, "123", "{{{}}},{}"), "123"),
        ("coalition value\n" + rows(", ".join, "123", "{{{}}}   {}"), "123"),
        ("coalition,value\n(),0\n" + rows(tuple, form='"{}",{}'), "ABC"),
        ("coalition,value\nset(),0\n" + rows(frozenset, [1, 2, 3], '"{}",{}'), "123"),
        (rows(", ".join, "012", '"[{}]",{}'), None),
        (rows(" + ".join, SPACED, "{}, {}"), SPACED),
        (rows(" + ".join, ["R&D", "Sales", "E-mail"], "{}\t{}"), ["R&D", "Sales", "E-mail"]),
        (rows("+".join, ["X (EU)", "X (US)", "Y"]), ["X (EU)", "X (US)", "Y"]),
        ("Koalition;Wert\n" + rows(", ".join, SPACED, "{};{},0"), SPACED),
        ("Values, 2024\nby coalition,\n\nmembers,worth\n" + PLAIN, "ABC"),
        ("The values of three agents\n" + PLAIN, "ABC"),
        ("note,value,size,coalition,cost\n" + rows("+".join, form="a,{1},2,{0},{1}0"), "ABC"),
        (",0\n,0\n" + PLAIN, "ABC"),
        (",value\n" + rows("".join, "123"), "123"),
        ('"x"\n' + rows("".join, form='"{}" {}'), "ABC"),
        ("A,B,C,value\n0,0,0,0\n" + rows(flags), "ABC"),
        ("gain;A;B;C\n" + rows(lambda S: flags(S, ";", ["", "x"]), form="{1};{0}"), "ABC"),
        ("1,2,3,v\n" + rows(lambda S: flags(S, ",", ["FALSE", "TRUE"])), "123"),
        ("T,U,V,value\n" + rows(flags), "TUV"),
        (rows(lambda S: flags(S, " "), form="{} {}"), None),
    ],
    ids=lambda text: str(text)[:30],
)
def test_one_table_in_many_spellings(read, text, names):
    assert content(read(text).valuation) == (names and tuple(names), BY_MASK)


@pytest.mark.parametrize("seed", range(8))
def test_rows_in_any_order_as_pandas_holds_and_writes_them(read, seed):
    names = ["north", "south", "east", "west"] if seed % 2 else list(map(str, range(1, 5)))
    values = [0, *random.Random(seed).sample(range(99), 15)]
    columns = {name: [mask >> i & 1 for mask in range(16)] for i, name in enumerate(names)}
    labels = [",".join(name for name in names if columns[name][mask]) for mask in range(16)]
    by_label = pd.DataFrame({"coalition": labels, "value": values}).sample(16, random_state=seed)
    by_flags = pd.DataFrame(columns | {"value": values}).sample(16, random_state=seed)
    tables = [
        *(read(x.to_csv(index=seed < 4)).valuation for x in (by_label, by_flags)),
        *(cc.Table(pd.read_csv(io.StringIO(x.to_csv()))) for x in (by_label, by_flags)),
        cc.Table(by_label),
        cc.Table(by_label.set_index("coalition")),
        cc.Table(by_label.set_index("coalition")["value"]),
        cc.Table(by_flags.set_index(names)["value"]),
        cc.Table(dict(zip(by_label.coalition, by_label.value, strict=True))),
    ]
    assert [content(table) for table in tables] == [(tuple(names), values)] * len(tables)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("A|C,11\n", ""), "has no {A, C}"),
        (rows("".join).replace("B,3\n", "", 1), "has no {B}"),
        (PLAIN + "C|A,11\n", "line 8: the coalition {A, C} is listed twice, first in line 5"),
        (PLAIN.replace("A|C", "A|A"), "line 5: the coalition 'A|A' names an agent twice"),
        (PLAIN + "Total,58\n", "has no {A, Total}"),
        (PLAIN + ",58\n", "line 8: this may be a total"),
        ("0,1\n" + PLAIN, "has no {0, A}"),
        ("coalition,value\n" + PLAIN.replace(",2", ",n/a"), "line 2: a value must be a finite"),
        ("coalition,value\n" + PLAIN.replace(",2", ","), "line 2: a value must be a finite"),
        ("coalition,value\n" + rows(",".join), "line 5: expected 2 cells"),
        ("coalition,gain,loss\n" + rows("|".join, form="{},{},4"), "'gain', 'loss' could hold"),
        ("x,y,value\n" + rows("|".join, form="{0},{0},{1}"), "'x', 'y' could hold the members"),
        ("A,B,C,value\n" + rows(flags).replace("1,1,0,7\n", ""), "has no {A, B}"),
        ("A,A,C,value\n" + rows(flags), "have one name"),
        ("coalition;value\n" + rows("|".join, form="{};{}.500"), "is ambiguous"),
        ("coalition,value\n" + rows("|".join, ["#1", "B", "C"]), "a comment or a row"),
        ("user,ann,bo,cy\nu1,1,1,0\nu2,0,1,1\nu3,0,0,1\nu4,1,0,0\n", "cc.Coverage("),
        ("user,ann,bo\n" + "".join(f"{k},1,{k % 2}\n" for k in range(9)), "cc.Coverage("),
        ("coalition,value\n", "without a coalition"),
        ("2\n3\n5\n", "not valid JSON, nor a table of coalitions"),
        ("{'format': 1}", "not valid JSON"),
        ("".join(f"a{k},1\n" for k in range(40)), "at most 22 agents"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_doubtful_table_is_refused(read, text, cause):
    with pytest.raises(cc.InputError) as caught:
        read(text)
    assert cause in str(caught.value)


def test_a_damaged_table_is_refused_or_keeps_its_other_values(read):
    rng = random.Random(0)
    for text in ["coalition,value\n" + PLAIN, "A,B,C,value\n" + rows(flags), PLAIN] * 150:
        at = rng.randrange(len(text))
        damaged = text[:at] + rng.choice(["", *',;"\n {#x0']) + text[at + rng.randrange(2) :]
        try:
            found = content(read(damaged).valuation)[1]
        except cc.InputError:
            continue
        assert len(set(BY_MASK) - set(found)) <= 1, damaged


def test_labels_go_before_any_order():
    labels = ["", "A", "B", "C", "AB", "AC", "BC", "ABC"]
    series = pd.Series([0, *IN_ORDER_OF_SIZE], labels)
    assert content(cc.Table(series)) == content(cc.Table(series, order="size"))
    assert content(cc.Table(series)) == (tuple("ABC"), BY_MASK)
    numbered = pd.Series(IN_ORDER_OF_SIZE, [1, 2, 3, 12, 13, 23, 123])
    assert content(cc.Table(numbered)) == (tuple("123"), BY_MASK)
    assert content(cc.Table(dict(zip(SETS, IN_ORDER_OF_SIZE, strict=True)))) == (None, BY_MASK)
    with pytest.raises(cc.InputError, match="but has no"):
        cc.Table(pd.Series([0, 1, 2, 3], list("wxyz")))


def test_values_in_order_of_size():
    for values in (IN_ORDER_OF_SIZE, [0, *IN_ORDER_OF_SIZE]):
        assert content(cc.Table(np.array(values), order="size")) == (None, BY_MASK)
    assert cc.Table(range(1, 16), order="size")({0, 3}) == 7
    with pytest.raises(cc.InputError, match=r'By bit mask .* order="size"'):
        cc.Table(IN_ORDER_OF_SIZE)
    with pytest.raises(cc.InputError, match="not 6"):
        cc.Table(range(6), order="size")


@pytest.mark.parametrize(
    "costs",
    [
        "1/4,1/2,1",
        "1 / 4 0.5 1",
        "Reno=1/2, Las Vegas = 1; New York=1/4",
        {"Reno": 0.5, "Las Vegas": 1, "New York": 0.25},
        pd.DataFrame({"cost": [1, 0.5, 0.25]}, SPACED[::-1]),
    ],
)
def test_costs_in_order_or_by_name(read, costs):
    instance = read(rows("+".join, SPACED), costs=costs, budget=2)
    assert (instance.costs, instance.budget) == ((Fraction(1, 4), Fraction(1, 2), 1), 2)


@pytest.mark.parametrize("costs", ["A=1,B=1,D=1", "A=1,B=1", "A=1,A=2,B=1,C=1", "A=1,2", "1,2"])
def test_costs_that_do_not_fit_are_refused(read, costs):
    with pytest.raises(cc.InputError, match="`costs`: "):
        read(PLAIN, costs=costs)


def test_other_labels_are_followed():
    costs = pd.Series({3: 3, 2: 2, 1: 1})
    assert cc.Instance(cc.Additive([1, 1, 1]), costs, names=[1, 2, 3]).costs == (1, 2, 3)
    v = cc.XOS([pd.Series({"a": 1, "b": 0}), pd.Series({"b": 5, "a": 0})])
    assert (v.names, v({0}), v({1})) == (("a", "b"), 1, 5)


@pytest.mark.parametrize("hold", [list, np.array, sparse.csr_array, pd.DataFrame])
def test_coverage_of_a_matrix(hold):
    v = cc.Coverage(hold([[1, 1, 0], [0, 1, 1], [0, 0, 0]]), weights=[1, 2, 4])
    assert (v.n, v.items) == (3, (({0, 1}, 1), ({1, 2}, 2), (set(), 4)))
    with pytest.raises(cc.InputError, match="must be 0, 1, True or False"):
        cc.Coverage(hold([[1, 2]]))


def test_coverage_keeps_the_labels_of_a_frame():
    frame = pd.DataFrame({"ann": [True, False], "bo": [True, True]}, ["u1", "u2"])
    v = cc.Coverage(frame, weights=pd.Series({"u2": 5, "u1": 1}))
    assert (v.names, v({0}), v({1})) == (("ann", "bo"), 1, 6)


@pytest.mark.parametrize("nobody", ["character(0)", "integer(0)", "nan"])
def test_the_empty_set_as_r_and_pandas_print_it(read, nobody):
    assert content(read(f"S,v\n{nobody},0\n" + PLAIN).valuation) == (tuple("ABC"), BY_MASK)


def test_an_agent_called_v_is_not_the_values(read):
    assert content(read("U,V,W,payoff\n" + rows(flags)).valuation) == (tuple("UVW"), BY_MASK)
    simple = read("A,B,v,seats\n1,0,0,3\n0,1,0,4\n1,1,1,7\n")
    assert content(simple.valuation) == (("A", "B"), [0, 0, 0, 1])


def test_keys_may_hold_a_flag_for_each_agent():
    keys = [tuple(int(i in S) for i in range(3)) for S in SETS]
    assert content(cc.Table(dict(zip(keys, IN_ORDER_OF_SIZE, strict=True)))) == (None, BY_MASK)
    with pytest.raises(cc.InputError, match="give each agent a 0/1 column"):
        cc.Table({"00": 0, "10": 1, "01": 2, "11": 3})


@pytest.mark.parametrize("kind", [cc.Coverage, cc.XOS])
def test_a_saved_index_is_no_agent(kind):
    with pytest.raises(cc.InputError, match="index_col=0"):
        kind(pd.read_csv(io.StringIO(",A,B\n0,1,0\n1,1,1\n")))


def test_reports_say_what_was_passed_over(read):
    instance = read("My game\ncoalition,value,cost\nA,2,5\nB,3,6\nA+B,4,7\n", costs="1/4")
    assert (
        cc.solve(instance).notes
        == instance.notes
        == (
            "Skipped line 1 as a title: 'My game'.",
            "Read the values from column 'value', and passed over 'cost'.",
        )
    )
    assert cc.best_rule(instance).notes == (*instance.notes, "the game's own costs play no part")
    assert read(",coalition,value\n0,A,2\n1,B,3\n2,A+B,4\n").notes == ()
