"""Frames of whole packets, with retries, reserved cells and channels."""

import csv
import math
from collections import Counter
from itertools import count, product
from pathlib import Path

import numpy as np
import pytest

import netsim
from netsim.oracle.frame.frame import fewest_slots
from tests.flows.meshes import Mesh, chain
from tests.oracle.options import effort_with


def cells_of(frame):
    return list(csv.DictReader(frame.csv_files()["frame.csv"]))


def lossy_chain(*delivery, **keys):
    edges = [(at, at + 1, {"delivery": x}) for at, x in enumerate(delivery)]
    flows = [netsim.Flow(0, len(delivery), keys.pop("bits", 1))]
    return netsim.Scenario(netsim.Network.from_topology(edges), flows=flows, slot_s=1, **keys)


def chance(delivery, tries):
    return math.prod(1 - (1 - p) ** k for p, k in zip(delivery, tries, strict=True))


def test_two_hops_need_three_and_six_cells():
    frame = netsim.frame(lossy_chain(0.9, 0.6))
    assert [x["link"] for x in cells_of(frame)] == ["0->1"] * 3 + ["1->2"] * 6
    assert frame.reliability == pytest.approx([chance([0.9, 0.6], [3, 6])])
    assert frame.document()["flows"][0]["reliability"] == frame.reliability[0]
    assert "9 slots (9 s), proven the fewest for these cells" in repr(frame)


@pytest.mark.parametrize("seed", range(12))
def test_no_fewer_cells_reach_the_reliability(seed):
    rng = np.random.default_rng(seed)
    delivery = np.minimum(rng.uniform(0.4, 1.1, 3), 1).tolist()
    reliability = (0.5, 0.9, 0.99)[seed % 3]
    enough = (x for x in product(range(1, 16), repeat=3) if chance(delivery, x) >= reliability)
    frame = netsim.frame(lossy_chain(*delivery), reliability=reliability)
    assert frame.cells == frame.slots == min(map(sum, enough))


def fewest_by_moves(ways, rivals, channels, reserved):
    """Breadth first over how many tries each packet has had. Rivals need other channels."""
    states = {(0,) * len(ways)}
    for slot in count():
        if tuple(map(len, ways)) in states:
            return slot
        free, reached = [x for x in range(channels) if (slot, x) not in reserved], set()
        for state in states:
            offers = [[None, *free * (at < len(x))] for at, x in zip(state, ways, strict=True)]
            for choice in product(*offers):
                sent = [(ways[k][state[k]], x) for k, x in enumerate(choice) if x is not None]
                if not any(rivals(a, b) for at, a in enumerate(sent) for b in sent[:at]):
                    reached.add(tuple(np.add(state, [x is not None for x in choice]).tolist()))
        states = reached


@pytest.mark.slow
@pytest.mark.parametrize("with_rules", [True, False])
@pytest.mark.parametrize("seed", range(9))
def test_frames_agree_with_a_search_of_all_moves(seed, with_rules):
    mesh, rng, channels = Mesh("two-hop", seed), np.random.default_rng(seed), 1 + seed % 2
    delivery = rng.choice([0.55, 0.8, 1], len(mesh.ends))
    network = netsim.Network.from_topology(mesh.ends[::2], 2, channels=channels)
    flows = [netsim.Flow(*rng.permutation(6)[:2].tolist(), 1, name=str(x)) for x in range(3)]
    scenario = netsim.Scenario(network.with_delivery(delivery), flows=flows, slot_s=1)
    reserved = {(int(rng.integers(5)), int(rng.integers(channels))) for _ in range(seed % 3 * 2)}
    effort = effort_with(uses_frame_heuristics=with_rules)
    frame = fewest_slots(scenario, effort, 0.8, tuple(sorted(reserved)))
    cells = cells_of(frame)
    ways = [[network.names.index(x["link"]) for x in cells if x["flows"] == f.name] for f in flows]
    mesh.routing, mesh.rates = "shortest", lambda group: [delivery[group[0]]]
    for flow, way in zip(flows, ways, strict=True):
        tries = Counter(way)
        assert list(tries) == mesh.links_for(flow) and way == sorted(way, key=way.index)
        assert chance(delivery[list(tries)], tries.values()) >= 0.8 - 1e-12

    def rivals(one, other):
        are_near = tuple(sorted((one[0], other[0]))) in mesh.conflicts and one[1] == other[1]
        return are_near or {*mesh.ends[one[0]]} & {*mesh.ends[other[0]]}

    assert (frame.status, frame.slots) == (
        "optimal",
        fewest_by_moves(ways, rivals, channels, reserved),
    )
    assert reserved.isdisjoint((int(x["slot"]), int(x["channel"])) for x in cells)


