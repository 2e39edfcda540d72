"""Packets one by one: their sizes, their departures and their ages."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netsim
from netsim import Flow, Network, PacketTrace, Poisson, Scenario
from tests.flows.meshes import chain
from tests.sim.test_dynamics import lindley

ONE = Network.from_cardinality([1.0])
RIVALS = Network.from_conflicts([(0, 1)], links=2)


@pytest.mark.parametrize(
    ("sizes", "mean_square"), [({"exponential": 2}, 8), ({"uniform": [1, 3]}, 13 / 3)]
)
@pytest.mark.slow
def test_random_sizes_give_the_delay_of_pollaczek_and_khinchine(sizes, mean_square):
    scenario = Scenario(ONE, arrivals=Poisson(0.4, sizes), horizon_s=80_000)
    result = netsim.simulate(scenario, "tdma")
    waiting_s = 0.2 * mean_square / (2 * (1 - 0.4))
    assert result.queues.mean_delay_s[0] == pytest.approx(2 + waiting_s, rel=0.04)
    fixed = netsim.simulate(replace(scenario, arrivals=Poisson(0.4, 2), horizon_s=2000), "tdma")
    assert np.array_equal(
        fixed.trace.arrival_s, result.trace.arrival_s[: len(fixed.trace.arrival_s)]
    )


@pytest.mark.parametrize(
    "sizes", ["{exponential=0}", "{uniform=[3, 1]}", "{uniform=[0, 0]}", "{normal=3}", "{}"]
)
def test_bad_sizes(sizes, cli):
    change = f"traffic.arrivals.packet_bits={sizes}"
    assert "packet_bits" in cli("run", "arrivals", "--set", change, status=2).stderr


def test_random_sizes_are_stored(cli_json):
    keys = "simulation.horizon_s=250", "traffic.arrivals.packet_bits.uniform=[5, 15]"
    document = cli_json("run", "arrivals", "--set", keys[0], "--set", keys[1], "--out", "a")
    assert document["load"] == pytest.approx(0.8)
    assert cli_json("run", "a")["links"] == document["links"]


def states_of(scenario):
    states = []
    first = netsim.Scheduler(lambda state: states.append(state) or state.backlogged[:1], "td")
    netsim.simulate(scenario, first)
    return states


def test_age_is_that_of_the_oldest_packet_and_a_kept_state_keeps_it():
    packets = PacketTrace([0, 0.25, 0.5, 0.5], [1, 0, 0, 1], [1, 1, 1, 1])
    states = states_of(Scenario(RIVALS, [1, 0], arrivals=packets, slot_s=1))
    ages = [[0, 0], [0.75, 1], [1.5, 2], [0, 3], [0, 3.5]]
    assert [state.age_s.tolist() for state in states] == ages
    assert not netsim.Simulation(netsim.load("paper")).state.age_s.any()


def test_with_flows_each_hop_has_the_age_of_the_packets_that_wait_for_it():
    packets = PacketTrace([0, 0.5], [0, 0], [1, 1])
    scenario = Scenario(chain(), flows=[Flow("a", "c")], arrivals=packets, slot_s=1)
    ages = [[0, 0], [0.5, 1], [0, 2], [0, 2.5]]
    assert [state.age_s[[0, 2]].tolist() for state in states_of(scenario)] == ages


def test_earliest_deadline_serves_two_rivals_in_order_of_arrival():
    scenario = Scenario(RIVALS, arrivals=Poisson([0.6, 0.3], 1), horizon_s=600, slot_s=1)
    trace = netsim.simulate(scenario, "earliest-deadline").trace
    served = [link for step in trace for link in step.links for _ in range(round(step.duration_s))]
    assert served == trace.arrival_links[: len(served)].tolist()
    assert len(served) > 400


def test_each_packet_leaves_when_lindleys_recursion_says():
    result = netsim.simulate(Scenario(ONE, arrivals=Poisson(1.2, 2), horizon_s=300), "tdma")
    netsim.save(result, "run")
    table, times = pd.read_csv("run/packets.csv"), result.trace.arrival_s
    known = times + lindley(times, 2)
    assert list(table) == ["link", "arrival_s", "bits", "departure_s", "dropped_s"]
    assert table.departure_s.tolist() == pytest.approx(
        np.where(known < 300, known, np.nan), nan_ok=True
    )
    stored = netsim.load_result("run").trace.to_pandas("packets")
    assert stored.departure_s.equals(pd.Series(result.trace.departure_s))


def test_a_flows_packet_leaves_with_its_last_hop():
    packets = PacketTrace([0, 0.5], [0, 0], [1, 1])
    scenario = Scenario(chain(), flows=[Flow("a", "c")], arrivals=packets)
    table = netsim.simulate(scenario, "tdma").trace.to_pandas("packets")
    assert table.values[:, :4].tolist() == [["a->c", 0, 1, 3], ["a->c", 0.5, 1, 4]]


def test_the_figure_has_the_share_of_packets_beyond_each_delay():
    packets = PacketTrace([0, 0, 0, 0], [0, 0, 0, 1], [1, 1, 1, 1])
    ax = netsim.plot.delays(netsim.simulate(Scenario(RIVALS, arrivals=packets), "tdma"))
    shares = [np.interp([0.5, 1.5, 2.5, 3.5], *line.get_data()) for line in ax.lines]
    assert shares == pytest.approx(np.array([[1, 2 / 3, 1 / 3, 0], [1] * 4, [1, 0.75, 0.5, 0.25]]))
