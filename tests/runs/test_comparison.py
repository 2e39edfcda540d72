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
