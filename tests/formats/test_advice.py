"""Following an error's advice cures it."""

import re

import numpy as np
import pytest

import netsim
from tests.formats.tables import H, load, quietly, refusal, workbook

# For each kind: a table, one of its headings, and a number in it.
TABLES = {
    "links": (f"{H} / é,0,0,1500,0", "rx_x"),
    "nodes": ("name,x,y / a,0,0 / b,1500,0 / c,0,90 / d,9,90 / é,7,7", "name"),
    "readings": ("src,dst,rssi / é,b,-70", "rssi"),
    "rates": ("threshold_db,rate_bps,note / -50,1500,é", "threshold_db"),
    "packets": ("time_s,link,bits,note / 0,1,1500,é", "bits"),
}


def essence(scenario):
    network, bits = scenario.network, getattr(scenario.arrivals, "bits", [])
    return np.concatenate([network.gains.ravel(), network.rates_alone, bits]).tolist()


@pytest.mark.parametrize("kind", TABLES)
def test_an_unknown_heading(kind):
    text, heading = TABLES[kind]
    odd = text.replace(heading, "Dings")
    key, column = re.search(r"set (\S+) = \{ (\w+) =", refusal(kind, odd)).groups()
    assert essence(quietly(kind, odd, {key: {column: "Dings"}})) == essence(quietly(kind, text))


@pytest.mark.parametrize("kind", ["links", "nodes", "rates", "packets"])
def test_an_unclear_number(kind):
    text = TABLES[kind][0]
    odd = text.replace(",", ";").replace("1500", "1,500")
    key = re.search(r"set (\S+decimal)", refusal(kind, odd))[1]
    assert essence(quietly(kind, odd, {key: "."})) == essence(quietly(kind, text))


@pytest.mark.parametrize("kind", TABLES)
def test_a_choice_of_sheets_and_a_code_page(kind):
    text = TABLES[kind][0]
    book = workbook([["notes"]], [line.split(",") for line in text.split(" / ")])
    key = re.search(r"Set (\S+sheet)", refusal(kind, book))[1]
    assert essence(quietly(kind, book, {key: "Sheet2"})) == essence(quietly(kind, text))
    old = text.replace(" / ", "\n").encode("cp1252")
    quietly(kind, old, {re.search(r"set (\S+encoding)", load(kind, old)[1])[1]: "cp1252"})


def test_a_schedule_is_offered_no_key(write):
    advice = r"interval, duration_s, link or slot, sender, receiver\.$"
    with pytest.raises(netsim.InputError, match=advice):
        netsim.read_schedule(write("t.csv", "a,b\n1,2"), netsim.load("example-1").network)


def test_a_mapping_for_a_file_that_is_not_there():
    assert "node_columns" in refusal("nodes", TABLES["nodes"][0], {"network.columns": {"x": "x"}})
    assert "is none" in refusal("links", TABLES["links"][0], {"network.node_columns": {"x": "x"}})
