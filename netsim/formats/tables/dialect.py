from netsim.formats.text import Dialect  # noqa: F401
