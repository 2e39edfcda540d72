"""Comments that may be data, totals under a table, and numbers that a comma has split."""

import re

import numpy as np
import pytest

import netsim
from tests.formats.tables import H, load, quietly, workbook

TWO = f"{H},demand_bits / a,0,0,10,0,100 / b,200,0,210,0,300"
NODES = "name,x,y / a,0,0 / b,10,0 / c,0,90 / d,10,90"


def names(scenario):
    return list(scenario.network.names)


@pytest.mark.parametrize(
    ("kind", "head", "row", "rest"),
    [
        ("links", H, "#1 roof,0,0,10,0", "b,200,0,210,0"),
        ("links", f"{H},note", '#1,0,0,10,0,"a, b"', "b,200,0,210,0"),
        ("links", H, "#1,0,0,10,0", "b,200,0,210,0"),
        ("links", H, "# a,0,0,10,0", "b,200,0,210,0"),
        ("links", H.replace(",", " "), "% a 0 0 10 0", "b 200 0 210 0"),
        ("links", "tx_x;tx_y;rx_x;rx_y", "//0;0;10,5;0", "200;0;210;0"),
        ("nodes", NODES, "#5,7,7", "e,9,9"),
        ("readings", "src,dst,rssi", "#1,2,-70", "1,2,-60"),
        ("readings", "gain 1 2 -60", "# gain 2 1 -70", "gain 2 3 -60"),
        ("rates", "snr_db,rate_bps", "#5,100", "0,10"),
        ("packets", "time,link,bits", "# 0,1,8", "0,2,8"),
    ],
)
def test_a_comment_that_would_pass_for_a_row_is_quoted(kind, head, row, rest):
    scenario, said = load(kind, f"{head} / {row} / # a remark, of 3 words / {rest}")
    assert repr(row) in said and "To keep it" in said and "more" not in said
    assert scenario.network.same_as(quietly(kind, f"{head} / {rest}").network)


def test_a_quoted_name_or_a_cell_is_no_comment():
    assert names(quietly("links", f'{H} / "#1 roof",0,0,10,0')) == ["#1 roof"]
    cells = [H.split(","), ["#1 roof", 0, 0, 10, 0]]
    assert names(quietly("links", workbook(cells))) == ["#1 roof"]
    assert "'#2 yard', is skipped" in load("links", workbook([*cells, ["#2 yard"]]))[1]


@pytest.mark.parametrize(
    "rows",
    [
        "Average,100,0,110,0,200",
        "Total,200,0,220,0,400",
        "TOTAL:,,,,,400",
        "Average of all,100,0,110,0,200",
        "Summe,0,0,0,0,400",
        "合计,100,0,110,0,400",
        "Sum,200,0,220,0,400 / Mean,100,0,110,0,200 / Max,200,0,210,0,300",
        "Jumlah,,,,,400",
        ",,,,,400",
        ",,,,Total,400",
    ],
)
def test_totals_are_left_out(rows):
    scenario, said = load("links", f"{TWO} / {rows}")
    assert names(scenario) == ["a", "b"] and scenario.demand_bits.tolist() == [100, 300]
    assert len(re.findall(r"row \d.* is left out", said)) == rows.count(" / ") + 1


@pytest.mark.parametrize(
    ("kind", "text", "row"),
    [
        ("links", TWO.replace(",", " "), "Total 400"),
        ("nodes", NODES, "Mittelwert,5,45"),
        ("readings", "src,dst,rssi / 1,2,-70 / 2,1,-61", "Average,,-65.5"),
        ("rates", "snr_db,rate_bps / 0,10 / 4,30", "Mean,20"),
        ("packets", "time,link,bits" + " / 0,1,8" * 4096, "Total,,32768"),
    ],
    ids=range(5),
)
def test_totals_under_any_table(kind, text, row):
    scenario, said = load(kind, f"{text} / {row}")
    assert f"{row!r}, is left out" in said
    assert scenario.network.same_as(quietly(kind, text).network)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("links", f"{TWO} / Rata-rata,100,0,110,0,200"),
        ("links", f"{TWO} / c,200,0,220,0,400"),
        ("links", f"{TWO} / Jumlah,0,0,0,0,400"),
        ("links", f"{TWO} / Jumlah,200,0,220,0,400 / Purata,100,0,110,0,200"),
        ("links", f"{TWO} / Subtotal,200,0,220,0,400 / c,0,9,10,9,100"),
        ("links", f"{TWO} / c,0,0,11,7,100 / Átlag,66.7,0,77,2.33,167"),
        ("links", f"{TWO} / Average,7,7,30,7,7"),
        ("links", "tx_x,tx_y,rx_x,rx_y / 0,0,10,0 / 200,0,210,0 / 100,0,110,0"),
        ("nodes", f"{NODES} / Purata,5,45"),
    ],
)
def test_a_row_in_doubt_is_kept_with_a_warning(kind, text):
    assert "is read as data all the same" in load(kind, text)[1]


