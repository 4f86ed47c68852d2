"""Edge lists, CSV and adjacency matrices."""

import io

import networkx as nx
import numpy as np
import pytest


@pytest.mark.parametrize(
    "text",
    [
        "Al Bo 2\nBo Cy 0.5\n",
        "Al Bo 2 # first\n% more\nBo\tCy   1/2\n",
        "Al Bo 2\nBo Cy 0,5\n",
        "Al Bo\t2\nBo Cy\t.5\n",
        "Al,Bo,2\nBo,Cy,5e-1\n",
        "Al, Bo, 2\nBo, Cy, 0.5 # last\n",
        "Al|Bo|2\nBo|Cy|0.5\n",
        "Al;Bo;2\nBo;Cy;0,5\n",
        "sep=;\nAl;Bo;2\nBo;Cy;0,5\n",
        '"Al","Bo","2"\n"Bo","Cy","0,5"\n',
        "Al,Bo,2,,\n,,,,\nBo,Cy,0.5,,\n,,,,\n",
        "Al,Bo,2,seen\nBo,Cy,0.5,new\n",
        "SOURCE\tTARGET\tWEIGHT\nAl\tBo\t2\nBo\tCy\t0.5\n",
        "Weight;To;From\n2;Bo;Al\n0,5;Cy;Bo\n",
        "Lyon, spring;;\n;;\nvon;nach;Gewicht\nAl;Bo;2\nBo;Cy;0,5\n",
        "Details,,Values\nSource,Target,Weight\nAl,Bo,2\nBo,Cy,0.5\n",
        "Source,Target,Type,Id,Label,Weight\nAl,Bo,Directed,0,,2\nBo,Cy,Directed,1,,0.5\n",
        'source_id,target_id,note,km\nAl,Bo,"two\nlines",2\nBo,Cy,,0.5\n',
        "year,person1,person2,cost\n1999,Al,Bo,2\n2000,Bo,Cy,0.5\n",
        "weight,person,friend\n2,Al,Bo\n0.5,Bo,Cy\n",
        "id,person,friend,weight\n1,Al,Bo,2\n2,Bo,Cy,0.5\n",
        ",source,target,weight\n0,Al,Bo,2\n1,Bo,Cy,0.5\n",
        "0,1,2\nAl,Bo,2\nBo,Cy,0.5\n",
        ",0,1,2\n0,Al,Bo,2\n1,Bo,Cy,0.5\n",
        "# weight source target\n2 Al Bo\n0.5 Bo Cy\n",
        "Test graph 7\nAl Bo 2\nBo Cy 0.5\n",
        "Al,Bo,{'weight': 2, 'colour': 'red'}\nBo,Cy,{'weight': Fraction(1, 2)}\n",
        "Al Bo {'weight': np.int64(2)}\nBo Cy {'weight': np.float64(0.5)}\n",
        ",Al,Bo,Cy\nAl,0,2,0\nBo,2,0,0.5\nCy,0,0.5,0\n",
        ",Cy,Al,Bo\nAl,0,0,2\nBo,0.5,2,0\nCy,0,0,0.5\n",
        "name;Al;Bo;Cy\nAl;;2;\nBo;;;0,5\nCy;;;\n",
        "Al Bo Cy\nAl 0 2 0\nBo 2 0 0.5\nCy 0 0.5 0\n",
    ],
)
def test_one_graph_in_many_layouts(edges, text):
    assert edges(text) == "Al-Bo:2 Bo-Cy:1/2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("New York,Los Angeles\nLos Angeles,Reno\n", "Los Angeles-New York:1 Los Angeles-Reno:1"),
        ('"New York" Reno 3\n', "New York-Reno:3"),
        ('"Smith, J","O""Neil",3\n', 'O"Neil-Smith, J:3'),
        ("source,target\na,Room #5\n", "Room #5-a:1"),
        ("source sink 3\nsource a 1\n", "a-source:1 sink-source:3"),
        ("node1,node2\nnode3,node4\n", "node1-node2:1 node3-node4:1"),
        ("u,v\na,b\nb,c\n", "a-b:1 b-c:1"),
        ("u v\nv w\n", "u-v:1 v-w:1"),
        ("a b\nc d\nd e\n", "a-b:1 c-d:1 d-e:1"),
        ("Al node1\nnode1 node2\n", "Al-node1:1 node1-node2:1"),
        ("u v\n6 t\n6 4\n", "4-6:1 6-t:1"),
        ("u;v;w\nv;e;5\nw;u;3\n", "e-v:5 u-w:3"),
        ("1 0 1\n", "0-1:1"),
        ("Lyon spring survey\n1 2\n", "1-2:1"),
        ("La Paz,a\nLa\xa0Paz,a\n", "La Paz-a:2"),
        ("c a\nc b\n", "a-c:1 b-c:1"),
        ("Graph 7\n1 2\n2 3\n", "1-2:1 2-3:1"),
        ("0,1\n2,3\n3,4\n", "0-1:1 2-3:1 3-4:1"),
        ("1.0 2.0 3\n2 3.0 4\n", "1-2:3 2-3:4"),
        ("from to\n1.1 1.10\n1.1 1.0\n", "1.0-1.1:1 1.1-1.10:1"),
        ("Zoë,a\nZoe\u0308,b\n", "Zoë-a:1 Zoë-b:1"),
        ("source,target,year\na,b,1999\n", "a-b:1"),
        ("a;b;1.234,5\nb;c;1.234\n", "a-b:2469/2 b-c:1234"),
        ("a;b;1,234\nb;c;0,5\n", "a-b:617/500 b-c:1/2"),
        ('a,b,"1,234.5"\nb,c,"1,234"\n', "a-b:2469/2 b-c:1234"),
        ("a;b;1\xa0234,5\n", "a-b:2469/2"),
        ("a,b,1.234\n", "a-b:617/500"),
        ("a b 0.10000000000000000000001\n", f"a-b:{10**22 + 1}/{10**23}"),
    ],
)
def test_names_and_weights_are_kept(edges, text, expected):
    assert edges(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a b 1\nb c", "line 2: expected 3 fields, but found 2 in 'b c'; the file may be"),
        ("a,b,1\nb,c,", "line 2: a weight"),
        ("a,b\nb,c\nc,", "line 3: a vertex's name is empty"),
        ('a,b,1\nb,"c', "line 2: a quoted cell is not closed"),
        ("Al Bo\nBo Cy 1\nCy Di 1\n", "line 1: expected 3 fields"),
        ("Al,Bo,\nCy,Di,1\nDi,Ed,1\n", "line 1: a weight"),
        ("Al,Bo,n/a\nCy,Di,1\nDi,Ed,1\n", "line 1: a weight"),
        ("Al,Bo,heavy\nBo,Di,1\nDi,Ed,1\n", "line 1: a weight"),
        ("Person,Friend\nAl,Bo\nBo,Cy\n", "line 1: 'Person,Friend' may be a title, a header or"),
        ("Lyon 7\n1 2\n2 3\n", "line 1: 'Lyon 7' may be a title"),
        ("source,target,weight\n", "line 1: the file ends after its header"),
        ("source,target,weight\na,b,1,5\n", "line 2: expected 3 fields, but found 4"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "line 3: a vertex's name is empty"),
        ("source,target,weight,weight\na,b,1,2\n", "line 1: two columns are called"),
        ("source,target,km\na,b,5 km\n", "line 2: a weight"),
        ("source,target,km,hours\na,b,1,2\n", "'km', 'hours' could each give the weights"),
        ("km,person,friend\n3,Al,Bo\n", "line 1: cannot tell which two columns"),
        ("who,where,what,weight\na,b,c,1\n", "line 1: cannot tell which two columns"),
        ("a,b,1,5\nb,c,2,5\n", "found 4 columns and no header"),
        ("a;b;2\nb;c;1,234\n", "line 2: the weight '1,234' is ambiguous"),
        ("a;b;2\nb;c;1.234\n", "line 2: the weight '1.234' is ambiguous"),
        ("a;b;0,5\nb;c;1.234\n", "line 2: the weight '1.234' is ambiguous"),
        ("a;b;0,5\nb;c;1.5\n", "line 2: the weight '1.5' mixes decimal points and commas"),
        ("Al Bo 1\nsource sink NaN\nAl sink 1\n", "line 2: a weight"),
        ("from,to\n1,2\nNaN,3\n", "line 3: expected a vertex's number, not 'NaN'"),
        ("from,to\n1,2\n#REF!,3\n", "line 3: a cell holds the spreadsheet error"),
        ("from,to\na,b\nfrom,to\nb,c\n", "line 3: the header comes a second time"),
        ("0.5 1 2\n0.25 2 3\n", "line 1: '0.5' looks like a weight"),
        ("target,weight\nAl,3\nBo,4\n", "line 1: cannot tell which two columns"),
        (",a,b,c\nA,0,1,2\nb,1,0,0\nc,2,0,0\n", "line 2: the matrix's row 'A'"),
        ("1 - 2\n2 - 3\n", "'-' is punctuation"),
        ("1: 2 3\n2: 1 3\n3: 1 2\n", "'1:' is punctuation"),
        ("(1,2)\n(2,3)\n", "an edge needs two vertices"),
        ("source,target\nann,#red\n#red,#blue\n", "line 3: this may be a comment or a row"),
        ("ann #red\nann bob\n", "line 1: expected 2 fields"),
        ("a b {'weight': 1}\nb c {'weight': 2", "line 2: expected attributes"),
        ("a b {'weight': print(1)}\n", "line 1: a weight"),
        (",a,b,c\na,0,1,2\nb,1,0,0\n", "truncated"),
        (",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0", "line 4: expected 4 fields"),
        ("0 1 1 0\n1 0 1 0\n1 1 0 2\n", "must be square"),
    ],
)
def test_a_doubtful_table_is_refused(refusal, text, cause):
    assert cause in refusal(text)


