"""A scenario as it is stored in a result folder, with no need for the original files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import NDArray

from netsim.config import schema
from netsim.config.network.context import StoredNetwork, Stores
from netsim.config.network.kinds import FADING_KINDS, NETWORK_KINDS, RATE_MODELS
from netsim.config.timing_schema import SimulationSection
from netsim.errors import InputError
from netsim.model.network.network import Network
from netsim.model.radio.choices import Choices
from netsim.model.scenario import Scenario
from netsim.model.traffic.flows import ends_of, nodes_of
from netsim.store.folder import OutputFolder
from netsim.units import printable


def scenario_table(scenario: Scenario, scheduler: str | None = None) -> dict[str, Any]:
    """The keys of a scenario file that gives this very scenario, beside `network_arrays`."""
    network = scenario.network
    table: dict[str, Any] = {"format": schema.SCENARIO_FORMAT, "seed": scenario.seed}
    table["network"] = _stored(network, has_flows=bool(scenario.flows)).keys
    if radio := _radio(scenario):
        table["radio"] = radio
    if network.gains is not None and not has_own_rates(network):
        table["rate"] = _keys("model", RATE_MODELS, network.with_gains().rate)
    amounts = ("demand_bits", "buffer_bits", "lifetime_s")
    table["traffic"] = _given({key: np.asarray(getattr(scenario, key)).tolist() for key in amounts})
    if scenario.flows:
        table["traffic"] |= {"flows": _flows(scenario), "routing": scenario.routing}
    table["scheduler"] = {"name": scheduler or scenario.scheduler}
    if scenario.delta_s is not None:
        table["scheduler"]["delta_s"] = scenario.delta_s
    timing = {key: getattr(scenario, key) for key in SimulationSection.model_fields}
    table["simulation"] = _given(timing | {"guard_s": scenario.guard_s or None})
    if scenario.arrivals:
        arrivals = {
            key: np.asarray(value).tolist() for key, value in vars(scenario.arrivals).items()
        }
        if "link" in arrivals:
            arrivals["link"] = [scenario.hops.names[at] for at in arrivals["link"]]
        table["traffic"]["arrivals"] = {"kind": scenario.arrivals.kind, **arrivals}
    return table


def network_arrays(network: Network) -> dict[str, NDArray[Any]]:
    common = {"positions_m": network.positions_m, "conflicts": network.conflicts}
    arrays = _stored(network, has_flows=False).arrays
    return {"rates_alone": network.rates_alone, **arrays, **_given(common)}


def has_own_rates(network: Network) -> bool:
    """Do its rates come from the user's Python, which no file can hold?"""
    if network.gains is not None and not _name_in(RATE_MODELS, network.with_gains().rate):
        return True
    return not _name_in(NETWORK_KINDS, network)


def _name_in(sections: Mapping[str, type[Stores]], value: object) -> str | None:
    """That of the section which stores its very class. A subclass may have changed anything."""
    return next((name for name, x in sections.items() if x.stores is type(value)), None)


def _keys(selector: str, sections: Mapping[str, type[Stores]], value: object) -> dict[str, Any]:
    if not (name := _name_in(sections, value)):
        raise InputError(f"no file can hold {value}, so this result cannot be saved.")
    return {selector: name} | sections[name].keys_of(value)


def _stored(network: Network, has_flows: bool) -> StoredNetwork:
    name = _name_in(NETWORK_KINDS, network) or "conflict-graph"
    keys, arrays = NETWORK_KINDS[name].stored(network, has_flows)
    return StoredNetwork({"kind": name} | keys, arrays)


def _radio(scenario: Scenario) -> dict[str, Any]:
    keys = _offer(scenario.network.choices)
    if scenario.network.gains is not None:
        network = scenario.network.with_gains()
        keys["power_dbm"] = network.power_dbm.tolist()
        keys["noise_dbm"] = network.noise_dbm.tolist()
        keys["bandwidth_hz"] = network.bandwidth_hz
    if scenario.channel.vary:
        keys["fading"] = _keys("kind", FADING_KINDS, scenario.channel)
    return keys


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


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


def _flows(scenario: Scenario) -> list[dict[str, Any]]:
    nodes = nodes_of(scenario.network)
    rows = []
    for name, (source, sinks, route) in zip(*ends_of(scenario.flows or (), nodes), strict=True):
        row: dict[str, Any] = {"name": name, "from": nodes.names[source]}
        for key, along in (("to_any", sinks), ("route", route)):
            if along:
                row[key] = [nodes.names[node] for node in along]
        rows.append(row)
    return rows


def write_toml(table: Mapping[str, Any], path: Path, comment: str) -> Path:
    """Write a scenario file, with the same care as any result."""
    lines = [f"# {printable(line)}\n" for line in comment.split("\n")]
    text = "".join(lines) + _tidy(tomli_w.dumps(table))
    OutputFolder(path.parent).write({path.name: lambda file: file.write(text.encode())})
    return path


def _tidy(text: str) -> str:
    """Put each list of numbers on one line."""
    return re.sub(
        r"\[\n((?:\s+[-+.\w]+,\n)+)\s*\]",
        lambda found: f"[{' '.join(found[1].split())[:-1]}]",
        text,
    )
