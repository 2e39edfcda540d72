from netsim.config.network.graphs import DIMACS_SUFFIXES  # noqa: F401
