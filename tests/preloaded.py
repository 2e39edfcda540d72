"""The fork server of `forking.py` imports this, and so has what a worker is slow to load."""

import gc

import loky  # noqa: F401
import pytest  # noqa: F401  each child imports the main module

import netsim
import netsim.cli.app
import netsim.present.plot.drawing
from netsim import score, study, testing  # noqa: F401

# No LP is solved here, since a fork after HiGHS has started threads would hang.
for name in ("paper", "conflict-graph", "example-1"):
    netsim.compare(netsim.load(name), ["tdma", "tf-wsr-exact", "tf-wsr-heuristic"], oracle=False)
gc.freeze()
