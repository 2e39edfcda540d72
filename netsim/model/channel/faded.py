"""Fading on top of other changes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats, frozen
from netsim.model.channel.changes import Changes, Fixed
from netsim.model.channel.fading import Fading
from netsim.model.channel.steps import Steps, merged_ends_s, side_by_side
from netsim.model.network.network import Network


@dataclass(frozen=True)
class Faded(Changes):
    """Each block's factors multiply the gains of the networks that the `changes` have then."""

    changes: Changes
    fading: Fading

    file_keys = ("radio.fading", "changes")
    step_name, base_name = Steps.step_name, Steps.base_name

    def steps(self, network: Network, seed: int) -> Iterator[tuple[float, Network]]:
        return self._faded(network, seed, 0)

    def steps_as_seen(
        self, network: Network, seed: int
    ) -> Iterator[tuple[float, Network, Network]]:
        if not (late := self.fading.known_after_blocks):
            return super().steps_as_seen(network, seed)
        pairs = zip(self.steps(network, seed), self._faded(network, seed, late), strict=True)
        return ((until_s, now, seen) for (until_s, now), (_, seen) in pairs)

    def _faded(self, network: Network, seed: int, late: int) -> Iterator[tuple[float, Network]]:
        """With the factors of so many blocks ago."""
        fading = self.fading
        draws = chain(repeat(None, late), fading.draws(network, seed))
        blocks = zip(fading.ends_s(network, seed), draws, strict=True)
        for until_s, mean, drawn in side_by_side(self.changes.steps(network, seed), blocks):
            yield until_s, fading.faded(mean, drawn) if drawn else mean

    def ends_s(self, network: Network, seed: int) -> Iterator[float]:
        return merged_ends_s(self.changes.ends_s(network, seed), self.fading.ends_s(network, seed))

    @property
    def step_s(self) -> float:
        return self.fading.step_s

    def steps_within(self, span_s: float) -> float:
        return self.changes.steps_within(span_s) + self.fading.steps_within(span_s)

    @property
    def as_foreseen(self) -> Changes:
        return replace(self, fading=replace(self.fading, known_after_blocks=None))

    def check(self, network: Network) -> None:
        self.fading.check(network)

    def typical_rates(self, network: Network) -> Floats:
        rates = self.changes.typical_rates(network)
        is_lifted = (rates == 0) & (network.routing_rates_bps == 0)
        return frozen(np.where(is_lifted, self.fading.typical_rates(network), rates))

    @property
    def routing(self) -> tuple[Floats, Floats] | None:
        return self.changes.routing

    @property
    def last_rates(self) -> tuple[float, Floats] | None:
        last = self.changes.last
        return last and (last[0], self.fading.typical_rates(last[1]))

    @property
    def is_lossy(self) -> bool:
        return self.changes.is_lossy

    @property
    def tracks_m(self) -> dict[str, Floats]:
        return self.changes.tracks_m

    @property
    def memory_s(self) -> float:
        return self.fading.memory_s

    def hindrance(self, slot_s: float | None) -> str | None:
        return self.changes.hindrance(slot_s)

    def __str__(self) -> str:
        return f"{self.changes}, {self.fading}"


def channel_of(changes: Changes | None, fading: Changes | None) -> Changes:
    """The channel over time of a scenario that has these."""
    if not (changes and fading):
        return changes or fading or Fixed()
    if not isinstance(fading, Fading):
        raise InputError(f"{fading} cannot go with changes. Give netsim.Fading(…).")
    return Faded(changes, fading)
