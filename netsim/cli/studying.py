"""`study`, `score`, and `compare` over seeds."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import INTERRUPTED, Terminal
from netsim.errors import Interrupted


@dataclass(frozen=True)
class WorkOptions:
    workers: options.Workers = None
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
    how: WorkOptions,
) -> None:
    """Run schedulers over many seeds and settings, here or on a Dask cluster.

    With the same --out, it computes only what the folder lacks. Ctrl-C keeps the finished runs.
    """
    work = partial(netsim.study, source, seeds=seeds, schedulers=schedulers or ())
    _carry_out(terminal, work, how)


def score(
    terminal: Terminal,
    schedulers: options.Plugins,
    suite: Annotated[
        int | None, Option(metavar="N", help="The suite's number; by default, the newest.")
    ] = None,
    families: Annotated[
        list[str] | None,
        Option("--family", metavar="NAME", help="Only this family of networks. Repeat for more."),
    ] = None,
    *,
    how: WorkOptions,
) -> None:
    """Score schedulers on a fixed suite of networks with proven optima.

    The score says how many times longer than the optimum a scheduler takes, so 1 is perfect. With
    the same --out, it computes only what the folder lacks.
    """
    work = partial(netsim.score, schedulers, suite=suite, families=families or ())
    _carry_out(terminal, work, how)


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
    from netsim.experiments.study.scenarios import HeldScenario
    from netsim.experiments.study.study import compare_seeds

    rates = source.rates()
    held = HeldScenario(find_source(source.source, any(rates)), source.changes(), rates)
    oracle_limit_s = None if oracle.no_oracle else oracle.time_limit
    work = partial(compare_seeds, held, seeds, specs, oracle_limit_s)
    how = WorkOptions(run_time_limit=run_time_limit_s, out=out.out, force=out.force)
    _carry_out(terminal, work, how)


def _carry_out(
    terminal: Terminal, work: Callable[..., Any], how: WorkOptions, scratch: str | None = None
) -> None:
    """Do a study or a score, and show it. After Ctrl-C, show what there is of it."""
    from netsim.workers.waiting import longest_wait

    if terminal.as_json and not (how.out or scratch):  # no files are kept, but a journal is needed
        with tempfile.TemporaryDirectory() as scratch:
            return _carry_out(terminal, work, how, scratch)
    status, saved_in = "Preparing the study", None

    def tell(folder: Path, done: int, total: int) -> None:
        nonlocal status, saved_in
        status, saved_in = f"{done:,} of {total:,} runs are done", folder

    def describe() -> str:
        wait = longest_wait()
        return f"{status}; waiting for {wait.who} on {wait.where}" if wait else status

    try:
        with terminal.progress(describe):
            result = work(
                out=how.out or scratch,
                workers=how.workers,
                cluster=how.cluster,
                progress=tell,
                redo=how.redo or (),
                run_time_limit_s=how.run_time_limit,
                force=how.force,
            )
    except KeyboardInterrupt as interruption:
        terminal.exit_status = INTERRUPTED
        terminal.note(f"Interrupted. {interruption}".strip())
        if saved_in and not scratch:
            hint = ", and leave out --redo" if how.redo else ""
            terminal.note(f"What is done is saved. To finish, add --out {saved_in}{hint}")
        if not (isinstance(interruption, Interrupted) and interruption.partial):
            return
        result = interruption.partial
    terminal.show(result)
    if not terminal.as_json:
        terminal.say()
        terminal.facts([("Saved in", str(result.folder))])
    if failure := result.first_failure:
        terminal.fail(f"The first failure, {failure}")
