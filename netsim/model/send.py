"""The members of a group: a `Send` as users hold it, and a `Transmission` inside."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

from netsim.errors import InputError, brief

_DEFAULTS = {"power_dbm": None, "channel": 0, "helped": False, "flow": None}

# Which bits a link sends: those whose next hop it is (None), one flow's, or, in order, so many
# bits of each of some flows.
FlowChoice = int | tuple[tuple[int, float], ...] | None


class Transmission(NamedTuple):
    """A link, its mode and its flow, all checked. `Modes.transmission` makes one.

    `power_dbm` is None where the network has no powers.
    """

    link: int
    power_dbm: float | None
    channel: int
    helped: bool
    flow: FlowChoice = None

    @property
    def mode(self) -> Transmission:
        """The same, less its flow, on which no rate depends."""
        return self if self.flow is None else self.sending(None)

    def sending(self, flow: FlowChoice) -> Transmission:
        return Transmission(self.link, self.power_dbm, self.channel, self.helped, flow)


Transmissions = tuple[Transmission, ...]


class _NotGiven(int):
    """It reads as 0, and yet a link that is pinned to another channel can tell it from a choice."""


class Send(int):
    """A member of a group that also says how its link sends, or which flow it sends.

    A *mode* is one way to use a link: at a power, on a channel, and with or without its helpers.
    A bare position in a group means full power, no helpers, and channel 0 or the link's own. Put
    a `Send` in its place to choose another mode. Asking for one that the network does not offer
    is an error.

    A `Send` is an `int` that equals its link's position, so it can index any array of links. It
    is read-only, and its arguments are also its attributes.

    Args:
        link: The link's position.
        power_dbm: One of the powers on offer, which `Choices` lists. `None` means full power.
        channel: The channel's number. Left out, it is 0, or the link's own if it is pinned to one.
        helped: Whether the link's helpers send too.
        flow: The position or the name of the flow to send. It may also be a dict from flows to
            the most bits to send of each, which are then sent in that order. With `None`, the
            link sends the bits whose next hop it is.

    Example:
        Two links that conflict can send together on different channels.

        >>> import netsim
        >>> rivals = netsim.Network.from_conflicts([(0, 1)], links=2, channels=2)
        >>> send = netsim.Send(1, channel=1)
        >>> rivals.rates([0, 1]).tolist(), rivals.rates([0, send]).tolist()
        ([0.0, 0.0], [1.0, 1.0])
        >>> rivals.names[send]
        '2'
    """

    power_dbm: float | None
    channel: int
    helped: bool
    flow: int | str | Mapping[Any, float] | None

    def __new__(
        cls,
        link: Any,
        power_dbm: float | None = None,
        channel: int = _NotGiven(0),
        helped: bool = False,
        flow: int | str | Mapping[Any, float] | None = None,
    ) -> Send:
        try:
            send = super().__new__(cls, operator.index(link))
        except TypeError:
            raise InputError(f"a Send's link is {brief(link)}. Give its position.") from None
        vars(send).update(power_dbm=power_dbm, channel=channel, helped=helped, flow=flow)
        return send

    @property
    def link(self) -> int:
        return int(self)

    @property
    def names_channel(self) -> bool:
        return type(self.channel) is not _NotGiven

    @property
    def names_mode(self) -> bool:
        return self.power_dbm is not None or self.names_channel or self.helped is not False

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Send is read-only. Make a new one.")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Send):
            return int(self) == int(other) and vars(self) == vars(other)
        return int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__

    def __repr__(self) -> str:
        given = (
            f", {key}={x!r}" for key, x in vars(self).items() if repr(x) != repr(_DEFAULTS[key])
        )
        return f"Send({int(self)}{''.join(given)})"


def with_flow(member: int, flow: Any) -> Send:
    """The same link in the same mode, for another flow."""
    if isinstance(member, Send):
        return Send(member, member.power_dbm, member.channel, member.helped, flow)
    return Send(member, flow=flow)
