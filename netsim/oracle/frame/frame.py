"""`frame`: the fewest whole slots."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from netsim.errors import InputError, NetsimError
from netsim.limits import FRAME_TIME_LIMIT_S, MAX_FRAME_SLOTS
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Interval
from netsim.model.send import with_flow
from netsim.oracle.answer import Status, refuse_unmodelled
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.oracle.effort import Effort, Progress
from netsim.oracle.frame.answer import Frame
from netsim.oracle.frame.planner import Planner
from netsim.oracle.frame.playing import Step, count_of
from netsim.oracle.length.strategy import warn_unless_monotone
from netsim.questions import Question

_VERIFY_TOLERANCE = 3e-7


def frame(
    scenario: Scenario,
    *,
    time_limit_s: float | None = FRAME_TIME_LIMIT_S,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Frame:
    """Find the fewest whole slots that meet the demands, and which links send in each.

    This is the question for a TDMA or TSCH radio. Each slot holds one group of links, which send
    for the whole slot except the scenario's `guard_s`. With flows, the frame is played once and
    in order, and a node passes on only what it held when the slot began.

    A step that adds a member to the one before begins with the dead time, `switch_s`, and so does
    the first. At the time limit, or on Ctrl-C, it returns the best frame and the best bound so
    far. Stopping can take a second or two.

    Args:
        scenario: The network and its traffic. It must have a `slot_s`.
        time_limit_s: Seconds after which to stop. There is a limit by default, because the last
            slot can be very hard to rule out. `None` means no limit.
        gap: Stop once the bound is within this fraction of the number of slots.
        progress: A function `progress(lower_bound_slots, slots)`, which is called often.

    Returns:
        A `Frame`, with the groups in playing order.

    Raises:
        InputError: If the scenario has no slots, or has arrivals or fading.

    Example:
        Five links stand in a ring, and neighbours conflict. Each needs one slot.

        >>> import netsim
        >>> ring = netsim.Network.from_conflicts([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], links=5)
        >>> netsim.frame(netsim.Scenario(ring, demand_bits=1, slot_s=1))
        <Frame: 3 slots (3 s), proven the fewest>
    """
    if not (slot_s := require_scenario(scenario).slot_s):
        raise InputError("a frame needs the length of a slot. Set simulation.slot_s, in seconds.")
    refuse_unmodelled(scenario, "frame", "simulation.slot_s", "simulation.switch_s")
    return fewest_slots(scenario, slot_s, Effort(time_limit_s, gap, progress))


def fewest_slots(scenario: Scenario, slot_s: float, effort: Effort) -> Frame:
    fluid, open_s, dead_s = scenario.fluid, slot_s - scenario.guard_s, scenario.timing.dead_s
    if (in_turn_s := fluid.tdma_length_s + dead_s) > MAX_FRAME_SLOTS * open_s:
        raise InputError(
            f"one link at a time would take {in_turn_s / open_s:.2g} slots, past the "
            f"limit of {MAX_FRAME_SLOTS:,}. Raise simulation.slot_s, or use solve."
        )
    planner = Planner(fluid, open_s, dead_s, effort)
    effort.bounds = planner.bounds
    effort.spend_on(planner.work)
    if effort.status != "gap":
        planner.round_off()
    warn_unless_monotone(planner.searcher)
    least, count = planner.bounds()
    if least > count or not _holds_its_bits(fluid, planner.steps, open_s, dead_s):
        fault = "is shorter than its bound" if least > count else "has a slot that is too full"
        raise NetsimError(
            f"the oracle's frame {fault}. If the rates come from your function, they are not "
            "monotone."
        )
    schedule = tuple(_intervals(planner.steps, slot_s, bool(fluid.flows)))
    status: Status = "optimal" if least == count else effort.status
    return Frame(scenario, status, least, dead_s, schedule=schedule, elapsed_s=effort.elapsed_s)


QUESTION = Question(
    frame,
    Frame,
    "The scenario needs simulation.slot_s. The time limit or Ctrl-C gives the best frame so far, "
    "and a proven lower bound.",
    "the fewest slots are between {:,.0f} and {:,.0f}".format,
)


def _holds_its_bits(fluid: Scenario, steps: Sequence[Step], open_s: float, dead_s: float) -> bool:
    """Each step again, from the network's own rates."""
    rates_of, tuned = quick_rates(fluid.network), set[int]()
    for group, slots, loads in steps:
        sent = np.array([sum(loads[int(link)].values()) for link in group])
        room = rates_of(group) * (slots * open_s - (0.0 if tuned.issuperset(group) else dead_s))
        noise = [min(fluid.demand_bits[flow] for flow in loads[int(link)]) for link in group]
        if (sent > room + _VERIFY_TOLERANCE * (room + noise)).any():
            return False
        tuned = set(group)
    return True


def _intervals(steps: Sequence[Step], slot_s: float, has_flows: bool) -> Iterator[Interval]:
    """Neighbours are joined if the same members send the same one flow each."""

    def likeness(step: Step) -> Any:
        flows = [list(step.loads[int(link)]) for link in step.group]
        return (step.group, flows) if max(map(len, flows)) == 1 else object()

    for _, alike in groupby(steps, likeness):
        group = (run := list(alike))[0].group
        if has_flows:
            sums = (sum((Counter(x.loads[int(link)]) for x in run), Counter()) for link in group)
            group = tuple(map(with_flow, group, map(dict, sums)))
        yield Interval(group, count_of(run) * slot_s)
