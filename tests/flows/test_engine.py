import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Decision, Flow, Network, PacketTrace, Scenario, Send
from tests.flows.meshes import MODELS, Mesh, chain


def replayed(result):
    """Move the trace's bits in plain steps. Returns the times, and the bits delivered by each."""
    scenario, trace = result.scenario, result.trace
    routes = scenario.routes
    queues = np.zeros(routes.next_hops.shape)
    queues[routes.sources, range(len(routes.sources))] = scenario.demand_bits
    packets = list(zip(trace.arrival_s, trace.arrival_links, trace.arrival_bits, strict=True))
    times, delivered = [0.0], [0 * scenario.demand_bits]
    for start_s, duration_s, sends, rates in trace.steps():
        assert start_s == pytest.approx(times[-1], abs=1e-9)
        times.append(start_s + duration_s)
        delivered.append(delivered[-1].copy())
        while packets and packets[0][0] < times[-1] - 1e-9:
            _, flow, bits = packets.pop(0)
            queues[routes.sources[flow], flow] += bits
        for send, rate in zip(sends, rates, strict=True):
            sender, receiver = scenario.network.nodes.ends[send]
            queues[sender, send.flow] -= rate * duration_s
            has_arrived = receiver in routes.sinks[send.flow]
            (delivered[-1] if has_arrived else queues[receiver])[send.flow] += rate * duration_s
        assert queues.min() > -1e-8
    return np.array(times), np.array(delivered), queues


def varied(mesh, rng):
    """A scenario with some of everything that varies over time."""
    unit_s = mesh.scenario().tdma_length_s / 60
    choices = {
        "slot_s": unit_s * rng.choice([0.5, 1]),
        "switch_s": unit_s / 10,
        "preempt": False,
        "warmup_s": 8.3 * unit_s,
        "fading": netsim.Fading("rician", 3.3 * unit_s) if mesh.network.gains is not None else None,
    }
    keys = {key: value for key, value in choices.items() if rng.random() < 0.4}
    if rng.random() < 0.7:
        rates = [flow.demand_bits / (90 * unit_s) for flow in mesh.flows]
        keys |= {"arrivals": netsim.Poisson(rates, 0.7), "horizon_s": 150 * unit_s}
    return mesh.scenario(delta_s=unit_s, **keys)


