"""What each command prints for a person to read."""

from collections.abc import Sequence

import numpy as np

from netsim.cli.terminal import Terminal
from netsim.model.description import scenario_facts
from netsim.oracle.solution import Solution
from netsim.runs.facts import run_facts
from netsim.runs.result import Result
from netsim.runs.verification import Verification
from netsim.units import counted

MOST_ROWS = 30
_PER_LINK = {
    "throughput_bps": "Throughput (bit/s)",
    "mean_backlog_bits": "Mean backlog (bits)",
    "mean_delay_s": "Mean delay (s)",
    "p99_delay_s": "99% delay (s)",
    "packets_queued": "Packets queued",
}


def show_run(terminal: Terminal, result: Result) -> None:
    terminal.facts(run_facts(result))
    if result.scenario.arrivals:
        columns = [getattr(result.queues, key) for key in _PER_LINK]
        rows = [
            [name, *(f"{column[link]:.5g}".replace("nan", "") for column in columns)]
            for link, name in enumerate(result.trace.names)
        ]
        show_rows(terminal, ("Link", *_PER_LINK.values()), rows)


def show_solution(terminal: Terminal, solution: Solution) -> None:
    scenario, schedule = solution.scenario, solution.schedule
    groups = f"{counted(len(schedule), 'group')}, found in {solution.elapsed_s:.2g} s"
    if solution.figure.stands_for:
        groups += f"; for {solution.figure.stands_for}"
    status = ("Status", solution.status)
    terminal.facts([*scenario_facts(scenario), status, solution.headline, ("Schedule", groups)])
    names = scenario.network.names
    rows = [(f"{s:.7g}", ", ".join(names[link] for link in group)) for group, s in schedule]
    show_rows(terminal, ("Duration (s)", "Links"), rows, text=(1,))


def show_rows(
    terminal: Terminal,
    headings: tuple[str, ...],
    rows: Sequence[Sequence[str]],
    text: tuple[int, ...] = (0,),
) -> None:
    terminal.table(headings, rows[:MOST_ROWS], text)
    if len(rows) > MOST_ROWS:
        terminal.say(f"… and {len(rows) - MOST_ROWS:,} more. --json gives them all.")


def show_verification(terminal: Terminal, verification: Verification) -> None:
    scenario, unserved = verification.scenario, int(verification.unserved.sum())
    verdict = (
        f"failed: bits are left on {counted(unserved, 'link')}"
        if unserved
        else "every queue is empty"
    )
    terminal.facts(
        [
            *scenario_facts(scenario),
            ("Length", f"{verification.length_s:.7g} s"),
            ("Result", verdict),
        ]
    )
    rows = [
        (
            scenario.network.names[link],
            f"{scenario.demand_bits[link]:.7g}",
            f"{verification.left_bits[link]:.7g}",
            f"{verification.trace.finish_s[link]:.7g}".replace("nan", ""),
        )
        for link in np.argsort(~verification.unserved, kind="stable")
    ]
    show_rows(terminal, ("Link", "Demand (bits)", "Left (bits)", "Empty at (s)"), rows)
