"""The network and its kinds: links, and the rate that each gets in any group."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, PluginError, brief
from netsim.limits import check_link_count
from netsim.model.arrays import (
    Bools,
    Floats,
    as_floats,
    finite_number,
    from_db,
    frozen,
    per_link,
    refrozen,
)
from netsim.model.curves import CustomCurve, RateCurve, Shannon, checked_rates
from netsim.model.groups import Group, GroupLike, as_group, positions_among
from netsim.model.labels import by_name, labels_of, matching_order, square_by_name
from netsim.model.layouts import random_layout
from netsim.model.links import checked_positions, checked_size_rates, could_be_names, link_fields
from netsim.model.meshes import as_mesh, links_of, within_hops
from netsim.model.nodes import NodePairs, Nodes
from netsim.model.propagation import PathLoss, linear_gains

# Far beyond any radio, and far enough inside the range of a float for sums and ratios.
_LARGEST_SNR = 1e100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(ABC):
    """Links that share a channel. Immutable; build one with a `from_…` method or `random`.

    `conflicts` is a symmetric boolean matrix, or None if no two links conflict. `positions_m`
    has shape (links, 2, dimensions), the transmitter first, or is None if they are unknown.
    `nodes` is None unless the links run between named nodes. Links that share one conflict.
    """

    names: tuple[str, ...]
    conflicts: Bools | None = None
    positions_m: Floats | None = None
    nodes: Nodes | None = field(default=None, compare=False)  # older results have none

    @property
    def links(self) -> int:
        """How many links there are."""
        return len(self.names)

    @cached_property
    def rates_alone(self) -> Floats:
        """Each link's rate in bit/s when it has the channel to itself."""
        return frozen(np.array([self.member_rates((link,))[0] for link in range(self.links)]))

    def rates(self, group: GroupLike) -> Floats:
        """Bit/s for every link while `group` transmits; zero outside the group."""
        members = as_group(group, self.names)
        rates = np.zeros(self.links)
        rates[list(members)] = self.member_rates(members)
        return rates

    def positions_of(self, names: Iterable[object]) -> list[int]:
        """The positions of the links with these names."""
        return positions_among(self.names, names)

    def member_rates(self, group: Group) -> Floats:
        """The rates of the members alone, for a sorted tuple of valid positions."""
        if not group or self.has_conflict(group):
            return np.zeros(len(group))
        return self._rates_without_conflict(group)

    def has_conflict(self, group: Group) -> bool:
        if self.conflicts is None:
            return False
        return bool(self.conflicts.take(group, axis=0).take(group, axis=1).any())

    def same_as(self, other: Network) -> bool:
        """Was `other` built from the same values?"""
        keys = [each.name for each in fields(self) if each.compare]
        same = (np.array_equal(getattr(self, key), getattr(other, key)) for key in keys)
        return self is other or (type(self) is type(other) and all(same))

    @abstractmethod
    def _rates_without_conflict(self, group: Group) -> Floats: ...

    @property
    @abstractmethod
    def rate_model(self) -> str:
        """A few words for where the rates come from."""

    def __repr__(self) -> str:
        return f"<Network: {self.links} links, {self.rate_model}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(refrozen(state))

    @staticmethod
    def from_gains(
        gains: ArrayLike,
        *,
        rows: str,
        unit: str,
        rate: RateCurve | Callable[[float], float] | None = None,
        power_dbm: ArrayLike = 30.0,
        noise_dbm: ArrayLike = -100.0,
        bandwidth_hz: float = 1.0,
        names: Sequence[str] | None = None,
        nodes: NodePairs | Nodes | None = None,
        conflicts: ArrayLike | None = None,
        positions_m: ArrayLike | None = None,
    ) -> Network:
        """A network from a square gain matrix.

        `rows` says whether a row is a transmitter ("tx") or a receiver ("rx"). `unit` is "linear",
        "amplitude", "db" or "loss-db". `rate` is a curve (by default `Shannon()`), or a function
        from linear SINR to bit/s. `nodes` gives each link's (from, to): links that share a node
        conflict. `conflicts` lists further pairs of link positions.

        The columns of a DataFrame are matched to its rows by label, and its rows to `names`.
        Without `names` or `nodes`, its labels name the links.
        """
        gains, labels = square_by_name(gains, names, "the gain matrix")
        names = labels if nodes is None else names
        linear = linear_gains(gains, rows, unit)
        shared = link_fields(len(linear), names, nodes, conflicts, positions_m)
        return SinrNetwork.build(linear, rate, power_dbm, noise_dbm, bandwidth_hz, **shared)

    @staticmethod
    def from_positions(
        tx_m: ArrayLike, rx_m: ArrayLike, *, path_loss: PathLoss | None = None, **radio: Any
    ) -> Network:
        """A network from the (x, y) or (x, y, z) of each link's ends; `radio` as `from_gains`."""
        rows, names = labels_of(tx_m), radio.get("names")
        if rows and names is not None and matching_order(rows, list(map(str, names))):
            tx_m = by_name(tx_m, rows := list(map(str, names)), "tx_m")
        elif rows and names is None and radio.get("nodes") is None and could_be_names(rows):
            radio["names"] = rows
        tx, rx = as_floats(tx_m, "tx_m"), as_floats(by_name(rx_m, rows, "rx_m"), "rx_m")
        if tx.shape != rx.shape or tx.ndim != 2:
            raise InputError(
                f"tx_m has shape {tx.shape} and rx_m {rx.shape}. Give both one row for each link."
            )
        check_link_count(len(tx))
        positions = checked_positions(np.stack([tx, rx], axis=1), len(tx))
        path_loss = path_loss or PathLoss()
        given: Any = {"rows": "tx", "unit": "linear", "positions_m": positions}
        network = Network.from_gains(path_loss.gains(tx, rx), **given, **radio)
        nodes = network.nodes
        return replace(network, nodes=nodes.placed(positions, path_loss)) if nodes else network

    @staticmethod
    def random(
        links: int,
        *,
        seed: int = 0,
        area_m: float = 1000.0,
        min_length_m: float = 3.0,
        max_length_m: float = 250.0,
        uniform_in: str = "area",
        **radio: Any,
    ) -> Network:
        """Links placed at random in a square of side `area_m`; `radio` as `from_positions`."""
        tx_m, rx_m = random_layout(links, seed, area_m, min_length_m, max_length_m, uniform_in)
        return Network.from_positions(tx_m, rx_m, **radio)

    @staticmethod
    def from_conflicts(
        edges: ArrayLike, *, links: int, names: Sequence[str] | None = None
    ) -> Network:
        """A conflict graph, from pairs of link positions or a boolean matrix. Rates are 1."""
        return ConflictNetwork(**link_fields(links, names, None, edges))

    @staticmethod
    def from_graph(graph: Any) -> Network:
        """A conflict graph from NetworkX. Its nodes are the links, in the graph's own order."""
        if not (hasattr(graph, "nodes") and callable(getattr(graph, "edges", None))):
            raise InputError(f"{brief(graph)} is not a NetworkX graph. Try Network.from_conflicts.")
        place = {node: link for link, node in enumerate(graph.nodes)}
        edges = [(place[first], place[second]) for first, second in graph.edges()]
        return Network.from_conflicts(edges, links=len(place), names=list(map(str, place)))

    @staticmethod
    def from_topology(graph: Any, interference_hops: int = 2, rate_bps: float = 1.0) -> Network:
        """A network from a graph of nodes, with no radio model. Each edge is a link each way.

        `graph` is from NetworkX, or lists the edges as (node, node) or (node, node, rate). An edge
        sends at its own attribute `rate_bps`, or else at this one, in bit/s. Links conflict if
        they share a node; with `interference_hops` = 2, also if an edge joins their ends.

        >>> Network.from_topology([("a", "b"), ("b", "c", 5)]).rates_alone.tolist()
        [1.0, 1.0, 5.0, 5.0]
        """
        nodes, rates = links_of(as_mesh(graph), finite_number(rate_bps, "rate_bps", positive=True))
        shared = link_fields(len(rates), None, nodes, within_hops(nodes, interference_hops))
        return Topology(link_rates_bps=rates, interference_hops=int(interference_hops), **shared)

    @staticmethod
    def from_cardinality(rates_bps: ArrayLike, *, names: Sequence[str] | None = None) -> Network:
        """A network where every member of a group of m links gets `rates_bps[m - 1]`."""
        rates = checked_size_rates(rates_bps)
        return CardinalityNetwork(rates_bps=rates, **link_fields(len(rates), names))

    @staticmethod
    def from_function(
        function: Callable[[Group], ArrayLike],
        *,
        links: int,
        names: Sequence[str] | None = None,
        nodes: NodePairs | Nodes | None = None,
        conflicts: ArrayLike | None = None,
    ) -> Network:
        """A network from `function(sorted tuple of positions) -> those members' rates`.

        No member may get faster when the group grows. Each group is asked about at most once.
        """
        if not callable(function):
            raise InputError(f"the rate function must be callable; got {brief(function)}.")
        return FunctionNetwork(function=function, **link_fields(links, names, nodes, conflicts))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SinrNetwork(Network):
    """SINR(i, c) = P_i G[i, i] / (σ_i² + Σ P_k G[k, i]), summed over the other members k of c.

    `gains[k, i]` is the linear power gain from the transmitter of k to the receiver of i.
    """

    gains: Floats
    power_dbm: Floats
    noise_dbm: Floats
    bandwidth_hz: float
    rate: RateCurve

    @classmethod
    def build(
        cls,
        gains: Floats,
        rate: RateCurve | Callable[[float], float] | None,
        power_dbm: ArrayLike,
        noise_dbm: ArrayLike,
        bandwidth_hz: float,
        **shared: Any,
    ) -> SinrNetwork:
        if rate is None:
            rate = Shannon()
        elif callable(rate) and not isinstance(rate, type):
            rate = CustomCurve(rate)
        elif not isinstance(rate, RateCurve):
            raise InputError(
                f"rate is {brief(rate)}. Give a curve, such as Shannon(), or a function of SINR."
            )
        network = cls(
            gains=frozen(gains),
            power_dbm=per_link(power_dbm, shared["names"], "power_dbm", signed=True),
            noise_dbm=per_link(noise_dbm, shared["names"], "noise_dbm", signed=True),
            bandwidth_hz=finite_number(bandwidth_hz, "bandwidth_hz", positive=True),
            rate=rate,
            **shared,
        )
        if not (network.received <= _LARGEST_SNR).all():
            raise InputError(
                "a received power is over 1,000 dB above the noise. "
                "Check power_dbm and noise_dbm (both in dBm), and the unit of the gains."
            )
        return network

    @cached_property
    def received(self) -> Floats:
        """[k, i]: the power of k at the receiver of i, divided by the noise there."""
        with np.errstate(all="ignore"):
            return frozen(self.gains * from_db(self.power_dbm)[:, None] / from_db(self.noise_dbm))

    @property
    def snr(self) -> Floats:
        """Each link's linear SINR when it is alone."""
        return self.received.diagonal()

    @property
    def rate_model(self) -> str:
        is_own = isinstance(self.rate, CustomCurve)
        return "custom rate curve" if is_own else f"{type(self.rate).__name__} rates"

    def sinr(self, group: GroupLike) -> Floats:
        """Linear SINR for every link while `group` transmits; zero outside the group."""
        members = as_group(group, self.names)
        sinr = np.zeros(self.links)
        if members:
            sinr[list(members)] = self._member_sinr(members)
        return sinr

    def _member_sinr(self, group: Group) -> Floats:
        members = np.array(group)
        powers = self.received[members[:, None], members]
        signal = powers.diagonal().copy()
        # The noise takes the signal's place: subtracting a strong signal from a sum loses digits.
        powers.flat[:: len(group) + 1] = 1.0
        return signal / powers.sum(axis=0)

    def _rates_without_conflict(self, group: Group) -> Floats:
        return self.rate.rates(self._member_sinr(group), self.bandwidth_hz)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConflictNetwork(Network):
    """Every member gets 1 bit/s unless two members conflict."""

    rate_model = "conflict graph"

    def _rates_without_conflict(self, group: Group) -> Floats:
        return np.ones(len(group))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Topology(ConflictNetwork):
    """Every member gets its own rate unless two members are within `interference_hops`."""

    link_rates_bps: Floats
    interference_hops: int

    @property
    def rate_model(self) -> str:  # type: ignore[override]
        return f"{self.interference_hops}-hop interference"

    def _rates_without_conflict(self, group: Group) -> Floats:
        return self.link_rates_bps.take(group)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CardinalityNetwork(Network):
    """Every member of a group of m links gets `rates_bps[m - 1]`."""

    rates_bps: Floats
    rate_model = "cardinality rates"

    def _rates_without_conflict(self, group: Group) -> Floats:
        return np.full(len(group), self.rates_bps[len(group) - 1])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FunctionNetwork(Network):
    """Rates from a user's function, which is asked about each group at most once."""

    function: Callable[[Group], ArrayLike]
    _answers: dict[Group, bytes] = field(default_factory=dict, compare=False)
    rate_model = "rate function"

    def _rates_without_conflict(self, group: Group) -> Floats:
        if group not in self._answers:
            source = f"the rate function for the group {brief(group)}"
            try:
                answer = self.function(group)
            except Exception as error:
                raise PluginError(f"{source} failed") from error
            self._answers[group] = checked_rates(answer, len(group), source).tobytes()
        return np.frombuffer(self._answers[group])
