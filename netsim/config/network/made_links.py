"""Links for nodes that have none. `strength[a, b]` is higher the better b hears a."""

from collections.abc import Callable, Sequence
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from netsim.config.network.context import Context, LinkCount
from netsim.config.section import Finite, Label, Section
from netsim.errors import InputError, no_such, warn
from netsim.formats.tables.columns import node_name
from netsim.limits import MAX_LINKS, check_node_count
from netsim.model.arrays import Floats
from netsim.units import counted

MAKE_LINKS = (
    'To have them made, set network.links to { kind = "pairs" }, { kind = "all" } or '
    '{ kind = "tree", sink = … }.'
)
_ROUNDING_DB = 1e-12  # well inside the tolerance of a threshold

Pair = tuple[str, str]


class MadeLinks(Section):
    """Where you have nodes but no links, a table in place of the list asks netsim to make the
    links."""

    kind: Literal["tree", "pairs", "all"]
    """A `"tree"` grows from its sink, always by the strongest link, or the shortest if there are
    positions. If a survey has lossy links, it gives each node the way of the fewest expected tries
    instead. `"pairs"` takes the strongest link between two free nodes, again and again. `"all"`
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


def asked_for(
    topology: MadeLinks,
    nodes: Sequence[str],
    strength: Callable[[], Floats],
    context: Context,
    tries: Floats | None = None,
) -> list[Pair]:
    """For all pairs, `strength` is the SNR in dB. A tree follows any expected `tries`."""
    check_node_count(len(nodes))
    sink = node_name(topology.sink)
    if topology.kind == "all":
        links = _strong_pairs(strength(), topology.min_snr_db, context)
    elif topology.kind == "pairs":
        links = disjoint_pairs(strength())
    elif sink not in nodes:
        raise InputError(f"network.links.sink: {no_such('node', sink, nodes)}")
    else:
        worth = strength() if tries is None else -tries
        links = collection_tree(worth, nodes.index(sink), adds_up=tries is not None)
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


def one_for_all(context: Context) -> tuple[float, float]:
    """The scenario's power and noise, before it is known which links there are."""
    radio = context.radio_arguments()
    for key in ("power_dbm", "noise_dbm"):
        if isinstance(radio[key], list):
            raise InputError(
                f'radio.{key} decides which links kind = "all" makes. Give one number for all.'
            )
    return radio["power_dbm"], radio["noise_dbm"]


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


def collection_tree(strength: Floats, sink: int, adds_up: bool = False) -> list[tuple[int, int]]:
    """(child, parent) links, grown from the sink by always adding the strongest (Prim's method).

    If strength `adds_up`, that of the whole way counts (Dijkstra's method). A strength of -inf is
    no link, so some nodes may stay outside.
    """
    outside = np.arange(len(strength)) != sink
    best, parent, links = strength[:, sink].copy(), np.full(len(strength), sink), []
    while (offers := np.where(outside, best, -np.inf)).max() > -np.inf:
        child = int(offers.argmax())
        links.append((child, int(parent[child])))
        outside[child] = False
        by_child = strength[:, child] + (best[child] if adds_up else 0.0)
        parent[by_child > best] = child
        best = np.maximum(best, by_child)
    return links


def disjoint_pairs(strength: Floats) -> list[tuple[int, int]]:
    """Links that share no node: again and again, the strongest between two free nodes."""
    free = strength.copy()
    np.fill_diagonal(free, -np.inf)
    nodes, favourite, links = np.arange(len(free)), free.argmax(axis=1), []
    while (offers := free[nodes, favourite]).max() > -np.inf:
        pair = [int(offers.argmax()), int(favourite[offers.argmax()])]
        links.append((pair[0], pair[1]))
        free[pair], free[:, pair] = -np.inf, -np.inf
        stale = np.isin(favourite, pair) & (offers > -np.inf)
        favourite[stale] = free[stale].argmax(axis=1)
    return links
