"""`frame`: the fewest whole slots."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from netsim.errors import InputError, NetsimError
from netsim.limits import FRAME_TIME_LIMIT_S, MAX_FRAME_SLOTS, RELIABILITY
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Interval
from netsim.model.send import with_flow
from netsim.oracle.answer import refuse_unmodelled
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.oracle.effort import Effort, Progress
from netsim.oracle.frame.answer import Frame
from netsim.oracle.frame.cargo import Cargo, cargo_of
from netsim.oracle.frame.channels import Cell, Reserved, checked_cells, spread
from netsim.oracle.frame.planner import Planner
from netsim.oracle.frame.playing import Step, count_of, in_cells, sent_on_links
from netsim.oracle.frame.retries import checked_reliability
from netsim.oracle.length.strategy import warn_unless_monotone
from netsim.questions import MARGIN, Argument, Question

_VERIFY_TOLERANCE = 3e-7


def frame(
    scenario: Scenario,
    *,
    time_limit_s: float | None = FRAME_TIME_LIMIT_S,
    gap: float = 0.0,
    progress: Progress | None = None,
    reliability: float = RELIABILITY,
    margin_db: float = 0.0,
    reserve: list[Any] | None = None,
) -> Frame:
    """Find the fewest whole slots that meet the demands, and which links send in each.

    This is the question for a TDMA or TSCH radio. Each slot holds one group of links, which send
    for the whole slot except the scenario's `guard_s`. With flows, the frame is played once and
    in order, and a node passes on only what it held when the slot began.

    With flows, lossy links or the scenario's `packet_bits`, a link carries one whole packet in a
    slot. On a lossy network each packet takes the route of the fewest expected tries, and gets the
    fewest cells that reach the `reliability`. The proof is then for those cells.

    A step that adds a member to the one before begins with the dead time, `switch_s`, and so does
    the first. At the time limit, or on Ctrl-C, it returns the best frame and the best bound so
    far. Stopping can take a second or two.

    Args:
        scenario: The network and its traffic. It must have a `slot_s`.
        time_limit_s: Seconds after which to stop. There is a limit by default, because the last
            slot can be very hard to rule out. `None` means no limit.
        gap: Stop once the bound is within this fraction of the number of slots.
        progress: A function `progress(lower_bound_slots, slots)`, which is called often.
        reliability: The least chance that each packet arrives within the frame, if every try is
            lost independently.
        margin_db: Plan as if every wanted signal were this much weaker, as for `solve`. With a
            margin the scenario may have fading, and the frame is for the mean channel.
        reserve: Cells to keep free, each as `(slot, channel)` or as a text such as "0:3". A text
            with only a slot reserves all its channels.

    Returns:
        A `Frame`, with the groups in playing order.

    Raises:
        InputError: If the scenario has no slots, or has arrivals or changes; if a packet does not
            fit in a slot; or if the reliability is 1 and a route is lossy.

    Example:
        Five links stand in a ring, and neighbours conflict. Each needs one slot.

        >>> import netsim
        >>> ring = netsim.Network.from_conflicts([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], links=5)
        >>> netsim.frame(netsim.Scenario(ring, demand_bits=1, slot_s=1))
        <Frame: 3 slots (3 s), proven the fewest>
    """
    if not require_scenario(scenario).slot_s:
        raise InputError("a frame needs the length of a slot. Set simulation.slot_s, in seconds.")
    planned, allowed_for = scenario.with_margin(margin_db), ["radio.fading"] if margin_db else []
    refuse_unmodelled(scenario, "frame", "simulation.slot_s", "simulation.switch_s", *allowed_for)
    cells = checked_cells(() if reserve is None else reserve, scenario.network)
    if cells and scenario.timing.dead_s:
        raise InputError(
            "--reserve cannot go with a simulation.switch_s that is longer than the guard, since a "
            "reserved cell would cut into the steps that pay for it. Remove one of them."
        )
    effort = Effort(time_limit_s, gap, progress)
    found = fewest_slots(planned, effort, checked_reliability(reliability), cells)
    return replace(found, scenario=scenario, margin_db=float(margin_db))


def fewest_slots(
    scenario: Scenario,
    effort: Effort,
    reliability: float = RELIABILITY,
    cells: tuple[Cell, ...] = (),
) -> Frame:
    cargo, reserved = cargo_of(scenario, reliability), Reserved(cells, scenario.network)
    _check_size(cargo)
    planner = Planner(cargo, reserved.open_modes(cargo.network), effort)

    def bounds() -> tuple[int, int]:
        least, most = planner.bounds()
        return reserved.with_idle(least), reserved.with_idle(most)

    effort.bounds = bounds
    effort.spend_on(planner.work)
    if effort.status != "gap":
        planner.round_off()
    warn_unless_monotone(planner.searcher)
    steps = cargo.in_bits(in_cells(planner.slots, planner.steps, reserved.idle))
    checked = list(spread(scenario.network.lossless, steps, reserved, cargo.has_dead_time))
    least, count = bounds()
    if least > count or not _holds_its_bits(scenario, checked):
        fault = "is shorter than its bound" if least > count else "has a slot that is too full"
        raise NetsimError(
            f"the oracle's frame {fault}. If the rates come from your function, they are not "
            "monotone."
        )
    return Frame(
        scenario,
        "optimal" if least == count else effort.status,
        least,
        dead_s=scenario.timing.dead_s,
        packet_bits=cargo.packet_bits,
        reliability=cargo.reliability,
        reserved=cells,
        schedule=tuple(_intervals(checked, scenario.slot_s or 0.0, bool(scenario.flows))),
        elapsed_s=effort.elapsed_s,
    )


QUESTION = Question(
    frame,
    Frame,
    "The scenario needs simulation.slot_s. On lossy links, each packet gets cells for its retries. "
    "The time limit or Ctrl-C gives the best frame so far, and a proven lower bound.",
    lambda low, high, **arguments: f"the fewest slots are between {low:,.0f} and {high:,.0f}",
    [
        Argument(
            "reliability",
            "--reliability",
            "R",
            "The least chance that each packet arrives within the frame.",
        ),
        MARGIN,
        Argument(
            "reserve",
            "--reserve",
            "SLOT:CHANNEL",
            "Keep this cell free. A slot alone stands for all its channels. Repeat it for more.",
            list[str] | None,
        ),
    ],
)


def _check_size(cargo: Cargo) -> None:
    network, (open_s, dead, _) = cargo.network, cargo.timing
    sent = sent_on_links(cargo.ways, network.links)
    in_turn = (sent[sent > 0] / network.best_rates_alone[sent > 0]).sum() / open_s + dead
    if in_turn > MAX_FRAME_SLOTS:
        remedy = (
            "simulation.slot_s or traffic.packet_bits" if cargo.packet_bits else "simulation.slot_s"
        )
        raise InputError(
            f"one link at a time would take {in_turn:.2g} slots, past the limit of "
            f"{MAX_FRAME_SLOTS:,}. Raise {remedy}, or use solve."
        )


def _holds_its_bits(scenario: Scenario, steps: Sequence[Step]) -> bool:
    """Each step again, from the network's own rates."""
    rates_of, tuned = quick_rates(scenario.network.lossless), set[int]()
    open_s, dead_s = (scenario.slot_s or 0.0) - scenario.guard_s, scenario.timing.dead_s
    for group, slots, loads, _ in steps:
        sent = np.array([sum(loads[int(link)].values()) for link in group])
        room = rates_of(group) * (slots * open_s - (0.0 if tuned.issuperset(group) else dead_s))
        noise = [scenario.demand_bits[list(loads[int(link)])].min() for link in group]
        if (sent > room + _VERIFY_TOLERANCE * (room + noise)).any():
            return False
        tuned = set(group)
    return True


def _intervals(steps: Sequence[Step], slot_s: float, has_flows: bool) -> Iterator[Interval]:
    """Neighbours are joined if the same members send the same one flow each."""

    def likeness(step: Step) -> Any:
        flows = [list(step.loads[int(link)]) for link in step.group]
        return (step.group, flows) if max(map(len, flows), default=1) == 1 else object()

    for _, alike in groupby(steps, likeness):
        group = (run := list(alike))[0].group
        if has_flows:
            sums = (sum((Counter(x.loads[int(link)]) for x in run), Counter()) for link in group)
            group = tuple(map(with_flow, group, map(dict, sums)))
        yield Interval(group, count_of(run) * slot_s)
