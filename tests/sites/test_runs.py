"""Runs with wires, with several radios to a node, and on a channel that changes."""

import itertools
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim import Flow, Network, Scenario, Send
from tests.sites.sites import MODELS, Case

VPN = {"type": "vpn"}
SCHEDULERS = [
    "tdma",
    "td-wsr-heuristic",
    "tf-sr-exact",
    "cg-exact",
    "replan",
    "backpressure",
    "csma",
    "longest-queue-first",
    "slotted-aloha",
]


def tunnelled():
    network = Network.from_topology([("a", "b"), ("b", "c", VPN), ("c", "d", VPN), ("d", "e")])
    return Scenario(network, flows=[Flow("a", "e", 1000)])


def test_two_hops_that_tunnels_join_send_at_once():
    assert netsim.solve(tunnelled()).optimum_s == pytest.approx(1000)
    assert 1000 < netsim.simulate(tunnelled(), "maxweight").length_s < 1002.1


def test_a_wire_sends_while_the_radio_before_it_does_without_being_chosen():
    network = Network.from_topology([("a", "b"), ("b", "c", VPN), ("c", "d", VPN)])
    scenario = Scenario(network, flows=[Flow("a", "d", 1000)], delta_s=2)
    run = netsim.simulate(scenario, lambda state: [x for x in state.backlogged if x == 0])
    assert run.length_s == pytest.approx(1000, abs=0.01) and run.decisions == 2
    assert run.trace.backlog_at(np.arange(1000.0), "node")[:, 1:].max() <= 2.01
    assert run.trace.group_changes == 1 and run.served_bits[::2] == pytest.approx(1000)


def test_a_wire_has_its_own_rate_each_way_whatever_the_radios_do():
    edges = [("a", "b"), ("b", "c"), ("a", "c", {"wired": True, "rate_bps": 4})]
    scenario = Scenario(Network.from_topology(edges), [1, 0, 1, 0, 8, 20], collisions="group")
    run = netsim.simulate(replace(scenario, horizon_s=9), lambda state: netsim.Decision([0, 2], 1))
    assert run.finish_s[4:].tolist() == [2, 5] and not run.served_bits[:4].any()


@pytest.mark.parametrize("first", [{"wired": True}, {"to_radio": "west"}])
@pytest.mark.parametrize("scheduler", ["tf-sr-exact", "tdma", "all-at-once"])
def test_a_relay_that_fills_and_drains_at_once_takes_few_decisions(first, scheduler):
    edges = [("b", "c", 10), ("a", "b", first | {"rate_bps": 1})]
    scenario = Scenario(Network.from_topology(edges, 0), flows=[Flow("a", "c", 100)], delta_s=1)
    run = netsim.simulate(scenario, scheduler)
    assert run.decisions <= 102 and run.served_bits[::2] == pytest.approx(100, rel=1e-12)
    assert 100 < run.length_s <= (110 if scheduler == "tdma" or "to_radio" in first else 101.2)


@pytest.mark.parametrize("scheduler", ["maxweight", "backpressure"])
def test_a_fast_wire_does_not_starve_the_relays_of_a_saturated_flow(scheduler):
    network = Network.from_topology([("a", "b"), ("b", "c"), ("x", "y", VPN)])
    flows = [Flow("a", "c"), Flow("x", "y")]
    scenario = Scenario(
        network, flows=flows, arrivals=netsim.Saturated(), horizon_s=200, warmup_s=100, delta_s=1
    )
    run = netsim.simulate(scenario, scheduler)
    assert run.queues.throughput_bps == pytest.approx([1 / 2, 1000], rel=0.03)


