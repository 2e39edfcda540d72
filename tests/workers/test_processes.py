"""What a study's worker processes open, leave behind and depend on."""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import psutil
import pytest

import netsim
from tests.forking import wait_until

STUDY = {"scenario": "example-1", "seeds": 4}
PLUGIN = """
import multiprocessing, os, time
from pathlib import Path

def negated(bits):
    return -bits

def pooled(state):
    with multiprocessing.Pool(1) as pool:
        scores = pool.map(negated, state.backlog)
    with open("methods", "a") as file:
        print(multiprocessing.get_start_method(), file=file)
    return [scores.index(min(scores))]

def waits(state):
    helper = multiprocessing.Process(target=time.sleep, args=(600,))
    helper.start()
    Path(f"pids/{os.getpid()} {helper.pid}").touch()
    time.sleep(600)

def leaves_a_helper(state):
    helper = multiprocessing.Process(target=time.sleep, args=(600,))
    helper.start()
    Path(f"pids/{helper.pid}").touch()
    os._exit(3)

def holds_the_interpreter(state):
    return [10 ** 10 ** 10]
"""


@pytest.fixture(autouse=True)
def files(write):
    write("mine.py", PLUGIN)
    write("s.toml", 'scenario = "example-1"\nseeds = 4')
    Path("pids").mkdir()


def all_have_ended():
    def is_running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    pids = [int(pid) for name in os.listdir("pids") for pid in name.split()]
    return pids and not any(map(is_running, pids))


@pytest.mark.slow
def test_no_socket_listens_and_a_kill_leaves_no_process():
    arguments = "study", "s.toml", "-s", "mine.py:waits", "--workers", "2", "--out", "out"
    with subprocess.Popen([sys.executable, "-m", "netsim", *arguments]) as study:
        try:
            wait_until(lambda: len(os.listdir("pids")) == 2)
            processes = [psutil.Process(study.pid), *psutil.Process(study.pid).children(True)]
            sockets = [each for process in processes for each in process.net_connections("all")]
        finally:
            study.send_signal(signal.SIGKILL)
    assert not [each for each in sockets if each.laddr]
    wait_until(all_have_ended)


def test_a_death_is_noticed_while_a_helper_lives_and_ends_that_too():
    result = netsim.study(STUDY, seeds=1, schedulers=["mine.py:leaves_a_helper"], out="out")
    assert "exited with status 3" in next(result.rows())["error"]
    wait_until(all_have_ended)


@pytest.mark.slow
def test_a_time_limit_stops_compiled_code():
    specs = ["mine.py:holds_the_interpreter", "tdma"]
    comparison = netsim.compare(netsim.load("example-1"), specs, run_time_limit_s=0.3)
    assert [each.status for each in comparison.failures] == ["stopped"]
    again = netsim.load_result(netsim.save(comparison, "out"))
    assert [each.status for each in again.failures] == ["stopped"] and len(again.runs) == 1


@pytest.mark.slow
def test_a_file_in_the_working_folder_replaces_no_library(write, spawned_workers, capfd):
    for name in ("queue", "random", "signal"):
        write(f"{name}.py", "raise SystemExit('it ran')")
    assert not netsim.study(STUDY, schedulers=["tdma"], workers=1).failed
    assert "it ran" not in capfd.readouterr().err


def test_an_edit_during_a_study_changes_no_row(write):
    def edit(*counts):
        write("late.py", "COUNT = 3")

    write("late.py", "COUNT = 1")
    write("more.txt", "0")
    write(
        "lazy.py",
        "def f(state):\n    import late\n    more = open(__file__.replace('lazy.py', 'more.txt'))\n"
        "    return state.backlogged[: late.COUNT + int(more.read())]",
    )
    result = netsim.study(STUDY, schedulers=["lazy.py:f"], out="out", progress=edit)
    assert [row["length_s"] for row in result.rows()] == pytest.approx([1] * 4)
    with pytest.raises(netsim.InputError, match="its code has changed"):
        netsim.study(STUDY, schedulers=["lazy.py:f"], out="out")


@pytest.mark.slow
def test_compiling_does_not_count_against_a_limit(write):
    write(
        "slow.py",
        "import time\nfrom netsim.search.kernels.jit import compile_timer\n"
        "def f(state):\n    with compile_timer.counting():\n"
        "        time.sleep(1 * (state.epoch == 0))\n    return state.backlogged",
    )
    assert netsim.compare(netsim.load("example-1"), ["slow.py:f"], run_time_limit_s=0.5).runs


SCRIPT = f"""
import multiprocessing, first, mine, netsim, settings
multiprocessing.set_start_method("spawn", force=True)
settings.COUNT = 3
schedulers = {{
    "a lambda": lambda state: state.backlogged,
    "a file that reads a setting": "first.py:f",
    "a function that reads a setting": first.f,
    "a file that spawns": "mine.py:pooled",
    "a function that spawns": mine.pooled,
}}
result = netsim.study({STUDY}, seeds=1, schedulers=schedulers, workers=2, out="out")
print(*(row["error"] or row["length_s"] for row in result.rows()), sep="\\n")
"""


@pytest.mark.slow
def test_a_users_script_with_no_guard_and_netsim_on_the_python_path(write):
    """What it has set in its modules reaches the workers, and so does its start method."""
    write("settings.py", "COUNT = 1")
    write("first.py", "import settings\ndef f(state): return state.backlogged[: settings.COUNT]")
    venv.create("bare", symlinks=True)
    folders = (str(Path(module.__file__).parents[1]) for module in (netsim, np))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    command = "bare/bin/python", write("script.py", SCRIPT)
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list(map(float, done.stdout.splitlines())) == pytest.approx([37 / 60] * 3 + [1] * 2)
    assert set(Path("methods").read_text().split()) == {"spawn"}


def test_a_plug_in_is_imported_again_only_after_a_run_has_changed_it(write):
    top = "import os\nos.system('echo >> {}')\nSEEN = []\ndef f(state):\n"
    write("pure.py", top.format("pure") + "    return state.backlogged")
    leak = "    SEEN.append(1)\n    return state.backlogged[: 1 if len(SEEN) < 4 else 3]"
    write("leaky.py", top.format("leaky") + leak)
    result = netsim.study(STUDY, schedulers=["pure.py:f", "leaky.py:f"], out="out")
    assert [row["length_s"] for row in result.rows()] == pytest.approx([37 / 60, 1] * 4)
    assert [Path(name).read_text().count("\n") for name in ("pure", "leaky")] == [1 + 1, 1 + 4]
