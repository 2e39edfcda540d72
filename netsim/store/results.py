"""Writes result folders."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from itertools import islice
from typing import Any, BinaryIO

from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.compare.tables import ranking_table
from netsim.experiments.run.result import Result
from netsim.formats.matrices.matrix import write_npz
from netsim.formats.tables.cells import csv_lines, write_lines
from netsim.model.scenario import Scenario
from netsim.oracle.answer import Answer
from netsim.sim.trace.relay_trace import RelayTrace
from netsim.sim.trace.trace import Trace
from netsim.store import documents
from netsim.store.answer_documents import answer_document, answer_fields
from netsim.store.answer_tables import OWN_FILES, answer_schedule_lines, own_lines
from netsim.store.csv_files import (
    in_column_order,
    packet_lines,
    queue_lines,
    schedule_lines,
    trace_lines,
)
from netsim.store.folder import OutputFolder, slug
from netsim.store.replacing import check_may_replace
from netsim.store.saved_scenario import ARRAYS_FILE, has_own_rates, network_arrays, scenario_table
from netsim.store.typeset import TABLE_FILES, write_tables
from netsim.units import without_folders

QUEUE_PREFIX = "queue_"
SOLVE_FILES = (ARRAYS_FILE, "schedule.csv", "result.json")
COMPARE_FILES = ("summary.csv", "result.json")
_PACKET_FILES = ("packets.csv", "delays.png")

# Writes the figure of this name as a PNG.
Painter = Callable[[Result | Answer, str, BinaryIO], None]


def run_files(scenario: Scenario) -> tuple[str, ...]:
    of_flows = ("queues.csv", "node-backlog.png", "routes.png") if scenario.flows else ()
    of_rates = ("rates.png",) * scenario.traffic.is_saturated
    of_packets = _PACKET_FILES if scenario.traffic.has_packets else ()
    return ("trace.csv", "backlog.png", *of_flows, *of_packets, *of_rates, *SOLVE_FILES)


def array_names(kind: type[Trace]) -> list[str]:
    """The fields of a trace that are stored. The others follow from the scenario."""
    return [x.name for x in fields(kind) if not x.name.endswith("names") and x.name != "is_kept"]


def _stored(
    document: documents.Document, scenario: Scenario, scheduler: str | None = None
) -> bytes:
    extra = {
        "own_rates": has_own_rates(scenario.network),
        "repeat": scenario_table(scenario, scheduler and without_folders(scheduler)),
    }
    return documents.to_json(document | extra).encode()


def write_run(result: Result, folder: OutputFolder, paint: Painter) -> None:
    trace, document = result.trace, documents.run_document(result)
    document["compute_s"] = result.compute_s
    document["solution"] = result.solution and answer_fields(result.solution)
    arrays: dict[str, Any] = network_arrays(result.scenario.network)
    held = ((name, getattr(trace, name)) for name in array_names(type(trace)))
    arrays |= {name: values for name, values in held if values is not None}
    if result.queues:
        arrays |= {QUEUE_PREFIX + key: values for key, values in vars(result.queues).items()}
    unknown = _PACKET_FILES if trace.departure_s is None else ()
    # Without a trace, its files hold only their headers.
    with folder.files(*(x for x in run_files(result.scenario) if x not in unknown)) as files:
        files["result.json"].write(
            _stored(document, result.scenario, result.spec or result.scheduler)
        )
        write_npz(files[ARRAYS_FILE], arrays)
        kept = None if trace.is_kept else 1
        write_lines(files["schedule.csv"], islice(schedule_lines(trace), kept))
        write_lines(files["trace.csv"], islice(trace_lines(trace), kept))
        if isinstance(trace, RelayTrace):
            write_lines(files["queues.csv"], islice(queue_lines(trace), kept))
        if "packets.csv" in files:
            write_lines(files["packets.csv"], islice(packet_lines(trace), kept))
        for name in (name for name in files if name.endswith(".png")):
            paint(result, name.removesuffix(".png"), files[name])


def answer_files(command: str) -> tuple[str, ...]:
    own = OWN_FILES.get(command)
    return (*SOLVE_FILES, f"{own}.csv", f"{own}.png") if own else SOLVE_FILES


def write_answer(answer: Answer, folder: OutputFolder, paint: Painter) -> None:
    scenario = answer.scenario
    arrays: dict[str, Any] = network_arrays(scenario.network)
    with folder.files(*answer_files(answer.command)) as files:
        files["result.json"].write(_stored(answer_document(answer), scenario))
        write_npz(files[ARRAYS_FILE], arrays)
        write_lines(files["schedule.csv"], answer_schedule_lines(answer))
        if own := OWN_FILES.get(answer.command):
            write_lines(files[f"{own}.csv"], own_lines(answer))
            paint(answer, own, files[f"{own}.png"])


def run_folder_names(schedulers: Iterable[str]) -> list[str]:
    """A folder name for each scheduler, distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    for scheduler in schedulers:
        name, attempt = slug(scheduler), 1
        while name.lower() in (*names, *COMPARE_FILES, *TABLE_FILES):
            attempt += 1
            name = f"{slug(scheduler)}-{attempt}"
        names[name.lower()] = name
    return list(names.values())


def check_comparison(folder: OutputFolder, scenario: Scenario, schedulers: Iterable[str]) -> None:
    folder.check(COMPARE_FILES)
    check_may_replace(folder, "compare", scenario)
    for name in run_folder_names(schedulers):
        check_may_replace(folder.inside(name), "run", scenario)


def write_comparison(comparison: Comparison, folder: OutputFolder, paint: Painter) -> None:
    document = documents.compare_document(comparison)
    document["folders"] = run_folder_names(run.scheduler for run in comparison.runs)
    check_comparison(folder, comparison.scenario, [run.scheduler for run in comparison.runs])
    with folder.together():
        for run, name in zip(comparison.runs, document["folders"], strict=True):
            write_run(run, folder.inside(name), paint)
        with folder.files(*COMPARE_FILES, *folder.free(TABLE_FILES)) as files:
            files["result.json"].write(_stored(document, comparison.scenario))
            write_lines(files["summary.csv"], _run_lines(document))
            write_tables(ranking_table(comparison), files)


def _run_lines(document: documents.Document) -> Iterator[str]:
    rows = document["runs"] + document["failures"]
    skipped = {"format", "version", "command", "scenario", "settings", "notes", "meaning"}
    skipped |= {"links", "flows", "status"}
    keys = [key for key in rows[0] if key not in skipped and key != "error"]
    return csv_lines(in_column_order([*keys, "error"]), rows)
