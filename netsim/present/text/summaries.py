"""What each command prints for a person to read."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from netsim.cli.terminal import Terminal
from netsim.experiments.run.facts import energy_facts
from netsim.experiments.run.verification import Verification
from netsim.model.arrays import Floats
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario
from netsim.units import counted

MOST_ROWS = 30


def _show_metrics(
    terminal: Terminal,
    scenario: Scenario,
    columns: Mapping[str, Floats],
    digits: int,
    order: Iterable[int] | None = None,
) -> None:
    """A row for each flow, or each link."""
    names = scenario.hops.names
    rows = [
        [names[at], *(f"{x[at]:.{digits}g}".replace("nan", "") for x in columns.values())]
        for at in (range(len(names)) if order is None else order)
    ]
    show_rows(terminal, (scenario.hops.noun.title(), *columns), rows)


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
    verdict, noun = "every queue is empty", scenario.hops.noun
    if unserved:
        verdict = f"failed: bits are left on {counted(unserved, noun)}"
    elif verification.is_frame:
        verdict = "enough as a frame of pipelined traffic; played once, in order, it leaves bits"
    terminal.facts(
        [
            *scenario_facts(scenario),
            ("Length", f"{verification.length_s:.7g} s{_in_slots(verification)}"),
            ("Result", verdict),
            *energy_facts(scenario.network, verification.energy_j),
        ]
    )
    columns = {"Demand (bits)": scenario.offered_bits, "Left (bits)": verification.left_bits}
    if not verification.is_frame:
        columns["Empty at (s)"] = verification.trace.backlogs(noun).finish_s
    _show_metrics(terminal, scenario, columns, 7, np.argsort(~verification.unserved, kind="stable"))
    if collisions := verification.collisions:
        names, place = scenario.network.names, "slot" if scenario.slot_s else "interval"
        rows = [
            (str(getattr(x, place)), ", ".join(names[link] for link in x.links), x.reason)
            for x in collisions
        ]
        show_rows(terminal, (place.title(), "Links that collide", "Why"), rows, (1, 2))


def _in_slots(verification: Verification) -> str:
    return "" if verification.slots is None else f", in {counted(verification.slots, 'slot')}"
