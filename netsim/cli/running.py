"""`run` and `verify`. The library is imported only once a command runs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import netsim
from netsim.cli import options
from netsim.cli.terminal import FAILED, INTERRUPTED, Terminal
from netsim.errors import InputError


def run(
    terminal: Terminal,
    source: options.ScenarioOptions,
    scheduler: options.OneScheduler = None,
    *,
    pair: options.PairOptions,
    oracle: options.OracleOptions,
    out: options.OutOptions,
) -> None:
    """Simulate one scheduler, and set its length beside the optimum.

    The length is the time that it takes to empty every queue. Without -s, the scheduler is the
    scenario's own. If the optimum is not proven within the time limit, you get its proven range.
    """
    from netsim.experiments.run.result import run_files

    if scheduler is not None and (pair.groups or pair.duration):
        raise InputError("-s names a whole scheduler. Use either it, or --groups with --duration.")
    scenario = source.load()
    out.check("run", scenario, run_files(scenario))
    simulation = netsim.Simulation(scenario, pair.spec() or scheduler)
    with terminal.progress(lambda: f"Simulating: {simulation.fraction_done:.0%} done"):
        result = simulation.result()
    if oracle.is_wanted(scenario):
        result = result.against(solve_with_progress(terminal, scenario, oracle.time_limit))
    terminal.show(result)
    save_outcome(terminal, result, out, f"{scenario.name}-{result.scheduler}")


def verify(
    terminal: Terminal,
    source: options.ScenarioOptions,
    schedule: Annotated[
        Path,
        Argument(
            metavar="SCHEDULE.csv",
            help="A table with interval, duration_s and link, or with slot, sender and receiver.",
        ),
    ],
) -> None:
    """Replay a schedule made elsewhere, and report what is left in each queue.

    The schedule passes if no queue keeps more than a millionth of its bits. Each collision is
    named. Arrivals that never end cannot be replayed.
    """
    scenario = source.load()
    with terminal.progress("Replaying the schedule"):
        verification = netsim.verify(scenario, netsim.read_schedule(schedule, scenario))
    terminal.show(verification)
    terminal.exit_status = 0 if verification.passed else FAILED


def solve_with_progress(
    terminal: Terminal, scenario: netsim.Scenario, time_limit: float
) -> netsim.Solution:
    from netsim.oracle.solve import progress_text

    ask = partial(netsim.solve, scenario, time_limit_s=time_limit)
    return with_progress(terminal, ask, progress_text)


def with_progress(terminal: Terminal, ask: Callable[..., Any], describe: Callable[..., str]) -> Any:
    """Ask the oracle, and `describe` what it reports on the way."""
    with terminal.progress("Solving") as say:
        answer = ask(progress=lambda *reported: say(lambda: f"Solving: {describe(*reported)}"))
    if answer.overall_status == "interrupted":
        terminal.exit_status = INTERRUPTED
    return answer


def save_outcome(terminal: Terminal, outcome: Any, out: options.OutOptions, label: str) -> None:
    from netsim.store.folder import new_folder

    if out.out is None and terminal.as_json:
        return
    folder = out.out or new_folder(label)
    try:
        with terminal.progress("Writing the files"):
            netsim.save(outcome, folder, force=out.force)
    finally:
        if out.out is None and not any(folder.iterdir()):
            folder.rmdir()
    if not terminal.as_json:
        terminal.facts([("Saved in", str(folder))])
