"""Verdicts, loads and capacities, against what queueing theory says."""

import math
from dataclasses import replace
from itertools import combinations

import pytest
from pytest import approx

import netsim
from netsim import Bernoulli, Fading, Network, Poisson, Scenario
from netsim.oracle.offline_answers import FadedLoad

ONE_LINK = Network.from_cardinality([1])
CHAIN = Network.from_conflicts([(0, 1), (1, 2)], links=3)


def loaded(network, load, packets, kind=Poisson, **keys):
    scenario = netsim.with_load(
        Scenario(network, arrivals=kind(0.01, 1), horizon_s=1, **keys), load
    )
    return replace(scenario, horizon_s=packets / scenario.traffic.packets_per_s, trace=False)


def threshold_link(snr):
    radio = {"power_dbm": 0, "noise_dbm": 0, "rate": netsim.Threshold(10)}
    return Network.from_gains([[snr]], rows="tx", unit="linear", **radio)


@pytest.mark.slow
@pytest.mark.parametrize("load", [0.8, 1.2])
@pytest.mark.parametrize("network", [ONE_LINK, CHAIN], ids=["one link", "chain"])
def test_over_many_seeds_no_verdict_is_wrong_and_few_are_open(network, load):
    runs = (netsim.simulate(loaded(network, load, 1500, seed=x), "maxweight") for x in range(10))
    verdicts = [run.stable for run in runs]
    assert (load > 1) not in verdicts and verdicts.count(None) <= 1


@pytest.mark.parametrize("load", [0.8, 1.2])
def test_a_short_run_says_so(load):
    run = netsim.simulate(loaded(ONE_LINK, load, 40), "tdma")
    assert run.stable is None and "too short" in dict(run.facts)["Stable"]


def test_a_run_that_is_mostly_empty_needs_few_packets():
    assert netsim.simulate(loaded(ONE_LINK, 0.3, 150), "tdma").stable


def test_one_starved_link_makes_a_run_unstable():
    scenario = Scenario(CHAIN, arrivals=Poisson([0.5, 0.05, 0.5], 1), horizon_s=1000)
    run = netsim.simulate(scenario, lambda state: netsim.Decision([0, 2], 1.0))
    assert run.stable is False


def test_a_backlog_that_drains_is_no_instability():
    scenario = replace(loaded(ONE_LINK, 0.5, 800), demand_bits=2000)
    assert netsim.simulate(scenario, "tdma").stable


def test_a_buffer_keeps_an_overloaded_queue_stable():
    [run] = netsim.compare(loaded(ONE_LINK, 1.5, 900, buffer_bits=5), ["tdma"]).runs
    assert run.stable and run.loss_ratio > 0.25


def test_a_run_within_one_fade_or_burst_is_too_short():
    slow = Scenario(threshold_link(12), arrivals=Poisson(0.3, 0.01), horizon_s=30)
    assert (
        netsim.simulate(replace(slow, fading=Fading("rayleigh", 30), seed=1), "tdma").stable is None
    )
    bursts = replace(slow, arrivals=netsim.OnOff(0.6, 0.01, on_s=900, off_s=900))
    assert {netsim.simulate(replace(bursts, seed=x), "tdma").stable for x in range(3)} == {None}


def test_no_run_is_called_stable_above_a_load_of_one():
    scenario = loaded(ONE_LINK, 1.0001, 600, netsim.Periodic)
    assert netsim.compare(scenario, ["tdma"]).runs[0].stable is None


def test_pausing_and_the_trace_change_no_verdict():
    simulation = netsim.Simulation(replace(loaded(CHAIN, 1.3, 700), trace=True), "maxweight")
    simulation.run(until_s=50)
    assert simulation.result().stable is False


@pytest.mark.parametrize("snr", [5, 20])
@pytest.mark.parametrize("guard_s", [0, 0.1])
def test_the_load_of_one_link_under_rayleigh_fading(snr, guard_s):
    """It carries exp(−θ / SNR) of its rate, in the part of a slot that is no guard."""
    keys = {"fading": Fading("rayleigh", 1), "slot_s": 0.5, "guard_s": guard_s}
    scenario = loaded(threshold_link(snr), 0.8, 100, **keys)
    carried_bps = math.exp(-10 / snr) * (1 - guard_s / 0.5)
    assert scenario.arrivals.rate_bps == approx([0.8 * carried_bps], rel=0.005)
    best = netsim.solve(scenario)
    assert (best.load, best.load_is_nominal, best.overall_status) == (approx(0.8), False, "sampled")


