"""Exact search on a conflict graph: a branch and bound for the heaviest independent set.

The bound is a weighted clique cover. An independent set takes at most one vertex from a clique.
So if each clique is given a share, and the shares of a vertex's cliques add up to its weight,
no independent set weighs more than all the shares together.

The heaviest set is also maximal: it holds each vertex, or one of its neighbours. That gives a
second way to branch, which is much the better one where the graph has no large cliques.

Sets of vertices are bitsets: rows of 64-bit words.
"""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.machine import count_bits, is_raised, lowest_bit
from netsim.search.kernels.ranking import ROUNDING, TIE


class Graph(NamedTuple):
    """The links with a positive weight, as vertices in search order."""

    links: Ints
    neighbours: Ints
    weights: Floats


@helper
def _first(bits: Ints) -> int:
    for word in range(len(bits)):
        if bits[word]:
            return 64 * word + lowest_bit(bits[word])
    return -1


@helper
def _has(bits: Ints, vertex: int) -> bool:
    return bits[vertex >> 6] >> (vertex & 63) & 1 == 1


@helper
def _add(bits: Ints, vertex: int) -> None:
    bits[vertex >> 6] |= 1 << (vertex & 63)


@helper
def _remove(bits: Ints, vertex: int) -> None:
    bits[vertex >> 6] &= ~(1 << (vertex & 63))


@helper
def _covers(
    neighbours: Ints, vertices: Ints, budget: float, uncovered: Ints, owed: Floats, scratch: Ints
) -> bool:
    """Spend `budget` on cliques; is every vertex covered? `owed` starts as their weights.

    No independent set that avoids the vertices left in `uncovered` weighs more than the budget.
    """
    words = len(vertices)
    for word in range(words):
        uncovered[word] = vertices[word]
    seed = _first(uncovered)
    while seed >= 0 and budget >= 0:
        share = min(owed[seed], budget)
        budget -= share
        for word in range(words):
            scratch[word] = uncovered[word]
        vertex = seed
        while vertex >= 0:
            owed[vertex] -= share
            if owed[vertex] <= 0:
                _remove(uncovered, vertex)
            for word in range(words):
                scratch[word] &= neighbours[vertex, word]
            vertex = _first(scratch)
        if owed[seed] > 0:
            return False
        seed = _first(uncovered)
    return seed < 0


@helper
def _narrow_by_pivot(neighbours: Ints, unblocked: Ints, candidates: Ints, todo: Ints) -> None:
    """Branch on an unblocked vertex and its neighbours instead, if fewer are candidates."""
    words, pivot, fewest = len(todo), -1, 0
    for word in range(words):
        fewest += count_bits(todo[word])
    for word in range(words):
        bits = unblocked[word]
        while bits and fewest:
            vertex = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            size = int(_has(candidates, vertex))
            for other in range(words):
                size += count_bits(neighbours[vertex, other] & candidates[other])
            if size < fewest:
                pivot, fewest = vertex, size
    if pivot >= 0:
        for word in range(words):
            todo[word] = neighbours[pivot, word] & candidates[word]
        if _has(candidates, pivot):
            _add(todo, pivot)


