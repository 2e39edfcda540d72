import math
from dataclasses import replace

import numpy as np
import pytest

import netsim

ONE_LINK = netsim.Network.from_conflicts([], links=1)


@pytest.mark.parametrize("scheduler", ["tdma", "td-wsr-exact", "cg-exact", "replan"])
@pytest.mark.parametrize(("bits", "length_s"), [(0.04, 0.07), (0.07, 0.1), (7, 10), (7.01, 10.04)])
def test_the_start_of_every_slot_is_lost(scheduler, bits, length_s):
    run = netsim.simulate(netsim.Scenario(ONE_LINK, bits, slot_s=0.1, guard_s=0.03), scheduler)
    assert run.length_s == pytest.approx(length_s)
    assert run.trace.airtime_s == pytest.approx([bits])
    assert netsim.metrics(run)["group_changes"] == 0


def test_the_lower_bound_counts_the_guards():
    scenario = netsim.Scenario(ONE_LINK, 7, slot_s=0.1, guard_s=0.03)
    run = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
    assert run.lower_bound_s == pytest.approx(10) and run.ratio_range == pytest.approx((1, 1))


def test_dead_time_and_the_guard_overlap():
    scenario = netsim.Scenario(ONE_LINK, 0.5, slot_s=1, guard_s=0.2)
    lengths_s = [netsim.simulate(replace(scenario, switch_s=x)).length_s for x in (0.1, 0.3)]
    assert lengths_s == pytest.approx([0.7, 0.8])


def test_a_guard_is_a_slower_link_in_a_shorter_slot():
    network = netsim.load("conflict-graph").network
    demands = np.random.default_rng(0).uniform(3, 30, network.links)
    guarded = netsim.simulate(netsim.Scenario(network, demands, slot_s=1, guard_s=0.25))
    plain = netsim.simulate(netsim.Scenario(network, demands, slot_s=0.75))
    assert guarded.decisions == plain.decisions == math.ceil(guarded.length_s)
    assert guarded.length_s == pytest.approx(plain.length_s + 0.25 * plain.decisions)


@pytest.mark.parametrize("preempt", [True, False])
@pytest.mark.parametrize(
    ("name", "slot_s", "keys"),
    [
        ("arrivals", 0.7, {"simulation.horizon_s": 300, "simulation.warmup_s": 0}),
        ("fading", 3.3, {}),
        ("wifi", 0.02, {}),
        ("mesh", 0.3, {}),
    ],
)
def test_no_bit_moves_in_a_guard(name, slot_s, keys, preempt):
    slots = {"slot_s": slot_s, "guard_s": slot_s / 5, "preempt": preempt}
    scenario = netsim.load(name, overrides=keys | {f"simulation.{k}": x for k, x in slots.items()})
    run = netsim.simulate(scenario)
    for start_s, duration_s, links, _ in run.trace:
        into = (start_s + 1e-9) % slot_s
        assert not links or (into >= slot_s / 5 and into + duration_s <= slot_s + 2e-9)
    queues = run.queues
    assert queues.served_bits + queues.backlog_bits == pytest.approx(queues.arrived_bits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", ["paper", "tsch"])
def test_a_run_with_guards_replays_from_its_folder(source, cli_json):
    slots = ["--set", "simulation.slot_s=9", "--set", "simulation.guard_s=2"] * (source == "paper")
    document = cli_json("run", source, *slots, "--out", "out")
    assert (
        netsim.load_result("out").scenario.guard_s == document["settings"]["simulation"]["guard_s"]
    )
    replay = cli_json("verify", "out", "out/schedule.csv")
    assert replay["passed"] and replay["length_s"] == pytest.approx(document["length_s"])


def test_verify_takes_the_guards_off():
    scenario = netsim.Scenario(ONE_LINK, 3, slot_s=1, guard_s=0.25)
    assert netsim.verify(scenario, [((0,), 3)]).left_bits == pytest.approx([0.75])
    assert netsim.verify(scenario, [((0,), 4)]).passed


@pytest.mark.slow
def test_a_study_sweeps_the_guard(write, cli_json):
    keys = '[set]\n"simulation.slot_s" = 20\n[sweep]\n"simulation.guard_s" = [0, 10]\n'
    write("study.toml", f'scenario = "paper"\nseeds = 1\nschedulers = ["tdma"]\n{keys}')
    rows = cli_json("study", "study.toml", "--workers", 1, "--out", "out")["summary"]
    assert rows[1]["length_s"] / rows[0]["length_s"] == pytest.approx(2, rel=0.1)
