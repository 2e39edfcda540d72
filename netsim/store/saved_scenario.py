"""A scenario as it is stored in a result folder, with no need for the original files."""

import re
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import NDArray

from netsim.config import schema
from netsim.config.network import network_schema, radio_schema
from netsim.config.timing_schema import SimulationSection
from netsim.model.network.network import (
    CardinalityNetwork,
    ConflictNetwork,
    Network,
    SinrNetwork,
    Topology,
)
from netsim.model.paths.nodes import Nodes
from netsim.model.paths.propagation import PathLoss
from netsim.model.radio.choices import Choices
from netsim.model.scenario import Scenario
from netsim.model.traffic.flows import ends_of, nodes_of
from netsim.store.folder import OutputFolder
from netsim.units import printable

ARRAYS_FILE = "arrays.npz"

_SENDER_GAINS = "sender_gains"
_MODEL_NAMES = {section.curve_type: name for name, section in radio_schema.RATE_MODELS.items()}


def scenario_table(scenario: Scenario, scheduler: str | None = None) -> dict[str, Any]:
    """The keys of a scenario file that gives this very scenario, beside `network_arrays`."""
    network = scenario.network
    table: dict[str, Any] = {"format": schema.SCENARIO_FORMAT, "seed": scenario.seed}
    if isinstance(network, SinrNetwork):
        table |= _sinr_sections(network)
    elif isinstance(network, CardinalityNetwork):
        table["network"] = {"kind": "cardinality", "rates_bps": network.rates_bps.tolist()}
    else:
        table["network"] = {"kind": "conflict-graph", "file": ARRAYS_FILE, "key": "conflicts"}
    table["network"]["names"] = list(network.names)
    if isinstance(network, Topology):
        table["network"] = _topology_section(network)
    if offer := _offer(network.choices):
        table["radio"] = table.get("radio", {}) | offer
    amounts = ("demand_bits", "buffer_bits", "lifetime_s")
    table["traffic"] = _given({key: np.asarray(getattr(scenario, key)).tolist() for key in amounts})
    if scenario.flows:
        table["traffic"] |= {"flows": _flows(scenario), "routing": scenario.routing}
    # On several channels, only the nodes tell which of a graph's conflicts hold across them.
    if network.nodes and (scenario.flows or not network.is_plain):
        table["network"]["node_names"] = list(network.nodes.names)
        if not isinstance(network, Topology):
            table["network"]["ends"] = list(map(list, network.nodes.pairs))
    table["scheduler"] = {"name": scheduler or scenario.scheduler}
    if scenario.delta_s is not None:
        table["scheduler"]["delta_s"] = scenario.delta_s
    timing = {key: getattr(scenario, key) for key in SimulationSection.model_fields}
    table["simulation"] = _given(timing | {"guard_s": scenario.guard_s or None})
    if scenario.fading:
        table["radio"]["fading"] = _given(
            asdict(scenario.fading) | {"by_path": None if scenario.fading.by_path else False}
        )
    if scenario.arrivals:
        arrivals = {
            key: np.asarray(value).tolist() for key, value in vars(scenario.arrivals).items()
        }
        if "link" in arrivals:
            arrivals["link"] = [scenario.traffic_names[at] for at in arrivals["link"]]
        table["traffic"]["arrivals"] = {"kind": scenario.arrivals.kind, **arrivals}
    return table


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _offer(choices: Choices) -> dict[str, Any]:
    levels = {"up_to": choices.backoff_db[-1]} if choices.is_range else list(choices.backoff_db)
    keys = {"backoff_db": choices.of_power and levels, "circuit_w": choices.circuit_w}
    keys["channels"] = choices.channels > 1 and choices.channels
    return {key: value for key, value in keys.items() if value}


def _teams(network: SinrNetwork, nodes: Nodes) -> dict[str, Any]:
    places = nodes.positions_m
    section = {} if places is None else {"node_positions": places[:, :2].tolist()}
    for key, gains in (("helpers", "helper_gains"), ("also_to", "also_to_gains")):
        teams = (getattr(nodes, key).get(link, ()) for link in range(network.links))
        section[key] = [[nodes.names[node] for node in team] for team in teams]
        section[gains] = getattr(network, gains).tolist()
    return section


def _flows(scenario: Scenario) -> list[dict[str, Any]]:
    nodes = nodes_of(scenario.network)
    rows: list[dict[str, Any]] = []
    for name, (source, sinks, route) in zip(*ends_of(scenario.flows or (), nodes), strict=True):
        rows.append({"name": name, "from": nodes.names[source]})
        for key, along in (("to_any", sinks), ("route", route)):
            rows[-1] |= {key: [nodes.names[node] for node in along]} if along else {}
    return rows


