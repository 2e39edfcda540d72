import math
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import netsim
from netsim.oracle.frame.frame import fewest_slots
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.search.listing import groups_worth
from tests.flows.meshes import Mesh, chain
from tests.modes.radios import random_scenario
from tests.oracle.options import effort_with
from tests.questions.cases import ALL, SEEDS, Player, case, known

SINGLE_HOPS = [name for name in ALL if "mesh" not in name]


def check_plays(frame):
    scenario = frame.scenario
    replay = netsim.verify(scenario, frame.schedule)
    assert replay.passed and not replay.is_frame
    assert replay.length_s == pytest.approx(frame.slots * scenario.slot_s)
    run = netsim.simulate(scenario, Player(frame.schedule))
    slots = math.ceil(run.length_s / scenario.slot_s - 1e-9)
    # Members speed up as others empty, unless they have only one rate.
    has_one_rate = scenario.network.rate_model.split()[0] in ("Threshold", "conflict")
    assert (
        slots == frame.slots if has_one_rate and frame.status == "optimal" else slots <= frame.slots
    )


@pytest.fixture(params=[True, False], ids=["with rules", "by integer programs alone"])
def frame_of(request):
    effort = effort_with(uses_frame_heuristics=request.param)
    return lambda scenario: fewest_slots(scenario, effort)


@pytest.mark.slow
def test_known_frames(reference_data):
    cases = known(reference_data, "slots")
    assert len(cases) == 4
    for scenario, _, answer in cases:
        frame = netsim.frame(scenario)
        assert (frame.status, frame.slots, frame.lower_bound_slots) == (
            "optimal",
            *[int(answer)] * 2,
        )
        check_plays(frame)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", SINGLE_HOPS)
def test_frames_agree_with_one_integer_program(name, seed, frame_of):
    scenario, region, _ = case(name, seed)
    open_s = region.least(scenario.demand_bits) / (1.37, 4.21, 11.63)[seed % 3]
    guard_s = open_s / 4 * (seed % 2)
    frame = frame_of(replace(scenario, slot_s=open_s + guard_s, guard_s=guard_s))
    busy = scenario.demand_bits > 0
    sent = np.unique(region.rates, axis=0).T[busy] * open_s / scenario.demand_bits[busy, None]
    ones = np.ones(sent.shape[1])
    fewest = milp(ones, constraints=LinearConstraint(np.minimum(sent, 1), 1), integrality=ones)
    assert (frame.status, frame.slots) == ("optimal", round(fewest.fun))
    check_plays(frame)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", SINGLE_HOPS)
def test_the_listing_misses_no_group(name, seed):
    scenario, region, _ = case(name, seed)
    network, rng = scenario.network, np.random.default_rng(seed)
    links, searcher = np.flatnonzero(network.best_rates_alone), searcher_for(network)
    caps = region.rates.max(axis=0) * rng.uniform(0.5, 2, network.links)
    prices = rng.integers(0, 3, network.links) / np.maximum(caps, 1e-9)
    rates = np.minimum(region.rates, caps)
    floor = (rates @ prices).max() * 0.7013
    listed = np.minimum(
        searcher.rates(groups_worth(searcher, links, prices, caps, floor, Budget())), caps
    )
    assert (listed @ prices >= floor).all()
    for wanted in np.unique(rates[rates @ prices >= floor], axis=0):
        assert (listed >= wanted * (1 - 1e-9)).all(axis=1).any()


def fewest_by_packets(mesh, flows, routing):
    """Breadth first over where each packet is. A link moves one packet in a slot."""
    mesh.routing, clashes = routing, {frozenset(pair) for pair in mesh.conflicts}
    usable = [[mesh.ends[x] + (x,) for x in mesh.links_for(flow)] for flow in flows]
    states = {tuple(flow.source for flow in flows)}
    for slots in range(99):
        if any(all(x in f.destination for x, f in zip(s, flows, strict=True)) for s in states):
            return slots
        reached = set()
        for state in states:
            moves = [
                [(x, x, None), *(m for m in own if m[0] == x and x not in flow.destination)]
                for x, own, flow in zip(state, usable, flows, strict=True)
            ]
            for chosen in product(*moves):
                used = [link for *_, link in chosen if link is not None]
                pairs = (frozenset((a, b)) for a in used for b in used)
                if len(set(used)) == len(used) and not clashes.intersection(pairs):
                    reached.add(tuple(there for _, there, _ in chosen))
        states = reached


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("routing", ["shortest", "free"])
@pytest.mark.parametrize("model", ["one-hop", "two-hop"])
def test_frames_of_packets_agree_with_a_search_of_all_moves(model, routing, seed, frame_of):
    mesh = Mesh(model, seed)
    mesh.network = netsim.Network.from_topology(mesh.ends[::2], 1 + (model == "two-hop"))
    mesh.rates = lambda group: [1.0] * len(group)
    flows = [replace(flow, demand_bits=1) for flow in mesh.flows]
    frame = frame_of(mesh.scenario(flows=flows, routing=routing, slot_s=1))
    assert (frame.status, frame.slots) == ("optimal", fewest_by_packets(mesh, flows, routing))
    check_plays(frame)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["mesh shannon", "mesh mcs", "mesh two-hop"])
