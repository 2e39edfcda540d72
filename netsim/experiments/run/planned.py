"""The oracle's schedule as a trace, so that it is written and drawn like a run.

With flows it is one frame, in which each link starts with all the bits that it is to carry.
With guards, a rate is the mean over a slot.
"""

import numpy as np

from netsim.model.traffic.hops import SingleHops
from netsim.oracle.answer import Answer
from netsim.sim.ratebook import RatedGroup
from netsim.sim.trace.recorder import Recorder
from netsim.sim.trace.stored import complete_trace
from netsim.sim.trace.trace import Trace


def trace_of(answer: Answer) -> Trace:
    network = answer.scenario.network
    recorder = Recorder(network.modes)
    start_s, finish_s = 0.0, np.zeros(network.links)
    for (members, duration_s), rates_bps in zip(answer.schedule, answer.step_rates(), strict=True):
        group = network.modes.transmissions(members)
        rates = {member.link: rate for member, rate in zip(group, rates_bps, strict=True)}
        recorder.record(start_s, duration_s, RatedGroup(group, rates))
        start_s += duration_s
        finish_s[list(rates)] = start_s
    arrays = recorder.arrays() | {"demand_bits": answer.carried_bits, "finish_s": finish_s}
    hops = SingleHops(network, answer.scenario.typical_rates_bps)
    return complete_trace(network, hops, arrays, is_kept=True)
