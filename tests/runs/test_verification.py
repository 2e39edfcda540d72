from pathlib import Path

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.experiments.run.files import schedule_lines

PAIR = Network.from_conflicts([(0, 1)], links=2)
pytestmark = pytest.mark.filterwarnings("error")


def test_a_slotted_run_replays_from_its_folder(cli_json):
    run = cli_json("run", "example-1", "--set", "simulation.slot_s=0.07", "--out", "run")
    replay = cli_json("verify", "run", "run/schedule.csv")
    assert (replay["passed"], replay["length_s"]) == (True, pytest.approx(run["length_s"]))


def test_seven_digits_are_enough_to_hit_the_slots():
    scenario = netsim.load("paper", overrides={"simulation.slot_s": 10 / 3})
    result = netsim.simulate(scenario)
    replay = netsim.verify(scenario, [(g, float(f"{s:.7g}")) for g, s in result.trace.schedule])
    assert (replay.passed, replay.length_s) == (True, pytest.approx(result.length_s))


@pytest.mark.parametrize(
    ("demands", "schedule", "finish_s"),
    [
        ([0.25, 0.3], [([0], 0.25), ([1], 0.3)], [0.25, 0.7]),
        ([0.4, 0.3], [([0], 0.25), ([1], 0.3)], [0.4, 0.7]),
        ([0.4, 0.2], [([0], 0.25), ([], 0.2), ([1], 0.2)], [0.4, 0.8]),
        ([1e-12, 1e-12], [([0], 1e-12), ([1], 1e-12)], [1e-12, 0.2]),
    ],
)
def test_a_new_group_waits_for_the_next_slot(demands, schedule, finish_s):
    with pytest.warns(netsim.InputWarning, match="1 interval would start within a slot"):
        replay = netsim.verify(Scenario(PAIR, demands, slot_s=0.2), schedule)
    assert replay.trace.finish_s == pytest.approx(finish_s)
    assert (replay.passed, replay.length_s) == (True, pytest.approx(finish_s[1]))


def test_too_few_slots_fail():
    replay = netsim.verify(Scenario(PAIR, 0.3, slot_s=0.2), [([0], 0.2), ([1], 0.4)])
    assert (replay.passed, replay.left_bits) == (False, pytest.approx([0.1, 0]))


@pytest.mark.parametrize(
    ("schedule", "slot_s", "length_s", "left_bits"),
    [
        ([([0], 1), ([1], 1)], None, 3, [0, 0]),
        ([([], 0.5), ([0], 1), ([], 0.2), ([1], 1)], None, 3, [0, 0]),
        ([([0], 1), ([1], 1)], 1, 2, [0.5, 0.5]),
        ([([0], 1), ([0], 1), ([], 1), ([1], 1)], 1, 4, [0, 0]),
    ],
)
def test_dead_time_is_paid(schedule, slot_s, length_s, left_bits):
    replay = netsim.verify(Scenario(PAIR, 1, slot_s=slot_s, switch_s=0.5), schedule)
    assert (replay.length_s, *replay.left_bits) == pytest.approx([length_s, *left_bits])


def test_packets_that_are_lost_or_still_to_come_are_left():
    packets = netsim.PacketTrace(time_s=[0, 5], link=[0, 1], bits=[1, 2])
    early = netsim.verify(Scenario(PAIR, arrivals=packets), [([0], 1), ([1], 2)])
    assert early.left_bits.tolist() == [0, 2]
    idle = netsim.verify(Scenario(PAIR, arrivals=packets, lifetime_s=1), [([], 10)])
    assert idle.left_bits.tolist() == [1, 2]


CHAIN = Network.from_topology([("a", "b"), ("b", "c")])
FLOW = [netsim.Flow("a", "c", 1.7)]


@pytest.mark.parametrize(
    ("scenario", "scheduler"),
    [
        (Scenario(PAIR, 1.8, slot_s=1, guard_s=0.1, switch_s=0.05), "tdma"),
        (Scenario(CHAIN, flows=FLOW, slot_s=1, guard_s=0.1), "cg-exact"),
    ],
)
def test_guards_in_a_runs_schedule(scenario, scheduler):
    assert_replays(netsim.simulate(scenario, scheduler))


def assert_replays(result):
    Path("schedule.csv").write_text("".join(schedule_lines(result.trace)))
    for schedule in (
        result.trace.schedule,
        netsim.read_schedule("schedule.csv", result.scenario.network),
    ):
        replay = netsim.verify(result.scenario, schedule)
        assert replay.length_s == pytest.approx(result.length_s, rel=1e-9)
        assert replay.passed == result.delivered_all


def drawn_scenario(rng):
    """Any mix of slots, guards, dead time, flows, channels, fading and packets."""

    def one_of(*values):
        return values[rng.integers(len(values))]

    nodes = {name: rng.uniform(0, 30, 2) for name in "abcd"}
    links = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c")]
    network = Network.from_nodes(nodes, links, noise_dbm=-30, channels=one_of(1, 1, 2))
    flows = one_of(None, [netsim.Flow("a", "d"), netsim.Flow("b", "a")])
    count, slot_s = len(flows or links), one_of(None, 1, 0.3)
    packets = netsim.PacketTrace(rng.uniform(0, 9, 5), rng.integers(count, size=5), [1.5] * 5)
    return Scenario(
        network,
        rng.integers(1, 40, count) / 10,
        flows=flows,
        routing=one_of("shortest", "free") if flows else "shortest",
        slot_s=slot_s,
        guard_s=one_of(0, 0.1, 0.25) if slot_s else 0,
        switch_s=one_of(0, 0.05, 0.1, 0.3, 1.2),
        delta_s=one_of(0.4, 2),
        arrivals=one_of(None, None, packets),
        fading=one_of(None, None, netsim.Fading("rayleigh", coherence_s=one_of(0.7, 3))),
        preempt=one_of(True, False),
        horizon_s=one_of(200, 200, 2.5),
    )


@pytest.mark.parametrize("seed", range(40))
def test_every_runs_schedule_replays_at_its_own_length(seed):
    scenario = drawn_scenario(np.random.default_rng(seed))
    names = ["tdma", "cg-exact", "maxweight", "slotted-aloha", "backpressure"]
    assert_replays(netsim.simulate(scenario, names[seed % 5]))
