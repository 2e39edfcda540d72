"""Plug-ins that hang, exit or start processes, in `compare` and in a study."""

import json
import math
import os
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest

import netsim
from tests.forking import command_process, wait_until

PLUGIN = """
import multiprocessing, os, time
from pathlib import Path

def hangs(state):
    Path("pid").write_text(str(os.getpid()))
    while True:
        pass

def sleeps(state):
    Path(os.environ['SIGN']).touch()
    time.sleep(600)

def quits(state):
    os._exit(0)

def negated(bits):
    return -bits

def pooled(state):
    with multiprocessing.Pool(1) as pool:
        scores = pool.map(negated, state.backlog)
    return [scores.index(min(scores))]
"""
COMMANDS = {
    "compare": ["compare", "example-1"],
    "seeds": ["compare", "example-1", "--seeds", "1"],
    "study": ["study", "s.toml", "--workers", "0"],
    "workers": ["study", "s.toml", "--workers", "2"],
}


@pytest.fixture(autouse=True)
def files(write):
    write("mine.py", PLUGIN)
    write("s.toml", 'scenario = "example-1"')


def stored_runs(folder="out"):
    """The lengths of those that finished, and the errors of the others, by scheduler."""
    document = json.loads(Path(folder, "result.json").read_text())
    is_study = document["command"] == "study"
    rows = (
        netsim.load_result(folder).rows() if is_study else document["runs"] + document["failures"]
    )
    return {row["scheduler"]: row.get("error") or row["length_s"] for row in rows}


def assert_is_over(pid):
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_run_that_hangs_or_exits_fails_and_the_others_go_on(command, cli):
    specs = "-s", "mine.py:hangs", "-s", "mine.py:quits", "-s", "tdma"
    said = cli(*COMMANDS[command], *specs, "--run-time-limit", 0.3, "--out", "out", status=1).output
    assert "mine.py:quits" in said and "exit" in said
    runs = stored_runs()
    assert "time limit of 0.3 s" in runs["mine.py:hangs"]
    assert "exited with status 0" in runs["mine.py:quits"]
    assert runs["tdma"] == pytest.approx(1)
    assert_is_over(Path("pid").read_text())


@pytest.mark.parametrize(
    ("arguments", "spec"),
    [
        (["run", "example-1"], "mine.py:quits"),
        (["run", "example-1"], "at_import.py:f"),
        (COMMANDS["seeds"], "at_import.py:f"),
        (COMMANDS["study"], "at_import.py:f"),
    ],
)
def test_an_exit_in_the_commands_own_process_is_never_a_success(arguments, spec, write):
    write("at_import.py", "import os\nos._exit(0)")
    with command_process(*arguments, "-s", spec) as process:
        process.join(120)
    said = Path("stderr.txt").read_text()
    assert process.exitcode == 1 and "exit" in said and spec.split(":")[0] in said


def test_nor_is_one_as_a_worker_imports_the_plug_in(cli, write):
    write("at_import.py", "import os\nos._exit(0)")
    said = cli("compare", "example-1", "-s", "at_import.py:f", "--json", status=1).stderr
    assert "exit" in said and "at_import.py" in said


def test_in_python_an_exit_is_a_failure_too():
    specs = ["mine.py:quits", "tdma"]
    comparison = netsim.compare(netsim.load("example-1"), specs, run_time_limit_s=math.inf)
    assert [each.scheduler for each in comparison.failures] == ["mine.py:quits"]
    assert len(comparison.runs) == 1


@pytest.mark.parametrize("limit", ["0", "-1", "nan"])
def test_a_limit_must_be_positive(limit, cli):
    assert "above zero" in cli("compare", "paper", "--run-time-limit", limit, status=2).stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_a_plug_in_may_use_multiprocessing(command, cli):
    cli(*COMMANDS[command], "-s", "mine.py:pooled", "--out", "out")
    assert stored_runs() == {"mine.py:pooled": pytest.approx(1)}


@pytest.mark.slow
def test_the_stuck_run_is_named_and_ctrl_c_keeps_the_finished_ones(
    interruptible, write, monkeypatch, tmp_path
):
    write("sitecustomize.py", "from netsim.workers import waiting\nwaiting.FIRST_NOTICE_S = 0.2")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    specs, processes = ("-s", "tdma", "-s", "mine.py:sleeps"), {}
    with ExitStack() as stack:
        for name in ("compare", "study", "workers"):
            monkeypatch.setenv("SIGN", f"{name}.asleep")
            command = interruptible(*COMMANDS[name], *specs, "--out", name)
            processes[name] = stack.enter_context(command)
        for name, process in processes.items():
            wait_until(Path(f"{name}.asleep").exists)
            notice = next(line for line in process.stderr if "s for mine.py:sleeps on seed" in line)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            said = process.communicate(timeout=60)[1]  # which ends only once its children have
            assert process.returncode == 130 and "--run-time-limit" in notice
            assert "mine.py:sleeps" in said and "Traceback" not in said and "leaked" not in said
            assert stored_runs(name)["tdma"] == pytest.approx(1)


def test_in_python_ctrl_c_carries_what_is_finished():
    def interrupted(state):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        netsim.compare(netsim.load("example-1"), ["tdma", interrupted, "cg-exact"])
    assert [run.scheduler for run in caught.value.partial.runs] == ["tdma"]
    assert len(caught.value.partial.failures) == 2


def test_a_run_in_a_child_is_the_same_run():
    changes = {"radio.fading": {"kind": "rayleigh", "coherence_s": 30}, "simulation.slot_s": 5}
    scenario = netsim.load("paper", overrides=changes | {"network.links": 4})
    here, there = (
        netsim.compare(scenario, ["slotted-aloha", "tf-wsr-exact"], run_time_limit_s=limit).runs
        for limit in (None, 600)
    )
    for ours, theirs in zip(here, there, strict=True):
        assert ours.trace.to_pandas().equals(theirs.trace.to_pandas())
