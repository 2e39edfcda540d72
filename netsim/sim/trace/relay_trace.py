"""About to go."""

from netsim.sim.trace.trace import Trace


class RelayTrace(Trace):
    pass