def test_the_load_of_rivals_counts_that_either_may_have_a_good_block():
    radio = {"power_dbm": 0, "noise_dbm": 0, "rate": netsim.Threshold(10), "conflicts": [(0, 1)]}
    network = Network.from_gains([[20, 0], [0, 20]], rows="tx", unit="linear", **radio)
    scenario = Scenario(
        network, arrivals=Poisson(0.3, 1), fading=Fading("rayleigh", 1), horizon_s=9
    )
    either = 1 - (1 - math.exp(-0.5)) ** 2
    assert netsim.solve(scenario).load == approx(0.6 / either, rel=0.005)


def test_a_load_that_is_not_found_in_time_is_an_error(monkeypatch):
    def cut_short(scenario, effort):
        return FadedLoad("time_limit", 2.0, 1.0)

    monkeypatch.setattr("netsim.oracle.load.faded_load", cut_short)
    with pytest.raises(netsim.InputError, match=r"between 1 and 2.*Set rate_bps"):
        loaded(threshold_link(20), 0.8, 100, fading=Fading("rayleigh", 1))


def test_a_channel_that_never_moves_has_the_load_of_its_one_block():
    still = Fading("rayleigh", 1, doppler_hz=0)
    scenario = Scenario(Network.random(3), arrivals=Poisson(1, 1), fading=still, horizon_s=5)
    block = next(still.blocks(scenario.network, scenario.seed))
    same = replace(scenario, network=block, fading=None)
    assert netsim.solve(scenario).load == approx(netsim.solve(same).load, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("load", [0.8, 1.2])
def test_under_fading_maxweight_is_stable_just_below_a_load_of_one(load):
    keys = {"traffic.load": load, "radio.fading": {"kind": "rayleigh", "coherence_s": 2}}
    scenario = netsim.load("arrivals", overrides=keys | {"simulation.horizon_s": 1000})
    assert netsim.simulate(scenario, "maxweight").stable is (load < 1)


@pytest.mark.slow
def test_the_capacity_of_slotted_aloha():
    rivals = Network.from_conflicts(list(combinations(range(2), 2)), links=2)
    scenario = loaded(rivals, 0.1, 10, Bernoulli, slot_s=1)
    [row] = netsim.capacity(scenario, ["slotted-aloha,p=0.4"], seeds=1).schedulers
    assert row["stable_load"] == approx(2 * 0.4 * 0.6, abs=0.05)


@pytest.mark.slow
def test_the_capacity_of_maxweight():
    [row] = netsim.capacity(loaded(CHAIN, 0.1, 10), ["maxweight,alpha=0.5"], seeds=1).schedulers
    assert row["stable_load"] == approx(1, abs=0.05)


def test_capacity_keeps_its_ranges_at_the_time_limit_and_on_ctrl_c():
    scenario = loaded(ONE_LINK, 0.5, 10)
    found = netsim.capacity(scenario, ["tdma"], time_limit_s=1e-3)
    assert found.status == "time_limit"
    assert list(found.schedulers[0].values()) == ["tdma", None, 0, 1, None]

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        netsim.capacity(scenario, ["tdma"], seeds=1, progress=interrupt)
    assert stop.value.partial.status == "interrupted"
    assert list(stop.value.partial.schedulers[0].values()) == ["tdma", None, 0.5, 1, None]


def test_a_scheduler_that_fails_costs_no_other_its_capacity():
    both = {"broken": lambda state: [99], "tdma": "tdma"}
    found = netsim.capacity(loaded(ONE_LINK, 0.5, 10), both, seeds=1, gap=0.5)
    assert [row["stable_load"] for row in found.ranking] == [0.75, None]
    assert "at a load of 0.5" in found.schedulers[0]["error"]


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ("paper", "traffic.arrivals"),
        ("paper --set traffic.arrivals.kind=saturated --set simulation.horizon_s=9", "saturated"),
        ("arrivals --set traffic.buffer_bits=50", "traffic.buffer_bits"),
        ("arrivals --set traffic.lifetime_s=5", "traffic.lifetime_s"),
        ("arrivals --gap 0", "gap"),
        ("arrivals -s maxwait", "maxweight"),
    ],
)
def test_refusals_name_the_key(cli, arguments, key):
    assert key in cli("capacity", *arguments.split(), status=2).stderr
