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
from netsim.errors import InputError, PluginError, located
from netsim.experiments.compare.comparison import ENDINGS, Comparison, Failure
from netsim.experiments.run.result import Result
from netsim.experiments.study.result import StudyResult
from netsim.experiments.study.score_card import Score
from netsim.formats.matrices.matrix import read_npy
from netsim.formats.tables.text import reading_as
from netsim.model.groups import Group
from netsim.model.network.network import SinrNetwork
from netsim.model.radio.modes import Modes
from netsim.model.scenario import Scenario
from netsim.model.traffic.routes import Routes
from netsim.oracle.answer import Answer
from netsim.outcome.base import Outcome
from netsim.outcome.kinds import KINDS, kind_of
from netsim.sim.engine.packets import DROP_METRICS, QueueStatistics
from netsim.sim.trace.relay_trace import RelayTrace
from netsim.sim.trace.trace import Trace
from netsim.store.documents import Document
from netsim.store.results import QUEUE_PREFIX, array_names
from netsim.store.saved_answers import ANSWERS, not_negative, stored_schedule, stored_solution
from netsim.store.saved_scenario import ARRAYS_FILE
from netsim.store.score_folder import score_in
from netsim.store.study_folder import study_in

Arrays = dict[str, NDArray[Any]]

_ENDS = ("senders", "receivers", "sources")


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
            if document["command"] == "score":
                return score_in(path.parent, document)
            if document["command"] == "study" or "seeds" in document:
                return study_in(path.parent, document)
            if document["command"] != "compare":
                return _load_one(path, document)
            names = [Path(name).name for name in document["folders"]]
            failed = [
                (x["scheduler"], ENDINGS.get(x.get("status"), PluginError)(x["error"]))
                for x in document["failures"]
            ]
            schedulers = tuple(map(str, document["schedulers"]))
    runs = tuple(_load_run(path.parent / name / "result.json") for name in names)
    if not runs:
        raise InputError(f"{path}: every scheduler failed, so there is nothing to show.")
    failures = tuple(Failure(*each) for each in failed)
    return Comparison(runs[0].scenario, schedulers, runs, failures, runs[0].solution)


class StoredFolder:
    def __init__(self, path: Path, document: Document) -> None:
        self._path, self.folder, self.document = path, path.parent, document

    @cached_property
    def arrays(self) -> Arrays:
        return _arrays(self.folder / ARRAYS_FILE)

    @cached_property
    def scenario(self) -> Scenario:
        answer = self.document.get("solution", self.document)
        return _scenario(self._path, self.document, self.arrays, answer)

    def part(self, name: str) -> "StoredFolder":
        path = self.folder / Path(name).name / "result.json"
        return StoredFolder(path, read_document(path))


def _load_run(path: Path) -> Result:
    with located(path), reading_as("a run that netsim wrote"):
        result = _load_one(path, read_document(path))
        if not isinstance(result, Result):
            raise ValueError(path)
    return result


def _load_one(path: Path, document: Document) -> Result | Answer:
    arrays = _arrays(path.with_name(ARRAYS_FILE))
    oracle = document if document["command"] in ANSWERS else document["solution"]
    scenario = _scenario(path, document, arrays, oracle)
    if document["command"] in ANSWERS:
        return ANSWERS[document["command"]](scenario, oracle)
    queues = {
        k.removeprefix(QUEUE_PREFIX): v for k, v in arrays.items() if k.startswith(QUEUE_PREFIX)
    }
    if queues:  # older results have no drops, and timed only the packets that were delivered
        queues = dict.fromkeys(DROP_METRICS, 0 * queues["arrived_bits"]) | queues
        queues.setdefault("packets_timed", queues["packets_delivered"])
    trace = _trace(scenario, arrays)
    return Result(
        scenario=scenario,
        scheduler=str(document["scheduler"]),
        length_s=not_negative(document["length_s"]),
        decisions=int(document["decisions"]),
        trace=trace,
        delta_s=document["delta_s"] and not_negative(document["delta_s"]),
        compute_s=not_negative(document["compute_s"]),
        solution=stored_solution(scenario, oracle) if oracle else None,
        queues=QueueStatistics(**queues) if queues else None,
        drained=bool(document["drained"]),
        counted_group_changes=int(document["group_changes"]) if queues else None,
        spec=scenario.scheduler,
        duration_rule=document.get("duration_rule") and str(document["duration_rule"]),
        silenced_s=document.get("silenced_s") and not_negative(document["silenced_s"]),
    )


def _arrays(path: Path) -> Arrays:
    if not path.is_file():
        raise InputError(f"there is no {ARRAYS_FILE} beside it. Copy the whole folder.")
    with zipfile.ZipFile(path) as archive:
        return {
            name.removesuffix(".npy"): read_npy(archive.open(name)) for name in archive.namelist()
        }


def _trace(scenario: Scenario, arrays: Arrays) -> Trace:
    routes = scenario.routes
    kind = RelayTrace if routes else Trace
    given: dict[str, Any] = {name: arrays[name] for name in array_names(kind) if name in arrays}
    given |= {"node_names": routes.nodes.names, "flow_names": routes.names} if routes else {}
    trace = kind(names=scenario.network.names, is_kept=scenario.trace, **given)
    if routes and isinstance(trace, RelayTrace):
        _check_flows(trace, routes)
    _check_consistent(trace, scenario.network.modes)
    return trace


def _check_flows(trace: RelayTrace, routes: Routes) -> None:
    links, flows = len(trace.names), len(routes.names)
    if not (
        all(np.array_equal(getattr(trace, key), getattr(routes, key)) for key in _ENDS)
        and trace.next_hops.shape == routes.next_hops.shape
        and len(trace.link_bits) == len(trace.link_airtime_s) == links
        and len(trace.flow_demand_bits) == len(trace.flow_finish_s) == flows
        and len(trace.turn_s) == len(trace.turn_starts)
        and len(trace.turn_links) == len(trace.turn_flows)
        and trace.turn_flows.max(initial=0) < flows
        and np.isin(trace.member_links, trace.turn_links).all()
    ):
        raise ValueError(trace)


def _check_consistent(trace: Trace, modes: Modes) -> None:
    links, groups = len(trace.names), len(trace.group_starts) - 1
    if not (
        len(trace) == len(trace.duration_s) == len(trace.group_index)
        and trace.group_starts[-1] == len(trace.member_links) == len(trace.member_rates_bps)
        and len(trace.demand_bits) == len(trace.finish_s) == links
        and trace.group_index.max(initial=-1) < groups
        and trace.member_links.max(initial=0) < links
        and (trace.departure_s is None or len(trace.departure_s) == len(trace.arrival_s))
        and len(trace.drop_s)
        == len(trace.drop_links)
        == len(trace.drop_bits)
        == len(trace.drop_nodes)
        and list(trace.ways) == modes.offers
        and all(len(values) == len(trace.member_links) for values in trace.ways.values())
        and (trace.link_energy_j is not None) == (modes.vary and modes.has_power)
    ):
        raise ValueError(trace)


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
