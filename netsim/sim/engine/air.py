"""What the channel and the transmitters share: the present interval, and the events at its end."""

from array import array

from simpy import Event

from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.trace.recorder import Turn

_SMALL_GROUP = 4


class Air:
    """A transmitter waits for `end_with(link)`, or for `next_end` if there is one.

    The members of a group that is large, or that has been repeated, will mostly stay on the air.
    So they share `next_end`, which costs a third as much as an event for each.
    """

    def __init__(self, clock: Clock, ready_bits: "array[float]") -> None:
        self.clock, self._env = clock, clock.env
        self.ready_bits = ready_bits  # what each link has still to send in this decision
        self.rates_bps: dict[int, float] = {}  # of the links that are on the air
        self.start: Instant = 0.0, 0.0
        self.span_s = 0.0  # it is known when the interval ends
        self.turns: list[Turn] = []  # which the transmitters report
        self.next_end: Event | None = None  # of the next interval, whoever sends in it
        self._ends_with: dict[int, Event] = {}  # by link
        self._will_stay = False

    def begin_interval(self, rates_bps: dict[int, float], most_s: float) -> float:
        """Put links on the air. Returns how long they can go on before one has nothing left."""
        self._will_stay = rates_bps is self.rates_bps or len(rates_bps) > _SMALL_GROUP
        self.rates_bps, self.start = rates_bps, (self.clock.now, self.clock.residue)
        ready_bits = self.ready_bits
        for link, rate in rates_bps.items():
            if ready_bits[link] < rate * most_s:
                most_s = ready_bits[link] / rate
        return most_s

    def end_with(self, link: int) -> Event:
        """An event at the end of the next interval in which the link sends."""
        self._ends_with[link] = event = Event(self._env)
        return event

    def end_interval(self, span_s: float) -> Event | None:
        """Wake the transmitters. Whoever yields the event that it returns goes on after them."""
        self.span_s, last, ends_with = span_s, None, self._ends_with
        for link in self.rates_bps:
            if event := ends_with.pop(link, None):
                last = event.succeed()
        if self.next_end:
            last = self.next_end.succeed()
        self.next_end = Event(self._env) if self._will_stay and self.rates_bps else None
        return last
