"""All that a network can carry, as one LP over every group."""

import numpy as np
from scipy.optimize import linprog


class Region:
    """The first columns are the groups' seconds, and the last `count` the bits that are carried."""

    def __init__(self, rates, at_most_zero, zero, count):
        self.rates, self._at_most_zero, self._zero, self.count = rates, at_most_zero, zero, count

    @staticmethod
    def of_links(rates):
        count = rates.shape[1]
        rows = np.hstack([-rates.T, np.eye(count)])
        return Region(rates, rows, np.zeros((1, rows.shape[1])), count)

    def _row(self, of_groups=0.0, of_bits=0.0):
        row = np.zeros(self._zero.shape[1])
        row[: len(self.rates)], row[-self.count :] = of_groups, of_bits
        return row

    def _minimum(self, costs, seconds, least_bits):
        rows = np.vstack([self._at_most_zero, self._row(1.0)])
        most = np.append(np.zeros(len(self._at_most_zero)), seconds)
        bounds = [(x, None) for x in self._row(0.0, least_bits)]
        found = linprog(costs, rows, most, self._zero, np.zeros(len(self._zero)), bounds)
        assert found.status == 0, found.message
        return found.fun

    def least(self, bits, watts=1.0, within_s=1e12):
        """The least energy; by default, the least length."""
        return self._minimum(self._row(watts), within_s, bits)

    def most(self, weights, least_bps=0.0):
        """The greatest weighted sum of rates."""
        return -self._minimum(self._row(0.0, -np.asarray(weights)), 1.0, least_bps)
