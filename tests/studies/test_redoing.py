"""Rows that are out of date are found, kept until they are replaced, and never mixed."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

import netsim

# On example-1, one link at a time takes 1 s, and all three at once 37/60 s.
ONE, ALL = pytest.approx(1), pytest.approx(37 / 60)
STUDY = {"scenario": "example-1", "seeds": 3, "sweep": {"scheduler.k": ["a", "b"]}}
PICK = "    return state.backlogged[: {}[k]]\n".format
READERS = {
    "at the top": "import json\nW = json.load(open('w.json'))\ndef f(state, k):\n" + PICK("W"),
    "in a run": "import json\ndef f(state, k):\n" + PICK("json.load(open('w.json'))"),
    "once, in a helper": "import helper\ndef f(state, k):\n" + PICK("helper.weights()"),
}
HELPER = """
import functools, json, pathlib

@functools.cache
def weights():
    return json.loads(pathlib.Path(__file__).with_name("w.json").read_text())
"""


@pytest.fixture(autouse=True)
def files(write):
    write("mine.py", READERS["in a run"])
    write("helper.py", HELPER)
    write("w.json", '{"a": 1, "b": 1}')


def study(progress=None, schedulers=("mine.py:f",), **more):
    return netsim.study(STUDY, schedulers=schedulers, out="out", progress=progress, **more)


def lengths(result):
    return [row["error"] or row["length_s"] for row in result.rows()]


def stop_at(count):
    def progress(folder, done, total):
        if done >= count:
            raise KeyboardInterrupt

    return progress


@pytest.mark.slow
@pytest.mark.parametrize("reader", READERS)
def test_a_file_that_is_edited_for_one_swept_value(reader, write):
    write("mine.py", READERS[reader])
    assert (lengths(study()), study().reused) == ([ONE] * 6, 6)
    write("w.json", '{"a": 1, "b": 3}')
    again = study()
    assert (lengths(again), again.reused, study().reused) == ([ONE, ALL] * 3, 0, 6)


@pytest.mark.slow
def test_the_same_for_a_function_given_in_python(write):
    def f(state, k):
        return state.backlogged[: Path("w.json").read_text().count("3") * 2 + 1 if k == "b" else 1]

    assert lengths(study(schedulers=[f])) == [ONE] * 6
    write("w.json", '{"a": 1, "b": 3}')
    assert lengths(study(schedulers=[f])) == [ONE, ALL] * 3


@pytest.mark.slow
def test_a_file_that_changes_during_the_study_gives_no_mixture(write):
    def edit(folder, done, total):
        if done == 2:
            write("w.json", '{"a": 3, "b": 3}')
            time.sleep(0.1)  # a file from the same tick of the clock as a run counts as its own

    rows = lengths(study(edit))
    assert rows[:2] == [ONE] * 2 and all("w.json was changed" in row for row in rows[2:])
    assert lengths(study()) == [ALL] * 6


@pytest.mark.slow
def test_what_a_plug_in_writes_is_no_input_of_its_own(write):
    write(
        "mine.py",
        "import os\ndef f(state, k):\n    os.system(f'echo {os.urandom(4).hex()} > answer')\n"
        "    open('log', 'a').write(open('answer').read())\n    open('log').read()\n"
        "    return state.backlogged",
    )
    assert (lengths(study()), study().reused) == ([ALL] * 6, 6)


@pytest.mark.slow
def test_nor_are_the_settings_of_a_library_that_it_imports(
    write, monkeypatch, tmp_path_factory, spawned_workers
):
    (settings := tmp_path_factory.mktemp("settings") / "matplotlibrc").write_text("font.size: 9")
    monkeypatch.setenv("MATPLOTLIBRC", str(settings))
    write("mine.py", "import matplotlib\n" + READERS["in a run"])
    study()
    settings.write_text("font.size: 10")
    assert study().reused == 6


@pytest.mark.slow
@pytest.mark.parametrize("redo", [["mine.py:f"], []])
def test_old_rows_stay_until_all_new_ones_are_there(redo, write):
    study()
    write("w.json", '{"a": 3, "b": 3}')
    for _ in range(2 if redo else 1):
        with pytest.raises(KeyboardInterrupt):
            study(stop_at(2), redo=redo)
        stored = netsim.load_result("out")
        assert (lengths(stored), stored.unfinished) == ([ONE] * 6, 4)
        assert all(row["outdated"] for row in [*stored.rows(), *stored.summary])
        assert "Outdated: mine.py:f" in Path("out/summary.md").read_text()
    finished = study()
    assert (lengths(finished), finished.reused) == ([ALL] * 6, 2)
    assert "outdated" not in Path("out/runs.csv").read_text()


@pytest.mark.slow
def test_a_redo_of_fewer_seeds_keeps_the_other_rows_apart(write):
    study()
    write("w.json", '{"a": 3, "b": 3}')
    assert lengths(study(seeds=1, redo="mine.py:f")) == [ALL] * 2
    with closing(sqlite3.connect("out/progress.sqlite")) as journal:
        assert journal.execute("SELECT count(*) FROM old_runs").fetchone() == (4,)
    assert lengths(study()) == [ALL] * 6


@pytest.mark.slow
def test_an_interrupted_redo_gives_no_score():
    netsim.score("tdma", families="graph", out="card")
    with pytest.raises(KeyboardInterrupt) as caught:
        netsim.score("tdma", families="graph", out="card", redo="tdma", progress=stop_at(3))
    assert caught.value.partial.schedulers[0]["score"] is None
    assert netsim.score("tdma", families="graph", out="card").reused == 3


@pytest.mark.slow
def test_force_replaces_only_the_rows_that_it_must(write):
    both = {"schedulers": ["mine.py:f", "tdma"], "out": "out"}
    netsim.study(STUDY, **both)
    write("mine.py", READERS["in a run"].replace("[k]", "[k] * 3"))
    assert netsim.study(STUDY, **both, force=True).reused == 6
    other = STUDY | {"scenario": "example-2"}
    with pytest.raises(netsim.InputError, match="--force"):
        netsim.study(other, **both)
    assert netsim.study(other, **both, force=True).reused == 0
