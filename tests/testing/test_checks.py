import pickle
import runpy
import shlex
from pathlib import Path

import pytest

import netsim
from netsim.plugins.catalogue import scheduler_summaries
from netsim.testing import trials
from netsim.workers.executor import ThisProcess

EXAMPLES = Path(__file__).parents[2] / "examples"
FAULTY = """
import math, os, random, signal, sys, time
import netsim

def first(state): return state.backlogged[:1]
def malformed(state): return None
def raises(state): return [1 // 0]
def idles(state): return []
def second(state): return first(state) if state.backlog[1] >= 0 else None
def divides(state): return first(state) if min(state.demand) > 0 or state.epoch else None
def strict_top(state):
    top = state.backlog.argmax()
    return [top] if (state.backlog == state.backlog[top]).sum() == 1 else []
def everyone(state): return state.backlogged
def absolute(state): return [i for i in state.backlogged if state.backlog[i] > 1e-5][:1]
def unseeded(state): return [random.choice(state.backlogged)]
calls = []
def leaks(state):
    calls.append(1)
    return [state.backlogged[len(calls) % len(state.backlogged)]]
def writes(state): state.backlog[0] = 0
def assigns(state): state.memory = 1
def scribbles(state):
    state.scenario.settings["seen"] = True
    return first(state)
def hangs(state): time.sleep(1e3)
def exits(state): sys.exit(3)
def vanishes(state): os._exit(3)
def crashes(state): os.kill(os.getpid(), signal.SIGSEGV)
class Unbuildable:
    def __init__(self): raise RuntimeError("no")
"""


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting a process takes seconds, and most faults do not need one."""
    monkeypatch.setattr(trials, "Pool", lambda packed, is_quiet: ThisProcess(pickle.loads(packed)))


def failures(report):
    return {check.name: check for check in report.checks if check.scenario}


@pytest.mark.slow
@pytest.mark.parametrize("name", scheduler_summaries())
def test_every_built_in_passes(name, in_this_process):
    spec = f"{name},iterations=5" if name in ("fplinq", "wmmse", "fp-power") else name
    netsim.testing.assert_passes(spec, time_limit_s=30)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plugin", "name", "words"),
    [
        ("malformed", "well-formed", "None is not a group"),
        ("raises", "well-formed", "1 // 0"),
        ("idles", "empties-queues", "can never end"),
        ("second", "one-link", "IndexError"),
        ("divides", "zero-demands", "some-zero"),
        ("strict_top", "ties", "equal-gains"),
        ("everyone", "conflicts", "links 1 and 2 conflict"),
        ("absolute", "extreme-scales", "mixed-sizes"),
        ("writes", "read-only", "state.backlog[0] = 0"),
        ("assigns", "read-only", "memory"),
        ("exits", "stays-alive", "SystemExit"),
    ],
)
def test_a_fault_fails_its_check_and_the_command_repeats_it(
    plugin, name, words, in_this_process, write, cli
):
    write("faulty.py", FAULTY)
    failed = failures(netsim.testing.check(f"faulty.py:{plugin}", out="found"))[name]
    assert words in failed.message
    cli(*shlex.split(failed.command)[1:], "--no-oracle", "--json", status=1)


@pytest.mark.parametrize(
    ("plugin", "name", "words"),
    [
        ("unseeded", "same-seed", "state.rng"),
        ("leaks", "no-leaks", "globals"),
        ("scribbles", "read-only", "changed the scenario"),
        ("hangs", "bounded-time", "no answer within 0.5 s"),
        ("vanishes", "stays-alive", "exited with status 3"),
        ("crashes", "stays-alive", "Segmentation fault"),
    ],
)
@pytest.mark.slow
def test_a_fault_that_takes_a_child_process_fails_that_check_alone(plugin, name, words, write):
    write("faulty.py", FAULTY)
    limit_s = 0.5 if plugin == "hangs" else 30
    failed = failures(
        netsim.testing.check(f"faulty.py:{plugin}", time_limit_s=limit_s, out="found")
    )
    assert list(failed) == [name]
    assert words in failed[name].message
    assert netsim.load(failed[name].scenario).network.links


@pytest.mark.slow
def test_loading_faults_and_exit_statuses(write, cli, cli_json, in_this_process):
    write("faulty.py", FAULTY)
    document = cli_json("check", "faulty.py:Unbuildable", status=1)
    assert not any(check["passed"] for check in document["checks"])
    assert "Did you mean 'first'" in cli("check", "faulty.py:frist", status=2).stderr
    assert cli_json("check", "faulty.py:first")["passed"]
    with pytest.raises(AssertionError, match="FAILED well-formed"):
        netsim.testing.assert_passes("faulty.py:malformed")


def test_a_run_with_nothing_to_send_vouches_for_no_check(in_this_process):
    report = netsim.testing.check(lambda state: [99], out="found")
    assert [check.name for check in report.checks if check.passed] == ["loads"]


@pytest.mark.slow
def test_declared_needs_narrow_the_scenarios(in_this_process):
    def strongest(state):
        return [max(state.backlogged, key=lambda link: state.network.snr[link])]

    assert "well-formed" in failures(netsim.testing.check(strongest, out="found"))
    assert netsim.testing.check(netsim.needs("gains")(strongest)).passed
    with pytest.raises(netsim.InputError, match="Did you mean 'gains'"):
        netsim.needs("gain")


def test_a_starter_is_never_written_over(cli):
    cli("new", "scheduler", "mine.py")
    Path("mine.py").write_text("mine")
    assert "exists already" in cli("new", "scheduler", "mine.py", status=2).stderr
    assert Path("mine.py").read_text() == "mine"


# The one that learns takes long, and tests/studies/test_suite.py runs it and checks its score.
@pytest.mark.parametrize(
    "path",
    sorted(set(EXAMPLES.glob("*.py")) - {EXAMPLES / "learned_policy.py"}),
    ids=lambda path: path.stem,
)
def test_examples(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert "× the optimum" in capsys.readouterr().out
