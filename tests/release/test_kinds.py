"""A folder of each kind that commit d883c89 wrote opens whole. Its `make.sh` has the commands."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import netsim
from tests.release.documents import assert_holds, read_document, read_rows

KINDS = Path(__file__).with_name("d883c89") / "kinds"
FOLDERS = sorted(path.parent.name for path in KINDS.glob("*/result.json"))
OVER_SEEDS = ["compare-seeds", "score", "study"]
ON_ONE_NETWORK = [name for name in FOLDERS if name not in OVER_SEEDS]


def copy(*names):
    for name in names:
        (shutil.copytree if (KINDS / name).is_dir() else shutil.copy)(KINDS / name, name)


def test_there_is_a_folder_for_every_command_that_writes_a_result():
    commands = {read_document(KINDS / name)["command"] for name in FOLDERS}
    assert commands == {"run", "solve", "tradeoff", "share", "frame", "compare", "study", "score"}


@pytest.mark.parametrize("name", ON_ONE_NETWORK)
def test_it_is_saved_again_with_every_key_and_every_cell(name):
    copy(name)
    netsim.save(netsim.load_result(name), "again")
    old = read_document(name)
    # The scenario may be spelled otherwise now, without the keys that have no effect.
    for key in ("between_senders", "conflicts"):
        old["repeat"]["network"].pop(key, None)
    old["repeat"].pop("scheduler", None)
    assert_holds(old, read_document("again"))
    with np.load(next(Path(name).rglob("arrays.npz"))) as before:
        network = netsim.load("again").network
        for key in {"gains", "conflicts"} & set(before):
            assert np.array_equal(before[key], getattr(network, key))
    for table in Path(name).rglob("*.csv"):
        assert_holds(read_rows(table), read_rows("again", table.relative_to(name)), table.name)


@pytest.mark.parametrize("name", ["compare-seeds", "study"])
def test_a_summary_keeps_its_means(name):
    assert_holds(read_document(KINDS / name)["summary"], netsim.load_result(KINDS / name).summary)


def test_a_score_keeps_its_ratios():
    old = read_document(KINDS / "score")["schedulers"]
    assert_holds(old, netsim.load_result(KINDS / "score").schedulers)


@pytest.mark.parametrize("name", FOLDERS)
def test_it_has_its_figures_and_its_report(name, cli, unpainted_plots):
    copy(name)
    cli("plot", name)
    cli("report", name)
    assert list(Path(name).glob("*.png")) and Path(name, "report.html").exists()


@pytest.mark.parametrize(
    "name", ["run", "run-flows", "run-modes", "run-drops", "run-saturated", "run-slots"]
)
def test_a_run_repeats(name, cli_json):
    old, new = read_document(KINDS / name), cli_json("run", KINDS / name)
    for key in ("length_s", "decisions", "lower_bound_s", "energy_j", "throughput_bps"):
        assert_holds(old.get(key), new.get(key), key)


def test_a_study_grows():
    copy("study", "study.toml")
    before = read_rows("study", "runs.csv")
    grown = netsim.study("study.toml", out="study", seeds=3)
    assert (grown.runs, grown.reused) == (12, 8)
    assert_holds(before, [row for row in read_rows("study", "runs.csv") if row["seed"] != "2"])


def test_a_worst_case_is_still_as_bad(cli_json):
    ratio = cli_json("run", KINDS / "stress" / "worst.toml", "-s", "tdma")["ratio"]
    assert ratio == pytest.approx(2)
