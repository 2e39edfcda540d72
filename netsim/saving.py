"""`save`: a result folder, with its figures."""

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


def _paint(result: Result, figure: str, file: BinaryIO) -> None:
    from netsim.plot.choices import draw  # matplotlib is slow to import
    from netsim.plot.style import note, write_figure

    can_draw = result.scenario.trace or figure == "routes"
    write_figure(draw(figure, result) if can_draw else note("This run kept no trace."), file, "png")
