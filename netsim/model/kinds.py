"""Networks without gains: conflict graphs, cardinality rates and black boxes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, PluginError, brief
from netsim.model.arrays import Floats, as_floats, frozen
from netsim.model.curves import checked_rates
from netsim.model.groups import Group
from netsim.model.network import Network


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConflictNetwork(Network):
    """Every member gets 1 bit/s unless two members conflict."""

    @property
    def rate_model(self) -> str:
        return "conflict graph"

    def _rates_without_conflict(self, group: Group) -> Floats:
        return np.ones(len(group))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CardinalityNetwork(Network):
    """Every member of a group of m links gets `rates_bps[m - 1]`."""

    rates_bps: Floats

    @property
    def rate_model(self) -> str:
        return "cardinality rates"

    def _rates_without_conflict(self, group: Group) -> Floats:
        return np.full(len(group), self.rates_bps[len(group) - 1])


def checked_size_rates(given: ArrayLike) -> Floats:
    rates = as_floats(given, "rates_bps")
    if rates.ndim != 1 or not (np.isfinite(rates) & (rates >= 0)).all():
        raise InputError(
            f"rates_bps is {brief(given)}. List a finite rate, zero or more, for each group size."
        )
    rising = np.flatnonzero(np.diff(rates) > 0)
    if len(rising):
        size = int(rising[0]) + 1
        raise InputError(
            f"rates_bps rises from {rates[size - 1]:g} at group size {size} to {rates[size]:g} at "
            f"size {size + 1}. Give the rate of one member, which cannot rise as the group grows."
        )
    return frozen(rates)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FunctionNetwork(Network):
    """Rates from a user's function, which is asked about each group at most once."""

    function: Callable[[Group], ArrayLike]
    _answers: dict[Group, bytes] = field(default_factory=dict, compare=False)

    @property
    def rate_model(self) -> str:
        return "rate function"

    def _rates_without_conflict(self, group: Group) -> Floats:
        if group not in self._answers:
            source = f"the rate function for the group {brief(group)}"
            try:
                answer = self.function(group)
            except Exception as error:
                raise PluginError(f"{source} failed") from error
            self._answers[group] = checked_rates(answer, len(group), source).tobytes()
        return np.frombuffer(self._answers[group])
