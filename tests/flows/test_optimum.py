import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Flow, Network, Scenario
from netsim.search.budget import Budget
from netsim.search.options import SearchOptions
from netsim.search.sinr import searcher as sinr
from netsim.search.sinr.kernels.senders import SenderProblem
from tests.flows.meshes import MODELS, Mesh, chain
from tests.oracle.options import solve_with

BY_SENDER = SearchOptions(fewest_links_by_sender=1)


def check_solution(mesh, solution):
    """The schedule carries the routes, and the prices prove the bound."""
    matrix, carried = mesh.rate_matrix(), np.zeros(len(mesh.ends))
    for group, seconds in solution.schedule:
        carried[list(group)] += np.array(mesh.rates(group)) * seconds
    for number, flow in enumerate(mesh.flows):
        routes = [route for route in solution.routes if route.flow == number]
        assert sum(route.bits for route in routes) == pytest.approx(flow.demand_bits, rel=1e-12)
        for _, links, bits in routes:
            senders, receivers = zip(*(mesh.ends[link] for link in links), strict=True)
            assert senders == (flow.source, *receivers[:-1]) and receivers[-1] in flow.destination
            assert set(links) <= set(mesh.links_for(flow))
            carried[list(links)] -= bits
    assert carried == pytest.approx(0, abs=1e-7)
    assert (matrix @ solution.prices).max() <= 1 + 1e-11
    costs = (f.demand_bits * mesh.cheapest_cost(f, solution.prices) for f in mesh.flows)
    assert solution.lower_bound_s == pytest.approx(sum(costs), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_the_optimum_equals_enumeration(model):
    for seed in range(24):
        mesh = Mesh(model, seed, nodes=4 + seed % 5)
        solution = netsim.solve(mesh.scenario())
        assert solution.optimum_s == pytest.approx(mesh.optimum_s(), rel=1e-6), seed
        check_solution(mesh, solution)
        assert netsim.verify(mesh.scenario(), solution.schedule).passed


@pytest.mark.slow
@pytest.mark.parametrize("model", ["shannon", "threshold", "two-hop"])
def test_an_early_stop_still_gives_routes_and_a_true_bound(model):
    for seed in range(6):
        mesh = Mesh(model, seed, nodes=8, routing="free")
        optimum_s = mesh.optimum_s()
        for options in ({"gap": 0.3}, {"time_limit_s": 1e-9}):
            solution = solve_with(mesh.scenario(), subset_work=100, **options)
            check_solution(mesh, solution)
            assert 0 < solution.lower_bound_s <= optimum_s * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS[:4])
@pytest.mark.parametrize("inline_nodes", [0, 20_000])
def test_the_search_by_senders_equals_enumeration(model, inline_nodes):
    options = replace(BY_SENDER, inline_nodes=inline_nodes, fewest_links_per_sender=1)
    for seed in range(15):
        mesh, rng = Mesh(model, seed, nodes=9), np.random.default_rng(seed)
        searcher, matrix = sinr.SinrSearcher(mesh.network, options=options), mesh.rate_matrix()
        links = np.arange(len(mesh.ends))
        weights = rng.choice([0, 1, 1, 1], len(links)) * rng.uniform(0.9, 1, len(links))
        weights /= mesh.network.rates_alone
        assert isinstance(searcher._for_pricing(links[weights > 0], weights), SenderProblem)
        top = (matrix @ weights).max()
        below = searcher.price(links, weights, top * (1 - 1e-9), 10**9, Budget())
        values = [mesh.network.rates(group) @ weights for group in below.groups]
        assert values and values == pytest.approx([top] * len(values))
        above = searcher.price(links, weights, top * (1 + 1e-9), 10**9, Budget())
        assert not len(above.groups) and above.ceiling == pytest.approx(top)
        assert above.ceiling >= top * (1 - 1e-14)


def test_two_senders_cannot_both_have_one_receiver():
    """Each would rather send to the hub, and at an SINR of 1 both would seem to get through."""
    ends = [("a", "hub"), ("a", "x"), ("b", "hub"), ("b", "y")]
    radio = {"rate": netsim.Threshold(-3), "power_dbm": 30, "noise_dbm": 0, "nodes": ends}
    network = Network.from_gains(np.ones((4, 4)), rows="tx", unit="linear", **radio)
    searcher = sinr.SinrSearcher(network, options=BY_SENDER)
    weights = np.array([1, 0.2, 0.9, 0.3])
    found = searcher.price(np.arange(4), weights, 1.25, 10**9, Budget())
    assert found.groups.tolist() == [[True, False, False, True]]
    assert found.ceiling == pytest.approx(1.3)


