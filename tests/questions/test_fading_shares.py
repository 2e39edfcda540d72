"""`share` under fading, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import netsim
from netsim import Fading, Network, Scenario
from netsim.oracle.share.share import fair_share
from tests.oracle.options import effort_with

RAYLEIGH = Fading("rayleigh", coherence_s=1)
GOOD = math.exp(-(10**-0.01))  # how often a link of 10 dB reaches 9.9 dB


def links(snrs, crossing=0.0, **more):
    gains = np.diag(snrs) + crossing * (1 - np.eye(len(snrs)))
    rate = netsim.Threshold(threshold_db=9.9)
    return Network.from_gains(gains, rows="tx", unit="linear", noise_dbm=30, rate=rate, **more)


def share(scenario, fairness="proportional"):
    return fair_share(scenario, fairness, effort_with(most_sampled_blocks=512))


def assert_near(fair, value):
    assert fair.status == "sampled" and "proven" not in fair.headline[1]
    assert abs(fair.value - value) <= fair.value_ci95 < 0.02 * value


@pytest.mark.slow
def test_one_link():
    fair = netsim.share(Scenario(links([10]), fading=RAYLEIGH))
    assert_near(fair, GOOD)
    assert round(fair.value, 3) == 0.376


def test_a_folder_keeps_the_sample(tmp_path):
    fair = share(Scenario(links([10]), fading=RAYLEIGH))
    stored = netsim.load_result(folder := netsim.save(fair, tmp_path / "out"))
    assert stored.facts == fair.facts
    assert netsim.report(stored, tmp_path / "report.html")
    assert share(netsim.load(folder)).value == approx(fair.value)


def test_a_steady_path_and_a_guard():
    fading = Fading("rician", coherence_s=1, k_db=10)
    fair = share(Scenario(links([10]), fading=fading, slot_s=0.5, guard_s=0.1))
    assert_near(fair, 0.8 * stats.rice.sf(10**-0.005, math.sqrt(20), scale=22**-0.5))


@pytest.mark.parametrize(("fairness", "parts"), [("sum", 1), ("proportional", 2), ("max-min", 2)])
def test_rivals_use_each_others_bad_blocks(fairness, parts):
    fair = share(Scenario(links([10, 10], 1e9), fading=RAYLEIGH), fairness)
    assert_near(fair, (1 - (1 - GOOD) ** 2) / parts)


def test_max_min_raises_the_higher_rate_too():
    fair = share(Scenario(links([5, 10]), fading=RAYLEIGH), "max-min")
    assert fair.rates_bps == approx([GOOD**2, GOOD], abs=1e-3)


def test_a_flow_over_two_hops():
    nodes = {"a": (0, 0), "b": (1, 0), "c": (2, 0)}
    rate = netsim.Threshold(threshold_db=9.9)
    network = Network.from_nodes(nodes, [("a", "b"), ("b", "c")], noise_dbm=20, rate=rate)
    assert network.snr == approx([10, 10])
    fair = share(Scenario(network, flows=[netsim.Flow("a", "c")], fading=RAYLEIGH))
    assert_near(fair, (1 - (1 - GOOD) ** 2) / 2)
    assert fair.routes[0].bits == approx(fair.value)


def test_a_link_that_never_sends_gets_no_share():
    with pytest.warns(netsim.InputWarning, match="1 link can never send"):
        fair = share(Scenario(links([10, 1e-9]), [1, 0], fading=RAYLEIGH))
    assert fair.rates_bps == approx([GOOD, 0], abs=1e-3)


def test_a_curve_that_is_not_monotone_gives_no_bound():
    radio = {"noise_dbm": 30, "rate": lambda sinr: 1 / (1 + sinr)}
    network = Network.from_gains([[9, 9], [9, 9]], rows="tx", unit="linear", **radio)
    with pytest.warns(netsim.InputWarning, match="not monotone"):
        fair = fair_share(
            Scenario(network, fading=RAYLEIGH), "sum", effort_with(most_sampled_blocks=8)
        )
    assert (fair.status, fair.upper_bound) == ("gap", math.inf)


@pytest.mark.parametrize(
    ("fading", "slot_s", "key"),
    [
        ({"known_after_blocks": 1}, None, "known_after_blocks"),
        ({"doppler_hz": 0}, None, "doppler_hz"),
        ({}, 2, "slot_s"),
    ],
)
def test_what_the_sample_does_not_stand_for(fading, slot_s, key):
    with pytest.raises(netsim.InputError, match=f"cannot model .*{key}"):
        netsim.share(Scenario(links([10]), fading=replace(RAYLEIGH, **fading), slot_s=slot_s))
