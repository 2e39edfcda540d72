"""Networks whose gains follow from positions and a path loss."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from netsim.config.network.context import Context, LabelPair, LinkCount, NetworkKind
from netsim.config.network.link_schema import Pins, WithTypes, check_pins, pins_of
from netsim.config.network.made_links import MAKE_LINKS, MadeLinks, asked_for, one_for_all
from netsim.config.network.radio_schema import Radio
from netsim.config.section import Finite, Label, Positive, TableSection
from netsim.errors import InputError, located
from netsim.formats.link_table import Links, Reading, inline_links, read_links, read_node_positions
from netsim.formats.text import Dialect
from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.paths.propagation import PathLoss
from netsim.model.paths.tr38901 import CELLS


class RandomKind(NetworkKind):
    """Links at random places in a square. The senders are uniform in it. Each receiver is drawn
    from a ring around its sender, and drawn again until it is inside the square."""

    kind: Literal["random"]
    links: LinkCount
    """The number of links."""
    area_m: Positive = 1000.0
    """The side of the square."""
    min_length_m: Annotated[Finite, Field(ge=0)] = 3.0
    """The least distance from a sender to its receiver."""
    max_length_m: Positive = 250.0
    """The greatest distance from a sender to its receiver."""
    uniform_in: Literal["area", "length"] = "area"
    """With `"area"`, receivers are uniform over the area of the ring. With `"length"`, their
    distance is uniform."""
    channel: Pins | None = None
    """For each link, the channel to which it is pinned, or `"any"`."""
    radio_keys = frozenset(Radio.model_fields)

    def build(self, context: Context) -> Network:
        layout = self.model_dump(exclude={"kind", "channel", "out", "delivery"})
        return Network.random(**layout, **context.placing_arguments(channel=pins_of(self.channel)))


class LinksKind(WithTypes, TableSection):
    """Links at places that you give. The gains follow from the distances and `radio.path_loss`."""

    kind: Literal["links"]
    file: str | None = None
    """A [table of links](data-files.md#links-and-positions). Give either this or `links`."""
    nodes: str | None = None
    """A table of the nodes' positions, for links that name their nodes and have no coordinates."""
    links: list[dict[str, Label | float | bool | list[Label]] | LabelPair] | MadeLinks | None = None
    """A list in which each link is `[sender, receiver]`, or a row of the table of links such as
    `{ from = "a", to = "b", demand_bits = 800 }`. It may instead ask for
    [links to be made](#links-to-be-made)."""
    node_columns: dict[str, str] | None = None
    """Does for the table of nodes what `columns` does for `file`."""
    node_sheet: str | None = None
    """Does for the table of nodes what `sheet` does for `file`."""
    radio_keys = frozenset(Radio.model_fields)

    @property
    def node_dialect(self) -> Dialect:
        sheet, columns = self.node_sheet or self.sheet, self.node_columns or {}
        return replace(self.dialect, sheet=sheet, columns=columns, is_for_nodes=True)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if isinstance(self.links, MadeLinks):
            if (self.file is None) == (self.nodes is None):
                raise InputError(
                    "links are made from one table of positions. Give nodes, and no file."
                )
        elif (self.file is None) == (self.links is None):
            raise InputError(f"it needs either file or links. {MAKE_LINKS}")
        if self.columns and self.links is not None:
            raise InputError(
                "columns is for a file of links, and there is none. For nodes, set node_columns."
            )
        has_nodes = self.nodes or isinstance(self.links, MadeLinks)
        if (self.node_columns or self.node_sheet) and not has_nodes:
            raise InputError(
                "node_columns and node_sheet are for a file of nodes, and there is none. For "
                "links, set columns or sheet."
            )
        return self

    def build(self, context: Context) -> Network:
        links = self._links(context)
        context.demand_bits = links.values.pop("demand_bits", None)
        context.keys_from_data.update(links.values)
        if links.tx_m[:, 2:].any() or links.rx_m[:, 2:].any():
            context.notes += _height_notes(context.path_loss)
        check_pins(links.channels, links.nodes.wires if links.nodes else (), context)
        return Network.from_positions(
            links.tx_m,
            links.rx_m,
            radio_per_link=bool(self.radio_per_link),
            wire_rate_bps=self.wire_rate_bps,
            names=links.names,
            nodes=links.nodes,
            delivery=links.delivery,
            **context.placing_arguments(**links.values, channel=links.channels),
        )

    def _links(self, context: Context) -> Links:
        given: Any = self.links
        positions, nodes_file = None, self.nodes
        reading = Reading(context.set_by, self.wired_types, context.flat_map, context.notes)
        if isinstance(given, MadeLinks):
            nodes_file = self.nodes or self.file
        if nodes_file:
            with located(path := context.path(nodes_file)):
                positions = read_node_positions(path, self.node_dialect, reading)
        if given is None:
            with located(path := context.path(self.file or "")):
                return read_links(path, self.dialect, positions, reading)
        if isinstance(given, MadeLinks):
            positions = {node: x for node, x in (positions or {}).items() if x is not None}
            points = np.array(list(positions.values()))
            strength = partial(_snr_db, context) if given.kind == "all" else _nearness
            given = asked_for(given, list(positions), partial(strength, points), context)
        rows = [row if isinstance(row, dict) else {"from": row[0], "to": row[1]} for row in given]
        with located("network.links"):
            return inline_links(rows, positions, reading)


def _height_notes(loss: PathLoss) -> list[str]:
    if loss.model in CELLS:
        return ["heights take the place of mast_height_m and antenna_height_m"]
    if loss.antenna_height_m:
        return ["heights count in distances, and radio.antenna_height_m in path loss"]
    return []


def _nearness(points: Floats) -> Floats:
    from scipy.spatial.distance import cdist  # slow to import

    return -cdist(points, points)


def _snr_db(context: Context, points: Floats) -> Floats:
    """Some rows at a time, since each step on the whole matrix could take a gigabyte."""
    loss = context.path_loss.among(points, context.seed)
    gains_db = np.empty((len(points), len(points)))
    for rows in np.array_split(np.arange(len(points)), len(points) // 100 + 1):
        with np.errstate(divide="ignore"):
            gains_db[rows] = 10 * np.log10(loss.between(points[rows], points))
    power_dbm, noise_dbm = one_for_all(context)
    gains_db += 2 * context.radio.antenna.gain_db if context.radio.antenna else loss.antenna_gain_db
    return np.add(gains_db, power_dbm - noise_dbm, out=gains_db)
