"""Writes the folder of any result."""

from pathlib import PurePath
from pkgutil import resolve_name
from typing import BinaryIO

from netsim.formats.matrices.matrix import write_npz
from netsim.outcome.base import Outcome
from netsim.outcome.documents import RESULT_FILE, SUMMARY_FILES, to_json
from netsim.store.folder import OutputFolder
from netsim.store.replacing import check_may_replace
from netsim.store.saved_scenario import has_own_rates, network_arrays, scenario_table
from netsim.store.typeset import TYPESETTERS

# Named and not imported, since matplotlib is slow to load and not every folder has a figure.
_PAINTER = "netsim.present.plot.drawing:paint"


def write_outcome(outcome: Outcome, folder: OutputFolder) -> None:
    """All its files appear together, or else the folder stays as it was."""
    if outcome.repeat:
        check_may_replace(folder, outcome.command, outcome.repeat.scenario)
    needed = [name for name in outcome.file_names if name not in SUMMARY_FILES]
    optional = folder.free(name for name in outcome.file_names if name in SUMMARY_FILES)
    with folder.together():
        for name, part in outcome.parts().items():
            write_outcome(part, folder.inside(name))
        with folder.files(RESULT_FILE, *needed, *optional) as files:
            for name, file in files.items():
                _write_file(outcome, PurePath(name), file)


def _write_file(outcome: Outcome, name: PurePath, file: BinaryIO) -> None:
    match name.suffix[1:]:
        case "json":
            file.write(_stored_text(outcome).encode())
        case "csv":
            file.writelines(line.encode() for line in outcome.csv_files()[name.name])
        case "npz":
            assert outcome.repeat
            write_npz(file, {**network_arrays(outcome.repeat.scenario.network), **outcome.arrays()})
        case "png":
            resolve_name(_PAINTER)(outcome.figures[name.stem], file)
        case language:
            file.write(TYPESETTERS[language](outcome.summary_table()).encode())


def _stored_text(outcome: Outcome) -> str:
    document = outcome.stored_document()
    if outcome.repeat:
        scenario, scheduler = outcome.repeat
        document["own_rates"] = has_own_rates(scenario.network)
        document["repeat"] = scenario_table(scenario, scheduler)
    return to_json(document)
