"""`verify` on a table of slots."""

import pytest

import netsim
from netsim import Flow, Network, Scenario

HEADER = "slot,channel,sender,receiver\n"
EDGES = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
RING = Network.from_topology(EDGES)
CHAIN = """
[network]
kind = "topology"
edges = [["a", "b"], ["b", "c"]]
[traffic]
flows = [{ from = "a", to = "c", demand_bits = 1 }, { from = "c", to = "b", demand_bits = 1 }]
[simulation]
slot_s = 1
"""
pytestmark = pytest.mark.filterwarnings("error")


def test_slots_with_no_row_are_idle(write, cli_json):
    write("chain.toml", CHAIN), write("cells.csv", HEADER + "5,0,b,c\n0,0,a,b\n2,0,c,b\n")
    replay = cli_json("verify", "chain.toml", "cells.csv")
    assert (replay["passed"], replay["slots"], replay["length_s"]) == (True, 6, 6)
    assert replay["collisions"] == []


def test_each_collision_is_named(write, cli, cli_json):
    write("chain.toml", CHAIN), write("cells.csv", HEADER + "3,0,a,b\n3,0,c,b\n")
    [collision] = cli_json("verify", "chain.toml", "cells.csv", status=1)["collisions"]
    reason = "they share node b"
    assert collision == {"interval": 2, "slot": 3, "links": ["a->b", "c->b"], "reason": reason}
    assert reason in cli("verify", "chain.toml", "cells.csv", status=1).output


def test_separate_collisions_and_interference():
    pairs = Network.from_conflicts([(0, 1), (2, 3)], links=5)
    found = netsim.verify(Scenario(pairs, 1), [(range(5), 1)]).collisions
    assert [x.links for x in found] == [(0, 1), (2, 3)]
    rate = netsim.Threshold(threshold_db=3)
    near = Network.from_gains([[9, 9], [0, 9]], rows="tx", unit="linear", noise_dbm=30, rate=rate)
    found = netsim.verify(Scenario(near, 1), [([0, 1], 1)]).collisions
    assert found == ((1, None, (1,), "too much interference"),)


def three_flows(**more):
    flows = [Flow("a", "c", 2.5), Flow("b", "d", 0.25, name="x+y"), Flow("a", "b", 0.25)]
    return Scenario(RING, flows=flows, slot_s=1, **more)


@pytest.mark.parametrize(
    "make",
    [
        lambda: netsim.load("tsch"),
        lambda: netsim.load("conflict-graph", overrides={"simulation.slot_s": 70}),
        lambda: Scenario(Network.from_nodes({1: (0, 0), 2: (9, 0)}, [(1, 2)]), 99, slot_s=1),
        three_flows,
        lambda: three_flows(routing="free", guard_s=0.1),
        lambda: three_flows(switch_s=1.5, guard_s=0.1),
    ],
)
def test_our_own_frames_play(make):
    frame = netsim.frame(scenario := make(), gap=0.2)
    table = netsim.save(frame, "out") / "frame.csv"
    replay = netsim.verify(scenario, netsim.read_schedule(table, scenario))
    assert (replay.passed, replay.slots, replay.collisions) == (True, frame.slots, ())
    stored = netsim.load("out")
    assert netsim.verify(stored, netsim.read_schedule(table, stored)).passed


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,0,a,c", "row 2, column sender: there is no link from 'a' to 'c'"),
        ("0.5,0,a,b", "row 2, column slot: it is 0.5"),
        ("-1,0,a,b", "row 2, column slot"),
        ("0,3,a,b", "row 2, .*channel 0"),
    ],
)
def test_a_bad_row_is_named(rows, words, write):
    with pytest.raises(netsim.InputError, match=words):
        netsim.read_schedule(write("cells.csv", HEADER + rows), Scenario(RING, slot_s=1))


def test_slots_need_a_length(write):
    path = write("cells.csv", HEADER + "0,0,a,b\n")
    for given, words in ((RING, "give the scenario"), (Scenario(RING), "simulation.slot_s")):
        with pytest.raises(netsim.InputError, match=words):
            netsim.read_schedule(path, given)
