import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
from netsim.search.kernels.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(2), double(1.5), sum(double.stats.cache_hits.values()))
"""


def run(**options):
    """With -B, since a limit on file sizes would leave bytecode that is cut short."""
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    command = [sys.executable, "-B", "program.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbi", 0), ("*.nbi", 30), ("*.nbc", 100)])
def test_a_damaged_cache_is_made_again(pattern, kept, write):
    write("program.py", PROGRAM)
    run()
    for path in Path("cache").rglob(pattern):
        os.truncate(path, kept)
    assert [run(), run()] == ["4 3.0 0", "4 3.0 2"]


def test_a_cache_that_cannot_be_written_is_done_without(write):
    write("program.py", PROGRAM)
    assert (
        run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))) == "4 3.0 0"
    )
    assert not [path for path in Path("cache").rglob("*") if path.is_file()]
