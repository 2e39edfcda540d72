"""What a link runs over: a radio at each end, or a wire."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, located
from netsim.model.arrays import Floats, finite_number, from_db
from netsim.model.paths.nodes import Nodes

RADIO_KEYS = ("from_radio", "to_radio")
LINK_KEYS = (*RADIO_KEYS, "wired", "rate_bps", "channel", "delivery")
DEFAULT_ISOLATION_DB = 40.0


def equipped(nodes: Nodes, links: Sequence[Mapping[str, Any]]) -> Nodes:
    """With what these `LINK_KEYS` say of each link. A wire with no rate has 0 for now."""
    radios, wires, delivery = {}, {}, {}
    for link, (given, pair) in enumerate(zip(links, nodes.pairs, strict=True)):
        own = {key: given[key] for key in LINK_KEYS if given.get(key) not in (None, "")}
        if not own:
            continue
        with located(f"link {'->'.join(pair)}"):
            if "delivery" in own:
                delivery[link] = finite_number(own["delivery"], "delivery")
            if not isinstance(is_wire := own.get("wired", False), bool | np.bool_):
                raise InputError(f"wired is {brief(is_wire)}. Say true or false.")
            if is_wire:
                wires[link] = _wire_rate(own, link in nodes.helpers or link in nodes.also_to)
            elif "rate_bps" in own:
                raise InputError("rate_bps is for a wire. Set wired = true, or remove it.")
            elif any(key in own for key in RADIO_KEYS):
                radios[link] = str(own.get("from_radio", "")), str(own.get("to_radio", ""))
    return replace(nodes, radios=radios, wires=wires, delivery=delivery)


def _wire_rate(keys: Mapping[str, Any], has_team: bool) -> float:
    if unused := [key for key in (*RADIO_KEYS, "channel") if key in keys]:
        raise InputError(f"a wire uses no radio, so {unused[0]} has no effect. Remove it.")
    if has_team:
        raise InputError("a wire joins two nodes. Give it one receiver, and no helpers.")
    return finite_number(keys["rate_bps"], "rate_bps", positive=True) if "rate_bps" in keys else 0.0


def with_radio_per_link(nodes: Nodes) -> Nodes:
    """Each end that names no radio gets the one that faces its neighbour."""
    radios = {}
    for link, (source, target) in enumerate(nodes.pairs):
        if link not in nodes.wires:
            sending, receiving = nodes.radios.get(link, ("", ""))
            radios[link] = sending or f"to {target}", receiving or f"to {source}"
    return replace(nodes, radios=radios)


def with_isolation(nodes: Nodes | None, isolation_db: float | None) -> Nodes | None:
    """For gains that netsim works out between nodes, and which say nothing within one."""
    if isolation_db is not None and finite_number(isolation_db, "isolation_db") < 0:
        raise InputError(f"isolation_db is {isolation_db:g}. Give the loss, zero or more.")
    loss_db = DEFAULT_ISOLATION_DB if isolation_db is None else isolation_db
    return nodes and replace(nodes, isolation_db=loss_db)


def set_by_equipment(gains: Floats, nodes: Nodes) -> Floats:
    """[…, sender, receiver], with the isolation between a node's radios, and nothing for wires."""
    if nodes.radios and nodes.isolation_db is not None:
        gains = np.where(nodes.within_a_node, from_db(-nodes.isolation_db), gains)
    if wires := list(nodes.wires):
        gains = gains.copy()
        gains[..., wires, :] = gains[..., wires] = 0.0
    return gains
