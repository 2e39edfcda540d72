"""Frames whose radios need time to switch."""

from itertools import combinations, count

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario

PAIR = Network.from_conflicts([(0, 1)], links=2)


@pytest.mark.parametrize(
    ("bits", "timing", "slots"),
    [
        (1, {"switch_s": 0.5}, 4),
        (0.5, {"switch_s": 0.5}, 2),
        (100, {"switch_s": 2}, 204),
        (0.9, {"switch_s": 0.1, "guard_s": 0.1}, 2),
        (1.3, {"switch_s": 0.5, "guard_s": 0.2}, 4),
        (1.4, {"switch_s": 0.5, "guard_s": 0.2}, 6),
        (0.8, {"switch_s": 1.1, "guard_s": 0.2}, 4),
    ],
)
def test_a_pair(bits, timing, slots, tmp_path):
    scenario = Scenario(PAIR, bits, slot_s=1, **timing)
    frame = netsim.frame(scenario)
    assert (frame.slots, frame.status, frame.stands_for) == (slots, "optimal", None)
    assert np.ceil(netsim.simulate(scenario, "tdma").length_s - 1e-9) == slots
    assert netsim.load_result(netsim.save(frame, tmp_path / "out")).facts == frame.facts


def fewest_slots(network, bits, dead):
    """By breadth-first search over what is left, and who is tuned."""
    links = range(network.links)
    groups = [x for size in links for x in combinations(links, size + 1)]
    rates = {group: r for group in groups if (r := network.rates(group))[[*group]].all()}
    states = {(tuple(bits), ())}
    for slots in count():
        if any(max(left) < 1e-9 for left, _ in states):
            return slots
        states = {
            (tuple(np.maximum(left - r * (1 - dead * (not {*group} <= {*tuned})), 0)), group)
            for left, tuned in states
            for group, r in rates.items()
        }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_range_holds_the_fewest_slots(seed):
    rng = np.random.default_rng(seed)
    network = Network.from_cardinality([1, 0.75, 0.5])
    if seed % 2:
        edges = [pair for pair in combinations(range(4), 2) if rng.random() < 0.6]
        network = Network.from_conflicts(edges, links=4)
    bits, dead = rng.integers(1, 7, network.links) / 4, rng.integers(1, 4) / 4
    scenario = Scenario(network, bits, slot_s=1, switch_s=dead)
    frame = netsim.frame(scenario)
    assert frame.lower_bound_slots <= fewest_slots(network, bits, dead) <= frame.slots
    replay = netsim.verify(scenario, frame.schedule)
    assert replay.passed and replay.length_s == pytest.approx(frame.length_s)


@pytest.mark.parametrize("routing", ["shortest", "free"])
def test_each_hop_pays(routing):
    chain = Network.from_topology([("a", "b"), ("b", "c")])
    flows = [netsim.Flow("a", "c", 1)]
    scenario = Scenario(chain, flows=flows, routing=routing, slot_s=1, switch_s=0.5)
    frame = netsim.frame(scenario)
    assert frame.lower_bound_slots <= frame.slots == 4
    assert netsim.verify(scenario, frame.schedule).passed
