"""`save`: a result folder, with its figures."""

import os
from pathlib import Path
from typing import BinaryIO

from netsim.errors import InputError, brief
from netsim.oracle.answer import Answer
from netsim.runs.comparison import Comparison
from netsim.runs.result import Result
from netsim.store.folder import OutputFolder
from netsim.store.results import write_answer, write_comparison, write_run


def save(outcome: Result | Answer | Comparison, folder: str | os.PathLike[str]) -> Path:
    """Write the folder that `--out` would. Only files that netsim wrote are ever replaced."""
    output = OutputFolder(folder)
    if isinstance(outcome, Result):
        write_run(outcome, output, _paint)
    elif isinstance(outcome, Answer):
        write_answer(outcome, output, _paint)
    elif isinstance(outcome, Comparison):
        write_comparison(outcome, output, _paint)
    else:
        raise InputError(
            f"{brief(outcome)} cannot be saved. Give a run, a comparison or an oracle's answer."
        )
    return output.path


def _paint(result: Result | Answer, figure: str, file: BinaryIO) -> None:
    from netsim.plot.choices import draw  # matplotlib is slow to import
    from netsim.plot.style import note, write_figure

    can_draw = isinstance(result, Answer) or result.scenario.trace or figure in ("routes", "rates")
    write_figure(draw(figure, result) if can_draw else note("This run kept no trace."), file, "png")
