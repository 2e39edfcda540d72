"""Comments that may be data, totals under a table, and numbers that a comma has split."""

import re

import numpy as np
import pytest

import netsim
from tests.formats.tables import H, load, quietly, refusal, workbook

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
        ("links", H, "#a,0,0,10,0", "b,200,0,210,0"),
        ("links", H.replace(",", " "), "%a 0 0 10 0", "b 200 0 210 0"),
        ("links", "tx_x;tx_y;rx_x;rx_y", "//0;0;10,5;0", "200;0;210;0"),
        ("nodes", NODES, "#5,7,7", "e,9,9"),
        ("readings", "src,dst,rssi", "#1,2,-70", "1,2,-60"),
        ("readings", "gain 1 2 -60", "#gain 2 1 -70", "gain 2 3 -60"),
        ("rates", "snr_db,rate_bps", "#5,100", "0,10"),
        ("packets", "time,link,bits", "#0,1,8", "0,2,8"),
    ],
)
def test_a_comment_that_would_pass_for_a_row_is_quoted(kind, head, row, rest):
    assert f"{row!r}, could be a comment or data" in refusal(kind, f"{head} / {row} / {rest}")
    comment = re.sub("^([#%/]+)", r"\1 ", row)
    scenario = quietly(kind, f"{head} / {comment} / #a remark, of 3 words / {rest}")
    assert scenario.network.same_as(quietly(kind, f"{head} / {rest}").network)


def test_a_quoted_name_or_a_cell_is_no_comment():
    assert names(quietly("links", f'{H} / "#1 roof",0,0,10,0')) == ["#1 roof"]
    cells = [H.split(","), ["#1 roof", 0, 0, 10, 0]]
    assert names(quietly("links", workbook(cells))) == ["#1 roof"]
    assert names(quietly("links", workbook([*cells, ["#2 is to come"]]))) == ["#1 roof"]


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
        "All links,200,0,220,0,400",
        "Everything,200,0,220,0,400",
        "c,200,0,220,0,400",
        "Jumlah,0,0,0,0,400",
        "Rata-rata,100,0,110,0,200",
        "Average,7,7,30,7,7",
        "Summe,200,0,220,0,400 / Mittelwert,100,0,110,0,200",
        "Total,200,0,220,0,400 / c,0,9,10,9,100",
        "Subtotal north,1,2,3,4,5 / c,0,9,10,9,100",
        "Total north,200,0,220,0,400 / c,0,9,10,9,100",
    ],
)
def test_a_row_of_totals_is_quoted(rows):
    first = rows.partition(" / ")[0]
    assert f"row 4, {first!r}, looks like a total" in refusal("links", f"{TWO} / {rows}")


@pytest.mark.parametrize(
    ("kind", "text", "row"),
    [
        ("graph", "a,b / b,c", "Summe,2"),
        ("readings", "channel,src,dst,rssi / 11,1,2,-70 / 12,1,2,-61", "Maximum,1,2,-61"),
        ("nodes", NODES, "Mittelwert,5,45"),
        ("readings", "src,dst,rssi / 1,2,-70 / 2,1,-61", "Average,,-65.5"),
        ("rates", "mcs,snr_db,rate_bps / 0,0,10 / 1,4,30", "Mean,2,20"),
        ("nodes", "name,x,y / a,1,2 / b,10,7 / c,5,90 / d,10,90", "Everything,26,189"),
        ("nodes", "name,x,y / a,1,2 / b,10,7", "Σ,11,9"),
        ("nodes", "name,x,y / n1,1,2 / n2,10,7", "Summe 2026,11,9"),
        ("links", f"{H} / a,0,2,10,4 / b,200,6,210,8", "Ø,100,4,110,6"),
        ("links", f"{H} / a,0,2,10,4 / b,200,6,210,8", "Mittel 2026,100,4,110,6"),
        ("topology", "from,to,rate_bps / a,b,5 / b,c,7", "All,links,12"),
        ("topology", "from,to,rate_bps / a,b,5 / b,c,7", "Total,Total,99"),
        ("packets", "id,time,link,bits" + " / 1,0,1,8" * 4096, "Total,0,1,32768"),
    ],
    ids=lambda value: value[:20],
)
def test_totals_under_any_table(kind, text, row):
    assert f"{row!r}, looks like a total" in refusal(kind, f"{text} / {row}")


