"""Nodes: the places that links run between, their radios, and the gains between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Bools, Floats, Ints, from_db, frozen
from netsim.model.labels import NodeNames
from netsim.model.paths.antennas import Antenna
from netsim.model.paths.propagation import PathLoss
from netsim.units import distinct_names

NodePairs = Sequence[tuple[Hashable, Hashable]]
Radio = tuple[int, str]  # its node, and its name there


@dataclass(frozen=True, eq=False, repr=False)
class Nodes:
    """The nodes that a network's links run between, as found in `network.nodes`.

    A node is referred to by its position in `names`. Some nodes may have no link. A saved result
    leaves those out, unless it has flows, helpers or multicast links. It keeps no nodes if a
    function of your own gave all the rates.

    Attributes:
        names: The name of each node, as a string.
        ends: For each link, the positions of its sender and its receiver.
        pairs: For each link, the names of its sender and its receiver.
        positions_m: The coordinates of each node, with shape (nodes, 2) or (nodes, 3). It is
            `None` if they are unknown.
        helpers: A dict from each link that has helpers to those nodes. They may send the same
            bits at the same time as its sender.
        also_to: A dict from each multicast link to its receivers after the first.
        radios: A dict from each link that names a radio to the names of its two, at the sender
            and at the receiver. An empty name stands for the node's unnamed radio.
        wires: A dict from each link that is a wire to its rate in bit/s.

    Example:
        >>> import netsim
        >>> nodes = netsim.Network.from_topology([("a", "b"), ("b", "c")]).nodes
        >>> nodes.names
        ('a', 'b', 'c')
        >>> nodes.ends
        ((0, 1), (1, 0), (1, 2), (2, 1))
    """

    names: tuple[str, ...]
    ends: tuple[tuple[int, int], ...]
    positions_m: Floats | None = None
    path_loss: PathLoss | None = None
    antenna: Antenna | None = None
    measured_db: Mapping[tuple[str, str], float] | None = None
    unheard_db: float = -np.inf
    also_to: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    helpers: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    joined: tuple[int, ...] = ()  # the node of each unnamed end that shares its point
    radios: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    wires: Mapping[int, float] = field(default_factory=dict)
    delivery: Mapping[int, float] = field(default_factory=dict)  # as given; a network has its own
    isolation_db: float | None = None  # with None, the gains say how far a node's radios are apart

    @staticmethod
    def of_links(pairs: NodePairs, known: Iterable[Hashable] = ()) -> Nodes:
        """The `known` nodes, in their order, and then the other ends of these links."""
        place = {node: at for at, node in enumerate(known)}
        for source, target in pairs:
            if source == target:
                raise InputError(
                    f"a link goes from node {source} to itself. Name two different nodes."
                )
            place.setdefault(source, len(place))
            place.setdefault(target, len(place))
        ends = tuple((place[source], place[target]) for source, target in pairs)
        return Nodes(NodeNames(distinct_names(map(str, place))), ends)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return [(self.names[source], self.names[target]) for source, target in self.ends]

    @property
    def senders(self) -> list[int]:
        """That of each link, and then all helpers."""
        return [source for source, _ in self.ends] + [*chain(*self.helpers.values())]

    @property
    def receivers(self) -> list[int]:
        """The first of each link, and then all further ones."""
        return [target for _, target in self.ends] + [*chain(*self.also_to.values())]

    @property
    def link_names(self) -> list[str]:
        """Such as a->b, or a->b+c for a multicast link."""
        receivers = ([self.names[x] for x in self.busy_in(i)[1:]] for i in range(len(self.ends)))
        pairs = zip(self.pairs, receivers, strict=True)
        names = [f"{source}->{'+'.join(targets)}" for (source, _), targets in pairs]
        return list(distinct_names(names)) if self.radios or self.wires else names

    def only(self, links: Sequence[int]) -> Nodes:
        """With just these links, which are in order."""
        by_link: dict[str, Any] = {
            key: {at: given[link] for at, link in enumerate(links) if link in given}
            for key in ("also_to", "helpers", "radios", "wires", "delivery")
            if (given := getattr(self, key))
        }
        return replace(self, ends=tuple(self.ends[link] for link in links), **by_link)

    def busy_in(self, link: int, helped: bool = False) -> tuple[int, ...]:
        """The link's sender, its receivers and, if it is helped, its helpers."""
        return (
            *self.ends[link],
            *self.also_to.get(link, ()),
            *(self.helpers[link] if helped else ()),
        )

    def links_at(self) -> dict[int, list[int]]:
        """For each node that has links, their positions."""
        links = defaultdict(list)
        for link in range(len(self.ends)):
            for node in self.busy_in(link):
                links[node].append(link)
        return links

    def radios_in(self, link: int, helped: bool = False) -> list[Radio]:
        """Those that it keeps busy, in the order of `busy_in`. A wire has none."""
        if link in self.wires:
            return []
        sending, receiving = self.radios.get(link, ("", ""))
        sender, *receivers = self.busy_in(link)
        helpers = self.helpers[link] if helped else ()
        return [
            (sender, sending),
            *((node, receiving) for node in receivers),
            *((node, sending) for node in helpers),
        ]

    def links_by_radio(self) -> dict[Radio, list[int]]:
        """For each radio, the positions of its links, which take turns."""
        links = defaultdict(list)
        for link in range(len(self.ends)):
            for radio in self.radios_in(link):
                links[radio].append(link)
        return links

    @cached_property
    def radio_numbers(self) -> tuple[Ints, Ints]:
        """For each of the `senders` and of the `receivers`, a number that stands for its radio."""
        numbers: dict[Radio, int] = {}

        def of_end(end: int, nodes: list[int], teams: Mapping[int, Sequence[int]]) -> Ints:
            links = [*range(len(self.ends)), *links_of_team(teams)]
            names = (self.radios.get(link, ("", ""))[end] for link in links)
            radios = zip(nodes, names, strict=True)
            return np.array([numbers.setdefault(radio, len(numbers)) for radio in radios])

        return of_end(0, self.senders, self.helpers), of_end(1, self.receivers, self.also_to)

    @cached_property
    def within_a_node(self) -> Bools:
        """[sender, receiver]: are they two radios of one node?"""
        is_one_node = np.equal.outer(self.senders, self.receivers)
        return is_one_node & np.not_equal.outer(*self.radio_numbers)

    def aims_m(self, positions_m: Floats) -> tuple[Floats, Floats]:
        """Where each of the `senders` and of the `receivers` stands, and where it points."""
        sources, targets = np.array(self.ends).T
        every = list(range(len(self.ends)))
        aimed_at = targets[every + links_of_team(self.helpers)]
        heard_from = sources[every + links_of_team(self.also_to)]
        senders_m = positions_m[np.column_stack([self.senders, aimed_at])]
        return senders_m, positions_m[np.column_stack([self.receivers, heard_from])]

    def placed(self, link_ends_m: Floats, path_loss: PathLoss, antenna: Antenna | None) -> Nodes:
        """With the positions of the links' ends, unless those put one node in two places."""
        positions_m, ends = self.positions_m, np.array(self.ends)
        if positions_m is None:
            positions_m = np.empty((len(self.names), link_ends_m.shape[-1]))
            positions_m[ends] = link_ends_m
        if (positions_m[ends] != link_ends_m).any():
            return self
        return replace(self, positions_m=frozen(positions_m), path_loss=path_loss, antenna=antenna)

    def gains(self, senders: Sequence[int], receivers: Sequence[int]) -> Floats | None:
        """Linear power gains [sender, receiver] between these nodes; None if they are unknown.

        They follow from `positions_m` and `path_loss`, or from `measured_db`, and are worked out
        on demand, since a whole matrix of them can take a gigabyte. They leave out shadowing,
        fading and antenna gain, which belong to a network.
        """
        if self.measured_db is not None:
            names = ([self.names[node] for node in end] for end in (senders, receivers))
            gains_db = measured_between(self.measured_db, *names)
            return from_db(np.where(np.isinf(gains_db), self.unheard_db, gains_db))
        if self.path_loss is None or self.positions_m is None:
            return None
        return self.path_loss.between(*(self.positions_m[[*end]] for end in (senders, receivers)))

    def sender_gains(self) -> Floats | None:
        """[k, i]: the gain from the sender of link k to that of link i; None if it is unknown.

        A survey says nothing of two senders if neither ever listened, or if no sender heard any
        other. One that did not listen hears the others as they hear it.
        """
        senders = [sender for sender, _ in self.ends]
        gains = self.gains(senders, senders)
        if gains is None or self.measured_db is None:
            return gains
        listeners = {target for _, target in self.measured_db}
        is_deaf = np.array([self.names[node] not in listeners for node in senders])
        gains[:, is_deaf] = gains.T[:, is_deaf]
        is_unknown = len(np.unique(np.array(senders)[is_deaf])) > 1 or not gains.any()
        return None if is_unknown and self.unheard_db == -np.inf else gains


def links_of_team(teams: Mapping[int, Sequence[int]]) -> list[int]:
    """The link of each helper, or of each further receiver, in order."""
    return [link for link, team in teams.items() for _ in team]


def measured_between(
    measured_db: Mapping[tuple[str, str], float], senders: Sequence[str], receivers: Sequence[str]
) -> Floats:
    """Gains in dB, [sender, receiver]; -inf where nothing was heard."""
    rows, columns = (
        {node: at for at, node in enumerate(dict.fromkeys(end))} for end in (senders, receivers)
    )
    known = np.full((len(rows), len(columns)), -np.inf)
    for (source, target), gain_db in measured_db.items():
        if source in rows and target in columns and source != target:
            known[rows[source], columns[target]] = gain_db
    return known[np.ix_([rows[node] for node in senders], [columns[node] for node in receivers])]
