"""`load`: from a name, a file or a result folder to a scenario."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from netsim.errors import InputError, brief, located, suggest
from netsim.io import schema
from netsim.io.bundled import bundled
from netsim.io.matrix import ARRAY_SUFFIXES
from netsim.io.networks import Context, build_network
from netsim.io.saved_scenario import read_saved_table
from netsim.io.section import parse_section, parse_variant
from netsim.io.toml_file import read_toml, with_overrides
from netsim.model.curves import RateCurve
from netsim.model.groups import Group
from netsim.model.network import Network
from netsim.model.scenario import DEFAULT_DEMAND_BITS, Scenario
from netsim.model.streams import Stream
from netsim.schedulers.build import check_runs_no_code

_GRAPH_SUFFIXES = (".col", ".dimacs", ".clq", ".edges", ".edgelist")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")


def load(
    source: str | os.PathLike[str],
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    rate: RateCurve | Callable[[float], float] | None = None,
    rate_function: Callable[[Group], ArrayLike] | None = None,
) -> Scenario:
    """Load a TOML file, a bundled name, a link table, a DIMACS graph or a result folder.

    `overrides` sets keys, as in {"rate.model": "bpsk"}. A file never runs code, so your own rates
    come in here: `rate` replaces the curve, and `rate_function` all rates (see `from_function`).
    """
    path = _find(source)
    changes = dict(overrides or {}) | ({} if seed is None else {"seed": seed})
    try:
        table, folder, name = _read(path, has_rates=rate is not None or rate_function is not None)
        schema.check_format(table, schema.SCENARIO_FORMAT)
        table = with_overrides(table, changes)
        if not path.name.endswith(".json"):
            _check_scheduler(table)
        return _build(table, folder, name, rate, rate_function)
    except InputError as error:
        message = str(error)
        raise InputError(
            message if message.startswith(f"{path}: ") else f"{source}: {message}"
        ) from None


def from_table(
    table: dict[str, Any], name: str, rate_function: Callable[[Group], ArrayLike] | None = None
) -> Scenario:
    """The scenario that a file with these keys would give."""
    return _build(table, Path(), name, None, rate_function)


def _find(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{brief(source)} is not a scenario's name or path.")
    path, names = Path(os.path.expanduser(source)), bundled()
    if os.path.isfile(path):
        return path
    if str(source) in names:
        return names[str(source)]
    if os.path.isdir(path):
        return path / "result.json"
    if path.suffix or len(path.parts) > 1:
        return path
    raise InputError(
        f"there is no file or bundled scenario {str(source)!r}. {suggest(str(source), names)}"
    )


def _read(path: Path, has_rates: bool) -> tuple[dict[str, Any], Path, str]:
    """The scenario as a table of keys, the folder that its paths start from, and its name."""
    unpacked = Path(path.name.removesuffix(".gz"))
    suffix = unpacked.suffix.lower()
    if suffix in (*_GRAPH_SUFFIXES, *_TABLE_SUFFIXES):
        kind = "conflict-graph" if suffix in _GRAPH_SUFFIXES else "links"
        return {"network": {"kind": kind, "file": path.name}}, path.parent, unpacked.stem
    if suffix in ARRAY_SUFFIXES:
        return {"network": {"kind": "gains", "file": path.name}}, path.parent, unpacked.stem
    if suffix == ".json":
        table, name = read_saved_table(path, has_rates)
        return table, path.parent, name
    return read_toml(path), path.parent, unpacked.stem


def _check_scheduler(table: Mapping[str, Any]) -> None:
    section = table.get("scheduler")
    if isinstance(section, dict) and isinstance(section.get("name"), str):
        with located("scheduler.name"):
            check_runs_no_code(section["name"])


def _build(
    table: dict[str, Any],
    folder: Path,
    name: str,
    rate: RateCurve | Callable[[float], float] | None,
    rate_function: Callable[[Group], ArrayLike] | None,
) -> Scenario:
    file = parse_section(schema.ScenarioFile, table)
    kind = parse_variant(schema.NETWORK_KINDS, "kind", file.network, "network")
    model = parse_variant(schema.RATE_MODELS, "model", {"model": "shannon"} | file.rate, "rate")
    unused = _unused_radio_keys(kind, file, rate)
    with located("rate"):
        curve = model.curve(file.radio.bandwidth_hz) if rate is None else rate
    network, file_demands = build_network(kind, Context(folder, file.seed, file.radio, curve))
    if rate_function is not None:
        network = Network.from_function(
            rate_function, links=network.links, names=network.names, conflicts=network.conflicts
        )
    demands: Any = file.traffic.demand_bits
    if isinstance(demands, schema.Uniform):
        least, most = demands.uniform
        demands = Stream.DEMAND.generator(file.seed).uniform(least, most, network.links)
    elif demands is None:
        demands = DEFAULT_DEMAND_BITS if file_demands is None else file_demands

    settings = file.model_dump(exclude_none=True, exclude={"radio": unused})
    settings["network"] = kind.model_dump(exclude_none=True, exclude={"matrix"})
    settings["rate"] = model.model_dump(exclude_none=True) if rate is None else {}
    if rate_function is not None or not settings["radio"]:
        settings["rate"] = {}
    return Scenario(
        network,
        demands,
        seed=file.seed,
        name=name,
        scheduler=file.scheduler.name,
        delta_s=file.scheduler.delta_s,
        max_decisions=file.simulation.max_decisions,
        settings={key: value for key, value in settings.items() if value != {}},
    )


def _unused_radio_keys(kind: Any, file: schema.ScenarioFile, rate: object) -> set[str]:
    """The keys that this kind of network ignores. Setting one is an error, not a silent no-op."""
    if isinstance(kind, schema.GraphKind | schema.CardinalityKind):
        if file.rate or rate is not None:
            raise InputError(
                f"a {kind.kind} network has no SINR, so a rate model has no effect. Remove it."
            )
        ignored = set(schema.Radio.model_fields)
    elif isinstance(kind, schema.RandomKind | schema.LinksKind):
        ignored = set()
    else:
        ignored = set(schema.PROPAGATION_KEYS)
    for key in sorted(ignored & file.radio.model_fields_set):
        raise InputError(f"radio.{key} has no effect on a {kind.kind} network. Remove it.")
    return ignored | file.radio.unused_keys
