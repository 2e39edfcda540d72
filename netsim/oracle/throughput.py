"""Whether given capacities of the links can carry all flows, in whatever order of hops."""

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.network import Network
from netsim.model.routes import Route, Routes, bits_on_links
from netsim.oracle.demand import FreeDemand
from netsim.oracle.master import Master
from netsim.oracle.routing import cheapest_routes
from netsim.search.budget import Budget


def can_carry(flows: Routes, demand_bits: Floats, capacity_bits: Floats) -> bool:
    """They can if links that all send those bits in the same second need no more than a second."""
    starts = [(flows.sources.item(flow), flow) for flow in np.flatnonzero(demand_bits).tolist()]
    with np.errstate(divide="ignore"):
        widest = cheapest_routes(flows, starts, 1 / capacity_bits)
    routes = [
        Route(flow, links if flows.is_free[flow] else flows.usual[flow], demand_bits.item(flow))
        for (_, flow), (_, links) in zip(starts, widest, strict=True)
    ]
    if not all(route.links and capacity_bits.take(route.links).all() for route in routes):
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
