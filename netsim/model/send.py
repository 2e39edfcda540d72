"""`Send`: a member of a group that says more than its link."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

from netsim.errors import InputError, brief

_DEFAULTS = {"power_dbm": None, "channel": 0, "helped": False, "flow": None}


class Send(int):
    """A link that sends one `flow`, given by position or by name. It is also the link's position.

    `flow` may be a dict from flows to the most bits of each, which are then sent in that order.
    Without a flow, the link sends the bits whose next hop it is. A link sends at full power
    (`power_dbm`), on `channel` 0, and is not `helped`.

    >>> ["a->b", "b->c"][Send(1, flow=0)]
    'b->c'
    """

    power_dbm: float | None
    channel: int
    helped: bool
    flow: int | str | Mapping[Any, float] | None

    def __new__(
        cls,
        link: Any,
        power_dbm: float | None = None,
        channel: int = 0,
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
        given = (f", {key}={x!r}" for key, x in vars(self).items() if x != _DEFAULTS[key])
        return f"Send({int(self)}{''.join(given)})"
