"""Runs beside the least backlog."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import netsim
from netsim.experiments.compare.tables import column
from tests.delay.test_least_backlog import CASES, arrivals, random_case

SCHEDULERS = ["maxweight", "maxweight,alpha=0.25", "tf-sr-exact", "tdma", "replan", "cg-exact"]


@pytest.mark.parametrize("seed", range(3, 6))
@pytest.mark.parametrize(("name", "fades"), CASES[::2])
def test_no_scheduler_is_below_the_bound(name, fades, seed):
    scenario = random_case(name, fades, seed)
    best = netsim.least_delay(scenario, gap=1e-3)
    slot_s = scenario.delta_s
    timings = [{}, {"slot_s": slot_s, "guard_s": slot_s / 9}, {"switch_s": slot_s / 5}]
    names = [*SCHEDULERS, "backpressure"] if scenario.flows else SCHEDULERS
    for number, scheduler in enumerate(names):
        timed = replace(scenario, **timings[(number + seed) % 3])
        run = netsim.simulate(timed, scheduler).against(best)
        assert run.delay_ratio >= 1 - 1e-7, scheduler
        if best.delay_bound_s:
            assert netsim.metrics(run)["mean_delay_s"] >= best.delay_bound_s, scheduler


def test_the_ratio_is_the_area_over_the_bound():
    """Slowest first: 1 bit at 1 bit/s, and then 8 at 4 bit/s."""
    network = netsim.Network.from_function(
        lambda group: [[1, 4][group[0]]] if len(group) == 1 else [0, 0], links=2
    )
    scenario = netsim.Scenario(network, [1, 8])
    run = netsim.simulate(scenario, "tdma").against(netsim.least_delay(scenario, gap=0))
    assert (run.bit_seconds, run.delay_ratio) == approx((0.5 + 8 * 2, 16.5 / (8 + 2.5)))


def test_on_one_link_the_floor_is_the_mean_wait_of_a_bit():
    """A packet's last bit leaves half a packet's time after its mean bit."""
    scenario = arrivals(network__links=1, simulation__warmup_s=0)
    scenario = replace(scenario, arrivals=netsim.least_delay(scenario).packets, horizon_s=None)
    values = netsim.metrics(netsim.compare(scenario, ["tdma"]).runs[0])
    half_s = 10 / scenario.network.rates_alone[0] / 2
    assert values["delay_bound_s"] == approx(values["mean_delay_s"] - half_s)
    assert values["backlog_bound_bits"] == approx(values["mean_backlog_bits"])


def test_a_run_that_drops_packets_has_no_ratio():
    roomy, tight = (arrivals(traffic__buffer_bits=bits) for bits in (1e6, 10))
    unlimited = netsim.compare(arrivals(), ["tdma"]).runs[0].delay_ratio
    assert netsim.compare(roomy, ["tdma"]).runs[0].delay_ratio == unlimited > 1
    assert netsim.compare(tight, ["tdma"]).runs[0].delay_ratio is None
    assert (
        netsim.simulate(tight, "tdma").against(netsim.least_delay(arrivals())).delay_ratio is None
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"seed": 1},
        {"horizon_s": 90},
        {"warmup_s": 0},
        {"demand_bits": 1},
        {"fading": netsim.Fading("rayleigh", 50)},
        {"arrivals": netsim.Poisson(1, 10)},
    ],
)
def test_the_bound_of_another_future_is_refused(keys):
    scenario = arrivals(simulation__horizon_s=30)
    with pytest.raises(netsim.InputError, match="run's own scenario"):
        netsim.simulate(replace(scenario, **keys)).against(netsim.least_delay(scenario))


def test_a_loose_bound_is_shown_as_a_range():
    rows = [
        {"delay_ratio": 1.51, "delay_ratio_low": 1.5},
        {"delay_ratio": 9, "delay_ratio_low": 1.2},
    ]
    assert column(rows, "delay_ratio") == ["1.51", "1.20 to 9.00"]


def test_maxweight_weighs_by_a_power_of_the_backlog():
    """Link 1 conflicts with both others. 9 is more than 4 + 4, and √9 is less than √4 + √4."""
    scenario = netsim.Scenario(netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3), [4, 9, 4])
    for alpha, first in {1: (1,), 0.5: (0, 2), 400: (1,)}.items():
        assert netsim.simulate(scenario, f"maxweight,alpha={alpha}").trace[0].links == first
    with pytest.raises(netsim.NetsimError, match="alpha"):
        netsim.simulate(scenario, "maxweight,alpha=0")


def test_bernoulli_arrivals_toss_a_coin_as_each_slot_begins():
    coin = netsim.Bernoulli([0.6, 2, 0], 1)
    network = netsim.Network.from_cardinality([9, 9, 9])
    scenario = netsim.Scenario(network, arrivals=coin, slot_s=0.5, horizon_s=1000)
    trace = netsim.simulate(scenario, "all-at-once").trace
    slots = [trace.arrival_s[trace.arrival_links == link] / 0.5 for link in range(3)]
    assert (slots[1].tolist(), len(slots[2])) == (list(range(2000)), 0)
    gaps = np.diff(slots[0])
    assert set(gaps % 1) == {0} and gaps.min() == 1
    assert (gaps.mean(), (gaps == 1).mean()) == approx((1 / 0.3, 0.3), rel=0.1)


@pytest.mark.parametrize(
    ("slot_s", "words"), [(None, "simulation.slot_s"), (2, "link 1 needs 1.2 packets in a slot")]
)
def test_bernoulli_arrivals_need_slots_that_hold_them(slot_s, words):
    network = netsim.Network.from_cardinality([9])
    with pytest.raises(netsim.InputError, match=words):
        netsim.Scenario(network, arrivals=netsim.Bernoulli(0.6, 1), slot_s=slot_s, horizon_s=9)
