"""The channel: the SimPy process that turns a group into rates, and time into bits."""

from __future__ import annotations

from simpy import Environment, Event, Timeout
from simpy.events import ProcessGenerator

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
        self._request = Event(env)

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


class Channel(Medium):
    """For a fixed backlog and channel. It silences empty links, and stops when a member empties."""

    def __init__(self, env: Environment, network: Network, demand_bits: Floats) -> None:
        super().__init__(env, network, demand_bits)
        self._transmitters = [Transmitter(env, link, self.queues) for link in range(network.links)]
        env.process(self._carry())

    def transmit(self, group: Group, duration_s: float, carry_on: bool = False) -> Event:
        """Put a group on the air. The event fires when that is over and the queues are debited.

        It is over when a member empties, unless the others are to `carry_on` to the end.
        """
        over = Event(self.env)
        self._request.succeed((group, duration_s, carry_on, over))
        return over

    def _carry(self) -> ProcessGenerator:
        env, bits, transmitters = self.env, self.queues.bits, self._transmitters
        while True:
            group, left_s, carry_on, over = yield self._request
            self._request = Event(env)
            while True:
                for link in group:
                    if not bits[link]:
                        group = self.audible(group)
                        break
                senders = self.book.senders(group)
                start_s, span_s = env.now - self._began, left_s
                for link, rate in senders:
                    if bits[link] < rate * span_s:
                        span_s = bits[link] / rate
                self._on_air = start_s, group, senders
                yield Timeout(env, span_s)
                self._on_air = None
                self._recorder.record(start_s, span_s, group, senders)
                for link, rate in senders:
                    transmitters[link].carried.succeed(rate * span_s)
                left_s -= span_s
                if not (carry_on and left_s > 0):
                    break
                yield Timeout(env, 0)  # behind the transmitters, so that they debit first
            over.succeed()
