import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import simpy
from scipy.special import exp1

import netsim
from netsim import Fading, Network, OnOff, PacketTrace, Periodic, Poisson, Scenario
from tests import reference

ONE = Network.from_cardinality([1.0])
RIVALS = Network.from_conflicts([(0, 1)], links=2)


def lindley(times, service_s):
    """Each packet's delay in a single first-in, first-out queue."""
    free_s, delays = 0.0, []
    for time_s in times:
        free_s = max(free_s, time_s) + service_s
        delays.append(free_s - time_s)
    return np.array(delays)


@pytest.mark.parametrize("preempt", [True, False])
@pytest.mark.slow
def test_one_link_is_an_md1_queue(preempt):
    scenario = Scenario(
        ONE, arrivals=Poisson(0.5, 2), horizon_s=60_000, warmup_s=50, preempt=preempt
    )
    result = netsim.simulate(scenario, "tdma")
    queues, times = result.queues, result.trace.arrival_s
    assert result.length_s == 60_000
    assert queues.mean_delay_s[0] == pytest.approx(2 * (1 + 0.5 / (2 * 0.5)), rel=0.03)
    delays = lindley(times, 2)
    delays = delays[(times >= 50) & (times + delays <= 60_000)]
    assert queues.packets_delivered[0] == len(delays)
    assert queues.mean_delay_s[0] == pytest.approx(delays.mean(), rel=1e-9)
    assert queues.p99_delay_s[0] == pytest.approx(np.percentile(delays, 99), rel=0.005)


@pytest.mark.slow
def test_littles_law_on_every_link():
    scenario = netsim.load(
        "arrivals", overrides={"traffic.load": 0.6, "simulation.horizon_s": 4000}
    )
    result = netsim.simulate(scenario)
    queues, backlog = result.queues, result.trace.backlog_at(np.linspace(200, 4000, 200_001))
    in_system = np.ceil(backlog / 10 - 1e-6).mean(axis=0)
    assert in_system == pytest.approx(queues.throughput_bps / 10 * queues.mean_delay_s, rel=0.02)
    assert queues.mean_packets == pytest.approx(in_system, rel=0.005)
    assert queues.mean_backlog_bits == pytest.approx(backlog.mean(axis=0), rel=0.005)


def lively_scenario(seed):
    rng, model = np.random.default_rng(seed), reference.MODELS[seed % 7]
    network = reference.random_case(model, seed, links=4)[0]
    rates, sizes = network.rates_alone * rng.uniform(0, 0.5, 4), network.rates_alone * 0.5
    links = rng.integers(4, size=30)
    trace = PacketTrace(rng.integers(0, 60, 30) / 4, links, sizes[links])
    arrivals = [
        Poisson(rates, sizes),
        Periodic(rates, sizes),
        OnOff(rates, sizes, 1, 2),
        trace,
        None,
    ]
    arrivals = arrivals[seed % 5]
    return Scenario(
        network,
        sizes * rng.integers(0, 5, 4),
        seed=seed,
        delta_s=0.3,
        arrivals=arrivals,
        fading=Fading("rayleigh", 0.7) if seed % 7 < 4 and rng.random() < 0.5 else None,
        horizon_s=None if seed % 5 > 2 and rng.random() < 0.7 else 12.0,
        slot_s=rng.choice([None, 0.1, 0.25]),
        switch_s=rng.choice([0, 0.03]),
        preempt=rng.random() < 0.6,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(35))  # every rate model with every kind of traffic
def test_arrived_is_served_plus_queued_at_every_moment(seed):
    scenario = lively_scenario(seed)
    best = netsim.solve(scenario)
    greedy = ("maxweight", "tf-sr-heuristic", "tdma")[seed % 3]
    for scheduler in (greedy, ("replan", "cg-heuristic")[seed % 2]):
        simulation = netsim.Simulation(scenario, scheduler)
        for until_s in (0.0, 1.234, 5.0, math.inf):
            result = simulation.run(until_s)
            state, trace = simulation.state, simulation.trace
            close = {"rel": 1e-9, "abs": 1e-9 * state.arrived.max()}
            assert trace.served_bits + state.backlog == pytest.approx(state.arrived, **close)
            assert trace.backlog_at(state.now + 1e-12) == pytest.approx(state.backlog, **close)
        queues = result.queues or result.trace
        assert queues.served_bits == pytest.approx(trace.served_bits, **close)
        assert result.drained or result.length_s == 12
        assert netsim.simulate(scenario, scheduler).trace.schedule == trace.schedule
        bound_s = result.against(best).lower_bound_s
        assert bound_s is None or bound_s <= result.length_s * (1 + 1e-9)


