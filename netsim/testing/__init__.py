"""Tools for testing a scheduler plug-in."""

from netsim.testing.checks import assert_passes, check
from netsim.testing.stress import stress

__all__ = ["assert_passes", "check", "stress"]