@pytest.mark.parametrize("total", ["Total,200,2,220,2", "Average,100,1,110,1"])
def test_a_label_of_totals_that_repeats(total):
    rows = f"site{H[4:]} / a,0,0,10,0 / b,200,2,210,2 / {total} / c,0,9,10,9 / {total} / d,5,5,7,7"
    assert f"row 4, {total!r}, looks like a total" in refusal("links", rows)


@pytest.mark.parametrize(
    ("kind", "text", "row"),
    [
        ("nodes", "name,x,y / a,0,0 / b,10,0 / c,50,0 / d,60,0", "Mittelwert,30,0"),
        ("nodes", "name,x,y / a,0,0 / b,10,0 / c,0,90 / d,3,4", "e,13,94"),
        ("links", "tx_x,tx_y,rx_x,rx_y / 0,2,10,4 / 200,6,210,8", "100,4,110,6"),
        ("topology", "from,to,rate_bps / a,b,5 / b,c,7", "Summe,alle,12"),
    ],
)
def test_a_last_row_that_may_add_up_by_chance_is_noted(kind, text, row):
    assert f"{row!r}, is taken as data" in " ".join(quietly(kind, f"{text} / {row}").notes)
    assert "taken as data" not in " ".join(quietly(kind, f"{text} / {row}1").notes)


def test_a_short_row_of_totals_is_quoted():
    assert "row 4, 'Total 400'" in refusal("links", f"{TWO} / Total,400".replace(",", " "))


def test_data_that_passes_for_a_mean_may_move_up():
    assert "move it to the top" in refusal("nodes", f"{NODES} / middle,5,45")
    quietly("nodes", NODES.replace(" / ", " / middle,5,45 / ", 1))


def test_ordinary_last_rows_are_data():
    quietly("nodes", f"{NODES} / e,5,45")
    quietly("nodes", "name,x,y / a,0,0 / b,10,0 / c,20,0 / d,30,0 / mast,60,9")
    quietly("nodes", "name,x,y / a,0,0 / b,10,0 / c,20,0 / mast,30,0 / d,40,0")
    quietly("nodes", "name,x,y / a,0,0 / b,10,0 / c,0,90 / d,3,4 / All Saints,9,9 / Max,10,90")
    quietly("links", f"{H} / left,0,0,10,0 / right,200,0,210,0 / link 3,100,0,110,0")
    quietly("links", "tx_x,tx_y,rx_x,rx_y,quality / 0,0,10,0,good / 0,9,10,9,average")
    quietly("topology", "from,to,rate_mbps / roof,hub,6 / yard,hub,12 / gate,hub,18 / mast,hub,36")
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
def test_other_signs_of_a_split_number(rest):
    assert re.search("row 2.* split", refusal("links", f"{H},{rest}"))


def test_a_number_split_by_a_space():
    text = f"{H},demand_bits,note / a,0,0,10,0,1,500 / b,200,0,210,0,900,ok".replace(",", " ")
    assert "1 500 looks split" in refusal("links", text)


def test_neighbours_that_only_look_like_thousands():
    quietly("links", f"{H},demand_bits,cost / a,10,200,30,200,1,500 / b,100,100,120,100,900,250")
    quietly("links", f"{H},azimuth / a,10,20,30,20,090 / b,100,100,120,100,270")
    quietly("nodes", "x,y,name / 0,1,500 / 0,0,a / 9,0,b / 0,9,c / 9,9,d")


@pytest.mark.filterwarnings("error")
def test_a_last_idle_interval_is_no_total(write):
    path = write("t.csv", "interval,duration_s,link\n1,1,1\n2,1,2\n3,1,")
    assert len(netsim.read_schedule(path, netsim.load("example-1").network)) == 3


@pytest.mark.parametrize("kind", ["links", "nodes", "readings", "rates", "packets"])
def test_a_bare_comment_mark_is_no_header(kind):
    with pytest.raises(netsim.InputError, match="it has no column"):
        load(kind, "# ,")
