"""Whether shares that were delivered, run after run, fall short of a reliability."""

import numpy as np

from netsim.model.arrays import Bools, Floats

_FALSE_ALARMS = 0.001
_STAKES = 0.99 / 2.0 ** np.arange(16)[:, None]


class Shortfall:
    """A test by betting, for several shares at once. It holds for any spread of a share.

    Each run multiplies a stake by what was lost, over what the reliability allows. If that is 1 or
    less on average, the winnings reach 1 / x with a chance of at most x (Ville's inequality).
    """

    def __init__(self, reliability: float, count: int) -> None:
        self._allowed, self._log_winnings = 1 - reliability, np.zeros((len(_STAKES), count))

    def add(self, shares: Floats) -> None:
        self._log_winnings += np.log1p(_STAKES * (np.maximum(1 - shares, 0) / self._allowed - 1))

    @property
    def is_shown(self) -> Bools:
        log_sums = np.logaddexp.reduce(self._log_winnings, axis=0)
        return np.asarray(log_sums > np.log(self._log_winnings.size / _FALSE_ALARMS))
