"""Matrices, edge lists and tables as pandas, R, MATLAB and Gephi label them."""

import itertools

import numpy as np
import pandas as pd
import pytest

import netsim
from tests.formats.tables import load, quietly, refusal

DB = np.array([[-60, -85, -80], [-90, -65, -95], [-75, -99, -70]])
PATH = [[False, True, False], [True, False, True], [False, True, False]]


def decibels(scenario):
    return (10 * np.log10(scenario.network.gains)).round(9).tolist()


def names(scenario):
    return list(scenario.network.names)


def test_labels_that_differ_in_case():
    scenario = quietly("gains", ",b,a / A,-85,-60 / B,-65,-90")
    assert netsim.solve(scenario).optimum_s == pytest.approx(89.317, abs=5e-4)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ("tx1 tx2 tx10", "rx1 rx2 rx10"),
        ("Link_1 Link_2 Link_3", "link.1 link.2 link.3"),
        ("1 2 3", "01 02 03"),
        ("a b c", "to_a to_b to_c"),
        ("1 2 3", "X1 X2 X3"),
        ("AP1 AP2 AP3", "STA1 STA2 STA3"),
    ],
)
def test_columns_in_any_order(rows, columns):
    frame = pd.DataFrame(DB, index=rows.split(), columns=columns.split())
    for order in itertools.permutations(range(3)):
        scenario, said = load("gains", frame.iloc[:, list(order)].to_csv())
        assert decibels(scenario) == DB.tolist() and names(scenario) == rows.split()
        assert "position" not in said


def test_unrelated_labels_need_names():
    text = ",roof,yard / Ann,-60,-85 / Bo,-90,-65"
    assert "giving the links their names" in refusal("gains", text)
    assert "not labelled as its rows" in refusal("gains", ",4,3 / 1,-60,-85 / 2,-90,-65")
    assert "not labelled" in refusal("graph", ",x,y,z / a,0,1,0 / b,1,0,1 / c,0,1,0")
    assert decibels(quietly("gains", text, {"network.names": ["x", "y"]})) == DB[:2, :2].tolist()
    by_ends = quietly("gains", text, {"network.names": ["Bo->roof", "Ann->yard"]})
    assert decibels(by_ends) == [[-90, -65], [-60, -85]]


@pytest.mark.parametrize(("rows", "columns"), [("01", "ab"), ("12", "ab"), ("ab", ["V1", "V2"])])
def test_the_numbers_of_pandas_and_r_are_no_labels(rows, columns):
    scenario = quietly("gains", pd.DataFrame(DB[:2, :2], list(rows), list(columns)).to_csv())
    assert decibels(scenario) == DB[:2, :2].tolist() and names(scenario) == ["a", "b"]


def test_labels_that_overlap_in_part():
    with pytest.raises(netsim.InputError, match="Label both alike"):
        load("gains", ",a,c / a,-60,-85 / b,-90,-65")


def test_names_order_a_matrix_or_rename_it():
    text = ",a,b / a,-60,-85 / b,-90,-65"
    assert decibels(quietly("gains", text, {"network.names": ["b", "a"]})) == [
        [-65, -90],
        [-85, -60],
    ]
    renamed = quietly("gains", text, {"network.names": ["x", "y"]})
    assert decibels(renamed) == DB[:2, :2].tolist() and "by position" in renamed.notes[0]
    for overlapping in (["b", "c"], ["a", "c"], ["B", "c"]):
        assert "Label both alike" in refusal("gains", text, {"network.names": overlapping})
    numbered = ",1,2 / 1,-60,-85 / 2,-90,-65"
    assert "Label both alike" in refusal("gains", numbered, {"network.names": [2, 3]})


def forms_of(values):
    frame = pd.DataFrame(values)
    lines = frame.to_csv(header=False, index=False).split()
    numbered = [f"{k},{line}" for k, line in enumerate(lines, 1)]
    quoted = [f'"{k}",{line}' for k, line in enumerate(lines, 1)]
    for header, index in itertools.product((True, False), repeat=2):
        yield frame.to_csv(header=header, index=index)
    yield frame.to_csv(index=False, sep="\t")
    yield frame.to_string()
    yield " / ".join(['"","V1","V2","V3"', *quoted])  # write.csv
    yield " / ".join(['"V1","V2","V3"', *quoted]).replace(",", " ")  # write.table
    yield " / ".join(['"1","2","3"', *quoted]).replace(",", " ")
    yield " / ".join(["0,1,2,3", *numbered])
    yield " / ".join(["NaN,1,2,3", *numbered])
    yield " / ".join([";1;2;3", *numbered]).replace(",", ";")  # Gephi


@pytest.mark.parametrize("text", list(forms_of(DB)))
def test_a_gain_matrix_in_every_frame(text):
    assert decibels(quietly("gains", text)) == DB.tolist()


@pytest.mark.parametrize(
    "text", [*forms_of(np.array(PATH, int)), pd.DataFrame(PATH).mul(1.0).to_csv()]
)
def test_an_adjacency_matrix_in_every_frame(text):
    assert quietly("graph", text).network.conflicts.tolist() == PATH


