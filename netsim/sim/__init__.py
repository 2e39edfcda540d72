"""The SimPy processes, the plug-in contract and the trace."""
