"""A bound on a frame that needs no search."""

import numpy as np

from netsim.model.routes import Routes
from netsim.oracle.demand import Demand, FreeDemand
from netsim.oracle.slots.playing import Slots, rounded_up


def bound_from_nodes(slots: Slots, demand: Demand, flows: Routes | None) -> int:
    """A node's links take turns, after its first bits have come and before its last arrive."""
    if flows and isinstance(demand, FreeDemand):
        hops = flows.at_sources(flows.least_cost(np.ones(len(flows.senders))))
        return int(hops[[route.flow for route in demand.parts]].max())
    counts, nodes = rounded_up(demand.bits / slots.best_bits), slots.network.nodes
    before, after = np.full((2, len(counts)), np.inf)  # the fewest hops, of any bits on each link
    for _, links, _ in demand.parts:
        np.minimum.at(before, list(links), range(len(links)))
        np.minimum.at(after, list(reversed(links)), range(len(links)))
    cliques = [[link] for link in demand.links.tolist()]
    cliques += nodes.links_at().values() if nodes else ()
    spans = [before[x].min() + counts[x].sum() + after[x].min() for x in cliques if counts[x].any()]
    return int(max([*spans, *(len(route.links) for route in demand.parts)], default=0))
