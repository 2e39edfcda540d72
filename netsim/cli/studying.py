"""`study`."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import INTERRUPTED, Terminal
from netsim.errors import Interrupted

if TYPE_CHECKING:
    from netsim.experiments.study.result import StudyResult

_MOST_ROWS = 60


@dataclass(frozen=True)
class CampaignOptions:
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            min=0,
            help="Worker processes; 0 does one run at a time. By default, work that looks set "
            "to take over 5 s gets one for each core.",
        ),
    ] = None
    cluster: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Use the workers of the Dask scheduler at this address."),
    ] = None
    redo: Annotated[
        list[str] | None,
        Option(metavar="SPEC", help="Compute this scheduler's rows again. Repeat for more."),
    ] = None
    run_time_limit: options.RunTimeLimit = None
    out: options.Out = None
    force: options.Force = False


def study(
    terminal: Terminal,
    source: Annotated[
        str, Argument(metavar="STUDY", help="A study file, or a name from netsim list.")
    ],
    schedulers: options.Schedulers = None,
    seeds: Annotated[int | None, Option(metavar="N", min=1, help="Use seeds 0 to N-1.")] = None,
    *,
    campaign: CampaignOptions,
) -> None:
    """Run schedulers over many seeds and settings, here or on a Dask cluster.

    With the same --out, it computes only what the folder lacks. Ctrl-C keeps the finished runs.
    """
    work = partial(netsim.study, source, seeds=seeds, schedulers=schedulers or ())
    if result := carry_out(terminal, work, campaign):
        terminal.answer(result, type(result).document, _show)
        report_first_failure(terminal, result)


def compare_over_seeds(
    terminal: Terminal,
    source: options.ScenarioOptions,
    seeds: int,
    specs: list[str],
    oracle: options.OracleOptions,
    run_time_limit_s: float | None,
    out: options.OutOptions,
) -> None:
    from netsim.config.scenario_file import find_source
    from netsim.experiments.study.campaign import Campaign
    from netsim.experiments.study.job import HeldScenario
    from netsim.experiments.study.seeds import compare_seeds

    rates = source.rates()
    held = HeldScenario(find_source(source.source, any(rates)), {}, source.changes(), rates)
    oracle_limit_s = None if oracle.no_oracle else oracle.time_limit

    def work(run_time_limit_s: float | None, **how: Any) -> Any:
        limits_s = oracle_limit_s, run_time_limit_s
        return compare_seeds(held, seeds, specs, *limits_s, Campaign(**how), terminal.as_json)

    given = CampaignOptions(run_time_limit=run_time_limit_s, out=out.out, force=out.force)
    if outcome := carry_out(terminal, work, given):
        result, document = outcome
        terminal.answer(document, dict, lambda terminal, _: _show(terminal, result))
        report_first_failure(terminal, result)


def carry_out(terminal: Terminal, work: Callable[..., Any], campaign: CampaignOptions) -> Any:
    """Returns what a study or a score gives; after Ctrl-C, what there is of it or None."""
    from netsim.experiments.compare.waiting import longest_wait

    keeps_files = (out := campaign.out) is not None or not terminal.as_json
    if not keeps_files:
        out = Path(terminal.until_the_end.enter_context(tempfile.TemporaryDirectory()))
    news, folders = ["Preparing the study"], set()

    def tell(folder: Path, done: int, total: int) -> None:
        news[0] = f"{done:,} of {total:,} runs are done"
        folders.add(folder)

    def describe() -> str:
        wait = longest_wait()
        return f"{news[0]}; waiting for {wait.who} on {wait.where}" if wait else news[0]

    try:
        with terminal.progress(describe):
            return work(
                out=out,
                workers=campaign.workers,
                cluster=campaign.cluster,
                progress=tell,
                redo=campaign.redo or (),
                run_time_limit_s=campaign.run_time_limit,
                force=campaign.force,
            )
    except KeyboardInterrupt as interruption:
        terminal.exit_status = INTERRUPTED
        terminal.note(f"Interrupted. {interruption}".strip())
        if folders and keeps_files:
            hint = ", and leave out --redo" if campaign.redo else ""
            terminal.note(f"What is done is saved. To finish, add --out {folders.pop()}{hint}")
        return interruption.partial if isinstance(interruption, Interrupted) else None


def report_first_failure(terminal: Terminal, result: StudyResult) -> None:
    if result.failed:
        first = next(row for row in result.rows() if row["error"])
        terminal.fail(f"The first failure, on seed {first['seed']}: {first['error']}")


def _show(terminal: Terminal, result: StudyResult) -> None:
    from netsim.experiments.study.result import study_table
    from netsim.model.description import data_facts
    from netsim.present.text.rankings import show_tables

    table = study_table(result)
    if (more := len(table.rows) - _MOST_ROWS) > 0:
        notes = (f"… and {more:,} more, in summary.csv.", *table.notes)
        table = table._replace(rows=table.rows[:_MOST_ROWS], notes=notes)
    show_tables(terminal, [table])
    runs = f"{result.runs:,}, of which {result.reused:,} were reused and {result.failed:,} failed"
    if result.unproven:
        runs += f"; {result.unproven:,} have no proven optimum"
    terminal.facts([*data_facts(result.notes), ("Runs", runs), ("Saved in", str(result.folder))])
