"""The network and its kinds: links, and the rate that each gets in any group."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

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
from netsim.model.choices import OFFER_KEYS, Choices
from netsim.model.curves import BUILT_IN_CURVES, CustomCurve, RateCurve, Shannon, checked_rates
from netsim.model.groups import Group, GroupLike, positions_among
from netsim.model.labels import by_name, labels_of, matching_order, square_by_name
from netsim.model.layouts import random_layout
from netsim.model.links import checked_positions, checked_size_rates, could_be_names, link_fields
from netsim.model.meshes import as_mesh, links_of, within_hops
from netsim.model.modes import Modes
from netsim.model.nodes import NodePairs, Nodes
from netsim.model.propagation import PathLoss, linear_gains
from netsim.model.reception import Reception
from netsim.model.teams import nodes_of_links, team_gains

# Far beyond any radio, and far enough inside the range of a float for sums and ratios.
_LARGEST_SNR = 1e100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(ABC):
    """Links that share a channel. Immutable; build one with a `from_…` method or `random`.

    `conflicts` is a symmetric boolean matrix, or None if no two links conflict. `positions_m`
    has shape (links, 2, dimensions), the transmitter first, or is None if they are unknown.
    `nodes` is None unless the links run between named nodes. Links that share one conflict.
    `choices` has the powers and the channels on offer.
    """

    names: tuple[str, ...]
    conflicts: Bools | None = None
    positions_m: Floats | None = None
    nodes: Nodes | None = field(default=None, compare=False)  # older results have none
    choices: Choices = Choices()  # noqa: RUF009  it is frozen

    _conflicts_are_interference: ClassVar[bool] = False

    @property
    def links(self) -> int:
        """How many links there are."""
        return len(self.names)

    @cached_property
    def rates_alone(self) -> Floats:
        """Each link's rate in bit/s when it has the channel to itself, with no helpers."""
        return frozen(np.array([self.member_rates((link,))[0] for link in range(self.links)]))

    @cached_property
    def best_rates_alone(self) -> Floats:
        """The same in each link's best mode, which is with any helpers that it has."""
        if not self.modes.helpers:
            return self.rates_alone
        rates = self.rates_alone.copy()
        for link in self.modes.helpers:
            [rates[link]] = self.member_rates((self.modes.fastest(link),))
        return frozen(rates)

    @cached_property
    def modes(self) -> Modes:
        """The ways in which its links can send."""
        radios = self.choices, getattr(self, "power_dbm", None), self.nodes
        return Modes(self.names, *radios, self.conflicts, self._conflicts_are_interference)

    @cached_property
    def is_plain(self) -> bool:
        """Does every link have one receiver, and one mode on the same channel?"""
        return not (self.modes.vary or (self.nodes and self.nodes.also_to))

    def rates(self, group: GroupLike) -> Floats:
        """Bit/s for every link while `group` transmits; zero outside the group."""
        members = self.modes.checked(group)
        rates = np.zeros(self.links)
        rates[list(members)] = self.member_rates(members)
        return rates

    def positions_of(self, names: Iterable[object]) -> list[int]:
        """The positions of the links with these names."""
        return positions_among(self.names, names)

    def member_rates(self, group: Group) -> Floats:
        """The rates of the members alone, for a sorted tuple of valid positions or `Send`s."""
        if self.modes.vary:
            group = self.modes.tuned(group)
        if not group or self.has_conflict(group):
            return np.zeros(len(group))
        return self._rates_without_conflict(group)

    def local_rates(self, group: Group) -> Floats:
        """As `member_rates`, but only those that collide get nothing. They still interfere."""
        group = self.modes.tuned(group)
        is_clear = ~self._conflicts_among(group).any(axis=1)
        return self._own_rates(group) * is_clear if is_clear.any() else np.zeros(len(group))

    def would_spare_some(self, group: Group) -> bool:
        """For a group that serves nothing: would it serve some, if collisions were local?"""
        return bool(self.local_rates(group).any())

    def has_conflict(self, group: Group) -> bool:
        can_conflict = self.modes.vary or self.conflicts is not None
        return can_conflict and bool(self._conflicts_among(group).any())

    def _conflicts_among(self, group: Group) -> Bools:
        if self.modes.vary:
            return self.modes.conflicts_among(self.modes.tuned(group))
        if self.conflicts is None:
            return np.zeros((len(group), 0), dtype=bool)
        return self.conflicts.take(group, axis=0).take(group, axis=1)

    def _own_rates(self, group: Group) -> Floats:
        return self._rates_without_conflict(group)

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
        backoff_db: ArrayLike | Mapping[str, float] | None = None,
        channels: int | None = None,
        channel: Any = None,
        circuit_w: float = 0.0,
    ) -> Network:
        """A network from a square gain matrix.

        `rows` says whether a row is a transmitter ("tx") or a receiver ("rx"). `unit` is "linear",
        "amplitude", "db" or "loss-db". `rate` is a curve (by default `Shannon()`), or a function
        from linear SINR to bit/s. `nodes` gives each link's (from, to): links that share a node
        conflict. `conflicts` lists further pairs of link positions.

        `backoff_db` lists the powers on offer, in dB below `power_dbm`, or is {"up_to": 30} for any
        in that range. `channels` is how many there are, and `channel` pins links to theirs: it has
        one, or None, for each. Every active sender also draws `circuit_w` watts.

        The columns of a DataFrame are matched to its rows by label, and its rows to `names`.
        Without `names` or `nodes`, its labels name the links.
        """
        gains, labels = square_by_name(gains, names, "the gain matrix")
        names = labels if nodes is None else names
        linear = linear_gains(gains, rows, unit)
        shared = link_fields(len(linear), names, nodes, conflicts, positions_m)
        shared |= dict(zip(OFFER_KEYS, (backoff_db, channels, channel, circuit_w), strict=True))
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
        if isinstance(radio.get("nodes"), Nodes):  # helpers and multicast need their gains
            radio["nodes"] = radio["nodes"].placed(positions, path_loss)
        network = Network.from_gains(path_loss.gains(tx, rx), **given, **radio)
        nodes = network.nodes and network.nodes.placed(positions, path_loss)
        return replace(network, nodes=nodes, between_senders=path_loss)  # type: ignore[call-arg]

    @staticmethod
    def from_nodes(
        positions_m: Mapping[Hashable, ArrayLike], links: Iterable[Any], **radio: Any
    ) -> Network:
        """A network from the (x, y) or (x, y, z) of named nodes; `radio` as `from_positions`.

        Each of `links` is (from, to), or a dict with "from", "to" and "helpers", a list of nodes
        that may send the same bits at the same time. With a list as its `to`, a link is multicast.

        >>> places = {"ap1": (0, 0), "ap2": (90, 0), "s1": (40, 0), "s2": (0, 30)}
        >>> links = [("ap1", ["s1", "s2"]), {"from": "ap1", "to": "s1", "helpers": ["ap2"]}]
        >>> Network.from_nodes(places, links).names
        ('ap1->s1+s2', 'ap1->s1')
        """
        if not isinstance(positions_m, Mapping):
            raise InputError(f"positions_m is {brief(positions_m)}. Give a dict of node to (x, y).")
        points = as_floats(list(positions_m.values()), "positions_m")  # type: ignore[arg-type]
        if points.shape[1:] not in ((2,), (3,)) or not np.isfinite(points).all():
            raise InputError("positions_m must give every node a finite (x, y) or (x, y, z).")
        nodes = replace(nodes_of_links(links, positions_m), positions_m=frozen(points))
        check_link_count(len(nodes.ends))
        return Network.from_positions(*points[np.array(nodes.ends).T], nodes=nodes, **radio)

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
        edges: ArrayLike, *, links: int, names: Sequence[str] | None = None, channels: int = 1
    ) -> Network:
        """A conflict graph, from pairs of link positions or a boolean matrix. Rates are 1.

        With several `channels`, an edge holds only between links on the same one.
        """
        return with_channels(ConflictNetwork(**link_fields(links, names, None, edges)), channels)

    @staticmethod
    def from_graph(graph: Any, *, channels: int = 1) -> Network:
        """A conflict graph from NetworkX. Its nodes are the links, in the graph's own order."""
        if not (hasattr(graph, "nodes") and callable(getattr(graph, "edges", None))):
            raise InputError(f"{brief(graph)} is not a NetworkX graph. Try Network.from_conflicts.")
        place = {node: link for link, node in enumerate(graph.nodes)}
        edges = [(place[first], place[second]) for first, second in graph.edges()]
        names = list(map(str, place))
        return Network.from_conflicts(edges, links=len(place), names=names, channels=channels)

    @staticmethod
    def from_topology(
        graph: Any, interference_hops: int = 2, rate_bps: float = 1.0, *, channels: int = 1
    ) -> Network:
        """A network from a graph of nodes, with no radio model. Each edge is a link each way.

        `graph` is from NetworkX, or lists the edges as (node, node) or (node, node, rate). An edge
        sends at its own attribute `rate_bps`, or else at this one, in bit/s. Links conflict if
        they share a node; with `interference_hops` = 2, also if an edge joins their ends and they
        use the same one of the `channels`.

        >>> Network.from_topology([("a", "b"), ("b", "c", 5)]).rates_alone.tolist()
        [1.0, 1.0, 5.0, 5.0]
        """
        nodes, rates = links_of(as_mesh(graph), finite_number(rate_bps, "rate_bps", positive=True))
        shared = link_fields(len(rates), None, nodes, within_hops(nodes, interference_hops))
        mesh = Topology(link_rates_bps=rates, interference_hops=int(interference_hops), **shared)
        return with_channels(mesh, channels)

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


