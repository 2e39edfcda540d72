"""`save`: a result folder, with its figures."""

import os
from pathlib import Path
from typing import BinaryIO

from netsim.errors import InputError, brief
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.oracle.answer import Answer
from netsim.outcome.base import Outcome
from netsim.store.folder import OutputFolder
from netsim.store.replacing import check_may_replace
from netsim.store.results import write_answer
from netsim.store.writing import write_outcome


def save(
    outcome: Result | Answer | Comparison, folder: str | os.PathLike[str], *, force: bool = False
) -> Path:
    """Write a result folder, with its tables and figures, as a command's option `--out` does.

    `load_result` reads the folder back, and `load` reads its scenario. A folder holds one result,
    and a new one replaces it only if it is of the same kind and scenario. A write that fails leaves
    the old result as it was.

    Args:
        outcome: A `Result`, a `Comparison`, or what `solve`, `tradeoff`, `share` or `frame`
            returned. A study and a score write their folders themselves.
        folder: Where to write. It is created if it does not exist.
        force: Whether to replace a result of another kind or scenario too.

    Returns:
        The folder, as a `pathlib.Path`.

    Raises:
        InputError: If the folder cannot be written, or holds another result. Also if a file would
            be replaced that netsim did not write, or that you have changed.

    Example:
        >>> import netsim
        >>> folder = netsim.save(netsim.solve(netsim.load("example-1")), "best")
        >>> sorted(path.name for path in folder.glob("[!.]*"))
        ['arrays.npz', 'result.json', 'schedule.csv']
    """
    output = OutputFolder(folder, force)
    if isinstance(outcome, Outcome) and outcome.repeat:
        write_outcome(outcome, output)
    elif isinstance(outcome, Answer):
        check_may_replace(output, outcome.command, outcome.scenario)
        write_answer(outcome, output, _paint)
    else:
        raise InputError(
            f"{brief(outcome)} cannot be saved. Give a run, a comparison or an oracle's answer."
        )
    return output.path


def _paint(result: Result | Answer, figure: str, file: BinaryIO) -> None:
    from netsim.present.plot.choices import draw  # matplotlib is slow to import
    from netsim.present.plot.style import note, write_figure

    can_draw = isinstance(result, Answer) or result.scenario.trace or figure in ("routes", "rates")
    write_figure(draw(figure, result) if can_draw else note("This run kept no trace."), file, "png")
