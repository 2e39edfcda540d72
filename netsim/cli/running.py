"""`run`, `solve` and `verify`. The library is imported only once a command runs."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import netsim
from netsim.cli import options
from netsim.cli.terminal import FAILED, INTERRUPTED, Terminal
from netsim.errors import InputError
from netsim.units import rounded


def run(
    terminal: Terminal,
    source: options.ScenarioOptions,
    scheduler: options.OneScheduler = None,
    *,
    pair: options.PairOptions,
    oracle: options.OracleOptions,
    out: options.Out = None,
) -> None:
    """Simulate one scheduler, and set its length beside the optimum."""
    from netsim.cli.summaries import show_run
    from netsim.store.documents import run_document
    from netsim.store.results import run_files

    if scheduler is not None and (pair.groups or pair.duration):
        raise InputError("-s names a whole scheduler. Use either it, or --groups with --duration.")
    scenario = source.load()
    options.check_out(out, run_files(scenario))
    simulation = netsim.Simulation(scenario, pair.spec() or scheduler)
    with terminal.progress(lambda: f"Simulating: {simulation.fraction_done:.0%} done"):
        result = simulation.result()
    if oracle.is_wanted(scenario):
        result = result.against(solve_with_progress(terminal, scenario, oracle.time_limit))
    terminal.answer(result, run_document, show_run)
    save_outcome(terminal, partial(netsim.save, result), out, f"{scenario.name}-{result.scheduler}")


def solve(
    terminal: Terminal,
    source: options.ScenarioOptions,
    time_limit: options.TimeLimit = math.inf,
    gap: Annotated[
        float, Option(metavar="G", help="Stop once the bounds are this close: 0.01 is 1%.")
    ] = 0.0,
    out: options.Out = None,
) -> None:
    """Find the optimal schedule, with its certificate. Ctrl-C gives the best so far."""
    from netsim.cli.summaries import show_solution
    from netsim.store.documents import solve_document
    from netsim.store.results import SOLVE_FILES

    options.check_time_limit(time_limit)
    options.check_out(out, SOLVE_FILES)
    scenario = source.load()
    solution = solve_with_progress(terminal, scenario, time_limit, gap)
    terminal.answer(solution, solve_document, show_solution)
    if out is not None:
        save_outcome(terminal, partial(netsim.save, solution), out, scenario.name)


def verify(
    terminal: Terminal,
    source: options.ScenarioOptions,
    schedule: Annotated[
        Path, Argument(metavar="SCHEDULE.csv", help="A table with interval, duration_s and link.")
    ],
) -> None:
    """Replay a schedule made elsewhere, and report what is left in each queue."""
    from netsim.cli.summaries import show_verification
    from netsim.store.documents import verify_document

    scenario = source.load()
    with terminal.progress(lambda: "Replaying the schedule"):
        verification = netsim.verify(scenario, netsim.read_schedule(schedule, scenario.network))
    terminal.answer(verification, verify_document, show_verification)
    terminal.exit_status = 0 if verification.passed else FAILED


def solve_with_progress(
    terminal: Terminal, scenario: netsim.Scenario, time_limit: float, gap: float = 0.0
) -> netsim.Solution:

    bounds = [0.0, scenario.fluid.tdma_length_s]

    def remember(lower_bound_s: float, length_s: float) -> None:
        bounds[:] = lower_bound_s, length_s

    def describe() -> str:
        low, high = rounded(bounds[0], 7, False), rounded(bounds[1], 7, True)
        return f"Solving: the optimum is between {low} and {high} s"

    with terminal.progress(describe):
        solution = netsim.solve(scenario, time_limit_s=time_limit, gap=gap, progress=remember)
    if solution.status == "interrupted":
        terminal.exit_status = INTERRUPTED
    return solution


def save_outcome(
    terminal: Terminal, write: Callable[[Path], Any], out: Path | None, label: str
) -> None:
    from netsim.store.folder import given_or_new

    if out is None and terminal.as_json:
        return
    with terminal.progress(lambda: "Writing the files"), given_or_new(out, label) as folder:
        write(folder)
    if not terminal.as_json:
        terminal.facts([("Saved in", str(folder))])
