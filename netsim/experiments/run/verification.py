"""What a replayed schedule leaves in each queue."""

from dataclasses import dataclass

import numpy as np

from netsim.experiments.run.facts import energy_facts, loss_facts, traffic_table
from netsim.experiments.run.replay import Collision
from netsim.model.arrays import Bools, Floats
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario
from netsim.outcome.base import Outcome, Table
from netsim.outcome.documents import Document, flow_rows, heading, link_rows
from netsim.sim.trace.trace import Trace
from netsim.units import Facts, counted, listed

# Enough for durations written with seven digits, or found by an LP solver with its default
# settings.
VERIFY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Verification(Outcome):
    """What `verify` returns: what a schedule leaves in each queue.

    Attributes:
        scenario: The scenario on which the schedule was replayed.
        passed: Whether every link or flow was served.
        left_bits: The bits that each link or flow has left, with shape (links,) or (flows,).
            Packets that were dropped, or are still to come, count too.
        unserved: Whether each keeps more than a millionth of its demand, with the same shape.
        length_s: The length of the whole schedule, with any dead time or waiting for a slot.
        slots: The number of slots that it reaches into, or `None` if there are no slots.
        energy_j: What the senders drew. It is `None` if they have no powers, or if `is_frame`.
        trace: The `Trace` of the replay.
        collisions: Named tuples `(interval, slot, links, reason)`, for members that had bits but
            got no rate because of each other. Intervals count from 1, and slots and links from 0.
            Without slots, `slot` is `None`.
        dead_links: The positions of the links that the schedule uses, but that have no rate even
            alone. A scenario has traffic on such links only with `allow_dead_links`.
        is_frame: With flows, whether the schedule passed only because the order of hops was
            ignored. It then delivers the bits if it is played in many short rounds. `left_bits`
            is zero, though `trace` shows the schedule played once.
        routes_note: A sentence, if the schedule is for other routes than the scenario's.

    Example:
        >>> import netsim
        >>> replay = netsim.verify(netsim.load("example-1"), [([0, 2], 0.2)])
        >>> replay.passed, replay.left_bits.round(6).tolist(), replay.unserved.tolist()
        (False, [0.0, 2.0, 2.0], [False, True, True])
    """

    command = "verify"

    scenario: Scenario
    length_s: float
    left_bits: Floats
    trace: Trace
    collisions: tuple[Collision, ...] = ()
    is_frame: bool = False
    dead_links: tuple[int, ...] = ()
    routes_note: str | None = None
    is_interrupted: bool = False

    @property
    def slots(self) -> int | None:
        timing = self.scenario.timing
        return timing.slot_at(timing.boundary_from(self.length_s))

    @property
    def unserved(self) -> Bools:
        return self.left_bits > VERIFY_TOLERANCE * self.scenario.offered_bits

    @property
    def energy_j(self) -> float | None:
        """What the senders drew in the replay. A frame has none, as its links wait for bits."""
        return None if self.is_frame else self.trace.energy_j

    @property
    def passed(self) -> bool:
        return not self.unserved.any()

    @property
    def verdict(self) -> str:
        if unserved := int(self.unserved.sum()):
            return f"failed: bits are left on {counted(unserved, self.scenario.hops.noun)}"
        if self.is_frame:
            return "enough as a frame of pipelined traffic; played once, in order, it leaves bits"
        return "every queue is empty"

    @property
    def facts(self) -> Facts:
        scenario, length = self.scenario, f"{self.length_s:.7g} s"
        if self.slots is not None:
            length += f", in {counted(self.slots, 'slot')}"
        return [
            *scenario_facts(scenario),
            ("Length", length),
            *self._luck_facts(),
            ("Result", self.verdict),
            *self._route_facts(),
            *self._dead_facts(),
            *energy_facts(scenario.network, self.energy_j),
        ]

    def _luck_facts(self) -> Facts:
        hint = "This is the luck of one seed; --runs tries many"
        return [(label, f"{text}. {hint}") for label, text in loss_facts(self.trace)]

    def _route_facts(self) -> Facts:
        return [("Routes", self.routes_note)] if self.routes_note else []

    def _dead_facts(self) -> Facts:
        if not (names := [self.scenario.network.names[link] for link in self.dead_links]):
            return []
        left_bits, bits = self.left_bits[self.unserved].sum(), self.scenario.offered_bits.sum()
        cost = f"{left_bits:.7g} of {bits:.7g} bits are left ({left_bits / (bits or 1):.1%})"
        return [("Dead links", f"no rate even alone on {listed(names)}; {cost}")]

    def _traffic_table(self) -> Table:
        scenario = self.scenario
        columns = {"Demand (bits)": scenario.offered_bits, "Left (bits)": self.left_bits}
        if not self.is_frame:
            columns["Empty at (s)"] = self.trace.flow_finish_s
        return traffic_table(scenario, columns, 7, np.argsort(~self.unserved, kind="stable"))

    @property
    def tables(self) -> list[Table]:
        tables = [self._traffic_table()]
        if self.collisions:
            place = "slot" if self.scenario.slot_s else "interval"
            rows = [(str(x[place]), ", ".join(x["links"]), x["reason"]) for x in self._collided()]
            headings = place.title(), "Links that collide", "Why"
            tables.append(Table(headings, rows, text=(1, 2), may_be_cut=True))
        return tables

    def _collided(self) -> list[Document]:
        names = self.scenario.network.names
        return [x._asdict() | {"links": [names[link] for link in x.links]} for x in self.collisions]

    def _rows(self) -> Document:
        scenario, trace, left_bits, flows = self.scenario, self.trace, self.left_bits, {}
        if scenario.flows:
            flows = flow_rows(scenario, left_bits=left_bits)
            left_bits = 0 * trace.served_bits if self.is_frame else trace.backlog_at(trace.end_s)
        links = link_rows(
            scenario, served_bits=trace.served_bits, left_bits=left_bits, finish_s=trace.finish_s
        )
        return flows | {"links": links}

    def document(self) -> Document:
        scenario, document = self.scenario, heading(self.command, self.scenario)
        document |= {"passed": self.passed, "length_s": self.length_s, "energy_j": self.energy_j}
        if self.slots is not None:
            document["slots"] = self.slots
        document["collisions"] = self._collided()
        document["dead_links"] = [scenario.network.names[link] for link in self.dead_links]
        if scenario.flows:
            document["is_frame"] = self.is_frame
        return document | self._rows()
