"""Networks whose rates follow from gains, powers and noise."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError
from netsim.model.arrays import Bools, Floats, from_db, frozen, per_link
from netsim.model.groups import GroupLike
from netsim.model.network.network import Network
from netsim.model.paths.propagation import PathLoss
from netsim.model.paths.shared import Draw, Paths
from netsim.model.radio.choices import OFFER_KEYS, Choices
from netsim.model.radio.curves import RateCurve, as_curve, noise_over
from netsim.model.radio.reception import Reception
from netsim.model.radio.teams import team_gains
from netsim.model.send import Transmissions

# Far beyond any radio, and far enough inside the range of a float for sums and ratios.
_LARGEST_SNR = 1e100
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SinrNetwork(Network):
    """A `Network` whose rates follow from gains, powers and noise.

    `Network.from_gains`, `from_positions`, `from_nodes` and `random` return one. While a group
    transmits, its member i has this ratio of signal to interference and noise (SINR)::

        SINR[i] = P[i] G[i, i] / (noise[i] + Σ P[k] G[k, i])

    P is the power, G is `gains`, and the sum is over the other members k on the same channel. The
    curve `rate` then turns each SINR into bit/s.

    Attributes:
        gains: Linear power gains, with shape (links, links). `gains[k, i]` is from the transmitter
            of link k to the receiver of link i, or to its first receiver if it has several.
        power_dbm: Each link's full power, which is the highest on offer, with shape (links,).
        noise_dbm: The noise power at each link's receiver, with shape (links,).
        bandwidth_hz: The bandwidth of a channel.
        rate: The rate curve, such as `Shannon`.
        snr: Each link's linear SINR when it is alone, with shape (links,).
        received: Received powers as multiples of the noise, with shape (links, links).
            `received[k, i]` is that of link k at the receiver of link i, when each is given as a
            bare position, and so sends at full power and with no helpers. It is zero if that puts
            them on different channels. For a multicast link i, it is taken at the receiver that
            fares worst against k.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_gains(
        ...     [[-60, -90], [-80, -70]], rows="tx", unit="db", power_dbm=0, noise_dbm=-90
        ... )
        >>> network.received.round(6).tolist()
        [[1000.0, 1.0], [10.0, 100.0]]
        >>> network.snr.round(6).tolist()
        [1000.0, 100.0]
    """

    gains: Floats
    power_dbm: Floats
    noise_dbm: Floats
    bandwidth_hz: float
    rate: RateCurve
    # These two are the matrices of `teams.team_gains`.
    helper_gains: Floats | None = None
    also_to_gains: Floats | None = None
    # For carrier sensing: linear gains, or the path loss between `positions_m`.
    between_senders: Floats | PathLoss | None = field(default=None, compare=False)
    # What has been drawn for its `paths`. It is part of every gain, but not of `between_senders`.
    path_factors: Floats | None = field(default=None, compare=False)

    @classmethod
    def build(
        cls,
        gains: Floats,
        rate: RateCurve | Callable[[float], float] | None,
        power_dbm: ArrayLike,
        noise_dbm: ArrayLike | None,
        bandwidth_hz: float | None,
        teams: tuple[Floats, Floats] | None = None,
        **shared: Any,
    ) -> SinrNetwork:
        """`shared` has the `link_fields`, and any `OFFER_KEYS`. `teams` replaces `team_gains`."""
        rate, bandwidth_hz = as_curve(rate).in_band(bandwidth_hz)
        if noise_dbm is None:
            noise_dbm = noise_over(bandwidth_hz)
        offer = {key: shared.pop(key) for key in OFFER_KEYS if key in shared}
        choices, backoff_db = Choices.checked(shared["names"], **offer)
        if choices.is_range and not rate.is_built_in:
            raise InputError(
                "a range in backoff_db needs a built-in rate curve, since its search relies on the "
                "curve's shape. With a curve of your own, list the powers."
            )
        if (nodes := shared["nodes"]) and (nodes.helpers or nodes.also_to):
            helper_gains, also_to_gains = teams or team_gains(nodes)
            shared |= {"helper_gains": helper_gains, "also_to_gains": also_to_gains}
        power_dbm = per_link(power_dbm, shared["names"], "power_dbm", signed=True)
        network = cls(
            gains=frozen(gains),
            choices=choices,
            power_dbm=frozen(power_dbm - backoff_db),
            noise_dbm=per_link(noise_dbm, shared["names"], "noise_dbm", signed=True),
            bandwidth_hz=bandwidth_hz,
            rate=rate,
            **shared,
        )
        if not network._strongest() <= _LARGEST_SNR:
            raise InputError(
                "a received power is over 1,000 dB above the noise. "
                "Check power_dbm and noise_dbm (both in dBm), and the unit of the gains."
            )
        return network

    def _strongest(self) -> float:
        """It leaves `received` for later, when the matrices that were given may have been freed."""
        return float(self._at_full_power().max()) if self.is_plain else self.reception.strongest

    def _at_full_power(self) -> Floats:
        with np.errstate(all="ignore"):
            powers = self.gains * from_db(self.power_dbm)[:, None]
            return np.divide(powers, from_db(self.noise_dbm), out=powers)

    @cached_property
    def received(self) -> Floats:
        if not self.is_plain:
            return frozen(self.reception.by_link(self.modes.usual))
        return frozen(self._at_full_power())

    @cached_property
    def reception(self) -> Reception:
        teams: Any = None if self.helper_gains is None else (self.helper_gains, self.also_to_gains)
        return Reception(self.gains, teams, self.nodes, self.power_dbm, self.noise_dbm)

    @cached_property
    def paths(self) -> Paths | None:
        """None if every link has ends of its own, so that no two gains lie on one path."""
        paths = Paths(self.nodes) if self.nodes else None
        return None if paths is None or paths.is_own.all() else paths

    def scaled(self, draw: Draw, by_path: bool = True) -> SinrNetwork:
        """With each gain times a factor that is drawn for its path, or else for that gain alone."""
        paths = self.paths if by_path else None
        changed: dict[str, Any] = {}
        if paths:
            by_pair = paths.by_pair(draw)
            before = 1.0 if self.path_factors is None else self.path_factors
            changed["path_factors"] = frozen(by_pair * before)
        matrices = {key: getattr(self, key) for key in ("gains", "helper_gains", "also_to_gains")}
        for part, (key, gains) in enumerate(matrices.items()):
            if gains is not None:
                factors = paths.of_part(part, by_pair, draw) if paths else draw(part, gains.shape)
                changed[key] = frozen(gains * factors)
        network = replace(self, **changed)
        vars(network).update(modes=self.modes, paths=self.paths)  # they know no gains, and are slow
        return network

    def sender_gains(self) -> Floats | None:
        """They have the shadowing and fading of their `paths`, and no antenna gain."""
        gains = self.between_senders
        if isinstance(gains, PathLoss):
            places_m = self.positions_m
            gains = None if places_m is None else gains.between(places_m[:, 0], places_m[:, 0])
        elif gains is None and self.nodes:
            gains = self.nodes.sender_gains()
        if gains is None or self.paths is None or self.path_factors is None:
            return gains
        return gains * self.paths.between_senders(self.path_factors)

    @property
    def snr(self) -> Floats:
        return self.received.diagonal()

    @property
    def snr_db(self) -> Floats:
        with np.errstate(divide="ignore"):
            return 10 * np.log10(self.snr)

    @property
    def rate_model(self) -> str:
        return self.rate.rate_model

    @property
    def has_one_rate(self) -> bool:
        return self.rate.has_one_rate

    @property
    def has_continuous_rates(self) -> bool:
        return self.rate.is_continuous

    def with_gains(self, purpose: str = "this") -> SinrNetwork:
        return self

    def exclusions(self) -> Bools | None:
        """Under step rates, one link may leave another no rate."""
        if not (self.is_plain and self.rate.least_sinr):
            return self.conflicts
        drowns = self.received > self.snr / self.rate.least_sinr * (1 + _ROUNDING) - 1
        drowns = drowns | drowns.T
        if self.conflicts is not None:
            drowns |= self.conflicts
        np.fill_diagonal(drowns, False)
        return drowns

    def sinr(self, group: GroupLike) -> Floats:
        """Work out the SINR of every link while a group transmits.

        Conflicts play no part here, although a member that has one gets no rate.

        Args:
            group: Link positions, or a boolean mask with an entry for each link. A `Send` in
                place of a position chooses that link's power, channel and helpers.

        Returns:
            Linear ratios, not decibels, with shape (links,). They are zero outside the group.

        Example:
            A helper that is as far from the receiver as the sender doubles the signal.

            >>> import netsim
            >>> places = {"ap1": (0, 0), "ap2": (200, 0), "phone": (100, 0)}
            >>> link = {"from": "ap1", "to": "phone", "helpers": ["ap2"]}
            >>> network = netsim.Network.from_nodes(places, [link], power_dbm=0)
            >>> network.sinr([0]).round(6).tolist()
            [100.0]
            >>> network.sinr([netsim.Send(0, helped=True)]).round(6).tolist()
            [200.0]
        """
        members = self.modes.checked(group)
        sinr = np.zeros(self.links)
        if members:
            sinr[list(members)] = self._member_sinr(self.modes.transmissions(members))
        return sinr

    def _member_sinr(self, members: Transmissions) -> Floats:
        if not self.is_plain:
            return self.reception.sinr(members)
        links = np.array([member.link for member in members])
        powers = self.received[links[:, None], links]
        signal = powers.diagonal().copy()
        # The noise takes the signal's place: subtracting a strong signal from a sum loses digits.
        powers.flat[:: len(links) + 1] = 1.0
        return signal / powers.sum(axis=0)

    def _rates_without_conflict(self, members: Transmissions) -> Floats:
        return self.rate.rates(self._member_sinr(members), self.bandwidth_hz)

    def _own_rates(self, members: Transmissions) -> Floats:
        return self.rate.local_rates(self._member_sinr(members), self.bandwidth_hz)
