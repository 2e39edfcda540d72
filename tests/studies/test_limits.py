"""No default waits without end, and `compare --seeds` is a study."""

import math
import os
import re
import signal
from functools import partial
from pathlib import Path

import pytest

import netsim
from netsim.plugins.catalogue import PAPER_SCHEDULERS
from tests.forking import command_process, wait_until


def test_the_default_schedulers_run_quickest_first_and_keep_their_order():
    started = []
    comparison = netsim.compare(netsim.load("example-1"), progress=started.append)
    assert ["exact" in name for name in started] == [False] * 5 + [True] * 5
    assert tuple(run.scheduler for run in comparison.runs) == PAPER_SCHEDULERS


@pytest.mark.slow
def test_the_table_says_which_of_them_were_stopped(cli, monkeypatch):
    two = ["tf-sr-heuristic", "tf-sr-exact"]
    monkeypatch.setattr("netsim.plugins.catalogue.PAPER_SCHEDULERS", two)
    monkeypatch.setattr("netsim.cli.comparing.COMPARE_RUN_LIMIT_S", 0.7)
    cli("compare", "paper", "--set", "network.links=200", "--no-oracle", "--out", "out", status=1)
    lines = Path("out/summary.md").read_text().splitlines()
    assert [line.split()[1] for line in lines if "| stopped" in line] == ["tf-sr-exact"]


@pytest.mark.parametrize(("line", "limit_s"), [("", 10), ("oracle_time_limit_s = inf", math.inf)])
def test_a_studys_oracle_has_a_limit_that_can_be_lifted(line, limit_s, write, oracle_calls):
    write("s.toml", f'scenario = "example-1"\nschedulers = ["tdma"]\n{line}')
    assert next(netsim.study("s.toml").rows())["ratio"] == pytest.approx(1 / 0.6)
    assert oracle_calls == [limit_s]


@pytest.mark.parametrize("seeds", [10**12, 10**30])
@pytest.mark.parametrize("command", ["compare", "study"])
def test_too_many_seeds_are_refused(command, seeds, cli):
    assert "limits" in cli(command, "paper", "--seeds", seeds, status=2).stderr
    assert not Path("plots").exists()


@pytest.mark.slow
def test_many_seeds_show_progress_and_ctrl_c_keeps_them(monkeypatch):
    monkeypatch.setenv("NETSIM_THREADS", "1")
    arguments = "compare", "example-1", "-s", "tdma", "--seeds", "1000000", "--out", "out"
    with command_process(*arguments) as process:
        progress = re.compile(r"^[1-9].* of 1,000,000 runs are", re.M)
        wait_until(lambda: progress.search(Path("stderr.txt").read_text()))
        os.kill(process.pid, signal.SIGINT)
        process.join(60)
    stored = netsim.load_result("out")
    assert process.exitcode == 130 and "was interrupted" in Path("stdout.txt").read_text()
    assert stored.runs > 0 and stored.runs + stored.unfinished == 1_000_000


def test_ctrl_c_stops_a_study_though_the_oracle_still_has_a_proof(monkeypatch):
    def solve(scenario, effort):
        effort.spend_on(partial(signal.default_int_handler, signal.SIGINT, None))
        return netsim.solve(scenario)

    monkeypatch.setattr("netsim.experiments.study.job.shortest_schedule", solve)
    with pytest.raises(KeyboardInterrupt):
        netsim.study({"scenario": "example-1"}, schedulers=["tdma"])


def column(key):
    return [row[key] for row in netsim.load_result("out").rows()]


@pytest.mark.slow
def test_a_comparison_over_seeds_resumes_and_follows_an_edit(cli, cli_json, write):
    write("mine.py", "def f(state): return state.backlogged[:1]")
    arguments = "compare", "example-1", "-s", "mine.py:f", "-s", "tdma", "--out", "out", "--seeds"
    assert cli_json(*arguments, 2, "--no-oracle")["optimum_s"] is None
    assert column("optimum_s") == [None] * 4
    assert cli_json(*arguments, 2)["summary"] == netsim.load_result("out").summary
    assert column("optimum_s") == pytest.approx([0.6] * 4)
    assert "Reusing 4 of 6" in cli(*arguments, 3).stderr
    write("mine.py", "def f(state): return state.backlogged[:3]")
    cli(*arguments, 3)
    assert column("length_s") == pytest.approx([37 / 60, 1] * 3)
    assert column("seed") == [0, 0, 1, 1, 2, 2]
    assert "--force" in cli(*arguments, 3, "--set", "traffic.demand_bits=5", status=2).stderr


@pytest.mark.slow
def test_over_seeds_the_document_has_every_run_and_failure(cli, cli_json, write):
    def untimed(run):
        return run | {"compute_per_decision_s": None}

    write("mine.py", "def odd(state): return state.backlogged[: 1 // (state.scenario.seed % 2)]")
    scenario = "random", "--set", "network.links=3"
    arguments = "compare", *scenario, "--seed", 4, "-s", "tdma,label=T", "-s", "mine.py:odd"
    printed = cli(*arguments, "--seeds", 1, "--out", "out", status=1).stdout
    assert "random, seeds 4 to 4" in printed
    document = cli_json(*arguments, "--seeds", 2, "--out", "out", status=1)
    alone = [cli_json("compare", *scenario, "--seed", x, "-s", "tdma,label=T") for x in (4, 5)]
    runs = [untimed(run) for run in document["runs"] if run["scheduler"] == "T"]
    assert runs == [untimed(each["runs"][0]) for each in alone]
    assert document["optimum_s"] == pytest.approx(sum(each["optimum_s"] for each in alone) / 2)
    assert [(x["scheduler"], x["seed"]) for x in document["failures"]] == [("mine.py:odd", 4)]
    assert (document["command"], document["seeds"]) == ("compare", [4, 5])
    assert "document" not in Path("out/runs.csv").read_text()


@pytest.mark.slow
def test_over_seeds_with_a_rate_function_that_is_edited(cli, write):
    arguments = "compare", "example-1", "--seeds", 2, "--rate-function", "r.py:f", "--out", "out"
    for rate in (1, 2):
        write("r.py", f"def f(group): return [{rate}] * len(group)")
        cli(*arguments, "-s", "tdma", "--run-time-limit", 60)
        assert column("length_s") == pytest.approx([6 / rate] * 2)
        assert column("optimum_s") == pytest.approx([3 / rate] * 2)


def test_over_seeds_one_that_drops_packets_does_not_lead_by_its_length(cli, write):
    write("idle.py", "import netsim\ndef f(state): return netsim.Decision([], 0.1)")
    write(
        "s.toml",
        '[network]\nkind = "cardinality"\nrates_bps = [1]\n[traffic]\ndemand_bits = 0\n'
        'lifetime_s = 2\narrivals = { kind = "trace", time_s = [0], link = [1], bits = [1] }',
    )
    printed = cli("compare", "s.toml", "-s", "idle.py:f", "-s", "tdma", "--seeds", 1).stdout
    assert "packets that are dropped" in printed
    assert printed.index("tdma") < printed.index("idle.py:f")


def test_a_worker_that_dies_in_the_oracle_is_not_the_schedulers_fault(cli_json, write):
    # TDMA asks only for the rates of single links, and the oracle for larger groups too.
    write("r.py", "import os\ndef f(group): return [1] if len(group) == 1 else os._exit(7)")
    arguments = "compare", "example-1", "--seeds", 1, "--rate-function", "r.py:f", "--out", "out"
    cli_json(*arguments, "-s", "tdma", "--run-time-limit", 60, status=1)
    assert column("error")[0].startswith("the oracle: its process exited with status 7")
