import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex

import netsim
from netsim import Send
from tests.modes.radios import random_scenario
from tests.plot.looking import draw_all

SMALL = ("--set", "network.links=5", "--set", "scheduler.delta_s=20")
RANGE = ("--set", "radio.backoff_db={up_to=30}")
OFFERS = {
    "wifi": ("wifi", "--set", "scheduler.delta_s=0.2"),
    "range": ("paper", *SMALL, *RANGE),
    "range of steps": ("wifi", *RANGE, "--set", "scheduler.delta_s=0.2"),
    "graph": ("conflict-graph", "--set", "radio.channels=2"),
    "mesh": ("mesh", "--set", "radio.channels=2", "--set", "scheduler.delta_s=0.2"),
}


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("source", OFFERS.values(), ids=OFFERS)
@pytest.mark.parametrize("command", ["solve", "run"])
def test_a_folder_replays_reloads_and_draws(command, source, cli, cli_json):
    document = cli_json(command, *source, "--out", "out")
    replay = cli_json("verify", "out", "out/schedule.csv")
    assert replay["passed"] and replay["length_s"] == pytest.approx(document["length_s"])
    if not replay.get("is_frame"):
        assert replay["energy_j"] == pytest.approx(document["energy_j"])
    assert cli_json(command, "out")["length_s"] == pytest.approx(document["length_s"], rel=1e-9)
    netsim.save(stored := netsim.load_result("out"), "again")
    assert rows_of("again/schedule.csv") == rows_of("out/schedule.csv")
    for draw in (netsim.plot.gantt, netsim.plot.network):
        draw(stored)


def test_documents_and_tables_hold_only_the_choices_on_offer(cli_json):
    def parts(*source):
        [step, *_] = cli_json("solve", *source, "--out", out := f"out{len(source)}")["schedule"]
        assert all(len(step[key]) == len(step["links"]) for key in step if key != "duration_s")
        return list(step)[3:], list(rows_of(f"{out}/schedule.csv")[0])[5:]

    assert parts("wifi") == (
        ["power_dbm", "channels", "helped"],
        ["power_dbm", "channel", "helped"],
    )
    assert parts("links", "--set", "radio.channels=2") == (["channels"], ["channel"])
    assert parts("links", "--set", "radio.channels=1", "--set", "radio.backoff_db=[0]") == ([], [])


def test_circuit_power_counts_without_any_choice():
    plain, drawn = (netsim.load("links", overrides={"radio.circuit_w": w}) for w in (0, 2))
    before, after = (netsim.simulate(each, "tdma") for each in (plain, drawn))
    after = netsim.load_result(netsim.save(after, "out"))
    extra_j = netsim.metrics(after)["energy_j"] - netsim.metrics(before)["energy_j"]
    assert extra_j == pytest.approx(2 * plain.tdma_length_s)


@pytest.mark.parametrize(("model", "seed"), [("shannon", 5), ("steps", 7), ("custom", 1)])
def test_a_stored_run_keeps_its_modes_pins_and_teams(model, seed):
    scenario, _ = random_scenario(model, seed, links=5)
    scenario = replace(scenario, network=netsim.shadowed(scenario.network, 4, seed=1))
    result = netsim.simulate(scenario, "tf-wsr-exact").against(netsim.solve(scenario))
    stored = netsim.load_result(netsim.save(result, "out"))
    assert repr(list(stored.trace)) == repr(list(result.trace))
    assert repr(stored.solution.schedule) == repr(result.solution.schedule)
    assert netsim.metrics(stored) == pytest.approx(netsim.metrics(result))
    for group, _ in result.solution.schedule:
        assert stored.scenario.network.rates(group) == pytest.approx(scenario.network.rates(group))
    assert model == "custom" or stored.scenario.network.same_as(scenario.network)
    table, written = result.trace.to_pandas("schedule"), rows_of("out/schedule.csv")
    for key in result.trace.ways:
        assert [str(x).lower() for x in table[key]] == [row[key] for row in written]


