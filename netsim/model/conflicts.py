"""Conflict matrices: which pairs of links can never transmit together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Bools, frozen

NodePairs = Sequence[tuple[Hashable, Hashable]]


def conflict_matrix(links: int, pairs: ArrayLike | None, nodes: NodePairs | None) -> Bools | None:
    """A symmetric matrix from conflicting pairs and shared nodes, or None if nothing conflicts.

    `pairs` lists link positions, or is a boolean matrix. A link never conflicts with itself.
    """
    if pairs is None and nodes is None:
        return None
    matrix = np.zeros((links, links), dtype=bool)
    if pairs is not None:
        _mark_pairs(matrix, pairs)
    if nodes is not None:
        _mark_shared_nodes(matrix, nodes)
    matrix |= matrix.T
    np.fill_diagonal(matrix, False)
    return frozen(matrix) if matrix.any() else None


def _mark_pairs(matrix: Bools, pairs: ArrayLike) -> None:
    try:
        array = np.asarray(pairs)
    except ValueError:
        array = np.array(None)
    if array.dtype == bool and array.shape == matrix.shape:
        matrix |= array
    elif array.size:
        if array.dtype.kind not in "iu" or array.shape[1:] != (2,):
            raise InputError(
                f"conflicts must be pairs of link positions, or a boolean matrix of shape "
                f"{matrix.shape}; got {brief(pairs)}."
            )
        unknown = ((array < 0) | (array >= len(matrix))).any(axis=1)
        if unknown.any():
            raise InputError(
                f"the pair {array[unknown][0].tolist()} names an unknown link. "
                f"Positions run from 0 to {len(matrix) - 1}."
            )
        matrix[array[:, 0], array[:, 1]] = True


def _mark_shared_nodes(matrix: Bools, nodes: NodePairs) -> None:
    if len(nodes) != len(matrix) or np.array(nodes, dtype=object).shape[1:] != (2,):
        raise InputError(f"nodes must give a (from, to) pair for each of the {len(matrix)} links.")
    links_at = defaultdict(list)
    for link, (source, target) in enumerate(nodes):
        if source == target:
            raise InputError(f"a link goes from node {source} to itself. Name two different nodes.")
        links_at[source].append(link)
        links_at[target].append(link)
    for sharing in links_at.values():
        matrix[np.ix_(sharing, sharing)] = True