def at_random(state):
    """Any links, with any flows that may use them: conflicts, detours and empty members too."""
    if state.rng.random() < 0.6:
        return Decision(state.best_group(state.backlog, "heuristic"), np.inf)
    allowed = np.argwhere(state.scenario.routes.may_use)
    picks = dict(state.rng.choice(allowed, 3).tolist())
    return Decision([Send(link, flow=flow) for link, flow in picks.items()], state.delta_s / 2)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "scheduler", ["backpressure", "td-sr-heuristic", "cg-exact", "replan", at_random]
)
@pytest.mark.slow
def test_the_accounts_agree_with_a_plain_replay(model, scheduler):
    for seed in range(2 if scheduler == "replan" else 5):
        scenario = varied(Mesh(model, seed), np.random.default_rng([seed, MODELS.index(model)]))
        result = netsim.simulate(scenario, scheduler)
        trace, figures, warmup_s = result.trace, result.queues, scenario.warmup_s
        times, delivered, queues = replayed(result)
        assert figures.served_bits == pytest.approx(delivered[-1], abs=1e-8)
        assert figures.arrived_bits == pytest.approx(figures.served_bits + figures.backlog_bits)
        assert figures.backlog_bits == pytest.approx(queues.sum(axis=0), abs=1e-8)
        assert trace.backlog_at(trace.end_s, "node") == pytest.approx(queues.sum(axis=1), abs=1e-8)
        assert result.drained == (not scenario.arrivals)
        for flow, so_far in enumerate(delivered.T):
            own = trace.arrival_links == flow
            last_bits = scenario.demand_bits[flow] + np.cumsum(trace.arrival_bits[own]) - 1e-9
            counts = (last_bits < so_far[-1]) & (trace.arrival_s[own] >= warmup_s)
            step = so_far.searchsorted(last_bits[counts])
            part = (last_bits[counts] - so_far[step - 1]) / (so_far[step] - so_far[step - 1])
            left_s = times[step - 1] + part * (times[step] - times[step - 1])
            delays_s = left_s - trace.arrival_s[own][counts]
            assert figures.packets_delivered[flow] == len(delays_s)
            is_queued = (last_bits >= so_far[-1]) & (trace.arrival_s[own] >= warmup_s)
            delays_s = np.append(delays_s, result.length_s - trace.arrival_s[own][is_queued])
            if len(delays_s):
                assert figures.mean_delay_s[flow] == pytest.approx(delays_s.mean(), rel=1e-5)
            if (measured_s := result.length_s - warmup_s) > 0:
                later = so_far[-1] - np.interp(warmup_s, times, so_far)
                assert figures.throughput_bps[flow] == pytest.approx(later / measured_s, abs=1e-9)
                at, bits = trace.backlogs("flow").breakpoints(flow)
                at, bits = (
                    [warmup_s, *at[at > warmup_s]],
                    [np.interp(warmup_s, at, bits), *bits[at > warmup_s]],
                )
                mean_bits = np.trapezoid(bits, at) / measured_s
                assert figures.mean_backlog_bits[flow] == pytest.approx(mean_bits, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_a_run_is_never_shorter_than_the_optimum_and_its_schedule_replays(model):
    for seed in range(6):
        scenario = Mesh(model, seed).scenario()
        scenario = replace(scenario, delta_s=scenario.tdma_length_s / 50)
        best = netsim.solve(scenario)
        for scheduler in ("tf-sr-exact", "backpressure,bias=none", "cg-heuristic", at_random):
            result = netsim.simulate(scenario, scheduler).against(best)
            assert result.ratio >= 1 - 1e-9
            lost_s = netsim.waste(result).lost_s
            assert lost_s.sum() == pytest.approx(result.length_s - best.lower_bound_s, abs=1e-7)
            assert lost_s.min() > -1e-9
            replay = netsim.verify(scenario, result.trace.schedule)
            assert replay.passed and not replay.is_frame
            assert replay.length_s == pytest.approx(result.length_s)


def test_a_pause_shows_the_queues_that_the_trace_does_and_changes_nothing():
    scenario = Mesh("shannon", 4, nodes=8).scenario()
    whole, paused = (
        netsim.simulate(scenario, "tf-sr-exact"),
        netsim.Simulation(scenario, "tf-sr-exact"),
    )
    for time_s in np.linspace(0, whole.length_s, 23)[1:-1]:
        paused.run(time_s)
        state = paused.state
        for trace in (whole.trace, paused.trace):
            for by, bits in (
                ("link", state.backlog),
                ("node", state.queues.sum(axis=1)),
                ("flow", state.queues.sum(axis=0)),
            ):
                assert trace.backlog_at(time_s, by) == pytest.approx(bits, abs=1e-9)
    assert paused.run().length_s == whole.length_s


def test_a_flow_over_one_link_is_that_link_with_its_own_traffic():
    pairs = [(f"t{link}", f"r{link}") for link in range(5)]
    network = Network.random(5, seed=2, nodes=pairs)
    keys = {"arrivals": netsim.Poisson(0.8, 5), "horizon_s": 300, "warmup_s": 20, "slot_s": 0.5}
    plain = netsim.simulate(Scenario(network, 9, **keys), "maxweight")
    flows = [Flow(*pair) for pair in pairs]
    relayed = netsim.simulate(Scenario(network, 9, flows=flows, **keys), "maxweight")
    for key, values in vars(plain.queues).items():
        assert getattr(relayed.queues, key) == pytest.approx(values), key
    assert netsim.metrics(relayed)["energy_j"] == pytest.approx(netsim.metrics(plain)["energy_j"])


def test_delay_is_from_end_to_end():
    """Packets of 2 bits cross three links that take turns, and none ever waits for another."""
    arrivals = netsim.Periodic(rate_bps=0.2, packet_bits=2)
    scenario = Scenario(chain("abcd", 2), flows=[Flow("a", "d")], arrivals=arrivals, horizon_s=100)
    figures = netsim.simulate(scenario, "tdma").queues
    assert figures.mean_delay_s == figures.max_delay_s == pytest.approx(6)
    assert figures.throughput_bps == pytest.approx(0.2)
    assert figures.mean_packets == pytest.approx(0.6)


def test_two_gateways_deliver_one_flow_at_once():
    """From 4 s, they take its packets of 1 and 3 bits together, at 2 bit/s."""
    line = chain(["left", "a", "source", "b", "right"])
    arrivals = PacketTrace([0, 0], [0, 0], [1, 3])
    flows = [Flow("source", ["left", "right"])]
    scenario = Scenario(line, flows=flows, routing="free", arrivals=arrivals)
    turns = [["source->a"], ["source->b"], ["a->left", "b->right"]]

    def scripted(state):
        return Decision([Send(x, flow=0) for x in line.positions_of(turns[state.epoch])], 2.0)

    figures = netsim.simulate(scenario, scripted).queues
    assert (figures.mean_delay_s, figures.max_delay_s) == pytest.approx(((4.5 + 6) / 2, 6))


def test_a_link_serves_the_flow_with_most_pressure_first():
    """The first flow has more bits at a, but also more at b."""
    flows = [Flow("a", "c", 9), Flow("a", "c", 4)]
    script = [Decision([Send(0, flow="a->c")], 4.0), Decision([0], np.inf), Decision([2], np.inf)]
    result = netsim.simulate(Scenario(chain(), flows=flows), lambda state: script[state.epoch])
    played = [(send.flow, step.duration_s) for step in result.trace.steps() for send in step.links]
    assert played == [(0, 4), (1, 4), (0, 5), (0, 9), (1, 4)]
    assert result.delivered_s.tolist() == [22, 26]


@pytest.mark.parametrize(
    ("scheduler", "delta_s", "second_epoch_s"),
    [
        ("tf-sr-exact", 5, 5),
        ("tf-sr-exact", 0.5, 1),
        ("tf-sr-exact", 50, 8),
        ("td-sr-exact,delta_s=3", 0.5, 3),
    ],
)
def test_until_delta_the_others_carry_on_when_a_member_empties(scheduler, delta_s, second_epoch_s):
    network = Network.from_topology([("a", "b"), ("c", "d"), ("d", "e")], interference_hops=1)
    scenario = Scenario(network, flows=[Flow("a", "b", 1), Flow("c", "e", 8)], delta_s=delta_s)
    simulation = netsim.Simulation(scenario, scheduler)
    simulation.step()
    assert simulation.state.now == second_epoch_s


def test_the_state_shows_next_hops_queues_and_pressure():
    flows = [Flow("a", "c", 5), Flow("b", "c", 2), Flow("c", "a", 3)]
    for routing, backwards in (("shortest", 0), ("free", 2)):
        state = netsim.Simulation(Scenario(chain(), flows=flows, routing=routing)).state
        assert state.queues.tolist() == [[5, 0, 0], [0, 2, 0], [0, 0, 3]]
        assert state.backlog.tolist() == state.arrived.tolist() == [5, 0, 2, 3]
        assert state.demand.tolist() == [5, 3, 7, 3]
        assert state.pressure.tolist() == [5, backwards, 2, 3]
        assert not state.queues.flags.writeable
    assert state.rates([1]).tolist() == [0] * 4
    assert state.rates([Send(1, flow=1)]).tolist() == [0, 1, 0, 0]
    assert state.time_to_empty([Send(0, flow={0: 1.5, 1: 9})]) == 1.5
    assert state.best_group([1, 9, 1, 1], among=[0, 1]) == (1,)


def test_without_flows_each_link_is_one():
    state = netsim.Simulation(Scenario(chain(), [1, 2, 3, 4])).state
    assert state.pressure.tolist() == [1, 2, 3, 4]
    assert state.queues.tolist() == [[1, 0, 0, 0], [0, 2, 3, 0], [0, 0, 0, 4]]
    assert state.as_group([Send(2), Send(1, flow=1)]) == (1, 2)


def test_a_send_is_an_index_and_survives_pickling():
    send = pickle.loads(pickle.dumps(Send(np.int64(1), flow="a->c")))
    assert np.array([5, 6, 7])[[send, 2]].tolist() == [6, 7]
    assert send == 1 and send == Send(1, flow="a->c") != Send(1)


@pytest.mark.parametrize(
    ("send", "message"),
    [
        (Send(1, flow=0), r"flow a->c may not use link b->a\. It keeps to its next hops"),
        (Send(0, flow=1), "there is no flow 1"),
        (Send(0, flow=-1), "the flow of link a->b must be a whole number"),
        (Send(0, flow="a->d"), "there is no flow 'a->d'. Did you mean 'a->c'"),
        (Send(0, flow={0: np.nan}), "has nan bits"),
        (Send(0, channel=1), "link a->b cannot send as Send.0, channel=1."),
        (Send(2, flow=0), "no member has bits to send"),
    ],
)
def test_a_bad_send_stops_the_run_and_says_why(send, message):
    with pytest.raises(netsim.SchedulerError, match=message):
        netsim.simulate(Scenario(chain(), flows=[Flow("a", "c")]), lambda state: [send])


@pytest.mark.slow
def test_bits_that_go_round_for_ever_stop_the_run():
    scenario = Scenario(chain(), flows=[Flow("a", "c")], routing="free")
    with pytest.raises(netsim.SchedulerError, match="brought no bits nearer"):
        netsim.simulate(scenario, lambda state: [Send(state.epoch % 2, flow=0)])


def test_a_run_without_a_trace_has_the_same_figures():
    scenario = varied(Mesh("shannon", 1), np.random.default_rng(0))
    kept, bare = (
        netsim.simulate(replace(scenario, trace=x), "backpressure") for x in (True, False)
    )
    assert not len(bare.trace) and not len(bare.trace.turn_s)
    for key in ("energy_j", "fairness", "throughput_bps", "group_changes"):
        assert netsim.metrics(bare)[key] == netsim.metrics(kept)[key]
    assert bare.served_bits == pytest.approx(
        [kept.trace.moves(x).bits.sum() for x in range(scenario.network.links)]
    )


def test_the_order_of_hops_counts_unless_the_schedule_is_a_frame():
    scenario = Scenario(chain(), flows=[Flow("a", "c", 4)])
    assert not netsim.verify(scenario, [([0], 4), ([2], 4)]).is_frame
    backwards = netsim.verify(scenario, [([2], 4), ([0], 4)])
    assert backwards.passed and backwards.is_frame
    assert netsim.verify(scenario, [([2], 3.99), ([0], 4)]).left_bits.tolist() == [4]
    assert not netsim.verify(scenario, [([Send(2, flow=0)], 4), ([0], 4)]).passed
    assert not netsim.verify(replace(scenario, slot_s=1), [([2], 4), ([0], 4)]).passed


def test_a_frame_must_carry_a_small_flow_too():
    network = Network.from_topology(nx.path_graph(5), interference_hops=1)
    scenario = Scenario(network, flows=[Flow(0, 2, 1e9), Flow(2, 4, 1e-2)], routing="free")
    frame = [([2], 1e9), ([0], 1e9), ([6], 1e-2), ([4], 1e-2)]
    assert netsim.verify(scenario, frame).passed
    assert not netsim.verify(scenario, [*frame[:3], ([4], 0.9e-2)]).passed
