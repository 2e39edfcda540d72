"""Networks whose links run between nodes: from positions, or from measured gains."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from netsim.config.network import network_schema
from netsim.config.network.context import Context
from netsim.config.section import Label
from netsim.errors import InputError, located, no_such, warn
from netsim.formats.link_table import (
    Links,
    Positions,
    inline_links,
    read_links,
    read_node_positions,
)
from netsim.formats.measured import Measurements, node_name, read_measurements
from netsim.limits import MAX_LINKS, check_link_count, check_node_count
from netsim.model.arrays import Floats
from netsim.model.network.links import checked_names
from netsim.model.network.network import Network
from netsim.model.network.topology import collection_tree, disjoint_pairs
from netsim.model.paths.nodes import Nodes, measured_between
from netsim.model.paths.propagation import PathLoss
from netsim.model.paths.tr38901 import CELLS
from netsim.model.paths.unnamed_ends import nodes_by_position
from netsim.model.radio.teams import with_teams
from netsim.units import counted

Pair = tuple[str, str]
Names = list[str]

_ROUNDING_DB = 1e-12  # well inside the tolerance of a threshold


def from_links(section: network_schema.LinksKind, context: Context) -> Network:
    listed = _node_positions(section, context)
    positions = {node: place for node, place in (listed or {}).items() if place is not None}
    if isinstance(section.links, network_schema.MadeLinks):
        links = _made_links(section.links, positions, context)
    else:
        links = _listed_links(section, listed, context)
    nodes = Nodes.of_links(links.nodes, positions) if links.nodes else None
    if nodes and positions:
        nodes = replace(nodes, positions_m=np.array(list(positions.values())))
    if nodes:
        with located("network.links"):
            nodes = with_teams(nodes, links.also_to, links.helpers, links.names)
    names = links.names
    if links.labels:
        names = list(checked_names(names, len(links.labels)))
        with located("network"):
            nodes = nodes_by_position(np.stack([links.tx_m, links.rx_m], 1), names, links.labels)
    context.demand_bits = links.values.pop("demand_bits", None)
    context.keys_from_data.update(links.values)
    if links.tx_m[:, 2:].any() or links.rx_m[:, 2:].any():
        context.notes += _height_notes(context.path_loss)
    return Network.from_positions(
        links.tx_m,
        links.rx_m,
        path_loss=context.path_loss,
        seed=context.seed,
        names=names,
        nodes=nodes,
        **context.radio_arguments(**links.values, channel=_pins(links, context)),
    )


def _height_notes(loss: PathLoss) -> list[str]:
    if loss.model in CELLS:
        return ["heights take the place of mast_height_m and antenna_height_m"]
    if loss.antenna_height_m:
        return ["heights count in distances, and radio.antenna_height_m in path loss"]
    return []


def _pins(links: Links, context: Context) -> list[int | None] | None:
    pins = set(links.channels or ())
    if None in pins and pins - {None, 0} and not context.radio.channels:
        raise InputError(
            "network: some links have a channel, and others have none. Give each its channel, or "
            "set radio.channels to the number that the others may choose from."
        )
    return links.channels


def _node_positions(section: network_schema.LinksKind, context: Context) -> Positions | None:
    nodes_file = section.nodes or (
        isinstance(section.links, network_schema.MadeLinks) and section.file
    )
    if not nodes_file:
        return None
    with located(path := context.path(nodes_file)):
        return read_node_positions(path, section.node_dialect, context.notes)


def _made_links(
    wanted: network_schema.MadeLinks, positions: Mapping[str, Floats], context: Context
) -> Links:
    points = np.array(list(positions.values()))
    strength = partial(_snr_db, context) if wanted.kind == "all" else _nearness
    pairs = _asked_for(wanted, list(positions), partial(strength, points), context)
    tx_m, rx_m = (np.array([positions[node] for node in end]) for end in zip(*pairs, strict=True))
    return Links(tx_m, rx_m, None, pairs, {}, {}, {}, None)


def _listed_links(
    section: network_schema.LinksKind, positions: Positions | None, context: Context
) -> Links:
    if isinstance(section.links, list):
        with located("network.links"):
            rows = [
                row if isinstance(row, dict) else dict(zip(("from", "to"), row, strict=True))
                for row in section.links
            ]
            return inline_links(rows, positions, context.set_by, context.notes)
    with located(path := context.path(section.file or "")):
        return read_links(path, section.dialect, positions, context.set_by, context.notes)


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
    power_dbm, noise_dbm = _one_for_all(context)
    gains_db += loss.antenna_gain_db
    return np.add(gains_db, power_dbm - noise_dbm, out=gains_db)


def _one_for_all(context: Context) -> tuple[float, float]:
    """The scenario's power and noise, before it is known which links there are."""
    radio = context.radio_arguments()
    for key in ("power_dbm", "noise_dbm"):
        if isinstance(radio[key], list):
            raise InputError(
                f'radio.{key} decides which links kind = "all" makes. Give one number for all.'
            )
    return radio["power_dbm"], radio["noise_dbm"]


def _asked_for(
    topology: network_schema.MadeLinks,
    nodes: Sequence[str],
    strength: Callable[[], Floats],
    context: Context,
) -> list[Pair]:
    """For all pairs, `strength` is the SNR in dB."""
    check_node_count(len(nodes))
    sink = node_name(topology.sink)
    if topology.kind == "all":
        links = _strong_pairs(strength(), topology.min_snr_db, context)
    elif topology.kind == "pairs":
        links = disjoint_pairs(strength())
    elif sink not in nodes:
        raise InputError(f"network.links.sink: {no_such('node', sink, nodes)}")
    else:
        links = collection_tree(strength(), nodes.index(sink))
        if len(links) < len(nodes) - 1 and topology.count is None:
            warn(
                f"the tree leaves out {counted(len(nodes) - 1 - len(links), 'node')} "
                f"with no path to {sink}."
            )
    if len(links) < (topology.count or 1):
        raise InputError(
            f"network.links: these nodes give only {counted(len(links), 'link')}. "
            "Ask for fewer, or add nodes."
        )
    return [(nodes[source], nodes[target]) for source, target in links[: topology.count]]


