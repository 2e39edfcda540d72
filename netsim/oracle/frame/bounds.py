"""Bounds on a frame that need no LP."""

import numpy as np

from netsim.model.traffic.routes import Routes
from netsim.oracle.columns.demand import Demand, FreeDemand
from netsim.oracle.frame.playing import Slots
from netsim.oracle.length.conflicts import rival_links


def bound_from_nodes(slots: Slots, demand: Demand, flows: Routes | None) -> int:
    """A node's links take turns, after its first bits have come and before its last arrive."""
    if flows and isinstance(demand, FreeDemand):
        hops = flows.at_sources(flows.least_cost(np.ones(len(flows.senders))))
        return int(hops[[route.flow for route in demand.parts]].max()) * (int(slots.dead) + 1)
    counts, nodes = slots.needed(demand.bits), slots.network.nodes
    before, after = np.full((2, len(counts)), np.inf)  # the fewest hops, of any bits on each link
    for _, links, _ in demand.parts:
        np.minimum.at(before, list(links), range(len(links)))
        np.minimum.at(after, list(reversed(links)), range(len(links)))
    cliques = [[link] for link in demand.links.tolist()]
    cliques += nodes.links_at().values() if nodes else ()
    spans = [before[x].min() + counts[x].sum() + after[x].min() for x in cliques if counts[x].any()]
    return int(max([*spans, *(len(route.links) for route in demand.parts)], default=0))


def bound_from_changes(slots: Slots, demand: Demand) -> tuple[int, int]:
    """Rivals each pay the dead time. Returns the slots that they need, and how many they are."""
    if not (slots.dead and len(demand.links)) or isinstance(demand, FreeDemand):
        return 0, min(len(demand.links), 1)
    rivals = rival_links(demand, slots.budget)
    return int(slots.needed(demand.bits)[rivals].sum()), len(rivals)
