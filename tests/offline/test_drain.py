"""The shortest drain time of one who knows the future."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import netsim
from netsim import Fading, Network, PacketTrace, Scenario
from tests.offline.epochs import Future, varying_case
from tests.oracle.options import solve_with
from tests.questions.cases import Player, known

FADING = [f"links {model}" for model in ("shannon", "bpsk", "threshold", "mcs", "custom")]
FADING += ["modes shannon", "modes steps", "mesh shannon", "mesh threshold"]
FIXED = ["links graph", "links cardinality", "links function", "mesh two-hop"]
CASES = [(name, False, True) for name in FADING + FIXED]
CASES += [(name, True, has_packets) for name in FADING for has_packets in (False, True)]


def test_the_reference_cases(reference_data):
    cases = known(reference_data, "offline")
    assert len(cases) == 3
    for scenario, _, answer in cases:
        assert netsim.solve(scenario).offline.optimum_s == pytest.approx(float(answer), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "fades", "has_packets"), CASES)
def test_one_full_lp_agrees_and_no_scheduler_is_faster(name, fades, has_packets, seed):
    scenario = varying_case(name, seed, fades, has_packets)
    offline = (solution := netsim.solve(scenario)).offline
    assert offline.status == "optimal"
    assert Future(scenario, offline.length_s * (1 + 1e-8)).share_undelivered() < 1e-7
    assert Future(scenario, offline.length_s * (1 - 1e-5)).share_undelivered() > 1e-9
    for scheduler in ("maxweight", "backpressure" if scenario.flows else "replan", "tf-sr-exact"):
        result = netsim.simulate(scenario, scheduler).against(solution)
        assert result.length_s >= result.lower_bound_s * (1 - 1e-12)
        assert result.ratio == result.length_s / offline.length_s
    if scenario.flows:
        return
    played = netsim.simulate(scenario, Player(offline.schedule))
    assert played.length_s == pytest.approx(offline.length_s, rel=1e-6)
    # The certificate, checked against every group.
    future = Future(scenario, offline.lower_bound_s, offline.edges_s[0])
    prices = offline.prices[
        offline.edges_s.searchsorted(future.edges_s[1:] - np.diff(future.edges_s) / 2) - 1
    ]
    earned = [(rates @ x).max() for rates, x in zip(future.rates, prices, strict=True)]
    added = np.diff(Future(scenario, offline.lower_bound_s).arrived(), axis=0, prepend=0)
    cost = (np.minimum.accumulate(prices[::-1])[::-1] * added[-len(prices) :]).sum()
    assert 0 < np.diff(future.edges_s) @ earned <= cost * (1 + 1e-9)


@pytest.mark.parametrize("name", ["links shannon", "links threshold", "mesh shannon"])
def test_with_slots_dead_time_or_a_buffer_it_is_a_bound(name):
    ideal = varying_case(name, 0, True, True)
    optimum_s, delta_s = netsim.solve(ideal).offline.optimum_s, ideal.delta_s
    for keys in ({"slot_s": delta_s}, {"switch_s": delta_s / 9}, {"buffer_bits": 1e30}):
        [run] = netsim.compare(replace(ideal, **keys), ["maxweight"]).runs
        assert (run.ratio, run.lower_bound_s) == (None, pytest.approx(optimum_s))
        assert run.ratio_range[1] >= 1
    late = replace(ideal, fading=replace(ideal.fading, known_after_blocks=1))
    assert netsim.simulate(late, "maxweight").against(netsim.solve(ideal)).optimum_s == optimum_s


@pytest.mark.parametrize("rate", [netsim.Shannon(), netsim.Threshold(10)])
def test_one_link_can_only_send_all_the_time(rate):
    radio = {"rate": rate, "power_dbm": 0, "noise_dbm": 0}
    network = Network.from_gains([[4.0]], unit="linear", rows="tx", **radio)
    scenario = Scenario(network, 20.5, fading=Fading("rayleigh", 1))
    rates = np.array([x.rates_alone[0] for x in islice(scenario.fading.blocks(network, 0), 900)])
    last = int(np.cumsum(rates).searchsorted(20.5))
    [run] = netsim.compare(scenario, ["tdma"]).runs
    assert run.optimum_s == pytest.approx(last + (20.5 - rates[:last].sum()) / rates[last], 1e-12)
    assert run.ratio == pytest.approx(1, abs=1e-12)


def test_a_trace_at_a_unix_time_is_solved_as_exactly():
    early = varying_case("links shannon", 1, False, True)
    packets = early.traffic.packets
    trace = PacketTrace(packets.time_s + 1.7e9, packets.link, packets.bits)
    early, late = (replace(early, demand_bits=0, arrivals=x) for x in (packets, trace))
    lengths_s = [netsim.solve(each).offline.optimum_s for each in (early, late)]
    assert lengths_s[1] - 1.7e9 == pytest.approx(lengths_s[0], abs=1e-5)


@pytest.fixture(scope="module")
def proven_under_fading():
    return netsim.solve(replace(netsim.load("fading"), slot_s=None))


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"time_limit_s": 1e-4}, {"gap": 0.1}, {"interrupt": 400}])
def test_stopping_early_gives_a_proven_range(keys, proven_under_fading):
    scenario, calls = proven_under_fading.scenario, []
    optimum_s = proven_under_fading.offline.optimum_s

    def progress(*bounds):
        calls.append(bounds)
        if len(calls) == keys.get("interrupt"):
            raise KeyboardInterrupt

    given = {key: x for key, x in keys.items() if key != "interrupt"}
    solution = netsim.solve(scenario, progress=progress, **given)
    offline, status = solution.offline, {"time_limit_s": "time_limit", "interrupt": "interrupted"}
    assert offline.status == solution.overall_status == status.get(*keys, "gap")
    for low_s, high_s in [*calls, (offline.lower_bound_s, offline.length_s)]:
        assert low_s <= optimum_s <= high_s
    assert offline.length_s < math.inf
    result = netsim.simulate(scenario).against(solution)
    assert result.ratio is None
    if offline.lower_bound_s:
        assert result.ratio_range[0] <= result.length_s / optimum_s <= result.ratio_range[1]


def test_a_range_of_powers_is_between_its_ends_and_a_few_levels():
    def offline(backoff_db):
        network = Network.random(3, seed=3, area_m=300, backoff_db=backoff_db)
        return netsim.solve(Scenario(network, 25, fading=Fading("rayleigh", 3))).offline

    ranged, levels = offline({"up_to": 30}), offline([0, 10, 20, 30])
    assert ranged.length_s * 0.98 <= ranged.lower_bound_s <= levels.optimum_s


def test_blocks_that_do_not_fit_into_memory_are_made_again():
    scenario = varying_case("links shannon", 0, True, True)
    expected = netsim.solve(scenario).offline.optimum_s
    offline = solve_with(scenario, block_memory_bytes=20_000).offline
    assert offline.optimum_s == pytest.approx(expected)


def test_a_rough_lp_for_flows_gives_a_bound():
    scenario, lows_s = varying_case("mesh shannon", 1, True, True), []
    expected = netsim.solve(scenario).offline.optimum_s
    rough = {"most_offline_rows": 0, "rough_offline_rows": 40}
    offline = solve_with(scenario, progress=lambda low_s, _: lows_s.append(low_s), **rough).offline
    assert max(lows_s) <= expected == pytest.approx(offline.optimum_s)


def test_a_drain_far_beyond_the_horizon_is_given_up():
    scenario = Scenario(Network.random(3), 1e9, fading=Fading("rayleigh", 1), horizon_s=10)
    offline = netsim.solve(scenario).offline
    assert (offline.status, offline.length_s) == ("gap", math.inf)


def test_a_solution_for_other_fading_gives_no_ratio():
    scenario = varying_case("links shannon", 0, True, False)
    result, solution = netsim.simulate(replace(scenario, seed=9)), netsim.solve(scenario)
    with pytest.warns(netsim.InputWarning, match="other fading"):
        assert result.against(solution).lower_bound_s is None


def test_a_guess_at_the_end_never_leaves_the_last_packet_out(monkeypatch):
    scenario = Scenario(Network.random(6), 100, fading=Fading("rayleigh", 3))
    drained_s = netsim.solve(scenario).offline.optimum_s
    scenario = replace(scenario, arrivals=PacketTrace([drained_s * 1.04], [0], [1]))
    monkeypatch.setattr("netsim.oracle.offline.master.DrainMaster.estimate_s", drained_s * 1.039)
    offline = netsim.solve(scenario).offline
    assert sum(seconds for _, seconds in offline.schedule) == pytest.approx(offline.optimum_s)


@pytest.mark.slow
@pytest.mark.parametrize("bits", [1e-3, 1e-7, 1e-12])
def test_even_a_tiny_demand_has_to_wait_for_its_first_good_block(bits):
    radio = {"rate": netsim.Threshold(10), "power_dbm": 0, "noise_dbm": 0}
    network = Network.from_gains(np.diag([1e4, 2.5]), unit="linear", rows="tx", **radio)
    scenario = Scenario(network, [3, bits], fading=Fading("rayleigh", 1))
    blocks = enumerate(scenario.fading.blocks(network, 0))
    first_good_s = next(number for number, block in blocks if block.rates_alone[1])
    offline = netsim.solve(scenario).offline
    assert first_good_s > 5
    assert offline.lower_bound_s <= first_good_s + bits == pytest.approx(offline.length_s)
    assert offline.status == "optimal" or bits < 1e-8


def test_rates_that_are_not_monotone_have_no_offline_optimum():
    network = Network.from_function(lambda group: [len(group)] * len(group), links=2)
    with pytest.warns(netsim.InputWarning, match="not monotone"):
        solution = netsim.solve(Scenario(network, arrivals=PacketTrace([0, 5], [0, 1], [1, 1])))
    assert solution.offline is None
