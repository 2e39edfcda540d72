"""Delay and stability in every command, figure and stored folder."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import netsim
from tests.delay.checks import certified

pytestmark = pytest.mark.usefixtures("unpainted_plots")

SHORT = "--set", "simulation.horizon_s=60", "--set", "simulation.warmup_s=5"
FADING = "--set", 'radio.fading={kind="rayleigh", coherence_s=4}'
PACKETS = "--set", 'traffic.arrivals={kind="poisson", packet_bits=1e6}', "--set", "traffic.load=0.6"
BRIEF = *PACKETS, "--set", "simulation.horizon_s=0.2"
COIN = "--set", "traffic.arrivals.kind=bernoulli", "--set", "simulation.slot_s=0.5"
SCENARIOS = {
    "packets": ("arrivals", *SHORT),
    "fading": ("arrivals", *SHORT, *FADING),
    "bernoulli": ("arrivals", *SHORT, *COIN),
    "modes": ("wifi", *BRIEF),
    "flows": ("mesh", *BRIEF, "--set", "traffic.routing=shortest"),
}
QUEUE = """
[network]
kind = "cardinality"
rates_bps = [1]
[traffic]
arrivals = { kind = "poisson", packet_bits = 1 }
load = 0.7
[simulation]
horizon_s = 900
"""
HALF_SPEED = """
import netsim

def half(state):
    return netsim.Decision([0] if state.now % 2 < 1 else [], 1 - state.now % 1)
