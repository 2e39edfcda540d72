"""The cache of compiled kernels, in a process of its own so that the real one is safe."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, resource
from pathlib import Path
from netsim.search.kernels.jit import kernel

def run():
    '''A kernel that is defined anew knows only what is on the disk.'''
    @kernel
    def double(x):
        return 2 * x
    assert (double(2), double(1.5)) == (4, 3.0)
    return sum(double.stats.cache_hits.values())

limits = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
print("full disk", run(), sum(path.is_file() for path in Path("cache").rglob("*")))
resource.setrlimit(resource.RLIMIT_FSIZE, limits)

run()
for pattern, kept in [("*.nbi", 0), ("*.nbi", 30), ("*.nbc", 100)]:
    for path in Path("cache").rglob(pattern):
        os.truncate(path, kept)
    print("damaged", run(), run())
"""


@pytest.mark.slow
def test_a_full_disk_is_done_without_and_a_damaged_cache_is_made_again(write):
    """With -B, since a limit on file sizes would leave bytecode that is cut short."""
    command = [sys.executable, "-B", write("program.py", PROGRAM)]
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == ["full disk 0 0", *["damaged 0 2"] * 3]
