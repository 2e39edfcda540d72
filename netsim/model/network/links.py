"""Checks what a user says of the links: their names, nodes, conflicts, positions and rates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.limits import check_link_count
from netsim.model.arrays import Bools, Floats, as_floats, frozen, whole_number
from netsim.model.labels import is_count, labels_of, square_by_name
from netsim.model.network.delivery import checked_delivery
from netsim.model.paths.nodes import NodePairs, Nodes
from netsim.model.radio.equipment import LINK_KEYS, equipped, with_radio_per_link

_MOST_REAL_NOISE_DBM = -50
_LEAST_LOSS_DB = 20


def link_fields(
    links: int,
    names: Sequence[str] | None,
    nodes: NodePairs | Nodes | None = None,
    conflicts: ArrayLike | None = None,
    positions_m: ArrayLike | None = None,
    radio_per_link: bool = False,
    delivery: ArrayLike | None = None,
) -> dict[str, Any]:
    check_link_count(whole_number(links, "links"))
    if _is_labelled_mask(conflicts):
        conflicts, labels = square_by_name(conflicts, names, "the conflict matrix")
        names = labels if nodes is None else names
    nodes = as_nodes(nodes, links)
    if delivery is None and nodes and nodes.delivery:
        delivery = [nodes.delivery.get(link, 1.0) for link in range(links)]
    if names is None and nodes:
        names = nodes.link_names
    if nodes and radio_per_link:  # links with no nodes have radios of their own already
        nodes = with_radio_per_link(nodes)
    return {
        "names": (names := checked_names(names, links)),
        "lossy_delivery": None if delivery is None else checked_delivery(delivery, names),
        "conflicts": conflict_matrix(links, conflicts, nodes),
        "nodes": nodes,
        "positions_m": None if positions_m is None else checked_positions(positions_m, links),
    }


def as_nodes(given: Any, links: int) -> Nodes | None:
    """From a (from, to) pair for each link, or a dict with those keys and any `LINK_KEYS`."""
    if given is None or isinstance(given, Nodes):
        return given
    rows = [each if isinstance(each, Mapping) else {} for each in given]
    for row in rows:
        if unknown := row.keys() - {"from", "to", *LINK_KEYS} or row.keys() & {"channel"}:
            raise InputError(f"nodes has the key {min(unknown)!r}, which it cannot use. Remove it.")
    pairs = [
        (row["from"], row["to"]) if row.keys() >= {"from", "to"} else each
        for row, each in zip(rows, given, strict=True)
    ]
    if len(pairs) != links or np.array(pairs, dtype=object).shape[1:] != (2,):
        raise InputError(f"nodes must give a (from, to) pair for each of the {links} links.")
    return equipped(Nodes.of_links(pairs), rows)


def conflict_matrix(links: int, pairs: ArrayLike | None, nodes: Nodes | None) -> Bools | None:
    """A symmetric matrix from conflicting pairs and shared radios, or None if nothing conflicts.

    `pairs` lists link positions, or is a boolean matrix. A link never conflicts with itself.
    """
    if pairs is None and nodes is None:
        return None
    matrix = np.zeros((links, links), dtype=bool)
    if pairs is not None:
        _mark_pairs(matrix, pairs)
    for sharing in nodes.links_by_radio().values() if nodes else ():
        matrix[np.ix_(sharing, sharing)] = True
    matrix |= matrix.T
    if nodes and (wires := list(nodes.wires)):
        matrix[wires] = matrix[:, wires] = False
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


def _is_labelled_mask(conflicts: Any) -> bool:
    return labels_of(conflicts) is not None and np.asarray(conflicts).dtype == bool


def could_be_names(labels: Sequence[str]) -> bool:
    """A table's own row numbers are no names, unless they are just the usual ones, shuffled."""
    if "".join(labels).isdecimal():
        return is_count(sorted(map(int, labels)), 1)
    return len(set(labels)) == len(labels)


def checked_names(given: Sequence[str] | None, links: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, links + 1) if given is None else given))
    if len(names) != links:
        raise InputError(f"there are {len(names)} names for {links} links. Give one for each.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} links are named {name!r}. Give each link its own name.")
    if not all(name.strip() for name in names):
        raise InputError("a link has an empty name. Give each link its own name.")
    return names


def checked_positions(given: ArrayLike, links: int) -> Floats:
    positions = as_floats(given, "positions_m")
    if positions.shape not in ((links, 2, 2), (links, 2, 3)) or not np.isfinite(positions).all():
        raise InputError(
            f"positions must be finite (x, y) or (x, y, z) for both ends of all {links} links."
        )
    return frozen(positions)


def check_gain_unit(gains: Floats, unit: str, noise_dbm: Any) -> None:
    """Refuse gains that seem to be in another unit. Against a scaled noise, any are sound."""
    if not is_real_noise(noise_dbm):
        return
    least, most = gains.min(), gains.max()
    if unit.endswith("db") and least > 0.8 and most < 1.25 and (gains != 1).any():
        raise InputError(
            "every gain is within 1 dB of no loss at all. If these are ratios of powers, set "
            'unit = "linear".'
        )
    is_too_strong = most > 1 if unit.endswith("db") else unit == "linear" and least > _LEAST_LOSS_DB
    if is_too_strong:
        other, kind = ("db", "gains") if unit == "loss-db" else ("loss-db", "losses in dB")
        raise InputError(
            f"the largest gain is {10 * np.log10(most):+.3g} dB, so more is received than was "
            f'sent. If these are {kind}, set unit = "{other}". If they are relative to the '
            "noise, set power_dbm and noise_dbm to 0."
        )


def is_real_noise(noise_dbm: Any) -> bool:
    """Is it that of a receiver, and not 0 dBm or the like, against which gains are scaled?"""
    return bool((np.asarray(noise_dbm) < _MOST_REAL_NOISE_DBM).all())


def checked_size_rates(given: ArrayLike) -> Floats:
    rates = as_floats(given, "rates_bps")
    if rates.ndim != 1 or not (np.isfinite(rates) & (rates >= 0)).all():
        raise InputError(
            f"rates_bps is {brief(given)}. List a finite rate, zero or more, for each group size."
        )
    rising = np.flatnonzero(np.diff(rates) > 0)
    if len(rising):
        size = int(rising[0]) + 1
        raise InputError(
            f"rates_bps rises from {rates[size - 1]:g} at group size {size} to {rates[size]:g} at "
            f"size {size + 1}. Give the rate of one member, which cannot rise as the group grows."
        )
    return frozen(rates)
