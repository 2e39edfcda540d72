"""A survey's readings one by one, for gains that differ by channel or change over time."""

from collections.abc import Callable, Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError
from netsim.formats.tables.columns import channels_in
from netsim.formats.tables.table import TableRows
from netsim.formats.text import Dialect
from netsim.formats.times import times_in
from netsim.formats.tracks import out_of_order
from netsim.model.arrays import Floats, Ints

Pair = tuple[str, str]

_ANY_CHANNEL = -1


class Series(NamedTuple):
    """In order of time. `places` has (layer, pair) for each gain, which is NaN if unheard."""

    times_s: Floats
    places: Ints
    gains_db: Floats
    delivery: Floats | None


class ReadingLog:
    """`read_measurements` fills it. `pairs` numbers the pairs of nodes."""

    def __init__(self, dialect: Dialect, is_timed: bool, per_channel: bool) -> None:
        self.is_timed, self.per_channel, self._dialect = is_timed, per_channel, dialect
        self.pairs: dict[Pair, int] = {}
        self._times: Any = None
        self._parts: list[Floats] = []
        self._has_bursts = self._has_shares = False

    def add(
        self,
        table: TableRows,
        pairs: Sequence[Pair | None],
        levels: Floats,
        powers: Floats,
        shares: Floats | None,
    ) -> None:
        if not len(table):
            return
        if self.is_timed:
            self._times = self._times or times_in(table, self._dialect)
            self._times.add(table)
        named = channels_in(table) if table.has("channel") else [None] * len(table)
        channels = [_ANY_CHANNEL if channel is None else channel for channel in named]
        numbers = [self.pairs.setdefault(x, len(self.pairs)) if x else -1 for x in pairs]
        rows = [row.number for row in table.rows]
        self._has_shares = shares is not None
        shares = np.full(len(table), np.nan) if shares is None else shares
        self._parts.append(np.array([rows, numbers, channels, levels, powers, shares]))
        counts = ("delivery", "packets_received", "samples")
        self._has_bursts = table.has("channel") and any(map(table.has, counts))

    def close(self, is_reading: Callable[[Pair, float], bool], notes: list[str]) -> None:
        """A level that is no reading says that nothing was heard."""
        columns = np.concatenate(self._parts, axis=1)
        has_pair = columns[1] >= 0
        *whole, levels, powers, shares = columns[:, has_pair]
        self._rows, self._pairs, self._channels = np.array(whole, np.int64)
        pairs = map(list(self.pairs).__getitem__, self._pairs.tolist())
        is_real = list(map(is_reading, pairs, levels.tolist()))
        self._gains_db = np.where(is_real, levels - powers, np.nan)
        self._shares = np.where(np.isnan(shares), is_real, shares)
        self._times_s = self._times.times_s(has_pair, notes, "row") if self._times else 0 * levels

    @property
    def channels(self) -> list[int]:
        return np.setdiff1d(self._channels, [_ANY_CHANNEL]).tolist()

    def means_by_channel(self) -> list[dict[Pair, float]]:
        """For each of the `channels`. A row that names none counts for all."""
        rows, layers = self._layers()
        keys, means = _means(np.column_stack([layers, self._pairs[rows]]), self._gains_db[rows])
        found: list[dict[Pair, float]] = [{} for _ in self.channels]
        pairs, is_heard = list(self.pairs), ~np.isnan(means)
        for (layer, pair), gain_db in zip(keys[is_heard].tolist(), means[is_heard], strict=True):
            found[layer][pairs[pair]] = gain_db
        return found

    def series(self, wanted: Container[Pair], step_s: float | None) -> Series:
        """Readings within one step count as their mean. A pair's first holds from time zero."""
        self._check_order()
        rows, layers = self._layers()
        times_s, pairs, gains_db = self._times_s[rows], self._pairs[rows], self._gains_db[rows]
        is_wanted = np.array([pair in wanted for pair in self.pairs])
        keys = np.column_stack([times_s, layers, pairs])[is_wanted[pairs]]
        gains_db, shares = gains_db[is_wanted[pairs]], self._shares[rows][is_wanted[pairs]]
        if self._has_bursts:
            in_burst = self._channels[rows] != _ANY_CHANNEL
            silent = self._listeners(
                times_s[in_burst], layers[in_burst], pairs[in_burst], is_wanted
            )
            keys, nothing = np.vstack([keys, silent]), np.full(len(silent), np.nan)
            gains_db, shares = np.append(gains_db, nothing), np.append(shares, nothing)
        moments, shares = _means(keys, shares)
        for timed in (keys, moments) if step_s else ():
            timed[:, 0] = np.floor(timed[:, 0] / step_s * (1 + 1e-12)) * step_s
        (keys, gains_db), (_, shares) = (
            _means(keys, gains_db),
            _means(moments, np.nan_to_num(shares)),
        )
        keys[np.unique(keys[:, 1:], axis=0, return_index=True)[1], 0] = 0.0
        order = np.argsort(keys[:, 0], kind="stable")
        delivery = shares[order] if self._has_shares else None
        return Series(keys[order, 0], keys[order, 1:].astype(np.int64), gains_db[order], delivery)

    def _listeners(self, times_s: Floats, layers: Ints, pairs: Ints, is_wanted: Any) -> Floats:
        """(time, layer, pair) for all who could have heard a burst. Those with no row did not."""
        senders = np.unique([source for source, _ in self.pairs], return_inverse=True)[1]
        bursts = np.unique(np.column_stack([times_s, layers, senders[pairs]]), axis=0)
        found = [np.empty((0, 3))]
        for sender in np.unique(senders[is_wanted]):
            own, heard_by = (
                bursts[bursts[:, 2] == sender, :2],
                np.flatnonzero(is_wanted & (senders == sender)),
            )
            found.append(
                np.column_stack([own.repeat(len(heard_by), 0), np.tile(heard_by, len(own))])
            )
        return np.vstack(found)

    def _layers(self) -> tuple[Ints, Ints]:
        """Rows, and the place of each one's channel."""
        rows = np.arange(len(self._channels))
        if not self.per_channel:
            return rows, np.unique(self._channels, return_inverse=True)[1]
        count, is_named = len(self.channels), self._channels != _ANY_CHANNEL
        for_all = np.tile(np.arange(count), np.count_nonzero(~is_named))
        layers = np.searchsorted(self.channels, self._channels[is_named])
        return np.append(rows[is_named], rows[~is_named].repeat(count)), np.append(layers, for_all)

    def _check_order(self) -> None:
        owners = self._pairs * 2**17 + self._channels
        if late := out_of_order(owners, self._times_s, may_repeat=True):
            before, row = self._rows[list(late)]
            raise InputError(
                f"row {row}: its time is before that of row {before}, which is for the same two "
                "nodes. Sort the rows by time."
            )


def _means(keys: Any, values: Floats) -> tuple[Any, Floats]:
    """The different rows of `keys`, in order, and for each the mean of the values that it has."""
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    is_heard = ~np.isnan(values)
    which, count = which.ravel()[is_heard], len(distinct)
    with np.errstate(invalid="ignore"):
        return distinct, np.bincount(which, values[is_heard], count) / np.bincount(
            which, None, count
        )
