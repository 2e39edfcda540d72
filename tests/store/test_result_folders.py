import csv
import hashlib
import json
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import netsim
from netsim.present.plot import drawing
from tests import reference


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["paper", "links", "gains", "conflict-graph", "cardinality"])
def test_a_folder_is_enough_to_repeat_the_run(name):
    result = netsim.simulate(netsim.load(name, seed=2), "td-sr-heuristic")
    folder = netsim.save(result, "out")
    again = netsim.load(folder)
    assert again.network.same_as(result.scenario.network)
    assert list(netsim.simulate(again).trace) == list(result.trace)
    assert netsim.verify(again, netsim.read_schedule(folder / "schedule.csv", again.network)).passed
    with np.load(folder / "arrays.npz", allow_pickle=False) as arrays:
        assert np.array_equal(arrays["duration_s"], result.trace.duration_s)


@pytest.mark.parametrize("name", ["paper", "conflict-graph", "cardinality", "wifi", "tsch"])
def test_the_folder_of_a_comparison_is_a_scenario_too(name):
    scenario = netsim.load(name, seed=2)
    comparison = netsim.compare(scenario, ["tdma"])
    again = netsim.load(netsim.save(comparison, "out"))
    assert again.network.same_as(scenario.network)
    assert netsim.simulate(again, "tdma").length_s == comparison.runs[0].length_s


def test_a_run_with_own_rates_needs_them_again():
    scenario, rates = reference.random_scenario("function", 3, links=4)
    result = netsim.simulate(scenario, "tf-sr-exact")
    netsim.save(result, "out")
    with pytest.raises(netsim.InputError, match="--rate-function"):
        netsim.load("out")
    assert netsim.simulate(netsim.load("out", rate_function=rates)).length_s == result.length_s


def test_the_tables():
    folder = netsim.save(netsim.simulate(netsim.load("example-1"), "all-at-once"), "out")
    schedule = [list(map(float, row.values())) for row in rows(folder / "schedule.csv")]
    assert len(schedule) == 6
    assert schedule[3] == pytest.approx([2, 0.25, 0.2, 2, 5])
    trace = [list(map(float, row.values())) for row in rows(folder / "trace.csv")]
    assert np.array(trace[:3]) == pytest.approx(
        np.array([[0, 1, 1], [0.25, 1, 0], [37 / 60, 1, 0]])
    )
    assert json.loads((folder / "result.json").read_text())["format"] == 2


def test_a_newer_format_is_not_taken_for_damage():
    path = netsim.save(netsim.simulate(netsim.load("example-1"), "tdma"), "out") / "result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 3}))
    with pytest.raises(netsim.InputError, match="Upgrade netsim"):
        netsim.load_result("out")


def test_only_an_older_folder_may_lack_arrays():
    result = netsim.simulate(netsim.load("arrivals", overrides={"simulation.horizon_s": 250}))
    with np.load(netsim.save(result, "out") / "arrays.npz") as stored:
        arrays = {key: stored[key] for key in stored if key != "queue_packets_timed"}
    np.savez("out/arrays.npz", **arrays)
    with pytest.raises(netsim.InputError, match="damaged"):
        netsim.load_result("out")


def test_only_files_that_netsim_wrote_are_replaced():
    result = netsim.simulate(netsim.load("example-1"))
    folder = netsim.save(result, "out")
    netsim.save(result, "out")
    (folder / "trace.csv").write_text("my notes")
    with pytest.raises(netsim.InputError, match=r"trace\.csv exists"):
        netsim.save(result, "out")
    assert (folder / "trace.csv").read_text() == "my notes"


def test_a_failure_while_writing_leaves_the_old_files_whole(monkeypatch):
    scenario = netsim.load("example-1")
    folder = netsim.save(netsim.simulate(scenario, "tdma"), "out")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}

    def interrupted(figure, file):
        raise KeyboardInterrupt

    monkeypatch.setattr(drawing, "paint", interrupted)
    with pytest.raises(KeyboardInterrupt):
        netsim.save(netsim.simulate(scenario), folder)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def names_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*"))


COMMANDS = [
    "run example-1",
    "solve example-1",
    "compare example-1 -s tdma -s cg-exact",
    "compare example-1 -s tdma -s all-at-once",
    "compare example-1 -s tdma --seeds 2",
]


@pytest.mark.slow
def test_a_folder_holds_one_result(cli, unpainted_plots):
    for number, command in enumerate([*COMMANDS, COMMANDS[2], COMMANDS[0]]):
        cli(*command.split(), "--out", "used", "--force")
        cli(*command.split(), "--out", number)
        assert names_in("used") == names_in(str(number))
        for folder in ("used", "used/tdma"):
            if "--seeds" not in command and Path(folder).exists():
                cli("report", folder)
                cli("plot", folder, "-f", "network", "--format", "svg")


def test_a_new_result_spares_what_is_not_netsims_own(cli):
    cli("compare", "example-1", "-s", "tdma", "--out", "D")
    cli("report", "D")
    cli("plot", "-f", "rate-curves", "--out", "D")
    for name in ("D/notes.txt", "D/tdma/trace.csv"):
        Path(name).write_text("mine")
    assert (
        "trace.csv belongs to an earlier"
        in cli("solve", "example-1", "--out", "D", "--force").stderr
    )
    kept = {"notes.txt", "tdma", "tdma/trace.csv", "rate-curves.png", ".netsim-files.json"}
    assert set(names_in("D")) == kept | {"result.json", "arrays.npz", "schedule.csv"}


def test_a_manifest_cannot_name_files_outside_its_folder(cli, write):
    cli("compare", "example-1", "-s", "tdma", "--out", "D")
    manifest = json.loads(Path("D/.netsim-files.json").read_text())
    manifest["files"]["../mine.txt"] = [hashlib.sha256(b"mine").hexdigest()]
    write("D/.netsim-files.json", json.dumps(manifest))
    mine = write("mine.txt", "mine")
    cli("solve", "example-1", "--out", "D", "--force")
    assert mine.exists()


def test_results_are_not_mixed_through_a_study_or_a_figure(cli):
    cli("run", "example-1", "--out", "D")
    cli("run", "example-1", "-s", "tdma", "--out", "other")
    for command in ("plot", "report"):
        assert "holds another result" in cli(command, "other", "--out", "D", status=2).stderr
    netsim.study({"scenario": "example-1", "schedulers": ["tdma"], "seeds": 1}, out="D", force=True)
    assert not Path("D/trace.csv").exists()
    assert "holds a study" in cli("run", "example-1", "--out", "D", status=2).stderr


def test_a_journal_is_replaced_only_by_force(cli, write):
    write("s.toml", 'scenario = "example-1"\nseeds = 1\nschedulers = ["tdma"]')
    cli("study", "s.toml", "--out", "D")
    assert "holds a study" in cli("score", "tdma", "--out", "D", status=2).stderr
    Path("D/result.json").unlink()  # as after a kill
    assert "holds a study" in cli("solve", "example-1", "--out", "D", status=2).stderr
    cli("solve", "example-1", "--out", "D", "--force")
    assert not Path("D/progress.sqlite").exists()


def test_a_write_that_fails_leaves_the_users_empty_folder(monkeypatch):
    monkeypatch.setattr(drawing, "paint", Mock(side_effect=KeyboardInterrupt))
    Path("out").mkdir()
    with pytest.raises(KeyboardInterrupt):
        netsim.save(netsim.simulate(netsim.load("example-1"), "tdma"), "out")
    assert Path("out").is_dir() and not names_in("out")