@pytest.mark.slow
def test_maxweight_is_stable_below_capacity_and_falls_behind_above():
    network = Network.random(4, seed=1)
    base = Scenario(network, arrivals=Poisson(1, 10), horizon_s=6000)
    prices, times = netsim.solve(base).prices, np.linspace(0, 6000, 601)
    work_s = {}
    for load in (0.9, 1.1):
        scenario = netsim.with_load(base, load)
        assert netsim.solve(scenario).load == pytest.approx(load)
        work_s[load] = netsim.simulate(scenario, "maxweight").trace.backlog_at(times) @ prices
    assert abs(np.polyfit(times, work_s[0.9], 1)[0]) < 0.005
    assert work_s[0.9].max() < 100
    # No scheduler clears more than a second of work a second, so a tenth must pile up.
    for stretch in (slice(300), slice(300, None)):
        assert np.polyfit(times[stretch], work_s[1.1][stretch], 1)[0] == pytest.approx(
            0.11, abs=0.05
        )


@pytest.mark.slow
def test_a_busy_link_reaches_the_ergodic_capacity():
    network = reference.sinr_network("shannon", [[10 * 10**0.3]])  # 10 dB after the gap
    scenario = Scenario(network, 1e9, fading=Fading("rayleigh", 0.1), horizon_s=600)
    result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
    capacity = math.exp(0.1) * exp1(0.1) / math.log(2)
    assert result.queues.throughput_bps[0] == pytest.approx(capacity, rel=0.02)
    assert (result.ratio, result.lower_bound_s) == (None, None)


def test_rician_fading_and_shadowing_have_their_moments():
    network = Network.random(150)
    factors = next(Fading("rician", 1, k_db=10).blocks(network, 0)).gains / network.gains
    assert (factors.mean(), factors.var()) == pytest.approx((1, 21 / 121), rel=0.03)
    shadows_db = 10 * np.log10(netsim.shadowed(network, 8).gains / network.gains)
    assert (shadows_db.mean(), shadows_db.std()) == pytest.approx((0, 8), abs=0.15)


@pytest.mark.parametrize(
    ("horizon_s", "slot_s", "slots"), [(1, 0.1, 10), (0.9, 0.3, 3), (70, 0.07, 1000)]
)
@pytest.mark.parametrize("began_s", [0, 1234.567])
def test_a_horizon_holds_a_whole_number_of_slots(horizon_s, slot_s, slots, began_s):
    scenario = Scenario(ONE, 1e3, horizon_s=horizon_s, slot_s=slot_s)
    result = netsim.Simulation(scenario, "maxweight", simpy.Environment(began_s)).run()
    assert (result.decisions, result.length_s) == (slots, horizon_s)
    full = Scenario(ONE, arrivals=Periodic(1, slot_s), horizon_s=horizon_s, slot_s=slot_s)
    queues = netsim.simulate(full).queues
    assert (queues.packets_delivered[0], queues.max_delay_s[0]) == (slots, pytest.approx(slot_s))


def test_slots_and_dead_time_by_hand():
    slotted = Scenario(RIVALS, [0.25, 0.3], slot_s=0.2)
    result = netsim.simulate(slotted, "tdma").against(netsim.solve(slotted))
    assert result.finish_s == pytest.approx([0.25, 0.7])
    assert (result.optimum_s, result.lower_bound_s) == (None, pytest.approx(0.55))
    assert netsim.waste(result).costliest(1) == [((), pytest.approx(0.15))]
    switching = Scenario(RIVALS, [1, 1], switch_s=0.1, delta_s=0.5)
    assert netsim.simulate(switching, "tdma + td").length_s == pytest.approx(2.2)
    assert netsim.simulate(switching, "maxweight").length_s == pytest.approx(2.4)


def test_an_arrival_ends_a_decision_unless_it_is_to_run_its_course():
    scenario = Scenario(RIVALS, [3, 0], arrivals=PacketTrace([1], [1], [5]))
    assert netsim.simulate(scenario, "tf-wsr-exact").finish_s.tolist() == [8, 6]
    assert netsim.simulate(replace(scenario, preempt=False), "tf-wsr-exact").finish_s.tolist() == [
        3,
        8,
    ]


def test_on_off_traffic_keeps_its_mean_and_is_as_bursty_as_theory_says():
    packets = OnOff(2, 1, on_s=3, off_s=6).checked(["1"]).packets(0, np.random.default_rng(0), None)
    times = np.array([next(packets)[0] for _ in range(150_000)])
    counts = np.bincount((times / 100).astype(int))[:-1]
    assert counts.mean() == pytest.approx(200, rel=0.03)
    # For a long window, 1 + 2 × peak rate × (1 − duty) × the correlation time.
    assert counts.var() / counts.mean() == pytest.approx(1 + 2 * 6 * (2 / 3) * 2, rel=0.15)