def test_a_sender_interferes_alike_on_all_its_links_under_shadowing_too():
    network = netsim.shadowed(Mesh("shannon", 1, nodes=9).network, 6)
    searcher = sinr.SinrSearcher(network, options=BY_SENDER)
    problem = searcher._for_pricing(np.arange(network.links), network.snr.copy())
    assert isinstance(problem, SenderProblem)


@pytest.mark.parametrize(("hops", "share"), [(1, 1 / 2), (2, 1 / 3)])
def test_a_long_chain_carries_a_half_or_a_third(hops, share):
    scenario = Scenario(chain(range(12), hops), flows=[Flow(0, 11, 600)])
    assert netsim.solve(scenario).optimum_s == pytest.approx(600 / share)


def test_free_routing_splits_a_flow_and_a_route_forbids_that():
    ring = Network.from_topology(nx.cycle_graph(6), interference_hops=1)
    free = netsim.solve(Scenario(ring, flows=[Flow(0, 3, 10)], routing="free"))
    assert free.optimum_s == pytest.approx(10)
    assert [route.bits for route in free.routes] == pytest.approx([5, 5])
    held = Scenario(ring, flows=[Flow(0, 3, 10, route=[0, 5, 4, 3])], routing="free")
    assert netsim.solve(held).optimum_s == pytest.approx(20)


@pytest.mark.slow
@pytest.mark.parametrize("demands", [[1e13, 1e-3], [1e-9, 50], [0, 7], [0, 0]])
def test_demands_of_any_size_are_routed_and_delivered(demands):
    grid = Network.from_topology(nx.grid_2d_graph(3, 3), rate_bps=1e6)
    flows = [Flow((0, 0), (2, 2), demands[0]), Flow((2, 0), (0, 1), demands[1])]
    scenario = Scenario(grid, flows=flows, routing="free")
    best = netsim.solve(scenario)
    assert best.status == "optimal"
    for scheduler in ("cg-exact", "backpressure", "td-wsr-heuristic"):
        result = netsim.simulate(scenario, scheduler).against(best)
        assert result.queues.served_bits == pytest.approx(demands, rel=1e-9, abs=0)
        assert 1 <= result.ratio < (1.02 if scheduler == "cg-exact" else 4)


def test_a_packet_trace_is_bounded_by_its_last_packets_route():
    arrivals = netsim.PacketTrace([0, 100], [0, 0], [4, 6])
    scenario = Scenario(chain(), flows=[Flow("a", "c")], routing="free", arrivals=arrivals)
    result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
    assert result.lower_bound_s == pytest.approx(112) == result.length_s


def test_a_solution_is_refused_for_other_flows():
    scenario = Scenario(chain(), flows=[Flow("a", "c")])
    for other in ({"flows": [Flow("c", "a")]}, {"routing": "free"}):
        with pytest.raises(netsim.InputError, match="another network or other demands"):
            netsim.simulate(scenario).against(netsim.solve(replace(scenario, **other)))


def test_the_bottleneck_of_a_chain_is_its_slow_link():
    network = Network.from_topology([("a", "b", 1), ("b", "c", 50), ("c", "d", 50)])
    analysis = netsim.analyze(Scenario(network, flows=[Flow("a", "d", 100)], routing="free"))
    assert analysis.tdma.holds
    assert analysis.bottlenecks[0] == (0, pytest.approx(100 / 104))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:left out 6 nodes")
def test_known_optima(reference_data):
    folder, solved = reference_data / "cases" / "radios", 0
    with (folder / "answers.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            text = (folder / row["scenario"]).read_text()
            if "flows" in text and "channels" not in text and row["question"] == "length_s":
                # These answers take every edge for a lossless radio link.
                tidy = {"network.wired_types": []} if "leipzig" in row["scenario"] else {}
                tidy["network.delivery"] = 1
                scenario = netsim.load(folder / row["scenario"], overrides=tidy)
                solution, solved = netsim.solve(scenario), solved + 1
                assert solution.optimum_s == pytest.approx(float(row["answer"]), rel=1e-6), row
                assert netsim.verify(scenario, solution.schedule).passed
                if scenario.network.links < 100:
                    assert netsim.simulate(scenario, "cg-exact").against(solution).ratio < 1.02
    assert solved == 9
