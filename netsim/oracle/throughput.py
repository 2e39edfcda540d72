"""Whether given capacities of the links can carry all flows, in whatever order of hops."""

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.traffic.routes import Routes, bits_on_links
from netsim.oracle.columns.demand import FreeDemand
from netsim.oracle.columns.master import Master
from netsim.oracle.columns.routing import usable_routes
from netsim.search.budget import Budget


def can_carry(flows: Routes, demand_bits: Floats, capacity_bits: Floats) -> bool:
    """They can if links that all send those bits in the same second need no more than a second."""
    routes = usable_routes(flows, demand_bits, capacity_bits)
    if len(routes) < np.count_nonzero(demand_bits):
        return False
    if not any(flows.is_free[route.flow] for route in routes):
        return bool((bits_on_links(routes, len(capacity_bits)) <= capacity_bits).all())
    wires = Network.from_function(capacity_bits.take, links=len(capacity_bits))
    demand, budget = FreeDemand(wires, flows, routes), Budget()
    master = Master(demand, demand.links, budget)
    assert master.routing
    master.routing.lowers_prices = False  # no search will use them
    master.add(capacity_bits[None] > 0, capacity_bits[None])
    master.solve(budget)
    while master.length_s > 1 and master.add_others():
        master.solve(budget)
    return master.length_s <= 1
