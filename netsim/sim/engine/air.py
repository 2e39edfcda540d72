"""What the channel and the transmitters share: the present interval, and the events at its end."""

from array import array

from simpy import Event

from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.trace.recorder import Turn

_SMALL_GROUP = 4


class Air:
    def __init__(self, clock: Clock, ready_bits: "array[float]") -> None:
        self.clock = clock
        self.ready_bits = ready_bits  # what each link has still to send in this decision
        self.rates_bps: dict[int, float] = {}  # of the links that are on the air
        self.start: Instant = 0.0, 0.0
        self.span_s = 0.0  # it is known when the interval ends
        self.turns: list[Turn] = []  # which the transmitters report
        self._own_events: dict[int, Event] = {}  # by link
        self._shared_event: Event | None = None
        self._will_stay = False

    def begin_interval(self, rates_bps: dict[int, float], most_s: float) -> float:
        """Put links on the air. Returns how long they can go on before one has nothing left."""
        self._will_stay = rates_bps is self.rates_bps or len(rates_bps) > _SMALL_GROUP
        self.rates_bps, self.start = rates_bps, (self.clock.now, self.clock.residue)
        for link, rate in rates_bps.items():
            if self.ready_bits[link] < rate * most_s:
                most_s = self.ready_bits[link] / rate
        return most_s

    def next_end(self, link: int) -> Event:
        """An event at the end of the next interval in which the link sends, or of an earlier one.

        The members of a group that is large, or that has been repeated, will mostly stay. So they
        share the end of the very next interval, which costs a third of an event for each.
        """
        if self._will_stay and link in self.rates_bps:
            self._shared_event = self._shared_event or Event(self.clock.env)
            return self._shared_event
        self._own_events[link] = event = Event(self.clock.env)
        return event

    def end_interval(self, span_s: float) -> Event | None:
        """Wake the transmitters. Whoever yields the event that it returns goes on after them."""
        self.span_s, last, own_events = span_s, None, self._own_events
        for link in self.rates_bps:
            if link in own_events:
                last = own_events.pop(link).succeed()
        if self._shared_event:
            last, self._shared_event = self._shared_event.succeed(), None
        return last
