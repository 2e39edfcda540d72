"""The powers and channels that radios may choose from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsim.errors import InputError, brief
from netsim.limits import check_mode_count
from netsim.model.arrays import as_floats, finite_number, whole_number
from netsim.model.labels import by_name

OFFER_KEYS = ("backoff_db", "channels", "channel", "circuit_w")
_MOST_BACKOFF_DB = 300.0
_LAST_CHANNEL = 65_535  # a trace holds a channel in two bytes
_BACKOFF_FORMS = "List decibels below power_dbm, such as [0, 10, 20], or give { up_to = 30 }."


@dataclass(frozen=True)
class Choices:
    """The powers and channels that a scheduler may choose from, as found in `network.choices`.

    A scheduler makes its choice with a `Send`.

    Attributes:
        backoff_db: The powers on offer, in dB below each link's full power. They rise from 0.
        is_range: Whether `backoff_db` holds the two ends of a range, in which any power is on
            offer.
        channels: The number of channels that a link may choose from, unless it is pinned to one.
        circuit_w: The watts that an active sender draws besides those that it radiates.

    Example:
        >>> import netsim
        >>> choices = netsim.Network.random(2, backoff_db={"up_to": 20}, channels=3).choices
        >>> choices.backoff_db, choices.is_range, choices.channels
        ((0.0, 20.0), True, 3)
    """

    backoff_db: tuple[float, ...] = (0.0,)
    is_range: bool = False
    channels: int = 1
    pins: tuple[int | None, ...] = ()  # each link's own channel, or None where it may use any
    circuit_w: float = 0.0

    @staticmethod
    def checked(
        names: Sequence[str],
        backoff_db: Any = None,
        channels: int | None = None,
        channel: Any = None,
        circuit_w: float = 0.0,
    ) -> tuple[Choices, float]:
        """Also returns the least backoff, since the highest power on offer counts as full power."""
        if finite_number(circuit_w, "circuit_w") < 0:
            raise InputError(f"circuit_w is {circuit_w:g}. Give watts, zero or more.")
        levels, count = _levels_db(backoff_db), 1
        if channels is not None:
            count = whole_number(channels, "channels", least=1)
            check_mode_count(count)
        is_range = isinstance(backoff_db, Mapping) and len(levels) > 1
        below_full = tuple(level - levels[0] for level in levels)
        pins = _pins(channel, names, channels)
        return Choices(below_full, is_range, count, pins, float(circuit_w)), levels[0]

    def channels_of(self, link: int) -> range:
        """List the channels that a link may use.

        Args:
            link: The link's position.

        Returns:
            A `range` of channel numbers. It holds just one if the link is pinned to a channel.

        Example:
            >>> import netsim
            >>> choices = netsim.Network.random(2, channels=3, channel=[None, 1]).choices
            >>> list(choices.channels_of(0)), list(choices.channels_of(1))
            ([0, 1, 2], [1])
        """
        pin = self.pins[link] if self.pins else None
        return range(self.channels) if pin is None else range(pin, pin + 1)

    @property
    def channel_numbers(self) -> list[int]:
        """Every channel that a link may use, in order."""
        return sorted({*range(self.channels), *(pin for pin in self.pins if pin is not None)})

    @property
    def of_power(self) -> bool:
        return len(self.backoff_db) > 1

    @property
    def of_channel(self) -> bool:
        return self.channels > 1 or bool(self.pins)


def _levels_db(given: Any) -> list[float]:
    if given is None:
        return [0.0]
    is_range = isinstance(given, Mapping) and list(given) == ["up_to"]
    try:
        levels = as_floats([0, given["up_to"]] if is_range else given, "backoff_db")
    except InputError:
        levels = np.empty(0)
    if levels.ndim != 1 or not len(levels):
        raise InputError(f"backoff_db is {brief(given)}. {_BACKOFF_FORMS}")
    if len(outside := levels[~((levels >= 0) & (levels <= _MOST_BACKOFF_DB))]):
        raise InputError(
            f"backoff_db holds {outside[0]:g}. Give how far below power_dbm a link may send, "
            f"from 0 to {_MOST_BACKOFF_DB:g} dB."
        )
    return sorted(set((levels + 0.0).tolist()))


def _pins(given: Any, names: Sequence[str], channels: int | None) -> tuple[int | None, ...]:
    if given is None:
        return ()
    if isinstance(given, Mapping):  # the links that it leaves out are free
        given = dict.fromkeys(names) | {str(name): pin for name, pin in given.items()}
    given = by_name(given, names, "channel")
    if not isinstance(given, Iterable) or len(given := list(given)) != len(names):
        raise InputError(
            f"channel is {brief(given)}. Give a channel, or None, for each of the {len(names)} "
            "links. Their number is called channels."
        )
    pins, last = [], _LAST_CHANNEL if channels is None else channels - 1
    for name, pin in zip(names, given, strict=True):
        pins.append(pin if pin is None else whole_number(pin, f"the channel of link {name}"))
        if pin is not None and pin > last:
            raise InputError(
                f"link {name} is pinned to channel {pin}, and the channels run from 0 to {last}. "
                "Choose one of those, or raise channels."
            )
    return tuple(pins) if any(pin is not None for pin in pins) else ()
