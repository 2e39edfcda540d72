"""The oracle's schedule as a trace, so that it is written and drawn like a run.

With flows it is one frame, in which each link starts with all the bits that it is to carry.
With guards, a rate is the mean over a slot.
"""

from netsim.model.network.group_rates import GroupRates
from netsim.oracle.answer import Answer
from netsim.sim.trace.recorder import Recorder
from netsim.sim.trace.trace import Trace


def trace_of(answer: Answer) -> Trace:
    scenario = answer.scenario
    recorder = Recorder(scenario.network.modes, answer.carried_bits)
    start_s, finish_s = 0.0, [0.0] * scenario.network.links
    rates_of = GroupRates(scenario.network)
    for sends, duration_s in answer.schedule:
        group = scenario.network.modes.tuned(sends)
        rates = (rates_of(group) * answer.open_share).tolist()
        recorder.record(start_s, duration_s, group, dict(zip(group, rates, strict=True)))
        start_s += duration_s
        for link in group:
            finish_s[link] = start_s
    return recorder.trace(finish_s)
