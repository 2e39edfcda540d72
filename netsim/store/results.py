"""Writes result folders."""

from collections.abc import Callable
from typing import Any, BinaryIO

from netsim.experiments.run.result import Result
from netsim.formats.matrices.matrix import write_npz
from netsim.formats.tables.cells import write_lines
from netsim.model.scenario import Scenario
from netsim.oracle.answer import Answer
from netsim.store import documents
from netsim.store.answer_documents import answer_document
from netsim.store.answer_tables import OWN_FILES, answer_schedule_lines, own_lines
from netsim.store.folder import OutputFolder
from netsim.store.saved_scenario import ARRAYS_FILE, has_own_rates, network_arrays, scenario_table
from netsim.units import without_folders

QUEUE_PREFIX = "queue_"
SOLVE_FILES = (ARRAYS_FILE, "schedule.csv", "result.json")
COMPARE_FILES = ("summary.csv", "result.json")
_PACKET_FILES = ("packets.csv", "delays.png")

# Writes the figure of this name as a PNG.
Painter = Callable[[Result | Answer, str, BinaryIO], None]


def _stored(
    document: documents.Document, scenario: Scenario, scheduler: str | None = None
) -> bytes:
    extra = {
        "own_rates": has_own_rates(scenario.network),
        "repeat": scenario_table(scenario, scheduler and without_folders(scheduler)),
    }
    return documents.to_json(document | extra).encode()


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