@kernel
def arrange_graph(conflicts: Bools, links: Ints, weights: Floats) -> Graph:
    """Order `links` so that the search branches on those with the heaviest neighbourhoods.

    The one whose remaining neighbours weigh most goes last, again and again. Covers start from
    the first vertices and run out of budget at the last.
    """
    order, count = links.copy(), len(links)
    pressure = np.zeros(len(weights))
    for link in links:
        for other in links:
            pressure[link] += conflicts[link, other] * weights[other]
    for last in range(count - 1, 0, -1):
        for place in range(last):
            if pressure[order[place]] > pressure[order[last]]:
                order[place], order[last] = order[last], order[place]
        for link in order[:last]:
            pressure[link] -= conflicts[order[last], link] * weights[order[last]]
    graph = Graph(order, np.zeros((count, (count + 63) // 64), np.int64), np.empty(count))
    for vertex in range(count):
        graph.weights[vertex] = weights[order[vertex]]
        for other in range(count):
            if conflicts[order[vertex], order[other]]:
                _add(graph.neighbours[vertex], other)
    return graph


@kernel
def _search(
    graph: Graph,
    allowed: Ints,
    floor: float,
    most_links: int,
    any_will_do: bool,
    best: Ints,
    nodes_left: Ints,
    stop: Ints,
) -> float:
    """Look among `allowed` for the heaviest set above `floor` that has at most `most_links`.

    Writes it to the bitset `best` and returns its weight, or returns -1 if there is none.
    """
    _, neighbours, weights = graph
    count, words = neighbours.shape
    candidates = np.empty((count + 1, words), np.int64)
    branches = np.empty((count + 1, words), np.int64)
    unblocked = np.empty((count + 1, words), np.int64)  # neither on the path nor next to it
    scratch, owed = np.empty(words, np.int64), np.empty(count)
    path, values = np.empty(count, np.int64), np.zeros(count + 1)
    lightest = np.inf
    for vertex in range(count):
        lightest = min(lightest, weights[vertex]) if _has(allowed, vertex) else lightest
    for word in range(words):
        candidates[0, word] = unblocked[0, word] = allowed[word]
    depth, best_value, is_new = 0, -1.0, True
    while depth >= 0 and nodes_left[0] > 0 and not is_raised(stop):
        here, todo = candidates[depth], branches[depth]
        if is_new:
            nodes_left[0] -= 1
            if values[depth] > floor:
                best_value, floor = values[depth], values[depth] * (1 + ROUNDING)
                for word in range(words):
                    best[word] = 0
                for index in range(depth):
                    _add(best, path[index])
                if any_will_do:
                    break
            budget, free = floor - values[depth], most_links - depth
            hopeless = free == 0
            if not hopeless and most_links < count:
                # With few places free, pay `lightest` for each place and cover only the excess.
                for vertex in range(count):
                    owed[vertex] = weights[vertex] - lightest
                hopeless = _covers(neighbours, here, budget - free * lightest, todo, owed, scratch)
            for vertex in range(count):
                owed[vertex] = weights[vertex]
            if hopeless or _covers(neighbours, here, budget, todo, owed, scratch):
                depth, is_new = depth - 1, False
                continue
            if most_links == count:
                _narrow_by_pivot(neighbours, unblocked[depth], here, todo)
            # The best set holds one of `todo`. Each becomes a candidate after its own turn.
            for word in range(words):
                here[word] &= ~todo[word]
        vertex = _first(todo)
        is_new = vertex >= 0
        if is_new:
            for word in range(words):
                candidates[depth + 1, word] = here[word] & ~neighbours[vertex, word]
                unblocked[depth + 1, word] = unblocked[depth, word] & ~neighbours[vertex, word]
            _remove(unblocked[depth + 1], vertex)
            _remove(todo, vertex)
            _add(here, vertex)
            path[depth], values[depth + 1] = vertex, values[depth] + weights[vertex]
        depth += 1 if is_new else -1
    return best_value


@kernel
def _everything(graph: Graph) -> Ints:
    vertices = np.zeros(graph.neighbours.shape[1], np.int64)
    for vertex in range(len(graph.links)):
        _add(vertices, vertex)
    return vertices


@kernel
def heaviest_set(graph: Graph, floor: float, best: Bools, nodes_left: Ints, stop: Ints) -> float:
    """Mark in `best` the heaviest set above `floor`, and return its weight; -1 if there is none.

    That it is the heaviest holds only if nodes are left and `stop` is not raised.
    """
    found, count = _everything(graph), len(graph.links)
    value = _search(graph, _everything(graph), floor, count, floor < 0, found, nodes_left, stop)
    for vertex in range(count if value >= 0 else 0):
        best[graph.links[vertex]] = _has(found, vertex)
    return value


@kernel
def first_heaviest_set(graph: Graph, top: float, best: Bools, nodes_left: Ints, stop: Ints) -> None:
    """Turn `best`, a heaviest set of weight `top`, into the one that the tie rule picks.

    Ties can be too many to list. So ask for a smaller tie until there is none; then go through
    the links in order, and take each one that some tie of that size still allows.
    """
    links, neighbours, weights = graph
    floor, size, any_will_do = top * (1 - TIE), 0, top > 0
    allowed, rest, witness = _everything(graph), _everything(graph), _everything(graph)
    vertex_of = np.full(len(best), -1)
    for vertex in range(len(links)):
        vertex_of[links[vertex]] = vertex
        if not best[links[vertex]]:
            _remove(witness, vertex)
    while True:
        size = 0
        for vertex in range(len(links)):
            size += _has(witness, vertex)
        if _search(graph, allowed, floor, size - 1, any_will_do, witness, nodes_left, stop) < 0:
            break
    for link in range(len(best)):
        vertex = vertex_of[link]
        best[link] = False
        if vertex < 0 or size == 0 or not _has(allowed, vertex):
            continue
        _remove(allowed, vertex)
        for word in range(len(rest)):
            rest[word] = allowed[word] & ~neighbours[vertex, word]
        need = floor - weights[vertex]
        if _has(witness, vertex) or (
            _search(graph, rest, need, size - 1, any_will_do, witness, nodes_left, stop) >= 0
        ):
            best[link], floor, size = True, need, size - 1
            allowed, rest = rest, allowed
