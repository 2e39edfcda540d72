"""What the oracle tries, and in which order."""

from __future__ import annotations

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.kinds import CardinalityNetwork
from netsim.model.network import Network
from netsim.model.schedule import Interval
from netsim.oracle.cardinality import solve_cardinality
from netsim.oracle.columns import ColumnGenerator
from netsim.search.base import Pricer
from netsim.search.budget import Budget
from netsim.search.choose import pricer_for


class Strategy:
    """Holds the best plan and the best certificate so far, so that it can be stopped anywhere."""

    def __init__(self, network: Network, demand_bits: Floats, budget: Budget) -> None:
        self._network = network
        self._demand_bits = demand_bits
        self._budget = budget
        self._links = np.flatnonzero(demand_bits)
        self._pricer: Pricer | None = None
        self._whole: ColumnGenerator | None = None
        times_alone_s = demand_bits[self._links] / network.rates_alone[self._links]
        self._plan: list[Interval] = []
        self._plan_length_s = float(times_alone_s.sum())
        self._certificate = np.zeros(network.links)
        if len(self._links):
            slowest = self._links[times_alone_s.argmax()]
            self._certificate[slowest] = 1 / network.rates_alone[slowest]

    @property
    def counterexample(self) -> str | None:
        return self._pricer.counterexample if self._pricer else None

    @property
    def certificate(self) -> Floats:
        return self._certificate

    @property
    def lower_bound_s(self) -> float:
        return float(self.certificate @ self._demand_bits)

    @property
    def length_s(self) -> float:
        return self._whole.master.length_s if self._whole else self._plan_length_s

    def plan(self) -> list[Interval]:
        return self._whole.master.plan() if self._whole else self._plan

    def close_gap(self, gap: float) -> None:
        if not len(self._links):
            return
        if isinstance(self._network, CardinalityNetwork):
            self._plan, self._certificate = solve_cardinality(
                self._network, self._demand_bits, self._budget
            )
            return
        self._pricer = pricer_for(self._network)
        whole = self._whole = ColumnGenerator(
            self._pricer, self._demand_bits, self._links, self._budget
        )
        while not whole.proven:
            while whole.improve():
                pass
            whole.prove(2**60)
        self._certificate = whole.certificate
