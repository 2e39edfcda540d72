"""`study` and `compare --seeds`: run what is missing, and write the folder."""

import os
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from netsim.config.study_file import StudyFile, read_study
from netsim.experiments.run.metrics import Row, check_metric
from netsim.experiments.study.job import OracleLimit
from netsim.experiments.study.journal import COMMAND, DOCUMENT, open_journal
from netsim.experiments.study.plan import make_plan, seeds_from
from netsim.experiments.study.result import SeedComparison, StudyResult
from netsim.experiments.study.runner import StudyRunner
from netsim.experiments.study.runs_file import rows_in
from netsim.experiments.study.scenarios import HeldScenario, held_scenarios
from netsim.limits import ORACLE_TIME_LIMIT_S, STUDY_RUN_LIMIT_S
from netsim.model.arrays import whole_number
from netsim.plugins.build import SchedulerLike
from netsim.plugins.catalogue import PAPER_SCHEDULERS
from netsim.plugins.parameters import by_name
from netsim.store.folder import OutputFolder
from netsim.store.writing import write_outcome
from netsim.workers.fingerprint import fingerprint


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
    force: bool = False,
) -> StudyResult:
    """Run schedulers on many seeds, and on every combination of the values that you sweep.

    It writes every run, the means and a figure to a folder. A run that fails becomes a row with
    its error, and does not stop the others. Called again with the same `out`, it does only the
    runs that are new or had failed, so you can resume a study or add to it. A scheduler's runs are
    done again if a file that it reads has changed.

    Args:
        source: The path of a study file, the name of a bundled study, or a dict with the keys of
            a study file.
        out: The folder to write. `None` makes a new one under `plots/`.
        seeds: The number of seeds, which count from 0. `None` keeps the study's own seeds.
        schedulers: Schedulers to add to the study's own, as a list or a dict by label, in any
            form that `simulate` takes. If there are none at all, it runs the ten that `compare`
            runs by default.
        workers: The number of worker processes to start on this machine. 0 does one run at a
            time, and `None` starts one for each core if the study looks set to take over 5 s.
        cluster: The address of a Dask cluster to use instead, such as "tls://host:8786".
            Each of its machines needs the same version of netsim.
        progress: A function `progress(folder, done, total)`, which is called with the number of
            runs that are done.
        redo: The labels or names of schedulers whose stored runs are to be done again.
        run_time_limit_s: Seconds after which a run is stopped and counts as a failure. `None`
            means no limit, or 60 s for the default schedulers.
        force: Whether to replace another result in `out`, or rows that are out of date.

    Returns:
        A `StudyResult`, with the means and the single runs.

    Raises:
        InputError: If the study is invalid, or if the runs in `out` came from another scenario,
            other data, or other code of a scheduler that is not named in `redo`.
        KeyboardInterrupt: On Ctrl-C, after the finished runs are written. Its attribute `partial`
            is their `StudyResult`, or `None` if there are none.

    Example:
        >>> import netsim
        >>> sizes = {"scenario": "paper", "seeds": 2, "sweep": {"network.links": [3, 5]}}
        >>> netsim.study(sizes, schedulers=["tdma"], out="sizes").runs
        4
        >>> more = netsim.study(sizes, schedulers=["tdma"], out="sizes", seeds=3)
        >>> more.runs, more.reused
        (6, 4)
    """
    definition, name = read_study(source)
    check_metric(definition.metric)
    asked = definition.seeds if seeds is None else whole_number(seeds, "seeds", least=1)
    chosen = seeds_from(0, asked) if isinstance(asked, int) else asked
    named = by_name(definition.schedulers, schedulers)
    if not named and run_time_limit_s is None:
        run_time_limit_s = STUDY_RUN_LIMIT_S
    runner = StudyRunner(out, workers, cluster, progress, redo, run_time_limit_s, force)
    oracle = OracleLimit(
        definition.oracle_time_limit_s or ORACLE_TIME_LIMIT_S,
        "After oracle_time_limit_s, in the study's file, it settles for a proven range.",
    )
    scenarios = held_scenarios(definition)
    plan = make_plan(definition, scenarios, chosen, named or by_name(PAPER_SCHEDULERS), oracle)
    return runner.carry_out(plan, name, StudyResult, _write)


def compare_seeds(
    held: HeldScenario,
    count: int,
    specs: Iterable[str],
    oracle_time_limit_s: float | None,
    **how: Any,
) -> SeedComparison:
    """The study of one scenario, from its own seed upwards. `how` is for the `StudyRunner`."""
    scenario, oracle = held.load({}), None
    if oracle_time_limit_s:
        remedy = "After --time-limit S, it settles for a proven range."
        oracle = OracleLimit(oracle_time_limit_s, remedy)
    seeds = seeds_from(scenario.seed, count)
    plan = make_plan(StudyFile(scenario=scenario.name), {None: held}, seeds, by_name(specs), oracle)
    options = fingerprint([sorted(held.overrides.items()), held.rates])
    plan = replace(
        plan,
        job=replace(plan.job, keeps_documents=True),
        inputs=plan.inputs | {COMMAND: "compare", "a scenario option": options},
        # Nothing tells whether a rate function is as it was, so its rows are never reused.
        conditions=uuid.uuid4().hex if any(held.rates) else f"oracle: {oracle_time_limit_s}",
        redoes_unasked=True,  # as without seeds, it replaces a comparison of the same scenario
    )

    def write(result: StudyResult, folder: OutputFolder) -> SeedComparison:
        def plain_rows() -> Iterator[Row]:
            return ({key: x for key, x in row.items() if key != DOCUMENT} for row in result.rows())

        def documented_rows() -> Iterator[Row]:
            with open_journal(folder.path) as journal:
                yield from plan.rows(journal)

        parts = vars(_write(replace(result, rows=plain_rows), folder))
        return SeedComparison(
            **parts, scenario=scenario, seeds=seeds, documented_rows=documented_rows
        )

    return StudyRunner(**how).carry_out(plan, f"{scenario.name}-compare", StudyResult, write)


def _write(result: StudyResult, folder: OutputFolder) -> StudyResult:
    """Returns the result with its rows read from the folder, and no longer from the journal."""
    write_outcome(result, folder)
    return replace(result, rows=rows_in(folder.path, result.swept_keys, result.summary))
