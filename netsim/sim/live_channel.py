"""The channel when things change during a run, and the SimPy processes that change them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
from simpy import Environment, Event
from simpy.events import ProcessGenerator

from netsim.model.arrivals import Packets
from netsim.model.groups import Group
from netsim.model.network import Network
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream
from netsim.sim.channel import Medium
from netsim.sim.clock import Clock
from netsim.sim.packets import PacketTransmitter, QueueStatistics
from netsim.sim.ratebook import RateBook


class LiveChannel(Medium):
    """Sources, fading and the horizon may each cut an interval short."""

    def __init__(self, env: Environment, scenario: Scenario) -> None:
        super().__init__(env, scenario.network, scenario.demand_bits)
        self.clock = Clock(env, scenario.slot_s, scenario.horizon_s)
        self.transmitters = [
            PacketTransmitter(env, link, self.queues, scenario.warmup_s)
            for link in range(scenario.network.links)
        ]
        self.group: Group = ()  # those who were still sending when the latest interval ended
        self.group_changes = 0
        self.news = 0  # arrivals and fading blocks so far
        self.active_sources = 0
        self._scenario = scenario
        self._request = Event(env)
        self._alarm, self._wakes_on_arrival, self._next_block_s = Event(env), False, math.inf
        if scenario.arrivals:
            for link in range(scenario.network.links):
                packets = scenario.arrivals.packets(
                    link, Stream.ARRIVALS.generator(scenario.seed, link)
                )
                if first := next(packets, None):
                    self.active_sources += 1
                    env.process(self._source(link, chain([first], packets)))
        if scenario.fading:
            blocks = scenario.fading.blocks(scenario.network, scenario.seed)
            env.process(self._fade(blocks, scenario.fading.coherence_s))
        if scenario.horizon_s:
            self.clock.at(scenario.horizon_s).callbacks.append(lambda _: self._cut_short())
        env.process(self._carry())

    @property
    def now(self) -> float:
        return self.clock.now

    @property
    def is_drained(self) -> bool:
        return not (self.queues.backlogged or self.active_sources or self._scenario.is_endless)

    @property
    def is_over(self) -> bool:
        return self.is_drained or self.clock.now >= self.clock.horizon_s

    def transmit(self, group: Group, until_s: float, earliest_end_s: float, on_news: bool) -> Event:
        """Put a group on the air. The event fires once that is over, and the instant has settled.

        When a member empties, or if `on_news` a packet arrives or the channel fades, it ends at the
        next slot boundary, though not before `earliest_end_s`.
        """
        over = Event(self.env)
        self._request.succeed((group, until_s, earliest_end_s, on_news, over))
        return over

    def statistics(self) -> QueueStatistics:
        figures = [transmitter.figures(self.now) for transmitter in self.transmitters]
        return QueueStatistics(
            **{key: np.array([f[key] for f in figures], float) for key in figures[0]}
        )

    def _source(self, link: int, packets: Packets) -> ProcessGenerator:
        for time_s, bits in packets:
            time_s = self.clock.snapped(time_s)
            if time_s >= self.clock.horizon_s:
                return
            if time_s > self.now:
                yield self.clock.at(time_s)
            self.transmitters[link].enqueue(time_s, bits)
            if self._scenario.trace:
                self._recorder.record_arrival(time_s, link, bits)
            self.news += 1
            if self._wakes_on_arrival:
                self._cut_short()
        self.active_sources -= 1

    def _fade(self, blocks: Iterator[Network], coherence_s: float) -> ProcessGenerator:
        for number, network in enumerate(blocks, start=1):
            self.book, self.news = RateBook(network), self.news + 1
            self._next_block_s = self.clock.snapped(number * coherence_s)
            self._cut_short()
            yield self.clock.at(self._next_block_s)
            if self.is_over:
                return

    def _cut_short(self, alarm: Event | None = None) -> None:
        alarm = alarm or self._alarm
        if not alarm.triggered:
            alarm.succeed()

    def _carry(self) -> ProcessGenerator:
        book, latest = self.book, None
        while True:
            self.group, until_s, earliest_end_s, on_news, over = yield self._request
            self._request, news = Event(self.env), self.news
            self._wakes_on_arrival = on_news
            while True:
                if book is not self.book:
                    book = self.book
                    self._recorder.forget_rates()
                group = self.group
                self.group_changes += latest is not None and group != latest
                latest = group
                yield from self._interval(group, until_s)
                self.group = self.audible(group)
                if self.group != group or (on_news and news != self.news):
                    until_s = min(until_s, max(self.clock.boundary_from(self.now), earliest_end_s))
                    self._wakes_on_arrival = False
                if self.now >= until_s or self.is_over:
                    break
            over.succeed()

    def _interval(self, group: Group, until_s: float) -> ProcessGenerator:
        bits, senders, start_s = self.queues.bits, self.book.senders(group), self.now
        span_s, end_s = until_s - start_s, until_s
        for link, rate in senders:
            if bits[link] < rate * span_s:
                span_s = bits[link] / rate
                end_s = min(self.clock.snapped(start_s + span_s), until_s)
        self._on_air = start_s, group, senders
        alarm = self._alarm = Event(self.env)
        # SimPy cannot cancel a timer, so none is set where something else is sure to come first.
        if end_s < min(self.clock.horizon_s, self._next_block_s):
            self.clock.at(end_s, last=True).callbacks.append(lambda _: self._cut_short(alarm))
        yield alarm
        self._on_air = None
        if self.now < end_s:
            span_s = self.now - start_s
        if self._scenario.trace:
            self._recorder.record(start_s, span_s, group, senders)
        rates = dict(senders)
        for link in group:
            self.transmitters[link].carried.succeed((start_s, span_s, rates.get(link, 0.0)))
        yield self.clock.at(self.now, last=True)