def _topology_section(network: Topology) -> dict[str, Any]:
    assert network.nodes
    links = zip(network.nodes.pairs, network.rates_alone.tolist(), strict=True)
    positions, ends = network.nodes.positions_m, set(network.nodes.ends)
    section = {
        "kind": "topology",
        "edges": [{"from": source, "to": to, "rate_bps": rate} for (source, to), rate in links],
        "node_names": list(network.nodes.names),
        "node_positions": None if positions is None else positions.tolist(),
        "interference_hops": network.interference_hops,
        "directed": any((target, source) not in ends for source, target in ends) or None,
    }
    return _given(section)


def _sinr_sections(network: SinrNetwork) -> dict[str, Any]:
    section: dict[str, Any] = {
        "kind": "gains",
        "file": ARRAYS_FILE,
        "key": "gains",
        "rows": "tx",
        "unit": "linear",
    }
    if network.nodes:
        section["ends"] = list(map(list, network.nodes.pairs))
    if network.nodes and network.helper_gains is not None:
        section["teams"] = _teams(network, network.nodes)
    if pins := network.choices.pins:
        section["channel"] = ["any" if pin is None else pin for pin in pins]
    if network.conflicts is not None:
        pairs = np.argwhere(np.triu(network.conflicts))
        section["conflicts"] = [[network.names[link] for link in pair] for pair in pairs]
    if network.positions_m is not None:
        section["positions_m"] = network.positions_m.tolist()
    if loss := _fixed_path_loss(network):
        keys = network_schema.PathLossSection.model_fields
        section["between_senders"] = _given({k: np.asarray(getattr(loss, k)).item() for k in keys})
    elif _listed_sender_gains(network) is not None:
        section["between_senders"] = _SENDER_GAINS
    radio = {
        "power_dbm": network.power_dbm.tolist(),
        "noise_dbm": network.noise_dbm.tolist(),
        "bandwidth_hz": network.bandwidth_hz,
    }
    sections = {"network": section, "radio": radio}
    if not has_own_rates(network):
        curve: Any = network.rate
        given = _given(
            {each.name: getattr(curve, each.name) for each in fields(curve) if each.init}
        )
        values = {key: np.array(value, float).tolist() for key, value in given.items()}
        sections["rate"] = {"model": _MODEL_NAMES[type(curve)], **values}
    return sections


def _fixed_path_loss(network: SinrNetwork) -> PathLoss | None:
    """The path loss between its senders, if that gives the same gains with any seed."""
    loss = network.between_senders
    is_fixed = isinstance(loss, PathLoss) and not loss.is_drawn and network.path_factors is None
    return loss if is_fixed else None


def _listed_sender_gains(network: SinrNetwork) -> NDArray[Any] | None:
    """Those that no path loss gives again."""
    return None if _fixed_path_loss(network) else network.sender_gains()


def has_own_rates(network: Network) -> bool:
    """Do its rates come from the user's Python, which no file can hold?"""
    if isinstance(network, SinrNetwork):
        return type(network.rate) not in _MODEL_NAMES
    return not isinstance(network, CardinalityNetwork | ConflictNetwork)


def network_arrays(network: Network) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {"rates_alone": network.rates_alone}
    if isinstance(network, SinrNetwork):
        arrays |= _given({"gains": network.gains, _SENDER_GAINS: _listed_sender_gains(network)})
    if network.positions_m is not None:
        arrays["positions_m"] = network.positions_m
    if network.conflicts is not None:
        arrays["conflicts"] = network.conflicts
    elif not isinstance(network, SinrNetwork | CardinalityNetwork):
        arrays["conflicts"] = np.zeros((network.links, network.links), dtype=bool)
    return arrays


def write_toml(table: Mapping[str, Any], path: Path, comment: str) -> Path:
    """Write a scenario file, with the same care as any result."""
    lines = [f"# {printable(line)}\n" for line in comment.split("\n")]
    with OutputFolder(path.parent).files(path.name) as files:
        files[path.name].write(("".join(lines) + _tidy(tomli_w.dumps(table))).encode())
    return path


def _tidy(text: str) -> str:
    """Put each list of numbers on one line."""
    return re.sub(
        r"\[\n((?:\s+[-+.\w]+,\n)+)\s*\]",
        lambda found: f"[{' '.join(found[1].split())[:-1]}]",
        text,
    )
