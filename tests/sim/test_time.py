"""Instants, rounding, dead time and slots, against values worked out by hand."""

import math

import numpy as np
import pytest
import simpy

import netsim
from netsim import Decision, Fading, Network, PacketTrace, Periodic, Scenario, Scheduler

PAIR = Network.from_conflicts([(0, 1)], links=2)
UNIX_S = 1.7e9


def link(rate_bps):
    return Network.from_cardinality([rate_bps])


def last_first(state):
    return state.backlogged[-1:]


def watched(scenario, scheduler, every_s, began_s=0):
    """What a user's own process sees of the state and the trace."""
    env, seen = simpy.Environment(began_s), []
    simulation = netsim.Simulation(scenario, scheduler, env)

    def watch():
        while True:
            yield env.timeout(every_s)
            for _ in range(4):  # also between the events of one instant
                state, trace = simulation.state, simulation.trace
                assert state.arrived - trace.served_bits == pytest.approx(state.backlog)
                yield env.timeout(0)
            seen.append(state.backlog.sum())

    env.process(watch())
    simulation.run()
    return seen


@pytest.mark.parametrize("keys", [{}, {"horizon_s": 50}, {"slot_s": 1}])
@pytest.mark.parametrize("began_s", [0, 100])
def test_a_users_process_sees_the_backlog_fall_steadily(keys, began_s):
    seen = watched(Scenario(link(1), 10, **keys), "td-wsr-exact,delta_s=2", 1, began_s)
    assert seen[:9] == [9, 8, 7, 6, 5, 4, 3, 2, 1]


def test_a_users_process_sees_every_member_debited_and_every_packet():
    arrivals = PacketTrace([2, 3], [0, 1], [1, 1])
    scenario = Scenario(Network.from_cardinality([1, 1]), 5, arrivals=arrivals, preempt=False)
    assert watched(scenario, "td-wsr-exact,delta_s=2", 1)[:5] == [8, 7, 6, 4, 2]


@pytest.mark.parametrize(
    ("arrival_s", "keys", "delay_s"),
    [
        (0.5, {}, 2.5),
        (1.0, {}, 2.0),
        (0.5, {"slot_s": 0.5}, 2.5),
        (0.5, {"slot_s": 0.75}, 3.0),
        (0.5, {"preempt": False}, 102.5),
    ],
)
def test_a_packet_in_dead_time_is_not_missed(arrival_s, keys, delay_s):
    arrivals = PacketTrace([arrival_s], [1], [1])
    scenario = Scenario(PAIR, [100, 0], arrivals=arrivals, switch_s=1, **keys)
    assert netsim.simulate(scenario, last_first).queues.mean_delay_s[1] == delay_s


def test_dead_time_is_paid_once_if_the_scheduler_keeps_its_choice():
    scenario = Scenario(PAIR, [100, 0], arrivals=PacketTrace([0.5], [1], [1]), switch_s=1)
    assert netsim.simulate(scenario, "tdma").finish_s.tolist() == [101, 103]


def test_a_fading_block_in_dead_time_is_not_missed():
    times = []
    scenario = Scenario(
        Network.random(1), 1e6, fading=Fading("rayleigh", 0.75), switch_s=1, horizon_s=2
    )
    netsim.simulate(scenario, lambda state: times.append(state.now) or [0])
    assert times == [0, 1, 1.5]


@pytest.mark.parametrize("preempt", [True, False])
@pytest.mark.parametrize("began_s", [0, 1234.567])
def test_decisions_and_fading_blocks_end_together(preempt, began_s):
    fading = Fading("rayleigh", 0.3)
    scenario = Scenario(
        Network.random(2), 1e6, fading=fading, delta_s=0.1, horizon_s=30, preempt=preempt
    )
    result = netsim.Simulation(scenario, "maxweight", simpy.Environment(began_s)).run()
    assert result.decisions == 300
    assert result.trace.duration_s == pytest.approx([0.1] * 300)


@pytest.mark.slow
def test_many_decisions_do_not_drift_off_the_horizon():
    scenario = Scenario(link(1), 1e6, delta_s=0.1, horizon_s=1e4, trace=False)
    assert netsim.simulate(scenario, "tdma + td").decisions == 100_000


@pytest.mark.parametrize("fastest_bps", [3000, 3e13])
def test_packets_that_are_due_together_arrive_together(fastest_bps):
    network = Network.from_cardinality([fastest_bps, 0.001])
    scenario = Scenario(network, arrivals=Periodic([300, 100], 30), horizon_s=30, preempt=False)
    delays = netsim.simulate(scenario, "tdma").queues.mean_delay_s
    assert delays == pytest.approx([30 / fastest_bps, 60 / fastest_bps], rel=1e-9, abs=0)


def test_listed_packets_that_are_due_together_arrive_together():
    arrivals = PacketTrace([3 * 0.1, 0.3], [0, 1], [1, 1])
    result = netsim.simulate(Scenario(PAIR, arrivals=arrivals, preempt=False), "tdma")
    assert result.queues.mean_delay_s == pytest.approx([1, 2])


