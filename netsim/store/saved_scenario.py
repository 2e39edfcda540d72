"""A scenario as it is stored in a result folder, with no need for the original files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import NDArray

from netsim.config import schema
from netsim.config.changes.stored import stored
from netsim.config.network.kinds import FADING_KINDS
from netsim.config.network.tables import keys_of, network_tables
from netsim.config.timing_schema import SimulationSection
from netsim.model.scenario import Scenario
from netsim.model.traffic.flows import ends_of, nodes_of
from netsim.store.folder import OutputFolder
from netsim.units import printable


def scenario_table(scenario: Scenario, scheduler: str | None = None) -> dict[str, Any]:
    """The keys of a scenario file that gives this very scenario, beside `scenario_arrays`."""
    table: dict[str, Any] = {"format": schema.SCENARIO_FORMAT, "seed": scenario.seed}
    tables, _ = network_tables(scenario.network, bool(scenario.flows or scenario.changes))
    if scenario.fading:
        tables["radio"]["fading"] = keys_of("kind", FADING_KINDS, scenario.fading)
    table |= {name: keys for name, keys in tables.items() if keys}
    if scenario.changes:
        table["changes"], _ = stored(scenario.changes)
    amounts = ("demand_bits", "buffer_bits", "lifetime_s", "packet_bits")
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


def scenario_arrays(scenario: Scenario) -> dict[str, NDArray[Any]]:
    network = scenario.network
    common = {"positions_m": network.positions_m, "conflicts": network.conflicts}
    _, arrays = network_tables(network, keeps_nodes=False)
    of_changes = stored(scenario.changes)[1] if scenario.changes else {}
    return {"rates_alone": network.rates_alone, **arrays, **_given(common), **of_changes}


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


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
