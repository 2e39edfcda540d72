"""What a process does only once is charged to no scheduler. No test here reads a clock's value."""

import subprocess
import sys

IMPORTS_IN_DECISIONS = """
import sys, traceback
import netsim
from netsim.plugins.catalogue import SCHEDULERS
from netsim.search.kernels.jit import compile_timer

def watch(event, arguments):
    if event == "import" and not compile_timer._depth:
        if any(frame.f_code.co_name == "_ask" for frame, _ in traceback.walk_stack(None)):
            print(arguments[0])

sys.addaudithook(watch)
scenario = netsim.load("paper", overrides={"network.links": 5, "scheduler.delta_s": 50})
assert len(netsim.compare(scenario, SCHEDULERS, oracle=False).runs) > 20
"""
FIRST_CALLS = """
import netsim
from netsim.search.kernels.jit import compile_timer

def exact(state):
    before = compile_timer.seconds
    group = state.best_group(state.backlog)
    if compile_timer.seconds > before:
        print("a kernel was loaded")
    return group

netsim.compare(netsim.load("paper", overrides={"network.links": 6}), [exact], oracle=False)
"""


def test_no_built_in_is_charged_for_an_import():
    done = subprocess.run([sys.executable, "-c", IMPORTS_IN_DECISIONS], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr


def test_no_scheduler_is_the_first_to_call_the_search_while_it_is_timed():
    done = subprocess.run([sys.executable, "-c", FIRST_CALLS], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
