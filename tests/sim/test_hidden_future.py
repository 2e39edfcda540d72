"""A scheduler cannot read the future off `state.scenario`."""

from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim import Fading, Network, PacketTrace, Poisson, Scenario
from netsim.rl import observe

NETWORK = Network.random(3, area_m=300)
PACKETS = PacketTrace([0, 5, 9], [0, 1, 2], [40, 50, 60])


def seen(scenario):
    simulation = netsim.Simulation(scenario, "tdma")
    simulation.wait_for_first_epoch()
    return simulation.state.scenario


def test_playing_the_offline_optimum_of_the_state_is_not_optimal():
    class Cheat:
        def decide(self, state):
            if state.epoch == 0:
                self.plan = netsim.solve(state.scenario).offline.schedule
                self.ends_s = np.cumsum([step.duration_s for step in self.plan])
            at = self.ends_s.searchsorted(state.now + 1e-9)
            if at == len(self.plan):
                return netsim.Decision(state.best_group(state.backlog), 1.0)
            return netsim.Decision(self.plan[at].links, self.ends_s[at] - state.now)

    scenario = Scenario(NETWORK, 200, fading=Fading("rayleigh", 2))
    assert netsim.simulate(scenario, Cheat).against(netsim.solve(scenario)).ratio > 1.02


def test_it_lists_no_packet_and_keeps_the_rules():
    scenario = Scenario(NETWORK, 7, arrivals=PACKETS, lifetime_s=30, buffer_bits=500)
    shown = seen(scenario)
    assert not hasattr(shown.arrivals, "time_s")
    assert (shown.lifetime_s, shown.resolved_delta_s) == (30, scenario.resolved_delta_s)
    backlog_only = netsim.solve(Scenario(NETWORK, 7)).length_s
    assert netsim.solve(shown).offline.length_s == pytest.approx(backlog_only)
    assert netsim.simulate(replace(shown, demand_bits=1), "tdma").served_bits.sum() == 3


def test_its_seed_gives_other_arrivals_and_is_the_same_in_every_run():
    scenario = netsim.load("arrivals", seed=4, overrides={"simulation.horizon_s": 210})
    shown = seen(scenario)
    assert shown.seed == seen(replace(scenario)).seed != seen(replace(scenario, seed=5)).seed
    assert "seed" not in shown.settings and isinstance(shown.arrivals, Poisson)
    real, other = (netsim.simulate(x, "tdma").trace.arrival_s for x in (scenario, shown))
    assert not set(real) & set(other)


def test_a_learned_policy_keeps_its_unit_of_time():
    scenario = Scenario(Network.from_cardinality([10, 4, 1]), arrivals=PACKETS)
    simulation = netsim.Simulation(scenario, "tdma")
    simulation.wait_for_first_epoch()
    assert observe(simulation.state)["backlog"] == pytest.approx([40 / 150, 0, 0])