def test_ordinary_last_rows_give_no_warning():
    quietly("nodes", NODES)  # whose corner is the sum of the other three
    quietly("packets", "time,link,bits / 0,1,8 / 1,1,8 / 1,2,16")
    for seed in range(30):
        rows = np.random.default_rng(seed).integers(1, 300, (2 + seed % 5, 5)).tolist()
        text = "".join(f" / n{k},{','.join(map(str, row))}" for k, row in enumerate(rows))
        assert quietly("links", f"{H},demand_bits{text}").network.links == len(rows)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("links", f"{H},demand_bits,note / a,0,0,10,0,1,500 / b,200,0,210,0,900,ok"),
        ("links", f"{H},demand_bits,owner / a,0,0,10,0,1,500, / b,200,0,210,0,900,Ann"),
        ("links", f"{H},demand_bits,Comments / a,0,0,10,0,1,500"),
        ("nodes", "name,x,y,room / a,0,1,500 / b,9,0,hall / c,0,90 / d,9,70"),
        ("packets", "time,link,bits,kind / 0,1,1,500 / 0,2,900,video"),
        ("rates", "snr_db,rate_bps,modulation / 9,1,500 / 0,1,BPSK"),
    ],
)
def test_a_split_number_is_refused_and_the_advice_cures_it(kind, text):
    with pytest.raises(netsim.InputError, match="row 2: the number 1,500 looks split"):
        load(kind, text)
    for cure in ("1500", '1,"500"'):
        assert "split" not in load(kind, text.replace("1,500", cure))[1]


@pytest.mark.parametrize(
    "rest",
    [
        "demand_bits,power_dbm / a,0,0,10,0,12,000 / b,200,0,210,0,900,20",
        "demand_bits,floor / a,0,0,10,0,1,500, / b,200,0,210,0,900,2",
        "demand_bits,floor / a,0,0,10,0,1,500 / b,200,0,210,0,900",
        "demand_bits,power_dbm / a,0,0,10,0,1,500 / b,200,0,210,0,900,20",
        "note / a,0,0,10,5,0 / b,200,0,210,0,ok",
        "note / a,1,200,0,10,0 / b,200,0,210,0,ok",
    ],
)
def test_other_signs_of_a_split_number_give_a_warning(rest):
    assert re.search("row 2.* split", load("links", f"{H},{rest}")[1])


def test_a_number_split_into_a_name_or_by_a_space():
    assert (
        "1,500 looks split"
        in load("nodes", "x,y,name / 0,1,500 / 0,0,a / 9,0,b / 0,9,c / 9,9,d")[1]
    )
    text = f"{H},demand_bits,note / a,0,0,10,0,1,500 / b,200,0,210,0,900,ok".replace(",", " ")
    assert "1 500 looks split" in load("links", text)[1]


def test_neighbours_that_only_look_like_thousands():
    quietly("links", f"{H},demand_bits,cost / a,10,200,30,200,1,500 / b,100,100,120,100,900,250")


@pytest.mark.filterwarnings("error")
def test_a_last_idle_interval_is_no_total(write):
    path = write("t.csv", "interval,duration_s,link\n1,1,1\n2,1,2\n3,1,")
    assert len(netsim.read_schedule(path, netsim.load("example-1").network)) == 3


@pytest.mark.parametrize("kind", ["links", "nodes", "readings", "rates", "packets"])
def test_a_bare_comment_mark_is_no_header(kind):
    with pytest.raises(netsim.InputError, match="it has no column"):
        load(kind, "# ,")