def _strong_pairs(
    snr_db: Floats, min_snr_db: float | None, context: Context
) -> list[tuple[int, int]]:
    """Every ordered pair of nodes with this SNR alone; or, if none is given, with any rate."""
    np.fill_diagonal(snr_db, -np.inf)
    least_db = context.rate.least_sinr_db if min_snr_db is None else min_snr_db
    is_strong = (snr_db > -np.inf) & (snr_db >= least_db - _ROUNDING_DB)
    if not 0 < (count := int(is_strong.sum())) <= MAX_LINKS:
        remedy = f"past the limit of {MAX_LINKS:,}. Raise min_snr_db"
        if not count:
            remedy = f"as the best SNR is {snr_db.max():.1f} dB. Lower min_snr_db, or add power"
        raise InputError(f"network.links: these nodes give {counted(count, 'link')}, {remedy}.")
    return [(source, target) for source, target in np.argwhere(is_strong).tolist()]


def from_measured(section: network_schema.MeasuredKind, context: Context) -> Network:
    with located(path := context.path(section.file or "")):
        survey = read_measurements(
            path, section.dialect, section.channel, section.measured_power_dbm, context.set_by
        )
    heard = survey.gains_db
    nodes = sorted({node for pair in heard for node in pair}, key=lambda node: (len(node), node))

    also_to, helpers = {}, {}
    if isinstance(section.links, network_schema.MadeLinks):
        strengths_db = _measured_snr_db(survey, context) if section.links.kind == "all" else heard
        strength = partial(measured_between, strengths_db, nodes, nodes)
        pairs = _asked_for(section.links, nodes, strength, context)
    else:
        check_link_count(len(section.links))
        pairs = []
        for link, given in enumerate(section.links):
            source, targets, helpers[link] = _measured_ends(given)
            with located(f"network.links, item {link + 1}"):
                _check_heard(source, targets, nodes, heard.keys())
            pairs.append((source, targets[0]))
            also_to[link] = targets[1:]
    senders, receivers = zip(*pairs, strict=True)
    matrix = measured_between(heard, senders, receivers)
    firsts = [np.unique(end, return_index=True)[1] for end in (senders, receivers)]
    distinct, itself = matrix[np.ix_(*firsts)], len(set(senders) & set(receivers))
    unheard = int(np.isinf(distinct).sum()) - itself
    taken = "silent" if section.unheard_db is None else f"{section.unheard_db:g} dB"
    counts = f"{unheard:,} of {distinct.size - itself:,} sender-receiver pairs unheard"
    unheard_db = -np.inf if section.unheard_db is None else section.unheard_db
    matrix[np.isinf(matrix)] = unheard_db
    measured = replace(Nodes.of_links(pairs, nodes), measured_db=heard, unheard_db=unheard_db)
    with located("network.links"):
        measured = with_teams(measured, also_to, helpers)
    context.notes.extend([counts + (f", taken as {taken}" if unheard else ""), *survey.notes])
    radio = context.radio_arguments(**_measured_radio(survey, measured, context))
    return Network.from_gains(matrix, rows="tx", unit="db", nodes=measured, **radio)


def _measured_snr_db(survey: Measurements, context: Context) -> dict[Pair, float]:
    power_dbm, noise_dbm = _one_for_all(context)
    return {
        pair: gain
        + survey.power_dbm.get(pair, power_dbm)
        - survey.noise_dbm.get(pair[1], noise_dbm)
        for pair, gain in survey.gains_db.items()
    }


def _measured_radio(survey: Measurements, nodes: Nodes, context: Context) -> dict[str, list[float]]:
    """Each link's power and noise, where the survey gives them."""
    radio = {}
    if survey.power_dbm:
        radio["power_dbm"] = [survey.power_dbm[pair] for pair in nodes.pairs]
    if survey.noise_dbm:
        usual_dbm, radio["noise_dbm"] = context.radio_arguments()["noise_dbm"], []
        for link, name in enumerate(nodes.link_names):
            receivers = [nodes.names[node] for node in nodes.busy_in(link)[1:]]
            first, *others = {survey.noise_dbm.get(node, usual_dbm) for node in receivers}
            if others:
                raise InputError(
                    f"network.links: the receivers of {name} differ in their noise, and a link has "
                    "one. Set radio.noise_dbm."
                )
            radio["noise_dbm"].append(first)
        if lacking := len({target for _, target in nodes.pairs} - survey.noise_dbm.keys()):
            context.notes.append(f"{usual_dbm:g} dBm of noise at {counted(lacking, 'other node')}")
    context.keys_from_data.update(radio)
    return radio


def _measured_ends(given: list[Label] | network_schema.LinkSection) -> tuple[str, Names, Names]:
    """A link's sender, its receivers and its helpers."""
    if isinstance(given, list):
        return node_name(given[0]), [node_name(given[1])], []
    targets = given.to if isinstance(given.to, list) else [given.to]
    return node_name(given.source), [*map(node_name, targets)], [*map(node_name, given.helpers)]


def _check_heard(source: str, targets: Names, nodes: Names, heard: Container[Pair]) -> None:
    for target in targets:
        if (source, target) not in heard:
            for node in (source, target):
                if node not in nodes:
                    raise InputError(no_such("node", node, nodes))
            raise InputError(f"{target} never heard {source}. Choose a pair that was measured.")
