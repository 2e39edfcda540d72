"""A result is replaced only by one of the same command and scenario, and then as a whole."""

import itertools
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import netsim
from netsim.config.bundled import bundled
from netsim.store.folder import OutputFolder
from netsim.store.writing import check_may_replace

COMMANDS = [
    "solve example-1",
    "solve example-2",
    "run example-1",
    "compare example-1 -s tdma",
    "compare example-1 -s tdma --seeds 2",
    "study s.toml",
]


def snapshot(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("first", COMMANDS)
def test_any_other_result_is_refused_before_the_work(first, cli, write, monkeypatch):
    write("s.toml", 'scenario = "example-1"\nseeds = 2\nschedulers = ["tdma"]')
    for _ in range(2):
        cli(*first.split(), "--out", "out")
    before = snapshot()
    with monkeypatch.context() as patch:
        patch.setattr(netsim.Simulation, "result", lambda self: pytest.fail("it ran"))
        for other in set(COMMANDS) - {first}:
            refusal = cli(*other.split(), "--out", "out", status=2)
            assert "--force" in refusal.stderr and not refusal.stdout
    assert snapshot() == before
    following = COMMANDS[(COMMANDS.index(first) + 1) % len(COMMANDS)].split()
    cli(*following, "--out", "out", "--force")
    cli(*following, "--out", "new")
    assert sorted(os.listdir("out")) == sorted(os.listdir("new"))


def test_a_scenario_is_known_by_what_it_holds(cli, write):
    for folder, x in (("a", 50), ("b", 60)):
        Path(folder).mkdir()
        write(f"{folder}/net.csv", f"tx_x,tx_y,rx_x,rx_y\n0,0,{x},0\n")
    cli("run", "a/net.csv", "--out", "out")
    cli("run", "out", "-s", "tdma", "--out", "out")
    for other in (["b/net.csv"], ["a/net.csv", "--seed", 1], ["out", "--set", "radio.power_dbm=1"]):
        assert "another scenario" in cli("run", *other, "--out", "out", status=2).stderr
    assert "another command" in cli("solve", "out", "--out", "out", status=2).stderr
    solution = netsim.solve(netsim.load("out"))
    with pytest.raises(netsim.InputError, match="another command"):
        netsim.save(solution, "out")
    assert netsim.load_result(netsim.save(solution, "out", force=True)).status == "optimal"


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_scenario_is_the_same_as_itself(name, cli):
    no_time = {"schedule": (), "prices": np.zeros(1), "elapsed_s": 0, "lower_bound_s": 0}
    netsim.save(netsim.Solution(netsim.load(name), "gap", length_s=1, **no_time), "out")
    for source in (name, "out"):
        check_may_replace(OutputFolder("out"), "solve", netsim.load(source))


@pytest.mark.parametrize("command", ["share mesh", "frame tsch", "solve wifi --deadline 1e6"])
def test_an_answer_replaces_its_like(command, cli):
    for _ in range(2):
        cli(*command.split(), "--gap", 0.5, "--out", "out")


@pytest.mark.parametrize("name", ["run", "run-flows", "run-modes"])
def test_an_older_folder_is_known_as_one_of_its_own_scenario(name):
    shutil.copytree(Path(__file__).parents[1] / "release/d883c89/kinds" / name, "out")
    check_may_replace(OutputFolder("out"), "run", netsim.load("out"))


def test_conflicts_are_part_of_a_scenario():
    free = netsim.Network.from_gains([[9, 1], [1, 9]], rows="tx", unit="linear")
    bound = replace(free, conflicts=~np.eye(2, dtype=bool))
    for number, networks in enumerate(itertools.permutations([free, bound])):
        first, second = (netsim.solve(netsim.Scenario(each)) for each in networks)
        netsim.save(first, f"out{number}")
        with pytest.raises(netsim.InputError, match="another scenario"):
            netsim.save(second, f"out{number}")


def test_a_comparison_spares_a_run_that_has_its_subfolders_name(cli):
    cli("run", "example-2", "--out", "out/tdma")
    assert "--force" in cli("compare", "example-1", "-s", "tdma", "--out", "out", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["Ctrl-C", "a locked file", "a kill"])
def test_a_save_that_stops_at_any_step_leaves_one_result_or_none(fault, monkeypatch):
    def about(comparison):
        return [(run.scheduler, run.length_s, list(run.trace)) for run in comparison.runs]

    def stopping(function):
        def step(*arguments, **more):
            if (number := next(steps)) == last or (number > last and fault == "a kill"):
                raise PermissionError if fault == "a locked file" else KeyboardInterrupt
            return function(*arguments, **more)

        return step

    scenario = netsim.load("example-1")
    old = netsim.compare(scenario, {"a": "tdma", "b": "tdma"})
    new = netsim.compare(scenario, {"a": "all-at-once", "c": "cg-exact"})
    shutil.copytree(netsim.save(old, "out"), "old")
    assert about(netsim.load_result("out")) == about(old)
    untouched = snapshot()
    for last in itertools.count():  # noqa: B007
        steps = itertools.count()
        with monkeypatch.context() as patch:
            for name in ("replace", "unlink"):
                patch.setattr(Path, name, stopping(getattr(Path, name)))
            try:
                netsim.save(new, "out")
                break
            except (KeyboardInterrupt, netsim.InputError):
                pass
        if snapshot() == untouched:
            continue
        try:
            assert about(netsim.load_result("out")) in (about(old), about(new))
        except netsim.InputError:
            assert fault == "a kill"
        netsim.save(new, "out")
        assert about(netsim.load_result("out")) == about(new)
        shutil.rmtree("out")
        shutil.copytree("old", "out")
    assert last > 20


@pytest.mark.slow
def test_what_a_kill_leaves_is_cleared(cli):
    program = (
        "import os, netsim\n"
        "from netsim.present.plot import drawing\n"
        "drawing.paint = lambda *figure: os._exit(9)\n"
        "netsim.save(netsim.compare(netsim.load('example-1'), ['tdma']), 'out')"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 9
    assert list(Path("out").rglob("*.part"))
    cli("solve", "example-1", "--out", "out")
    assert set(os.listdir("out")) == {
        ".netsim-files.json",
        "result.json",
        "arrays.npz",
        "schedule.csv",
    }
