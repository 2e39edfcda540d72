"""The agent on a live channel. It waits for bits and for slots, and pays for switching."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from simpy.events import ProcessGenerator

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.sim.agent import FOR_EVER_S, BaseAgent
from netsim.sim.live_channel import LiveChannel
from netsim.sim.packets import QueueStatistics
from netsim.sim.state import Setting, State


class LiveAgent(BaseAgent[LiveChannel]):
    has_reached_an_epoch = False
    ended_s = 0.0
    statistics: QueueStatistics | None = None

    def work_left_s(self) -> float:
        """With a horizon, the time up to it; else how long TDMA would take for all unsent bits."""
        scenario, channel = self._scenario, self._channel
        if scenario.horizon_s:
            return scenario.horizon_s - channel.now
        bits = scenario.offered_bits - self._arrived() + np.array(channel.queues.bits)
        return float(scenario.seconds_alone(bits).sum())

    @property
    def fraction_done(self) -> float:
        horizon_s = self._scenario.horizon_s
        return self._channel.now / horizon_s if horizon_s else super().fraction_done

    def _arrived(self) -> Floats:
        return np.array([transmitter.arrived_bits for transmitter in self._channel.transmitters])

    def _setting(self, backlog: ArrayLike) -> Setting:
        book, backlogged = self._channel.book, np.flatnonzero(backlog)
        return Setting(self._scenario, book, self._rng, backlogged, self._arrived())

    def _run(self) -> ProcessGenerator:
        channel, queues = self._channel, self._channel.queues
        setting, version, checkpoint = None, (0, 0), 0
        yield channel.clock.at(0.0, last=True)
        yield from self._wait_for_epoch()
        self.has_reached_an_epoch = True
        while not channel.is_over:
            if self.pause_at_epochs:
                yield channel.env.timeout(0)
            if setting is None or version != (channel.news, queues.backlogged):
                setting, version = self._setting(queues.bits), (channel.news, queues.backlogged)
            if self.decisions == checkpoint:
                checkpoint = self._check_progress()
            state = State(setting, channel.now, self.decisions, queues.bits.tobytes())
            yield from self._play(*self._ask(state))
            yield from self._wait_for_epoch()
            self.decisions += 1
        self.ended_s, self.statistics = channel.now, channel.statistics()

    def _wait_for_epoch(self) -> ProcessGenerator:
        channel = self._channel
        while not channel.is_over and not channel.queues.backlogged:
            yield channel.transmit((), math.inf, channel.now, on_news=True)

    def _play(self, group: Group, duration_s: float) -> ProcessGenerator:
        channel, clock, scenario = self._channel, self._channel.clock, self._scenario
        group = channel.audible(group)
        if scenario.switch_s and not set(group) <= set(channel.group):
            yield channel.transmit((), clock.snapped(channel.now + scenario.switch_s), 0.0, False)
            if channel.is_over:
                return
        # However short it is, a decision lasts to the next slot, or the next tick of the clock.
        earliest_s = clock.boundary_from(channel.now + (scenario.slot_s or 0.0) * 1e-6)
        earliest_s = max(earliest_s, math.nextafter(channel.now, math.inf))
        is_open_ended = duration_s > FOR_EVER_S
        until_s = clock.boundary_from(math.inf if is_open_ended else channel.now + duration_s)
        # Without an end of its own, a decision that serves nothing has to end with the news.
        on_news = scenario.preempt or (is_open_ended and not channel.book.senders(group))
        yield channel.transmit(
            group, max(until_s, earliest_s), earliest_s if scenario.slot_s else 0.0, on_news
        )

    def _check_it_ends(self, group: Group, duration_s: float) -> None:
        channel = self._channel
        audible = channel.audible(group)
        waits_for_a_packet = not audible and channel.active_sources
        may_fade_in = self._scenario.fading and not channel.book.network.has_conflict(audible)
        if not (waits_for_a_packet or may_fade_in):
            super()._check_it_ends(group, duration_s)
