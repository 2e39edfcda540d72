import pytest

import netsim
from netsim import Network, Scenario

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


def test_dead_time_is_refused_by_its_key():
    with pytest.raises(netsim.InputError, match=r"simulation\.switch_s"):
        netsim.verify(Scenario(PAIR, slot_s=1, switch_s=0.1), [([0], 1)])
