"""Traffic that never runs out."""

from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim import Fading, Flow, Network, Saturated, Scenario
from netsim.plugins.catalogue import CLASSES, PAIRS
from netsim.rl import SchedulingEnv
from tests.flows.meshes import Mesh, chain

RIVALS = Scenario(Network.from_conflicts([(0, 1)], links=2), arrivals=Saturated(), horizon_s=100)


@pytest.mark.parametrize("name", [*PAIRS, *CLASSES])
@pytest.mark.parametrize("kind", ["links", "fading and slots", "flows"])
def test_no_queue_ever_runs_empty(name, kind):
    keys = {"arrivals": Saturated(), "horizon_s": 6, "warmup_s": 1, "delta_s": 0.1}
    scenario = Scenario(Network.random(4, seed=1), [0, 0, 0, 5], **keys)
    if kind == "fading and slots":
        scenario = replace(scenario, fading=Fading("rayleigh", 0.4), slot_s=0.2, guard_s=0.05)
    elif kind == "flows" and name != "all-at-once":
        scenario = Mesh("shannon", 1).scenario(**keys)
    result = netsim.simulate(scenario, name)
    queues, by = result.queues, "flow" if scenario.flows else "link"
    assert (result.length_s, result.drained) == (6, False)
    assert queues.served_bits + queues.backlog_bits == pytest.approx(queues.arrived_bits)
    assert result.trace.backlog_at(6, by) == pytest.approx(queues.backlog_bits)
    assert (queues.backlog_bits >= scenario.saturated_bits * (1 - 1e-9)).all()
    assert not queues.packets_delivered.any()


def test_a_decision_outlasts_the_bits_that_it_began_with():
    result = netsim.simulate(RIVALS, "tdma")
    assert (result.decisions, result.served_bits.tolist()) == (1, pytest.approx([100, 0]))
    assert netsim.metrics(result)["geometric_mean_bps"] == 0


def test_the_state_counts_what_was_made_up():
    def least_served(state):
        return [(state.arrived - state.backlog).argmin()]

    figures = netsim.metrics(netsim.simulate(RIVALS, netsim.Scheduler(least_served, "td")))
    assert (figures["sum_rate_bps"], figures["geometric_mean_bps"]) == pytest.approx((1, 0.5))


@pytest.mark.parametrize("name", ["backpressure", "maxweight"])
def test_a_long_chain_carries_a_third_of_a_links_rate(name):
    keys = {"arrivals": Saturated(), "horizon_s": 3000, "warmup_s": 1000, "delta_s": 1}
    scenario = Scenario(chain("abcde", 2), flows=[Flow("a", "e")], **keys)
    assert netsim.simulate(scenario, name).queues.throughput_bps[0] == pytest.approx(
        1 / 3, rel=0.03
    )


def test_an_agent_is_paid_for_bits():
    env = SchedulingEnv(RIVALS, delta_s=1)
    env.reset()
    rewards = [env.step(np.array(action))[1] for action in ([1, 0], [1, 1], [0, 1])]
    assert rewards[0] == pytest.approx(rewards[2]) and rewards[0] > rewards[1] == 0


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ([], "simulation.horizon_s"),
        (["simulation.horizon_s=9", "traffic.buffer_bits=9"], "buffer_bits"),
        (["simulation.horizon_s=9", "traffic.load=0.5"], "traffic.load"),
        (["simulation.horizon_s=9", "traffic.arrivals.packet_bits=1"], "packet_bits"),
    ],
)
def test_bad_input_names_the_key(changes, key, cli):
    keys = (x for each in ("traffic.arrivals.kind=saturated", *changes) for x in ("--set", each))
    assert key in cli("run", "paper", *keys, status=2).stderr
