import csv
import signal
from pathlib import Path

import numpy as np
import pytest

import netsim
from netsim.config.bundled import bundled
from netsim.config.study_file import STUDIES, read_study
from netsim.experiments.study.plan import make_plan
from netsim.experiments.study.scenarios import held_scenarios
from netsim.plugins.catalogue import PAPER_SCHEDULERS
from netsim.plugins.parameters import by_name
from tests.forking import command_process

STUDY = """
scenario = "net.toml"
seeds = 4
schedulers = ["tdma", "td-wsr-heuristic"]
[sweep]
rate.model = ["shannon", "bpsk"]
"scheduler.delta_s" = [1, 5]
"""
SCENARIO = """
[network]
kind = "links"
file = "links.csv"
[traffic]
demand_bits = { uniform = [10, 90] }
"""
LINKS = "tx_x,tx_y,rx_x,rx_y\n0,0,50,0\n200,0,260,0\n0,300,40,330\n"
PLUGIN = """
import os, signal, time
from pathlib import Path
import helper

def longest(state):
    return [helper.pick(state)]

def fragile(state):
    if state.scenario.seed == 1:
        raise ValueError("no")
    return longest(state)

def cuts_the_power(state):
    if state.scenario.seed == 2 and os.path.exists("switch"):
        victim = os.getppid() if Path("switch").read_text() == "study" else os.getpid()
        os.remove("switch")
        os.kill(victim, signal.SIGKILL)
        time.sleep(60)
    return longest(state)
"""


@pytest.fixture(autouse=True)
def files(write):
    for name, text in {"s.toml": STUDY, "net.toml": SCENARIO, "links.csv": LINKS}.items():
        write(name, text)
    write("mine.py", PLUGIN)
    write("helper.py", "def pick(state): return state.backlog.argmax()")


def rows_in(folder):
    with open(Path(folder, "runs.csv"), newline="") as file:
        return [row | {"compute_per_decision_s": ""} for row in csv.DictReader(file)]


def test_rows_and_summary_match_single_runs_and_the_oracle_runs_once_a_network(oracle_calls):
    result = netsim.study("s.toml", out="out")
    assert (len(oracle_calls), len(rows_in("out"))) == (8, 32)
    changes = {"rate.model": "bpsk", "scheduler.delta_s": 5}
    scenarios = [netsim.load("net.toml", seed=seed, overrides=changes) for seed in range(4)]
    ratios = [netsim.simulate(each).against(netsim.solve(each)).ratio for each in scenarios]
    assert float(rows_in("out")[-1]["ratio"]) == ratios[-1]
    assert result.summary[-1]["ratio"] == pytest.approx(np.mean(ratios))
    assert result.summary[-1]["ratio_ci95"] == pytest.approx(3.182446 * np.std(ratios, ddof=1) / 2)
    netsim.study("s.toml", out="out", seeds=5)
    assert (len(oracle_calls), len(rows_in("out"))) == (10, 40)


@pytest.mark.slow
def test_a_failure_is_a_row_and_is_counted(cli_json):
    document = cli_json("study", "s.toml", "-s", "mine.py:fragile", "--out", "out", status=1)
    assert (document["runs"], document["failed"]) == (48, 4)
    assert {row["seed"] for row in rows_in("out") if "ValueError: no" in row["error"]} == {"1"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("s.toml", "[sweep]", "[set]\nradio.noise_dbm = -70\n[sweep]"),
        ("s.toml", "[sweep]", "oracle_time_limit_s = 3\n[sweep]"),
        ("net.toml", "90", "91"),
        ("links.csv", "330", "331"),
        ("mine.py", "[helper.pick(state)]", "[state.backlogged[0]]"),
        ("helper.py", "argmax()", "argmax() + 0"),
    ],
)
def test_a_change_is_never_mixed_with_old_rows(name, old, new, cli):
    arguments = "study", "s.toml", "-s", "mine.py:longest", "--seeds", 1, "--out", "out"
    cli(*arguments)
    before = rows_in("out")
    Path(name).write_text(Path(name).read_text().replace(old, new))
    assert "another study" in cli(*arguments, status=2).stderr
    assert rows_in("out") == before


@pytest.mark.slow
def test_a_python_plug_ins_settings_are_part_of_the_study():
    def nth(place):
        return lambda state: [state.backlogged[place]]

    for _ in range(2):
        netsim.study("s.toml", seeds=1, schedulers=[nth(0)], out="out")
    with pytest.raises(netsim.InputError, match="another study"):
        netsim.study("s.toml", seeds=1, schedulers=[nth(-1)], out="out")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"tdma"', '"mine.py:longest"', "never runs code"),
        ('"tdma"', '"tdmaa"', "Did you mean 'tdma'"),
        ("rate.model", "rate.modle", "Did you mean 'model'"),
        ("[1, 5]", "1", "Give a list"),
        ("seeds = 4", "seeds = 4000000000000", "limits"),
        ("net.toml", "absent.toml", "no such file"),
    ],
)
def test_bad_studies_are_refused_before_any_run(old, new, words, write, cli):
    assert words in cli("study", write("bad.toml", STUDY.replace(old, new)), status=2).stderr
    assert not Path("plots").exists()


@pytest.mark.slow
def test_after_a_kill_it_finishes_the_rest_on_any_number_of_workers(write, cli):
    arguments = "study", "s.toml", "-s", "mine.py:cuts_the_power", "--out", "out"
    netsim.study("s.toml", schedulers=["mine.py:cuts_the_power"], out="whole")
    write("switch", "study")
    with command_process(*arguments, "--workers", 0) as process:
        process.join(120)
        assert process.exitcode == -signal.SIGKILL
    write("switch", "worker")
    assert "Reusing" in cli(*arguments, "--workers", 2).stderr
    assert not Path("switch").exists()
    assert rows_in("out") == rows_in("whole")


def test_the_starter_and_the_bundled_studies_are_sound(cli):
    cli("new", "study", "new.toml")
    for source in ("new.toml", *bundled(STUDIES)):
        study = read_study(source)[0]
        schedulers = by_name(study.schedulers or PAPER_SCHEDULERS)
        assert make_plan(study, held_scenarios(study), [0], schedulers, None).row_count > 1
