"""Slots that are lost in a run."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import PathCollection

import netsim
from tests.flows.meshes import Mesh

LOSSY = ("--set", "network.delivery=0.6")


def links(delivery, conflicts=()):
    return netsim.Network.from_conflicts(list(conflicts), links=len(delivery), delivery=delivery)


@pytest.mark.slow
@pytest.mark.parametrize("delivery", [0.3, 0.8])
def test_the_mean_length_on_one_link(delivery):
    scenario, seeds = netsim.Scenario(links([delivery]), 20, slot_s=1), 300
    lengths = [netsim.simulate(replace(scenario, seed=x), "tdma").length_s for x in range(seeds)]
    deviation = (20 * (1 - delivery)) ** 0.5 / delivery  # of a negative binomial
    assert np.mean(lengths) == pytest.approx(20 / delivery, abs=3 * deviation / seeds**0.5)
    assert np.std(lengths) == pytest.approx(deviation, rel=0.15)
    assert netsim.solve(scenario).optimum_s == pytest.approx(20 / delivery)


def test_without_slots_a_link_has_its_mean_rate():
    run = netsim.simulate(netsim.Scenario(links([0.25]), 20), "tdma")
    assert (run.length_s, run.slots_lost) == (pytest.approx(80), None)


def lost_slots(run):
    return set(zip(run.trace.loss_links.tolist(), run.trace.loss_s.round().tolist(), strict=True))


def test_every_scheduler_meets_the_same_losses():
    scenario = netsim.Scenario(links([0.5, 0.7, 0.9]), 1000, slot_s=1, horizon_s=90, seed=4)
    always = lost_slots(netsim.simulate(scenario, "all-at-once"))
    in_turn = netsim.simulate(scenario, lambda state: netsim.Decision([state.slot % 3], 1))
    assert lost_slots(in_turn) == {(link, slot) for link, slot in always if slot % 3 == link}
    assert always != lost_slots(netsim.simulate(replace(scenario, seed=5), "all-at-once"))


def test_a_scheduler_learns_which_slots_failed():
    seen = []

    def scheduler(state):
        seen.append((state.failed.tolist(), state.backlog.tolist()))
        return netsim.Decision([0, 1], 1)

    run = netsim.simulate(netsim.Scenario(links([0.5, 1]), 99, slot_s=1, horizon_s=40), scheduler)
    failed, backlogs = map(np.array, zip(*seen, strict=True))
    assert not failed[0].any() and 10 < failed.sum() < 30
    assert np.array_equal(failed[1:], np.diff(backlogs, axis=0) == 0)
    assert run.slots_lost.tolist() == [40 - run.trace.served_bits[0], 0]


def test_a_lost_slot_still_interferes():
    radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
    pair = netsim.Network.from_gains([[3, 2], [2, 3]], **radio, delivery=[1e-9, 1])
    run = netsim.simulate(netsim.Scenario(pair, 99, slot_s=1, horizon_s=5), "all-at-once")
    assert run.trace.served_bits == pytest.approx([0, 5 * np.log2(1 + 3 / (1 + 2))])


def test_a_delivery_of_one_changes_nothing():
    keys = {"simulation.slot_s": 5, "network.links": 6}
    plain, stated = (
        netsim.simulate(netsim.load("paper", overrides=keys | more), "maxweight")
        for more in ({}, {"network.delivery": 1})
    )
    assert plain.trace.schedule == stated.trace.schedule and stated.slots_lost is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scheduler", ["maxweight", "backpressure", "tdma"])
@pytest.mark.parametrize("model", ["shannon", "two-hop"])
def test_a_run_with_flows_loses_no_bits_and_replays(model, scheduler, seed):
    mesh = Mesh(model, seed)
    delivery = np.random.default_rng(seed).uniform(0.2, 0.6, mesh.network.links)
    mesh.network = mesh.network.with_delivery(delivery)
    scenario = mesh.scenario(slot_s=1, guard_s=0.2)
    run = netsim.simulate(scenario, scheduler)
    assert run.drained and run.slots_lost.sum() == len(run.trace.loss_s) > 0
    replay = netsim.verify(scenario, run.trace.schedule)
    assert replay.passed and replay.length_s == pytest.approx(run.length_s)


def test_a_folder_keeps_the_losses(cli, cli_json, unpainted_plots):
    said = cli("run", "tsch", *LOSSY, "-s", "maxweight", "--out", "run").stdout
    run = netsim.simulate(netsim.load("tsch", overrides={"network.delivery": 0.6}), "maxweight")
    assert f"{run.slots_lost.sum()} of {run.slots_sent.sum()} transmissions" in said
    stored = netsim.load_result("run")
    assert np.array_equal(stored.trace.loss_s, run.trace.loss_s) and stored.facts
    assert len(stored.trace.to_pandas("losses")) == run.slots_lost.sum()
    assert cli_json("run", "run")["length_s"] == run.length_s
    assert cli_json("verify", "run", "run/schedule.csv")["passed"]
    cli("plot", "run")
    cli("report", "run")


def test_comparisons_and_studies_count_lost_slots(cli, cli_json, write, unpainted_plots):
    cli("compare", "tsch", *LOSSY, "-s", "maxweight", "-s", "tdma", "--out", "both")
    assert all(run.slots_lost.sum() for run in netsim.load_result("both").runs)
    cli("report", "both")
    study = 'scenario = "tsch"\nschedulers = ["tdma"]\nseeds = 2\n[sweep]\n'
    cli("study", write("s.toml", study + '"network.delivery" = [0.5, 1]'), "--out", "study")
    lossy, lossless = netsim.load_result("study").summary
    assert lossy["slots_lost"] > 0 and lossless["slots_lost"] is None
    cli("plot", "study")
    cli("report", "study")


@pytest.mark.parametrize("figure", ["backlog", "gantt"])
def test_figures_mark_each_lost_slot(figure):
    run = netsim.simulate(netsim.Scenario(links([0.5, 0.5], [(0, 1)]), 6, slot_s=1), "tdma")
    ax = getattr(netsim.plot, figure)(run)
    rings = [x for x in ax.collections if isinstance(x, PathCollection)]
    assert sum(len(x.get_offsets()) for x in rings) == run.slots_lost.sum() > 0
