"""1.500 and 1,500 are read as the file's other numbers settle it, and are never guessed."""

import numpy as np
import pytest

import netsim
from tests.formats.tables import H, load, quietly, refusal, workbook

SEMI = H.replace(",", ";") + ";demand"


def demands(text, keys=None):
    return quietly("links", text, keys).demand_bits.tolist()


@pytest.mark.parametrize("delimiter", ";\t|")
@pytest.mark.parametrize("own", ".,")
def test_the_other_numbers_settle_it(own, delimiter):
    other = ".,".replace(own, "")

    def table(x, extra=""):
        rows = f"{SEMI};Dings / a;0;0;{x};0;1{own}500;{extra} / b;90;0;99;0;12{own}000"
        return rows.replace(";", delimiter)

    for proof in (f"10{other}5", f"0{other}875"):
        assert demands(table(proof)) == demands(table(10, proof)) == [1500, 12_000]
    assert demands(table(10, f"1{own}234{own}567")) == [1500, 12_000]
    assert f"'1{own}500' read as 1500" in quietly("links", table(f"9{other}5")).notes
    assert demands(table(f"10{own}5")) == demands(table(f"10{own}5", f"2{other}5")) == [1.5, 12]
    for no_proof in ("", "192.168.100.200", "1.3.2026", "v1.2"):
        with pytest.raises(netsim.InputError, match=r"row 2, column demand.*network\.decimal"):
            load("links", table(10, no_proof))
    assert demands(table(10), {"network.decimal": other}) == [1500, 12_000]
    assert demands(table(10), {"network.decimal": own}) == [1.5, 12]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("links", f"{SEMI} / 1.1;0;0;10;0;1.500"),
        ("links", f"{SEMI} / a;0.5;0,5;10;0;1.500"),
        ("links", f"{SEMI};power_mw / a;0;0;10;0;1;1.500"),
        ("links", workbook([SEMI.split(";"), ["a", 0, 0, 10.5, 0, "1.500"]])),
        ("nodes", "name;x;y / a;0;0 / b;1.500;0"),
        ("packets", "time;link;bits / 0;1;1.500"),
        ("rates", "snr_db;rate_bps / 0;1.500"),
    ],
)
def test_what_nothing_settles(kind, text):
    with pytest.raises(netsim.InputError, match=r"could mean 1\.5 or 1500.*decimal"):
        load(kind, text)


def test_a_matrix_of_linear_gains_is_no_different():
    with pytest.raises(netsim.InputError, match=r"row 1, column 1.*decimal"):
        load("gains", "1.500;0 / 0;2.000", {"network.unit": "linear"})


@pytest.mark.parametrize("mark", ".,")
def test_decibels_and_degrees_are_fractions(mark):
    for kind, text in [
        ("readings", "src;dst;rssi / 1;2;-70.125"),
        ("readings", "gain\t1\t2\t-70.125"),
        ("gains", "-70.125;-90 / -90;-60"),
        ("gains", "−70.125;−90 / −90;−60"),
    ]:
        gain = quietly(kind, text.replace(".", mark)).network.gains[0, 0]
        assert 10 * np.log10(gain) == pytest.approx(-70.125)
    text = "tx_lon;tx_lat;rx_lon;rx_lat;bits / 11.575;48.137;11.576;48.137;2.500"
    assert demands(text.replace(".", mark)) == [2.5]


def test_where_a_point_is_usual():
    assert demands(f"{H},bits / a,0,0,10,0,1.500") == [1.5]
    assert demands(workbook([SEMI.split(";"), ["a", 0, 0, "10,5", 0, 1.234]])) == [1.234]
    spaced = f"{SEMI} / a;0;0;10;0;1.500".replace(";", " ")
    assert "could mean 1.5 or 1500" in refusal("links", spaced)
    assert demands(spaced, {"network.decimal": "."}) == [1.5]
