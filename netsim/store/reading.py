"""Reads a result folder back, without the original files or the user's code."""

import os
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from netsim.config.result_file import read_document
from netsim.config.scenario_file import ScenarioSource
from netsim.errors import InputError, located
from netsim.formats.matrices.matrix import read_npy
from netsim.formats.text import reading_as
from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.network.sinr import SinrNetwork
from netsim.model.scenario import Scenario
from netsim.oracle.schedule_forms import stored_schedule
from netsim.outcome.base import Arrays, Kind
from netsim.outcome.documents import ARRAYS_FILE, RESULT_FILE, Document
from netsim.outcome.kinds import commands_with_folders, kind_of
from netsim.store.older import command_of, upgraded_arrays, upgraded_document


def load_result(folder: str | os.PathLike[str]) -> Any:
    """Read back a result folder that `save`, `study`, `score` or a command wrote.

    It needs neither the original data files nor your own code. A function of yours that gave the
    rates is not stored, so to run such a scenario again, pass the folder and the function to
    `load`.

    Args:
        folder: The folder, or the file `result.json` in it.

    Returns:
        What was saved, which is a `Result`, `Comparison`, `Solution`, `Tradeoff`, `Share`,
        `LeastDelay`, `Frame`, `Capacity`, `StudyResult` or `Score`. The folder of
        `netsim compare --seeds` gives a `StudyResult`.

    Raises:
        InputError: If the folder holds no result, or its files are missing or damaged.

    Example:
        >>> import netsim
        >>> folder = netsim.save(netsim.solve(netsim.load("example-1")), "best")
        >>> netsim.load_result(folder)
        <Solution optimal: 0.6 s, 2 groups>
    """
    is_file = Path(folder).name == RESULT_FILE or os.path.isfile(folder)
    path = Path(folder) if is_file else Path(folder, RESULT_FILE)
    with located(path):
        document = read_document(path)
        if document["command"] not in commands_with_folders():
            raise InputError("it holds no runs and no schedule. Name another result folder.")
        kind = kind_of(command_of(document))
        with reading_as("a result that netsim wrote"):
            return kind.restore(StoredFolder(path, document))


class StoredFolder:
    """What a result restores itself from. Its arrays and scenario are read only if asked for."""

    def __init__(self, path: Path, document: Document) -> None:
        self._path, self.folder, self.document = path, path.parent, upgraded_document(document)

    @cached_property
    def arrays(self) -> Arrays:
        return upgraded_arrays(_arrays(self.folder / ARRAYS_FILE), self.document)

    @cached_property
    def scenario(self) -> Scenario:
        return _scenario(self._path, self.document, self.arrays)

    def part(self, name: str, kind: type[Kind]) -> Kind:
        path = self.folder / Path(name).name / RESULT_FILE
        with located(path.relative_to(self.folder)), reading_as("a run that netsim wrote"):
            return kind.restore(StoredFolder(path, read_document(path)))


def _arrays(path: Path) -> Arrays:
    if not path.is_file():
        raise InputError(f"there is no {ARRAYS_FILE} beside it. Copy the whole folder.")
    with zipfile.ZipFile(path) as archive:
        return {
            name.removesuffix(".npy"): read_npy(archive.open(name)) for name in archive.namelist()
        }


def _scenario(path: Path, document: Document, arrays: Arrays) -> Scenario:
    answer = document.get("solution", document) or {}
    steps = answer.get("schedule", [])
    on_air_bps = [np.divide(x["rates_bps"], answer.get("open_share", 1)) for x in steps]
    table, name = document["repeat"], str(document["scenario"])
    alone_bps = arrays["rates_alone"]
    if document["own_rates"] and (delivery := table["network"].get("delivery")):
        by_name, alone_bps = (
            dict(zip(table["network"]["names"], delivery, strict=True)),
            alone_bps / delivery,
        )
        on_air_bps = [
            x / [by_name[link] for link in step["links"]]
            for x, step in zip(on_air_bps, steps, strict=True)
        ]
    source = ScenarioSource(table, path, name, "repeat", is_result=True, arrays=arrays)
    if not document["own_rates"]:
        scenario = source.load({})
    elif table["network"]["kind"] == "gains" and ("fading" in table["radio"] or "changes" in table):
        # A stand-in will do, since nothing on a channel that changes needs the curve.
        scenario = source.load({}, rate=np.sqrt, allow_dead_links="changes" in table)
    elif table["network"]["kind"] == "gains":
        network = source.load({}, rate=np.sqrt).network.with_gains()
        planned = network.weakened(answer.get("margin_db", 0.0))
        scenario = source.load(
            {}, rate=_curve_through(network, planned, alone_bps, steps, on_air_bps)
        )
    else:
        # The user's function is gone, but every rate that a figure needs was stored.
        place = {link: at for at, link in enumerate(table["network"]["names"])}
        known: dict[Group, Any] = {(at,): [rate] for at, rate in enumerate(alone_bps)}
        for step, rates_bps in zip(steps, on_air_bps, strict=True):
            known[tuple(place[link] for link in step["links"])] = rates_bps
        scenario = source.load({}, rate_function=known.__getitem__)
        scenario = replace(
            scenario, network=replace(scenario.network, positions_m=arrays.get("positions_m"))
        )
    return replace(
        scenario, settings=document["settings"], notes=tuple(map(str, document["notes"]))
    )


def _curve_through(
    network: SinrNetwork,
    planned: SinrNetwork,
    alone_bps: Floats,
    steps: list[Document],
    on_air_bps: list[Floats],
) -> Callable[[Any], Any]:
    """The user's curve is gone, but it is known at every SINR that a figure needs."""
    schedule = stored_schedule(network, steps)
    sinrs = [network.snr, *(planned.sinr(group)[[*group]] for group, _ in schedule)]
    rates_bps = [alone_bps, *on_air_bps]
    xs, ys = (np.sort(np.concatenate(each)) for each in (sinrs, rates_bps))
    return partial(np.interp, xp=xs, fp=ys)