@pytest.mark.slow
def test_a_comparison_in_a_child_and_a_study_over_the_offers(cli, cli_json, write):
    write(
        "low.py",
        "import netsim\ndef low(state):\n    return [netsim.Send(state.backlogged[0], 2, 1)]",
    )
    runs = cli_json("compare", "wifi", "-s", "low.py:low", "-s", "tdma", "--out", "c")["runs"]
    low, full = (next(run for run in runs if name in run["scheduler"]) for name in ("low", "tdma"))
    assert low["energy_j"] == pytest.approx(low["length_s"] * (0.1 + 10**0.2 / 1000))
    assert low["length_s"] > full["length_s"]
    sweep = '"radio.channels" = [1, 2]\n"radio.backoff_db" = [[0], [0, 10], {up_to = 10}]'
    write(
        "study.toml", f'scenario = "links"\nseeds = 1\nschedulers = ["cg-exact"]\n[sweep]\n{sweep}'
    )
    cli("study", "study.toml", "--out", "s", "--workers", 0)
    lengths = np.array([float(row["length_s"]) for row in rows_of("s/runs.csv")]).reshape(2, 3)
    assert all((np.diff(lengths, axis=axis) < 1e-9).all() for axis in (0, 1))
    assert lengths[1, 2] < lengths[0, 0]
    for folder in "cs":
        draw_all(folder)
        cli("report", folder)
    assert "Energy (J)" in Path("c/report.html").read_text()


@pytest.mark.slow
def test_check_finds_a_plug_in_that_cannot_cope_with_modes():
    def own_channel_zero(state):
        return [Send(state.backlogged[0], channel=0)]

    report = netsim.testing.check(own_channel_zero)
    [failed] = [check for check in report.checks if not check.passed]
    assert failed.name == "modes" and "It offers a power of 30 dBm; channel 1" in failed.message
    assert netsim.testing.check(netsim.needs("one-mode")(own_channel_zero)).passed


@pytest.mark.parametrize("steps", [2, 2000])
def test_the_gantt_chart_shows_power_channel_and_help(steps):
    scenario = netsim.load("wifi")
    laptop = scenario.network.names.index("ap2->laptop")
    scenario = replace(scenario, demand_bits=1e9 * (np.arange(8) == laptop), horizon_s=2)

    def halves(state):
        send = Send(laptop) if state.epoch < steps / 2 else Send(laptop, 2, 1, helped=True)
        return netsim.Decision([send], 2 / steps)

    ax = netsim.plot.gantt(netsim.simulate(scenario, halves))
    bars, stripes, hatched = ax.collections
    first, *_, last = (path.get_extents() for path in bars.get_paths())
    assert last.height == pytest.approx(first.height / 4)
    assert min(path.get_extents().x0 for path in hatched.get_paths()) == pytest.approx(1)
    legend = ax.get_legend()
    keys = {
        text.get_text(): key for text, key in zip(legend.texts, legend.legend_handles, strict=True)
    }
    assert list(keys) == ["Full power", "−6 dB", "−12 dB", "Channel 0", "Channel 1", "Helped"]
    for at, name in ((0, "Channel 0"), (-1, "Channel 1")):
        assert to_hex(stripes.get_facecolor()[at]) == to_hex(keys[name].get_color())


def test_a_stored_map_shows_helpers_and_every_receiver():
    stored = netsim.load_result(netsim.save(netsim.solve(netsim.load("wifi")), "out"))
    drawn = [
        each for each in netsim.plot.network(stored).collections if hasattr(each, "get_segments")
    ]
    lengths = sorted(math.dist(*line) for line in drawn[1].get_segments())
    expected = [((70, 300), (65, 350)), ((330, 320), (195, 325)), ((60, 60), (195, 75))]
    assert lengths == pytest.approx([math.dist(*pair) for pair in expected])


def test_a_stored_graph_knows_which_conflicts_hold_on_every_channel(write):
    graph = 'kind = "conflict-graph"\nedges = [[2, 3]]\nends = [["a", "b"], ["b", "c"], ["d", "e"]]'
    best = netsim.solve(netsim.load(write("g.toml", f"[network]\n{graph}\n[radio]\nchannels = 2")))
    again = netsim.solve(netsim.load(netsim.save(best, "out")))
    assert (best.optimum_s, again.optimum_s) == pytest.approx((2, 2))
