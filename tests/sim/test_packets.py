"""Packets one by one: their sizes, their departures and their ages."""

from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim import Network, Poisson, Scenario

ONE = Network.from_cardinality([1.0])


@pytest.mark.parametrize(
    ("sizes", "mean_square"), [({"exponential": 2}, 8), ({"uniform": [1, 3]}, 13 / 3)]
)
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
