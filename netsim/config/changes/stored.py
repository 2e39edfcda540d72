"""Changes as a result folder holds them: some keys, and arrays beside the network's.

A kind that `KINDS` lists is stored field by field. Networks that were given in Python are each
stored as a scenario's own is.
"""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.config.network.context import Context
from netsim.config.network.gains import PathLossSection
from netsim.config.network.tables import Tables, network_tables, stored_network
from netsim.errors import InputError
from netsim.formats.matrices.matrix import read_npy
from netsim.formats.text import read_bytes, reading_as
from netsim.model.arrays import frozen
from netsim.model.channel.changes import Changes
from netsim.model.channel.listed import Listed
from netsim.model.channel.moving import Moving
from netsim.model.channel.outages import Outages
from netsim.model.channel.recorded import GainStack, Readings
from netsim.model.channel.steps import Steps
from netsim.model.network.network import Network
from netsim.model.paths.propagation import PathLoss, unused_keys
from netsim.outcome.documents import ARRAYS_FILE

Arrays = dict[str, NDArray[Any]]

KINDS: dict[str, type[Steps]] = {"moving": Moving, "stack": GainStack, "readings": Readings}
_PREFIX, _ROUTING = "changes/", "routing_bps"


def stored(changes: Changes) -> tuple[dict[str, Any], Arrays]:
    """The table `[changes]`, and its arrays."""
    if isinstance(changes, Outages):
        table, arrays = stored(changes.others) if changes.others else ({}, {})
        rows = (
            {k: x for k, x in each._asdict().items() if x not in (None, np.inf)}
            for each in changes.outages
        )
        return table | {"outages": list(rows)}, arrays
    keys, arrays = _of_networks(changes) if isinstance(changes, Listed) else _of_fields(changes)
    return {"stored": {"file": ARRAYS_FILE} | keys}, {_PREFIX + key: x for key, x in arrays.items()}


def _of_fields(changes: Any) -> tuple[dict[str, Any], Arrays]:
    if not (kind := next((name for name, x in KINDS.items() if x is type(changes)), None)):
        raise InputError(f"no file can hold {changes}, so this result cannot be saved.")
    keys: dict[str, Any] = {"kind": kind}
    arrays = {}
    for key in (each.name for each in fields(changes)[1:]):
        if isinstance(value := getattr(changes, key), np.ndarray):
            arrays[key] = value
        elif value is not None:
            keys[key] = PathLossSection.keys_of(value) if isinstance(value, PathLoss) else value
    return keys, arrays


def _of_networks(changes: Listed) -> tuple[dict[str, Any], Arrays]:
    """A step lists only the tables that differ from those of the step before."""
    arrays: Arrays = {}
    before: Tables = {}
    steps = []
    for number, (time_s, network) in enumerate(changes):
        tables, own = network_tables(network, keeps_nodes=True, like=changes.base)
        steps.append({"time_s": time_s} | {k: x for k, x in tables.items() if x != before.get(k)})
        arrays |= {f"{number}/{key}": values for key, values in own.items()}
        before = tables
    return {"kind": "networks", "steps": steps}, arrays | {_ROUTING: changes.survey.routing_bps}


def restored(keys: Mapping[str, Any], network: Network, context: Context) -> Steps:
    keys = dict(keys)
    with reading_as("changes that netsim stored"):
        kind, arrays = keys.pop("kind"), _read(context.path(keys.pop("file")), context)
        if kind == "networks":
            return _networks(keys["steps"], arrays, network, context)
        if loss := keys.get("path_loss"):
            keys["path_loss"] = PathLoss(
                **{k: x for k, x in loss.items() if k not in unused_keys(loss["model"])}
            )
        steps = KINDS[kind](network, **keys, **arrays)
        steps.survey  # noqa: B018  so that damage shows here
        return steps


def _read(path: Path, context: Context) -> Arrays:
    if context.arrays is not None:
        return {x.removeprefix(_PREFIX): context.arrays[x] for x in context.arrays if _PREFIX in x}
    with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
        names = (name for name in archive.namelist() if name.startswith(_PREFIX))
        return {x[len(_PREFIX) :].removesuffix(".npy"): read_npy(archive.open(x)) for x in names}


def _networks(steps: list[Any], arrays: Arrays, base: Network, context: Context) -> Steps:
    tables: Tables = {}
    by_step: list[Arrays] = [{} for _ in steps]
    found, routing_bps = [], arrays.pop(_ROUTING)
    for name, values in arrays.items():
        number, _, key = name.partition("/")
        by_step[int(number)][key] = values
    for step, own, rates_bps in zip(steps, by_step, routing_bps, strict=True):
        tables |= step
        network = stored_network(tables, replace(context, arrays=own, notes=[]))
        vars(network)["routing_rates_bps"] = frozen(rates_bps)  # a block of fading has its mean's
        found.append((step["time_s"], network))
    return Listed(base, tuple(found))


def lacks_rates(table: Mapping[str, Any]) -> bool:
    """Did the rates of some step in this stored scenario come from the user's own Python?"""
    steps = table.get("changes", {}).get("stored", {}).get("steps", ())
    return any(step.get("own_rates") for step in steps)
