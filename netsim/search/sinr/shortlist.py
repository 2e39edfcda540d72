"""Reuses an exact search while the weights move slowly, as backlogs do."""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.pool import best_of_shortlist
from netsim.search.kernels.ranking import TIE

# A little more than a tie is always kept, so that rounding at the edge of one decides nothing.
LEAST_MARGIN = 2 * TIE
_WIDEST_MARGIN = 0.2
_QUESTIONS_TO_LAST, _FEWEST_QUESTIONS = 150, 4


class Shortlist:
    """Every group that came within `margin` of the best, in the latest search."""

    def __init__(self, owners: Ints) -> None:
        """`owners` has the link of each mode."""
        self._owners, links = owners, len(owners)
        self.margin = LEAST_MARGIN  # for the next search
        self._widest = _WIDEST_MARGIN
        self._groups, self._rates = np.zeros((0, links), dtype=bool), np.zeros((links, 0))
        self._weights, self._floor, self._top = np.zeros(links), np.inf, np.inf
        self._values, self._questions = np.zeros(0), 0

    def best(self, links: Ints, weights: Floats, best: Ints) -> int:
        """Write the exact answer to `best` and return its size; 0 if it takes a new search."""
        self._questions += 1
        groups, rates, values, owners = self._groups, self._rates, self._values, self._owners
        return best_of_shortlist(
            groups, rates, values, self._weights, self._floor, owners, links, weights, best
        )

    def narrow(self) -> None:
        """The margin let in too many groups."""
        self._widest, self.margin = self.margin / 2, LEAST_MARGIN

    def renew(self, groups: Bools, rates: Floats, links: Ints, weights: Floats) -> None:
        """Take the groups of a search with the present margin, and choose the next margin."""
        offered = np.zeros(len(weights))
        offered[links] = weights[links]
        self._values = rates @ offered
        top = float(self._values.max())
        with np.errstate(all="ignore"):
            growth = np.nanmax(offered / self._weights)
            loss_per_question = (1 - top / (growth * self._top)) / self._questions
        self._groups, self._rates, self._weights = groups.copy(), rates.T.copy(), offered
        self._floor, self._top, self._questions = top * (1 - self.margin), top, 0
        pays = loss_per_question * _FEWEST_QUESTIONS < self._widest
        wanted = min(loss_per_question * _QUESTIONS_TO_LAST, self._widest) if pays else 0.0
        self.margin = max(float(wanted), LEAST_MARGIN)
