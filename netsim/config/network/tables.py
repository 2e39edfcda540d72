"""A network as the tables `[network]`, `[radio]` and `[rate]`, with no need for its own files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from netsim.config.network.context import Context, NetworkKind, Stores
from netsim.config.network.kinds import NETWORK_KINDS, RATE_MODELS
from netsim.config.network.radio_schema import Radio
from netsim.config.section import parse_section, parse_variant
from netsim.errors import InputError, located
from netsim.model.network.network import Network
from netsim.model.radio.choices import Choices

Tables = dict[str, Any]


def network_tables(
    network: Network, keeps_nodes: bool, like: Network | None = None
) -> tuple[Tables, dict[str, NDArray[Any]]]:
    """With its arrays. A step of changes is `like` the scenario's network, and says more."""
    name = _name_in(NETWORK_KINDS, network) or "conflict-graph"
    keys, arrays = NETWORK_KINDS[name].stored(network, keeps_nodes)
    keys.pop("out", None)
    if network.out:
        keys["out"] = [network.names[link] for link in network.out]
    if network.is_lossy:
        keys["delivery"] = network.delivery.tolist()
    tables: Tables = {"network": {"kind": name} | keys, "radio": _radio(network), "rate": {}}
    if network.gains is not None and not has_own_rates(network):
        tables["rate"] = keys_of("model", RATE_MODELS, network.with_gains().rate)
    if like:
        curve, theirs = (getattr(each, "rate", None) for each in (network, like))
        tables["own_rates"] = has_own_rates(network) and not (curve and curve == theirs)
        if network.gains is None and tables["own_rates"]:
            tables["network"]["rates_bps"] = network.lossless.rates_alone.tolist()
    return tables, arrays


def stored_network(tables: Tables, context: Context) -> Network:
    """From those tables. With no `[rate]`, the curve is that of the context."""
    if tables["rate"]:
        curve = parse_variant(RATE_MODELS, "model", tables["rate"], "rate").build(context)
        context = replace(context, rate=curve)
    radio = parse_section(Radio, tables["radio"], "radio").filled_in(context.rate)
    kind = parse_variant(NETWORK_KINDS, "kind", tables["network"], "network")
    return with_shared_keys(kind.build(replace(context, radio=radio)), kind)


def with_shared_keys(network: Network, kind: NetworkKind) -> Network:
    """Those that every kind takes."""
    if kind.delivery is not None:
        with located("network.delivery"):
            network = network.with_delivery(kind.delivery)
    with located("network.out"):
        return network.without(kind.out) if kind.out else network


def has_own_rates(network: Network) -> bool:
    """Do its rates come from the user's Python, which no file can hold?"""
    if network.gains is not None and not _name_in(RATE_MODELS, network.with_gains().rate):
        return True
    return not _name_in(NETWORK_KINDS, network)


def keys_of(selector: str, sections: Mapping[str, type[Stores]], value: object) -> dict[str, Any]:
    if not (name := _name_in(sections, value)):
        raise InputError(f"no file can hold {value}, so this result cannot be saved.")
    return {selector: name} | sections[name].keys_of(value)


def _name_in(sections: Mapping[str, type[Stores]], value: object) -> str | None:
    """That of the section which stores its very class. A subclass may have changed anything."""
    return next((name for name, x in sections.items() if x.stores is type(value)), None)


def _radio(network: Network) -> dict[str, Any]:
    keys = _offer(network.choices)
    if network.gains is not None:
        network = network.with_gains()
        keys["power_dbm"] = network.power_dbm.tolist()
        keys["noise_dbm"] = network.noise_dbm.tolist()
        keys["bandwidth_hz"] = network.bandwidth_hz
        if (nodes := network.nodes) and nodes.radios and nodes.isolation_db is not None:
            keys["isolation_db"] = nodes.isolation_db
    return keys


def _offer(choices: Choices) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if choices.is_range:
        keys["backoff_db"] = {"up_to": choices.backoff_db[-1]}
    elif choices.of_power:
        keys["backoff_db"] = list(choices.backoff_db)
    if choices.circuit_w:
        keys["circuit_w"] = choices.circuit_w
    if choices.channels > 1:
        keys["channels"] = choices.channels
    return keys
