"""Where nodes and links go on a map, also if they have no positions."""

from functools import lru_cache
from itertools import product

import numpy as np

from netsim.model.arrays import Floats, frozen
from netsim.model.network.network import Network
from netsim.model.paths.nodes import Nodes

_MOST_PLACED_BY_HOPS = 500  # that gives the clearest maps, but takes seconds at this size


def map_ends(links: Network) -> Floats:
    """Each link's two ends. With neither positions nor nodes, the links stand round a circle."""
    if links.positions_m is not None:
        return links.positions_m[:, :, :2]
    if links.nodes and len(links.nodes.links_at()) < 2 * links.links:
        return node_places(links, links.nodes)[np.array(links.nodes.ends)]
    angles = 2 * np.pi * np.arange(links.links) / links.links
    return np.column_stack([np.sin(angles), np.cos(angles)])[:, None] * [[1.0], [0.7]]


def team_lines(links: Network) -> list[tuple[int, bool, Floats]]:
    """(link, is it from a helper, its two ends) for what helpers and multicast add to a map."""
    nodes, lines = links.nodes, []
    if nodes and nodes.positions_m is not None:
        for link in sorted({*nodes.helpers, *nodes.also_to}):
            sender, *receivers = nodes.busy_in(link)
            pairs = product((sender, *nodes.helpers.get(link, ())), receivers)
            lines += [(link, a != sender, nodes.positions_m[[a, b], :2]) for a, b in pairs][1:]
    return lines


def node_places(links: Network, nodes: Nodes) -> Floats:
    """Each node's (x, y); NaN for one that has neither a position nor a link."""
    if nodes.positions_m is not None:
        return nodes.positions_m[:, :2]
    places = np.full((len(nodes.names), 2), np.nan)
    if links.positions_m is not None:
        places[np.array(nodes.ends)] = links.positions_m[:, :, :2]
    else:
        places[np.unique(nodes.ends)] = _layout(nodes)
    return places


@lru_cache(maxsize=1)  # it can take seconds, and each part of a map asks for it
def _layout(nodes: Nodes) -> Floats:
    """A point for each node that has a link."""
    import networkx as nx  # slow to import

    graph = nx.Graph(list(nodes.ends))
    if len(graph) > _MOST_PLACED_BY_HOPS:
        rounds = min(50, 10**8 // len(graph) ** 2 + 1)  # some seconds, whatever the size
        largest = graph.subgraph(max(nx.connected_components(graph), key=len))
        unfolded = nx.spectral_layout(largest)  # from a random start, a grid folds over itself
        points = nx.spring_layout(graph, pos=unfolded, iterations=rounds, seed=0)
    else:
        hops = dict(nx.shortest_path_length(graph))
        # Separate pieces count as a little further apart than most nodes are.
        apart = np.quantile([count for row in hops.values() for count in row.values()], 0.9) + 2
        distances = {a: dict.fromkeys(graph, apart) | row for a, row in hops.items()}
        points = nx.kamada_kawai_layout(graph, distances)
    places = np.array([points[node] for node in sorted(graph)])
    directions = np.linalg.svd(places, full_matrices=False).Vh
    return frozen(places @ directions.T)  # with the longest direction across the page
