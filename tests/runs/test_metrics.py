import pytest

import netsim
from netsim import Network, PacketTrace, Poisson, Scenario

PAIR = Network.from_conflicts([(0, 1)], links=2)


@pytest.mark.parametrize(
    "traffic",
    [
        {"demand_bits": 1e12},
        {"demand_bits": 1e12, "warmup_s": 9.0},
        {"arrivals": PacketTrace([0, 0], [0, 1], [1e12, 1e12])},
        {"demand_bits": 1e12, "arrivals": Poisson(1e9, 1e12)},
    ],
)
def test_a_default_delta_fits_the_horizon(traffic):
    scenario = Scenario(Network.from_cardinality([1e6, 4e5]), horizon_s=10, **traffic)
    result = netsim.simulate(scenario, "proportional-fair")
    assert result.queues.throughput_bps == pytest.approx([5e5, 5e5], rel=0.01)


def test_a_delta_that_was_given_or_that_fits_is_kept():
    assert Scenario(PAIR, 1e12, horizon_s=10, delta_s=50).resolved_delta_s == 50
    assert Scenario(PAIR, 1e12, horizon_s=10, slot_s=5).resolved_delta_s == 5
    assert Scenario(PAIR, 1000, horizon_s=500).resolved_delta_s == 1


@pytest.mark.parametrize(
    ("keys", "fairness"),
    [
        ({"demand_bits": 10}, 0.9),  # throughputs of 1 and 1/2
        ({"demand_bits": 10, "horizon_s": 99, "trace": False}, 0.9),
        ({"arrivals": PacketTrace([0, 0], [0, 1], [10, 10])}, 0.9),
        ({"arrivals": PacketTrace([7, 7], [0, 1], [10, 10])}, 0.9),
        ({"demand_bits": [10, 0], "arrivals": PacketTrace([0], [1], [10])}, 0.9),
        ({"arrivals": PacketTrace([0, 50], [0, 1], [10, 3])}, 1.0),  # neither waits
        ({"demand_bits": 50, "horizon_s": 99, "warmup_s": 50}, 0.5),
        ({"demand_bits": 50, "horizon_s": 101, "warmup_s": 50}, 0.5),
        ({"demand_bits": 50, "horizon_s": 75}, 0.9),
        ({"demand_bits": 50, "warmup_s": 200}, None),
    ],
)
def test_fairness_is_that_of_the_throughputs(keys, fairness):
    result = netsim.simulate(Scenario(PAIR, **keys), "tdma")
    assert netsim.metrics(result)["fairness"] == pytest.approx(fairness)


def test_an_optimum_of_no_time_is_still_called_the_optimum():
    scenario = netsim.load("paper", overrides={"traffic.demand_bits": 0})
    result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
    assert "1.0000 × the optimum" in repr(result)
