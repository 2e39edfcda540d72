import numpy as np
import pytest
from scipy import stats

import netsim
from tests import reference


def test_the_metrics_of_a_run_that_can_be_worked_out_by_hand():
    network = reference.sinr_network("threshold", 100 * np.eye(3))
    metrics = netsim.metrics(netsim.simulate(netsim.Scenario(network, [1, 3, 0]), "tdma"))
    # Link 1 is done at 1 s and link 2 at 4 s: 1 and 0.75 bit/s. Each sends at 1 mW.
    expected = {"mean_finish_s": 2.5, "worst_finish_s": 4, "energy_j": 0.004, "group_changes": 1}
    assert {key: metrics[key] for key in expected} == pytest.approx(expected)
    assert metrics["fairness"] == pytest.approx(1.75**2 / (2 * (1 + 0.75**2)))


@pytest.mark.slow
def test_seeds_give_paired_intervals_and_survive_a_failing_plug_in(cli_json, cli, write):
    write(
        "bad.py", "def odd(state): return None if state.scenario.seed % 2 else state.backlogged[:1]"
    )
    arguments = (
        "compare",
        "random",
        "-s",
        "tdma",
        "-s",
        "tf-sr-exact",
        "-s",
        "bad.py:odd",
        "--seeds",
        6,
    )
    first, second, third = cli_json(*arguments, status=1)["summary"]
    scenarios = [netsim.load("random", seed=netsim.load("random").seed + k) for k in range(6)]
    lengths = [
        [netsim.simulate(s, name).length_s for s in scenarios] for name in ("tf-sr-exact", "tdma")
    ]
    low, high = stats.ttest_rel(*lengths).confidence_interval()
    assert second["difference"] == pytest.approx((low + high) / 2)
    assert second["difference_ci95"] == pytest.approx((high - low) / 2)
    assert first["length_s"] == pytest.approx(np.mean(lengths[1]))
    assert (third["runs"], third["failed"], third["difference"]) == (3, 3, 0)
    assert "failed on 3 of 6 seeds" in cli(*arguments, status=1).stdout


def test_two_schedulers_with_one_name_stay_apart():
    pair = [lambda state: state.backlogged[:1], lambda state: state.backlogged]
    rows = netsim.average([netsim.compare(netsim.load("example-1"), pair)])
    assert [row["length_s"] for row in rows] == pytest.approx([1, 37 / 60])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("horizon_s", "key", "order", "words"),
    [
        (1e5, "length_s", ["cg-exact", "tdma", "all-at-once"], "length, shortest first\n"),
        (900, "length_s", ["cg-exact", "tdma", "all-at-once"], "2 runs that the horizon cuts off"),
        (20, "mean_backlog_bits", ["all-at-once", "tdma", "cg-exact"], "no run drains"),
    ],
)
def test_runs_that_drain_are_ranked_by_length(horizon_s, key, order, words, cli):
    scenario = netsim.load("paper", overrides={"simulation.horizon_s": horizon_s})
    comparison = netsim.compare(scenario, ["all-at-once", "tdma", "cg-exact"])
    assert (comparison.ranked_by, [run.scheduler for run in comparison.ranking]) == (key, order)
    chosen = [word for name in sorted(order) for word in ("-s", name)]
    keys = "--set", f"simulation.horizon_s={horizon_s}"
    assert words in cli("compare", "paper", *chosen, *keys, "--out", "out").stdout
    cli("plot", "out", "-f", "ratios")
    printed = cli("compare", "paper", *chosen, *keys, "--seeds", 1).stdout.partition("Scheduler")[2]
    assert sorted(order, key=printed.index) == order


def test_differences_are_in_one_metric_where_only_some_networks_drain():
    network = netsim.Network.from_cardinality([1, 1])
    scenarios = [netsim.Scenario(network, bits, horizon_s=10) for bits in (100, 4)]
    rows = netsim.average(netsim.compare(each, ["tdma", "all-at-once"]) for each in scenarios)
    assert rows[1]["difference"] == pytest.approx((0 - 4) / 2)
