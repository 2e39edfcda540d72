"""Means, proven ranges and paired differences, against single runs and scipy."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import netsim

SIZES = {
    "scenario": "random",
    "seeds": 4,
    "schedulers": ["tdma", "tf-sr-exact"],
    "sweep": {"network.links": [3, 6]},
}


def networks(links):
    return [netsim.load("random", seed=s, overrides={"network.links": links}) for s in range(4)]


def lengths(scheduler, links):
    return np.array([netsim.simulate(each, scheduler).length_s for each in networks(links)])


def test_hard_seeds_stay_in_the_means_as_a_range(hard_networks):
    result = netsim.study(SIZES, out="out")
    ratios = lengths("tdma", 6) / [netsim.solve(each).length_s for each in networks(6)]
    easy, _, hard, _ = result.summary
    assert (result.metric, result.unproven) == ("ratio", 4)
    assert easy["ratio_low"] == easy["ratio"] == easy["ratio_high"]
    assert (hard["runs"], hard["unproven"], hard["ratio"]) == (4, 2, None)
    assert hard["ratio_low"] == pytest.approx(ratios.mean())
    assert hard["ratio_high"] == pytest.approx(np.mean(ratios / [1, 0.8, 1, 0.8]))
    runs, summary = (pd.read_csv(f"out/{name}.csv") for name in ("runs", "summary"))
    assert runs.ratio.isna().sum() == 4 and runs.ratio_high.notna().all()
    assert summary.ratio_high[2] == pytest.approx(hard["ratio_high"])
    assert "the ratio is its proven range" in Path("out/summary.md").read_text()


def test_an_oracle_that_is_really_cut_off_gives_a_range():
    study = {"scenario": "paper", "schedulers": ["tdma"], "oracle_time_limit_s": 0.01}
    result = netsim.study(study | {"set": {"network.links": 150}}, out="out")
    [row] = result.rows()
    assert (result.unproven, row["ratio"], result.metric) == (1, None, "ratio")
    assert 1 <= row["ratio_low"] < row["ratio_high"] == row["length_s"] / row["lower_bound_s"]


def test_average_does_not_take_only_the_proven_seeds():
    easy, hard = (netsim.compare(each, ["tdma"]) for each in networks(6)[:2])
    loose = replace(hard.solution, status="time_limit", lower_bound_s=hard.solution.length_s / 2)
    [row] = netsim.average([easy, hard.against(loose)])
    assert row["ratio"] is None
    assert row["ratio_high"] == pytest.approx(easy.runs[0].ratio / 2 + hard.runs[0].ratio)


def test_differences_are_paired_by_seed(finished):
    result = finished(SIZES)
    test = stats.ttest_rel(lengths("tf-sr-exact", 6), lengths("tdma", 6))
    mean, half_width = result.summary[3]["difference"], result.summary[3]["difference_ci95"]
    assert (mean - half_width, mean + half_width) == pytest.approx(test.confidence_interval())
    assert (result.summary[2]["difference"], result.difference_in) == (0, "length_s")
    assert "| Length / optimum | Difference (s) |" in Path("out/summary.md").read_text()


@pytest.mark.slow
def test_a_seed_on_which_one_fails_pairs_with_nothing():
    def fragile(state):
        assert state.scenario.seed != 1
        return state.backlogged

    result = netsim.study(SIZES, schedulers=[fragile], out="out")
    differences = np.delete(lengths("all-at-once", 6) - lengths("tdma", 6), 1)
    assert result.summary[-1]["difference"] == pytest.approx(differences.mean())
    assert "fragile †" in Path("out/summary.md").read_text()


@pytest.mark.parametrize(
    ("changes", "metric"),
    [
        ({"simulation.slot_s": 7}, "length_s"),
        ({"radio.fading": {"kind": "rayleigh", "coherence_s": 20}}, "ratio"),
        ({"simulation.horizon_s": 1}, "mean_backlog_bits"),
        (
            {
                "traffic.arrivals": {"kind": "poisson", "packet_bits": 20},
                "traffic.load": 0.3,
                "simulation": {"horizon_s": 900, "warmup_s": 100},
            },
            "mean_delay_s",
        ),
    ],
)
def test_scenarios_over_time_get_their_own_metric_and_open_again(changes, metric, cli):
    result = netsim.study(SIZES | {"scenario": "paper", "set": changes, "seeds": 2}, out="out")
    assert (result.metric, result.failed) == (metric, 0)
    assert netsim.load_result("out").summary == result.summary
    for kind in ("lines", "bars", "cdf"):
        assert netsim.plot.study(result, kind=kind).has_data()
    cli("report", "out")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"3,6,tf-sr-exact.*\n", "", "it has 16 runs, and runs.csv 15"),
        ("optimal,", "optimal,,", "line 2"),
        (r"tdma,[^,]*", "tdma,nan", "line 2"),
        ("tf-sr-exact", "mine", "line 3"),
        ("seed,", "Seed,", "line 1"),
    ],
)
def test_a_table_that_was_edited_is_not_drawn_and_can_be_restored(old, new, words, cli, finished):
    summary, table = finished(SIZES).summary, Path("out/runs.csv")
    table.write_text(re.sub(old, new, table.read_text()))
    assert words in cli("plot", "out", status=2).stderr
    table.unlink()
    assert netsim.study(SIZES, out="out").reused == 16
    assert netsim.load_result("out").summary == summary


def test_labels_come_back_as_they_were():
    labels = ["=1+1", "'quoted", "'=1+1", 'a,"b"', "007"]
    netsim.study({"scenario": "example-1"}, schedulers=dict.fromkeys(labels, "tdma"), out="out")
    assert [row["scheduler"] for row in netsim.load_result("out").rows()] == labels
