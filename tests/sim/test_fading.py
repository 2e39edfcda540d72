"""Fading that is correlated from block to block, and stale knowledge of it."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy import stats
from scipy.special import j0

import netsim
from netsim import Fading, Network, Scenario
from netsim.model.channel.clarke import Clarke
from netsim.model.description import scenario_facts
from tests.flows.meshes import Mesh
from tests.model.stored import stored

NETWORK = Network.random(6, seed=2)


def factors_of(fading, links, blocks, seed=1):
    """[block, path]"""
    network = Network.from_gains(np.ones((links, links)), rows="tx", unit="linear")
    return np.array([x.gains.ravel() for x in islice(fading.blocks(network, seed), blocks)])


@pytest.mark.parametrize(("doppler_hz", "k_db"), [(100, None), (100, 3), (500, 3), (1e4, None)])
def test_the_autocorrelation_of_the_power(doppler_hz, k_db):
    fading = Fading("rician" if k_db else "rayleigh", 0.001, k_db, doppler_hz)
    factors, k = factors_of(fading, 20, 2000), 10 ** (k_db / 10) if k_db else 0
    assert factors.mean() == pytest.approx(1, abs=0.02)
    assert factors[0].mean() == pytest.approx(1, abs=0.15)  # it needs no warm-up
    for lag in (*range(40), 100, 1000):
        covariance = np.mean((factors[lag:] - 1) * (factors[: len(factors) - lag] - 1))
        rho = j0(2 * np.pi * doppler_hz * lag / 1000)
        assert covariance == pytest.approx((rho**2 + 2 * k * rho) / (k + 1) ** 2, abs=0.02)


@pytest.mark.parametrize("coherence_s", [0.001, 0.002, 0.0004])
def test_the_correlation_across_paths_is_clarkes_for_any_length_of_block(coherence_s):
    blocks = round(0.038 / coherence_s) + 1
    factors = factors_of(Fading("rayleigh", coherence_s, doppler_hz=10), 200, blocks)
    for lag_s, known in ((0.02, 0.413), (0.038, 0)):
        later = factors[round(lag_s / coherence_s)]
        assert np.corrcoef(factors[0], later)[0, 1] == pytest.approx(known, abs=0.02)


@pytest.mark.slow
def test_one_path_by_itself_is_clarkes_and_never_repeats():
    path = Clarke(np.random.default_rng(1), ())
    power = np.square([path.at(0.2 * block) for block in range(60_000)]).sum(axis=1)
    spectrum = abs(np.fft.rfft(power - power.mean(), 2 * len(power))) ** 2
    covariance = np.fft.irfft(spectrum)[:45_000]
    known = j0(2 * np.pi * 0.2 * np.arange(len(covariance))) ** 2
    assert covariance / covariance[0] == pytest.approx(known, abs=0.035)
    for level in (0.01, 0.1, 1, 3):
        assert np.mean(power < level) == pytest.approx(1 - np.exp(-level), rel=0.1, abs=0)


@pytest.mark.parametrize("k_db", [None, 6])
def test_each_correlated_block_is_rayleighs_or_rices(k_db):
    fading = Fading("rician" if k_db else "rayleigh", 0.0015, k_db, doppler_hz=10)
    k = 10 ** (k_db / 10) if k_db else 0
    for factors in factors_of(fading, 300, 3):
        assert stats.kstest(2 * (k + 1) * factors, stats.ncx2(2, 2 * k).cdf).statistic < 0.006


@pytest.mark.slow
def test_slow_fading_falls_through_its_mean_as_often_as_rice_says():
    is_low = factors_of(Fading("rayleigh", 0.0001, doppler_hz=10), 60, 2001) < 1
    falls_per_s = (is_low[1:] & ~is_low[:-1]).sum(axis=0).mean() / 0.2
    assert falls_per_s == pytest.approx(np.sqrt(2 * np.pi) * 10 / np.e, rel=0.03)


@pytest.mark.slow
def test_no_two_paths_fade_together():
    factors = factors_of(Fading("rayleigh", 0.1, doppler_hz=10), 15, 8000)
    assert abs(np.corrcoef(factors.T) - np.eye(225)).max() < 0.08


def test_the_blocks_follow_from_the_seed():
    fading = Fading("rayleigh", 30, doppler_hz=10)
    first, again, other = (factors_of(fading, 2, 50, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.isin(first, other).any()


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


def test_one_link_that_waits_for_its_threshold_sends_if_both_the_old_block_and_the_new_are_good():
    radio = {"rate": netsim.Threshold(0), "power_dbm": 0, "noise_dbm": 0}
    network = Network.from_gains([[1.0]], unit="linear", rows="tx", **radio)
    for late in (0, 1):
        fading = Fading("rayleigh", 1, known_after_blocks=late)
        scenario = Scenario(network, 1e6, fading=fading, horizon_s=300, delta_s=1)
        result = netsim.simulate(scenario, lambda state: state.rates([0]) > 0)
        is_good = factors_of(fading, 1, 300, seed=0)[:, 0] >= 1
        seemed_good = np.append(True, is_good[:-1]) if late else is_good
        assert result.queues.throughput_bps[0] == pytest.approx(np.mean(is_good & seemed_good))


def test_independent_blocks_are_rayleighs_and_know_nothing_of_those_before():
    is_good = factors_of(Fading("rayleigh", 1), 100, 10) >= 1
    assert is_good.mean() == pytest.approx(np.exp(-1), abs=0.005)
    assert np.mean(is_good[1:] & is_good[:-1]) == pytest.approx(np.exp(-2), abs=0.005)


def test_the_keys_are_stored(cli):
    keys = {"radio.fading.doppler_hz": 0.05, "radio.fading.known_after_blocks": 2}
    again = netsim.load(stored(netsim.load("fading", overrides=keys)))
    assert again.fading == Fading("rayleigh", 2, None, 0.05, 2)
    assert "known after 2 blocks" in str(scenario_facts(again))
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
