"""The offline optimum and the best rates, through the commands and their folders."""

import json
import sqlite3
from contextlib import closing

import pytest

import netsim
from netsim.rl import SchedulingEnv

FADING = """
[network]
kind = "random"
links = 4
[radio]
fading = { kind = "rayleigh", coherence_s = 1, doppler_hz = 0.1 }
[traffic]
demand_bits = 40
"""
SATURATED = FADING + 'arrivals = { kind = "saturated" }\n[simulation]\nhorizon_s = 20\nslot_s = 0.5'
MESH = """
[network]
kind = "topology"
edges = [["a", "b"], ["b", "c"]]
[traffic]
flows = [{ from = "a", to = "c" }]
arrivals = { kind = "trace", time_s = [0, 9], flow = ["a->c", "a->c"], bits = [1, 2] }
"""


def test_solve_keeps_its_keys_and_adds_the_offline_optimum(write, cli, cli_json):
    scenario = netsim.load(write("s.toml", FADING))
    document = cli_json("solve", "s.toml", "--out", "best")
    assert document["length_s"] == pytest.approx(netsim.solve(scenario.fluid).length_s)
    optimum_s = netsim.solve(scenario).offline.optimum_s
    known = {"status": "optimal", "length_s": optimum_s, "lower_bound_s": pytest.approx(optimum_s)}
    assert document["offline"] == known
    assert "in advance" in document["meaning"]
    assert netsim.load_result("best").offline.optimum_s == optimum_s
    assert "Offline optimum " in cli("solve", "s.toml").stdout
    cli("plot", "best", "--figure", "gantt")


def test_a_run_and_a_comparison_get_a_ratio_that_their_folders_keep(write, cli, cli_json):
    optimum_s = netsim.solve(netsim.load(write("s.toml", FADING))).offline.optimum_s
    document = cli_json("run", "s.toml", "--out", "run")
    assert document["optimum_s"] == optimum_s
    assert document["ratio"] == document["ratio_high"] == document["length_s"] / optimum_s
    ax = netsim.plot.backlog(stored := netsim.load_result("run"))
    [mark] = [line for line in ax.lines if line.get_label() == "offline optimum"]
    assert (mark.get_xdata()[0], stored.ratio) == (optimum_s, document["ratio"])
    assert "Length / offline optimum" in cli("compare", "s.toml", "-s", "tdma", "--seeds", 2).stdout


def test_a_run_past_the_time_limit_gets_no_ratio(write, cli_json):
    document = cli_json("run", write("s.toml", FADING), "--time-limit", 1e-5)
    assert (document["oracle_status"], document["ratio"]) == ("time_limit", None)
    assert document["best_known_s"] > document["lower_bound_s"]


def test_with_flows_it_is_for_pipelined_traffic(write, cli_json):
    document = cli_json("run", write("s.toml", MESH), "--out", "run")
    assert (document["optimum_s"], document["pipelined"]) == (pytest.approx(9 + 2 * 2), True)
    assert netsim.load_result("run").reference.bound_name == "pipelined offline optimum"


def study(**more):
    keys = {"scenario": "s.toml", "schedulers": ["maxweight"], "seeds": 2} | more
    return netsim.study(keys, out="study", workers=0)


@pytest.mark.slow
def test_a_study_solves_again_where_an_older_journal_has_no_offline_optimum(write):
    write("s.toml", FADING)
    assert study().metric == "ratio"
    with closing(sqlite3.connect("study/progress.sqlite")) as journal, journal:
        journal.execute("UPDATE optima SET answer = ?", [json.dumps(["optimal", 1, 1, None])])
    for row in study(schedulers=["maxweight", "tdma"]).rows():
        optimum_s = netsim.solve(netsim.load("s.toml", seed=row["seed"])).offline.optimum_s
        assert row["ratio"] == pytest.approx(row["length_s"] / optimum_s)


def test_each_horizon_of_a_saturated_study_has_its_own_best_rates(write):
    write("s.toml", SATURATED)
    result = study(sweep={"simulation.horizon_s": [5, 20]})
    assert result.metric == "geometric_mean_bps"
    for row in result.rows():  # equal backlogs make MaxWeight choose the best sum rate
        assert row["sum_rate_bps"] == pytest.approx(row["best_sum_rate_bps"], rel=1e-6)


@pytest.mark.slow
def test_a_saturated_run_stands_beside_the_best(write, cli, cli_json):
    best = netsim.solve(netsim.load(write("s.toml", SATURATED))).best_rates
    document = cli_json("run", "s.toml", "-s", "proportional-fair", "--out", "run")
    assert (
        document["geometric_mean_bps"]
        < document["best_geometric_mean_bps"]
        == best.geometric_mean_bps
    )
    assert document["sum_rate_bps"] < document["best_sum_rate_bps"] == best.sum_rate_bps
    assert (stored := netsim.load_result("run")).solution.best_rates == best
    assert netsim.plot.rates(stored).collections[0].get_offsets()[:, 0].tolist() == [
        *best.rates_bps
    ]
    assert cli_json("run", "run")["links"] == document["links"]
    cli("compare", "s.toml", "-s", "tdma", "-s", "proportional-fair", "--out", "both")
    assert netsim.load_result("both").ranking[0].scheduler == "proportional-fair"
    cli("plot", "both", "--figure", "ratios")
    cli("report", "both")


def test_each_episode_has_the_optimum_of_its_own_fading(write):
    env = SchedulingEnv(netsim.load(write("s.toml", FADING)), delta_s=1)
    for seed in (1, 2):
        (observation, _), is_over = env.reset(seed=seed), False
        while not is_over:
            observation, _, is_over, _, info = env.step(
                observation["backlog"] == observation["backlog"].max()
            )
        assert info["optimum_s"] == netsim.solve(env.simulation.scenario).offline.optimum_s


@pytest.mark.slow
def test_a_study_with_older_rows_shows_lengths_until_they_are_redone(write):
    write("s.toml", FADING)
    study()
    with closing(sqlite3.connect("study/progress.sqlite")) as journal, journal:
        keys = ("ratio", "ratio_low", "ratio_high", "optimum_s", "lower_bound_s")
        blanks = ", ".join(f"'$.{key}', null" for key in keys)
        journal.execute(f"UPDATE runs SET figures = json_set(figures, {blanks})")
    assert study(seeds=3).metric == "length_s"
    keys = {"scenario": "s.toml", "schedulers": ["maxweight"], "seeds": 3}
    assert netsim.study(keys, out="study", workers=0, redo=["maxweight"]).metric == "ratio"


@pytest.mark.slow
@pytest.mark.parametrize("text", [FADING, SATURATED, MESH])
def test_a_study_that_grows_keeps_its_optima(text, write, monkeypatch):
    write("s.toml", text)
    study()
    monkeypatch.setattr(
        "netsim.experiments.study.job.shortest_schedule",
        lambda *_, **__: pytest.fail("solved again"),
    )
    grown = study(schedulers=["maxweight", "td-sr-exact"])
    assert (grown.runs, grown.reused, grown.failed, grown.unproven) == (4, 2, 0, 0)
