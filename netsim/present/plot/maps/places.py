"""Where nodes and links go on a map, also if they have no positions."""

from functools import lru_cache
from itertools import product

import numpy as np

from netsim.model.arrays import Floats, frozen
from netsim.model.network.network import Network
from netsim.model.paths.nodes import Nodes

_MOST_ROUNDS, _MOST_WORK = 300, 2e8  # of a layout, whose work is rounds × nodes²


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
    """A point for each node that has a link, as far from the others as it is hops away.

    That is classical scaling, and then stress majorisation. At 900 nodes, NetworkX's spring
    layout folds a grid over itself, and its Kamada-Kawai layout can take twenty times as long.
    """
    from scipy.sparse.csgraph import shortest_path  # slow to import
    from scipy.spatial.distance import cdist

    linked, ends = np.unique(nodes.ends, return_inverse=True)
    is_link = np.zeros((len(linked), len(linked)))
    is_link[tuple(ends.reshape(-1, 2).T)] = 1
    hops = shortest_path(is_link, method="D", directed=False)
    # Separate pieces count as a little further apart than most nodes are.
    hops[hops == np.inf] = np.quantile(hops[hops < np.inf], 0.9) + 2
    squares = hops[:, :: len(hops) // 200 + 1] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2] / 2)
    points += np.random.default_rng(0).normal(0, 0.02, points.shape)  # twins start apart
    weights = np.divide(1, hops**2, out=np.zeros(hops.shape), where=hops > 0)
    for _ in range(min(int(_MOST_WORK / hops.size), _MOST_ROUNDS)):
        pulls = weights * hops / np.maximum(cdist(points, points), 1e-9)
        wanted = (weights - pulls) @ points + pulls.sum(axis=1)[:, None] * points
        points = 0.2 * points + 0.8 * wanted / weights.sum(axis=1)[:, None]
    return frozen(points)
