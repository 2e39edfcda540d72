"""`run` and `verify`. The library is imported only once a command runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import FAILED, INTERRUPTED, Terminal
from netsim.errors import InputError
from netsim.limits import RELIABILITY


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
    If packets arrive, it sets their backlog beside the least possible, and says if it is stable.
    """
    from netsim.experiments.run.result import run_files

    if scheduler is not None and (pair.groups or pair.duration):
        raise InputError("-s names a whole scheduler. Use either it, or --groups with --duration.")
    scenario = source.load()
    out.check("run", scenario, run_files(scenario))
    simulation = netsim.Simulation(scenario, pair.spec() or scheduler)
    with terminal.progress(lambda: f"Simulating: {simulation.fraction_done:.0%} done"):
        result = simulation.result()
    if not oracle.no_oracle:
        result = against_oracle(terminal, result, [result], oracle.time_limit)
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
    runs: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Replay it N times, with new losses, fading and shadowing, and say what arrives.",
        ),
    ] = None,
    reliability: Annotated[
        float,
        Option(metavar="R", help="With --runs, the share of each link's or flow's bits to reach."),
    ] = RELIABILITY,
) -> None:
    """Replay a schedule made elsewhere, and report what is left in each queue.

    The schedule passes if no queue keeps more than a millionth of its bits. Each collision is
    named, and so is each link that can no longer send. Arrivals that never end cannot be replayed.
    With --runs, it passes unless the share that arrives is below the reliability by more than
    chance explains.
    """
    scenario = source.load(allow_dead_links=True)
    with terminal.progress("Replaying the schedule") as say:
        verification = netsim.verify(
            scenario,
            netsim.read_schedule(schedule, scenario),
            runs=runs,
            reliability=reliability,
            progress=lambda done: say(f"Replaying the schedule: {done:,} of {runs:,} runs"),
        )
    terminal.show(verification)
    terminal.exit_status = 0 if verification.passed else FAILED
    if verification.is_interrupted:
        terminal.exit_status = INTERRUPTED


def against_oracle(
    terminal: Terminal, outcome: Any, runs: Sequence[netsim.Result], time_limit: float
) -> Any:
    """A run or a comparison, beside the optimum and the least backlog."""
    from netsim.experiments.compare.compare import least_backlog_for
    from netsim.oracle import solve
    from netsim.oracle.delay import delay

    ask: Any = partial(netsim.solve, outcome.scenario, time_limit_s=time_limit)
    outcome = outcome.against(solution := with_progress(terminal, ask, solve.progress_text))
    ask = partial(least_backlog_for, runs, solution, time_limit)
    least = with_progress(terminal, ask, delay.progress_text)
    return outcome.against(least) if least else outcome


def with_progress(terminal: Terminal, ask: Callable[..., Any], describe: Callable[..., str]) -> Any:
    """Ask the oracle, and `describe` what it reports on the way."""
    with terminal.progress("Solving") as say:
        answer = ask(progress=lambda *reported: say(lambda: f"Solving: {describe(*reported)}"))
    if answer and answer.overall_status == "interrupted":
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