def test_the_bound_for_a_trace_is_the_largest_over_its_arrival_times():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        network, rates = reference.random_case(reference.MODELS[seed % 7], seed, links=4)
        times, links = rng.integers(0, 12, 20) * 0.6, rng.integers(4, size=20)
        bits = network.rates_alone[links] * rng.uniform(0.1, 1, 20)
        sums = [
            t + reference.full_lp(rates, np.bincount(links, bits * (times >= t), 4))
            for t in set(times)
        ]
        solution = netsim.solve(Scenario(network, arrivals=PacketTrace(times, links, bits)))
        assert solution.drain_bound_s == pytest.approx(max(sums))


def test_every_scheduler_meets_the_same_traffic_and_channel():
    fading = {"radio.fading": {"kind": "rician", "coherence_s": 3}, "simulation.horizon_s": 300}
    seen = set()
    for scheduler in ("slotted-aloha", "tdma"):
        simulation = netsim.Simulation(netsim.load("arrivals", overrides=fading), scheduler)
        simulation.run(until_s=100)
        seen.add((simulation.trace.arrival_s.tobytes(), simulation.state.network.gains.tobytes()))
    assert len(seen) == 1


@pytest.mark.parametrize("model", reference.MODELS)
def test_replan_is_optimal_on_a_static_problem(model):
    for seed in range(6):
        scenario, rates = reference.random_scenario(model, seed, links=7)
        optimum = reference.full_lp(rates, scenario.demand_bits)
        assert netsim.simulate(scenario, "replan").length_s == pytest.approx(optimum)


@pytest.mark.parametrize("name", ["replan", "cg-exact", "to the last bit"])
def test_a_decision_shorter_than_a_tick_of_the_clock_still_sends(name):
    exact = netsim.Scheduler("tdma", lambda state, group: state.time_to_empty(group))
    scenario = Scenario(RIVALS, arrivals=PacketTrace([1e6, 1e6], [0, 1], [1e-12, 1]))
    result = netsim.simulate(scenario, exact if " " in name else name)
    assert (result.decisions, result.length_s) == (2, pytest.approx(1e6 + 1, abs=1e-6))


@pytest.mark.slow
def test_without_a_trace_memory_does_not_grow():
    scenario = Scenario(RIVALS, arrivals=Periodic(0.4, 1), horizon_s=1e6, trace=False)
    simulation, sizes = netsim.Simulation(scenario, "tdma"), []
    tracemalloc.start()
    for until_s in (500, 4000):
        simulation.run(until_s)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 20_000


@pytest.mark.slow
def test_commands_label_what_the_oracle_means(cli, cli_json, write):
    short = "--set", "simulation.horizon_s=300"
    document = cli_json("run", "arrivals", *short, "--out", "a")
    assert (document["load"], document["load_is_nominal"]) == (pytest.approx(0.8), False)
    assert (document["ratio"], document["lower_bound_s"]) == (None, None)
    assert cli_json("run", "a")["links"] == document["links"]
    fading = 'radio.fading={kind="rayleigh", coherence_s=1}'
    assert "from a sample of the fading" in cli("solve", "arrivals", "--set", fading).stdout
    assert (
        "from the offline optimum" in cli("run", "fading", "--set", "simulation.trace=false").stdout
    )
    assert "Mean delay" in cli("compare", "arrivals", *short, "-s", "tdma", "--seeds", 2).stdout
    path = write("packets.csv", "Time (s);Link;Bits\n4;2;1\n0,5;1;2\n")
    traced = "--set", f'traffic.arrivals={{kind="trace", file="{path}"}}'
    document = cli_json("run", "conflict-graph", *traced, "--out", "b")
    assert (document["length_s"], document["lower_bound_s"]) == pytest.approx((5, 5))
    assert cli_json("run", "b")["links"] == document["links"]


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("paper", 'traffic.arrivals={kind="poisson", rate_bps=1, packet_bits=1}', "horizon_s"),
        ("paper", "traffic.load=0.5", "can be scaled"),
        ("arrivals", "traffic.arrivals.packet_bits=1e-9", "past the limit"),
        ("arrivals", "simulation.warmup_s=5000", "before the horizon"),
        ("arrivals", "traffic.arrivals.rate_bps=-1", "rate_bps"),
        ("fading", "radio.fading.coherence_s=1e-12", "fading blocks"),
        ("cardinality", 'radio.fading={kind="rayleigh", coherence_s=1}', "fading needs gains"),
    ],
)
def test_bad_input(name, change, words, cli):
    assert words in cli("run", name, "--set", change, status=2).stderr
