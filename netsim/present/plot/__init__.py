"""The figures, which users reach as `netsim.plot`."""

from netsim.present.plot.backlogs import backlog, backlog_multiples
from netsim.present.plot.comparisons import capacity, ratios, total_backlog
from netsim.present.plot.curves import rate_curves, tradeoff
from netsim.present.plot.frames import frame
from netsim.present.plot.maps.links import network
from netsim.present.plot.maps.movie import animation
from netsim.present.plot.maps.routes import routes
from netsim.present.plot.means.profiles import profile
from netsim.present.plot.means.studies import study
from netsim.present.plot.packets import delays
from netsim.present.plot.schedules import gantt, waste
from netsim.present.plot.shares import rates

__all__ = [
    "animation",
    "backlog",
    "backlog_multiples",
    "capacity",
    "delays",
    "frame",
    "gantt",
    "network",
    "profile",
    "rate_curves",
    "rates",
    "ratios",
    "routes",
    "study",
    "total_backlog",
    "tradeoff",
    "waste",
]
