"""A guard takes its share of the time in every answer."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import netsim
from netsim import Network, Scenario

PAIR = Network.from_conflicts([(0, 1)], links=2)
# Each draws 1 W, and they send at 2 bit/s together or at 3 bit/s alone.
RADIOS = Network.from_gains([[7, 4 / 3], [4 / 3, 7]], rows="tx", unit="linear", noise_dbm=30)
GUARD = {"slot_s": 0.01, "guard_s": 0.006}


@pytest.mark.parametrize("fairness", ["proportional", "max-min", "sum"])
def test_share(fairness, tmp_path):
    fair = netsim.share(Scenario(PAIR, **GUARD), fairness)
    assert fair.status == "optimal"
    assert fair.rates_bps.sum() == approx(0.4, rel=1e-5)
    assert fair.value == approx(0.4 if fairness == "sum" else 0.2, rel=1e-5)
    stored = netsim.load_result(folder := netsim.save(fair, tmp_path / "out"))
    assert stored.facts == fair.facts
    assert netsim.share(netsim.load(folder), fairness).value == approx(fair.value)
    with (folder / "schedule.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert sum(float(x["rate_bps"]) * float(x["duration_s"]) for x in rows) == approx(0.4)


def test_a_saturated_run_reaches_the_best_rates():
    scenario = Scenario(PAIR, arrivals=netsim.Saturated(), horizon_s=2, **GUARD)
    best = netsim.solve(scenario).best_rates
    assert (best.sum_rate_bps, *best.rates_bps) == approx((0.4, 0.2, 0.2), rel=1e-4)
    assert netsim.simulate(scenario, "maxweight").queues.throughput_bps.sum() == approx(0.4)


@pytest.mark.parametrize("slot_s", [0.05, 0.1, 0.17, 0.4])
def test_best_rates_count_only_the_blocks_outside_guards(slot_s):
    fading = netsim.Fading("rayleigh", coherence_s=0.1)
    network = Network.from_gains([[7]], rows="tx", unit="linear", noise_dbm=30)
    timing = {"horizon_s": 3.03, "warmup_s": 0.21, "slot_s": slot_s, "guard_s": 0.6 * slot_s}
    scenario = Scenario(network, arrivals=netsim.Saturated(), fading=fading, **timing)
    [always_on_bps] = netsim.simulate(scenario, "all-at-once").queues.throughput_bps
    assert netsim.solve(scenario).best_rates.sum_rate_bps == approx(always_on_bps, rel=1e-6)


@pytest.mark.parametrize(("load", "is_stable"), [(0.7, True), (1.2, False)])
def test_a_load_below_one_can_be_carried(load, is_stable):
    arrivals = netsim.Poisson(rate_bps=1, packet_bits=0.4)
    scenario = Scenario(PAIR, arrivals=arrivals, horizon_s=2000, slot_s=1, guard_s=0.6)
    scenario = netsim.with_load(scenario, load)
    assert scenario.arrivals.rate_bps == approx([0.2 * load] * 2)
    best = netsim.solve(scenario)
    assert best.load == approx(load) and not best.load_is_nominal
    queues = netsim.simulate(scenario, "maxweight").queues
    assert (queues.served_bits.sum() > 0.98 * queues.arrived_bits.sum()) == is_stable


def test_a_deadline(tmp_path):
    scenario = Scenario(RADIOS, 6, **GUARD)
    best = netsim.solve(scenario, deadline_s=3.5 / 0.4)
    assert (best.length_s, best.energy_j, best.lower_bound_j) == approx((8.75, 5, 5))
    assert "the limit for short slots" in best.headline[1]
    assert netsim.load_result(netsim.save(best, tmp_path / "out")).facts == best.facts
    with pytest.raises(netsim.InputError, match=r"The least that would do is 7\.5"):
        netsim.solve(scenario, deadline_s=7)


def test_the_tradeoff(tmp_path):
    scenario = Scenario(RADIOS, 6, **GUARD)
    curve = netsim.tradeoff(scenario)
    assert np.array(curve.points) == approx(np.array([(7.5, 6), (10, 4)]))
    assert curve.status == "optimal" and curve.least_energy_at(8.75) == approx(5, rel=1e-3)
    replay = netsim.verify(scenario, [([0, 1], 7.5)])
    assert replay.passed and (replay.length_s, replay.energy_j) == approx((7.5, 6))
    assert netsim.load_result(netsim.save(curve, tmp_path / "out")).facts == curve.facts


def test_one_solution_serves_runs_with_any_guard():
    guarded = Scenario(PAIR, 1, **GUARD)
    ideal = replace(guarded, slot_s=None, guard_s=0)
    for solved in (guarded, ideal):
        runs = (netsim.simulate(x, "tdma").against(netsim.solve(solved)) for x in (guarded, ideal))
        assert [run.lower_bound_s for run in runs] == approx([5, 2])


TRACE = {"arrivals": netsim.PacketTrace(time_s=[1], link=[0], bits=[1])}
FADING = {"fading": netsim.Fading("rayleigh", coherence_s=1)}
DEAD_TIME = {"switch_s": 0.1}


def deadline(scenario):
    return netsim.solve(scenario, deadline_s=100)


@pytest.mark.parametrize(
    ("changes", "key", "questions"),
    [
        (TRACE, "traffic.arrivals", [deadline, netsim.tradeoff, netsim.frame, netsim.share]),
        (FADING, "radio.fading", [deadline, netsim.tradeoff, netsim.frame]),
        (DEAD_TIME, "simulation.switch_s", [deadline, netsim.tradeoff, netsim.share]),
        ({}, "simulation.slot_s", [netsim.theory.tdma_is_optimal]),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(changes, key, questions):
    for ask in (*questions, netsim.analyze):
        with pytest.raises(netsim.InputError, match=f"cannot model .*{key}"):
            ask(Scenario(RADIOS, 6, slot_s=1, **changes))