def with_channels(network: Network, channels: int) -> Network:
    """For a network without gains."""
    network = replace(network, choices=Choices.checked(network.names, channels=channels)[0])
    network.modes  # noqa: B018  this checks their number
    return network


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SinrNetwork(Network):
    """SINR(i, c) = P_i G[i, i] / (σ_i² + Σ P_k G[k, i]), summed over the other members k of c.

    `gains[k, i]` is the linear power gain from the transmitter of k to the receiver of i; under
    multicast, to its first. The other two matrices are those of `teams.team_gains`. Carrier
    sensing needs `between_senders`: their linear gains, or the path loss between `positions_m`.
    """

    gains: Floats
    power_dbm: Floats
    noise_dbm: Floats
    bandwidth_hz: float
    rate: RateCurve
    helper_gains: Floats | None = None
    also_to_gains: Floats | None = None
    between_senders: Floats | PathLoss | None = field(default=None, compare=False)

    @classmethod
    def build(
        cls,
        gains: Floats,
        rate: RateCurve | Callable[[float], float] | None,
        power_dbm: ArrayLike,
        noise_dbm: ArrayLike,
        bandwidth_hz: float,
        teams: tuple[Floats, Floats] | None = None,
        **shared: Any,
    ) -> SinrNetwork:
        """`shared` has the `link_fields`, and any `OFFER_KEYS`. `teams` replaces `team_gains`."""
        if rate is None:
            rate = Shannon()
        elif callable(rate) and not isinstance(rate, type):
            rate = CustomCurve(rate)
        elif not isinstance(rate, RateCurve):
            raise InputError(
                f"rate is {brief(rate)}. Give a curve, such as Shannon(), or a function of SINR."
            )
        offer = {key: shared.pop(key) for key in OFFER_KEYS if key in shared}
        choices, backoff_db = Choices.checked(shared["names"], **offer)
        if choices.is_range and type(rate) not in BUILT_IN_CURVES:
            raise InputError(
                "a range in backoff_db needs a built-in rate curve, since its search relies on the "
                "curve's shape. With a curve of your own, list the powers."
            )
        if (nodes := shared["nodes"]) and (nodes.helpers or nodes.also_to):
            helper_gains, also_to_gains = teams or team_gains(nodes)
            shared |= {"helper_gains": helper_gains, "also_to_gains": also_to_gains}
        power_dbm = per_link(power_dbm, shared["names"], "power_dbm", signed=True)
        network = cls(
            gains=frozen(gains),
            choices=choices,
            power_dbm=frozen(power_dbm - backoff_db),
            noise_dbm=per_link(noise_dbm, shared["names"], "noise_dbm", signed=True),
            bandwidth_hz=finite_number(bandwidth_hz, "bandwidth_hz", positive=True),
            rate=rate,
            **shared,
        )
        if not network._strongest() <= _LARGEST_SNR:
            raise InputError(
                "a received power is over 1,000 dB above the noise. "
                "Check power_dbm and noise_dbm (both in dBm), and the unit of the gains."
            )
        return network

    def _strongest(self) -> float:
        """It leaves `received` for later, when the matrices that were given may have been freed."""
        return float(self._at_full_power().max()) if self.is_plain else self.reception.strongest

    def _at_full_power(self) -> Floats:
        with np.errstate(all="ignore"):
            powers = self.gains * from_db(self.power_dbm)[:, None]
            return np.divide(powers, from_db(self.noise_dbm), out=powers)

    @cached_property
    def received(self) -> Floats:
        """[k, i]: the power of k at the receiver of i, divided by the noise there.

        That is at full power, with no helpers, and zero between links that are pinned to different
        channels. A multicast link counts as its worst receiver against each k.
        """
        if not self.is_plain:
            return frozen(self.reception.by_link(list(map(self.modes.of, range(self.links)))))
        return frozen(self._at_full_power())

    @cached_property
    def reception(self) -> Reception:
        teams: Any = None if self.helper_gains is None else (self.helper_gains, self.also_to_gains)
        return Reception(self.gains, teams, self.nodes, self.power_dbm, self.noise_dbm)

    def scaled(self, factors: Callable[[int, tuple[int, ...]], Floats]) -> SinrNetwork:
        """With each matrix of gains times `factors(its number, its shape)`."""
        matrices = enumerate(("gains", "helper_gains", "also_to_gains"))
        given = ((number, key, getattr(self, key)) for number, key in matrices)
        gains: Any = {k: frozen(x * factors(n, x.shape)) for n, k, x in given if x is not None}
        network = replace(self, **gains)
        vars(network)["modes"] = self.modes  # they know no gains, and their tables take time
        return network

    def sender_gains(self) -> Floats | None:
        """[k, i]: the linear gain from the sender of k to that of i; None if it is unknown.

        It leaves out shadowing, fading and antenna gain, which belong to links.
        """
        if isinstance(self.between_senders, PathLoss):
            places_m = self.positions_m
            return None if places_m is None else self.between_senders.between(*[places_m[:, 0]] * 2)
        if self.between_senders is None and self.nodes:
            return self.nodes.gains(*[[sender for sender, _ in self.nodes.ends]] * 2)
        return self.between_senders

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
        members = self.modes.checked(group)
        sinr = np.zeros(self.links)
        if members:
            sinr[list(members)] = self._member_sinr(members)
        return sinr

    def _member_sinr(self, group: Group) -> Floats:
        if not self.is_plain:
            return self.reception.sinr(list(map(self.modes.of, group)))
        members = np.array(group)
        powers = self.received[members[:, None], members]
        signal = powers.diagonal().copy()
        # The noise takes the signal's place: subtracting a strong signal from a sum loses digits.
        powers.flat[:: len(group) + 1] = 1.0
        return signal / powers.sum(axis=0)

    def _rates_without_conflict(self, group: Group) -> Floats:
        return self.rate.rates(self._member_sinr(group), self.bandwidth_hz)

    def _own_rates(self, group: Group) -> Floats:
        return self.rate.local_rates(self._member_sinr(group), self.bandwidth_hz)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConflictNetwork(Network):
    """Every member gets 1 bit/s unless two members conflict."""

    rate_model = "conflict graph"
    _conflicts_are_interference = True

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

    def would_spare_some(self, group: Group) -> bool:
        """Unless collisions are local, the function never sees two links that conflict."""
        collides = self._conflicts_among(group).any(axis=1)
        return bool(collides.any() and not collides.all())

    def _rates_without_conflict(self, group: Group) -> Floats:
        if group not in self._answers:
            source = f"the rate function for the group {brief(group)}"
            try:
                answer = self.function(group)
            except Exception as error:
                raise PluginError(f"{source} failed") from error
            self._answers[group] = checked_rates(answer, len(group), source).tobytes()
        return np.frombuffer(self._answers[group])
