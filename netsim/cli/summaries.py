"""What each command prints for a person to read."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from netsim.cli.terminal import Terminal
from netsim.model.scenario import Scenario
from netsim.model.sinr import SinrNetwork
from netsim.oracle.solution import Solution
from netsim.runs.result import Result
from netsim.runs.verification import Verification
from netsim.units import counted

MOST_ROWS = 30
_WHY_UNPROVEN = {
    "gap": "stopped short of a proof",
    "time_limit": "not proven within --time-limit",
    "interrupted": "interrupted",
}


def rounded(value: float, digits: int, up: bool) -> str:
    """A bound rounded outwards, so that what is printed is still proven."""
    if value <= 0 or not math.isfinite(value):
        return f"{value:g}"
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    steps = round(value / step, 6)
    return f"{(math.ceil(steps) if up else math.floor(steps)) * step:.{digits}g}"


def scenario_facts(scenario: Scenario) -> list[tuple[str, str]]:
    network = scenario.network
    parts = [counted(network.links, "link"), network.rate_model]
    if isinstance(network, SinrNetwork) and (network.snr > 0).any():
        snr_db = 10 * np.log10(network.snr[network.snr > 0])
        parts.append(f"SNR alone {snr_db.min():.1f} to {snr_db.max():.1f} dB")
    if network.conflicts is not None:
        parts.append(counted(int(network.conflicts.sum()) // 2, "conflict"))
    parts += [f"{scenario.demand_bits.sum():.6g} bits", f"seed {scenario.seed}"]
    return [("Scenario", f"{scenario.name}: {', '.join(parts)}")]


def optimum_text(solution: Solution) -> str:
    if solution.status == "optimal":
        return f"{solution.length_s:.7g} s, proven"
    low, high = rounded(solution.lower_bound_s, 7, False), rounded(solution.length_s, 7, True)
    return f"between {low} and {high} s ({_WHY_UNPROVEN[solution.status]})"


def ratio_text(result: Result) -> str:
    if result.ratio is not None:
        return f"{result.ratio:.4f}"
    if result.ratio_range is None:
        return "unknown"
    return (
        f"{rounded(result.ratio_range[0], 5, False)} to {rounded(result.ratio_range[1], 5, True)}"
    )


def show_run(terminal: Terminal, result: Result) -> None:
    delta = "" if result.delta_s is None else f", Δ = {result.delta_s:.6g} s"
    facts = [
        *scenario_facts(result.scenario),
        ("Scheduler", f"{result.scheduler}{delta}, {counted(result.decisions, 'decision')}"),
        ("Length", f"{result.length_s:.7g} s"),
    ]
    if result.solution is not None:
        facts += [("Optimum", optimum_text(result.solution)), ("Ratio", ratio_text(result))]
    terminal.facts(facts)


def show_solution(terminal: Terminal, solution: Solution) -> None:
    scenario, schedule = solution.scenario, solution.schedule
    terminal.facts(
        [
            *scenario_facts(scenario),
            ("Status", solution.status),
            ("Optimum", optimum_text(solution)),
            ("Lower bound", f"{rounded(solution.lower_bound_s, 7, False)} s"),
            ("Schedule", f"{counted(len(schedule), 'group')}, found in {solution.elapsed_s:.2g} s"),
        ]
    )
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
