"""A link that reaches its threshold only with its helper."""

import pytest

import netsim
from netsim.plugins.catalogue import SCHEDULERS

# Each access point gives the phone an SNR of 100, and it needs 158.
PLACES = {"ap1": (0, 0), "ap2": (200, 0), "phone": (100, 0), "c": (9000, 0), "d": (9010, 0)}
LINKS = [{"from": "ap1", "to": "phone", "helpers": ["ap2"]}, ("c", "d")]
NETWORK = netsim.Network.from_nodes(PLACES, LINKS, power_dbm=0, rate=netsim.Threshold(22))
SCENARIO = netsim.Scenario(NETWORK, 10, delta_s=1, max_decisions=1000)


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_every_built_in_uses_the_helper(scheduler):
    result = netsim.simulate(SCENARIO, scheduler)
    assert result.served_bits == pytest.approx([10, 10])
    assert result.trace.airtime_s == pytest.approx([10, 10])


def test_a_plug_in_that_does_not_is_told_how():
    with pytest.raises(netsim.SchedulerError, match=r"ap1->phone .* netsim.Send\(0, helped=True\)"):
        netsim.simulate(SCENARIO, lambda state: state.backlogged[:1])
