"""Finite buffers, and packets with a lifetime."""

import math
from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim import Decision, Fading, Flow, Network, PacketTrace, Periodic, Poisson, Scenario
from tests.flows.meshes import Mesh, chain

ONE = Network.from_cardinality([1.0])
RIVALS = Network.from_conflicts([(0, 1)], links=2)


def erlang_b(servers, load):
    terms = [load**k / math.factorial(k) for k in range(servers + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.slow
def test_a_buffer_for_one_packet_loses_what_erlang_says():
    scenario = Scenario(ONE, arrivals=Poisson(1.5, 2), buffer_bits=2, horizon_s=30_000, trace=False)
    loss = netsim.metrics(netsim.simulate(scenario, "tdma"))["loss_ratio"]
    assert loss == pytest.approx(erlang_b(1, 1.5), abs=0.01)


@pytest.mark.slow
def test_places_that_are_held_for_a_lifetime_are_erlangs_servers():
    scenario = Scenario(ONE, arrivals=Poisson(2, 1), buffer_bits=4, lifetime_s=1.5, horizon_s=8000)
    result = netsim.simulate(scenario, lambda state: ())
    packets, loss = result.trace.packets(), erlang_b(4, 3)
    assert np.mean(packets["dropped_s"] == packets["arrival_s"]) == pytest.approx(loss, abs=0.01)
    assert result.queues.mean_packets[0] == pytest.approx(3 * (1 - loss), rel=0.02)


class ExponentialServer:
    """Waits for a random time, and then sends one packet in no time."""

    def decide(self, state):
        return Decision([0], 1e-9) if state.epoch % 2 else Decision((), state.rng.exponential())


@pytest.mark.parametrize(("load", "places"), [(0.8, 3), (1.5, 5)])
@pytest.mark.slow
def test_an_mm1k_queue(load, places):
    keys = {"arrivals": Poisson(load, 1), "buffer_bits": places, "preempt": False}
    scenario = Scenario(Network.from_cardinality([1e9]), horizon_s=25_000, trace=False, **keys)
    result = netsim.simulate(scenario, ExponentialServer)
    shares = load ** np.arange(places + 1) / sum(load ** np.arange(places + 1))
    assert netsim.metrics(result)["loss_ratio"] == pytest.approx(shares[-1], abs=0.012)
    assert result.queues.mean_packets[0] == pytest.approx(shares @ range(places + 1), rel=0.03)


@pytest.mark.parametrize("preempt", [True, False])
def test_each_packet_of_one_link_meets_the_fate_of_a_plain_recursion(preempt):
    keys = {"buffer_bits": 4, "lifetime_s": 3, "preempt": preempt, "horizon_s": 2000}
    scenario = Scenario(ONE, arrivals=Poisson(1.2, {"exponential": 1}), **keys)
    packets, stays, known = netsim.simulate(scenario, "tdma").trace.packets(), [], []
    for time_s, bits in zip(packets["arrival_s"], packets["bits"], strict=True):
        stays = [stay for stay in stays if stay[1] > time_s]
        held = sum(size - max(time_s - start_s, 0) for start_s, _, size in stays)
        start_s = stays[-1][1] if stays else time_s
        if held + bits > 4:
            known.append((math.nan, time_s))
            continue
        stays.append((start_s, end_s := min(start_s + bits, time_s + 3), bits))
        known.append((end_s, math.nan) if start_s + bits <= time_s + 3 else (math.nan, end_s))
    found = np.column_stack([packets["departure_s"], packets["dropped_s"]])
    assert found[:-20] == pytest.approx(np.array(known)[:-20], nan_ok=True)


@pytest.mark.parametrize("slot_s", [None, 0.1])
def test_a_packet_that_just_fits_and_is_just_in_time_is_delivered(slot_s):
    keys = {"buffer_bits": 0.1, "lifetime_s": 0.1, "horizon_s": 100, "slot_s": slot_s}
    scenario = Scenario(ONE, arrivals=Periodic(1, 0.1), **keys)
    queues = netsim.simulate(scenario, "tdma").queues
    assert (queues.packets_delivered[0], queues.packets_dropped[0]) == (1000, 0)
    # Unserved, each expires as the next one comes, and makes room for it.
    packets = netsim.simulate(scenario, lambda state: ()).trace.packets()
    assert (packets["dropped_s"] - packets["arrival_s"])[:-1] == pytest.approx(0.1)


def test_a_flow_loses_an_expired_packet_wherever_its_bits_are():
    packets = PacketTrace([0, 1], [0, 0], [2, 0.25])
    scenario = Scenario(chain(), flows=[Flow("a", "c")], arrivals=packets, lifetime_s=1.5)
    result = netsim.simulate(scenario, "tdma")
    assert result.trace.backlog_at([1.4, 1.6], "node") == pytest.approx(
        np.array([[0.85, 1.4, 0], [0.15, 0.1, 0]])
    )
    assert (result.length_s, result.queues.dropped_bits[0]) == pytest.approx((2, 2))


def test_the_starting_backlog_never_expires_and_the_run_ends_with_its_last_packet():
    scenario = Scenario(RIVALS, [3, 0], arrivals=PacketTrace([0, 4], [0, 1], [1, 1]), lifetime_s=2)
    first = netsim.Scheduler(lambda state: [0], "td")
    result = netsim.simulate(replace(scenario, delta_s=9, preempt=False), first)
    assert result.length_s == 6
    assert result.queues.served_bits.tolist() == [3, 0]
    assert result.against(netsim.solve(scenario)).lower_bound_s is None


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    keys = {"buffer_bits": rng.choice([None, 3.0]), "slot_s": rng.choice([None, 0.5])}
    keys["lifetime_s"] = rng.choice([1.5, 4.0, 4.0 if keys["buffer_bits"] is None else None])
    keys |= {"preempt": rng.random() < 0.5, "switch_s": rng.choice([0, 0.05]), "seed": seed}
    keys |= {"guard_s": 0.1 * bool(keys["slot_s"]) * rng.integers(2), "horizon_s": 30}
    sizes = [1, {"exponential": 1}][rng.integers(2)]
    keys["arrivals"] = (Poisson, Periodic)[rng.integers(2)](rng.choice([0.5, 2]), sizes)
    keys["fading"] = Fading("rayleigh", 1.25, None, 0.1, int(rng.integers(2))) if seed % 3 else None
    if seed % 2:
        mesh = Mesh("shannon", seed)
        flows = [replace(x, demand_bits=rng.choice([0, 2])) for x in mesh.flows]
        return mesh.scenario(flows=flows, **keys)
    radios = {"channels": 2, "backoff_db": [0, 10]} if seed % 4 else {}
    network = Network.random(5, seed=seed, bandwidth_hz=0.1, **radios)
    return Scenario(network, rng.choice([0, 2], 5), **keys)


@pytest.mark.parametrize("seed", range(24))
def test_what_arrives_is_served_queued_or_dropped(seed):
    scenario, ages = random_scenario(seed), []

    def watching(state):
        ages.append((state.now, state.age_s.max()))
        return state.best_group(state.backlog + state.age_s, "heuristic")

    rival = ("backpressure", "replan", "earliest-deadline", "tdma")[seed // 2 % 4]
    for scheduler in (rival, netsim.Scheduler(watching, "td")):
        result = netsim.simulate(scenario, scheduler)
        queues, trace = result.queues, result.trace
        accounted = queues.served_bits + queues.backlog_bits + queues.dropped_bits
        assert accounted == pytest.approx(queues.arrived_bits, abs=1e-9)
        counted = queues.packets_delivered + queues.packets_queued + queues.packets_dropped
        assert counted.tolist() == np.bincount(trace.arrival_links, minlength=len(counted)).tolist()
        kinds = ("flow", "node", "link") if scenario.flows else ("link",)
        assert trace.backlog_at(30, kinds[0]) == pytest.approx(queues.backlog_bits, abs=1e-8)
        for kind in kinds:
            assert trace.backlog_at(30, kind).sum() == pytest.approx(
                queues.backlog_bits.sum(), abs=1e-8
            )
        assert not (queues.max_delay_s > (scenario.lifetime_s or math.inf) + 1e-9).any()
    packets = trace.packets()
    left_s = np.nan_to_num(np.fmin(packets["departure_s"], packets["dropped_s"]), nan=np.inf)
    for now_s, age_s in ages:
        waiting = packets["arrival_s"][left_s > now_s + 1e-9]
        assert age_s == pytest.approx(now_s - waiting.min(initial=now_s), abs=1e-9)


@pytest.mark.slow
def test_drops_go_through_every_command(write, cli, cli_json):
    keys = "buffer_bits = 20\nlifetime_s = 3\nload = 0.9"
    arrivals = 'arrivals = {kind = "poisson", packet_bits = 10}'
    network = '[network]\nkind = "random"\nlinks = 3\n[simulation]\nhorizon_s = 60'
    write("s.toml", f"{network}\n[traffic]\n{keys}\n{arrivals}")
    document = cli_json("run", "s.toml", "--out", "run")
    assert document["packets_dropped"] == sum(x["packets_dropped"] for x in document["links"]) > 0
    assert document["dropped_bits"] == pytest.approx(
        sum(x["dropped_bits"] for x in document["links"])
    )
    assert cli_json("run", "run")["links"] == document["links"]
    ax = netsim.plot.backlog(stored := netsim.load_result("run"))
    marked_s = np.concatenate([marks.get_offsets()[:, 0] for marks in ax.collections])
    assert abs(stored.trace.drop_s[:, None] - marked_s).min(axis=1).max() < 0.5
    end = netsim.plot.delays(stored).lines[-1].get_ydata()[-1]
    assert end == pytest.approx(document["packets_dropped"] / len(stored.trace.arrival_s))
    both = cli_json("compare", "s.toml", "-s", "tdma", "-s", "maxweight", "--out", "both")
    assert both["ranked_by"] == "loss_ratio"
    cli("plot", "both", "-f", "total-backlog", "-f", "delays")
    cli("report", "both")
    sweep = {"traffic.buffer_bits": [10, 40]}
    study = {"scenario": "s.toml", "schedulers": ["maxweight"], "seeds": 2, "sweep": sweep}
    small, large = (result := netsim.study(study, out="study", workers=0)).summary
    assert result.metric == "loss_ratio"
    assert small["loss_ratio"] > large["loss_ratio"]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("arrivals", "buffer_bits=9"),
        ("arrivals", "buffer_bits=[20, 20]"),
        ("arrivals", "lifetime_s=0"),
        ("paper", "buffer_bits=5000"),
        ("paper", "lifetime_s=1"),
    ],
)
def test_bad_input_names_the_key(name, change, cli):
    assert change.split("=")[0] in cli("run", name, "--set", f"traffic.{change}", status=2).stderr


def test_bad_input_from_python():
    with pytest.raises(netsim.InputError, match="lifetime_s"):
        Scenario(ONE, arrivals=Poisson(1, 1), horizon_s=9, lifetime_s=0)
    with pytest.raises(netsim.InputError, match="buffer_bits"):
        Scenario(ONE, arrivals=Poisson(1, {"uniform": [2, 3]}), horizon_s=9, buffer_bits=1)
    with pytest.warns(netsim.InputWarning, match="every packet of link 2"):
        Scenario(RIVALS, arrivals=PacketTrace([0, 0], [0, 1], [1, 3]), buffer_bits=2)
