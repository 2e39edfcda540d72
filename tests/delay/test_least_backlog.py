"""The least backlog, against known values, full LPs and its own certificate."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import netsim
from netsim.oracle.delay import sweep
from netsim.oracle.delay.delay import least_backlog
from netsim.oracle.effort import Effort, SolverOptions
from tests.delay.checks import by_full_lp, certified, replayed
from tests.offline.epochs import varying_case

FADING = ["links shannon", "links bpsk", "links threshold", "links mcs", "links custom"]
FADING += ["modes shannon", "modes steps", "mesh shannon", "mesh threshold"]
FIXED = ["links graph", "links cardinality", "links function", "mesh one-hop"]
CASES = [(name, False) for name in FADING + FIXED] + [(name, True) for name in FADING]
SMALL_WINDOWS = SolverOptions(window_rows=16)


def arrivals(**keys):
    keys = {"network__links": 4, "simulation__horizon_s": 100, "simulation__warmup_s": 10} | keys
    return netsim.load("arrivals", overrides={k.replace("__", "."): x for k, x in keys.items()})


def random_case(name, fades, seed):
    """By the seed it has packets, and a horizon with a warm-up."""
    scenario = varying_case(name, seed, fades, has_packets=seed % 3 > 0)
    length_s = scenario.delta_s * 30
    if seed % 3 == 2:
        return replace(scenario, horizon_s=length_s, warmup_s=length_s / 5)
    return scenario


def check(best, gap):
    assert 0 < best.lower_bound_bit_seconds <= best.bit_seconds
    assert best.gap <= gap
    assert best.lower_bound_bit_seconds * (1 - 1e-7) <= certified(best)
    assert certified(best) <= best.bit_seconds * (1 + 1e-7)
    times_s, bits = best.backlog
    counted_s = np.maximum(times_s, best.scenario.warmup_s)
    assert np.trapezoid(bits, counted_s) == approx(best.bit_seconds, rel=1e-7)
    if not best.scenario.flows:
        assert replayed(best) == approx(best.bit_seconds, rel=1e-7)


@pytest.mark.parametrize("case", ["light", "heavy", "drain"])
def test_known_cases(reference_data, case):
    folder = reference_data / "cases" / "sites"
    rows = csv.reader((folder / "answers.csv").read_text().splitlines())
    [known] = [row[2] for row in rows if row[0] == f"delay-{case}.toml"]
    low, high = map(float, known.split())
    best = netsim.least_delay(netsim.load(folder / f"delay-{case}.toml"), gap=0)
    assert best.status == "optimal"
    assert low <= best.bit_seconds and best.lower_bound_bit_seconds <= high
    check(best, 1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "fades"), CASES)
def test_it_agrees_with_a_full_lp(name, fades, seed):
    scenario = random_case(name, fades, seed)
    best = netsim.least_delay(scenario, gap=1e-3)
    check(best, 1e-3)
    corners_s = best.backlog[0]  # any cuts give a schedule, and these a good one with few
    evenly_s = np.linspace(0, scenario.horizon_s or corners_s[-1] * 1.01, 30)
    full = by_full_lp(scenario, [*evenly_s, *corners_s[:: len(corners_s) // 100 + 1]])
    assert best.lower_bound_bit_seconds <= full * (1 + 1e-6)
    assert best.bit_seconds == approx(full, rel=0.01)


@pytest.mark.parametrize("load", [0.4, 0.9, 1.3])
@pytest.mark.parametrize("fades", [False, True])
def test_short_windows_join_into_one_schedule_and_one_proof(load, fades):
    scenario = arrivals(traffic__load=load)
    if fades:
        scenario = replace(scenario, fading=netsim.Fading("rayleigh", 3))
    check(least_backlog(scenario, Effort(None, 0.01, None, SMALL_WINDOWS)), 0.01)


@pytest.mark.parametrize("seed", range(3))
def test_on_one_link_it_is_the_run_that_never_idles(seed):
    sizes = {"exponential": 10}
    scenario = arrivals(
        seed=seed, network__links=1, simulation__horizon_s=300, traffic__arrivals__packet_bits=sizes
    )
    best = netsim.least_delay(scenario)
    run = netsim.simulate(scenario, "tdma")
    area = run.queues.mean_backlog_bits.sum() * (300 - 10)
    assert best.status == "optimal"
    assert (best.lower_bound_bit_seconds, best.bit_seconds) == approx((area, area), rel=1e-6)


def test_links_that_take_turns_go_fastest_first():
    """The cμ rule: 8 bits at 4 bit/s, then 6 at 2 bit/s, and then 1 at 1 bit/s."""
    network = netsim.Network.from_function(
        lambda group: [[1, 4, 2][group[0]]] if len(group) == 1 else [0] * len(group), links=3
    )
    best = netsim.least_delay(netsim.Scenario(network, [1, 8, 6]), gap=0)
    assert best.bit_seconds == approx(8 * 1 + 6 * 3.5 + 1 * 5.5)
    assert [(group, round(s, 6)) for group, s in best.schedule] == [((1,), 2), ((2,), 3), ((0,), 1)]


def test_a_range_of_powers_is_never_worse_than_full_power():
    fixed = arrivals(
        rate={"model": "threshold", "threshold_db": 10}, traffic__arrivals__packet_bits=1
    )
    keys = {"rate": {"model": "threshold", "threshold_db": 10}, "radio.backoff_db": {"up_to": 30}}
    network = netsim.load("arrivals", overrides=keys | {"network.links": 4}).network
    best = netsim.least_delay(replace(fixed, network=network))
    assert best.gap <= 0.01 and replayed(best) == approx(best.bit_seconds, rel=1e-7)
    assert best.lower_bound_bit_seconds <= netsim.least_delay(fixed).bit_seconds


@pytest.mark.parametrize(("start_s", "bit"), [(1.7e9, 1), (0, 1e12), (0, 1e-12)])
def test_unix_times_and_any_size_of_bit(start_s, bit):
    plain = arrivals(simulation__warmup_s=0)
    packets = netsim.least_delay(plain).packets
    plain = replace(plain, arrivals=packets, horizon_s=None)
    moved = netsim.PacketTrace(packets.time_s + start_s, packets.link, packets.bits * bit)
    network = replace(plain.network, bandwidth_hz=bit)
    best = netsim.least_delay(replace(plain, network=network, arrivals=moved), gap=1e-3)
    assert best.gap <= 1e-3
    assert best.bit_seconds / bit == approx(
        netsim.least_delay(plain, gap=1e-3).bit_seconds, rel=1e-3
    )


def test_the_listed_packets_are_those_of_a_run():
    scenario = arrivals(
        traffic__arrivals={"kind": "on-off", "packet_bits": 9, "on_s": 2, "off_s": 3}
    )
    packets, trace = netsim.least_delay(scenario).packets, netsim.simulate(scenario).trace
    assert packets.time_s == approx(trace.arrival_s, rel=1e-12)
    assert packets.link.tolist() == trace.arrival_links.tolist()


@pytest.mark.parametrize("stop_after", [1, 40, 400, 1500])
@pytest.mark.parametrize("batches", [5_000, 40])
def test_ctrl_c_leaves_a_schedule_and_a_proven_range(stop_after, batches, monkeypatch):
    monkeypatch.setattr(sweep, "_GREEDY_STEPS", batches)
    scenario, calls = arrivals(), iter(range(stop_after))

    def progress(low, high):
        if next(calls, None) is None:
            raise KeyboardInterrupt

    best = least_backlog(scenario, Effort(None, 0, progress, SMALL_WINDOWS))
    assert best.status == "interrupted"
    assert replayed(best) == approx(best.bit_seconds, rel=1e-7)
    assert 0 < best.lower_bound_bit_seconds <= certified(best) * (1 + 1e-7)
    assert best.lower_bound_bit_seconds <= netsim.least_delay(scenario).bit_seconds


def test_past_its_time_limit_it_gives_a_range():
    best = netsim.least_delay(netsim.load("arrivals"), time_limit_s=1e-3)
    assert best.status == "time_limit"
    assert 0 < best.lower_bound_bit_seconds < 36_400 < best.bit_seconds < math.inf


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["links shannon", "modes steps", "mesh threshold", "links graph"])
def test_with_no_time_at_all_the_bound_is_that_of_the_links_alone(name, seed):
    scenario = random_case(name, False, seed)
    best = netsim.least_delay(scenario, time_limit_s=1e-9)
    assert 0 < best.lower_bound_bit_seconds <= certified(best) * (1 + 1e-9)
    if not scenario.flows:
        alone_bps = scenario.network.best_rates_alone
        wires = netsim.Network.from_function(alone_bps.take, links=len(alone_bps))
        run = netsim.simulate(replace(scenario, network=wires), "all-at-once")
        assert best.lower_bound_bit_seconds == approx(run.bit_seconds)


def test_with_slots_it_is_only_a_bound():
    scenario = netsim.Scenario(netsim.Network.from_cardinality([2]), 3, slot_s=1, guard_s=0.5)
    best = netsim.least_delay(scenario, gap=0)
    assert (best.status, best.lower_bound_bit_seconds) == ("gap", approx(3 * 1.5 / 2))
    assert "ideal radios" in best.headline[1]


def test_no_traffic_has_no_backlog():
    network = netsim.Network.from_cardinality([2])
    late = netsim.PacketTrace([5], [0], [1])
    for keys in ({"demand_bits": 0}, {"arrivals": late, "horizon_s": 5}, {"warmup_s": 900}):
        best = netsim.least_delay(netsim.Scenario(network, **keys))
        assert (best.status, best.bit_seconds, best.lower_bound_bit_seconds) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ("traffic.buffer_bits=50", "traffic.buffer_bits"),
        ("traffic.lifetime_s=5", "traffic.lifetime_s"),
        ("simulation.horizon_s=1e6", "simulation.horizon_s"),
    ],
)
def test_refusals_name_the_key(cli, setting, key):
    assert key in cli("delay", "arrivals", "--set", setting, status=2).stderr


def test_saturated_traffic_is_refused(cli):
    keys = "--set", "traffic.arrivals.kind=saturated", "--set", "simulation.horizon_s=9"
    assert "traffic.arrivals.kind" in cli("delay", "paper", *keys, status=2).stderr
