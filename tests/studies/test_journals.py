"""What the journal keeps, and how one of format 2 carries on. tests/release has real old ones."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import netsim
from netsim.experiments.study.journal import key_of

SHARED = 'kind = "links"\nnodes = "nodes.csv"\nlinks = [["a", "b"], ["b", "c"]]'
APART = 'kind = "random"\nlinks = 2'
FADING = {"radio.fading": {"kind": "rayleigh", "coherence_s": 50}}


def as_format_2(*changes):
    with closing(sqlite3.connect("out/progress.sqlite")) as journal, journal:
        journal.execute("UPDATE study SET format = 2")
        for change in changes:
            journal.execute(*change)


@pytest.mark.slow
def test_no_absolute_path_is_kept_and_rows_under_one_are_reused(write, tmp_path_factory):
    home = tmp_path_factory.mktemp("jo-user")
    (home / "mine.py").write_text("def f(state): return state.backlogged")
    files = [home / name / "net.csv" for name in ("a", "b")]
    for x, file in enumerate(files, start=1):
        file.parent.mkdir()
        file.write_text(f"tx_x,tx_y,rx_x,rx_y\n0,0,{50 * x},0\n")
    write("n.toml", '[network]\nkind = "links"')
    keys = {"scenario": "n.toml", "sweep": {"network.file": list(map(str, files))}}
    spec = f"{home}/mine.py:f"
    rows = list(netsim.study(keys, schedulers=[spec], out="out").rows())
    assert b"jo-user" not in Path("out/progress.sqlite").read_bytes()
    assert rows[0]["length_s"] < rows[1]["length_s"]

    points = [{"network.file": str(file)} for file in files]
    as_format_2(
        ("UPDATE runs SET scheduler = ?", [spec]),
        *(
            (f"UPDATE {table} SET network = ? WHERE network = ?", [json.dumps(x), key_of(x)])
            for table in ("runs", "optima")
            for x in points
        ),
    )
    again = netsim.study(keys, schedulers=[spec], out="out")
    assert (again.reused, list(again.rows())) == (2, rows)
    assert b"jo-user" not in Path("out/progress.sqlite").read_bytes()


@pytest.mark.parametrize(
    ("network", "keys", "may_stay"),
    [
        (SHARED, {"radio.shadowing_db": 8}, False),
        (SHARED, FADING, False),
        (SHARED, {}, True),
        (APART, {"radio.shadowing_db": 8} | FADING, True),
    ],
)
def test_gains_that_were_drawn_for_each_link_mix_with_no_new_ones(network, keys, may_stay, write):
    write("nodes.csv", "name,x,y\na,0,0\nb,40,0\nc,40,70\n")
    write("n.toml", f"[network]\n{network}")
    study = {"scenario": "n.toml", "set": keys, "schedulers": ["tdma"]}
    netsim.study(study, out="out")
    as_format_2()
    if not may_stay:
        with pytest.raises(netsim.InputError, match=r"draws shadowing and fading.*--force"):
            netsim.study(study, out="out", seeds=2)
    assert netsim.study(study, out="out", seeds=2, force=not may_stay).reused == may_stay
    assert netsim.study(study, out="out", seeds=3).reused == 2


def test_keys_that_are_gone_leave_the_rows():
    study = {"scenario": "example-1", "schedulers": ["tdma"]}
    rows = list(netsim.study(study, out="out").rows())
    old_keys = json.dumps({"ratio_to_bound": 1.7})
    as_format_2(("UPDATE runs SET figures = json_patch(figures, ?)", [old_keys]))
    assert list(netsim.study(study, out="out").rows()) == rows
    assert "ratio_to_bound" not in Path("out/runs.csv").read_text()


def test_a_study_file_may_name_a_metric_as_it_was_called():
    study = {"scenario": "example-1", "schedulers": ["tdma"], "metric": "ratio_to_bound"}
    assert netsim.study(study).metric == "ratio_high"


def test_a_journal_of_a_later_version_is_refused():
    study = {"scenario": "example-1", "schedulers": ["tdma"]}
    netsim.study(study, out="out")
    as_format_2(("UPDATE study SET format = 4",))
    with pytest.raises(netsim.InputError, match="newer netsim"):
        netsim.study(study, out="out")