def test_two_radios_share_one_queue():
    edges = [("a", "b", 1), ("a", "c", 3)]
    network = Network.from_topology(edges, 0, radio_per_link=True)
    scenario = Scenario(network, flows=[Flow("a", ["b", "c"], 100)], routing="free")
    both = [Send(0, flow=0), Send(2, flow=0)]
    assert netsim.Simulation(scenario).state.time_to_empty(both) == pytest.approx(25)
    run = netsim.simulate(scenario, lambda state: both)
    assert run.length_s == pytest.approx(25) and run.served_bits[::2] == pytest.approx([25, 75])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_every_scheduler_conserves_bits_and_keeps_above_the_bounds(seed):
    case = Case(MODELS[seed // 3], seed, steps=4 * (seed != 3), has_packets=seed % 2)
    slot_s = case.length_s / 17
    timing = [
        {},
        {"slot_s": slot_s, "guard_s": slot_s / 9},
        {"preempt": False},
        {"switch_s": slot_s / 20},
    ]
    scenario = case.scenario(**timing[seed % 4])
    best, least = netsim.solve(scenario), netsim.least_delay(scenario, gap=0.05)
    for scheduler in SCHEDULERS:
        simulation, moments = netsim.Simulation(scenario, scheduler), {}
        for time_s in np.array([0.13, 0.41, 0.77]) * case.length_s:
            simulation.run(time_s)
            moments[time_s] = simulation.state.backlog
        run = simulation.result().against(best).against(least)
        assert run.trace.departed()[1][-1] == pytest.approx(scenario.offered_bits.sum())
        assert min(run.ratio_range[1], run.delay_ratio) >= 1 - 1e-6
        assert np.allclose(run.trace.backlog_at(list(moments)), list(moments.values()), atol=1e-6)
        assert netsim.verify(scenario, run.trace.schedule).passed


@pytest.mark.parametrize("name", ["fading", "mesh"])
@pytest.mark.parametrize("scheduler", ["td-wsr-heuristic", "csma"])
def test_fading_that_is_handed_in_gives_the_same_run(name, scheduler):
    given = netsim.load(name, overrides={"radio.fading": {"kind": "rayleigh", "coherence_s": 1}})
    drawn = replace(
        given, arrivals=None, horizon_s=None, warmup_s=0, demand_bits=given.offered_bits
    )
    block_s = drawn.tdma_length_s / 20
    drawn = replace(drawn, fading=netsim.Fading("rayleigh", block_s), delta_s=block_s / 3)

    def blocks(seed):
        return zip(np.arange(400) * block_s, drawn.fading.blocks(drawn.network, seed), strict=False)

    handed = replace(drawn, fading=None, changes=blocks)
    ours, theirs = (netsim.simulate(each, scheduler) for each in (drawn, handed))
    assert ours.length_s < 399 * block_s and list(ours.trace) == list(theirs.trace)


def diamond(**keys):
    """The way over b takes 1 s for a bit, and that over c takes 2 s."""
    edges = [("a", "b", 2), ("b", "d", 2), ("a", "c", 1), ("c", "d", 1)]
    network = Network.from_topology(edges)
    changes = [(4, network.without(nodes="b")), (8, network)]
    return Scenario(
        network, **{"flows": [Flow("a", "d", 10)], "changes": changes, "delta_s": 0.01} | keys
    )


def test_next_hops_follow_the_changes():
    seen = {}

    def watching(state):
        seen[state.now] = state.scenario.routes.next_hops[0, 0], state.backlogged.tolist()
        return netsim.Decision(state.backlogged[-1:], 0.01)

    run = netsim.simulate(diamond(), watching)
    assert run.length_s == pytest.approx(12, abs=0.03)  # 4 bits, then 2, and then 4 again
    assert all(
        hop == (4 if 4 <= now < 8 else 0)
        for now, (hop, _) in seen.items()
        if abs(now % 4 - 2) < 1.99
    )
    assert run.served_bits[4] == pytest.approx(2, abs=0.02)


def test_bits_go_as_far_as_they_can_and_wait():
    network = Network.from_topology([("a", "b"), ("b", "c")])
    changes = [(0, network.without(["b->c"])), (10, network.without(["a->b"]))]
    scenario = Scenario(network, flows=[Flow("a", "c", 3)], changes=changes)
    run = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
    assert (run.length_s, run.ratio) == pytest.approx((13, 1))
    assert run.trace.backlog_at(9, "node").tolist() == [0, 3, 0]


def test_schedulers_see_only_the_present():
    def peeking(state):
        scenario = state.scenario
        assert not len(scenario.routes.reroutes.time_s) and "changes" not in scenario.settings
        assert [x for x, _ in scenario.changes.steps(scenario.network, 0)] == [math.inf]
        assert bool(state.network.out) == (4 <= state.now < 8)
        return state.backlogged[-1:]

    assert netsim.simulate(diamond(), peeking).drained


def test_steps_may_be_of_any_kind():
    radio = {"rows": "tx", "unit": "linear", "noise_dbm": 0}
    changes = [
        (1, Network.from_conflicts([(0, 1)], links=2, rates_bps=[2, 5])),
        (2, Network.from_cardinality([3, 3])),
        (3, Network.from_function(lambda group: [1.0] * len(group), links=2)),
        (4, Network.from_gains(np.eye(2) * 0.3, power_dbm=10, **radio)),
    ]
    scenario = Scenario(
        Network.from_gains(np.eye(2), power_dbm=0, **radio), [9, 0], changes=changes
    )
    run = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
    assert (run.length_s, run.ratio) == pytest.approx((5, 1))  # 1 + 2 + 3 + 1 + 2 bits
    assert run.trace.energy_j == pytest.approx(4 * 0.001 + 0.01)


def racing(bits, **keys):
    """Two links take turns at 1 bit/s, and the second is gone after 5 s."""
    network = Network.from_conflicts([(0, 1)], links=2)
    return Scenario(network, bits, changes=[(5, network.without(["2"]))], **keys)


def test_the_oracle_saves_bits_that_a_scheduler_strands():
    assert netsim.solve(racing([9, 4])).offline.optimum_s == pytest.approx(13)
    assert netsim.least_delay(racing([9, 4])).bit_seconds == pytest.approx(13**2 / 2, rel=0.01)
    with pytest.raises(
        netsim.SchedulerError, match="link 2 has 4 bits that can never be delivered"
    ):
        netsim.simulate(racing([9, 4]), "tdma")
    cut_off = netsim.simulate(racing([9, 4], horizon_s=20), "tdma")
    assert not cut_off.drained and cut_off.served_bits.tolist() == [9, 0]


def test_traffic_that_can_never_be_delivered():
    with pytest.raises(netsim.InputError, match="link 2 can never deliver its 6 bits: at most 5"):
        racing([1, 6])
    network = Network.from_conflicts([(0, 1)], links=2)
    with pytest.raises(netsim.InputError, match="no schedule gets it all through"):
        netsim.solve(Scenario(network, 3, changes=[(5, network.without(["1", "2"]))]))
    with pytest.raises(netsim.InputError, match=r"a->d can never .* at most 2 get through a->b"):
        diamond(changes=[(1, diamond().network.without(nodes="a"))])


def test_loads_and_best_rates_allow_for_other_routes():
    """With next hops that change they are only bounds, and no run may pass them."""
    flows = {"flows": [Flow("a", "d")], "horizon_s": 12}
    saturated = diamond(arrivals=netsim.Saturated(), **flows)
    best = netsim.solve(saturated).best_rates
    assert best.sum_rate_bound_bps == pytest.approx(10 / 12) and best.status == "gap"
    assert netsim.solve(
        replace(saturated, routing="free")
    ).best_rates.sum_rate_bps == pytest.approx(10 / 12)
    steady = netsim.solve(diamond(arrivals=netsim.Poisson(0.5, packet_bits=0.1), **flows))
    assert steady.load is None and steady.headline[1].startswith("at least 0.5")


def test_a_function_of_the_seed_is_asked_again_for_another():
    network = Network.from_conflicts([], links=1)
    scenario = Scenario(
        network, 10, changes=lambda seed: [(1, network.without("1")), (2 + seed, network)]
    )
    assert [netsim.simulate(replace(scenario, seed=x), "tdma").length_s for x in (0, 3)] == [11, 14]


@pytest.mark.slow
def test_a_generator_needs_no_memory_for_its_networks():
    def walk(seed):
        return ((step, Network.random(100, seed=seed + step)) for step in range(100))

    netsim.simulate(Scenario(Network.random(3), 1), "tf-sr-heuristic")
    tracemalloc.start()
    scenario = Scenario(Network.random(100), 1e4, changes=walk, horizon_s=100)
    assert netsim.simulate(scenario, "tf-sr-heuristic").decisions >= 100
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 100 * 100**2 * 8 / 2


def drifting(seed, draws=itertools.count()):  # noqa: B008  it is meant to be shared
    yield 1, Network.random(2, seed=next(draws))


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ([(2, Network.random(2)), (1, Network.random(2))], "item 2: its time is 1 s, after 2 s"),
        ([(-1, Network.random(2))], "item 1: its time is -1 s"),
        (
            [(1, Network.random(3))],
            "item 1: .* other links: it has '3' where the scenario's has no",
        ),
        ([(1, Network.random(2, names="ab"))], "it has 'a' where the scenario's has '1'"),
        ([(1, Network.random(2, channels=2))], "other choices of power and channel"),
        ([Network.random(2)], "item 1: it is .* a list of \\(time_s, network\\)"),
        ([(1, "near")], "item 1: .*a Network"),
        ("walk.csv", "changes is 'walk.csv'"),
        (drifting, "gives other networks each time"),
        (zip(itertools.count(), itertools.repeat(Network.random(2))), "past the limit of 100,000"),
    ],
)
def test_bad_changes(changes, problem):
    with pytest.raises(netsim.InputError, match=problem):
        Scenario(Network.random(2), changes=changes)
