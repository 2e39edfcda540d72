"""The delivery ratios in a survey of readings."""

from collections.abc import Sequence

import numpy as np

from netsim.formats.reading_log import Pair
from netsim.formats.tables.columns import channels_in, delivery_in, node_name
from netsim.formats.tables.headings import Column, plain
from netsim.formats.tables.sheet import column_of
from netsim.formats.tables.table import TableRows
from netsim.model.arrays import Floats

_RECEIVED = (
    *("rx count", "rx packets", "packets received", "received packets"),
    *("received", "n received", "num received"),
)
_SENT = ("tx count", "tx packets", "packets sent", "sent packets", "sent", "n sent", "num sent")
COUNT_COLUMNS = (
    Column("packets_received", hints=_RECEIVED),
    Column("packets_sent", hints=_SENT),
    Column("samples", is_text=True),
)
_NO_BURST = -1


def has_shares(table: TableRows) -> bool:
    return table.has("delivery") or table.has("packets_received", "packets_sent")


def shares_in(table: TableRows) -> Floats:
    """Each row's delivery ratio, or NaN if it gives none."""
    if table.has("delivery"):
        return delivery_in(table)
    received, sent = (table.numbers(x.name, least=0, empty=np.nan) for x in COUNT_COLUMNS[:2])
    if (is_too_many := received > sent).any():
        problem = "more packets arrived than were sent. Correct it, or set network.delivery."
        raise table.error(int(is_too_many.argmax()), "packets_received", problem)
    with np.errstate(invalid="ignore"):
        return received / sent


class SurveyDelivery:
    """Gathers each pair's ratio, which is the mean of its rows.

    K7 has no row for a receiver that heard nothing. So if its rows name a channel, the mean is over
    the sender's *bursts*, each of which is a time, a sender and a channel.
    """

    def __init__(self) -> None:
        self._pairs: dict[Pair, int] = {}
        self._bursts: dict[tuple[str, str, int], int] = {}
        self._parts: list[Floats] = [np.empty((3, 0))]

    def add(self, table: TableRows, pairs: Sequence[Pair | None], shares: Floats) -> None:
        bursts = [_NO_BURST] * len(table)
        headings = list(map(plain, table.header.cells))
        if "datetime" in headings and table.has("channel"):
            times = column_of(table.rows, headings.index("datetime"))
            keys = zip(times, map(node_name, table.cells("from")), channels_in(table), strict=True)
            bursts = [
                _NO_BURST if key[2] is None else self._bursts.setdefault(key, len(self._bursts))  # type: ignore[arg-type]
                for key in keys
            ]
        numbers = [self._pairs.setdefault(x, len(self._pairs)) if x else -1 for x in pairs]
        self._parts.append(np.array([numbers, bursts, shares]))

    @property
    def has_bursts(self) -> bool:
        return bool(self._bursts)

    def by_pair(self, per_channel: bool) -> dict[Pair, float]:
        """With gains `per_channel`, one on which a pair was never heard is dead, and not lossy."""
        numbers, bursts, shares = np.concatenate(self._parts, axis=1)
        order = np.argsort(numbers, kind="stable")
        edges = numbers[order].searchsorted(np.arange(len(self._pairs) + 1))
        senders, channels = (np.array([key[part] for key in self._bursts]) for part in (1, 2))
        channels_of = {x: channels[senders == x] for x in np.unique(senders).tolist()}
        found = {}
        for pair, rows in zip(self._pairs, np.split(order, edges)[1:-1], strict=True):
            in_bursts = rows[bursts[rows] != _NO_BURST]
            if len(in_bursts):
                own, which = np.unique(bursts[in_bursts].astype(int), return_inverse=True)
                heard = np.bincount(which, shares[in_bursts]) / np.bincount(which)
                sent = channels_of[pair[0]]
                if per_channel:
                    sent = sent[np.isin(sent, channels[own[heard != 0]])]
                    heard = heard[np.isin(channels[own], sent)]
                values = np.pad(heard, (0, len(sent) - len(heard)))
            else:
                values = shares[rows]
            if (known := values[~np.isnan(values)]).any():
                found[pair] = min(float(known.mean()), 1.0)
        return found
