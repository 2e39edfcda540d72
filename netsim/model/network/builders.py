"""The ways to build a network, which `Network` offers as its static methods.

Every kind of network is a subclass of `Network`, so each is imported only when it is built.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief, located
from netsim.limits import check_link_count
from netsim.model.arrays import as_floats, frozen, per_link, whole_number
from netsim.model.groups import Group
from netsim.model.labels import by_name, labels_of, matching_order, square_by_name
from netsim.model.network.links import (
    as_nodes,
    check_gain_unit,
    checked_names,
    checked_positions,
    checked_size_rates,
    could_be_names,
    link_fields,
)
from netsim.model.network.meshes import as_mesh, links_of, within_hops
from netsim.model.paths.antennas import Antenna, as_antenna
from netsim.model.paths.layouts import random_layout
from netsim.model.paths.nodes import NodePairs, Nodes
from netsim.model.paths.propagation import (
    PathLoss,
    checked_sender_gains,
    gains_by_channel,
    linear_gains,
)
from netsim.model.paths.unnamed_ends import nodes_by_position
from netsim.model.radio.choices import OFFER_KEYS
from netsim.model.radio.curves import RateCurve
from netsim.model.radio.equipment import with_isolation
from netsim.model.radio.teams import nodes_of_links
from netsim.units import distinct_names

if TYPE_CHECKING:
    from netsim.model.network.network import Network


class Builders:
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
        channel_axis: str | None = None,
        radio_per_link: bool = False,
        wire_rate_bps: float | None = None,
        delivery: ArrayLike | None = None,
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
            nodes: The names of each link's two nodes, as (from, to). Links that share a radio
                conflict. To name the radios, or to make the link a wire, give a dict as in
                `from_nodes`. The row and the column of a wire are not used.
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
            channel_axis: If the channels differ, `gains` is a stack with a matrix for each. This
                says whether they lie along its "first" or its "last" axis.
            radio_per_link: Whether every two neighbours have a pair of radios of their own.
            wire_rate_bps: The rate of the wires that have none. `None` means 1,000 times that of
                the fastest radio link.
            delivery: The share of a link's transmissions that get through, as one number or one
                for each link. It takes the place of any in `nodes`. `None` means 1.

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
        from netsim.model.network.sinr import SinrNetwork

        if channel_axis is None:
            gains, labels = square_by_name(gains, names, "the gain matrix")
            linear = linear_gains(gains, rows, unit)
        else:
            linear, labels = gains_by_channel(gains, rows, unit, channel_axis), names
        names, links = labels if nodes is None else names, linear.shape[-1]
        shared = link_fields(links, names, nodes, conflicts, positions_m, radio_per_link, delivery)
        if between_senders is not None:
            with located("between_senders"):
                heard = square_by_name(between_senders, labels, "the matrix")[0]
                shared["between_senders"] = checked_sender_gains(heard, links, rows, unit)
        shared |= dict(zip(OFFER_KEYS, (backoff_db, channels, channel, circuit_w), strict=True))
        shared["wire_rate_bps"] = wire_rate_bps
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
        antenna: Antenna | Mapping[str, float] | None = None,
        isolation_db: float | None = None,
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
            antenna: The `Antenna` of every radio, or a dict of its arguments. `None` means that
                radios send and receive equally well in all directions.
            isolation_db: The loss between two radios of one node. `None` means 40 dB.
            **radio: Any argument of `from_gains` other than `gains`, `rows`, `unit`,
                `channel_axis` and `positions_m`, such as `rate` or `power_dbm`.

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
        places_m, nodes = positions.reshape(-1, tx.shape[1]), radio.pop("nodes")
        nodes = with_isolation(as_nodes(nodes, len(tx)), isolation_db)
        if nodes and nodes.positions_m is not None:
            places_m = np.concatenate([nodes.positions_m, places_m])
        path_loss = (path_loss or PathLoss()).among(places_m, whole_number(seed, "seed"))
        if (antenna := as_antenna(antenna)) and path_loss.antenna_gain_db:
            raise InputError("antenna has its own gain_db. Remove it, or antenna_gain_db.")
        given: Any = {"rows": "tx", "unit": "linear", "positions_m": positions}
        gains = path_loss.gains(tx, rx)
        nodes = nodes and nodes.placed(positions, path_loss, antenna)
        if antenna:
            gains *= antenna.between(positions, positions[:, ::-1])
        network = Builders.from_gains(gains, nodes=nodes, **given, **radio)
        return replace(network, between_senders=path_loss, antenna=antenna)  # type: ignore[call-arg]

    @staticmethod
    def from_nodes(
        positions_m: Mapping[Hashable, ArrayLike], links: Iterable[Any], **radio: Any
    ) -> Network:
        """Build a network from named nodes with coordinates, and links between them.

        Links that share a radio conflict. A node has one radio, unless its links name several.
        A link may have more than two nodes, in two ways:

        - A *multicast* link has several receivers, which all get every bit. It has the SINR of
          the weakest, and keeps them all busy.
        - A link's *helpers* are nodes that hold the same queue as its sender, as access points
          on one wire do. A scheduler may let them send the same bits at the same time and at
          the same power. Their powers then add, both at the receiver and as interference.

        Args:
            positions_m: A dict from each node's name to its (x, y) or (x, y, z).
            links: For each link, a pair (from, to), or a dict with "from" and "to". A list of
                nodes as "to" makes the link multicast. The dict may also have a list of "helpers",
                the names "from_radio" and "to_radio", the "channel" that it must use, and its
                "delivery". With `"wired": True` it is a wire, which may have its own "rate_bps".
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
        nodes = replace(
            nodes_of_links(links := list(links), positions_m), positions_m=frozen(points)
        )
        check_link_count(len(nodes.ends))
        if any(isinstance(link, Mapping) and "channel" in link for link in links):
            if radio.get("channel") is not None:
                raise InputError("some links have a channel, and channel is given too. Keep one.")
            radio["channel"] = [x.get("channel") if isinstance(x, Mapping) else None for x in links]
        return Builders.from_positions(*points[np.array(nodes.ends).T], nodes=nodes, **radio)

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
        return Builders.from_positions(tx_m, rx_m, seed=seed, **radio)

    @staticmethod
    def from_conflicts(
        edges: ArrayLike,
        *,
        links: int,
        names: Sequence[str] | None = None,
        channels: int | None = None,
        channel: Any = None,
        rates_bps: ArrayLike = 1.0,
        delivery: ArrayLike | None = None,
    ) -> Network:
        """Build a network from a conflict graph, which says which links cannot send together.

        A member of a group gets its own rate, unless it conflicts with another.

        Args:
            edges: The pairs of link positions that conflict, or a boolean matrix of shape
                (links, links).
            links: The number of links.
            names: A name for each link.
            channels: The number of channels. Two links conflict only on the same channel. `None`
                means one.
            channel: For each link, the channel that it must use, as in `from_gains`.
            rates_bps: The rate of the links, as one number or one for each.
            delivery: The share of transmissions that get through, as in `from_gains`.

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
        from netsim.model.network.without_gains import ConflictNetwork

        shared = link_fields(links, names, None, edges, delivery=delivery)
        rates = per_link(rates_bps, shared["names"], "rates_bps")
        return ConflictNetwork(link_rates_bps=rates, **shared).with_channels(channels, channel)

    @staticmethod
    def from_graph(graph: Any, **keys: Any) -> Network:
        """Build a network from a conflict graph in NetworkX, as `from_conflicts` does.

        The graph's vertices stand for links. If they stand for radios, use `from_topology`.

        Args:
            graph: A NetworkX graph. Its vertices give the links their names and their order, and
                an edge joins two links that conflict.
            **keys: `channels`, `channel`, `rates_bps` and `delivery`, as in `from_conflicts`.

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
        return Builders.from_conflicts(edges, links=len(place), names=names, **keys)

    @staticmethod
    def from_topology(
        graph: Any,
        interference_hops: int = 2,
        rate_bps: float | None = None,
        *,
        channels: int | None = None,
        radio_per_link: bool = False,
        wired_types: Collection[str] | None = None,
        wire_rate_bps: float | None = None,
        delivery: ArrayLike | None = None,
    ) -> Network:
        """Build a network from a graph of nodes, with no radio model.

        Each edge becomes two links, one in each direction, or one if the graph is directed. A link
        sends at a fixed rate, unless two members of its group conflict. Links that share a radio
        always conflict. Edges and nodes whose attributes say that they are down are left out.

        An edge's attributes may name its `from_radio` and `to_radio`, and the `channel` that it
        must use. It is a wire if it is `wired`, or if its `type` is a tunnel, a cable or "other".
        Its delivery ratio is its `delivery`, `pdr` or `prr`, 1 / its `etx`, or else its
        `source_tq` one way and its `target_tq` the other.

        Args:
            graph: A NetworkX graph, or a list of edges as (node, node), with a rate or a dict of
                attributes as a third. An edge's rate is its `rate_bps`, `rate_mbps` or the like.
            interference_hops: With 0, only links that share a radio conflict. With 1, so do links
                on the same channel that share a node. With 2, they also conflict if a radio edge
                joins an end of one to an end of the other.
            rate_bps: The rate of the radio edges that have none of their own. If none has one, it
                may be left out, and all send 1 bit/s.
            channels: The number of channels. `None` means one.
            radio_per_link: Whether every two neighbours have a pair of radios of their own.
            wired_types: The values of `type` that mean a wire, in place of the usual ones.
            wire_rate_bps: The rate of the wires that have none. `None` means 1,000 times that of
                the fastest radio link.
            delivery: One delivery ratio, or one for each link, in place of those of the edges.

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
        from netsim.model.network.without_gains import Topology

        types = [wired_types] if isinstance(wired_types, str) else wired_types
        nodes, rates, pins = links_of(as_mesh(graph), rate_bps, types, delivery is None)
        names, conflicts = distinct_names(nodes.link_names), within_hops(nodes, interference_hops)
        shared = link_fields(len(rates), names, nodes, conflicts, None, radio_per_link, delivery)
        mesh = Topology(link_rates_bps=rates, interference_hops=int(interference_hops), **shared)
        return mesh.with_channels(channels, pins).with_wire_rates(wire_rate_bps)

    @staticmethod
    def from_cardinality(
        rates_bps: ArrayLike, *, names: Sequence[str] | None = None, channel: Any = None
    ) -> Network:
        """Build a network in which a link's rate depends only on the size of its group.

        Args:
            rates_bps: The rate of each member in a group of one link, of two links, and so on.
                The rates must never rise. The network has as many links as there are rates.
            names: A name for each link.
            channel: The channel of each link. Only the members on its own channel then count.

        Returns:
            A `Network`.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_cardinality([6, 4, 1])
            >>> network.rates([1]).tolist(), network.rates([0, 1]).tolist()
            ([0.0, 6.0, 0.0], [4.0, 4.0, 0.0])
        """
        from netsim.model.network.without_gains import CardinalityNetwork

        rates = checked_size_rates(rates_bps)
        network = CardinalityNetwork(rates_bps=rates, **link_fields(len(rates), names))
        pinned = network.with_channels(None, channel)
        if None in pinned.choices.pins:
            raise InputError("under cardinality rates no link chooses its channel. Give each one.")
        return pinned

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
            nodes: The names of each link's two nodes, as in `from_gains`. The function is never
                asked about a wire.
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
        from netsim.model.network.without_gains import FunctionNetwork

        if not callable(function):
            raise InputError(f"the rate function must be callable; got {brief(function)}.")
        shared = link_fields(links, names, nodes, conflicts)
        return FunctionNetwork(function=function, **shared).with_wire_rates()
