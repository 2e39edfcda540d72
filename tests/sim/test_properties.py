"""What holds for every scenario under every legal scheduler."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import netsim
from netsim import Decision, Fading, OnOff, PacketTrace, Periodic, Poisson, Scenario
from netsim.model.radio.curves import RateCurve
from tests import reference

pytestmark = pytest.mark.slow
quick = settings(max_examples=120, deadline=None, derandomize=True, database=None)
# Round decimal times, which meet often and which floats cannot hold.
TIMES_S = st.sampled_from([0.1, 0.2, 0.25, 0.3, 0.7, 1.0])
TENTHS = st.integers(0, 40).map(lambda tenths: tenths / 10)


@dataclass
class Dice:
    """A legal scheduler that throws dice. It idles, collides and names empty links too."""

    seed: int
    unit_s: float = 1.0

    def decide(self, state):
        rng = np.random.default_rng([self.seed, state.epoch])
        group = np.flatnonzero(rng.random(state.network.links) < 0.5)
        if rng.random() < 0.4:
            group = rng.choice(state.backlogged, 1)
        duration_s = rng.choice([0.1, 0.3, 0.37, math.inf])
        if duration_s == math.inf and not state.rates(group).any():
            duration_s = 0.2
        return Decision(group, duration_s * self.unit_s)


@st.composite
def scenarios(draw, traffic=("backlog", "packets", "steady"), without=()):
    def maybe(key, values, otherwise=None):
        return otherwise if key in without else draw(st.just(otherwise) | values)

    model, links = draw(st.sampled_from(reference.MODELS)), draw(st.integers(1, 4))
    network = reference.random_case(model, draw(st.integers(0, 999)), links)[0]
    alone = network.rates_alone
    kind, arrivals = draw(st.sampled_from(traffic)), None
    if kind == "packets":
        packet = st.tuples(TENTHS, st.integers(0, links - 1), TIMES_S)
        time_s, link, alone_s = map(np.array, zip(*draw(st.lists(packet, min_size=1)), strict=True))
        arrivals = PacketTrace(time_s, link, alone_s * alone[link])
    if kind == "steady":
        shape = draw(st.sampled_from([Poisson, Periodic, lambda *both: OnOff(*both, 1, 2)]))
        arrivals = shape(alone / draw(st.integers(1, 6)), alone * draw(TIMES_S))
    fades = network.gains is not None and maybe("fading", st.just(True))
    return Scenario(
        network,
        alone * draw(st.lists(TENTHS, min_size=links, max_size=links)),
        seed=draw(st.integers(0, 99)),
        arrivals=arrivals,
        fading=Fading("rician", draw(TIMES_S), k_db=10) if fades else None,
        horizon_s=6.0 if kind == "steady" else maybe("horizon", st.just(6.0)),
        warmup_s=maybe("warm-up", TIMES_S, 0),
        slot_s=maybe("slots", TIMES_S),
        switch_s=maybe("dead time", TIMES_S, 0),
        preempt=draw(st.booleans()),
    )


def scaled(scenario, time=1.0, bits=1.0):
    """The same scenario in other units."""
    old, arrivals, fading = scenario.network, scenario.arrivals, scenario.fading
    if fading:
        network = replace(old, rate=Scaled(old.rate, bits / time))
        fading = replace(fading, coherence_s=fading.coherence_s * time)
    else:
        network = netsim.Network.from_function(
            lambda group: old.member_rates(group) * (bits / time), links=old.links
        )
    if isinstance(arrivals, PacketTrace):
        arrivals = PacketTrace(arrivals.time_s * time, arrivals.link, arrivals.bits * bits)
    elif arrivals:
        periods = {key: x * time for key, x in vars(arrivals).items() if key in ("on_s", "off_s")}
        sizes = {
            "rate_bps": arrivals.rate_bps * bits / time,
            "packet_bits": arrivals.packet_bits * bits,
        }
        arrivals = replace(arrivals, **sizes, **periods)
    times = {key: getattr(scenario, key) for key in ("horizon_s", "warmup_s", "slot_s", "switch_s")}
    return replace(
        scenario,
        network=network,
        demand_bits=scenario.demand_bits * bits,
        arrivals=arrivals,
        fading=fading,
        **{key: value and value * time for key, value in times.items()},
    )


@dataclass
class Scaled(RateCurve):
    curve: RateCurve
    factor: float

    def rates(self, sinr, bandwidth_hz):
        return self.curve.rates(sinr, bandwidth_hz) * self.factor


def close(expected, scale=1.0):
    return pytest.approx(expected, rel=1e-9, abs=1e-9 * scale, nan_ok=True)


seeds = st.integers(0, 999)


@quick
@given(scenarios(), seeds, TENTHS)
def test_bits_are_conserved(scenario, seed, pause_s):
    simulation = netsim.Simulation(scenario, Dice(seed))
    for until_s in (pause_s, math.inf):
        result = simulation.run(until_s)
        state, trace = simulation.state, simulation.trace
        came = scenario.demand_bits + np.bincount(
            trace.arrival_links, trace.arrival_bits, len(trace.names)
        )
        assert state.arrived == close(came)
        assert trace.served_bits + state.backlog == close(came)
    assert result.served_bits == close(trace.served_bits)
    assert trace.duration_s.sum() == close(result.length_s)
    assert result.length_s == scenario.horizon_s or not state.backlog.any()


@quick
@given(scenarios(("backlog", "packets"), without=("fading", "horizon")), seeds)
def test_no_run_beats_a_proven_bound(scenario, seed):
    result = netsim.simulate(scenario, Dice(seed)).against(netsim.solve(scenario))
    assert result.length_s >= result.lower_bound_s * (1 - 1e-9)


@quick
@given(scenarios(), seeds)
def test_no_interval_is_only_rounding(scenario, seed):
    assert netsim.simulate(scenario, Dice(seed)).trace.duration_s.min(initial=1) > 1e-10


@quick
@given(scenarios(), seeds, st.sampled_from([1, 3, 1e-9, 7e8]), st.sampled_from([1, 1e-7, 3e11]))
def test_other_units_of_time_or_bits_scale_the_result(scenario, seed, time, bits):
    plain = netsim.simulate(scenario, Dice(seed))
    other = netsim.simulate(scaled(scenario, time, bits), Dice(seed, time))
    assert (other.decisions, len(other.trace)) == (plain.decisions, len(plain.trace))
    assert other.length_s / time == close(plain.length_s)
    assert other.finish_s / time == close(plain.finish_s)
    assert other.served_bits / bits == close(plain.served_bits)
    if plain.queues:
        assert (other.queues.packets_delivered == plain.queues.packets_delivered).all()
        assert other.queues.mean_delay_s / time == close(plain.queues.mean_delay_s)
        assert other.queues.mean_backlog_bits / bits == close(plain.queues.mean_backlog_bits)


@quick
@given(scenarios(["packets"], without=["fading"]), seeds, st.sampled_from([21, 2.1e4, 1.68e9]))
def test_shifting_all_arrivals_shifts_the_result(scenario, seed, shift_s):
    """Each shift is a whole number of any of the slots."""
    scenario, packets = replace(scenario, demand_bits=0), scenario.arrivals
    later = replace(
        scenario,
        arrivals=replace(packets, time_s=packets.time_s + shift_s),
        horizon_s=scenario.horizon_s and scenario.horizon_s + shift_s,
        warmup_s=scenario.warmup_s + shift_s,
    )
    plain, shifted = (netsim.simulate(each, Dice(seed)) for each in (scenario, later))
    resolution = 1 + 1e10 * math.ulp(shift_s)  # a few steps of the arrival times themselves
    assert shifted.decisions == plain.decisions
    assert shifted.finish_s[plain.served_bits > 0] - shift_s == close(
        plain.finish_s[plain.served_bits > 0], resolution
    )
    assert shifted.queues.mean_delay_s == close(plain.queues.mean_delay_s, resolution)
    assert (shifted.queues.packets_delivered == plain.queues.packets_delivered).all()


@quick
@given(scenarios(["backlog"]), seeds.map(Dice) | st.sampled_from(["td-wsr-heuristic", "maxweight"]))
def test_a_backlog_and_the_same_bits_as_packets_drain_alike(scenario, scheduler):
    scenario = replace(
        scenario, demand_bits=scenario.demand_bits + scenario.network.rates_alone, delta_s=0.3
    )
    links = range(scenario.network.links)
    packets = PacketTrace([0] * len(links), links, scenario.demand_bits)
    backlog = netsim.simulate(scenario, scheduler)
    arrived = netsim.simulate(replace(scenario, demand_bits=0, arrivals=packets), scheduler)
    assert [each.links for each in arrived.trace] == [each.links for each in backlog.trace]
    assert arrived.finish_s == close(backlog.finish_s)
    assert arrived.decisions == backlog.decisions


@quick
@given(scenarios(["backlog"], without=("fading", "horizon", "dead time")), seeds)
def test_a_runs_schedule_replays(scenario, seed):
    result = netsim.simulate(scenario, Dice(seed))
    with warnings.catch_warnings(action="always", record=True) as caught:
        replay = netsim.verify(scenario, result.trace.schedule)
    # Its only complaint is of the collisions that cost the run time too.
    assert ["collisions" in str(x.message) for x in caught] == [True] * (result.silenced_s > 0)
    assert (replay.passed, replay.length_s) == (True, close(result.length_s))
    assert replay.trace.finish_s == close(result.finish_s)
