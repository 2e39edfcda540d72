"""Links with more than two nodes: helpers beside the sender, or several receivers."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, located, no_such
from netsim.model.arrays import Floats, from_db
from netsim.model.paths.nodes import Nodes, links_of_team
from netsim.model.radio.equipment import LINK_KEYS, equipped
from netsim.units import listed

ByLink = Mapping[int, Sequence[Hashable]]  # node names, for the links that have any


def with_teams(
    nodes: Nodes, also_to: ByLink, helpers: ByLink, names: Sequence[str] | None = None
) -> Nodes:
    """`also_to` has the receivers of a multicast link after its first."""
    place = {name: node for node, name in enumerate(nodes.names)}
    teams: dict[str, dict[int, tuple[int, ...]]] = {"receiver": {}, "helper": {}}
    for link in sorted({*also_to, *helpers}):
        source, target = (nodes.names[node] for node in nodes.ends[link])
        targets = "+".join(map(str, [target, *also_to.get(link, ())]))
        taken = [source, target]
        for role, given in (("receiver", also_to), ("helper", helpers)):
            with located(f"link {names[link] if names else f'{source}->{targets}'}"):
                for name in (team := list(map(str, given.get(link, ())))):
                    if name not in place:
                        others = [node for node in place if node not in taken]
                        raise InputError(f"among its {role}s, {no_such('node', name, others)}")
                    if name in taken:
                        raise InputError(
                            f"its {role} {name} has a part in it already. Name each node once."
                        )
                    taken.append(name)
            if team:
                teams[role][link] = tuple(place[name] for name in team)
    return replace(nodes, also_to=teams["receiver"], helpers=teams["helper"])


def nodes_of_links(links: Iterable[Any], known: Iterable[Hashable]) -> Nodes:
    """From (from, to) pairs, or dicts with those keys and others. A `to` may be a list."""
    names = dict.fromkeys(map(str, known))
    pairs, also_to, helpers, rows = [], {}, {}, []
    optional = ["helpers", *LINK_KEYS]
    for link, given in enumerate(links):
        if isinstance(given, tuple | list) and len(given) == 2:
            given = {"from": given[0], "to": given[1]}
        if not (isinstance(given, Mapping) and given.keys() - optional == {"from", "to"}):
            raise InputError(
                f'link {link + 1} is {brief(given)}. Give (from, to), or a dict with "from", "to" '
                f"and perhaps {listed(optional, 'or')}."
            )
        rows.append(given)
        helpers[link] = _listed(given.get("helpers", ()), names)
        if not (targets := _listed(given["to"], names)):
            raise InputError(f"link {link + 1} has no receiver. Name at least one node.")
        pairs.append((str(given["from"]), str(targets[0])))
        also_to[link] = targets[1:]
        for name in pairs[-1]:
            if name not in names:
                raise InputError(f"link {link + 1}: {no_such('node', name, names)}")
    return equipped(with_teams(Nodes.of_links(pairs, names), also_to, helpers), rows)


def _listed(labels: Any, names: Container[str]) -> list[Any]:
    """A tuple may be one node's name, as in a grid from NetworkX."""
    is_several = isinstance(labels, list | tuple) and str(labels) not in names
    return list(labels) if is_several else [labels]


def team_gains(nodes: Nodes) -> tuple[Floats, Floats]:
    """From each helper to each receiver; and from each link's sender to each further receiver."""
    if (gains := nodes.gains(nodes.senders, nodes.receivers)) is None:
        raise InputError(
            "helpers and multicast need the gains between nodes. Give each node one position."
        )
    links = len(nodes.ends)
    if nodes.path_loss:
        sent_by = [*range(links), *links_of_team(nodes.helpers)]
        heard_by = [*range(links), *links_of_team(nodes.also_to)]
        gains[np.equal.outer(sent_by, heard_by)] *= from_db(nodes.path_loss.antenna_gain_db)
    if nodes.antenna and nodes.positions_m is not None:
        gains *= nodes.antenna.between(*nodes.aims_m(nodes.positions_m))
    return gains[links:], gains[:links, links:]
