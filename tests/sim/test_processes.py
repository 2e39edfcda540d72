"""The engine is SimPy's to run, and keeps one ledger for any traffic."""

import tracemalloc
from collections import defaultdict

import numpy as np
import pytest
import simpy

import netsim
from netsim import Flow, Network, PacketTrace, Scenario, Send
from tests.flows.meshes import chain

SIX = Scenario(Network.from_cardinality([6, 5, 4, 3, 2.5, 2.2]), [1, 2, 3, 4, 5, 6], delta_s=0.2)
RELAYED = Scenario(chain("abcde"), flows=[Flow("a", "e", 3), Flow("e", "b", 2)], delta_s=0.4)
RUNS = [(SIX, "all-at-once + td"), (SIX, "maxweight"), (RELAYED, "backpressure")]


class Watching(simpy.Environment):
    """Notes what changes in the queues whenever SimPy itself resumes a process."""

    def __init__(self):
        super().__init__()
        self.debits = defaultdict(list)  # by process: (time, bits taken from each link's backlog)
        self.backlog = None

    def process(self, generator):
        def watched():
            value = None
            while True:
                before = self.backlog()
                try:
                    event = generator.send(value)
                except StopIteration:
                    return
                if (taken := before - self.backlog()).any():
                    self.debits[self.active_process].append((self.now, taken))
                value = yield event

        return simpy.Process(self, watched())


@pytest.mark.parametrize(("scenario", "scheduler"), RUNS)
def test_simpy_resumes_each_transmitter_and_it_debits_its_own_queue(scenario, scheduler):
    simulation = netsim.Simulation(scenario, scheduler, env := Watching())
    env.backlog = lambda: np.array(simulation._channel.ledger.backlog)
    trace, links = simulation.result().trace, []
    for debits in env.debits.values():
        times_s, taken = map(np.array, zip(*debits, strict=True))
        [link] = np.flatnonzero((taken > 0).any(axis=0))
        intervals, rates_bps = trace.activity(link)
        assert times_s == pytest.approx(trace.edges_s[intervals + 1])
        assert taken[:, link] == pytest.approx(rates_bps * trace.duration_s[intervals])
        links.append(link)
    assert sorted(links) == np.flatnonzero(trace.served_bits).tolist()


@pytest.mark.parametrize(("scenario", "scheduler"), RUNS)
def test_the_state_is_right_after_every_single_event(scenario, scheduler):
    simulation, seen = netsim.Simulation(scenario, scheduler, env := simpy.Environment()), []
    while not simulation.finished:
        env.step()
        state, so_far = simulation.state, simulation.trace
        seen.append((state.now, state.backlog, so_far.served_bits, so_far.backlog_at(state.now)))
    trace = simulation.trace
    times_s, backlogs, served, traced = map(np.array, zip(*seen, strict=True))
    assert backlogs == pytest.approx(trace.backlog_at(times_s), abs=1e-9)
    assert traced == pytest.approx(backlogs, abs=1e-9)
    for link, bits in enumerate(served.T):
        assert bits == pytest.approx(np.interp(times_s, *trace.sent_by(link)), abs=1e-9)


def test_links_with_traffic_of_their_own_need_no_table_of_links_by_links():
    links = 1500
    scenario = Scenario(Network.from_cardinality(np.ones(links)), 1)
    scenario.network.rates_alone  # noqa: B018
    tracemalloc.start()
    simulation = netsim.Simulation(scenario, "tdma")
    simulation.run(until_s=3.5)
    state = simulation.state
    assert state.pressure.sum() == state.backlog.sum() == links - 3.5
    assert simulation.trace.breakpoints(3)[1][-1] == 0.5
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * links**2  # a quarter of one such table


def test_transmissions_are_equal_only_if_they_say_the_same():
    modes = Network.from_conflicts([], links=2, channels=2).modes
    bare, first, second = modes.transmissions([1, Send(1, channel=0), Send(1, channel=1)])
    assert bare == first != second and len({bare, first, second, 1}) == 3
    assert first.sending(0) != first == first.sending(0).mode


def test_a_relays_queue_that_expires_has_emptied_then():
    packets = PacketTrace([0], [0], [2])
    scenario = Scenario(chain(), flows=[Flow("a", "c")], arrivals=packets, lifetime_s=1.5)
    result = netsim.simulate(scenario, "tdma")
    # The first hop has sent 1.5 of the 2 bits, and the second hop has had no turn.
    assert result.finish_s.tolist() == [1.5, 0, 1.5, 0]


def test_a_packet_that_finds_no_room_has_still_arrived_at_its_first_hop():
    packets = PacketTrace([0, 0], [0, 0], [2, 2])
    scenario = Scenario(chain(), flows=[Flow("a", "c")], arrivals=packets, buffer_bits=3)
    simulation = netsim.Simulation(scenario, "tdma")
    simulation.run(until_s=0.5)
    assert (simulation.state.arrived[0], simulation.state.arrived_by_flow[0]) == (4, 4)


def test_a_guard_is_no_change_of_group():
    scenario = Scenario(Network.from_cardinality([1, 0.1]), 3, slot_s=1, guard_s=0.25)
    assert netsim.simulate(scenario, "tdma").trace.group_changes == 1
