from netsim.config.traffic import build_flows  # noqa: F401
