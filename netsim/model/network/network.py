"""The network and its kinds: links, and the rate that each gets in any group."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, PluginError, brief, located, require
from netsim.limits import check_link_count
from netsim.model.arrays import (
    Bools,
    Floats,
    as_floats,
    from_db,
    frozen,
    per_link,
    refrozen,
    whole_number,
)
from netsim.model.groups import Group, GroupLike, checked_collisions, positions_among
from netsim.model.labels import by_name, labels_of, matching_order, square_by_name
from netsim.model.network.links import (
    check_gain_unit,
    checked_names,
    checked_positions,
    checked_size_rates,
    could_be_names,
    link_fields,
)
from netsim.model.network.meshes import as_mesh, links_of, within_hops
from netsim.model.paths.layouts import random_layout
from netsim.model.paths.nodes import NodePairs, Nodes
from netsim.model.paths.propagation import PathLoss, checked_sender_gains, linear_gains
from netsim.model.paths.unnamed_ends import nodes_by_position
from netsim.model.radio.band import in_band, noise_over
from netsim.model.radio.choices import OFFER_KEYS, Choices
from netsim.model.radio.curves import (
    BUILT_IN_CURVES,
    CustomCurve,
    RateCurve,
    Shannon,
    checked_rates,
)
from netsim.model.radio.modes import Modes
from netsim.model.radio.reception import Reception
from netsim.model.radio.teams import nodes_of_links, team_gains

# Far beyond any radio, and far enough inside the range of a float for sums and ratios.
_LARGEST_SNR = 1e100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(ABC):
    """Links that share a channel, and the rate that each gets when others transmit too.

    A link is one transmitter with its receiver, and a *group* is a set of links that transmit
    together. Code refers to a link by its position, counted from 0, and every array is in that
    order. Two links *conflict* if they can never transmit together, as when they share a node.

    Build a network with `random` or one of the `from_…` methods. It cannot be changed afterwards.
    A network that is built from gains or positions is a `SinrNetwork`, which has further
    attributes.

    Attributes:
        links: The number of links.
        names: The name of each link. Unless you name them, they are "1", "2" and so on, or such
            as "a->b" for links between named nodes.
        rates_alone: Each link's rate in bit/s when it has the channel to itself, at full power
            and with no helpers. The shape is (links,).
        rate_model: A few words that say where the rates come from, such as "conflict graph".
        conflicts: A symmetric boolean matrix of shape (links, links), or `None` if no two links
            conflict.
        positions_m: The coordinates of each link's transmitter and then of its receiver, with
            shape (links, 2, 2) or (links, 2, 3). It is `None` if they are unknown.
        nodes: The `Nodes` that the links run between, or `None` if each link has unnamed ends of
            its own.
        choices: The `Choices` of power and channel that a scheduler has.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_topology([("a", "b")], rate_bps=5)
        >>> network.links, network.names
        (2, ('a->b', 'b->a'))
        >>> network.rates_alone.tolist()
        [5.0, 5.0]
    """

    names: tuple[str, ...]
    conflicts: Bools | None = None
    positions_m: Floats | None = None
    nodes: Nodes | None = field(default=None, compare=False)  # older results have none
    choices: Choices = Choices()  # noqa: RUF009  it is frozen

    _conflicts_are_interference: ClassVar[bool] = False

    @property
    def links(self) -> int:
        return len(self.names)

    @cached_property
    def rates_alone(self) -> Floats:
        return frozen(np.array([self.member_rates((link,))[0] for link in range(self.links)]))

    @cached_property
    def best_rates_alone(self) -> Floats:
        """Each link's rate alone in its best mode, which is with any helpers that it has."""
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

    def rates(self, group: GroupLike, collisions: str = "local") -> Floats:
        """Work out the rate of every link while a group transmits.

        A network knows nothing of queues or of a scenario's rule for collisions, so a scheduler
        should ask `State.rates` instead.

        Args:
            group: Link positions, or a boolean mask with an entry for each link. A `Send` in
                place of a position chooses that link's power, channel and helpers.
            collisions: Who gets nothing when two members conflict, or one misses a `Threshold`.
                With "local" it is only those that fail, which still interfere with the others.
                With "group" it is every member.

        Returns:
            Rates in bit/s, with shape (links,). They are zero outside the group.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_cardinality([6, 4, 1])
            >>> network.rates([0, 2]).tolist()
            [4.0, 0.0, 4.0]
        """
        members = self.modes.checked(group)
        rates = np.zeros(self.links)
        rates[list(members)] = self.member_rates(members)
        if checked_collisions(collisions) == "local" and not rates.any():
            rates[list(members)] = self.local_rates(members)
        return rates

    def positions_of(self, names: Iterable[object]) -> list[int]:
        """Look up links by their names.

        Args:
            names: The names of some links.

        Returns:
            A list of their positions, in the same order.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_topology([("a", "b"), ("b", "c")])
            >>> network.positions_of(["b->c", "a->b"])
            [2, 0]
        """
        return positions_among(self.names, names)

    def member_rates(self, group: Group) -> Floats:
        """The members' rates, for a sorted tuple of valid positions or `Send`s.

        A group that collides gets nothing. No optimum needs one, so searches take this rule.
        """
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
    def rate_model(self) -> str: ...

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
        noise_dbm: ArrayLike | None = None,
        bandwidth_hz: float | None = None,
        names: Sequence[str] | None = None,
        nodes: NodePairs | Nodes | None = None,
        conflicts: ArrayLike | None = None,
        positions_m: ArrayLike | None = None,
        between_senders: ArrayLike | None = None,
        backoff_db: ArrayLike | Mapping[str, float] | None = None,
        channels: int | None = None,
        channel: Any = None,
        circuit_w: float = 0.0,
    ) -> Network:
        """Build a network from the gain between every transmitter and every receiver.

        A value for each link may be a list in link order, or a dict or a pandas Series that is
        labelled with the links' names. Likewise, the columns of a DataFrame are matched to its
        rows by label, and its rows to `names`. Without `names` or `nodes`, its labels name the
        links, unless they only count from 0.

        Args:
            gains: A matrix of shape (links, links), whose diagonal has each link's own gain.
            rows: "tx" if a row stands for a transmitter, or "rx" if it stands for a receiver.
            unit: "linear" for power gains, "amplitude" for real or complex coefficients, "db"
                for gains in decibels, or "loss-db" for losses in decibels.
            rate: The curve that turns SINR into a rate, which is `Shannon`, `BPSK`, `Threshold`
                or `MCS`. `None` means `Shannon()`. It may also be your own non-decreasing function
                from one linear SINR to bit/s, but groups are then searched in Python, which is
                far slower.
            power_dbm: The transmit power, as one number or one for each link.
            noise_dbm: The noise power at the receivers, as one number or one for each link.
                `None` means the larger of −100 dBm and −167 dBm/Hz over the bandwidth.
            bandwidth_hz: The bandwidth of a channel. `None` means that of a curve from
                `MCS.from_table`, or else 1 Hz.
            names: A name for each link.
            nodes: The names of each link's two nodes, as (from, to). Links that share a node
                conflict, because a node has one radio.
            conflicts: Further links that conflict, on every channel. Give pairs of positions,
                or a boolean matrix of shape (links, links).
            positions_m: The coordinates of each link's transmitter and then of its receiver, with
                shape (links, 2, 2) or (links, 2, 3). They serve for maps, and change no gain.
            between_senders: The gains from each link's sender to every other's, in the same form
                as `gains`. `csma` needs them for carrier sensing.
            backoff_db: The powers that a scheduler may choose from, in dB below `power_dbm`. Give
                a list, or `{"up_to": 30}` for any power in that range. A range needs a built-in
                rate curve. The highest power on offer counts as full power. `None` offers only
                `power_dbm`.
            channels: The number of channels, which are numbered from 0. Each has the full
                bandwidth and the same gains, and links interfere only on the same channel.
                `None` means one.
            channel: For each link, the channel that it must use, or `None` if it may use any.
                If `channels` is not set, these may be any numbers, such as 1, 6 and 11.
            circuit_w: The watts that an active sender draws besides those that it radiates.
                This changes only the energy.

        Returns:
            A `SinrNetwork`.

        Example:
            Each signal arrives 15 times as strong as the noise, and the other link's 4 times.

            >>> import netsim
            >>> network = netsim.Network.from_gains(
            ...     [[15, 4], [4, 15]], rows="tx", unit="linear", power_dbm=0, noise_dbm=0
            ... )
            >>> network.rates([0]).round(6).tolist()  # log2(1 + 15)
            [4.0, 0.0]
            >>> network.rates([0, 1]).round(6).tolist()  # log2(1 + 15 / 5)
            [2.0, 2.0]
        """
        gains, labels = square_by_name(gains, names, "the gain matrix")
        names = labels if nodes is None else names
        linear = linear_gains(gains, rows, unit)
        shared = link_fields(len(linear), names, nodes, conflicts, positions_m)
        if between_senders is not None:
            with located("between_senders"):
                heard = square_by_name(between_senders, labels, "the matrix")[0]
                shared["between_senders"] = checked_sender_gains(heard, len(linear), rows, unit)
        shared |= dict(zip(OFFER_KEYS, (backoff_db, channels, channel, circuit_w), strict=True))
        network = SinrNetwork.build(linear, rate, power_dbm, noise_dbm, bandwidth_hz, **shared)
        check_gain_unit(linear, unit, network.noise_dbm)
        return network

    @staticmethod
    def from_positions(
        tx_m: ArrayLike,
        rx_m: ArrayLike,
        *,
        path_loss: PathLoss | None = None,
        seed: int = 0,
        **radio: Any,
    ) -> Network:
        """Build a network from the coordinates of each link's two ends.

        Ends of different links at one point are one node, so those links conflict. For separate
        radios at one point, give them different names in `nodes`.

        Args:
            tx_m: The (x, y) or (x, y, z) of each transmitter, with shape (links, 2) or
                (links, 3).
            rx_m: The same for each receiver. The rows of two DataFrames are matched by label.
            path_loss: The `PathLoss` that turns distances into gains. `None` means that gain
                falls with the fourth power of distance.
            seed: The same seed gives the same lines of sight, where `path_loss` draws them.
            **radio: Any argument of `from_gains` other than `gains`, `rows`, `unit` and
                `positions_m`, such as `rate` or `power_dbm`.

        Returns:
            A `SinrNetwork`.

        Example:
            Each receiver is 10 m from its own transmitter, and 20 m from the other one.

            >>> import netsim
            >>> network = netsim.Network.from_positions([(0, 0), (30, 0)], [(10, 0), (20, 0)])
            >>> network.sinr([0, 1]).round(3).tolist()  # (20 / 10) ** 4, as noise is slight
            [16.0, 16.0]
        """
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
        if radio.get("nodes") is None:
            radio["names"] = checked_names(radio.get("names"), len(tx))
            radio["nodes"] = nodes_by_position(positions, radio["names"])
        places_m = positions.reshape(-1, tx.shape[1])
        if isinstance(nodes := radio["nodes"], Nodes) and nodes.positions_m is not None:
            places_m = np.concatenate([nodes.positions_m, places_m])
        path_loss = (path_loss or PathLoss()).among(places_m, whole_number(seed, "seed"))
        given: Any = {"rows": "tx", "unit": "linear", "positions_m": positions}
        if isinstance(nodes, Nodes):  # helpers and multicast need their gains
            radio["nodes"] = nodes.placed(positions, path_loss)
        network = Network.from_gains(path_loss.gains(tx, rx), **given, **radio)
        nodes = network.nodes and network.nodes.placed(positions, path_loss)
        return replace(network, nodes=nodes, between_senders=path_loss)  # type: ignore[call-arg]

    @staticmethod
    def from_nodes(
        positions_m: Mapping[Hashable, ArrayLike], links: Iterable[Any], **radio: Any
    ) -> Network:
        """Build a network from named nodes with coordinates, and links between them.

        Links that share a node conflict. A link may have more than two nodes, in two ways:

        - A *multicast* link has several receivers, which all get every bit. It has the SINR of
          the weakest, and keeps them all busy.
        - A link's *helpers* are nodes that hold the same queue as its sender, as access points
          on one wire do. A scheduler may let them send the same bits at the same time and at
          the same power. Their powers then add, both at the receiver and as interference.

        Args:
            positions_m: A dict from each node's name to its (x, y) or (x, y, z).
            links: For each link, a pair (from, to), or a dict with "from", "to" and optionally
                a list of "helpers". A list of nodes as `to` makes the link multicast.
            **radio: `path_loss`, `seed` and the other keywords of `from_positions`, except `nodes`.

        Returns:
            A `SinrNetwork`.

        Example:
            >>> import netsim
            >>> places = {"ap1": (0, 0), "ap2": (90, 0), "s1": (40, 0), "s2": (0, 30)}
            >>> links = [("ap1", ["s1", "s2"]), {"from": "ap1", "to": "s1", "helpers": ["ap2"]}]
            >>> netsim.Network.from_nodes(places, links).names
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
        """Place links at random in a square.

        Transmitters are spread uniformly over the square. Each receiver lies in a ring around its
        transmitter, and is drawn again until it falls inside the square.

        Args:
            links: The number of links.
            seed: The same seed gives the same layout, and the same lines of sight.
            area_m: The length of the square's side.
            min_length_m: The least distance from a transmitter to its receiver.
            max_length_m: The greatest such distance.
            uniform_in: "area" spreads receivers uniformly over the ring. "length" makes the
                distance uniform, which gives more short links.
            **radio: `path_loss` and the other keywords of `from_positions`.

        Returns:
            A `SinrNetwork`.

        Example:
            >>> import netsim
            >>> netsim.Network.random(10, seed=3, area_m=500, rate=netsim.BPSK())
            <Network: 10 links, BPSK rates>
        """
        tx_m, rx_m = random_layout(links, seed, area_m, min_length_m, max_length_m, uniform_in)
        return Network.from_positions(tx_m, rx_m, seed=seed, **radio)

    @staticmethod
    def from_conflicts(
        edges: ArrayLike, *, links: int, names: Sequence[str] | None = None, channels: int = 1
    ) -> Network:
        """Build a network from a conflict graph, which says which links cannot send together.

        A member of a group gets 1 bit/s, unless it conflicts with another.

        Args:
            edges: The pairs of link positions that conflict, or a boolean matrix of shape
                (links, links).
            links: The number of links.
            names: A name for each link.
            channels: The number of channels. Two links conflict only on the same channel.

        Returns:
            A `Network`.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3)
            >>> network.rates([0, 2]).tolist()
            [1.0, 0.0, 1.0]
            >>> network.rates([0, 1]).tolist()
            [0.0, 0.0, 0.0]
        """
        return with_channels(ConflictNetwork(**link_fields(links, names, None, edges)), channels)

    @staticmethod
    def from_graph(graph: Any, *, channels: int = 1) -> Network:
        """Build a network from a conflict graph in NetworkX, as `from_conflicts` does.

        The graph's vertices stand for links. If they stand for radios, use `from_topology`.

        Args:
            graph: A NetworkX graph. Its vertices give the links their names and their order, and
                an edge joins two links that conflict.
            channels: The number of channels. Two links conflict only on the same channel.

        Returns:
            A `Network`.

        Example:
            >>> import netsim
            >>> import networkx
            >>> network = netsim.Network.from_graph(networkx.path_graph(["x", "y", "z"]))
            >>> network.names, network.rates([0, 2]).tolist()
            (('x', 'y', 'z'), [1.0, 0.0, 1.0])
        """
        if not (hasattr(graph, "nodes") and callable(getattr(graph, "edges", None))):
            raise InputError(f"{brief(graph)} is not a NetworkX graph. Try Network.from_conflicts.")
        place = {node: link for link, node in enumerate(graph.nodes)}
        edges = [(place[first], place[second]) for first, second in graph.edges()]
        names = list(map(str, place))
        return Network.from_conflicts(edges, links=len(place), names=names, channels=channels)

    @staticmethod
    def from_topology(
        graph: Any, interference_hops: int = 2, rate_bps: float | None = None, *, channels: int = 1
    ) -> Network:
        """Build a network from a graph of nodes, with no radio model.

        Each edge becomes two links, one in each direction, or one if the graph is directed. A link
        sends at a fixed rate, unless two members of its group conflict. Links that share a node
        always conflict. Edges and nodes whose attributes say that they are down are left out.

        Args:
            graph: A NetworkX graph, or a list of edges as (node, node) or (node, node, rate).
                In NetworkX, an edge's rate is its attribute `rate_bps`, `rate_mbps` or the like.
            interference_hops: 1 or 2. With 2, links on the same channel also conflict if an edge
                joins an end of one to an end of the other.
            rate_bps: The rate of the edges that have none of their own. If no edge has one, it
                may be left out, and all send 1 bit/s.
            channels: The number of channels.

        Returns:
            A `Network` whose links are in the order of the edges, each followed by any reverse.

        Example:
            >>> import netsim
            >>> chain = netsim.Network.from_topology([("a", "b"), ("b", "c", 5)], rate_bps=1)
            >>> chain.names
            ('a->b', 'b->a', 'b->c', 'c->b')
            >>> chain.rates_alone.tolist()
            [1.0, 1.0, 5.0, 5.0]
        """
        nodes, rates = links_of(as_mesh(graph), rate_bps)
        shared = link_fields(len(rates), None, nodes, within_hops(nodes, interference_hops))
        mesh = Topology(link_rates_bps=rates, interference_hops=int(interference_hops), **shared)
        return with_channels(mesh, channels)

    @staticmethod
    def from_cardinality(rates_bps: ArrayLike, *, names: Sequence[str] | None = None) -> Network:
        """Build a network in which a link's rate depends only on the size of its group.

        Args:
            rates_bps: The rate of each member in a group of one link, of two links, and so on.
                The rates must never rise. The network has as many links as there are rates.
            names: A name for each link.

        Returns:
            A `Network`.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_cardinality([6, 4, 1])
            >>> network.rates([1]).tolist(), network.rates([0, 1]).tolist()
            ([0.0, 6.0, 0.0], [4.0, 4.0, 0.0])
        """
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
        """Build a network whose rates come from a function of your own.

        No member may get faster when its group grows, because the proofs of optimality rely on
        that. `netsim.theory.is_monotone` checks it. Groups are searched in Python, which is far
        slower than with the built-in models. There is no choice of power or channel.

        Args:
            function: It takes a group, as a sorted tuple of link positions, and returns the rate
                in bit/s of each member, in that order. It is asked about each group at most once.
            links: The number of links.
            names: A name for each link.
            nodes: The names of each link's two nodes, as (from, to). Links that share a node
                conflict.
            conflicts: Further links that conflict, as pairs of positions or as a boolean matrix
                of shape (links, links).

        Returns:
            A `Network`.

        Example:
            >>> import netsim
            >>> def shared_evenly(group):
            ...     return [1 / len(group)] * len(group)
            >>> netsim.Network.from_function(shared_evenly, links=3).rates([0, 2]).tolist()
            [0.5, 0.0, 0.5]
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
    """A `Network` whose rates follow from gains, powers and noise.

    `Network.from_gains`, `from_positions`, `from_nodes` and `random` return one. While a group
    transmits, its member i has this ratio of signal to interference and noise (SINR)::

        SINR[i] = P[i] G[i, i] / (noise[i] + Σ P[k] G[k, i])

    P is the power, G is `gains`, and the sum is over the other members k on the same channel. The
    curve `rate` then turns each SINR into bit/s.

    Attributes:
        gains: Linear power gains, with shape (links, links). `gains[k, i]` is from the transmitter
            of link k to the receiver of link i, or to its first receiver if it has several.
        power_dbm: Each link's full power, which is the highest on offer, with shape (links,).
        noise_dbm: The noise power at each link's receiver, with shape (links,).
        bandwidth_hz: The bandwidth of a channel.
        rate: The rate curve, such as `Shannon`.
        snr: Each link's linear SINR when it is alone, with shape (links,).
        received: Received powers as multiples of the noise, with shape (links, links).
            `received[k, i]` is that of link k at the receiver of link i, when each is given as a
            bare position, and so sends at full power and with no helpers. It is zero if that puts
            them on different channels. For a multicast link i, it is taken at the receiver that
            fares worst against k.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_gains(
        ...     [[-60, -90], [-80, -70]], rows="tx", unit="db", power_dbm=0, noise_dbm=-90
        ... )
        >>> network.received.round(6).tolist()
        [[1000.0, 1.0], [10.0, 100.0]]
        >>> network.snr.round(6).tolist()
        [1000.0, 100.0]
    """

    gains: Floats
    power_dbm: Floats
    noise_dbm: Floats
    bandwidth_hz: float
    rate: RateCurve
    # These two are the matrices of `teams.team_gains`.
    helper_gains: Floats | None = None
    also_to_gains: Floats | None = None
    # For carrier sensing: linear gains, or the path loss between `positions_m`.
    between_senders: Floats | PathLoss | None = field(default=None, compare=False)

    @classmethod
    def build(
        cls,
        gains: Floats,
        rate: RateCurve | Callable[[float], float] | None,
        power_dbm: ArrayLike,
        noise_dbm: ArrayLike | None,
        bandwidth_hz: float | None,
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
        rate, bandwidth_hz = in_band(rate, bandwidth_hz)
        if noise_dbm is None:
            noise_dbm = noise_over(bandwidth_hz)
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
            bandwidth_hz=bandwidth_hz,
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
            return self.nodes.sender_gains()
        return self.between_senders

    @property
    def snr(self) -> Floats:
        return self.received.diagonal()

    @property
    def rate_model(self) -> str:
        is_own = isinstance(self.rate, CustomCurve)
        return "custom rate curve" if is_own else f"{type(self.rate).__name__} rates"

    def sinr(self, group: GroupLike) -> Floats:
        """Work out the SINR of every link while a group transmits.

        Conflicts play no part here, although a member that has one gets no rate.

        Args:
            group: Link positions, or a boolean mask with an entry for each link. A `Send` in
                place of a position chooses that link's power, channel and helpers.

        Returns:
            Linear ratios, not decibels, with shape (links,). They are zero outside the group.

        Example:
            A helper that is as far from the receiver as the sender doubles the signal.

            >>> import netsim
            >>> places = {"ap1": (0, 0), "ap2": (200, 0), "phone": (100, 0)}
            >>> link = {"from": "ap1", "to": "phone", "helpers": ["ap2"]}
            >>> network = netsim.Network.from_nodes(places, [link], power_dbm=0)
            >>> network.sinr([0]).round(6).tolist()
            [100.0]
            >>> network.sinr([netsim.Send(0, helped=True)]).round(6).tolist()
            [200.0]
        """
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


def require_network(value: object) -> None:
    require(
        value, Network, "a Network. Build one with Network.from_gains, or use scenario.network."
    )
