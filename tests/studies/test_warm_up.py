"""The first scheduler of a comparison is timed as fairly as the second. No clock is read."""

import subprocess
import sys

import pytest

import netsim
from netsim.experiments.compare import warm_up

# It prints the functions that are first called inside a decision that is timed.
FIRST_CALLS = """
import sys, traceback
import netsim

seen = set()

def watch(frame, event, argument):
    if event == "call" and frame.f_code not in seen:
        seen.add(frame.f_code)
        callers = {each.f_code.co_name for each, _ in traceback.walk_stack(frame)}
        if "decide" in callers and "warm_up" not in callers:
            print(frame.f_code.co_qualname)

scenario, compare = netsim.load("paper", overrides={"network.links": 8}), netsim.compare
sys.setprofile(watch)
compare(scenario, ["tf-sr-heuristic"], oracle=False)
"""


@pytest.mark.slow
def test_a_timed_decision_runs_no_code_for_the_first_time():
    done = subprocess.run([sys.executable, "-c", FIRST_CALLS], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_a_study_warms_up_once_and_no_plug_in_is_called_for_it(monkeypatch):
    specs, start, epochs = [], warm_up.Simulation, []
    monkeypatch.setattr(warm_up, "_warm", set())
    monkeypatch.setattr(warm_up, "Simulation", lambda *a: specs.append(a[1]) or start(*a))
    netsim.study({"scenario": "example-1", "seeds": 2}, schedulers=["tdma"])
    assert specs == ["tdma"]

    def own(state):
        epochs.append(state.epoch)
        return state.backlogged

    netsim.compare(netsim.load("example-1"), [own])
    assert epochs == [0, 1, 2] and "tf-wsr-exact" in specs
