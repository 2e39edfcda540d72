"""`study`: run what is missing, and write the rows, the summary and the plot."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from netsim.config.study_file import read_study
from netsim.errors import NothingToDraw
from netsim.model.arrays import whole_number
from netsim.runs.metrics import check_metric
from netsim.runs.runner import check_run_time_limit
from netsim.schedulers.build import SchedulerLike
from netsim.schedulers.catalogue import PAPER_SCHEDULERS
from netsim.schedulers.exits import no_silent_exit
from netsim.schedulers.parameters import by_name
from netsim.store.study_folder import STUDY_FILES, write_study
from netsim.store.study_result import StudyResult
from netsim.studies.campaign import Campaign
from netsim.studies.plan import make_plan


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    seeds: int | None = None,
    schedulers: Iterable[SchedulerLike] | Mapping[str, SchedulerLike] = (),
    workers: int | None = 0,
    cluster: str | None = None,
    progress: Callable[[Path, int, int], None] | None = None,
    redo: Iterable[str] = (),
    run_time_limit_s: float | None = None,
) -> StudyResult:
    """Run a study: a file, a bundled name, or a dict with a file's keys.

    `schedulers`, a list or a dict by label, are added to the study's own. `workers` starts a local
    Dask cluster of that size: 0 starts none, and None starts one if the study proves long.
    `cluster` is the address of an existing one. `progress(folder, done, total)` counts runs.
    A run that takes more than `run_time_limit_s` seconds is a failure.

    Run again with the same `out`, it does only what is new or had failed, and all the runs of the
    schedulers named in `redo`. After Ctrl-C it writes what is finished, and raises an exception
    whose `partial` is that result.

    >>> sizes = {"scenario": "paper", "seeds": 2, "sweep": {"network.links": [3, 5]}}
    >>> study(sizes, schedulers=["tdma"], out="sizes").runs
    4
    >>> study(sizes, schedulers=["tdma", "tf-sr-exact"], out="sizes").reused
    4
    """
    campaign = Campaign(out, workers, cluster, progress, redo)
    check_run_time_limit(run_time_limit_s)
    definition, name = read_study(source)
    check_metric(definition.metric)
    asked = definition.seeds if seeds is None else whole_number(seeds, "seeds", least=1)
    chosen: Sequence[int] = range(asked) if isinstance(asked, int) else asked
    named = by_name(definition.schedulers, schedulers) or by_name(PAPER_SCHEDULERS)
    with no_silent_exit():
        plan = make_plan(definition, chosen, named, run_time_limit_s)
    return campaign.carry_out(plan, name, STUDY_FILES, partial(write_study, paint=_paint))


def _paint(result: StudyResult, file: BinaryIO) -> None:
    from netsim.plot.studies import study as figure  # matplotlib is slow to import
    from netsim.plot.style import note, write_figure

    try:
        ax = figure(result)
    except NothingToDraw:
        ax = note("No scheduler has a mean to draw. The table says why.")
    write_figure(ax, file, "png")
