"""The network: links, the rate that each gets in any group, and what else it can be asked.

A kind of network is a subclass that gives `rate_model` and `_rates_without_conflict`. That is
enough for every command. The rest of netsim never asks for the kind. It asks the questions at the
end of the class, whose defaults claim nothing, and a kind that can say more gets quicker methods.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, no_such, require
from netsim.model.arrays import Bools, Floats, finite_number, frozen, refrozen
from netsim.model.groups import GroupLike, checked_collisions, positions_among
from netsim.model.network.builders import Builders
from netsim.model.network.delivery import checked_delivery
from netsim.model.paths.antennas import Antenna
from netsim.model.paths.nodes import Nodes
from netsim.model.radio.choices import Choices
from netsim.model.radio.modes import Member, Modes
from netsim.model.send import Transmission, Transmissions

if TYPE_CHECKING:
    from netsim.model.network.sinr import SinrNetwork

Members = Sequence[Member]

_WIRE_OVER_RADIO = 1000  # how much faster a wire is by default than the fastest radio link


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network(Builders, ABC):
    """Links that share a channel, and the rate that each gets when others transmit too.

    A link is one transmitter with its receiver, and a *group* is a set of links that transmit
    together. Code refers to a link by its position, counted from 0, and every array is in that
    order. Two links *conflict* if they can never transmit together, as when they share a radio.
    A *wire* is a link that uses no radio, and so has its own rate whoever else sends. A *lossy*
    link gets only a share of its transmissions through, and all its rates here are that share of
    those at which it sends.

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
        wires: The positions of the links that are wires.
        out: The positions of the links that are out of order, as `without` makes them.
        delivery: The share of each link's transmissions that get through, with shape (links,).
        lossless: The same network with every `delivery` at 1.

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
    gains: Floats | None = None
    channel_gains: Floats | None = None
    power_dbm: Floats | None = None
    antenna: Antenna | None = field(default=None, compare=False)  # it is part of every gain
    out: tuple[int, ...] = ()
    lossy_delivery: Floats | None = None  # None if nothing is lost

    @property
    def links(self) -> int:
        return len(self.names)

    @property
    def wires(self) -> tuple[int, ...]:
        return tuple(self.nodes.wires if self.nodes else ())

    @property
    def lossless_wires(self) -> list[int]:
        """These may carry several packets in a slot. On a lossy one, all would share their luck."""
        delivery = self.delivery
        return [wire for wire in self.wires if delivery[wire] == 1]

    @property
    def is_lossy(self) -> bool:
        return self.lossy_delivery is not None

    @property
    def delivery(self) -> Floats:
        return frozen(np.ones(self.links)) if self.lossy_delivery is None else self.lossy_delivery

    @property
    def lossless(self) -> Self:
        return self._lossless if self.is_lossy else self

    @cached_property
    def _lossless(self) -> Self:
        return self.with_values(lossy_delivery=None)

    @cached_property
    def fixed_bps(self) -> Mapping[int, float]:
        """The lossless rates of the links that are off the air: wires, and those that are out."""
        return {**(self.nodes.wires if self.nodes else {}), **dict.fromkeys(self.out, 0.0)}

    @cached_property
    def rates_alone(self) -> Floats:
        if self.is_lossy:
            return frozen(self.lossless.rates_alone * self.delivery)
        rates = self._rates_alone_on_air()
        rates[list(self.fixed_bps)] = list(self.fixed_bps.values())
        return frozen(rates)

    @cached_property
    def best_rates_alone(self) -> Floats:
        """Each link's rate alone in its `fastest` mode."""
        if not self.better_modes:
            return self.rates_alone
        rates = self.rates_alone.copy()
        for link, mode in self.better_modes.items():
            [rates[link]] = self.member_rates((mode,))
        return frozen(rates)

    @cached_property
    def better_modes(self) -> Mapping[int, Transmission]:
        """The best mode alone, of each link for which that may not be its usual one."""
        return {x: self.modes.usual[x]._replace(helped=True) for x in self.modes.helpers}

    def fastest(self, link: int) -> int:
        """The link as it is best alone, as users get it."""
        if not self.modes.vary:  # every master LP asks this of each link
            return link
        return self.modes.sends([self.better_modes.get(link, link)])[0]

    @cached_property
    def routing_rates_bps(self) -> Floats:
        """Each link's rate alone, or its best if that is zero. Fading leaves them as they are."""
        return frozen(np.where(self.rates_alone > 0, self.rates_alone, self.best_rates_alone))

    @property
    def unfaded(self) -> Network:
        """The network that a block of fading was drawn from; or else itself."""
        return vars(self).get("faded_from", self)

    @cached_property
    def modes(self) -> Modes:
        """The ways in which its links can send."""
        return Modes(
            self.names, self.choices, self.power_dbm, self.nodes, self.conflicts, self.is_graph
        )

    @cached_property
    def is_plain(self) -> bool:
        """Does every link have one receiver, and one mode on the same channel?"""
        return not (self.modes.vary or (self.nodes and self.nodes.also_to))

    @property
    def is_one_matrix(self) -> bool:
        """Does every link's rate follow from sums over the one matrix of `gains`?"""
        return self.gains is not None and self.is_plain and not (self.fixed_bps or self.is_lossy)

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
        radios = [member.link for member in self.on_air(members)]
        if checked_collisions(collisions) == "local" and not rates[radios].any():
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

    def without(self, links: Iterable[object] = (), nodes: Iterable[object] = ()) -> Self:
        """Put some links out of order, as for a step in the `changes` of a `Scenario`.

        Such a link keeps its name and its position. It sends nothing, and disturbs nobody.

        Args:
            links: The names of the links.
            nodes: The names of nodes. Every link that starts or ends at one is out, and it helps
                no other.

        Returns:
            A new `Network`.

        Example:
            >>> import netsim
            >>> chain = netsim.Network.from_topology([("a", "b"), ("b", "c")])
            >>> chain.without(links=["a->b"], nodes=["c"]).rates_alone.tolist()
            [0.0, 1.0, 0.0, 0.0]
        """
        links, nodes = ([x] if isinstance(x, str) else x for x in (links, nodes))
        out, down = {*self.out, *self.positions_of(links)}, set()
        for name in map(str, nodes):
            if not self.nodes or name not in self.nodes.names:
                raise InputError(no_such("node", name, self.nodes.names if self.nodes else ()))
            down.add(node := self.nodes.names.index(name))
            out.update(self.nodes.links_at().get(node, ()))
        return self.with_values(out=tuple(sorted(out)))._silenced(down)

    def with_delivery(self, delivery: ArrayLike) -> Self:
        """Give the links other delivery ratios.

        Args:
            delivery: The share of a link's transmissions that get through, above 0 and up to 1.
                Give one number, or one for each link.

        Returns:
            A new `Network`.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_cardinality([6, 4]).with_delivery([1, 0.5])
            >>> network.rates([0, 1]).tolist()
            [4.0, 2.0]
        """
        return self.with_values(lossy_delivery=checked_delivery(delivery, self.names))

    def with_values(self, **fields: Any) -> Self:
        """A copy with other gains or rates. It shares the `modes`, which are slow to make."""
        network = replace(self, **fields)
        vars(network)["modes"] = self.modes
        return network

    def with_wire_rates(self, rate_bps: float | None = None) -> Self:
        """With this rate for the wires that have none, or else the default."""
        if rate_bps is not None:
            rate_bps = finite_number(rate_bps, "wire_rate_bps", positive=True)
        if not self.nodes or all(self.nodes.wires.values()):
            return self
        fastest_bps = np.delete(self.lossless.best_rates_alone, self.wires).max(initial=0.0)
        if not (rate_bps := rate_bps or _WIRE_OVER_RADIO * float(fastest_bps)):
            raise InputError(
                "a wire has no rate, and no radio link has one to go by. Set wire_rate_bps."
            )
        wires = {link: own_bps or rate_bps for link, own_bps in self.nodes.wires.items()}
        return replace(self, nodes=replace(self.nodes, wires=wires))

    def on_air(self, group: Members) -> Transmissions:
        """The members that are neither wires nor out."""
        members, fixed = self.modes.transmissions(group), self.fixed_bps
        return tuple([x for x in members if x.link not in fixed]) if fixed else members

    def member_rates(self, group: Members) -> Floats:
        """The members' rates, for valid positions, `Send`s or `Transmission`s in link order.

        If any collide, no radio gets anything. No optimum needs that, so searches take this rule.
        """
        return self._beside_fixed_rates(self._rates_unless_collision, group)

    def local_rates(self, group: Members) -> Floats:
        """As `member_rates`, but only those that collide get nothing. They still interfere."""
        return self._beside_fixed_rates(self._rates_of_the_clear, group)

    def _beside_fixed_rates(
        self, rates_of: Callable[[Transmissions], Floats], group: Members
    ) -> Floats:
        members, fixed = self.modes.transmissions(group), self.fixed_bps
        if fixed:
            rates = np.array([fixed.get(member.link, 0.0) for member in members])
            rates[[member.link not in fixed for member in members]] = rates_of(self.on_air(members))
        else:
            rates = rates_of(members)
        if self.lossy_delivery is None:
            return rates
        return rates * self.lossy_delivery[[member.link for member in members]]

    def _rates_unless_collision(self, members: Transmissions) -> Floats:
        if not members or self.has_conflict(members):
            return np.zeros(len(members))
        return self._rates_without_conflict(members)

    def _rates_of_the_clear(self, members: Transmissions) -> Floats:
        is_clear = ~self._conflicts_among(members).any(axis=1)
        if not is_clear.any():
            return np.zeros(len(members))
        return np.where(is_clear, self._own_rates(members), 0.0)

    def would_spare_some(self, group: Members) -> bool:
        """For radios that serve nothing: would they serve some, if collisions were local?"""
        return bool(self.local_rates(group).any())

    def has_conflict(self, group: Members) -> bool:
        can_conflict = self.modes.vary or self.conflicts is not None
        return can_conflict and bool(self._conflicts_among(group).any())

    def _conflicts_among(self, group: Members) -> Bools:
        if self.modes.vary:
            return self.modes.conflicts_among(group)
        if self.conflicts is None:
            return np.zeros((len(group), 0), dtype=bool)
        links = [member.link for member in self.modes.transmissions(group)]
        return self.conflicts.take(links, axis=0).take(links, axis=1)

    def _own_rates(self, members: Transmissions) -> Floats:
        """Each member's rate, if one that fails costs the others nothing more."""
        return self._rates_without_conflict(members)

    def _rates_alone_on_air(self) -> Floats:
        return np.array([self.member_rates((link,))[0] for link in range(self.links)])

    def _silenced(self, nodes: set[int]) -> Self:
        """With nothing coming from these nodes, nor from the links that are `out`."""
        return self

    @property
    def values(self) -> list[Any]:
        """All that its rates follow from."""
        equipment = [dict(self.fixed_bps), dict(self.nodes.radios) if self.nodes else {}]
        return [type(self), *equipment, *(getattr(self, x.name) for x in fields(self) if x.compare)]

    def same_as(self, other: Network) -> bool:
        """Was `other` built from the same values?"""
        return self is other or all(map(np.array_equal, self.values, other.values))

    def with_channels(self, channels: int | None, channel: Any = None) -> Self:
        choices, _ = Choices.checked(self.names, channels=channels, channel=channel)
        network = replace(self, choices=choices)
        network.modes  # noqa: B018  this checks their number
        return network

    def __repr__(self) -> str:
        return f"<Network: {self.links} links, {self.rate_model}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(refrozen(state))

    # What every kind of network must say.

    @property
    @abstractmethod
    def rate_model(self) -> str: ...

    @abstractmethod
    def _rates_without_conflict(self, members: Transmissions) -> Floats:
        """The members' lossless rates in bit/s. None may rise when the group grows."""

    # What a kind may say, if it knows more.

    # Do its conflicts stand for all interference? They then hold on one channel only, and a member
    # that has none gets its rate alone.
    is_graph: ClassVar[bool] = False

    @property
    def size_rates_bps(self) -> Floats | None:
        """The rate of every member in a group of 1, 2, … links, if nothing else matters."""
        return None

    @property
    def has_one_rate(self) -> bool:
        """Does a member get either its rate alone or nothing?"""
        return self.is_graph

    @property
    def has_continuous_rates(self) -> bool:
        """Does a little more power always give just a little more rate?"""
        return False

    @property
    def has_map(self) -> bool:
        """Is it best drawn as nodes and arrows?"""
        return self.positions_m is not None

    @property
    def received(self) -> Floats | None:
        """[k, i]: the power of link k at the receiver of link i, as a multiple of the noise."""
        return None

    @property
    def snr_db(self) -> Floats | None:
        """Each link's SINR when it is alone."""
        return None

    def sender_gains(self) -> Floats | None:
        """[k, i]: the linear gain from the sender of link k to that of link i."""
        return None

    def exclusions(self) -> Bools | None:
        """[k, i]: is it known that no group serves both links? None if that holds for no pair."""
        return self.conflicts

    def with_gains(self, purpose: str = "this") -> SinrNetwork:
        """Itself, for a `purpose` that cannot do without gains, powers and a rate curve."""
        raise InputError(
            f"{purpose} needs gains, and this network has none ({self.rate_model}). Remove it."
        )


def require_network(value: object) -> None:
    require(
        value, Network, "a Network. Build one with Network.from_gains, or use scenario.network."
    )