def test_the_weight_option_chooses_a_column(edges, read):
    text = "source,target,km,Hours\na,b,1,2\n"
    assert edges(text, weight="hours") == "a-b:2"
    assert read(text, weight="km").notes[-2:] == (
        "Weights come from the column 'km'.",
        "Ignored the column 'Hours'.",
    )
    assert edges("a b 5 1999\n", weight="4") == "a-b:1999"


def test_format_edges_settles_that_the_first_row_is_an_edge(edges):
    assert edges("Al Bo\nCy Di\nDi Ed\n", format="edges") == "Al-Bo:1 Cy-Di:1 Di-Ed:1"


def test_numbers_are_sorted_and_names_keep_their_order(read):
    assert read("10 9 1\n9 2 1\n7 7 1\n").labels == ("2", "7", "9", "10")
    assert read("z y\ny a\n").labels == ("z", "y", "a")


def test_likely_slips_are_noted(read):
    notes = " ".join(read("Ann,Bob,1\n#Bob,Cy,1\nann,Cy,1\nAnn,Cy,1\n").notes)
    assert "'Ann' and 'ann' are different vertices" in notes
    assert "Skipped 1 comment shaped like an edge, from line 2" in notes


@pytest.mark.parametrize("data", [True, False, ["weight"]])
@pytest.mark.parametrize("delimiter", [" ", "\t", ";"])
@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.grid_2d_graph(3, 3)], ids=str)
def test_what_networkx_writes_is_read(read, graph, delimiter, data):
    found = read("\n".join(nx.generate_edgelist(graph, delimiter, data)))
    assert set(found.labels) == set(map(str, graph))
    assert found.total_weight == graph.size("weight" if data else None)


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_what_numpy_writes_is_read(edges, delimiter):
    def written(array):
        buffer = io.BytesIO()
        np.savetxt(buffer, array, delimiter=delimiter)
        return buffer.getvalue()

    assert edges(written([[1, 2, 0.5], [2, 3, 4]])) == "1-2:1/2 2-3:4"
    assert edges(written(nx.to_numpy_array(nx.path_graph(4)))) == "1-2:1 2-3:1 3-4:1"
