"""Gains that were recorded over time: a stack of matrices, or readings between nodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.errors import located
from netsim.model.arrays import Floats, Ints, from_db, frozen
from netsim.model.channel.steps import Steps, even_starts_s
from netsim.model.network.links import check_gain_unit
from netsim.model.network.network import Network
from netsim.model.paths.nodes import links_of_team
from netsim.model.paths.propagation import gains_by_channel, linear_gains
from netsim.units import counted


@dataclass(frozen=True, eq=False, repr=False)
class GainStack(Steps):
    """`stack` has the gains of one step after another, in the form that the other fields name."""

    every_s: float
    stack: NDArray[Any]
    rows: str
    unit: str
    channel_axis: str | None = None

    @cached_property
    def starts_s(self) -> Floats:
        return even_starts_s(len(self.stack), self.every_s, self.base.links)

    def networks(self) -> Iterator[Network]:
        base = self.base.with_gains("changes.gains")
        for step, given in enumerate(self.stack):
            with located(f"changes.gains, step {step}"):
                if self.channel_axis:
                    layers = gains_by_channel(given, self.rows, self.unit, self.channel_axis)
                else:
                    layers = linear_gains(given, self.rows, self.unit)[None]
                check_gain_unit(layers, self.unit, base.noise_dbm)
            yield base.with_all_gains(layers)

    def __str__(self) -> str:
        return f"gains for {counted(len(self.stack), 'step')} of {self.every_s:g} s"


@dataclass(frozen=True, eq=False, repr=False)
class Readings(Steps):
    """From `times_s[k]` on, the gain at `places[k]`, a (channel, node, node), is `gains_db[k]`.

    The times rise from 0, and NaN says that nothing was heard. Unless the base has gains for each
    channel, a pair's gain is the mean over the channels on which it was heard last. Any `delivery`
    has the ratio of each reading, or NaN where a link keeps the base's.
    """

    times_s: Floats
    places: Ints
    gains_db: Floats
    unheard_db: float | None = None
    delivery: Floats | None = None

    @cached_property
    def starts_s(self) -> Floats:
        return np.union1d([0.0], self.times_s)

    def networks(self) -> Iterator[Network]:
        base = self.base.with_gains("changes.measured")
        assert base.nodes
        senders, rows = np.unique(base.nodes.senders, return_inverse=True)
        receivers, columns = np.unique(base.nodes.receivers, return_inverse=True)
        layers, sources, targets = self.places.T
        places = np.array([layers, senders.searchsorted(sources), receivers.searchsorted(targets)])
        depth = max(len(base.all_gains), layers.max() + 1)
        latest_db = np.full((depth, len(senders), len(receivers)), np.nan)
        latest_shares = latest_db.copy()
        unheard_db = -np.inf if self.unheard_db is None else self.unheard_db
        owners = np.array([*range(base.links), *links_of_team(base.nodes.also_to)])
        firsts = self.times_s.searchsorted(self.starts_s).tolist()
        for first, stop in zip(firsts, [*firsts[1:], None], strict=True):
            latest_db[*places[:, first:stop]] = self.gains_db[first:stop]
            by_channel = latest_db[:, None] if base.channel_gains is not None else latest_db[None]
            heard = np.count_nonzero(~np.isnan(by_channel), axis=1)
            gains_db = np.where(heard, np.nansum(by_channel, axis=1) / heard.clip(1), unheard_db)
            lossy = base.lossy_delivery
            if self.delivery is not None:
                latest_shares[*places[:, first:stop]] = self.delivery[first:stop]
                lossy = _of_links(base, latest_shares[:, rows[owners], columns], owners)
            layers = from_db(gains_db)[:, rows[:, None], columns]
            yield base.with_all_gains(layers, lossy_delivery=lossy)

    def __str__(self) -> str:
        return f"readings replayed in {counted(len(self.starts_s), 'step')}"


def _of_links(base: Network, shares: Floats, owners: Ints) -> Floats | None:
    """From the ratios [channel, receiver], whose links are `owners`. Here one may be 0.

    A channel that has gains of its own is dead, and not lossy, while nothing is heard on it.
    """
    counts = shares > 0 if base.channel_gains is not None else ~np.isnan(shares)
    means = np.nansum(shares, axis=0) / counts.sum(axis=0).clip(1)
    delivery = np.ones(base.links)
    np.multiply.at(delivery, owners, np.where(np.isnan(shares).all(axis=0), np.nan, means))
    delivery[list(base.wires)] = np.nan
    delivery = np.where(np.isnan(delivery), base.delivery, delivery)
    return frozen(delivery) if (delivery < 1).any() else None
