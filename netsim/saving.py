"""`save`: a result folder, with its figure."""

import os
from pathlib import Path
from typing import BinaryIO

from netsim.errors import InputError, brief
from netsim.oracle.solution import Solution
from netsim.runs.comparison import Comparison
from netsim.runs.result import Result
from netsim.store.folder import OutputFolder
from netsim.store.results import write_comparison, write_run, write_solution


def save(outcome: Result | Solution | Comparison, folder: str | os.PathLike[str]) -> Path:
    """Write the folder that `--out` would. Only files that netsim wrote are ever replaced."""
    output = OutputFolder(folder)
    if isinstance(outcome, Result):
        write_run(outcome, output, _paint)
    elif isinstance(outcome, Solution):
        write_solution(outcome, output)
    elif isinstance(outcome, Comparison):
        write_comparison(outcome, output, _paint)
    else:
        raise InputError(
            f"{brief(outcome)} cannot be saved. Give a Result, Solution or Comparison."
        )
    return output.path


def _paint(result: Result, file: BinaryIO) -> None:
    from netsim.plot.backlogs import backlog  # matplotlib is slow to import
    from netsim.plot.style import note, write_figure

    ax = backlog(result) if result.scenario.trace else note("This run kept no trace.")
    write_figure(ax, file, "png")
