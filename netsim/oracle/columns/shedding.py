"""Shed a schedule's groups until it has at most one for each link."""

import numpy as np

from netsim.errors import NetsimError
from netsim.model.arrays import Floats
from netsim.search.budget import Budget


def shed_groups(
    shares: Floats, seconds: Floats, budget: Budget, most_links_for_qr: int = 500
) -> Floats:
    """Durations that send the same in no more time, of which at most one for each link is positive.

    With more groups than links, some change of durations alters no link's total. Follow it,
    in the direction that does not lengthen the schedule, until one duration reaches zero.
    `shares` has what each group sends of each link's demand in a second, and is overwritten.
    """
    # Count each duration by the largest share that it sends, so that all lie between 0 and 1.
    unit_s = 1 / shares.max(axis=1)
    amounts = seconds / unit_s
    shares *= unit_s[:, None]

    def follow(changes: Floats) -> list[int]:
        """Bring a duration to zero for each of these orthonormal changes. Returns which."""
        budget.check()
        if half := len(changes) // 2:
            gone = follow(changes[:half])
            # Of all their mixes, these leave those groups alone, and are orthonormal again.
            rest = np.linalg.qr(changes[:, gone], mode="complete")[0][:, half:].T @ changes
            rest[:, gone] = 0
            return gone + follow(rest)
        change = changes[0] if changes[0] @ unit_s <= 0 else -changes[0]
        shrinking = np.flatnonzero(change < -1e-14)
        if not len(shrinking):
            raise NetsimError("the oracle could not reduce its schedule to one group a link.")
        steps = amounts[shrinking] / -change[shrinking]
        np.maximum(amounts + steps.min() * change, 0, out=amounts)
        amounts[first := int(shrinking[steps.argmin()])] = 0
        return [first]

    follow(_neutral_changes(shares, most_links_for_qr))
    return amounts * unit_s


def _neutral_changes(shares: Floats, most_links_for_qr: int) -> Floats:
    """Orthonormal rows with change @ shares = 0, one for each group too many."""
    groups, links = shares.shape
    if links <= most_links_for_qr:
        return np.linalg.qr(shares, mode="complete")[0][:, links:].T.copy()
    from scipy import linalg  # slow to import, but LU is five times quicker

    lower, swaps, _ = linalg.lapack.dgetrf(shares, overwrite_a=True)
    order = np.arange(groups)
    for row, other in enumerate(swaps):
        order[[row, other]] = order[[other, row]]
    mixes = linalg.solve_triangular(
        lower[:links], lower[links:].T, "T", lower=True, unit_diagonal=True, check_finite=False
    )
    changes = np.zeros((groups, groups - links), order="F")
    changes[order[:links]], changes[order[links:], np.arange(groups - links)] = mixes, -1
    del mixes  # each of these may take 100 MB
    return linalg.qr(changes, overwrite_a=True, mode="economic", check_finite=False)[0].T
