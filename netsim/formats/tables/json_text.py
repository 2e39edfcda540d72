from netsim.formats.text import described, parse_json  # noqa: F401