def test_links_without_flows_get_their_retries():
    pair = netsim.Network.from_conflicts([(0, 1)], links=3, delivery=[0.9, 1, 0.5])
    frame = netsim.frame(netsim.Scenario(pair, [2, 1, 1], slot_s=1))
    assert (frame.cells, frame.slots) == (2 * 2 + 1 + 7, 7)
    assert frame.reliability == pytest.approx([0.99, 1, 1 - 0.5**7])


@pytest.mark.parametrize(("packet_bits", "slots"), [(None, 3), (0.5, 5), (0.25, 10)])
def test_a_cell_carries_one_whole_packet(packet_bits, slots):
    frame = netsim.frame(lossy_chain(1, bits=2.5, packet_bits=packet_bits))
    assert (frame.slots, frame.packet_bits) == (slots, packet_bits or 1)


def test_a_slot_with_room_to_spare_still_carries_one_packet():
    frame = netsim.frame(netsim.load("tsch", overrides={"simulation.guard_s": 0}))
    assert frame.slots == 12 and not any("+" in x["flows"] for x in cells_of(frame))


def test_packets_are_cut_to_fit_the_slowest_hop():
    network = netsim.Network.from_topology([("a", "b", 4), ("b", "c", 2)])
    frame = netsim.frame(netsim.Scenario(network, flows=[netsim.Flow("a", "c", 4)], slot_s=1))
    assert (frame.packet_bits, frame.slots) == (2, 4)
    assert "proven the fewest for packets that fit the slowest hop" in repr(frame)


def test_cells_are_spread_over_the_channels():
    radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0, "channels": 16}
    network = netsim.Network.from_gains(99 * np.eye(5) + 1, rate=netsim.Threshold(4), **radio)
    frame = netsim.frame(netsim.Scenario(network, 2, slot_s=1), reserve=[(0, 0), "1:1"])
    cells = [(int(x["slot"]), int(x["channel"])) for x in cells_of(frame)]
    assert frame.slots == 2 and len({*cells} - {(0, 0), (1, 1)}) == 10


def test_a_reserved_slot_stays_idle(cli_json):
    frame = cli_json("frame", "tsch", "--reserve", "0", "--reserve", "5:1", "--out", "frame")
    cells = list(csv.DictReader(Path("frame/frame.csv").read_text().splitlines()))
    assert (frame["slots"], frame["status"], cells[0]["slot"]) == (13, "optimal", "1")
    assert ("5", "1") not in [(x["slot"], x["channel"]) for x in cells]
    assert cli_json("verify", "tsch", "frame/frame.csv")["slots"] == 13
    assert netsim.load_result("frame").reserved == ((0, 0), (0, 1), (0, 2), (5, 1))


@pytest.mark.parametrize(
    ("channels", "said"),
    [
        (3, "each cell never leaves one of the 3 channels; a frame of 13 slots visits all"),
        (16, "each cell visits only 4 of the 16 channels; a frame of 13 slots visits all"),
        (5, "each cell visits all 5 channels"),
        (1, None),
    ],
)
def test_it_says_whether_cells_hop(channels, said):
    frame = netsim.frame(netsim.load("tsch", overrides={"radio.channels": channels}))
    assert dict(frame.facts).get("Hopping") == said


def test_a_lossy_frame_is_stored_whole(cli, cli_json, unpainted_plots):
    keys = ("--set", "network.delivery=0.7", "--set", "simulation.guard_s=0")
    printed = cli_json("frame", "tsch", *keys, "--reliability", 0.9, "--out", "frame")
    assert netsim.load_result("frame").document() | {"files": 0} == printed | {"files": 0}
    cli("plot", "frame")
    cli("report", "frame")


@pytest.mark.parametrize(
    ("scenario", "keys", "message"),
    [
        (lossy_chain(1, 0.5), {"reliability": 1}, "link 1->2 has a delivery of 0.5.*Ask for less"),
        (lossy_chain(0.5), {"reliability": 99}, "reliability is 99.*such as 0.99"),
        (lossy_chain(1e-6), {}, "needs 4.6e\\+06 cells.*Lower the reliability"),
        (lossy_chain(1, bits=2, packet_bits=2), {}, "packet_bits is 2.* 1 bits on link 0->1. Make"),
        (lossy_chain(1), {"reserve": ["a"]}, "Give SLOT:CHANNEL"),
        (lossy_chain(1), {"reserve": ["0:1"]}, "no channel of the network. Give 0"),
        (
            lossy_chain(1, switch_s=0.5),
            {"reserve": ["0:0"]},
            "cannot go with a simulation.switch_s",
        ),
    ],
)
def test_errors(scenario, keys, message):
    with pytest.raises(netsim.InputError, match=message):
        netsim.frame(scenario, **keys)


def test_lossless_links_reach_a_reliability_of_one():
    scenario = netsim.Scenario(chain(), flows=[netsim.Flow("a", "c", 1)], slot_s=1)
    assert netsim.frame(scenario, reliability=1).slots == 2
