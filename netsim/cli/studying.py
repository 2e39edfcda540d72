"""`study`."""

from __future__ import annotations

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import FAILED, Terminal

if TYPE_CHECKING:
    from netsim.studies.sweep import StudyResult

_MOST_ROWS = 60


def study(
    terminal: Terminal,
    source: Annotated[str, Argument(metavar="STUDY", help="A TOML file or a bundled name.")],
    schedulers: options.Schedulers = None,
    seeds: Annotated[int | None, Option(metavar="N", min=1, help="Use seeds 0 to N-1.")] = None,
    workers: Annotated[
        int | None,
        Option(metavar="N", min=0, help="Local worker processes; by default, as needed."),
    ] = None,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
    ] = None,
    out: options.Out = None,
) -> None:
    """Run a sweep, on this machine or a Dask cluster. With the same --out, it carries on."""
    with ExitStack() as stack:
        keeps_files = out is not None or not terminal.as_json
        if not keeps_files:
            out = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        news, folders = ["Preparing the study"], set()

        def tell(folder: Path, done: int, total: int) -> None:
            news[0] = f"{done:,} of {total:,} runs are done"
            folders.add(folder)

        try:
            with terminal.progress(lambda: news[0]):
                result = netsim.study(
                    source,
                    out=out,
                    seeds=seeds,
                    schedulers=schedulers or (),
                    workers=workers,
                    cluster=cluster,
                    progress=tell,
                )
        except KeyboardInterrupt:
            if folders and keeps_files:
                terminal.note(f"{news[0]} and saved. To finish, add --out {folders.pop()}")
            raise
        if terminal.as_json:
            terminal.json(result.document())
        else:
            _show(terminal, result)
        if result.failed:
            first = next(row for row in result.rows() if row["error"])
            terminal.note(f"The first failure, on seed {first['seed']}: {first['error']}", "red")
            terminal.exit_status = FAILED


def _show(terminal: Terminal, result: StudyResult) -> None:
    from netsim.cli.rankings import estimate_text
    from netsim.model.description import data_facts
    from netsim.runs.metrics import LABELS

    keys, counts = (*result.swept_keys, "scheduler"), ("runs", "failed", "unproven")
    rows = [
        [*(str(row[key]) for key in (*keys, *counts)), estimate_text(row, result.metric)]
        for row in result.summary[:_MOST_ROWS]
    ]
    headings = (*keys, *counts, f"{LABELS[result.metric]}, with 95% interval")
    terminal.table(headings, rows, text=range(len(keys)))
    if len(result.summary) > _MOST_ROWS:
        terminal.say(f"… and {len(result.summary) - _MOST_ROWS:,} more, in summary.csv.")
    runs = f"{result.runs:,}, of which {result.failed:,} failed"
    if result.unproven:
        runs += f" and {result.unproven:,} have no proven optimum, and so no ratio"
    terminal.facts([*data_facts(result.notes), ("Runs", runs), ("Saved in", str(result.folder))])
