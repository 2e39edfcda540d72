"""No default waits without end, and `compare --seeds` is a study."""

import signal
from pathlib import Path

import pytest

import netsim
from netsim.plugins.catalogue import PAPER_SCHEDULERS

LARGE = {"network.links": 200}


def test_the_default_schedulers_run_quickest_first_and_keep_their_order():
    started = []
    comparison = netsim.compare(netsim.load("example-1"), progress=started.append)
    assert ["exact" in name for name in started] == [False] * 5 + [True] * 5
    assert tuple(run.scheduler for run in comparison.runs) == PAPER_SCHEDULERS


@pytest.mark.slow
def test_the_table_says_which_of_them_were_stopped(cli, monkeypatch):
    monkeypatch.setattr("netsim.cli.comparing.COMPARE_RUN_LIMIT_S", 1.5)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # on busy cores, more slow cg-heuristic 5×
    keys = "--set", "network.links=200", "--set", "scheduler.delta_s=50"
    cli("compare", "paper", *keys, "--no-oracle", "--out", "out", status=1)
    lines = Path("out/summary.md").read_text().splitlines()
    stopped = {line.split()[1] for line in lines if "| stopped" in line}
    assert stopped == {name for name in PAPER_SCHEDULERS if "exact" in name}


def test_a_studys_oracle_settles_for_a_range(monkeypatch, oracle_calls):
    monkeypatch.setattr("netsim.experiments.study.plan.ORACLE_TIME_LIMIT_S", 0.3)
    result = netsim.study({"scenario": "paper", "set": LARGE}, schedulers=["tf-sr-heuristic"])
    [row] = result.rows()
    assert row["ratio"] is None and 1 <= row["ratio_low"] < row["ratio_high"]
    assert result.unproven == len(oracle_calls) == 1


def test_its_limit_can_be_lifted(write):
    write("s.toml", 'scenario = "example-1"\nschedulers = ["tdma"]\noracle_time_limit_s = inf')
    assert next(netsim.study("s.toml").rows())["ratio"] == pytest.approx(1 / 0.6)


@pytest.mark.parametrize("seeds", [10**12, 10**30])
@pytest.mark.parametrize("command", ["compare", "study"])
def test_too_many_seeds_are_refused(command, seeds, cli):
    assert "limits" in cli(command, "paper", "--seeds", seeds, status=2).stderr
    assert not Path("plots").exists()


@pytest.mark.slow
def test_many_seeds_show_progress_and_ctrl_c_keeps_them(interruptible):
    arguments = "compare", "example-1", "-s", "tdma", "--seeds", "1000000", "--out", "out"
    with interruptible(*arguments) as process:
        next(x for x in process.stderr if "of 1,000,000 runs are" in x and x[0] != "0")
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=120)[0]
    stored = netsim.load_result("out")
    assert process.returncode == 130 and "was interrupted" in printed
    assert stored.runs > 0 and stored.runs + stored.unfinished == 1_000_000


def test_a_comparison_over_seeds_resumes_and_follows_an_edit(cli, cli_json, write):
    write("mine.py", "def f(state): return state.backlogged[:1]")
    arguments = "compare", "example-1", "-s", "mine.py:f", "-s", "tdma", "--out", "out", "--seeds"
    assert cli_json(*arguments, 2, "--no-oracle")["optimum_s"] is None
    assert cli_json(*arguments, 2)["optimum_s"] == pytest.approx(0.6)
    assert "Reusing 4 of 6" in cli(*arguments, 3).stderr
    write("mine.py", "def f(state): return state.backlogged[:3]")
    runs = cli_json(*arguments, 3)["runs"]
    assert [run["length_s"] for run in runs] == pytest.approx([37 / 60, 1] * 3)
    assert [run["seed"] for run in runs] == [0, 0, 1, 1, 2, 2] and runs[0]["links"]
    assert "--force" in cli(*arguments, 3, "--set", "traffic.demand_bits=5", status=2).stderr


def test_over_seeds_with_a_rate_function_that_is_edited(cli_json, write):
    arguments = "compare", "example-1", "--seeds", 2, "--rate-function", "r.py:f", "--out", "out"
    for rate in (1, 2):
        write("r.py", f"def f(group): return [{rate}] * len(group)")
        document = cli_json(*arguments, "-s", "tdma", "--run-time-limit", 60)
        assert document["summary"][0]["length_s"] == pytest.approx(6 / rate)
        assert document["optimum_s"] == pytest.approx(3 / rate)
