"""A packet that is still queued counts with the time that it has waited."""

import numpy as np
import pytest

import netsim
from netsim import Flow, Network, PacketTrace, Poisson, Scenario

PAIR = Network.from_conflicts([(0, 1)], links=2)


def only_the_first(state):
    return netsim.Decision([0], 1.0)


def test_starving_a_link_ranks_last():
    scenario = netsim.with_load(Scenario(PAIR, arrivals=Poisson(1, 1), horizon_s=1000), 0.8)
    comparison = netsim.compare(scenario, {"starver": only_the_first, "fair": "maxweight"})
    assert [run.scheduler for run in comparison.ranking] == ["fair", "starver"]
    # Half of the packets wait for half of the run, on average.
    assert netsim.metrics(comparison.runs[0])["mean_delay_s"] == pytest.approx(250, rel=0.1)


@pytest.mark.parametrize("trace", [True, False])
@pytest.mark.parametrize("has_flows", [True, False])
def test_every_figure_counts_the_wait(trace, has_flows):
    packets = PacketTrace([1, 3, 4, 8], [1, 0, 1, 1], [1, 1, 1, 1])
    network = Network.from_topology([("a", "b")])
    flows = [Flow("a", "b"), Flow("b", "a")] if has_flows else None
    scenario = Scenario(
        network, arrivals=packets, flows=flows, horizon_s=10, warmup_s=2, trace=trace
    )
    result = netsim.load_result(netsim.save(netsim.simulate(scenario, only_the_first), "run"))
    assert result.queues.mean_delay_s == pytest.approx([1, (6 + 2) / 2])
    assert result.queues.max_delay_s == pytest.approx([1, 6])
    assert result.queues.p95_delay_s == pytest.approx([1, 6], rel=0.002)
    assert result.queues.packets_delivered.tolist() == [1, 0]
    assert netsim.metrics(result)["mean_delay_s"] == pytest.approx((1 + 6 + 2) / 3)
    assert netsim.metrics(result)["p99_delay_s"] == pytest.approx(6, rel=0.002)


def test_the_figure_counts_it_too():
    packets = PacketTrace([0, 0], [0, 1], [1, 1])
    result = netsim.simulate(Scenario(PAIR, arrivals=packets, horizon_s=10), only_the_first)
    times_s, later = netsim.plot.delays(result).lines[-1].get_data()
    assert np.interp([0.5, 5, 10.2], times_s, later).tolist() == [1, 0.5, 0]