def test_a_row_too_many_is_no_header():
    with pytest.raises(netsim.InputError, match="not square"):
        load("gains", "-60,-85 / -90,-65 / -70,-70")


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (",a,b,Total / a,-60,-85,-145 / b,-90,-65,-155 / {}", "Total,-150,-150,-300"),
        (",a,b,Jumlah / a,-60,-85,-145 / b,-90,-65,-155 / {}", "Jumlah,-150,-150,-300"),
        (",a,b / a,-60,-85 / b,-90,-65 / {}", "Mean,-75,-75"),
        ("-60,-85 / {} / -90,-65", "#-1,-2"),
    ],
)
def test_stray_rows_in_a_matrix(text, row):
    assert repr(row) in refusal("gains", text.format(row))


@pytest.mark.parametrize(
    "text",
    [
        "node1,node2 / node2,node3",
        "node1,node2 / a,b / b,c",
        "a,source / source,target",
        "from,to / source,target / target,b",
        ",0,1 / 0,a,b / 1,b,c",
        '"from" "to" / "1" "a" "b" / "2" "b" "c"',
        "Source,Target,Type,Id,Label / a,b,Undirected,0, / b,c,Undirected,1,",
        "u v weight / a b 0.5 / b c 2",
        "a b {'weight': 2, 'kind': 'x y'} / b c {}",
        "# two edges / 1 2 / # 1 3 / 2 3",
        "gate 2 / 2 3",
    ],
)
def test_a_path_as_an_edge_list(text):
    assert quietly("graph", text).network.conflicts.tolist() == PATH


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("a,b / b,c / {}", "Total,2", "a total"),
        ("a,b / {} / b,c", "Total,1", "a total"),
        ("# a path / a,b / {} / b,c", "#a,c", "a comment or data"),
        ("{} / target,b", "source,target", "a header or an edge"),
        *(
            ("{} / node7,node8 / node8,node9", header, "a header or an edge")
            for header in ("Knoten,Nachbar", "0,1", "node1,node2")
        ),
        ("{} / b c", "a b c d", "a row of its own"),
        ("a,b,1 / {}", "a,c,0", "do not conflict"),
        ("{}", "a b {'rate_bps': 5}", 'kind = "topology"'),
    ],
)
def test_a_row_that_may_be_no_conflict(text, row, words):
    said = refusal("graph", text.format(row))
    assert repr(row) in said and words in said


def test_a_first_edge_may_stand_alone():
    assert quietly("graph", "Ann,Bo / Carl,Dave").network.links == 4


@pytest.mark.parametrize("delimiter", " \t,")
@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("links", "name,tx_x,tx_y,rx_x,rx_y / a,0,0,9,0 / b,70,0,80,0"),
        ("links", "tx_x,tx_y,rx_x,rx_y / 0,0,9,0 / 70,0,80,0"),
        ("nodes", "id,x,y / a,0,0 / b,9,0 / c,0,90 / d,9,70"),
        ("readings", "src,dst,rssi / 7,2,-70 / 2,7,-71"),
        ("rates", "snr_db,rate_bps / 0,10 / 4,30"),
        ("packets", "time,link,bits / 0,2,8 / 5,1,16"),
    ],
)
def test_the_row_numbers_of_r(kind, text, delimiter):
    head, *rows = text.split(" / ")
    quoted = '"' + head.replace(",", '","') + '"'
    numbered = "".join(f'\n"{k}",{row}' for k, row in enumerate(rows, 1))
    clean = quietly(kind, text)
    forms = [quoted + numbered, f'"",{quoted}{numbered}']
    for form in forms + [head + numbered.replace('"', "")] * (delimiter != ","):
        scenario, said = load(kind, form.replace(",", delimiter))
        assert scenario.network.same_as(clean.network) and scenario.notes == clean.notes
        assert np.array_equal(*(getattr(each.arrivals, "bits", 0) for each in (scenario, clean)))
        assert not said or (form not in forms and "row number" in said)


def test_row_names_are_names():
    assert names(quietly("links", "tx_x tx_y rx_x rx_y / a 0 0 9 0 / b 70 0 80 0")) == ["a", "b"]
    for head in ("x,y", ",x,y"):
        nodes = quietly("nodes", f"{head} / a,0,0 / b,9,0 / c,0,90 / d,9,70")
        assert nodes.network.positions_m[1, 1].tolist() == [9, 70]


@pytest.mark.parametrize("head", ["id,tx_x,tx_y,rx_x,rx_y,bits", "time,link,bits"])
def test_a_split_number_in_every_row_is_no_row_name(head):
    kind, middle = ("links", "0,0,9,0") if "id" in head else ("packets", "1")
    with pytest.raises(netsim.InputError, match="write 1500"):
        load(kind, f"{head} / 1,{middle},1,500 / 2,{middle},2,500")


@pytest.mark.parametrize("text", ["-60, / -90,-65", ",-85 / -90,-65", "-60,x / -90,-65"])
def test_a_gap_in_the_first_row_makes_no_header(text):
    with pytest.raises(netsim.InputError, match=r"not square|is empty"):
        load("gains", text)


def test_a_title_above_numbered_vertices():
    scenario, said = load("graph", "Conflicts / 1 2 0.5 / 2 3 0.7")
    assert scenario.network.conflicts.tolist() == PATH and "a title" in said


def test_names_may_be_those_of_the_columns():
    text = ",y,x / a,-60,-90 / b,-80,-70"
    network = quietly("gains", text, {"network.names": ["x", "y"]}).network
    assert (10 * np.log10(network.gains)).round().tolist() == [[-70, -80], [-90, -60]]
    assert "have the label 'y'" in refusal("gains", text, {"network.names": ["x", "z"]})