def test_flows_that_share_slots_play_in_order(name, seed):
    scenario, region, _ = case(name, seed)
    fluid_s = region.least(scenario.demand_bits)
    for slots in (2.3, 700.3)[: 1 + (seed == 0)]:
        slotted = replace(scenario, slot_s=1.25 * fluid_s / slots, guard_s=0.25 * fluid_s / slots)
        frame = netsim.frame(slotted, gap=0.05)
        assert slots <= frame.lower_bound_slots <= frame.slots <= frame.lower_bound_slots / 0.95
        check_plays(frame)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("shape", [(7, 7), (30, 3), (60, 60), (100, 8), (100, 30)])
def test_a_collection_tree_reaches_the_closed_form(shape, seed):
    nodes, reach = shape
    rng = np.random.default_rng([seed, nodes])
    tree = nx.Graph([(x, int(rng.integers(max(x - reach, 0), x))) for x in range(1, nodes)])
    largest = max(map(len, nx.connected_components(tree.subgraph(range(1, nodes)))))
    network = netsim.Network.from_topology(tree, channels=16)
    flows = [netsim.Flow(node, 0, 1) for node in range(1, nodes)]
    frame = netsim.frame(netsim.Scenario(network, flows=flows, slot_s=1))
    assert (frame.status, frame.slots) == ("optimal", max(2 * largest - 1, nodes - 1))
    assert netsim.verify(frame.scenario, frame.schedule).passed


def test_flows_that_share_a_link_do_not_share_its_cells():
    flows = [
        netsim.Flow(*ends, 0.5, name=str(x)) for x, ends in enumerate(["ab", "ab", "ab", "dc"])
    ]
    scenario = netsim.Scenario(chain("abcd"), flows=flows, slot_s=1)
    frame = netsim.frame(scenario)
    assert (frame.status, frame.slots, frame.cells, frame.packet_bits) == ("optimal", 3, 4, 0.5)
    check_plays(frame)
    assert netsim.share(scenario, "sum").value == pytest.approx(2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", ["shannon", "threshold", "mcs", "two-hop"])
def test_flows_of_one_hop_need_the_slots_of_their_links_packets(model, seed):
    mesh, rng = Mesh(model, seed, nodes=5), np.random.default_rng(seed)
    links = rng.integers(len(mesh.ends), size=6)
    packet_bits = mesh.network.rates_alone[links].min() * (0.4 if model == "shannon" else 1)
    sizes = rng.uniform(0.3, 3, 6)
    flows = [
        netsim.Flow(*mesh.ends[link], size * packet_bits, route=mesh.ends[link], name=str(number))
        for number, (link, size) in enumerate(zip(links, sizes, strict=True))
    ]
    frame = netsim.frame(mesh.scenario(flows=flows, slot_s=1, packet_bits=packet_bits))
    fits = packet_bits <= mesh.rate_matrix().T
    needed, ones = np.bincount(links, np.ceil(sizes), len(mesh.ends)), np.ones(fits.shape[1])
    fewest = milp(ones, constraints=LinearConstraint(fits, needed), integrality=ones)
    assert (frame.status, frame.slots) == ("optimal", round(fewest.fun))
    check_plays(frame)


def test_hops_wait_for_each_other():
    """As pipelined traffic, one packet over four hops would take two slots."""
    scenario = netsim.Scenario(chain("abcde"), flows=[netsim.Flow("a", "e", 1)], slot_s=1)
    assert (netsim.solve(scenario).length_s, netsim.frame(scenario).slots) == (2, 4)


@pytest.mark.parametrize(
    ("graph", "colours"),
    [(nx.cycle_graph(7), 3), (nx.petersen_graph(), 3), (nx.mycielski_graph(4), 4)],
)
def test_chromatic_numbers(graph, colours):
    frame = netsim.frame(netsim.Scenario(netsim.Network.from_graph(graph), 1, slot_s=1))
    assert (frame.status, frame.slots) == ("optimal", colours)


def test_a_graph_that_is_too_hard_is_not_called_optimal():
    """This Mycielski graph needs 7 colours, and its fractional number is 3.83."""
    scenario = netsim.Scenario(netsim.Network.from_graph(nx.mycielski_graph(7)), 1, slot_s=1)
    frame = netsim.frame(scenario, time_limit_s=0.4)
    assert frame.status == "time_limit" and frame.lower_bound_slots < 7 <= frame.slots
    check_plays(frame)


def test_continuous_powers_give_a_valid_range():
    scenario, _ = random_scenario("shannon", 1, links=3, is_range=True)
    bound_s = netsim.solve(scenario).lower_bound_s
    frame = netsim.frame(replace(scenario, slot_s=bound_s / 20.5), gap=0.1)
    assert 21 <= frame.lower_bound_slots <= frame.slots <= 23
    check_plays(frame)


def test_links_that_are_quicker_together_get_a_frame_and_a_true_bound():
    network = netsim.Network.from_function(lambda group: [len(group) ** 2] * len(group), links=2)
    with pytest.warns(netsim.InputWarning, match="not monotone"):
        frame = netsim.frame(netsim.Scenario(network, 8, slot_s=1))
    assert frame.lower_bound_slots <= frame.slots == 2


def test_nothing_to_send_takes_no_slots():
    frame = netsim.frame(replace(netsim.load("random"), demand_bits=0, slot_s=1))
    assert (frame.status, frame.slots, frame.schedule) == ("optimal", 0, ())
    netsim.report(netsim.load_result(netsim.save(frame, "out")), "out")


@pytest.mark.filterwarnings("error")
def test_dead_time_within_the_guard_costs_nothing():
    frame = netsim.frame(netsim.load("tsch", overrides={"simulation.switch_s": 0.005}))
    assert (frame.slots, frame.stands_for) == (12, None)
    check_plays(frame)
