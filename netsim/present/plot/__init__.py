"""The figures, which users reach through `netsim.plot`."""
