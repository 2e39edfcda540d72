"""The keys of a scenario file that describe the network."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from netsim.config.section import FileSection, Finite, Label, Positive, Section, TableSection
from netsim.errors import InputError
from netsim.formats.tables.dialect import Dialect
from netsim.limits import MAX_LINKS
from netsim.model.paths.propagation import PathLoss

_MAKE_LINKS = (
    'To have them made, set network.links to { kind = "pairs" }, { kind = "all" } or '
    '{ kind = "tree", sink = … }.'
)

LinkCount = Annotated[int, Field(ge=1, le=MAX_LINKS)]
Point = Annotated[list[Finite], Field(min_length=2, max_length=2)]
LabelPair = Annotated[list[Label], Field(min_length=2, max_length=2)]


class RandomKind(Section):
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


class MadeLinks(Section):
    """Where you have nodes but no links, a table in place of the list asks netsim to make the
    links."""

    kind: Literal["tree", "pairs", "all"]
    """A `"tree"` grows from its sink, always by the strongest link, or the shortest if there are
    positions. `"pairs"` takes the strongest link between two free nodes, again and again. `"all"`
    makes every ordered pair of nodes that is strong enough, in the order of the nodes."""
    sink: Label | None = None
    """The node to which the links of a tree lead."""
    count: LinkCount | None = None
    """Keeps only this many links of a tree or of pairs, the first that were made."""
    min_snr_db: Finite | None = None
    """For `"all"`, the least SNR of a link, before any shadowing. Without it, any link that has a
    rate will do."""

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if (self.sink is None) == (self.kind == "tree"):
            raise InputError(
                'a tree needs a sink, and other kinds have none: { kind = "tree", sink = 1 }.'
            )
        key = "count" if self.kind == "all" else "min_snr_db"
        if getattr(self, key) is not None:
            raise InputError(f'{key} has no effect when kind = "{self.kind}". Remove it.')
        return self


class LinksKind(TableSection):
    """Links at places that you give. The gains follow from the distances and `radio.path_loss`."""

    kind: Literal["links"]
    file: str | None = None
    """A [table of links](data-files.md#links-and-positions). Give either this or `links`."""
    nodes: str | None = None
    """A table of the nodes' positions, for links that name their nodes and have no coordinates."""
    links: list[dict[str, Label | float | list[Label]] | LabelPair] | MadeLinks | None = None
    """A list in which each link is `[sender, receiver]`, or a row of the table of links such as
    `{ from = "a", to = "b", demand_bits = 800 }`. It may instead ask for
    [links to be made](#links-to-be-made)."""
    node_columns: dict[str, str] | None = None
    """Does for the table of nodes what `columns` does for `file`."""
    node_sheet: str | None = None
    """Does for the table of nodes what `sheet` does for `file`."""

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
            raise InputError(f"it needs either file or links. {_MAKE_LINKS}")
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


class LinkSection(Section):
    """This longer form of a link allows multicast and helpers. In a network of the kind `links`, it
    takes the other columns of a table of links too."""

    source: Label = Field(alias="from")
    """The sender."""
    to: Label | Annotated[list[Label], Field(min_length=1)]
    """The receiver. A list makes a multicast link, on which every receiver gets every bit."""
    helpers: list[Label] = Field(default_factory=list)
    """Nodes that hold the same queue as the sender, and may send its bits at the same time."""


class MeasuredKind(TableSection):
    """Gains that were measured between nodes. A pair's gain is the mean of its readings in dB, less
    the power at which they were measured."""

    kind: Literal["measured"]
    file: str | None = None
    """A [file of readings](data-files.md#measured-gains), which is required."""
    links: list[LabelPair | LinkSection] | MadeLinks
    """A list in which each link is `[sender, receiver]`, or has
    [the longer form](#a-link-in-a-list). It may instead ask for
    [links to be made](#links-to-be-made)."""
    channel: int | None = None
    """Uses only the readings on this channel. Without it, all are used."""
    measured_power_dbm: Finite | None = None
    """The power that was used for the measurement. Without it, that is the file's `txpower` or its
    column `tx_power`, or else 0. Links send at this power too, unless you set
    `radio.power_dbm`."""
    unheard_db: Annotated[Finite, Field(le=0)] | None = None
    """The gain of a pair that was never heard. Without it, such a pair does not interfere at all,
    although it is only known to be weak."""
    exactly_one_of = (("file",),)

    @model_validator(mode="before")
    @classmethod
    def _says_which_links(cls, table: Any) -> Any:
        if "links" not in table and table.keys() <= cls.model_fields.keys():
            raise InputError(f"it needs links, a list of [src, dst]. {_MAKE_LINKS}")
        return table


class _WithEnds(FileSection):
    """The kinds of network that know only links, and may be told which nodes those have."""

    ends: list[LabelPair] | None = None
    """The `[sender, receiver]` of each link. Links that share a node conflict, and flows need
    nodes."""
    node_names: list[Label] | None = None
    """All the nodes, if their order matters or some of them have no link."""

    @model_validator(mode="after")
    def _nodes_have_links(self) -> Self:
        if self.node_names and not self.ends:
            raise InputError("node_names has no effect without ends. Give each link's two nodes.")
        return self


class Teams(Section):
    """A result folder stores helpers and multicast in this form. You need not write it yourself."""

    helpers: list[list[Label]]
    """The helpers of each link."""
    also_to: list[list[Label]]
    """The receivers of each link, after its first."""
    helper_gains: list[list[Annotated[Finite, Field(ge=0)]]]
    """The linear gains from each helper to the links' first receivers, and then to the further
    ones."""
    also_to_gains: list[list[Annotated[Finite, Field(ge=0)]]]
    """The linear gains from each link's sender to the further receivers."""
    node_positions: list[Point] | None = None
    """The `[x, y]` of each node in metres, which serve only for maps."""


class PathLossSection(Section):
    """The path loss between senders. Its keys mean what they do under `[radio]`."""

    model: str = PathLoss.model
    exponent: Positive = PathLoss.exponent
    frequency_hz: Positive = PathLoss.frequency_hz
    antenna_height_m: Positive | None = None
    line_of_sight: bool | None = None
    mast_height_m: Positive | None = None


class GainsKind(_WithEnds):
    """A matrix of the gains from every link's sender to every link's receiver."""

    kind: Literal["gains"]
    file: str | None = None
    """A [file that holds the matrix](data-files.md#matrices). Give either this or `matrix`."""
    rows: Literal["tx", "rx"]
    """Whether a row belongs to a transmitter, `"tx"`, or to a receiver, `"rx"`."""
    unit: Literal["linear", "amplitude", "db", "loss-db"]
    """The entries are `"linear"` power gains, an `"amplitude"`, gains in `"db"`, or losses as
    `"loss-db"`."""
    matrix: list[list[float]] | None = None
    """The matrix itself, as a list of rows."""
    key: str | None = None
    """The name of the array, in an `.npz` or `.mat` file."""
    index: Annotated[int, Field(ge=0)] | None = None
    """Which layout to take from a stack of matrices, counted from 0."""
    layout_axis: Literal["first", "last"] | None = None
    """Whether the layouts lie along the `"first"` or the `"last"` axis, if the shape of the stack
    does not show it."""
    names: list[Label] | None = None
    """The names of the links. If the matrix has the same labels, this sets their order. If it has
    wholly other ones, this renames them by position."""
    conflicts: list[LabelPair] | None = None
    """Pairs of links, by name, that can never send together, even on different channels."""
    positions_m: list[list[list[Finite]]] | None = None
    """The `[x, y]` of each link's sender and receiver, for maps and for `between_senders`."""
    channel: list[int | Literal["any"]] | None = None
    """For each link, the channel to which it is pinned, or `"any"`."""
    teams: Teams | None = None
    """[Helpers and multicast](#stored-helpers-and-multicast), as a result folder stores them."""
    between_senders: str | PathLossSection | None = None
    """The gains between the senders, which `csma` needs for carrier sensing. Name a second array in
    the `.npz` or `.mat` file, with the same `rows` and `unit`. With `positions_m` you may instead
    give a path loss, such as `{ model = "power-law", exponent = 3 }`, whose other keys are those of
    `[radio]`."""
    exactly_one_of = (("file", "matrix"),)


class GraphKind(_WithEnds):
    """A graph with a vertex for each link, and an edge between each two links that cannot send
    together. Every link sends 1 bit/s."""

    kind: Literal["conflict-graph"]
    file: str | None = None
    """A [file that holds the graph](data-files.md#graphs). Give either this or `edges`."""
    edges: list[LabelPair] | None = None
    """The pairs of links that conflict."""
    links: LinkCount | None = None
    """The number of links, which are then named 1, 2 and so on. Give this or `names` if some link
    has no edge."""
    names: list[Label] | None = None
    """The names of all the links."""
    key: str | None = None
    """The name of the adjacency matrix, in an `.npz` or `.mat` file."""
    as_sinr: bool = False
    """Turns the graph into
    [a network with gains](../background/theory.md#from-any-graph-to-a-network-with-gains) that has
    the same optimum."""
    exactly_one_of = (("file", "edges"),)


class EdgeSection(Section):
    """This longer form of a topology's edge gives it a rate of its own."""

    source: Label = Field(alias="from")
    """One end of the edge."""
    to: Label
    """The other end."""
    rate_bps: Positive | None = None
    """The rate of the edge. Without it, that is `network.rate_bps`."""


class TopologyKind(TableSection):
    """A graph of nodes, with no radio model. Each edge is a link in each direction, unless the
    graph is directed."""

    kind: Literal["topology"]
    file: str | None = None
    """A [file that holds the graph](data-files.md#topologies). Give either this or `edges`."""
    edges: list[LabelPair | EdgeSection] | None = None
    """A list in which each edge is `[a, b]`, or has [the longer form](#an-edge-in-a-list)."""
    node_names: list[Label] | None = None
    """With `edges`, all the nodes in their order."""
    node_positions: list[Point] | None = None
    """The `[x, y]` of each of `node_names`, which serve only for maps."""
    interference_hops: Annotated[int, Field(ge=1, le=2)] = 2
    """With 1, links conflict if they share a node. With 2, they also conflict if an end of one is a
    neighbour of an end of the other."""
    rate_bps: Positive | None = None
    """The rate of each edge that has none of its own. If no edge has one, you may leave this out,
    and all send 1 bit/s."""
    directed: bool | None = None
    """Whether each edge is a link only from its first node to its second. Without it, that is so
    where the file says so. An edge in either direction makes two nodes neighbours."""
    exactly_one_of = (("file", "edges"),)
    at_most_one_of = (("file", "node_names"),)

    @model_validator(mode="after")
    def _positions_are_of_named_nodes(self) -> Self:
        if self.node_positions and len(self.node_positions) != len(self.node_names or ()):
            raise InputError("node_positions must give [x, y] for each of node_names.")
        return self


class CardinalityKind(Section):
    """Links whose rate depends only on how many of them send at once."""

    kind: Literal["cardinality"]
    rates_bps: list[float]
    """The rate of each member in a group of one link, of two links and so on. It must never rise,
    and its length is the number of links."""
    names: list[Label] | None = None
    """The names of the links."""


NETWORK_KINDS: dict[str, type[Section]] = {
    "random": RandomKind,
    "links": LinksKind,
    "gains": GainsKind,
    "measured": MeasuredKind,
    "conflict-graph": GraphKind,
    "cardinality": CardinalityKind,
    "topology": TopologyKind,
}
