"""Reads a result folder back, without the original files or the user's code."""

import os
import zipfile
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.config.result_file import read_document
from netsim.config.scenario_file import ScenarioSource
from netsim.errors import InputError, located
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.experiments.study.result import StudyResult
from netsim.experiments.study.score_card import Score
from netsim.formats.matrices.matrix import read_npy
from netsim.formats.tables.text import reading_as
from netsim.model.groups import Group
from netsim.model.network.network import SinrNetwork
from netsim.model.scenario import Scenario
from netsim.oracle.answer import Answer
from netsim.outcome.base import Kind, Outcome
from netsim.outcome.documents import RESULT_FILE
from netsim.outcome.kinds import KINDS, kind_of
from netsim.store.documents import Document
from netsim.store.older import upgraded_arrays, upgraded_document
from netsim.store.saved_answers import ANSWERS, stored_schedule
from netsim.store.saved_scenario import ARRAYS_FILE

Arrays = dict[str, NDArray[Any]]


def load_result(
    folder: str | os.PathLike[str],
) -> Result | Answer | Comparison | StudyResult | Score:
    """Read back a result folder that `save`, `study`, `score` or a command wrote.

    It needs neither the original data files nor your own code. A function of yours that gave the
    rates is not stored, so to run such a scenario again, pass the folder and the function to
    `load`.

    Args:
        folder: The folder, or the file `result.json` in it.

    Returns:
        What was saved, which is a `Result`, `Comparison`, `Solution`, `Tradeoff`, `Share`,
        `Frame`, `StudyResult` or `Score`. The folder of `netsim compare --seeds` gives a
        `StudyResult`.

    Raises:
        InputError: If the folder holds no result, or its files are missing or damaged.

    Example:
        >>> import netsim
        >>> folder = netsim.save(netsim.solve(netsim.load("example-1")), "best")
        >>> netsim.load_result(folder)
        <Solution optimal: 0.6 s, 2 groups>
    """
    is_file = Path(folder).name == "result.json" or os.path.isfile(folder)
    path = Path(folder) if is_file else Path(folder, "result.json")
    with located(path):
        document = read_document(path)
        if document["command"] not in KINDS:
            raise InputError("it holds no runs and no schedule. Name another result folder.")
        with reading_as("a result that netsim wrote"):
            kind = kind_of("study" if "seeds" in document else document["command"])
            if issubclass(kind, Outcome):
                return kind.restore(StoredFolder(path, document))
            if document["command"] not in ANSWERS:  # until they are outcomes
                from netsim.store import score_folder, study_folder

                is_score = document["command"] == "score"
                read = score_folder.score_in if is_score else study_folder.study_in
                return read(path.parent, document)
            stored = StoredFolder(path, document)
            return ANSWERS[document["command"]](stored.scenario, document)


class StoredFolder:
    def __init__(self, path: Path, document: Document) -> None:
        self._path, self.folder, self.document = path, path.parent, upgraded_document(document)

    @cached_property
    def arrays(self) -> Arrays:
        return upgraded_arrays(_arrays(self.folder / ARRAYS_FILE))

    @cached_property
    def scenario(self) -> Scenario:
        answer = self.document.get("solution", self.document)
        return _scenario(self._path, self.document, self.arrays, answer)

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


def _scenario(path: Path, document: Document, arrays: Arrays, oracle: Document | None) -> Scenario:
    table, name = document["repeat"], str(document["scenario"])
    source = ScenarioSource(table, path, name, "repeat", is_result=True)
    if not document["own_rates"]:
        scenario = source.load({})
    elif "fading" in table.get("radio", {}):
        scenario = source.load({}, rate=np.sqrt)  # a stand-in: nothing under fading needs the curve
    elif table["network"]["kind"] == "gains":
        scenario = source.load(
            {}, rate=_curve_through(source.load({}, rate=np.sqrt), arrays, oracle)
        )
    else:
        # The user's function is gone, but every rate that a figure needs was stored.
        place = {link: at for at, link in enumerate(table["network"]["names"])}
        known: dict[Group, Any] = {(at,): [rate] for at, rate in enumerate(arrays["rates_alone"])}
        for interval in oracle["schedule"] if oracle else ():
            known[tuple(place[link] for link in interval["links"])] = _on_air_bps(oracle, interval)
        scenario = source.load({}, rate_function=known.__getitem__)
        scenario = replace(
            scenario, network=replace(scenario.network, positions_m=arrays.get("positions_m"))
        )
    return replace(
        scenario, settings=document["settings"], notes=tuple(map(str, document["notes"]))
    )


def _curve_through(scenario: Scenario, arrays: Arrays, oracle: Document | None) -> Any:
    """The user's curve is gone, but it is known at every SINR that a figure needs."""
    network = scenario.network
    assert isinstance(network, SinrNetwork)
    sinrs, rates = network.snr.tolist(), arrays["rates_alone"].tolist()
    if oracle:
        sinrs += [
            x
            for group, _ in stored_schedule(scenario, oracle)
            for x in network.sinr(group)[[*group]]
        ]
        rates += [x for step in oracle["schedule"] for x in _on_air_bps(oracle, step)]
    return partial(np.interp, xp=np.sort(sinrs), fp=np.sort(rates))


def _on_air_bps(oracle: Any, step: Document) -> list[float]:
    return [rate / oracle.get("open_share", 1) for rate in step["rates_bps"]]
