"""Networks from a matrix of gains, which is also how every network with gains is stored."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from netsim.config.network.context import (
    Context,
    LabelPair,
    Point,
    StoredNetwork,
    Stores,
)
from netsim.config.network.link_names import (
    WithEnds,
    as_text,
    in_order_of,
    numbered,
    positions_of,
    stored_ends,
)
from netsim.config.network.link_schema import stored_pins
from netsim.config.network.radio_schema import POSITION_KEYS, AntennaSection, Radio
from netsim.config.section import Finite, Label, Positive
from netsim.errors import InputError, located
from netsim.formats.matrices.matrix import ARRAY_SUFFIXES, pick_layout
from netsim.formats.matrices.text_matrix import read_text_matrix
from netsim.formats.tables.sheet import read_sheet
from netsim.model.arrays import Floats, frozen
from netsim.model.network.links import (
    check_gain_unit,
    checked_positions,
    conflict_matrix,
    is_real_noise,
    link_fields,
)
from netsim.model.network.network import Network
from netsim.model.network.sinr import SinrNetwork
from netsim.model.paths.antennas import as_antenna
from netsim.model.paths.nodes import Nodes
from netsim.model.paths.propagation import (
    PathLoss,
    checked_sender_gains,
    gains_by_channel,
    linear_gains,
    unused_keys,
)
from netsim.model.radio.equipment import with_isolation
from netsim.model.radio.teams import with_teams
from netsim.outcome.documents import ARRAYS_FILE

_SENDER_GAINS, _CHANNEL_GAINS = "sender_gains", "channel_gains"


class Teams(Stores):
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


class PathLossSection(Stores):
    """The path loss between senders. Its keys mean what they do under `[radio]`."""

    model: str = PathLoss.model
    exponent: Positive = PathLoss.exponent
    frequency_hz: Positive = PathLoss.frequency_hz
    antenna_height_m: Positive | None = None
    line_of_sight: bool | None = None
    mast_height_m: Positive | None = None


class GainsKind(WithEnds):
    """A matrix of the gains from every link's sender to every link's receiver."""

    kind: Literal["gains"]
    file: str | None = None
    """A [file that holds the matrix](data-files.md#matrices). Give either this or `matrix`."""
    rows: Literal["tx", "rx"]
    """Whether a row belongs to a transmitter, `"tx"`, or to a receiver, `"rx"`."""
    unit: Literal["linear", "amplitude", "db", "loss-db"]
    """The entries are `"linear"` power gains, an `"amplitude"`, gains in `"db"`, or losses as
    `"loss-db"`."""
    matrix: list[list[float]] | list[list[list[float]]] | None = None
    """The matrix itself, as a list of rows."""
    key: str | None = None
    """The name of the array, in an `.npz` or `.mat` file."""
    index: Annotated[int, Field(ge=0)] | None = None
    """Which layout to take from a stack of matrices, counted from 0."""
    layout_axis: Literal["first", "last"] | None = None
    """Whether the layouts lie along the `"first"` or the `"last"` axis, if the shape of the stack
    does not show it."""
    channel_axis: Literal["first", "last"] | None = None
    """If the channels differ, the array has a matrix for each. This says whether they lie along its
    `"first"` or its `"last"` axis, once any axis of layouts or of time is taken away."""
    names: list[Label] | None = None
    """The names of the links. If the matrix has the same labels, this sets their order. If it has
    wholly other ones, this renames them by position."""
    conflicts: list[LabelPair] | None = None
    """Pairs of links, by name, that can never send together, even on different channels."""
    positions_m: list[list[list[Finite]]] | None = None
    """The `[x, y]` of each link's sender and receiver, for maps and for `between_senders`."""
    antenna: AntennaSection | None = None
    """The beams that the gains allow for already. They serve for maps and for `between_senders`."""
    channel_gains: str | None = None
    """A result folder names the array with the linear gains of all its channels here."""
    teams: Teams | None = None
    """[Helpers and multicast](#stored-helpers-and-multicast), as a result folder stores them."""
    between_senders: str | PathLossSection | None = None
    """The gains between the senders, which `csma` needs for carrier sensing. Name a second array in
    the `.npz` or `.mat` file, with the same `rows` and `unit`. With `positions_m` you may instead
    give a path loss, such as `{ model = "power-law", exponent = 3 }`, whose other keys are those of
    `[radio]`."""
    exactly_one_of = (("file", "matrix"),)
    radio_keys = frozenset(Radio.model_fields).difference(POSITION_KEYS)
    stores = SinrNetwork

    def build(self, context: Context) -> Network:
        place: object = "network.matrix"
        matrix: Any = self.matrix
        names = as_text(self.names)
        if self.file is not None:
            with located(place := context.path(self.file)):
                if place.suffix.lower() in ARRAY_SUFFIXES:
                    matrix = context.array(place, self.key)
                else:
                    sheet = read_sheet(place, self.dialect)
                    labelled = read_text_matrix(sheet, self.dialect, self.unit)
                    matrix, names = in_order_of(names, labelled, context)
        with located(place):
            gains = self._linear(matrix)
            for layer in () if context.is_stored else gains.reshape(-1, *gains.shape[-2:]):
                _check_unit(layer, self, context)
        nodes = self.nodes(links := gains.shape[-1])
        if context.radio.isolation_db is not None:
            nodes = with_isolation(nodes, context.radio.isolation_db)
        teams = None
        if self.teams:
            with located("network.teams"):
                nodes, teams = _teams(self.teams, nodes)
        names = names or (nodes.link_names if nodes else numbered(links))
        with located("network.conflicts"):
            conflicts = positions_of(self.conflicts or [], names)
        shared = link_fields(
            links, names, nodes, conflicts, self.positions_m, bool(self.radio_per_link)
        )
        with located("network.between_senders"):
            shared["between_senders"] = _between_senders(self, links, context)
        shared["antenna"] = as_antenna(self.antenna and self.antenna.model_dump())
        radio = context.radio_arguments(channel=self.pins, wire_rate_bps=self.wire_rate_bps)
        network = SinrNetwork.build(gains, teams=teams, **shared, **radio)
        if not self.channel_gains:
            return network
        layers = context.array(context.path(self.file or ""), self.channel_gains)
        shape = len(network.choices.channel_numbers), *network.all_gains.shape[1:]
        if layers.shape != shape or not (layers >= 0).all():
            raise InputError(f"network.channel_gains must name linear gains of the shape {shape}.")
        return network.with_all_gains(layers)

    def _linear(self, matrix: Any) -> Floats:
        if isinstance(matrix, np.ndarray):
            matrix = pick_layout(matrix, self.index, self.layout_axis, bool(self.channel_axis))
        if self.channel_axis:
            return gains_by_channel(matrix, self.rows, self.unit, self.channel_axis)
        return linear_gains(matrix, self.rows, self.unit)

    @classmethod
    def stored(cls, network: SinrNetwork, keeps_nodes: bool) -> StoredNetwork:
        keys: dict[str, Any] = {"file": ARRAYS_FILE, "key": "gains", "rows": "tx", "unit": "linear"}
        keys["names"] = list(network.names)
        arrays = {"gains": network.gains}
        if nodes := network.nodes:
            keys["ends"] = stored_ends(nodes)
            if keeps_nodes or not network.is_plain:
                keys["node_names"] = list(nodes.names)
            if network.helper_gains is not None:
                keys["teams"] = _stored_teams(network, nodes)
        keys |= stored_pins(network.choices.pins)
        if network.antenna:
            keys["antenna"] = asdict(network.antenna)
        if network.channel_gains is not None:
            keys["channel_gains"], arrays[_CHANNEL_GAINS] = _CHANNEL_GAINS, network.channel_gains
        if pairs := _further_conflicts(network):
            keys["conflicts"] = [[network.names[link] for link in pair] for pair in pairs]
        if network.positions_m is not None:
            keys["positions_m"] = network.positions_m.tolist()
        loss = network.between_senders
        if isinstance(loss, PathLoss) and not loss.is_drawn and network.path_factors is None:
            keys["between_senders"] = PathLossSection.keys_of(loss)
        elif (sender_gains := network.sender_gains()) is not None:
            keys["between_senders"], arrays[_SENDER_GAINS] = _SENDER_GAINS, sender_gains
        return StoredNetwork(keys, arrays)


def _check_unit(gains: Floats, section: GainsKind, context: Context) -> None:
    noise_dbm = context.radio.noise_dbm
    check_gain_unit(gains, section.unit, noise_dbm)
    if gains.max() > 1 and "noise_dbm" not in context.set_by:
        raise InputError(
            f"the largest gain is {gains.max():.3g}, so more is received than was sent. If these "
            'are losses in dB, set network.unit = "loss-db". If they are scaled, set '
            "radio.noise_dbm and radio.power_dbm to suit them."
        )
    # Where links share a node, a sender may well be another link's receiver.
    is_checked = section.file and section.unit.endswith("db") and not section.ends
    if is_checked and is_real_noise(noise_dbm) and gains.min() < 1:
        is_lossless = (gains if section.rows == "tx" else gains.T) == 1
        if is_lossless.any():
            row, column = np.argwhere(is_lossless)[0] + 1
            raise InputError(
                f"the entry in row {row}, column {column} is 0 dB, so all that is sent would "
                "arrive. For no signal write -inf, or inf in loss-db. If it is meant, give a "
                "loss of 0.01 dB."
            )


def _between_senders(section: GainsKind, links: int, context: Context) -> Floats | PathLoss | None:
    if isinstance(given := section.between_senders, PathLossSection):
        if section.positions_m is None:
            raise InputError("a path loss needs network.positions_m. Add them, or name an array.")
        senders_m = checked_positions(section.positions_m, links)[:, 0]
        # A folder lists every key, whether or not its model used it.
        keys = given.model_dump(exclude=unused_keys(given.model) if context.is_stored else None)
        return PathLoss(**keys).among(senders_m, context.seed)
    if given is None:
        return None
    path = context.path(section.file or "")
    if not section.file or path.suffix.lower() not in (".npz", ".mat"):
        raise InputError("it names an array, so network.file must be an .npz or a .mat file.")
    matrix = pick_layout(context.array(path, given), section.index, section.layout_axis)
    return checked_sender_gains(matrix, links, section.rows, section.unit)


def _teams(teams: Teams, nodes: Nodes | None) -> tuple[Nodes, tuple[Floats, Floats]]:
    if nodes is None or not len(teams.helpers) == len(teams.also_to) == len(nodes.ends):
        raise InputError("it needs network.ends, and helpers and also_to as long as those.")
    links = len(nodes.ends)
    helpers, also_to = sum(map(len, teams.helpers)), sum(map(len, teams.also_to))
    helper_gains = _matrix(teams.helper_gains, "helper_gains", helpers, links + also_to)
    also_to_gains = _matrix(teams.also_to_gains, "also_to_gains", links, also_to)
    nodes = with_teams(nodes, dict(enumerate(teams.also_to)), dict(enumerate(teams.helpers)))
    if teams.node_positions:
        if len(teams.node_positions) != len(nodes.names):
            raise InputError("node_positions must give [x, y] for each node.")
        nodes = replace(nodes, positions_m=frozen(np.array(teams.node_positions)))
    return nodes, (helper_gains, also_to_gains)


def _matrix(given: list[list[float]], key: str, rows: int, columns: int) -> Floats:
    if len(given) != rows or any(len(row) != columns for row in given):
        raise InputError(f"{key} must have {rows} rows of {columns} gains.")
    return frozen(np.array(given, float).reshape(rows, columns))


def _stored_teams(network: SinrNetwork, nodes: Nodes) -> dict[str, Any]:
    def by_name(teams: Mapping[int, tuple[int, ...]]) -> list[list[str]]:
        return [[nodes.names[x] for x in teams.get(link, ())] for link in range(network.links)]

    keys = Teams.keys_of(network)  # its two matrices
    keys |= {"helpers": by_name(nodes.helpers), "also_to": by_name(nodes.also_to)}
    if nodes.positions_m is not None:
        keys["node_positions"] = nodes.positions_m[:, :2].tolist()
    return keys


def _further_conflicts(network: Network) -> list[list[int]]:
    """The pairs of links that conflict, although they share no radio."""
    if (conflicts := network.conflicts) is None:
        return []
    if (at_nodes := conflict_matrix(network.links, None, network.nodes)) is not None:
        conflicts = conflicts & ~at_nodes
    return np.argwhere(np.triu(conflicts)).tolist()
