"""Figures. Each function takes an optional `ax`, returns the Axes, and needs no display."""

from netsim.plot.backlogs import backlog, backlog_multiples
from netsim.plot.comparisons import ratios, total_backlog
from netsim.plot.curves import rate_curves
from netsim.plot.frames import frame
from netsim.plot.maps import network
from netsim.plot.movie import animation
from netsim.plot.packets import delays
from netsim.plot.profiles import profile
from netsim.plot.route_maps import routes
from netsim.plot.schedules import gantt, waste
from netsim.plot.shares import rates
from netsim.plot.studies import study
from netsim.plot.tradeoffs import tradeoff

__all__ = [name for name, value in globals().items() if callable(value)]
