"""`compare` and `capacity`."""

from __future__ import annotations

import math
from typing import Annotated

from typer import Option

import netsim
from netsim.cli import options
from netsim.cli.running import against_oracle, save_outcome
from netsim.cli.studying import compare_over_seeds
from netsim.cli.terminal import FAILED, INTERRUPTED, Terminal
from netsim.errors import CalledOff, Interrupted
from netsim.limits import COMPARE_RUN_LIMIT_S

_ORACLE_AFTER_CTRL_C_S = 0.5


def compare(
    terminal: Terminal,
    source: options.ScenarioOptions,
    schedulers: options.Schedulers = None,
    *,
    pair: options.PairOptions,
    seeds: Annotated[
        int | None, Option(metavar="N", min=1, help="Average over N seeds, from --seed upwards.")
    ] = None,
    oracle: options.OracleOptions,
    run_time_limit: options.RunTimeLimit = None,
    out: options.OutOptions,
) -> None:
    """Rank several schedulers on one scenario.

    All meet the same network, traffic and fading. Without -s, they are the ten of the paper that
    netsim implements, quickest first and for at most 10 s each. A scheduler that fails does not
    cost you the others' results. With --seeds it is a study, which resumes and uses every core.
    """
    from netsim.plugins.catalogue import PAPER_SCHEDULERS
    from netsim.workers.executor import check_run_time_limit

    check_run_time_limit(run_time_limit)
    specs = [spec for spec in (*(schedulers or ()), pair.spec()) if spec]
    if not specs:
        specs, run_time_limit = list(PAPER_SCHEDULERS), run_time_limit or COMPARE_RUN_LIMIT_S
    if seeds:
        compare_over_seeds(terminal, source, seeds, specs, oracle, run_time_limit, out)
    else:
        _on_one_seed(terminal, source.load(), specs, oracle, run_time_limit, out)


def _on_one_seed(
    terminal: Terminal,
    scenario: netsim.Scenario,
    specs: list[str],
    oracle: options.OracleOptions,
    run_limit_s: float | None,
    out: options.OutOptions,
) -> None:
    from netsim.experiments.compare.compare import run_all
    from netsim.experiments.compare.comparison import run_folder_names
    from netsim.plugins.catalogue import is_built_in
    from netsim.plugins.parameters import by_name

    named = by_name(specs)
    out.check("compare", scenario, ["summary.csv"])
    for name in run_folder_names(named):
        out.check("run", scenario, (), inside=name)
    if not all(map(is_built_in, specs)):
        run_limit_s = run_limit_s or math.inf
    oracle_limit_s = oracle.time_limit
    try:
        with terminal.progress("Loading the schedulers") as say:
            comparison = run_all(scenario, named, run_limit_s, lambda x: say(f"Simulating {x}"))
    except Interrupted as interruption:
        terminal.note(f"Interrupted. {interruption} --run-time-limit S stops a run that is stuck.")
        comparison = interruption.partial
        terminal.exit_status = INTERRUPTED
        oracle_limit_s = min(oracle_limit_s, _ORACLE_AFTER_CTRL_C_S)
    for failure in comparison.failures:
        if not isinstance(failure.error, CalledOff):
            terminal.report(failure.error)
            terminal.exit_status = max(terminal.exit_status, FAILED)
    if not oracle.no_oracle and (comparison.runs or terminal.exit_status == FAILED):
        comparison = against_oracle(terminal, comparison, comparison.runs, oracle_limit_s)
    terminal.show(comparison)
    save_outcome(terminal, comparison, out, f"{scenario.name}-compare")


def capacity(
    terminal: Terminal,
    source: options.ScenarioOptions,
    schedulers: options.Schedulers = None,
    *,
    seeds: Annotated[
        int, Option(metavar="N", min=1, help="Search on N seeds, from --seed upwards.")
    ] = 3,
    gap: Annotated[
        float, Option(metavar="G", help="Stop once each seed's range of loads is this narrow.")
    ] = 0.04,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds after which to stop, with wider ranges.")
    ] = math.inf,
    workers: options.Workers = None,
    run_time_limit: options.RunTimeLimit = None,
    out: options.OutOptions,
) -> None:
    """Find the greatest load at which each scheduler keeps the queues stable.

    It scales the scenario's arrivals, and runs each scheduler at one load after another. Without
    -s, the scheduler is the scenario's own. The time limit or Ctrl-C gives the ranges so far.
    """
    from netsim.experiments.capacity.result import Capacity
    from netsim.plugins.catalogue import is_built_in

    options.check_time_limit(time_limit)
    scenario, specs = source.load(), schedulers or []
    out.check("capacity", scenario, Capacity.file_names)
    if not all(map(is_built_in, specs)):
        run_time_limit = run_time_limit or math.inf
    try:
        with terminal.progress("Simulating") as say:
            found = netsim.capacity(
                scenario,
                specs,
                seeds=seeds,
                gap=gap,
                time_limit_s=time_limit,
                workers=workers,
                run_time_limit_s=run_time_limit,
                progress=lambda done, total: say(f"Simulating: {done} of {total} steps are done"),
            )
    except Interrupted as interruption:
        found, terminal.exit_status = interruption.partial, INTERRUPTED
    terminal.show(found)
    save_outcome(terminal, found, out, f"{scenario.name}-capacity")
    for row in (row for row in found.schedulers if row["error"]):
        terminal.fail(f"{row['scheduler']} failed {row['error']}")
