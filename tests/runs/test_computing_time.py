"""No built-in scheduler is charged for an import. The test reads no clock."""

import subprocess
import sys

import pytest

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


@pytest.mark.slow
def test_no_built_in_is_charged_for_an_import():
    done = subprocess.run([sys.executable, "-c", IMPORTS_IN_DECISIONS], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
