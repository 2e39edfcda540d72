"""Looks at a run from outside, at any instant. Bits that are on the air count as sent."""

import math
from collections.abc import Iterator

import numpy as np

from netsim.model.arrays import Floats
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.transmitter import Piece, Transmitter
from netsim.sim.statistics import QueueStatistics
from netsim.sim.trace.stored import complete_trace
from netsim.sim.trace.trace import Trace


def _sent_so_far(channel: Channel) -> Iterator[tuple[Transmitter, list[Piece]]]:
    """Each transmitter that has yet to debit this interval, and what it has sent."""
    if elapsed_s := channel.elapsed_s:
        for link, rate in channel.air.rates_bps.items():
            transmitter = channel.transmitters[link]
            if transmitter.debited is not channel.air.start:
                yield transmitter, list(transmitter.pieces(rate, elapsed_s))


def queues_now(channel: Channel) -> Floats:
    """The bits by node and flow."""
    table = channel.ledger.table()
    queues = table.reshape(-1)
    for transmitter, pieces in _sent_so_far(channel):
        for flow, bits, _ in pieces:
            here, there = transmitter.here + flow, transmitter.there + flow
            queues[here] = max(queues[here] - bits, 0.0)
            if channel.ledger.next_hops[there] >= 0:
                queues[there] += bits
    return table


def backlog_now(channel: Channel) -> Floats:
    """For each link, the bits whose next hop it is."""
    if channel.elapsed_s:
        return channel.ledger.hops.by_next_hop(queues_now(channel))
    return np.array(channel.ledger.backlog)


def trace_so_far(channel: Channel, is_final: bool = False) -> Trace:
    """A long trace is not copied if nothing more is to be sent."""
    scenario, ledger = channel.scenario, channel.ledger
    recorder = channel.recorder if is_final else channel.recorder.copy()
    if channel.on_air and (span_s := channel.elapsed_s):
        turns = channel.air.turns.copy()
        for transmitter, pieces in _sent_so_far(channel):
            turns += transmitter.turns(pieces)
        recorder.record(channel.air.start[0], span_s, channel.on_air)
        recorder.record_turns(channel.air.start[0], turns)
    arrays = recorder.arrays() | {
        "demand_bits": scenario.link_demand_bits,
        "finish_s": np.where(ledger.backlog, math.nan, ledger.link_finish_s),
        "flow_demand_bits": scenario.demand_bits,
        "flow_finish_s": np.array(ledger.finish_s),
    }
    return complete_trace(scenario.network, scenario.hops, arrays, scenario.trace)


def statistics_so_far(channel: Channel) -> QueueStatistics | None:
    """Between two intervals. None if the run keeps no logs of packets."""
    rows = [log.statistics() for log in channel.ledger.logs]
    if not rows:
        return None
    columns = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    return QueueStatistics(arrived_bits=np.array(channel.ledger.arrived_bits), **columns)
