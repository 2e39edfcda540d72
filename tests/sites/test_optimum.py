"""Radios, wires, beams and changes against one LP over every group, with rates of its own."""

import csv
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog

import netsim
from tests.delay.checks import by_full_lp
from tests.offline.epochs import every_group
from tests.sites.sites import MODELS, Case, Site, SiteFuture


def test_known_answers(reference_data):
    with (reference_data / "cases/sites/answers.csv").open() as file:
        known = {row["scenario"]: row["answer"] for row in csv.DictReader(file)}
    for stem in ("wires", "two-radios", "beams", "backhaul", "lossy", "everything"):
        scenario = netsim.load(reference_data / "cases/sites" / (name := f"{stem}.toml"))
        best = netsim.solve(scenario)
        assert best.optimum_s == pytest.approx(float(known[name]), rel=1e-8)
        assert netsim.verify(scenario, best.schedule).passed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::netsim.InputWarning")
def test_leipzig_has_its_wires(reference_data):
    given = netsim.load(reference_data / "cases/radios/freifunk-leipzig.toml")
    assert len(given.network.wires) == 240 and set(given.network.nodes.wires.values()) == {1000}
    assert netsim.solve(given).optimum_s == pytest.approx(70538.9422, rel=1e-8)


def is_the_optimum(case, scenario, length_s):
    late, early = (SiteFuture(case, scenario, length_s * x) for x in (1 + 2e-6, 1 - 1e-4))
    return late.share_undelivered() < 1e-7 and early.share_undelivered() > 1e-9


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("model", MODELS)
def test_the_optimum(model, seed):
    scenario = (case := Case(model, seed)).scenario()
    assert is_the_optimum(case, scenario, netsim.solve(scenario).optimum_s)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("model", MODELS)
def test_the_offline_optimum(model, seed):
    case = Case(model, seed, steps=5, has_packets=seed % 5 < 2, may_end_out=seed % 2)
    try:
        offline = netsim.solve(scenario := case.scenario()).offline
    except netsim.InputError as error:
        assert "never" in str(error)
        future = SiteFuture(case, case.scenario(horizon_s=1e9), 1e4 * case.length_s)
        assert future.share_undelivered() > 1e-7
    else:
        assert is_the_optimum(case, scenario, offline.optimum_s)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "seed"), list(zip(MODELS * 2, range(1, 7), strict=True)))
def test_the_least_backlog(model, seed):
    scenario = (case := Case(model, seed, steps=4, has_packets=seed % 2)).scenario()
    best = netsim.least_delay(scenario)
    cuts_s = [*best.times_s, *np.linspace(0, 1.5 * netsim.solve(scenario).offline.length_s, 60)]
    least = by_full_lp(scenario, cuts_s, partial(SiteFuture, case))
    assert 0.98 * least <= best.lower_bound_bit_seconds <= least * (1 + 1e-7)
    assert best.lower_bound_bit_seconds <= best.bit_seconds <= 1.011 * least


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", ["shannon", "topology"])
def test_a_wire_or_a_further_radio_never_lengthens_the_optimum(model, seed):
    site, flows = Site(model, seed), [netsim.Flow(source, "a") for source in "bcde"]

    def optimum_s():
        return netsim.solve(netsim.Scenario(site.network(), flows=flows, routing="free")).optimum_s

    lengths_s = [optimum_s()]
    radio = next(link for link in site.links if not link.get("wired"))
    radio.update(from_radio="new", to_radio="new")
    lengths_s.append(optimum_s())
    pairs = {(link["from"], link["to"]) for link in site.links}
    source, target = next((a, b) for a in "edcb" for b in "abc" if a != b and (a, b) not in pairs)
    site.links.append({"from": source, "to": target, "wired": True, "rate_bps": 2.0})
    site.state = site.state[0], np.append(site.state[1], 1), ()
    lengths_s.append(optimum_s())
    assert (np.diff(lengths_s) <= 1e-6 * lengths_s[0]).all()


