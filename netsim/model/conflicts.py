"""Conflict matrices: which pairs of links can never transmit together."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Bools, frozen
from netsim.model.nodes import Nodes


def conflict_matrix(links: int, pairs: ArrayLike | None, nodes: Nodes | None) -> Bools | None:
    """A symmetric matrix from conflicting pairs and shared nodes, or None if nothing conflicts.

    `pairs` lists link positions, or is a boolean matrix. A link never conflicts with itself.
    """
    if pairs is None and nodes is None:
        return None
    matrix = np.zeros((links, links), dtype=bool)
    if pairs is not None:
        _mark_pairs(matrix, pairs)
    for sharing in nodes.links_at().values() if nodes else ():
        matrix[np.ix_(sharing, sharing)] = True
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
