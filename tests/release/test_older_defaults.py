"""Folders of version 0.1.0 keep their settings and their numbers, and mix with no new ones."""

import json
import shutil
from pathlib import Path

import pytest

import netsim

RELEASES = Path(__file__).parent


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.copytree(RELEASES / "d883c89" / "stored", tmp_path, dirs_exist_ok=True)


def test_a_run_of_the_first_release_keeps_the_papers_rule():
    folder = RELEASES / "469c70b" / "stored" / "run"
    assert (
        netsim.load(folder).collisions == netsim.load_result(folder).scenario.collisions == "group"
    )
    assert netsim.load(folder, overrides={"simulation.collisions": "local"}).collisions == "local"


def test_a_study_grows_under_the_rule_that_it_began_with():
    before = list(netsim.load_result("aloha").rows())
    for seeds in (3, 4):
        rows = list(netsim.study("aloha.toml", out="aloha", seeds=seeds).rows())
        assert all(row["silenced_s"] > 0 for row in rows) and len(rows) == seeds
        assert [row["length_s"] for row in rows[:2]] == [row["length_s"] for row in before]
    assert not any(row["silenced_s"] for row in netsim.study("aloha.toml", out="new").rows())


def test_delays_that_left_out_queued_packets_are_redone_on_request():
    with pytest.raises(netsim.InputError, match=r"another version.*add --redo tdma --redo maxw"):
        netsim.study("delays.toml", out="delays", seeds=3)
    redone = netsim.study("delays.toml", out="delays", redo=["tdma", "maxweight"])
    fresh = netsim.study("delays.toml", out="new")
    for key in ("mean_delay_s", "load"):
        assert [x[key] for x in redone.rows()] == [x[key] for x in fresh.rows()]


@pytest.mark.parametrize(
    "name",
    ["guarded-load", "guarded-run", "guarded-tradeoff", "guarded-deadline", "frame-dead-time"],
)
def test_an_answer_that_left_keys_out_keeps_its_numbers(name, cli):
    old = json.loads(Path(name, "result.json").read_text())
    new = json.loads((netsim.save(netsim.load_result(name), "again") / "result.json").read_text())
    for key in ("length_s", "lower_bound_s", "energy_j", "points", "slots", "load", "mean_delay_s"):
        assert new.get(key) == old.get(key)
    assert new.get("load_is_nominal") == old.get("load_is_nominal")
    assert "between the guards" not in new["meaning"] or name == "guarded-run"
    assert name != "frame-dead-time" or "no dead time" in new["meaning"]
    cli("report", name)


def test_a_study_that_is_forced_over_an_older_one_is_a_new_study():
    shutil.copytree(RELEASES / "469c70b" / "stored" / "study", "older")
    netsim.study("aloha.toml", out="older", force=True)
    grown, new = (netsim.study("aloha.toml", out=out, seeds=4) for out in ("older", "new"))
    assert [row["length_s"] for row in grown.rows()] == [row["length_s"] for row in new.rows()]
