"""Networks whose rates come from a graph, from the size of a group, or from a function."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import PluginError, brief
from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.network.network import Members, Network
from netsim.model.radio.curves import checked_rates
from netsim.model.send import Transmissions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConflictNetwork(Network):
    """Every member gets its own rate, unless two members conflict."""

    link_rates_bps: Floats
    rate_model = "conflict graph"
    is_graph = True

    def _rates_without_conflict(self, members: Transmissions) -> Floats:
        return self.link_rates_bps.take([member.link for member in members])

    def _rates_alone_on_air(self) -> Floats:
        return self.link_rates_bps.copy()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Topology(ConflictNetwork):
    """Links between nodes, which conflict if they are within `interference_hops`."""

    interference_hops: int
    has_map = True

    @property
    def rate_model(self) -> str:  # type: ignore[override]
        return f"{self.interference_hops}-hop interference"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CardinalityNetwork(Network):
    """Every member of a group of m links on one channel gets `rates_bps[m - 1]`."""

    rates_bps: Floats
    rate_model = "cardinality rates"

    @property
    def size_rates_bps(self) -> Floats | None:
        return None if self.choices.pins or self.is_lossy else self.rates_bps

    def _rates_without_conflict(self, members: Transmissions) -> Floats:
        sizes = Counter([member.channel for member in members])
        return self.rates_bps.take([sizes[member.channel] - 1 for member in members])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FunctionNetwork(Network):
    """Rates from a user's function, which is asked about each group at most once."""

    function: Callable[[Group], ArrayLike]
    _answers: dict[Group, bytes] = field(default_factory=dict, compare=False)
    rate_model = "rate function"

    def would_spare_some(self, group: Members) -> bool:
        """Unless collisions are local, the function never sees two links that conflict."""
        collides = self._conflicts_among(group).any(axis=1)
        return bool(collides.any() and not collides.all())

    def _rates_without_conflict(self, members: Transmissions) -> Floats:
        group = tuple([member.link for member in members])
        if group not in self._answers:
            source = f"the rate function for the group {brief(group)}"
            try:
                answer = self.function(group)
            except Exception as error:
                raise PluginError(f"{source} failed") from error
            self._answers[group] = checked_rates(answer, len(group), source).tobytes()
        return np.frombuffer(self._answers[group])
