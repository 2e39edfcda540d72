import shutil
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import netsim
from netsim import plot
from netsim.present.plot import sampling, style
from tests import reference


def solved(scenario, scheduler):
    return netsim.simulate(scenario, scheduler).against(netsim.solve(scenario))


@pytest.mark.parametrize("model", reference.MODELS)
def test_waste_adds_up_to_the_gap(model):
    for seed in range(0, 18, 3):
        scenario, rates = reference.random_scenario(model, seed, links=6)
        result = solved(scenario, "tf-sr-heuristic")
        waste, gap_s = (
            netsim.waste(result),
            result.length_s - reference.full_lp(rates, scenario.demand_bits),
        )
        assert waste.lost_s.sum() == pytest.approx(gap_s, abs=1e-6 * result.length_s)
        assert waste.fractions.min() >= -1e-12
        assert sum(lost for _, lost in waste.costliest(99)) == pytest.approx(waste.lost_s.sum())


@pytest.mark.parametrize("scheduler", ["tf-sr-exact", "td-wsr-heuristic"])
def test_the_area_of_the_waste_figure_is_the_gap(scheduler):
    result = solved(netsim.load("paper"), scheduler)
    fractions, edges, _ = plot.waste(result).patches[0].get_data()
    assert fractions @ np.diff(edges) == pytest.approx(result.length_s - result.optimum_s)


def test_the_gantt_chart_holds_both_schedules():
    result = solved(netsim.load("example-1"), "tdma")
    run, best = (
        sorted(
            (*path.vertices.min(axis=0), np.ptp(path.vertices[:, 0])) for path in bars.get_paths()
        )
        for bars in plot.gantt(result).collections
    )
    assert np.array(run)[:, [0, 2]] == pytest.approx(np.array([[0, 1], [1, 2], [3, 3]]) / 6)
    assert sorted(width for *_, width in best) == pytest.approx([0.2, 0.2, 0.4, 0.4])
    assert min(y for _, y, _ in best) > max(y for _, y, _ in run)


def test_thinning_keeps_every_peak():
    times, values = np.linspace(0, 1, 500_001), np.zeros(500_001)
    values[[1234, 400_003]] = 7, 9
    assert {7, 9} < set(sampling.thinned(times, values)[1])
    assert sampling.peaks(times, values, np.linspace(0, 1, 6)).tolist() == [7, 0, 0, 0, 9]


def test_the_total_is_the_sum_of_the_links():
    trace = netsim.simulate(netsim.load("arrivals", overrides={"simulation.horizon_s": 250})).trace
    times = np.random.default_rng(0).uniform(0, 250, 200)
    total = np.interp(times, *sampling.total_line(trace))
    assert total == pytest.approx(trace.backlog_at(times).sum(axis=1), abs=1e-7)


@pytest.mark.slow
def test_at_one_columns_width_nothing_overlaps_and_global_state_is_untouched():
    before, scenario = dict(matplotlib.rcParams), netsim.load("paper")
    comparison = netsim.compare(scenario, ["tf-sr-exact", "tf-wsr-heuristic", "tdma"])
    figures = [
        (draw, comparison.runs[0]) for draw in (plot.backlog, plot.gantt, plot.waste, plot.network)
    ]
    for draw, subject in [*figures, (plot.ratios, comparison), (plot.total_backlog, comparison)]:
        ax = style.new_figure((3.4, 2.8)).add_subplot()
        assert draw(subject, ax) is ax
        ax.figure.canvas.draw()
        for texts in (ax.texts, ax.get_yticklabels(), ax.get_xticklabels()):
            boxes = [text.get_window_extent().padded(-1) for text in texts if text.get_text()]
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2)), draw
    assert dict(matplotlib.rcParams) == before


def test_a_link_keeps_its_colour_when_chosen():
    result = netsim.simulate(netsim.load("paper"), "tdma")
    colours = {line.get_label(): line.get_color() for line in plot.backlog(result).lines}
    chosen = plot.backlog(result, links=["12", 2]).lines
    assert {line.get_label(): line.get_color() for line in chosen} == {
        n: colours[n] for n in ("3", "12")
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", ["links", "gains", "conflict-graph", "cardinality", "fading"])
def test_a_saved_run_opens_whole_and_draws(name, cli_json):
    result = solved(netsim.load(name), "tf-wsr-exact")
    netsim.save(result, "first")
    shutil.move("first", "moved")
    netsim.save(netsim.load_result("moved"), "again")
    for file in ("result.json", "trace.csv", "schedule.csv"):
        assert Path("again", file).read_text() == Path("moved", file).read_text()
    files = cli_json("plot", "moved", "--format", "svg")["files"]
    assert len(files) == 3 + (name != "fading")
    assert all(Path(file).read_text().endswith("</svg>\n") for file in files)


@pytest.mark.slow
def test_figures_need_neither_the_users_function_nor_tame_names(cli):
    names = ["$x_$", "_a", "链"]
    network = netsim.Network.from_function(
        lambda g: [len(g) ** -0.5] * len(g), links=3, names=names
    )
    result = solved(netsim.Scenario(network, [1, 2, 3]), "tdma")
    netsim.save(result, "run")
    figures = [f"--figure={name}" for name in ("gantt", "waste", "network", "multiples")]
    cli("plot", "run", *figures, "--format", "pdf", "--links", "_a,$x_$")
    assert Path("run/gantt.pdf").read_bytes().startswith(b"%PDF")
    plot.animation(result, "run.gif", frames=4)
    with Image.open("run.gif") as movie:
        assert movie.n_frames == 4


def test_what_cannot_be_drawn_says_why(cli):
    cli("run", "example-1", "--no-oracle", "--out", "run")
    assert "oracle's prices" in cli("plot", "run", "-f", "waste", status=2).stderr
    assert "run has no figure 'ratios'" in cli("plot", "run", "-f", "ratios", status=2).stderr
    assert "no link '9'" in cli("plot", "run", "--links", "9", status=2).stderr
    Path("run/arrays.npz").write_bytes(Path("run/arrays.npz").read_bytes()[:200])
    assert "damaged" in cli("plot", "run", status=2).stderr


def test_notebooks_and_pandas():
    scenario = replace(netsim.load("example-1"), name="<b>")
    comparison = netsim.compare(scenario, ["tf-sr-exact"])
    result = comparison.runs[0]
    for shown in (result, result.solution, comparison):
        assert "0.6 s, proven" in shown._repr_html_()
        assert "&lt;b&gt;" in shown._repr_html_()
    folder = netsim.save(result, "run")
    for what, file in (("backlog", "trace.csv"), ("schedule", "schedule.csv")):
        expected = pd.read_csv(folder / file, dtype={"link": str})
        pd.testing.assert_frame_equal(result.trace.to_pandas(what), expected)