@pytest.mark.parametrize("keys", [{}, {"channel": [None, 2, None, 0]}, {"backoff_db": [0, 6]}])
@pytest.mark.parametrize("seed", range(4))
def test_gains_that_differ_by_channel(seed, keys):
    rng = np.random.default_rng(seed)
    gains = rng.exponential(1, (3, 4, 4)) * (1 + 20 * np.eye(4) * (rng.random((3, 4, 1)) > 0.3))
    radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
    network = netsim.Network.from_gains(gains, channel_axis="first", **radio, **keys)

    def rates(group):
        modes, rates = network.modes.transmissions(group), np.zeros(4)
        for ours in modes:
            heard = {
                x.link: gains[x.channel, x.link, ours.link] * 10 ** (x.power_dbm / 10)
                for x in modes
                if x.channel == ours.channel
            }
            signal = heard.pop(ours.link)
            rates[ours.link] = np.log2(1 + signal / (1 + sum(heard.values())))
        return rates

    table, bits = np.array(list(map(rates, every_group(network)))), rng.uniform(1, 9, 4)
    scenario, weights = netsim.Scenario(network, bits), rng.random(4)
    expected_s = linprog(np.ones(len(table)), -table.T, -bits).fun
    assert netsim.solve(scenario).optimum_s == pytest.approx(expected_s, rel=1e-6)
    best = netsim.Simulation(scenario).state.best_group(weights)
    assert rates(best) @ weights == pytest.approx((table @ weights).max())


@pytest.mark.slow
def test_each_channel_fades_by_itself():
    """One link with a threshold at its mean SNR gets through on one of C channels."""
    radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0, "channels": 3}
    network = netsim.Network.from_gains([[1]], rate=netsim.Threshold(0), **radio)
    for per_channel, share in ((False, np.exp(-1)), (True, 1 - (1 - np.exp(-1)) ** 3)):
        fading = netsim.Fading("rayleigh", 1.0, per_channel=per_channel)
        keys = {"fading": fading, "arrivals": netsim.Saturated(), "horizon_s": 1500, "delta_s": 1}
        scenario = netsim.Scenario(network, **keys)
        run = netsim.simulate(scenario, "maxweight")
        assert run.served_bits[0] / 1500 == pytest.approx(share, abs=0.04)
    sample = [block.best_rates_alone[0] for block in fading.sample(network, 0, 512)]
    assert np.mean(sample) == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_other_questions_keep_to_the_radios_and_wires(seed):
    scenario = (case := Case("mcs", seed)).scenario()
    best = netsim.solve(scenario)
    slotted = replace(scenario, slot_s=case.length_s / 6)
    frame = netsim.frame(slotted, time_limit_s=2)
    assert frame.slots >= 6 and netsim.verify(slotted, frame.schedule).passed
    cheapest = netsim.solve(scenario, deadline_s=2 * best.length_s)
    assert cheapest.status == "optimal" and cheapest.energy_j <= best.energy_j * (1 + 1e-6)
    radios_s = (
        s for group, s in cheapest.schedule for x in group if x not in scenario.network.wires
    )
    assert cheapest.energy_j == pytest.approx(0.01 * sum(radios_s))
    if scenario.flows:
        future = SiteFuture(case, scenario, 1.0)
        assert netsim.share(scenario, fairness="sum").value == pytest.approx(
            future.most_bps([1, 1])
        )


def test_the_curve_of_energy_falls_to_zero_where_wires_can_carry_everything():
    scenario = Case("mcs", 8).scenario()
    curve = netsim.tradeoff(scenario)
    radios = np.delete(scenario.network.names, scenario.network.wires)
    wires_alone = replace(scenario, network=scenario.network.without(radios))
    assert curve.status == "optimal"
    assert curve.points[-1] == pytest.approx((netsim.solve(wires_alone).optimum_s, 0))
