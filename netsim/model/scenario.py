"""A scenario: a network, what it has to send, and how to run it."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.limits import MAX_DECISIONS
from netsim.model.arrays import Floats, finite_number, frozen, per_link, whole_number
from netsim.model.network import Network
from netsim.model.sinr import SinrNetwork

DEFAULT_SCHEDULER = "td-wsr-heuristic"
DEFAULT_DEMAND_BITS = 1000.0
_DELTAS_PER_TDMA_LENGTH = 2000
# Products and ratios of bits, rates and times must stay inside the range of a float.
_SMALLEST, _LARGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Scenario:
    """A network and its demands, in bits: one number, or one for each link.

    `seed` starts the scheduler's random stream. `scheduler` is the SPEC to use where none is
    given, and `delta_s` the Δ of `td` schedulers that have none of their own. `settings` records
    the scenario file that it came from, with defaults filled in.
    """

    network: Network
    demand_bits: Floats
    seed: int
    name: str
    scheduler: str
    delta_s: float | None
    max_decisions: int
    settings: Mapping[str, Any]

    def __init__(
        self,
        network: Network,
        demand_bits: ArrayLike = DEFAULT_DEMAND_BITS,
        *,
        seed: int = 0,
        name: str = "scenario",
        scheduler: str = DEFAULT_SCHEDULER,
        delta_s: float | None = None,
        max_decisions: int = MAX_DECISIONS,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(
                f"{brief(network)} is not a Network. Build one with Network.from_gains(…)."
            )
        self.__dict__.update(
            network=network,
            demand_bits=per_link(demand_bits, network.names, "demand_bits"),
            seed=whole_number(seed, "seed"),
            name=name,
            scheduler=scheduler,
            delta_s=None if delta_s is None else finite_number(delta_s, "delta_s", positive=True),
            max_decisions=whole_number(max_decisions, "max_decisions", least=1),
            settings=copy.deepcopy(dict(settings or {})),
        )
        self._check_every_link_can_send()

    @cached_property
    def times_alone_s(self) -> Floats:
        """How long each link would take with the channel to itself."""
        demand, rates = self.demand_bits, self.network.rates_alone
        return frozen(np.divide(demand, rates, out=np.zeros(len(demand)), where=demand > 0))

    @property
    def tdma_length_s(self) -> float:
        return float(self.times_alone_s.sum())

    @property
    def resolved_delta_s(self) -> float:
        """The scenario's Δ, or else 1/2000 of the TDMA length."""
        return self.delta_s or self.tdma_length_s / _DELTAS_PER_TDMA_LENGTH

    def _check_every_link_can_send(self) -> None:
        network = self.network
        for link in np.flatnonzero(self.demand_bits).tolist():
            bits, rate = float(self.demand_bits[link]), float(network.rates_alone[link])
            if _SMALLEST <= bits <= _LARGEST and _SMALLEST <= rate <= _LARGEST:
                continue
            start = f"link {network.names[link]} has {bits:g} bits to send"
            if rate > 0:
                raise InputError(
                    f"{start} at {rate:g} bit/s alone. Both must lie between {_SMALLEST:g} and "
                    f"{_LARGEST:g}; check the units."
                )
            remedy = "Give it a rate"
            if isinstance(network, SinrNetwork):
                with np.errstate(divide="ignore"):
                    snr_db = 10 * np.log10(network.snr[link])
                remedy = f"Its SNR is {snr_db:.1f} dB: raise its power or its gain"
            raise InputError(
                f"{start}, but can never send: its rate is zero even alone. "
                f"{remedy}, or set its demand to 0."
            )

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name}: {self.network.links} links, {self.network.rate_model}, "
            f"{self.demand_bits.sum():.6g} bits, seed {self.seed}>"
        )


def require_scenario(value: object) -> Scenario:
    if not isinstance(value, Scenario):
        raise InputError(f"{brief(value)} is not a Scenario. Use netsim.load or netsim.Scenario.")
    return value
