"""What commit 469c70b computed and stored still holds. `observe.py` recorded it."""

import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import netsim
from netsim.config import assembly
from netsim.experiments.study import job
from tests.release import observe
from tests.release.documents import assert_holds, read_document, read_rows

RELEASE = Path(__file__).with_name("469c70b")
pytestmark = pytest.mark.usefixtures("unpainted_plots")
RESULTS = ["run", "run-over-time", "run-own-rates", "solve", "compare"]


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(RELEASE / "stored", tmp_path, dirs_exist_ok=True)


@pytest.fixture
def nominal_loads(monkeypatch):
    """The release took a load to be that of the mean channel. tests/delay has the true ones."""

    def with_load(scenario, load):
        mean = netsim.with_load(replace(scenario, fading=None), load)
        return replace(mean, fading=scenario.fading)

    monkeypatch.setattr(assembly, "with_load", with_load)
    monkeypatch.setattr("netsim.oracle.solve.faded_load", lambda scenario, effort: None)


def document_in(folder):
    document = read_document(folder)
    if folder == "run-over-time":  # the release had it wrong, and tests/runs has the right values
        del document["fairness"]
    return document


def without_delays(document):
    """The release left queued packets out of those. tests/runs has the right values."""
    if isinstance(document, list):
        return list(map(without_delays, document))
    if not isinstance(document, dict):
        return document
    return {key: without_delays(x) for key, x in document.items() if "delay" not in key}


@pytest.mark.parametrize("name", observe.SCENARIOS)
def test_the_same_seed_gives_the_same_numbers(name, monkeypatch, nominal_loads):
    # The offline optimum fills in what the release left empty. tests/offline has its values.
    solve = netsim.solve
    monkeypatch.setattr(netsim, "solve", lambda scenario: replace(solve(scenario), offline=None))
    recorded = json.loads((RELEASE / "seeded.json").read_text())
    for scheduler, figures in observe.seeded_results(name).items():
        assert_holds(recorded[f"{name}: {scheduler}"], figures, scheduler)


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_opens_whole(name, stored, cli):
    old = document_in(name)
    netsim.save(netsim.load_result(name), "again")
    new = document_in("again")
    del old["repeat"]["scheduler"]  # a comparison takes that of its first run
    if old["own_rates"]:  # it opens on a stand-in for the user's function, which has no powers
        del old["repeat"], old["energy_j"]
    assert_holds(old, new)
    for table in Path(name).glob("*.csv"):
        assert_holds(read_rows(table), read_rows("again", table.name))
    cli("plot", name)
    if name != "solve":
        cli("report", name)


@pytest.mark.parametrize("name", [*RESULTS, "study"])
def test_a_command_writes_what_it_wrote(name, stored, cli, nominal_loads):
    cli(*shlex.split(observe.COMMANDS[name]), "--out", "new")
    old, new = document_in(name), document_in("new")
    if name == "run-over-time":
        old = without_delays(old)
    old.get("repeat", {}).get("network", {}).pop("conflicts", None)  # the links' ends imply them
    if name == "solve":  # several schedules are optimal
        old["schedule"] = new["schedule"] = old["prices"] = new["prices"] = []
    assert_holds(old, new)
    for path in Path(name).rglob("*"):
        twin = Path("new", path.relative_to(name))
        assert twin.exists()
        if path.suffix == ".csv":
            assert read_rows(path)[0].keys() <= read_rows(twin)[0].keys()


def test_a_comparison_over_seeds_prints_what_it_printed(stored, cli_json):
    printed = cli_json(*shlex.split(observe.COMMANDS["compare-seeds"]), "--out", "new")
    assert_holds(document_in("compare-seeds"), printed)
    assert_holds(document_in("compare-seeds")["summary"], document_in("new")["summary"])


@pytest.mark.parametrize("name", ["run", "run-over-time"])
def test_a_stored_run_repeats(name, stored, cli_json):
    assert_holds(without_delays(document_in(name)["links"]), cli_json("run", name)["links"])


@pytest.mark.parametrize(("name", "own"), [("study", []), ("study-plug-in", ["turns.py:Turns"])])
def test_a_stored_study_carries_on(name, own, stored):
    done, rows = [], read_rows(name, "runs.csv")
    options = {"out": name, "schedulers": own, "progress": lambda *counts: done.append(counts)}
    with pytest.warns(netsim.InputWarning, match="earlier netsim"):
        netsim.study("study.toml", seeds=3, **options)
    assert done[0][1:] == (4 * (2 + len(own)), 6 * (2 + len(own)))
    assert_holds(rows, read_rows(name, "runs.csv")[: len(rows)])


def test_a_stored_study_grows_and_keeps_its_optima(stored, monkeypatch):
    monkeypatch.setattr(job, "shortest_schedule", lambda *_, **__: pytest.fail("solved again"))
    with pytest.warns(netsim.InputWarning, match="earlier netsim"):
        grown = netsim.study("study.toml", out="study", schedulers=["all-at-once"])
    monkeypatch.undo()
    assert (grown.runs, grown.reused) == (12, 8)
    for row in grown.rows():
        sized = {"network.links": row["network.links"]}
        scenario = netsim.load("random", seed=row["seed"], overrides=sized)
        assert row["optimum_s"] == pytest.approx(netsim.solve(scenario).length_s)


@pytest.mark.parametrize("name", ["study", "study-plug-in", "compare-seeds"])
def test_a_stored_summary_opens_whole(name, stored, cli):
    assert_holds(document_in(name)["summary"], netsim.load_result(name).summary)
    cli("plot", name)
    cli("report", name)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("turns.py", "5.0", "4.0"),
        ("study.toml", '"random"', '"paper"'),
        ("study.toml", "[sweep]", "[set]\nradio.noise_dbm = -70\n[sweep]"),
        ("study.toml", "3, 4", "5, 6"),
    ],
)
def test_a_stored_study_refuses_other_inputs(file, old, new, stored):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    journal = Path("study-plug-in/progress.sqlite")
    before = journal.read_bytes()
    with pytest.raises(netsim.InputError, match="rows from another study"):
        netsim.study("study.toml", out="study-plug-in", schedulers=["turns.py:Turns"])
    assert journal.read_bytes() == before


def test_a_stored_worst_case_is_still_as_bad(stored, cli_json):
    assert cli_json("run", "stress/worst.toml", "-s", "tdma")["ratio"] == pytest.approx(2)