@pytest.mark.parametrize("slot_s", [None, 0.1, 0.3])
def test_a_packet_at_the_end_of_the_warm_up_counts_and_one_at_the_horizon_does_not(slot_s):
    keys = {"arrivals": Periodic(10, 3), "slot_s": slot_s}
    queues = netsim.simulate(Scenario(link(1000), horizon_s=3, warmup_s=0.9, **keys)).queues
    assert (queues.packets_delivered[0], queues.throughput_bps[0]) == (7, pytest.approx(10))
    assert netsim.simulate(Scenario(link(1000), horizon_s=0.9, **keys)).queues.arrived_bits[0] == 9


def test_a_short_transmission_in_a_long_slot_takes_its_time():
    assert netsim.simulate(Scenario(link(1e12), 8, slot_s=1)).length_s == 8e-12
    late = Scenario(link(1e12), arrivals=PacketTrace([5e-10, 1e6], [0, 0], [8, 8]), slot_s=1)
    queues = netsim.simulate(late).queues
    assert queues.max_delay_s[0] == pytest.approx(1 - 5e-10 + 8e-12, rel=1e-13)
    assert queues.airtime_s[0] == pytest.approx(16e-12, abs=0)


@pytest.mark.parametrize("scheduler", ["maxweight", "tdma", "replan", "tdma + td,delta_s=1e-8"])
def test_packets_at_a_unix_time_are_served_exactly(scheduler):
    scenario = Scenario(link(1e9), arrivals=PacketTrace([UNIX_S] * 5, [0] * 5, [512] * 5))
    result = netsim.simulate(scenario, scheduler)
    assert [*result.served_bits, *result.trace.served_bits] == pytest.approx([2560, 2560])
    assert result.queues.mean_delay_s[0] == pytest.approx(1.536e-6, rel=1e-9, abs=0)
    assert result.queues.mean_backlog_bits[0] * UNIX_S == pytest.approx(2560 * 2.56e-6 / 2)


def test_close_packets_at_a_unix_time_stay_apart():
    gap_s = 2.0**-21
    arrivals = PacketTrace(UNIX_S + gap_s * np.arange(5), [0] * 5, [512] * 5)
    queues = netsim.simulate(Scenario(link(1e9), arrivals=arrivals), "maxweight").queues
    assert queues.mean_delay_s[0] == pytest.approx(1.536e-6 - 2 * gap_s, rel=1e-9, abs=0)


def test_packets_of_whole_slots_at_a_unix_time_take_no_extra_slot():
    arrivals = PacketTrace(UNIX_S + 0.03 * np.arange(50), [0] * 50, [2] * 50)
    result = netsim.simulate(Scenario(link(100), arrivals=arrivals, slot_s=0.01), "maxweight")
    assert (result.decisions, result.served_bits[0]) == (100, pytest.approx(100))
    assert result.queues.max_delay_s[0] == pytest.approx(0.02, abs=1e-6)


def test_the_state_numbers_the_slots():
    seen = []
    counting = Scheduler(lambda state: seen.append(state.slot) or [0], "td")
    simulation = netsim.Simulation(Scenario(link(1), 20, slot_s=0.01), counting)
    simulation.run(until_s=0.075)
    assert simulation.state.slot == 7
    simulation.run()
    assert seen == list(range(2000))
    assert netsim.Simulation(Scenario(link(1))).state.slot is None


@pytest.mark.parametrize("keys", [{"slot_s": 0.01}, {}, {"horizon_s": 1e12}])
@pytest.mark.slow
def test_a_scheduler_may_wait_ten_minutes_for_its_turn(keys):
    def duty_cycled(state):
        slot = state.slot if state.scenario.slot_s else state.epoch
        return Decision([] if slot % 60_000 else [0], 0.01)

    result = netsim.simulate(Scenario(link(100), 3, **keys), duty_cycled)
    assert (result.length_s, result.decisions) == (pytest.approx(1200.01), 120_001)


@pytest.mark.slow
def test_a_scheduler_that_never_takes_its_turn_is_stopped():
    scenario = Scenario(link(1), slot_s=0.01, max_decisions=2_400_000)
    with pytest.raises(netsim.SchedulerError, match=r"100,000 decisions served nothing.*to wait"):
        netsim.simulate(scenario, lambda state: Decision([], 0.01))


@pytest.mark.slow
def test_a_far_horizon_does_not_make_a_run_look_hopeless():
    scenario = Scenario(link(1), 600, delta_s=0.01, horizon_s=1e12)
    assert netsim.simulate(scenario, "tdma + td").length_s == pytest.approx(600)


@pytest.mark.parametrize("duration_s", [5e-324, 1e300, math.inf])
@pytest.mark.parametrize("slot_s", [1e-3, 0.5])
def test_any_duration_lasts_whole_slots(duration_s, slot_s):
    scenario = Scenario(link(1), 1, slot_s=slot_s)
    result = netsim.simulate(scenario, lambda state: Decision([0], duration_s))
    assert result.decisions == (1 if duration_s > 1 else round(1 / slot_s))
    assert result.length_s == pytest.approx(1)


def test_a_plan_has_no_interval_that_is_only_rounding():
    scenario = Scenario(Network.from_cardinality([6, 5, 2.5, 2]), [3, 9, 12, 6], switch_s=0.03)
    result = netsim.simulate(scenario, "replan")
    assert result.trace.duration_s.min() > 1e-9
    assert result.length_s == pytest.approx(3 + 0.03 * result.decisions)
