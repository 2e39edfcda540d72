"""A run's own time, kept more exactly than one float can.

SimPy cannot cancel a timeout, and takes 0.3 and 3 × 0.1 for two instants. So only the channel sets
timeouts, one at a time. Other processes wait for `clock.at(…)`, and are woken on its way.
"""

import heapq
import itertools
import math

from simpy import Environment, Event, Timeout
from simpy.events import ProcessGenerator

from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.model.timing import ROUNDING, Timing

# Seconds since the run began, and what rounding took off them. At 1.7e9 s, that is up to 0.1 µs.
Instant = tuple[float, float]

# Rounding is only ever blamed for this fraction of an interval or of a packet.
NEGLIGIBLE = 1e-3


class Clock:
    """While the channel sleeps, `now` is already when it will wake. Onlookers use `present`."""

    def __init__(self, env: Environment, timing: Timing) -> None:
        self.env, self.timing = env, timing
        self.now = self.residue = 0.0
        self._began = env.now  # a user's environment need not start at zero
        self._counted_s = 0.0  # time that was added up or worked out from bits, and not given
        self._agenda: list[tuple[float, int, float, Event]] = []
        self._tickets = itertools.count()

    @property
    def present(self) -> Instant:
        if self.env.now == self._began + self.now:
            return self.now, self.residue
        return float(self.env.now - self._began), 0.0

    def since(self, time_s: float, residue: float = 0.0) -> float:
        return (self.now - time_s) + (self.residue - residue)

    def at(self, time_s: float, leeway_s: float = math.inf) -> Event:
        """An event then, or at the same instant rounded another way, within `leeway_s`."""
        event, time_s = Event(self.env), self.timing.snapped(float(time_s))
        if time_s < self.timing.end_s:
            heapq.heappush(self._agenda, (time_s, next(self._tickets), leeway_s, event))
        return event

    def sleep(self, span_s: float) -> Timeout:
        """A timeout that ends when `now` has moved on by this much."""
        self.now += span_s
        env_now, when = self.env.now, self._began + self.now
        delay = when - env_now if when > env_now else 0.0
        if delay and env_now + delay != when:  # SimPy adds it up again, and must land on `when`
            delay = math.nextafter(delay, math.inf if env_now + delay < when else 0)
        return Timeout(self.env, delay)

    def advance(self, span_s: float, until_s: float) -> ProcessGenerator:
        """Sleep for `span_s`, but not past `until_s`, the horizon or the next waiting process.

        Those that are due then have their turn. Returns whether the whole span has passed.
        """
        agenda, timing = self._agenda, self.timing
        due_s = min(agenda[0][0] if agenda else math.inf, until_s, timing.end_s)
        gap_s = -self.since(due_s)
        slack_s = self._slack_s(min(span_s, gap_s))
        if timing.slot_s and span_s < gap_s:  # it may end on a boundary that nobody waits for
            boundary_s = timing.boundary_from(self.now + span_s)
            if boundary_s < due_s and span_s + self.since(boundary_s) <= slack_s:
                due_s, gap_s = boundary_s, -self.since(boundary_s)
        if span_s < math.inf:
            self._counted_s += min(span_s, gap_s)
        if span_s < gap_s - slack_s:
            step_s, before_s = span_s + self.residue, self.now
            self.residue = step_s - ((before_s + step_s) - before_s)  # Kahan's summation
            yield self.sleep(step_s)
            return True
        self.now, self.residue = due_s, 0.0
        yield self.sleep(0.0)
        while agenda and agenda[0][0] - due_s <= min(ROUNDING * due_s, agenda[0][2]):
            yield heapq.heappop(agenda)[-1].succeed()
        return span_s <= gap_s + slack_s

    def rounding_s(self, span_s: float) -> float:
        """By how much an interval can be off. Late in a run, that outweighs a queue's rounding."""
        return min(ROUNDING * self.now, NEGLIGIBLE * span_s)

    def _slack_s(self, span_s: float) -> float:
        """How far rounding alone can have moved the end of an interval of this length."""
        rounding_s = EMPTY_TOLERANCE * (self._counted_s + span_s) + ROUNDING * self.now
        return min(rounding_s, NEGLIGIBLE * span_s)
