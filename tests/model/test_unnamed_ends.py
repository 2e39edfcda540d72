"""Ends of different links at one point are one node, unless names say otherwise."""

import numpy as np
import pytest

import netsim
from netsim import Network
from tests.formats.tables import quietly, refusal
from tests.model.stored import stored

ENDS = "tx_x,tx_y,rx_x,rx_y"
STAR = ("0,0,10,0", "0,0,0,10", "0,0,-10,0")
SAID = "unnamed ends at one point are one node: 3 ends at 1 point"


def star(heading="", *cells):
    rows = (",".join(row) for row in zip(STAR, *([cells] if cells else []), strict=True))
    return " / ".join([ENDS + heading, *rows])


def in_turns(scenario):
    """The optimum, in times of one link alone."""
    return netsim.solve(scenario).optimum_s / scenario.times_alone_s.max()


def test_links_from_one_point_take_turns_on_any_channels(cli_json):
    scenario = quietly("links", star(",channel", "1", "6", "11"))
    assert scenario.network.names == ("1", "2", "3")
    assert in_turns(scenario) == pytest.approx(3)
    assert SAID in cli_json("solve", "t.csv")["notes"][0]
    assert in_turns(netsim.load(stored(scenario))) == pytest.approx(3)


def test_inline_links_and_python_are_alike():
    links = [dict(zip(ENDS.split(","), map(int, row.split(",")), strict=True)) for row in STAR]
    inline = quietly(
        "links", "", {"network": {"kind": "links", "links": links}, "radio.channels": 3}
    )
    network = Network.from_positions([(0, 0)] * 3, [(10, 0), (0, 10), (-10, 0)], channels=3)
    for scenario in (inline, netsim.Scenario(network)):
        assert in_turns(scenario) == pytest.approx(3)
        assert [note[: len(SAID)] for note in scenario.notes] == [SAID]


def test_degrees_are_alike():
    rows = "11.57,48.13,11.571,48.13 / 11.57,48.131,11.57,48.13 / 11.58,48.13,11.581,48.13"
    network = quietly("links", f"tx_lon,tx_lat,rx_lon,rx_lat / {rows}").network
    assert np.argwhere(np.triu(network.conflicts)).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("tx_m", "rx_m", "conflict"),
    [
        ([(0, 0), (9, 0)], [(9, 0), (20, 0)], True),
        ([(0, 0), (20, 0)], [(9, 0), (9, 0)], True),
        ([(0, 0), (9, 0)], [(9, 0), (0, 0)], True),
        ([(0.3, -0.0), (0.1 + 0.2, 0)], [(9, 0), (0, 9)], True),
        ([(0, 0), (0, 0)], [(0, 0), (0, 0)], True),
        ([(0, 0), (0, 0.01)], [(9, 0), (0, 9)], False),
        ([(0, 0, 5), (0, 0, 8)], [(9, 0, 1), (0, 9, 1)], False),
        ([(0, 0), (9, 0)], [(0, 0), (9, 0)], False),
    ],
)
def test_which_ends_meet(tx_m, rx_m, conflict):
    network = Network.from_positions(tx_m, rx_m)
    assert network.has_conflict((0, 1)) == conflict == (network.nodes is not None)


@pytest.mark.parametrize(
    ("heading", "cells", "turns"),
    [
        (",from,to", ("a,x", "b,y", "c,z"), 1),
        (",from,to", ("a,x", "a,y", "c,z"), 2),
        (",from", ("a", "b", "c"), 1),
        (",from", ("a", "a", "c"), 2),
        (",to", ("x", "y", "z"), 3),
        (",name", ("x", "y", "z"), 3),
    ],
)
def test_names_overrule_the_point(heading, cells, turns):
    scenario = quietly("links", star(heading, *cells), {"radio.channels": 3})
    assert in_turns(scenario) == pytest.approx(turns)
    assert any(SAID in note for note in scenario.notes) == (turns == 3)


def test_an_unnamed_end_among_several_nodes_is_refused():
    text = star(",from", "a", "b", "b") + " / 50,0,0,0,x"
    assert "link 4 has an end with no name at the point of the nodes" in refusal("links", text)


def test_packets_still_find_a_link_by_the_ends_in_its_name(write):
    write("p.csv", "time_s,from,to,bits\n0,a,c,8\n")
    arrivals = {"traffic.arrivals": {"kind": "trace", "file": "p.csv"}}
    scenario = quietly("links", star(",name", "a->b", "a->c", "a->d"), arrivals)
    assert scenario.offered_bits.tolist() == [0, 8, 0]
