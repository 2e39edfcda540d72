"""A frame, as users get it and as it is stored."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise, starmap
from typing import Any

import numpy as np

from netsim.model.arrays import Floats, frozen
from netsim.model.scenario import Scenario
from netsim.model.schedule import Cells, Interval
from netsim.model.send import with_flow
from netsim.oracle.answer import WHY_UNPROVEN, Answer
from netsim.oracle.frame.cells import cell_lines
from netsim.oracle.frame.channels import Cell, checked_cells, next_hopping_length
from netsim.oracle.frame.playing import TOLERANCE
from netsim.oracle.schedule_forms import places_of, schedule_lines, stored_schedule
from netsim.outcome.base import Figure, Table
from netsim.outcome.documents import Document, not_negative
from netsim.units import Facts, counted, rounded


@dataclass(frozen=True, eq=False, repr=False)
class Frame(Answer):
    """What `frame` returns: a schedule of whole slots.

    Each member of a slot's group counts on its rate in that whole group. In a simulation a member
    may speed up when another empties, so a run can end sooner than its frame. `save` writes the
    frame as a table for a device, in `frame.csv`.

    Attributes:
        scenario: The scenario that was solved.
        status: "optimal" if no frame has fewer slots. Otherwise it says why the search stopped,
            as for a `Solution`. It is also "gap" where more time would not help, because there
            are too many groups to list, the powers are continuous, or there is dead time.
        slots: The number of slots.
        lower_bound_slots: No frame has fewer slots than this.
        slot_s: The length of one slot.
        length_s: The length of the frame.
        cells: The number of transmissions in it: for each slot, the links that send.
        packet_bits: The most that a cell carries, which is one whole packet. It is `None` where a
            link just sends all that a slot holds.
        reliability: On a lossy network, the chance that each packet of a link or flow arrives,
            with shape (links,) or (flows,). Otherwise it is `None`.
        hopping_slots: The first length from `slots` on with which TSCH takes each cell over all
            channels. It is `None` if links have no choice among channels that are alike.
        reserved: The cells that were kept free, as `(slot, channel)`.
        margin_db: The margin that it was planned with.
        schedule: The steps in playing order, as a tuple of `Interval`. Each lasts a whole number
            of slots. With flows, each member is a `Send` whose `flow` is a dict, from a flow's
            position to the most bits of it that the link sends in this step.
        step_slots: The number of slots in each step.
        dead_s: The sending time that a step loses if it adds a member to the step before. It is
            the scenario's `switch_s`, less the guards that run alongside it.
        elapsed_s: How long the search took.

    Example:
        This scheduler plays a frame in the simulator.

        >>> import netsim
        >>> chain = netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3)
        >>> frame = netsim.frame(netsim.Scenario(chain, demand_bits=[2, 1, 2], slot_s=1))
        >>> groups = []
        >>> for step, slots in zip(frame.schedule, frame.step_slots):
        ...     groups += [step.links] * slots
        >>> def follow(state):
        ...     return netsim.Decision(groups[state.slot], frame.slot_s)
        >>> frame.slots, netsim.simulate(frame.scenario, follow).length_s
        (3, 3.0)
    """

    command = "frame"
    file_names = (*Answer.file_names, "frame.csv", "frame.png")

    lower_bound_slots: int
    dead_s: float = 0.0
    packet_bits: float | None = None
    reliability: Floats | None = None
    reserved: tuple[Cell, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["schedule"] = Cells.of(self.schedule, self._cap_bits)

    @property
    def _cap_bits(self) -> float | None:
        """A lossy link that sent more than a packet in a cell would need fewer of them."""
        return None if self.reliability is None else self.packet_bits

    @property
    def slot_s(self) -> float:
        return self.scenario.slot_s or 0.0

    @cached_property
    def step_slots(self) -> tuple[int, ...]:
        return tuple(round(duration_s / self.slot_s) for _, duration_s in self.schedule)

    @cached_property
    def step_ranges(self) -> tuple[range, ...]:
        """Which slots those are, from 0."""
        return tuple(starmap(range, pairwise(accumulate(self.step_slots, initial=0))))

    @property
    def slots(self) -> int:
        return sum(self.step_slots)

    @property
    def length_s(self) -> float:
        return self.slots * self.slot_s

    @property
    def cells(self) -> int:
        steps = zip(self.schedule, self.step_slots, strict=True)
        return sum(len(group) * slots for (group, _), slots in steps)

    @property
    def hopping_slots(self) -> int | None:
        network = self.scenario.network
        channels = network.choices.channels
        if channels == 1 or network.choices.pins or network.channel_gains is not None:
            return None
        return next_hopping_length(self.slots, channels)

    @cached_property
    def carried_bits(self) -> Floats:
        if not self.scenario.flows:
            return self.scenario.offered_bits
        room_bits: dict[tuple[int, int], float] = defaultdict(float)
        members: Any = (member for group, _ in self.schedule for member in group)
        for member in members:
            for flow, bits in member.flow.items():
                room_bits[int(member), flow] += bits
        carried = np.zeros(self.scenario.network.links)
        for (link, flow), bits in room_bits.items():  # retries carry the same bits
            carried[link] += min(bits, self.scenario.demand_bits[flow])
        return frozen(carried)

    @property
    def energy_j(self) -> None:
        """A member may fall silent within its slot, so only `verify` can tell."""
        return None

    @property
    def stands_for(self) -> str | None:
        """A stored frame may be from before dead time was planned for, or arrivals refused."""
        scenario = self.scenario
        if scenario.arrivals or scenario.channel.vary or scenario.timing.dead_s != self.dead_s:
            return str(super().stands_for).replace("ideal radios", "no dead time")
        return None

    @property
    def caption(self) -> str:
        return self.headline[1]

    @property
    def _scope(self) -> str:
        """What the proof rests on that the scenario does not say."""
        scenario = self.scenario
        if self.reliability is not None:
            return " for these cells"
        if scenario.packet_bits or not self.packet_bits:
            return ""
        room_bits = scenario.network.best_rates_alone.max() * (self.slot_s - scenario.guard_s)
        most_bits = min(room_bits, *filter(None, scenario.demand_bits.tolist()))
        is_cut = self.packet_bits < most_bits * (1 - TOLERANCE)
        return " for packets that fit the slowest hop" if is_cut else ""

    @property
    def headline(self) -> tuple[str, str]:
        text, scope = f"{counted(self.slots, 'slot')} ({self.length_s:.7g} s)", self._scope
        if self.status == "optimal":
            text += f", proven the fewest{scope}"
        else:
            why = WHY_UNPROVEN[self.status]
            text += f"; at least {self.lower_bound_slots:,} are needed{scope} ({why})"
        return "Frame", self._with_margin(text)

    def _details(self) -> Facts:
        cells = f"{self.cells:,}"
        if self.packet_bits:
            cells += f", each for one packet of up to {self.packet_bits:.7g} bits"
        if self.reserved:
            cells += f"; {len(self.reserved):,} more kept free"
        facts = [("Cells", cells)]
        if self.reliability is not None:
            least = rounded(self.reliability.min(), 6, False)
            text = f"each packet arrives with a chance of {least} or more"
            facts.append(("Reliability", f"{text}, if losses are independent"))
        return [*facts, *self._hopping_facts(), *super()._details()]

    def _hopping_facts(self) -> Facts:
        if not (self.slots and self.hopping_slots):
            return []
        channels = self.scenario.network.choices.channels
        if self.hopping_slots == self.slots:
            return [("Hopping", f"each cell visits all {channels} channels")]
        visited = channels // math.gcd(self.slots, channels)
        reach = f"visits only {visited}" if visited > 1 else "never leaves one"
        remedy = f"a frame of {self.hopping_slots:,} slots visits all"
        return [("Hopping", f"each cell {reach} of the {channels} channels; {remedy}")]

    @property
    def tables(self) -> Sequence[Table]:
        spans = [f"{x[0]} to {x[-1]}" if len(x) > 1 else f"{x[0]}" for x in self.step_ranges]
        tables = self._steps_table("Slots", spans)
        if self.reliability is not None:
            hops, order = self.scenario.hops, np.argsort(self.reliability, kind="stable")
            rows = [(hops.names[x], rounded(self.reliability[x], 6, False)) for x in order]
            tables.append(Table((hops.noun.title(), "Reliability"), rows, may_be_cut=True))
        return tables

    @property
    def figures(self) -> Mapping[str, Figure]:
        return {"frame": Figure("frame", self), **super().figures}

    def _loads_of(self, member: Any) -> list[tuple[str, float]]:
        """The name and the bits of each flow that it sends in its step."""
        return [(self.scenario.hops.names[flow], bits) for flow, bits in member.flow.items()]

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        scenario, groups = self.scenario, [group for group, _ in self.schedule]
        loads_of = self._loads_of if scenario.flows else None
        starts_s = (slots.start * self.slot_s for slots in self.step_ranges)
        lines = schedule_lines(
            scenario.network, self.schedule, starts_s, self.step_rates(), loads_of
        )
        cells = cell_lines(scenario, groups, self.step_ranges, self._cap_bits)
        return {"schedule.csv": lines, "frame.csv": cells}

    def document(self) -> Document:
        document = super().document()
        if self.reliability is not None:
            rows = document["flows" if self.scenario.flows else "links"]
            for row, chance in zip(rows, self.reliability.tolist(), strict=True):
                row["reliability"] = chance
        return document

    def _own_keys(self) -> Document:
        always = ("slots", "lower_bound_slots", "length_s", "cells", "packet_bits", "hopping_slots")
        keys = {key: getattr(self, key) for key in always}
        if self.reliability is not None:
            keys["reliability"] = self.reliability.tolist()
        if self.reserved:
            keys["reserved"] = list(map(list, self.reserved))
        return keys | ({"dead_s": self.dead_s} if self.dead_s else {})

    def _step_keys(self) -> list[Document]:
        steps = super()._step_keys()
        for step, (group, _), slots in zip(steps, self.schedule, self.step_slots, strict=True):
            if self.scenario.flows:
                step["flows"] = [dict(self._loads_of(member)) for member in group]
            step["slots"] = slots
        return steps

    def _route_keys(self) -> Document:
        return {}  # its steps say where the bits go

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        if not scenario.slot_s:
            raise ValueError(scenario)
        fields: dict[str, Any] = {"lower_bound_slots": int(stored["lower_bound_slots"])}
        if scenario.flows:
            fields["schedule"] = tuple(_with_stored_loads(scenario, stored["schedule"]))
        if stored.get("packet_bits"):
            fields["packet_bits"] = not_negative(stored["packet_bits"])
        if "reliability" in stored:
            chances = np.array(stored["reliability"], float).reshape(len(scenario.demand_bits))
            fields["reliability"] = frozen(chances)
        fields["reserved"] = checked_cells(stored.get("reserved", ()), scenario.network)
        return fields | {"dead_s": not_negative(stored.get("dead_s", 0.0))}


def _with_stored_loads(scenario: Scenario, steps: Sequence[Document]) -> Iterator[Interval]:
    flows = places_of(scenario.hops.names)
    for (group, span_s), step in zip(stored_schedule(scenario.network, steps), steps, strict=True):
        loads = [{flows[k]: not_negative(x) for k, x in each.items()} for each in step["flows"]]
        yield Interval(tuple(starmap(with_flow, zip(group, loads, strict=True))), span_s)
