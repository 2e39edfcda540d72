"""Guards: the start of every slot, which carries no bits."""

import math

from simpy import Environment
from simpy.events import ProcessGenerator

from netsim.model.groups import Group
from netsim.model.scenario import Scenario
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.sim.engine.channel import Channel


def channel_for(env: Environment, scenario: Scenario) -> Channel:
    return (_GuardedChannel if scenario.guard_s else Channel)(env, scenario)


class _GuardedChannel(Channel):
    def transmit(
        self, group: Group, duration_s: float, until_s: float = math.inf, preempt: bool = False
    ) -> ProcessGenerator:
        """The silence in each guard counts towards the duration."""
        if not (group := self.audible(group)):
            return (yield from super().transmit(group, duration_s, until_s, preempt))
        timing, recorder, left_s, news = self.clock.timing, self.recorder, duration_s, self.news
        while True:
            end_s, before_s = timing.guard_end(self.clock.now), left_s
            recorder.is_in_guard = not self.has_reached(end_s)
            sending = () if recorder.is_in_guard else group
            end_s = timing.boundary_after(self.clock.now) if sending else end_s
            left_s = yield from super().transmit(sending, left_s, min(until_s, end_s), preempt)
            recorder.is_in_guard = False
            if (
                left_s < before_s * EMPTY_TOLERANCE
                or self.audible(group) != group
                or (preempt and news != self.news)
                or self.has_reached(until_s)
            ):
                return left_s
