"""Links for a set of nodes that has none. `strength[a, b]` is higher the better b hears a."""

import numpy as np

from netsim.model.arrays import Floats


def collection_tree(strength: Floats, sink: int) -> list[tuple[int, int]]:
    """(child, parent) links, grown from the sink by always adding the strongest (Prim's method).

    A strength of -inf is no link, so some nodes may stay outside.
    """
    outside = np.arange(len(strength)) != sink
    best, parent, links = strength[:, sink].copy(), np.full(len(strength), sink), []
    while (offers := np.where(outside, best, -np.inf)).max() > -np.inf:
        child = int(offers.argmax())
        links.append((child, int(parent[child])))
        outside[child] = False
        parent[strength[:, child] > best] = child
        best = np.maximum(best, strength[:, child])
    return links


def disjoint_pairs(strength: Floats) -> list[tuple[int, int]]:
    """Links that share no node: again and again, the strongest between two free nodes."""
    free = strength.copy()
    np.fill_diagonal(free, -np.inf)
    nodes, favourite, links = np.arange(len(free)), free.argmax(axis=1), []
    while (offers := free[nodes, favourite]).max() > -np.inf:
        pair = [int(offers.argmax()), int(favourite[offers.argmax()])]
        links.append((pair[0], pair[1]))
        free[pair], free[:, pair] = -np.inf, -np.inf
        jilted = np.isin(favourite, pair) & (offers > -np.inf)
        favourite[jilted] = free[jilted].argmax(axis=1)
    return links
