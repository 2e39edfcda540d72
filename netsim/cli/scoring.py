"""Until `app` takes `score` from `studying`."""

from netsim.cli.studying import score

__all__ = ["score"]
