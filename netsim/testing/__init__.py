"""Tools for testing a scheduler plug-in."""

from netsim.testing.checks import assert_passes, check
from netsim.testing.stress import stress

__all__ = [name for name, value in globals().items() if callable(value)]
