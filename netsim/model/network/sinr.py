"""Networks whose rates follow from gains, powers and noise."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError
from netsim.model.arrays import Bools, Floats, from_db, frozen, per_link
from netsim.model.groups import GroupLike
from netsim.model.network.network import Network
from netsim.model.paths.nodes import links_of_team
from netsim.model.paths.propagation import PathLoss
from netsim.model.paths.shared import Draw, Paths
from netsim.model.radio.choices import OFFER_KEYS, Choices
from netsim.model.radio.curves import RateCurve, as_curve, noise_over
from netsim.model.radio.equipment import set_by_equipment
from netsim.model.radio.reception import Reception
from netsim.model.radio.teams import team_gains
from netsim.model.send import Transmission, Transmissions
from netsim.units import counted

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
            of link k to the receiver of link i, or to its first receiver if it has several. They
            are zero for a wire. If the channels differ, they are those of channel 0.
        channel_gains: If the channels differ, the gains on each in turn, with shape (channels,
            links, links), and otherwise `None`. Helpers add rows, and multicast adds columns.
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
    # The deviation in dB and the seed of the shadowing in its gains, so that it can be drawn anew.
    shadowing: tuple[float, int] | None = field(default=None, compare=False)

    @classmethod
    def build(
        cls,
        gains: Floats,
        rate: RateCurve | Callable[[float], float] | None,
        power_dbm: ArrayLike,
        noise_dbm: ArrayLike | None,
        bandwidth_hz: float | None,
        teams: tuple[Floats, Floats] | None = None,
        wire_rate_bps: float | None = None,
        **shared: Any,
    ) -> SinrNetwork:
        """`shared` has the `link_fields`, and any `OFFER_KEYS`. `teams` replaces `team_gains`.

        `gains` may be a stack, with a matrix for each channel.
        """
        rate, bandwidth_hz = as_curve(rate).in_band(bandwidth_hz)
        if noise_dbm is None:
            noise_dbm = noise_over(bandwidth_hz)
        offer = {key: shared.pop(key) for key in OFFER_KEYS if key in shared}
        layers = gains if gains.ndim == 3 else gains[None]
        if gains.ndim == 3:
            offer["channels"] = _one_for_each(layers, offer.get("channels"))
        choices, backoff_db = Choices.checked(shared["names"], **offer)
        if choices.is_range and not rate.is_built_in:
            raise InputError(
                "a range in backoff_db needs a built-in rate curve, since its search relies on the "
                "curve's shape. With a curve of your own, list the powers."
            )
        links = len(shared["names"])
        if nodes := shared["nodes"]:
            if (nodes.helpers or nodes.also_to) and layers.shape[1:] == (links, links):
                helping, further = teams or team_gains(nodes)
                layers = np.array([np.block([[each, further], [helping]]) for each in layers])
            layers = set_by_equipment(layers, nodes)
        power_dbm = per_link(power_dbm, shared["names"], "power_dbm", signed=True)
        network = cls(
            **gain_fields(layers, links),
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
        return network.with_wire_rates(wire_rate_bps)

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
        channels = self.choices.channel_numbers
        return Reception(self.all_gains, channels, self.nodes, self.power_dbm, self.noise_dbm)

    @cached_property
    def better_modes(self) -> Mapping[int, Transmission]:
        modes = dict(super().better_modes)
        if self.channel_gains is not None:
            channels, snrs = self.choices.channel_numbers, self.reception.best_snrs()
            for link, layer in enumerate(snrs.argmax(axis=0).tolist()):
                if channels[layer] in self.choices.channels_of(link)[1:]:
                    usual = modes.get(link, self.modes.usual[link])
                    modes[link] = usual._replace(channel=channels[layer])
        return modes

    @property
    def all_gains(self) -> Floats:
        """[channel, sender, receiver], with one layer if all channels are alike.

        The links' own ends come first, and then any helpers and further receivers.
        """
        if self.channel_gains is not None:
            return self.channel_gains
        if self.helper_gains is None:
            return self.gains[None]
        return np.block([[self.gains, self.also_to_gains], [self.helper_gains]])[None]  # type: ignore[list-item]

    def with_all_gains(self, layers: Floats, **fields: Any) -> Self:
        """A copy with these `all_gains`, as far as its radios and wires leave them open."""
        layers = set_by_equipment(layers, self.nodes) if self.nodes else layers
        network = self.with_values(**gain_fields(layers, self.links), **fields)
        vars(network)["paths"] = self.paths  # they know no gains, and are slow
        return network

    def weakened(self, margin_db: float) -> Self:
        """With every wanted signal this much weaker, and all interference as it is."""
        if not margin_db:
            return self
        sent_by = heard_by = list(range(self.links))
        if self.nodes:
            sent_by = sent_by + links_of_team(self.nodes.helpers)
            heard_by = heard_by + links_of_team(self.nodes.also_to)
        factors = np.where(np.equal.outer(sent_by, heard_by), from_db(-margin_db), 1.0)
        return self.with_all_gains(self.all_gains * factors)

    def _silenced(self, nodes: set[int]) -> Self:
        gains = self.all_gains.copy()
        gains[:, self.out] = 0.0
        if self.nodes:
            gains[:, np.isin(self.nodes.senders, list(nodes))] = 0.0
        return self.with_values(**gain_fields(gains, self.links))

    @cached_property
    def paths(self) -> Paths | None:
        """None if every link has ends of its own, so that no two gains lie on one path."""
        paths = Paths(self.nodes) if self.nodes else None
        return None if paths is None or paths.is_own.all() else paths

    def scaled(self, draws: Sequence[Draw], by_path: bool = True) -> SinrNetwork:
        """With each gain times a factor that is drawn for its path, or else for that gain alone.

        There is one draw for all channels, or one for each.
        """
        paths = self.paths if by_path else None
        by_pairs: list[Any] = [paths and paths.by_pair(draw) for draw in draws]
        layers = list(map(partial(self._factors, paths), draws, by_pairs))
        factors = layers[0] if len(layers) == 1 else np.array(layers)
        if self.nodes and self.nodes.radios:  # no path lies between the radios of one node
            factors = np.where(self.nodes.within_a_node, 1.0, factors)
        drawn = self.path_factors
        if paths:
            drawn = frozen(by_pairs[0] * (1.0 if drawn is None else drawn))
        return self.with_all_gains(self.all_gains * factors, path_factors=drawn)

    def _factors(self, paths: Paths | None, draw: Draw, by_pair: Floats) -> Floats:
        matrices = enumerate((self.gains, self.helper_gains, self.also_to_gains))
        own, *teams = (
            paths.of_part(part, by_pair, draw) if paths else draw(part, gains.shape)
            for part, gains in matrices
            if gains is not None
        )
        return np.block([[own, teams[1]], [teams[0]]]) if teams else own

    def sender_gains(self) -> Floats | None:
        """They have the shadowing and fading of their `paths`, and the gains of any `antenna`."""
        gains, nodes, ends_m = self.between_senders, self.nodes, self.positions_m
        if isinstance(gains, PathLoss):
            gains = None if ends_m is None else gains.between(ends_m[:, 0], ends_m[:, 0])
            if gains is not None and ends_m is not None and self.antenna:
                gains *= self.antenna.between(ends_m, ends_m)
        elif gains is None and nodes:
            gains = nodes.sender_gains()
        if gains is not None and self.paths is not None and self.path_factors is not None:
            gains = gains * self.paths.between_senders(self.path_factors)
        if gains is None or not (nodes and nodes.radios) or nodes.isolation_db is None:
            return gains
        senders = nodes.senders[: self.links]
        return np.where(np.equal.outer(senders, senders), from_db(-nodes.isolation_db), gains)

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
        drowns[:, list(self.fixed_bps)] = False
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

    def _rates_alone_on_air(self) -> Floats:
        return np.array(self.rate.local_rates(self.snr.copy(), self.bandwidth_hz), float)


def gain_fields(layers: Floats, links: int) -> dict[str, Any]:
    """The fields that hold these `all_gains`."""
    parts = {"gains": layers[0, :links, :links], "channel_gains": layers}
    if layers.shape[1:] != (links, links):
        parts |= {"helper_gains": layers[0, links:], "also_to_gains": layers[0, :links, links:]}
    if len(layers) == 1:
        del parts["channel_gains"]
    return {"channel_gains": None} | {key: frozen(gains) for key, gains in parts.items()}


def _one_for_each(layers: Floats, channels: int | None) -> int:
    if channels not in (None, len(layers)):
        raise InputError(
            f"the gains are for {counted(len(layers), 'channel')}, and channels is {channels}. "
            "Leave channels out."
        )
    return len(layers)
