"""The SimPy processes that bring packets, and that change the channel."""

import math

from simpy.events import ProcessGenerator

from netsim.model.traffic.arrivals import Packets
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.clock import NEGLIGIBLE
from netsim.sim.engine.sampler import Sampler


def start_sources(channel: Channel) -> Sampler:
    scenario, env, sampler = channel.scenario, channel.clock.env, Sampler(channel)
    traffic = scenario.traffic
    if traffic.is_saturated:
        channel.top_up()
    elif traffic.arrivals:
        for flow, rate in enumerate(scenario.hops.end_to_end_bps.tolist()):
            # Listed times are data. At a Unix time, a gap of one packet can look like rounding.
            leeway_s_per_bit = NEGLIGIBLE / rate if traffic.packets and rate else math.inf
            env.process(
                _bring_packets(channel, sampler, flow, scenario.packets_of(flow), leeway_s_per_bit)
            )
    env.process(_change_channel(channel))
    return sampler


def _bring_packets(
    channel: Channel, sampler: Sampler, flow: int, packets: Packets, leeway_s_per_bit: float
) -> ProcessGenerator:
    channel.active_sources += 1
    for time_s, bits in packets:
        if time_s > channel.clock.now:
            yield channel.clock.at(time_s, bits * leeway_s_per_bit)
        if time_s >= sampler.due_s:
            sampler.look()
        channel.receive(flow, bits)
    channel.active_sources -= 1


def _change_channel(channel: Channel) -> ProcessGenerator:
    scenario, from_s = channel.scenario, 0.0
    for until_s, network, seen in scenario.channel.steps_as_seen(scenario.network, scenario.seed):
        channel.change_to(network, seen, from_s, until_s)
        if (from_s := until_s) < math.inf:
            yield channel.clock.at(until_s)
