"""The oracle on a channel whose steps differ in length, and whose last step never ends."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.model.channel.changes import Changes


def link(rate_bps):
    return Network.from_gains([[2.0**rate_bps - 1]], rows="tx", unit="linear", noise_dbm=30)


@dataclass(frozen=True)
class Steps(Changes):
    last_bps: float = 2

    def steps(self, network, seed):
        yield from [(2, link(1)), (2.5, link(3)), (math.inf, link(self.last_bps))]

    def __str__(self):
        return "three steps"


class WithAnEmptyStep(Steps):
    def steps(self, network, seed):
        yield 0, link(7)
        yield from super().steps(network, seed)


@pytest.mark.parametrize("steps", [Steps(), WithAnEmptyStep()])
def test_the_least_backlog_has_the_rates_of_each_step(steps):
    best = netsim.least_delay(Scenario(link(1), 6, fading=steps))
    rates_bps = [step["rates_bps"][0] for step in best.document()["schedule"]]
    assert rates_bps == pytest.approx([1, 3, 2])
    assert best.bit_seconds == pytest.approx(5 * 2 + 3.25 * 0.5 + 1.25 * 1.25)


@pytest.mark.parametrize(("bits", "length_s"), [(1, 1), (2.6, 2.2), (6, 3.75)])
def test_the_offline_optimum(bits, length_s):
    offline = netsim.solve(Scenario(link(1), bits, fading=Steps())).offline
    assert offline.optimum_s == pytest.approx(length_s)


@pytest.mark.filterwarnings("error")
def test_bits_that_the_last_step_cannot_send_have_no_schedule():
    offline = netsim.solve(Scenario(link(1), 6, fading=Steps(last_bps=0))).offline
    assert (offline.optimum_s, offline.length_s) == (None, np.inf)
    assert offline.lower_bound_s < np.inf


def test_the_best_rates_weigh_each_step_by_its_length():
    timing = {"warmup_s": 1, "horizon_s": 5, "fading": Steps()}
    best = netsim.solve(Scenario(link(1), arrivals=netsim.Saturated(), **timing)).best_rates
    assert best.sum_rate_bps == pytest.approx((1 * 1 + 0.5 * 3 + 2.5 * 2) / 4)
