"""The channel: the SimPy process that turns a group into rates, and time into bits."""

from __future__ import annotations

from simpy import Environment, Event
from simpy.events import NORMAL, ProcessGenerator

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.network import Network
from netsim.sim.ratebook import RateBook, Senders
from netsim.sim.recorder import Recorder
from netsim.sim.trace import Trace
from netsim.sim.transmitter import Queues, Transmitter


class Medium:
    """What every channel has: the rates, the queues and the record."""

    def __init__(self, env: Environment, network: Network, demand_bits: Floats) -> None:
        self.env = env
        self.book = RateBook(network)
        self.queues = Queues(demand_bits)
        self._began = env.now
        self._recorder = Recorder(network.names, demand_bits)
        self._on_air: tuple[float, Group, Senders] | None = None

    @property
    def now(self) -> float:
        """Seconds since the run began, which a user's environment may not have done at zero."""
        return float(self.env.now - self._began)

    def audible(self, group: Group) -> Group:
        bits = self.queues.bits
        return tuple([link for link in group if bits[link] > 0])

    def backlog(self) -> list[float]:
        """Bits left at this instant, even in the middle of an interval."""
        bits = self.queues.bits.tolist()
        if self._on_air:
            start_s, _, senders = self._on_air
            for link, rate in senders:
                bits[link] = max(bits[link] - rate * (self.now - start_s), 0.0)
        return bits

    def trace(self) -> Trace:
        """The run up to this instant."""
        unfinished = None
        if self._on_air and self.now > self._on_air[0]:
            start_s, group, senders = self._on_air
            unfinished = start_s, self.now - start_s, group, senders
        return self._recorder.trace(self.queues.finish_s, unfinished)


class _Timer(Event):
    """A timeout that can be waited for before its delay is known, which saves an event."""

    def fire_after(self, delay: float, value: object) -> None:
        self._ok, self._value = True, value
        self.env.schedule(self, NORMAL, delay)


class Channel(Medium):
    """For a fixed backlog and channel. It silences empty links, and stops when a member empties."""

    def __init__(self, env: Environment, network: Network, demand_bits: Floats) -> None:
        super().__init__(env, network, demand_bits)
        self._transmitters = [Transmitter(env, link, self.queues) for link in range(network.links)]
        self.latest_span_s = 0.0
        self._end = _Timer(env)
        env.process(self._carry())

    def transmit(self, group: Group, duration_s: float) -> Event:
        """Put a group on the air, until the time is up or a member empties.

        The event fires when that is over and the queues are debited.
        """
        bits = self.queues.bits
        for link in group:
            if not bits[link]:
                group = self.audible(group)
                break
        senders = self.book.senders(group)
        for link, rate in senders:
            if bits[link] < rate * duration_s:
                duration_s = bits[link] / rate
        self._on_air, self.latest_span_s = (self.env.now - self._began, group, senders), duration_s
        # The last sender's own event will do: its transmitter waited first, so it debits first.
        over = self._transmitters[senders[-1][0]].carried if senders else Event(self.env)
        self._end.fire_after(duration_s, over)
        return over

    def _carry(self) -> ProcessGenerator:
        env, transmitters = self.env, self._transmitters
        while True:
            over = yield self._end
            assert self._on_air
            (start_s, group, senders), span_s = self._on_air, self.latest_span_s
            self._end, self._on_air = _Timer(env), None
            self._recorder.record(start_s, span_s, group, senders)
            for link, rate in senders:
                transmitters[link].carried.succeed(rate * span_s)
            if not senders:
                over.succeed()
