"""The names and the nodes of links, for networks that are given as a matrix or a graph of links."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from netsim.config.network.context import Context, LabelPair
from netsim.config.network.link_schema import (
    LinkKeys,
    Pins,
    WithRadios,
    pins_of,
    stored_equipment,
)
from netsim.config.section import FileSection, Label
from netsim.errors import InputError, located
from netsim.formats.matrices.text_matrix import LabelledMatrix
from netsim.limits import check_link_count
from netsim.model.arrays import Floats
from netsim.model.groups import positions_among
from netsim.model.labels import matching_order, square_orders
from netsim.model.paths.nodes import Nodes
from netsim.model.radio.equipment import equipped


class WithEnds(WithRadios, FileSection):
    """The kinds of network that know only links, and may be told which nodes those have."""

    channel: Pins | None = None
    """For each link, the channel to which it is pinned, or `"any"`."""
    ends: list[LabelPair | LinkKeys] | None = None
    """The `[sender, receiver]` of each link, or [the longer form](#a-link-in-a-list). Links that
    share a radio conflict, and flows need nodes."""
    node_names: list[Label] | None = None
    """All the nodes, if their order matters or some of them have no link."""

    @model_validator(mode="after")
    def _nodes_have_links(self) -> Self:
        if self.node_names and not self.ends:
            raise InputError("node_names has no effect without ends. Give each link's two nodes.")
        return self

    def nodes(self, links: int) -> Nodes | None:
        if self.ends is None:
            return None
        if len(self.ends) != links:
            raise InputError(f"network.ends must give [from, to] for each of the {links} links.")
        pairs = (x if isinstance(x, list) else (x.source, x.to) for x in self.ends)
        ends = [(str(source), str(target)) for source, target in pairs]
        nodes = Nodes.of_links(ends, dict.fromkeys(as_text(self.node_names) or ()))
        with located("network.ends"):
            return equipped(nodes, [{} if isinstance(x, list) else x.equipment for x in self.ends])

    @property
    def pins(self) -> list[int | None] | None:
        own = [None if isinstance(x, list) else x.channel for x in self.ends or ()]
        if all(pin is None for pin in own):
            return pins_of(self.channel)
        if self.channel is not None:
            raise InputError("network.ends names channels, and so does network.channel. Keep one.")
        return own


def stored_ends(nodes: Nodes) -> list[Any]:
    found = ((pair, stored_equipment(nodes, link)) for link, pair in enumerate(nodes.pairs))
    return [{"from": a, "to": b, **keys} if keys else [a, b] for (a, b), keys in found]


def in_order_of(
    names: list[str] | None, matrix: LabelledMatrix, context: Context
) -> tuple[Floats, list[str] | None]:
    """`network.names` orders a matrix whose labels are those names, and renames any other."""
    values, rows, columns = matrix
    if not (rows or columns):
        return values, names
    down, across, labels = square_orders(rows, columns, names, "the matrix")
    is_unmoved = down == sorted(down) and across == sorted(across)
    if names and is_unmoved and not matching_order(rows or columns or (), names):
        context.notes.append("network.names takes the place of the matrix's labels, by position")
    return values[np.ix_(down, across)], labels


def numbered(links: int) -> list[str]:
    check_link_count(links)
    return [str(number) for number in range(1, links + 1)]


def as_text(labels: Sequence[Label] | None) -> list[str] | None:
    return None if labels is None else list(map(str, labels))


def positions_of(pairs: Sequence[Sequence[Label]], names: Sequence[str]) -> list[list[int]]:
    found = iter(positions_among(names, (label for pair in pairs for label in pair)))
    return [[next(found) for _ in pair] for pair in pairs]
