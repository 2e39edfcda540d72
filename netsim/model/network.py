"""The network: links, and the rate that each gets in any group."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.limits import check_link_count
from netsim.model.arrays import Bools, Floats, as_floats, frozen, whole_number
from netsim.model.conflicts import NodePairs, conflict_matrix
from netsim.model.curves import RateCurve
from netsim.model.groups import Group, GroupLike, as_group, positions_among
from netsim.model.labels import by_name, is_count, labels_of, matching_order, square_by_name
from netsim.model.layouts import random_layout
from netsim.model.propagation import PathLoss, linear_gains


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(ABC):
    """Links that share a channel. Immutable; build one with a `from_…` method or `random`.

    `conflicts` is a symmetric boolean matrix, or None if no two links conflict. `positions_m`
    has shape (links, 2, dimensions), the transmitter first, or is None if they are unknown.
    """

    names: tuple[str, ...]
    conflicts: Bools | None = None
    positions_m: Floats | None = None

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
        return self is other or (
            type(self) is type(other)
            and all(
                np.array_equal(getattr(self, field.name), getattr(other, field.name))
                for field in fields(self)
                if field.compare
            )
        )

    @abstractmethod
    def _rates_without_conflict(self, group: Group) -> Floats: ...

    @property
    @abstractmethod
    def rate_model(self) -> str:
        """A few words for where the rates come from."""

    def __repr__(self) -> str:
        return f"<Network: {self.links} links, {self.rate_model}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickle and deepcopy hand back writable arrays.
        for key, value in state.items():
            self.__dict__[key] = frozen(value) if isinstance(value, np.ndarray) else value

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
        nodes: NodePairs | None = None,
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
        from netsim.model.sinr import SinrNetwork

        gains, labels = square_by_name(gains, names, "the gain matrix")
        names = labels if nodes is None else names
        linear = linear_gains(gains, rows, unit)
        shared = _shared_fields(len(linear), names, nodes, conflicts, positions_m)
        return SinrNetwork.build(linear, rate, power_dbm, noise_dbm, bandwidth_hz, **shared)

    @staticmethod
    def from_positions(
        tx_m: ArrayLike, rx_m: ArrayLike, *, path_loss: PathLoss | None = None, **radio: Any
    ) -> Network:
        """A network from the (x, y) or (x, y, z) of each link's ends; `radio` as `from_gains`."""
        rows, names = labels_of(tx_m), radio.get("names")
        if rows and names is not None and matching_order(rows, list(map(str, names))):
            tx_m = by_name(tx_m, rows := list(map(str, names)), "tx_m")
        elif rows and names is None and radio.get("nodes") is None and _could_be_names(rows):
            radio["names"] = rows
        tx, rx = as_floats(tx_m, "tx_m"), as_floats(by_name(rx_m, rows, "rx_m"), "rx_m")
        if tx.shape != rx.shape or tx.ndim != 2:
            raise InputError(
                f"tx_m has shape {tx.shape} and rx_m {rx.shape}. Give both one row for each link."
            )
        check_link_count(len(tx))
        positions = _checked_positions(np.stack([tx, rx], axis=1), len(tx))
        gains = (path_loss or PathLoss()).gains(tx, rx)
        return Network.from_gains(gains, rows="tx", unit="linear", positions_m=positions, **radio)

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
        from netsim.model.kinds import ConflictNetwork

        return ConflictNetwork(**_shared_fields(links, names, None, edges))

    @staticmethod
    def from_graph(graph: Any) -> Network:
        """A conflict graph from NetworkX. Its nodes are the links, in the graph's own order."""
        if not (hasattr(graph, "nodes") and callable(getattr(graph, "edges", None))):
            raise InputError(f"{brief(graph)} is not a NetworkX graph. Try Network.from_conflicts.")
        place = {node: link for link, node in enumerate(graph.nodes)}
        edges = [(place[first], place[second]) for first, second in graph.edges()]
        return Network.from_conflicts(edges, links=len(place), names=list(map(str, place)))

    @staticmethod
    def from_cardinality(rates_bps: ArrayLike, *, names: Sequence[str] | None = None) -> Network:
        """A network where every member of a group of m links gets `rates_bps[m - 1]`."""
        from netsim.model.kinds import CardinalityNetwork, checked_size_rates

        rates = checked_size_rates(rates_bps)
        return CardinalityNetwork(rates_bps=rates, **_shared_fields(len(rates), names))

    @staticmethod
    def from_function(
        function: Callable[[Group], ArrayLike],
        *,
        links: int,
        names: Sequence[str] | None = None,
        nodes: NodePairs | None = None,
        conflicts: ArrayLike | None = None,
    ) -> Network:
        """A network from `function(sorted tuple of positions) -> those members' rates`.

        No member may get faster when the group grows. Each group is asked about at most once.
        """
        from netsim.model.kinds import FunctionNetwork

        if not callable(function):
            raise InputError(f"the rate function must be callable; got {brief(function)}.")
        return FunctionNetwork(function=function, **_shared_fields(links, names, nodes, conflicts))


def _shared_fields(
    links: int,
    names: Sequence[str] | None,
    nodes: NodePairs | None = None,
    conflicts: ArrayLike | None = None,
    positions_m: ArrayLike | None = None,
) -> dict[str, Any]:
    check_link_count(whole_number(links, "links"))
    if _is_labelled_mask(conflicts):
        conflicts, labels = square_by_name(conflicts, names, "the conflict matrix")
        names = labels if nodes is None else names
    matrix = conflict_matrix(links, conflicts, nodes)
    if names is None and nodes is not None:
        names = [f"{source}->{target}" for source, target in nodes]
    return {
        "names": _checked_names(names, links),
        "conflicts": matrix,
        "positions_m": None if positions_m is None else _checked_positions(positions_m, links),
    }


def _is_labelled_mask(conflicts: Any) -> bool:
    return labels_of(conflicts) is not None and np.asarray(conflicts).dtype == bool


def _could_be_names(labels: Sequence[str]) -> bool:
    """A table's own row numbers are no names, unless they are just the usual ones, shuffled."""
    if "".join(labels).isdecimal():
        return is_count(sorted(map(int, labels)), 1)
    return len(set(labels)) == len(labels)


def _checked_names(given: Sequence[str] | None, links: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, links + 1) if given is None else given))
    if len(names) != links:
        raise InputError(f"there are {len(names)} names for {links} links. Give one for each.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} links are named {name!r}. Give each link its own name.")
    if not all(name.strip() for name in names):
        raise InputError("a link has an empty name. Give each link its own name.")
    return names


def _checked_positions(given: ArrayLike, links: int) -> Floats:
    positions = as_floats(given, "positions_m")
    if positions.shape not in ((links, 2, 2), (links, 2, 3)) or not np.isfinite(positions).all():
        raise InputError(
            f"positions must be finite (x, y) or (x, y, z) for both ends of all {links} links."
        )
    return frozen(positions)
