import pytest

from _compcheck.errors import InputError
from generators.graph import Graph
from generators.graph_files import read_cut

NUMBERS = ["0", "1", "2", "3", "10"]
PLACES = ["New York", "Reno", "Smith, J", "O'Neil", "#1", "Zoë", "(0, 1)"]


@pytest.fixture
def side(saved):
    def names(text, labels):
        graph = Graph.from_edges(labels, [])
        return [labels[i] for i in sorted(read_cut(saved(text), graph))]

    return names


@pytest.mark.parametrize(
    "text",
    [
        "1 10",
        "10\r\n1\r\n",
        "1,10,",
        "1; 10",
        "1\t10",
        "# one side\n\n1 # first\n10\n",
        "[1, 10]\n",
        "{'1', '10'}",
        '[\n "1",\n "10"\n]',
        "Vertex\n1\n10\n",
        "Best cut, weight 3064\n1 10\n",
        "1.0 1.000e+01",
        "1 10".encode("utf-16"),
        ",vertex\n0,1\n1,10\n",
        ",0\n0,1\n1,10\n",
        '"","x"\n"1",1\n"2",10\n',
        "Cut of graph 2\n\nnode;degree\n1;3\n10;2\n",
        "Best cut,,\nid,Vertex,side\n2,1,A\n3,10,A\n",
        "degree,vertex,\n3,1,0\n2,10,1\n",
        "degree vertex\n3 1\n2 10\n",
        "Cut of graph 2\nvertex\n1\n10\n",
        "Best cut\nfound today\n1\n10\n",
    ],
)
def test_one_side_in_many_layouts(side, text):
    assert side(text, NUMBERS) == ["1", "10"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("New York\nSmith, J\n", ["New York", "Smith, J"]),
        ("Reno New York O'Neil", ["New York", "Reno", "O'Neil"]),
        ('"Smith, J", New York', ["New York", "Smith, J"]),
        ("#1\n# not a name\nZoe\u0308", ["#1", "Zoë"]),
        ("(0, 1)", ["(0, 1)"]),
        ('My cut\n,city\n0,"Smith, J"\n1,Reno\n', ["Reno", "Smith, J"]),
        ("0,Reno\n1,New York\n", ["New York", "Reno"]),
        ("[(0, 1), 'Reno']", ["Reno", "(0, 1)"]),
        ("Reno (0, 1)", ["Reno", "(0, 1)"]),
    ],
)
def test_names_may_hold_separators(side, text, expected):
    assert side(text, PLACES) == expected


@pytest.mark.parametrize("text", ["", "\n", "# nobody\n", "[]", "set()", ",vertex\n"])
def test_a_side_may_be_empty(side, text):
    assert side(text, NUMBERS) == []


def test_labels_need_not_be_text(side):
    assert side("2 0", [2, 1, 0]) == [2, 0]


@pytest.mark.parametrize(
    ("text", "labels", "cause"),
    [
        ("1\n\n7\n", NUMBERS, "line 3: the graph has no vertex named '7'"),
        ("1 2\n2\n", NUMBERS, "line 2: '2' is listed twice"),
        ("#DIV/0!,1\n", NUMBERS, "no vertex named"),
        ("Renno\nNew York\n", PLACES, "no vertex named 'Renno'"),
        ("side: 1 2\n3\n", NUMBERS, "no vertex named"),
        ("0 1 1 0 1", NUMBERS, "vector"),
        ("+1\n-1\n-1\n+1\n+1", NUMBERS, "vector"),
        ("[1.0, 1.0, 1.0, 1.0, 1.0]", NUMBERS, "vector"),
        ("0 1", ["0", "1"], "vector"),
        ("0,2\n1,10\n", NUMBERS, "may number the rows"),
        ("vertex\n0 2\n1 10\n", NUMBERS, "may number the rows"),
        ("city,degree\n1,3\n10,2\n", NUMBERS, "which of the columns 'city', 'degree'"),
        ("vertex,side\n1,0\n10,1\n", NUMBERS, "may give each vertex's side"),
        ("vertex,x\n0,a\n1,b\n2,a\n3,a\n10,b\n", NUMBERS, "may give each vertex's side"),
        ("vertex degree\n1 3\n", NUMBERS, "a title or a header"),
        (",vertex\n0,1\n1,7\n", NUMBERS, "line 3: the graph has no vertex named '7'"),
        (",vertex\n#DIV/0!,1\n1,2\n", NUMBERS, "line 2: a cell holds the spreadsheet error"),
        ("vertex,degree\nReno,1\n#1,2\n", PLACES, "line 3: this may be a comment"),
        ("vertex,degree\nRenno,1\nZoë,2\n", PLACES, "line 2: the graph has no vertex"),
        ("01101", NUMBERS, "no vertex named '01101'"),
        ("0 1\n2 3 10\n", NUMBERS, "only one side"),
        ("[0, 1] [2, 3, 10]", NUMBERS, "no vertex named"),
        ('"1', NUMBERS, "line 1: a quote is not closed"),
        ("a b", ["a", "b", "a b"], "one name or several"),
        ("a,b", ["a", "b", "a,b"], "one name or several"),
    ],
)
def test_a_doubtful_cut_is_refused(side, text, labels, cause):
    with pytest.raises(InputError, match="input: ") as caught:
        side(text, labels)
    assert cause in str(caught.value)
