from netsim.config.traffic import build_arrivals  # noqa: F401
