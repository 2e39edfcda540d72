"""Networks whose rates follow from gains, powers and noise."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, finite_number, from_db, frozen, per_link
from netsim.model.curves import CustomCurve, RateCurve, Shannon
from netsim.model.groups import Group, GroupLike, as_group
from netsim.model.network import Network

# Far beyond any radio, and far enough inside the range of a float for sums and ratios.
_LARGEST_SNR = 1e100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SinrNetwork(Network):
    """SINR(i, c) = P_i G[i, i] / (σ_i² + Σ P_k G[k, i]), summed over the other members k of c.

    `gains[k, i]` is the linear power gain from the transmitter of k to the receiver of i.
    """

    gains: Floats
    power_dbm: Floats
    noise_dbm: Floats
    bandwidth_hz: float
    rate: RateCurve

    @classmethod
    def build(
        cls,
        gains: Floats,
        rate: RateCurve | Callable[[float], float] | None,
        power_dbm: ArrayLike,
        noise_dbm: ArrayLike,
        bandwidth_hz: float,
        **shared: Any,
    ) -> SinrNetwork:
        if rate is None:
            rate = Shannon()
        elif callable(rate) and not isinstance(rate, type):
            rate = CustomCurve(rate)
        elif not isinstance(rate, RateCurve):
            raise InputError(
                f"rate is {brief(rate)}. Give a curve, such as Shannon(), or a function of SINR."
            )
        network = cls(
            gains=frozen(gains),
            power_dbm=per_link(power_dbm, shared["names"], "power_dbm", signed=True),
            noise_dbm=per_link(noise_dbm, shared["names"], "noise_dbm", signed=True),
            bandwidth_hz=finite_number(bandwidth_hz, "bandwidth_hz", positive=True),
            rate=rate,
            **shared,
        )
        if not (network.received <= _LARGEST_SNR).all():
            raise InputError(
                "a received power is over 1,000 dB above the noise. "
                "Check power_dbm and noise_dbm (both in dBm), and the unit of the gains."
            )
        return network

    @cached_property
    def received(self) -> Floats:
        """[k, i]: the power of k at the receiver of i, divided by the noise there."""
        with np.errstate(all="ignore"):
            return frozen(self.gains * from_db(self.power_dbm)[:, None] / from_db(self.noise_dbm))

    @property
    def snr(self) -> Floats:
        """Each link's linear SINR when it is alone."""
        return self.received.diagonal()

    @property
    def rate_model(self) -> str:
        return (
            "custom rate curve"
            if isinstance(self.rate, CustomCurve)
            else (f"{type(self.rate).__name__} rates")
        )

    def sinr(self, group: GroupLike) -> Floats:
        """Linear SINR for every link while `group` transmits; zero outside the group."""
        members = as_group(group, self.names)
        sinr = np.zeros(self.links)
        if members:
            sinr[list(members)] = self._member_sinr(members)
        return sinr

    def _member_sinr(self, group: Group) -> Floats:
        members = np.array(group)
        powers = self.received[members[:, None], members]
        signal = powers.diagonal().copy()
        # The noise takes the signal's place: subtracting a strong signal from a sum loses digits.
        powers.flat[:: len(group) + 1] = 1.0
        return signal / powers.sum(axis=0)

    def _rates_without_conflict(self, group: Group) -> Floats:
        return self.rate.rates(self._member_sinr(group), self.bandwidth_hz)
