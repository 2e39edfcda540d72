"""A study that grows gives what a new one would, and computes only what it lacks."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import netsim
from netsim.experiments.study import job

STUDY = {
    "scenario": "paper",
    "seeds": 2,
    "schedulers": ["tdma", "flashlinq,delta_s=20"],
    "sweep": {"network.links": [3, 6], "scheduler.theta_db": [3, 9]},
}
PLUGIN = """
from pathlib import Path

def weighted(state):
    return state.backlogged[: int(Path("weights.txt").read_text())]

def some(state, count=1):
    return state.backlogged[:count]

def flaky(state):
    assert state.scenario.seed == 0 or Path("mended").exists()
    return state.backlogged
"""


@pytest.fixture(autouse=True)
def files(write):
    write("mine.py", PLUGIN)
    write("weights.txt", "1")
    write("s.toml", 'scenario = "random"\nseeds = 3\nschedulers = ["tdma"]')


@pytest.fixture
def played(monkeypatch):
    specs, start = [], job.Simulation
    monkeypatch.setattr(job, "Simulation", lambda *a: specs.append(a[1].scheduler) or start(*a))
    return specs


def rows_of(result):
    return [row | {"compute_per_decision_s": 0} for row in result.rows()]


def swept(**values):
    more = {key.replace("__", "."): each for key, each in values.items()}
    return {"sweep": STUDY["sweep"] | more}


@pytest.mark.parametrize(
    ("change", "runs", "optima", "reused"),
    [
        ({}, 0, 0, 16),
        ({"seeds": 3}, 6, 2, 16),
        ({"schedulers": ["all-at-once", *STUDY["schedulers"]]}, 4, 0, 16),
        ({"schedulers": ["tdma,label=TDMA", "flashlinq,delta_s=20"]}, 0, 0, 16),
        ({"metric": "fairness"}, 0, 0, 16),
        (swept(network__links=[3, 4, 6]), 6, 2, 16),
        (swept(scheduler__theta_db=[0, 3, 9]), 4, 0, 20),  # tdma has no such parameter
        ({"sweep": dict(reversed(STUDY["sweep"].items()))}, 0, 0, 16),
    ],
)
def test_only_what_is_new_is_computed(change, runs, optima, reused, played, oracle_calls, finished):
    finished(STUDY)
    del played[:], oracle_calls[:]
    grown = netsim.study(STUDY | change, out="out")
    assert (len(played), len(oracle_calls), grown.reused) == (runs, optima, reused)
    assert rows_of(grown) == rows_of(netsim.study(STUDY | change, out="new"))


def test_rows_that_are_no_longer_asked_for_are_kept(played, caplog, finished):
    whole = rows_of(finished(STUDY))
    played.clear()
    with caplog.at_level("INFO", "netsim"):
        assert netsim.study(STUDY | swept(network__links=[3]), out="out").runs == 8
    assert "leave out 6 stored runs" in caplog.text
    assert (rows_of(netsim.study(STUDY, out="out")), played) == (whole, [])


def test_a_swept_parameter_reaches_those_that_have_it():
    sweep = {"scheduler.theta_db": [0, 30], "scheduler.count": [1, 2]}
    specs = ["flashlinq,delta_s=20", "mine.py:some", "mine.py:some + td,delta_s=20", "tdma"]
    result = netsim.study({"scenario": "paper", "sweep": sweep}, schedulers=specs, out="out")
    for row in result.rows():
        spec = row["scheduler"].replace("some", f"some,count={row['scheduler.count']}")
        spec = spec.replace("flashlinq", f"flashlinq,theta_db={row['scheduler.theta_db']}")
        assert row["length_s"] == netsim.simulate(netsim.load("paper"), spec).length_s
    assert len({row["length_s"] for row in result.rows() if "flash" in row["scheduler"]}) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"schedulers": ["tdma"]}, "scheduler.theta_db: no scheduler"),
        ({"schedulers": ["flashlinq,theta_db=1"]}, "Leave it out of flashlinq"),
        (swept(scheduler__theta=[1]), "Did you mean 'theta_db'"),
        ({"schedulers": ["flashlinq"]} | swept(scheduler__delta_s=[1, -1]), "delta_s"),
    ],
)
def test_a_parameter_that_cannot_be_given_is_refused(change, words):
    with pytest.raises(netsim.InputError, match=words):
        netsim.study(STUDY | change, out="out")
    assert not Path("out").exists()


def test_a_spec_keeps_its_own_value_and_that_is_said():
    with pytest.warns(netsim.InputWarning, match="which has its own theta_db"):
        netsim.study(STUDY, schedulers=["flashlinq,theta_db=1,delta_s=20"], out="out")


def test_failed_rows_are_tried_again(cli, cli_json, write):
    arguments = "study", "s.toml", "-s", "mine.py:flaky", "--out", "out"
    assert cli_json(*arguments, status=1)["failed"] == 2
    write("mended", "")
    again = cli(*arguments)
    assert "Reusing 4 of 6 rows" in again.stderr
    assert "6, of which 4 were reused and 0 failed" in again.stdout


@pytest.mark.slow
def test_a_plug_in_whose_data_has_changed_is_redone_and_never_mixed(cli, write):
    def optima():
        with closing(sqlite3.connect("out/progress.sqlite")) as journal:
            return journal.execute("SELECT rowid, * FROM optima").fetchall()

    arguments = "study", "s.toml", "-s", "mine.py:weighted", "--out"
    cli(*arguments, "out")
    before = optima()
    assert "Reusing 6 of 6" in cli(*arguments, "out").stderr
    write("weights.txt", "2")
    said = cli(*arguments, "out").stderr
    assert "weights.txt has changed" in said and "Reusing 3 of 6" in said
    assert optima() == before
    cli(*arguments, "new")
    assert rows_of(netsim.load_result("out")) == rows_of(netsim.load_result("new"))
    assert "no such scheduler" in cli(*arguments, "out", "--redo", "tdmaa", status=2).stderr


@pytest.mark.slow
def test_a_second_plug_in_in_the_same_file_leaves_the_first_ones_rows(cli_json, write):
    arguments = "study", "s.toml", "--out", "out", "-s", "mine.py:some"
    cli_json(*arguments)
    write("mine.py", PLUGIN + "def last(state): return state.backlogged[-1:]")
    assert cli_json(*arguments, "-s", "mine.py:last")["reused"] == 6


@pytest.mark.slow
def test_a_plug_in_whose_code_has_changed_can_be_redone(cli, cli_json, write):
    arguments = "study", "s.toml", "--out", "out", "-s", "mine.py:some,label=Ours"
    cli(*arguments)
    write("mine.py", PLUGIN.replace("count=1", "count=2"))
    assert "its code has changed" in cli(*arguments, status=2).stderr
    document = cli_json(*arguments, "--redo", "Ours")
    tdma, ours = (row["length_s"] for row in document["summary"])
    assert document["reused"] == 3 and ours != pytest.approx(tdma)


def test_a_scheduler_that_is_named_again_leaves_the_first_its_rows(played):
    netsim.study("s.toml", out="out")
    played.clear()
    netsim.study("s.toml", schedulers=["tdma,label=Again"], out="out")
    assert played == ["tdma,label=Again"] * 3
