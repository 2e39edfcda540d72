"""Fading that is correlated from block to block, and stale knowledge of it."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import netsim
from netsim import Fading, Network, Scenario
from tests.flows.meshes import Mesh

NETWORK = Network.random(6, seed=2)


@pytest.mark.parametrize(
    ("doppler_hz", "rho", "k_db"), [(100, 0.90371, None), (100, 0.90371, 3), (500, -0.30424, 3)]
)
def test_the_autocorrelation_of_the_power(doppler_hz, rho, k_db):
    fading = Fading("rician" if k_db else "rayleigh", 0.001, k_db, doppler_hz)
    network, k = Network.random(20), 10 ** (k_db / 10) if k_db else 0
    factors = np.array([x.gains / network.gains for x in islice(fading.blocks(network, 1), 2000)])
    assert factors.mean() == pytest.approx(1, abs=0.02)
    assert factors[0].mean() == pytest.approx(1, abs=0.15)  # it needs no warm-up
    for lag in (0, 1, 2, 5):
        covariance = np.mean((factors[lag:] - 1) * (factors[: len(factors) - lag] - 1))
        known = (rho ** (2 * lag) + 2 * k * rho**lag) / (k + 1) ** 2
        assert covariance == pytest.approx(known, abs=0.03)


def test_no_doppler_shift_freezes_the_channel():
    first, later = islice(Fading("rayleigh", 1, doppler_hz=0).blocks(NETWORK, 0), 0, 10, 9)
    assert np.array_equal(first.gains, later.gains)


@pytest.mark.parametrize("late", [0, 1, 3])
def test_the_scheduler_sees_an_old_block_and_bits_move_at_the_true_rates(late):
    fading = Fading("rayleigh", 2.0, doppler_hz=0.05, known_after_blocks=late)
    blocks, seen = list(islice(replace(fading, known_after_blocks=0).blocks(NETWORK, 4), 10)), []

    def watching(state):
        seen.append((state, state.best_group(1.0)))
        return seen[-1][1]

    scenario = Scenario(NETWORK, 1e6, fading=fading, seed=4, horizon_s=20, delta_s=2)
    trace = netsim.simulate(scenario, watching).trace
    known = [NETWORK] * late + blocks
    for (state, group), interval, old, true in zip(seen, trace, known[:10], blocks, strict=True):
        assert np.array_equal(state.network.gains, old.gains)
        assert state.rates(group) == pytest.approx(old.rates(group))
        assert interval.rates_bps == pytest.approx(true.member_rates(group))


def test_one_link_that_waits_for_its_threshold_gains_nothing_from_independent_old_blocks():
    radio = {"rate": netsim.Threshold(0), "power_dbm": 0, "noise_dbm": 0}
    network = Network.from_gains([[1.0]], unit="linear", rows="tx", **radio)
    for late, share in ((0, np.exp(-1)), (1, np.exp(-2))):
        fading = Fading("rayleigh", 1, known_after_blocks=late)
        scenario = Scenario(network, 1e6, fading=fading, horizon_s=4000, delta_s=1)
        result = netsim.simulate(scenario, lambda state: state.rates([0]) > 0)
        assert result.queues.throughput_bps[0] == pytest.approx(share, abs=0.02)


def test_the_keys_are_stored(cli, cli_json):
    keys = "--set", "radio.fading.doppler_hz=0.05", "--set", "radio.fading.known_after_blocks=2"
    quick = "--no-oracle", "--set", "traffic.demand_bits=50"
    assert "known after 2 blocks" in cli("run", "fading", *keys, *quick, "--out", "a").stdout
    assert netsim.load_result("a").scenario.fading == Fading("rayleigh", 2, None, 0.05, 2)
    for key in ("doppler_hz", "known_after_blocks"):
        assert key in cli("run", "fading", "--set", f"radio.fading.{key}=-1", status=2).stderr
        with pytest.raises(netsim.InputError, match=key):
            Fading("rayleigh", 1, **{key: -1})


def test_times_may_be_numpy_numbers():
    def served_bits(number):
        arrivals = netsim.OnOff(0.5, 1, number(2), number(1))
        keys = {"fading": Fading("rayleigh", number(0.7)), "arrivals": arrivals, "horizon_s": 9}
        return netsim.simulate(Mesh("shannon", 7).scenario(**keys)).queues.served_bits.tolist()

    assert served_bits(np.float64) == served_bits(float)
