"""The SimPy processes that change things during a run. A static run has none."""

import math

from simpy.events import ProcessGenerator

from netsim.model.fading import Fading
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream
from netsim.model.traffic.arrivals import Packets
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.clock import NEGLIGIBLE


def start_sources(channel: Channel, scenario: Scenario) -> None:
    env, traffic, fading = channel.clock.env, scenario.traffic, scenario.timing.fading
    if traffic.is_saturated:
        channel.top_up()
    elif traffic.arrivals:
        for link, rate in enumerate(scenario.end_to_end_bps.tolist()):
            packets = traffic.arrivals.packets(link, Stream.ARRIVALS.generator(scenario.seed, link))
            # Listed times are data. At a Unix time, a gap of one packet can look like rounding.
            leeway_s_per_bit = NEGLIGIBLE / rate if traffic.packets and rate else math.inf
            env.process(_send_packets(channel, link, packets, leeway_s_per_bit))
    if fading:
        env.process(_fade(channel, fading, scenario.network, scenario.seed))


def _send_packets(
    channel: Channel, link: int, packets: Packets, leeway_s_per_bit: float
) -> ProcessGenerator:
    channel.active_sources += 1
    for time_s, bits in packets:
        if time_s > channel.clock.now:
            yield channel.clock.at(time_s, bits * leeway_s_per_bit)
        channel.receive(link, bits)
    channel.active_sources -= 1


def _fade(channel: Channel, fading: Fading, mean: Network, seed: int) -> ProcessGenerator:
    known = fading.known_blocks(mean, seed)
    for number, network in enumerate(fading.blocks(mean, seed), start=1):
        channel.fade_to(network, next(known) if fading.known_after_blocks else network)
        yield channel.clock.at(number * fading.coherence_s)
