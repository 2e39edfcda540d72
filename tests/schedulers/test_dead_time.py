"""Schedulers that follow a plan, where fading blocks are shorter than the dead time."""

import pytest

import netsim
from netsim import Fading, Flow, Network, Scenario

# The gains hardly move, so the plan for one block is right for all.
BLOCKS = Fading("rician", 0.3, k_db=80)
PLACES = {"a": (0, 0), "b": (100, 0), "c": (200, 0)}
NETWORK = Network.from_nodes(PLACES, [("a", "b"), ("b", "c")], rate=netsim.Threshold(10))


@pytest.mark.parametrize("scheduler", ["cg-exact", "cg-heuristic", "cg-search", "replan"])
@pytest.mark.parametrize("flows", [None, [Flow("a", "c")]])
def test_dead_time_is_no_part_of_a_step(scheduler, flows):
    scenario = Scenario(NETWORK, 0.1, flows=flows, switch_s=0.4, fading=BLOCKS, horizon_s=50)
    assert netsim.simulate(scenario, scheduler).length_s == pytest.approx(2 * (0.4 + 0.1))


@pytest.mark.parametrize("scheduler", ["cg-exact", "replan"])
def test_some_bits_follow_each_dead_time(scheduler):
    fading = Fading("rayleigh", 0.3)
    scenario = Scenario(Network.random(5, seed=1), 5, switch_s=0.4, fading=fading, horizon_s=50)
    result = netsim.simulate(scenario, scheduler)
    assert result.drained
    idle_s = 0
    for group, duration_s in result.trace.schedule:
        idle_s = 0 if group else idle_s + duration_s
        assert idle_s < 0.4 + 1e-9
