"""The answer to how little could have waited."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from netsim.model.arrays import Floats, Ints, frozen
from netsim.model.scenario import Scenario
from netsim.model.traffic.arrivals import PacketTrace
from netsim.oracle.answer import WHY_UNPROVEN, Answer, Status, range_text, stored_bound
from netsim.oracle.delay.future import all_arrivals, with_listed_packets
from netsim.oracle.reference import LUCK, foresight
from netsim.oracle.schedule_forms import StepRates
from netsim.outcome.base import Arrays, Figure, Stored, Table
from netsim.outcome.documents import Document, not_negative
from netsim.units import Facts, counted, rounded

_LINE = "least_backlog"  # in a folder's arrays


@dataclass(frozen=True, eq=False, repr=False)
class LeastDelay(Answer):
    """What `least_delay` returns: a schedule with little backlog, and a bound that none beats.

    Both are areas under the total backlog, from the warm-up to the end of the run. They are for one
    who knows every packet and every fading block of the scenario's seed in advance, so a real
    scheduler may be unable to come near them. With slots or dead time the bound still holds, but
    the schedule is for ideal radios. With flows, it ignores the order of hops within short
    stretches of time, and so is the limit for pipelined traffic.

    A run that is set against it keeps only the numbers and the `backlog`.

    Attributes:
        scenario: The scenario that was solved.
        status: "optimal" if the two areas agree within a millionth, and there are no slots or dead
            time. Otherwise it says why the search stopped, as for a `Solution`.
        bit_seconds: The area of the schedule. It is infinite if time ran out before there was one.
        lower_bound_bit_seconds: No schedule has a smaller area than this.
        gap: The part of `bit_seconds` by which the bound falls short of it.
        delay_bound_s: No run has a shorter mean delay of packets than this, or `None` if no packet
            comes after the warm-up. It follows from the same prices. It is well below the least
            mean delay at a light load, and if packets differ in size.
        schedule: A tuple of `Interval` from time zero, with empty groups for idle time. Without
            flows, no link is active while its queue is empty.
        backlog: The schedule's total backlog, with shape (2, corners). The first row has the
            times, and the second the bits. Straight lines join the corners. It has none if time ran
            out long before the end of the run.
        packets: All bits that come before the horizon, as a `PacketTrace`. The starting backlog
            is in it as packets at time zero.
        times_s: The points of the certificate, in order. Where a time stands twice, prices jump.
        prices: What a bit in each queue costs in seconds of waiting, with shape (points, links),
            or (points, nodes, flows). Prices are linear between the points.
        blocks: The number of the fading block at each point, counted from 0.
        elapsed_s: How long the search took.

    Example:
        Two links send at 1 bit/s, and must take turns. In any order, 3 bits drain in 3 s.

        >>> import netsim
        >>> rivals = netsim.Network.from_conflicts([(0, 1)], links=2)
        >>> best = netsim.least_delay(netsim.Scenario(rivals, demand_bits=[1, 2]))
        >>> best.status, round(best.bit_seconds, 6)
        ('optimal', 4.5)
    """

    command = "delay"
    is_per_second = False
    file_names = (*Answer.file_names, "total-backlog.png")

    bit_seconds: float
    lower_bound_bit_seconds: float
    delay_bound_s: float | None = None
    backlog: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    times_s: Floats = field(default_factory=lambda: np.zeros(0))
    prices: Floats = field(default_factory=lambda: np.zeros(0))
    blocks: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    rates_bps: tuple[Sequence[float], ...] = ()  # of the members of each step, in its own block

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound_bit_seconds / self.bit_seconds if self.bit_seconds else 0.0

    @cached_property
    def packets(self) -> PacketTrace:
        return all_arrivals(with_listed_packets(self.scenario))

    def step_rates(self) -> StepRates:
        return self.rates_bps

    @cached_property
    def carried_bits(self) -> Floats:
        carried = np.zeros(self.scenario.network.links)
        for (group, duration_s), rates_bps in zip(self.schedule, self.rates_bps, strict=True):
            carried[list(group)] += np.multiply(rates_bps, duration_s)
        return frozen(carried)

    @property
    def numbers(self) -> tuple[Status, float, float, float | None]:
        """Its first fields, which are all that a run's metrics need."""
        return self.status, self.bit_seconds, self.lower_bound_bit_seconds, self.delay_bound_s

    def in_brief(self) -> Self:
        """Without the schedule and the certificate, which are as long as a run."""
        return type(self)(self.scenario, *self.numbers, self.backlog)

    # For people.

    @property
    def stands_for(self) -> str | None:
        return "ideal radios" if self.scenario.timing.delays_decisions else None

    @property
    def caption(self) -> str:
        name = "Least backlog" if self.status == "optimal" else "Best known"
        extras = [self.stands_for, "knows the future" if foresight(self.scenario) else None]
        return f"{name} ({', '.join(filter(None, extras))})" if any(extras) else name

    @property
    def headline(self) -> tuple[str, str]:
        low, high = self.lower_bound_bit_seconds, self.bit_seconds
        text = range_text(self.status, high, low, " bit·s")
        if self.status == "gap" and high < math.inf:
            within = f"within {rounded(100 * max(self.gap, 1e-6), 2, True)}%"
            text = text.replace(WHY_UNPROVEN["gap"], within)
        if self.stands_for:
            text += f" with {self.stands_for}, so only its lower end holds here"
        if knows := foresight(self.scenario):
            text += f"; it {knows}"
        if self.scenario.draws_losses:
            text += f"; {LUCK}"
        return "Least backlog", self._pipelined(text)

    def _details(self) -> Facts:
        steps = counted(len(self.schedule), "step") if self.bit_seconds < math.inf else "none"
        facts = [("Schedule", f"{steps}, found in {self.elapsed_s:.2g} s")]
        if self.delay_bound_s:
            facts.insert(0, ("Mean delay", f"at least {rounded(self.delay_bound_s, 5, False)} s"))
        return facts

    @property
    def tables(self) -> Sequence[Table]:
        return self._steps_table("Duration (s)", [f"{s:.7g}" for _, s in self.schedule])

    @property
    def figures(self) -> Mapping[str, Figure]:
        no_schedule = None if self.schedule else "there is no schedule to draw."
        no_line = None if self.backlog.size else "no good schedule was found in time."
        return {
            "total-backlog": Figure("total_backlog", self, why_not=no_schedule or no_line),
            "gantt": Figure("gantt", self, options=("links",), why_not=no_schedule),
            "network": Figure("network", self),
        }

    # For programs, and for its folder.

    def _own_keys(self) -> Document:
        keys = ("bit_seconds", "lower_bound_bit_seconds", "delay_bound_s")
        arrays = {key: getattr(self, key).tolist() for key in ("times_s", "prices", "blocks")}
        return {key: getattr(self, key) for key in keys} | arrays

    def _meaning_keys(self) -> Document:
        return {"meaning": ": ".join(self.headline)}

    def _route_keys(self) -> Document:
        return {}

    def arrays(self) -> Arrays:
        return {_LINE: self.backlog}

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        return {
            "bit_seconds": stored_bound(stored["bit_seconds"]),
            "lower_bound_bit_seconds": not_negative(stored["lower_bound_bit_seconds"]),
            "delay_bound_s": stored["delay_bound_s"] and not_negative(stored["delay_bound_s"]),
            "times_s": frozen(np.array(stored["times_s"], float)),
            "prices": frozen(np.array(stored["prices"], float)),
            "blocks": frozen(np.array(stored["blocks"], np.int64)),
            "rates_bps": tuple(list(map(not_negative, x["rates_bps"])) for x in stored["schedule"]),
        }

    @classmethod
    def restore(cls, stored: Stored) -> Self:
        return cls.from_stored(stored, stored.document)

    @classmethod
    def from_stored(cls, stored: Stored, keys: Document) -> Self:
        """From its `as_keys`, in a folder that has its `arrays`."""
        line = frozen(stored.arrays[_LINE].reshape(2, -1))
        return replace(cls.from_keys(stored.scenario, keys), backlog=line)
