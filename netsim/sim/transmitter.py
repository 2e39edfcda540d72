"""Transmitters: one SimPy process for each link's queue."""

from __future__ import annotations

import math
from array import array

import numpy as np
from simpy import Environment, Event
from simpy.events import ProcessGenerator

from netsim.model.arrays import Floats
from netsim.model.schedule import EMPTY_TOLERANCE


class Queues:
    """Every link's backlog, side by side so that a snapshot is one copy.

    Only a link's own transmitter writes to its cells.
    """

    def __init__(self, demand_bits: Floats) -> None:
        self.bits = array("d", demand_bits.tolist())
        self.finish_s = [math.nan if bits else 0.0 for bits in self.bits]
        self.backlogged = int(np.count_nonzero(demand_bits))


class Transmitter:
    """Sleeps until the channel says how many bits it has carried, and debits them.

    It sets no "empty at" timer of its own: SimPy cannot cancel a timeout, so those would pile up.
    """

    def __init__(self, env: Environment, link: int, queues: Queues) -> None:
        self.carried = Event(env)
        env.process(self._debit(env, link, queues, env.now))

    def _debit(self, env: Environment, link: int, queues: Queues, began: float) -> ProcessGenerator:
        bits = queues.bits
        crumbs = bits[link] * EMPTY_TOLERANCE
        while True:
            carried = yield self.carried
            self.carried = Event(env)
            left = bits[link] - carried
            if left > crumbs:
                bits[link] = left
            else:
                bits[link] = 0.0
                queues.finish_s[link] = float(env.now - began)
                queues.backlogged -= 1