"""


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_answer_opens_from_its_folder_with_its_proof(name, cli, cli_json):
    printed = cli_json("delay", *SCENARIOS[name], "--out", "d")
    stored = netsim.load_result("d")
    assert stored.document() == printed
    assert 0.99 * printed["bit_seconds"] <= printed["lower_bound_bit_seconds"]
    if name not in ("modes", "flows"):  # which have too many groups to list
        assert certified(stored) == approx(printed["lower_bound_bit_seconds"], rel=1e-6)
    assert cli_json("delay", "d")["bit_seconds"] == approx(printed["bit_seconds"], rel=0.01)
    cli("plot", "d")
    cli("report", "d")


@pytest.mark.parametrize("name", SCENARIOS)
def test_run_compare_and_a_study_give_one_ratio(name, cli, cli_json):
    given = *SCENARIOS[name], "-s", "maxweight"
    run = cli_json("run", *given, "--out", "r")
    assert 1 <= run["delay_ratio_low"] <= run["delay_ratio"] <= run["delay_ratio_low"] / 0.98
    assert run["stable"] is None and run["mean_delay_s"] >= run["delay_bound_s"] > 0
    assert netsim.load_result("r").document() == run
    assert cli_json("compare", *given)["runs"][0]["delay_ratio"] == run["delay_ratio"]
    [row] = cli_json("compare", *given, "--seeds", 1)["summary"]
    assert (row["delay_ratio"], row["load"]) == approx((run["delay_ratio"], run["load"]))
    cli("plot", "r")
    cli("report", "r")


@pytest.mark.parametrize("scenario", ["paper", "fading", "wifi"])
def test_its_schedule_for_a_backlog_passes_verify(scenario, cli):
    ideal = ("--set", "simulation={}") if scenario == "fading" else ()
    cli("delay", scenario, *ideal, "--out", "d")
    cli("verify", "d", "d/schedule.csv")


def test_a_schedule_with_idle_time_passes_verify(write, cli):
    packets = '{ kind = "trace", time_s = [3, 9], link = ["1", "1"], bits = [2, 2] }'
    write("s.toml", f"{QUEUE.partition('[traffic]')[0]}[traffic]\narrivals = {packets}")
    cli("delay", "s.toml", "--out", "d")
    assert "11" in cli("verify", "s.toml", "d/schedule.csv").stdout


def test_run_says_how_tight_the_bound_is_and_draws_the_best_backlog(cli):
    text = cli("run", "arrivals", *SHORT, "--out", "r").stdout
    assert re.search(r"\(within [01]\.\d+%\); it knows every packet in advance", text)
    run = netsim.load_result("r")
    ax = netsim.plot.total_backlog(run)
    assert "knows the future" in ax.figure.legends[0].get_texts()[-1].get_text()
    times_s, bits = ax.lines[-1].get_data()
    assert np.trapezoid(bits, np.maximum(times_s, 5)) == approx(run.least_backlog.bit_seconds)


def test_an_unstable_run_shows_no_delay_and_ranks_last(write, cli):
    write("q.toml", QUEUE)
    write("own.py", HALF_SPEED)
    text = cli("run", "q.toml", "-s", "own.py:half").stdout
    assert "keeps growing" in text and "Mean delay" not in text and "Delay ratio" not in text
    cli("compare", "q.toml", "-s", "own.py:half", "-s", "tdma", "--out", "c")
    comparison = netsim.load_result("c")
    assert [(run.scheduler, run.stable) for run in comparison.ranking] == [
        ("tdma", True),
        ("own.py:half", False),
    ]
    for name in ("summary.tex", "summary.md"):
        [line] = [x for x in Path("c", name).read_text().splitlines() if "half" in x]
        assert line.count("unstable") == 2
    assert "unstable" in [text.get_text() for text in netsim.plot.ratios(comparison).texts]
    assert "(unstable)" in netsim.plot.delays(comparison).get_legend().get_texts()[1].get_text()


def test_long_names_that_shorten_alike_keep_their_own_entries():
    names = [f"a rather long name, number {number}, that ends alike" for number in (1, 2)]
    packets = netsim.PacketTrace([0, 1], [0, 1], [1, 1])
    network = netsim.Network.from_cardinality([1, 1], names=names)
    both = netsim.compare(netsim.Scenario(network, arrivals=packets), dict.fromkeys(names, "tdma"))
    assert len(netsim.plot.delays(both).get_legend().get_texts()) == 2
    assert len(netsim.plot.delays(both.runs[0]).get_legend().get_texts()) == 3


def test_an_unstable_run_ranks_behind_a_stable_one_with_more_delay(write):
    def in_batches(state):
        return netsim.Decision([0] if state.now % 100 >= 20 else [], 1 - state.now % 1)

    def a_little_slow(state):
        return netsim.Decision([0] if state.now % 3 < 2 else [], 1 - state.now % 1)

    keys = {"traffic.arrivals.kind": "periodic", "traffic.arrivals.packet_bits": 0.1}
    keys |= {"traffic.load": 0.68, "simulation.horizon_s": 400}
    scenario = netsim.load(write("q.toml", QUEUE), overrides=keys)
    first, last = netsim.compare(scenario, [a_little_slow, in_batches], oracle=False).ranking
    assert (first.stable, last.stable) == (True, False)
    assert netsim.metrics(first)["mean_delay_s"] > netsim.metrics(last)["mean_delay_s"]


@pytest.mark.slow
def test_a_study_of_delay_against_load(write, cli):
    write("q.toml", QUEUE)
    plan = {"scenario": "q.toml", "seeds": 2, "sweep": {"traffic.load": [0.01, 0.7, 1.4]}}
    netsim.study(plan, schedulers=["tdma"], out="s")
    study = netsim.load_result("s")
    assert [row["stable"] for row in study.summary] == [None, True, False]
    assert [row["mean_delay_s"] is None for row in study.summary] == [False, False, True]
    with open("s/runs.csv") as file:
        assert {row["stable"] for row in csv.DictReader(file)} == {"", "True", "False"}
    latex = Path("s/summary.tex").read_text()
    assert "unstable" in latex and "too short to tell" in latex
    ax = netsim.plot.study(study)
    names = [text.get_text() for text in ax.figure.legends[0].get_texts()]
    assert names == ["tdma", "lower bound", "unstable"]
    floor = [row["delay_bound_s"] for row in study.summary[:2]]
    assert ax.lines[-1].get_ydata()[:2] == approx(floor)
    assert "knows the future" in ax.figure.get_supxlabel()
    for kind in ("bars", "cdf", "lines"):
        cli("plot", "s", "--figure", kind, "--metric", "delay_ratio")
    cli("plot", "s", "--where", "load=1.4")
    cli("report", "s")


def test_each_setting_of_a_study_has_its_own_bound_and_load(write):
    write("q.toml", QUEUE)
    sweep = {"simulation.horizon_s": [20, 40], "simulation.guard_s": [0.0, 0.1]}
    plan = {"scenario": "q.toml", "sweep": sweep, "set": {"simulation.slot_s": 0.5}, "seeds": 1}
    for row in netsim.study(plan, schedulers=["tdma"], out="s").rows():
        scenario = netsim.load("q.toml", overrides=plan["set"] | {key: row[key] for key in sweep})
        [alone] = netsim.compare(scenario, ["tdma"]).runs
        assert (row["load"], row["delay_ratio"]) == approx((0.7, alone.delay_ratio))


@pytest.mark.slow
def test_capacity_with_a_plug_in_and_its_folder(write, cli, cli_json):
    write("q.toml", QUEUE.replace("horizon_s = 900", "horizon_s = 9\nslot_s = 1"))
    write("own.py", HALF_SPEED.replace("% 2 < 1", "% 8 < 3"))
    given = "-s", "own.py:half", "-s", "tdma", "--seeds", 1, "--gap", 0.25
    printed = cli_json("capacity", "q.toml", *given, "--out", "k")
    assert [row["stable_load"] for row in printed["schedulers"]] == [0.375, 0.875]
    assert netsim.load_result("k").document() == printed
    assert "0.25 to 0.50" in Path("k/summary.tex").read_text()
    cli("plot", "k")
    cli("report", "k")
