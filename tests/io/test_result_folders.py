import csv
import json

import numpy as np
import pytest

import netsim
from netsim.io import results
from netsim.io.folder import OutputFolder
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
    assert json.loads((folder / "result.json").read_text())["format"] == 1


def test_only_files_that_netsim_wrote_are_replaced():
    result = netsim.simulate(netsim.load("example-1"))
    folder = netsim.save(result, "out")
    netsim.save(result, "out")
    (folder / "trace.csv").write_text("my notes")
    with pytest.raises(netsim.InputError, match=r"trace\.csv exists"):
        netsim.save(result, "out")
    assert (folder / "trace.csv").read_text() == "my notes"


def test_a_failure_while_writing_leaves_the_old_files_whole():
    scenario = netsim.load("example-1")
    folder = netsim.save(netsim.simulate(scenario, "tdma"), "out")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}

    def interrupted(result, file):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        results.write_run(netsim.simulate(scenario), OutputFolder(folder), interrupted)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
