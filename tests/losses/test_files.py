"""Delivery ratios in the files that people have."""

import json

import pytest

import netsim

SURVEY = '[network]\nkind = "measured"\nfile = "data.csv"\nlinks = [["a", "b"], ["a", "c"]]\n'
TOPOLOGY = '[network]\nkind = "topology"\nfile = "data.csv"\n'
LINKS = '[network]\nkind = "links"\nfile = "data.csv"\n'
TABLES = {
    SURVEY: "src,dst,rssi,{}\na,b,-60,{}\na,c,-70,{}\n",
    TOPOLOGY + "directed = true\n": "from,to,{}\na,b,{}\na,c,{}\n",
    LINKS: "tx_x,tx_y,rx_x,rx_y,{}\n0,0,9,0,{}\n50,0,59,0,{}\n",
}


@pytest.fixture
def delivery_in(write):
    def read(scenario, text, name="data.csv", **overrides):
        write(name, text)
        path = write("s.toml", scenario.replace("data.csv", name))
        return netsim.load(path, overrides=overrides).network.delivery.tolist()

    return read


@pytest.mark.parametrize("scenario", TABLES)
@pytest.mark.parametrize(
    "cells",
    [
        ("delivery", 0.9, 0.25),
        ("pdr", 0.9, 0.25),
        ("PRR", 0.9, 0.25),
        ("PDR (%)", 90, 25),
        ("pdr_percent", 90, 25),
        ("pdr", "90%", "25%"),
    ],
)
def test_a_column(delivery_in, scenario, cells):
    assert delivery_in(scenario, TABLES[scenario].format(*cells)) == pytest.approx([0.9, 0.25])


@pytest.mark.parametrize("scenario", TABLES)
@pytest.mark.parametrize(("cell", "remedy"), [(90, "percentage"), (-0.1, "share"), (400, "share")])
def test_a_bad_ratio_names_its_place(delivery_in, scenario, cell, remedy):
    text = TABLES[scenario].format("pdr", 0.5, cell)
    with pytest.raises(netsim.InputError, match=f"data.csv.*(row 3|a.*c).*{cell}.*{remedy}"):
        delivery_in(scenario, text)
    assert delivery_in(scenario, text, **{"network.delivery": 1}) == [1, 1]


@pytest.mark.parametrize("given", [0, 1.5, [0.5, -1]])
def test_a_bad_key(delivery_in, given):
    with pytest.raises(netsim.InputError, match=r"network.delivery.*above 0 and up to 1"):
        delivery_in(LINKS, TABLES[LINKS].format("pdr", 1, 1), **{"network.delivery": given})


def test_readings_give_the_mean_of_their_rows(delivery_in):
    text = "src,dst,rssi,pdr\na,b,-60,1\na,b,-61,0.5\na,c,-70,0.2\n"
    assert delivery_in(SURVEY, text) == pytest.approx([0.75, 0.2])


def test_counts_of_packets(delivery_in):
    text = "src,dst,rssi,sent,received\na,b,-60,100,90\na,c,-70,40,10\n"
    assert delivery_in(SURVEY, text) == pytest.approx([0.9, 0.25])


def test_a_burst_that_a_receiver_missed_counts_as_zero(delivery_in):
    rows = [(0, "b", 11, 1), (0, "c", 11, 0.8), (1, "b", 12, 0.6), (2, "b", 11, 1), (3, "b", 12, 1)]
    text = '{"channels": [11, 12]}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
    text += "".join("2018-01-11T16:32:0{}.0,a,{},{},-70,{},100\n".format(*row) for row in rows)
    assert delivery_in(SURVEY, text, "data.k7") == pytest.approx([0.9, 0.2])


@pytest.mark.parametrize(("metric", "delivery"), [("ETX", 0.25), ("hops", 1)])
def test_netjson(delivery_in, metric, delivery):
    graph = {"type": "NetworkGraph", "metric": metric, "nodes": [{"id": "a"}, {"id": "b"}]}
    graph["links"] = [{"source": "a", "target": "b", "cost": 4}]
    assert delivery_in(TOPOLOGY, json.dumps(graph), "data.json") == [delivery] * 2


def test_meshviewer(delivery_in):
    link = {"source": "a", "target": "b", "source_tq": 0.5, "target_tq": 0.8, "type": "wifi"}
    graph = {"nodes": [{"node_id": "a"}, {"node_id": "b"}], "links": [link]}
    assert delivery_in(TOPOLOGY, json.dumps(graph), "data.json") == [0.5, 0.8]


def test_a_tree_takes_the_fewest_expected_tries(write):
    write("data.csv", "src,dst,rssi,pdr\nb,a,-50,0.1\nb,c,-80,1\nc,a,-80,0.9\n")
    path = write("s.toml", SURVEY.split("links")[0] + 'links = { kind = "tree", sink = "a" }')
    assert set(netsim.load(path).network.names) == {"b->c", "c->a"}
    assert set(netsim.load(path, overrides={"network.delivery": 1}).network.names) == {
        "b->a",
        "c->a",
    }
